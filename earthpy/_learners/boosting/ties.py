"""Get a robust loss moving when it starts on a value that many responses share, such as 0.

The loss would take a scale near 0 from those rows, and its steps would be as small. So its scale
follows a schedule instead: wide at first, and then sharper with each lap.
"""

from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._losses.loss import Loss

_TIED = 0.1  # of the rows
_WIDEST = 0.1  # of the other rows' median distance
_SHARPENING, _LAPS = 0.85, 30


class Ties(NamedTuple):
    """Each response's first scale, or 0 if it does not start on a tie."""

    scales: Floats

    @classmethod
    def among(cls, residuals: Floats, loss: Loss) -> "Ties":
        """Look at the `residuals` of the start."""
        scales = np.zeros(len(residuals))
        for r, values in enumerate(() if loss.is_smooth else residuals):
            distinct, counts = np.unique(values, return_counts=True)
            if len(distinct) > 1 and counts.max() > max(1, _TIED * len(values)):
                tie = distinct[counts.argmax()]
                scale = _WIDEST * np.median(np.abs(values[values != tie] - tie))
                is_most = 2 * counts.max() > len(values)  # then it pulls from further off
                scales[r] = scale * (abs(tie) < max(scale, 4 * loss.tuning[r] * is_most))
        return cls(scales)

    @property
    def laps(self) -> int:
        """How long the held-out loss may take to show any gain."""
        return _LAPS if self.scales.any() else 0

    def on_schedule(self, loss: Loss, lap: int) -> Loss:
        """Return the `loss` as it is in this `lap`."""
        if not self.scales.any():
            return loss
        scales = np.where(self.scales, self.scales * _SHARPENING ** min(lap, _LAPS), loss.tuning)
        return loss.with_scales(tuple(scales.tolist()))

    def easing(self, loss: Loss) -> Floats | float:
        """Return the share of the mean curvature that rows off the tie have, by response."""
        if not self.scales.any():
            return 1.0
        first = np.where(self.scales, self.scales, loss.tuning)
        return np.minimum(1, 2 * np.divide(loss.tuning, first))
