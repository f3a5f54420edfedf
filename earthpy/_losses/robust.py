"""What the losses with a bounded slope share."""

from abc import abstractmethod
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self, cast

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts
from earthpy._losses.bulk import FAR, Bulk
from earthpy._losses.loss import Fitted, Loss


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

    def _fenced(self, y: Floats) -> Floats:
        return y if self.bulk is None else self.bulk.fenced(y)

    def _residuals(self, rows: Fitted) -> Floats:
        return np.where(rows.weights > 0, self._fenced(rows.y) - rows.eta, np.nan)

    @property
    def _far(self) -> Floats | float:
        """The most that a residual adds to their mean size."""
        return np.inf if self.bulk is None else FAR * np.array(self.bulk.spreads)[:, None]
