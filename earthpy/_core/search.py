"""The knot search: cached sums for each parent, within a memory budget."""

import math
import threading
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from earthpy._core import knots
from earthpy._core.arrays import Floats, Ints, aligned_fours, transient
from earthpy._core.basis import Basis
from earthpy._core.extremes import held
from earthpy._core.gates import Gate, credit_gate, filled
from earthpy._core.levels import LevelSearch
from earthpy._core.placement import index_rows, place_knots
from earthpy._core.runs import place_runs
from earthpy._core.settings import ForwardSettings
from earthpy._core.sorting import RUN, Sorter
from earthpy._core.spans import knot_spans
from earthpy._core.terms import Term
from earthpy._core.workers import Workers

# Row visits in one task. This bounds a task's scratch memory and the wait after Ctrl-C.
_TASK_CELLS = 8_000_000
# With fewer visits in a task, or in a step, handing work to a thread costs more than it saves.
_LEAST_TASK, _SHARED_VISITS = 50_000, 150_000
_LEAST_SORTED = 8000  # rows, for the same reason
_SORTED_CELLS = 500_000  # of the orders that an additive model holds at once


class Rules(NamedTuple):
    """What a candidate must satisfy in this step."""

    never_new: int  # the predictor whose linear column cannot be new, or -1
    line_floor: float  # a linear column is new above this sum of squares
    paired_tol: float  # share of a hinge that projection must leave, beside a new linear column
    single_tol: float  # the same, for a hinge alone
    cap: float  # knots with this gain or more are ignored
    margin: float  # a knot must lead by this much


class _ParentRows(NamedTuple):
    """A parent's non-zero rows; see `index_rows`."""

    rows: Ints
    b: Floats
    positive: int


class _KeptSums(NamedTuple):
    """The kept numbers of one block; see `knots`."""

    layout: Ints
    bins: Ints
    knots: Floats
    lines: Floats


class _ParentBlock:
    """One parent and some predictors: the unit of work, and of caching."""

    __slots__ = ("absorbed", "columns", "gate", "keep", "parent", "room", "sums", "visits")

    def __init__(self, parent: "_Parent", columns: Ints, room: tuple[int, int], keep: bool) -> None:
        self.parent, self.columns, self.room, self.keep = parent, columns, room, keep
        self.sums: _KeptSums | None = None
        self.gate: Gate | None = None
        self.absorbed, self.visits = 0, room[0]  # in one pass


class _Parent:
    """A term being extended, on all rows or on those where the predictor ``present`` is.

    ``found`` (predictors, 3) holds its latest search results.
    """

    __slots__ = ("capacity", "found", "present", "rows", "spans", "term")

    def __init__(
        self, term: Term, rows: _ParentRows, settings: ForwardSettings, p: int, n: int
    ) -> None:
        self.term = term
        self.present: int | None = None
        self.rows: _ParentRows | None = rows
        self.spans = knot_spans(settings, n, p, rows.positive, len(term) + 1)
        self.capacity = rows.positive // self.spans.gap + 2
        self.found = np.full((p, 3), -1.0)


class _ThreadScratch(threading.local):
    """Each thread's working memory, kept because fresh pages cost more than the search itself."""

    def __init__(self) -> None:
        self._bins, self._pair, self.dotted = aligned_fours(0), np.empty(0), np.empty((2, 0))

    def bins(self, count: int) -> Floats:
        if len(self._bins) < count:
            self._bins, self.dotted = aligned_fours(count), np.empty((2, count))
        return self._bins

    def pair(self, rows: int) -> Floats:
        if len(self._pair) < 2 * rows:
            self._pair = np.empty(2 * rows)
        return self._pair[: 2 * rows].reshape(2, rows)


