"""The Fast MARS queue (Friedman 1993): which parents are worth searching next."""

import math
from collections.abc import Collection


class ParentQueue:
    """Slots ranked by the gain they last offered, and aged so that each gets another turn.

    As in R, entry k stands for slot k, although there is one entry per *term*. After steps that
    add a single term the queue therefore holds empty slots and lags behind the newest terms.
    """

    def __init__(self, length: int, beta: float) -> None:
        self._length = max(3, length) if length else None
        self._beta = beta
        self._gains = [math.inf]
        self._stamps = [0]
        self._now = 0

    def front(self, usable: Collection[int]) -> list[int]:
        """Return those of the `usable` slots to search in this step, most promising first."""
        gains, stamps = self._gains, self._stamps
        if len(usable) == 1 and len(gains) <= (self._length or len(gains)):
            return [0]  # the intercept, whatever its place
        by_gain = sorted(range(len(gains)), key=gains.__getitem__, reverse=True)
        aged = {k: rank + self._beta * (self._now - stamps[k]) for rank, k in enumerate(by_gain)}
        return [k for k in sorted(by_gain, key=aged.__getitem__)[: self._length] if k in usable]

    def record(self, slot: int, gain: float, now: int) -> None:
        """Note the best gain found under the parent in `slot`."""
        if slot < len(self._gains):
            self._gains[slot], self._stamps[slot] = gain, now

    def advance(self, added: int, now: int) -> None:
        """End the step at slot `now`, which added `added` terms."""
        self._gains += [math.inf] * added
        self._stamps += [now] * added
        self._now = now
