"""Minimise a loss over the coefficients of some terms, by Newton's method on sums over rows.

The terms are centred and scaled. Coefficients are (terms, responses), and a Hessian has a row for
each of them, in that order.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from earthpy._core.arrays import Floats, Ints, read_only
from earthpy._core.moments import BLOCK, add_moments, mix_rows
from earthpy._core.parts import Moments, Span, over_strips
from earthpy._core.terms import Packed, Term, combine
from earthpy._losses.loss import Fitted, Loss
from earthpy._rows.sample import AnySample, Sample
from earthpy._rows.weight_unit import WeightUnit, weight_unit
from earthpy._solvers.cone import Cone
from earthpy._support.problems import EarthValueError

_MOST_STEPS = 100
ROUGH, CLOSE, EXACT = 1.0, 0.02, 1e-12  # what a last step may gain, in dispersions
Guess: TypeAlias = Callable[[Sample, slice], Floats]  # some rows' linear predictors


def fitted_rows(sample: Sample, terms: Sequence[Term], coefficients: Floats) -> Fitted:
    """Return the rows under a model."""
    eta = combine(terms, coefficients, sample.x)
    eta += 0.0 if sample.offset is None else sample.offset
    return Fitted(sample.observed, eta, sample.row_weights)


def total_loss(sample: Sample, terms: Sequence[Term], coefficients: Floats, loss: Loss) -> Floats:
    """Return each response's loss under a model."""
    return loss.values(*fitted_rows(sample, terms, coefficients)).sum(axis=1)


class _Sums(NamedTuple):
    values: Floats  # for each response
    squares: Floats  # of each response's slopes
    gradients: Floats  # (responses, terms)
    blocks: Floats  # (`Loss.directions`, terms, terms + 1): see `add_moments`
    coupling: Any  # see `Point`


class _Rows:
    """One part's share of the sums. A small part keeps its terms' values."""

    def __init__(self, sample: Sample, terms: Sequence[Term], n_jobs: int | None) -> None:
        self._sample, self._terms, self._n_jobs = sample, terms, n_jobs
        self._x, self._weights = read_only(sample.x), sample.row_weights
        self._kept: Floats | None = None

    def _values(self, packed: Packed, count: int, rows: slice) -> Floats:
        values = np.empty((count, rows.stop - rows.start))
        packed.evaluate_into(self._x, rows.start, values)
        return values

    def describe(self) -> tuple[Moments, Floats]:
        """Return the moments of the terms and responses, and the weight where each term is on."""
        packed, y = Packed(self._terms), self._sample.y

        def strip(rows: slice) -> tuple[Moments, Floats]:
            values, weights = self._values(packed, len(self._terms), rows), self._weights[rows]
            on, weight = np.einsum("ij,j", values != 0, weights), float(weights.sum())
            means, squares = np.hstack(
                [_moments(values, weights), _moments(y[:, rows] + 0.0, weights)]
            )
            return Moments(weight, means, squares, 0 * means), on  # the first is the intercept

        return over_strips(strip, len(self._sample), Loss.strip, 1)

    def constant(self, loss: Loss) -> Floats:
        """Return what `sums` leaves out of each response's loss."""
        each = loss.constant(self._sample.observed) + np.zeros((self._sample.responses, 1))
        return (self._weights * each).sum(axis=1)

    def fitted(self, kept: Ints, centres: Floats, amounts: Floats) -> Fitted:
        """Return the rows under the model that `sums` measures."""
        coefficients = amounts.copy()
        coefficients[0] -= centres[kept] @ amounts
        return fitted_rows(self._sample, [self._terms[k] for k in kept.tolist()], coefficients)

    def sums(
        self, loss: Loss, kept: Ints, centres: Floats, amounts: Floats, around: Guess | None
    ) -> _Sums:
        """Return the sums for the `kept` terms, less their `centres`, times `amounts`."""
        n, amounts = len(self._sample), np.array(amounts.T, order="C")
        if n <= loss.strip:
            if self._kept is None:
                everything = self._values(Packed(self._terms), len(centres), slice(0, n))
                self._kept = everything - centres[:, None]
            values = self._kept if len(kept) == len(centres) else self._kept[kept]
            return self._strip(slice(0, n), values, loss, amounts, around)
        packed = Packed([self._terms[k] for k in kept.tolist()])

        def strip(rows: slice) -> _Sums:
            values = self._values(packed, len(kept), rows)
            values -= centres[kept, None]
            return self._strip(rows, values, loss, amounts, around)

        # With few terms the work is NumPy's short calls, over which threads only contend.
        return over_strips(strip, n, loss.strip, self._n_jobs if amounts.size > 20 else 1)

    def _strip(
        self, rows: slice, basis: Floats, loss: Loss, amounts: Floats, around: Guess | None
    ) -> _Sums:
        sample, weights = self._sample, self._weights[rows]
        eta, scratch = np.empty((len(amounts), basis.shape[1])), np.empty((2, BLOCK))
        mix_rows(amounts, basis, eta)
        if sample.offset is not None:
            eta += sample.offset[rows]
        with np.errstate(all="ignore"):
            near = around(sample, rows) if around else eta
            point = loss.at(sample.observed[:, rows], near, weights)
            slopes = point.slopes + point.curvatures * (near - eta) if around else point.slopes
            curvatures = loss.curvatures_along(point, weights)
            blocks = np.zeros((len(curvatures), len(basis), len(basis) + 1))
            # The kernel sums curvatures times targets for nothing, which may give the gradients.
            has_targets = curvatures is point.curvatures and curvatures.min() > 1e-100
            targets = slopes / curvatures if has_targets else curvatures
            for curvature, target, block in zip(curvatures, targets, blocks, strict=True):
                add_moments(basis, curvature, target, scratch, block)
            gradients = blocks[..., -1] if has_targets else np.einsum("ri,ki->rk", slopes, basis)
            squares = np.einsum("ri,ri->r", slopes, slopes)
            coupling = point.coupling and point.coupling(basis)
            return _Sums(point.values.sum(axis=1), squares, gradients, blocks, coupling)


