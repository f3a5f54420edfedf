"""Reweighted least squares from R's start to R's tolerance, by statsmodels or on our own sums.

statsmodels holds several copies of the terms' values and takes an SVD in every iteration. From
`LARGE` rows on, the same iterations run on cross-products, a few thousand rows at a time.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.moments import BLOCK, add_moments, mix_rows
from earthpy._core.parts import Parts, over_strips
from earthpy._core.terms import Term, evaluate
from earthpy._core.units import column_units
from earthpy._losses.families import Family
from earthpy._solvers.glm_response import GlmResponse
from earthpy._support.quiet import quietly

LARGE = 2000
_STRIP = 16384  # rows


class Iterates(NamedTuple):
    """Where an iteration ended. ``lowest`` is the lesser of the last two deviances."""

    coefficients: Floats
    previous: Floats
    iters: int
    converged: bool
    lowest: float


class Iteration(Protocol):
    """Both methods raise ValueError or LinAlgError if the weights stop being finite."""

    def run(self, slack: float) -> Iterates:
        """Iterate from R's start, until the deviance settles beside itself plus `slack`."""

    def step(self, coefficients: Floats) -> Floats:
        """Return the next coefficients."""


class ByStatsmodels:
    """statsmodels' own iteration."""

    def __init__(self, problem: GlmResponse, terms: Sequence[Term]) -> None:
        self._family = problem.family
        design = evaluate(terms, problem.sample.x).T
        self._units = column_units(design)
        self._model = problem.model(design / self._units)
        self._model.family.starting_mu = lambda _: problem.first_mean

    def run(self, slack: float) -> Iterates:
        """Iterate from R's start, until the deviance settles beside itself plus `slack`."""
        maxit, epsilon = self._family.maxit, self._family.epsilon
        results = self._model.fit(maxiter=maxit, scale=1.0, atol=epsilon * slack, rtol=epsilon)
        history = results.fit_history
        return Iterates(
            results.params / self._units, history["params"][-2] / self._units,
            history["iteration"], results.converged, min(history["deviance"][-2:]),
        )  # fmt: skip

    def step(self, coefficients: Floats) -> Floats:
        """Return the next coefficients."""
        results = self._model.fit(coefficients * self._units, maxiter=1, scale=1.0)
        return np.asarray(results.params / self._units)


class _Rows:
    """One part's share of the normal equations. A small part keeps its terms' values."""

    def __init__(self, problem: GlmResponse, terms: Sequence[Term], n_jobs: int | None) -> None:
        self._problem, self._terms, self._n_jobs = problem, terms, n_jobs
        self._family = problem.family.build()
        self._kept = evaluate(terms, problem.sample.x) if len(problem.y) <= _STRIP else None
        self._mixing: Floats | None = None
        self._kept_mixed = self._kept

    def sums(self, coefficients: Floats | None, mixing: Floats | None) -> tuple[float, Floats]:
        """Return the deviance and the normal equations, at `coefficients` or at R's start."""
        if mixing is not None and mixing is not self._mixing:
            self._mixing = mixing
            self._kept_mixed = None if self._kept is None else _mixed(mixing, self._kept)
        first = self._problem.first_mean if coefficients is None else None
        n = len(self._problem.y)
        return over_strips(self._strip, n, _STRIP, self._n_jobs, coefficients, first)

    def _strip(
        self, rows: slice, coefficients: Floats, first: Floats | None
    ) -> tuple[float, Floats]:
        problem, family = self._problem, self._family
        basis = evaluate(self._terms, problem.sample.x, rows) if self._kept is None else self._kept
        y, prior = problem.y[rows], problem.weights[rows]
        offset = 0.0 if problem.sample.offset is None else problem.sample.offset[rows]
        with quietly():
            if first is not None:
                mean = first[rows]
                unexplained = family.link(mean) - offset
            else:
                mean, unexplained = family.fitted(_mixed(coefficients[None], basis)[0] + offset), 0
            deviance = float(family.deviance(y, mean, prior))
            slope = family.link.deriv(mean)
            weights = prior / (slope**2 * family.variance(mean))
            working = unexplained + slope * (y - mean)
        if self._kept_mixed is not None:
            basis = self._kept_mixed
        elif self._mixing is not None:
            basis = _mixed(self._mixing, basis)
        moments = np.zeros((len(basis), len(basis) + 1))
        add_moments(basis, weights, working, np.empty((2, BLOCK)), moments)
        return deviance, moments


