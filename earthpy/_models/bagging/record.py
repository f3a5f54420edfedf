"""The record of a bag, and how it is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from earthpy._arguments.options import OPTION_NAMES, Options
from earthpy._arguments.request import Request
from earthpy._core.arrays import Floats
from earthpy._files.audit import Audited, check_fit, check_variance
from earthpy._files.layouts import bind
from earthpy._learners.bagging import BagPlan, fit_members, out_of_bag
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.scores import rsq
from earthpy._pipeline.pipeline import fit_prepared
from earthpy._pipeline.refit import revise
from earthpy._records.record import EarthRecord
from earthpy._rows.prepare import prepare
from earthpy._sums.sum_of_terms import columns_of
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._uncertainty.conformal import (
    SPREAD_METHODS,
    Calibration,
    calibrate_held_out,
    has_conformal_limits,
    held_out_limits,
)
from earthpy._uncertainty.variance import Variance

ARGUMENTS = (
    *(name for name in OPTION_NAMES if name != "r_seed" and not name.startswith("varmod_")),
    *("x", "y", "weights", "subset", "offset"),
)


@dataclass(frozen=True, slots=True)
class BagRecord(Audited):
    """``base`` is the fit to all rows, which reads the data. Scores are for each response."""

    base: EarthRecord
    fits: tuple[Fit, ...]
    plan: BagPlan
    oob_mse: Floats
    oob_rsq: Floats
    spread: Variance | None = None
    calibration: Calibration | None = None

    def audit(self) -> None:
        """Check the terms and their coefficients."""
        for fit in self.fits:
            check_fit(fit, len(self.base.predictors.names), len(self.base.response.names))
        check_variance(self.spread, 1)

    @property
    def columns(self) -> list[int]:
        """The columns of x that some member reads."""
        return columns_of(self.fits)

    def limits(self, predicted: Floats, level: float) -> dict[str, Floats]:
        """Return the conformal fit, lwr and upr."""
        return held_out_limits(self.spread, self.calibration, predicted, level)


bind("bag", BagRecord)


def read_plan(n_models: Any, fraction: Any, options: Options) -> BagPlan:
    """Check the size of a bag, and draw the seed of its subsamples."""
    n_models = check.whole("n_models", n_models, 2, 10_000)
    fraction = check.number("fraction", fraction, 0, 1, strict=True)
    return BagPlan(n_models, fraction, options.draw_seed())


def fit_bag(
    request: Request, options: Options, scope: Mapping[str, Any], plan: BagPlan, varmod_method: str
) -> BagRecord:
    """Fit the members, and score them on the rows that they did not see."""
    varmod_method = check.abbreviated("varmod_method", varmod_method, SPREAD_METHODS)
    if (options.nfold > 1 or options.ncross) and options.pmethod != "cv":
        raise EarthValueError(
            "bag_earth needs no nfold: read oob_rsq, or cross-validate with splines.compare."
        )
    base = fit_prepared(request, prepare(request, options, scope, may_follow_r=False), options)
    sample = base.data.sample
    fits = fit_members(sample, options, base.predictors.names, plan)

    unseen, weights = out_of_bag(fits, sample, plan), sample.prior_weights
    tested = ~np.isnan(unseen[0])
    y, predicted = sample.y[:, tested], unseen[:, tested]
    weights = None if weights is None else weights[tested]
    errors = np.average((y - predicted) ** 2, axis=1, weights=weights)
    bag = BagRecord(base, fits, plan, errors, rsq(y, predicted, weights))
    if has_conformal_limits(len(y), options.glm, varmod_method):
        spread, calibration = calibrate_held_out(y[0], predicted[0], varmod_method)
        bag = replace(bag, spread=spread, calibration=calibration)
    return bag


def update_bag(bag: BagRecord, formula: str | None, changes: Mapping[str, Any]) -> BagRecord:
    """Bag again. The subsamples' seed stays, unless there is a new ``random_state``."""
    own: dict[str, Any] = {
        "n_models": bag.plan.n_models,
        "fraction": bag.plan.fraction,
        "varmod_method": bag.spread.method if bag.spread else "const",
    }
    rest = {name: value for name, value in changes.items() if name not in own}
    request, options, scope = revise(bag.base, formula, rest, (*ARGUMENTS, "data", *own))
    own |= changes
    plan = read_plan(own["n_models"], own["fraction"], options)
    if "random_state" not in changes:
        plan = plan._replace(seed=bag.plan.seed)
    return fit_bag(request, options, scope, plan, own["varmod_method"])