@dataclass(frozen=True)
class Solution:
    """A regression on the ``kept`` terms, in the scaled ``coefficients``.

    A term without effect lowers the loss by one ``dispersion`` for each free response, on average.
    """

    loss: Loss
    kept: Ints
    coefficients: Floats
    objective: float  # with the ridge
    values: Floats  # each response's loss, where it was last measured
    hessian: Floats
    gradient: Floats  # downhill
    dispersion: float
    curvature: Floats  # (responses, responses): the intercepts' own, for each unit of weight
    steps: int = 0
    converged: bool = True

    @cached_property
    def inverse(self) -> Floats:
        """The inverse of the Hessian."""
        return np.linalg.inv(self.hessian)

    def step(self) -> tuple[Floats, float]:
        """Return Newton's change of the coefficients, and what it gains of a quadratic loss."""
        change = np.linalg.solve(self.hessian, self.gradient)
        return change.reshape(self.coefficients.shape), float(change @ self.gradient)

    def costs(self) -> Floats:
        """Return Wald's estimate of how much the loss rises without each term."""
        count, r = self.coefficients.shape
        covariances = np.einsum("krks->krs", self.inverse.reshape(count, r, count, r))
        solved = np.linalg.solve(covariances, self.coefficients[..., None])[..., 0]
        return np.einsum("kr,kr->k", solved, self.coefficients)

    def without(self, place: int) -> "Solution":
        """Return what the solution would be without one term, if the loss were quadratic."""
        r = self.coefficients.shape[1]
        dropped = slice(place * r, place * r + r)
        rest = np.delete(np.arange(self.coefficients.size), dropped)
        pull = np.linalg.solve(self.inverse[dropped, dropped], self.coefficients[place])
        moved = self.coefficients.ravel() - self.inverse[:, dropped] @ pull
        return replace(
            self,
            kept=np.delete(self.kept, place),
            coefficients=moved[rest].reshape(-1, r),
            objective=self.objective + float(pull @ self.coefficients[place]),
            hessian=self.hessian[rest][:, rest],
            gradient=np.zeros(len(rest)),
        )


