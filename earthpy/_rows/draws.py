"""Random rows of a sample that lies in parts, few enough to search in memory.

A row's place in its part chooses whether it is drawn, but no later pass needs to find it again.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, read_only
from earthpy._core.parts import Moments, add
from earthpy._core.repeats import counted, times
from earthpy._rows.sample import Sample, Scattered

MOST_ROWS, _FEWEST_ROWS, _MOST_VALUES = 200_000, 40_000, 10_000_000


class Draw(NamedTuple):
    """Drawn rows, each of which ``stands_for`` so many.

    A row's weight times the ``scale`` is that of all the rows that it stands for.
    """

    sample: Sample
    stands_for: Floats
    scale: float


class _Chances(NamedTuple):
    """How likely a row is to be drawn: ``share`` on average, and more if it is far from usual."""

    share: float
    responses: Moments | None = None
    weight: float = 1.0  # of a row, on average

    def of(self, sample: Sample) -> Floats:
        """Return the chance of each row."""
        if (usual := self.responses) is None:
            return np.full(len(sample), self.share)
        variances = usual.squares[:, None] / usual.weight
        squares = (sample.y - usual.mean[:, None]) ** 2 / np.where(variances > 0, variances, 1)
        sizes = sample.row_weights / self.weight * (1 + squares.mean(axis=0))
        return np.minimum(1.0, self.share * (1 + sizes) / 3)


@dataclass(frozen=True)
class Draws:
    """Draws from some ``rows``.

    If they ``favour_rare`` responses, a rare class or a claim is drawn more often and weighs less.
    """

    rows: Scattered
    seed: int
    favour_rare: bool

    @property
    def size(self) -> int:
        """About how many rows are drawn."""
        columns = len(self.rows.ends) + self.rows.responses
        return min(MOST_ROWS, max(_FEWEST_ROWS, _MOST_VALUES // columns))

    @property
    def are_whole(self) -> bool:
        """Whether a draw has every row."""
        return len(self.rows) <= self.size

    def draw(self, number: int, summed: Callable[[Sample], Any] | None = None) -> tuple[Draw, Any]:
        """Return the draw of this `number`, and from the same pass the total of `summed`."""
        n, chances = len(self.rows), _Chances(min(1.0, self.size / len(self.rows)))
        if self.favour_rare and not self.are_whole:
            usual = self.rows.outline.weighted
            chances = _Chances(chances.share, usual, usual.weight / n)
        parts = counted(self.rows.parts).numbered()
        drawn, total = parts.total(_draw_part, chances, (self.seed, number), summed)
        samples, found = zip(*(drawn[place] for place in sorted(drawn)), strict=True)
        sample, stands_for = _joined(samples), 1 / np.concatenate(found)
        if chances.responses is not None:
            given = 1.0 if sample.weights is None else sample.weights
            sample = replace(sample, weights=given * stands_for * chances.share)
        return Draw(replace(sample, shape=self.rows.shape), stands_for, 1 / chances.share), total


def _draw_part(
    part: tuple[int, list[tuple[int, Sample]]], chances: _Chances, seeds: tuple[int, int],
    summed: Callable[[Sample], Any] | None,
) -> tuple[dict[tuple[int, int], tuple[Sample, Floats]], Any]:  # fmt: skip
    number, groups = part
    random, drawn = np.random.default_rng([*seeds, number]), {}
    for k, (count, sample) in enumerate(groups):
        each = chances.of(sample)
        copies = (count * each + random.random(len(each))).astype(np.int64)
        rows = np.arange(len(each)).repeat(np.where(each < 1, copies, count))
        drawn[number, k] = sample.take(rows), each[rows]
    totals = (times(summed(sample), count) for count, sample in groups) if summed else [None]
    return drawn, reduce(add, totals)


def _joined(samples: Sequence[Sample]) -> Sample:
    first = samples[0]
    names = [f.name for f in fields(first) if isinstance(getattr(first, f.name), np.ndarray)]
    joined: dict[str, Any] = {
        name: np.concatenate([getattr(sample, name) for sample in samples], axis=-1)
        for name in names
    }
    return replace(first, x=read_only(joined.pop("x")), **joined)
