"""The loss of quantiles."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts
from earthpy._core.ranks import quantiles
from earthpy._losses.loss import Fitted, LossName, Point
from earthpy._losses.robust import Robust, not_zero, size_sums


@dataclass(frozen=True)
class Quantile(Robust):
    """The loss of the quantiles ``tau``. For Newton's method its corner is rounded off."""

    name: ClassVar[LossName] = "quantile"
    tau: tuple[float, ...]
    widths: tuple[float, ...]

    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return the loss, averaged over logistic noise of these ``widths``."""
        tau, width = np.array(self.tau)[:, None], np.array(self.widths)[:, None]
        residuals = self._fenced(y) - eta
        sizes = np.abs(residuals) / width
        total = 1 + (odds := np.exp(-np.minimum(sizes, 700)))
        values = tau * residuals - np.minimum(residuals, 0) + width * np.log(total)
        slopes = tau - 0.5 + np.copysign(0.5 - odds / total, residuals)
        bends = (odds / total**2 + 0.02 * tau * (1 - tau) / (1 + sizes)) / width
        return Point(weights * values, weights * slopes / 2, weights * bends / 2)

    def values(self, y: Floats, eta: Floats, weights: Floats) -> Floats:
        """Return the loss with its corner."""
        return weights * (self._fenced(y) - eta) * (np.array(self.tau)[:, None] - (y < eta))

    def correction(self, training: Fitted, held_out: Fitted) -> Floats:
        """Move each quantile to where it holds on new rows; it hugs the rows that it has seen."""
        tau = np.array(self.tau) * (1 - 1e-9)  # or rounding would choose between two rows
        each, weights = zip(held_out.y - held_out.eta, tau, strict=True), held_out.weights
        return np.array(
            [np.quantile(*pair, weights=weights, method="inverted_cdf") for pair in each]
        )

    def with_scales(self, scales: tuple[float, ...]) -> Self:
        """Set the widths."""
        return replace(self, widths=scales)

    @property
    def tuning(self) -> tuple[float, ...]:
        """The widths."""
        return self.widths

    def _scales_of(self, rows: Parts[Fitted]) -> tuple[float, ...]:
        """Let the corner span enough of the residuals about their quantile to tell its density."""
        residuals, tau = rows.each(self._residuals), np.array(self.tau)
        total, n = residuals.total(size_sums, self._far)
        reach = tau * (1 - tau) * min(1.0, 4 * n ** (-1 / 3))
        low, high = np.split(quantiles(residuals, np.append(tau - reach, tau + reach)), 2, axis=1)
        widths = (high - low).diagonal() / 4
        widths = np.minimum(widths, self.spreads(widths))  # the span may take in wild residuals
        return not_zero(widths, total / n)
