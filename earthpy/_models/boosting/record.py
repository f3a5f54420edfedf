"""The record of a boosted model, and how it is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from earthpy._arguments.idle import warn_if_controlled
from earthpy._arguments.options import Options
from earthpy._arguments.request import ROW_ARGUMENTS, Request
from earthpy._arguments.rules import read_options
from earthpy._core.arrays import Floats
from earthpy._files.audit import Audited, check_terms, check_variance, require
from earthpy._files.layouts import bind
from earthpy._held_out.choice import given_folds
from earthpy._held_out.copies import copy_labels
from earthpy._held_out.folds import Split
from earthpy._learners.boosting.fit import Boosted, BoostPlan, boost
from earthpy._learners.boosting.folds import fewer_folds, inner_folds
from earthpy._losses.families import read_family
from earthpy._pipeline.pipeline import fit_prepared
from earthpy._pipeline.refit import revise
from earthpy._records.record import EarthRecord
from earthpy._rows.prepare import prepare
from earthpy._rows.responses import check_offset
from earthpy._rows.sample import Sample
from earthpy._sums.contributions import Centring, Decomposition
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError, warn
from earthpy._uncertainty.conformal import (
    SPREAD_METHODS,
    Calibration,
    calibrate_held_out,
    has_conformal_limits,
)
from earthpy._uncertainty.variance import Variance

OPTIONS = (
    "wp", "frequency_weights", "na_action", "glm", "bpairs", "loss", "tau", "knot_grid",
    "group_levels", "unseen", "random_state", "n_jobs", "progress", "monotone", "knots",
    "interactions",
)  # fmt: skip
ARGUMENTS = (*OPTIONS, *ROW_ARGUMENTS, "x", "y", "data", "degree", "max_stages", "varmod_method")


@dataclass(frozen=True)
class BoostRecord(Audited):
    """``base`` is the fit of the intercepts, which reads the data.

    ``held_out`` has the inner folds' linear predictors, and NaN for rows that none tested. A
    model that is saved without its rows has the ``centring`` instead.
    """

    base: EarthRecord
    fit: Boosted
    plan: BoostPlan
    spread: Variance | None = None
    calibration: Calibration | None = None
    held_out: Floats | None = None
    centring: Centring | None = None

    def audit(self) -> None:
        """Check the terms and their coefficients."""
        fit, responses = self.fit, len(self.base.response.names)
        check_terms(fit.terms, len(self.base.predictors.names))
        shapes = fit.coefficients.shape, fit.wp.shape, np.shape(fit.limits)  # type: ignore[arg-type]
        wanted = (len(fit.terms), responses), (responses,), (len(fit.columns), 2)
        require(shapes == wanted and fit.terms[0] == (), "coefficients")
        check_variance(self.spread, 1)

    @cached_property
    def decomposition(self) -> Decomposition:
        """The parts of the prediction."""
        return Decomposition(self.fit, self.base.predictors, self.centring or self.base.data.sample)


bind("boost", BoostRecord)


def read_plan(degree: Any, max_stages: Any, options: Options) -> BoostPlan:
    """Check what only boosting takes, and draw its seed."""
    degree = None if degree is None else check.whole("degree", degree, 1, 6)
    max_stages = check.whole("max_stages", max_stages, 1)
    return BoostPlan(degree, max_stages, options.draw_seed())


def with_safe_link(given: Mapping[str, Any]) -> dict[str, Any]:
    """Give a family that names no link one that keeps its mean in range."""
    glm = given.get("glm")
    return dict(given) | ({} if glm is None else {"glm": read_family(glm, stays_in_range=True)})


def _by_own_loss(options: Options) -> Options:
    if options.glm is None:
        return options
    if options.loss == "squared" or options.glm.ridge is not None:
        raise EarthValueError(
            "boost_earth fits a glm by its deviance, with a ridge of its own; leave out "
            f"{'loss' if options.loss == 'squared' else 'ridge'}."
        )
    if not options.monotone:  # which has warned already
        warn_if_controlled(options.glm, "boosting")
    return replace(options, loss="deviance")


def own_folds(sample: Sample, base: EarthRecord, plan: BoostPlan) -> list[Split]:
    """Return random inner folds of `sample`, which has the responses of `base`."""
    copies = copy_labels(sample, base.options.frequency_weights)
    return inner_folds(sample, base.response.classes is not None, plan.seed, copies)


def fit_boost(
    request: Request,
    options: Options,
    scope: Mapping[str, Any],
    plan: BoostPlan,
    varmod_method: str,
) -> BoostRecord:
    """Fit the intercepts, boost from there, and calibrate on the rows that were held out."""
    varmod_method = check.abbreviated("varmod_method", varmod_method, SPREAD_METHODS)
    # Degree 2 admits interactions=, and there is no model of R's for the levels to match.
    options = _by_own_loss(replace(options, nk=1, degree=2, level_order="code"))
    prepared = prepare(request, options, scope, may_follow_r=False)
    sample, response = prepared.sample, prepared.response
    if not (options.glm or options.loss) and response.classes and response.variables[0].levels:
        family = "multinomial" if sample.responses > 1 else "binomial"
        options = read_options({"glm": family, "loss": "deviance"}, options)  # checks the rest
        check_offset(options, sample.offset is not None)
    base, given = fit_prepared(replace(request, folds=None), prepared, options), None
    if request.folds is not None:
        given = given_folds(request.folds, request.table, sample, prepared.rows)
        given = fewer_folds(given, sample, response.classes is not None, plan.seed)
        call = replace(base.call, given=(*base.call.given, "folds"))
        base = replace(base, call=call, training=replace(base.data, request=request, folds=given))
    splits = list(given.splits()) if given else own_folds(sample, base, plan)
    fit, held_out = boost(sample, base.fit, options, plan, splits)
    if fit.ran_out:
        warn(f"Boosting was still gaining at max_stages={plan.max_stages}; more may help.")
    record = BoostRecord(base, fit, plan, held_out=held_out)
    if not has_conformal_limits(sample.responses, options.glm, varmod_method):
        return record
    tested = ~np.isnan(held_out[0])
    spread, calibration = calibrate_held_out(
        sample.y[0, tested], held_out[0, tested], varmod_method
    )
    return replace(record, spread=spread, calibration=calibration)


def update_boost(
    record: BoostRecord, formula: str | None, changes: Mapping[str, Any]
) -> BoostRecord:
    """Boost again. The seed stays, unless there is a new ``random_state``."""
    own: dict[str, Any] = {
        "degree": record.plan.degree,
        "max_stages": record.plan.max_stages,
        "varmod_method": record.spread.method if record.spread else "const",
    }
    rest = with_safe_link({name: value for name, value in changes.items() if name not in own})
    if "glm" in rest and record.base.options.loss == "deviance":
        rest.setdefault("loss", None)
    request, options, scope = revise(record.base, formula, rest, ARGUMENTS)
    own |= changes
    plan = read_plan(own["degree"], own["max_stages"], options)
    if "random_state" not in changes:
        plan = plan._replace(seed=record.plan.seed)
    return fit_boost(request, options, scope, plan, own["varmod_method"])
