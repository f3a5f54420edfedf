"""A GLM's deviance."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts, Span
from earthpy._design.response import Response
from earthpy._losses.comparison import Scored
from earthpy._losses.families import Family, check_response, inverse_link, unit_deviances
from earthpy._losses.loss import Fitted, Loss, LossOptions, Point
from earthpy._losses.power import likeliest_power
from earthpy._losses.squared import Squared
from earthpy._losses.theta import likeliest_theta
from earthpy._losses.words import Words
from earthpy._support.problems import EarthValueError

RIDGE = 0.02  # as if a term's typical effect on the log odds were normal, with an sd of 7
_BALANCING = 0.02
_RARE = 1e-3  # proportions nearer to 0 or 1 than this are counts among very many trials


@dataclass(frozen=True)
class Deviance(Loss):
    """A GLM's deviance, with the expected curvature. It notes if some proportions are rare."""

    name: ClassVar[str] = "deviance"
    words: ClassVar[Words] = Words("Deviance", "Charged deviance", "DevRatio", "GDevRatio")
    family: Family
    has_rare: bool = field(default=False, kw_only=True)

    @classmethod
    def of(
        cls, family: Family | None, tau: tuple[float, ...] | None, tuning: tuple[float, ...]
    ) -> Self:
        """Start a theta that is yet to be estimated at 1, and a power at 1.5."""
        assert family is not None
        if family.estimates_power:
            return cls(replace(family, var_power=family.var_power or 1.5))
        return cls(replace(family, theta=1.0) if family.estimated and not family.theta else family)

    @classmethod
    def refusals(cls, options: LossOptions) -> Iterator[str]:
        """Ask for a family."""
        yield from super().refusals(options)
        if not options.glm:
            yield "loss='deviance' needs a family to give its likelihood: pass glm='poisson', say."

    @classmethod
    def _refusals_of_family(cls, family: Family, options: LossOptions) -> Iterator[str]:
        yield from ()

    @classmethod
    def completed(cls, family: Family, responses: int) -> Family:
        """Give probabilities a slight ridge, since a search is apt to separate the classes."""
        needs_ridge = family.is_probability and family.ridge is None
        return replace(family, ridge=RIDGE) if needs_ridge else family

    def accept(self, y: Floats, response: Response) -> tuple[Floats, Response]:
        """Take responses within the family's range."""
        for values, name in zip(y, response.names, strict=True):
            check_response(self.family, values, name)
        if self.family.estimated and len(y) > 1:
            key = "var_power" if self.family.estimates_power else "theta"
            raise EarthValueError(
                f"glm: {key} is estimated for a single response; got {len(y)}, each of which has "
                f"its own spread. Give {key}, or fit them one at a time."
            )
        return y, response

    def suited_to(self, y: Parts[Floats]) -> Self:
        """Look for rare proportions, which differ in variance as counts do."""
        if not self.family.is_binomial:
            return self
        return replace(self, has_rare=bool((y.total(_variance_span).low < _RARE).any()))

    def finished(self) -> Self:
        """Forget them."""
        return replace(self, has_rare=False)

    @cached_property
    def _built(self) -> Any:
        return self.family.build()

    @property
    def _is_canonical(self) -> bool:
        family = self.family
        return family.link == "logit" or (family.is_poisson and family.link == "log")

    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return the deviance; NaN or infinite where a mean is outside the family's range."""
        if (self.family.name, self.family.link) == ("gaussian", "identity"):
            return Squared().at(y, eta, weights)
        if not self._is_canonical:
            return self._by_statsmodels(y, eta, weights)
        if self.family.is_poisson:
            mean = np.exp(eta)
            return Point(2 * weights * (mean - y * eta), weights * (y - mean), weights * mean)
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
        saturated = y * np.log(np.where(y > 0, y, 1))
        if self.family.is_binomial:
            saturated += (1 - y) * np.log(np.where(y < 1, 1 - y, 1))
        return 2 * (saturated - y if self.family.is_poisson else saturated)

    def start(self, mean: Floats) -> Floats:
        """Return the link of the means."""
        if self.family.name != "gaussian" or self.family.link != "identity":
            mean = np.where(mean > 0, mean, 1e-10)
        return self._built.link(np.minimum(mean, 1 - 1e-10) if self.family.is_binomial else mean)

    @property
    def tuning(self) -> tuple[float, ...]:
        """An estimated theta or power."""
        family = self.family
        return (family.var_power or family.theta or 1.0,) if family.estimated else ()

    def tuned(self, rows: Parts[Fitted]) -> Self:
        """Estimate theta or the power."""
        family, means = self.family, rows.each(_with_means, self.family)
        if family.estimates_power:
            family = replace(family, var_power=likeliest_power(means, *self.tuning))
        else:
            family = replace(family, theta=likeliest_theta(means, *self.tuning))
        return replace(self, family=family)

    def distance(self, other: Self) -> float:
        """Count a power's change tenfold, since its whole range is from 1 to 2."""
        return super().distance(other) * (10 if self.family.estimates_power else 1)

    @property
    def ridge(self) -> float:
        """The family's."""
        return self.family.ridge or 0.0

    @property
    def has_uneven_rows(self) -> bool:
        """Whether the variance grows with the mean."""
        return self.has_rare or not (self.family.name == "gaussian" or self.family.is_probability)

    def slight_curvature(self, y: Floats) -> float:
        """Return a low quantile of the curvatures that the positive responses have when fitted."""
        if not (self.has_uneven_rows and (y > 0).any()):
            return np.inf
        positive = y[(y > 0) & ((y < 1) | (not self.has_rare))][None]
        point = self.at(positive, self.start(positive), np.ones(positive.size))
        return float(np.quantile(point.curvatures, 0.01))

    @property
    def plain_glm(self) -> Family | None:
        """The family, unless it has a ridge."""
        return None if self.ridge else self.family

    def balance_totals(self, rows: Fitted) -> Floats | None:
        """Under a log link, return the actual and predicted totals, deviance and curvature."""
        if self.family.link != "log" or self.family.is_binomial:
            return None
        (y, eta, weights), each = rows, (self.values(*rows), self.at(*rows).curvatures)
        return np.array([y @ weights, np.exp(eta) @ weights, *(v.sum(axis=1) for v in each)])

    def balancing(self, totals: Floats) -> Floats:
        """Make the predicted total the actual one: shrunken logs fall short.

        It may cost at most `_BALANCING` of the deviance, since a few large rows can decide a total.
        """
        actual, predicted, deviance, curvature = totals
        if (actual <= 0).any():
            return np.zeros(len(actual))
        most = np.sqrt(_BALANCING * np.maximum(deviance, 0) / curvature)
        return np.clip(np.log(actual / predicted), -most, most)

    def imitation(self, taught: Fitted) -> tuple[Loss, Floats, Floats]:
        """Take the taught means for responses."""
        return self, self.mean(taught.eta), taught.weights

    def mean(self, eta: Floats) -> Floats:
        """Return the family's means."""
        return inverse_link(self.family, eta)

    def mean_slopes(self, eta: Floats, response: int) -> Mapping[int, Floats]:
        """Return the slope of the link's inverse."""
        return {response: self._built.link.inverse_deriv(eta[response])}

    def mean_limits(self, eta: Floats, half_widths: Floats) -> tuple[Floats, Floats]:
        """Map the limits of the linear predictor into the family's range."""
        family, low, high = self.family, eta - half_widths, eta + half_widths
        if family.link in ("sqrt", "inverse", "1/mu^2"):  # these fold over or jump at zero
            low, high = (np.where(eta * end < 0, np.copysign(0.0, eta), end) for end in (low, high))
        ends = self.mean(low), self.mean(high)
        span = -np.inf if family.name == "gaussian" else 0, 1 if family.is_binomial else np.inf
        return np.clip(np.minimum(*ends), *span), np.clip(np.maximum(*ends), *span)

    def statsmodels_family(self) -> Any:
        """Return the family."""
        return self.family.build()

    @property
    def label(self) -> str:
        """Such as "poisson deviance"."""
        return f"{self.family.label} {self.name}"

    def facts(self) -> dict[str, str]:
        """Return any ridge."""
        return {"Ridge": f"{self.ridge:g}"} if self.ridge else {}

    def values_of_means(self, y: Floats, mean: Floats, weights: Floats) -> Floats:
        """Return each row's weighted deviance."""
        return weights * unit_deviances(self.family, y, mean)

    def scores(self, y: Floats, mean: Floats, weights: Floats) -> dict[str, float]:
        """Return the deviance."""
        return {"Deviance": float(self.values_of_means(y, mean, weights).sum())}

    @property
    def scored_family(self) -> Family | None:
        """The family, if it is binomial or Poisson."""
        return self.family if self.family.is_binomial or self.family.is_poisson else None

    def exposure(self, offset: Floats) -> Floats | None:
        """Undo the log, if that is the link."""
        with np.errstate(over="ignore"):
            return np.exp(offset) if self.family.link == "log" else None

    def amount_variances(self, y: Floats, mean: Floats, weights: Floats) -> Floats:
        """Share the squared residuals out as the family does, so a group of zeros has its part."""
        squares = super().amount_variances(y, mean, weights)
        if self.family.name == "gaussian" or mean.min() <= 0:
            return squares
        shape = weights * self._built.variance(mean)
        return shape * (squares.sum() / shape.sum())

    def validation_scores(self, rows: Scored) -> dict[str, dict[str, float]]:
        """Refuse responses outside the family's range. Predictions there have no deviance."""
        if self.family.is_multinomial:  # another model would gain by shares that sum to more
            rows = rows._replace(mean=rows.mean / rows.mean.sum(axis=0))
        family, scores = self.family, super().validation_scores(rows)
        for name, y, mean in zip(rows.names, rows.y, rows.mean, strict=True):
            check_response(family, y, name)
            is_outside = (mean < 0) | ((mean == 0) & (y > 0))
            if family.is_probability:
                is_outside |= (mean > 1) | ((mean == 1) & (y < 1))
            if family.name != "gaussian" and is_outside.any():
                scores[name]["deviance"] = np.nan
        return scores


def _variance_span(y: Floats) -> Span:
    return Span.of(np.where((y > 0) & (y < 1), y * (1 - y), 1.0))


class GuardedDeviance(Deviance):
    """The deviance as statsmodels' iterations see it, with their guards against vanishing means."""

    @property
    def _is_canonical(self) -> bool:
        return self.family.link == "logit"

    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Take a short way for counts that need no guard. Large ones keep their digits."""
        if not (self.family.is_poisson and self.family.link == "log" and eta.min() > -36):
            return super().at(y, eta, weights)
        residuals = y - (mean := np.exp(eta))
        values = y * np.log(np.maximum(y / mean, 1e-300)) - residuals
        return Point(2 * weights * values, weights * residuals, weights * mean)


def _with_means(rows: Fitted, family: Family) -> tuple[Floats, Floats, Floats]:
    return rows.y[0], inverse_link(family, rows.eta[0]), rows.weights
