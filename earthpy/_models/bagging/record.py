"""The record of a bag, and how it is fitted."""

from dataclasses import dataclass

from earthpy._core.arrays import Floats
from earthpy._files.audit import check_fit, check_variance
from earthpy._fitting.fit import Fit
from earthpy._fitting.record import EarthRecord
from earthpy._fitting.variance.conformal import Calibration
from earthpy._fitting.variance.irls import Variance
from earthpy._models.bagging.members import Plan
from earthpy._support.problems import EarthValueError


@dataclass(frozen=True, slots=True)
class BagRecord:
    """``base`` is the fit to all rows, which reads the data. Scores are for each response."""

    base: EarthRecord
    fits: tuple[Fit, ...]
    plan: Plan
    oob_mse: Floats
    oob_rsq: Floats
    spread: Variance | None = None
    calibration: Calibration | None = None

    def __post_init__(self) -> None:
        for fit in self.fits:
            check_fit(fit, len(self.base.predictors.names), len(self.base.response.names))
        check_variance(self.spread, 1)

    @property
    def columns(self) -> list[int]:
        """The columns of x that some member reads."""
        return sorted({j for fit in self.fits for j in fit.columns})

    def limits(self, predicted: Floats, level: float) -> dict[str, Floats]:
        """Return the conformal fit, lwr and upr."""
        if self.spread is None or self.calibration is None:
            raise EarthValueError("interval='conformal' needs a bag of one response, without glm=.")
        return self.calibration.limits(predicted, self.spread.sd(predicted[None], predicted), level)
