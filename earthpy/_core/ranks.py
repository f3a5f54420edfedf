"""Exact order statistics of values that lie in parts.

Each wanted rank has a bracket of values. A round asks every part how many of its values lie at or
below some pivots, which narrows the brackets; once they hold few values, those are fetched. No
message grows with the rows, and the answer does not depend on their order or partitioning.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.parts import Joined, Parts, Span, Whole
from earthpy._core.workers import Workers

_HUGE = 1e300  # stands for infinity, so that brackets have a width
_ROOM = 160_000  # pivots in one round, for all variables together


def order_statistics(
    parts: Parts[Floats], span: Span, ranks: Sequence[Ints], n_jobs: int | None = 1
) -> list[Floats]:
    """Return each variable's values at its `ranks`, from 0. Parts are (variables, n)."""
    if isinstance(parts, Whole):
        found = {}

        def pick(j: int) -> None:
            found[j] = np.sort(parts.part[j])[ranks[j]] if len(ranks[j]) else np.empty(0)

        with Workers(n_jobs, parts.part.size) as workers:
            workers.map(pick, range(len(ranks)))
        return [found[j] for j in range(len(ranks))]
    room = min(16_384, max(1024, _ROOM // max(1, len(ranks))))
    searches = [_Search(span, j, wanted, room) for j, wanted in enumerate(ranks)]
    while questions := {
        j: search.question() for j, search in enumerate(searches) if search.is_open.any()
    }:
        for j, answer in parts.total(_answer, questions).items():
            searches[j].narrow(answer)
    return [search.low for search in searches]


def quantiles(parts: Parts[Floats], shares: Any) -> Floats:
    """Return what ``np.nanquantile`` would of each variable, as (variables, shares)."""
    span = parts.total(Span.of)
    places = [(count - 1) * np.ravel(shares) for count in span.count]
    ranks = [
        np.append(np.floor(place), np.ceil(place)).astype(np.int64)[: 2 * len(place) * bool(count)]
        for place, count in zip(places, span.count, strict=True)
    ]
    result = np.full((len(ranks), np.size(shares)), np.nan)
    for j, values in enumerate(order_statistics(parts, span, ranks)):
        if len(values):
            below, above = values.reshape(2, -1)
            result[j] = np.where(below == above, below, below + places[j] % 1 * (above - below))
    return result


def _keys(bits: Ints) -> Ints:
    """Turn floats' bits into integers in the same order, or back."""
    return bits ^ (bits >> 63 & np.iinfo(np.int64).max)


class _Search:
    """For each rank, ``inside`` values lie from ``low`` to ``high``, and ``below`` under them."""

    def __init__(self, span: Span, j: int, ranks: Ints, room: int) -> None:
        self.ranks, self.room = ranks, room
        ends = np.clip([span.low[j], span.high[j]], -_HUGE, _HUGE)
        self.low, self.high = (np.full(len(ranks), end) for end in ends)
        self.below, self.inside = np.zeros(len(ranks), np.int64), np.full(len(ranks), span.count[j])

    @property
    def is_open(self) -> Any:
        return self.low < self.high

    def question(self) -> Floats:
        """Return the brackets (2, count) to fetch, or else a vector of pivots."""
        low, first = np.unique(self.low[self.is_open], return_index=True)
        high = self.high[self.is_open][first]
        if self.inside[self.is_open][first].sum() <= 4 * self.room:
            return np.array([low, high])
        # Even steps suit most data; steps in the bits bound the rounds for any.
        count = max(8, self.room // (2 * len(low)))
        shares = np.arange(0.25, count)[:, None] / count
        start, stop = (_keys(end.view(np.int64)).astype(float) for end in (low, high))
        bits = _keys((start + (shares + 0.5 / count) * (stop - start)).astype(np.int64))
        steps = low + shares * (high - low), bits.view(float)
        return np.unique(np.vstack([np.nextafter(low, -np.inf), low, high, *steps]))

    def narrow(self, answer: Any) -> None:
        """Take in the parts' total answer to `question`."""
        is_open = self.is_open
        if isinstance(answer, Joined):
            values = np.sort(answer.values)
            places = (
                np.searchsorted(values, self.low[is_open])
                + self.ranks[is_open]
                - self.below[is_open]
            )
            self.low[is_open] = self.high[is_open] = values[places]
            return
        k = np.searchsorted(answer.count, self.ranks[is_open], "right")
        self.low[is_open], self.high[is_open] = answer.low[k - 1], answer.high[k]
        self.below[is_open] = answer.count[k - 1]
        self.inside[is_open] = answer.count[k] - answer.count[k - 1]


def _answer(part: Floats, questions: dict[int, Floats]) -> dict[int, Joined | Span]:
    """Fetch brackets; or count up to each pivot, and give the nearest values above and below."""
    answers: dict[int, Joined | Span] = {}
    padded = np.full(part.shape[1] + 1, np.nan)  # one for all, as fresh pages cost a worker much
    for j, asked in questions.items():
        values = np.clip(part[j], -_HUGE, _HUGE, out=padded[:-1])
        values.sort()
        if asked.ndim == 2:
            ends = np.searchsorted(values, asked[0]), np.searchsorted(values, asked[1], "right")
            answers[j] = Joined(np.concatenate([values[a:b] for a, b in zip(*ends, strict=True)]))
        else:
            counts = np.searchsorted(values, asked, "right")
            answers[j] = Span(padded[counts], padded[counts - 1], counts)
    return answers
