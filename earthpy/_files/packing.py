"""Ready a model's record for a file: without its rows, or with only those it reads."""

from dataclasses import replace
from typing import Any

import numpy as np

from earthpy._arguments.request import ROW_ARGUMENTS, Request
from earthpy._core.terms import used_columns
from earthpy._design.rows import row_numbers, row_positions
from earthpy._design.table import Table
from earthpy._records.record import AnyRecord, EarthRecord, R, RowStatistics, Training
from earthpy._records.residuals import deviance_quartiles
from earthpy._sums.contributions import Centring
from earthpy._sums.sum_of_terms import SumOfTerms


def stored(record: R, include_data: bool | None, also: tuple[str, ...] = ()) -> R:
    """Return the record for a file, with or without rows; for None, that for a pickle.

    `also` names more columns to keep with the rows.
    """
    if isinstance(record, EarthRecord) and record.parent:  # a fold's model gets rows of its own
        record = replace(record, parent=None, training=record.data if record.has_rows else None)
    if include_data is None:
        return record
    if record.preview is not None:  # the only rows that it has
        request = _plain_request(record, record.preview, also)
        preview = replace(record.preview, request=request) if include_data else None
        digest = replace(record.digest, centring=_centring(record))
        return replace(record, preview=preview, digest=digest)
    if include_data:
        return replace(
            record, training=replace(record.data, request=_plain_request(record, record.data, also))
        )
    if record.training is None:
        return record
    digest = RowStatistics(centring=_centring(record))
    if isinstance(record, EarthRecord):
        by_size = record.rsq_by_size if record.cv else None
        measured = deviance_quartiles(record), by_size, record.calibration, record.uncertainty
        digest = RowStatistics(*measured, digest.centring)
    return replace(
        record.without_rows(), digest=replace(digest, survival=record.survival_statistics)
    )


def _centring(record: AnyRecord) -> Centring | None:
    """Return what `contributions` needs, unless a term has too many parts to work out unasked."""
    splits_up = (
        isinstance(record.fit, SumOfTerms)
        and max(len(used_columns([t])) for t in record.fit.terms) <= 10
    )
    return record.decomposition.centring if splits_up else None


def _plain_request(record: AnyRecord, training: Training, also: tuple[str, ...]) -> Request:
    """Keep only the columns that the model reads, and turn row arguments into arrays."""
    request, table = training.request, training.request.table
    given: dict[str, Any] = {name: getattr(request, name) for name in ROW_ARGUMENTS}
    named = [value for value in given.values() if isinstance(value, str) and value in table.names]
    for name, value in given.items():
        if value is None or (isinstance(value, str) and value in named):
            continue
        if name == "folds" and training.folds:
            rows = np.arange(len(table)) if training.rows is None else training.rows
            given[name] = [(rows[train], rows[test]) for train, test in training.folds.splits()]
        else:
            given[name] = (
                row_positions(value, table) if name == "subset" else row_numbers(value, table, name)
            )
    kept = {*record.predictors.inputs, *record.response.inputs, *named, *also}
    frame = table.frame.loc[:, table.frame.columns.isin(kept)]
    # Columns that the formula only subtracts must still exist, so they are saved empty.
    absent = [name for name in request.formula.mentions(table.names) if name not in kept]
    frame = frame.reindex(columns=[*frame.columns, *absent]) if absent else frame
    formula = replace(
        request.formula, dot=tuple(name for name in request.formula.dot if name in frame)
    )
    return Request(
        formula, Table(frame, {k: m for k, m in table.matrices.items() if k in kept}), **given
    )