class Regression:
    """Regressions of a `sample` on subsets of some `terms`, the first of which is the intercept.

    Every coefficient has at least the share `floor` of a usual curvature, which keeps steps finite.
    """

    def __init__(
        self,
        terms: Sequence[Term],
        sample: AnySample,
        wp: Floats,
        n_jobs: int | None,
        floor: float = 1e-12,
    ) -> None:
        self.terms, self.sample, self.wp, self._floor = terms, sample, wp, floor
        self._rows = sample.parts.each(_Rows, terms, sample.parts.threads(n_jobs))
        (moments, on), count = self._rows.total(_Rows.describe), len(terms)
        spreads = np.sqrt(moments.squares / moments.weight)
        self.weight, self.mean, self.spread = moments.weight, moments.mean[count:], spreads[count:]
        self._centres = np.append(0.0, moments.mean[1:count])
        self._scales = np.where(spreads[:count] > 0, spreads[:count], 1.0)
        self._scales[0] = 1.0
        # A term's typical effect is taken where it is on, so that a rare one is held as firmly.
        self._held = np.append(0.0, (moments.weight / np.where(on, on, moments.weight))[1:])
        shape = sample.shape
        self.cone = Cone(terms, shape, sample.kinds, len(wp)) if shape.monotone else None
        self._constants: dict[Loss, Floats] = {}

    @cached_property
    def unit(self) -> WeightUnit:
        """The weight of one observation."""
        return weight_unit(self.sample)

    def unscaled(self, solution: Solution) -> Floats:
        """Return the coefficients of all the terms themselves; 0 for those not kept."""
        coefficients: Floats = np.zeros((len(self.terms), len(self.wp)))
        coefficients[solution.kept] = solution.coefficients / self._scales[solution.kept, None]
        coefficients[0] -= self._centres @ coefficients
        return coefficients

    def scaled(self, coefficients: Floats) -> Floats:
        """Undo `unscaled`."""
        scaled = coefficients * self._scales[:, None]
        scaled[0] += self._centres @ coefficients
        return scaled

    def covariance(self, solution: Solution) -> Floats:
        """Return the inverse Hessian of the unscaled coefficients, when all terms are kept."""
        change: Floats = np.diag(1 / self._scales)
        change[0] -= self._centres / self._scales
        change = np.kron(change, np.eye(len(self.wp)))
        return change @ solution.inverse @ change.T

    def model(self, solution: Solution) -> tuple[list[Term], Floats]:
        """Return a solution's terms, and their unscaled coefficients."""
        terms = [self.terms[k] for k in solution.kept.tolist()]
        return terms, self.unscaled(solution)[solution.kept]

    def loss_of(self, solution: Solution) -> float:
        """Return the loss, without the ridge and with any corner."""
        if solution.loss.sharpenings():
            losses = self.sample.parts.total(total_loss, *self.model(solution), solution.loss)
            return float(losses @ self.wp)
        ridge = self._ridge(solution.loss, solution.kept) * solution.coefficients**2
        return max(0.0, solution.objective - float(ridge.sum()))

    def _ridge(self, loss: Loss, kept: Ints) -> Floats:
        strength = loss.ridge and loss.ridge * self.unit.size
        return strength * self._held[kept, None] * self.wp

    def at(
        self, loss: Loss, kept: Ints, coefficients: Floats, around: Guess | None = None
    ) -> Solution:
        """Measure the loss at these coefficients; infinite if they are outside its domain.

        With `around`, the loss and its quadratic model are those of other linear predictors, which
        the terms need not be able to give. So a GLM starts from the responses themselves.
        """
        scales, wp, (count, r) = self._scales[kept], self.wp, coefficients.shape
        amounts = coefficients / scales[:, None]
        if loss.is_profiled:
            loss = loss.tuned(self._rows.each(_Rows.fitted, kept, self._centres, amounts))
        sums = self._rows.total(_Rows.sums, loss, kept, self._centres, amounts, around)
        if loss not in self._constants:
            self._constants[loss] = self._rows.total(_Rows.constant, loss)
        ridge = self._ridge(loss, kept)
        with np.errstate(all="ignore"):
            values = sums.values + self._constants[loss]
            objective = values @ wp + (ridge * coefficients**2).sum()
            gradient = sums.gradients.T * wp / scales[:, None] - ridge * coefficients
            lower = sums.blocks[..., :-1] / scales / scales[:, None]
            directions = loss.directions(r) * np.sqrt(wp)
            hessian = _assembled(lower + np.tril(lower, -1).swapaxes(1, 2), directions)
            curvature = hessian[0, :, 0] / self.weight
            of_intercepts = np.maximum(hessian[0, :, 0].diagonal(), 1e-300)
            dispersion = loss.dispersion(sums.squares * wp**2, of_intercepts)
            # Centred, a term's curvature is near the intercept's; far below that is rounding.
            floor = ridge + self._floor * (of_intercepts + np.einsum("krkr->kr", hessian))
            loss.anchor(hessian, of_intercepts.sum() / r)
            if sums.coupling is not None and math.isfinite(objective):
                taken = loss.taken_curvature(sums.coupling) / scales / scales[:, None]
                _hold_intercept(hessian[:, 0, :, 0], gradient, taken)
            hessian = hessian.reshape(count * r, -1) + np.diag(floor.ravel())
        if not (math.isfinite(objective) and np.isfinite(hessian).all()):
            objective = math.inf
        return Solution(
            loss, kept, coefficients, float(objective), values, hessian, gradient.ravel(),
            dispersion, curvature,
        )  # fmt: skip

    def first(self, loss: Loss, kept: Ints | None = None) -> Solution:
        """Return the model of the intercepts, not yet fitted, with all terms or those `kept`."""
        kept = np.arange(len(self.terms)) if kept is None else kept
        coefficients = np.zeros((len(kept), len(self.wp)))
        for shift in self._shifts:
            coefficients[0] = loss.start(self.mean) - shift
            if (found := self.at(loss, kept, coefficients)).objective < math.inf:
                return found
        raise EarthValueError(
            "The GLM has no valid fit with this link, even for the intercept; choose another link."
        )

    @cached_property
    def _shifts(self) -> list[float]:
        """The offset's mean, and its ends, one of which may keep every mean within its range."""
        offsets = self.sample.parts.total(_offsets)
        return [0.0] if offsets is None else [*offsets[0].mean, *offsets[1].high, *offsets[1].low]

    def _allowed(self, near: Solution, coefficients: Floats) -> Floats:
        """Return the nearest `coefficients` that keep the model's shape."""
        if self.cone is None:
            return coefficients
        return self.cone.allowed(near.hessian, coefficients, near.kept, self._scales[near.kept])

    def start_at(self, loss: Loss, kept: Ints, coefficients: Floats) -> Solution:
        """Do as `at`, but take the intercepts alone if they are better."""
        plain = self.first(loss, kept)
        coefficients = self._allowed(plain, coefficients)
        return min(self.at(loss, kept, coefficients), plain, key=lambda start: start.objective)

    def refit(self, guess: Solution, tolerance: float = CLOSE) -> Solution:
        """Fit the terms of a `guess`, from there or else from the intercepts."""
        start = self.at(guess.loss, guess.kept, self._allowed(guess, guess.coefficients))
        if not start.objective < guess.objective + abs(guess.objective) / 2:
            start = self.start_at(guess.loss, guess.kept, guess.coefficients)
        return self.minimise(start, tolerance)

    def refit_subset(self, whole: Solution, kept: Ints) -> Solution:
        """Fit only the terms `kept`, of a solution that has all."""
        for place in np.setdiff1d(whole.kept, kept)[::-1].tolist():
            whole = whole.without(place)
        return self.refit(whole)

    def minimise(self, now: Solution, tolerance: float = CLOSE) -> Solution:
        """Take Newton's steps from a measured point, halving those that do not lower the loss."""
        rounding = 1e-14 * (np.abs(self._constants[now.loss]) @ self.wp + abs(now.objective))
        for steps in range(1, _MOST_STEPS + 1):
            change, gain = now.step()
            if self.cone:
                change = self._allowed(now, now.coefficients + change) - now.coefficients
                gain = float(change.ravel() @ (2 * now.gradient - now.hessian @ change.ravel()))
            if gain <= tolerance * now.dispersion + rounding:
                lower, last = now.objective - gain, now.coefficients + change
                return replace(now, coefficients=last, objective=lower, steps=steps)
            if (better := self.descend(now, change)) is now:  # only rounding is left
                return replace(now, steps=steps)
            now = better
        return replace(now, steps=_MOST_STEPS, converged=False)

    def descend(self, now: Solution, change: Floats) -> Solution:
        """Halve a `change` until it lowers the loss. If it never does, return `now` itself."""
        trials = (self.at(now.loss, now.kept, now.coefficients + change / 2**k) for k in range(50))
        return next((trial for trial in trials if trial.objective < now.objective), now)

    def exactly(self, start: Solution, retune: bool = True) -> Solution:
        """Minimise to the last digits that matter, from near `start`."""
        now = self.at(start.loss, start.kept, start.coefficients)
        if not (sharper := start.loss.sharpenings()):
            return self.settle(now, EXACT, 1e-7) if retune else self.minimise(now, EXACT)
        now = self.minimise(now)
        for loss in sharper:
            now = self.minimise(self.at(loss, now.kept, now.coefficients), 1e-3)
        return replace(now, loss=start.loss, converged=True)

    def tuning_for(self, loss: Loss, spreads: Floats) -> tuple[float, ...]:
        """Return the tuning that suits residuals of these `spreads`."""
        root = math.sqrt(self.unit.size) if loss.weighs_residuals else 1.0
        return tuple((root * spreads).tolist())

    def settle(self, now: Solution, tolerance: float = CLOSE, drift: float = 0.2) -> Solution:
        """Fit and tune the loss in turns, until its tuning moves by less than `drift`."""
        for _ in range(50):
            now = self.minimise(now, tolerance)
            if now.loss.is_profiled or not now.loss.tuning:
                break
            loss = now.loss.tuned(self.sample.parts.each(fitted_rows, *self.model(now)))
            moved = loss.distance(now.loss)
            now = self.at(loss, now.kept, now.coefficients)
            least = 1e-12 * max(self.tuning_for(loss, loss.spreads(self.spread)))
            if moved < drift or min(loss.tuning) < least or not now.objective:
                return self.minimise(now, tolerance)
        return now


