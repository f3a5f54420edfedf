"""Tables as text cells, for printing."""

from collections.abc import Callable, Mapping

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._rating.axes import Axis, Knots, Levels, Numbers, texts
from earthpy._rating.tariff import Grid, Tariff
from earthpy._report.section import Section

_MOST_ROWS, _MOST_COLUMNS, _MOST_TABLES = 30, 8, 25
# A heading's values in each cell of a grid, and how to write one. A pair shows only the last.
Columns = Mapping[str, tuple[Floats, str]]


def _reading(axis: Axis) -> str:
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
    return f"interpolated{scale}, {ends[axis.extends]}"


def readings(grid: Grid) -> list[str]:
    """Say how to read each of a table's variables that has knots."""
    named = [(f"{axis.rated.name} " * len(grid.axes[1:]), _reading(axis)) for axis in grid.axes]
    return [name + text for name, text in named if text]


def sections(tariff: Tariff, columns: Callable[[Grid], Columns]) -> list[Section]:
    """Return the first tables, each cut to the rows and columns that fit a page."""
    found = []
    for name, grid in list(tariff.grids.items())[:_MOST_TABLES]:
        make = _pair if grid.axes[1:] else _single
        found.append(make(name, grid, columns(grid), tariff.bases))
    return found


def notes(tariff: Tariff) -> list[str]:
    """Return how the tables are read, and what they count."""
    if not any(isinstance(axis, Knots) for axis in tariff.axes):
        return [tariff.note]
    is_counted = any(grid.counts for grid in tariff.grids.values())
    between = "Between two knots, the effect follows a straight line."
    return [between, tariff.note + " A row counts at its nearest knot." * is_counted]


def footnotes(tariff: Tariff) -> list[str]:
    """Return what any page of tables says at its foot."""
    hidden = len(tariff.grids) - _MOST_TABLES
    return [f"{hidden} more tables are in .tables."] * (hidden > 0) + notes(tariff)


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


def _cut(axis: Axis, shown: Mapping[int, str], what: str) -> str:
    return f"{len(shown)} of {len(axis):,} {what}" * (len(shown) < len(axis))


def title(name: str, *remarks: str) -> str:
    """Return a table's name, with any `remarks` that are not empty."""
    return f"{name}: {said}" if (said := "; ".join(filter(None, remarks))) else name


def _lines(
    grid: Grid, place: int, values: Floats, bases: Mapping[int, float]
) -> tuple[list[tuple[str, list[int]]], str]:
    """Return each printed line's label and rows, and a remark if those are not simply all.

    Levels that are too many to list share a line where their `values` agree, if that is enough.
    """
    axis, count = grid.axes[place], len(grid.axes[place].present)
    distinct, kinds = np.unique(values[:count].round(10) + 0.0, return_inverse=True, axis=0)
    if not (isinstance(axis, Levels) and len(distinct) < _MOST_ROWS < len(axis)):
        shown = _shown(grid, place, _MOST_ROWS, bases)
        return [(label, [row]) for row, label in shown.items()], _cut(axis, shown, "rows")
    base, lines = axis.row_of(bases[axis.rated.column]), []
    for kind in range(len(distinct)):
        rows = sorted(np.flatnonzero(kinds == kind).tolist(), key=lambda row: row != base)
        named = [_one_line(axis.labels[row]) + " (base)" * (row == base) for row in rows[:2]]
        lines.append((", ".join(named) + f" and {len(rows) - 2:,} more" * (len(rows) > 2), rows))
    lines += [(axis.labels[row], [row]) for row in range(count, len(axis))]
    return lines, f"{count:,} levels, of which those rated alike share a line"


def _single(name: str, grid: Grid, columns: Columns, bases: Mapping[int, float]) -> Section:
    forms = {"rows": ",", "exposure": ",.1f"}
    lines, remark = _lines(grid, 0, next(iter(columns.values()))[0], bases)
    cells = [
        [
            label,
            *(format(counts[rows].sum(), forms[key]) for key, counts in grid.counts.items()),
            *(format(values[rows[0]], form) for values, form in columns.values()),
        ]
        for label, rows in lines
    ]
    return Section(title(name, *readings(grid), remark), ["", *grid.counts, *columns], cells)


def _pair(name: str, grid: Grid, columns: Columns, bases: Mapping[int, float]) -> Section:
    heading, (values, form) = list(columns.items())[-1]
    first = grid.longer_axis
    down, across = grid.axes[first], grid.axes[1 - first]
    values = values.T if first else values
    lines, remark = _lines(grid, first, values, bases)
    heads = _shown(grid, 1 - first, _MOST_COLUMNS, bases)
    cells = [[label, *(format(values[rows[0], j], form) for j in heads)] for label, rows in lines]
    caption = title(name, heading, *readings(grid), remark, _cut(across, heads, "columns"))
    return Section(caption, [f"{down.rated.name} \\ {across.rated.name}", *heads.values()], cells)
