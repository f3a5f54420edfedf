"""The whole workbook: a calculator, a sheet of the base value and contents, and the tables."""

import textwrap
from typing import Any

from openpyxl import Workbook
from openpyxl.worksheet.hyperlink import Hyperlink

from earthpy._rating.axes import texts
from earthpy._rating.pricing import Pricing
from earthpy._rating.tariff import Tariff
from earthpy._rating.workbook.calculator import write_calculator
from earthpy._rating.workbook.cells import MOST_ROWS, Sheet, sheet_names
from earthpy._rating.workbook.table_sheets import write_table
from earthpy._records.prediction import CodedRows
from earthpy._support.problems import EarthValueError

_FIRST_SHEETS = ("Calculator", "Base")
_HOW = (
    "Blue cells are yours to edit, and the calculator follows them. Each of its rows is one case; "
    "copy a row down for more. A blank input is a missing value, and #N/A means that a table has "
    "no row for an input. A base level is in bold."
)


def write_workbook(path: Any, tariff: Tariff, pricing: Pricing, rows: CodedRows | None) -> None:
    """Save the tables, with a calculator of some `rows` or of one at the base levels."""
    if rows is not None and not 0 < rows.x.shape[1] < MOST_ROWS:
        raise EarthValueError(
            f"to_excel: newdata must have from 1 to {MOST_ROWS - 1:,} rows, to fit a sheet; "
            f"it has {rows.x.shape[1]:,}."
        )
    workbook = Workbook()
    workbook.remove(workbook.active)
    calculator, base = (Sheet(workbook, name) for name in _FIRST_SHEETS)
    titles = (" x ".join(axis.rated.name for axis in grid.axes) for grid in tariff.grids.values())
    sheets = [Sheet(workbook, name) for name in sheet_names(titles, _FIRST_SHEETS)]
    tables = {
        name: write_table(sheet, name, grid, tariff.bases, pricing)
        for sheet, (name, grid) in zip(sheets, tariff.grids.items(), strict=True)
    }
    starts = _write_base(base, tariff, pricing, sheets)
    write_calculator(calculator, tariff, pricing, starts, tables, rows)
    workbook.save(path)


def _write_base(sheet: Sheet, tariff: Tariff, pricing: Pricing, tables: list[Sheet]) -> list[str]:
    """Write the base values, the notes and a list of the `tables`; return the values' cells."""
    sheet.note(1, 1, pricing.title, "title")
    row, starts = 2, []
    for heading, value in zip(
        pricing.headings(pricing.start), pricing.values(tariff.base), strict=True
    ):
        sheet.put(row, 1, heading, "label")
        sheet.put(row, 2, value.item(), "input")
        starts.append(sheet.span(row, 2))
        row += 1
    for line in (line for note in (*pricing.notes, _HOW) for line in textwrap.wrap(note, 90)):
        sheet.note(row := row + 1, 1, line)
    for column, heading in enumerate(("table", "sheet", "base level"), 1):
        sheet.put(row + 2, column, heading, "heading")
    levels = tariff.base_levels
    for place, (name, table) in enumerate(zip(tariff.grids, tables, strict=True), row + 3):
        for column, text in enumerate([name, table.name, *texts([levels.get(name, "")])], 1):
            sheet.put(place, column, text or None, "label")
        cell = sheet.worksheet.cell(place, 2)
        cell.hyperlink = Hyperlink(cell.coordinate, location=table.span(1, 1).replace("$A$1", "A1"))
    sheet.finish(2, 1)
    return starts
