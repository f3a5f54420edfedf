"""Translate a formula's variables into trees."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from earthpy._design.evaluate import column_names, evaluate_constant
from earthpy._design.predictors import Block, Predictors
from earthpy._design.syntax import Call, Name, Node, Operation, Sum, deparse
from earthpy._design.values import level_label
from earthpy._design.variables import Variable
from earthpy._files.export.tree import Tree, apply, as_number, as_truth, join, minus, number, where
from earthpy._support.problems import EarthValueError


def _floor_divide(a: Tree, b: Tree) -> Tree:
    return apply("floor", apply("/", a, b))


def _truncate(x: Tree) -> Tree:
    return where(apply("<", x, 0), apply("ceil", x), apply("floor", x))


def _extreme(operator: str) -> Callable[..., Tree]:
    def choose(first: Tree, *rest: Tree) -> Tree:
        other = choose(*rest) if rest else first
        return where(apply(operator, first, other), first, other) if rest else first

    return choose


def _log(x: Tree, base: Tree | None = None) -> Tree:
    return apply("log", x) if base is None else apply("/", apply("log", x), apply("log", base))


def _round(x: Tree, digits: Tree | None = None) -> Tree:
    scale = apply("^", 10, digits) if digits else None
    return apply("/", apply("round", apply("*", x, scale)), scale) if scale else apply("round", x)


def plogis(x: Tree) -> Tree:
    """Return the logistic function of `x`."""
    return apply("/", 1, apply("+", 1, apply("exp", apply("negate", x))))


_SAME = (
    "abs",
    "sqrt",
    "exp",
    "floor",
    "sin",
    "cos",
    "tan",
    "asin",
    "acos",
    "atan",
    "atan2",
    "sinh",
    "cosh",
    "tanh",
    "asinh",
    "acosh",
    "atanh",
    "gamma",
    "lgamma",
    "pnorm",
    "qnorm",
)
_REWRITES: dict[str, Callable[..., Tree]] = {
    "%/%": _floor_divide,
    "%%": lambda a, b: apply("-", a, apply("*", b, _floor_divide(a, b))),
    "ceiling": lambda x: apply("ceil", x),
    "log": _log,
    "log2": lambda x: _log(x, number(2)),
    "log10": lambda x: _log(x, number(10)),
    "log1p": lambda x: _log(apply("+", 1, x)),
    "expm1": lambda x: apply("-", apply("exp", x), 1),
    "sign": lambda x: where(apply(">", x, 0), 1, where(apply("<", x, 0), -1, 0)),
    "trunc": _truncate,
    "round": _round,
    "pmin": _extreme("<"),
    "pmax": _extreme(">"),
    "plogis": plogis,
    "qlogis": lambda x: _log(apply("/", x, apply("-", 1, x))),
    "square": lambda x: apply("^", x, 2),
    "clip": lambda x, low, high: _extreme("<")(_extreme(">")(x, low), high),
}
_NUMPY = {
    "ceil": "ceiling",
    "minimum": "pmin",
    "maximum": "pmax",
    "where": "ifelse",
    "absolute": "abs",
    "power": "^",
}
_FACTORS = ("factor", "as.factor", "ordered", "as.ordered", "relevel", "C", "I", "as.character")


class Translator:
    """Gives the trees of the columns of x, and notes when an input is a level that is known."""

    def __init__(self, predictors: Predictors) -> None:
        self.memory, self.inputs = predictors.memory, dict.fromkeys(predictors.inputs)
        self.known_levels: dict[str, Tree] = {}

    def refuse(self, node: Node, why: str = "has no exported form") -> EarthValueError:
        """Return the error for `node`."""
        return EarthValueError(
            f"export: {deparse(node)} {why}. Compute it as a column, and fit that."
        )

    def column(self, block: Block, position: int) -> Tree:
        """Return one of a block's columns."""
        parts = []
        for variable, full in zip(block.variables, block.full, strict=True):
            width = len(variable.levels or ()) if full else len(variable.suffixes)
            position, own = divmod(position, width)
            if variable.levels is None:
                parts.append(self.numeric(variable.node, own))
            else:
                parts.append(
                    self._coded(
                        variable, variable.coding(full, np.arange(len(variable.levels)))[:, own]
                    )
                )
        return join("*", parts)

    def in_levels(self, variable: Variable, codes: Sequence[float]) -> Tree:
        """Return 1 for the levels with these `codes`, and 0 for the others."""
        return self._coded(variable, np.isin(np.arange(len(variable.levels or ())), codes))

    def _coded(self, variable: Variable, values: Any) -> Tree:
        tests = self.level_tests(variable.node, list(variable.levels or ()))
        if variable.levels != ("FALSE", "TRUE"):
            self.known_levels[variable.label] = join("or", tests)
        pairs = [(test, value) for test, value in zip(tests, values, strict=True) if value]
        return join("+", (where(test, value, 0) for test, value in pairs))

    def level_tests(self, node: Node, levels: list[str]) -> list[Tree]:
        """Return, for each level of a factor, the test that a row has it."""
        if isinstance(node, Call) and node.function == "cut":
            return self._intervals(node)
        if isinstance(node, Call) and node.function in _FACTORS:
            if "labels" in node.keywords or node.keywords[2:3] == (None,):
                raise self.refuse(node, "renames its levels")
            return self.level_tests(node.args[0], levels)
        value = self.tree(node)
        return [self._equals(value, level, node) for level in levels]

    def _equals(self, value: Tree, level: str, node: Node) -> Tree:
        if value.kind == "text":
            return apply("same", value, Tree("text", value=level, kind="text"))
        if level in ("FALSE", "TRUE"):
            return as_truth(value) if level == "TRUE" else apply("not", as_truth(value))
        try:
            return apply("==", as_number(value), float(level))
        except ValueError:
            raise self.refuse(node, f"is compared with the text {level!r}") from None

    def _intervals(self, node: Call) -> list[Tree]:
        options = {
            k.replace(".", "_"): self._constant(v)
            for k, v in zip(node.keywords, node.args, strict=True)
            if k
        }
        if None in node.keywords[2:] or deparse(node) not in self.memory.states:
            raise self.refuse(node)
        x, edges = self.numeric(node.args[0]), self.memory.states[deparse(node)]["breaks"]
        right, closed, last = (
            options.get("right", True),
            options.get("include_lowest", False),
            len(edges) - 2,
        )
        tests = []
        for k, (low, high) in enumerate(itertools.pairwise(edges)):
            above = apply(">" if right and not (closed and k == 0) else ">=", x, low)
            below = apply("<" if not right and not (closed and k == last) else "<=", x, high)
            tests.append(
                join(
                    "and",
                    [test for test, edge in ((above, low), (below, high)) if math.isfinite(edge)],
                )
            )
        return tests

    def _constant(self, node: Node) -> Any:
        return evaluate_constant(node, self.memory)

    def _is_constant(self, node: Node) -> bool:
        if deparse(node) in self.memory.summaries:
            return True
        if isinstance(node, Call) and node.function.rpartition(".")[0] in self.inputs:
            return False
        return (
            all(map(self._is_constant, node.args))
            if hasattr(node, "args")
            else not column_names([node], self.inputs)
        )

    def numeric(self, node: Node, own: int = 0) -> Tree:
        """Return column `own` of a numeric variable."""
        state = self.memory.states.get(deparse(node), {})
        match node:
            case Call("cbind", args):
                return self.numeric(args[own])
            case Call("poly", (x, *_)) if not state:
                return apply("^", self.numeric(x), own + 1)
            case Call("poly", (x, *_)):
                return _polynomial(minus(self.numeric(x), state["mean"]), state, own + 1)
        tree = as_number(self.tree(node))
        if tree.kind == "text":
            raise self.refuse(node, "is text")
        return tree

    def tree(self, node: Node) -> Tree:
        """Return the tree of an expression with one value for each row."""
        if self._is_constant(node):
            value = self._constant(node)
            if isinstance(value, str):
                return Tree("text", value=value, kind="text")
            if np.size(value) != 1 or not np.isfinite(value):
                raise self.refuse(node, "is not one finite number")
            return (
                as_truth(number(value)) if isinstance(value, bool) else number(np.ravel(value)[0])
            )
        match node:
            case Name(name):
                kind = self.memory.kinds.get(name, "number")
                if kind not in ("number", "text", "logical"):
                    raise self.refuse(node, f"is a {kind}")
                column = Tree("column", value=name, kind="text" if kind == "text" else "number")
                return as_truth(column) if kind == "logical" else column
            case Sum(signs, args):
                total = self.numeric(args[0])
                for sign, arg in zip(signs[1:], args[1:], strict=True):
                    total = apply(sign, total, self.numeric(arg))
                return total
            case Operation(operator, args):
                return self._operation(node, operator, args)
        assert isinstance(node, Call)
        return self._call(node)

    def _operation(self, node: Node, operator: str, args: tuple[Node, ...]) -> Tree:
        if operator == "%in%":
            choices = [level_label(value) for value in np.atleast_1d(self._constant(args[1]))]
            return join("or", self.level_tests(args[0], choices))
        trees = [self.tree(arg) for arg in args]
        if operator == "(" or (operator == "+" and len(args) == 1):
            return trees[0]
        if operator in ("!", "&", "|"):
            return apply({"!": "not", "&": "and", "|": "or"}[operator], *map(as_truth, trees))
        if any(tree.kind == "text" for tree in trees):
            if operator not in ("==", "!="):
                raise self.refuse(node, "orders text")
            value, other = sorted(trees, key=lambda tree: tree.operation in ("text", "number"))
            is_leaf = other.operation in ("text", "number")
            same = (
                self._equals(value, level_label(other.value), node)
                if is_leaf
                else apply("same", *trees)
            )
            return same if operator == "==" else apply("not", same)
        numbers = [as_number(tree) for tree in trees]
        if operator in _REWRITES:
            return _REWRITES[operator](*numbers)
        if operator == ":":
            raise self.refuse(node)
        return apply("negate" if len(args) == 1 else operator, *numbers)

    def _call(self, node: Call) -> Tree:
        name, args, state = node.function, node.args, self.memory.states.get(deparse(node), {})
        if name in self.memory.borrowed:
            raise self.refuse(node, f"calls your own function {name}")
        if name.startswith(("np.", "numpy.")):
            name = name.partition(".")[2]
            name = _NUMPY.get(name, name.replace("arc", "a"))
        if any(keyword not in (None, "base", "digits") for keyword in node.keywords) and not state:
            raise self.refuse(node, "has named arguments")
        if name == "I":
            return self.tree(args[0])
        if name == "ifelse":
            return where(
                as_truth(self.tree(args[0])), *(as_number(self.tree(arg)) for arg in args[1:])
            )
        if name in ("as.numeric", "as.double", "as.integer"):
            inner = args[0]
            levels = self.memory.states.get(deparse(inner), {}).get("levels")
            levels = (
                self.memory.levels[inner.id][0]
                if isinstance(inner, Name) and inner.id in self.memory.levels
                else levels
            )
            if levels is None:
                return (
                    _truncate(self.numeric(inner)) if name == "as.integer" else self.numeric(inner)
                )
            return self._coded(
                Variable(inner, deparse(inner), (), tuple(levels)), range(1, len(levels) + 1)
            )
        if name in ("scale", "center", "standardize"):
            return self._scaled(node)
        if name in _REWRITES:
            return _REWRITES[name](*map(self.numeric, args))
        if name in _SAME or name == "^":
            return apply(name, *map(self.numeric, args))
        raise self.refuse(node)

    def _scaled(self, node: Call) -> Tree:
        state = self.memory.states[deparse(node)]
        if node.function == "scale":
            shift, spread = state["shift"], state["spread"]
        elif node.function == "center":
            shift, spread = state["_sum"] / state["_count"], 1.0
        elif len(node.args) == 1:
            shift, spread = state["current_mean"], np.sqrt(state["current_M2"] / state["current_n"])
        else:
            raise self.refuse(node, "has more than one argument")
        return apply(
            "/",
            minus(self.numeric(node.args[0]), float(np.ravel(shift)[0])),
            float(np.ravel(spread)[0]),
        )


def _polynomial(x: Tree, state: dict[str, Any], degree: int) -> Tree:
    """Write out an orthogonal polynomial, by Horner's rule."""
    alpha, norm, variable = state["alpha"], state["norm"], np.polynomial.Polynomial([0, 1])
    before, current = 0 * variable, variable**0
    for k in range(degree):
        before, current = current, (variable - alpha[k]) * current - norm[k + 1] / norm[k] * before
    *lower, tree = (number(c) for c in current.coef.astype(float) / math.sqrt(norm[degree + 1]))
    for coefficient in reversed(lower):
        tree = apply("+", coefficient, apply("*", x, tree))
    return tree
