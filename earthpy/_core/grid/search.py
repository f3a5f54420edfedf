"""Which sums each step needs, and the pass over the rows that fetches them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from earthpy._core import knots
from earthpy._core.arrays import Floats, Ints
from earthpy._core.grid.basis import MixedBasis
from earthpy._core.grid.cuts import place_grid
from earthpy._core.grid.rows import Outline, Part, bin_sums, binned
from earthpy._core.grid.tables import Binned, Tables
from earthpy._core.parts import Parts
from earthpy._core.search import Rules
from earthpy._core.settings import ForwardSettings
from earthpy._core.spans import knot_spans
from earthpy._core.terms import Term

_PASS_BYTES = 32_000_000  # the most that a part returns; more sums take more passes
# Gains count in whole steps of this share of the total sum of squares. Equal candidates then tie,
# and the first wins, however the rounding of the parts' sums fell.
GRAIN = 1e-10


@dataclass(slots=True)
class _TableGroup:
    """One parent and some predictors. Its `tables` have ``absorbed`` so many columns."""

    parent: Term
    columns: Ints
    keep: bool
    tables: Tables | None = None
    absorbed: int = 0


class GridSearch:
    """Finds each (parent, predictor) pair's best knot on the grid, against a growing `basis`."""

    def __init__(
        self, parts: Parts[Part], outline: Outline, basis: MixedBasis, settings: ForwardSettings
    ) -> None:
        self.basis, self._outline, self._settings = basis, outline, settings
        self.shape: tuple[int, ...] = len(outline.x.low), outline.n
        self.levels: dict[tuple[Term, int], tuple[float, ...]] = {}
        self._grid = grid = place_grid(parts, outline, settings)
        gap, n_jobs = grid.cuts.shape[1] - 1, basis.vectors.n_jobs
        self._parts = parts.each(binned, grid.edges, gap, n_jobs, settings.bulks)
        self._most_tables = _PASS_BYTES // (32 * grid.cuts.shape[1])
        self._blocks: dict[Term, list[_TableGroup]] = {}
        self._free_bytes = settings.cache_bytes

    def search(self, terms: Sequence[Term], rules: Rules, only: Mapping[Term, int]) -> list[Floats]:
        """Return, for each parent in `terms`, the table that `knots.best_knots` writes."""
        found = {term: np.full((self.shape[0], 3), -1.0) for term in terms}
        variance, grain = self.basis.rss / self.shape[1], GRAIN * self.basis.tss
        for term in terms:
            if term not in self._blocks:
                self._blocks[term] = self._enrol(term)
        for batch in self._batches([block for term in terms for block in self._blocks[term]]):
            self._catch_up([block for block in batch if block.absorbed < self.basis.size])
            for block in batch:
                assert block.tables is not None
                best = block.tables.search(rules, variance, found[block.parent])
                self.levels |= {(block.parent, j): levels for j, levels in best.items()}
                if not block.keep:
                    block.tables, block.absorbed = None, 0
        for term, table in found.items():
            gains = table[:, : knots.CUT]
            gains[gains > 0] = np.round(gains[gains > 0] / grain) * grain
            if term in only:
                gains[np.arange(len(gains)) != only[term]] = -1.0
        return [found[term] for term in terms]

    def add_terms(self, terms: Sequence[Term]) -> list[Term]:
        """Add `terms` to the basis, and return the independent ones."""
        return self.basis.add_terms(terms)

    def lowest(self, column: int) -> float:
        """Return a predictor's least value."""
        return float(self._outline.x.low[column])

    def codes(self, column: int) -> list[float]:
        """Return the level codes that a factor takes."""
        return sorted(self._outline.levels[column])

    def _enrol(self, term: Term) -> list[_TableGroup]:
        allowed, used, r = self._settings.allowed, {h.column for h in term}, self.basis.responses
        columns = [
            j for j in range(self.shape[0]) if j not in used and (not allowed or allowed(term, j))
        ]
        width, blocks = max(1, self._most_tables // (2 + (r + self._settings.nk) // 2)), []
        for start in range(0, len(columns), width):
            some = np.array(columns[start : start + width], np.int64)
            size = 8 * (knots.CY + r + 3) * self._grid.cuts[some].size
            blocks.append(_TableGroup(term, some, size <= self._free_bytes))
            self._free_bytes -= size * blocks[-1].keep
        return blocks

    def _tables_for(self, block: _TableGroup) -> int:
        """Return the tables that each of a block's predictors needs, to catch up."""
        behind = self.basis.size - block.absorbed
        return (behind + 1) // 2 if block.tables else 1 + (self.basis.responses + behind + 1) // 2

    def _batches(self, blocks: list[_TableGroup]) -> Iterator[list[_TableGroup]]:
        batch: list[_TableGroup] = []
        total = 0
        for block in blocks:
            count = self._tables_for(block) * len(block.columns)
            if batch and total + count > self._most_tables:
                yield batch
                batch, total = [], 0
            batch.append(block)
            total += count
        yield batch

    def _catch_up(self, blocks: list[_TableGroup]) -> None:
        """Make one pass. A new block's sums are of the terms themselves, and are mixed here."""
        if not blocks:
            return
        basis, r, size = self.basis, self.basis.responses, self.basis.size
        terms = list(dict.fromkeys([*basis.vectors.terms, *(block.parent for block in blocks)]))
        oldest = min((block.absorbed for block in blocks if block.tables), default=size)
        vectors = basis.vectors._replace(
            terms=terms, amounts=np.pad(basis.mixing[oldest:], ((0, 0), (r, 0)))
        )
        end, jobs, start = r + len(terms) + size - oldest, [], 0
        for block in blocks:
            span = (end - size + block.absorbed, end) if block.tables else (0, r + size)
            jobs.append((r + terms.index(block.parent), *span, start, start + len(block.columns)))
            start += len(block.columns)
        counts = [self._tables_for(block) * len(block.columns) for block in blocks]
        columns = np.concatenate([block.columns for block in blocks])
        asked = vectors, self._grid.cuts, np.array(jobs, np.int64), columns, sum(counts)
        sums = self._parts.total(bin_sums, *asked)
        for block, tables in zip(blocks, np.split(sums, np.cumsum(counts)[:-1]), strict=True):
            self._absorb(block, tables.reshape(-1, len(block.columns), *tables.shape[1:]))

    def _absorb(self, block: _TableGroup, sums: Floats) -> None:
        basis, r, settings = self.basis, self.basis.responses, self._settings
        pairs = sums if block.tables else sums[1:]
        lanes = (np.moveaxis(pairs[..., k : k + 2], 3, 1) for k in (0, 2))
        q = Binned(*(lane.reshape(-1, *lane.shape[2:]) for lane in lanes))
        if block.tables is None:
            (p, n), support = self.shape, int(sums[0, 0, :, 3].sum())
            spans = knot_spans(settings, n, p, support, len(block.parent) + 1)
            y, raw = q.rows(slice(r)), q.rows(slice(r, r + basis.size))
            block.tables = Tables(self._grid, block.columns, sums[0], y, spans, settings)
            q = Binned(*(np.einsum("qt,twk->qwk", basis.mixing, sums) for sums in raw))
        behind = slice(basis.size - block.absorbed)
        block.tables.absorb(q.rows(behind), basis.z[block.absorbed :], not block.absorbed)
        block.absorbed = basis.size
