"""A model's intervals, as arrays."""

from typing import Any, Literal, TypeAlias

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._design.rows import row_numbers
from earthpy._records.prediction import CodedRows
from earthpy._records.record import EarthRecord
from earthpy._support.problems import EarthValueError, warn
from earthpy._uncertainty.glm_limits import mean_limits, new_value_limits
from earthpy._uncertainty.variance import SD_PER_ABS, Variance, normal_quantile

Interval: TypeAlias = Literal["none", "pint", "cint", "se", "abs.residual", "conformal"]


def variance_of(record: EarthRecord, purpose: str) -> Variance:
    """Return the variance model, which `purpose` needs."""
    if record.variance is None:
        raise EarthValueError(
            f"{purpose} needs a variance model: fit with varmod_method='lm', say."
        )
    return record.variance


def interval_columns(record: EarthRecord, interval: str) -> list[int]:
    """Return the columns of x that an `interval` reads."""
    if interval == "conformal" and not record.variance:
        return record.fit.columns
    columns = {*record.fit.columns, *variance_of(record, f"interval={interval!r}").columns}
    if interval == "cint" and record.cv:
        columns.update(column for fit in record.cv.fits for column in fit.columns)
    return sorted(columns)


def intervals(
    record: EarthRecord, rows: CodedRows, interval: str, level: float
) -> dict[str, Floats]:
    """Return fit, lwr and upr, or the one column that `interval` names."""
    predicted, family = record.fit.predict(rows.x, rows.offset)[0], record.fit.family
    if family and family.link != "identity" and rows.offset is not None:
        warn(
            f"Intervals are for the least-squares fit, which adds the offset to the response and "
            f"not to its {family.link}, so they do not follow the exposure. For the GLM's own, "
            "pass type='response'."
        )
    if interval == "conformal":
        if record.calibration is None:
            raise EarthValueError(
                "interval='conformal' needs the out-of-fold residuals of one response: "
                "fit with varmod_method='lm', say, or for a constant width with nfold=10."
            )
        scale = record.variance.sd(rows.x, predicted) if record.variance else 1.0
        return record.calibration.limits(predicted, scale, level)
    sd = variance_of(record, "interval").sd(rows.x, predicted)
    if interval == "cint":
        errors, sd = sd, np.sqrt(_model_variance(record, rows, predicted))
        if count := int((sd > errors + 1e-9 * np.abs(predicted)).sum()):
            warn(
                f"In {count} rows the confidence interval is wider than the prediction interval. "
                "The fold models disagree there, as where data are sparse, and the prediction "
                "interval, which does not see that, is too narrow."
            )
    if interval in ("se", "abs.residual"):
        return {interval: sd if interval == "se" else sd / SD_PER_ABS}
    half = normal_quantile(level) * sd
    return {"fit": predicted, "lwr": predicted - half, "upr": predicted + half}


def glm_intervals(
    record: EarthRecord,
    rows: CodedRows,
    interval: str,
    level: float,
    scale: str,
    weights: Any = None,
) -> dict[str, Floats]:
    """Return a GLM's fit, lwr and upr (responses, n), on the "link" or "response" `scale`."""
    fit, errors = record.fit, record.uncertainty
    assert fit.family is not None
    if interval not in ("pint", "cint"):
        raise EarthValueError(
            f"interval={interval!r} is for the least-squares fit; pass type='earth'. "
            "A GLM has 'cint' and 'pint'."
        )
    if record.response.is_ordered or (record.response.survival and interval == "pint"):
        raise EarthValueError(
            f"interval={interval!r} does not apply here: what this model predicts of a row is a "
            "whole distribution, which its thresholds or baseline share in. For limits that "
            "include those and the search, use bootstrap().predict()."
        )
    if errors is None:
        raise EarthValueError(
            "A GLM's intervals need its covariance, which models from R or earthpy 0.1.0 do not "
            "hold without their rows. Fit the model again."
        )
    if not np.isfinite(errors.covariance).all():
        raise EarthValueError("The GLM has no spare rows to measure its errors by; lower nprune.")
    if interval == "cint":
        return mean_limits(fit, errors, rows.x, rows.offset, level, scale)
    if fit.family.is_probability and not record.response.is_pair:
        raise EarthValueError(
            "A class has no prediction interval. interval='cint' gives limits for its probability."
        )
    if scale != "response":
        raise EarthValueError(
            "A GLM's prediction interval is of the response: pass type='response'. "
            "For that of the least-squares fit, pass type='earth'."
        )
    return new_value_limits(
        fit, errors, rows.x, rows.offset, level, _new_weights(record, rows, weights)
    )


def _new_weights(record: EarthRecord, rows: CodedRows, given: Any) -> Floats:
    """Return the weights, or a pair's trials, of the rows whose spread is predicted."""
    is_pair, table = record.response.is_pair, rows.table
    if given is not None:
        weights = row_numbers(given, record.data.table if table is None else table, "weights")
    elif table is None:
        weights = record.data.sample.trials if is_pair else record.data.sample.weights
    elif is_pair or ("weights" in record.call.given and not record.options.frequency_weights):
        what = "trials" if is_pair else "weights"
        raise EarthValueError(
            f"The spread of new rows depends on their {what}: pass them as weights=."
        )
    else:
        weights = None
    if weights is None:
        return np.ones(rows.x.shape[1])
    if given is not None and ((weights <= 0) | (is_pair & (weights % 1 > 0))).any():
        raise EarthValueError("weights must be above 0, and a pair's trials whole numbers.")
    return weights


def _model_variance(record: EarthRecord, rows: CodedRows, predicted: Floats) -> Floats:
    """Return the variance over the fold models that did not see a row: for a new row, all."""
    if rows.table is None and record.data.variance:
        return record.data.variance.model_var
    if record.cv is None:
        raise EarthValueError("interval='cint' needs the fold models, which are not read from R.")
    total, squares, count = np.zeros_like(predicted), np.zeros_like(predicted), len(record.cv.fits)
    for fit in record.cv.fits:
        apart = fit.predict(rows.x, rows.offset)[0] - predicted
        total += apart
        squares += apart**2
    return np.maximum(squares - total**2 / count, 0) / (count - 1)
