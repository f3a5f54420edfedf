"""Which folds a call asks for: the user's own, dealt, or random."""

from typing import Any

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
from earthpy._held_out.dealing import DealtFolds
from earthpy._rows.prepare import Prepared
from earthpy._rows.sample import AnySample, Sample
from earthpy._support.problems import EarthTypeError, EarthValueError


def choose_folds(request: Request, prepared: Prepared, options: Options) -> folding.Folds | None:
    """Return the folds that the call asks for, if any."""
    sample, needs_repeats = prepared.sample, options.varmod_method != "none"
    if request.folds is not None:
        if options.nfold > 1 or options.ncross not in (None, 1):
            raise EarthValueError("Give folds, or nfold and ncross, but not both.")
        folds = given_folds(request.folds, request.table, sample, prepared.rows)
    elif (copies := _copies(sample, options)) is not None:
        nfold, ncross = fold_counts(len(sample), options) or (0, 0)
        folds = folding.grouped_folds(sample.y, copies, nfold, ncross, options)
    elif (dealer := deal_folds(sample, options)) is not None:
        groups = [dealer.groups_in((0, sample), repeat) for repeat in range(dealer.ncross)]
        folds = folding.Folds(np.array(groups))
    elif counts := fold_counts(len(sample), options):
        pair = (
            None if sample.trials is None else np.vstack([sample.y, 1 - sample.y]) * sample.trials
        )
        folds = folding.random_folds(sample.y if pair is None else pair, *counts, options)
    else:
        return None
    if needs_repeats and (len(folds.groups) < 2 or folds.groups.min() < 0):
        raise EarthValueError(NEEDS_REPEATS)
    return folds


def _copies(sample: Sample, options: Options) -> Ints | None:
    """Label the repeats that random folds keep together. R's folds do not, nor can Dask's."""
    if options.r_seed is not None or not fold_counts(len(sample), options):
        return None
    counted = options.frequency_weights
    return copy_labels(sample, counted) if counted or not options.knot_grid else None


def deal_folds(sample: AnySample, options: Options) -> DealtFolds | None:
    """Return the random folds of a fit on a grid, which are the same wherever the rows are."""
    counts = fold_counts(len(sample), options)
    if not (counts and options.knot_grid) or options.r_seed is not None:
        return None
    return DealtFolds.of(sample, *counts, options.stratify, options.draw_seed())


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
