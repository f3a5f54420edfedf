"""Turn a request into the checked numbers that get fitted, in memory or in Dask's partitions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from earthpy._arguments.options import Options
from earthpy._arguments.request import DaskRequest, Request
from earthpy._core.arrays import Ints
from earthpy._core.parts import Parts, Whole
from earthpy._core.terms import Kinds
from earthpy._design.evaluate import Memory, column_names
from earthpy._design.formula import Matrices, build_matrices, right_side
from earthpy._design.predictors import Predictors
from earthpy._design.response import Response
from earthpy._rows import dask_tables
from earthpy._rows.coding import ALL_WEIGHTS_ZERO, CodedTable, Coding, Review, review
from earthpy._rows.read_shape import read_shape
from earthpy._rows.responses import check_offset, for_family
from earthpy._rows.sample import AnySample, Sample, Scattered
from earthpy._rows.table_rows import TableRows, as_frequencies, complete, with_trials, with_weight
from earthpy._support.problems import EarthValueError, warn
from earthpy._support.quiet import quietly


@dataclass(frozen=True, slots=True)
class OnDask:
    """All ``n`` rows, and the request of the random few that are brought into memory."""

    sample: Scattered
    n: int
    size: int  # in bytes
    first_weights: tuple[float, ...]
    preview: Request


@dataclass(frozen=True, slots=True)
class Prepared:
    """``rows`` are the positions in the table that ``sample`` holds, or None for all.

    For rows that stay ``on_dask``, that table is the preview's.
    """

    predictors: Predictors
    response: Response
    sample: Sample
    rows: Ints | None
    omitted: int
    on_dask: OnDask | None = None

    @property
    def all_rows(self) -> AnySample:
        """The rows to fit."""
        return self.on_dask.sample if self.on_dask else self.sample


def prepare(
    request: Request,
    options: Options,
    scope: Mapping[str, Any],
    may_follow_r: bool = True,
    earlier: Predictors | None = None,
    on_pass: Callable[[], None] = lambda: None,
) -> Prepared:
    """Learn the coding and check every value. The x of an `earlier` coding can take its place.

    Rows of zero weight are left out, unless the fit `may_follow_r` and its options are R's.
    """
    if isinstance(request, DaskRequest):
        given = dask_tables.read_partitions(request, options, scope, on_pass)
    else:
        require_rows(len(request.table))
        rows = TableRows(request.table)
        given = Whole(rows.with_arguments(request.weights, request.offset, request.subset))
    follows_r = may_follow_r and options.is_r_model
    is_counted = options.frequency_weights and request.weights is not None
    learned = _learn(request, given, options, scope, follows_r, is_counted)
    parts, built, found, n, omitted, _ = learned

    telling = found.sample if found.y is None else Sample(np.empty((0, 0)), found.y.values)
    sample, response = for_family(telling, built.response, options)
    check_offset(options, request.offset is not None or built.offset is not None)
    predictors = _earlier_coding(earlier, built.predictors) if earlier else built.predictors
    kinds = Kinds(frozenset(found.gaps), frozenset(predictors.grouped))
    if isinstance(parts, Whole):
        rows, on_dask, x = parts.part, None, sample.x
        if earlier:
            x = earlier.matrix(rows.chosen().table, range(len(earlier.names)))
        weights, forced = None if is_counted else sample.weights, options.force_weights
        sample = replace(
            sample, x=x, weights=weights, kinds=kinds, forced=forced, follows_r=follows_r
        )
        shape = read_shape(options, predictors, response, sample, request.table)
    else:
        # Weights that are equal within a part still count if they differ between parts.
        varies = bool((found.spans.low < found.spans.high)[: 1 + response.is_pair].any())
        coding = Coding(predictors, response, kinds, options.force_weights or varies, is_counted)
        assert isinstance(request, DaskRequest)
        size = 8 * n * (len(predictors.names) + len(response.names) + 2)
        samples = parts.each(coding.sample, request.fold_columns).kept(size, 1e9 * options.cache_gb)
        scattered = Scattered(samples, kinds, len(response.names))
        with quietly():
            preview, rows = dask_tables.preview(request, learned.drawn, is_counted, scope)
            sample = coding.sample(rows) or sample
        shape = read_shape(options, predictors, response, scattered, preview.table)
        first = () if sample.weights is None else tuple(found.first_weights.values.tolist())
        on_dask = OnDask(replace(scattered, shape=shape), n, size, first, preview)
    sample = sample if follows_r else replace(sample, shape=shape)
    return Prepared(predictors, response, sample, rows.chosen_positions, omitted, on_dask)


class _CodedParts(NamedTuple):
    """The rows that are kept, of which ``n`` are to be fitted, and the coding that they gave."""

    parts: Parts[TableRows]
    built: Matrices
    review: Review
    n: int
    omitted: int
    drawn: Any  # from Dask's partitions


def _learn(
    request: Request, given: Parts[TableRows], options: Options, scope: Mapping[str, Any],
    follows_r: bool, is_counted: bool,
) -> _CodedParts:  # fmt: skip
    """Drop rows and learn the coding in turn: dropped rows must not lend it a level or a mean."""
    formula, right = request.formula, right_side(request.formula)
    # The options stay here, since `allowed` may be a function that cannot be sent to a worker.
    keeps_gaps = options.na_action == "model"
    is_ordered = options.loss_kind.form == "ordered"
    is_linear = options.linpreds is True and options == options.as_linear
    drops_weightless = is_counted or (request.weights is not None and not follows_r)
    present = given.each(with_weight) if drops_weightless else given
    parts = present = as_frequencies(present) if is_counted else present
    asked = 0
    if options.na_action != "fail":
        needed = [formula.left, *right.strata, *(right.offsets if keeps_gaps else right.nodes)]
        asked = parts.total(len) or 0
        parts = parts.each(complete, column_names(needed, request.table.names))
    while True:
        look = None if isinstance(parts, Whole) else dask_tables.first_look(parts)
        n = look.drawn.n if look else parts.total(len) or 0
        if n < 2 and drops_weightless:
            require_weight(present.total(len) or 0, given.total(len) or 0)
        require_rows(n)
        memory, grouped = Memory(level_order=options.level_order), options.group_levels
        if look:
            built = look.learner(scope, memory).learn(
                formula, right, grouped, keeps_gaps, is_ordered
            )
            parts = look.parts
            coded = parts.each(CodedTable.of, built.predictors, built.response)
        else:
            table = parts.total(getattr, "table")
            built = build_matrices(
                formula, right, table, scope, grouped, keeps_gaps, memory, is_ordered
            )
            coded = parts.each(CodedTable, built)
        tried, untried = (parts, 0) if follows_r else with_trials(parts, built.response, options)
        if untried:
            require_weight(n - untried, n)
            parts, asked = tried, asked - untried
        elif (found := coded.total(review, options.na_action, is_linear)).made:
            parts = coded.each(CodedTable.without_made_gaps, options.na_action)
        else:
            warn_if_omitted(asked, n)
            return _CodedParts(parts, built, found, n, max(0, asked - n), look and look.drawn)


def _earlier_coding(earlier: Predictors, new: Predictors) -> Predictors:
    """Return the coding to which a model's knots belong, with the `new` offsets."""
    same_blocks = [b.label for b in new.blocks] == [b.label for b in earlier.blocks]
    if not same_blocks or new.grouped != earlier.grouped:
        what = "grouped factors" if same_blocks else "predictors"
        raise EarthValueError(f"ponly=True keeps the model's terms, so the {what} cannot change.")
    return replace(earlier, offsets=new.offsets, inputs=new.inputs)


def require_rows(n: int) -> None:
    """Refuse too few rows."""
    if n < 2:
        raise EarthValueError(f"earth needs at least 2 rows to fit; got {n}.")


def require_weight(n: int, given: int) -> None:
    """Refuse too few rows that have weight, if more were `given`."""
    if not n and given:
        raise EarthValueError(ALL_WEIGHTS_ZERO)
    if n < min(2, given):
        raise EarthValueError(f"A fit needs at least 2 rows that have weight; got {n}.")


def warn_if_omitted(asked: int, kept: int) -> None:
    """Say how many rows were dropped."""
    if asked > kept:
        warn(f"{asked - kept} of {asked} rows have missing values and were omitted.")
