"""Fit the members of a bag, and predict from them. All on arrays."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats, Ints
from earthpy._held_out.folds import Folds, Split
from earthpy._held_out.predictions import fit_folds, mean_by_row
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.passes import side_by_side
from earthpy._learners.earth.selection import refit_sample
from earthpy._rows.sample import Sample


class BagPlan(NamedTuple):
    """How to draw the subsamples."""

    n_models: int
    fraction: float
    seed: int

    def subsamples(self, n: int) -> list[Ints]:
        """Return each member's rows. RandomState's stream is the same in every NumPy."""
        random = np.random.RandomState(self.seed)
        size = min(n - 1, max(2, round(self.fraction * n)))
        return [np.sort(random.permutation(n)[:size]) for _ in range(self.n_models)]

    def folds(self, n: int) -> Folds:
        """Return each subsample as a fold that tests the other rows."""
        subsamples, groups = self.subsamples(n), np.zeros((self.n_models, n), np.int8)
        for group, rows in zip(groups, subsamples, strict=True):
            group[rows] = -1
        return Folds(groups, tuple(subsamples))


def fit_members(
    sample: Sample, options: Options, names: Sequence[str], plan: BagPlan
) -> tuple[Fit, ...]:
    """Fit a model to each subsample."""
    threads, options = side_by_side(sample, options)
    learner, folds = partial(_fit_member, options, names), plan.folds(len(sample))
    return tuple(fit_folds(learner, sample, folds, "Bagging", options.progress, threads))


def _fit_member(options: Options, names: Sequence[str], rows: Sample, number: int) -> Fit:
    return refit_sample(rows, replace(options, random_state=number, r_seed=None), names)


def out_of_bag(fits: Sequence[Fit], sample: Sample, plan: BagPlan) -> Floats:
    """Return each row's mean over the members that did not see it; NaN if all did."""

    def tested(fit: Fit, split: Split) -> tuple[Ints, Floats]:
        unseen = sample.take(split.test)
        return split.test, fit.predict(unseen.x, unseen.offset, "response")

    return mean_by_row(map(tested, fits, plan.folds(len(sample)).splits()), sample.y.shape)
