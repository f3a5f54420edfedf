"""The data of a call, as the user gave it."""

from collections.abc import Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass
from typing import Any

from earthpy._design import rows as row_inputs
from earthpy._design.formula import Formula, read_formula, read_xy
from earthpy._design.table import Table, is_dask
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
    if isinstance(formula, str):
        if x is not None or y is not None:
            raise EarthTypeError(f"Give a formula, or x and y, but not both. {_USAGE}")
        source = read_formula(formula, data, scope)
    else:
        xs, ys = (
            [value for value in pair if value is not None] for pair in ((formula, x), (data, y))
        )
        if len(xs) != 1 or len(ys) != 1 or isinstance(ys[0], str):
            raise EarthTypeError(f"A formula is needed, or one x and one y. {_USAGE}")
        source = read_xy(xs[0], ys[0])
    return Request(*source, **read_rows(arguments, source[1], scope))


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
