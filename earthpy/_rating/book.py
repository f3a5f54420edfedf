"""The rows that tables count, and their exposure."""

from typing import Any, NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._design.newdata import read_newdata
from earthpy._design.predictors import Predictors
from earthpy._design.rows import row_numbers
from earthpy._design.syntax import Call, Name
from earthpy._design.table import Table
from earthpy._records.prediction import offset_for
from earthpy._records.record import AnyRecord, Design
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

    def usual(self, names: list[str]) -> dict[str, Any]:
        """Return the commonest value in each of these columns, or the middle one of several."""
        frame = self.table.frame
        modes = {name: frame[name].mode() for name in names if name in frame}
        return {name: each.iloc[len(each) // 2] for name, each in modes.items() if len(each)}


def read_book(record: AnyRecord, coding: Predictors, data: Any, exposure: Any) -> Book | None:
    """Return the user's `data`, or the training rows, or None if the model has none."""
    rows, columns = record.for_plots, range(len(coding.names))
    if data is not None:
        table = read_newdata(data, coding, record.call.formula.positional).table
        table.require(coding.inputs_of(columns), "data")
        given, weights = row_numbers(exposure, table, "exposure"), _weights_in(record, table)
        if weights is not None and record.options.frequency_weights:
            kept = np.repeat(np.arange(len(table)), weights.astype(int))
            table, weights, given = table.take(kept), None, given if given is None else given[kept]
        values, which = coding.matrix(table, columns, record.options.unseen), "rows of data"
        offset = None if record.call.has_unnamed_offset else offset_for(record, table, None)
        if record.response.is_pair and all(name in table.names for name in record.response.inputs):
            trials = np.nan_to_num(record.response.matrix(table).sum(axis=0))
            weights = trials if weights is None else trials * weights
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
    source, weighing = None, "the trials" if record.response.is_pair else "the weights"
    implied = None if offset is None else record.fit.loss.exposure(offset)
    if given is not None:
        _require_amounts(given, "exposure")
        source = repr(exposure) if isinstance(exposure, str) else "the values given"
    elif implied is not None:
        column = exposure_column(record)
        given, source = np.nan_to_num(implied), repr(column) if column else "exp(offset)"
        if weights is not None:
            given, source = given * weights, f"{source} times {weighing}"
    elif weights is not None:
        given, source = weights, weighing
    note = f"Counts are of the {len(table):,} {which}" + (
        f", with {source} for exposure." if source else "."
    )
    return Book(table, values, offset, weights, given, note)


def exposure_column(design: Design) -> str | None:
    """Return the column of which the whole offset is the log, if there is one."""
    if "offset" not in design.call.given:
        match design.predictors.offsets:
            case [Call("log" | "np.log" as log, (Name(name),))] if name in design.predictors.inputs:
                return None if log in design.predictors.memory.borrowed else name
    return None


def _weights_in(record: AnyRecord, table: Table) -> Floats | None:
    """Return the weights of other rows, if they have the column that the model names."""
    if (named := record.weights_column) is None or named not in table.names:
        return None
    weights = row_numbers(named, table, "weights")
    assert weights is not None
    _require_amounts(weights, f"data: the weights, {named!r},")
    if record.options.frequency_weights and (weights % 1).any():
        raise EarthValueError(f"data: the frequencies, {named!r}, must be whole numbers.")
    return weights


def _require_amounts(values: Floats, name: str) -> None:
    if not (np.isfinite(values) & (values >= 0)).all():
        raise EarthValueError(f"{name} must be 0 or more in every row, and never missing.")


def _training_exposure(record: AnyRecord, exposure: Any) -> Floats | None:
    try:
        values = row_numbers(exposure, record.data.request.table, "exposure")
    except EarthValueError as error:
        raise EarthValueError(f"{error} To count other rows or columns, pass data=.") from None
    return values if values is None or record.data.rows is None else values[record.data.rows]
