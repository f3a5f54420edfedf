"""Huber's loss."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts
from earthpy._core.ranks import quantiles
from earthpy._losses.loss import Fitted, LossName, Point
from earthpy._losses.robust import Robust, not_zero, size_sums

HUBER = 1.345  # scales; this keeps 95% of the efficiency of least squares under normal errors


_MAD = 0.6744897501960817  # of a standard normal


def _mean_root(rows: Fitted) -> tuple[float, int]:
    return float(np.sqrt(rows.weights).sum()), int(np.count_nonzero(rows.weights))


@dataclass(frozen=True)
class Huber(Robust):
    """The square of a residual up to `HUBER` ``scales``, and a straight line beyond.

    As in least squares, a weight is a precision: it multiplies the residual by its root.
    """

    name: ClassVar[LossName] = "huber"
    weighs_residuals: ClassVar[bool] = True
    scales: tuple[float, ...]

    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return Huber's loss. The line has a little curvature, which keeps steps finite."""
        root, limit = np.sqrt(weights), HUBER * np.array(self.scales)[:, None]
        residuals = root * (self._fenced(y) - eta)
        pulls, sizes = np.clip(residuals, -limit, limit), np.abs(residuals)
        bends = np.where(sizes <= limit, 1.0, 0.05 * limit / sizes)
        return Point(pulls * (2 * residuals - pulls), root * pulls, weights * bends)

    def with_scales(self, scales: tuple[float, ...]) -> Self:
        """Set the scales."""
        return replace(self, scales=scales)

    @property
    def tuning(self) -> tuple[float, ...]:
        """The scales."""
        return self.scales

    def _weighted_sizes(self, rows: Fitted) -> Floats:
        return np.abs(self._residuals(rows)) * np.sqrt(rows.weights)

    def _scales_of(self, rows: Parts[Fitted]) -> tuple[float, ...]:
        """Take each scale from the median size of the residuals, as statsmodels' RLM does."""
        sizes = rows.each(self._weighted_sizes)
        root = np.divide(*rows.total(_mean_root)) if self.bulk else 1.0
        total, n = sizes.total(size_sums, root * self._far)
        return not_zero(quantiles(sizes, [0.5])[:, 0] / _MAD, total / n)
