"""Kaplan and Meier's curve, which needs no model."""

from dataclasses import dataclass

import numpy as np

from earthpy._core import risk_sets as sets
from earthpy._core.arrays import Floats
from earthpy._design.survival import EVENT, START, STOP, without_strata
from earthpy._survival.risk_sets import RiskSets


@dataclass(frozen=True, slots=True)
class KaplanMeier:
    """The ``survival`` from each of the ``times`` on, and Greenwood's variance of its log.

    The first time is before the outset. ``masses`` are each row's share of the curve's falls.
    """

    times: Floats
    survival: Floats
    variances: Floats
    masses: Floats

    @classmethod
    def of(cls, follow_up: Floats, weights: Floats) -> "KaplanMeier":
        """Pool any strata. A weight counts as so many copies of its row."""
        found = RiskSets(without_strata(follow_up), np.zeros(len(weights)), weights)
        at_risk, events = found.table[:, [sets.RISK, sets.WEIGHT]].T
        times, is_event = np.full(len(events), -np.inf), found.events > 0
        np.maximum.at(times, found.exits[is_event], follow_up[STOP, is_event])
        at_risk = np.where(events > 0, at_risk, 1.0)
        survival = np.cumprod(1 - events / at_risk)
        with np.errstate(divide="ignore"):
            variances = (events / at_risk / (at_risk - events)).cumsum()
        masses = found.events * (np.append(1.0, survival[:-1]) / at_risk)[found.exits]
        return cls(np.maximum.accumulate(times), survival, variances, masses)

    def limits(self, times: Floats, z: float) -> tuple[Floats, Floats, Floats]:
        """Return the survival at `times`, and limits `z` standard errors off, on the log scale."""
        places = self.times.searchsorted(times, side="right") - 1
        survival = self.survival[places]
        with np.errstate(all="ignore"):
            spread = np.exp(z * np.sqrt(self.variances[places]))
            return survival, survival / spread, np.minimum(survival * spread, 1.0)


def known_at(follow_up: Floats, weights: Floats, horizon: float) -> tuple[Floats, Floats]:
    """Return whether each row had its event by the `horizon`, and the share that it stands for.

    A row that was censored earlier stands for none. The shares are NaN if no row was followed so
    far. They are the inverse chances of being seen, and allow for late entry as for censoring.
    """
    curve, stop = KaplanMeier.of(follow_up, weights), follow_up[STOP]
    has_failed = (follow_up[EVENT] == 1) & (stop <= horizon)
    survivors = weights * ((follow_up[START] < horizon) & (stop >= horizon) & ~has_failed)
    left = curve.limits(np.array([horizon]), 0.0)[0][0]
    each = left / survivors.sum() if survivors.any() else np.nan if left > 1e-12 else 0.0
    return 1.0 * has_failed, curve.masses * has_failed + survivors * each
