"""Cox's partial likelihood, with Efron's rule for ties."""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, cast

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.parts import Parts, Whole
from earthpy._design.response import Form, Response
from earthpy._design.survival import ENTRY, EVENT, EXIT, START, STOP
from earthpy._losses.comparison import Comparison, Scored
from earthpy._losses.loss import Fitted, Point
from earthpy._losses.one_score import OneScore
from earthpy._support.problems import EarthValueError
from earthpy._survival.baseline import Baseline
from earthpy._survival.concordance import concordances
from earthpy._survival.risk_sets import RiskSets
from earthpy._survival.scores import (
    Outlook,
    log_likelihood,
    saturated_log_likelihood,
    survival_scores,
    usual_horizon,
)

_MANY_TIMES = 5000


@dataclass(frozen=True)
class Cox(OneScore):
    """``y`` is a follow-up, and the score is the log of the hazard relative to the mean row's.

    The deviance is measured from a model that ranks every event first in its risk set. A row's
    share of it counts the events that the row was expected to have, as its slope does.
    """

    subject: ClassVar[str] = "A model of Surv()"
    form: ClassVar[Form] = "timed"
    axis_names: ClassVar = {"link": "log relative hazard", "response": "relative hazard"}
    why_whole: ClassVar[str] = (
        "each event is compared with all the rows that are at risk then, so the partial "
        "likelihood is no sum over partitions"
    )
    spare_rows: ClassVar[int] = 100  # a few events still leave many knots to try
    strip: ClassVar[int] = sys.maxsize

    @classmethod
    def quickest_order(cls, y: Floats) -> Ints | None:
        """Go by time, if there are too many times for the processor's cache."""
        return y[EXIT].argsort(kind="stable") if y[EXIT].max() > _MANY_TIMES else None

    def accept(self, y: Floats, response: Response) -> tuple[Floats, Response]:
        """Ask for an event."""
        assert response.survival is not None
        if response.survival.event and not y[EVENT].any():
            raise EarthValueError(
                f"Column {response.survival.event.name!r} has no event in any of the {y.shape[1]} "
                "rows, so there is nothing to fit. Code an event as 1 and censoring as 0, or as 2 "
                "and 1, or as true and false."
            )
        return y, response

    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return the deviance, the martingale residuals and the expected events."""
        sets = RiskSets(y, eta[0], weights)
        slopes = sets.events - sets.expected
        values = 2 * (sets.events * (sets.log_risks + sets.top - eta[0]) - slopes)
        return Point(values[None], slopes[None], sets.expected[None], None, sets.squared_means)

    def noise(self, y: Floats, eta: Floats, weights: Floats) -> Floats:
        """Return the squares of the deviance residuals, which do not grow with the risk sets."""
        with np.errstate(all="ignore"):
            sets = RiskSets(y, eta[0], weights)
            logs = np.log(np.where(sets.events > 0, sets.events / sets.expected, 1.0))
        return np.maximum(2 * (sets.events * logs - sets.events + sets.expected), 0)[None]

    def apart(self, y: Floats, sizes: Sequence[int]) -> Floats:
        """Give each run of rows its own risk sets."""
        y = y.copy()
        y[[EXIT, ENTRY]] += np.arange(len(sizes)).repeat(sizes) * (y[EXIT].max() + 1)
        return y

    def telling_rows(self, n: int, mean: Floats) -> float:
        """Count the events."""
        return max(1.0, n * float(mean[0]))

    def free_parameters(self, terms: int) -> int:
        """Leave out the intercept."""
        return terms - 1

    def saturated(self, y: Floats, weights: Floats) -> float:
        """Return that of a model which ranks every event first."""
        return saturated_log_likelihood(y, weights)

    def correction(self, training: Fitted, held_out: Fitted) -> Floats:
        """Make the mean score 0."""
        return -np.average(training.eta, 1, training.weights)

    def mean(self, eta: Floats) -> Floats:
        """Return the relative risk."""
        with np.errstate(over="ignore"):
            return np.exp(eta)

    def mean_slopes(self, eta: Floats, response: int) -> dict[int, Floats]:
        """Return the risk again."""
        return {0: self.mean(eta[0])}

    def mean_limits(self, eta: Floats, half_widths: Floats) -> tuple[Floats, Floats]:
        """Map the limits of the score."""
        return self.mean(eta - half_widths), self.mean(eta + half_widths)

    def values_of_means(self, y: Floats, mean: Floats, weights: Floats) -> Floats:
        """Return the deviance of these risks."""
        return self.values(y, np.log(mean), weights)

    def scores(self, y: Floats, mean: Floats, weights: Floats) -> dict[str, float]:
        """Return the events, the partial likelihood and the concordances."""
        rows = y, np.log(mean[0]), weights
        harrell, uno = concordances(*rows)
        found = {"Events": float(y[EVENT] @ weights), "Log likelihood": log_likelihood(*rows)}
        return found | super().scores(y, mean, weights) | {"Harrell's C": harrell, "Uno's C": uno}

    def fold_scores(
        self, trained: Parts[Fitted], tested: Parts[Fitted], everything: Parts[Fitted]
    ) -> dict[str, float]:
        """Return the `survival_scores`, at one horizon for all the folds."""
        before, after, whole = (
            cast(Whole[Fitted], rows).part for rows in (trained, tested, everything)
        )
        baseline = Baseline.of(before.y, before.eta[0], before.weights)
        horizon = usual_horizon(whole.y, whole.weights)
        outlook = Outlook.of(baseline, after.y, after.eta[0], horizon)
        return survival_scores(after.y, after.eta[0], after.weights, outlook)

    def estimator_score(self, y: Any, predicted: Floats, weights: Any) -> float:
        """Return Harrell's C."""
        rows = np.ones(len(predicted)) if weights is None else np.asarray(weights, float)
        return concordances(y[:, rows > 0], predicted[rows > 0], rows[rows > 0])[0]

    def comparisons(self, rows: Scored) -> dict[str, Comparison]:
        """Set the events against those expected, over the time at risk. Rows rank by risk."""
        assert rows.outlook is not None
        spans, expected = rows.y[STOP] - np.maximum(rows.y[START], 0), rows.outlook.expected
        spans = np.maximum(spans, 1e-9 * (spans.max() or 1))
        found = Comparison(
            rows.y[EVENT], expected, rows.mean[0], rows.weights, spans, rows.weights * expected,
            "Events per unit of time",
        )  # fmt: skip
        return {rows.names[0]: found}

    def validation_scores(self, rows: Scored) -> dict[str, dict[str, float]]:
        """Return the `survival_scores`, among those that every model has."""
        assert rows.outlook is not None
        eta, name = np.log(rows.mean), rows.names[0]
        plain = self.comparisons(rows)[name].scores()
        scores = {
            "deviance": float(self.values(rows.y, eta, rows.weights).sum() / rows.weights.sum())
        }
        scores |= survival_scores(rows.y, eta[0], rows.weights, rows.outlook)
        return {name: scores | {key: plain[key] for key in ("gini", "balance")}}
