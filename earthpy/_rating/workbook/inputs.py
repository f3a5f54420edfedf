"""The calculator's inputs, and the formulas that make the tables' variables of them."""

from contextlib import suppress
from typing import Any, NamedTuple

from openpyxl.formula.tokenizer import Token, Tokenizer
from openpyxl.utils import column_index_from_string

from earthpy._design.syntax import Name, Node
from earthpy._files.export.formulas import Translator
from earthpy._files.export.languages import spreadsheet
from earthpy._files.export.rule import Rule
from earthpy._files.export.tree import TRUE, Tree, apply, known, walk, where
from earthpy._files.export.values import as_labels
from earthpy._rating.axes import Axis, Knots
from earthpy._rating.book import exposure_column
from earthpy._rating.pricing import Pricing
from earthpy._rating.tariff import Tariff
from earthpy._rating.variables import Rated
from earthpy._rating.workbook import values
from earthpy._rating.workbook.cells import UNSAFE
from earthpy._rating.workbook.columns import Column, Columns
from earthpy._records.prediction import CodedRows
from earthpy._support.problems import EarthValueError, warn


class Source(NamedTuple):
    """Formulas for a variable: the test that it ``is_missing``, and its ``value``.

    A number is in the data's units, and its knots are joined straight in ``scaled``. A factor that
    ``is_coded`` gives its level's position, and 0 for one that is unseen.
    """

    is_missing: str
    value: str
    scaled: str
    is_coded: bool = False


class Inputs:
    """Adds input columns as they are needed. Without `rows`, there is one, at the base levels."""

    def __init__(self, tariff: Tariff, columns: Columns, rows: CodedRows | None) -> None:
        self._tariff, self._columns, self._rows = tariff, columns, rows
        self._marks: dict[str, str] = {}
        self._examples = {
            values.heading_of(axis.rated): values.base_cell(axis, tariff.bases[axis.rated.column])
            for axis in tariff.axes
        }

    def _add(self, heading: str, kind: str, cells: list[Any]) -> str:
        return self._columns.add(
            Column(heading, "input", values.number_format(kind, cells), "", cells)
        )

    def _column(self, name: str, example: float | None = None) -> str:
        """Return the mark of one of the data's columns."""
        if name not in self._marks:
            memory = self._tariff.coding.memory
            kind, zone = memory.kinds.get(name, "number"), memory.zones.get(name)
            if self._rows and self._rows.table is not None:
                cells = values.column_cells(self._rows.table[name], name, kind, zone)
            elif name in self._examples or example is not None:
                cells = [self._examples.get(name, example)]
            else:
                cells = values.column_cells([self._tariff.usual.get(name)], name, kind, zone)
            self._marks[name] = self._add(name, kind, cells)
        return self._marks[name]

    def _given(self, rated: Rated) -> Source:
        """Add an input for a variable as the tables have it."""
        heading = values.heading_of(rated)
        cells = [self._examples[heading]]
        if self._rows:
            cells = [values.point_cell(rated, x) for x in self._rows.x[rated.column].tolist()]
        cell = self._add(heading, values.kind_of(rated), cells)
        return Source(f"ISBLANK({cell})", cell, cell)

    def _translator(self) -> Translator:
        design = self._tariff.design
        named = filter(None, [design.call.offset_column])
        return Translator(design.predictors.memory, [*design.predictors.inputs, *named])

    def _formula(self, tree: Tree) -> str:
        """Write a `tree` as the exported spreadsheet formula does, over the input columns."""
        read = {part.value: part for part in walk([tree]) if part.operation == "column"}
        zones = self._tariff.coding.memory.zones  # whose clocks the input cells show
        text = spreadsheet(Rule(read, {"": tree}, TRUE, frozenset(), zones=zones), list(read))
        if UNSAFE.search(text):
            raise EarthValueError("to_excel: a formula cannot hold a control character.")
        marks = list(map(self._column, read))

        def written(token: Any) -> str:
            if token.subtype == Token.RANGE:
                return marks[column_index_from_string(token.value.removesuffix("2")) - 1]
            return "_xlfn.IFNA(" if token.value == "IFNA(" else token.value  # its name in a file

        return "".join(map(written, Tokenizer(text).items))

    def _number(self, *nodes: Node) -> str:
        """Return the formula of a sum: #N/A where that is missing, and text at an unseen level."""
        translator = self._translator()
        tree = apply("sum", *map(translator.number, nodes))
        formula = self._formula(apply("guard", tree, known(tree)))
        if translator.unseen:
            return f'IF({self._formula(apply("or", *translator.unseen))},"unseen",{formula})'
        return formula

    def _code(self, node: Node, levels: tuple[str, ...]) -> str:
        translator = self._translator()
        labels = translator.closed(as_labels(translator.value(node)), levels)
        code = labels.coded(levels, range(1, len(levels) + 1))
        return self._formula(where(apply("or", *translator.unseen), 0, code))

    def source(self, axis: Axis) -> Source:
        """Return how the calculator comes by the variable of an `axis`."""
        rated, node = axis.rated, axis.rated.variable.node
        if values.heading_of(rated) != rated.name:
            return self._given(rated)
        if rated.is_input:
            cell = self._column(rated.name)
            value = scaled = f"1*{cell}" if rated.kind == "logical" else cell
            if isinstance(axis, Knots) and not rated.scale.is_straight:
                scaled = self._columns.working(rated.variable.label, self._number(node))
            return Source(f"ISBLANK({cell})", value, scaled)
        with suppress(EarthValueError):
            formula = self._code(node, rated.levels) if rated.levels else self._number(node)
            cell = self._columns.working(rated.name, formula)
            return Source(f"ISNA({cell})", cell, cell, bool(rated.levels))
        _warn_of_input(rated.name)
        return self._given(rated)

    def offset(self, pricing: Pricing) -> str:
        """Return the formula of the value that the offset brings to a row's total."""
        design = self._tariff.design
        if pricing.multiplies and (name := exposure_column(design)):
            cell = self._column(name, 1.0)
            return f"IF(ISNUMBER({cell}),IF({cell}<0,NA(),{cell}),NA())"
        if not design.call.has_unnamed_offset:
            named = [Name(name, quoted=True) for name in filter(None, [design.call.offset_column])]
            with suppress(EarthValueError):
                return pricing.offset.format(
                    offset=self._number(*design.predictors.offsets, *named)
                )
            _warn_of_input("the offset")
        given = self._rows.offset if self._rows else None
        cell = self._add("offset", "number", [0.0] if given is None else given.tolist())
        return pricing.offset.format(offset=f"IF(ISNUMBER({cell}),{cell},NA())")


def _warn_of_input(name: str) -> None:
    warn(f"to_excel: a spreadsheet cannot work out {name}, so the calculator takes it as an input.")
