"""Odds or rate ratios for each variable, with the replicates' limits."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._core.terms import used_columns
from earthpy._design.values import level_label
from earthpy._models.bootstrap.record import ends
from earthpy._models.bootstrap.view import BootView
from earthpy._plots import statistics
from earthpy._plots.axes import Axis, along, held_row, held_text, read_axis, variable_axis
from earthpy._plots.forest import RatioTable
from earthpy._plots.jumps import columns_reading
from earthpy._sums.sum_of_terms import Predictor
from earthpy._support.problems import EarthTypeError, EarthValueError, listing, suggestion

_COLUMNS = ["variable", "value", "base", "ratio", "lwr", "upr", "given"]
_TAILS = (0.25, 0.1, 0.05, 0.01, 0.0)  # the first whose two quantiles differ is taken


def ratio_name(fit: Predictor) -> str:
    """Return what the exponential of a difference on the link is called, or refuse the link."""
    family = fit.family
    if len(fit.members) > 1 and not fit.loss.has_least_squares:
        raise EarthValueError("ratios needs proportional odds, which a mean of models lacks.")
    if family and family.link in ("logit", "softmax", "cumulative logit"):
        return "Odds ratio"
    if family and family.link == "log":
        if family.is_probability:
            return "Risk ratio"
        if not fit.loss.has_least_squares:
            return "Hazard ratio"
        return "Ratio of means" if family.scale_is_in_aic else "Rate ratio"
    raise EarthValueError(
        f"ratios needs a logit or log link, and this model has "
        f"{f'the {family.link} link' if family else 'none'}. Fit with one, such as glm='binomial', "
        "glm='poisson' or glm={'family': 'Gamma', 'link': 'log'}; or for differences, use "
        "contrast() or segments()."
    )


def ratio_table(
    view: BootView, variables: str | Sequence[str] | None, at: Mapping[str, Any] | None,
    base: Mapping[str, Any] | None, level: float,
) -> RatioTable:  # fmt: skip
    """Return a row for each value that is set against its variable's base."""
    if not isinstance(base, Mapping | None):
        raise EarthTypeError(f"base must be a dict, from variables to their bases; got {base!r}.")
    base, held = base or {}, held_row(view, at)
    for name in base.keys() - set(view.variables):
        hint = suggestion(str(name), view.variables)
        raise EarthValueError(f"base: the model has no variable {name!r}.{hint}")
    if variables is None:
        used = view.used_variables(view.columns)
        names = [name for name in view.variables if name in used or name in base]
    else:
        names = statistics.matching("variables", variables, view.variables)
    offset, rows, partners = view.rows(held).offset, [], set()
    for name in names:
        axis = variable_axis(view, name)
        if axis.levels is None and len(pd.unique(axis.column.dropna())) <= 2:
            axis = axis if np.ndim(base.get(name, 0)) else read_axis(axis.column, coded=True)
        values = _span(axis, base) if axis.levels is None else _levels(view, axis, base)
        shown = values.tolist()
        if axis.has_gaps:
            values, shown = values.reindex(range(len(values) + 1)), [*shown, "(missing)"]
        x = view.rows(along(held, name, values)).x
        links = np.array(
            [_link(view, fit, x, offset) for fit in (view.record.fit, *view.boot.fits)]
        )
        logs = links[:, 1:] - links[:, :1]
        with np.errstate(over="ignore"):  # a refit may separate the classes
            ratios = np.exp([logs[0], *ends(logs[1:], level)]).T
        partners.update(others := _partners(view, name))
        given = held_text(held, others)
        rows += [(name, v, shown[0], *r, given) for v, r in zip(shown[1:], ratios, strict=True)]
    columns = {key: [row[k] for row in rows] for k, key in enumerate(_COLUMNS)}
    mixed = {key: pd.Series(columns[key], dtype=object) for key in ("value", "base")}
    table = RatioTable(columns | mixed)
    table.attrs = {
        "measure": ratio_name(view.record.fit),
        "level": float(level),
        "response": str(view.responses[view.number]),
        "held": held_text(held, [name for name in view.variables if name in partners]),
    }
    return table


def _link(view: BootView, fit: Predictor, x: Floats, offset: Floats | None) -> Floats:
    """Return the log of the odds or of the mean. Every row has the one `offset`."""
    offset = None if offset is None else offset.repeat(x.shape[1])
    if len(fit.members) > 1:  # a bag's mean is on the response's scale
        assert fit.family is not None
        return np.asarray(fit.family.build().link(fit.predict(x, offset, "response")[view.number]))
    return fit.loss.link_of(fit.predict(x, offset, "link"), view.number)


def _span(axis: Axis, base: Mapping[str, Any]) -> pd.Series:
    """Return the two values of a number or a date that are compared, the base first."""
    if axis.name not in base:
        pairs = (np.nanquantile(axis.numbers, [tail, 1 - tail]) for tail in _TAILS)
        return axis.values_at(next(pair for pair in pairs if pair[0] < pair[1]))
    given, like = base[axis.name], axis.values_at(np.zeros(1))
    try:
        pair = pd.Series(list(given) if np.shape(given) == (2,) else []).astype(like.dtype)
    except (TypeError, ValueError):
        pair = like[:0]
    if len(pair) != 2 or pair.isna().any() or pair.isin([np.inf, -np.inf]).any():
        raise EarthValueError(
            f"base: {axis.name!r} has no levels, so it takes two of its values, as (from, to); "
            f"got {given!r}."
        )
    return pair


def _levels(view: BootView, axis: Axis, base: Mapping[str, Any]) -> pd.Series:
    """Return a factor's levels, the base first."""
    assert axis.levels is not None
    labels = axis.level_names
    wanted = level_label(base[axis.name]) if axis.name in base else _reference(view, axis)
    if wanted not in labels:
        raise EarthValueError(
            f"base: {axis.name!r} has no level {wanted!r}.{suggestion(wanted, labels)} "
            f"Its levels are {listing(labels)}."
        )
    order = sorted(range(len(labels)), key=lambda k: labels[k] != wanted)
    return axis.levels.take(order).reset_index(drop=True)


def _reference(view: BootView, axis: Axis) -> str:
    """Return the level that the formula's coding leaves out, or else the first."""
    predictors, labels = view.record.predictors, axis.level_names
    for block in predictors.blocks:
        variable, *others = block.variables
        levels = variable.levels or ()
        is_it = not others and sorted(levels) == sorted(labels) and block.stop > block.start
        if is_it and predictors.inputs_of([block.start]) == [axis.name]:
            is_coded = variable.coding(block.full[0]).any(axis=0)
            return levels[int(is_coded.argmin())]
    return labels[0]


def _partners(view: BootView, name: str) -> list[str]:
    """Return the other variables on which the model's ratios for one depend."""
    fit, columns = view.record.fit, columns_reading(view, name)
    terms = [term for term in fit.terms if any(hinge.column in columns for hinge in term)]
    if terms and (len(fit.members) > 1 or (fit.family and fit.family.link == "softmax")):
        terms = fit.terms  # these log odds are no sum of terms
    return [other for other in view.used_variables(used_columns(terms)) if other != name]
