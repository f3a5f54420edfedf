"""The expressions that every language is printed from.

Numbers follow NumPy: a missing one is NaN, and spreads. A test is true or false, and means nothing
where its operands are missing, so it stands behind `known`. Equal expressions are one object, which
lets a printer write a shared one once.

Some operations only say how a value is kept exact, and a language for reading ignores them:

- ``guard(value, test)`` is missing unless the test holds.
- ``fallback(value, test, other)`` is the other where the test holds.
- ``coded(value, other)`` is computed as the other, which also covers unseen levels.
- ``within(value, low, high)`` keeps an exponential from overflowing.
- ``settle(value)`` may be NaN although its operands are not, as inf - inf is.
- ``double(value)`` may be made of constants alone, and must still be a double.
- ``edge(value)`` jumps, so the last digit of its operands matters. It holds the formula's text.

A "date" column is in whatever unit suits a language, so that only
``days``, ``clock`` and ``known`` read it.

``given(a, b)`` is "and" where b means nothing without a, and ``eta`` marks a linear predictor.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias
from weakref import WeakValueDictionary

from earthpy._design.calendar import PARTS

Kind: TypeAlias = Literal["number", "text", "logical", "date", "test"]
TESTS = (
    "<",
    ">",
    "<=",
    ">=",
    "==",
    "!=",
    "and",
    "or",
    "not",
    "given",
    "known",
    "near",
    "among",
    "same",
)
NOTES = ("guard", "fallback", "within", "settle", "double", "edge", "coded")


@dataclass(frozen=True, eq=False)
class Tree:
    """An operation on trees; or a leaf, "number", "text" or "column", with its ``value``."""

    operation: str
    args: tuple["Tree", ...] = ()
    value: Any = None
    kind: Kind = "number"


_MADE: WeakValueDictionary[tuple[Any, ...], Tree] = WeakValueDictionary()


def _made(operation: str, args: tuple[Tree, ...], value: Any, kind: Kind) -> Tree:
    return _MADE.setdefault(
        (operation, args, repr(value), kind), Tree(operation, args, value, kind)
    )


TRUE, FALSE, NAN = Tree("true", kind="test"), Tree("false", kind="test"), Tree("nan")


def number(value: float, exact: bool = False) -> Tree:
    """Return a constant. An `exact` one is a threshold, which a careless reader must not round."""
    if math.isnan(value := float(value)):
        return NAN
    if math.isinf(value):
        infinity = _made("inf", (), None, "number")
        return infinity if value > 0 else apply("negate", infinity)
    return _made(
        "exact" if exact and float(f"{value:.15g}") != value else "number", (), value, "number"
    )


def is_constant(tree: Tree) -> bool:
    """Tell whether `tree` is a finite number."""
    return tree.operation in ("number", "exact")


def text(value: str) -> Tree:
    """Return a level."""
    return _made("text", (), value, "text")


def column(name: str, kind: Kind) -> Tree:
    """Return an input. A "logical" one is read as 0 or 1."""
    return _made("column", (), name, kind)


def apply(operation: str, *given: Tree | float, value: Any = None) -> Tree:
    """Return an operation on trees or numbers, without the tests that are already decided."""
    args = tuple(arg if isinstance(arg, Tree) else number(arg) for arg in given)
    if (simpler := _simplified(operation, args)) is not None:
        return simpler
    is_test = operation in TESTS or (operation == "edge" and args[0].kind == "test")
    return _made(operation, args, value, "test" if is_test else "number")


def _simplified(operation: str, args: tuple[Tree, ...]) -> Tree | None:
    if operation in ("and", "or", "given"):
        idle, decisive = (FALSE, TRUE) if operation == "or" else (TRUE, FALSE)
        left = tuple(dict.fromkeys(arg for arg in args if arg is not idle))
        if decisive in left or len(left) < 2:
            return decisive if decisive in left else left[0] if left else idle
        return None if left == args else apply(operation, *left)
    if operation in ("sum", "*") and len(args) < 2:
        return args[0] if args else number(0)
    first = args[0]
    if operation == "not":
        return first.args[0] if first.operation == "not" else {TRUE: FALSE, FALSE: TRUE}.get(first)
    if operation == "where":
        return {TRUE: args[1], FALSE: args[2]}.get(first)
    if operation == "guard":
        return {TRUE: first, FALSE: NAN}.get(args[1])
    if operation == "fallback":
        return {TRUE: args[2], FALSE: first}.get(args[1])
    return _known(first) if operation == "known" else None


def _known(tree: Tree) -> Tree | None:
    if not tree.args and tree.operation != "column":
        return FALSE if tree is NAN else TRUE
    if tree.operation == "guard":
        return apply("given", tree.args[1], known(tree.args[0]))
    if tree.operation in ("double", "edge", "negate", "abs", "floor", "ceil", "days", *PARTS):
        return known(tree.args[0])
    branches = tree.args[1:] if tree.operation == "where" else tree.args
    is_choice = tree.operation in ("where", "sum")
    return TRUE if is_choice and all(known(branch) is TRUE for branch in branches) else None


def known(tree: Tree) -> Tree:
    """Return the test that `tree` is not missing."""
    return apply("known", tree)


def where(test: Tree, yes: Tree | float, no: Tree | float) -> Tree:
    """Return `yes` or `no`."""
    return apply("where", test, yes, no)


def minus(tree: Tree, value: float) -> Tree:
    """Subtract a constant, without writing a double sign."""
    return apply("+", tree, -value) if value < 0 else apply("-", tree, value) if value else tree


def walk(trees: Iterable[Tree]) -> Iterator[Tree]:
    """Yield each distinct tree among and inside `trees`, after those inside it."""
    seen: set[Tree] = set()
    stack = [(tree, False) for tree in reversed(list(trees))]
    while stack:
        tree, opened = stack.pop()
        if opened:
            yield tree
        elif tree not in seen:
            seen.add(tree)
            stack += [(tree, True), *((arg, False) for arg in reversed(tree.args))]


def rewritten(trees: Iterable[Tree], change: Callable[[Tree], Tree]) -> list[Tree]:
    """Return `trees` with `change` applied to every part, from the inside out."""
    trees, done = list(trees), dict[Tree, Tree]()
    for tree in walk(trees):
        args = [done[arg] for arg in tree.args]
        done[tree] = change(apply(tree.operation, *args, value=tree.value) if args else tree)
    return [done[tree] for tree in trees]


def needed_columns(tree: Tree) -> frozenset[Tree]:
    """Return columns without any of which a number is surely missing, or a test false."""
    needs: dict[Tree, frozenset[Tree]] = {}
    for node in walk([tree]):
        parts = [needs[arg] for arg in node.args]
        if node.operation == "column":
            parts = [frozenset([node])]
        elif node.operation in ("or", "where", "fallback"):
            branches = {"or": parts, "where": parts[1:], "fallback": parts[::2]}[node.operation]
            parts = [frozenset.intersection(*branches)]
        elif node.operation == "^":  # NaN^0 and 1^NaN are 1
            parts = parts[: is_constant(node.args[1]) and node.args[1].value != 0]
        elif node.kind == "test" and node.operation not in ("known", "and", "given"):
            parts = []
        needs[node] = frozenset().union(*parts)
    return needs[tree]


def for_reading(tree: Tree) -> Tree:
    """Leave out what only keeps a value exact or missing. This is a change for `rewritten`."""
    if tree.operation in NOTES:
        return tree.args[0]
    if tree.operation == "given":
        return tree.args[1]
    return apply("==", *tree.args[:2]) if tree.operation == "near" else tree
