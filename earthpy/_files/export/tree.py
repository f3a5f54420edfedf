"""The expression tree that every language is printed from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeAlias

Kind: TypeAlias = Literal["number", "text", "truth"]


@dataclass(frozen=True, slots=True)
class Tree:
    """An operation on trees; or a leaf, "number", "text" or "column", with its ``value``."""

    operation: str
    args: tuple["Tree", ...] = ()
    value: float | str = 0.0
    kind: Kind = "number"

    def walk(self) -> Iterator["Tree"]:
        """Yield this tree and all those inside it."""
        yield self
        for arg in self.args:
            yield from arg.walk()


TRUTHS = ("<", ">", "<=", ">=", "==", "!=", "and", "or", "not", "present", "same")


def number(value: float) -> Tree:
    """Return a constant."""
    return Tree("number", value=float(value))


def apply(operation: str, *args: Tree | float) -> Tree:
    """Return an operation on `args`."""
    trees = tuple(arg if isinstance(arg, Tree) else number(arg) for arg in args)
    return Tree(operation, trees, kind="truth" if operation in TRUTHS else "number")


def join(operation: str, trees: Iterable[Tree]) -> Tree:
    """Return one or more `trees` joined by +, *, "and" or "or"."""
    items = list(trees)
    return items[0] if len(items) == 1 else apply(operation, *items)


def where(condition: Tree, yes: Tree | float, no: Tree | float) -> Tree:
    """Return `yes` or `no`."""
    chosen = apply("where", condition, yes, no)
    return Tree("where", chosen.args, kind=chosen.args[1].kind)


def as_number(tree: Tree) -> Tree:
    """Count a truth value as 0 or 1."""
    return where(tree, 1, 0) if tree.kind == "truth" else tree


def as_truth(tree: Tree) -> Tree:
    """Count a non-zero number as true."""
    return tree if tree.kind == "truth" else apply("!=", tree, 0)


def minus(tree: Tree, value: float) -> Tree:
    """Subtract a constant, without writing a double sign."""
    return apply("+", tree, -value) if value < 0 else apply("-", tree, value) if value else tree


NAN = Tree("nan")
