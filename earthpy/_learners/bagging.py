"""Fit the members of a bag, and predict from them. All on arrays."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats, Ints
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.passes import side_by_side
from earthpy._learners.earth.selection import refit_sample
from earthpy._rows.sample import Sample
from earthpy._support.repeat import repeat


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


def fit_members(
    sample: Sample, options: Options, names: Sequence[str], plan: BagPlan
) -> tuple[Fit, ...]:
    """Fit a model to each subsample."""
    threads, options = side_by_side(sample, options)
    tasks = (
        (sample.take(rows), replace(options, random_state=k, r_seed=None), names)
        for k, rows in enumerate(plan.subsamples(len(sample)))
    )
    return tuple(repeat(refit_sample, tasks, plan.n_models, "Bagging", options.progress, threads))


def out_of_bag(fits: Sequence[Fit], sample: Sample, plan: BagPlan) -> Floats:
    """Return each row's mean over the members that did not see it; NaN if all did."""
    total, counts = np.zeros(sample.y.shape), np.zeros(len(sample))
    for fit, rows in zip(fits, plan.subsamples(len(sample)), strict=True):
        unseen = np.delete(np.arange(len(sample)), rows)
        part = sample.take(unseen)
        total[:, unseen] += fit.predict(part.x, part.offset, "response")
        counts[unseen] += 1
    return total / np.where(counts, counts, np.nan)
