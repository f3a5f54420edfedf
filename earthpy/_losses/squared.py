"""Least squares."""

from collections.abc import Iterator

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._losses.families import Family
from earthpy._losses.loss import Loss, LossOptions, Point
from earthpy._losses.words import Words
from earthpy._support.problems import warn


class Squared(Loss):
    """Least squares. With a family it chooses the terms, as in R, and the GLM is fitted to them."""

    name = "squared"
    words = Words()
    is_quadratic = True

    @classmethod
    def _refusals_of_family(cls, family: Family, options: LossOptions) -> Iterator[str]:
        if family.ridge:
            yield "glm: ridge needs loss='deviance', since it is a penalty added to the deviance."
        if options.is_monotone:
            yield (
                "monotone does not work with a glm and loss='squared': the constraints would bind "
                "least squares, and not the GLM that is fitted after it. Leave one of them out."
            )

    @classmethod
    def check_offset(cls, options: LossOptions) -> None:
        """Warn of an offset that R's rule misreads."""
        if options.glm and options.glm.link == "log" and options.loss is None:
            warn(
                "As in R, the terms are chosen by least squares on the response less the offset, "
                "so they describe the exposure as well as the rate. Pass loss='deviance' to model "
                "the rate, or loss='squared' for R's model without this warning."
            )

    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return the squared residuals."""
        slopes = weights * (y - eta)
        return Point(slopes * (y - eta), slopes, weights * np.ones((len(y), 1)))
