"""The record of a mixture, and how it is fitted."""

from dataclasses import dataclass, replace

from earthpy._files.audit import require
from earthpy._fitting.mixing import Mixture
from earthpy._fitting.record import EarthRecord


@dataclass(frozen=True, slots=True)
class ArmsRecord:
    """``mixture`` is of the selected terms of ``base``; ``seed`` makes refits repeatable."""

    base: EarthRecord
    mixture: Mixture
    rss: float
    splits: int
    keep: int
    seed: int
    is_linear: bool

    def __post_init__(self) -> None:
        shape = len(self.mixture.weights), len(self.base.fit.selected)
        require(self.mixture.members.shape == self.mixture.coefficients.shape == shape, "submodels")

    @property
    def combined(self) -> EarthRecord:
        """`base` with the mixture's coefficients, to predict from."""
        fit = replace(self.base.fit, coefficients=self.mixture.combined[:, None])
        return replace(self.base, fit=fit, cv=None, variance=None)
