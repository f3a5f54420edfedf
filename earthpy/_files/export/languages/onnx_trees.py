"""Trees as the nodes of an ONNX graph."""

import functools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from earthpy._files.export.languages.onnx_functions import ONNX_LOWERINGS
from earthpy._files.export.languages.onnx_graph import Graph
from earthpy._files.export.tree import Tree, is_constant, walk
from earthpy._support.problems import EarthValueError

_OPERATORS = {
    "-": "Sub", "/": "Div", "^": "Pow", "negate": "Neg", "where": "Where", "not": "Not",
    "<": "Less", ">": "Greater", "<=": "LessOrEqual", ">=": "GreaterOrEqual", "==": "Equal",
    **{name: name.title() for name in ("abs", "sqrt", "exp", "log", "round", "tanh")},
    "rough sin": "Sin",
}  # fmt: skip
_CHAINED = {"+": "Add", "sum": "Add", "*": "Mul", "and": "And", "or": "Or"}
_LEAVES = {"nan": math.nan, "inf": math.inf, "true": True, "false": False}


class TreeWriter:
    """Adds trees to a `graph`, given the values of their `columns`, which have `rows`' length.

    Missing text is written as `missing`.
    """

    def __init__(
        self, graph: Graph, columns: Mapping[str, str], rows: str, missing: str = ""
    ) -> None:
        self._graph, self._columns, self._rows, self._missing = graph, columns, rows, missing
        self._values: dict[Tree, str] = {}
        self._levels: dict[Tree, dict[str, int]] = {}  # from 1, since 0 is any other text
        self._codes: dict[Tree, str] = {}

    def __call__(self, trees: Sequence[Tree]) -> list[str]:
        """Return the value of each tree, which is a single number if it reads no column."""
        for tree in walk(trees):
            if tree.kind == "text" and tree.operation == "column":
                self._levels[tree] = {self._missing: 1}
            elif tree.operation == "among":
                levels = self._levels[tree.args[0]]
                for level in tree.args[1:]:
                    levels.setdefault(level.value, len(levels) + 1)
        stack, simpler = list(reversed(trees)), dict[Tree, Tree]()
        while stack:
            tree = stack[-1]
            is_lowered = tree.operation in ONNX_LOWERINGS and tree.operation not in _OPERATORS
            if is_lowered and tree not in simpler:
                simpler[tree] = ONNX_LOWERINGS[tree.operation](*tree.args)
            parts = [simpler[tree]] if is_lowered else [a for a in tree.args if a.kind != "text"]
            if waiting := [part for part in parts if part not in self._values]:
                stack += reversed(waiting)
            elif stack.pop() not in self._values:
                args = [self._values[part] for part in parts]
                self._values[tree] = args[0] if is_lowered else self._node(tree, args)
        return [self._values[tree] for tree in trees]

    def matrix(self, trees: Sequence[Tree]) -> str:
        """Return the trees side by side, with a row for each row."""
        return self._graph.add("Concat", *map(self._spread, self(trees)), axis=1)

    @functools.cached_property
    def _shape(self) -> str:
        graph = self._graph
        count = graph.take(graph.add("Shape", self._rows), [0])
        return graph.add("Concat", count, graph.integers([1]), axis=0)

    def _spread(self, value: str) -> str:
        return self._graph.add("Expand", value, self._shape)

    def _node(self, tree: Tree, args: list[str]) -> str:
        graph, operation = self._graph, tree.operation
        if operation in _OPERATORS:
            return graph.add(_OPERATORS[operation], *args)
        if operation in _CHAINED:
            return functools.reduce(functools.partial(graph.add, _CHAINED[operation]), args)
        if operation in _LEAVES:
            return graph.constant(_LEAVES[operation], type(_LEAVES[operation]))
        if is_constant(tree):
            # onnxruntime drops "+ c" and "* c" if c is 0 or 1 in single precision.
            looks_idle = 0 < abs(tree.value) < 1e-37 or 0 < abs(tree.value - 1) < 1e-6
            return (
                self._spread(graph.constant(tree.value))
                if looks_idle
                else graph.constant(tree.value)
            )
        match operation:
            case "column":
                return self._columns[tree.value]
            case "fmod":
                return graph.add("Mod", *args, fmod=1)
            case "known" if args:
                return graph.add("Equal", *args, *args)
            case "known":
                return graph.add("Not", self._among(tree.args[0], [self._missing]))
            case "among":
                return self._among(tree.args[0], [level.value for level in tree.args[1:]])
            case "same":
                graph.opset = max(graph.opset, 19)  # the first to compare text
                return graph.add("Equal", *(self._columns[arg.value] for arg in tree.args))
        raise EarthValueError(
            f"export: ONNX has no form of {operation} in double precision, which this model needs. "
            "Compute it as a column, and fit that; or choose another language."
        )

    def _among(self, column: Tree, chosen: Sequence[str]) -> str:
        graph, levels = self._graph, self._levels[column]
        if column not in self._codes:
            self._codes[column] = graph.add(
                "LabelEncoder",
                self._columns[column.value],
                domain="ai.onnx.ml",
                keys_strings=list(levels),
                values_int64s=list(levels.values()),
                default_int64=0,
            )
        is_chosen = np.zeros(len(levels) + 1, bool)
        is_chosen[[levels[level] for level in chosen]] = True
        return graph.add("Gather", graph.constant(is_chosen, bool), self._codes[column])
