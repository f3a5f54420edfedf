"""A base value and tables, which hold a model's link without its terms."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.collect import collected
from earthpy._design.newdata import read_newdata
from earthpy._design.predictors import Predictors, unique
from earthpy._rating.axes import Axis, Knots
from earthpy._rating.book import Book, read_book
from earthpy._rating.choices import read_choices
from earthpy._rating.pieces import Pieces
from earthpy._records.prediction import CodedRows, offset_for
from earthpy._records.record import AnyRecord, Design
from earthpy._support.problems import listing, warn


class Asked(NamedTuple):
    """The user's arguments that any tables take; `EarthModel.rating_table` documents them."""

    base: Any
    knots: Any
    exposure: Any
    data: Any


@dataclass(frozen=True)
class Grid:
    """One table. ``effects`` is (responses, *axes), and the ``counts`` are (*axes)."""

    axes: tuple[Axis, ...]
    effects: Floats
    counts: dict[str, Floats]

    @property
    def longer_axis(self) -> int:
        """Which axis has most rows, and so goes down a page."""
        return int(np.argmax([len(axis) for axis in self.axes]))

    def look_up(self, values: Floats) -> Floats:
        """Return the effects (responses, n), given each variable's `values`."""
        sides = []
        for axis in self.axes:
            low, high, share = axis.place(values[axis.rated.column])
            sides.append([(low, 1 - share), (high, share)][: 1 + isinstance(axis, Knots)])
        total = np.zeros((len(self.effects), values.shape[1]))
        with np.errstate(invalid="ignore"):
            for corner in product(*sides):
                rows, shares = zip(*corner, strict=True)
                total += self.effects[:, *rows] * np.prod(shares, axis=0)
        return total

    def frame(self, columns: Mapping[str, Any]) -> pd.DataFrame:
        """Label the counts and some more `columns`, each of which has an entry for each cell."""
        each = [pd.Index(axis.labels, name=axis.rated.name) for axis in self.axes]
        index = each[0]
        if each[1:]:  # from_product would sort the labels
            codes = np.indices(self.effects.shape[1:]).reshape(2, -1)
            index = pd.MultiIndex(each, codes, names=[labels.name for labels in each])
        cells = {name: values.ravel() for name, values in {**self.counts, **columns}.items()}
        return pd.DataFrame(cells, index, copy=True)


@dataclass(frozen=True)
class Tariff:
    """The ``base`` holds where each variable is at its value in ``bases``, and the grids add 0.

    ``ranges`` are those of the training rows, where the model warns of new rows beyond them.
    ``usual`` has a value of each column that expressions read, for a calculator to start from.
    """

    design: Design
    coding: Predictors
    base: Floats
    bases: dict[int, float]
    grids: dict[str, Grid]
    ranges: dict[int, tuple[float, float]]
    note: str
    usual: dict[str, Any]

    @property
    def axes(self) -> list[Axis]:
        """The rows of each variable's table."""
        return [grid.axes[0] for grid in self.grids.values() if len(grid.axes) == 1]

    @property
    def has_offset(self) -> bool:
        """Whether each row adds an offset to its link."""
        return bool(self.design.predictors.offsets) or "offset" in self.design.call.given

    @property
    def base_levels(self) -> dict[str, Any]:
        """The label of each variable's base row."""
        return {a.rated.name: a.labels[a.row_of(self.bases[a.rated.column])] for a in self.axes}

    def read(self, newdata: Any, offset: Any) -> CodedRows:
        """Return new rows, with the tables' variables for x."""
        design, coding = self.design, self.coding
        newdata, offset = collected({"newdata": newdata, "offset": offset}).values()
        table, _, labelled = read_newdata(newdata, coding, design.call.formula.positional)
        x = coding.matrix(table, range(len(coding.names)), design.options.unseen)
        beyond = [
            k for k, (low, high) in self.ranges.items() if ((x[k] < low) | (x[k] > high)).any()
        ]
        if beyond:
            names = listing([coding.names[k] for k in beyond])
            warn(f"Some rows lie beyond the training range of {names}; see extrapolate='clamp'.")
        labels = table.frame.index if labelled else None
        return CodedRows(x, offset_for(design, table, offset), labels, table)

    def sums(self, values: Floats) -> Floats:
        """Return the base plus every table's effect (responses, n)."""
        total = np.repeat(self.base[:, None], values.shape[1], axis=1)
        for grid in self.grids.values():
            total += grid.look_up(values)
        return total


