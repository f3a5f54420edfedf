"""Component-plus-residual plots."""

from dataclasses import replace
from functools import partial
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._design.collect import collects_dask
from earthpy._explain.effect import Curves, Effect
from earthpy._explain.marginal import against
from earthpy._explain.slices import read_slices
from earthpy._explain.study import Study, Target, smooth
from earthpy._plots.axes import plane_grid, sweep
from earthpy._plots.bends import places_along
from earthpy._plots.jumps import jump_sides
from earthpy._plots.statistics import sample_rows
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError

Method: TypeAlias = Literal["ordinary", "augmented", "ceres", "partial_dependence"]
_TITLES = {"augmented": "Augmented partial residuals", "ceres": "CERES"}


@collects_dask
def component_residual(
    model: Any,
    variables: Any = None,
    *,
    method: Method | None = None,
    individual: bool = False,
    weighted: bool = False,
    by: Any = None,
    slices: Any = 4,
    data: Any = None,
    y: Any = None,
    nresponse: int | str | None = None,
) -> Effect:
    """Plot each variable's centred part of the fit, plus the residuals.

    A GLM is shown on the scale of its link, with working residuals.

    Parameters
    ----------
    model, by, slices, data, y, nresponse
        As in `marginal`.
    variables : str, tuple or list, optional
        One panel for each. A tuple of two gives their joint component, against the first and
        sliced by the second.
    method : {"ordinary", "augmented", "ceres", "partial_dependence"}, optional
        "ordinary" sums the terms that hold nothing else. "augmented" refits with the variable as
        a parabola, and "ceres" as a mixture of the other columns' smooths on it, so that their
        dependence on it does not distort its shape. "partial_dependence" averages predictions
        over up to 100 rows. By default "ordinary" where that is the whole effect, else
        "partial_dependence".
    individual : bool
        Add the centred curves of up to 50 single rows, which partial dependence averages.
    weighted : bool
        Multiply both axes by the root of the working weights, to show influence in a GLM.

    Returns
    -------
    Effect
    """
    if method is not None:
        check.choice("method", method, get_args(Method))
    if individual and (weighted or method in _TITLES):
        raise EarthValueError("individual=True goes with method='partial_dependence', unweighted.")
    study, clouds = Study(model, data, y, nresponse), []
    for target in study.targets(variables, most=2):
        if len(target) == 2 and by is not None:
            raise EarthValueError("A pair of variables is sliced by its second; leave by out.")
        cut = read_slices(study.view, target[1] if len(target) == 2 else by, slices)
        how = method or ("ordinary" if _is_additive(study, target) else "partial_dependence")
        component, residual = _component(study, target, how)
        component = component - study.average(component)
        label = f"Component + residual{study.scale_note}"
        cloud = replace(
            against(study, target[0], component + residual, label, cut), name=", ".join(target)
        )
        if weighted:
            root, x = np.sqrt(study.working_weights), study.numbers(target[0], "weighted=True")
            centre = partial(np.average, weights=study.working_weights)
            cloud = replace(
                cloud, x=root * (x - centre(x)), y=root * (cloud.y - centre(cloud.y)), axis=None,
                x_label=f"Weighted {target[0]}", weights=np.ones(len(x)), through_origin=True,
            )  # fmt: skip
        elif len(target) == 1 and how not in _TITLES:
            sides = jump_sides(study.view, study.axis(target[0]), study.view.frame)
            curves = partial(component_curves, study, cloud, component, individual, sides=sides)
            cloud = replace(cloud, curves=curves, has_line=bool(cut.name) and not individual)
        clouds.append(cloud)
    title = _TITLES.get(method or "", "Component plus residual")
    return Effect(study.titled(title), clouds, study.view.row_labels)


def _is_additive(study: Study, target: Target) -> bool:
    names = set(target)
    return bool(study.terms) and all(
        owners <= names for owners in study.columns.owners if owners & names
    )


def _component(study: Study, target: Target, method: str) -> tuple[Floats, Floats]:
    """Return the component and the residuals."""
    if method == "partial_dependence":
        return study.dependence(target), study.residual
    terms = study.columns
    if method == "ordinary":
        is_inside = np.array([bool(owners) and owners <= set(target) for owners in terms.owners])
        if study.terms:
            return terms.matrix[:, is_inside] @ terms.coefficients[is_inside], study.residual
        added = terms.matrix[:, is_inside]
    elif len(target) > 1:
        raise EarthValueError(f"method={method!r} takes one variable at a time; got {target!r}.")
    others = terms.matrix[:, terms.kept(target)]
    if method != "ordinary":
        axis = study.axis(target[0])
        if axis.levels is not None:
            added = (axis.numbers[:, None] == np.arange(1, len(axis.levels))).astype(float)
        else:
            x = study.numbers(target[0], f"method={method!r}")
            x, varying = x - x.mean(), others[:, np.ptp(others, axis=0) > 0]
            extra = [x**2] if method == "augmented" else smooth(axis, [*varying.T], study.weights)
            added = _independent(np.column_stack([x, *extra]))
    coefficients, eta = study.view.regress(np.column_stack([added, others]))
    return added @ coefficients[: added.shape[1]], study.working(eta)[0]


def _independent(columns: Floats) -> Floats:
    """Return a basis of the centred columns. Smooths that are straight lines add nothing."""
    centred = columns - columns.mean(axis=0)
    sizes = np.linalg.norm(centred, axis=0)
    vectors, roots, _ = np.linalg.svd(centred / np.where(sizes, sizes, 1), full_matrices=False)
    return vectors[:, roots > 1e-3 * roots[0]]


def component_curves(
    study: Study,
    cloud: Any,
    component: Floats,
    individual: bool,
    rows: Ints,
    sides: Floats | None = None,
) -> Curves:
    """Return the component on some `rows`, with its smooth or with single rows' curves.

    `sides` are those of any jumps.
    """
    x, first = np.unique(cloud.x[rows], return_index=True)
    shown = np.unique(np.linspace(0, len(x) - 1, 500).round().astype(int))
    sides = np.empty((0, 2)) if sides is None else sides
    curves = {"component": _upright(x, component[rows[first]], shown, sides)}
    if individual:
        chosen = rows[sample_rows(len(rows), 50)]
        background = study.view.frame[study.view.needed].take(chosen)
        (places,) = places_along([cloud.axis], 50, study.view, study.view.predict, background)
        each = sweep(study.view.predict, background, plane_grid([cloud.axis], [places]))
        observed = cloud.x[rows[sample_rows(len(rows), 2000)]]
        for row, curve in zip(chosen, each.T, strict=True):
            curves[f"row {row}"] = places, curve - np.interp(observed, places, curve).mean()
    elif not cloud.is_factor:
        curves["smooth"] = cloud.smooth(rows, cloud.y[rows])
    return curves


def _upright(x: Floats, y: Floats, shown: Ints, sides: Floats) -> tuple[Floats, Floats]:
    """Return the `shown` points of a curve, and on both `sides` of each jump the nearest height."""
    sides = sides[(x[0] < sides[:, 1]) & (sides[:, 1] <= x[-1])]
    nearest = x.searchsorted(sides[:, 1])[:, None] + [-1, 0]
    places, first = np.unique(np.append(x[shown], sides), return_index=True)
    return places, y[np.append(shown, nearest)[first]]
