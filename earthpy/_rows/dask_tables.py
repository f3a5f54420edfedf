"""The partitions of a Dask frame as tables, and the random few of their rows that stand for all."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from earthpy._arguments.dask_refusals import refuse_options
from earthpy._arguments.options import Options
from earthpy._arguments.request import ROW_ARGUMENTS, DaskRequest, Request
from earthpy._core.parts import Parts
from earthpy._design import rows as row_inputs
from earthpy._design.dask_text import count_truths, truth_columns, with_truth_values
from earthpy._design.evaluate import Evaluator, Memory
from earthpy._design.learning import CodingLearner
from earthpy._design.syntax import Node
from earthpy._design.table import Table, as_table
from earthpy._design.witnesses import Drawn, Witnesses, stacked, with_common_categories
from earthpy._rows.partitions import Partitions
from earthpy._rows.table_rows import TableRows


class Look(NamedTuple):
    """Some ``parts`` with a draw from their rows to fit, and a ``pilot`` to learn on."""

    parts: Parts[TableRows]
    drawn: Drawn
    pilot: pd.DataFrame

    def learner(self, scope: Mapping[str, Any], memory: Memory) -> CodingLearner:
        """Return what learns from all the rows."""
        return CodingLearner(self.parts.each(getattr, "table"), self.pilot, scope, memory)


def first_look(parts: Parts[TableRows]) -> Look | None:
    """Draw from the rows to fit, if there are any, and give back their truth values."""
    drawn, gaps, texts = parts.total(_glance) or (None, None, None)
    if not (drawn and gaps):
        return None
    if truths := truth_columns(texts or {}):
        return first_look(parts.each(_with_truths, truths))
    return Look(parts, drawn, stacked([drawn.rows, gaps.rows]))


def _glance(rows: TableRows) -> tuple[Drawn | None, Witnesses, dict[str, Any]]:
    drawn = Drawn.of(rows.chosen().table.frame, rows.partition or 0) if len(rows) else None
    return drawn, Witnesses.of_gaps(rows.table), count_truths(rows.table.frame)


def _with_truths(rows: TableRows, columns: list[str]) -> TableRows:
    return replace(rows, table=Table(with_truth_values(rows.table.frame, columns)))


def read_partitions(
    request: DaskRequest, options: Options, scope: Mapping[str, Any], on_pass: Callable[[], None]
) -> Parts[TableRows]:
    """Return each partition that has rows, with its row arguments."""
    refuse_options(options, request.folds is not None)
    kinds = request.table.frame.dtypes
    factors = [str(name) for name, kind in kinds.items() if isinstance(kind, pd.CategoricalDtype)]
    sources = request.frame.to_delayed(optimize_graph=not request.has_series)
    tables: Parts[Table] = Partitions[Any](sources, on_pass).each(_as_table)
    parts = with_common_categories(tables, factors).numbered().each(_as_rows)
    expressions = request.expressions
    if (expressions or request.subset) and (look := first_look(parts)):
        parts = look.parts
        for name, node in expressions.items():
            with row_inputs.errors_named(name):
                look.learner(scope, memory := Memory()).learn_calls([node])
            parts = parts.each(_with_computed, name, node, memory)
    columns = map(request.column_of, ("weights", "offset", "subset"))
    return parts.each(TableRows.with_arguments, *columns)


def _as_table(frame: pd.DataFrame) -> Table | None:
    return as_table(frame, "data") if len(frame) else None


def _as_rows(part: tuple[int, Table]) -> TableRows:
    return TableRows(part[1], part[0])


def _with_computed(rows: TableRows, name: str, node: Node, memory: Memory) -> TableRows:
    values = row_inputs.evaluated(node, Evaluator(rows.table, memory, None), name)
    return replace(rows, table=rows.table.with_variables({f"({name})": values}))


def preview(
    request: DaskRequest, drawn: Drawn, is_counted: bool, scope: Mapping[str, Any]
) -> tuple[Request, TableRows]:
    """Return the call as if it had been given the `drawn` rows, and those rows."""
    table, arguments = Table(drawn.rows), {}
    for name in ROW_ARGUMENTS:
        text, column = getattr(request, name), request.column_of(name)
        if text and text != f"({name})" and row_inputs.settled(text, table, name, scope) is text:
            arguments[name] = text if name != "folds" or text == column else None
        elif column and name in ("weights", "offset"):
            arguments[name] = table[column]
    weights, offset = map(request.column_of, ("weights", "offset"))
    rows = TableRows(table).with_arguments(weights, offset, None)
    rows = rows.repeated(drawn.copies()) if is_counted else rows
    return Request(request.formula, table, **arguments), rows
