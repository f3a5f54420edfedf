"""The record of any `Learner`'s model."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats, Ints
from earthpy._held_out.folds import Split
from earthpy._learners.learner import Learner, Task
from earthpy._records.record import F, Record
from earthpy._rows.sample import Sample
from earthpy._uncertainty.conformal import Calibration, held_out_limits
from earthpy._uncertainty.variance import Variance


@dataclass(frozen=True)
class LearnedRecord(Record[F]):
    """``held_out`` is as the ``learner`` gave it, and ``spread`` models its errors."""

    learner: Learner
    spread: Variance | None = None
    calibration: Calibration | None = None
    held_out: Floats | None = None

    def limits(self, predicted: Floats, level: float) -> dict[str, Floats]:
        """Return the conformal fit, lwr and upr."""
        could = len(self.response.names) == 1 and self.options.glm is None
        if could and not (self.calibration or self.has_rows):  # a short model at another length
            raise self.lacks_rows()
        return held_out_limits(self.spread, self.calibration, predicted, level)

    def without_rows(self) -> Self:
        """Leave out the held-out predictions too."""
        return replace(super().without_rows(), held_out=None)

    @property
    def held_out_links(self) -> Floats | None:
        """Those that the learner gave."""
        return self.held_out

    @property
    def splits(self) -> Sequence[Split]:
        """The learner's inner folds."""
        return self.task().folds(self.learner.seed)

    def task(self) -> Task:
        """Return the task of learning quietly from the training rows."""
        has_classes = self.response.is_discrete
        task = Task(self.data.sample, self.options, self.predictors.names, has_classes)
        given = list(self.data.folds.splits()) if self.data.folds else []
        return task._replace(given=given, predictors=self.predictors)

    def relearn(
        self, sample: Sample, rows: Ints | None, options: Options, groups: Ints | None = None
    ) -> F:
        """Learn again. Any folds of the user's keep their rows."""
        rows = np.arange(len(sample)) if rows is None else rows
        splits = self.task().given
        moved = (Split(*(np.isin(rows, side).nonzero()[0] for side in split)) for split in splits)
        given = [split for split in moved if all(map(len, split))]
        task = self.task()._replace(
            sample=sample.take(rows), options=options, given=given, groups=groups
        )
        # A resample brings a seed of its own, so that the learner's chance counts too.
        learner = (
            self.learner if groups is None else replace(self.learner, seed=options.draw_seed())
        )
        return cast(F, learner.learn(task).fit)
