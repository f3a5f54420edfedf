"""Drop the terms of a boosted sum that others can stand in for.

Short steps add nearly the same term again and again. Similar terms are taken in batches, and each
batch's sum is fitted by the few of its terms that gain most. The sum has no noise, so this cannot
overfit the responses. A ridge, as if each term had part of a row to itself, keeps the terms that
only a few rows show from cancelling one another.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, Ints, read_only
from earthpy._core.cholesky import order_by_gain
from earthpy._core.moments import BLOCK, add_moments
from earthpy._core.parts import Moments
from earthpy._core.terms import Packed, Term, used_columns
from earthpy._core.workers import Workers
from earthpy._learners.boosting.stages import BoostingData
from earthpy._losses.loss import Fitted, Loss

_COST = 0.003  # of the held-out loss, which all the dropped terms may add
_MOST_COST = 0.015  # on all the rows; more means that the witnesses missed something
_FAINT = 3.0  # where the sum explains little, the cost is a share of so many times its variance
_BATCH, _ROWS = 256, 3072
_STRIP = 256  # rows; so many of a batch's terms stay in the core's own cache
_SWAPPED = 0.25  # of a made-up row's values, which come from another row
_RIDGE = 0.3  # rows
_SHRINKS = 0.55  # a round that leaves more of the terms than this is the last
_TRIED = 5  # batches of a long sum, which tell whether a round would be worth its time


class Witnesses(NamedTuple):
    """Rows ``x`` on which the sum must be kept, whose ``weights`` add up to 1."""

    x: Floats
    weights: Floats

    @classmethod
    def of(cls, x: Floats, curvatures: Floats, seed: int) -> "Witnesses":
        """Draw rows, more often where the loss is curved. Half are made up of two real ones."""
        random = np.random.RandomState(seed)
        chances = (curvatures / curvatures.sum() + 1 / len(curvatures)) / 2
        order = random.permutation(len(chances))
        marks = (np.arange(_ROWS) + random.random_sample()) / _ROWS
        rows = order[chances[order].cumsum().searchsorted(marks).clip(max=len(order) - 1)]
        is_swapped = (random.random_sample((len(x), _ROWS)) < _SWAPPED) & (np.arange(_ROWS) % 2 > 0)
        donors = np.where(is_swapped, random.permutation(rows), rows)
        weights = (curvatures[rows] + 0.1 * curvatures.mean()) / chances[rows]
        return cls(read_only(np.take_along_axis(x, donors, axis=1)), weights / weights.sum())


class _Path(NamedTuple):
    """A batch's ``terms`` by falling gain, and the squared error ``left`` after each number."""

    terms: list[Term]
    means: Floats
    mean: Floats  # of the batch's sum
    factor: Floats
    effects: Floats
    left: Floats

    def coefficients(self, count: int) -> Floats:
        """Return those of the first `count` terms."""
        found = self.effects[:count].copy()
        for k in reversed(range(count)):
            found[k] /= self.factor[k, k]
            found[:k] -= self.factor[:k, k, None] * found[k]
        return found


def thinned(
    found: dict[Term, Floats], data: BoostingData, loss: Loss, rows: Fitted, doubling: Floats,
    seed: int, workers: Workers,
) -> tuple[dict[Term, Floats], Floats]:  # fmt: skip
    """Return fewer terms for nearly the same sum, and their linear predictors on the `rows`.

    `doubling` has the squared errors that would double each response's held-out loss. Terms of a
    monotone predictor stay as they are, since each of them keeps the constraint by itself.
    """
    with np.errstate(all="ignore"):
        curvatures = loss.at(*rows).curvatures
        shares = curvatures / curvatures.sum(axis=1, keepdims=True)
        h = shares.mean(axis=0) if loss.is_smooth else rows.weights
        spreads = Moments.of(rows.eta - data.start, h).squares / h.sum()
        allowed = len(doubling) * np.clip(doubling, 1e-12 * spreads, _FAINT * spreads) + 1e-300
    if len(found) < 2 or not np.isfinite(allowed).all():
        return found, rows.eta
    fixed = frozenset(rising.column for rising in data.shape.monotone)
    fewer = fewer_terms(found, Witnesses.of(data.binned.x, h, seed), allowed, fixed, workers)
    if len(fewer) == len(found):
        return found, rows.eta
    eta = data.linear(fewer)
    cost = (np.average((eta - rows.eta) ** 2, 1, h) / allowed).sum()
    is_valid = np.isfinite(loss.values(rows.y, eta, rows.weights).sum())
    return (fewer, eta) if is_valid and cost <= _MOST_COST else (found, rows.eta)


