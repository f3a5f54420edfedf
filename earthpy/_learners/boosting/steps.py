"""The coefficients of one stage, and the sum of all stages' terms."""

import itertools
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.moments import BLOCK, add_moments, mix_rows
from earthpy._core.terms import RAMP, Term, used_columns
from earthpy._solvers.cone import nearest_inside


class Stage(NamedTuple):
    """The columns of a stage, the first of ones, and their ``terms`` if those are needed."""

    basis: Floats
    terms: list[Term]
    slopes: Floats
    curvatures: Floats
    ridges: Floats  # (responses, 1)


def _equations(
    basis: Floats, slopes: Floats, curvatures: Floats, ridges: Floats
) -> tuple[Floats, Floats]:
    """Return each response's normal equations, with a ridge on all but the constant."""
    count, scratch = len(basis), np.empty((2, BLOCK))
    moments = np.zeros((len(slopes), count, count + 1))
    for curvature, slope, out in zip(curvatures, slopes, moments, strict=True):
        add_moments(basis, curvature, slope / np.where(curvature > 0, curvature, 1.0), scratch, out)
    lower = moments[..., :-1]
    grams, diagonals = lower + lower.swapaxes(1, 2), np.einsum("rkk->rk", lower)
    held = np.where(np.arange(count), 1.0, 1e-6) * ridges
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
        return np.linalg.solve(*_equations(stage.basis, *stage[2:]))[..., 0]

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
            needed = {self._signs[h.column] * (1 if h.cut < h.detail[0] else -1) for h in ramps}
            sign, columns = np.nan if len(needed) > 1 else sum(needed), used_columns([term])
            place = -1 if not sign else int(sign > 0) if columns[1:] else self._places[columns[0]]
            self._known[term] = sign, place
        return self._known[term]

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
            if (place := self._kind(term)[1]) >= 0 and amount.any():
                self._sums[:, place] += amount[:, None] * column
                amount /= self._factors[:, place]
        super().take(stage, added)

    def found(self) -> dict[Term, Floats]:
        """Return each term's coefficients."""
        factors = np.column_stack([self._factors, np.ones(len(self._factors))])
        return {
            term: amounts * factors[:, self._kind(term)[1]] for term, amounts in self._found.items()
        }
