"""What predicts: a sum of terms, and any link."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import Packed, Term, used_columns
from earthpy._losses.families import Family
from earthpy._losses.loss import Loss


class SumOfTerms(ABC):
    """What predicts: terms with coefficients (terms, responses), and any link."""

    if TYPE_CHECKING:  # these are fields of the records, in their own order
        coefficients: Floats
        wp: Floats
        family: Family | None
        limits: Floats | None
        clamps: bool

    @cached_property
    @abstractmethod
    def terms(self) -> list[Term]:
        """The terms, the intercept first."""

    @property
    @abstractmethod
    def final_coefficients(self) -> Floats:
        """The coefficients on the link's scale."""

    @cached_property
    @abstractmethod
    def loss(self) -> Loss:
        """What the `final_coefficients` minimise. It knows what a prediction means."""

    def bounded(self, x: Floats) -> Floats:
        """Return `x` as the terms see it: within the training range, if the fit clamps."""
        if not self.clamps or self.limits is None:
            return x
        x = x.copy()
        for j, (low, high) in zip(self.columns, self.limits, strict=True):
            np.clip(x[j], low, high, out=x[j])
        return x

    @cached_property
    def columns(self) -> list[int]:
        """The predictors that the selected terms use."""
        return used_columns(self.terms)

    @cached_property
    def _packed(self) -> Packed:
        return Packed(self.terms)

    def sums(self, x: Floats, scale: str = "link") -> Floats:
        """Return each response's own sum, before any offset, sorting or link."""
        coefficients = self.coefficients if scale == "earth" else self.final_coefficients
        return self._packed.combine(coefficients, self.bounded(x))

    def predict(self, x: Floats, offset: Floats | None, scale: str = "earth") -> Floats:
        """Return predictions (responses, n) on the "earth", "link" or "response" `scale`."""
        values = self.sums(x, scale)
        if self.loss.is_sorted:
            values.sort(axis=0)
        if offset is not None:
            values += offset
        return self.loss.mean(values) if scale == "response" else values


def columns_of(fits: Iterable[SumOfTerms]) -> list[int]:
    """Return the predictors that any of the `fits` uses."""
    return sorted({j for fit in fits for j in fit.columns})
