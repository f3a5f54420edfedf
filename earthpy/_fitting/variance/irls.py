"""Fit a variance model, and turn it into standard deviations and coverage."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._fitting.crossval.scores import rsq
from earthpy._fitting.fit import Fit
from earthpy._fitting.options import Options
from earthpy._fitting.sample import Sample
from earthpy._fitting.variance.curves import Curve, power_base
from earthpy._fitting.variance.regressions import Regress, regression_for
from earthpy._support.problems import EarthValueError

SD_PER_ABS = math.sqrt(math.pi / 2)  # for normal errors
COVERAGE_LEVELS = (0.68, 0.80, 0.90, 0.95)
_MOST_PASSES = 50


class Pass(NamedTuple):
    """One reweighting, for the trace."""

    weight_ratio: float
    change: float
    coefficients: Floats


@dataclass(frozen=True, slots=True)
class Variance:
    """A fitted variance model. ``sds`` is the mean, least and most sd on the training rows."""

    method: str
    exponent: float
    curve: Curve
    min_sd: float
    converged: bool
    passes: tuple[Pass, ...]
    rsq: float
    sds: tuple[float, float, float]
    coverage: Floats
    selection: Fit | None = None

    @property
    def columns(self) -> list[int]:
        """The predictors that it reads, besides the model's prediction."""
        return self.curve.columns if self.method.startswith("x.") else []

    def sd(self, x: Floats, predicted: Floats) -> Floats:
        """Return the standard deviation of the errors at these rows."""
        level = self.curve.predict(_regressors(self.method, self.exponent, x, predicted))
        return np.where(np.isnan(predicted), np.nan, np.maximum(SD_PER_ABS * level, self.min_sd))


@dataclass(frozen=True, slots=True)
class VarianceRows:
    """What the variance model knows of each training row."""

    abs_resids: Floats
    model_var: Floats
    weights: Floats  # of the last pass


def normal_quantile(level: float) -> float:
    """Return the multiple of sd that a central interval of this `level` spans on each side."""
    return NormalDist().inv_cdf((1 + level) / 2)


def coverage(residuals: Floats, sd: Floats) -> Floats:
    """Return the percentage of rows inside the prediction interval at each standard level."""
    inside = [np.abs(residuals) <= normal_quantile(level) * sd for level in COVERAGE_LEVELS]
    return np.asarray(100 * np.mean(inside, axis=1))


def _regressors(method: str, exponent: float, x: Floats, predicted: Floats) -> Floats:
    if method.startswith("x."):
        return x
    if method == "const":
        return np.empty((0, len(predicted)))
    return (predicted if exponent == 1 else power_base(predicted, exponent) ** exponent)[None]


def prepare_regression(
    fit: Fit,
    sample: Sample,
    abs_resids: Floats,
    options: Options,
    names: Sequence[str],
    response: str,
    labelled: bool = False,
) -> tuple[Floats, Regress]:
    """Return the regressors of the training rows, and the regression on them."""
    method, exponent = options.varmod_method, options.varmod_exponent
    predicted = fit.predict(sample.x, sample.offset)[0]
    if (method.startswith("power") or exponent != 1) and (predicted < 0).mean() > 0.2:
        raise EarthValueError(
            f"{(predicted < 0).mean():.0%} of the fitted values are negative, but a power of the "
            "mean needs at least 80% not to be. Use varmod_method='lm' with varmod_exponent=1."
        )
    if not method.startswith("x."):
        names = [{1: response, 0.5: f"sqrt({response})"}.get(exponent, f"{response}^{exponent:g}")]
    regressors = _regressors(method, exponent, sample.x, predicted)
    return regressors, regression_for(options, regressors, names, abs_resids, labelled)


def fit_variance(
    fit: Fit,
    sample: Sample,
    out_of_fold: Floats,
    options: Options,
    names: Sequence[str],
    response: str,
) -> tuple[Variance, VarianceRows]:
    """Model the errors of `fit`, given its `out_of_fold` predictions (repeats, n)."""
    n, residuals = len(sample), sample.y[0] - fit.predict(sample.x, sample.offset)[0]
    model_var = out_of_fold.var(axis=0, ddof=1)
    inflation = n / (max(1, n - len(fit.selected)) * (1 - np.minimum(fit.leverages(sample), 0.9)))
    y = np.sqrt(residuals**2 * inflation + model_var)
    regression = prepare_regression(fit, sample, y, options, names, response)
    variance, weights = _reweight(*regression, y, residuals, options)
    return variance, VarianceRows(y, model_var, weights)


def spread_of(y: Floats, predicted: Floats, method: str) -> Variance:
    """Model the errors of any model, from its held-out predictions alone."""
    options, sizes = Options(varmod_method=method), np.abs(y - predicted)  # type: ignore[arg-type]
    regressors = _regressors(method, 1, predicted[None], predicted)
    regress = regression_for(options, regressors, ["fitted"], sizes)
    return _reweight(regressors, regress, sizes, y - predicted, options)[0]


def _reweight(
    regressors: Floats, regress: Regress, y: Floats, residuals: Floats, options: Options
) -> tuple[Variance, Floats]:
    """Regress the absolute residuals `y` until the weights settle; also return the last weights."""
    conv, method = options.varmod_conv, options.varmod_method
    once = method in ("const", "earth", "x.earth")
    limit = max(1, round(-conv)) if conv < 0 else 1 if once else _MOST_PASSES
    following: Floats = np.ones(len(y))
    converged = conv < 0 or once
    passes: list[Pass] = []
    while len(passes) < limit:
        weights = following
        curve, _, selection = regress(weights)
        sd = SD_PER_ABS * curve.predict(regressors)
        min_sd = options.varmod_clamp * float(sd[sd > 0].mean()) if (sd > 0).any() else 0.0
        following = _weights(np.maximum(sd, min_sd))
        change = _change(passes[-1].coefficients, curve.coefficients) if passes else 0.0
        passes.append(Pass(following.max() / following.min(), change, curve.coefficients))
        if len(passes) > 1 and change < conv:
            converged = True
            break

    explained = math.nan if method == "const" else rsq(y[None], sd[None] / SD_PER_ABS, weights)[0]
    sd = np.maximum(sd, min_sd)
    sds = (float(sd.mean()), float(sd.min()), float(sd.max()))
    variance = Variance(
        method, options.varmod_exponent, curve, min_sd, converged, tuple(passes),
        float(explained), sds, coverage(residuals, sd), selection,
    )  # fmt: skip
    return variance, weights


def _weights(sd: Floats) -> Floats:
    median = np.median(sd)
    if not median > 0:
        return np.ones(len(sd))
    weights = np.clip(sd / median, 1 / 5, 5) ** -2.0
    return np.asarray(weights / weights.mean())


def _change(before: Floats, after: Floats) -> float:
    """Return the mean change in percent; a small coefficient is measured against the largest."""
    if len(before) != len(after):
        return math.inf
    size = np.maximum(np.abs(before), max(0.01 * np.abs(before).max(), 1e-8))
    return float(100 * np.mean(np.abs(after - before) / size))
