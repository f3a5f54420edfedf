"""A sheet for each table."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from earthpy._rating.axes import Axis, Bands, Knots, texts
from earthpy._rating.page import readings, title
from earthpy._rating.pricing import Pricing
from earthpy._rating.tariff import Grid
from earthpy._rating.workbook.cells import GENERAL, Formula, Role, Sheet
from earthpy._rating.workbook.values import heading_of, kind_of, number_format, point_cell

_COUNTS = {"rows": "#,##0", "exposure": "#,##0.0"}


class Keys(NamedTuple):
    """The ranges in which a value finds its row of an ``axis``. They stop before any missing row.

    ``points`` are its levels, cuts or knots. The lines between knots are straight in ``scaled``.
    """

    axis: Axis
    points: str
    scaled: str


class Written(NamedTuple):
    """Where a table is: the keys down and any across, and the range of each response's values."""

    keys: list[Keys]
    values: list[str]


class _Strip(NamedTuple):
    """A column of the labels or the keys of an axis. Across a pair, it is a row."""

    heading: str
    cells: list[Any]
    form: str = GENERAL


def _strips(axis: Axis) -> tuple[list[_Strip], int]:
    """Return the strips of an `axis`, and which has its points. The last has the scaled ones."""
    rated, kind = axis.rated, kind_of(axis.rated)
    points = axis.points if isinstance(axis, Bands) else axis.present
    if isinstance(axis, Knots):
        points = np.where(axis.is_past_step, np.nextafter(points, -np.inf), points)
    cells = [point_cell(rated, point) for point in points.tolist()]
    strips = [_Strip(heading_of(rated), cells, number_format(kind, cells))]
    if isinstance(axis, Bands) or (isinstance(axis, Knots) and axis.is_past_step.any()):
        heading = "knot" if isinstance(axis, Knots) else "up to" if axis.rises else "below"
        heading += strips[0].heading.removeprefix(rated.name)
        labels = texts(axis.labels)[: len(axis.present)]
        strips = [_Strip(rated.name, labels), strips[0]._replace(heading=heading)]
    place = len(strips) - 1
    if isinstance(axis, Knots) and not rated.scale.is_straight:
        strips.append(_Strip(rated.variable.label, points.tolist()))
    return strips, place


def _write_axis(
    sheet: Sheet, axis: Axis, base: float, row: int, column: int, is_across: bool = False
) -> Keys:
    """Write the strips of an `axis`, with the first one's heading at this `row` and `column`."""
    (strips, place), spans, base_row = _strips(axis), [], axis.row_of(base)
    for k, strip in enumerate(strips):
        gap = axis.labels[len(axis.present) :] if k == 0 else []
        for i, value in enumerate([strip.heading, *strip.cells, *gap]):
            role: Role = "heading" if i == 0 else "base" if i == base_row + 1 else "label"
            at = (row + k, column + i) if is_across else (row + i, column + k)
            sheet.put(*at, value, role, strip.form)
        size = max(1, len(strip.cells))
        shape = (row + k, column + 1, 1, size) if is_across else (row + 1, column + k, size, 1)
        spans.append(sheet.span(*shape))
    return Keys(axis, spans[place], spans[-1])


def write_table(
    sheet: Sheet, name: str, grid: Grid, bases: Mapping[int, float], pricing: Pricing
) -> Written:
    """Write one table, under a line that says how it is read."""
    sheet.note(1, 1, title(name, *readings(grid)), "title")
    return (_write_pair if grid.axes[1:] else _write_single)(sheet, grid, bases, pricing)


def _write_single(
    sheet: Sheet, grid: Grid, bases: Mapping[int, float], pricing: Pricing
) -> Written:
    (axis,), spans = grid.axes, []
    keys, column = _write_axis(sheet, axis, bases[axis.rated.column], 2, 1), len(_strips(axis)[0])

    def add(heading: str, cells: list[Any], role: Role, form: str) -> None:
        nonlocal column
        sheet.put(2, column := column + 1, heading, "heading")
        for row, value in enumerate(cells, 3):
            sheet.put(row, column, value, role, form)

    for heading, counts in grid.counts.items():
        add(heading, counts.tolist(), "plain", _COUNTS[heading])
    headings = pricing.headings(pricing.heading), pricing.headings("effect")
    for heading, effect, effects in zip(*headings, grid.effects, strict=True):
        add(heading, pricing.values(effects).tolist(), "input", pricing.number_format)
        spans.append(sheet.span(3, column, len(axis)))
        if pricing.multiplies:
            cells = (sheet.worksheet.cell(3 + i, column).coordinate for i in range(len(axis)))
            add(effect, [Formula(f"LN({cell})") for cell in cells], "working", "0.0000")
    sheet.finish(3, 2)
    return Written([keys], spans)


def _write_pair(sheet: Sheet, grid: Grid, bases: Mapping[int, float], pricing: Pricing) -> Written:
    """Write a block for each response's values, and then one of counts, side by side."""
    first = grid.longer_axis
    down, across = grid.axes[first], grid.axes[1 - first]
    left, top = len(_strips(down)[0]), 2 + len(_strips(across)[0])
    keys = [_write_axis(sheet, down, bases[down.rated.column], top, 1)]
    blocks: list[tuple[str, Any, Role, str]] = [
        (heading, pricing.values(effects), "input", pricing.number_format)
        for heading, effects in zip(pricing.headings(pricing.heading), grid.effects, strict=True)
    ]
    blocks += [(key, grid.counts[key], "plain", _COUNTS[key]) for key in list(grid.counts)[-1:]]
    spans = []
    for k, (heading, values, role, form) in enumerate(blocks):
        start = left + k * (len(across) + 2)
        keys.append(_write_axis(sheet, across, bases[across.rated.column], 2, start, True))
        for j in range(len(across)):
            sheet.put(top, start + 1 + j, heading, "heading")
        for (i, j), value in np.ndenumerate(values.T if first else values):
            if value or role == "input":  # most cells of a large pair have no rows
                sheet.put(top + 1 + i, start + 1 + j, value.item(), role, form)
        spans.append(sheet.span(top + 1, start + 1, len(down), len(across)))
    sheet.finish(top + 1, left + 1)
    return Written(keys[:2], spans[: len(grid.effects)])
