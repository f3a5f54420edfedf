"""Turn a Dask frame into a `Scattered` sample, with the checks and coding of a frame in memory."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from earthpy._arguments.dask_request import LazyRequest
from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats
from earthpy._core.parts import Joined, Span
from earthpy._core.terms import Kinds
from earthpy._design import rows as row_inputs
from earthpy._design.dask_text import count_truths, truth_columns
from earthpy._design.evaluate import Memory
from earthpy._design.formula import Matrices
from earthpy._design.learning import Learner
from earthpy._design.predictors import Predictors
from earthpy._design.response import Response
from earthpy._design.table import Table
from earthpy._design.witnesses import Drawn, Witnesses, stacked
from earthpy._rows.dask_tables import read_tables, with_trials, with_truths, without
from earthpy._rows.prepare import (
    check_values,
    has_nan,
    require_rows,
    require_weight,
    warn_if_omitted,
)
from earthpy._rows.responses import check_offset, for_family, pair_shares
from earthpy._rows.sample import Sample, Scattered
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
        offset = sum(given) if (given := [part for part in offsets if part is not None]) else None
        weights = row_inputs.row_numbers(self.weights, table, "weights")
        return Sample(x, y, weights, offset, trials, self.kinds, self.forced, follows_r=False)  # type: ignore[arg-type]


class LazyPrepared(NamedTuple):
    """``drawn`` is a random sample of the ``n`` rows, which take ``size`` bytes once coded."""

    coding: Coding
    sample: Scattered
    n: int
    size: int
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
    tables, asked = read_tables(request, options, on_pass)
    while True:
        look = tables.numbered().total(_first_look)
        n = look[0].n if look else 0
        if request.weights:
            require_weight(asked or n)
        require_rows(n)
        drawn, gaps, texts = look
        if truths := truth_columns(texts):
            tables = tables.each(with_truths, truths)
            continue
        memory = Memory(level_order=options.level_order)
        learner = Learner(tables, stacked([drawn.rows, gaps.rows]), scope, memory)
        built = learner.learn(request.formula, request.right, options.group_levels, keeps_gaps)
        tables, untried = with_trials(tables, built.response, options)
        if untried:
            asked = asked and asked - untried
            continue
        coding = Coding(built.predictors, built.response, request.weights, request.offset)
        checked: Any = tables.numbered().total(_check, coding, omits, keeps_gaps)
        if not checked.made:
            break
        tables = tables.each(_without_made, coding, keeps_gaps)  # and then learn again

    _, y, has_gaps, spans, weights = checked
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
    first = tuple(weights.values.tolist()) if request.weights else ()
    sample = Scattered(tables.each(coding.sample), kinds, len(response.names))
    return LazyPrepared(
        coding, sample, drawn.n, size, Table(drawn.rows), (asked or drawn.n) - drawn.n, first
    )


def _made(sample: Sample, keeps_gaps: bool) -> Any:
    return has_nan(len(sample), *([] if keeps_gaps else sample.x), *sample.y, sample.offset)


def _without_made(table: Table, coding: Coding, keeps_gaps: bool) -> Table | None:
    with quietly():
        return without(table, _made(coding.sample(table), keeps_gaps))


def _first_look(part: tuple[int, Table]) -> tuple[Drawn, Witnesses, dict[str, Any]]:
    return Drawn.of(part), Witnesses.of_gaps(part[1]), count_truths(part[1].frame)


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
