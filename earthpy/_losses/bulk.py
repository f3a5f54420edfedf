"""Where most of a response's values lie, when a few lie so far off that they decide its mean.

A robust fit is the same wherever on its own side a far response lies, so such responses are moved
back to a fence. Sums over the rows then have digits left for the others.
"""

from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Moments, Parts, Span
from earthpy._core.ranks import quantiles

FAR, _FENCE = 100, 1e6  # spreads
_FEW = 10  # rows


class _Census(NamedTuple):
    """How many rows have a far response, a far fit, and both; and the other responses' ends."""

    given: int
    fitted: int
    both: int
    ordinary: Span


class Bulk(NamedTuple):
    """Each response's median, the median of its distances from that other than 0, and its fence."""

    centres: tuple[float, ...]
    spreads: tuple[float, ...]
    low: tuple[float, ...]
    high: tuple[float, ...]

    @classmethod
    def if_stretched(cls, y: Parts[Floats]) -> "Bulk | None":
        """Measure the responses (responses, n), if a few of them decide their deviation."""
        centres, moments = quantiles(y, [0.5])[:, 0], y.total(Moments.of)
        spreads = quantiles(y.each(_distances, centres), [0.5])[:, 0]
        if not (np.sqrt(moments.squares / moments.weight) > FAR * spreads).any():
            return None
        spreads = np.nan_to_num(spreads, nan=1.0)
        each = centres, spreads, centres - _FENCE * spreads, centres + _FENCE * spreads
        return cls(*(tuple(values.tolist()) for values in each))

    def fenced(self, y: Floats) -> Floats:
        """Move the responses that are beyond the fence back to it."""
        return np.clip(y, np.array(self.low)[:, None], np.array(self.high)[:, None])

    def without_fence(self) -> "Bulk":
        """Return the same, but leaving every response where it is."""
        return self._replace(low=(-np.inf,) * len(self.low), high=(np.inf,) * len(self.low))

    def reviewed(self, rows: Parts[tuple[Floats, Floats, Floats]]) -> "Bulk":
        """Move the fence, if the fit of these `rows` (y, eta and weights) goes far itself.

        Where it follows many far responses, or those of a group, they are signal. Where a few have
        only dragged their neighbours along, they count as the most extreme of the other responses.
        """
        count = rows.total(self._census)
        if not count.fitted:
            return self
        if count.both >= max(_FEW, count.given / 3) or 2 * count.both > count.fitted:
            return self.without_fence()
        low, high = count.ordinary.low.tolist(), count.ordinary.high.tolist()
        return self._replace(low=tuple(low), high=tuple(high))

    def _census(self, rows: tuple[Floats, Floats, Floats]) -> _Census:
        centres, reach = np.array(self.centres)[:, None], FAR * np.array(self.spreads)[:, None]
        given, fitted = (np.abs(values - centres) > reach for values in rows[:2])
        a, b, both = (int(flags.any(axis=0).sum()) for flags in (given, fitted, given & fitted))
        return _Census(a, b, both, Span.of(np.where(given, centres, rows[0])))


def _distances(y: Floats, centres: Floats) -> Floats:
    return np.where(y == centres[:, None], np.nan, np.abs(y - centres[:, None]))
