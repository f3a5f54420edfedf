"""Fit a variance model, and turn it into standard deviations and coverage."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from earthpy._arguments.options import VarianceOptions
from earthpy._core.arrays import Floats
from earthpy._core.parts import Moments, Parts, Span, Whole
from earthpy._core.ranks import quantiles
from earthpy._held_out.predictions import HeldOut
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.scores import Fitness
from earthpy._rows.sample import AnySample, Sample
from earthpy._support.problems import EarthValueError
from earthpy._uncertainty.curves import Curve, power_base
from earthpy._uncertainty.regressions import Errors, regression_for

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
        level = self.curve.predict(regressors_of(self.method, self.exponent, x, predicted))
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


class Weighting(NamedTuple):
    """The weights of a pass, from the ``curve`` of the one before. They have a mean of 1."""

    curve: Curve | None = None
    min_sd: float = 0.0
    median: float = 0.0
    mean: float = 1.0

    def applied(self, errors: Errors) -> Errors:
        """Return these rows with their weights."""
        if self.curve is None or not self.median > 0:
            return errors
        ratios = _sd(errors, self.curve, self.min_sd)[0] / self.median
        return errors._replace(weights=np.clip(ratios, 1 / 5, 5) ** -2.0 / self.mean)


def regressors_of(method: str, exponent: float, x: Floats, predicted: Floats) -> Floats:
    """Return what the variance model regresses on."""
    if method.startswith("x."):
        return x
    if method == "const":
        return np.empty((0, len(predicted)))
    return (predicted if exponent == 1 else power_base(predicted, exponent) ** exponent)[None]


def regressor_names(options: VarianceOptions, names: Sequence[str], response: str) -> Sequence[str]:
    """Name the regressors, given the `names` of the predictors."""
    if options.varmod_method.startswith("x."):
        return names
    exponent = options.varmod_exponent
    return [{1: response, 0.5: f"sqrt({response})"}.get(exponent, f"{response}^{exponent:g}")]


def errors_of(sample: Sample, model_var: Floats, fit: Fit, method: str, exponent: float) -> Errors:
    """Return the residuals, with their sizes inflated for leverage and the model's variance."""
    predicted = fit.predict(sample.x, sample.offset)[0]
    residuals = sample.y[0] - predicted
    free = max(1, fit.n - len(fit.selected)) * (1 - np.minimum(fit.leverages(sample), 0.9))
    sizes = np.sqrt(residuals**2 * (fit.n / free) + model_var)
    regressors = regressors_of(method, exponent, sample.x, predicted)
    return Errors(regressors, sizes, residuals, np.ones(len(sample)))


def _model_var(rows: HeldOut) -> Floats:
    return np.asarray(rows.predicted[:, 0].var(axis=0, ddof=1))


def _held_out_errors(rows: HeldOut, fit: Fit, method: str, exponent: float) -> Errors:
    return errors_of(rows.sample, _model_var(rows), fit, method, exponent)


def _count_negative(sample: Sample, fit: Fit) -> int:
    return int((fit.predict(sample.x, sample.offset) < 0).sum())


def fit_variance(
    fit: Fit,
    sample: AnySample,
    held_out: Parts[HeldOut],
    shown: HeldOut,
    options: VarianceOptions,
    names: Sequence[str],
) -> tuple[Variance, VarianceRows]:
    """Model the errors of `fit` on regressors of these `names`, and describe the rows `shown`."""
    method, exponent = options.varmod_method, options.varmod_exponent
    if method.startswith("power") or exponent != 1:
        negative = sample.parts.total(_count_negative, fit) / fit.n
        if negative > 0.2:
            raise EarthValueError(
                f"{negative:.0%} of the fitted values are negative, but a power of the "
                "mean needs at least 80% not to be. Use varmod_method='lm' with varmod_exponent=1."
            )
    parts = held_out.each(_held_out_errors, fit, method, exponent)
    parts = parts.kept(8 * fit.n * (3 + len(names)), 1e9 * options.cache_gb)
    variance, weighting = _reweight(parts, options, names)
    errors = (
        parts.part if isinstance(parts, Whole) else _held_out_errors(shown, fit, method, exponent)
    )
    weights = weighting.applied(errors).weights
    return variance, VarianceRows(errors.sizes, _model_var(shown), weights)


