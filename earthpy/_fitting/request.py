"""What the user asked for, turned into the numbers that get fitted."""

from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Bools, Floats, Ints
from earthpy._core.terms import Kinds
from earthpy._design import rows as row_inputs
from earthpy._design.evaluate import Memory, column_names
from earthpy._design.formula import (
    Formula,
    Matrices,
    build_matrices,
    read_formula,
    read_xy,
    right_side,
)
from earthpy._design.predictors import Predictors
from earthpy._design.response import Response
from earthpy._design.table import Table, is_dask
from earthpy._fitting.crossval import folds as folding
from earthpy._fitting.crossval.dealing import Dealer
from earthpy._fitting.glm.families import check_response
from earthpy._fitting.knowledge import read_shape
from earthpy._fitting.options import Options
from earthpy._fitting.sample import AnySample, Sample
from earthpy._support.memory import require
from earthpy._support.problems import EarthTypeError, EarthValueError, warn

ROW_ARGUMENTS = ("weights", "subset", "offset", "folds")
ALL_WEIGHTS_ZERO = "weights must not be negative, nor all zero; got 0 in every row."
_NEEDS_REPEATS = (
    "varmod_method needs every row to be left out in each of several repeats: "
    "use ncross=30 (at least 2), or folds with a column of labels for each repeat."
)
_USAGE = 'Call earth("y ~ x", data=frame) or earth(x, y).'


@dataclass(frozen=True, slots=True)
class Request:
    """The data of a call. Row arguments are column names, expressions or private copies."""

    formula: Formula
    table: Table
    weights: Any = None
    subset: Any = None
    offset: Any = None
    folds: Any = None


@dataclass(frozen=True, slots=True)
class Prepared:
    """``rows`` are the positions in the table that ``sample`` holds, or None for all."""

    predictors: Predictors
    response: Response
    sample: Sample
    rows: Ints | None
    omitted: int


def read_request(
    formula: Any, data: Any, arguments: Mapping[str, Any], scope: Mapping[str, Any]
) -> Request:
    """Read the data of a call, from a formula or from x and y, given by position or by name."""
    x, y = arguments.get("x"), arguments.get("y")
    if arguments.get("knot_grid") and any(map(is_dask, (formula, data, x, y))):
        raise EarthValueError(
            'Only earth("y ~ x", data=frame, knot_grid=...) leaves Dask data on its workers. '
            "Call it so, or pass frame.compute()."
        )
    if isinstance(formula, str):
        if x is not None or y is not None:
            raise EarthTypeError(f"Give a formula, or x and y, but not both. {_USAGE}")
        source = read_formula(formula, data, scope)
    else:
        xs, ys = (
            [value for value in pair if value is not None] for pair in ((formula, x), (data, y))
        )
        if len(xs) != 1 or len(ys) != 1 or isinstance(ys[0], str):
            raise EarthTypeError(f"A formula is needed, or one x and one y. {_USAGE}")
        source = read_xy(xs[0], ys[0])
    return Request(*source, **read_rows(arguments, source[1], scope))


def read_rows(given: Mapping[str, Any], table: Table, scope: Mapping[str, Any]) -> dict[str, Any]:
    """Return the row arguments among those `given`, as a `Request` holds them."""
    return {
        name: _private_copy(row_inputs.settled(given[name], table, name, scope))
        for name in ROW_ARGUMENTS
        if name in given
    }


def _private_copy(value: Any) -> Any:
    """Return a row argument in a form that the caller's later edits cannot reach."""
    return deepcopy(list(value) if isinstance(value, Iterator) else value)


