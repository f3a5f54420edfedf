"""From one parent's binned sums to the tables of `knots`, and so to its best candidates."""

from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.gates import credit_gate
from earthpy._core.grid.cuts import Grid
from earthpy._core.knots import CC, CL, CY, KNOT, LINE_GAIN, LL, LL_START, LY, SPREAD, best_knots
from earthpy._core.levels import GAP, LevelSums
from earthpy._core.search import Rules
from earthpy._core.settings import ForwardSettings
from earthpy._core.spans import Spans

# What projection leaves below this share of a square is taken for rounding.
_SPANNED = 1e-8


class Binned(NamedTuple):
    """Some vectors times the parent, as (vectors, predictors, bins): plain, and times the rise."""

    plain: Floats
    risen: Floats

    def rows(self, which: slice) -> "Binned":
        """Return some of the vectors."""
        return Binned(self.plain[which], self.risen[which])


def _before(totals: Floats) -> Floats:
    """Return running `totals` as they stood a bin earlier."""
    shifted = np.zeros_like(totals)
    shifted[..., 1:] = totals[..., :-1]
    return shifted


class Tables:
    """The kept numbers of one parent and some predictors.

    The gate, which is the parent where a predictor is missing, is kept as one more response.
    """

    def __init__(
        self,
        grid: Grid,
        columns: Ints,
        moments: Floats,
        y: Binned,
        spans: Spans,
        settings: ForwardSettings,
    ) -> None:
        """Start from an empty model; `moments` (predictors, bins, 4) are those of `add_bins`."""
        cuts, r = grid.cuts[columns, :-1], len(y.plain)
        self._columns, self._counts = columns, grid.counts[columns]
        self._steps = -np.diff(cuts, prepend=cuts[:, :1])
        m0, m1, m2, rows = moments[:, :-1].transpose(2, 0, 1)
        once, weight = self._hinges(m0, m1), m0.sum(axis=1, keepdims=True)
        rises = self._steps * (2 * _before(once) + self._steps * _before(m0.cumsum(axis=1)))
        squares = (m2 + rises).cumsum(axis=1)
        # The cuts' distances from the parent's mean x, about which the line is taken.
        self._from_centre = d = cuts - cuts[:, -1:] - once[:, -1:] / np.where(weight, weight, 1)

        self._knots = np.zeros((len(columns), CY + r + 1, cuts.shape[1]))
        self._lines = np.zeros((len(columns), LY + r + 1))
        self._knots[:, KNOT] = cuts
        self._knots[:, CC] = squares
        self._knots[:, CL] = squares + d * once
        usable = _usable(rows, spans)
        given = np.isin(columns, [j for j, _ in settings.knots])
        for k in given.nonzero()[0].tolist():  # the user's knots keep no spacing
            usable[k] = (rows[k].cumsum() > 0) & (rows[k].cumsum() < rows[k].sum())
        self._knots[:, SPREAD] = np.where(usable, squares, np.inf)
        self._lines[:, LL] = (m2 + d * (2 * m1 + d * m0)).sum(axis=1)
        self._lines[:, LL_START] = 1000 * self._lines[:, LL] + m2.sum(axis=1)  # see `_SPANNED`
        dots, along, gate = self._products(y)
        self._knots[:, CY:-1], self._lines[:, LY:-1] = dots.swapaxes(0, 1), along.T
        self._gate = np.column_stack([gate.T, moments[:, -1, 0]])
        self._gate_size = moments[:, -1, 0].copy()

        self._factors: dict[int, tuple[Ints, LevelSums]] = {}
        for k in (k for k, j in enumerate(columns.tolist()) if j in settings.kinds.factors):
            self._counts[k], present = 0, moments[k, :, 0].nonzero()[0]
            bins = np.array(sorted(present, key=lambda b: (b == len(cuts[k]), -b)), np.int64)
            top = cuts[k, 0] + np.isfinite(grid.edges[columns[k]]).any()
            codes = np.where(bins == len(cuts[k]), GAP, top - bins)
            self._factors[k] = (
                bins,
                LevelSums(codes, moments[k, bins, 0], y.plain[:, k, bins].T.copy()),
            )

    def _hinges(self, plain: Floats, risen: Floats) -> Floats:
        """Return the sums with the hinge at each cut. Only distances between cuts enter."""
        return (risen + self._steps * _before(plain.cumsum(axis=-1))).cumsum(axis=-1)

    def _products(self, vectors: Binned) -> tuple[Floats, Floats, Floats]:
        """Return the `vectors`' products with the hinges, the lines and the gates."""
        plain, risen = vectors.plain[..., :-1], vectors.risen[..., :-1]
        along = (risen + self._from_centre * plain).sum(axis=-1)
        return self._hinges(plain, risen), along, vectors.plain[..., -1]

    def absorb(self, q: Binned, z: Floats, is_first: bool) -> None:
        """Project out the columns `q`, whose products with the responses are `z`."""
        dots, along, gate = self._products(q)
        if is_first:
            self._knots[:, SPREAD] -= dots[0] ** 2
        each = np.concatenate([z[:, None].repeat(gate.shape[1], axis=1), gate[..., None]], axis=2)
        _lower(self._knots, self._lines, dots, along, each)
        self._gate -= np.einsum("vw,vwr->wr", gate, each)
        for k, (bins, sums) in self._factors.items():
            for column, along_y in zip(q.plain[:, k, bins], z, strict=True):
                sums.absorb(column, along_y)

    def search(self, rules: Rules, variance: float, found: Floats) -> dict[int, tuple[float, ...]]:
        """Write these predictors' rows of `found`, and return each factor's best levels."""
        knots = self._knots[:, :-1].copy()
        lines = self._lines[:, :-1].copy()
        left = self._gate[:, -1]
        gated = left > _SPANNED * self._gate_size
        gated &= self._gate_size > 0
        scale = gated / np.sqrt(np.where(gated, left, 1.0))
        z = self._gate[:, :-1] * scale[:, None]
        if gated.any():
            dots, along = self._knots[:, -1] * scale[:, None], self._lines[:, -1] * scale
            _lower(knots, lines, dots[None], along[None], z[None])
        firsts = np.arange(len(knots)) * knots.shape[2]
        layout = np.column_stack([self._columns, self._counts, firsts])
        best_knots(layout, np.hstack(list(knots)), lines, *rules, found)
        for k in gated.nonzero()[0].tolist():
            credit_gate(found[self._columns[k]], z[k] @ z[k])
        levels = {}
        for k, (bins, sums) in self._factors.items():
            j = int(self._columns[k])
            found[j] = -1.0
            if len(bins):
                found[j, LINE_GAIN], levels[j] = sums.best(variance, rules.margin)
        return levels


def _usable(rows: Floats, spans: Spans) -> Floats:
    """Tell which cuts have enough of the parent's `rows` on each side, and since the last knot."""
    above = rows.cumsum(axis=1)
    turn = (above - spans.first) // spans.gap
    is_new = np.diff(np.maximum(turn, -1), prepend=-1) > 0
    return is_new & (above[:, -1:] - above >= spans.end)


def _lower(knots: Floats, lines: Floats, dots: Floats, along: Floats, z: Floats) -> None:
    """Project out columns, given their products with the hinges, lines and responses."""
    knots[:, CC] -= np.einsum("vwk,vwk->wk", dots, dots)
    knots[:, CL] -= np.einsum("vwk,vw->wk", dots, along)
    knots[:, CY:] -= np.einsum("vwk,vwr->wrk", dots, z)
    lines[:, LL] -= np.einsum("vw,vw->w", along, along)
    lines[:, LY:] -= np.einsum("vw,vwr->wr", along, z)
