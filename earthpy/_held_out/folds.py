"""Which rows each fold leaves out."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._arguments.fold_counts import check_nfold
from earthpy._arguments.options import FoldOptions
from earthpy._core.arrays import Floats, Ints
from earthpy._held_out.r_random import RShuffler
from earthpy._rows.sample import AnySample, Sample
from earthpy._support.memory import require
from earthpy._support.problems import EarthValueError

TOO_FEW_LABELS = "folds needs at least two different labels."


class Split(NamedTuple):
    """The positions of one fold's rows."""

    train: Ints
    test: Ints


class FoldRule(ABC):
    """Says which fold tests each row, in each of some repeats. Folds are numbered through all."""

    @property
    @abstractmethod
    def places(self) -> list[tuple[int, int]]:
        """Each fold's repeat, and its number within that."""

    @abstractmethod
    def groups_in(self, part: tuple[int, Sample], repeat: int) -> Ints:
        """Return the fold that tests each row of a numbered `part`."""

    @property
    def repeats(self) -> int:
        """The number of repeats."""
        return self.places[-1][0] + 1

    def training(self, sample: AnySample, number: int) -> AnySample:
        """Return the rows that one fold trains on."""
        return self._side(sample, number, False)

    def tested(self, sample: AnySample, number: int) -> AnySample:
        """Return the rows that one fold tests."""
        return self._side(sample, number, True)

    def _side(self, sample: AnySample, number: int, is_tested: bool) -> AnySample:
        if isinstance(sample, Sample):
            return sample.take(self._rows((0, sample), number, is_tested))
        return replace(sample, parts=sample.parts.numbered().each(self._take, number, is_tested))

    def _rows(self, part: tuple[int, Sample], number: int, is_tested: bool) -> Ints:
        repeat, fold = self.places[number]
        return ((self.groups_in(part, repeat) == fold) == is_tested).nonzero()[0]

    def _take(self, part: tuple[int, Sample], number: int, is_tested: bool) -> Sample | None:
        rows = self._rows(part, number, is_tested)
        return part[1].take(rows) if len(rows) else None


@dataclass(frozen=True)
class Folds(FoldRule):
    """``groups`` (repeats, n) holds the fold that tests each row, or -1 if none does.

    A fold trains on all other rows, unless ``train`` lists its rows, as for a time series.
    """

    groups: Ints
    train: tuple[Ints, ...] | None = None

    @cached_property
    def places(self) -> list[tuple[int, int]]:
        """Each fold's repeat, and its number within that."""
        counts = (self.groups.max(axis=1) + 1).tolist()
        return [(repeat, fold) for repeat, count in enumerate(counts) for fold in range(count)]

    def split(self, number: int) -> Split:
        """Return one fold's rows."""
        repeat, fold = self.places[number]
        tested = self.groups[repeat] == fold
        train = (~tested).nonzero()[0] if self.train is None else self.train[number]
        return Split(train, tested.nonzero()[0])

    def groups_in(self, part: tuple[int, Sample], repeat: int) -> Ints:
        """Return one repeat's ``groups``: the rows are in memory, and so in one part."""
        return np.asarray(self.groups[repeat])

    def _rows(self, part: tuple[int, Sample], number: int, is_tested: bool) -> Ints:
        if is_tested or self.train is None:
            return super()._rows(part, number, is_tested)
        return self.train[number]

    def splits(self) -> Iterator[Split]:
        """Yield the folds in order."""
        return map(self.split, range(len(self.places)))


def random_folds(y: Floats, nfold: int, ncross: int, options: FoldOptions) -> Folds:
    """Deal the rows into folds. Stratifying deals each response's non-zero rows afresh."""
    n = y.shape[1]
    check_nfold(nfold, n)
    what = f"Cross-validation of {n:,} rows with nfold={nfold} and ncross={ncross}"
    require(ncross * (12 * y.size + 4000 * nfold), what, "Lower ncross or nfold.")
    shuffler = options.generator if options.r_seed is None else RShuffler(options.r_seed)
    labels = np.arange(n, dtype=np.int32) % nfold
    strata = [column.nonzero()[0] for column in y] if options.stratify else []
    groups = np.empty((ncross, n), np.int32)
    for group in groups:
        group[:] = shuffler.permutation(labels)
        for rows in strata:
            group[rows] = shuffler.permutation(labels[: len(rows)])
        if not np.bincount(group, minlength=nfold).all():  # small strata reach only the first folds
            group[:] = shuffler.permutation(labels)
    return Folds(groups)


def grouped_folds(y: Floats, groups: Ints, nfold: int, ncross: int, options: FoldOptions) -> Folds:
    """Deal whole `groups` of rows at random, into fewer folds if there are fewer groups."""
    _, firsts, which = np.unique(groups, return_index=True, return_inverse=True)
    dealt = random_folds(y[:, firsts], min(nfold, len(firsts)), ncross, options)
    return Folds(dealt.groups[:, which])


def labelled_folds(labels: np.ndarray) -> Folds:
    """Make a fold of each distinct label; each column of `labels` is one repeat."""
    columns = labels.reshape(len(labels), -1).T
    groups = np.array([pd.factorize(column, sort=True)[0] for column in columns], np.int32)
    if groups.min() < 0:
        raise EarthValueError(
            f"folds has a missing label at position {groups.min(axis=0).argmin()}."
        )
    if groups.max(axis=1).min() < 1:
        raise EarthValueError(TOO_FEW_LABELS)
    return Folds(groups)


def listed_folds(pairs: Iterable[tuple[Ints, Ints]], n: int) -> Folds:
    """Take (train, test) positions. A fold that tests a row again starts a new repeat."""
    groups: list[Ints] = []
    trains = []
    for train, test in pairs:
        if not len(train) or not len(test):
            raise EarthValueError("Every fold in folds needs rows to train on and rows to test.")
        if np.isin(test, train).any():
            raise EarthValueError("A fold in folds tests rows that it also trains on.")
        if not groups or (groups[-1][test] >= 0).any():
            groups.append(np.full(n, -1, np.int32))
        groups[-1][test] = groups[-1].max() + 1
        trains.append(np.asarray(train))
    if not groups:
        raise EarthValueError("folds is empty. A generator can be used only once; pass a list.")
    return Folds(np.array(groups), tuple(trains))


def splitter_folds(splitter: Any, x: Floats, y: Floats) -> Folds:
    """Ask a scikit-learn splitter for the folds."""
    try:
        pairs = list(splitter.split(x.T, y[0] if len(y) == 1 else y.argmax(axis=0)))
    except ValueError as error:
        raise EarthValueError(
            f"folds: {error} A splitter that needs groups can be run first: "
            "folds=list(splitter.split(data, groups=...))."
        ) from error
    return listed_folds(pairs, y.shape[1])
