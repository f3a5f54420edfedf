"""The left side of a formula, fitted: plain data that turns a table into the matrix y."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.evaluate import Evaluator, Memory, column_names
from earthpy._design.predictors import unique
from earthpy._design.survival import Survival, is_survival, learn_survival
from earthpy._design.syntax import Call, Name, Node, Sum, deparse
from earthpy._design.table import Table
from earthpy._design.values import as_factor, holds_numbers, is_logical, is_text
from earthpy._design.variables import Variable, describe
from earthpy._support.memory import require
from earthpy._support.problems import EarthValueError

# Plain responses have a linear predictor each. An ordered class or a time to an event has one for
# its whole outcome.
Form: TypeAlias = Literal["plain", "ordered", "timed"]
_MOST_ORDERED = 100  # classes


@dataclass(frozen=True)
class Response:
    """``names`` are the columns of y. A lone factor keeps its levels' own values in ``classes``."""

    variables: tuple[Variable, ...]
    names: tuple[str, ...]
    classes: tuple[Any, ...] | None
    inputs: tuple[str, ...]
    memory: Memory
    is_pair: bool = False  # successes and failures, which the model sees as one share
    copies: int = 1  # of one response, for as many quantiles
    is_ordered: bool = False
    survival: Survival | None = None

    @property
    def form(self) -> Form:
        """What kind of outcome a row has."""
        return "timed" if self.survival else "ordered" if self.is_ordered else "plain"

    @property
    def is_discrete(self) -> bool:
        """Whether y takes a few values, of which every fold should have its share."""
        return self.classes is not None or self.survival is not None

    @property
    def strata_inputs(self) -> list[str]:
        """The data columns that any strata read."""
        nodes = [variable.node for variable in self.survival.strata] if self.survival else []
        return column_names(nodes, dict.fromkeys(self.inputs))

    def names_on(self, scale: str) -> tuple[str, ...]:
        """Return the names of the predictions on a `scale`. Ordered classes each have a mean."""
        has_own_means = self.is_ordered and scale == "response"
        return self.variables[0].levels or () if has_own_means else self.names

    def matrix(self, table: Table) -> Floats:
        """Return what happened in new rows: y, or in another `form` the whole outcome."""
        table.require(self.inputs, "newdata")
        evaluator = Evaluator(table, self.memory, None)
        if self.survival:
            return self.survival.follow_up(evaluator)
        values = [evaluator.value(v.node) for v in self.variables]
        y = _fill(self.variables, values, self.is_ordered)
        return y if self.copies == 1 else y.repeat(self.copies, axis=0)

    def split(self, matrix: Floats) -> tuple[Floats, Floats | None]:
        """Return the y and the outcome of a `Sample`. That y is a class's rank, or the event."""
        if self.form == "plain":
            return matrix, None
        ranks = np.arange(len(matrix), dtype=float)
        return (ranks[None] @ matrix if self.is_ordered else matrix[:1].copy()), matrix


def response_nodes(left: Node) -> tuple[Node, ...]:
    """Split the left side into responses. As in R's earth, a + b means two of them."""
    return left.args if isinstance(left, Sum) and "-" not in left.signs else (left,)


def learn_response(
    nodes: Sequence[Node], inputs: Sequence[str], evaluator: Evaluator
) -> tuple[Response, Floats]:
    """Fit the coding of the responses to the evaluator's table; return it with the matrix y."""
    order = evaluator.memory.level_order
    variables, values = zip(
        *(describe(node, evaluator.value(node, codes_text=True), order) for node in nodes),
        strict=True,
    )
    names: list[str] = []
    alone = len(variables) == 1
    for variable, value in zip(variables, values, strict=True):
        if variable.levels is None:
            names += _numeric_names(variable, value, len(names))
        elif len(variable.levels) > 2:
            names += [level if alone else variable.name + level for level in variable.levels]
        elif len(variable.levels) == 2:
            names.append(variable.levels[1] if alone and not is_logical(value) else variable.name)
        else:
            raise EarthValueError(f"The response {variable.name!r} needs at least two levels.")
    classes = variables[0].levels if alone else None
    if classes and isinstance(values[0], pd.Categorical):
        classes = tuple(values[0].categories.tolist())
    response = Response(variables, unique(names), classes, tuple(inputs), evaluator.memory)
    return response, _fill(variables, values)