def prepare(request: Request, options: Options, scope: Mapping[str, Any]) -> Prepared:
    """Build and check the matrices. As in R, `poly` and the like learn before `subset` applies."""
    table, formula = request.table, request.formula
    if options.frequency_weights and request.weights is not None:
        return _prepare_repeated(request, options, scope)
    require_rows(len(table))
    right = right_side(formula)
    weights = row_inputs.row_numbers(request.weights, table, "weights")
    offset = row_inputs.row_numbers(request.offset, table, "offset")
    rows = None if request.subset is None else row_inputs.row_positions(request.subset, table)
    asked, kept = len(table) if rows is None else len(rows), None

    keeps_gaps = options.na_action == "model"

    if options.na_action != "fail":
        # Dropped rows must not lend a level or a mean to the coding, so they go first.
        needed = [formula.left, *(right.offsets if keeps_gaps else right.nodes)]
        missing = row_inputs.incomplete_rows(table, column_names(needed, table.names))
        missing |= has_nan(len(table), weights, offset)
        while True:
            kept = (~missing).nonzero()[0]
            require_rows(len(kept))
            built = build_matrices(
                formula,
                right,
                table.take(kept) if missing.any() else table,
                scope,
                options.group_levels,
                keeps_gaps,
                Memory(level_order=options.level_order),
            )
            made = has_nan(len(kept), *([] if keeps_gaps else built.x), *built.y, built.offset)
            if not made.any():
                break
            missing[kept[made]] = True
        rows = (kept if missing.any() else None) if rows is None else rows[~missing[rows]]
        weights, offset = (v if v is None else v[kept] for v in (weights, offset))
    else:
        memory = Memory(level_order=options.level_order)
        built = build_matrices(formula, right, table, scope, options.group_levels, False, memory)

    if built.offset is not None:
        offset = built.offset if offset is None else offset + built.offset
    gaps = np.flatnonzero(np.isnan(built.x).any(axis=1)).tolist() if keeps_gaps else []
    kinds = Kinds(frozenset(gaps), frozenset(built.predictors.grouped))
    sample = Sample(built.x, built.y, weights, offset, kinds=kinds, forced=options.force_weights)
    if rows is not None and rows is not kept:
        sample = sample.take(rows if kept is None else np.searchsorted(kept, rows))
    require_rows(len(sample))
    check_values(sample, built, table, rows)
    if sample.weights is not None and not sample.weights.any():
        raise EarthValueError(ALL_WEIGHTS_ZERO)
    warn_if_omitted(asked, len(sample))
    sample, response = for_family(sample, built.response, options)
    check_offset(options, offset is not None)
    sample = replace(sample, shape=read_shape(options, built.predictors, sample))
    return Prepared(built.predictors, response, sample, rows, asked - len(sample))


def _prepare_repeated(request: Request, options: Options, scope: Mapping[str, Any]) -> Prepared:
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
    inner = prepare(repeated, replace(options, frequency_weights=False), scope)
    sample = replace(inner.sample, weights=None)
    return replace(inner, sample=sample, rows=rows if inner.rows is None else rows[inner.rows])


