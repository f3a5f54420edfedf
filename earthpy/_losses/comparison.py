"""What happened in new rows beside what was predicted, and how well the predictions rank them."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._losses.classes import Ranked
from earthpy._survival.scores import Outlook

_ROUNDING = 1e-13  # what dividing a prediction by its exposure can leave of a tie


class Scored(NamedTuple):
    """New rows with their predictions. ``weights`` and ``exposure`` are (n,), and positive."""

    y: Floats
    mean: Floats  # on the response's scale, with any offset
    weights: Floats  # repeats, times any trials
    exposure: Floats
    names: tuple[str, ...]  # of the responses
    are_shares: bool  # the responses are classes, or shares of trials
    outlook: Outlook | None = None  # of a time to an event


def ranks_of(values: Floats) -> Ints:
    """Return 0 for the least value, 1 for the next, and so on. Rounding does not break a tie."""
    levels, places = np.unique(values, return_inverse=True)
    is_higher = np.diff(levels) > _ROUNDING * np.abs(levels[1:])
    return np.append(0, is_higher.cumsum())[places]


def quotient(top: float, bottom: float) -> float:
    """Divide; NaN for a `bottom` of zero."""
    return float(top / bottom) if bottom else math.nan


@dataclass(frozen=True)
class Comparison:
    """Each row's ``actual`` and ``expected`` amount, and the predicted ``rate`` that ranks it.

    ``variances`` are those of the weighted amounts. Shares have none: theirs is the binomial's.
    """

    actual: Floats
    expected: Floats
    rate: Floats
    weights: Floats
    exposure: Floats
    variances: Floats | None
    unit: str = ""  # what the amounts are, if they are not the response itself

    @cached_property
    def ranks(self) -> Ints:
        """Each row's rank by ``rate``."""
        return ranks_of(self.rate)

    @cached_property
    def mass(self) -> Floats:
        """Each row's weighted exposure."""
        return self.weights * self.exposure

    @cached_property
    def total(self) -> float:
        """The weighted sum of the actual amounts."""
        return float(self.weights @ self.actual)

    def _by_rank(self, ranks: Ints) -> tuple[Floats, Floats]:
        """Return the share of the exposure, and the actual amount, at each rank."""
        shares = np.bincount(ranks, self.mass) / self.mass.sum()
        return shares, np.bincount(ranks, self.weights * self.actual) * 1.0

    def _concentration(self, ranks: Ints) -> float:
        """Return Gini's index times the `total`, which is defined for amounts of any sign."""
        shares, amounts = self._by_rank(ranks)
        return float(amounts @ (2 * shares.cumsum() - shares - 1))

    @cached_property
    def _best_concentration(self) -> float:
        if self.variances is None and (self.exposure == 1).all():  # trials are ranked one by one
            return self.total * float(np.average(1 - self.actual, weights=self.weights))
        return self._concentration(ranks_of(self.actual / self.exposure))

    @property
    def has_lorenz_curve(self) -> bool:
        """Whether shares of the total mean anything: negative amounts can take Gini past 1."""
        return self.total > 0 and self._best_concentration <= self.total

    def lorenz_curve(self) -> tuple[Floats, Floats]:
        """Return the running shares of the exposure and the actual amount, from the lowest rate."""
        shares, amounts = self._by_rank(self.ranks)
        return np.append(0, shares.cumsum()), np.append(0, amounts.cumsum() / self.total)

    def scores(self) -> dict[str, float]:
        """Return the scores that need no loss. A class's Gini is the usual one, 2 AUC - 1."""
        concentration, weights = self._concentration(self.ranks), self.weights
        errors = self.actual - self.expected
        scores = {
            "gini": concentration / self.total if self.has_lorenz_curve else math.nan,
            "normalized_gini": quotient(concentration, self._best_concentration),
            "balance": quotient(float(weights @ self.expected), self.total),
        }
        if self.variances is not None:
            return scores | {
                "rmse": math.sqrt(np.average(errors**2, weights=weights)),
                "mae": float(np.average(np.abs(errors), weights=weights)),
            }
        ranked = Ranked.of(self.ranks * 1.0, weights * self.actual, weights * (1 - self.actual))
        brier = np.average(errors**2 + self.actual * (1 - self.actual), weights=weights)
        scores["gini"] = scores["normalized_gini"]
        return scores | {"auc": ranked.auc, "ks": ranked.ks, "brier": float(brier)}
