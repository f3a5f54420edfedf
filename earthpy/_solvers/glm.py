"""Fit the GLM of one response, and hand it over as statsmodels results."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts
from earthpy._core.terms import Term, combine
from earthpy._core.units import column_units
from earthpy._losses.deviance import Deviance
from earthpy._losses.families import Family
from earthpy._losses.loss import Loss
from earthpy._rows.sample import AnySample, Sample
from earthpy._solvers.glm_response import GlmResponse
from earthpy._solvers.iteration import Iterates, Iteration
from earthpy._solvers.newton import Regression, Solution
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
    family: Family, terms: Sequence[Term], sample: AnySample, response: int, n_jobs: int | None = 1
) -> GlmFit:
    """Regress one response of `sample` on the `terms`."""
    problems = sample.parts.each(GlmResponse, family, response)
    family.build()  # importing statsmodels turns its warnings on, so that comes first
    with quietly():
        weight, total, _, offsets = problems.total(_totals)
        null_deviance = problems.total(_deviance_about, total / weight)
        # R's slack is in the deviance's units, where tiny weights would pass for convergence.
        is_small = not sample.follows_r and 0 < null_deviance < 1
        slack = 0.1 * (null_deviance if is_small else 1)
        solver = Iteration(problems, family, n_jobs, slack, sample.follows_r)
        if offsets:
            null_deviance = solver.solve([()], math.inf).deviance
        found = solver.solve(terms, null_deviance)
    if found.converged and not sample.follows_r:  # only the way there was not R's
        found = found._replace(damped=False)
    return _described(problems, family, terms, found, null_deviance)


def fit_glms(
    family: Family, terms: Sequence[Term], sample: AnySample, n_jobs: int | None
) -> tuple[Family, tuple[GlmFit, ...]]:
    """Return `family` with any theta or power that it estimates, and the GLM of each response."""
    if family.estimated:
        regression = Regression(terms, sample, np.ones(1), n_jobs)
        found = regression.exactly(regression.first(Deviance.of(family, None, ())))
        family = found.loss.family or family
    return family, tuple(fit_glm(family, terms, sample, r, n_jobs) for r in range(sample.responses))


def describe_glms(
    regression: Regression, found: Solution, null: Solution, by_response: Floats
) -> tuple[GlmFit, ...]:
    """Return each response's record of a fit that was `found` by Newton's method, if it is a GLM.

    Responses that are fitted together share their deviance and AIC out among them.
    """
    if (family := found.loss.family) is None:
        return ()
    if not found.loss.has_least_squares:
        return (_of_one_score(regression, found, null, by_response[:, 0].copy()),)
    terms, glms = regression.model(found)[0], []
    implied = len(regression.wp) - found.loss.free_responses(len(regression.wp))
    for r, coefficients in enumerate(by_response.T.copy()):
        problems = regression.sample.parts.each(GlmResponse, family, r)
        deviance, null_deviance = float(found.values[r]), float(null.values[r])
        ending = found.steps, found.converged
        if implied:
            df, aic = problems.total(_totals)[2] - 1, deviance + 2 * len(terms) * (r >= implied)
            glms.append(
                GlmFit(coefficients, null_deviance, df, deviance, aic, *ending, False, False)
            )
        else:
            iterates = Iterates(coefficients, coefficients, *ending, deviance)
            glms.append(_described(problems, family, terms, iterates, null_deviance))
    return tuple(glms)


def _of_one_score(
    regression: Regression, found: Solution, null: Solution, coefficients: Floats
) -> GlmFit:
    """Describe an ordinal or a Cox model. Under separation, one more step would still go far."""
    loss, sample, deviance = found.loss, regression.sample, float(found.values[0])
    rows = round(loss.telling_rows(len(sample), regression.mean))
    saturated = sample.parts.total(_saturated, loss)
    aic = deviance - 2 * saturated + 2 * loss.free_parameters(len(coefficients))
    step = regression.at(loss, found.kept, found.coefficients).step()[0]
    return GlmFit(
        coefficients, float(null.values[0]), rows - loss.free_parameters(1), deviance, aic,
        found.steps, found.converged, bool(np.abs(step).max() > 1e-4), False,
    )  # fmt: skip


def _saturated(sample: Sample, loss: Loss) -> float:
    return loss.saturated(sample.observed, sample.row_weights)


def _described(
    problems: Parts[GlmResponse], family: Family, terms: Sequence[Term], found: Iterates,
    null_deviance: float,
) -> GlmFit:  # fmt: skip
    (weight, _, used, _), deviance, damped = problems.total(_totals), found.deviance, found.damped
    scale = deviance / (used if family.name == "gaussian" else weight)
    aic, marching = problems.total(_review, terms, found, scale)
    return GlmFit(
        found.coefficients, null_deviance, used - 1, deviance,
        aic + 2 * (len(terms) + family.scale_is_in_aic + family.estimated), found.iters,
        bool(found.converged), marching > 0, damped,
        None if damped or found.iters < 2 else found.previous,
    )  # fmt: skip


def _totals(problem: GlmResponse) -> tuple[float, float, int, int]:
    weights, has_offset = problem.weights, problem.sample.offset is not None
    return weights.sum(), (weights * problem.y).sum(), int(np.count_nonzero(weights)), has_offset


def _deviance_about(problem: GlmResponse, mean: float) -> float:
    return problem.deviance(np.full(len(problem.y), mean))


def _review(
    problem: GlmResponse, terms: Sequence[Term], found: Iterates, scale: float
) -> tuple[float, int]:
    """Return the share of the AIC, and the rows that are separated.

    Under separation the deviance settles while the linear predictor keeps marching.
    """
    family, mean, marching = problem.family, problem.mean(terms, found.coefficients), 0
    at_edge = (np.minimum(mean, 1 - mean) if family.is_binomial else mean) < 1e-5
    if (family.is_binomial or family.is_poisson or family.theta is not None) and at_edge.any():
        change = (found.coefficients - found.previous)[:, None]
        marching = int((np.abs(combine(terms, change, problem.sample.x)[0][at_edge]) > 0.05).sum())
    used = problem.weights.any()
    return problem.minus_twice_log_likelihood(mean, scale) if used else 0.0, marching


def glm_results(problem: GlmResponse, glm: GlmFit, basis: pd.DataFrame, name: str) -> Any:
    """Return `glm` as statsmodels results, given its terms' labelled values."""
    from statsmodels.genmod.generalized_linear_model import GLMResults, GLMResultsWrapper

    family, design = problem.family, basis.to_numpy()
    with quietly():
        model = problem.model(basis, name)
        # A fit without iterations sets the model's means and Pearson's scale.
        model.fit(glm.coefficients, maxiter=0, scale=1.0 if family.has_unit_scale else "X2")
        last = design @ (glm.coefficients if glm.previous is None else glm.previous)
        weights = problem.weights * model.family.weights(model.family.fitted(last + problem.offset))
        r, units = np.linalg.qr(design * np.sqrt(weights)[:, None], mode="r"), column_units(design)
        inverse = np.linalg.pinv(r / units) / units[:, None]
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