def fewer_terms(
    found: Mapping[Term, Floats], witnesses: Witnesses, allowed: Floats, fixed: frozenset[int],
    workers: Workers,
) -> dict[Term, Floats]:  # fmt: skip
    """Return fewer terms, and all those that have a `fixed` predictor.

    A response's mean squared error counts as a share of what it is `allowed`, and the shares add
    up to about `_COST`.
    """
    units, budget = np.sqrt(allowed), _COST
    stay = {t: found[t] for t in found if not t or not fixed.isdisjoint(used_columns([t]))}
    free = {term: amounts / units for term, amounts in found.items() if term not in stay}
    while before := len(free):
        batches, paths = similar_batches(list(free)), dict[int, _Path]()
        budget /= 1 if len(batches) == 1 else 2
        tried = range(0, len(batches), max(1, len(batches) // _TRIED))
        workers.map(_find_path, tried, batches, free, witnesses, paths)
        kept = _counts([paths[k] for k in tried], budget * len(tried) / len(batches))
        if len(batches) > 3 * _TRIED and kept.mean() * len(batches) > _SHRINKS * before:
            break
        rest = [k for k in range(len(batches)) if k not in paths]
        workers.map(_find_path, rest, batches, free, witnesses, paths)
        in_order, free = [paths[k] for k in range(len(paths))], {}
        for path, count in zip(in_order, _counts(in_order, budget), strict=True):
            amounts = path.coefficients(count)
            shift = path.mean - np.einsum("k,kr", path.means[:count], amounts)
            stay[()] = stay[()] + units * shift
            free |= dict(zip(path.terms, amounts, strict=False))
        if len(batches) == 1 or len(free) > _SHRINKS * before:
            break
    return stay | {term: units * amounts for term, amounts in free.items()}


def similar_batches(terms: list[Term]) -> list[list[Term]]:
    """Put terms of the same predictors together, those of the commonest predictors first."""
    columns = [{hinge.column for hinge in term} for term in terms]
    uses = Counter(j for used in columns for j in used)
    rank = {j: k for k, (j, _) in enumerate(uses.most_common())}
    keys = sorted(
        (sorted(map(rank.__getitem__, used)), t) for used, t in zip(columns, terms, strict=True)
    )
    count = max(1, -(-len(terms) // _BATCH))
    ends = [len(terms) * k // count for k in range(count + 1)]
    return [[term for _, term in keys[a:b]] for a, b in pairwise(ends)]


def _find_path(
    number: int, batches: Sequence[list[Term]], found: Mapping[Term, Floats], witnesses: Witnesses,
    paths: dict[int, _Path],
) -> None:  # fmt: skip
    terms, (x, weights) = batches[number], witnesses
    count, packed, amounts = len(terms), Packed(terms), np.array([found[term] for term in terms])
    values, moments = np.empty((count, _STRIP)), np.zeros((count, count + 1))
    ones, scratch = np.ones(_STRIP), np.empty((2, BLOCK))
    for start in range(0, _ROWS, _STRIP):
        packed.evaluate_into(x, start, values)
        add_moments(values, weights[start : start + _STRIP], ones, scratch, moments)
    lower, means = moments[:, :-1], moments[:, -1]
    gram = lower + lower.T - np.outer(means, means)
    np.fill_diagonal(gram, lower.diagonal() - means**2 + _RIDGE / _ROWS)
    order, factor, effects = np.empty(count, np.int64), np.empty_like(gram), np.empty_like(amounts)
    along = np.ascontiguousarray(np.einsum("jk,kr->rj", gram, amounts))
    order_by_gain(gram, along, np.empty(count), order, factor, effects)
    left = np.append((effects[::-1] ** 2).sum(axis=1).cumsum()[::-1], 0.0)
    mean = np.einsum("k,kr", means, amounts)
    paths[number] = _Path(
        [terms[k] for k in order], means[order], mean, factor[:, order], effects, left
    )


def _counts(paths: Sequence[_Path], budget: float) -> Ints:
    """Return how many terms each batch keeps, at the highest price that the `budget` allows."""
    left = np.zeros((len(paths), _BATCH + 1))
    for row, path in zip(left, paths, strict=True):
        row[: len(path.left)] = path.left
    for price in budget * 0.85 ** np.arange(120):
        counts = (left + price * np.arange(_BATCH + 1)).argmin(axis=1)
        if left[np.arange(len(left)), counts].sum() <= budget:
            return counts
    return np.array([len(path.terms) for path in paths])
