"""Least squares."""

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._losses.loss import Loss, Point


class Squared(Loss):
    """Least squares."""

    name = "squared"

    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return the squared residuals."""
        slopes = weights * (y - eta)
        return Point(slopes * (y - eta), slopes, weights * np.ones((len(y), 1)))
