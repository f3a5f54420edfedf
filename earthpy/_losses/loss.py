"""What a fit minimises, as a function of each row's linear predictors.

Arrays are (responses, n). A loss is on the scale of a deviance or a sum of squares, and its
derivatives are halved: for least squares the slope is the residual, and the curvature 1.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeAlias, cast

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts
from earthpy._core.ranks import quantiles
from earthpy._losses.bulk import FAR, Bulk
from earthpy._losses.families import Family, inverse_link
from earthpy._losses.theta import likeliest_theta

LossName: TypeAlias = Literal["squared", "deviance", "quantile", "huber"]
HUBER = 1.345  # scales; this keeps 95% of the efficiency of least squares under normal errors
_BALANCING = 0.02
_MAD = 0.6744897501960817  # of a standard normal


class Point(NamedTuple):
    """Weighted ``values`` less `Loss.constant`, the downhill ``slopes``, and the ``curvatures``."""

    values: Floats
    slopes: Floats
    curvatures: Floats
    shares: Floats | None = None  # of classes; each pair has the curvature -w p q


class Fitted(NamedTuple):
    """Some rows under a model. ``weights`` is (n,)."""

    y: Floats
    eta: Floats
    weights: Floats


class Loss(ABC):
    """A loss, with any ``tuning`` that it takes from the residuals."""

    name: ClassVar[LossName]
    is_smooth: ClassVar[bool] = True  # the curvature does not hang on the row's own residual
    weighs_residuals: ClassVar[bool] = False  # its tuning is of them times the roots of the weights

    @abstractmethod
    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return what Newton's method needs. NumPy's warnings are the caller's to silence."""

    def constant(self, y: Floats) -> Floats | float:
        """Return the unweighted part of each value that `at` leaves out."""
        return 0.0

    def values(self, y: Floats, eta: Floats, weights: Floats) -> Floats:
        """Return each row's weighted loss."""
        with np.errstate(all="ignore"):
            return self.at(y, eta, weights).values + weights * self.constant(y)

    def start(self, mean: Floats) -> Floats:
        """Return an intercept for each response's `mean`."""
        return mean

    def suited_to(self, y: Parts[Floats]) -> Self:
        """Return the loss, ready for any wild values among the responses `y`."""
        return self

    def spreads(self, deviations: Floats) -> Floats:
        """Return how widely the responses spread, given their standard `deviations`."""
        return deviations

    def with_scales(self, scales: tuple[float, ...]) -> Self:
        """Return the loss tuned to residuals of these `scales`, if its tuning is a scale."""
        return self

    @property
    def tuning(self) -> tuple[float, ...]:
        """The numbers that `tuned` sets."""
        return ()

    def tuned(self, rows: Parts[Fitted]) -> Self:
        """Return the loss as it suits the residuals of these `rows`."""
        return self

    def distance(self, other: Self) -> float:
        """Return how far the tuning is from the `other`'s, in logs."""
        return float(np.abs(np.log(np.divide(self.tuning, other.tuning))).max())

    @property
    def ridge(self) -> float:
        """The penalty on the square of a term's typical effect."""
        return 0.0

    @property
    def has_uneven_rows(self) -> bool:
        """Whether some rows may hold nearly all the loss, and yet the others matter as much."""
        return False

    def slight_curvature(self, y: Floats) -> float:
        """Return the curvature of the least telling rows of `y`, where rows are uneven in that."""
        return np.inf

    def correction(self, training: Fitted, held_out: Fitted) -> Floats:
        """Return what to add to the intercepts of a fit that was stopped short of its minimum."""
        return np.zeros(len(training.y))


