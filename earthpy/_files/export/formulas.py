"""Translate a formula's expressions into trees, as `_design` evaluates them."""

import itertools
import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from earthpy._design import transforms
from earthpy._design.calendar import first_weekday, is_part, part_arguments, part_labels, with_days
from earthpy._design.evaluate import Memory, column_names, evaluate_constant
from earthpy._design.functions import COMPARISONS
from earthpy._design.syntax import Call, Name, Node, Operation, Sum, deparse
from earthpy._design.values import level_label
from earthpy._files.export.arithmetic import FUNCTIONS, JUMPS, NUMPY_FUNCTIONS, NUMPY_NAMES
from earthpy._files.export.dates import zone_key
from earthpy._files.export.tree import (
    FALSE,
    TRUE,
    Tree,
    apply,
    column,
    is_constant,
    known,
    minus,
    number,
    text,
    where,
)
from earthpy._files.export.values import Labels, Truth, Value, as_labels
from earthpy._support.problems import EarthValueError

# The parameters of the functions that do not simply take numbers.
_PARAMETERS = {
    "I": "x", "is.na": "x", "as.character": "x", "as.logical": "x", "as.factor": "x",
    "as.numeric": "x", "as.double": "x", "as.integer": "x", "center": "x", "standardize": "x",
    "ifelse": "test yes no", "scale": "x center scale", "poly": "x degree raw",
    "factor": "x levels labels ordered", "ordered": "x levels labels", "relevel": "x ref",
    "as.ordered": "x levels labels", "C": "data contrast levels",
    "cut": "x breaks labels include_lowest right",
}  # fmt: skip


def refusal(node: Node, why: str = "has no exported form") -> EarthValueError:
    """Return the error for `node`."""
    return EarthValueError(f"export: {deparse(node)} {why}. Compute it as a column, and fit that.")


