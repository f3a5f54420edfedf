"""Rows that stand in for the training rows, for a model that does not hold them."""

from dataclasses import replace
from typing import Any

import numpy as np

from earthpy._arguments.request import Request
from earthpy._core.terms import Kinds
from earthpy._design.response import Response
from earthpy._design.rows import incomplete_rows, row_values
from earthpy._design.table import Table
from earthpy._records.prediction import observed, rows_for
from earthpy._records.record import AnyRecord, Training
from earthpy._rows.prepare import warn_if_omitted
from earthpy._rows.read_shape import read_shape
from earthpy._rows.sample import Sample
from earthpy._rows.table_rows import has_nan
from earthpy._support.problems import EarthValueError, listing, warn
from earthpy._support.quiet import quietly


def with_rows(
    record: AnyRecord, response: Response, data: Any, y: Any, needs_response: bool
) -> AnyRecord:
    """Return `record` with `data` as its rows.

    The sample's y is NaN if `data` lacks the `response`, or if the record fits another.
    """
    call, predictors = record.call, record.predictors
    if call.has_unnamed_offset:
        raise EarthValueError(
            "data cannot supply the model's offset, which was not a column's name. "
            "Save the model with include_data=True."
        )
    rows = rows_for(record, data, list(range(len(predictors.names))))
    assert rows.table is not None
    rows.table.require(predictors.inputs, "data")
    table = rows.table if y is None else _with_response(rows.table, response, y)
    unknown = np.full((len(record.response.names_on("response")), len(table)), np.nan)
    (values, outcome), trials = record.response.split(unknown), None
    dropped = has_nan(
        len(table), rows.offset, *(() if record.options.na_action == "model" else rows.x)
    )
    if holds_response(table, response):
        dropped |= incomplete_rows(table, list(response.inputs))
        if response is record.response:
            values, outcome = response.split(observed(record, table))
            trials = response.matrix(table).sum(axis=0) if response.is_pair else None
    elif needs_response:
        raise EarthValueError(
            f"This needs the response: give data the column {listing(response.inputs)}, or pass y=."
        )
    if dropped.all():
        raise EarthValueError("data has no row that is free of missing values.")
    kept = np.flatnonzero(~dropped)
    warn_if_omitted(len(table), len(kept))
    if "weights" in call.given and needs_response:
        warn("The model does not hold its weights, so the rows of data count equally.")
    gaps = frozenset(np.flatnonzero(np.isnan(rows.x).any(axis=1, where=~dropped)).tolist())
    kinds, follows_r = Kinds(gaps, frozenset(predictors.grouped)), record.options.is_r_model
    sample = Sample(
        rows.x, values, None, rows.offset, trials, kinds, follows_r=follows_r, outcome=outcome
    )
    sample = sample.take(kept)
    with quietly():  # the fit has already warned of its options
        sample = replace(
            sample, shape=read_shape(record.options, predictors, record.response, sample, table)
        )
    training = Training(Request(call.formula, table), sample, kept)
    return replace(record, training=training, preview=None)


def holds_response(table: Table, response: Response) -> bool:
    """Tell whether `table` has the columns that the `response` reads."""
    return all(name in table.names for name in response.inputs)


def _with_response(table: Table, response: Response, y: Any) -> Table:
    if len(response.inputs) != 1:
        raise EarthValueError(
            f"y holds one column, and the response reads {listing(response.inputs)}. "
            "Make those columns of data."
        )
    return table.with_variables({response.inputs[0]: row_values(y, table, "y")})
