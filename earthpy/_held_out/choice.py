"""Which folds a call asks for: the user's own, dealt, or random."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from earthpy._arguments.fold_counts import NEEDS_REPEATS, fold_counts
from earthpy._arguments.options import Options
from earthpy._arguments.request import Request
from earthpy._core.arrays import Ints
from earthpy._design import rows as row_inputs
from earthpy._design.table import Table
from earthpy._held_out import folds as folding
from earthpy._held_out.copies import copy_labels
from earthpy._held_out.dealing import DealtFolds, LabelledFolds
from earthpy._held_out.steady import with_steady_folds
from earthpy._rows.prepare import Prepared
from earthpy._rows.sample import AnySample, Sample
from earthpy._support.problems import EarthTypeError, EarthValueError

R = TypeVar("R")


def with_folds(
    fit: Callable[[AnySample, folding.FoldRule | None], R],
    request: Request,
    prepared: Prepared,
    options: Options,
) -> R:
    """Call `fit` with all the rows, and any folds that the call asks for."""
    if request.folds is not None and (options.nfold > 1 or options.ncross not in (None, 1)):
        raise EarthValueError("Give folds, or nfold and ncross, but not both.")
    on_dask, needs_repeats = prepared.on_dask, options.varmod_method != "none"
    if on_dask is None:
        return fit(prepared.sample, _folds_in_memory(request, prepared, options))
    if request.folds is not None:
        labelled = LabelledFolds.of(on_dask.sample)
        if needs_repeats and labelled.repeats < 2:
            raise EarthValueError(NEEDS_REPEATS)
        return fit(on_dask.sample, labelled)
    if counts := fold_counts(on_dask.n, options):
        dealer = DealtFolds(*counts, options.stratify, options.draw_seed(), None)
        return with_steady_folds(fit, on_dask, prepared.sample, dealer, 1e9 * options.cache_gb)
    return fit(on_dask.sample, None)


def _folds_in_memory(
    request: Request, prepared: Prepared, options: Options
) -> folding.Folds | None:
    sample = prepared.sample
    if request.folds is not None:
        folds = given_folds(request.folds, request.table, sample, prepared.rows)
    elif counts := fold_counts(len(sample), options):
        folds = _random_folds(sample, *counts, options)
    else:
        return None
    if options.varmod_method != "none" and (folds.repeats < 2 or folds.groups.min() < 0):
        raise EarthValueError(NEEDS_REPEATS)
    return folds


def _random_folds(sample: Sample, nfold: int, ncross: int, options: Options) -> folding.Folds:
    """Keep repeats of a row together, unless the folds are R's, or are dealt as Dask's are."""
    if options.r_seed is None:
        counted = options.frequency_weights
        copies = copy_labels(sample, counted) if counted or not options.knot_grid else None
        if copies is not None:
            return folding.grouped_folds(sample.y, copies, nfold, ncross, options)
        if options.knot_grid:
            dealer = DealtFolds(nfold, ncross, options.stratify, options.draw_seed(), None)
            dealer = dealer.by_position(sample)
            return folding.Folds(
                np.array([dealer.groups_in((0, sample), k) for k in range(ncross)])
            )
    y = sample.y if sample.trials is None else np.vstack([sample.y, 1 - sample.y]) * sample.trials
    return folding.random_folds(y, nfold, ncross, options)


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
