"""A model's formula with its data, from either of the two interfaces."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.algebra import RightSide, expand
from earthpy._design.collect import collected
from earthpy._design.evaluate import Evaluator, Memory, column_names, lookup
from earthpy._design.functions import CONSTANTS
from earthpy._design.parser import parse_formula
from earthpy._design.predictors import Predictors, learn_predictors, sum_offsets, unique
from earthpy._design.response import Response, learn_left, learn_response, response_nodes
from earthpy._design.survival import is_strata, is_structured, is_survival, survival_frame
from earthpy._design.syntax import DOT, Call, Constant, Name, Node, Operation, Sum, deparse, walk
from earthpy._design.table import Table, as_matrix, as_table, from_matrix, is_labelled
from earthpy._support.problems import EarthValueError, warn


@dataclass(frozen=True, slots=True)
class Formula:
    """Both sides. ``dot`` is what ``.`` stands for; ``positional`` data had no column names."""

    left: Node
    right: Node
    dot: tuple[str, ...]
    positional: bool = False

    def __str__(self) -> str:
        return f"{deparse(self.left)} ~ {deparse(self.right)}"

    def mentions(self, known: Mapping[str, Any]) -> list[str]:
        """Return the `known` columns that the formula names."""
        return column_names([self.left, self.right], known)

    def revised(self, text: str) -> "Formula":
        """Return the formula `text`, in which ``.`` means the same side of this one."""
        left, right = parse_formula("." + text if text.lstrip().startswith("~") else text)
        _warn_about_left(left)
        left = _substitute(left, self.left)
        # The sum stays flat, so that a long run of updates does not nest ever deeper.
        if (
            isinstance(right, Sum)
            and right.args[0] == DOT
            and DOT not in walk(Sum("", right.args[1:]))
        ):
            old = self.right if isinstance(self.right, Sum) else Sum("+", (self.right,))
            right = Sum(old.signs + right.signs[1:], old.args + right.args[1:])
        else:
            right = (
                self.right if right == DOT else _substitute(right, Operation("(", (self.right,)))
            )
        if DOT not in walk(right):
            return Formula(left, right, (), self.positional)
        return Formula(left, right, other_columns(left, dict.fromkeys(self.dot)), self.positional)


@dataclass(frozen=True, slots=True)
class Matrices:
    """A formula fitted to a table, and the table's numbers."""

    predictors: Predictors
    response: Response
    x: Floats
    y: Floats
    offset: Floats | None


def other_columns(left: Node, names: Mapping[str, Any]) -> tuple[str, ...]:
    """Return the `names` that ``.`` stands for beside this left side, in which df$y counts as y."""
    unquoted = [part.id for part in walk(left) if isinstance(part, Name) and not part.quoted]
    on_left = {*column_names([left], names), *(name.rpartition("$")[2] for name in unquoted)}
    return tuple(name for name in names if name not in on_left)


def _substitute(node: Node, replacement: Node) -> Node:
    if node == DOT:
        return replacement
    if isinstance(node, Name | Constant):
        return node
    return replace(node, args=tuple(_substitute(arg, replacement) for arg in node.args))


def _warn_about_left(left: Node) -> None:
    """In R, | and + on the left are the algebra of responses, and here they may be arithmetic."""
    is_bar = isinstance(left, Operation) and left.operator == "|"
    if is_bar or (isinstance(left, Sum) and {"+", "-"} <= set(left.signs[1:])):
        warn(
            f"The left side {deparse(left)} is computed as one response. Wrap it in I(...) if "
            "that is meant; for several responses, write cbind(a, b)."
        )


def read_formula(text: str, data: Any, scope: Mapping[str, Any]) -> tuple[Formula, Table]:
    """Parse `text`, and gather its variables from `data` or else from the caller's `scope`."""
    left, right = parse_formula(text)
    _warn_about_left(left)
    table = None if data is None else as_table(data, "data", snapshot=True)
    has_dot = DOT in walk(right)
    if table is None and has_dot:
        raise EarthValueError("The formula uses . for all other columns, so it needs data=.")
    dot = other_columns(left, table.names) if table is not None and has_dot else ()
    formula = Formula(left, right, dot)
    return formula, gather_variables(formula, table, scope)


