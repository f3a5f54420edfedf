"""The fitted residual model, as plain data."""

from dataclasses import dataclass

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import Term, combine
from earthpy._solvers.thin_plate import Smoother


@dataclass(frozen=True, slots=True)
class Curve:
    """The mean absolute residual as a function of the regressors (regressors, n).

    It is a sum of MARS ``terms`` (straight lines are linear terms), then of any ``smoothers``,
    each on its own regressor. A ``power`` curve is instead [intercept +] coef * x ^ exponent.
    """

    names: tuple[str, ...]
    coefficients: Floats
    stderr: Floats
    terms: tuple[Term, ...] = ()
    smoothers: tuple[tuple[int, Smoother], ...] = ()
    power: bool = False

    @property
    def columns(self) -> list[int]:
        """The regressors that it reads."""
        used = {hinge.column for term in self.terms for hinge in term}
        return sorted(used | {column for column, _ in self.smoothers})

    def predict(self, regressors: Floats) -> Floats:
        """Return the curve's values."""
        if self.power:
            *intercept, coef, exponent = self.coefficients
            return np.asarray(
                sum(intercept) + coef * power_base(regressors[0], exponent) ** exponent
            )
        start = len(self.terms)
        total = combine(self.terms, self.coefficients[:start, None], regressors)[0]
        for column, smoother in self.smoothers:
            start += smoother.size
            total += (
                smoother.basis(regressors[column])
                @ self.coefficients[start - smoother.size : start]
            )
        return np.asarray(total)


def power_base(values: Floats, exponent: float) -> Floats:
    """Return `values` raised to zero, or just above it where zero has no such power."""
    return np.maximum(values, 0.0 if exponent > 0 else 1e-12)
