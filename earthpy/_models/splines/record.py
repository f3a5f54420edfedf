"""The record of a spline model, and how it is fitted."""

from dataclasses import dataclass

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._fitting.prediction import Rows
from earthpy._fitting.record import EarthRecord
from earthpy._fitting.variance.irls import normal_quantile
from earthpy._models.splines.smooths import Component, SplineFit


@dataclass(frozen=True, slots=True)
class SplineRecord:
    """``base`` reads the data, and ``asked`` are the components before they saw it."""

    formula: str
    base: EarthRecord
    asked: tuple[Component, ...]
    fit: SplineFit

    def half_widths(self, rows: Rows, level: float) -> tuple[Floats, Floats]:
        """Return half the prediction and confidence intervals."""
        spread = self.fit.spread(self.fit.design(rows.x))
        scale = normal_quantile(level) * np.sqrt(self.fit.variance)
        return scale * np.sqrt(1 + spread), scale * np.sqrt(spread)
