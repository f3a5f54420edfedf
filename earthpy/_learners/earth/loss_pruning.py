"""Prune by a loss: the best subset of each size, and the size that repays its charge."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from earthpy._arguments.options import SearchOptions
from earthpy._core.arrays import Floats
from earthpy._core.basis import Triangle
from earthpy._core.forward import Forward
from earthpy._core.gcv import size_by_gcv
from earthpy._core.pruning import Path, solve
from earthpy._core.terms import Term, is_line
from earthpy._learners.earth.subsets import SubsetSearch
from earthpy._losses.families import Family
from earthpy._losses.loss import Fitted, Loss
from earthpy._losses.registry import make_loss
from earthpy._rows.sample import AnySample
from earthpy._rows.weight_unit import WeightUnit
from earthpy._solvers.newton import Regression, Solution, fitted_rows

_LINE_SHARE = 0.6
_HEAVY = 10  # usual weights


@dataclass(frozen=True, slots=True)
class LossPath:
    """The fit of each subset on a pruning path by another loss than least squares.

    ``coefficients`` is (sizes, forward terms, responses). ``final`` and ``null`` are each
    response's loss in the last fit and with its intercept alone, at the last ``tuning``.
    A loss that is profiled has ``tunings``, with a row for each size.
    """

    name: str
    tau: tuple[float, ...] | None
    tuning: tuple[float, ...]
    losses: Floats
    coefficients: Floats
    charge: float  # for each term, in the loss's own units
    final: Floats
    null: Floats
    converged: bool = True
    tunings: Floats | None = None

    def loss_with(self, family: Family | None) -> Loss:
        """Return the loss as it was last tuned."""
        return make_loss(self.name, family, self.tau, self.tuning)


def charge_shares(terms: Sequence[Term]) -> Floats:
    """Return how much of the charge each term pays. A dummy or a line took little searching."""
    return np.array([_LINE_SHARE if is_line(term) else float(bool(term)) for term in terms])


class Pruned(NamedTuple):
    """The subsets, a solution and a loss for each, and the ``size`` that repays its charge."""

    path: Path
    regression: Regression
    solutions: list[Solution]
    losses: Floats
    charge: float
    size: int


def prune_by_loss(
    forward: Forward,
    sample: AnySample,
    options: SearchOptions,
    wp: Floats,
    search: Callable[[Triangle], Path],
) -> Pruned:
    """Find and fit a subset of each size. Without constraints, `search` may use a stand-in."""
    regression = Regression(forward.terms, sample, wp, options.n_jobs)
    full = regression.settle(regression.first(first_loss(regression, options)))
    if options.pmethod not in ("forward", "seqrep", "exhaustive"):
        solutions = _backward(regression, full, forward.fixed)
    elif regression.cone:
        most = min((options.pmethod == "exhaustive" and options.nprune) or math.inf, len(full.kept))
        searcher = SubsetSearch(regression, full.loss, forward.fixed, int(most))
        solutions = searcher.run(options.pmethod)
    else:
        found = search(_as_least_squares(full))
        solutions = [
            regression.refit_subset(full, found.terms(k + 1)) for k in range(len(found.rss))
        ]
    subsets = np.array([np.pad(s.kept, (0, len(solutions) - len(s.kept))) for s in solutions])
    losses = np.array([regression.loss_of(s) for s in solutions])
    charges = np.array([term_charge(s, regression, options.gcv_penalty) for s in solutions])
    counts = np.array([charge_shares(forward.terms)[s.kept].sum() for s in solutions])
    free = slice(forward.fixed - 1, options.nprune)
    size, charge = _best_size(losses[free], counts[free], charges[free])
    size += free.start
    is_gcv = full.loss.is_quadratic
    rss = np.array([_rss(forward.triangle, regression, s, is_gcv) for s in solutions])
    if is_gcv:
        size = size_by_gcv(losses, len(sample), options.gcv_penalty, forward.fixed, options.nprune)
    return Pruned(Path(subsets, rss), regression, solutions, losses, charge, size)


def _rss(triangle: Triangle, regression: Regression, solution: Solution, as_fitted: bool) -> float:
    """Return the RSS of least squares on a solution's terms, or of the solution `as_fitted`."""
    coefficients, rss, r = solve(triangle, solution.kept)
    if as_fitted:
        rss += ((r @ (regression.unscaled(solution)[solution.kept] - coefficients)) ** 2).sum(
            axis=0
        )
    return float(rss @ regression.wp)


def first_loss(regression: Regression, options: SearchOptions) -> Loss:
    """Return the loss that the `options` ask for, tuned to the responses' own spread."""
    loss = options.loss_with(options.family_for(len(regression.wp)))
    loss = loss.suited_to(regression.sample.parts.each(attrgetter("y")))
    spreads = loss.spreads(np.where(regression.spread > 0, regression.spread, 1.0))
    return loss.with_scales(regression.tuning_for(loss, spreads))


