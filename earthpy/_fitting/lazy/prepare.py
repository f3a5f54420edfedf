"""Turn a Dask frame into a `Scattered` sample, with the checks and coding of a frame in memory."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._core.parts import Joined, Span
from earthpy._core.terms import Kinds
from earthpy._design import rows as row_inputs
from earthpy._design.evaluate import Memory, column_names
from earthpy._design.formula import Matrices
from earthpy._design.learning import Learner
from earthpy._design.predictors import Predictors
from earthpy._design.response import Response
from earthpy._design.table import Table, as_table
from earthpy._design.witnesses import Drawn, Witnesses, stacked, with_common_categories
from earthpy._fitting.knowledge import read_shape
from earthpy._fitting.lazy.partitions import Partitions
from earthpy._fitting.lazy.request import LazyRequest
from earthpy._fitting.options import Options
from earthpy._fitting.prepare import (
    ALL_WEIGHTS_ZERO,
    check_values,
    has_nan,
    require_rows,
    warn_if_omitted,
)
from earthpy._fitting.responses import check_offset, for_family, pair_shares
from earthpy._fitting.sample import Sample, Scattered
from earthpy._support.problems import EarthValueError
from earthpy._support.quiet import quietly


@dataclass(frozen=True, slots=True)
class Coding:
    """How a part's table becomes its sample."""

    predictors: Predictors
    response: Response
    weights: str | None
    offset: str | None
    kinds: Kinds = Kinds()
    forced: bool = False

    def sample(self, table: Table) -> Sample:
        """Return the numbers of these rows."""
        x = self.predictors.training_matrix(table)
        y, trials = self.response.matrix(table), None
        if self.response.is_pair:
            y, trials = pair_shares(y)
        offsets = (
            self.predictors.offset(table),
            row_inputs.row_numbers(self.offset, table, "offset"),
        )
        offset = sum(given) if (given := [own for own in offsets if own is not None]) else None
        weights = row_inputs.row_numbers(self.weights, table, "weights")
        return Sample(x, y, weights, offset, trials, self.kinds, self.forced)  # type: ignore[arg-type]


class LazyPrepared(NamedTuple):
    """``drawn`` is a random sample of the rows that are fitted."""

    coding: Coding
    sample: Scattered
    drawn: Table
    omitted: int
    first_weights: tuple[float, ...]


class _Checked(NamedTuple):
    """``y`` has the rows that decide what kind of responses they are."""

    made: int  # rows in which the formula made a missing value
    y: Joined | None = None
    gaps: Any = None
    spans: Span | None = None  # of the weights, and of the responses' sum
    weights: Joined | None = None


def prepare_lazy(
    request: LazyRequest, options: Options, scope: Mapping[str, Any], on_pass: Callable[[], None]
) -> LazyPrepared:
    """Learn the coding from all the rows that are kept, and check every one."""
    keeps_gaps, omits = options.na_action == "model", options.na_action != "fail"
    tables, asked = _tables(request, options, on_pass)
    while True:
        look = tables.numbered().total(_first_look)
        require_rows(look[0].n if look else 0)
        drawn, gaps = look
        memory = Memory(level_order=options.level_order)
        learner = Learner(tables, stacked([drawn.rows, gaps.rows]), scope, memory)
        built = learner.learn(request.formula, request.right, options.group_levels, keeps_gaps)
        coding = Coding(built.predictors, built.response, request.weights, request.offset)
        checked = tables.numbered().total(_check, coding, omits, keeps_gaps)
        if not checked.made:
            break
        tables = tables.each(_without_made, coding, keeps_gaps)  # and then learn again

    _, y, has_gaps, spans, weights = checked
    if request.weights and not spans.high[0]:
        raise EarthValueError(ALL_WEIGHTS_ZERO)
    warn_if_omitted(asked or drawn.n, drawn.n)
    telling = Sample(np.empty((0, 0)), y.values)
    response = for_family(telling, built.response, options)[1]
    check_offset(options, bool(request.offset or built.predictors.offsets))
    kinds = Kinds(frozenset(np.flatnonzero(has_gaps).tolist()), frozenset(built.predictors.grouped))
    # Weights that are equal within a part still count if they differ between parts.
    varies = (spans.low < spans.high)[: 1 + response.is_pair].any()
    coding = replace(
        coding, response=response, kinds=kinds, forced=options.force_weights or bool(varies)
    )
    size = 8 * drawn.n * (len(built.predictors.names) + len(response.names) + 2)
    parts = tables.each(coding.sample).kept(size, 1e9 * options.cache_gb)
    first = tuple(weights.values.tolist()) if request.weights else ()
    sample = Scattered(parts, kinds, len(response.names))
    sample = replace(sample, shape=read_shape(options, built.predictors, sample))
    return LazyPrepared(coding, sample, Table(drawn.rows), (asked or drawn.n) - drawn.n, first)


