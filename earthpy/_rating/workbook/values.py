"""The data's values as cells hold them."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from earthpy._design.dates import Zone, instants, on_clock
from earthpy._design.values import as_factor, as_numbers, level_label, read
from earthpy._rating.axes import Axis, Bands
from earthpy._rating.variables import Rated
from earthpy._rating.workbook.cells import GENERAL, TEXT

_SERIAL_OF_1970 = 25569


def column_cells(column: Any, name: str, kind: str, zone: Zone = None) -> list[Any]:
    """Return the cells of a `column` that was of this `kind`, with times on the clock of `zone`."""
    if zone is not None:
        column = on_clock(instants(pd.Series(column)), zone)
    values = read(column, name)
    if kind in ("text", "logical"):
        factor = as_factor(values)
        cells = [*(level_cell(level_label(level), kind) for level in factor.categories), None]
        return [cells[code] for code in factor.codes]
    return [number_cell(value, kind) for value in as_numbers(values, f"Column {name!r}").tolist()]


def number_cell(value: float, kind: str) -> float:
    """Return a number, or the days since 1970 as a spreadsheet's date."""
    return value + _SERIAL_OF_1970 * (kind == "date")


def level_cell(label: str, kind: str) -> Any:
    """Return the value that has this `label`, in a column of some `kind`."""
    if kind == "logical":
        return label.upper() in ("TRUE", "1")
    return label if kind == "text" else number_cell(float(label), kind)


def kind_of(rated: Rated) -> str:
    """Return what the cells of a variable hold. The levels of an expression are text."""
    return "text" if rated.levels is not None and not rated.is_input else rated.kind


def heading_of(rated: Rated) -> str:
    """Name the cells of a variable. A sheet has no time zones, so it counts the days in UTC."""
    return rated.name + " (UTC)" * (rated.zone is not None and str(rated.zone) != "UTC")


def point_cell(rated: Rated, point: float) -> Any:
    """Return the cell for one of the values that the terms see."""
    if np.isnan(point):
        return None
    if rated.levels is not None:
        return level_cell(rated.levels[int(point)], kind_of(rated))
    return number_cell(rated.undone(point), rated.kind)


def base_cell(axis: Axis, base: float) -> Any:
    """Return a value in the `base` row. Just past a cut is too near for a sheet's 15 digits."""
    cell = point_cell(axis.rated, base)
    if isinstance(axis, Bands) and len(axis.points) and base == axis.present.max():
        return cell + (1 if axis.rises else -1)
    return cell


def number_format(kind: str, cells: Iterable[Any]) -> str:
    """Return the format of a column of `cells`."""
    if kind == "date":
        return "yyyy-mm-dd" + " hh:mm:ss" * any(cell is not None and cell % 1 > 0 for cell in cells)
    return TEXT if kind == "text" else GENERAL
