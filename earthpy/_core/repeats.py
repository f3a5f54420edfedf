"""Rows that each stand for many, at the cost of one.

Results add up in any grouping, so the result of rows that all occur k times is k times theirs. A
part is therefore held as a few groups of rows, each with one count. Whatever is written against
`Parts` then gives the result of the repeated rows, and knows nothing of the counts.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any, TypeVar

import numpy as np

from earthpy._core.arrays import Bools, Ints
from earthpy._core.parts import Parts, add

P = TypeVar("P")
R = TypeVar("R")


def count_groups(counts: Ints) -> list[tuple[int, Bools]]:
    """Group rows by their count or, if that takes fewer groups, by its binary digits."""
    distinct, digits = np.unique(counts).tolist(), int(counts.max()).bit_length()
    if len(distinct) <= digits:
        return [(count, counts == count) for count in distinct]
    groups = ((1 << digit, counts >> digit & 1 > 0) for digit in range(digits))
    return [(count, rows) for count, rows in groups if rows.any()]


def times(result: Any, count: int) -> Any:
    """Return the sum, by `add`, of `count` copies of a `result`."""
    if result is None or count == 1:
        return result
    if isinstance(result, dict):
        return {key: times(value, count) for key, value in result.items()}
    if isinstance(result, tuple | list):
        each = [times(value, count) for value in result]
        return result._make(each) if hasattr(result, "_make") else type(result)(each)
    if hasattr(result, "__mul__"):
        return result * count
    half = times(result, count // 2)
    return half + half + result if count % 2 else half + half


@dataclass(frozen=True)
class Repeated(Parts[P]):
    """Each of the `groups` lists some parts with their counts. A `share` of the rows is stored."""

    groups: Parts[list[tuple[int, P]]]
    share: float

    def total(self, function: Callable[..., R], *args: Any) -> R:
        """Count each group's result as often as its rows occur."""
        result: R = self.groups.total(_total, function, args)
        return result

    def each(self, function: Callable[..., R | None], *args: Any) -> "Repeated[R]":
        """Keep each group's count."""
        return Repeated(self.groups.each(_each, function, args), self.share)

    def numbered(self) -> "Repeated[tuple[int, P]]":
        """Give the groups of one part its number."""
        return Repeated(self.groups.numbered().each(_numbered), self.share)

    def kept(self, size: float, cache_bytes: float) -> "Repeated[P]":
        """Keep the groups, given the `size` that the repeated rows would take."""
        return replace(self, groups=self.groups.kept(size * self.share, cache_bytes))


def counted(parts: Parts[P]) -> Parts[list[tuple[int, P]]]:
    """Return any `parts` as groups of rows, each with how often its rows occur."""
    return parts.groups if isinstance(parts, Repeated) else parts.each(_once)


def _once(part: P) -> list[tuple[int, P]]:
    return [(1, part)]


def _total(groups: list[tuple[int, Any]], function: Callable[..., Any], args: Any) -> Any:
    return reduce(add, (times(function(part, *args), count) for count, part in groups))


def _each(groups: list[tuple[int, Any]], function: Callable[..., Any], args: Any) -> Any:
    results = ((count, function(part, *args)) for count, part in groups)
    return [(count, result) for count, result in results if result is not None] or None


def _numbered(part: tuple[int, list[tuple[int, P]]]) -> list[tuple[int, tuple[int, P]]]:
    return [(count, (part[0], group)) for count, group in part[1]]
