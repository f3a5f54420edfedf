"""The factors that the search chooses among, on a grid of knots."""

from dataclasses import replace
from typing import NamedTuple, TypeAlias

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.ramps import CENTRES, FALLING, GAP, NONE, RISING, SCALED, SUBSET
from earthpy._core.terms import ABOVE, AT_MOST, LEVELS, MISSING, RAMP, Hinge, Term
from earthpy._learners.boosting.grid import BinnedRows, bin_rows
from earthpy._rows.sample import Sample
from earthpy._rows.shape import Rising

_KNOTS, _UNUSED = 127, 1 << 30


class Piece(NamedTuple):
    """A factor of one of the kinds in `ramps`. A step's two knots are the same."""

    column: int
    kind: int
    low: int = 0
    high: int = 0
    levels: tuple[int, ...] = ()  # their bins


Product: TypeAlias = tuple[Piece, ...]  # in order


class Pieces(NamedTuple):
    """The binned rows, and each predictor's knots that are ``free`` for use, padded."""

    binned: BinnedRows
    free: Ints
    gaps: frozenset[int]
    given: frozenset[int]  # the predictors whose knots the user has chosen
    monotone: dict[int, Rising]

    @classmethod
    def of(cls, sample: Sample, knot_grid: int | None = None) -> "Pieces":
        """Bin finely, also where the user allows few knots: a row counts as at its bin's centre."""
        shape, most = sample.shape, min(_KNOTS, knot_grid or _KNOTS)
        binned = allowed = bin_rows(sample, most)
        if shape.knots:
            fine = bin_rows(replace(sample, shape=replace(shape, knots=())), most)
            both = tuple(
                (j, tuple(np.union1d(fine.knots(j), allowed.knots(j)))) for j, _ in shape.knots
            )
            binned = bin_rows(replace(sample, shape=replace(shape, knots=both)), most)
        free = np.full((len(sample.x), binned.grid.shape[2]), _UNUSED)
        for j, places in enumerate(free):
            knots = binned.knots(j)
            found = np.unique(knots.searchsorted(allowed.knots(j)).clip(max=len(knots) - 1))
            places[: len(found)] = found
        given, monotone = (j for j, _ in shape.knots), {r.column: r for r in shape.monotone}
        return cls(binned, free, sample.kinds.gaps, frozenset(given), monotone)

    def by_bin(self, piece: Piece) -> Floats:
        """Return a piece's value in each bin of its predictor, the gaps' last."""
        j, kind, low, high, levels = piece
        count = self.binned.shape[j, 0]
        values = np.zeros(count + 1)
        if kind in (GAP, SUBSET):
            values[list(levels) or count] = 1.0
            return values
        knots, inside = self.binned.grid[SCALED, j], slice(low + 1, high + 1)
        values[inside] = (self.binned.grid[CENTRES, j, inside] - knots[low]) / (
            knots[high] - knots[low] or 1
        )
        values[high + 1 : count] = 1.0
        values.clip(0.0, 1.0, out=values)
        if kind == FALLING:
            values[:count] = 1 - values[:count]
        return values

    def opposite(self, piece: Piece) -> Piece:
        """Return one less a piece, where its predictor is present."""
        if piece.kind == SUBSET:
            rest = set(range(self.binned.shape[piece.column, 0])) - set(piece.levels)
            return piece._replace(levels=tuple(sorted(rest)))
        return piece if piece.kind == GAP else piece._replace(kind=RISING + FALLING - piece.kind)

    def listed(self, piece: Piece) -> int:
        """Return how many levels must be listed to describe a piece, beyond the first."""
        size = len(piece.levels)
        return size and min(size, int(self.binned.shape[piece.column, 0]) - size) - 1

    def room(self, parent: Product, j: int) -> tuple[int, int, int, int] | None:
        """Return a row of `asked`, if the predictor `j` can give `parent` another factor.

        A second ramp must go the other way, where the first is 1. So a term stays straight
        between knots. A monotone predictor has no use for such a bump.
        """
        last, same = int(self.binned.shape[j, 0]) - 1, [p for p in parent if p.column == j]
        if not same:
            return j, 0, last, NONE
        if len(same) > 1 or same[0].kind not in (RISING, FALLING) or j in self.monotone:
            return None
        return (
            (j, same[0].high, last, FALLING)
            if same[0].kind == RISING
            else (j, 0, same[0].low, RISING)
        )

    def is_bound(self, product: Product) -> bool:
        """Tell whether a product has a monotone predictor."""
        return any(piece.column in self.monotone for piece in product)

    def goes_against(self, product: Product, amounts: Floats) -> bool:
        """Tell whether a product, times each response's amount, mostly breaks a constraint."""
        for j, kind, *_ in product:
            if j in self.monotone and kind in (RISING, FALLING):
                rises = self.monotone[j].rising_sums(len(amounts)) @ amounts
                if rises @ np.abs(rises) * (1 if kind == RISING else -1) < 0:
                    return True
        return False

    def term(self, product: Product) -> Term:
        """Return a product as a term."""
        return tuple(sorted(map(self._hinge, product)))

    def _hinge(self, piece: Piece) -> Hinge:
        j, kind, low, high, levels = piece
        knots, gated = self.binned.knots(j), j in self.gaps
        if kind == GAP:
            return Hinge(j, MISSING, 0.0)
        if kind == SUBSET:
            return Hinge(j, LEVELS, 0.0, tuple(knots[list(levels)].tolist()), gated)
        foot, top = knots[[low, high] if kind == RISING else [high, low]].tolist()
        if low == high:
            return Hinge(j, ABOVE if kind == RISING else AT_MOST, foot, (), gated)
        return Hinge(j, RAMP, foot, (top,), gated)