def callers_arrays(
    nodes: Iterable[Node], columns: Container[str], scope: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the caller's vectors and matrices that `nodes` name, beside the data's `columns`."""
    found = {}
    for part in (part for node in nodes for part in walk(node)):
        if not isinstance(part, Name) or part.id in CONSTANTS or part == DOT or part.id in columns:
            continue
        value = lookup(part.id, scope)
        if isinstance(value, list | tuple) or getattr(value, "ndim", 0) in (1, 2):
            found[part.id] = value
    return found


def gather_variables(formula: Formula, table: Table | None, scope: Mapping[str, Any]) -> Table:
    """Return `table` with those of the caller's variables that have a value for each row."""
    found = callers_arrays(
        [formula.left, formula.right], table.names if table is not None else (), scope
    )
    found = collected(found, for_earlier_rows=table is not None)
    found = {name: value for name, value in found.items() if len(value)}
    if table is None:
        if not found:
            raise EarthValueError(f"The variables of {formula} are not defined here; pass data=.")
        first = next(iter(found.values()))
        labelled = isinstance(first, pd.Series | pd.DataFrame)
        table = Table(pd.DataFrame(index=first.index if labelled else pd.RangeIndex(len(first))))
    index = table.frame.index
    found = {k: aligned(v, index, k) for k, v in found.items() if len(v) == len(index)}
    return table.with_variables(found) if found else table


def aligned(values: Any, index: pd.Index, name: str) -> Any:
    """Return `values` in the order of `index`: by label if it has labels, else as it is."""
    if isinstance(values, pd.Series | pd.DataFrame) and not values.index.equals(index):
        if not (values.index.is_unique and index.is_unique and index.isin(values.index).all()):
            raise EarthValueError(
                f"The index of {name} ({len(values)} rows) does not match that of the data "
                f"({len(index)} rows). Align them, or pass {name}.to_numpy() to go by position."
            )
        return values.loc[index]
    if len(values) != len(index):
        raise EarthValueError(f"{name} has {len(values)} rows, but the data has {len(index)}.")
    return values


def _side(values: Any, stem: str) -> tuple[Table, bool]:
    """Read x or y; also tell whether it had names."""
    if isinstance(values, pd.Series | pd.Categorical | pd.Index | pd.api.extensions.ExtensionArray):
        name = getattr(values, "name", None)
        frame = pd.Series(values).to_frame(stem if name is None else name)
        return as_table(frame, stem, snapshot=True), name is not None
    if is_labelled(values):
        return as_table(values, stem, snapshot=True), True
    array = as_matrix(values, stem)
    names = [stem] if array.ndim == 1 else [f"{stem}{j + 1}" for j in range(array.shape[1])]
    names = [stem] if stem == "y" and len(names) == 1 else names
    return from_matrix(array.reshape(len(array), len(names)), names, snapshot=True), False


def read_xy(x: Any, y: Any) -> tuple[Formula, Table]:
    """Join `x` and `y` into one table, with the formula that regresses one on the other."""
    table, named = _side(x, "x")
    responses = survival_frame(y) if is_structured(y) else _side(y, "y")[0].frame
    has_index = [isinstance(v, pd.Series | pd.DataFrame) for v in (x, y)]
    if len(responses) != len(table):
        raise EarthValueError(f"x has {len(table)} rows, but y has {len(responses)}.")
    if not responses.shape[1]:
        raise EarthValueError("y has no columns.")
    if all(has_index):
        responses = aligned(responses, table.frame.index, "y")
    elif has_index[1]:
        table = Table(table.frame.set_axis(responses.index), table.matrices)
    formula = Formula(DOT, DOT, tuple(table.names), positional=not named)
    formula, table = _respond(formula, table, list(responses.items()))
    if is_structured(y):
        formula = replace(formula, left=Call("Surv", response_nodes(formula.left), (None, None)))
    return formula, table


def _respond(
    formula: Formula, table: Table, columns: list[tuple[Any, Any]]
) -> tuple[Formula, Table]:
    """Add the named `columns` to the table, and make them the formula's left side."""
    names = unique([*table.names, *(name for name, _ in columns)])[len(table.names) :]
    nodes = tuple(Name(name, quoted=True) for name in names)
    left = nodes[0] if len(nodes) == 1 else Sum("+" * len(nodes), nodes)
    added = {name: values for name, (_, values) in zip(names, columns, strict=True)}
    return replace(formula, left=left), table.with_variables(added)


def with_responses(
    formula: Formula, table: Table, columns: Mapping[str, Floats]
) -> tuple[Formula, Table, Response]:
    """Return the same right side and data, with these `columns` as the responses."""
    formula, table = _respond(formula, table, list(columns.items()))
    inputs, evaluator = column_names([formula.left], table.names), Evaluator(table, Memory(), {})
    return formula, table, learn_response(response_nodes(formula.left), inputs, evaluator)[0]


def right_side(formula: Formula) -> RightSide:
    """Expand the right side, leaving out any response that stands there."""
    right = (
        _with_strata(formula) if is_survival(formula.left) else expand(formula.right, formula.dot)
    )
    labels = {deparse(node).strip("`") for node in response_nodes(formula.left)}
    repeated = {
        (k,) for k, node in enumerate(right.variables) if deparse(node).strip("`") in labels
    }
    if repeated & set(right.terms):
        warn("The response also stands on the right side of the formula, and is left out there.")
        right = replace(right, terms=tuple(term for term in right.terms if term not in repeated))
    if not right.intercept:
        warn("The formula removes the intercept, but an earth model always has one.")
    return right


def _with_strata(formula: Formula) -> RightSide:
    """Set ``strata()`` apart. Their columns have no effect of their own, so ``.`` omits them."""
    calls = filter(is_strata, walk(formula.right))
    named = {node.id for call in calls for node in call.args if isinstance(node, Name)}
    right = expand(formula.right, [name for name in formula.dot if name not in named])
    kept, strata = [], list[Node]()
    for term in right.terms:
        first, *others = (right.variables[number] for number in term)
        if not any(is_strata(part) for node in (first, *others) for part in walk(node)):
            kept.append(term)
        elif others or not (is_strata(first) and first.args) or any(first.keywords):
            raise EarthValueError(
                "formula: strata() must be a term of its own that lists variables, as in "
                "strata(sex, site). For an effect that differs between strata, add age:sex, say."
            )
        else:
            strata += first.args
    return replace(right, terms=tuple(kept), strata=tuple(dict.fromkeys(strata)))


def build_matrices(
    formula: Formula,
    right: RightSide,
    table: Table,
    scope: Mapping[str, Any],
    group_levels: bool = False,
    keeps_gaps: bool = False,
    memory: Memory | None = None,
    is_ordered: bool = False,
) -> Matrices:
    """Fit the coding of `formula` to `table`, keeping what a `memory` has already learned."""
    evaluator = Evaluator(table, memory or Memory(), scope)
    response, y = learn_left(formula.left, right.strata, is_ordered, evaluator)
    predictors, x = learn_predictors(right, evaluator, group_levels, keeps_gaps)
    offset = sum_offsets(right.offsets, evaluator)
    return Matrices(predictors, response, x, y, None if offset is None else np.array(offset))
