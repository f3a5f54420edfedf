"""One run of boosting, a stage at a time."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earthpy._core import ramps
from earthpy._core.arrays import Bools, Floats, Ints, aligned_fours
from earthpy._core.moments import mix_rows
from earthpy._core.terms import Term
from earthpy._learners.boosting.grid import BinnedRows
from earthpy._learners.boosting.steps import Stage, steps_for
from earthpy._learners.boosting.terms import stage_terms
from earthpy._learners.boosting.ties import Ties
from earthpy._losses.loss import Loss, Point
from earthpy._rows.shape import Shape

_MOST_SEARCHED = 40_000  # rows in one stage; its coefficients come from them all
_FEWEST = 3 - 1e-6  # rows on either side of a split; three must pass however they round


class Style(NamedTuple):
    """What a stage looks for."""

    rows: float  # the share that it searches
    columns: float  # the share that each node tries
    ridge: float  # in rows
    breadth: float  # a ramp's gain counts by this power of the share of the knots that it spans
    weakest: float  # the least gain, as a share of the stage's best
    degree: int
    terms: int


class BoostingData(NamedTuple):
    """What all runs share. ``start`` is the linear predictor of the intercepts, with any offset."""

    binned: BinnedRows
    y: Floats
    start: Floats
    wp: Floats
    gaps: frozenset[int]
    shape: Shape
    steps_share: float  # of each response's own Newton step; classes overlap
    most_curvature: float  # that counts as one row's
    ties: Ties
    most_weight: float  # of a held-out row, so that a few cannot decide when to stop
    replays: bool = False


class _StageScratch(NamedTuple):
    nodes: Floats
    splits: np.ndarray
    members: Floats
    search: tuple[np.ndarray, ...]
    chunk: Floats
    basis: Floats

    @classmethod
    def of(cls, binned: BinnedRows, terms: int, both: bool = False) -> "_StageScratch":
        n, bins, count = binned.x.shape[1], binned.grid.shape[2], 2 * terms + 1
        listed = (count, min(n, int(1.1 * _MOST_SEARCHED)) + 1)
        search = np.empty(listed, np.int32), np.empty(listed), np.empty((listed[1], 4))
        return cls(
            np.zeros((count, 7)), np.zeros(terms, np.int64), np.zeros((count, bins)),
            (*search, aligned_fours(bins), np.empty((bins + 2, 9))),
            np.empty((count, ramps.CHUNK)), np.empty((count if both else terms + 1, n)),
        )  # fmt: skip


class _Taken(NamedTuple):
    """The stage of this ``number``: its tree as `ramps` describes it, and the step along it."""

    number: int
    nodes: Floats
    splits: Ints
    members: Bools  # a row for each split by a set of levels
    terms: list[Term]
    amounts: Floats


class Run:
    """Boosts on the rows that have weight, and follows the linear predictor ``eta`` on them all.

    If it `keeps` its terms, its ``steps`` hold their coefficients. If its data have
    ``replays``, it notes each stage for `replay`, which is much quicker than making terms.
    """

    def __init__(
        self, data: BoostingData, weights: Floats, style: Style, seed: int, keeps: bool = False
    ) -> None:
        self._problem, self._weights, self._style = data, weights, style
        self.eta, self._rows = data.start.copy(), np.count_nonzero(weights)
        self.steps = steps_for(data.shape, keeps, self.eta.shape)
        self._state, self._random = np.array([seed]), np.random.RandomState(seed)
        self._first_row, self._stages, self._taken = 0.0, 0, list[_Taken]()

    def advance(self, loss: Loss, rates: Sequence[float]) -> None:
        """Add a stage for each of the `rates`, which is the share of Newton's step to take."""
        scratch = _StageScratch.of(
            self._problem.binned, self._style.terms, bool(self._problem.shape.monotone)
        )
        with np.errstate(all="ignore"):
            point = loss.at(self._problem.y, self.eta, self._weights)
            for rate in rates:
                point = self._stage(loss, point, rate, scratch)
                self._stages += 1

    def replay(self, rows: BinnedRows, stages: int) -> Floats:
        """Return what its first `stages` add to the linear predictors of other `rows`."""
        shape = self._problem.shape
        scratch = _StageScratch.of(rows, self._style.terms, both := bool(shape.monotone))
        total = np.zeros((len(self.eta), rows.x.shape[1]))
        steps = steps_for(shape, False, total.shape)
        for number, nodes, splits, members, terms, amounts in self._taken:
            if number >= stages:
                break
            scratch.members[_by_levels(nodes, splits)] = members
            ramps.expand(*rows, nodes, splits, scratch.members, scratch.chunk, both, scratch.basis)
            stage = Stage(scratch.basis[: (1 + both) * len(splits) + 1], terms, total, total, total)
            total += steps.change(stage, amounts)
            steps.take(stage, amounts)
        return total

    def _stage(self, loss: Loss, point: Point, rate: float, scratch: _StageScratch) -> Point:
        data, slopes, curvatures = self._problem, point.slopes, point.curvatures
        # A usual row's curvature, for each response. Large counts must not decide it for small.
        usual = curvatures.sum(axis=1, keepdims=True) / self._weights.sum()
        usual = np.minimum(usual, data.most_curvature) * data.ties.easing(loss)
        row = float(usual.mean())
        if not row > 0:
            return point
        if not loss.is_smooth:  # few rows have any curvature of their own
            curvatures = 0.7 * curvatures + 0.3 * usual * self._weights * (
                len(self._weights) / self._rows
            )
        # The ridge stays as it began, and so holds back more as classes are parted.
        self._first_row = (loss.is_smooth and self._first_row) or row
        ridge = self._style.ridge * self._first_row
        basis, terms = self._grow(slopes, curvatures.mean(axis=0), ridge, row, scratch)
        ridges = ridge * (usual / row if data.steps_share == 1 else np.ones_like(usual))
        stage = Stage(basis, terms, slopes, curvatures, ridges)
        try:
            amounts = rate * data.steps_share * self.steps.propose(stage)
        except np.linalg.LinAlgError:  # a mean is at the edge of its range, with endless curvature
            return point
        before = point.values.sum(axis=1) @ data.wp
        for _ in range(6):
            eta = self.steps.change(stage, amounts)
            eta += self.eta
            after = loss.at(data.y, eta, self._weights)
            if after.values.sum(axis=1) @ data.wp <= before:
                self.eta = eta
                self.steps.take(stage, amounts)
                if data.replays:
                    self._note(stage, amounts, scratch)
                return after
            amounts /= 3
        return point

    def _note(self, stage: Stage, amounts: Floats, scratch: _StageScratch) -> None:
        made = (len(stage.basis) - 1) // (1 + bool(self._problem.shape.monotone))
        nodes, splits = scratch.nodes[: 2 * made].copy(), scratch.splits[:made].copy()
        members = scratch.members[_by_levels(nodes, splits)] > 0
        self._taken.append(_Taken(self._stages, nodes, splits, members, stage.terms, amounts))

    def _grow(
        self, slopes: Floats, h: Floats, ridge: float, row: float, scratch: _StageScratch
    ) -> tuple[Floats, list[Term]]:
        """Return a stage's columns, the first of ones, and their terms if those are needed."""
        style, binned = self._style, self._problem.binned
        g = slopes * np.sqrt(self._problem.wp)[:, None]
        if len(g) > 3:  # a random mixture that leans to where the slopes are largest
            some = g[:, self._random.randint(g.shape[1], size=200)]
            ways = np.linalg.qr(np.einsum("ri,ik->rk", some, self._random.normal(size=(200, 3))))[0]
            g, whole = np.empty((3, g.shape[1])), g
            mix_rows(np.array(ways.T, order="C"), whole, g)
        noise = np.einsum("ij,ij", g, g) / len(g) / h.sum() / 2
        share = min(style.rows, _MOST_SEARCHED / self._rows)
        rules = (
            share,
            style.columns,
            ridge,
            style.breadth,
            style.weakest,
            style.degree,
            _FEWEST * row,
            noise,
        )
        tree = scratch.nodes, scratch.splits, scratch.members
        made = ramps.grow(*binned, g, h, np.array(rules), self._state, *tree, *scratch.search)
        # A term's sign may be barred where the rest of its node's is not, so both are offered.
        both, tree = (
            bool(self._problem.shape.monotone),
            (scratch.nodes, scratch.splits[:made], scratch.members),
        )
        ramps.expand(*binned, *tree, scratch.chunk, both, scratch.basis)
        terms = stage_terms(binned, *tree, self._problem.gaps) if self.steps.needs_terms else []
        return scratch.basis[: (1 + both) * made + 1], terms if both else terms[:1] + terms[1::2]


def _by_levels(nodes: Floats, splits: Ints) -> Ints:
    """Return the nodes that are split by a set of levels."""
    return splits[nodes[splits, ramps.KIND] == ramps.SUBSET]
