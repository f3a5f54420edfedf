"""The "const" and "lm" variance models, and conformal scores, from rows that lie in parts."""

import math
from collections.abc import Sequence

import numpy as np

from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats
from earthpy._core.parts import Moments, Parts, Span
from earthpy._core.terms import LINEAR, Hinge
from earthpy._held_out.dealing import DealtFolds
from earthpy._learners.earth.fit import Fit
from earthpy._rows.sample import Sample, Scattered
from earthpy._sums.naming import term_names
from earthpy._uncertainty import variance as irls
from earthpy._uncertainty.conformal import Calibration, calibrate_parts, out_of_fold_scores
from earthpy._uncertainty.curves import Curve
from earthpy._uncertainty.regressions import Regression
from earthpy._uncertainty.variance import Errors, Variance, Weighting


def _out_of_fold(part: tuple[int, Sample], folds: DealtFolds, fits: Sequence[Fit]) -> Floats:
    """Return each row's predictions (repeats, n) by the folds that did not train on it."""
    predicted = np.empty((folds.ncross, len(part[1])))
    for repeat, own in enumerate(predicted):
        groups = folds.groups(part, repeat)
        for fold, fit in enumerate(fits[repeat * folds.nfold :][: folds.nfold]):
            test = part[1].take(rows := (groups == fold).nonzero()[0])
            own[rows] = fit.predict(test.x, test.offset)[0]
    return predicted


def _errors(
    part: tuple[int, Sample],
    fit: Fit,
    folds: DealtFolds,
    fits: Sequence[Fit],
    method: str,
    exponent: float,
) -> Errors:
    sample = part[1]
    predicted = fit.predict(sample.x, sample.offset)[0]
    residuals = sample.y[0] - predicted
    model_var = _out_of_fold(part, folds, fits).var(axis=0, ddof=1)
    regressors = irls.regressors_of(method, exponent, sample.x, predicted)
    return Errors(regressors, irls.error_sizes(fit, sample, residuals, model_var), residuals)


def _negative(sample: Sample, fit: Fit) -> int:
    return int((fit.predict(sample.x, sample.offset) < 0).sum())


def fit_lazy_variance(
    fit: Fit,
    sample: Scattered,
    folds: DealtFolds,
    fits: Sequence[Fit],
    options: Options,
    response: str,
) -> Variance:
    """Model the errors of `fit`, given the `fits` of the folds."""
    method, exponent = options.varmod_method, options.varmod_exponent
    negative = 0 if exponent == 1 else sample.parts.total(_negative, fit)
    names = irls.regressor_names(options, (), response, negative / fit.n)
    parts = sample.parts.numbered().each(_errors, fit, folds, fits, method, exponent)
    parts = parts.kept(24 * fit.n, 1e9 * options.cache_gb)
    return irls.reweight(parts, lambda own: _straight_line(parts, own, names), options)[0]


def _moments(errors: Errors, weighting: Weighting) -> tuple[Moments, Span]:
    values = np.vstack([errors.regressors, errors.sizes])
    return Moments.of(values, weighting.of(errors)), Span.of(values)


def _straight_line(parts: Parts[Errors], weighting: Weighting, names: Sequence[str]) -> Regression:
    """Return weighted least squares on one regressor or none, in closed form."""
    sums, span = parts.total(_moments, weighting)
    has_slope = len(sums.mean) > 1 and span.low[0] < span.high[0]
    slope = sums.products[1] / sums.squares[0] if has_slope else 0.0
    rss = max(0.0, sums.squares[-1] - slope * sums.products[-1])
    free = span.count[0] - 1 - has_slope
    per_square = 1 / sums.squares[0] if has_slope else 0.0
    shares = np.array([1 / sums.weight + sums.mean[0] ** 2 * per_square, per_square])
    terms = ((), (Hinge(0, LINEAR, float(span.low[0])),))[: 1 + has_slope]
    coefficients = np.array([sums.mean[-1] - slope * sums.mean[0], slope])[: len(terms)]
    stderr = np.sqrt(shares * (rss / free if free else math.nan))[: len(terms)]
    return Regression(Curve(tuple(term_names(terms, names)), coefficients, stderr, terms), None)


def _scores(
    part: tuple[int, Sample], folds: DealtFolds, fits: Sequence[Fit], variance: Variance | None
) -> Floats:
    predicted = _out_of_fold(part, folds, fits).mean(axis=0)
    return out_of_fold_scores(part[1], predicted, variance)[None]


def lazy_calibration(
    sample: Scattered, folds: DealtFolds, fits: Sequence[Fit], variance: Variance | None
) -> Calibration:
    """Return the order statistics of the scaled out-of-fold residuals."""
    return calibrate_parts(sample.parts.numbered().each(_scores, folds, fits, variance))
