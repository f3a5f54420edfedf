"""The rows that a short formula is fitted to: a teacher's predictions, or the responses.

A teacher's predictions have no noise, so a search can try very many terms without fitting chance.
They can also be had for made-up rows, which hold the formula in place between the real ones.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.moments import mix_rows
from earthpy._learners.boosting.grid import BinnedRows
from earthpy._losses.loss import Fitted, Loss
from earthpy._losses.squared import Squared
from earthpy._rows.sample import Sample

_FILLED, _MOST = 4000, 10_000  # rows in a lesson, with those made up; and the most real ones
_MOST_MADE = 10  # for each real row
_POOL = 256  # rows, among which a neighbour is sought
_MOST_TELLING = 24  # predictors, which tell what is near


class Teacher(NamedTuple):
    """A model of some ``rows``, where it has the linear predictors ``eta``.

    ``sums`` are its predictions, without the offset, for rows that are given as donors.
    """

    rows: Ints
    eta: Floats
    sums: Callable[[Ints], Floats]


class Lesson(NamedTuple):
    """Rows in random order. Each takes its value of a predictor from the row in ``donors``.

    ``curvatures`` are the loss's at the teacher's predictions. The weights add up to those of the
    real rows that the lesson stands for.
    """

    donors: Ints
    y: Floats
    weights: Floats
    offset: Floats
    loss: Loss
    curvatures: Floats
    unit: float  # its weights over the real rows', which a loss's imitation may change

    def take(self, values: np.ndarray) -> np.ndarray:
        """Return its rows of `values` (predictors, real rows)."""
        return np.ascontiguousarray(np.take_along_axis(values, self.donors, axis=1))


def make_lesson(
    sample: Sample, weights: Floats, binned: BinnedRows, loss: Loss, teacher: Teacher,
    is_taught: bool, seed: int,
) -> Lesson:  # fmt: skip
    """Return the teacher's predictions, if the lesson `is_taught`, or else its rows' responses."""
    random, total = np.random.RandomState(seed), weights[teacher.rows].sum()
    real = Fitted(sample.observed[:, teacher.rows], teacher.eta, weights[teacher.rows])
    with np.errstate(all="ignore"):
        curvatures = loss.at(*real).curvatures + 1e-100 * real.weights  # a fold may have no event
    if not loss.is_smooth:  # few rows have any curvature of their own
        curvatures = curvatures.sum(axis=1, keepdims=True) / total * real.weights
    # A kept level may be rare, and must be fitted all the same.
    places, chances = _drawn(
        curvatures.sum(axis=0), len(sample) if sample.shape.keep else _MOST, random
    )
    real_count = len(places)
    made = np.clip(_FILLED - real_count, 0, _MOST_MADE * real_count) if is_taught else 0
    again = np.resize(np.arange(real_count), real_count + made)
    places, chances = places[again], chances[again] * np.bincount(again)[again]
    rows = teacher.rows[places]
    offset = np.zeros(len(rows)) if sample.offset is None else sample.offset[rows]
    donors, eta = np.tile(rows, (len(sample.x), 1)), teacher.eta[:, places]
    if made:
        near = teacher.rows[_neighbours(binned, teacher, places[real_count:], random)]
        is_swapped = random.random_sample((len(donors), made)) < 0.5
        donors[:, real_count:] = np.where(is_swapped, near, rows[real_count:])
        eta[:, real_count:] = teacher.sums(donors[:, real_count:]) + offset[real_count:]
    y: Floats = real.y[:, places]
    shares: Floats = real.weights[places] / chances
    curvatures, before = curvatures[:, places] / chances, shares.sum()
    if is_taught:
        squares = Squared(), eta, curvatures.mean(axis=0)
        loss, y, shares = loss.imitation(Fitted(y, eta, shares)) or squares
        with np.errstate(all="ignore"):
            curvatures = loss.at(y, eta, shares).curvatures
    order = random.permutation(len(rows))
    return Lesson(
        donors.take(order, axis=1), y.take(order, axis=1), shares[order], offset[order], loss,
        curvatures.take(order, axis=1), float(shares.sum() / before),
    )  # fmt: skip


def _drawn(sizes: Floats, most: int, random: np.random.RandomState) -> tuple[Ints, Floats]:
    """Return about the `most` rows in random order, and their chances, which follow `sizes`."""
    order = random.permutation(len(sizes))
    if len(sizes) <= most:
        return order, np.ones(len(sizes))
    chances = np.minimum(1.0, most * (1 / len(sizes) + sizes[order] / sizes.sum()) / 2)
    is_drawn = np.diff(np.floor(chances.cumsum() + random.random_sample()), prepend=0) > 0
    return order[is_drawn], chances[is_drawn]


def _neighbours(
    binned: BinnedRows, teacher: Teacher, places: Ints, random: np.random.RandomState
) -> Ints:
    """Return a near row of the teacher's for each of those at these `places`."""
    points, found = _points(binned, teacher), np.empty(len(places), np.int64)
    for start in range(0, len(places), _POOL):
        some, pool = places[start : start + _POOL], random.permutation(points.shape[1])[:_POOL]
        others, distances = points.take(pool, axis=1), np.empty((len(some), len(pool)))
        mix_rows(np.array(-2 * points[:, some].T, order="C"), others, distances)
        distances += (others**2).sum(axis=0)
        distances[some[:, None] == pool] = np.inf
        found[start : start + _POOL] = pool[distances.argmin(axis=1)]
    return found


def _points(binned: BinnedRows, teacher: Teacher) -> Floats:
    """Place the teacher's rows by their ranks, stretched where its predictions vary with those.

    A factor's levels are ranked by their mean prediction. Coordinates are whole numbers, so that
    rounding cannot choose between two neighbours.
    """
    eta = teacher.eta - teacher.eta.mean(axis=1, keepdims=True)
    ranks, effects = [], []
    for bins, is_factor in zip(binned.bins[:, teacher.rows], binned.shape[:, 1], strict=True):
        counts = np.bincount(bins)
        order = np.arange(len(counts))
        if is_factor:
            means = np.bincount(bins, eta[0]) / np.maximum(counts, 1)
            order = np.argsort(np.round(1e6 * means / (np.abs(means).max() or 1)), kind="stable")
        middles = (counts[order].cumsum() - counts[order] / 2)[order.argsort()]
        ranks.append(rank := middles[bins] / len(bins))
        parts = (8 * rank).astype(np.int64)
        sums = np.array([np.bincount(parts, values) for values in eta])
        effects.append((sums**2 / np.maximum(np.bincount(parts), 1)).sum())
    stretches = np.round(1 + 15 * (np.array(effects) / (max(effects) or 1)) ** 0.25)
    telling = np.argsort(-stretches, kind="stable")[:_MOST_TELLING]
    return np.round(64 * np.array(ranks)[telling]) * stretches[telling, None]
