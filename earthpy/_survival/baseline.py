"""The baseline hazard, which turns a relative risk into a survival curve."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from earthpy._core import risk_sets as sets
from earthpy._core.arrays import Floats, Ints
from earthpy._design.survival import START, STOP, STRATUM
from earthpy._survival.risk_sets import RiskSets


@dataclass(frozen=True, slots=True)
class Baseline:
    """The cumulative ``hazards`` at a risk of 1, by rising ``strata`` and then ``times``.

    Each stratum has its event times, and lastly the end of its follow-up.
    """

    strata: Ints
    times: Floats
    hazards: Floats

    @classmethod
    def of(cls, follow_up: Floats, eta: Floats, weights: Floats) -> "Baseline":
        """Estimate it as R's survfit does after Efron's likelihood."""
        found = RiskSets(follow_up, eta, weights)
        order = np.lexsort((follow_up[STOP], follow_up[STRATUM]))
        strata, times = follow_up[STRATUM, order].astype(np.int64), follow_up[STOP, order]
        is_last = np.append(strata[1:] != strata[:-1], True)
        steps = np.zeros(len(order))
        places = (found.events[order] > 0).nonzero()[0]
        exits, firsts = np.unique(found.exits[order[places]], return_index=True)
        steps[places[firsts]] = found.table[exits, sets.HAZARD] * np.exp(-found.top)
        kept = (steps > 0) | (is_last & (found.events[order] == 0))
        runs = np.split(steps[kept], np.diff(strata[kept]).nonzero()[0] + 1)
        return cls(strata[kept], times[kept], np.concatenate([run.cumsum() for run in runs]))

    def _runs(self, strata: Ints) -> Iterator[tuple[Ints, Floats, Floats]]:
        """Yield the rows of each of these `strata` that it has, with its times and hazards."""
        order = strata.argsort(kind="stable")
        for rows in np.split(order, np.diff(strata[order]).nonzero()[0] + 1) if len(order) else ():
            run = slice(*self.strata.searchsorted([strata[rows[0]], strata[rows[0]] + 1]))
            if run.stop > run.start:
                yield rows, self.times[run], self.hazards[run]

    def at(self, strata: Ints, times: Floats) -> Floats:
        """Return the cumulative hazard at `times` (any, 1 or n); NaN in a stratum that it lacks."""
        out = np.full((len(times), len(strata)), np.nan)
        for rows, known, hazards in self._runs(strata):
            asked = times if times.shape[1] == 1 else times[:, rows]
            out[:, rows] = np.append(0.0, hazards)[known.searchsorted(asked, side="right")]
        return out

    def exposures(self, follow_up: Floats) -> Floats:
        """Return the events that each row would be expected to have at a risk of 1."""
        ends = self.at(follow_up[STRATUM].astype(np.int64), follow_up[[START, STOP]])
        return np.asarray(ends[1] - ends[0])

    def ends(self, strata: Ints) -> Floats:
        """Return the last time at which each row's stratum was followed; NaN if it never was."""
        out = np.full(len(strata), np.nan)
        for rows, times, _ in self._runs(strata):
            out[rows] = times[-1]
        return out

    def medians(self, strata: Ints, risks: Floats) -> Floats:
        """Return the first time at which survival is a half or less; NaN if it never is."""
        out = np.full(len(strata), np.nan)
        for rows, times, hazards in self._runs(strata):
            with np.errstate(divide="ignore"):
                out[rows] = np.append(times, np.nan)[hazards.searchsorted(np.log(2) / risks[rows])]
        return out