def _tables(request: LazyRequest, options: Options, on_pass: Callable[[], None]) -> tuple[Any, int]:
    """Return the parts with the rows that have their inputs, and how many there were, if more."""
    empty = as_table(request.frame._meta, "data")
    factors = [k for k, kind in empty.frame.dtypes.items() if isinstance(kind, pd.CategoricalDtype)]
    sources = request.frame.to_delayed(optimize_graph=not request.has_series)
    tables = Partitions[Any](sources, on_pass).each(_as_table)
    common = with_common_categories(tables, list(map(str, factors)))
    if options.na_action == "fail":
        return common, 0
    right = request.right.offsets if options.na_action == "model" else request.right.nodes
    needed = column_names([request.formula.left, *right], empty.names)
    needed += filter(None, (request.weights, request.offset))
    return common.each(_complete, needed), tables.total(len)


def _as_table(frame: pd.DataFrame) -> Table | None:
    return as_table(frame, "data") if len(frame) else None


def _without(table: Table, missing: Any) -> Table | None:
    return (
        None if missing.all() else table.take((~missing).nonzero()[0]) if missing.any() else table
    )


def _complete(table: Table, needed: list[str]) -> Table | None:
    return _without(table, row_inputs.incomplete_rows(table, needed))


def _made(sample: Sample, keeps_gaps: bool) -> Any:
    return has_nan(len(sample), *([] if keeps_gaps else sample.x), *sample.y, sample.offset)


def _without_made(table: Table, coding: Coding, keeps_gaps: bool) -> Table | None:
    with quietly():
        return _without(table, _made(coding.sample(table), keeps_gaps))


def _first_look(part: tuple[int, Table]) -> tuple[Drawn, Witnesses]:
    return Drawn.of(part), Witnesses.of_gaps(part[1])


def _check(part: tuple[int, Table], coding: Coding, omits: bool, keeps_gaps: bool) -> _Checked:
    number, table = part
    sample = coding.sample(table)
    if omits and (made := int(_made(sample, keeps_gaps).sum())):
        return _Checked(made)
    gaps = np.isnan(sample.x).any(axis=1) & keeps_gaps
    built = Matrices(coding.predictors, coding.response, sample.x, sample.y, sample.offset)

    def describe(table: Table, row: int) -> str:
        return f"row {table.frame.index[row : row + 1].tolist()[0]!r} of partition {number}"

    kinds = Kinds(frozenset(np.flatnonzero(gaps).tolist()))
    check_values(replace(sample, kinds=kinds), built, table, None, describe)
    weights = np.ones(len(sample)) if sample.weights is None else sample.weights
    spans = Span.of(np.array([weights, sample.y.sum(axis=0)]))
    return _Checked(
        0, Joined(_telling_rows(sample.y)), gaps, spans, Joined(weights[:30].copy(), 30)
    )


def _telling_rows(y: Floats) -> Floats:
    """Return the responses' extremes, their largest sum, and any that is not a whole number."""
    rows = {*y.argmin(axis=1), *y.argmax(axis=1), y.sum(axis=0).argmax()}
    return y[:, sorted({*rows, (y != np.floor(y)).any(axis=0).argmax()})]
