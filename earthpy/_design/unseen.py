"""What new rows may hold that the training rows did not: a level, or a gap."""

from collections.abc import Callable
from typing import Any, Literal, TypeAlias

import numpy as np

from earthpy._design.table import Table
from earthpy._design.values import UnseenLevelError
from earthpy._design.variables import Variable
from earthpy._support.problems import EarthValueError, warn

Unseen: TypeAlias = Literal["fail", "typical", "missing"]


def read_new(
    variable: Variable, table: Table, read: Callable[[Table], np.ndarray], unseen: str
) -> np.ndarray:
    """Return what `read` makes of a variable in `table`, with `unseen` values replaced."""
    n, first = len(table), None
    rows: Any = slice(None)
    while True:  # a level can be met anywhere in the expression, so its rows are set aside
        try:
            values = read(table.take(rows) if first else table)
            break
        except UnseenLevelError as error:
            if unseen == "fail":
                raise EarthValueError(
                    f"{error} To predict such rows, pass unseen='typical' or unseen='missing'."
                ) from None
            first, rows = first or error, np.arange(n)[rows][~error.rows]
    if first:
        whole = np.full((n, *values.shape[1:]), -1 if variable.levels is not None else np.nan)
        whole[rows], values = values, whole
        new = np.delete(np.arange(n), rows)
        warn(f"{first} {_replace(variable, values, new, unseen)}")
    if variable.complete:
        gaps = np.arange(n)[rows][variable.gaps(values)[rows]]
        if len(gaps):
            done = _replace(variable, values := values.copy(), gaps, unseen)
            warn(f"{variable.name!r} had no gaps when the model was fitted. {done}")
    return values


def _replace(variable: Variable, values: np.ndarray, rows: np.ndarray, unseen: str) -> str:
    """Put the typical value in these `rows`, if that is asked for, and say what was done."""
    if unseen != "typical":
        return f"It counts as missing in {len(rows)} rows; unseen='typical' would fill it in."
    if variable.typical is None:
        raise EarthValueError(
            f"unseen='typical' needs the typical value of {variable.name!r}, which models from R "
            "or earthpy 0.1.0 do not hold. Fit the model again, or pass unseen='missing'."
        )
    values[rows] = variable.typical
    if variable.levels is None:
        return f"The training median stands in for {len(rows)} rows."
    level = variable.levels[int(variable.typical[0])]
    return f"The commonest level, {level!r}, stands in for {len(rows)} rows."
