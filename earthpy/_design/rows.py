"""Arguments that hold a value for each row, and the search for values that cannot be fitted."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Bools, Floats, Ints
from earthpy._design.formula import aligned
from earthpy._design.gaps import missing_rows
from earthpy._design.table import Table, as_matrix
from earthpy._design.values import as_numbers, is_logical, read
from earthpy._support.problems import EarthValueError


def row_values(values: Any, table: Table, name: str) -> Any:
    """Return an array, a Series or a named column, in the order of the table's rows."""
    if isinstance(values, str):
        table.require([values], f"{name}={values!r}, but the data")
        return table[values]
    if not isinstance(values, pd.Series | pd.DataFrame):
        values = as_matrix(values, name)
    return aligned(values, table.frame.index, name)


def row_numbers(values: Any, table: Table, name: str) -> Floats | None:
    """Return one number for each row, or None if `values` is."""
    if values is None:
        return None
    values = row_values(values, table, name)
    if values.ndim == 2:
        if values.shape[1] != 1:
            raise EarthValueError(f"{name} needs one value for each row; got shape {values.shape}.")
        values = np.asarray(values)[:, 0]
    return np.array(as_numbers(read(values, name), name))


def row_positions(subset: Any, table: Table) -> Ints:
    """Return the positions that `subset` picks: by a mask, by positions, or by a slice."""
    n = len(table)
    if isinstance(subset, slice):
        return np.arange(n)[subset]
    named = isinstance(subset, str)
    given = row_values(subset, table, "subset") if named else subset
    given = given if isinstance(given, pd.Series) else as_matrix(given, "subset").ravel()
    values = read(given, "subset")
    if is_logical(values):
        mask = row_numbers(given, table, "subset")
        assert mask is not None
        if np.isnan(mask).any():
            raise EarthValueError("subset has missing values; fill them with True or False.")
        return mask.nonzero()[0]
    positions = as_numbers(values, "subset")
    if named or (len(positions) == n > 2 and np.isin(positions, (0, 1)).all()):
        raise EarthValueError("subset must hold True and False, not numbers; use astype(bool).")
    wrong = positions[~((positions >= 0) & (positions < n) & (positions % 1 == 0))]
    if len(wrong):
        raise EarthValueError(
            f"subset must be a mask, or row positions from 0 to {n - 1}; got {wrong[0]:g}. "
            "To leave rows out, or to pick them by label, pass a mask."
        )
    return positions.astype(np.int64)


def incomplete_rows(table: Table, columns: Sequence[str]) -> Bools:
    """Tell which rows lack a value in one of the `columns`."""
    missing = np.zeros(len(table), bool)
    for name in columns:
        missing |= missing_rows(table[name])
    return missing


def first_unusable(values: Floats, allow_gaps: bool = False) -> tuple[int, int] | None:
    """Return the variable and row of the first missing, infinite or overflowing entry."""
    with np.errstate(all="ignore"):
        suspects = ~(np.einsum("ij,ij->i", values, values) < 1e200)
    for variable in suspects.nonzero()[0]:
        sizes = np.abs(values[variable])
        rows = (sizes >= 1e100 if allow_gaps else ~(sizes < 1e100)).nonzero()[0]
        if len(rows):
            return int(variable), int(rows[0])
    return None


def describe_row(table: Table, position: int) -> str:
    """Name a row by its label, and by its position too where they differ."""
    label = table.frame.index[position : position + 1].tolist()[0]
    return f"row {label!r}" + ("" if label == position else f" (position {position})")
