"""The record of a spline model, and how it is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from earthpy._arguments.options import Options
from earthpy._arguments.request import Request
from earthpy._core.arrays import Floats
from earthpy._design.formula import Formula
from earthpy._design.parser import parse_formula
from earthpy._files.layouts import bind
from earthpy._models.splines.formula import components_of, split_smooths
from earthpy._models.splines.smooths import Component, SplineFit, fit_components
from earthpy._pipeline.pipeline import fit_linear
from earthpy._pipeline.refit import revise
from earthpy._records.prediction import CodedRows
from earthpy._records.record import EarthRecord
from earthpy._support.problems import EarthValueError
from earthpy._uncertainty.variance import normal_quantile

_MOST_COEFFICIENTS = 2000


@dataclass(frozen=True, slots=True)
class SplineRecord:
    """``base`` reads the data, and ``asked`` are the components before they saw it."""

    formula: str
    base: EarthRecord
    asked: tuple[Component, ...]
    fit: SplineFit
    dot: tuple[str, ...] | None = None  # what . stands for in the formula

    def half_widths(self, rows: CodedRows, level: float) -> tuple[Floats, Floats]:
        """Return half the prediction and confidence intervals."""
        spread = self.fit.spread(self.fit.design(rows.x))
        scale = normal_quantile(level) * np.sqrt(self.fit.variance)
        return scale * np.sqrt(1 + spread), scale * np.sqrt(spread)


bind("component", Component)
bind("spline_fit", SplineFit)
bind("splines", SplineRecord)


def fit_splines(request: Request, options: Options, scope: Mapping[str, Any]) -> SplineRecord:
    """Fit the smooths and plain terms of the request's formula."""
    plain, smooths, flat = split_smooths(request.formula)
    base = fit_linear(replace(request, formula=flat), options, scope)
    if len(base.response.names) > 1:
        raise EarthValueError("gam takes one response.")
    components = components_of(plain, smooths, base.predictors)
    if (width := sum(c.k ** len(c.columns) for c in components)) > _MOST_COEFFICIENTS:
        raise EarthValueError(f"The formula needs about {width:,} coefficients; lower k.")
    fit = fit_components(components, base.data.sample)
    return SplineRecord(str(request.formula), base, tuple(components), fit, request.formula.dot)


def update_splines(
    splines: SplineRecord, formula: str | None, changes: Mapping[str, Any]
) -> SplineRecord:
    """Fit again, from the formula that still has its smooths."""
    base = splines.base
    dot = base.predictors.inputs if splines.dot is None else splines.dot
    call = replace(base.call, formula=Formula(*parse_formula(splines.formula), dot))
    known = ("data", "weights", "subset", "na_action", "level_order")
    return fit_splines(*revise(replace(base, call=call), formula, changes, known))