class BySums:
    """The normal equations of each step, which is how much the coefficients change.

    Rounding then spoils only the step, and the next one mends it. Where the terms are nearly
    dependent under the weights, as under separation, they are first mixed to be orthonormal.
    """

    def __init__(
        self,
        problems: Parts[GlmResponse],
        family: Family,
        terms: Sequence[Term],
        n_jobs: int | None,
    ) -> None:
        self._family, self._count = family, len(terms)
        self._rows = problems.each(_Rows, terms, problems.threads(n_jobs))
        self._mixing: Floats | None = None  # (mixed terms, terms)
        self._is_singular = False

    def run(self, slack: float) -> Iterates:
        """Iterate from R's start, until the deviance settles beside itself plus `slack`."""
        family, current = self._family, np.zeros(self._count)
        (deviance, moments), iters, converged = self._sums(None), 0, False
        previous, before = current, math.inf
        while iters < family.maxit and not converged:
            previous, before = current, deviance
            current = current + self._change(current if iters else None, moments)
            (deviance, moments), iters = self._sums(current), iters + 1
            converged = abs(before - deviance) <= family.epsilon * (abs(deviance) + slack)
        return Iterates(current, previous, iters, converged, min(before, deviance))

    def step(self, coefficients: Floats) -> Floats:
        """Return the next coefficients."""
        return coefficients + self._change(coefficients, self._sums(coefficients)[1])

    def _sums(self, coefficients: Floats | None) -> tuple[float, Floats]:
        return self._rows.total(_Rows.sums, coefficients, self._mixing)

    def _change(self, coefficients: Floats | None, moments: Floats, again: bool = True) -> Floats:
        if not np.isfinite(moments).all():
            raise ValueError("the working weights are not finite")
        gram, mixing = moments[:, :-1], self._mixing
        scales = np.ones(len(gram))
        if mixing is None:
            scales /= np.sqrt(np.where(gram.diagonal() > 0, gram.diagonal(), 1.0))
            mixing = np.eye(len(gram))
        gram, along = gram * scales * scales[:, None], moments[:, -1] * scales
        if again and not self._is_singular and _is_well_conditioned(gram):
            return np.linalg.solve(gram + np.tril(gram, -1).T, along) * scales @ mixing
        roots, vectors = np.linalg.eigh(gram)
        directions = vectors.T * scales @ mixing
        if again and roots[0] < 1e-6 * roots[-1]:
            self._mixing = directions / np.sqrt(np.maximum(roots, 1e-15 * roots[-1]))[:, None]
            return self._change(coefficients, self._sums(coefficients)[1], again=False)
        # As in least squares by SVD, what only rounding tells apart is left alone.
        sizes = roots / (directions**2).sum(axis=1)
        told = (roots > 1e-14 * roots[-1]) & (
            (sizes > 1e-30 * sizes.max()) | (self._mixing is None)
        )
        self._is_singular |= not told.all()
        return (along @ vectors)[told] / roots[told] @ directions[told]


def _is_well_conditioned(gram: Floats) -> bool:
    """Judge a lower triangle by Cholesky's pivots, which cost a tenth of what eigenvalues do."""
    try:
        return bool(np.linalg.cholesky(gram).diagonal().min() ** 2 > 1e-6 * gram.diagonal().max())
    except np.linalg.LinAlgError:
        return False


def _mixed(amounts: Floats, rows: Floats) -> Floats:
    out = np.empty((len(amounts), rows.shape[1]))
    mix_rows(np.array(amounts, order="C"), rows, out)
    return out