class KnotSearch:
    """Finds each (parent, predictor) pair's best knot against a growing `basis`.

    Blocks past the budget are rebuilt in every step by the same operations in the same order, so
    neither the budget nor the number of threads changes any result.
    """

    def __init__(
        self, x: Floats, basis: Basis, settings: ForwardSettings, workers: Workers
    ) -> None:
        self.basis, self._settings, self._workers = basis, settings, workers
        self._raw, self.shape = x, x.shape
        self._x = held(filled(x, settings.kinds.gaps), settings.bulks)
        self._factors: dict[Term, dict[int, LevelSearch]] = {}
        self.levels: dict[tuple[Term, int], tuple[float, ...]] = {}  # each factor's best subset
        self._linear = np.zeros(len(x), np.bool_)
        if settings.linpreds:
            self._linear[list(settings.linpreds)] = True
        self._free_bytes, self._scratch = settings.cache_bytes, _ThreadScratch()
        self._parents: dict[Term, tuple[_Parent, list[_ParentBlock]]] = {}
        self._order: Ints | None = None
        self._distinct = np.zeros(len(x), np.int64)  # as `Sorter` counts them, for kept orders
        self._costs = np.ones(len(x))  # roughly, of a row; less in runs, and least in a dummy
        # An additive model needs each order only once, so a large one does not keep them.
        if (settings.degree > 1 or x.size <= _SORTED_CELLS) and self._reserve(x.nbytes):
            self._order = np.empty((len(x), 2, x.shape[1]), np.int32)
            columns = np.arange(len(x))
            is_brief = x.shape[1] < _LEAST_SORTED
            workers.map(self._sort, [columns] if is_brief else self._split(columns, x.shape[1]))
            self._costs = np.array([1.0, 0.1, 0.1, 0.5])[np.minimum(self._distinct, 3)]

    def search(self, terms: Sequence[Term], rules: Rules, only: Mapping[Term, int]) -> list[Floats]:
        """Return, for each parent in `terms`, the table that `knots.best_knots` writes.

        A parent in `only` searches just that predictor. A factor's gain stands as a linear one.
        """
        blocks, tables = [], []
        for term in terms:
            if term not in self._parents:
                self._parents[term] = self._enrol(term)
            parent, searched = self._parents[term]
            if term in only:
                parent.found[:] = -1.0
                searched = [block for block in searched if block.columns[0] == only[term]]
            for j, factor in self._factors.get(term, {}).items():
                if only.get(term, j) == j:
                    parent.found[j, knots.LINE_GAIN], self.levels[term, j] = factor.best()
            blocks += searched
            tables.append(parent.found)
        if self._workers.count > 1 and sum(map(self._visits, blocks)) >= _SHARED_VISITS:
            blocks.sort(key=self._visits, reverse=True)
            self._workers.map(self._search_block, blocks, rules)
        else:
            for block in blocks:
                self._search_block(block, rules)
        return tables

    def _visits(self, block: _ParentBlock) -> int:
        """Return about how many rows a block must visit to catch up."""
        return block.visits * ((self.basis.responses + self.basis.size - block.absorbed + 1) // 2)

    def add_terms(self, terms: Sequence[Term]) -> list[Term]:
        """Add `terms` to the basis, and return the independent ones."""
        return [term for term in terms if self.basis.add_term(term, self._raw)]

    def lowest(self, column: int) -> float:
        """Return a predictor's least value."""
        return float(np.fmin.reduce(self._raw[column]))

    def codes(self, column: int) -> list[float]:
        """Return the level codes that a factor takes."""
        return [code for code in np.unique(self._raw[column]).tolist() if not math.isnan(code)]

    def _sort(self, columns: Ints) -> None:
        assert self._order is not None
        sorter = Sorter(self._x.shape[1])
        for column in columns.tolist():
            self._distinct[column] = sorter.sort(self._x[column], self._order[column])

    def _split(self, columns: Ints, rows: int) -> list[Ints]:
        cells = int(rows * self._costs[columns].sum())
        parts = max(min(self._workers.count, cells // _LEAST_TASK), math.ceil(cells / _TASK_CELLS))
        if parts <= 1:
            return [columns]
        # Dealt in turns, since neighbours, such as a factor's dummies, tend to cost alike.
        return [columns[k::parts].copy() for k in range(min(parts, len(columns)))]

    def _index(self, term: Term, present: int | None = None) -> _ParentRows:
        values = self.basis.values(term, self._raw)
        if present is not None:
            values[np.isnan(self._raw[present])] = 0.0
        m = np.count_nonzero(values)
        rows, b = np.empty(m + 1, np.int32), np.empty(m + 1)
        return _ParentRows(rows[:m], b[:m], index_rows(values, rows, b))

    def _reserve(self, size: int) -> bool:
        fits = size <= self._free_bytes
        self._free_bytes -= size * fits
        return fits

    def _enrol(self, term: Term) -> tuple[_Parent, list[_ParentBlock]]:
        (p, n), allowed = self._x.shape, self._settings.allowed
        rows = self._index(term)
        parent, m = _Parent(term, rows, self._settings, p, n), len(rows.rows)
        used = {hinge.column for hinge in term}
        columns = [j for j in range(p) if j not in used and (allowed is None or allowed(term, j))]
        gaps, factors = self._settings.kinds
        if not (m and (gaps or factors)):
            return parent, self._blocks(parent, rows, columns)
        values = self.basis.values(term, self._raw)
        self._factors[term] = {
            j: LevelSearch(self._raw[j], values, self.basis) for j in columns if j in factors
        }
        blocks = self._blocks(parent, rows, [j for j in columns if j not in gaps | factors])
        for j in (j for j in columns if j in gaps - factors):
            rows = self._index(term, j)
            part = _Parent(term, rows, self._settings, p, n)
            part.present, part.found = j, parent.found
            for block in self._blocks(part, rows, [j]):
                block.gate = Gate(values * np.isnan(self._raw[j]))
                blocks.append(block)
        return parent, blocks

    def _blocks(self, parent: _Parent, rows: _ParentRows, columns: list[int]) -> list[_ParentBlock]:
        m = len(rows.rows)
        if not (m and columns and self._reserve(12 * m)):
            parent.rows = None
        if not (m and columns):
            return []
        numbers = np.array(columns, np.int64)
        parts = list(numbers[:, None]) if self._settings.fast_h > 1 else self._split(numbers, m)
        blocks = []
        for part in parts:
            most_bins, most_knots = room = self._room(parent, m, part)
            size = 4 * most_bins + 8 * (knots.CY + self.basis.responses) * most_knots
            blocks.append(_ParentBlock(parent, part, room, self._reserve(size)))
        return blocks

    def _search_block(self, block: _ParentBlock, rules: Rules) -> None:
        parent, basis, columns = block.parent, self.basis, block.columns
        rows = parent.rows or self._index(parent.term, parent.present)
        scratch = self._scratch.bins(parent.capacity + 1)
        sums = block.sums or self._start(block, rows, scratch)
        stop = basis.responses + basis.size
        absorb = partial(knots.absorb, self._x, rows.rows, rows.b)
        is_one = not (parent.term or block.gate) and basis.root_weights is None
        spare = scratch, self._scratch.pair(0 if is_one else len(rows.rows)), self._scratch.dotted
        absorb(basis.vectors, basis.z, block.absorbed, stop, *sums, *spare)
        if block.keep:
            block.sums, block.absorbed = sums, stop
        if rules.never_new >= 0 and (parent.term or block.gate):
            rules = rules._replace(never_new=-1)
        gate = block.gate.as_next_column(basis) if block.gate else None
        if gate is not None:
            sums = sums._replace(knots=sums.knots.copy(), lines=sums.lines.copy())
            absorb(gate[0], gate[1], len(gate[0]) - 1, len(gate[0]), *sums, *spare)
        knots.best_knots(sums.layout, sums.knots, sums.lines, *rules, parent.found)
        if gate:
            credit_gate(parent.found[columns[0]], gate[1][1] @ gate[1][1])

    def _room(self, parent: _Parent, m: int, columns: Ints) -> tuple[int, int]:
        """Return the most bins and knots that these predictors can need on a parent's `m` rows."""
        width, n = len(columns), self._x.shape[1]
        if self._order is None:
            runs, by_rows = width * min(m, n // RUN), width
        else:
            counts = [min(count, m) for count in self._distinct[columns].tolist() if count]
            runs, by_rows = sum(counts), width - len(counts)
        most_knots = min(width * parent.capacity, by_rows * parent.capacity + 2 * runs)
        return width * m + knots.HEADER * (runs + 1) + 1, most_knots

    def _start(self, block: _ParentBlock, rows: _ParentRows, scratch: Floats) -> _KeptSums:
        parent, columns, (most_bins, most_knots) = block.parent, block.columns, block.room
        width, depth, n = len(columns), knots.CY + self.basis.responses, self._x.shape[1]
        sums = layout, bins, table, lines = _KeptSums(
            np.empty((width, 5), np.int64),
            np.empty(most_bins, np.int32),
            np.empty((depth, most_knots)),
            np.empty((width, depth)),
        )
        layout[:, knots.COLUMN] = columns
        weighted, used = self.basis.root_weights is not None, np.zeros(2, np.int64)
        marks, ranks = np.empty((n // 32 + 1, 2), np.uint32), np.empty(parent.capacity, np.int64)

        def place(part: slice, order: Ints, sorted_at: Ints, distinct: list[int]) -> None:
            layout[part, knots.RUNS] = distinct
            given = (
                self._x, order, sorted_at, rows.rows, rows.b, *parent.spans, weighted,
                self._linear, layout[part], bins, table, lines[part], used,
            )  # fmt: skip
            if not all(distinct):
                place_knots(*given, marks, ranks)
            if any(distinct):
                place_runs(*given, np.empty(n, np.int32), np.empty((max(distinct), 2), np.int64))

        if self._order is not None:
            place(slice(None), self._order, columns, self._distinct[columns].tolist())
        else:
            step = min(width, 1 + _SORTED_CELLS // n)
            sorter, order = Sorter(n), transient((step, 2, n), np.int32)
            for first in range(0, width, step):
                some = columns[first : first + step].tolist()
                distinct = [sorter.sort(self._x[j], order[k]) for k, j in enumerate(some)]
                place(slice(first, first + step), order, np.arange(step), distinct)
        block.visits = len(rows.rows) + int(used[1])
        knots.start_sums(self._x, rows.rows, rows.b, *sums, scratch)
        return sums
