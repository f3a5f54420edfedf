"""Huber's loss."""

from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts
from earthpy._core.ranks import quantiles
from earthpy._losses.families import Family
from earthpy._losses.loss import Fitted, Point
from earthpy._losses.robust import Robust, not_zero, size_sums
from earthpy._support.numbers import format_number
from earthpy._support.quiet import quietly

HUBER = 1.345  # scales; this keeps 95% of the efficiency of least squares under normal errors


_MAD = 0.6744897501960817  # of a standard normal


def _mean_root(rows: Fitted) -> tuple[float, int]:
    return float(np.sqrt(rows.weights).sum()), int(np.count_nonzero(rows.weights))


@dataclass(frozen=True)
class Huber(Robust):
    """The square of a residual up to `HUBER` ``scales``, and a straight line beyond.

    As in least squares, a weight is a precision: it multiplies the residual by its root.
    """

    name: ClassVar[str] = "huber"
    weighs_residuals: ClassVar[bool] = True
    scales: tuple[float, ...]

    @classmethod
    def of(
        cls, family: Family | None, tau: tuple[float, ...] | None, tuning: tuple[float, ...]
    ) -> Self:
        """Take the scales."""
        return cls(tuning)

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

    def _by_statsmodels(self, y: Floats, design: Floats, response: int) -> Any:
        from statsmodels.robust.norms import HuberT
        from statsmodels.robust.robust_linear_model import RLM

        with quietly():
            return RLM(y, design, HuberT(HUBER)).fit(start_params=np.zeros(design.shape[1])).params

    def facts(self) -> dict[str, str]:
        """Return the scales."""
        return {"Scale": ", ".join(format_number(scale, 4) for scale in self.scales)}

    def parameters(self) -> dict[str, tuple[float, ...]]:
        """Return the scales."""
        return {"scale": self.scales}
