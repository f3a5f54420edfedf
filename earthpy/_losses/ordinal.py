"""Proportional odds: ordered classes, which thresholds cut from one latent score.

The chance of a class up to k is F(threshold k - score), with F logistic. That of class k itself is
F(upper) (1 - F(lower)) (1 - exp(lower - upper)): two logistic losses, and a term in the gap alone.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import ClassVar, NamedTuple, Self

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.parts import Parts, add
from earthpy._design.response import Form
from earthpy._losses.families import EPS, Family
from earthpy._losses.loss import Fitted, Point
from earthpy._losses.one_score import OneScore

_ABSENT = 1e-7  # the share of the weight that a class with no rows is given, at a score of 0
_FAR = 1e3  # beyond every score; it stands for the outer thresholds, which are infinite
_MOST_STEPS = 200


class _Sides(NamedTuple):
    """For each row, at the thresholds (lower, upper) of its class: the chance beyond, and more."""

    codes: Ints
    logs: Floats  # minus the log of the chances within, added over both
    beyond: Floats
    densities: Floats

    @classmethod
    def of(cls, thresholds: Floats, y: Floats, eta: Floats) -> "_Sides":
        codes = np.einsum("k,ki", np.arange(len(y), dtype=float), y).astype(np.int64)
        edges = np.concatenate([[-np.inf], thresholds, [np.inf]])
        past = np.maximum([edges[codes] - eta[0], eta[0] - edges[codes + 1]], -_FAR)
        total = 1 + (odds := np.exp(-np.abs(past)))
        rarer = odds / total
        logs = (np.log(total) + np.maximum(past, 0)).sum(axis=0)
        return cls(codes, logs, np.where(past > 0, 1 - rarer, rarer), rarer / total)

    def by_threshold(self, sides: Floats, count: int) -> Floats:
        """Add up what each row has at its two `sides`, for each of `count` thresholds."""
        lower, upper = (np.bincount(self.codes, each, count + 1) * 1.0 for each in sides)
        return lower[1:] + upper[:-1]


class _Sums(NamedTuple):
    """The halved deviance but for the gaps, its derivatives in the thresholds, and the classes."""

    value: float
    downhill: Floats
    curvatures: Floats
    classes: Floats  # their weights

    @classmethod
    def of(cls, rows: Fitted, thresholds: Floats) -> "_Sums":
        return cls.from_sides(_Sides.of(thresholds, rows.y, rows.eta), rows.weights, len(rows.y))

    @classmethod
    def from_sides(cls, sides: _Sides, weights: Floats, classes: int) -> "_Sums":
        return cls(
            float(np.einsum("i,i", weights, sides.logs)),
            sides.by_threshold(weights * sides.beyond * [[-1], [1]], classes - 1),
            sides.by_threshold(weights * sides.densities, classes - 1),
            np.bincount(sides.codes, weights, classes) * 1.0,
        )

    def whole(self, thresholds: Floats) -> tuple[float, Floats, Floats]:
        """Return the value, gradient and Hessian with the gaps, and with any absent class."""
        count, absent = len(self.classes), _ABSENT * self.classes.sum() * (self.classes == 0)
        made_up = _Sums.of(Fitted(np.eye(count), np.zeros((1, count)), absent), thresholds)
        value, downhill, curvatures, classes = add(self, made_up)
        gaps, differences = np.diff(thresholds), np.diff(np.eye(count - 1), axis=0)
        pulls = classes[1:-1] / np.expm1(np.minimum(gaps, 700))
        stiffness = differences.T * (pulls / -np.expm1(-gaps)) @ differences
        hessian = stiffness + np.diag(curvatures + 1e-14 * classes.sum())
        return value + classes @ _gap_losses(thresholds), downhill + pulls @ differences, hessian


def _gap_losses(thresholds: Floats) -> Floats:
    return np.pad(-np.log(-np.expm1(-np.diff(thresholds))), 1)


def _within(thresholds: Floats, eta: Floats) -> tuple[Floats, Floats]:
    """Return the chances of no lower class than each, and of no higher."""
    from scipy.special import expit

    past, ones = eta - thresholds, np.ones(eta.shape)
    return np.concatenate([ones, expit(past)]), np.concatenate([expit(-past), ones])


def _class_chances(thresholds: Floats, gaps: Floats, eta: Floats) -> Floats:
    no_lower, no_higher = _within(thresholds, eta)
    return np.clip(no_lower * no_higher * gaps, EPS**2, 1)


def _weighted_totals(rows: Fitted) -> tuple[Floats, float]:
    return rows.y @ rows.weights, float(rows.eta[0] @ rows.weights)


@dataclass(frozen=True)
class Ordinal(OneScore):
    """``y`` has a row for each class. Losses that differ only in their thresholds are equal."""

    subject: ClassVar[str] = "glm='ordinal'"
    form: ClassVar[Form] = "ordered"
    axis_names: ClassVar = {"link": "latent score"}
    is_profiled: ClassVar[bool] = True
    thresholds: tuple[float, ...] = field(default=(), compare=False)

    @classmethod
    def of(
        cls, family: Family | None, tau: tuple[float, ...] | None, tuning: tuple[float, ...]
    ) -> Self:
        """Take the thresholds."""
        return replace(super().of(family, tau, tuning), thresholds=tuning)

    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return the deviance at these thresholds."""
        thresholds = np.array(self.thresholds)
        sides = _Sides.of(thresholds, y, eta)
        values = 2 * weights * (sides.logs + _gap_losses(thresholds)[sides.codes])
        slopes, curvatures = sides.beyond[0] - sides.beyond[1], sides.densities.sum(axis=0)
        coupling = partial(_coupling, sides, weights, len(y))
        return Point(
            values[None], weights * slopes[None], weights * curvatures[None], None, coupling
        )

    def taken_curvature(self, coupling: tuple[Floats, _Sums]) -> Floats:
        """Eliminate the thresholds from the joint Hessian."""
        across, sums = coupling
        return across @ np.linalg.solve(sums.whole(np.array(self.thresholds))[2], across.T)

    @property
    def tuning(self) -> tuple[float, ...]:
        """The thresholds."""
        return self.thresholds

    def with_tuning(self, tuning: tuple[float, ...]) -> Self:
        """Set the thresholds."""
        return replace(self, thresholds=tuning)

    def tuned(self, rows: Parts[Fitted]) -> Self:
        """Find the likeliest thresholds, by Newton's method from the present ones."""
        now = np.array(self.thresholds) if self.thresholds else _first_thresholds(rows)
        with np.errstate(all="ignore"):
            value, downhill, hessian = (sums := rows.total(_Sums.of, now)).whole(now)
            for _ in range(_MOST_STEPS if np.isfinite(value) else 0):
                change = np.linalg.solve(hessian, downhill)
                # Where the classes are parted there is no curvature; the loss tells how far to go.
                change /= max(1.0, np.abs(change).max() / (10 + 10 * value / sums.classes.sum()))
                if change @ downhill < 1e-11 * sums.classes.sum():  # the next would gain its square
                    now = now + change * (np.diff(now + change) > 0).all()
                    break
                for trial in (now + change / 2**k for k in range(60)):
                    is_ordered = (np.diff(trial) > 0).all()
                    if (
                        is_ordered
                        and (found := rows.total(_Sums.of, trial).whole(trial))[0] < value
                    ):
                        break
                else:
                    break
                now, (value, downhill, hessian) = trial, found
        return self.with_tuning(tuple(now.tolist()))

    def absorbing(self, intercept: Floats) -> Self:
        """Lower the thresholds, which gives those of R's polr."""
        return self.with_tuning(tuple((self.thresholds - intercept).tolist()))

    def free_parameters(self, terms: int) -> int:
        """Count the thresholds in place of the intercept."""
        return terms - 1 + len(self.thresholds)

    def mean(self, eta: Floats) -> Floats:
        """Return each class's probability, which is never quite 0."""
        return self._chances(eta)

    def mean_by_column(self, losses: Sequence[Self]) -> Callable[[Floats], Floats]:
        """Give each column the thresholds of its own loss."""
        thresholds = np.array([loss.thresholds for loss in losses])
        gaps = np.exp(-np.array(list(map(_gap_losses, thresholds))))
        return partial(_class_chances, thresholds.T, gaps.T)

    @cached_property
    def _chances(self) -> Callable[[Floats], Floats]:
        return self.mean_by_column([self])

    def mean_slopes(self, eta: Floats, response: int) -> Mapping[int, Floats]:
        """Return the slope of one class's probability in the score."""
        no_lower, no_higher = _within(np.array(self.thresholds)[:, None], eta)
        return {0: self.mean(eta)[response] * (no_higher - no_lower)[response]}

    def values_of_means(self, y: Floats, mean: Floats, weights: Floats) -> Floats:
        """Return each class's share of each row's deviance."""
        with np.errstate(all="ignore"):
            return -2 * weights * y * np.log(np.where(y > 0, mean, 1))

    def fold_scores(
        self, trained: Parts[Fitted], tested: Parts[Fitted], everything: Parts[Fitted]
    ) -> dict[str, float]:
        """Return the share of the rows whose likeliest class is their own."""
        right, count = tested.total(self._right)
        return {"class_rate": right / count}

    def _right(self, rows: Fitted) -> tuple[int, int]:
        return int((self.mean(rows.eta).argmax(axis=0) == rows.y.argmax(axis=0)).sum()), len(
            rows.weights
        )


def _coupling(sides: _Sides, weights: Floats, classes: int, basis: Floats) -> tuple[Floats, _Sums]:
    """Return the curvatures across the terms and the thresholds, and the thresholds' own."""
    densities = weights * sides.densities
    across = [sides.by_threshold(densities * values, classes - 1) for values in basis]
    return np.array(across), _Sums.from_sides(sides, weights, classes)


def _first_thresholds(rows: Parts[Fitted]) -> Floats:
    """Return those that give each class its share, at the mean score."""
    classes, scores = rows.total(_weighted_totals)
    shares = np.where(classes, classes, _ABSENT * classes.sum())
    below, above = shares.cumsum()[:-1], shares[::-1].cumsum()[-2::-1]
    return np.log(below / above) + scores / classes.sum()
