"""Ready an earth model's record for a file: without its rows, or with only those it reads."""

from dataclasses import replace
from typing import Any

import numpy as np

from earthpy._design.rows import row_numbers, row_positions
from earthpy._design.table import Table
from earthpy._fitting.prediction import deviance_quartiles
from earthpy._fitting.record import Digest, Fitted, Training
from earthpy._fitting.request import ROW_ARGUMENTS, Request


def stored(fitted: Fitted, include_data: bool | None, also: tuple[str, ...] = ()) -> Fitted:
    """Return the record for a file, with or without rows; for None, that for a pickle.

    `also` names more columns to keep with the rows.
    """
    if fitted.parent is not None:  # a fold's model gets rows of its own
        fitted = replace(fitted, parent=None, training=fitted.data if fitted.has_rows else None)
    if include_data is None:
        return fitted
    if include_data:
        return replace(
            fitted, training=replace(fitted.data, request=_plain_request(fitted, fitted.data, also))
        )
    if fitted.training is None:
        return fitted
    digest = Digest(
        deviance_quartiles(fitted), fitted.rsq_by_size if fitted.cv else None, fitted.calibration
    )
    return replace(fitted, training=None, digest=digest)


def _plain_request(fitted: Fitted, training: Training, also: tuple[str, ...]) -> Request:
    """Keep only the columns that the model reads, and turn row arguments into arrays."""
    request, table = training.request, training.request.table
    given: dict[str, Any] = {name: getattr(request, name) for name in ROW_ARGUMENTS}
    named = [value for value in given.values() if isinstance(value, str)]
    for name, value in given.items():
        if value is None or isinstance(value, str):
            continue
        if name == "folds" and training.folds:
            rows = np.arange(len(table)) if training.rows is None else training.rows
            given[name] = [(rows[train], rows[test]) for train, test in training.folds.splits()]
        else:
            given[name] = (
                row_positions(value, table) if name == "subset" else row_numbers(value, table, name)
            )
    kept = {*fitted.predictors.inputs, *fitted.response.inputs, *named, *also}
    frame = table.frame.loc[:, table.frame.columns.isin(kept)]
    # Columns that the formula only subtracts must still exist, so they are saved empty.
    absent = [name for name in request.formula.mentions(table.names) if name not in kept]
    frame = frame.assign(**dict.fromkeys(absent, np.nan))
    formula = replace(
        request.formula, dot=tuple(name for name in request.formula.dot if name in frame)
    )
    return Request(
        formula, Table(frame, {k: m for k, m in table.matrices.items() if k in kept}), **given
    )
