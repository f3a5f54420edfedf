"""The record of a spline model, and how it is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from earthpy._arguments.options import Options
from earthpy._arguments.request import Request
from earthpy._core.arrays import Floats, Ints
from earthpy._design.formula import Formula
from earthpy._design.parser import parse_formula
from earthpy._files.layouts import bind
from earthpy._learners.earth.passes import refuse_gaps_and_groups
from earthpy._models.splines.formula import components_of, split_smooths
from earthpy._models.splines.smooths import Component, SplineFit, fit_components
from earthpy._pipeline.pipeline import describe_call
from earthpy._pipeline.refit import revise
from earthpy._records.prediction import CodedRows
from earthpy._records.record import Record
from earthpy._rows.prepare import prepare
from earthpy._rows.sample import Sample
from earthpy._support.problems import EarthValueError
from earthpy._uncertainty.variance import normal_quantile

_MOST_COEFFICIENTS = 2000


@dataclass(frozen=True)
class SplineRecord(Record[SplineFit]):
    """``formula`` still has its smooths, and ``asked`` are they before they saw any rows."""

    formula: str
    asked: tuple[Component, ...]
    dot: tuple[str, ...] | None = None  # what . stands for in the formula

    def relearn(
        self, sample: Sample, rows: Ints | None, options: Options, groups: Ints | None = None
    ) -> SplineFit:
        """Learn the bases and the smoothness again."""
        return fit_components(self.asked, sample if rows is None else sample.take(rows))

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
    options = options.as_linear  # so that no advice names what only hinges can do
    written, request = request.formula, replace(request, formula=flat)
    prepared = prepare(request, options, scope, may_follow_r=False)
    refuse_gaps_and_groups(prepared.sample)
    if prepared.sample.responses > 1:
        raise EarthValueError("gam takes one response.")
    components = components_of(plain, smooths, prepared.predictors)
    if (width := sum(c.k ** len(c.columns) for c in components)) > _MOST_COEFFICIENTS:
        raise EarthValueError(f"The formula needs about {width:,} coefficients; lower k.")
    fit, (call, training) = (
        fit_components(components, prepared.sample),
        describe_call(request, prepared),
    )
    design = call, options, prepared.predictors, prepared.response
    return SplineRecord(
        *design, fit, str(written), tuple(components), written.dot, training=training
    )


def update_splines(
    splines: SplineRecord, formula: str | None, changes: Mapping[str, Any]
) -> SplineRecord:
    """Fit again, from the formula that still has its smooths."""
    dot = splines.predictors.inputs if splines.dot is None else splines.dot
    call = replace(splines.call, formula=Formula(*parse_formula(splines.formula), dot))
    known = ("data", "weights", "subset", "na_action", "level_order")
    return fit_splines(*revise(replace(splines, call=call), formula, changes, known))
