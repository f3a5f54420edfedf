"""The boosted model of each inner fold, which never saw the rows that the fold tests."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, Ints, read_only
from earthpy._held_out.folds import Split
from earthpy._learners.boosting.grid import BinnedRows
from earthpy._learners.boosting.race import RaceResult
from earthpy._rows.sample import Sample
from earthpy._sums.sum_of_terms import PlainSum


def linear(fit: PlainSum, sample: Sample) -> Floats:
    """Return the linear predictors of a fit, with any offset."""
    return fit.sums(sample.x) + (0.0 if sample.offset is None else sample.offset)


class Teachers(NamedTuple):
    """What a race leaves. A usual row has a weight of 1, and each fold began at its ``firsts``."""

    binned: BinnedRows
    weights: Floats
    splits: Sequence[Split]
    firsts: Sequence[PlainSum]
    outcome: RaceResult

    def linear(self, fold: int) -> Floats:
        """Return one fold's linear predictors on all the rows."""
        return np.mean([entrant.etas[fold] for entrant in self.outcome.picks], axis=0)

    def sums(self, fold: int, donors: Ints) -> Floats:
        """Return one fold's sums on new rows, each of whose values is that of a row in `donors`."""
        x = np.take_along_axis(self.binned.x, donors, axis=1)
        bins = np.take_along_axis(self.binned.bins, donors, axis=1)
        rows = self.binned._replace(x=read_only(x), bins=np.ascontiguousarray(bins))
        total, picks = self.firsts[fold].sums(x), self.outcome.picks
        for entrant, count in Counter(picks).items():
            total += entrant.runs[fold].replay(rows, entrant.stages) * (count / len(picks))
        return total
