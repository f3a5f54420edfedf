"""Tables as text cells, for printing."""

from collections.abc import Callable, Mapping

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._rating.axes import Axis, Knots, Numbers, texts
from earthpy._rating.tariff import Grid, Tariff
from earthpy._report.section import Section

_MOST_ROWS, _MOST_COLUMNS, _MOST_TABLES = 30, 8, 25
# A heading's values in each cell of a grid, and how to write one. A pair shows only the last.
Columns = Mapping[str, tuple[Floats, str]]


def reading(axis: Axis) -> str:
    """Say how to find a value that is not a row, if there can be one."""
    if not isinstance(axis, Knots):
        return ""
    rated = axis.rated
    scale = "" if rated.scale.is_straight else f" in {rated.variable.label}"
    ends = {
        (False, False): "level beyond",
        (True, True): "continued beyond",
        (True, False): "continued below, level above",
        (False, True): "level below, continued above",
    }
    return f"straight{scale} between knots, {ends[axis.extends]}"


def sections(tariff: Tariff, columns: Callable[[Grid], Columns]) -> list[Section]:
    """Return the first tables, each cut to the rows and columns that fit a page."""
    found = []
    for name, grid in list(tariff.grids.items())[:_MOST_TABLES]:
        make = _pair if grid.axes[1:] else _single
        found.append(make(name, grid, columns(grid), tariff.bases))
    return found


def notes(tariff: Tariff) -> list[str]:
    """Return what any page of tables says at its foot."""
    hidden = len(tariff.grids) - _MOST_TABLES
    lines = [f"{hidden} more tables are in .tables."] * (hidden > 0)
    has_knots = any(isinstance(axis, Knots) for axis in tariff.axes)
    is_counted = any(grid.counts for grid in tariff.grids.values())
    nearest = " A row counts at its nearest knot." * (has_knots and is_counted)
    return [*lines, tariff.note + nearest]


def _shown(grid: Grid, place: int, most: int, bases: Mapping[int, float]) -> dict[int, str]:
    """Label the rows of one axis. Of too many, keep the largest levels, or numbers evenly."""
    axis = grid.axes[place]
    base, sizes = axis.row_of(bases[axis.rated.column]), np.zeros(len(axis))
    if isinstance(axis, Numbers):
        spaced = np.linspace(0, len(axis.present) - 1, most - 1 - (axis.gap is not None))
        sizes[spaced.round().astype(int)] = 1
    elif grid.counts:
        counts = grid.counts.get("exposure", grid.counts["rows"])
        sizes += np.moveaxis(counts, place, 0).reshape(len(axis), -1).sum(axis=1)
    sizes[base] = sizes[len(axis.present) :] = np.inf
    labels = texts(axis.labels, 7)
    rows = sorted(np.argsort(-sizes, kind="stable")[:most].tolist())
    return {row: _one_line(labels[row]) + " (base)" * (row == base) for row in rows}


def _one_line(label: str) -> str:
    return label if label.isprintable() and label else repr(label)


def _cut(axis: Axis, shown: Mapping[int, str]) -> str:
    return f"{len(shown)} of {len(axis):,} rows of {axis.rated.name}" * (len(shown) < len(axis))


def _title(name: str, *remarks: str) -> str:
    return f"{name}: {said}" if (said := "; ".join(filter(None, remarks))) else name


def _single(name: str, grid: Grid, columns: Columns, bases: Mapping[int, float]) -> Section:
    shown, (axis,) = _shown(grid, 0, _MOST_ROWS, bases), grid.axes
    forms = {"rows": ",", "exposure": ",.1f"}
    every = {**{key: (values, forms[key]) for key, values in grid.counts.items()}, **columns}
    rows = [
        [label, *(format(values[row], form) for values, form in every.values())]
        for row, label in shown.items()
    ]
    return Section(_title(name, reading(axis), _cut(axis, shown)), ["", *every], rows)


def _pair(name: str, grid: Grid, columns: Columns, bases: Mapping[int, float]) -> Section:
    heading, (values, form) = list(columns.items())[-1]
    first = int(len(grid.axes[1]) > len(grid.axes[0]))  # the longer goes down the page
    down, across = grid.axes[first], grid.axes[1 - first]
    rows = _shown(grid, first, _MOST_ROWS, bases)
    heads = _shown(grid, 1 - first, _MOST_COLUMNS, bases)
    values = values.T if first else values
    cells = [[label, *(format(values[i, j], form) for j in heads)] for i, label in rows.items()]
    title = _title(name, heading, _cut(down, rows), _cut(across, heads))
    return Section(title, [f"{down.rated.name} \\ {across.rated.name}", *heads.values()], cells)