def learn_left(
    left: Node, strata: Sequence[Node], is_ordered: bool, evaluator: Evaluator
) -> tuple[Response, Floats]:
    """Do as `learn_response`, for a left side in any `Form`."""
    inputs = tuple(column_names([left, *strata], evaluator.table.names))
    if is_survival(left):
        times = learn_survival(left, strata, evaluator)
        response = Response(
            (times.stop,), (deparse(left),), None, inputs, evaluator.memory, survival=times
        )
        return response, times.follow_up(evaluator)
    if not is_ordered:
        return learn_response(response_nodes(left), inputs, evaluator)
    variable, classes = describe(left, _in_order(left, evaluator).as_unordered(), "code")
    response = Response(
        (variable,), (variable.name,), tuple(classes.categories.tolist()), inputs, evaluator.memory,
        is_ordered=True,
    )  # fmt: skip
    return response, _fill([variable], [classes], True)


def _in_order(left: Node, evaluator: Evaluator) -> pd.Categorical:
    """Return the classes of an ordinal model, in the order that the user has given them."""
    name = left.id if isinstance(left, Name) else deparse(left)
    value = evaluator.value(left) if len(response_nodes(left)) == 1 else None
    if getattr(value, "ndim", 0) != 1:
        raise EarthValueError(f"glm='ordinal' needs one column of classes; got {name}.")
    is_factor, classes = isinstance(value, pd.Categorical), as_factor(value)
    if is_text(value) or not (classes.ordered or holds_numbers(classes) or is_logical(classes)):
        raise EarthValueError(
            f"glm='ordinal' needs classes in order, and {name!r} holds text that has none. Make it "
            "pd.Categorical(values, categories=[lowest, ..., highest], ordered=True), or use "
            "numbers. For classes with no order, use glm='multinomial'."
        )
    if not classes.ordered:
        classes = classes.reorder_categories(classes.categories.sort_values())
    levels = classes.categories
    if not 2 <= len(levels) <= _MOST_ORDERED:
        cure = "" if len(levels) < 2 else " Round them, or fit a quantile with loss='quantile'."
        raise EarthValueError(
            f"glm='ordinal' takes from 2 to {_MOST_ORDERED} classes, and {name!r} has "
            f"{len(levels):,}.{cure}"
        )
    are_whole = not is_factor and bool(((levels % 1 == 0) & (np.abs(levels) < 2**53)).all())
    return classes.rename_categories(levels.astype(np.int64)) if are_whole else classes


def _numeric_names(variable: Variable, value: Any, before: int) -> list[str]:
    if len(variable.suffixes) == 1:
        return [variable.name]
    named = isinstance(value, pd.DataFrame)
    stem = "y" if isinstance(variable.node, Call) else variable.name
    return [
        suffix if named and suffix == value.columns[k] else f"{stem}{before + k + 1}"
        for k, suffix in enumerate(variable.suffixes)
    ]


def _fill(variables: Sequence[Variable], values: Sequence[Any], is_full: bool = False) -> Floats:
    parts = []
    for variable, value in zip(variables, values, strict=True):
        read = variable.read(value)
        if variable.levels is not None:
            what = f"The response {variable.name!r}, with {len(variable.levels):,} classes,"
            require(24 * len(read) * len(variable.levels), what, "Merge some of them.")
            columns = np.zeros((len(variable.levels), len(read)))
            variable.write(True, read, columns)
            parts.append(columns[1:] if len(columns) == 2 and not is_full else columns)
        else:
            parts.append(read.T)
    return np.ascontiguousarray(np.concatenate(parts))
