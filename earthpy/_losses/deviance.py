"""A GLM's deviance."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts
from earthpy._losses.families import Family, inverse_link
from earthpy._losses.loss import Fitted, Loss, LossName, Point
from earthpy._losses.theta import likeliest_theta

_BALANCING = 0.02


@dataclass(frozen=True)
class Deviance(Loss):
    """A GLM's deviance, with the expected curvature."""

    name: ClassVar[LossName] = "deviance"
    family: Family

    @cached_property
    def _built(self) -> Any:
        return self.family.build()

    @property
    def _is_canonical(self) -> bool:
        family = self.family
        return family.link in ("logit", "softmax") or (family.is_poisson and family.link == "log")

    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return the deviance; NaN or infinite where a mean is outside the family's range."""
        if not self._is_canonical:
            return self._by_statsmodels(y, eta, weights)
        if self.family.is_poisson:
            mean = np.exp(eta)
            return Point(2 * weights * (mean - y * eta), weights * (y - mean), weights * mean)
        if self.family.is_multinomial:
            eta = eta - eta.max(axis=0)
            total = (odds := np.exp(eta)).sum(axis=0)
            mean, values = odds / total, 2 * weights * y * (np.log(total) - eta)
            return Point(values, weights * (y - mean), weights * mean * (1 - mean), mean)
        total = 1 + (odds := np.exp(-np.abs(eta)))
        rarer, values = odds / total, np.log(total) + np.maximum(eta, 0) - y * eta
        mean = 0.5 + np.copysign(0.5 - rarer, eta)
        return Point(2 * weights * values, weights * (y - mean), weights * rarer / total)

    def _by_statsmodels(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        family, built = self.family, self._built
        mean = inverse_link(family, eta)
        values = weights * built.resid_dev(y, mean) ** 2
        if family.name != "gaussian":
            values[(mean <= 0) | ((mean >= 1) & family.is_binomial)] = np.inf
        per_mean = built.link.deriv(mean)
        curvatures = weights / (per_mean**2 * built.variance(mean))
        return Point(values, curvatures * per_mean * (y - mean), curvatures)

    def constant(self, y: Floats) -> Floats | float:
        """Return the saturated model's part."""
        if not self._is_canonical:
            return 0.0
        own = y * np.log(np.where(y > 0, y, 1))
        if self.family.is_binomial:
            own += (1 - y) * np.log(np.where(y < 1, 1 - y, 1))
        return 2 * (own - y if self.family.is_poisson else own)

    def start(self, mean: Floats) -> Floats:
        """Return the link of the means."""
        if self.family.name != "gaussian" or self.family.link != "identity":
            mean = np.where(mean > 0, mean, 1e-10)
        if self.family.is_multinomial:
            return np.log(mean) - np.log(mean).mean()
        return self._built.link(np.minimum(mean, 1 - 1e-10) if self.family.is_binomial else mean)

    @property
    def tuning(self) -> tuple[float, ...]:
        """An estimated theta."""
        return (self.family.theta or 1.0,) if self.family.estimated else ()

    def tuned(self, rows: Parts[Fitted]) -> Self:
        """Estimate theta."""
        theta = likeliest_theta(rows.each(_with_means, self.family), *self.tuning)
        return replace(self, family=replace(self.family, theta=theta))

    @property
    def ridge(self) -> float:
        """The family's."""
        return self.family.ridge or 0.0

    @property
    def has_uneven_rows(self) -> bool:
        """Whether the variance grows with the mean."""
        return not (self.family.name == "gaussian" or self.family.is_probability)

    def slight_curvature(self, y: Floats) -> float:
        """Return a low quantile of the curvatures that the positive responses have when fitted."""
        if not (self.has_uneven_rows and (y > 0).any()):
            return np.inf
        positive = y[y > 0][None]
        point = self.at(positive, self.start(positive), np.ones(positive.size))
        return float(np.quantile(point.curvatures, 0.01))

    def correction(self, training: Fitted, held_out: Fitted) -> Floats:
        """Under a log link, make the predicted total the actual one: shrunken logs fall short.

        It may cost at most `_BALANCING` of the deviance, since a few large rows can decide a total.
        """
        y, eta, weights = training
        if self.family.link != "log" or self.family.is_binomial or (y @ weights <= 0).any():
            return np.zeros(len(y))
        deviance, curvatures = self.values(*training).sum(axis=1), self.at(*training).curvatures
        most = np.sqrt(_BALANCING * np.maximum(deviance, 0) / curvatures.sum(axis=1))
        return np.clip(np.log(y @ weights / (np.exp(eta) @ weights)), -most, most)


def _with_means(rows: Fitted, family: Family) -> tuple[Floats, Floats, Floats]:
    return rows.y[0], inverse_link(family, rows.eta[0]), rows.weights