def require_rows(n: int) -> None:
    """Refuse too few rows."""
    if n < 2:
        raise EarthValueError(f"earth needs at least 2 rows to fit; got {n}.")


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
) -> None:
    """Refuse the first value that cannot be fitted, naming its column and row."""

    def refuse(what: str, inputs: list[str], value: float, row: int) -> EarthValueError:
        position = row if rows is None else int(rows[row])
        gaps = [name for name in inputs if row_inputs.incomplete_rows(table, [name])[position]]
        what = f"Column {gaps[0]!r}" if gaps else what
        where = describe(table, position)
        if np.isnan(value):
            return EarthValueError(
                f"{what} has a missing value (NaN) in {where}. "
                "Fill it in, or pass na_action='omit' to drop such rows, or 'model' to fit them."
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
        raise refuse(what, inputs, sample.x[found], found[1])
    for name, values in (("weights", sample.weights), ("offset", sample.offset)):
        if values is not None and (found := row_inputs.first_unusable(values[None])):
            raise refuse(name, [], values[found[1]], found[1])
    if sample.weights is not None and sample.weights.min() < 0:
        row = int(sample.weights.argmin())
        where = describe(table, row if rows is None else int(rows[row]))
        raise EarthValueError(
            f"weights must not be negative, nor all zero; got {sample.weights[row]:g} in {where}."
        )


def pair_shares(y: Floats) -> tuple[Floats, Floats]:
    """Return the share of successes (1, n) in a binomial pair, and the trials."""
    trials = y.sum(axis=0)
    return y[:1] / np.maximum(trials, 1), trials


def _is_pair(y: Floats, options: Options) -> bool:
    family = options.glm
    could_be = bool(
        family and family.is_binomial and len(y) == 2 and y.min() >= 0 and not (y % 1).any()
    )
    if options.bpairs and not could_be:
        raise EarthValueError(
            "bpairs=True needs a binomial glm, and two responses of whole counts."
        )
    if options.bpairs is not None or not could_be:
        return bool(options.bpairs)
    is_pair = bool(y.sum(axis=0).max() > 1)
    if is_pair and y.max() == 1:
        warn(
            "Both responses are 0 or 1, and are read as successes and failures, as in R. "
            "Pass bpairs=False for two yes/no responses, or bpairs=True for a pair."
        )
    return is_pair


def for_family(sample: Sample, response: Response, options: Options) -> tuple[Sample, Response]:
    """Detect a binomial pair, and check what depends on the responses."""
    y, family = sample.y, options.glm
    if _is_pair(y, options):
        shares, trials = pair_shares(y)
        sample = replace(sample, y=shares, trials=trials)
        response = replace(response, names=response.names[:1], is_pair=True)
    elif family and family.is_multinomial:
        _check_classes(sample, response)
    elif family:
        for values, name in zip(y, response.names, strict=True):
            check_response(family, values, name)
    if len(y) == 1 and not response.classes and y.min() == 0 and ((y == 0) | (y == 1)).all():
        response = replace(response, classes=(0, 1))
    sample, response = _for_loss(sample, response, options)
    if options.wp is not None and len(options.wp) != len(sample.y):
        raise EarthValueError(
            f"wp needs one weight for each of {len(sample.y)} responses; got {len(options.wp)}."
        )
    if options.varmod_method != "none" and len(sample.y) > 1:
        raise EarthValueError(
            f"varmod_method needs a single response; got {len(sample.y)}. Fit them one at a time."
        )
    return sample, response


def _check_classes(sample: Sample, response: Response) -> None:
    y = sample.y
    sums = y.sum(axis=0) if len(y) > 1 else 1.0
    if y.min() < 0 or y.max() > 1 or not np.allclose(sums, 1, rtol=0, atol=1e-8):
        name = response.variables[0].name
        raise EarthValueError(
            f"glm='multinomial' needs a response of classes, such as factor({name}), or columns of "
            "shares that sum to 1. For counts, give their shares, with the totals as weights."
        )


def _for_loss(sample: Sample, response: Response, options: Options) -> tuple[Sample, Response]:
    """Give each quantile a copy of the response, and refuse responses that a loss cannot take."""
    family, tau, count = options.glm, options.quantiles, sample.responses
    if family and family.estimated and count > 1:
        raise EarthValueError(
            f"glm: theta is estimated for a single response; got {count}. Give theta, or fit them "
            "one at a time."
        )
    if options.loss_name in ("quantile", "huber") and any(v.levels for v in response.variables):
        raise EarthValueError(
            f"loss={options.loss!r} needs a numeric response. For classes, use glm='multinomial'."
        )
    if tau and count > 1:
        raise EarthValueError(f"loss='quantile' needs a single response; got {count}.")
    if not tau or len(tau) == 1:
        return sample, response
    names = tuple(f"{response.names[0]}_{share!r}" for share in tau)
    response = replace(response, names=names, classes=None, copies=len(tau))
    return replace(sample, y=sample.y.repeat(len(tau), axis=0)), response


def check_offset(options: Options, has_offset: bool) -> None:
    """Refuse an offset that would do nothing, and warn of one that R's rule misreads."""
    if not (has_offset and options.glm):
        return
    if options.glm.is_multinomial:
        raise EarthValueError(
            "glm='multinomial' takes no offset: adding it to every class changes nothing."
        )
    if options.glm.link == "log" and options.loss is None and options.loss_name == "squared":
        warn(
            "As in R, the terms are chosen by least squares on the response less the offset, so "
            "they describe the exposure as well as the rate. Pass loss='deviance' to model the "
            "rate, or loss='squared' for R's model without this warning."
        )


def choose_folds(request: Request, prepared: Prepared, options: Options) -> folding.Folds | None:
    """Return the folds that the call asks for, if any."""
    sample, needs_repeats = prepared.sample, options.varmod_method != "none"
    if request.folds is not None:
        if options.nfold > 1 or options.ncross not in (None, 1):
            raise EarthValueError("Give folds, or nfold and ncross, but not both.")
        folds = given_folds(request.folds, request.table, sample, prepared.rows)
    elif (dealer := deal_folds(sample, options)) is not None:
        groups = [dealer.groups((0, sample), repeat) for repeat in range(dealer.ncross)]
        folds = folding.Folds(np.array(groups))
    elif counts := fold_counts(len(sample), options):
        pair = (
            None if sample.trials is None else np.vstack([sample.y, 1 - sample.y]) * sample.trials
        )
        folds = folding.random_folds(sample.y if pair is None else pair, *counts, options)
    else:
        return None
    if needs_repeats and (len(folds.groups) < 2 or folds.groups.min() < 0):
        raise EarthValueError(_NEEDS_REPEATS)
    return folds


def fold_counts(n: int, options: Options) -> tuple[int, int] | None:
    """Return the nfold and ncross of any random folds of `n` rows."""
    needs_repeats = options.varmod_method != "none"
    folding.check_nfold(options.nfold, n)
    if needs_repeats and options.ncross == 1:
        raise EarthValueError(_NEEDS_REPEATS)
    if options.nfold > 1 or needs_repeats:
        # A grid is for data so large that the model's own variance hardly counts.
        repeats = 1 if not needs_repeats else 3 if options.knot_grid else 30
        return options.nfold if options.nfold > 1 else min(10, n), options.ncross or repeats
    if options.pmethod == "cv" or options.ncross not in (None, 1):
        asked = "pmethod='cv'" if options.pmethod == "cv" else f"ncross={options.ncross}"
        raise EarthValueError(f"{asked} needs cross-validation: pass nfold=5, say, or folds.")
    return None


def deal_folds(sample: AnySample, options: Options) -> Dealer | None:
    """Return the random folds of a fit on a grid, which are the same wherever the rows are."""
    counts = fold_counts(len(sample), options)
    if not (counts and options.knot_grid) or options.r_seed is not None:
        return None
    return Dealer.of(sample, *counts, options.stratify, int.from_bytes(options.generator.bytes(4)))


def given_folds(given: Any, table: Table, sample: Sample, kept: Ints | None) -> folding.Folds:
    """Read the user's folds of `table`, of whose rows `sample` holds those `kept`."""
    rows = slice(None) if kept is None else kept
    if hasattr(given, "split") and not isinstance(given, str | pd.DataFrame | pd.Series):
        return folding.splitter_folds(given, sample.x, sample.y)
    if not (isinstance(given, list | tuple) and all(_is_split(item) for item in given)):
        return folding.labelled_folds(
            np.asarray(row_inputs.row_values(given, table, "folds"))[rows]
        )

    def in_sample(positions: Any) -> Ints:
        chosen = np.zeros(len(table), bool)
        try:
            chosen[np.asarray(positions)] = True
        except IndexError:
            raise EarthTypeError(f"folds must list positions from 0 to {len(table) - 1}.") from None
        return chosen[rows].nonzero()[0]

    return folding.listed_folds(((in_sample(a), in_sample(b)) for a, b in given), len(sample))


def _is_split(item: Any) -> bool:
    return isinstance(item, list | tuple) and len(item) == 2 and np.ndim(item[0]) == 1
