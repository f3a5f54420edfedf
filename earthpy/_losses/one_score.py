"""What the likelihoods share in which a row has one score, and no intercept is needed.

A baseline hazard or some thresholds take the intercept's place, so adding to every score changes
nothing. They are always at their likeliest, and Newton's method sees what curvature they leave.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._losses.families import Family
from earthpy._losses.loss import Loss, LossOptions
from earthpy._losses.words import Words


@dataclass(frozen=True)
class OneScore(Loss):
    """The deviance of such a likelihood. Unlike the multinomial, it has no ridge unless asked."""

    name: ClassVar[str] = "deviance"
    words: ClassVar[Words] = Words("Deviance", "Charged deviance", "DevRatio", "GDevRatio")
    has_least_squares: ClassVar[bool] = False
    subject: ClassVar[str]  # what messages call such a model
    family: Family

    @classmethod
    def of(
        cls, family: Family | None, tau: tuple[float, ...] | None, tuning: tuple[float, ...]
    ) -> Self:
        """Take the family, for any ridge."""
        assert family is not None
        return cls(family)

    @classmethod
    def refusals(cls, options: LossOptions) -> Iterator[str]:
        """Refuse what needs a response that can be subtracted from."""
        if options.loss not in (None, cls.name):
            yield (
                f"{cls.subject} is always chosen by its likelihood, since its response has no "
                f"residual for loss={options.loss!r} to measure; leave loss out."
            )
        if options.wp:
            yield f"wp does not apply: {cls.subject} has one response. Weight the rows instead."
        if options.varmod_method != "none":
            yield (
                f"varmod_method does not apply: {cls.subject} gives the whole distribution of its "
                "response. For limits of its predictions, use bootstrap()."
            )
        yield from super().refusals(options)

    @classmethod
    def _refusals_of_family(cls, family: Family, options: LossOptions) -> Iterator[str]:
        yield from ()

    def start(self, mean: Floats) -> Floats:
        """Return 0, so that the mean row's score is that."""
        return np.zeros(1)

    @property
    def ridge(self) -> float:
        """The family's."""
        return self.family.ridge or 0.0

    @property
    def label(self) -> str:
        """Such as "ordinal deviance"."""
        return f"{self.family.label} {self.name}"

    def facts(self) -> dict[str, str]:
        """Return any ridge."""
        return {"Ridge": f"{self.ridge:g}"} if self.ridge else {}

    def scores(self, y: Floats, mean: Floats, weights: Floats) -> dict[str, float]:
        """Return the deviance."""
        return {"Deviance": float(self.values_of_means(y, mean, weights).sum())}
