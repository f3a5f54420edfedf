"""Read the rows to predict, and predict them as arrays."""

from dataclasses import replace
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

import numpy as np
import pandas as pd

from earthpy._arguments.options import Extrapolate
from earthpy._arguments.rules import read_options
from earthpy._core.arrays import Bools, Floats
from earthpy._core.terms import combine, used_columns
from earthpy._design.collect import collected
from earthpy._design.dates import date_text
from earthpy._design.newdata import read_newdata
from earthpy._design.rows import row_numbers
from earthpy._design.table import Table
from earthpy._design.unseen import Unseen
from earthpy._losses.classes import class_codes
from earthpy._records.record import AnyRecord, Design, EarthRecord, R
from earthpy._rows.responses import pair_shares
from earthpy._rows.table_rows import TableRows
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError, listing, warn

PredictType: TypeAlias = Literal["link", "response", "earth", "class", "terms"]
SurvivalType: TypeAlias = Literal["risk", "lp", "survival", "cumhaz", "median"]


class CodedRows(NamedTuple):
    """Rows to predict. ``table`` is None for the training rows, ``labels`` for unlabelled ones."""

    x: Floats
    offset: Floats | None
    labels: pd.Index | None
    table: Table | None


def rows_for(
    record: AnyRecord,
    newdata: Any,
    columns: list[int],
    offset: Any = None,
    *,
    add_offset: bool = True,
) -> CodedRows:
    """Read `newdata`, or take the training rows. Only `columns` of x are needed."""
    if isinstance(newdata, CodedRows):  # already coded
        return newdata
    if newdata is None:
        if offset is not None:
            raise EarthValueError("offset goes with newdata; the training rows have their own.")
        if not record.has_rows:
            raise record.lacks_rows(takes_rows=True)
        return CodedRows(record.data.sample.x, record.data.sample.offset, record.data.index, None)
    predictors, call = record.predictors, record.call
    newdata, offset = collected({"newdata": newdata, "offset": offset}).values()
    table, expanded, labelled = read_newdata(newdata, predictors, call.formula.positional)
    x = (
        table.frame.to_numpy(float).T
        if expanded
        else predictors.matrix(table, columns, record.options.unseen)
    )
    if record.options.extrapolate == "warn":
        _warn_if_outside(record, x, columns)
    total = offset_for(record, table, offset) if add_offset else None
    return CodedRows(x, total, table.index if labelled else None, table)


def offset_for(design: Design, table: Table, offset: Any) -> Floats | None:
    """Return the whole offset of new rows: the formula's, and `offset` or the model's column."""
    call = design.call
    if offset is None and call.has_unnamed_offset:
        raise EarthValueError(
            "The model's offset= was not a column's name, so new rows need offset= too. "
            "An offset() in the formula needs no repeating."
        )
    given = row_numbers(call.offset_column if offset is None else offset, table, "offset")
    parts = [part for part in (design.predictors.offset(table), given) if part is not None]
    return np.sum(parts, axis=0) if parts else None


def for_new_rows(record: R, how: Extrapolate | None, unseen: Unseen | None) -> R:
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
    options = replace(record.options, extrapolate=how)
    return replace(record, fit=record.fit.clamped(how == "clamp"), options=options)


def _warn_if_outside(record: AnyRecord, x: Floats, columns: list[int]) -> None:
    """Warn if x, in these `columns`, passes the ranges that the fit saw."""
    fit, notes = record.fit, []
    for j, (low, high) in zip(fit.columns, () if fit.limits is None else fit.limits, strict=True):
        if j in columns and (count := int(((x[j] < low) | (x[j] > high)).sum())):
            dated = record.predictors.dated
            ends = (date_text(end, dated[j]) if j in dated else f"{end:g}" for end in (low, high))
            notes.append(f"{record.predictors.names[j]}: {count} outside {' to '.join(ends)}")
    if notes:
        warn(
            f"Some rows lie beyond the training range ({listing(notes)}); see extrapolate='clamp'."
        )


def observed(record: Design, table: Table) -> Floats:
    """Return the responses of new data, as the model sees them."""
    y = record.response.matrix(table)
    if (survival := record.response.survival) and (fault := survival.first_fault(y)):
        raise fault.error(TableRows(table).describe(fault.row))
    return pair_shares(y)[0] if record.response.is_pair else y


def complete_rows(y: Floats, mean: Floats) -> Bools:
    """Tell which new rows can be scored, and warn of the others."""
    known = np.asarray(~np.isnan(y - mean).any(axis=0))
    if not known.any():
        raise EarthValueError("newdata has no row that is free of missing values.")
    if not known.all():
        warn(f"{(~known).sum()} rows of newdata have missing values and are not counted.")
    return known


def classes(record: Design, mean: Floats, thresh: float) -> Any:
    """Return the class of each row: the largest of several responses, or above `thresh`."""
    response, several = record.response, len(mean) > 1
    levels = response.classes or (response.names if several else (False, True))
    codes, missing = class_codes(mean, thresh), np.isnan(mean).any(axis=0)
    if levels != (0, 1) or missing.any():  # (False, True) is equal to it
        return pd.Categorical.from_codes(np.where(missing, -1, codes), pd.Index(levels))
    return np.array(levels)[codes]


def additive_terms(record: EarthRecord, x: Floats) -> dict[str, Floats]:
    """Return each predictor's additive terms, summed, for the first response, as R does."""
    fit, x = record.fit, record.fit.bounded(x)
    additive = [k for k, term in enumerate(fit.terms) if len(term) == 1]
    parts = {}
    for column in used_columns(fit.terms[k] for k in additive):
        places = [k for k in additive if fit.terms[k][0].column == column]
        values = combine([fit.terms[k] for k in places], fit.coefficients[places, :1], x)
        parts[record.predictors.names[column]] = values[0]
    return parts