class Squared(Loss):
    """Least squares."""

    name = "squared"

    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return the squared residuals."""
        slopes = weights * (y - eta)
        return Point(slopes * (y - eta), slopes, weights * np.ones((len(y), 1)))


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


def _size_sums(residuals: Floats, most: Floats | float) -> tuple[Floats, int]:
    sizes = np.minimum(np.abs(residuals), most)
    return np.nansum(sizes, axis=1), int((~np.isnan(residuals[0])).sum())


def _mean_root(rows: Fitted) -> tuple[float, int]:
    return float(np.sqrt(rows.weights).sum()), int(np.count_nonzero(rows.weights))


def _not_zero(spreads: Floats, mean_sizes: Floats) -> tuple[float, ...]:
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


@dataclass(frozen=True)
class Huber(Robust):
    """The square of a residual up to `HUBER` ``scales``, and a straight line beyond.

    As in least squares, a weight is a precision: it multiplies the residual by its root.
    """

    name: ClassVar[LossName] = "huber"
    weighs_residuals: ClassVar[bool] = True
    scales: tuple[float, ...]

    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return Huber's loss. The line has a little curvature, which keeps steps finite."""
        root, limit = np.sqrt(weights), HUBER * np.array(self.scales)[:, None]
        residuals = root * (self._fenced(y) - eta)
        pulls, sizes = np.clip(residuals, -limit, limit), np.abs(residuals)
        bends = np.where(sizes <= limit, 1.0, 0.05 * limit / sizes)
        return Point(pulls * (2 * residuals - pulls), root * pulls, weights * bends)

    def with_scales(self, scales: tuple[float, ...]) -> Self:
        """Set the scales."""
        return replace(self, scales=scales)

    @property
    def tuning(self) -> tuple[float, ...]:
        """The scales."""
        return self.scales

    def _weighted_sizes(self, rows: Fitted) -> Floats:
        return np.abs(self._residuals(rows)) * np.sqrt(rows.weights)

    def _scales_of(self, rows: Parts[Fitted]) -> tuple[float, ...]:
        """Take each scale from the median size of the residuals, as statsmodels' RLM does."""
        sizes = rows.each(self._weighted_sizes)
        root = np.divide(*rows.total(_mean_root)) if self.bulk else 1.0
        total, n = sizes.total(_size_sums, root * self._far)
        return _not_zero(quantiles(sizes, [0.5])[:, 0] / _MAD, total / n)


@dataclass(frozen=True)
class Pinball(Robust):
    """The loss of the quantiles ``tau``. For Newton's method its corner is rounded off."""

    name: ClassVar[LossName] = "quantile"
    tau: tuple[float, ...]
    widths: tuple[float, ...]

    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return the loss, averaged over logistic noise of these ``widths``."""
        tau, width = np.array(self.tau)[:, None], np.array(self.widths)[:, None]
        residuals = self._fenced(y) - eta
        sizes = np.abs(residuals) / width
        total = 1 + (odds := np.exp(-np.minimum(sizes, 700)))
        values = tau * residuals - np.minimum(residuals, 0) + width * np.log(total)
        slopes = tau - 0.5 + np.copysign(0.5 - odds / total, residuals)
        bends = (odds / total**2 + 0.02 * tau * (1 - tau) / (1 + sizes)) / width
        return Point(weights * values, weights * slopes / 2, weights * bends / 2)

    def values(self, y: Floats, eta: Floats, weights: Floats) -> Floats:
        """Return the loss with its corner."""
        return weights * (self._fenced(y) - eta) * (np.array(self.tau)[:, None] - (y < eta))

    def correction(self, training: Fitted, held_out: Fitted) -> Floats:
        """Move each quantile to where it holds on new rows; it hugs the rows that it has seen."""
        tau = np.array(self.tau) * (1 - 1e-9)  # or rounding would choose between two rows
        each, weights = zip(held_out.y - held_out.eta, tau, strict=True), held_out.weights
        return np.array(
            [np.quantile(*pair, weights=weights, method="inverted_cdf") for pair in each]
        )

    def with_scales(self, scales: tuple[float, ...]) -> Self:
        """Set the widths."""
        return replace(self, widths=scales)

    @property
    def tuning(self) -> tuple[float, ...]:
        """The widths."""
        return self.widths

    def _scales_of(self, rows: Parts[Fitted]) -> tuple[float, ...]:
        """Let the corner span enough of the residuals about their quantile to tell its density."""
        residuals, tau = rows.each(self._residuals), np.array(self.tau)
        total, n = residuals.total(_size_sums, self._far)
        reach = tau * (1 - tau) * min(1.0, 4 * n ** (-1 / 3))
        low, high = np.split(quantiles(residuals, np.append(tau - reach, tau + reach)), 2, axis=1)
        widths = (high - low).diagonal() / 4
        widths = np.minimum(widths, self.spreads(widths))  # the span may take in wild residuals
        return _not_zero(widths, total / n)


def make_loss(
    name: str, family: Family | None, tau: tuple[float, ...] | None, tuning: tuple[float, ...]
) -> Loss:
    """Return a loss by its name. `tuning` has a scale for each response."""
    if family:
        waiting = family.estimated and family.theta is None
        return Deviance(replace(family, theta=1.0) if waiting else family)
    if tau:
        return Pinball(tau, tuning)
    return Huber(tuning) if name == "huber" else Squared()