def tabulate(record: AnyRecord, pieces: Pieces, asked: Asked) -> tuple[Tariff, Book | None]:
    """Write the `pieces` as tables, and return them with the rows that they count."""
    rated = pieces.variables.rated
    book = read_book(record, pieces.variables.coding, asked.data, asked.exposure)
    bases, added = read_choices(record, pieces, book, asked.base, asked.knots)
    axes = {k: pieces.axis(k, None, added[k], bases[k]) for k in rated}
    total = pieces.intercepts.copy()
    mains = {k: np.zeros((len(total), len(axis))) for k, axis in axes.items()}
    pairs = []
    for group in sorted(pieces.groups):
        at_base = [np.array([bases[k]]) for k in group]
        total += pieces.values(group, at_base).ravel()
        for place, k in enumerate(group):
            probes = [*at_base[:place], axes[k].probes, *at_base[place + 1 :]]
            mains[k] += pieces.values(group, probes).reshape(mains[k].shape)
        if len(group) == 2:
            sides = [pieces.axis(k, group, added[k], bases[k]) for k in group]
            pairs.append(_grid(sides, pieces.values(group, [a.probes for a in sides]), bases, book))
    grids = [_grid([axes[k]], mains[k], bases, book) for k in rated]
    grids += [grid for grid in pairs if grid.effects.any()]
    names = unique([":".join(axis.rated.name for axis in grid.axes) for grid in grids])
    ranges = {
        k: pieces.ranges[j]
        for j, parts in pieces.variables.parts.items()
        for k in parts
        if record.options.extrapolate == "warn" and len(parts) == 1 and not rated[k].levels
    }
    design = Design(record.call, record.options, record.predictors, record.response)
    note = book.note if book else "The model was saved without its rows; pass data= for counts."
    named = dict(zip(names, grids, strict=True))
    coding = pieces.variables.coding
    read = coding.inputs_of(k for k in rated if not rated[k].is_input)
    usual = book.usual([*read, *coding.offset_inputs]) if book else {}
    usual |= dict.fromkeys(filter(None, [record.call.offset_column]), 0.0)
    return Tariff(design, coding, total, bases, named, ranges, note, usual), book


def _grid(
    axes: Sequence[Axis], values: Floats, bases: Mapping[int, float], book: Book | None
) -> Grid:
    """Return a table of `values` less those along each base level, where it is then exactly 0."""
    for place, axis in enumerate(axes, 1):
        values = values - values.take([axis.row_of(bases[axis.rated.column])], place)
    return Grid(tuple(axes), values, _counts(axes, book))


def _counts(axes: Sequence[Axis], book: Book | None) -> dict[str, Floats]:
    """Return the rows and any exposure in each cell. A row counts at its nearest knot."""
    if book is None:
        return {}
    rows = np.array([axis.place(book.values[axis.rated.column]).nearest for axis in axes])
    has_cell, shape = (rows >= 0).all(axis=0), tuple(map(len, axes))
    cells, size = np.ravel_multi_index(tuple(rows[:, has_cell]), shape), int(np.prod(shape))
    counts: dict[str, Any] = {"rows": np.bincount(cells, minlength=size)}
    if book.exposure is not None:
        counts["exposure"] = np.bincount(cells, book.exposure[has_cell], size)
    return {name: values.reshape(shape) for name, values in counts.items()}
