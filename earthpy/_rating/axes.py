"""The rows of a table: levels, bands or knots, and then any row for missing values."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._design.dates import DAY, date_text
from earthpy._rating.variables import Rated


class Place(NamedTuple):
    """Values lie a ``share`` of the way from row ``low`` to row ``high``; NaN if they have none."""

    low: Ints
    high: Ints
    share: Floats

    @property
    def nearest(self) -> Ints:
        """The nearer row, or -1."""
        rows = np.where(self.share > 0.5, self.high, self.low)
        return np.where(np.isnan(self.share), -1, rows)


@dataclass(frozen=True)
class Axis(ABC):
    """``gap`` is what the terms see of a missing value, or None if they then predict nothing."""

    rated: Rated
    gap: float | None

    @property
    @abstractmethod
    def present(self) -> Floats:
        """A value in each row, but that of the missing ones."""

    @abstractmethod
    def _labels(self) -> list[Any]:
        """Return the names of those rows."""

    @abstractmethod
    def _place(self, values: Floats) -> Place:
        """Place `values`, none of which is missing."""

    def __len__(self) -> int:
        return len(self.present) + (self.gap is not None)

    @property
    def probes(self) -> Floats:
        """A value in each row."""
        return self.present if self.gap is None else np.append(self.present, self.gap)

    @cached_property
    def labels(self) -> list[Any]:
        """The names of the rows."""
        labels, missing = self._labels(), "(missing)"
        while missing in labels:
            missing = f"({missing})"
        return labels + [missing] * (self.gap is not None)

    def place(self, values: Floats) -> Place:
        """Find `values` among the rows."""
        is_gap = np.isnan(values)
        low, high, share = self._place(np.where(is_gap, self.present[0], values))
        low[is_gap] = high[is_gap] = len(self) - 1
        share[is_gap] = np.nan if self.gap is None else 0.0
        return Place(low, high, share)

    def row_of(self, value: float) -> int:
        """Return the row that is nearest to one `value`."""
        return int(self.place(np.array([value])).nearest[0])


@dataclass(frozen=True)
class Levels(Axis):
    """A row for each level of a factor."""

    @property
    def present(self) -> Floats:
        """The levels' codes."""
        return np.arange(float(len(self.rated.levels or ())))

    def _labels(self) -> list[Any]:
        return list(self.rated.levels or ())

    def _place(self, values: Floats) -> Place:
        return Place(values.astype(np.int64), values.astype(np.int64), np.zeros(len(values)))


@dataclass(frozen=True)
class Numbers(Axis):
    """Rows in the order of the data's column, which is not the terms' if its transform falls."""

    points: Floats

    @cached_property
    def rises(self) -> bool:
        """Whether the ``points`` rise."""
        return self.rated.scale.rises

    def _passed(self, values: Floats) -> Ints:
        """Count the points before each value. One at a step goes with those that are less."""
        if self.rises:
            return np.searchsorted(self.points, values, "left")
        return np.searchsorted(-self.points, -values, "right")


@dataclass(frozen=True)
class Bands(Numbers):
    """A row for each stretch between steps, which are at the ``points``."""

    @property
    def present(self) -> Floats:
        """Each band's closed end, and the first value beyond them all."""
        beyond = [np.nextafter(self.points.max(), np.inf) if len(self.points) else 0.0]
        return np.concatenate([self.points, beyond] if self.rises else [beyond, self.points])

    def _labels(self) -> list[Any]:
        cuts = texts([self.rated.shown(point) for point in self.points])
        if not cuts:
            return ["any value"]
        first, middle, last = (
            ("<= {}", "({}, {}]", "> {}") if self.rises else ("< {}", "[{}, {})", ">= {}")
        )
        inner = [middle.format(*ends) for ends in pairwise(cuts)]
        return [first.format(cuts[0]), *inner, last.format(cuts[-1])]

    def _place(self, values: Floats) -> Place:
        rows = self._passed(values)
        return Place(rows, rows.copy(), np.zeros(len(values)))


@dataclass(frozen=True)
class Knots(Numbers):
    """Rows with straight lines between them. A step is two rows, at neighbouring floats.

    The line ``extends`` before the first row, and after the last, or else is level there.
    """

    extends: tuple[bool, bool]

    @property
    def present(self) -> Floats:
        """The knots."""
        return self.points

    @cached_property
    def is_past_step(self) -> Any:
        """Which rows are the open side of a step."""
        return np.isin(self.points, np.nextafter(self.points, np.inf))

    def _labels(self) -> list[Any]:
        side = "just above" if self.rises else "just below"
        return [
            f"{side} {texts([self.rated.shown(np.nextafter(point, -np.inf))])[0]}"
            if is_past
            else self.rated.shown(point)
            for point, is_past in zip(self.points, self.is_past_step, strict=True)
        ]

    def _place(self, values: Floats) -> Place:
        high = self._passed(values).clip(1, len(self.points) - 1)
        start, end = self.points[high - 1], self.points[high]
        with np.errstate(over="ignore"):
            share = (values - start) / (end - start)
        before, after = self.extends
        return Place(high - 1, high, share.clip(-np.inf if before else 0, np.inf if after else 1))


def texts(values: list[Any], digits: int = 15) -> list[str]:
    """Write labels, and numbers in so many `digits`, or as many more as tell them apart."""

    def text(value: Any) -> str:
        if isinstance(value, float):
            return np.format_float_positional(value + 0.0, digits, True, False, "-")
        if isinstance(value, pd.Timestamp):
            return date_text(value.timestamp() / DAY, value.tzinfo)
        return str(value).removesuffix(" 00:00:00" * isinstance(value, pd.Timedelta))

    found = list(map(text, values))
    return found if len(set(found)) == len(found) or digits > 16 else texts(values, digits + 1)
