"""Undo a variable such as log(x + 1), so that its knots can be given as values of x."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from earthpy._design.evaluate import evaluate_constant
from earthpy._design.predictors import Predictors
from earthpy._design.syntax import Call, Name, Node, Operation, Sum, deparse, walk

_INVERSES: dict[str, Callable[[float], Any]] = {
    "log": np.exp, "log1p": np.expm1, "log2": np.exp2, "log10": lambda value: np.power(10.0, value),
    "sqrt": lambda value: np.nan if value < 0 else value * value,
    "exp": np.log, "expm1": np.log1p, "asinh": np.sinh, "arcsinh": np.sinh,
    "qlogis": lambda value: 1 / (1 + np.exp(-value)),
}  # fmt: skip
_POLES = {"log": 0.0, "log2": 0.0, "log10": 0.0, "log1p": -1.0}  # where each is minus infinity


class Scale(NamedTuple):
    """A predictor that only rises, or only falls, with the data's column ``name``."""

    name: str
    undo: Callable[[float], Any] = float  # from the predictor's value to the column's
    rises: bool = True
    is_straight: bool = True


def scale_of(predictors: Predictors, column: int) -> Scale | None:
    """Return how a numeric `column` of x comes from one of the data's, if that can be undone."""
    variable, *others = predictors.block_of[column].variables
    if others or variable.levels is not None or len(variable.suffixes) > 1:
        return None
    return _scale(variable.node, predictors)


def log_shifts(predictors: Predictors) -> dict[str, float]:
    """Return the data's columns of which the formula takes a log, as log(column + shift)."""
    shifts: dict[str, float] = {}
    for node in (part for b in predictors.blocks for v in b.variables for part in walk(v.node)):
        if isinstance(node, Call) and node.args and node.function not in predictors.memory.borrowed:
            pole = _POLES.get(node.function.removeprefix("np.").removeprefix("numpy."))
            if pole is None or not _varies(node.args[0], predictors):
                continue
            if (inner := _scale(node.args[0], predictors)) and inner.is_straight and inner.rises:
                shifts.setdefault(inner.name, 0.0 - inner.undo(pole))
    return shifts


def _scale(node: Node, predictors: Predictors) -> Scale | None:
    if isinstance(node, Name):
        return Scale(node.id)
    args = getattr(node, "args", ())
    places = [k for k, arg in enumerate(args) if _varies(arg, predictors)]
    if len(places) != 1 or not (inner := _scale(args[places[0]], predictors)):
        return None
    rest = [evaluate_constant(a, predictors.memory) for k, a in enumerate(args) if k != places[0]]
    if not all(isinstance(value, float | int) for value in rest):
        return None
    if isinstance(node, Call):
        outer = None if places[0] else _of_call(node, rest, predictors)
    else:
        outer = _of_arithmetic(node, places[0], rest)
    return outer and Scale(
        inner.name,
        lambda value: inner.undo(outer.undo(value)),
        inner.rises == outer.rises,
        inner.is_straight and outer.is_straight,
    )


def _varies(node: Node, predictors: Predictors) -> bool:
    """Tell whether `node` has a value for each row, which mean(x) has not."""
    if isinstance(node, Name):
        return node.id in predictors.inputs
    if deparse(node) in predictors.memory.summaries:
        return False
    is_method = isinstance(node, Call) and node.function.rpartition(".")[0] in predictors.inputs
    return is_method or any(_varies(arg, predictors) for arg in getattr(node, "args", ()))


def _straight(slope: Any, start: Any = 0.0) -> Scale | None:
    """Return the scale whose column is `start` plus `slope` times the predictor."""
    slope, start = float(np.ravel(slope)[0]), float(np.ravel(start)[0])
    return Scale("", lambda value: start + slope * value, slope > 0) if slope else None


def _of_call(node: Call, rest: list[float], predictors: Predictors) -> Scale | None:
    name, state = node.function, predictors.memory.states.get(deparse(node))
    if name in predictors.memory.borrowed:  # the user's own function, whatever its name
        return None
    if name == "scale" and state:
        return _straight(state["spread"], state["shift"])
    if name == "log" and rest and rest[0] > 1:
        return Scale("", lambda value: np.power(rest[0], value), is_straight=False)
    if rest:
        return None
    if name == "center" and state:
        return _straight(1.0, state["_sum"] / state["_count"])
    if name == "standardize" and state:
        return _straight(np.sqrt(state["current_M2"] / state["current_n"]), state["current_mean"])
    if inverse := _INVERSES.get(name.removeprefix("np.").removeprefix("numpy.")):
        return Scale("", inverse, is_straight=False)
    return _straight(1.0) if name == "I" else None


def _of_arithmetic(node: Node, place: int, rest: list[float]) -> Scale | None:
    match node, rest:
        case Sum(signs), _:
            ways = [1 if sign == "+" else -1 for sign in signs]
            way = ways.pop(place)
            return _straight(way, -way * np.dot(ways, rest))
        case Operation("(" | "+" | "-" as operator), []:
            return _straight(-1.0 if operator == "-" else 1.0)
        case Operation("*"), [factor] if factor:
            return _straight(1 / factor)
        case Operation("/"), [divisor] if not place:
            return _straight(divisor)
        case Operation("^"), [power] if not place and power > 0 and power % 1:  # so x is not < 0
            return Scale("", lambda value: np.power(value, 1 / power), is_straight=False)
    return None
