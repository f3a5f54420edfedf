"""Random folds that follow from a row's position, so that each part can work out its own."""

from dataclasses import dataclass

import numpy as np

from earthpy._core.arrays import Ints
from earthpy._held_out.folds import FoldRule
from earthpy._rows.sample import AnySample, Sample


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

    @classmethod
    def of(
        cls, sample: AnySample, nfold: int, ncross: int, stratify: bool, seed: int
    ) -> "DealtFolds":
        """Count the strata of `sample`."""
        counts = dict(sorted(sample.parts.numbered().total(_count, stratify).items()))
        table = np.array(list(counts.values())).T
        starts = (table.cumsum() - table.ravel()).reshape(table.shape).T
        return cls(nfold, ncross, stratify, seed, dict(zip(counts, starts, strict=True)))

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


def row_hashes(sample: Sample) -> Ints:
    """Hash each row's values to 64 bits."""
    hashes: Ints = np.zeros(len(sample), np.uint64)
    for values in (*sample.x, *sample.y, sample.weights, sample.offset, sample.trials):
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
