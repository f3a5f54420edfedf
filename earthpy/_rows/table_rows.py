"""The rows of a table with their row arguments, and which of them are fitted, and how often."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from earthpy._arguments.options import FitOptions
from earthpy._core.arrays import Bools, Floats, Ints
from earthpy._core.parts import Parts, Whole
from earthpy._core.repeats import Repeated, count_groups
from earthpy._design import rows as row_inputs
from earthpy._design.response import Response
from earthpy._design.table import Table
from earthpy._support.memory import require
from earthpy._support.problems import EarthValueError

_MOST_COUNTED = 2**53  # beyond which floats skip whole numbers


@dataclass(frozen=True, slots=True)
class TableRows:
    """The caller's table, or one ``partition`` of it, less any rows that have been dropped.

    ``positions`` are those of the rows that are left. ``subset`` picks those to fit among them:
    as in R, `poly` and the like learn from the others too.
    """

    table: Table
    partition: int | None = None
    weights: Floats | None = None
    offset: Floats | None = None
    subset: Ints | None = None
    positions: Ints | None = None

    def __len__(self) -> int:
        return len(self.table if self.subset is None else self.subset)

    def with_arguments(self, weights: Any, offset: Any, subset: Any) -> "TableRows":
        """Read the row arguments of a `Request`."""
        return TableRows(
            self.table,
            self.partition,
            row_inputs.row_numbers(weights, self.table, "weights"),
            row_inputs.row_numbers(offset, self.table, "offset"),
            None if subset is None else row_inputs.row_positions(subset, self.table),
        )

    def repeated(self, counts: Ints) -> "TableRows":
        """Return each row so many times."""
        rows, subset = np.arange(len(counts)).repeat(counts), self.subset
        if subset is not None:
            copies = counts[subset]
            shifts = counts.cumsum()[subset] - copies.cumsum()
            subset = np.arange(copies.sum()) + shifts.repeat(copies)
        return self._at(rows, subset)

    def _at(self, rows: Ints, subset: Ints | None = None) -> "TableRows":
        weights, offset = (v if v is None else v[rows] for v in (self.weights, self.offset))
        positions = rows if self.positions is None else self.positions[rows]
        return TableRows(self.table.take(rows), self.partition, weights, offset, subset, positions)

    def without(self, dropped: Bools) -> "TableRows | None":
        """Return the other rows, or None if there are none."""
        if not dropped.any():
            return self
        return None if dropped.all() else self.repeated((~dropped).astype(np.int64))

    def chosen(self) -> "TableRows":
        """Return only the rows that are to be fitted."""
        return self if self.subset is None else self._at(self.subset)

    @property
    def chosen_positions(self) -> Ints | None:
        """Their positions in the caller's table, or None for all."""
        if self.subset is None or self.positions is None:
            return self.positions if self.subset is None else self.subset
        return self.positions[self.subset]

    def describe(self, row: int) -> str:
        """Name a row by its label, with its partition, or its position where that differs."""
        label = self.table.frame.index[row : row + 1].tolist()[0]
        if self.partition is not None:
            return f"row {label!r} of partition {self.partition}"
        position = row if self.positions is None else int(self.positions[row])
        return f"row {label!r}" + ("" if label == position else f" (position {position})")


def has_nan(n: int, *vectors: Floats | None) -> Bools:
    """Tell which of `n` rows are missing in any of the `vectors`."""
    missing = np.zeros(n, bool)
    for vector in vectors:
        if vector is not None:
            missing |= np.isnan(vector)
    return missing


def with_weight(rows: TableRows) -> TableRows | None:
    """Leave out the rows of zero weight."""
    return rows.without(np.asarray(rows.weights == 0))


def complete(rows: TableRows, columns: list[str]) -> TableRows | None:
    """Leave out the rows that lack a weight, an offset or one of the `columns`."""
    missing = has_nan(len(rows.table), rows.weights, rows.offset)
    return rows.without(missing | row_inputs.incomplete_rows(rows.table, columns))


def with_trials(
    parts: Parts[TableRows], response: Response, options: FitOptions
) -> tuple[Parts[TableRows], int]:
    """Leave out the rows of a binomial pair that have no trials, and say how many those are."""
    is_binomial = options.glm is not None and options.glm.is_binomial
    if not is_binomial or len(response.names) != 2 or options.bpairs is False:
        return parts, 0
    untried, several, uncounted = parts.total(_count_trials, response)
    if not untried or uncounted or not (several or options.bpairs):
        return parts, 0
    return parts.each(_tried, response), untried


def _count_trials(rows: TableRows, response: Response) -> tuple[int, int, int]:
    """Count the rows with no trials, and with several; and the values that are no counts."""
    y = response.matrix(rows.chosen().table)
    trials, uncounted = y.sum(axis=0), (y < 0) | (y % 1 > 0)
    return int((trials == 0).sum()), int((trials > 1).sum()), int(uncounted.sum())


def _tried(rows: TableRows, response: Response) -> TableRows | None:
    return rows.without(response.matrix(rows.table).sum(axis=0) == 0)


def as_frequencies(parts: Parts[TableRows]) -> Parts[TableRows]:
    """Let each row occur as often as its weight says. Only memory holds the repeats."""
    n, stored = parts.total(_count_repeats) or (0, 0)
    if isinstance(parts, Whole) and n:
        what, cure = f"Repeating the rows to make {n:,.0f}", "Leave frequency_weights out."
        require(24 * n * (2 + len(parts.part.table.names)), what, cure)
        return parts.each(lambda rows: _unweighted(rows).repeated(_counts(rows)))
    if n > _MOST_COUNTED:
        raise EarthValueError(f"frequency_weights can count 2^53 rows exactly; got {n:g}.")
    return Repeated(parts.each(_grouped), stored / n) if n else parts


def _counts(rows: TableRows) -> Ints:
    """Return the weights as counts. A row that lacks one counts once, to be refused or omitted."""
    assert rows.weights is not None
    return np.nan_to_num(rows.weights, nan=1).clip(0, _MOST_COUNTED).astype(np.int64)


def _count_repeats(rows: TableRows) -> tuple[float, int]:
    """Check the counts. Return their sum, and the rows that `_grouped` stores."""
    assert rows.weights is not None
    counts = np.where(np.isnan(rows.weights), 1, rows.weights)
    if not (usable := np.isfinite(counts) & (counts >= 0) & (counts == counts.round())).all():
        raise EarthValueError(
            f"frequency_weights needs whole weights of 0 or more; got {counts[usable.argmin()]:g} "
            f"in {rows.describe(int(usable.argmin()))}."
        )
    return float(counts.sum()), sum(int(group.sum()) for _, group in count_groups(_counts(rows)))


def _unweighted(rows: TableRows) -> TableRows:
    """Drop the counts, but for a mark where one is missing."""
    assert rows.weights is not None
    is_gap = np.isnan(rows.weights)
    return replace(rows, weights=np.where(is_gap, np.nan, 1.0) if is_gap.any() else None)


def _grouped(rows: TableRows) -> list[tuple[int, TableRows]]:
    plain, groups = _unweighted(rows), count_groups(_counts(rows))
    return [(count, plain.repeated(group.astype(np.int64))) for count, group in groups]