def _hold_intercept(hessian: Floats, gradient: Floats, taken: Floats) -> None:
    """Subtract the curvature that the loss's own parameters have `taken`: all of the intercept's.

    A trace is left, so that rounding cannot make any curvature negative.
    """
    strength = hessian[0, 0]
    hessian -= (1 - 1e-10) * taken
    hessian[0] = hessian[:, 0] = gradient[0] = 0.0
    hessian[0, 0] = 1e10 * strength


def _moments(values: Floats, weights: Floats) -> Floats:
    """Return the means and centred squares of `values`, which are overwritten to save copies."""
    means = np.einsum("ij,j", values, weights) / (weights.sum() or 1)
    values -= means[:, None]
    return np.array([means, np.einsum("ij,j", np.square(values, out=values), weights)])


def _assembled(blocks: Floats, directions: Floats) -> Floats:
    """Return the Hessian (terms, responses, terms, responses), given a block for each direction."""
    hessian = np.zeros((blocks.shape[1], directions.shape[1]) * 2)
    for way, block in zip(directions, blocks, strict=True):
        for a, b in itertools.product(way.nonzero()[0].tolist(), repeat=2):
            hessian[:, a, :, b] += way[a] * way[b] * block
    return hessian


def _offsets(sample: Sample) -> tuple[Moments, Span] | None:
    offset = sample.offset
    return None if offset is None else (Moments.of(offset[None]), Span.of(offset[None]))
