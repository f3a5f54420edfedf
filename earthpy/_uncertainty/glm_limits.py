"""A GLM's limits for the mean, and for a new count or amount. They take the terms as given."""

from dataclasses import dataclass, replace

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import evaluate
from earthpy._learners.earth.fit import Fit
from earthpy._losses.families import Family
from earthpy._losses.loss import Loss
from earthpy._losses.squared import Squared
from earthpy._rows.sample import AnySample, Sample
from earthpy._rows.weight_unit import WeightUnit

_STRIP = 16384  # rows
_MANY_CLAIMS = 200  # beyond which a compound Poisson sum is as good as a gamma


@dataclass(frozen=True, slots=True)
class Uncertainty:
    """The coefficients' ``covariance`` (terms, responses, terms, responses), as estimated."""

    covariance: Floats
    dispersions: Floats


def _pearson(sample: Sample, fit: Fit) -> Floats:
    assert fit.family is not None
    mean = fit.predict(sample.x, sample.offset, "response")
    return (sample.row_weights * (sample.y - mean) ** 2 / fit.family.build().variance(mean)).sum(1)


def uncertainty_of(fit: Fit, sample: AnySample) -> Uncertainty:
    """Measure a GLM on its training `sample`."""
    assert fit.family is not None
    size, responses = fit.final_coefficients.shape
    regression, solution = replace(fit, wp=np.ones(responses)).regression_on(sample)
    # As in R and statsmodels, whole weights count as so many observations.
    unit = WeightUnit() if regression.unit.are_whole else regression.unit
    dispersions = np.full(responses, unit.size)
    with np.errstate(all="ignore"):
        if not (fit.family.has_unit_scale and unit.is_counted):
            dispersions = sample.parts.total(_pearson, fit) / (fit.glm[0].df_null + 1 - size)
        covariance = regression.covariance(solution).reshape(size, responses, size, responses)
        return Uncertainty(covariance * dispersions, dispersions)


def _pivot_variances(
    fit: Fit, uncertainty: Uncertainty, x: Floats, eta: Floats, loss: Loss
) -> Floats:
    """Return the variance of each response's `Loss.pivot`: for most, its linear predictor."""
    variances, x = np.empty(eta.shape), fit.bounded(x)
    for start in range(0, x.shape[1], _STRIP):
        rows = slice(start, start + _STRIP)
        basis = evaluate(fit.terms, x, rows)
        with_rows = np.tensordot(uncertainty.covariance, basis, (0, 0))
        joint = np.einsum("rlsi,li->rsi", with_rows, basis)
        for r in range(len(eta)):
            way = loss.pivot(eta[:, rows], r)
            variances[r, rows] = np.einsum("ri,rsi,si->i", way, joint, way)
    return np.maximum(variances, 0.0)


def mean_limits(
    fit: Fit, uncertainty: Uncertainty, x: Floats, offset: Floats | None, level: float, scale: str
) -> dict[str, Floats]:
    """Return fit, lwr and upr (responses, n): normal on the link's scale, and mapped from there."""
    from scipy.special import ndtri

    eta = fit.predict(x, offset, "link")
    loss = fit.loss if scale == "response" else Squared()  # whose mean is the linear predictor
    half = ndtri((1 + level) / 2) * np.sqrt(_pivot_variances(fit, uncertainty, x, eta, loss))
    lwr, upr = loss.mean_limits(eta, half)
    return {"fit": loss.mean(eta), "lwr": lwr, "upr": upr}


def new_value_limits(
    fit: Fit,
    uncertainty: Uncertainty,
    x: Floats,
    offset: Floats | None,
    level: float,
    weights: Floats,
) -> dict[str, Floats]:
    """Return quantiles of the family's kind of distribution, widened by the mean's own variance."""
    assert fit.family is not None
    family, built, eta = fit.family, fit.family.build(), fit.predict(x, offset, "link")
    mean, tails = fit.loss.mean(eta), np.array([1 - level, 1 + level])[:, None, None] / 2
    with np.errstate(all="ignore"):
        if family.has_unit_scale and not family.is_binomial:  # the dispersion is the weights' unit
            weights = weights / uncertainty.dispersions[:, None]
        noise = built.variance(mean) / weights
        if not (family.has_unit_scale or family.theta is not None):
            noise *= uncertainty.dispersions[:, None]
        doubt = _pivot_variances(fit, uncertainty, x, eta, Squared())
        doubt *= built.link.inverse_deriv(eta) ** 2
        lwr, upr = _quantiles(family, tails, mean, noise + doubt, weights)
    return {"fit": mean, "lwr": lwr, "upr": upr}


def _quantiles(
    family: Family, p: Floats, mean: Floats, variance: Floats, weights: Floats
) -> Floats:
    """Return the quantiles `p`. A weighted row is the mean of so many counts or trials."""
    from scipy import stats

    power = family.var_power
    if family.name == "gaussian" or power == 0:
        return stats.norm.ppf(p, mean, np.sqrt(variance))
    if family.is_binomial:
        excess = variance * weights / (mean * (1 - mean)) - 1
        size = 1 / np.clip(excess / np.maximum(weights - 1, 1), 1e-8, 0.99) - 1
        return stats.betabinom.ppf(p, weights, mean * size, (1 - mean) * size) / weights
    if family.is_poisson or family.theta is not None:
        count = mean * weights
        size = count / np.maximum(variance * weights**2 / count - 1, 1e-8)
        return stats.nbinom.ppf(p, size, size / (size + count)) / weights
    if family.name == "inverse.gaussian" or power == 3:
        return stats.invgauss.ppf(p, variance / mean**2, scale=mean**3 / variance)
    found = stats.gamma.ppf(p, mean**2 / variance, scale=variance / mean)
    if power is not None and 1 < power < 2:
        rate = mean**2 / variance / (2 - power)
        few = np.broadcast_to(rate < _MANY_CLAIMS, found.shape)
        each = (np.broadcast_to(values, found.shape)[few] for values in (p, mean, variance, rate))
        found[few] = _compound_quantiles((2 - power) / (power - 1), *each)
    return found


def _compound_quantiles(
    shape: float, p: Floats, mean: Floats, variance: Floats, rate: Floats
) -> Floats:
    """Bisect for the quantiles of a Poisson number of gamma amounts of this `shape`."""
    from scipy.special import gammainc
    from scipy.stats import poisson

    found = np.zeros(len(p))
    positive = np.flatnonzero(p > np.exp(-rate))
    for rows in np.array_split(positive[rate[positive].argsort()], 1 + len(positive) // 2000):
        rates, scale = rate[rows], mean[rows] / rate[rows] / shape
        most = rates.max(initial=0)
        counts = np.arange(1, int(most + 6 * np.sqrt(most) + 8))[:, None]
        chances, wanted = poisson.pmf(counts, rates), p[rows] - np.exp(-rates)
        low, high = 0 * rates, mean[rows] + np.sqrt(variance[rows] / (1 - p[rows]))
        for _ in range(25):
            middle = (low + high) / 2
            is_below = (chances * gammainc(counts * shape, middle / scale)).sum(axis=0) < wanted
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        found[rows] = high
    return found
