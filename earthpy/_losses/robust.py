"""What the losses with a bounded slope share."""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self, cast

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts
from earthpy._core.units import column_units
from earthpy._design.response import Response
from earthpy._losses.bulk import FAR, Bulk
from earthpy._losses.loss import Fitted, Loss
from earthpy._support.problems import EarthValueError


def size_sums(residuals: Floats, most: Floats | float) -> tuple[Floats, int]:
    sizes = np.minimum(np.abs(residuals), most)
    return np.nansum(sizes, axis=1), int((~np.isnan(residuals[0])).sum())


def not_zero(spreads: Floats, mean_sizes: Floats) -> tuple[float, ...]:
    """Where many residuals are equal, a share of their mean size stands in for their spread."""
    return tuple(np.maximum(spreads, np.maximum(1e-3 * mean_sizes, 1e-100)).tolist())


@dataclass(frozen=True)
class Robust(Loss):
    """A loss with a bounded slope. It has a ``bulk`` if some responses are wild."""

    is_smooth: ClassVar[bool] = False
    bulk: Bulk | None = field(default=None, kw_only=True)

    def accept(self, y: Floats, response: Response) -> tuple[Floats, Response]:
        """Take numbers."""
        if any(variable.levels for variable in response.variables):
            raise EarthValueError(
                f"loss={self.name!r} needs a numeric response, since classes have no residuals to "
                "measure. For classes, use glm='multinomial'."
            )
        return y, response

    def suited_to(self, y: Parts[Floats]) -> Self:
        """Go by the bulk of the responses, if a few of them decide their mean."""
        return replace(self, bulk=Bulk.if_stretched(y))

    def tuned(self, rows: Parts[Fitted]) -> Self:
        """Review any fence, and take the scales from the residuals."""
        loss = replace(self, bulk=self.bulk and self.bulk.reviewed(cast(Any, rows)))
        return loss.with_scales(loss._scales_of(rows))

    @abstractmethod
    def _scales_of(self, rows: Parts[Fitted]) -> tuple[float, ...]: ...

    def distance(self, other: Self) -> float:
        """Count a moved fence as a change without end."""
        return super().distance(other) if self.bulk == other.bulk else np.inf

    def start(self, mean: Floats) -> Floats:
        """Return the means, or the bulk's centres."""
        return mean if self.bulk is None else np.array(self.bulk.centres)

    def spreads(self, deviations: Floats) -> Floats:
        """Return the `deviations`, or the bulk's spreads."""
        return deviations if self.bulk is None else np.array(self.bulk.spreads)

    @property
    def has_uneven_rows(self) -> bool:
        """Whether some responses are wild."""
        return self.bulk is not None

    def polished(
        self, basis: Callable[[], Floats], target: Floats, weights: Floats, coefficients: Floats
    ) -> Floats:
        """Fit by statsmodels. Its robust models ignore weights, so the rows are scaled instead."""
        if self.bulk:  # statsmodels would go by means
            return coefficients
        values, used = basis(), weights > 0
        factors = (weights[used] / weights.mean()) ** (0.5 if self.weighs_residuals else 1.0)
        design = values.T[used] * factors[:, None]
        q, r = np.linalg.qr(design)
        theirs, sizes = coefficients.copy(), column_units(r)
        for k, y in enumerate(target[:, used] * factors):
            # Their tolerances are absolute, so they fit what our fit leaves, in its own unit.
            rest = y - design @ coefficients[:, k]
            if (unit := np.abs(rest).mean()) <= 1e-12 * np.abs(y).mean() or len(y) <= len(r):
                continue
            change = self._by_statsmodels(rest / unit, q, k)
            theirs[:, k] += unit * np.linalg.lstsq(r / sizes, change)[0] / sizes
        # QuantReg can stop short, and RLM collapses when most residuals are zero.
        before, after = (
            self.values(target, found.T @ values, weights).sum(axis=1)
            for found in (coefficients, theirs)
        )
        return np.where(after <= before * (1 + 1e-9), theirs, coefficients)

    @abstractmethod
    def _by_statsmodels(self, y: Floats, design: Floats, response: int) -> Any: ...

    def finished(self) -> Self:
        """Take away any fence."""
        return replace(self, bulk=None)

    def _fenced(self, y: Floats) -> Floats:
        return y if self.bulk is None else self.bulk.fenced(y)

    def _residuals(self, rows: Fitted) -> Floats:
        return np.where(rows.weights > 0, self._fenced(rows.y) - rows.eta, np.nan)

    @property
    def _far(self) -> Floats | float:
        """The most that a residual adds to their mean size."""
        return np.inf if self.bulk is None else FAR * np.array(self.bulk.spreads)[:, None]
