"""One run of boosting, a stage at a time."""

import threading
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from earthpy._core import ramps
from earthpy._core.arrays import Bools, Floats, Ints, aligned_fours
from earthpy._core.terms import Term, combine
from earthpy._learners.boosting.grid import BinnedRows
from earthpy._learners.boosting.steps import Stage, steps_for
from earthpy._learners.boosting.terms import stage_terms
from earthpy._learners.boosting.ties import Ties
from earthpy._losses.loss import Loss, Point
from earthpy._rows.sample import Sample
from earthpy._rows.shape import Shape

_MOST_SEARCHED = 40_000  # rows in one stage; its coefficients come from them all
_FASTEST = 0.7
_FEWEST = 3 - 1e-6  # rows on either side of a split; three must pass however they round


class Style(NamedTuple):
    """What a stage looks for, and how far it goes."""

    rows: float  # the share that it searches
    columns: float  # the share that each node tries
    ridge: float  # in rows
    breadth: float  # a ramp's gain counts by this power of the share of the knots that it spans
    weakest: float  # the least gain, as a share of the stage's best
    degree: int
    terms: int
    rate: float  # the share of Newton's step that the early stages of a race take
    quickening: float  # of that, by each stage: data that still gain after many can take more

    def rate_at(self, stage: float) -> float:
        """Return the share of Newton's step that a stage of a race takes.

        The first are shorter, since on noisy data they are all that there will be.
        """
        return min(_FASTEST, self.rate + self.quickening * stage) * min(1.0, 0.4 + stage / 50)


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
    scratch: dict[tuple[int, int], "_StageScratch"]  # by thread and number of terms
    replays: bool = False

    def linear(self, found: Mapping[Term, Floats]) -> Floats:
        """Return the linear predictors, with these terms and coefficients added to the start."""
        return self.start + combine(list(found), np.array(list(found.values())), self.binned.x)


def usual_weights(sample: Sample) -> Floats:
    """Return the rows' weights, in a unit such that a usual row has 1."""
    weights = sample.row_weights
    return weights / np.exp(np.log(weights[weights > 0]).mean())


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
        p, listed = len(binned.x), terms * (min(n, int(1.1 * _MOST_SEARCHED)) + 1)
        search = (
            np.empty(listed, np.int32), np.zeros((listed, 4)), np.empty((4, p), np.int64),
            aligned_fours((p + 1) * bins).reshape(p + 1, bins, 4),
            np.zeros((ramps.RUNNING_ROWS, max(bins, 4))),
        )  # fmt: skip
        return cls(
            np.zeros((count, ramps.NODE_COLUMNS)), np.zeros(terms, np.int64),
            np.zeros((count, bins)), search,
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
        self._problem, self._weights, self.style = data, weights, style
        self.eta, self._rows, self._weight = (
            data.start.copy(),
            np.count_nonzero(weights),
            weights.sum(),
        )
        self.steps = steps_for(data.shape, keeps, self.eta.shape)
        self._state, self._random = np.array([seed]), np.random.RandomState(seed)
        self._mix, self._rules = np.diag(np.sqrt(data.wp)), np.full(ramps.RULES, np.inf)
        self._rules[: ramps.LEAST] = style[: ramps.LEAST]
        self._rules[ramps.ROWS] = min(style.rows, _MOST_SEARCHED / self._rows)
        self._first_row, self._total, self._stages, self._taken = 0.0, 0.0, 0, list[_Taken]()

    def advance(self, loss: Loss, rates: Sequence[float]) -> None:
        """Add a stage for each of the `rates`, which is the share of Newton's step to take."""
        data, key = self._problem, (threading.get_ident(), self.style.terms)
        if key not in data.scratch:
            data.scratch[key] = _StageScratch.of(data.binned, key[1], bool(data.shape.monotone))
        with np.errstate(all="ignore"):
            point, easing = loss.at(data.y, self.eta, self._weights), data.ties.easing(loss)
            self._total = np.add.reduce(point.values, 1) @ data.wp
            for rate in rates:
                point = self._stage(loss, point, rate, easing, data.scratch[key])
                self._stages += 1

    def replay(self, rows: BinnedRows, stages: int) -> Floats:
        """Return what its first `stages` add to the linear predictors of other `rows`."""
        shape = self._problem.shape
        scratch = _StageScratch.of(rows, self.style.terms, both := bool(shape.monotone))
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

    def _stage(
        self, loss: Loss, point: Point, rate: float, easing: Floats | float, scratch: _StageScratch
    ) -> Point:
        data, slopes, curvatures = self._problem, point.slopes, point.curvatures
        # A usual row's curvature, for each response. Large counts must not decide it for small.
        usual = (
            np.minimum(np.add.reduce(curvatures, 1) / self._weight, data.most_curvature) * easing
        )
        row = sum(usual.tolist()) / len(usual)
        if not 0 < row < np.inf:  # a mean at the edge of its range has endless curvature
            return point
        if not loss.is_smooth:  # few rows have any curvature of their own
            spread = 0.3 * len(self._weights) / self._rows * usual[:, None] * self._weights
            curvatures = 0.7 * curvatures + spread
        # The ridge stays as it began, and so holds back more as classes are parted.
        self._first_row = (loss.is_smooth and self._first_row) or row
        self._rules[ramps.RIDGE] = ridge = self.style.ridge * self._first_row
        self._rules[ramps.LEAST] = _FEWEST * row
        h = curvatures[0] if len(usual) == 1 else curvatures.mean(axis=0)
        basis, terms = self._grow(slopes, h, scratch)
        ridges = ridge / row * usual if data.steps_share == 1 else np.full(len(usual), ridge)
        stage = Stage(basis, terms, slopes, curvatures, ridges)
        try:
            amounts = rate * data.steps_share * self.steps.propose(stage)
        except np.linalg.LinAlgError:  # a mean is near that edge
            return point
        for _ in range(6):
            eta = self.steps.change(stage, amounts)
            eta += self.eta
            after = loss.at(data.y, eta, self._weights)
            if (total := np.add.reduce(after.values, 1) @ data.wp) <= self._total:
                self.eta, self._total = eta, total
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

    def _grow(self, g: Floats, h: Floats, scratch: _StageScratch) -> tuple[Floats, list[Term]]:
        """Return a stage's columns, the first of ones, and their terms if those are needed."""
        binned, mix = self._problem.binned, self._mix
        if len(mix) > 3:  # a random mixture that leans to where the slopes are largest
            some = mix.diagonal()[:, None] * g[:, self._random.randint(len(h), size=200)]
            ways = np.linalg.qr(np.einsum("ri,ik->rk", some, self._random.normal(size=(200, 3))))[0]
            mix = np.array(ways.T * mix.diagonal(), order="C")
        tree = scratch.nodes, scratch.splits, scratch.members
        made = ramps.grow(*binned[1:], g, h, mix, self._rules, self._state, *tree, *scratch.search)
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
