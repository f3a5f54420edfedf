"""The data of a call, as the user gave it."""

import sys
from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, cast

import pandas as pd

from earthpy._design import rows as row_inputs
from earthpy._design.collect import collected, is_dask
from earthpy._design.formula import Formula, callers_arrays, read_formula, read_xy
from earthpy._design.parser import parse_formula
from earthpy._design.syntax import Node
from earthpy._design.table import Table, column_labels
from earthpy._support.problems import EarthTypeError, EarthValueError

ROW_ARGUMENTS = ("weights", "subset", "offset", "folds")
_USAGE = 'Call earth("y ~ x", data=frame) or earth(x, y).'


@dataclass(frozen=True, slots=True)
class Request:
    """The data of a call. Row arguments are column names, expressions or private copies."""

    formula: Formula
    table: Table
    weights: Any = None
    subset: Any = None
    offset: Any = None
    folds: Any = None


def read_request(
    formula: Any, data: Any, arguments: Mapping[str, Any], scope: Mapping[str, Any]
) -> Request:
    """Read the data of a call, from a formula or from x and y, given by position or by name."""
    x, y = arguments.get("x"), arguments.get("y")
    if arguments.get("knot_grid") and any(map(is_dask, (formula, data, x, y))):
        raise EarthValueError(
            'Only earth("y ~ x", data=frame, knot_grid=...) leaves Dask data on its workers. '
            "Call it so, or pass frame.compute()."
        )
    given = {"x": x, "y": y} | {k: arguments[k] for k in ROW_ARGUMENTS if k in arguments}
    if isinstance(formula, str):
        if x is not None or y is not None:
            raise EarthTypeError(f"Give a formula, or x and y, but not both. {_USAGE}")
        given, scope = in_memory({"data": data} | given, parse_formula(formula), scope)
        source = read_formula(formula, given["data"], scope)
    else:
        xs, ys = (
            [value for value in pair if value is not None] for pair in ((formula, x), (data, y))
        )
        if len(xs) != 1 or len(ys) != 1 or isinstance(ys[0], str):
            raise EarthTypeError(f"A formula is needed, or one x and one y. {_USAGE}")
        given, scope = in_memory(given | {"x": xs[0], "y": ys[0]}, (), scope)
        source = read_xy(given["x"], given["y"])
    return Request(*source, **read_rows(given, source[1], scope))


def in_memory(
    given: Mapping[str, Any],
    formula: Sequence[Node],
    scope: Mapping[str, Any],
    earlier: Table | None = None,
) -> tuple[dict[str, Any], Mapping[str, Any]]:
    """Compute together whatever Dask holds of a call's data and of the caller's variables.

    Returns the data, and a scope in which those variables are computed. `earlier` has the rows
    that they go with, if the call brings none.
    """
    if "dask" not in sys.modules:
        return dict(given), scope
    data = given.get("x") if given.get("data") is None else given["data"]
    names = column_labels(data) if earlier is None else earlier.names
    columns = Table(pd.DataFrame(columns=list(names)))
    nodes = [*formula]
    for name in ROW_ARGUMENTS:
        nodes += row_inputs.expression_nodes(given.get(name), columns, name)
    variables = {"variables": callers_arrays(nodes, columns.names, scope)}
    found = collected({**given, **variables}, for_earlier_rows=earlier is not None)
    return found, ChainMap(found.pop("variables"), cast(Any, scope))


def read_rows(given: Mapping[str, Any], table: Table, scope: Mapping[str, Any]) -> dict[str, Any]:
    """Return the row arguments among those `given`, as a `Request` holds them."""
    return {
        name: _private_copy(row_inputs.settled(given[name], table, name, scope))
        for name in ROW_ARGUMENTS
        if name in given
    }


def _private_copy(value: Any) -> Any:
    """Return a row argument in a form that the caller's later edits cannot reach."""
    return deepcopy(list(value) if isinstance(value, Iterator) else value)
