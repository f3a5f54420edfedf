"""Read the call of a Dask frame, and refuse what cannot work before any of it is computed."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from earthpy._arguments.fold_counts import fold_counts
from earthpy._arguments.options import Options
from earthpy._design.algebra import RightSide
from earthpy._design.beside import with_series
from earthpy._design.collect import holds_dask, is_dask
from earthpy._design.evaluate import column_names, lookup
from earthpy._design.formula import Formula, callers_arrays, read_formula, right_side
from earthpy._design.learning import refuse_unlearnable
from earthpy._design.response import response_nodes
from earthpy._design.rows import is_expression
from earthpy._design.syntax import Name
from earthpy._design.table import as_table
from earthpy._support.problems import EarthValueError

_CURES = {
    "subset": "Filter the frame instead.",
    "folds": "Pass nfold instead.",
    "r_seed": "Pass random_state instead.",
}
_NEEDS_ALL_ROWS = {
    "rlm": "Each step of its robust fit starts from an order statistic of all the residuals",
    "earth": "It searches for knots among all the rows in sorted order",
    "gam": "Its splines are eigenvectors of the distances between the rows",
}


class LazyRequest(NamedTuple):
    """``frame`` has only the columns that are read. ``weights`` and ``offset`` name two of them."""

    formula: Formula
    right: RightSide
    frame: Any
    weights: str | None
    offset: str | None
    offset_column: str | None  # if the caller's frame has it
    has_series: bool  # Dask's optimiser might then shuffle their rows apart from the frame's


def stays_lazy(data: Any, options: Options) -> bool:
    """Tell whether `data` is to be fitted where it is."""
    return bool(options.knot_grid) and is_dask(data) and data.ndim == 2


def _refusal(what: str, cure: str) -> EarthValueError:
    return EarthValueError(f"{what} does not work on a Dask frame with knot_grid. {cure}")


def read_lazy_request(
    formula: str | Formula,
    data: Any,
    given: Mapping[str, Any],
    options: Options,
    scope: Mapping[str, Any],
) -> LazyRequest:
    """Check the call against the frame's columns. `given` has its row arguments."""
    for name, cure in _CURES.items():
        if (options.r_seed if name == "r_seed" else given.get(name)) is not None:
            raise _refusal(name, cure)
    if options.frequency_weights:
        raise _refusal("frequency_weights", "Repeat the rows in the frame instead.")
    if reason := _NEEDS_ALL_ROWS.get(options.varmod_method.removeprefix("x.")):
        cure = "Use 'const', 'lm', 'power', 'power0' or 'x.lm', which are sums over the rows."
        raise _refusal(f"varmod_method={options.varmod_method!r}", f"{reason}. {cure}")
    fold_counts(2**63, options)
    empty = as_table(data._meta, "data")
    if isinstance(formula, str):
        formula = read_formula(formula, data._meta, {})[0]
    right = right_side(formula)
    for node in (*response_nodes(formula.left), *right.variables):
        if isinstance(node, Name) and node.id not in empty.names:
            if hasattr(lookup(node.id, scope), "__len__"):
                raise _refusal(f"The variable {node.id!r}", "Make it a column of the frame.")
            empty.require([node.id], "data")
    nodes = [formula.left, *right.nodes]
    for name, value in callers_arrays(nodes, empty.names, scope).items():
        if holds_dask(value):
            raise _refusal(f"The variable {name!r}", "Make it a column of the frame.")
    refuse_unlearnable(nodes, empty.names)

    read, added, names = column_names(nodes, empty.names), {}, dict[str, str | None]()
    for name in ("weights", "offset"):
        names[name] = value = given.get(name)
        if is_expression(value, empty, name):
            raise _refusal(f"An expression as {name}", "Compute it as a Dask Series or a column.")
        if isinstance(value, str):
            empty.require([value], f"{name}={value!r}, but the data")
            read.append(value)
        elif value is not None and is_dask(value) and value.ndim == 1:
            names[name], added[name] = f"({name})", value
        elif value is not None:
            raise _refusal(f"An array as {name}", "Make it a column, and pass its name.")
    empty.require(read, "data")
    labels = [label for label in data.columns if str(label) in read]
    frame = data if len(labels) == len(data.columns) else data[labels]  # choosing makes a copy
    for name, series in added.items():
        frame = with_series(frame, series, name)
    offset = given.get("offset")
    return LazyRequest(
        formula, right, frame, names["weights"],
        names["offset"], offset if isinstance(offset, str) else None, bool(added),
    )  # fmt: skip
