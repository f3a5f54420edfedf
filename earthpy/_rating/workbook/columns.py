"""The calculator's columns, whose formulas name each other before they have their places."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal, TypeAlias, get_args

from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation

from earthpy._rating.workbook.cells import GENERAL, MOST_COLUMNS, Formula, Role, Sheet
from earthpy._support.problems import EarthValueError

Group: TypeAlias = Literal["result", "input", "plain", "working"]  # from the left


@dataclass
class Column:
    """A ``formula`` for every row, or else its ``cells``. An input may offer some ``choices``."""

    heading: str
    group: Group
    form: str = GENERAL
    formula: str = ""
    cells: list[Any] = field(default_factory=list)
    choices: str = ""


class Columns:
    """A column is known by a mark, which in a formula stands for its cell in the same row."""

    def __init__(self) -> None:
        self.by_mark: dict[str, Column] = {}

    def add(self, column: Column) -> str:
        """Return the mark of a new `column`. No text that reaches a formula holds a NUL."""
        mark = f"\0{len(self.by_mark)}\0"
        self.by_mark[mark] = column
        return mark

    def working(self, heading: str, formula: str) -> str:
        """Add a step on the way to a table's value."""
        return self.add(Column(heading, "working", formula=formula))

    def write(self, sheet: Sheet, count: int) -> None:
        """Write the headings, and `count` rows."""
        if len(self.by_mark) > MOST_COLUMNS:
            raise EarthValueError(
                f"to_excel: the calculator needs {len(self.by_mark):,} columns, and a sheet has "
                f"{MOST_COLUMNS:,}. Fit with fewer pairs: degree=1, interactions= or short_earth."
            )
        groups = get_args(Group)
        marks = sorted(self.by_mark, key=lambda mark: groups.index(self.by_mark[mark].group))
        letters = {mark: get_column_letter(place) for place, mark in enumerate(marks, 1)}
        for place, mark in enumerate(marks, 1):
            column, rows = self.by_mark[mark], range(2, count + 2)
            role: Role = column.group
            parts = re.sub("\0\\d+\0", lambda found: letters[found[0]] + "\0", column.formula)
            formulas = (Formula(parts.replace("\0", str(row))) for row in rows)
            sheet.put(1, place, column.heading, "heading")
            for row, value in zip(rows, formulas if parts else column.cells, strict=True):
                sheet.put(row, place, value, role, column.form)
            if column.choices:
                cells = f"{letters[mark]}2:{letters[mark]}{count + 1}"
                menu = DataValidation("list", column.choices, allow_blank=True, sqref=cells)
                sheet.worksheet.add_data_validation(menu)
        sheet.finish(2, 1 + sum(column.group == "result" for column in self.by_mark.values()))
