"""The risk sets of some rows under a model: what they expect, and the means within them."""

import numpy as np

from earthpy._core import risk_sets as sets
from earthpy._core.arrays import Floats, Ints
from earthpy._core.moments import BLOCK, add_moments
from earthpy._design.survival import ENTRY, EVENT, EXIT


class RiskSets:
    """The ``table`` of `risk_sets` for a `follow_up`, with risks relative to exp(``top``).

    ``events`` and ``expected`` are each row's, weighted.
    """

    def __init__(self, follow_up: Floats, eta: Floats, weights: Floats) -> None:
        self.exits, self.entries = (
            follow_up[EXIT].astype(np.int64),
            follow_up[ENTRY].astype(np.int64),
        )
        self.top = float(eta.max())
        self.events, self.risks = weights * follow_up[EVENT], weights * np.exp(eta - self.top)
        self.table = np.zeros((self.exits.max() + 1, sets.WIDTH))
        rows, found = (self.risks, self.events, self.exits, self.entries), np.empty((2, len(eta)))
        sets.tally(*rows, self.table)
        sets.expect(*rows, self.table, found)
        self.expected, self.log_risks = found

    def _means(self, values: Floats) -> tuple[Floats, Ints, Floats]:
        """Return the means (any, times) of `values` in the risk sets, weighted by risk.

        Also return the times that have ties, and the part of those means that their events hold.
        """
        table, values = self.table, np.require(values, requirements=["C", "W"])
        carries, scales = 1.0 * (table[:, sets.ROWS] > 0), np.zeros(len(table))
        np.divide(1, table[:, sets.RISK], scales, where=table[:, sets.EVENTS] > 0)
        means, late = np.zeros((len(values), len(table))), (carries[self.entries] > 0).nonzero()[0]
        sets.add_by_time(values, np.arange(len(self.risks)), self.risks, self.exits, means)
        sets.add_by_time(values, late, -self.risks[late], self.entries[late], means)
        sets.run_back(carries, scales, means)
        is_tied = table[:, sets.EVENTS] > 1
        tied, times = (is_tied[self.exits] & (self.events > 0)).nonzero()[0], is_tied.nonzero()[0]
        places, parts = self.exits[tied], np.zeros((len(values), len(times)))
        shares = self.risks[tied] * scales[places]
        sets.add_by_time(values, tied, shares, is_tied.cumsum()[places] - 1, parts)
        return means, times, parts

    def squared_means(self, values: Floats) -> Floats:
        """Return the sum over the events of the outer square of the mean that each one meets."""
        means, tied, parts = self._means(values)
        squares = self.table[:, sets.SQUARES].copy()
        mixed, of_events = self.table[tied][:, [sets.MIXED, sets.OWN_SQUARES]].T
        means[:, tied] -= mixed / squares[tied] * parts  # which completes the square
        out, scratch = np.zeros((len(values), len(values) + 1)), np.empty((2, BLOCK))
        for rows, weights in ((means, squares), (parts, of_events - mixed**2 / squares[tied])):
            add_moments(rows, weights, weights, scratch, out)
        return out[:, :-1] + np.tril(out[:, :-1], -1).T

    def information(self, values: Floats) -> Floats:
        """Return the curvature of the log likelihood in the coefficients of `values`."""
        return np.einsum("ki,li->kl", values * self.expected, values) - self.squared_means(values)

    def schoenfeld(self, values: Floats) -> Floats:
        """Return each event's `values` less the mean that it meets, as (any, events)."""
        (means, tied, parts), table = self._means(values), self.table
        hazard, excused = table[tied][:, [sets.HAZARD, sets.EXCUSED]].T
        per_weight = table[tied, sets.RISK] / table[tied, sets.WEIGHT]
        means[:, tied] = (hazard * means[:, tied] - excused * parts) * per_weight
        return values[:, self.events > 0] - means[:, self.exits[self.events > 0]]
