"""The left side of a formula, fitted: plain data that turns a table into the matrix y."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.evaluate import Evaluator, Memory
from earthpy._design.predictors import unique
from earthpy._design.syntax import Call, Node, Sum
from earthpy._design.table import Table
from earthpy._design.values import is_logical
from earthpy._design.variables import Variable, code_term, describe
from earthpy._support.memory import require
from earthpy._support.problems import EarthValueError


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

    def matrix(self, table: Table) -> Floats:
        """Return y for new data."""
        table.require(self.inputs, "newdata")
        evaluator = Evaluator(table, self.memory, None)
        y = _fill(self.variables, [evaluator.value(v.node) for v in self.variables])
        return y if self.copies == 1 else y.repeat(self.copies, axis=0)


def response_nodes(left: Node) -> tuple[Node, ...]:
    """Split the left side into responses. As in R's earth, a + b means two of them."""
    return left.args if isinstance(left, Sum) and "-" not in left.signs else (left,)


def learn_response(
    nodes: Sequence[Node], inputs: Sequence[str], evaluator: Evaluator
) -> tuple[Response, Floats]:
    """Fit the coding of the responses to the evaluator's table; return it with the matrix y."""
    variables, values = zip(
        *(describe(node, evaluator.value(node), evaluator.memory.level_order) for node in nodes),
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
    classes = tuple(values[0].categories.tolist()) if alone and variables[0].levels else None
    response = Response(variables, unique(names), classes, tuple(inputs), evaluator.memory)
    return response, _fill(variables, values)


def _numeric_names(variable: Variable, value: Any, before: int) -> list[str]:
    if len(variable.suffixes) == 1:
        return [variable.name]
    named = isinstance(value, pd.DataFrame)
    stem = "y" if isinstance(variable.node, Call) else variable.name
    return [
        suffix if named and suffix == value.columns[k] else f"{stem}{before + k + 1}"
        for k, suffix in enumerate(variable.suffixes)
    ]


def _fill(variables: Sequence[Variable], values: Sequence[Any]) -> Floats:
    parts = []
    for variable, value in zip(variables, values, strict=True):
        columns = variable.read(value)
        if variable.levels is not None:
            what = f"The response {variable.name!r}, with {len(variable.levels):,} classes,"
            require(24 * len(columns) * len(variable.levels), what, "Merge some of them.")
            columns = code_term([variable], [True], [columns])
            columns = columns[:, 1:] if len(variable.levels) == 2 else columns
        parts.append(columns.T)
    return np.ascontiguousarray(np.concatenate(parts))
