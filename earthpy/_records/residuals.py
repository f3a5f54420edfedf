"""The training rows' residuals, as arrays."""

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._learners.earth.fit import Fit
from earthpy._records.intervals import variance_of
from earthpy._records.record import EarthRecord
from earthpy._rows.sample import Sample
from earthpy._sums.sum_of_terms import Predictor, under_fit
from earthpy._support.problems import EarthValueError

QUARTILES = (0, 0.25, 0.5, 0.75, 1)
RESIDUAL_TYPES = (
    "earth", "response", "standardize", "delever", "deviance", "pearson", "working", "partial",
)  # fmt: skip


def residuals(record: EarthRecord, kind: str) -> Floats:
    """Return the training residuals (responses, n) of any `kind` but "partial"."""
    fit, sample = record.fit, record.data.sample
    if not fit.loss.has_least_squares:
        return score_residuals(sample, fit, kind)
    if kind in ("earth", "standardize", "delever") or (
        not fit.glm and kind in ("response", "deviance")
    ):
        predicted = fit.predict(sample.x, sample.offset)
        raw = sample.y - predicted
        if kind == "standardize":
            raw /= variance_of(record, "type='standardize'").sd(sample.x, predicted[0])
        if kind in ("standardize", "delever"):
            free = 1 - fit.leverages(sample)
            raw /= np.sqrt(np.where(free > 1e-10, free, np.nan))
        return raw
    if fit.family is None:
        raise EarthValueError(f"type={kind!r} needs a model fitted with glm=.")
    return glm_residuals(sample, fit, kind)


def glm_residuals(sample: Sample, fit: Fit, kind: str) -> Floats:
    """Return the "response", "deviance", "pearson" or "working" residuals of these rows."""
    assert fit.family is not None
    if not fit.loss.has_least_squares:
        return score_residuals(sample, fit, kind)
    mean = fit.predict(sample.x, sample.offset, "response")
    raw, family = sample.y - mean, fit.family.build()
    weights = sample.row_weights
    if kind == "deviance":
        return np.asarray(np.sign(raw) * np.sqrt(fit.loss.values_of_means(sample.y, mean, weights)))
    if kind == "pearson":
        return np.asarray(raw * np.sqrt(weights / family.variance(mean)))
    return raw if kind == "response" else np.asarray(raw * family.link.deriv(mean))


def score_residuals(sample: Sample, fit: Predictor, kind: str) -> Floats:
    """Return the residuals of a Cox or an ordinal model, which come from its loss's slopes.

    The plain ones are the event less its expected number, or the chance of a lower class than the
    row's less that of a higher.
    """
    if kind in ("standardize", "delever", "partial"):
        raise EarthValueError(
            f"type={kind!r} needs a response that can be subtracted from. This model has "
            "'response', 'deviance', 'pearson' and 'working' residuals."
        )
    if sample.outcome is None or not sample.row_weights.all():  # these rows were not fitted
        return np.full(sample.y.shape, np.nan)
    rows = under_fit(sample, fit)
    with np.errstate(all="ignore"):
        point = fit.loss.at(*rows)
        if kind == "deviance":
            return np.asarray(np.sign(point.slopes) * np.sqrt(fit.loss.noise(*rows)))
        scales = {"pearson": np.sqrt(point.curvatures), "working": point.curvatures}
        return np.where(point.slopes == 0, 0.0, point.slopes / scales.get(kind, rows.weights))


def deviance_quartiles(record: EarthRecord) -> Floats | None:
    """Return the least, the quartiles and the most of each response's deviance residuals."""
    if not (record.fit.glm and record.has_rows):
        return record.digest.deviance_quartiles
    return np.quantile(residuals(record, "deviance"), QUARTILES, axis=1).T
