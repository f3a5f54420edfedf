"""Added-variable plots."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np

from earthpy._core.arrays import Bools, Floats
from earthpy._design.collect import collects_dask
from earthpy._explain.effect import Cloud, Effect
from earthpy._explain.slices import read_slices
from earthpy._explain.study import Study, Target
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._views.capabilities import HasMixture, HasTerms
from earthpy._views.linear import regress

Kind: TypeAlias = Literal[
    "standard", "general", "interaction", "wang", "ohara_hines", "arms", "arms_alternate"
]


class _Axes(NamedTuple):
    x: Floats
    y: Floats
    x_label: str
    root_weights: Floats | None = None  # by which both were multiplied


@collects_dask
def added_variable(
    model: Any,
    variables: Any = None,
    *,
    kind: Kind | None = None,
    detrend: bool = False,
    alternate: bool = False,
    refit: bool = False,
    by: Any = None,
    slices: Any = 4,
    data: Any = None,
    y: Any = None,
    nresponse: int | str | None = None,
) -> Effect:
    """Plot what the other variables leave unexplained against what each variable adds.

    A GLM is shown on the scale of its link, with working residuals.

    Parameters
    ----------
    model, by, slices, data, y, nresponse
        As in `marginal`.
    variables : str, tuple or list, optional
        One panel for each variable, term of the model, or tuple, which is added as a group.
    kind : str, optional
        "standard" has the variable's new information across, and for a single column the model's
        own slope and residuals. "general" has the change in fitted values across, and slope 1.
        By default, "standard" when each variable is a single column, else "general".
        "interaction" adds only the interactions of a variable, or those within a tuple.
        For a GLM, "wang" is the score test's plot, and "ohara_hines" shows influence.
        For an ARMS model, "standard" accounts for all other columns, "arms" averages the
        submodels' plots, and "arms_alternate" weights them so as to keep the model's slope.
    detrend : bool
        Put the full model's residuals up the side.
    alternate : bool
        For "standard" and "general": do not refit, but predict with the variable at its mean
        given the others.
    refit : bool
        Search an earth model's smaller form from scratch, so that other variables can stand in.
        By default it keeps the remaining terms, and the general plot's slope is exactly 1.
        Penalised, averaged and black-box models are always refitted, and their slope may differ.

    Returns
    -------
    Effect
    """
    study = Study(model, data, y, nresponse)
    targets = study.targets(variables, most=len(study.view.variables) + 100, terms=True)
    if kind is None:
        single = all(_column(study, target) is not None for target in targets)
        kind = "standard" if single else "general"
    check.choice("kind", kind, get_args(Kind))
    if alternate and kind not in ("standard", "general"):
        raise EarthValueError(f"alternate=True goes with 'standard' or 'general'; got {kind!r}.")
    cut, clouds = read_slices(study.view, by, slices), []
    for target in targets:
        axes = _alternate(study, target, kind) if alternate else _axes(study, target, kind, refit)
        label = "Residual" if detrend else f"{study.name} | others"
        cloud = Cloud(
            (":" if kind == "interaction" else ", ").join(target), axes.x,
            study.residual if detrend else axes.y, axes.x_label, label + study.scale_note,
            study.working_weights, cut,
        )  # fmt: skip
        if (root := axes.root_weights) is not None:
            cloud = replace(
                cloud,
                y=cloud.y * root if detrend else cloud.y,
                weights=np.ones(len(root)),
                x_label=f"Weighted {cloud.x_label}",
                y_label=f"Weighted {label}",
                through_origin=True,
            )
        clouds.append(cloud)
    title = f"Added variable ({kind}{', alternate' * alternate}{', detrended' * detrend})"
    return Effect(study.titled(title), clouds, study.view.row_labels)


def _column(study: Study, target: Target) -> int | None:
    """Return the model's one column that `target` stands for, if there is just one."""
    columns = np.flatnonzero(~study.terms.kept(target)) if study.terms else np.empty(0)
    return int(columns[0]) if len(columns) == 1 else None


