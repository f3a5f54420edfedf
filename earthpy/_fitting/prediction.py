"""Predictions, intervals and residuals, as arrays."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
import pandas as pd

from earthpy._core.arrays import Bools, Floats
from earthpy._core.terms import combine, used_columns
from earthpy._design.newdata import read_newdata
from earthpy._design.rows import row_numbers
from earthpy._design.table import Table
from earthpy._design.unseen import Unseen
from earthpy._fitting.classes import class_codes
from earthpy._fitting.fit import Fit, SumOfTerms
from earthpy._fitting.glm.families import unit_deviances
from earthpy._fitting.glm.intervals import mean_limits, new_value_limits
from earthpy._fitting.option_rules import read_options
from earthpy._fitting.options import Extrapolate
from earthpy._fitting.record import EarthRecord
from earthpy._fitting.responses import pair_shares
from earthpy._fitting.sample import Sample
from earthpy._fitting.variance.irls import SD_PER_ABS, Variance, normal_quantile
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError, listing, warn

PredictType: TypeAlias = Literal["link", "response", "earth", "class", "terms"]
Interval: TypeAlias = Literal["none", "pint", "cint", "se", "abs.residual", "conformal"]


class Rows(NamedTuple):
    """Rows to predict. ``table`` is None for the training rows, ``labels`` for unlabelled ones."""

    x: Floats
    offset: Floats | None
    labels: pd.Index | None
    table: Table | None


def rows_for(
    record: EarthRecord,
    newdata: Any,
    columns: list[int],
    offset: Any = None,
    *,
    add_offset: bool = True,
    members: Sequence[SumOfTerms] = (),
) -> Rows:
    """Read `newdata`, or take the training rows. Only `columns` of x are needed.

    A bag's `members` add their training ranges to the record's.
    """
    if newdata is None:
        if offset is not None:
            raise EarthValueError("offset goes with newdata; the training rows have their own.")
        return Rows(record.data.sample.x, record.data.sample.offset, record.data.index, None)
    predictors, call = record.predictors, record.call
    table, expanded, labelled = read_newdata(newdata, predictors, call.formula.positional)
    x = (
        table.frame.to_numpy(float).T
        if expanded
        else predictors.matrix(table, columns, record.options.unseen)
    )
    if record.options.extrapolate == "warn":
        _warn_if_outside(record, x, columns, members)
    total = None
    if add_offset:
        if offset is None and "offset" in call.given and call.offset_column is None:
            raise EarthValueError(
                "The model was fitted with an array as its offset, so new rows need offset= too."
            )
        given = row_numbers(call.offset_column if offset is None else offset, table, "offset")
        parts = [part for part in (predictors.offset(table), given) if part is not None]
        total = np.sum(parts, axis=0) if parts else None
    return Rows(x, total, table.frame.index if labelled else None, table)


def for_new_rows(
    record: EarthRecord, how: Extrapolate | None, unseen: Unseen | None
) -> EarthRecord:
    """Return the model with other rules, where given, for what its training rows did not show."""
    if unseen is not None:
        record = replace(record, options=read_options({"unseen": unseen}, record.options))
    if how is None:
        return record
    check.choice("extrapolate", how, get_args(Extrapolate))
    if how != "linear" and record.fit.limits is None:
        raise EarthValueError(
            f"extrapolate={how!r} needs the training ranges, which R does not save."
        )
    fit = replace(record.fit, clamps=how == "clamp")
    options = replace(record.options, extrapolate=how)
    return replace(record, fit=fit, options=options)


def _warn_if_outside(
    record: EarthRecord, x: Floats, columns: list[int], others: Sequence[SumOfTerms]
) -> None:
    """Warn if x, in these `columns`, passes the ranges that the fit and any `others` saw."""
    seen: dict[int, list[float]] = {}
    for fit in (record.fit, *others):
        for j, ends in zip(fit.columns, () if fit.limits is None else fit.limits, strict=True):
            seen.setdefault(j, []).extend(ends)
    notes = []
    for j in sorted(seen.keys() & columns):
        low, high = min(seen[j]), max(seen[j])
        if count := int(((x[j] < low) | (x[j] > high)).sum()):
            notes.append(f"{record.predictors.names[j]}: {count} outside {low:g} to {high:g}")
    if notes:
        warn(
            f"Some rows lie beyond the training range ({listing(notes)}); see extrapolate='clamp'."
        )


def mean_prediction(
    fits: Sequence[SumOfTerms], x: Floats, offset: Floats | None, scale: str = "response"
) -> Floats:
    """Return the mean (responses, n). On the response's scale, a wild GLM does least harm."""
    total = fits[0].predict(x, offset, scale)
    for fit in fits[1:]:
        total += fit.predict(x, offset, scale)
    return total / len(fits)


