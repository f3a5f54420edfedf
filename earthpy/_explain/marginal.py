"""Plots against a variable that ignore the others."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._design.collect import collects_dask
from earthpy._explain.effect import Cloud, Curves, Effect
from earthpy._explain.slices import Slices, read_slices
from earthpy._explain.study import Study, smooth


def against(study: Study, name: str, y: Floats, label: str, slices: Slices) -> Cloud:
    """Return the cloud of `y` against a variable."""
    axis = study.axis(name)
    return Cloud(name, axis.numbers, y, name, label, study.working_weights, slices, axis)


@collects_dask
def marginal(
    model: Any,
    variables: Any = None,
    *,
    by: Any = None,
    slices: Any = 4,
    data: Any = None,
    y: Any = None,
    nresponse: int | str | None = None,
) -> Effect:
    """Plot the response against each variable; with `by`, this is the net-effect plot.

    Parameters
    ----------
    model : fitted model
        An earth, bagged, ARMS or spline model, the results of statsmodels' OLS, WLS or GLM, or a
        scikit-learn regressor with `data` and `y`.
    variables : str or list of str, optional
        One panel for each; by default those that the model uses.
    by : str, array or Series, optional
        Slice the rows by this variable.
    slices : int or list of float
        For a numeric `by`: how many equally full slices, or where to cut.
    data, y : optional
        The rows and the response, for a model that does not keep them.
    nresponse : int or str, optional
        Which response, if there are several; by default the first, with a warning.

    Returns
    -------
    Effect
    """
    study = Study(model, data, y, nresponse)
    cut = read_slices(study.view, by, slices)
    clouds = [
        replace(against(study, name, study.y, study.name, cut), weights=study.weights)
        for (name,) in study.targets(variables)
    ]
    return Effect(
        study.titled("Net effect" if cut.name else "Marginal response"),
        clouds,
        study.view.row_labels,
    )


@collects_dask
def model_check(
    model: Any,
    variables: Any = None,
    *,
    by: Any = None,
    slices: Any = 4,
    data: Any = None,
    y: Any = None,
    nresponse: int | str | None = None,
) -> Effect:
    """Compare the response's marginal mean and spread with those that the model implies.

    The curves "data" and "model" are the same smooth of the response and of the fitted values,
    each with bounds at one standard deviation. They agree if the model is right.

    Parameters
    ----------
    model, by, slices, data, y, nresponse
        As in `marginal`.
    variables : str or list of str, optional
        By default those that the model uses, and its fitted values.

    Returns
    -------
    Effect
    """
    from statsmodels.genmod import families

    study = Study(model, data, y, nresponse)
    cut, mean = read_slices(study.view, by, slices), study.mean(study.eta)
    clouds = [
        against(study, name, study.y, study.name, cut) for (name,) in study.targets(variables)
    ]
    if variables is None:
        name = "fitted" + study.scale_note
        clouds.append(Cloud(name, study.eta, study.y, name, study.name, study.weights, cut))
    shape = (study.family.variance(mean) if study.family else 1) / np.maximum(study.weights, 1e-8)
    has_unit_scale = isinstance(study.family, families.Binomial | families.Poisson)
    variance = shape * (1 if has_unit_scale else np.mean((study.y - mean) ** 2 / shape))

    def curves(cloud: Cloud, rows: Ints) -> Curves:
        found: Curves = {}
        for name, values, extra in (("data", study.y, 0 * variance), ("model", mean, variance)):
            x, centre = cloud.smooth(rows, values[rows])
            squares = (values[rows] - np.interp(cloud.x[rows], x, centre)) ** 2 + extra[rows]
            sd = np.sqrt(np.maximum(cloud.smooth(rows, squares)[1], 0))
            found |= {name: (x, centre), f"{name} - sd": (x, centre - sd)}
            found[f"{name} + sd"] = x, centre + sd
        return found

    clouds = [replace(cloud, curves=partial(curves, cloud), has_line=False) for cloud in clouds]
    return Effect(study.titled("Marginal model check"), clouds, study.view.row_labels)


@collects_dask
def marginal_residual(
    model: Any,
    variables: Any = None,
    *,
    alternate: bool = False,
    by: Any = None,
    slices: Any = 4,
    data: Any = None,
    y: Any = None,
    nresponse: int | str | None = None,
) -> Effect:
    """Plot each variable's marginal effect, with the scatter of the full model's residuals.

    Parameters
    ----------
    model, variables, by, slices, data, y, nresponse
        As in `marginal`.
    alternate : bool
        Instead of refitting on the variable alone, predict from the full model with every other
        variable at its mean given this one. A factor takes its likeliest level.

    Returns
    -------
    Effect
    """
    study = Study(model, data, y, nresponse)
    cut, clouds = read_slices(study.view, by, slices), []
    for (name,) in study.targets(variables):
        others = [other for other in study.view.variables if other != name]
        if alternate:
            given = {other: _given(study, other, name) for other in others if other in study.used}
            effect = study.changed(given)
        else:
            effect = study.reduced(others, refit=True)
        if study.view.offset is not None:
            effect = effect - study.view.offset
        label = f"Marginal effect + residual{study.scale_note}"
        clouds.append(against(study, name, effect + study.residual, label, cut))
    title = "Alternate marginal plus residual" if alternate else "Marginal plus residual"
    return Effect(study.titled(title), clouds, study.view.row_labels)


def _given(study: Study, name: str, given: str) -> Any:
    """Return the typical value of one variable at each row's value of another."""
    wanted, axis, linear = study.axis(name), study.axis(given), study.view.is_linear
    if axis.levels is None:
        study.numbers(given, "alternate=True")
    if wanted.levels is None:
        values = study.numbers(name, "alternate=True")
        return wanted.values_at(smooth(axis, [values], study.weights, linear)[0]).array
    dummies = [(wanted.numbers == k).astype(float) for k in range(len(wanted.levels))]
    return wanted.levels.array.take(smooth(axis, dummies, study.weights, linear).argmax(axis=0))
