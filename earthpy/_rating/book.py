"""The rows that tables count, and their exposure."""

from typing import Any, NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._design.newdata import read_newdata
from earthpy._design.predictors import Predictors
from earthpy._design.rows import row_numbers
from earthpy._design.table import Table
from earthpy._records.prediction import offset_for
from earthpy._records.record import AnyRecord
from earthpy._support.problems import EarthValueError
from earthpy._support.quiet import quietly


class Book(NamedTuple):
    """Some rows, with the ``values`` of the tables' variables. The ``note`` says which they are."""

    table: Table
    values: Floats
    offset: Floats | None
    weights: Floats | None
    exposure: Floats | None
    note: str


def read_book(record: AnyRecord, coding: Predictors, data: Any, exposure: Any) -> Book | None:
    """Return the user's `data`, or the training rows, or None if the model has none."""
    rows, columns = record.for_plots, range(len(coding.names))
    if data is not None:
        table = read_newdata(data, coding, record.call.formula.positional).table
        table.require(coding.inputs_of(columns), "data")
        values, which = coding.matrix(table, columns, record.options.unseen), "rows of data"
        offset = None if record.call.has_unnamed_offset else offset_for(record, table, None)
        weights, given = _weights_in(rows, table), row_numbers(exposure, table, "exposure")
    elif rows.has_rows:
        table, sample = rows.data.table, rows.data.sample
        with quietly():
            values = coding.matrix(table, columns, "missing")
        which = "rows sampled from the Dask frame" if record.preview else "training rows"
        offset, weights = sample.offset, sample.prior_weights
        given = _training_exposure(rows, exposure)
    elif exposure is not None:
        raise EarthValueError("exposure needs rows, and the model was saved without; pass data=.")
    else:
        return None
    source = None
    implied = None if offset is None else record.fit.loss.exposure(offset)
    if given is not None:
        if not (np.isfinite(given) & (given >= 0)).all():
            raise EarthValueError("exposure must be 0 or more in every row, and never missing.")
        source = exposure if isinstance(exposure, str) else "as given"
    elif implied is not None:
        given, source = np.nan_to_num(implied), "exp(offset)"
    elif weights is not None:
        given, source = weights, "the trials" if record.response.is_pair else "the weights"
    note = f"Counts are of the {len(table):,} {which}" + (
        f"; exposure is {source}." if source else "."
    )
    return Book(table, values, offset, weights, given, note)


def _weights_in(record: AnyRecord, table: Table) -> Floats | None:
    """Return the weights of other rows, if the model names their column, times any trials."""
    named = record.data.request.weights if record.has_rows else None
    is_there = isinstance(named, str) and named in table.names
    weights = row_numbers(named, table, "weights") if is_there else None
    if record.response.is_pair and all(name in table.names for name in record.response.inputs):
        return record.response.matrix(table).sum(axis=0) * (1.0 if weights is None else weights)
    return weights


def _training_exposure(record: AnyRecord, exposure: Any) -> Floats | None:
    try:
        values = row_numbers(exposure, record.data.request.table, "exposure")
    except EarthValueError as error:
        raise EarthValueError(f"{error} To count other rows or columns, pass data=.") from None
    return values if values is None or record.data.rows is None else values[record.data.rows]
