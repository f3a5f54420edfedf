"""Folds that each part can work out by itself, from its rows' positions, values or labels."""

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Ints
from earthpy._core.repeats import Repeated
from earthpy._held_out.folds import TOO_FEW_LABELS, FoldRule
from earthpy._rows.sample import AnySample, LabelledSample, Sample, Scattered
from earthpy._support.problems import EarthValueError


@dataclass(frozen=True, slots=True)
class DealtFolds(FoldRule):
    """Lines the rows up by stratum, and deals each run of `nfold` from a random first fold.

    ``starts`` has, for each part's number, its first place in each stratum. Without them, a row's
    values choose its fold.
    """

    nfold: int
    ncross: int
    stratify: bool
    seed: int
    starts: dict[int, Ints] | None

    def by_position(self, sample: AnySample) -> "DealtFolds":
        """Count the strata of `sample`, for its ``starts``."""
        counts = dict(sorted(sample.parts.numbered().total(_count, self.stratify).items()))
        table = np.array(list(counts.values())).T
        starts = (table.cumsum() - table.ravel()).reshape(table.shape).T
        return replace(self, starts=dict(zip(counts, starts, strict=True)))

    @property
    def places(self) -> list[tuple[int, int]]:
        """Each fold's repeat, and its number within that."""
        return [(repeat, fold) for repeat in range(self.ncross) for fold in range(self.nfold)]

    def groups_in(self, part: tuple[int, Sample], repeat: int) -> Ints:
        """Return the fold that tests each row of a numbered `part`."""
        salt = _scrambled(np.array([(repeat << 32) + self.seed], np.uint64))
        if self.starts is None:
            return ((_scrambled(row_hashes(part[1]) + salt) >> 33) % self.nfold).astype(np.int32)
        strata, places = _strata(part[1], self.stratify), np.empty(len(part[1]), np.int64)
        for stratum, start in enumerate(self.starts[part[0]]):
            rows = (strata == stratum).nonzero()[0]
            places[rows] = start + np.arange(len(rows))
        runs = (places // self.nfold).astype(np.uint64)
        first = _scrambled(runs + salt)
        return ((places + (first >> 33).astype(np.int64)) % self.nfold).astype(np.int32)


@dataclass(frozen=True, slots=True)
class LabelledFolds(FoldRule):
    """A fold for each of the sorted ``labels`` of each repeat, which a `LabelledSample` carries."""

    labels: tuple[pd.Index, ...]

    @classmethod
    def of(cls, sample: Scattered) -> "LabelledFolds":
        """Gather the labels that occur."""
        gaps, found = sample.parts.total(_distinct_labels)
        if gaps:
            raise EarthValueError(f"folds has a missing label in {gaps} of the rows.")
        if min(map(len, found)) < 2:
            raise EarthValueError(TOO_FEW_LABELS)
        return cls(tuple(pd.Index(list(labels)).sort_values() for labels in found))

    @property
    def places(self) -> list[tuple[int, int]]:
        """Each fold's repeat, and its number within that."""
        return [(k, fold) for k, labels in enumerate(self.labels) for fold in range(len(labels))]

    def groups_in(self, part: tuple[int, Sample], repeat: int) -> Ints:
        """Return the fold that tests each row of a numbered `part`."""
        assert isinstance(part[1], LabelledSample)
        return self.labels[repeat].get_indexer(pd.Index(part[1].labels[repeat]))


def _distinct_labels(sample: LabelledSample) -> tuple[int, list[dict[Any, None]]]:
    return int(pd.isna(sample.labels).sum()), [dict.fromkeys(pd.unique(v)) for v in sample.labels]


def with_repeats_dealt(sample: Scattered, dealer: DealtFolds) -> Scattered:
    """Deal each row's repeats round the folds, from the one that `dealer` gives its values."""
    assert isinstance(sample.parts, Repeated)
    return replace(
        sample, parts=replace(sample.parts, groups=sample.parts.groups.each(_deal, dealer))
    )


def _deal(groups: list[tuple[int, Sample]], dealer: DealtFolds) -> list[tuple[int, Sample]]:
    dealt, nfold = list[tuple[int, Sample]](), dealer.nfold
    for count, sample in groups:
        # An equal row goes on where the last stopped, so it does not matter which came first.
        hashes = pd.Series(row_hashes(sample))
        first = hashes.groupby(hashes).cumcount().to_numpy() * (count % nfold) + len(dealt)
        first = first + [dealer.groups_in((0, sample), k) for k in range(dealer.ncross)]
        numbers = {field.name: getattr(sample, field.name) for field in fields(sample)}
        for turn in range(min(count, nfold)):
            labelled = LabelledSample(**numbers, labels=(first + turn) % nfold)
            dealt.append((len(range(turn, count, nfold)), labelled))
    return dealt


def row_hashes(sample: Sample) -> Ints:
    """Hash each row's values to 64 bits."""
    hashes: Ints = np.zeros(len(sample), np.uint64)
    for values in (*sample.x, *sample.observed, sample.weights, sample.offset, sample.trials):
        if values is not None:
            bits = np.where(np.isnan(values), np.nan, values + 0.0).view(np.uint64)
            hashes = _scrambled(hashes + (bits ^ bits >> 32) + np.uint64(1))
    return hashes


def _strata(sample: Sample, stratify: bool) -> Ints:
    """Return the last response that is not zero in each row, counted from 1."""
    strata = np.zeros(len(sample), np.int64)
    for number, y in enumerate(sample.y if stratify else (), 1):
        strata[y != 0] = number
    return strata


def _count(part: tuple[int, Sample], stratify: bool) -> dict[int, Ints]:
    return {part[0]: np.bincount(_strata(part[1], stratify), minlength=part[1].responses + 1)}


def _scrambled(values: Ints) -> Ints:
    """Hash unsigned 64-bit integers, as SplitMix64 does."""
    values = values * np.uint64(0x9E3779B97F4A7C15)
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        values = (values ^ values >> shift) * np.uint64(factor)
    return values ^ values >> 31
