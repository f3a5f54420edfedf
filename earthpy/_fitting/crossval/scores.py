"""The statistics of one fold's predictions. Only RSq uses case weights, as in R."""

import math

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import linear_terms
from earthpy._fitting.glm.families import Family, unit_deviances
from earthpy._fitting.glm.fit import fit_glm
from earthpy._fitting.sample import Sample


def rsq(y: Floats, predicted: Floats, weights: Floats | None) -> Floats:
    """Return each response's RSq about its own mean on these rows; NaN where it is constant."""
    if weights is None:
        tss = ((y - y.sum(axis=1, keepdims=True) / y.shape[1]) ** 2).sum(axis=1)
        rss = ((y - predicted) ** 2).sum(axis=1)
    else:
        centred = y - (y * weights).sum(axis=1, keepdims=True) / weights.sum()
        tss, rss = (weights * centred**2).sum(axis=1), (weights * (y - predicted) ** 2).sum(axis=1)
    tss[tss == 0] = np.nan
    return np.asarray(1 - rss / tss)


def signed_max(values: Floats) -> Floats:
    """Return the entry of each row that is furthest from zero."""
    return values[np.arange(len(values)), np.abs(values).argmax(axis=1)]


def class_rate(y: Floats, predicted: Floats) -> Floats:
    """Return each 0/1 response's share of right answers, and then the overall share."""
    one_class_each = len(y) > 1 and (y.sum(axis=0) == 1).all()
    chosen = (
        predicted.argmax(axis=0) == np.arange(len(y))[:, None]
        if one_class_each
        else predicted > 0.5
    )
    right = chosen == y
    return np.append(right.mean(axis=1), (right.all(axis=0) if one_class_each else right).mean())


def glm_scores(family: Family, y: Floats, mean: Floats, trials: Floats | None) -> dict[str, float]:
    """Return the statistics of a binomial or Poisson model, for one response."""
    scores = {}
    with np.errstate(all="ignore"):
        if family.is_binomial:
            scores["auc"] = _auc(y, mean, np.ones(len(y)) if trials is None else trials)
            shifted = np.where(mean + 1e-5 >= 1, 0.99999, mean + 1e-5)
            linear, calibrator = np.log(shifted / (1 - shifted)), Family("quasibinomial", "logit")
        else:
            varies = np.ptp(y) > 0 and np.ptp(mean) > 0
            scores["cor"] = float(np.corrcoef(y, mean)[0, 1]) if varies else math.nan
            linear, calibrator = np.log(mean), Family("quasipoisson", "log")
    losses = unit_deviances(family, y, mean)
    if family.is_binomial and (y % 1).any():  # R's is that of the trials, not of their share
        losses = -2 * (y * np.log(mean) + (1 - y) * np.log1p(-mean))
    scores["deviance"] = float(losses.mean())
    scores["calib_int"] = scores["calib_slope"] = math.nan
    if np.isfinite(linear).all() and (trials is None or trials.any()):
        sample = Sample(linear[None], y[None], trials)
        terms = linear_terms(sample.x)[: 2 if np.ptp(linear) else 1]
        line = fit_glm(calibrator, terms, sample, 0).coefficients
        scores.update(zip(("calib_int", "calib_slope"), line.tolist(), strict=False))
    return scores


def _auc(y: Floats, predicted: Floats, trials: Floats) -> float:
    """Return the chance that a success is ranked above a failure, ties counting half."""
    rank = np.unique(predicted, return_inverse=True)[1]
    successes, failures = np.bincount(rank, y * trials), np.bincount(rank, (1 - y) * trials)
    pairs = successes.sum() * failures.sum()
    return float(successes @ (failures.cumsum() - failures / 2) / pairs) if pairs else math.nan