def observed(record: EarthRecord, table: Table) -> Floats:
    """Return the responses of new data, as the model sees them."""
    y = record.response.matrix(table)
    return pair_shares(y)[0] if record.response.is_pair else y


def complete_rows(y: Floats, mean: Floats) -> Bools:
    """Tell which new rows can be scored, and warn of the others."""
    known = np.asarray(~np.isnan(y - mean).any(axis=0))
    if not known.any():
        raise EarthValueError("newdata has no row that is free of missing values.")
    if not known.all():
        warn(f"{(~known).sum()} rows of newdata have missing values and are not counted.")
    return known


def classes(record: EarthRecord, mean: Floats, thresh: float) -> Any:
    """Return the class of each row: the largest of several responses, or above `thresh`."""
    response, several = record.response, len(mean) > 1
    levels = response.classes or (response.names if several else (False, True))
    codes, missing = class_codes(mean, thresh), np.isnan(mean).any(axis=0)
    if levels != (0, 1) or missing.any():  # (False, True) is equal to it
        return pd.Categorical.from_codes(np.where(missing, -1, codes), pd.Index(levels))
    return np.array(levels)[codes]


def contributions(record: EarthRecord, x: Floats) -> dict[str, Floats]:
    """Return each predictor's additive terms, summed, for the first response, as R does."""
    fit, x = record.fit, record.fit.bounded(x)
    additive = [k for k, term in enumerate(fit.terms) if len(term) == 1]
    parts = {}
    for column in used_columns(fit.terms[k] for k in additive):
        own = [k for k in additive if fit.terms[k][0].column == column]
        values = combine([fit.terms[k] for k in own], fit.coefficients[own, :1], x)
        parts[record.predictors.names[column]] = values[0]
    return parts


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


def intervals(record: EarthRecord, rows: Rows, interval: str, level: float) -> dict[str, Floats]:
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
    record: EarthRecord, rows: Rows, interval: str, level: float, scale: str, weights: Any = None
) -> dict[str, Floats]:
    """Return a GLM's fit, lwr and upr (responses, n), on the "link" or "response" `scale`."""
    fit, own = record.fit, record.uncertainty
    assert fit.family is not None
    if interval not in ("pint", "cint"):
        raise EarthValueError(
            f"interval={interval!r} is for the least-squares fit; pass type='earth'. "
            "A GLM has 'cint' and 'pint'."
        )
    if own is None:
        raise EarthValueError(
            "A GLM's intervals need its covariance, which models from R or earthpy 0.1.0 do not "
            "hold without their rows. Fit the model again."
        )
    if not np.isfinite(own.covariance).all():
        raise EarthValueError("The GLM has no spare rows to measure its errors by; lower nprune.")
    if interval == "cint":
        return mean_limits(fit, own, rows.x, rows.offset, level, scale)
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
        fit, own, rows.x, rows.offset, level, _new_weights(record, rows, weights)
    )


def _new_weights(record: EarthRecord, rows: Rows, given: Any) -> Floats:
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


def _model_variance(record: EarthRecord, rows: Rows, predicted: Floats) -> Floats:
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


QUARTILES = (0, 0.25, 0.5, 0.75, 1)
RESIDUAL_TYPES = (
    "earth", "response", "standardize", "delever", "deviance", "pearson", "working", "partial",
)  # fmt: skip


def residuals(record: EarthRecord, kind: str) -> Floats:
    """Return the training residuals (responses, n) of any `kind` but "partial"."""
    fit, sample = record.fit, record.data.sample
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
    mean = fit.predict(sample.x, sample.offset, "response")
    raw, family = sample.y - mean, fit.family.build()
    weights = 1.0 if sample.prior_weights is None else sample.prior_weights
    if kind == "deviance":
        return np.asarray(
            np.sign(raw) * np.sqrt(weights * unit_deviances(fit.family, sample.y, mean))
        )
    if kind == "pearson":
        return np.asarray(raw * np.sqrt(weights / family.variance(mean)))
    return raw if kind == "response" else np.asarray(raw * family.link.deriv(mean))


def deviance_quartiles(record: EarthRecord) -> Floats | None:
    """Return the least, the quartiles and the most of each response's deviance residuals."""
    if not (record.fit.glm and record.has_rows):
        return record.digest.deviance_quartiles
    return np.quantile(residuals(record, "deviance"), QUARTILES, axis=1).T
