"""Arguments that hold a value for each row, and the search for values that cannot be fitted."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Bools, Floats, Ints
from earthpy._design.collect import collected
from earthpy._design.evaluate import Evaluator, Memory, column_names, is_built_in
from earthpy._design.formula import Formula, aligned, gather_variables
from earthpy._design.gaps import missing_rows
from earthpy._design.parser import parse_expression
from earthpy._design.syntax import Call, Name, Node, walk
from earthpy._design.table import Table, as_matrix
from earthpy._design.values import as_numbers, is_logical, read
from earthpy._support.problems import EarthValueError


def _expression(text: str, table: Table, name: str) -> Node | None:
    """Return the tree of `text`, or None if it is a column's name or was meant for one."""
    if text in table.names:
        return None
    try:
        node = parse_expression(text)
    except EarthValueError as error:
        if not re.search(r"[<>=!&|*/^(]", text):
            return None
        raise EarthValueError(f"{name}:{str(error).removeprefix('formula:')}") from None
    return None if isinstance(node, Name) and "$" not in node.id and not node.quoted else node


def expression_nodes(values: Any, table: Table, name: str) -> list[Node]:
    """Return the tree of a row argument that is an expression, or nothing."""
    node = _expression(values, table, name) if isinstance(values, str) else None
    return [] if node is None else [node]


def columns_read(values: Any, table: Table, name: str) -> list[str]:
    """Return the columns that a row argument names, or computes from."""
    if not isinstance(values, str):
        return []
    return column_names([_expression(values, table, name) or Name(values)], table.names)


@contextmanager
def errors_named(name: str, hint: str = "") -> Iterator[None]:
    """Blame the row argument `name` for what the formula's machinery refuses."""
    try:
        yield
    except EarthValueError as error:
        raise EarthValueError(f"{name}: {str(error).removeprefix('formula: ')}{hint}") from None


def evaluated(node: Node, evaluator: Evaluator, name: str) -> pd.Series:
    """Compute the expression of the row argument `name`."""
    lists_rows = name == "subset" and not any(isinstance(part, Name) for part in walk(node))
    hint = " Positions go without quotes and count from 0: R's 1:100 is range(100)."
    with errors_named(name, hint * lists_rows):
        value = evaluator.value(node)
    if np.ndim(value) != 1:
        raise EarthValueError(f"{name} needs one value for each row; got shape {np.shape(value)}.")
    return pd.Series(value, evaluator.table.frame.index)


def _foreign_call(node: Node) -> str | None:
    calls = (part.function for part in walk(node) if isinstance(part, Call))
    return next((function for function in calls if not is_built_in(function)), None)


def settled(values: Any, table: Table, name: str, scope: Mapping[str, Any]) -> Any:
    """Return a row argument of a fit, with an expression computed unless it can serve other rows.

    One that reads only its own row stays text, so that `update` applies it to new data.
    """
    if not isinstance(values, str) or (node := _expression(values, table, name)) is None:
        return values
    memory = Memory()
    wider = gather_variables(Formula(node, node, ()), table, scope)
    result = evaluated(node, Evaluator(wider, memory, scope), name)
    learned = memory.borrowed or memory.summaries or memory.states
    is_by_row = wider is table and not (learned or _foreign_call(node))
    return values if is_by_row and name != "offset" else result  # an offset's text names a column


def row_values(values: Any, table: Table, name: str) -> Any:
    """Return an array, a Series, a column or an expression, in the order of the table's rows."""
    if isinstance(values, str):
        if (node := _expression(values, table, name)) is not None:
            if function := _foreign_call(node):  # the text may have come from a file
                raise EarthValueError(f"{name} cannot call {function} here; pass the values.")
            return evaluated(node, Evaluator(table, Memory(), {}), name)
        table.require([values], f"{name}={values!r}, but the data")
        return table[values]
    values = collected({name: values}, for_earlier_rows=True)[name]
    if not isinstance(values, pd.Series | pd.DataFrame):
        values = as_matrix(values, name)
    return aligned(values, table.index, name)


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
            cure = "add & !is.na(...) to it" if named else "fill them with True or False"
            raise EarthValueError(f"subset has missing values; {cure}.")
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


def first_unusable(
    values: Floats, allow_gaps: bool = False, spans: Sequence[slice] = (slice(None),)
) -> tuple[int, int] | None:
    """Return the variable and row of the first missing, infinite or overflowing entry.

    Only the variables in the `spans` are looked at.
    """
    squares = np.zeros(len(values))
    with np.errstate(all="ignore"):
        for span in spans:
            squares[span] = np.einsum("ij,ij->i", values[span], values[span])
    for variable in (~(squares < 1e200)).nonzero()[0]:
        sizes = np.abs(values[variable])
        rows = (sizes >= 1e100 if allow_gaps else ~(sizes < 1e100)).nonzero()[0]
        if len(rows):
            return int(variable), int(rows[0])
    return None