def term_charge(solution: Solution, regression: Regression, penalty: float) -> float:
    """Return what a term must gain: log(n) + `penalty` dispersions, and 2 for each more response.

    A searched knot gains several dispersions by chance, and more as there are more rows to try.
    """
    if penalty == -1:
        return 0.0
    rows, (size, count), loss = len(regression.sample), solution.coefficients.shape, solution.loss
    n = loss.telling_rows(rows, regression.mean)
    dispersion = _usual_dispersion(solution, regression) * n / max(1, n - size)
    if loss.family and loss.family.has_unit_scale and regression.unit.is_counted:
        # Counts may spread more than their family's, but not less.
        dispersion = max(dispersion, min(regression.unit.size, regression.weight / rows))
    return dispersion * (
        math.log(n + loss.spare_rows) + penalty + 2 * (loss.free_responses(count) - 1)
    )


def _usual_dispersion(solution: Solution, regression: Regression) -> float:
    """Return the dispersion, but not as a few rows that hold most of the weight would set it.

    At a corner their slopes never vanish. Under other losses they do once those rows are fitted,
    and heavy rows may really be precise, so there the other rows only set a limit.
    """
    loss = solution.loss
    most = regression.unit.size * most_weight(regression.unit, regression.weight)
    if most == math.inf:
        return solution.dispersion
    rows = regression.sample.parts.each(fitted_rows, *regression.model(solution))
    squares, curvatures = rows.total(_capped_sums, loss, most)
    capped = loss.dispersion(squares * regression.wp**2, curvatures * regression.wp)
    is_limit = loss.is_smooth or loss.weighs_residuals
    return min(solution.dispersion, 2 * capped) if is_limit else capped


def most_weight(unit: WeightUnit, total: float) -> float:
    """Return the most usual weights that a row counts for, if one holds much of the `total`."""
    return _HEAVY if unit.heaviest > max(_HEAVY * unit.size, total / 20) else math.inf


def _capped_sums(rows: Fitted, loss: Loss, most: float) -> tuple[Floats, Floats]:
    with np.errstate(all="ignore"):
        point = loss.at(rows.y, rows.eta, np.minimum(rows.weights, most))
    return (point.slopes**2).sum(axis=1), point.curvatures.sum(axis=1)


def _best_size(losses: Floats, counts: Floats, charges: Floats) -> tuple[int, float]:
    """Return the size with the least charged loss, and the charge.

    Each size has its own dispersion, and so its charge. The largest model's is too small, since it
    fits the noise, so the choice starts from the intercept's and follows the size it leads to.
    """
    size, charge = 1, charges[0]
    for _ in losses:
        charge = min(charge, charges[size - 1])
        size = 1 + int((losses + charge * counts).argmin())
        if charges[size - 1] >= charge:
            break
    return size, float(charge)


def thinned(solution: Solution, charges: Floats) -> Solution:
    """Drop the terms that by Wald's estimate do not repay their `charges`."""
    while len(solution.kept) > 1:
        gains = (solution.costs() - charges[solution.kept])[1:]
        if gains.min() >= 0:
            break
        solution = solution.without(1 + int(gains.argmin()))
    return solution


def _backward(regression: Regression, full: Solution, fixed: int) -> list[Solution]:
    """Return a solution of each size, from 1 up, by dropping the cheapest term and refitting."""
    path, shares = [full], charge_shares(regression.terms)
    while len((last := path[-1]).kept) > 1:
        paid = shares[last.kept[1:]]
        costs, best, least = last.costs()[1:] / paid, last, math.inf
        # Near separation, Wald's estimate is far too small for the strongest terms.
        # Under constraints it can be far off either way, so every term is tried.
        order = fixed - 1 + np.argsort(costs[fixed - 1 :], kind="stable")
        for place in order[: None if regression.cone else 3].tolist() or [len(paid) - 1]:
            if least <= (0 if regression.cone else 1.25 * costs[place]) + 0.1 * last.dispersion:
                break
            trial = regression.refit(last.without(1 + place))
            if (rise := (trial.objective - last.objective) / paid[place]) < least:
                best, least = trial, rise
        path.append(best)
    return path[::-1]


def _as_least_squares(solution: Solution) -> Triangle:
    """Return a least-squares problem whose subsets rank about as the loss's do."""
    count, r = solution.coefficients.shape
    whole = solution.hessian.reshape(count, r, count, r)
    factor = np.linalg.cholesky(np.einsum("krlr->kl", whole)).T
    roots, vectors = np.linalg.eigh(solution.curvature / solution.curvature.trace())
    z = factor @ solution.coefficients @ vectors * np.sqrt(np.maximum(roots, 0))
    return Triangle(np.ascontiguousarray(factor), z, np.full(r, solution.objective / r))
