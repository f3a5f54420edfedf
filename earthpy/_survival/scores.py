"""How well a Cox model predicts some rows."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from earthpy._core import risk_sets as sets
from earthpy._core.arrays import Floats
from earthpy._design.survival import EVENT, STOP, STRATUM
from earthpy._survival.baseline import Baseline
from earthpy._survival.concordance import concordances
from earthpy._survival.kaplan_meier import known_at
from earthpy._survival.risk_sets import RiskSets


def saturated_log_likelihood(follow_up: Floats, weights: Floats) -> float:
    """Return the log likelihood where every event's risk dwarfs that of all who outlive it."""
    from scipy.special import gammaln

    table = RiskSets(follow_up, np.zeros(len(weights)), weights).table
    counts, totals = table[table[:, sets.EVENTS] > 0][:, [sets.EVENTS, sets.WEIGHT]].T
    return -float(totals @ (np.log(totals / counts) + gammaln(counts + 1) / counts))


def log_likelihood(follow_up: Floats, eta: Floats, weights: Floats) -> float:
    """Return the log of the partial likelihood."""
    found = RiskSets(follow_up, eta, weights)
    shortfall = found.events @ (found.log_risks + found.top - eta)
    return saturated_log_likelihood(follow_up, weights) - float(shortfall)


def usual_horizon(follow_up: Floats, weights: Floats) -> float:
    """Return the median time of the events, or NaN if there are none."""
    events = weights * follow_up[EVENT]
    if not events.any():
        return math.nan
    return float(np.quantile(follow_up[STOP], 0.5 - 1e-9, weights=events, method="inverted_cdf"))


class Outlook(NamedTuple):
    """Some rows' ``expected`` events while followed, and ``chances`` of one by the ``horizon``."""

    expected: Floats
    chances: Floats
    horizon: float
    is_chosen: bool  # by the user, so that Uno's C stops there too

    @classmethod
    def of(
        cls, baseline: Baseline, follow_up: Floats, eta: Floats, horizon: float,
        is_chosen: bool = False,
    ) -> "Outlook":  # fmt: skip
        """Predict the rows of a `follow_up`."""
        hazards = baseline.at(follow_up[STRATUM].astype(np.int64), np.array([[horizon]]))[0]
        with np.errstate(over="ignore", invalid="ignore"):
            risks = np.exp(eta)
            expected, chances = baseline.exposures(follow_up) * risks, -np.expm1(-hazards * risks)
        return cls(expected, chances, horizon, is_chosen)


def survival_scores(
    follow_up: Floats, eta: Floats, weights: Floats, outlook: Outlook
) -> dict[str, float]:
    """Score some rows. ``horizon_balance`` is the predicted chance over Kaplan and Meier's."""
    _, chances, horizon, is_chosen = outlook
    harrell, uno = concordances(follow_up, eta, weights, horizon if is_chosen else math.inf)
    has_failed, shares = known_at(follow_up, weights, horizon)
    actual, predicted = shares @ has_failed, np.average(chances, weights=weights)
    return {
        "log_likelihood": log_likelihood(follow_up, eta, weights),
        "harrell_c": harrell,
        "uno_c": uno,
        "brier": float(shares @ (has_failed - chances) ** 2),
        "horizon_balance": float(predicted / actual) if actual else math.nan,
    }


@dataclass(frozen=True, slots=True)
class SurvivalStatistics:
    """What a Cox model keeps of its training rows."""

    baseline: Baseline
    events: int
    log_likelihood: float
    concordance: float
    held_out_concordance: float | None = None

    @classmethod
    def of(
        cls, follow_up: Floats, eta: Floats, weights: Floats, held_out: Floats | None
    ) -> "SurvivalStatistics":
        """Measure the rows. `held_out` scores are NaN where a row was not tested."""
        rows, unseen = (follow_up, eta, weights), None
        if held_out is not None:
            tested = ~np.isnan(held_out)
            unseen = concordances(follow_up[:, tested], held_out[tested], weights[tested])[0]
        return cls(
            Baseline.of(*rows), int(follow_up[EVENT].sum()), log_likelihood(*rows),
            concordances(*rows)[0], unseen,
        )  # fmt: skip
