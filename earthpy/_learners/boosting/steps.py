"""The coefficients of one stage, and the sum of all stages' terms."""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.cholesky import solve_ridged
from earthpy._core.moments import BLOCK, add_moments, mix_rows
from earthpy._core.terms import RAMP, Term, used_columns
from earthpy._rows.shape import Shape
from earthpy._solvers.cone import nearest_inside


class Stage(NamedTuple):
    """The columns of a stage, the first of ones, and their ``terms`` if those are needed."""

    basis: Floats
    terms: list[Term]
    slopes: Floats
    curvatures: Floats
    ridges: Floats  # for each response


def _moments(basis: Floats, slopes: Floats, curvatures: Floats) -> Floats:
    """Return each response's `add_moments` for a step of Newton's."""
    count, scratch = len(basis), np.empty((2, BLOCK))
    moments, working = np.zeros((len(slopes), count, count + 1)), np.maximum(curvatures, 1e-200)
    np.divide(slopes, working, out=working)
    for r in range(len(slopes)):
        add_moments(basis, curvatures[r], working[r], scratch, moments[r])
    return moments


def _equations(
    basis: Floats, slopes: Floats, curvatures: Floats, ridges: Floats
) -> tuple[Floats, Floats]:
    """Return each response's normal equations, with a ridge on all but the constant."""
    count, moments = len(basis), _moments(basis, slopes, curvatures)
    lower = moments[..., :-1]
    grams, diagonals = lower + lower.swapaxes(1, 2), np.einsum("rkk->rk", lower)
    held = np.where(np.arange(count), 1.0, 1e-6) * ridges[:, None]
    np.einsum("rkk->rk", grams)[:] = diagonals + held + 1e-300
    return grams, moments[..., -1:]


class NewtonSteps:
    """Newton's steps. If it `keeps` the terms, it can tell what was `found`."""

    def __init__(self, keeps: bool) -> None:
        self._keeps, self._found = keeps, dict[Term, Floats]()

    @property
    def needs_terms(self) -> bool:
        """Whether a `Stage` must have its terms."""
        return self._keeps

    def propose(self, stage: Stage) -> Floats:
        """Return a whole step (responses, columns)."""
        step = np.empty((len(stage.slopes), len(stage.basis)))
        solve_ridged(_moments(stage.basis, stage.slopes, stage.curvatures), stage.ridges, step)
        return step

    def change(self, stage: Stage, amounts: Floats) -> Floats:
        """Return what a step adds to the linear predictor."""
        out = np.empty(stage.slopes.shape)
        mix_rows(np.ascontiguousarray(amounts[:, : len(stage.basis)]), stage.basis, out)
        return out

    def take(self, stage: Stage, amounts: Floats) -> None:
        """Record a step."""
        for term, amount in zip(stage.terms, amounts.T, strict=False) if self._keeps else ():
            self._found[term] = self._found.get(term, 0.0) + amount

    def found(self) -> dict[Term, Floats]:
        """Return each term's coefficients."""
        return self._found


class MonotoneSteps(NewtonSteps):
    """Steps in which every term has the sign that keeps it monotone by itself.

    Such terms can never undo one another. So a step may also shrink what earlier ones added: each
    monotone predictor's own curve, and the rising and the falling products.
    """

    def __init__(self, keeps: bool, signs: Mapping[int, int], shape: tuple[int, ...]) -> None:
        super().__init__(keeps)
        self._signs, self._places = signs, {j: k for k, j in enumerate(signs, 2)}
        self._sums = np.zeros((shape[0], 2 + len(signs), shape[1]))
        self._factors = np.ones(self._sums.shape[:2])  # by which `_found` has since been shrunk
        self._known: dict[Term, tuple[float, int]] = {}

    @property
    def needs_terms(self) -> bool:
        """Always."""
        return True

    def _kind(self, term: Term) -> tuple[float, int]:
        """Return a term's sign, 0 for either and NaN for neither; and its sum, or -1."""
        if term not in self._known:
            ramps = (
                hinge for hinge in term if hinge.direction == RAMP and hinge.column in self._signs
            )
            needed = {self._signs[h.column] * (1 if h.rises else -1) for h in ramps}
            sign, columns = np.nan if len(needed) > 1 else sum(needed), used_columns([term])
            place = -1 if not sign else int(sign > 0) if columns[1:] else self._places[columns[0]]
            self._known[term] = sign, place
        return self._known[term]

    def _sum_of(self, term: Term) -> int:
        """Return which of the sums that may shrink a term belongs to, or -1."""
        return self._kind(term)[1]

    def propose(self, stage: Stage) -> Floats:
        """Return the terms' amounts, and then the shares by which the sums change."""
        terms, count = stage.terms, len(stage.terms)
        signs = np.append([self._kind(term)[0] for term in terms], -np.ones(self._sums.shape[1]))
        is_stand_in = [a == b for a, b in itertools.pairwise(terms[1:])]  # see `stage_terms`
        signs[2:count][is_stand_in] = np.nan
        used, steps = ~np.isnan(signs), np.zeros((len(self._sums), len(signs)))
        rows = np.diag(signs[used])[signs[used] != 0]
        for r, (sums, step) in enumerate(zip(self._sums, steps, strict=True)):
            units = np.maximum(np.abs(sums).max(axis=1), 1e-300)
            basis = np.vstack([stage.basis, sums / units[:, None]])[used]
            (gram,), (along,) = _equations(basis, *(values[r : r + 1] for values in stage[2:]))
            step[used] = nearest_inside(gram, np.linalg.solve(gram, along[:, 0]), rows)
            step[count:] = np.clip(step[count:] / units, -0.5, 0.0) * sums.any(axis=1)
        return np.where(signs * steps < 0, 0.0, steps)

    def change(self, stage: Stage, amounts: Floats) -> Floats:
        """Return what a step adds to the linear predictor."""
        shrunk = np.einsum("rk,rki->ri", amounts[:, len(stage.basis) :], self._sums)
        return super().change(stage, amounts) + shrunk

    def take(self, stage: Stage, amounts: Floats) -> None:
        """Record a step."""
        added, factors = amounts[:, : len(stage.basis)].copy(), 1 + amounts[:, len(stage.basis) :]
        self._sums *= factors[..., None]
        self._factors *= factors
        for term, column, amount in zip(stage.terms, stage.basis, added.T, strict=True):
            if (place := self._sum_of(term)) >= 0 and amount.any():
                self._sums[:, place] += amount[:, None] * column
                amount /= self._factors[:, place]
        super().take(stage, added)

    def found(self) -> dict[Term, Floats]:
        """Return each term's coefficients."""
        factors = np.column_stack([self._factors, np.ones(len(self._factors))])
        return {
            term: amounts * factors[:, self._sum_of(term)] for term, amounts in self._found.items()
        }


