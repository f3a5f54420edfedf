"""The loss of quantiles."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Self

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts
from earthpy._core.ranks import quantiles
from earthpy._design.response import Response
from earthpy._losses.comparison import Comparison, Scored
from earthpy._losses.families import Family
from earthpy._losses.loss import Fitted, LossOptions, Point
from earthpy._losses.robust import Robust, not_zero, size_sums
from earthpy._support.problems import EarthValueError
from earthpy._support.quiet import quietly


@dataclass(frozen=True)
class Quantile(Robust):
    """The loss of the quantiles ``tau``. For Newton's method its corner is rounded off."""

    name: ClassVar[str] = "quantile"
    default_tau: ClassVar[tuple[float, ...]] = (0.5,)
    thresh_divisor: ClassVar[float] = 10.0  # coverage feels a misfit that the loss hardly does
    tau: tuple[float, ...]
    widths: tuple[float, ...]

    @classmethod
    def of(
        cls, family: Family | None, tau: tuple[float, ...] | None, tuning: tuple[float, ...]
    ) -> Self:
        """Take the levels and the widths."""
        return cls(tau or cls.default_tau, tuning)

    @classmethod
    def refusals(cls, options: LossOptions) -> Iterator[str]:
        """Refuse a variance model."""
        yield from super().refusals(options)
        if options.varmod_method != "none":
            yield (
                "varmod_method does not apply to loss='quantile': it models the spread about a "
                "mean, which a quantile is not. For limits, use tau=[0.05, 0.95]."
            )

    def accept(self, y: Floats, response: Response) -> tuple[Floats, Response]:
        """Give each quantile a copy of the one response."""
        y, response = super().accept(y, response)
        if len(y) > 1:
            raise EarthValueError(
                f"loss='quantile' needs a single response; got {len(y)}. Its curves are kept in "
                "order, and the quantiles of different responses have none."
            )
        if not self.is_sorted:
            return y, response
        names = tuple(f"{response.names[0]}_{share!r}" for share in self.tau)
        copied = replace(response, names=names, classes=None, copies=len(names))
        return y.repeat(len(names), axis=0), copied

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
        total, n = residuals.total(size_sums, self._far)
        reach = tau * (1 - tau) * min(1.0, 4 * n ** (-1 / 3))
        low, high = np.split(quantiles(residuals, np.append(tau - reach, tau + reach)), 2, axis=1)
        widths = (high - low).diagonal() / 4
        widths = np.minimum(widths, self.spreads(widths))  # the span may take in wild residuals
        return not_zero(widths, total / n)

    def sharpenings(self) -> Sequence[Self]:
        """Narrow the corner, a little at a time."""
        return [self.with_scales(tuple(w / 4**k for w in self.widths)) for k in range(1, 7)]

    def _by_statsmodels(self, y: Floats, design: Floats, response: int) -> Any:
        from statsmodels.regression.quantile_regression import QuantReg

        with quietly():
            return QuantReg(y, design).fit(self.tau[response], max_iter=200, p_tol=1e-5).params

    @property
    def is_sorted(self) -> bool:
        """Whether there are several quantiles, which must not cross."""
        return len(self.tau) > 1

    def facts(self) -> dict[str, str]:
        """Return the levels."""
        return {"Tau": ", ".join(f"{tau:g}" for tau in self.tau)}

    def scores(self, y: Floats, mean: Floats, weights: Floats) -> dict[str, float]:
        """Add the share of the rows that lie below each quantile."""
        each = zip(self.tau, np.average(y <= mean, 1, weights).tolist(), strict=True)
        return super().scores(y, mean, weights) | {f"Below tau {t:g}": share for t, share in each}

    def estimator_score(self, y: Any, predicted: Floats, weights: Any) -> float:
        """Return the mean share of each quantile's loss that is explained."""
        from sklearn.metrics import d2_pinball_score

        each = zip(self.tau, predicted.reshape(len(predicted), -1).T, strict=True)
        shares = [d2_pinball_score(y, curve, sample_weight=weights, alpha=t) for t, curve in each]
        return float(np.mean(shares))

    def comparisons(self, rows: Scored) -> dict[str, Comparison]:
        """Take the responses as amounts, even if all are 0 or 1."""
        return super().comparisons(rows._replace(are_shares=False))

    def calibrations(self, rows: Scored) -> dict[str, Comparison]:
        """Set the share of the rows that lie at or below each quantile against its level."""
        ones = np.ones(len(rows.weights))
        return {
            name: Comparison(
                1.0 * (y <= mean), tau * ones, mean / rows.exposure, rows.weights, ones, None,
                "Share at or below",
            )
            for name, tau, y, mean in zip(rows.names, self.tau, rows.y, rows.mean, strict=True)
        }  # fmt: skip

    def validation_scores(self, rows: Scored) -> dict[str, dict[str, float]]:
        """Add the share of the rows that lie at or below each quantile."""
        below = np.average(rows.y <= rows.mean, 1, rows.weights).tolist()
        each = zip(super().validation_scores(rows).items(), below, strict=True)
        return {name: scores | {"below": share} for (name, scores), share in each}

    def overall_scores(self, rows: Scored, each: dict[str, dict[str, float]]) -> dict[str, float]:
        """Add up the quantiles' losses."""
        return super().overall_scores(rows._replace(are_shares=False), each)
