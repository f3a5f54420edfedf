"""All that the grid search asks of a part of the rows."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from earthpy._core.arrays import Floats, Ints, aligned_fours
from earthpy._core.bins import add_bins, find_bins
from earthpy._core.extremes import Bulks, held
from earthpy._core.moments import add_products, mix_rows
from earthpy._core.parts import ALONE, Moments, Span, over_strips
from earthpy._core.terms import Packed, Term

R = TypeVar("R")
_CHUNK = 8192  # rows whose terms are held at once


@dataclass(frozen=True, slots=True)
class Part:
    """Some rows. ``x`` is `read_only`. Equal weights count only if they are ``forced`` to."""

    x: Floats
    y: Floats
    weights: Floats | None
    forced: bool = False
    bins: Ints | None = None
    binned_x: Floats | None = None  # x, with any extreme values `held`

    def __len__(self) -> int:
        return self.y.shape[1]


class Outline(NamedTuple):
    """What one look at the rows tells. ``levels`` has the codes that each factor takes."""

    x: Span
    y: Span
    weights: Span | None
    plain: Moments  # of y
    weighted: Moments
    forced: int
    levels: dict[int, dict[float, None]]

    @classmethod
    def of(cls, part: Part, factors: frozenset[int]) -> "Outline":
        """Look at one part."""
        plain, weights = Moments.of(part.y), part.weights
        return cls(
            Span.of(part.x),
            Span.of(part.y),
            None if weights is None else Span.of(weights[None]),
            plain,
            plain if weights is None else Moments.of(part.y, weights),
            int(part.forced),
            {j: dict.fromkeys(np.unique(part.x[j][part.x[j] >= 0]).tolist()) for j in factors},
        )

    @property
    def n(self) -> int:
        """The number of rows."""
        return int(self.plain.weight)

    @property
    def is_weighted(self) -> bool:
        """Whether weights are used. Equal ones are not, unless that is forced."""
        return self.weights is not None and bool(
            self.forced or self.weights.low < self.weights.high
        )


class Vectors(NamedTuple):
    """Weighted vectors: the centred and scaled responses, the ``terms``, then mixtures of those."""

    means: Floats
    scales: Floats
    is_weighted: bool
    n_jobs: int | None
    terms: Sequence[Term] = ()
    amounts: Floats = np.empty((0, 0))  # (mixtures, leading vectors)

    def chunks(self, part: Part, rows: slice) -> Iterator[tuple[int, Floats]]:
        """Yield where each stretch of these `rows` starts, and the vectors on it."""
        r, packed = len(self.means), Packed(self.terms)
        raw, count = r + len(self.terms), r + len(self.terms) + len(self.amounts)
        step = _CHUNK if count <= 64 else _CHUNK // 4
        room = np.empty(count * min(step, len(part)))
        for start in range(rows.start, rows.stop, step):
            chunk = slice(start, min(start + step, rows.stop))
            values = room[: count * (chunk.stop - start)].reshape(count, -1)
            np.subtract(part.y[:, chunk], self.means[:, None], out=values[:r])
            values[:r] *= self.scales[:, None]
            packed.evaluate_into(part.x, start, values[r:raw])
            if self.is_weighted:
                assert part.weights is not None
                values[:raw] *= np.sqrt(part.weights[chunk])
            if len(self.amounts):
                mix_rows(np.array(self.amounts), values[: self.amounts.shape[1]], values[raw:])
            yield start, values


def _over_rows(function: Callable[[slice], R], part: Part, n_jobs: int | None) -> R:
    """Share out strips of rows, whose size depends on no thread count, so that the sums do not."""
    strip = min(32 * _CHUNK, max(4 * _CHUNK, -(-len(part) // 8)))
    return over_strips(function, len(part), len(part) if n_jobs == ALONE else strip, n_jobs)


def products(part: Part, vectors: Vectors, count: int) -> Floats:
    """Return the products of the last `count` of the `vectors` with them all."""

    def add_up(rows: slice) -> Floats:
        out = np.zeros((count, len(vectors.means) + len(vectors.terms) + len(vectors.amounts)))
        for _, values in vectors.chunks(part, rows):
            add_products(values, out)
        return out

    return _over_rows(add_up, part, vectors.n_jobs)


def binned(
    part: Part, edges: Floats, gap: int, n_jobs: int | None, bulks: Bulks | None = None
) -> Part:
    """Return `part` with its rows' bins; see `find_bins`."""
    bins, edges = np.empty(part.x.shape, np.uint16), np.array(edges)
    x = held(part.x, bulks or {})

    def find(rows: slice) -> None:
        find_bins(x, rows.start, rows.stop, edges, gap, bins)

    _over_rows(find, part, n_jobs)
    return replace(part, bins=bins, binned_x=x)


def bin_sums(
    part: Part, vectors: Vectors, cuts: Floats, jobs: Ints, columns: Ints, tables: int
) -> Floats:
    """Return the tables of these `jobs`; see `add_bins`."""
    x = part.binned_x
    assert part.bins is not None
    assert x is not None
    # Arrays that came over a network may be read-only, and would compile the kernel again.
    bins, cuts, jobs, columns = part.bins, np.array(cuts), np.array(jobs), np.array(columns)

    def add_up(rows: slice) -> Floats:
        sums = aligned_fours(tables * cuts.shape[1]).reshape(tables, -1, 4)
        scratch = np.empty(_CHUNK + 1, np.int32), np.empty((2, _CHUNK))
        for start, values in vectors.chunks(part, rows):
            add_bins(x, bins, start, cuts, values, jobs, columns, sums, *scratch)
        return sums

    return _over_rows(add_up, part, vectors.n_jobs)
