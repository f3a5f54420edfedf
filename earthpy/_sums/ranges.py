"""Say when a link lets a predicted mean leave its family's range."""

from collections.abc import Sequence

import numpy as np

from earthpy._core.arrays import Bools, Floats
from earthpy._losses.families import Family, inverse_link
from earthpy._sums.sum_of_terms import Predictor, SumOfTerms
from earthpy._support.problems import warn


def warn_if_out_of_range(fits: Sequence[SumOfTerms], x: Floats, offset: Floats | None) -> None:
    """Warn of rows for which any of the `fits` has a mean that its family cannot have."""
    family = fits[0].family
    if family is None or family.stays_in_range:
        return
    outside = np.zeros(x.shape[1], bool)
    for fit in fits:
        outside |= _outside(family, fit.predict(x, offset, "link"))
    if outside.any():
        span, link = ("0 to 1", "logit") if family.is_binomial else ("0 and above", "log")
        whose = "the mean" if len(fits) == 1 else "the mean of some member"
        warn(
            f"In {outside.sum()} of {len(outside)} rows {whose} is outside the {family.label} "
            f"family's range, {span}, which the {family.link} link allows. To stay inside it, "
            f"fit with the {link} link: give glm= as a dict with link={link!r}."
        )


def warn_if_any_member_is_out(fit: Predictor, x: Floats, offset: Floats | None) -> None:
    """Do so for the members of `fit`. At one row, they can first be tried all together."""
    family = fit.family
    if family is None or family.stays_in_range:
        return
    if x.shape[1] != 1 or _outside(family, fit.links_at_one_row(x, offset)).any():
        warn_if_out_of_range(fit.members, x, offset)


def _outside(family: Family, eta: Floats) -> Bools:
    mean = inverse_link(family, eta)
    inside = (mean >= 0) & (mean <= 1 if family.is_binomial else mean < np.inf)
    return np.asarray((~inside & ~np.isnan(eta)).any(axis=0))