class ContrastSteps(MonotoneSteps):
    """Steps in which every term keeps some contrasts of the responses monotone by itself.

    The constraints tie the responses together, so their equations are solved as one. A sum of
    earlier terms shrinks by the same share in every response, which keeps its contrasts' signs.
    """

    def __init__(self, keeps: bool, known: Shape, shape: tuple[int, ...]) -> None:
        super().__init__(keeps, {each.column: 1 for each in known.monotone}, shape)
        self._rising = {each.column: each.rising_sums(shape[0]) for each in known.monotone}

    def _ramps(self, term: Term) -> list[tuple[int, int]]:
        """Return the column of each constrained ramp, and 1 if it rises or -1 if it falls."""
        ramps = (h for h in term if h.direction == RAMP and h.column in self._rising)
        return [(ramp.column, 1 if ramp.rises else -1) for ramp in ramps]

    def _sum_of(self, term: Term) -> int:
        if not (ramps := self._ramps(term)):
            return -1
        return int(ramps[0][1] > 0) if used_columns([term])[1:] else self._places[ramps[0][0]]

    def propose(self, stage: Stage) -> Floats:
        """Return the terms' amounts, and then the shares by which the sums change."""
        (responses, sums), terms = self._factors.shape, stage.terms
        used = [k for k, term in enumerate(terms) if k < 2 or term != terms[k - 1]]
        size, units = len(used) * responses, np.maximum(np.abs(self._sums).max(axis=(0, 2)), 1e-300)
        gram, along = np.zeros((size + sums,) * 2), np.zeros(size + sums)
        for r, earlier in enumerate(self._sums):
            basis = np.vstack([stage.basis[used], earlier / units[:, None]])
            (block,), (pulls,) = _equations(basis, *(values[r : r + 1] for values in stage[2:]))
            places = np.r_[r:size:responses, size : size + sums]
            gram[np.ix_(places, places)] += block
            along[places] += pulls[:, 0]
        unknowns = np.eye(len(along))
        rows = [
            way * self._rising[j] @ unknowns[place * responses : (place + 1) * responses]
            for place, k in enumerate(used)
            for j, way in self._ramps(terms[k])
        ]
        rows.append(-unknowns[size:])
        found = nearest_inside(gram, np.linalg.solve(gram, along), np.vstack(rows))
        found[np.abs(found) < 1e-12 * np.abs(found).max()] = 0.0  # where a constraint binds
        steps = np.zeros((responses, len(terms) + sums))
        steps[:, used] = found[:size].reshape(-1, responses).T
        steps[:, -sums:] = np.clip(found[size:] / units, -0.5, 0.0) * self._sums.any(axis=(0, 2))
        return steps


def steps_for(known: Shape, keeps: bool, shape: tuple[int, ...]) -> NewtonSteps:
    """Return the steps that keep what is `known`, for linear predictors of this `shape`."""
    if known.has_contrasts:
        return ContrastSteps(keeps, known, shape)
    signs = {rising.column: rising.sign for rising in known.monotone}
    return MonotoneSteps(keeps, signs, shape) if signs else NewtonSteps(keeps)