def _rest(matrix: Floats, others: Bools, values: Floats, weights: Floats) -> Floats:
    return values - matrix[:, others] @ regress(matrix[:, others], values, weights)


def _axes(study: Study, target: Target, kind: str, refit: bool) -> _Axes:
    x: Floats
    if kind in ("general", "interaction"):
        smaller = (
            study.reduced(target, refit) if kind == "general" else _additive(study, target, refit)
        )
        change = study.eta - smaller
        return _Axes(change, change + study.residual, "Change in fit")
    column = _column(study, target)
    if column is None and kind == "standard" and len(target) == 1:
        x = study.numbers(target[0], "kind='standard'") - study.expected(target[0], kind)
        change = study.eta - study.reduced(target, refit)
        return _Axes(x, change + study.residual, f"{target[0]} | others")
    if column is None:
        raise EarthValueError(
            f"kind={kind!r} needs a variable that is one column of the model, or a term's name; "
            f"got {target!r}. Use kind='general'."
        )
    terms = study.columns
    values = terms.matrix[:, column]
    others = terms.kept(target)
    label = f"{terms.names[column]} | others"
    if kind.startswith("arms"):
        return _Axes(*_mixed(study, column, kind == "arms_alternate"), label)
    root: Floats
    if kind == "wang":
        residual, weights = study.working(HasTerms.of(study.view).refit_terms(without=target))
        root = np.sqrt(weights)
        return _Axes(
            root * _rest(terms.matrix, others, values, weights), root * residual, label, root
        )
    x = _rest(
        terms.matrix, others, values, study.weights if kind == "standard" else study.working_weights
    )
    y, root = terms.coefficients[column] * x + study.residual, np.sqrt(study.working_weights)
    return _Axes(x, y, label) if kind == "standard" else _Axes(root * x, root * y, label, root)


def _alternate(study: Study, target: Target, kind: str) -> _Axes:
    if any(name not in study.view.variables for name in target) or (
        kind == "standard" and target[1:]
    ):
        raise EarthValueError(
            f"alternate=True needs a variable, or a general group; got {target!r}."
        )
    means = {name: study.expected(name, "alternate=True") for name in target}
    held = {name: study.axis(name).values_at(mean).array for name, mean in means.items()}
    change = study.eta - study.changed(held)
    if kind == "general":
        return _Axes(change, change + study.residual, "Change in fit")
    (name,) = target
    return _Axes(
        study.axis(name).numbers - means[name], change + study.residual, f"{name} | others"
    )


def _additive(study: Study, target: Target, refit: bool) -> Floats:
    """Return the linear predictor without the interactions of `target`."""
    if any(name not in study.view.variables for name in target):
        raise EarthValueError(f"kind='interaction' takes variables, not terms; got {target!r}.")
    if study.terms:
        return study.reduced((), refit, target)
    # A black box cannot be told what to leave out, so partial dependence takes it out.
    rest = [name for name in study.view.variables if name not in target]
    parts = [[name] for name in target] + [rest] * (len(target) == 1)
    joint = study.dependence([name for part in parts for name in part])
    return study.eta - joint + sum(study.dependence(part) for part in parts)


def _mixed(study: Study, column: int, keep_slope: bool) -> tuple[Floats, Floats]:
    """Average the submodels' added-variable plots."""
    mixture = HasMixture.of(study.view).mixture
    matrix, across, up = study.columns.matrix, 0 * study.y, study.residual.copy()
    for members, weight, coefficients in zip(
        mixture.members, mixture.weights, mixture.coefficients, strict=True
    ):
        others = (members > 0) & (np.arange(len(members)) != column)
        x = _rest(matrix, others, matrix[:, column], study.weights)
        across += weight * x
        up += weight * coefficients[column] * x
    slope = study.columns.coefficients[column]
    return (up - study.residual) / slope if keep_slope and slope else across, up
