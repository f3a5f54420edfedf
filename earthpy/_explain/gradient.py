"""A model's slopes in the user's own variables."""

from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._core.cubic import slopes
from earthpy._design.evaluate import column_names
from earthpy._design.predictors import Predictors
from earthpy._design.syntax import Name
from earthpy._design.table import Table
from earthpy._design.values import as_numbers, read
from earthpy._records.prediction import CodedRows, rows_for
from earthpy._records.record import AnyRecord
from earthpy._sums.sum_of_terms import SumOfTerms
from earthpy._support.problems import EarthValueError


def gradient(
    record: AnyRecord, newdata: Any, offset: Any, scale: str, response: int
) -> pd.DataFrame:
    """Apply the chain rule: through the link, the terms, and the formula's transforms."""
    fits, columns, predictors = record.fit.members, record.fit.columns, record.predictors
    record.fit.check_scale(scale)
    rows = rows_for(record, newdata, columns, offset)
    table = record.data.table if rows.table is None else rows.table
    by_column = {j: np.zeros(len(table)) for j in columns}
    by_offset = np.zeros(len(table))
    for fit in fits:
        x, (outers, shift) = fit.bounded(rows.x), _by_linear(fit, rows, scale, response)
        by_offset += shift / len(fits)
        coefficients = fit.coefficients if scale == "earth" else fit.final_coefficients
        for r, outer in outers.items():
            for j, slope in slopes(fit.terms, coefficients[:, r], x).items():
                is_held = (x[j] < rows.x[j]) | (x[j] > rows.x[j])
                by_column[j] += np.where(is_held, 0, slope * outer / len(fits))

    variables = [v for block in predictors.blocks for v in block.variables]
    factors = {v.name for v in variables if v.levels is not None} | predictors.coded_inputs
    named = [] if offset is not None else filter(None, [record.call.offset_column])
    found = dict.fromkeys(named, by_offset)
    for name in (name for name in predictors.inputs if name not in factors):
        total = found.setdefault(name, 0 * by_offset)
        reading = [j for j in by_column if name in _smooth_inputs(predictors, j)]
        is_plain = all(
            len(block.variables) == 1 and isinstance(block.variables[0].node, Name)
            for block in (predictors.block_of[j] for j in reading)
        )
        if name in table.matrices:
            raise EarthValueError(f"{name!r} is a matrix; fit its columns to get their slopes.")
        inner: Floats = np.ones((len(reading), 1))
        if not is_plain or name in predictors.offset_inputs:
            if (differences := _differences(record, table, name, reading)) is None:
                del found[name]
                continue
            inner, total = differences[:-1], total + differences[-1] * by_offset
        for j, slope in zip(reading, inner, strict=True):
            total = total + by_column[j] * np.nan_to_num(slope)
        found[name] = total
    return pd.DataFrame(found, pd.RangeIndex(len(table)) if rows.labels is None else rows.labels)


def _by_linear(
    fit: SumOfTerms, rows: CodedRows, scale: str, response: int
) -> tuple[dict[int, Floats], Floats]:
    """Return the prediction's slope in each response's sum of terms, and in the offset."""
    link = fit.predict(rows.x, rows.offset, "link")
    known = np.where(np.isnan(link[min(response, len(link) - 1)]), np.nan, 1.0)
    if fit.loss.is_sorted:  # each row takes whichever curve has this rank there
        taken = fit.sums(rows.x).argsort(axis=0, kind="stable")[response]
        return {r: known * (taken == r) for r in range(len(link))}, known
    outer = fit.loss.mean_slopes(link, response) if scale == "response" else {response: 1.0}
    slopes: dict[int, Floats] = {r: known * slope for r, slope in outer.items()}
    return slopes, np.sum(list(slopes.values()), axis=0)


def _smooth_inputs(predictors: Predictors, column: int) -> list[str]:
    """Return the inputs of a column's numeric variables. A test such as x > 3 has no slope."""
    nodes = [v.node for v in predictors.block_of[column].variables if v.levels is None]
    return column_names(nodes, dict.fromkeys(predictors.inputs))


def _differences(record: AnyRecord, table: Table, name: str, columns: list[int]) -> Floats | None:
    """Return the slopes of some `columns` of x, then of the offset; None if `name` is no number."""
    table.require([name], "newdata")
    if table[name].dtype.kind not in "fiu":
        return None
    values = as_numbers(read(table[name], name), name)
    step, ends = 1e-6 * np.where(values == 0, 1, np.abs(values)), []
    for moved in (values + step, values - step):
        changed = table.with_variables({name: moved})
        shift = record.predictors.offset(changed)
        x = record.predictors.matrix(changed, columns, record.options.unseen)[columns]
        ends.append(np.vstack([x, np.zeros(len(table)) if shift is None else shift]))
    return (ends[0] - ends[1]) / (2 * step)
