"""The partitions of a Dask frame as tables, with only the rows that are to be fitted."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from earthpy._arguments.dask_request import LazyRequest
from earthpy._arguments.options import Options
from earthpy._core.arrays import Bools
from earthpy._core.parts import Parts
from earthpy._design import rows as row_inputs
from earthpy._design.dask_text import with_truth_values
from earthpy._design.evaluate import column_names
from earthpy._design.response import Response
from earthpy._design.table import Table, as_table
from earthpy._design.witnesses import with_common_categories
from earthpy._rows.partitions import Partitions
from earthpy._rows.prepare import require_weight


def read_tables(
    request: LazyRequest, options: Options, on_pass: Callable[[], None]
) -> tuple[Parts[Table], int]:
    """Return the rows that have weight and inputs; and if it counted them, how many have weight."""
    empty = as_table(request.frame._meta, "data")
    factors = [k for k, kind in empty.frame.dtypes.items() if isinstance(kind, pd.CategoricalDtype)]
    sources = request.frame.to_delayed(optimize_graph=not request.has_series)
    tables: Parts[Table] = Partitions[Any](sources, on_pass).each(_as_table)
    tables = with_common_categories(tables, list(map(str, factors)))
    if request.weights:
        tables = tables.each(_with_weight, request.weights)
    if options.na_action == "fail":
        return tables, 0
    right = request.right.offsets if options.na_action == "model" else request.right.nodes
    needed = column_names([request.formula.left, *right], empty.names)
    needed += filter(None, (request.weights, request.offset))
    return tables.each(_complete, needed), tables.total(len) or 0


def with_trials(
    tables: Parts[Table], response: Response, options: Options
) -> tuple[Parts[Table], int]:
    """Leave out the rows of a binomial pair that have no trials, and say how many those are."""
    is_binomial = options.glm is not None and options.glm.is_binomial
    if not is_binomial or len(response.names) != 2 or options.bpairs is False:
        return tables, 0
    n, untried, several, uncounted = tables.total(_count_trials, response)
    if not untried or uncounted or not (several or options.bpairs):
        return tables, 0
    require_weight(n - untried)
    return tables.each(_tried, response), untried


def without(table: Table, dropped: Bools) -> Table | None:
    """Return `table` without some rows, or None if none is left."""
    if dropped.all():
        return None
    return table.take((~dropped).nonzero()[0]) if dropped.any() else table


def with_truths(table: Table, columns: list[str]) -> Table:
    """Return `table` with the truth values that Dask made text of in these `columns`."""
    return Table(with_truth_values(table.frame, columns))


def _as_table(frame: pd.DataFrame) -> Table | None:
    return as_table(frame, "data") if len(frame) else None


def _with_weight(table: Table, weights: str) -> Table | None:
    return without(table, np.asarray(row_inputs.row_numbers(weights, table, "weights") == 0))


def _complete(table: Table, needed: list[str]) -> Table | None:
    return without(table, row_inputs.incomplete_rows(table, needed))


def _count_trials(table: Table, response: Response) -> tuple[int, int, int, int]:
    """Count the rows; those with no trials, and with several; and values that are no counts."""
    y = response.matrix(table)
    trials, uncounted = y.sum(axis=0), (y < 0) | (y % 1 > 0)
    return len(table), int((trials == 0).sum()), int((trials > 1).sum()), int(uncounted.sum())


def _tried(table: Table, response: Response) -> Table | None:
    return without(table, response.matrix(table).sum(axis=0) == 0)
