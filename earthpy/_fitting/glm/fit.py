"""The GLM on an earth model's terms, fitted by statsmodels from R's start and to R's tolerance."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._fitting.glm.families import Family, inverse_link, unit_deviances
from earthpy._fitting.sample import Sample
from earthpy._support.blas import one_blas_thread
from earthpy._support.problems import EarthValueError
from earthpy._support.quiet import quietly


@dataclass(frozen=True, slots=True)
class GlmFit:
    """One response's GLM. ``damped`` means that plain iteration failed and steps were shortened."""

    coefficients: Floats
    null_deviance: float
    df_null: int
    deviance: float
    aic: float
    iters: int
    converged: bool
    separated: bool
    damped: bool


def fit_glm(family: Family, basis: Floats, sample: Sample, response: int) -> GlmFit:
    """Regress one response of `sample` on `basis` (terms, n)."""
    with one_blas_thread(len(sample)):
        return _fit(_Problem(family, sample, response), basis)


def _fit(problem: "_Problem", basis: Floats) -> GlmFit:
    family = problem.family
    null_deviance = problem.null_deviance()
    results, iters, converged, damped = problem.solve(basis.T, null_deviance)
    coefficients = np.asarray(results.params)
    mean = problem.mean(basis.T, coefficients)
    deviance = problem.deviance(mean)

    # Under separation the deviance settles while the linear predictor keeps marching.
    last, before = results.fit_history["params"][-1], results.fit_history["params"][-2]
    marching = np.abs((last - before) @ basis) > 0.05
    edge = np.minimum(mean, 1 - mean) if family.is_binomial else mean
    bounded = family.is_binomial or family.is_poisson or family.theta is not None
    separated = bounded and bool((marching & (edge < 1e-5)).any())
    aic = problem.minus_twice_log_likelihood(mean, deviance) + 2 * len(basis)
    df_null = int(np.count_nonzero(problem.weights)) - 1
    return GlmFit(
        coefficients, null_deviance, df_null, deviance, aic, iters, converged, separated, damped
    )


def glm_results(family: Family, basis: Any, sample: Sample, response: int, name: str) -> Any:
    """Return the statsmodels results behind `fit_glm`, for a labelled `basis` (n, terms)."""
    problem = _Problem(family, sample, response)
    with one_blas_thread(len(sample)):
        results = problem.solve(basis, problem.null_deviance())[0]
    results.model.data.ynames = name
    if not family.has_unit_scale:
        results._results.scale = results.model.scale = results.pearson_chi2 / results.df_resid
    return results