class Translator:
    """Gives the values of expressions. ``unseen`` gathers tests for levels that fitting lacked."""

    def __init__(self, memory: Memory, inputs: Collection[str]) -> None:
        self.memory, self.inputs = memory, dict.fromkeys(inputs)
        self.unseen: list[Tree] = []

    def columns(self, node: Node, count: int) -> list[Tree]:
        """Return the `count` columns of a numeric variable."""
        if isinstance(node, Call) and node.function == "cbind":
            found = [self._as_numeric(arg) for arg in node.args]
        elif isinstance(node, Call) and node.function == "poly":
            found = self._powers(node, count)
        else:
            found = [self.number(node)]
        if len(found) != count:
            raise refusal(node, "computes on several columns at once")
        return found

    def closed(self, labels: Labels, levels: Sequence[str], ordered: bool = False) -> Labels:
        """Return `labels` as a factor with these `levels`, to which any other is unseen."""
        if labels.levels is None or not set(labels.levels) <= set(levels):
            self.unseen.append(Truth(labels.among(levels), labels.known).surely(False))
        return labels._replace(levels=tuple(levels), ordered=ordered)

    def number(self, node: Node) -> Tree:
        """Return an expression for arithmetic, in which truth values count as 0 and 1."""
        return self._number(self.value(node), node)

    def _number(self, value: Value, node: Node) -> Tree:
        if isinstance(value, Labels):
            raise refusal(node, "is text")
        if isinstance(value, Truth):
            return apply("guard", apply("double", where(value.test, 1, 0)), value.known)
        return value

    def _truth(self, node: Node) -> Truth:
        if isinstance(value := self.value(node), Truth):
            return value
        return self._compare(node, "!=", self._number(value, node), number(0))

    def _constant(self, node: Node) -> Any:
        if not self._is_constant(node):
            raise refusal(node, "varies from row to row where a constant is needed")
        return evaluate_constant(node, self.memory)

    def _is_constant(self, node: Node) -> bool:
        if not column_names([node], self.inputs) or deparse(node) in self.memory.summaries:
            return True
        is_method = isinstance(node, Call) and node.function.rpartition(".")[0] in self.inputs
        return (
            isinstance(node, Call | Operation | Sum)
            and not is_method
            and all(map(self._is_constant, node.args))
        )

    def value(self, node: Node) -> Value:
        """Return an expression with one value for each row."""
        if self._is_constant(node):
            return self._literal(node)
        match node:
            case Name(name):
                return self._input(node, name)
            case Sum(signs, args):
                total = self.number(args[0])
                for sign, arg in zip(signs[1:], args[1:], strict=True):
                    total = apply(sign, total, self.number(arg))
                return apply("settle", total)
            case Operation(symbol):
                return self._operation(node, symbol, with_days(node, self.memory.zones).args)
        assert isinstance(node, Call)
        return self._call(node)

    def _literal(self, node: Node) -> Value:
        value = self._constant(node)
        if value is None or np.size(value) != 1:
            raise refusal(node, "is not one value")
        (value,) = np.ravel(value).tolist()
        if isinstance(value, str):
            return Labels(lambda labels: TRUE if value in labels else FALSE, TRUE)
        if isinstance(value, bool):
            return Truth(TRUE if value else FALSE, TRUE)
        if not isinstance(value, int | float):
            raise refusal(node, "is neither a number nor text")
        return number(value, exact=True)

    def _input(self, node: Node, name: str) -> Value:
        kind = self.memory.kinds.get(name, "number")
        if kind == "logical":
            return Truth(apply("!=", column(name, "logical"), 0), known(column(name, "logical")))
        if kind == "date":
            return apply("days", column(name, "date"))
        if kind not in ("number", "text"):
            raise refusal(node, f"is a {kind}")
        tree = column(name, "text" if kind == "text" else "number")
        if name in self.memory.levels:
            return self.closed(as_labels(tree), *self.memory.levels[name])
        return as_labels(tree) if kind == "text" else tree

    def _operation(self, node: Node, symbol: str, args: tuple[Node, ...]) -> Value:
        if symbol == "(":
            return self.value(args[0])
        if symbol == "%in%":
            return self._is_in(*args)
        if symbol == "!":
            return (truth := self._truth(args[0]))._replace(test=apply("not", truth.test))
        if symbol in ("&", "|"):  # a missing operand does not matter when the other decides
            a, b = map(self._truth, args)
            decided = apply("or", a.surely(symbol == "|"), b.surely(symbol == "|"))
            both = apply("and", a.known, b.known)
            test = decided if symbol == "|" else apply("and", a.surely(), b.surely())
            return Truth(test, apply("or", both, decided))
        if symbol in COMPARISONS:
            return self._comparison(node, symbol, args)
        numbers = list(map(self.number, args))
        if len(args) == 1:
            return numbers[0] if symbol == "+" else apply("negate", numbers[0])
        return self._computed(node, symbol, FUNCTIONS, numbers, {})

    def _computed(
        self, node: Node, name: str, table: Any, args: list[Tree], keywords: dict[str, Tree]
    ) -> Tree:
        try:
            tree = table[name](*args, **keywords)
        except (KeyError, TypeError):
            raise refusal(node) from None
        if name in JUMPS:
            return apply("edge", tree, value=(deparse(node), name))
        may_fail = name in ("*", "/") and not any(is_constant(arg) and arg.value for arg in args)
        return apply("settle", tree) if may_fail or name == "log" else tree

    def _compare(self, node: Node, symbol: str, a: Tree, b: Tree) -> Truth:
        test = apply("edge", apply(symbol, a, b), value=(deparse(node), symbol))
        return Truth(test, apply("and", known(a), known(b)))

    def _comparison(self, node: Node, symbol: str, args: tuple[Node, ...]) -> Truth:
        values, compare = list(map(self.value, args)), COMPARISONS[symbol]
        if not any(isinstance(value, Labels) for value in values):
            return self._compare(node, symbol, *(self._number(value, node) for value in values))
        a, b = map(as_labels, values)
        if not (a.ordered or b.ordered or symbol in ("==", "!=")):
            raise refusal(node, "orders text")
        if (swapped := self._is_constant(args[0])) or self._is_constant(args[1]):
            factor, label = b if swapped else a, level_label(self._constant(args[not swapped]))
            if factor.ordered and factor.levels:
                sign, rank = -1 if swapped else 1, factor.levels.index(label)
                chosen = [v for k, v in enumerate(factor.levels) if compare(sign * k, sign * rank)]
                return Truth(factor.among(chosen), factor.known)
            same = factor.among([label])
        elif a.column and b.column and not (a.ordered or b.ordered):
            same = apply("same", a.column, b.column)
        else:
            raise refusal(node, "compares two factors")
        return Truth(same if symbol == "==" else apply("not", same), apply("and", a.known, b.known))

    def _is_in(self, left: Node, right: Node) -> Truth:
        value, choices = self.value(left), np.atleast_1d(self._constant(right))
        if isinstance(value, Truth) and choices.dtype.kind in "fib":
            value, choices = self._number(value, left), choices.astype(float)
        labels = [level_label(choice) if choice == choice else "" for choice in choices.tolist()]
        factor = as_labels(value)
        found = Truth(factor.among(labels), factor.known).surely()
        return Truth(
            apply("or", found, apply("not", factor.known) if "" in labels else FALSE), TRUE
        )

    def _arguments(self, node: Call, name: str) -> dict[str, Node]:
        """Match a call's arguments to its function's parameters."""
        pairs = list(zip(node.keywords, node.args, strict=True))
        named = {keyword.replace(".", "_"): arg for keyword, arg in pairs if keyword}
        unnamed, parameters = [arg for k, arg in pairs if not k], _PARAMETERS[name].split()
        if len(unnamed) > len(parameters) or named.keys() - parameters:
            raise refusal(node, "has arguments without an exported form")
        return dict(zip(parameters, unnamed, strict=False)) | named

    def _call(self, node: Call) -> Value:
        name, table = node.function, FUNCTIONS
        if is_part(node, self.memory.borrowed):
            return self._calendar_part(node)
        if name in self.memory.borrowed:
            raise refusal(node, f"calls your own function {name}")
        if name.startswith(("np.", "numpy.")):
            name = name.partition(".")[2]
            if name == "where" and len(node.args) == 3:
                return self._if_else(*node.args)
            if any(isinstance(self.value(arg), Truth) for arg in node.args):
                raise refusal(node, "takes a truth value, which NumPy may keep as one")
            name, table = NUMPY_NAMES.get(name, name), FUNCTIONS | NUMPY_FUNCTIONS
        elif name in _PARAMETERS:
            return self._special(node, name, self._arguments(node, name))
        if name not in table:
            raise refusal(node)
        pairs = list(zip(node.keywords, map(self.number, node.args), strict=True))
        args = [tree for keyword, tree in pairs if not keyword]
        return self._computed(node, name, table, args, {k: tree for k, tree in pairs if k})

    def _calendar_part(self, node: Call) -> Value:
        name, options = part_arguments(node, self._constant)
        zone = text(zone_key(name, self.memory.zones.get(name)))
        value = apply(node.function, apply("clock", column(name, "date"), zone))
        if node.function == "wday" and (shift := (first_weekday(options) + 1) % 7):
            value = where(apply(">", value, shift), minus(value, shift), minus(value, shift - 7))
        if (labels := part_labels(node.function, options)) is None:
            return value
        numbered, codes = as_labels(value), {k: str(code) for code, k in enumerate(labels, 1)}
        return Labels(
            lambda some: numbered.among([codes[label] for label in some if label in codes]),
            numbered.known,
            tuple(labels),
            ordered=True,
        )

    def _special(self, node: Call, name: str, given: dict[str, Node]) -> Value:
        if name == "ifelse":
            return self._if_else(**given)
        x, state = given.pop("data" if name == "C" else "x"), self.memory.states.get(deparse(node))
        match name:
            case "I":
                return self.value(x)
            case "is.na":
                return Truth(apply("not", as_labels(self.value(x)).known), TRUE)
            case "as.character":
                return as_labels(self.value(x))._replace(levels=None, ordered=False)
            case "as.logical":
                return self._truth(x)
            case "as.numeric" | "as.double":
                return self._as_numeric(x)
            case "as.integer":
                return self._computed(node, "trunc", FUNCTIONS, [self._as_numeric(x)], {})
            case "poly" if "degree" not in given or self._constant(given["degree"]) == 1:
                return self._powers(node, 1)[0]
            case "scale" | "center" | "standardize" if state:
                return apply("settle", _scaled(node, self.number(x), state))
            case "poly" | "scale" | "center" | "standardize":
                raise refusal(node)
        given.pop("contrast", None)
        options = {keyword: self._constant(arg) for keyword, arg in given.items()}
        if name == "cut":
            return self._intervals(node, self.number(x), dict(state or {}), options)
        return self._factor(node, self.value(x), state, options)

    def _as_numeric(self, node: Node) -> Tree:
        value = self.value(node)
        if isinstance(value, Labels) and value.levels is not None:
            return apply("double", value.coded(value.levels, range(1, len(value.levels) + 1)))
        return self._number(value, node)

    def _if_else(self, test: Node, yes: Node, no: Node) -> Value:
        truth, values = self._truth(test), [self.value(yes), self.value(no)]

        def either(first: Tree, second: Tree) -> Tree:
            sides = (
                apply("given", truth.surely(answer), t)
                for answer, t in ((True, first), (False, second))
            )
            return apply("or", *sides)

        a, b = map(as_labels, values)
        if any(isinstance(value, Labels) for value in values):
            return Labels(
                lambda some: either(a.among(some), b.among(some)), either(a.known, b.known)
            )
        if all(isinstance(value, Truth) for value in values):
            return Truth(either(a.among(["TRUE"]), b.among(["TRUE"])), either(a.known, b.known))
        chosen = where(truth.test, *(self._number(value, test) for value in values))
        return apply("guard", apply("double", chosen), truth.known)

    def _factor(self, node: Call, value: Value, state: Any, options: dict[str, Any]) -> Value:
        name, factor = node.function, as_labels(value)
        levels, labels = options.get("levels"), options.get("labels")
        is_kept = name in ("as.factor", "relevel", "C") and factor.levels is not None
        asked = True if name.endswith("ordered") else options.get("ordered")
        ordered = factor.ordered if asked is None else bool(asked)
        if levels is not None:
            names = tuple(map(level_label, np.atleast_1d(levels)))
            factor = Labels(
                factor.among, Truth(factor.among(names), factor.known).surely(), names, ordered
            )
        elif is_kept and isinstance(value, Truth):
            return value
        elif not is_kept:
            if not state:
                raise refusal(node, "learns its levels anew from the rows that it is given")
            factor = self.closed(factor, state["levels"], ordered)
        old = factor.levels or ()
        if name == "relevel":
            ref = options["ref"]
            first = ref if isinstance(ref, str) else old[int(ref) - 1]
            return factor._replace(levels=(first, *(level for level in old if level != first)))
        if labels is None:
            return factor
        source = factor.among
        new = dict(zip(map(level_label, np.atleast_1d(labels)), old, strict=False))
        return Labels(
            lambda some: source([new[k] for k in some if k in new]),
            factor.known,
            tuple(new),
            ordered,
        )

    def _intervals(self, node: Call, x: Tree, state: Any, options: dict[str, Any]) -> Value:
        if not state and np.size(options["breaks"]) == 1:
            raise refusal(node, "learns its breaks anew from the rows that it is given")
        factor = transforms.cut(state, np.empty(0), **options)
        edges, right = state["breaks"].tolist(), options.get("right", True)

        def between(first: int, last: int) -> Tree:
            closed = options.get("include_lowest") and (
                first == 0 if right else last == len(edges) - 1
            )
            symbols = ">" if right and not closed else ">=", "<=" if right or closed else "<"
            ends = zip(symbols, (edges[first], edges[last]), strict=True)
            tests = [
                self._compare(node, symbol, x, number(end, exact=True)).test
                for symbol, end in ends
                if math.isfinite(end) or x.operation != "column"
            ]
            return apply("and", *tests)

        is_numbered = options.get("labels") is False
        names = range(1, len(edges)) if is_numbered else factor.categories
        tests = dict(
            zip(
                map(level_label, names),
                itertools.starmap(between, itertools.pairwise(range(len(edges)))),
                strict=False,
            )
        )
        labels = Labels(
            lambda some: apply("or", *(tests.get(label, FALSE) for label in some)),
            apply("given", known(x), between(0, len(edges) - 1)),
            tuple(tests),
        )
        return apply("double", labels.coded(list(tests), names)) if is_numbered else labels

    def _powers(self, node: Call, count: int) -> list[Tree]:
        x = self.number(self._arguments(node, "poly")["x"])
        state = self.memory.states.get(deparse(node))
        if not state:
            return [x, *(apply("^", x, power) for power in range(2, count + 1))]
        x, alpha, norm, found = minus(x, state["mean"]), state["alpha"], state["norm"], []
        before = current = number(1)
        for k in range(count):  # the recurrence; the powers' own coefficients would lose digits
            step = apply("*", minus(x, alpha[k]), *[current][:k])
            lower = apply("*", norm[k + 1] / norm[k], *[before][: k > 1])
            before, current = current, apply("settle", apply("-", step, lower)) if k else step
            found.append(apply("/", current, math.sqrt(norm[k + 2])))
        return found


def _scaled(node: Call, x: Tree, state: dict[str, Any]) -> Tree:
    if node.function == "scale":
        shift, spread = state["shift"], state["spread"]
    elif node.function == "center":
        shift, spread = state["_sum"] / state["_count"], 1.0
    else:
        shift, spread = state["current_mean"], np.sqrt(state["current_M2"] / state["current_n"])
    if np.size(shift) > 1 or np.size(spread) > 1:
        raise refusal(node, "computes on several columns at once")
    return apply("/", minus(x, float(np.ravel(shift)[0])), float(np.ravel(spread)[0]))
