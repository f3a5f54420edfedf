"""Which folds a call asks for: the user's own, dealt, or random."""

from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Ints
from earthpy._design import rows as row_inputs
from earthpy._design.table import Table
from earthpy._fitting.crossval import folds as folding
from earthpy._fitting.crossval.copies import copy_labels
from earthpy._fitting.crossval.dealing import Dealer
from earthpy._fitting.options import Options
from earthpy._fitting.prepare import Prepared
from earthpy._fitting.request import Request
from earthpy._fitting.sample import AnySample, Sample
from earthpy._support.problems import EarthTypeError, EarthValueError

_NEEDS_REPEATS = (
    "varmod_method needs every row to be left out in each of several repeats: "
    "use ncross=30 (at least 2), or folds with a column of labels for each repeat."
)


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


def _copies(sample: Sample, options: Options) -> Ints | None:
    """Label the repeats that random folds keep together. R's folds do not, nor can Dask's."""
    if options.r_seed is not None or not fold_counts(len(sample), options):
        return None
    counted = options.frequency_weights
    return copy_labels(sample, counted) if counted or not options.knot_grid else None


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
        raise EarthValueError(f"{asked} needs cross-validation: pass nfold=5, say.")
    return None


def deal_folds(sample: AnySample, options: Options) -> Dealer | None:
    """Return the random folds of a fit on a grid, which are the same wherever the rows are."""
    counts = fold_counts(len(sample), options)
    if not (counts and options.knot_grid) or options.r_seed is not None:
        return None
    return Dealer.of(sample, *counts, options.stratify, options.draw_seed())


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
