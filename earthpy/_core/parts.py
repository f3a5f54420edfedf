"""Rows that lie in parts, and the sums that can be gathered from them.

Whatever is written against `Parts` serves both data in memory, which is one part, and data that
no machine holds. A part's result must be small, and results must add up in any grouping.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar, cast

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.workers import Workers

P = TypeVar("P")
R = TypeVar("R")
ALONE = 0  # in place of n_jobs, for one of many parts: these keep every thread busy already


def add(a: Any, b: Any) -> Any:
    """Add two results: tuples, lists and dicts entry by entry. None adds nothing."""
    if a is None or b is None:
        return b if a is None else a
    if isinstance(a, dict):
        return {key: add(a.get(key), b.get(key)) for key in a | b}
    if isinstance(a, tuple | list):
        each = [add(*pair) for pair in zip(a, b, strict=True)]
        return a._make(each) if hasattr(a, "_make") else type(a)(each)
    return a + b


class Parts(ABC, Generic[P]):
    """Some parts of type P, in order. The functions given to them must not change them."""

    @abstractmethod
    def total(self, function: Callable[..., R], *args: Any) -> R:
        """Return the sum, by `add`, of every ``function(part, *args)``."""

    @abstractmethod
    def each(self, function: Callable[..., R | None], *args: Any) -> "Parts[R]":
        """Return the parts ``function(part, *args)``. Where that is None there is no part."""

    @abstractmethod
    def numbered(self) -> "Parts[tuple[int, P]]":
        """Return each part with its place in the order."""

    def kept(self, size: float, cache_bytes: float) -> "Parts[P]":
        """Return the same parts, of `size` bytes, ready for many passes."""
        return self

    def threads(self, n_jobs: int | None) -> int | None:
        """Return the threads that one part's work may use."""
        return ALONE


@dataclass(frozen=True, slots=True)
class Whole(Parts[P]):
    """One part, in memory. What `each` makes of it is kept. As a part, None is no part."""

    part: P

    def total(self, function: Callable[..., R], *args: Any) -> R:
        """Call `function`."""
        return cast(R, None) if self.part is None else function(self.part, *args)

    def each(self, function: Callable[..., R | None], *args: Any) -> "Whole[R]":
        """Call `function`, and keep the result."""
        result: Any = self.total(function, *args)
        return Whole(result)

    def numbered(self) -> "Whole[tuple[int, P]]":
        """Return the part with the number 0."""
        return Whole((0, self.part))

    def threads(self, n_jobs: int | None) -> int | None:
        """Return `n_jobs`."""
        return n_jobs


def over_strips(function: Callable[..., R], n: int, size: int, n_jobs: int | None, *args: Any) -> R:
    """Add up ``function(rows, *args)`` over slices of `size` rows, in order for any `n_jobs`."""
    if n <= size:
        return function(slice(0, n), *args)
    starts, done = range(0, n, size), {}
    total: Any = None

    def work(start: int) -> None:
        done[start] = function(slice(start, min(start + size, n)), *args)

    with Workers(1 if n_jobs == ALONE else n_jobs, n) as workers:
        wave = 4 * workers.count  # so many results are held at once
        for first in range(0, len(starts), wave):
            workers.map(work, starts[first : first + wave])
            for start in starts[first : first + wave]:
                total = add(total, done.pop(start))
    return total


@dataclass(frozen=True, slots=True)
class Span:
    """The least and greatest of each row of a matrix, and how many are not missing."""

    low: Floats
    high: Floats
    count: Any

    @classmethod
    def of(cls, values: Floats) -> "Span":
        """Measure `values` (variables, n). A variable that is all missing has NaN for its ends."""
        low, count = values.min(axis=1), np.full(len(values), values.shape[1])
        for j in np.isnan(low).nonzero()[0]:
            low[j] = np.fmin.reduce(values[j])
            count[j] -= np.isnan(values[j]).sum()
        return cls(low, np.fmax.reduce(values, axis=1), count)

    def __add__(self, other: "Span") -> "Span":
        low, high = np.fmin(self.low, other.low), np.fmax(self.high, other.high)
        return Span(low, high, self.count + other.count)


@dataclass(frozen=True, slots=True)
class Moments:
    """Weighted means of some variables, and their centred squares and products with the first."""

    weight: float
    mean: Floats
    squares: Floats
    products: Floats

    @classmethod
    def of(cls, values: Floats, weights: Floats | None = None) -> "Moments":
        """Measure `values` (variables, n)."""
        weight = values.shape[1] if weights is None else float(weights.sum())
        mean = (values if weights is None else values * weights).sum(axis=1) / (weight or 1)
        centred = values - mean[:, None]
        weighted = centred if weights is None else centred * weights
        return cls(weight, mean, (weighted * centred).sum(axis=1), (weighted * centred[0]).sum(1))

    def __add__(self, other: "Moments") -> "Moments":
        weight, apart = self.weight + other.weight, other.mean - self.mean
        share = other.weight / (weight or 1)
        between = self.weight * share * apart
        return Moments(
            weight,
            self.mean + share * apart,
            self.squares + other.squares + between * apart,
            self.products + other.products + between * apart[0],
        )


@dataclass(frozen=True, slots=True)
class Joined:
    """Values side by side along their last axis: the first `most` of them, or all."""

    values: Any
    most: int | None = None

    def __add__(self, other: "Joined") -> "Joined":
        both = np.concatenate([self.values, other.values], axis=-1)
        return Joined(both[..., : self.most], self.most)


@dataclass(frozen=True, slots=True)
class Examples:
    """Values side by side along their last axis, where it does not matter how often each occurs."""

    values: Any

    def __add__(self, other: "Examples") -> "Examples":
        return Examples(np.concatenate([self.values, other.values], axis=-1))

    def __mul__(self, count: int) -> "Examples":
        return self
