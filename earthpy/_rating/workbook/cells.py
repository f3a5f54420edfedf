"""Cells in a few styles, in which users' text stays text."""

import math
import re
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

from openpyxl.styles import Alignment, Font, NamedStyle, PatternFill
from openpyxl.utils import get_column_letter, quote_sheetname

from earthpy._support.problems import EarthValueError

Role: TypeAlias = Literal[
    "plain", "title", "label", "base", "heading", "input", "result", "working"
]
MOST_ROWS, MOST_COLUMNS, _MOST_CHARACTERS, _LONGEST_NAME = 1_048_576, 16_384, 32_767, 31
TEXT, GENERAL = "@", "General"
# What XML cannot hold or would change, and text that would be read as the escape for that.
UNSAFE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_CENTRED = {"alignment": Alignment(horizontal="center")}


def _look(color: str = "000000", fill: str | None = None, bold: bool = False) -> dict[str, Any]:
    font = Font(name="Calibri", size=11, color=color, bold=bold)
    return {"font": font, "fill": PatternFill("solid", fgColor=fill) if fill else None}


_LOOKS: dict[Role, dict[str, Any]] = {
    "plain": _look(),
    "title": _look(bold=True),
    "label": _look() | _CENTRED,
    "base": _look(bold=True) | _CENTRED,
    "heading": _look(fill="DDE3EA", bold=True) | _CENTRED,
    "input": _look("0000FF", "FFF9E5") | _CENTRED,
    "result": _look(fill="E2F0D9", bold=True),
    "working": _look("777777"),
}


class Formula(str):
    """Text that a sheet computes, without its equals sign. Any other text stays as it is."""


def escaped(text: str) -> str:
    """Return `text` as a workbook's file holds it."""
    written = UNSAFE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)
    if len(written) > _MOST_CHARACTERS:
        raise EarthValueError(
            f"to_excel: a cell holds at most {_MOST_CHARACTERS:,} characters, and the text that "
            f"begins {text[:20]!r} has more. Shorten it."
        )
    return written


def sheet_names(names: Iterable[str], reserved: Iterable[str]) -> list[str]:
    """Return a sheet's name for each: short, of the allowed characters, and unique in any case."""
    taken, found = {name.casefold() for name in (*reserved, "History")}, []
    for name in names:
        # A character beyond the first plane would count twice towards the length.
        allowed = re.sub(r"[][:*?/\\'\t\n\U00010000-\U0010ffff]", "_", UNSAFE.sub("-", name))
        stem, count = allowed.strip() or "table", 1
        fresh = stem[:_LONGEST_NAME].rstrip()
        while fresh.casefold() in taken:
            suffix = f" ({(count := count + 1)})"
            fresh = stem[: _LONGEST_NAME - len(suffix)] + suffix
        taken.add(fresh.casefold())
        found.append(fresh)
    return found


class Sheet:
    """A new sheet of a `workbook`. Its rows and columns count from 1."""

    def __init__(self, workbook: Any, name: str) -> None:
        self.worksheet, self.name = workbook.create_sheet(name), name
        self._widths: dict[int, int] = {}

    def put(
        self, row: int, column: int, value: Any, role: Role = "plain", form: str = GENERAL
    ) -> None:
        """Write one cell, with the number format `form`. None and NaN leave it blank."""
        cell = self.worksheet.cell(row, column)
        if isinstance(value, Formula):
            cell.value = f"={value}"
        elif isinstance(value, str) and value:
            cell.value, form = escaped(value), TEXT
            cell.data_type = "s"  # or "=1+1" would be a formula, and "#N/A" an error
        elif isinstance(value, str):
            cell.value, form = '=""', GENERAL  # a blank cell is a missing value
        elif value is not None and not math.isnan(value):
            cell.value = "#NUM!" if math.isinf(value) else value
        cell.style = self._style(role, form)
        if role in ("heading", "label") or form == TEXT or "yy" in form:
            shown = value if isinstance(value, str) else form
            self._widths[column] = max(self._widths.get(column, 0), len(shown))

    def _style(self, role: Role, form: str) -> str:
        """Return the name of a style, which is far quicker to give a cell than its parts are."""
        name, workbook = f"{role} {form}", self.worksheet.parent
        if name not in workbook.named_styles:
            style = NamedStyle(name, number_format=form, hidden=True, **_LOOKS[role])
            workbook.add_named_style(style)
        return name

    def note(self, row: int, column: int, text: str, role: Role = "plain") -> None:
        """Write text that may run on over the cells to its right."""
        widths = dict(self._widths)
        self.put(row, column, text, role)
        self._widths = widths

    def finish(self, row: int, column: int) -> None:
        """Fit the columns to their text, and keep in view all that is before one cell."""
        for place, width in self._widths.items():
            dimension = self.worksheet.column_dimensions[get_column_letter(place)]
            dimension.width = min(max(width + 3, 12), 50)
        self.worksheet.freeze_panes = f"{get_column_letter(column)}{row}"

    def span(self, row: int, column: int, rows: int = 1, columns: int = 1) -> str:
        """Return how other sheets refer to some cells."""
        first = f"${get_column_letter(column)}${row}"
        last = f"${get_column_letter(column + columns - 1)}${row + rows - 1}"
        return f"{quote_sheetname(self.name)}!{first}" + f":{last}" * (last != first)
