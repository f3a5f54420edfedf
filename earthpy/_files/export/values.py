"""What an expression of a formula can be besides a number: a truth value, or a level."""

import math
from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, TypeAlias

from earthpy._design.calendar import PARTS
from earthpy._design.values import level_label
from earthpy._files.export.tree import FALSE, Tree, apply, known, number, text, where


class Truth(NamedTuple):
    """``test`` holds, where it is ``known`` at all."""

    test: Tree
    known: Tree

    def surely(self, answer: bool = True) -> Tree:
        """Return the test that it is known, and is this `answer`."""
        return apply("given", self.known, self.test if answer else apply("not", self.test))


class Labels(NamedTuple):
    """Text, or a factor with its ``levels``. ``among`` tests for some labels, where ``known``."""

    among: Callable[[Collection[str]], Tree]
    known: Tree
    levels: tuple[str, ...] | None = None
    ordered: bool = False
    column: Tree | None = None  # if it is just a column of text

    def coded(self, levels: Sequence[str], values: Sequence[float]) -> Tree:
        """Return the number that stands for each of the `levels`."""
        groups: dict[float, list[str]] = {}
        for level, value in zip(levels, values, strict=True):
            groups.setdefault(float(value), []).append(level)
        parts = [where(self.among(group), value, 0) for value, group in groups.items() if value]
        return apply("guard", apply("sum", *parts), self.known)


Value: TypeAlias = Tree | Truth | Labels


def as_labels(value: Value) -> Labels:
    """Return `value` as the labels that a factor would give it."""
    if isinstance(value, Labels):
        return value
    if isinstance(value, Truth):
        tests = {"TRUE": value.test, "FALSE": apply("not", value.test)}
        return Labels(
            lambda labels: apply("or", *(tests.get(label, FALSE) for label in labels)),
            value.known,
            ("FALSE", "TRUE"),
        )
    if value.kind == "text":

        def among(labels: Collection[str]) -> Tree:
            return apply("among", value, *map(text, labels)) if labels else FALSE

        return Labels(among, known(value), column=value)
    return Labels(
        lambda labels: apply("or", *(_near(value, label) for label in labels)), known(value)
    )


def _near(value: Tree, label: str) -> Tree:
    """Test for a number's label, which keeps 15 digits of it."""
    try:
        level = float(label)
    except ValueError:
        return FALSE
    if level_label(level) != label or math.isnan(level):
        return FALSE
    if not 0 < abs(level) < 1e15 or value.operation in PARTS:
        return apply("==", value, number(level, exact=True))
    reach = 10.0 ** (int(f"{level:e}".partition("e")[2]) - 14) / 2 + math.ulp(level) / 2
    return apply("near", value, level, float(f"{reach:.2g}"))
