"""What a fit minimises, as a function of each row's linear predictors.

Arrays are (responses, n). A loss is on the scale of a deviance or a sum of squares, and its
derivatives are halved: for least squares the slope is the residual, and the curvature 1.
"""

from abc import ABC, abstractmethod
from typing import ClassVar, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts

LossName: TypeAlias = Literal["squared", "deviance", "quantile", "huber"]


class Point(NamedTuple):
    """Weighted ``values`` less `Loss.constant`, the downhill ``slopes``, and the ``curvatures``."""

    values: Floats
    slopes: Floats
    curvatures: Floats
    shares: Floats | None = None  # of classes; each pair has the curvature -w p q


class Fitted(NamedTuple):
    """Some rows under a model. ``weights`` is (n,)."""

    y: Floats
    eta: Floats
    weights: Floats


class Loss(ABC):
    """A loss, with any ``tuning`` that it takes from the residuals."""

    name: ClassVar[LossName]
    is_smooth: ClassVar[bool] = True  # the curvature does not hang on the row's own residual
    weighs_residuals: ClassVar[bool] = False  # its tuning is of them times the roots of the weights

    @abstractmethod
    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return what Newton's method needs. NumPy's warnings are the caller's to silence."""

    def constant(self, y: Floats) -> Floats | float:
        """Return the unweighted part of each value that `at` leaves out."""
        return 0.0

    def values(self, y: Floats, eta: Floats, weights: Floats) -> Floats:
        """Return each row's weighted loss."""
        with np.errstate(all="ignore"):
            return self.at(y, eta, weights).values + weights * self.constant(y)

    def start(self, mean: Floats) -> Floats:
        """Return an intercept for each response's `mean`."""
        return mean

    def suited_to(self, y: Parts[Floats]) -> Self:
        """Return the loss, ready for any wild values among the responses `y`."""
        return self

    def spreads(self, deviations: Floats) -> Floats:
        """Return how widely the responses spread, given their standard `deviations`."""
        return deviations

    def with_scales(self, scales: tuple[float, ...]) -> Self:
        """Return the loss tuned to residuals of these `scales`, if its tuning is a scale."""
        return self

    @property
    def tuning(self) -> tuple[float, ...]:
        """The numbers that `tuned` sets."""
        return ()

    def tuned(self, rows: Parts[Fitted]) -> Self:
        """Return the loss as it suits the residuals of these `rows`."""
        return self

    def distance(self, other: Self) -> float:
        """Return how far the tuning is from the `other`'s, in logs."""
        return float(np.abs(np.log(np.divide(self.tuning, other.tuning))).max())

    @property
    def ridge(self) -> float:
        """The penalty on the square of a term's typical effect."""
        return 0.0

    @property
    def has_uneven_rows(self) -> bool:
        """Whether some rows may hold nearly all the loss, and yet the others matter as much."""
        return False

    def slight_curvature(self, y: Floats) -> float:
        """Return the curvature of the least telling rows of `y`, where rows are uneven in that."""
        return np.inf

    def correction(self, training: Fitted, held_out: Fitted) -> Floats:
        """Return what to add to the intercepts of a fit that was stopped short of its minimum."""
        return np.zeros(len(training.y))