def spread_of(y: Floats, predicted: Floats, method: str) -> Variance:
    """Model the errors of any model, from its held-out predictions alone."""
    options = VarianceOptions(varmod_method=method)  # type: ignore[arg-type]
    regressors = regressors_of(method, 1, predicted[None], predicted)
    errors = Errors(regressors, np.abs(y - predicted), y - predicted, np.ones(len(y)))
    return _reweight(Whole(errors), options, ["fitted"])[0]


def _reweight(
    parts: Parts[Errors], options: VarianceOptions, names: Sequence[str]
) -> tuple[Variance, Weighting]:
    """Regress the errors' sizes until the weights settle; also return the last weights."""
    regress = regression_for(options, parts, names)
    conv, method = options.varmod_conv, options.varmod_method
    once = method in ("const", "earth", "x.earth")
    limit = max(1, round(-conv)) if conv < 0 else 1 if once else _MOST_PASSES
    following, converged = Weighting(), conv < 0 or once
    passes: list[Pass] = []
    while len(passes) < limit:
        weighting = following
        curve, _, selection = regress(parts.each(weighting.applied))
        total, count = parts.total(_positive_sd, curve)
        min_sd = options.varmod_clamp * total / count if count else 0.0
        following = Weighting(curve, min_sd, quantiles(parts.each(_sd, curve, min_sd), 0.5).item())
        span, total = parts.total(_weights, following)
        following = following._replace(mean=total / span.count.item())
        change = _change(passes[-1].coefficients, curve.coefficients) if passes else 0.0
        passes.append(Pass((span.high / span.low).item(), change, curve.coefficients))
        if len(passes) > 1 and change < conv:
            converged = True
            break

    fitness, span, moments, inside = parts.total(_review, curve, min_sd, weighting)
    variance = Variance(
        method, options.varmod_exponent, curve, min_sd, converged, tuple(passes),
        math.nan if method == "const" else fitness.rsq.item(),
        (moments.mean.item(), span.low.item(), span.high.item()),
        100 * (inside / moments.weight), selection,
    )  # fmt: skip
    return variance, weighting


def _sd(errors: Errors, curve: Curve, min_sd: float) -> Floats:
    return np.maximum(SD_PER_ABS * curve.predict(errors.regressors), min_sd)[None]


def _positive_sd(errors: Errors, curve: Curve) -> tuple[float, int]:
    sd = _sd(errors, curve, 0.0)
    return float(sd[sd > 0].sum()), int((sd > 0).sum())


def _weights(errors: Errors, weighting: Weighting) -> tuple[Span, float]:
    weights = weighting.applied(errors).weights[None]
    return Span.of(weights), float(weights.sum())


def _review(
    errors: Errors, curve: Curve, min_sd: float, weighting: Weighting
) -> tuple[Fitness, Span, Moments, Floats]:
    """Return the fit of the curve, the sd, and the rows inside the interval at each level."""
    level, sd = curve.predict(errors.regressors), _sd(errors, curve, min_sd)
    inside = np.round(coverage(errors.residuals, sd[0]) / 100 * len(level))
    fitness = Fitness.of(errors.sizes[None], level[None], weighting.applied(errors).weights)
    return fitness, Span.of(sd), Moments.of(sd), inside


def _change(before: Floats, after: Floats) -> float:
    """Return the mean change in percent; a small coefficient is measured against the largest."""
    if len(before) != len(after):
        return math.inf
    size = np.maximum(np.abs(before), max(0.01 * np.abs(before).max(), 1e-8))
    return float(100 * np.mean(np.abs(after - before) / size))
