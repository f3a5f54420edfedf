"""Keep each row in its fold, though Dask may give the rows in another order on each pass.

Folds are dealt by position, as in memory, while each part bears the mark of its first pass. If one
does not, the rows are sorted within their parts; and if they also move between parts, each row's
own values choose its fold.
"""

import hashlib
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from earthpy._arguments.fold_counts import fold_counts
from earthpy._arguments.options import Options
from earthpy._core.arrays import Ints
from earthpy._core.parts import Parts
from earthpy._held_out.dealing import DealtFolds, row_hashes
from earthpy._rows.sample import Sample, Scattered
from earthpy._support.problems import EarthValueError

R = TypeVar("R")
_MOST_REPEATED = 0.1  # of the rows, if the repeats of a row must share a fold
_CURE = "Write the frame to Parquet, or persist() it, or raise cache_gb."


class _RowsMovedError(EarthValueError):
    """A part is not what it was on an earlier pass."""


def with_steady_folds(
    fit: Callable[[Scattered, DealtFolds | None], R],
    sample: Scattered,
    n: int,
    size: float,
    drawn: Sample,
    options: Options,
) -> R:
    """Call `fit` with the `n` rows, kept if their `size` in bytes allows, and with any folds."""
    room, counts = (size, 1e9 * options.cache_gb), fold_counts(n, options)
    if counts is None:
        return fit(replace(sample, parts=sample.parts.kept(*room)), None)
    seed = options.draw_seed()
    for parts in (sample.parts, sample.parts.each(_sorted)):
        try:
            steady = replace(sample, parts=_watched(parts.each(_marked).kept(*room)))
            return fit(steady, DealtFolds.of(steady, *counts, options.stratify, seed))
        except _RowsMovedError:
            continue
    dealer = DealtFolds(*counts, options.stratify, seed, None)
    once, again = (sample.parts.total(_fold_sums, dealer) for _ in range(2))
    repeated = 1 - len(np.unique(row_hashes(drawn))) / len(drawn)
    if not (np.array_equal(once, again) and once.all()) or repeated > _MOST_REPEATED:
        raise EarthValueError(
            "The partitions hold other rows each time that Dask computes them, and the rows' "
            f"values cannot tell them apart, so they cannot be kept in their folds. {_CURE}"
        )
    return fit(replace(sample, parts=sample.parts.kept(*room)), dealer)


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


def _fold_sums(sample: Sample, dealer: DealtFolds) -> Ints:
    """Return a checksum of each fold's rows that no order changes. An empty fold's is 0."""
    hashes, groups = (
        row_hashes(sample),
        [dealer.groups_in((0, sample), k) for k in range(dealer.ncross)],
    )
    return np.array([hashes[groups[repeat] == fold].sum() for repeat, fold in dealer.places])
