"""Fit any learner to each fold, and gather what it predicts of the rows that it did not see."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.parts import Parts
from earthpy._held_out.folds import FoldRule
from earthpy._rows.sample import AnySample, Sample
from earthpy._support.repeat import repeat

R = TypeVar("R")


class Predicts(Protocol):
    """What a learner returns."""

    def predict(self, x: Floats, offset: Floats | None) -> Floats:
        """Return predictions (responses, n)."""


class HeldOut(NamedTuple):
    """Some rows, and what was ``predicted`` (repeats, responses, n) by the folds that tested them.

    That is NaN where no fold of a repeat tested a row.
    """

    sample: Sample
    predicted: Floats


def fit_folds(
    learner: Callable[[Any, int], R],
    sample: AnySample,
    folds: FoldRule,
    title: str,
    progress: bool | None,
    threads: int = 1,
) -> list[R]:
    """Call `learner` with each fold's training rows and its number."""
    count = len(folds.places)
    tasks = ((folds.training(sample, number), number) for number in range(count))
    return repeat(learner, tasks, count, title, progress, threads)


def predict_held_out(
    sample: AnySample, folds: FoldRule, fits: Sequence[Predicts]
) -> Parts[HeldOut]:
    """Return each part of `sample` with the predictions of the `fits` that did not see its rows."""
    return sample.parts.numbered().each(_predict_part, folds, fits)


def _predict_part(part: tuple[int, Sample], folds: FoldRule, fits: Sequence[Predicts]) -> HeldOut:
    sample = part[1]
    predicted = np.full((folds.repeats, *sample.y.shape), np.nan)
    for (cross, fold), fit in zip(folds.places, fits, strict=True):
        if not fold:
            groups = folds.groups_in(part, cross)
        rows = (groups == fold).nonzero()[0]
        offset = None if sample.offset is None else sample.offset[rows]
        predicted[cross][:, rows] = fit.predict(sample.x.take(rows, axis=1), offset)
    return HeldOut(sample, predicted)


def by_all(sample: Sample, fits: Sequence[Predicts]) -> HeldOut:
    """Treat `sample` as new rows, for which each of the `fits` counts as a repeat."""
    return HeldOut(sample, np.array([fit.predict(sample.x, sample.offset) for fit in fits]))


def mean_of_known(values: Floats, least: float = 1) -> Floats:
    """Average along the first axis what is not NaN, where there are at `least` so many."""
    known = (~np.isnan(values)).sum(axis=0)
    return np.asarray(np.nansum(values, axis=0) / np.where(known >= least, known, np.nan))


def mean_by_row(tests: Iterable[tuple[Ints, Floats]], shape: tuple[int, ...]) -> Floats:
    """Average some folds' values, each given with the rows that it tested; NaN where none did.

    Rows are the last axis of the values and of `shape`. Only one fold's values are held at a time.
    """
    totals, counts = np.zeros(shape), np.zeros(shape[-1])
    for rows, values in tests:
        totals[..., rows] += values
        counts[rows] += 1
    return totals / np.where(counts, counts, np.nan)
