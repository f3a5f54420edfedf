"""What predicts: a sum of terms, and any link."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.one_row import BoundedSum, SumsAtOneRow
from earthpy._core.terms import Packed, Term, used_columns
from earthpy._losses.families import Family
from earthpy._losses.loss import Fitted, Loss
from earthpy._rows.sample import Sample
from earthpy._support.problems import EarthValueError

MANY_TERMS = 500  # from which one row is worth a packing and kernels of its own
_FEW_ROWS = 100


class Predictor(ABC):
    """What a learner finds in ``n`` rows. ``limits`` are the ranges of its `columns` there."""

    if TYPE_CHECKING:  # these are fields of the records, in their own order
        n: int
        wp: Floats
        limits: Floats | None

        @property
        def loss(self) -> Loss:
            """What was minimised."""

        @property
        def family(self) -> Family | None:
            """The family of a deviance."""

    @cached_property
    @abstractmethod
    def terms(self) -> list[Term]:
        """The terms that predictions read."""

    @cached_property
    def columns(self) -> list[int]:
        """The predictors that they use."""
        return used_columns(self.terms)

    @property
    @abstractmethod
    def members(self) -> Sequence["SumOfTerms"]:
        """The sums whose predictions it averages."""

    @abstractmethod
    def predict(self, x: Floats, offset: Floats | None, scale: str = "earth") -> Floats:
        """Return predictions (responses, n) on the "earth", "link" or "response" `scale`."""

    def check_scale(self, scale: str) -> None:
        """Refuse the link's scale for a mean of several GLMs, which is not taken there."""
        if scale == "link" and self.family and len(self.members) > 1:
            raise EarthValueError("A bag's mean is on the response's scale; pass type='response'.")

    def clamped(self, clamps: bool) -> Self:
        """Return it with predictors held within their `limits`, or not."""
        if all(member.clamps == clamps for member in self.members):
            return self
        return self._toggled

    @cached_property
    def _toggled(self) -> Self:
        """The same, clamping if it does not. It is kept, so that its terms are packed once."""
        return replace(self, clamps=not self.members[0].clamps)  # type: ignore[type-var]

    @cached_property
    def _at_one_row(self) -> SumsAtOneRow:
        return SumsAtOneRow([member.bounded_sum for member in self.members])

    def links_at_one_row(self, x: Floats, offset: Floats | None) -> Floats:
        """Return the linear predictors (responses, members), from one pass over all the terms."""
        return self._as_links(self._at_one_row.at(x), offset)

    def _as_links(self, sums: Floats, offset: Floats | None) -> Floats:
        """Sort any quantiles, and add the `offset`, in place."""
        if self.loss.is_sorted:
            sums.sort(axis=0)
        if offset is not None:
            sums += offset
        return sums


class SumOfTerms(Predictor):
    """Terms, the intercept first, with coefficients (terms, responses) and any link."""

    if TYPE_CHECKING:
        coefficients: Floats
        clamps: bool

    @property
    def members(self) -> Sequence["SumOfTerms"]:
        """Itself."""
        return (self,)

    @property
    @abstractmethod
    def final_coefficients(self) -> Floats:
        """The coefficients on the link's scale."""

    def bounded(self, x: Floats) -> Floats:
        """Return `x` as the terms see it: within the training range, if the fit clamps."""
        if not self.clamps or self.limits is None:
            return x
        x = x.copy()
        if x.shape[1] < _FEW_ROWS:
            x[self.columns] = x[self.columns].clip(self.limits[:, :1], self.limits[:, 1:])
            return x
        for j, (low, high) in zip(self.columns, self.limits, strict=True):
            np.clip(x[j], low, high, out=x[j])
        return x

    @cached_property
    def _packed(self) -> Packed:
        return Packed(self.terms)

    @property
    def bounded_sum(self) -> BoundedSum:
        """The sum on the link's scale, with the ranges to which it clamps."""
        limits = self.limits.tolist() if self.clamps and self.limits is not None else []
        ranges = dict(zip(self.columns, limits, strict=False))
        return BoundedSum(self.terms, self.final_coefficients, ranges)

    def sums(self, x: Floats, scale: str = "link") -> Floats:
        """Return each response's own sum, before any offset, sorting or link."""
        if x.shape[1] == 1 and scale != "earth" and len(self.terms) > MANY_TERMS:
            return self._at_one_row.at(x)
        coefficients = self.coefficients if scale == "earth" else self.final_coefficients
        return self._packed.combine(coefficients, self.bounded(x))

    def predict(self, x: Floats, offset: Floats | None, scale: str = "earth") -> Floats:
        """Return predictions (responses, n) on the "earth", "link" or "response" `scale`."""
        values = self._as_links(self.sums(x, scale), offset)
        return self.loss.mean(values) if scale == "response" else values


@dataclass(frozen=True)
class PlainSum(SumOfTerms):
    """A sum that keeps nothing of the search that found it."""

    products: tuple[Term, ...]
    coefficients: Floats
    loss: Loss
    wp: Floats
    n: int
    limits: Floats | None
    clamps: bool = field(default=False, kw_only=True)

    @cached_property
    def terms(self) -> list[Term]:
        """The terms."""
        return list(self.products)

    @cached_property
    def family(self) -> Family | None:
        """The loss's."""
        return self.loss.family

    @property
    def final_coefficients(self) -> Floats:
        """The coefficients."""
        return self.coefficients


def under_fit(sample: Sample, fit: Predictor) -> Fitted:
    """Return some rows with their linear predictors."""
    return Fitted(sample.observed, fit.predict(sample.x, sample.offset, "link"), sample.row_weights)


def columns_of(fits: Iterable[Predictor]) -> list[int]:
    """Return the predictors that any of the `fits` uses."""
    return sorted({j for fit in fits for j in fit.columns})
