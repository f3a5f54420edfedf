"""Fit the GLM of one response, and hand it over as statsmodels results."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._core.terms import Term, combine
from earthpy._core.workers import Workers
from earthpy._fitting.glm.families import Family
from earthpy._fitting.glm.iteration import LARGE, ByStatsmodels, BySums, Iterates, Iteration
from earthpy._fitting.glm.problem import Problem
from earthpy._fitting.sample import Sample
from earthpy._support.problems import EarthValueError
from earthpy._support.quiet import quietly


@dataclass(frozen=True, slots=True)
class GlmFit:
    """One response's GLM. ``damped`` means that plain iteration failed and steps were shortened.

    R's standard errors come from the weights at the ``previous`` iteration's coefficients.
    """

    coefficients: Floats
    null_deviance: float
    df_null: int
    deviance: float
    aic: float
    iters: int
    converged: bool
    separated: bool
    damped: bool
    previous: Floats | None = None


def fit_glm(
    family: Family, terms: Sequence[Term], sample: Sample, response: int, n_jobs: int | None = 1
) -> GlmFit:
    """Regress one response of `sample` on the `terms`."""
    problem = Problem(family, sample, response)
    with quietly(), Workers(n_jobs, len(sample)) as workers:
        if sample.offset is None:
            null_mean = np.full(len(sample), np.average(problem.y, weights=problem.weights))
        else:
            null_mean = _solve(problem, [()], math.inf, workers).mean
        null_deviance = problem.deviance(null_mean)
        found, mean, deviance, damped = _solve(problem, terms, null_deviance, workers)
    # Under separation the deviance settles while the linear predictor keeps marching.
    edge = np.minimum(mean, 1 - mean) if family.is_binomial else mean
    bounded = family.is_binomial or family.is_poisson or family.theta is not None
    separated = bounded and bool((edge < 1e-5).any())
    if separated:
        moved = combine(terms, (found.coefficients - found.previous)[:, None], sample.x)[0]
        separated = bool((np.abs(moved[edge < 1e-5]) > 0.05).any())
    aic = problem.minus_twice_log_likelihood(mean, deviance) + 2 * len(terms)
    df_null = int(np.count_nonzero(problem.weights)) - 1
    return GlmFit(
        found.coefficients, null_deviance, df_null, deviance, aic, found.iters,
        bool(found.converged), separated, damped,
        None if damped or found.iters < 2 else found.previous,
    )  # fmt: skip


class _Solution(NamedTuple):
    found: Iterates
    mean: Floats
    deviance: float
    damped: bool


def _solve(problem: Problem, terms: Sequence[Term], ceiling: float, workers: Workers) -> _Solution:
    """Iterate as R does; if that ends above `ceiling`, or rising, then with shorter steps."""

    def iteration() -> Iteration:
        if len(problem.y) < LARGE:
            return ByStatsmodels(problem, terms)
        return BySums(problem, terms, workers)

    with suppress(ValueError, np.linalg.LinAlgError):
        found = iteration().run()
        mean = problem.mean(terms, found.coefficients)
        deviance, lowest = problem.deviance(mean), min(ceiling, found.lowest)
        if deviance < math.inf and deviance <= lowest + 1e-3 * (lowest + 0.1):
            return _Solution(found, mean, deviance, False)
    return _solve_damped(problem, terms, iteration())


def _solve_damped(problem: Problem, terms: Sequence[Term], iteration: Iteration) -> _Solution:
    """Start from the mean, and halve each step until it lowers the deviance."""
    family, current = problem.family, np.zeros(len(terms))
    level = np.average(problem.first_mean(), weights=problem.weights)
    current[0] = family.build().link(level) - np.max(problem.offset)
    deviance, iters, converged = problem.deviance(problem.mean(terms, current)), 0, False
    if deviance == math.inf:
        raise EarthValueError(
            f"The {family.name} GLM has no valid fit with the {family.link} link; "
            "choose another link."
        )
    previous = current
    while iters < 4 * family.maxit and not converged:
        previous, before, step = current, deviance, iteration.step(current) - current
        for trial in (previous + step / 2**k for k in range(40)):
            if (lower := problem.deviance(problem.mean(terms, trial))) <= before:
                current, deviance = trial, lower
                break
        iters, converged = iters + 1, before - deviance < family.epsilon * (deviance + 0.1)
    found = Iterates(current, previous, iters, converged, deviance)
    return _Solution(found, problem.mean(terms, current), deviance, True)


def glm_results(problem: Problem, glm: GlmFit, basis: pd.DataFrame, name: str) -> Any:
    """Return `glm` as statsmodels results, given its terms' labelled values."""
    from statsmodels.genmod.generalized_linear_model import GLMResults, GLMResultsWrapper

    family, design = problem.family, basis.to_numpy()
    with quietly():
        model = problem.model(basis, name)
        # A fit without iterations sets the model's means and Pearson's scale.
        model.fit(glm.coefficients, maxiter=0, scale=1.0 if family.has_unit_scale else "X2")
        last = design @ (glm.coefficients if glm.previous is None else glm.previous)
        weights = problem.weights * model.family.weights(model.family.fitted(last + problem.offset))
        inverse = np.linalg.pinv(np.linalg.qr(design * np.sqrt(weights)[:, None], mode="r"))
        dispersion = model.scale
        if family.theta is not None:  # R scales the errors, but the likelihood has no scale
            model.fit(glm.coefficients, maxiter=0, scale=1.0)
        results = GLMResults(model, glm.coefficients.copy(), inverse @ inverse.T, model.scale)
    if family.theta is not None:
        results.cov_params_default = dispersion * results.normalized_cov_params
    results.method, results.converged = "IRLS", glm.converged
    results.fit_history = {"iteration": glm.iters}
    results.mle_settings = {"optimizer": "IRLS"}
    return GLMResultsWrapper(results)
