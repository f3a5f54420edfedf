"""Search for the best subset of each size when every subset must be fitted by itself.

Under constraints, what a term gains depends on which of them bind, so no quadratic stands in for
the loss. But a subset still never fits better than a set that holds it, which bounds a search.
"""

import math

import numpy as np

from earthpy._losses.loss import Loss
from earthpy._solvers.newton import Regression, Solution
from earthpy._support.problems import warn

_MANY_SUBSETS = 2**24  # about where a search starts to take minutes
_TIE = 1 - 1e-10


class SubsetSearch:
    """The best subsets so far, of up to `most` terms. The `fixed` first terms are in them all."""

    def __init__(self, regression: Regression, loss: Loss, fixed: int, most: int) -> None:
        self._regression, self._loss, self._fixed, self._most = regression, loss, fixed, most
        self._count, self._known = len(regression.terms), dict[frozenset[int], float]()
        self._best: dict[int, Solution] = {}

    def run(self, method: str) -> list[Solution]:
        """Return a solution of each size from 1 up, by "forward", "seqrep" or "exhaustive"."""
        kept: list[int] = []
        while len(kept) < self._most:
            unused = [k for k in range(self._count) if k not in kept]
            offered = unused[:1] if len(kept) < self._fixed else unused
            kept = min(([*kept, k] for k in offered), key=self._measure)
            kept = kept if method == "forward" else self._exchanged(kept)
        if method == "exhaustive":
            self._announce()
            self._branch(kept + [k for k in range(self._count) if k not in kept], self._fixed)
        return [self._best[size] for size in range(1, self._most + 1)]

    def _measure(self, kept: list[int]) -> float:
        """Return the least loss of a subset, and remember the subset if it is the best so far."""
        if (key := frozenset(kept)) not in self._known:
            found = self._regression.minimise(self._regression.first(self._loss, np.sort(kept)))
            self._known[key] = found.objective
            if len(kept) not in self._best or found.objective < self._best[len(kept)].objective:
                self._best[len(kept)] = found
        return self._known[key]

    def _exchanged(self, kept: list[int]) -> list[int]:
        """Replace one term by another for as long as that lowers the loss."""
        while True:
            others = (
                [*kept[:place], k, *kept[place + 1 :]]
                for place in range(self._fixed, len(kept))
                for k in range(self._count)
                if k not in kept
            )
            best = min(others, key=self._measure, default=kept)
            if not self._measure(best) < _TIE * self._measure(kept):
                return kept
            kept = best

    def _branch(self, kept: list[int], first: int) -> None:
        """Try dropping terms from the place `first` on, unless no such subset could be a best."""
        if first > self._most:
            return
        if self._measure(kept) < _TIE * self._best[first].objective:
            for place in reversed(range(first, len(kept))):
                self._measure(fewer := kept[:place] + kept[place + 1 :])
                self._branch(fewer, place)

    def _announce(self) -> None:
        free = self._count - self._fixed
        subsets = sum(math.comb(free, size) for size in range(self._most - self._fixed + 1))
        if subsets > _MANY_SUBSETS:
            warn(
                f"Exhaustive pruning of {self._count} monotone terms has about "
                f"10^{math.log10(subsets):.0f} subsets to rule out, and must fit many of them. "
                "Lower nk or nprune, or use pmethod='seqrep'."
            )
