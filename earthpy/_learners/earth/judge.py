"""Choose a forward step by what it gains when the model must be monotone."""

import heapq
import itertools
from collections.abc import Callable, Sequence

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.settings import ForwardSettings, Offer
from earthpy._core.terms import Term
from earthpy._losses.squared import Squared
from earthpy._rows.sample import AnySample
from earthpy._solvers.newton import Regression

_MOST_TRIED = 30  # in one step


class MonotoneJudge:
    """A `Judge` for the least squares of `sample`."""

    def __init__(self, sample: AnySample, wp: Floats, settings: ForwardSettings) -> None:
        self._sample, self._wp, ranges = sample, wp, sample.shape.ranges
        assert ranges is not None
        given = {
            j: tuple(cut for cut in cuts if ranges[j, 0] < cut < ranges[j, 1])
            for j, cuts in sample.shape.knots
        }
        self._cuts = {
            rising.column: given.get(rising.column, rising.quantiles)
            for rising in sample.shape.monotone
            if rising.column not in settings.linpreds
        }
        self._tss = self._rss([()]) or 1.0

    def _rss(self, terms: Sequence[Term]) -> float:
        regression = Regression(terms, self._sample, self._wp, 1)
        return regression.minimise(
            regression.first(Squared()), np.finfo(float).max ** 0.5
        ).objective

    def __call__(
        self, model: list[Term], offers: list[Offer], terms_of: Callable[[Offer], list[Term]]
    ) -> Offer | None:
        """Fit the `offers` from the most promising down, until none is left that could win."""
        numbers, before = itertools.count(), self._rss(model)
        queue = [(offer.charge - offer.gain, next(numbers), offer, True) for offer in offers]
        heapq.heapify(queue)
        best, lead = None, 1e-12
        for _ in range(_MOST_TRIED):
            if not queue or -queue[0][0] <= lead * (1 + 1e-6):
                break
            promise, _, offer, is_searched = heapq.heappop(queue)
            gain = (before - self._rss(list(dict.fromkeys(model + terms_of(offer))))) / self._tss
            if gain - offer.charge > lead:
                best, lead = offer._replace(gain=gain), gain - offer.charge
            if is_searched and offer.cut is not None and gain < offer.gain / 2:
                # The search's best knot is a wiggle, which hides any that would do.
                for cut in self._cuts.get(offer.column, ()):
                    other = offer._replace(cut=cut)
                    heapq.heappush(queue, (promise / 2, next(numbers), other, False))
        return best