class _Problem:
    """One response with its weights and offset."""

    def __init__(self, family: Family, sample: Sample, response: int) -> None:
        self.family, self.sample, self.y = family, sample, sample.y[response]
        weights = sample.prior_weights
        self.weights = np.ones(len(sample)) if weights is None else weights
        self.offset = 0.0 if sample.offset is None else sample.offset
        self.link = family.build().link

    def mean(self, design: Any, coefficients: Floats) -> Floats:
        return inverse_link(self.family, np.asarray(design) @ coefficients + self.offset)

    def deviance(self, mean: Floats) -> float:
        """Return the deviance; infinite when a mean is outside the family's range."""
        inside = mean.min() >= 0 and (mean.max() <= 1 or not self.family.is_binomial)
        total = float((self.weights * unit_deviances(self.family, self.y, mean)).sum())
        return total if (inside or self.family.name == "gaussian") and total >= 0 else math.inf

    def null_deviance(self) -> float:
        if self.sample.offset is None:
            return self.deviance(np.full(len(self.y), np.average(self.y, weights=self.weights)))
        ones = np.ones((len(self.y), 1))
        return self.deviance(self.mean(ones, self.solve(ones, math.inf)[0].params))

    def model(self, design: Any) -> Any:
        from statsmodels.genmod.generalized_linear_model import GLM

        endog, weights, trials = self.y, self.weights, self.sample.trials
        if trials is not None:
            counted = np.maximum(trials, 1)  # statsmodels refuses a row without trials
            endog, weights = np.round([endog * counted, (1 - endog) * counted]).T, weights / counted
        family = self.family.build()
        model = GLM(endog, design, family, self.sample.offset, var_weights=weights, hasconst=True)
        model.df_resid = np.count_nonzero(weights) - design.shape[1]
        return model

    def first_mean(self) -> Floats:
        if self.family.is_binomial:
            size = self.weights if self.sample.trials is None else self.sample.trials
            return (size * self.y + 0.5) / (size + 1)
        if self.family.is_poisson:
            return self.y + 0.1
        return self.y if self.family.name == "gaussian" else self.y + (self.y == 0) / 6

    def solve(self, design: Any, ceiling: float) -> tuple[Any, int, bool, bool]:
        """Return the results, the iterations, whether they converged, and whether were damped."""
        epsilon = self.family.epsilon
        with quietly():  # trouble is reported once, by the caller
            model = self.model(design)
            model.family.starting_mu = lambda _: self.first_mean()
            try:
                results = model.fit(
                    maxiter=self.family.maxit, scale=1.0, atol=epsilon / 10, rtol=epsilon
                )
                deviance = self.deviance(self.mean(design, np.asarray(results.params)))
                lowest = min(ceiling, *results.fit_history["deviance"][-2:])
                if deviance < math.inf and deviance <= lowest + 1e-3 * (lowest + 0.1):
                    return results, results.fit_history["iteration"], results.converged, False
            except (ValueError, np.linalg.LinAlgError):
                pass
            finally:
                del model.family.starting_mu
            return self.solve_damped(model, np.asarray(design))

    def solve_damped(self, model: Any, design: Floats) -> tuple[Any, int, bool, bool]:
        """Start from the mean, and halve each step until it lowers the deviance."""
        current = np.zeros(design.shape[1])
        level = np.average(self.first_mean(), weights=self.weights)
        current[0] = self.link(level) - np.max(self.offset)
        deviance, iters, converged = self.deviance(self.mean(design, current)), 0, False
        if deviance == math.inf:
            raise EarthValueError(
                f"The {self.family.name} GLM has no valid fit with the {self.family.link} link; "
                "choose another link."
            )
        previous = current
        while iters < 4 * self.family.maxit and not converged:
            step = np.asarray(model.fit(current, maxiter=1, scale=1.0).params) - current
            trials = (current + step / 2**k for k in range(40))
            lower = (c for c in trials if self.deviance(self.mean(design, c)) <= deviance)
            previous, current = current, next(lower, current)
            before, deviance = deviance, self.deviance(self.mean(design, current))
            iters, converged = iters + 1, before - deviance < self.family.epsilon * (deviance + 0.1)
        results = model.fit(current, maxiter=0, scale=1.0)
        weighted = design * np.sqrt(self.weights * model.family.weights(model.mu))[:, None]
        results._results.normalized_cov_params = np.linalg.pinv(weighted.T @ weighted)
        results.fit_history.update(params=[previous, current], iteration=iters)
        results._results.converged = converged
        return results, iters, converged, True

    def minus_twice_log_likelihood(self, mean: Floats, deviance: float) -> float:
        """Return R's AIC before the charge for coefficients; NaN without a likelihood."""
        from scipy.special import gammaln, xlog1py, xlogy

        name, used = self.family.name, self.weights > 0
        y, mean, w = self.y[used], mean[used], self.weights[used]
        if name == "binomial":
            size = w if self.sample.trials is None else self.sample.trials[used]
            n, k = np.round(size), np.round(size * y)
            ways = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
            return float(-2 * (w / size * (ways + xlogy(k, mean) + xlog1py(n - k, -mean))).sum())
        if name.startswith(("quasi", "tweedie")):
            return math.nan
        with np.errstate(all="ignore"):
            if name == "gaussian":
                return float(
                    len(y) * (np.log(2 * np.pi * deviance / len(y)) + 1) - np.log(w).sum() + 2
                )
            has_scale = name in ("Gamma", "inverse.gaussian")
            scale = deviance / w.sum() if has_scale else 1.0
            each = self.family.build().loglike_obs(y, mean, scale=scale)
        return float(-2 * (w * each).sum() + 2 * has_scale)
