"""Turn a request into the checked numbers that get fitted."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from earthpy._arguments.options import Options
from earthpy._arguments.request import Request
from earthpy._core.arrays import Bools, Floats, Ints
from earthpy._core.terms import Kinds
from earthpy._design import rows as row_inputs
from earthpy._design.evaluate import Memory, column_names
from earthpy._design.formula import Matrices, build_matrices, right_side
from earthpy._design.predictors import Predictors
from earthpy._design.response import Response
from earthpy._design.table import Table
from earthpy._rows.read_shape import read_shape
from earthpy._rows.responses import check_offset, for_family
from earthpy._rows.sample import Sample
from earthpy._support.memory import require
from earthpy._support.problems import EarthValueError, warn

ALL_WEIGHTS_ZERO = "weights must not be negative, nor all zero; got 0 in every row."


@dataclass(frozen=True, slots=True)
class Prepared:
    """``rows`` are the positions in the table that ``sample`` holds, or None for all."""

    predictors: Predictors
    response: Response
    sample: Sample
    rows: Ints | None
    omitted: int


def prepare(
    request: Request, options: Options, scope: Mapping[str, Any], may_follow_r: bool = True
) -> Prepared:
    """Build and check the matrices. As in R, `poly` and the like learn before `subset` applies.

    Rows of zero weight are left out, unless the fit `may_follow_r` and its options are R's.
    """
    table, follows_r = request.table, may_follow_r and options.is_r_model
    if options.frequency_weights and request.weights is not None:
        return _prepare_repeated(request, options, scope, may_follow_r)
    require_rows(len(table))
    weights = row_inputs.row_numbers(request.weights, table, "weights")
    offset = row_inputs.row_numbers(request.offset, table, "offset")
    rows = None if request.subset is None else row_inputs.row_positions(request.subset, table)
    absent = np.zeros(len(table), bool) if follows_r or weights is None else weights == 0
    asked = int((~absent if rows is None else ~absent[rows]).sum())
    if absent.any():
        require_weight(asked)

    dropped = (
        absent if options.na_action == "fail" else absent | has_nan(len(table), weights, offset)
    )
    built, dropped = _build(request, options, scope, dropped)
    kept = (~dropped).nonzero()[0]
    if dropped.any():
        weights, offset = (v if v is None else v[kept] for v in (weights, offset))
        rows = kept if rows is None else rows[~dropped[rows]]
    if built.offset is not None:
        offset = built.offset if offset is None else offset + built.offset
    keeps_gaps = options.na_action == "model"
    gaps = np.flatnonzero(np.isnan(built.x).any(axis=1)).tolist() if keeps_gaps else []
    kinds = Kinds(frozenset(gaps), frozenset(built.predictors.grouped))
    forced = options.force_weights
    sample = Sample(built.x, built.y, weights, offset, None, kinds, forced, follows_r=follows_r)
    if rows is not None and rows is not kept:
        sample = sample.take(np.searchsorted(kept, rows))
    require_rows(len(sample))
    check_values(sample, built, table, rows, is_linear=options == options.as_linear)
    if sample.weights is not None and not sample.weights.any():
        raise EarthValueError(ALL_WEIGHTS_ZERO)
    omitted = asked - len(sample)
    warn_if_omitted(asked, len(sample))
    sample, response = for_family(sample, built.response, options)
    if not (follows_r or sample.trials is None or sample.trials.all()):
        tried = sample.trials.nonzero()[0]
        require_weight(len(tried))
        sample, rows = sample.take(tried), tried if rows is None else rows[tried]
    check_offset(options, offset is not None)
    sample = replace(sample, shape=read_shape(options, built.predictors, sample, table))
    return Prepared(built.predictors, response, sample, rows, omitted)


def _build(
    request: Request, options: Options, scope: Mapping[str, Any], dropped: Bools
) -> tuple[Matrices, Bools]:
    """Code the rows but those `dropped`, and any that ``na_action`` drops too, which it returns.

    Dropped rows must not lend a level or a mean to the coding, so they go first.
    """
    table, formula, keeps_gaps = request.table, request.formula, options.na_action == "model"
    right = right_side(formula)
    if options.na_action != "fail":
        needed = [formula.left, *(right.offsets if keeps_gaps else right.nodes)]
        dropped = dropped | row_inputs.incomplete_rows(table, column_names(needed, table.names))
    while True:
        kept = (~dropped).nonzero()[0]
        require_rows(len(kept))
        left = table.take(kept) if dropped.any() else table
        memory = Memory(level_order=options.level_order)
        built = build_matrices(
            formula, right, left, scope, options.group_levels, keeps_gaps, memory
        )
        if options.na_action == "fail":
            return built, dropped
        made = has_nan(len(kept), *([] if keeps_gaps else built.x), *built.y, built.offset)
        if not made.any():
            return built, dropped
        dropped[kept[made]] = True


def _prepare_repeated(
    request: Request, options: Options, scope: Mapping[str, Any], may_follow_r: bool
) -> Prepared:
    """Prepare each row as many times as its weight says. Then every later stage counts them."""
    table = request.table
    counts = row_inputs.row_numbers(request.weights, table, "weights")
    assert counts is not None
    is_gap = np.isnan(counts)
    if not (
        usable := is_gap | (np.isfinite(counts) & (counts >= 0) & (counts == counts.round()))
    ).all():
        raise EarthValueError(
            f"frequency_weights needs whole weights of 0 or more; got {counts[usable.argmin()]:g} "
            f"in {row_inputs.describe_row(table, int(usable.argmin()))}."
        )
    counts[is_gap] = 1  # such a row is refused or omitted below
    if len(counts) and not counts.any():
        raise EarthValueError(ALL_WEIGHTS_ZERO)
    what, cure = f"Repeating the rows to make {counts.sum():,.0f}", "Leave frequency_weights out."
    require(24 * counts.sum() * (2 + len(table.names)), what, cure)
    repeats = counts.astype(np.int64)
    rows, subset = np.arange(len(table)).repeat(repeats), None
    if request.subset is not None:
        chosen = row_inputs.row_positions(request.subset, table)
        own = repeats[chosen]
        subset = np.arange(own.sum()) + (repeats.cumsum()[chosen] - own.cumsum()).repeat(own)
    offset = row_inputs.row_numbers(request.offset, table, "offset")
    gaps = np.where(is_gap[rows], np.nan, 1.0) if is_gap.any() else None
    repeated = Request(
        request.formula, table.take(rows), gaps, subset, None if offset is None else offset[rows]
    )
    inner = prepare(repeated, replace(options, frequency_weights=False), scope, may_follow_r)
    sample = replace(inner.sample, weights=None)
    return replace(inner, sample=sample, rows=rows if inner.rows is None else rows[inner.rows])


def require_rows(n: int) -> None:
    """Refuse too few rows."""
    if n < 2:
        raise EarthValueError(f"earth needs at least 2 rows to fit; got {n}.")


def require_weight(n: int) -> None:
    """Refuse too few rows that have weight."""
    if not n:
        raise EarthValueError(ALL_WEIGHTS_ZERO)
    if n < 2:
        raise EarthValueError(f"A fit needs at least 2 rows that have weight; got {n}.")


def warn_if_omitted(asked: int, kept: int) -> None:
    """Say how many rows were dropped."""
    if asked > kept:
        warn(f"{asked - kept} of {asked} rows have missing values and were omitted.")


def has_nan(n: int, *vectors: Floats | None) -> Bools:
    """Tell which of `n` rows are missing in any of the `vectors`."""
    missing = np.zeros(n, bool)
    for vector in vectors:
        if vector is not None:
            missing |= np.isnan(vector)
    return missing


def check_values(
    sample: Sample,
    built: Matrices,
    table: Table,
    rows: Ints | None,
    describe: Callable[[Table, int], str] = row_inputs.describe_row,
    is_linear: bool = False,
) -> None:
    """Refuse the first value that cannot be fitted, naming its column and row."""

    def refuse(
        what: str, inputs: list[str], value: float, row: int, other_cure: str = ""
    ) -> EarthValueError:
        position = row if rows is None else int(rows[row])
        gaps = [name for name in inputs if row_inputs.incomplete_rows(table, [name])[position]]
        what = f"Column {gaps[0]!r}" if gaps else what
        where = describe(table, position)
        if np.isnan(value):
            return EarthValueError(
                f"{what} has a missing value (NaN) in {where}. "
                f"Fill it in, or pass na_action='omit' to drop such rows{other_cure}."
            )
        kind = (
            "an infinite value" if np.isinf(value) else f"a value too large to square, {value:g},"
        )
        return EarthValueError(f"{what} has {kind} in {where}. Replace it, or drop the row.")

    if found := row_inputs.first_unusable(sample.y):
        what = f"The response {built.response.names[found[0]]!r}"
        raise refuse(what, list(built.response.inputs), sample.y[found], found[1])
    if found := row_inputs.first_unusable(sample.x, bool(sample.kinds.gaps)):
        what = f"Column {built.predictors.names[found[0]]!r}"
        inputs = built.predictors.inputs_of(found[:1])
        cure = "" if is_linear else ", or 'model' to fit them"
        raise refuse(what, inputs, sample.x[found], found[1], cure)
    for name, values in (("weights", sample.weights), ("offset", sample.offset)):
        if values is not None and (found := row_inputs.first_unusable(values[None])):
            raise refuse(name, [], values[found[1]], found[1])
    if sample.weights is not None and sample.weights.min() < 0:
        row = int(sample.weights.argmin())
        where = describe(table, row if rows is None else int(rows[row]))
        raise EarthValueError(
            f"weights must not be negative, nor all zero; got {sample.weights[row]:g} in {where}."
        )
