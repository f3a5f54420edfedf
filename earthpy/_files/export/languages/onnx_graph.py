"""Build an ONNX graph. A value is known by its name."""

import itertools
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np


class Graph:
    """Gathers ``nodes`` and ``constants``, whose names are none of those that are `taken`."""

    def __init__(self, taken: Collection[str]) -> None:
        import onnx

        self._onnx, self._numbers, self._prefix = onnx, itertools.count(), "_"
        while any(name.startswith(self._prefix) for name in taken):
            self._prefix += "_"
        self.nodes: list[Any] = []
        self.constants: list[Any] = []
        self.opset = 15  # of 2021. Whoever adds a later operator raises it.

    def _name(self) -> str:
        return f"{self._prefix}{next(self._numbers)}"

    def constant(self, value: Any, dtype: Any = float) -> str:
        """Add an array."""
        name = self._name()
        self.constants.append(self._onnx.numpy_helper.from_array(np.asarray(value, dtype), name))
        return name

    def integers(self, value: Any) -> str:
        """Add an array of positions or sizes."""
        return self.constant(value, np.int64)

    def add(self, operator: str, *inputs: str, output: str = "", **attributes: Any) -> str:
        """Add a node."""
        output = output or self._name()
        self.nodes.append(self._onnx.helper.make_node(operator, inputs, [output], **attributes))
        return output

    def cast(self, value: str, to: str) -> str:
        """Convert a value to a type such as "DOUBLE"."""
        return self.add("Cast", value, to=getattr(self._onnx.TensorProto, to))

    def take(self, value: str, positions: Any, axis: int = 0) -> str:
        """Pick constant `positions` along an axis."""
        return self.add("Gather", value, self.constant(positions, np.int32), axis=axis)

    def declared(self, name: str, kind: str, shape: Sequence[int | str | None]) -> Any:
        """Describe an input or an output, of a `kind` such as "DOUBLE"."""
        element = getattr(self._onnx.TensorProto, kind)
        return self._onnx.helper.make_tensor_value_info(name, element, shape)

    def in_blocks(
        self, values: Sequence[str], most: int, width: int, compute: Callable[[list[str]], str]
    ) -> str:
        """Return ``compute(values)``, of `width` columns, by a loop over at `most` so many rows."""
        add, (zero, one) = self.add, map(self.integers, (0, 1))
        count = self.take(add("Shape", values[0]), 0)
        last = add("Sub", count, one)
        trips = add("Div", add("Add", last, self.integers(most)), self.integers(most))
        # A loop's results must have one shape, so the last block repeats the last row.
        size = add("Div", add("Add", last, trips), add("Max", trips, one))
        places = add("Range", zero, size, one)

        outer, self.nodes = self.nodes, []
        trip, going = self._name(), self._name()
        rows = add("Min", add("Add", add("Mul", trip, size), places), last)
        block = compute([add("Gather", value, rows) for value in values])
        still_going = add("Identity", going)
        body = self._onnx.helper.make_graph(
            self.nodes,
            self._name(),
            [self.declared(trip, "INT64", []), self.declared(going, "BOOL", [])],
            [self.declared(still_going, "BOOL", []), self.declared(block, "DOUBLE", [None, width])],
        )
        self.nodes = outer

        blocks = add("Loop", trips, self.constant(True, bool), body=body)
        padded = add("Reshape", blocks, self.integers([-1, width]))
        return add("Gather", padded, add("Range", zero, count, one))
