"""The data of a call, as the user gave it."""

import sys
from collections import ChainMap
from collections.abc import Iterator, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass
from typing import Any, cast

import pandas as pd

from earthpy._arguments.dask_refusals import NO_POSITIONS, refusal
from earthpy._design import rows as row_inputs
from earthpy._design.algebra import expand
from earthpy._design.beside import with_series
from earthpy._design.collect import collected, holds_dask, is_dask
from earthpy._design.evaluate import column_names, undefined_names
from earthpy._design.formula import Formula, callers_arrays, read_formula, read_xy
from earthpy._design.learning import refuse_unlearnable
from earthpy._design.parser import parse_formula
from earthpy._design.response import response_nodes
from earthpy._design.syntax import Name, Node
from earthpy._design.table import Table, as_table, column_labels
from earthpy._support.problems import EarthTypeError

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


@dataclass(frozen=True, slots=True, kw_only=True)
class DaskRequest(Request):
    """A call whose rows stay in a Dask ``frame``, of which ``table`` has only the columns.

    A row argument that was a Dask Series has become the column "(name)".
    """

    frame: Any
    has_series: bool  # Dask's optimiser might then shuffle their rows apart from the frame's

    @property
    def expressions(self) -> dict[str, Node]:
        """The row arguments that are to be computed, each into its column "(name)"."""
        return {
            name: node
            for name in ROW_ARGUMENTS
            for node in row_inputs.expression_nodes(getattr(self, name), self.table, name)
        }

    def column_of(self, name: str) -> Any:
        """Return the column that holds a row argument, if it was given."""
        return f"({name})" if name in self.expressions else getattr(self, name)

    @property
    def fold_columns(self) -> tuple[str, ...]:
        """The columns of fold labels, one for each repeat."""
        column = self.column_of("folds")
        return column if isinstance(column, tuple) else (column,) * bool(column)


def stays_on_dask(data: Any, knot_grid: int | None) -> bool:
    """Tell whether `data` is to be fitted where it is."""
    return bool(knot_grid) and is_dask(data) and data.ndim == 2


def read_request(
    formula: Any,
    data: Any,
    arguments: Mapping[str, Any],
    scope: Mapping[str, Any],
    may_stay_on_dask: bool = False,
) -> Request:
    """Read the data of a call, from a formula or from x and y, given by position or by name."""
    x, y = arguments.get("x"), arguments.get("y")
    if arguments.get("knot_grid") and any(map(is_dask, (formula, data, x, y))):
        is_formula = isinstance(formula, str) and x is None and y is None
        if may_stay_on_dask and is_formula and stays_on_dask(data, arguments["knot_grid"]):
            return read_dask_request(
                read_formula(formula, data._meta, {})[0], data, arguments, scope
            )
        reason = (
            "the rows of separate collections are paired only by being computed together"
            if may_stay_on_dask
            else "it shuffles all the rows or keeps a value for each, and partitions give only sums"
        )
        cure = (
            "Give earth, boost_earth or short_earth a formula and data=frame, or pass "
            "frame.compute()."
        )
        raise refusal("This call" if may_stay_on_dask else "This model", reason, cure)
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


def read_dask_request(
    formula: Formula, data: Any, given: Mapping[str, Any], scope: Mapping[str, Any]
) -> DaskRequest:
    """Check a call against the columns of `data`, and compute nothing."""
    empty, right = as_table(data._meta, "data"), expand(formula.right, formula.dot)
    nodes = [formula.left, *right.nodes]
    refuse_unlearnable(nodes, empty.names)
    arguments: dict[str, Any] = {name: given.get(name) for name in ROW_ARGUMENTS}
    series, read = {}, []
    for name, value in arguments.items():
        if expression := row_inputs.expression_nodes(value, empty, name):
            with row_inputs.errors_named(name):
                refuse_unlearnable(expression, empty.names)
                empty.require(undefined_names(expression[0], scope), "data")
            nodes += expression
        elif isinstance(value, str):
            empty.require([value], f"{name}={value!r}, but the data")
            read.append(value)
        elif is_dask(value) and value.ndim == 1:
            arguments[name], series[name] = f"({name})", value
        elif is_dask(value) and name == "folds":
            repeats = {f"folds {k}": value[label] for k, label in enumerate(value.columns)}
            arguments[name], series = tuple(f"({key})" for key in repeats), series | repeats
        elif value is not None:
            what = f"{'A splitter' if hasattr(value, 'get_n_splits') else 'An array'} as {name}"
            raise refusal(what, NO_POSITIONS, "Make it a column, and pass its name.")
    variables = (*response_nodes(formula.left), *right.variables)
    names = [node.id for node in variables if isinstance(node, Name)]
    for name, value in callers_arrays([*nodes, *variables], empty.names, scope).items():
        if name in names or holds_dask(value):
            raise refusal(f"The variable {name!r}", NO_POSITIONS, "Make it a column of the frame.")
    read += column_names(nodes, empty.names)
    empty.require([*names, *read], "data")

    labels = [label for label in data.columns if str(label) in read]
    frame = data if len(labels) == len(data.columns) else data[labels]  # choosing makes a copy
    for name, values in series.items():
        frame = with_series(frame, values, name)
    table = as_table(frame._meta, "data")
    return DaskRequest(formula, table, **arguments, frame=frame, has_series=bool(series))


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
