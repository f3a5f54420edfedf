"""The knot search: cached sums for each parent, within a memory budget."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earthpy._core import knots
from earthpy._core.arrays import Floats, Ints
from earthpy._core.basis import Basis
from earthpy._core.settings import ForwardSettings
from earthpy._core.sorting import stable_order
from earthpy._core.spans import knot_spans
from earthpy._core.terms import Term
from earthpy._core.workers import Workers

# Row visits in one task. This bounds a task's scratch memory and the wait after Ctrl-C.
_TASK_CELLS = 8_000_000


class Rules(NamedTuple):
    """What a candidate must satisfy in this step."""

    never_new: int  # the predictor whose linear column cannot be new, or -1
    line_floor: float  # a linear column is new above this sum of squares
    paired_tol: float  # share of a hinge that projection must leave, beside a new linear column
    single_tol: float  # the same, for a hinge alone
    cap: float  # knots with this gain or more are ignored
    margin: float  # a knot must lead by this much


class _Rows(NamedTuple):
    """A parent's non-zero rows; see `knots.index_rows`."""

    rows: Ints
    b: Floats
    places: Ints
    positive: int


class _Sums(NamedTuple):
    """The kept numbers of one block; see `knots`."""

    bins: Ints
    counts: Ints
    knots: Floats
    lines: Floats


class _Block:
    """One parent and some predictors: the unit of work, and of caching."""

    __slots__ = ("absorbed", "columns", "keep", "parent", "sums")

    def __init__(self, parent: "_Parent", columns: Ints, keep: bool) -> None:
        self.parent, self.columns, self.keep = parent, columns, keep
        self.sums: _Sums | None = None
        self.absorbed = 0


class _Parent:
    """A term being extended. ``found`` (predictors, 3) holds its latest search results."""

    __slots__ = ("capacity", "found", "rows", "spans", "term")

    def __init__(self, term: Term, rows: _Rows, settings: ForwardSettings, p: int) -> None:
        self.term = term
        self.rows: _Rows | None = rows
        self.spans = knot_spans(settings, len(rows.places), p, rows.positive, len(term) + 1)
        self.capacity = rows.positive // self.spans.gap + 1
        self.found = np.full((p, 3), -1.0)


def _aligned_bins(count: int) -> Floats:
    """Return (count, 4) floats in which no row straddles two cache lines."""
    if count < 1000:
        return np.empty((count, 4))
    raw = np.empty(4 * count + 3)
    return raw[-raw.ctypes.data // 8 % 4 :][: 4 * count].reshape(count, 4)


class KnotSearch:
    """Finds each (parent, predictor) pair's best knot against a growing `basis`.

    Blocks past the budget are rebuilt in every step by the same operations in the same order, so
    neither the budget nor the number of threads changes any result.
    """

    def __init__(
        self, x: Floats, basis: Basis, settings: ForwardSettings, workers: Workers
    ) -> None:
        self._x, self._basis, self._settings, self._workers = x, basis, settings, workers
        self._linear = np.zeros(len(x), np.bool_)
        if settings.linpreds:
            self._linear[list(settings.linpreds)] = True
        self._free_bytes = settings.cache_bytes
        self._parents: dict[Term, tuple[_Parent, list[_Block]]] = {}
        self._order: Ints | None = None
        if settings.degree > 1:  # an additive model needs each order only once
            self._order = np.empty(x.shape, np.int32)
            workers.map(self._sort, self._split(np.arange(len(x)), x.shape[1]))

    def search(self, terms: Sequence[Term], rules: Rules) -> list[Floats]:
        """Return, for each parent in `terms`, the table that `knots.best_knots` writes."""
        for term in terms:
            if term not in self._parents:
                self._parents[term] = self._enrol(term)
        entries = [self._parents[term] for term in terms]
        blocks = [block for _, blocks in entries for block in blocks]
        if self._workers.count > 1:
            blocks.sort(key=lambda block: block.absorbed)  # the longest tasks first
        self._workers.map(lambda block: self._search_block(block, rules), blocks)
        return [parent.found for parent, _ in entries]

    def _sort(self, columns: Ints) -> None:
        assert self._order is not None
        stable_order(self._x, columns, self._order[columns[0] :])

    def _split(self, columns: Ints, rows: int) -> list[Ints]:
        parts = max(self._workers.count, math.ceil(len(columns) * rows / _TASK_CELLS))
        if parts == 1:
            return [columns]
        return np.array_split(columns, min(parts, len(columns)))

    def _index(self, term: Term) -> _Rows:
        values = self._basis.values(term, self._x)
        m = np.count_nonzero(values)
        rows, b, places = np.empty(m, np.int32), np.empty(m), np.empty(len(values), np.int32)
        return _Rows(rows, b, places, knots.index_rows(values, rows, b, places))

    def _reserve(self, size: int) -> bool:
        fits = size <= self._free_bytes
        self._free_bytes -= size * fits
        return fits

    def _enrol(self, term: Term) -> tuple[_Parent, list[_Block]]:
        (p, n), allowed = self._x.shape, self._settings.allowed
        rows = self._index(term)
        parent, m = _Parent(term, rows, self._settings, p), len(rows.rows)
        used = {hinge.column for hinge in term}
        columns = [j for j in range(p) if j not in used and (allowed is None or allowed(term, j))]
        if not (m and columns and self._reserve(12 * m + 4 * n)):
            parent.rows = None
        if not (m and columns):
            return parent, []
        each = 4 * m + 8 * (knots.CY + self._basis.responses) * parent.capacity
        parts = self._split(np.array(columns, np.int64), m)
        return parent, [_Block(parent, part, self._reserve(each * len(part))) for part in parts]

    def _search_block(self, block: _Block, rules: Rules) -> None:
        parent, basis, columns = block.parent, self._basis, block.columns
        rows = parent.rows or self._index(parent.term)
        scratch = _aligned_bins(parent.capacity + 1)
        sums = block.sums or self._start(parent, rows, columns, scratch)
        stop = basis.responses + basis.size
        knots.absorb(
            self._x, columns, rows.rows, rows.b, basis.vectors, basis.z, block.absorbed, stop,
            *sums, scratch, np.empty((len(rows.rows), 2)),
        )  # fmt: skip
        if parent.term:
            rules = rules._replace(never_new=-1)
        knots.best_knots(columns, sums.counts, sums.knots, sums.lines, *rules, parent.found)
        if block.keep:
            block.sums, block.absorbed = sums, stop

    def _start(self, parent: _Parent, rows: _Rows, columns: Ints, scratch: Floats) -> _Sums:
        width, depth = len(columns), knots.CY + self._basis.responses
        sums = _Sums(
            np.empty((width, len(rows.rows) + 1), np.int32),
            np.empty(width, np.int64),
            np.empty((width, depth, parent.capacity)),
            np.empty((width, depth)),
        )
        weighted, n = self._basis.root_weights is not None, self._x.shape[1]
        # Large data is sorted a column at a time, which keeps the temporary copies small.
        step = width if n < 10_000 else 1
        for j in range(0, width, step):
            part = slice(j, j + step)
            some = columns[part]
            if self._order is None:
                order = np.empty((len(some), n), np.int32)
                stable_order(self._x, some, order)
            else:
                order = self._order[some[0] : some[0] + 1] if step == 1 else self._order[some]
            knots.place_knots(
                self._x, some, order, rows.places, *parent.spans, weighted, self._linear,
                sums.bins[part], sums.counts[part], sums.knots[part], sums.lines[part],
            )  # fmt: skip
        knots.start_sums(self._x, columns, rows.rows, rows.b, *sums, scratch)
        return sums
