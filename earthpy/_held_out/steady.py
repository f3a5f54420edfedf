"""Keep each row in its fold, though Dask may give the rows in another order on each pass.

Folds are dealt by position, as in memory, while each part bears the mark of its first pass. If one
does not, the rows are sorted within their parts; and if they also move between parts, each row's
own values choose its fold. They do so for frequencies too, since a row's repeats share a fold.
"""

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pandas as pd

from earthpy._core.arrays import Ints
from earthpy._core.parts import Parts
from earthpy._core.repeats import Repeated
from earthpy._held_out.copies import is_table_of_cells
from earthpy._held_out.dealing import DealtFolds, LabelledFolds, row_hashes, with_repeats_dealt
from earthpy._held_out.folds import FoldRule
from earthpy._rows.prepare import OnDask
from earthpy._rows.sample import Sample, Scattered
from earthpy._support.problems import EarthValueError

R = TypeVar("R")
_MOST_REPEATED = 0.1  # of the rows, if the repeats of a row must share a fold
_CURE = "Write the frame to Parquet, or persist() it, or raise cache_gb."


class _RowsMovedError(EarthValueError):
    """A part is not what it was on an earlier pass."""


def with_steady_folds(
    fit: Callable[[Scattered, FoldRule], R],
    on_dask: OnDask,
    drawn: Sample,
    dealer: DealtFolds,
    cache_bytes: float,
) -> R:
    """Call `fit` with all the rows and their folds. Some of the rows have been `drawn`."""
    sample, equals = on_dask.sample, pd.factorize(row_hashes(drawn))[0]
    is_counted = isinstance(sample.parts, Repeated)
    for parts in () if is_counted else (sample.parts, sample.parts.each(_sorted)):
        with suppress(_RowsMovedError):
            marked = parts.each(_marked).kept(on_dask.size, cache_bytes)
            steady = replace(sample, parts=_watched(marked))
            return fit(steady, dealer.by_position(steady))
    folds: FoldRule = dealer
    if is_counted and is_table_of_cells(drawn, equals):
        sample = with_repeats_dealt(sample, dealer)
        folds = LabelledFolds.of(sample)
    once, again = (sample.parts.total(_fold_sums, folds) for _ in range(2))
    are_repeats = not is_counted and 1 - (equals.max() + 1) / len(drawn) > _MOST_REPEATED
    if are_repeats or not np.array_equal(once, again):
        raise EarthValueError(
            "The partitions hold other rows each time that Dask computes them, and the rows' "
            f"values cannot tell them apart, so they cannot be kept in their folds. {_CURE}"
        )
    if not once.all():
        raise EarthValueError(
            f"The rows' values leave one of {dealer.nfold} folds empty. Lower nfold, or give folds."
        )
    return fit(sample, folds)


def _sorted(sample: Sample) -> Sample:
    return sample.take(row_hashes(sample).argsort())


def _marked(sample: Sample) -> tuple[bytes, Sample]:
    return hashlib.blake2b(row_hashes(sample).data, digest_size=16).digest(), sample


def _watched(marked: Parts[tuple[bytes, Sample]]) -> Parts[Sample]:
    """Return the samples, which every later pass compares with those of this one."""
    numbered = marked.numbered()
    return numbered.each(_unmoved, numbered.total(_mark))


def _mark(part: tuple[int, tuple[bytes, Sample]]) -> dict[int, bytes]:
    return {part[0]: part[1][0]}


def _unmoved(part: tuple[int, tuple[bytes, Sample]], marks: Mapping[int, bytes]) -> Sample:
    number, (mark, sample) = part
    if marks.get(number) != mark:
        raise _RowsMovedError(f"Partition {number} changed between two passes. {_CURE}")
    return sample


def _fold_sums(sample: Sample, folds: FoldRule) -> Ints:
    """Return a checksum of each fold's rows that no order changes. An empty fold's is 0."""
    hashes = row_hashes(sample)
    groups = [folds.groups_in((0, sample), k) for k in range(folds.repeats)]
    return np.array([hashes[groups[repeat] == fold].sum() for repeat, fold in folds.places])
