"""Which rows are repeats of one another. They share a fold, or else a fit is tested on itself."""

from dataclasses import replace

import numpy as np
import pandas as pd

from earthpy._core.arrays import Ints
from earthpy._held_out.dealing import row_hashes
from earthpy._rows.sample import Sample

_BULK = 0.4  # of the rows; fewer twins than this are taken to be as common in new data
_FEWEST = 20  # distinct rows


def copy_labels(sample: Sample, are_counted: bool = False) -> Ints | None:
    """Return a label from 0 that equal rows share, or None if every row stands for itself.

    Equal rows are repeats if they `are_counted` by frequency weights, or are the bulk of the data.
    They are not in a table of a few cells, where rows are equal by chance.
    """
    labels, n = pd.factorize(row_hashes(sample))[0], len(sample)
    twins = n - np.count_nonzero(np.bincount(labels) == 1)
    if twins <= (0 if are_counted else _BULK * n) or is_table_of_cells(sample, labels):
        return None
    return labels


def is_table_of_cells(sample: Sample, labels: Ints) -> bool:
    """Tell whether the rows that share their `labels` are equal only by chance."""
    sizes, n = np.bincount(labels), len(sample)
    if len(sizes) < _FEWEST:
        return True
    firsts = np.unique(labels, return_index=True)[1]
    distinct = sample.take(firsts)
    cells = pd.factorize(row_hashes(replace(distinct, y=distinct.y[:0], outcome=None)))[0]
    mixed = sizes[np.bincount(cells)[cells] > 1].sum() / n
    is_discrete = 2 * len(np.unique(distinct.observed, axis=1).T) <= len(distinct)
    # Holding out all of a cell's successes leaves its failures to train on.
    if mixed > 0.1 and is_discrete:
        return True
    # Nor can a level be learnt once its one row is held out.
    return not mixed and len(sample.kinds.factors) == len(sample.x) == 1
