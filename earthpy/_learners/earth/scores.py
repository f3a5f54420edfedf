"""The statistics of one fold's predictions. Only RSq uses case weights, as in R."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Moments, Parts, Span
from earthpy._core.terms import LINEAR, Hinge, Kinds
from earthpy._losses.classes import Ranked
from earthpy._losses.families import Family, unit_deviances
from earthpy._rows.sample import Sample, sample_of
from earthpy._solvers.glm import fit_glm

if TYPE_CHECKING:
    from earthpy._learners.earth.fit import Fit


class Fitness(NamedTuple):
    """The sums behind RSq. ``rss`` ends with an axis of responses."""

    y: Moments
    rss: Floats

    @classmethod
    def of(cls, y: Floats, predicted: Floats, weights: Floats | None) -> "Fitness":
        """Measure some rows."""
        squares = (y - predicted) ** 2
        return cls(
            Moments.of(y, weights), (squares if weights is None else weights * squares).sum(-1)
        )

    @property
    def rsq(self) -> Floats:
        """Each response's RSq about its own mean on these rows; NaN where it is constant."""
        return np.asarray(1 - self.rss / np.where(self.y.squares, self.y.squares, np.nan))


def rsq(y: Floats, predicted: Floats, weights: Floats | None) -> Floats:
    """Return `Fitness.rsq`."""
    return Fitness.of(y, predicted, weights).rsq


def signed_max(values: Floats) -> Floats:
    """Return the entry of each row that is furthest from zero."""
    return values[np.arange(len(values)), np.abs(values).argmax(axis=1)]


@dataclass(frozen=True, slots=True)
class _Worst:
    errors: Floats

    def __add__(self, other: "_Worst") -> "_Worst":
        return _Worst(signed_max(np.column_stack([self.errors, other.errors])))


class Predicted(NamedTuple):
    """A fold's test rows, with their least-squares predictions and those that are scored."""

    test: Sample
    earth: Floats
    mean: Floats

    @classmethod
    def of(cls, test: Sample, fit: "Fit") -> "Predicted":
        """Predict the `test` rows."""
        earth = fit.predict(test.x, test.offset)
        scale = "response" if fit.loss.scored_family else fit.selection.scale
        return cls(
            test, earth, earth if scale == "earth" else fit.predict(test.x, test.offset, scale)
        )


def score(parts: Parts[Predicted], fit: "Fit", is_class: bool) -> dict[str, Floats]:
    """Return each statistic of the fold that `fit` predicted, for each response."""
    fitness, worst, classes = parts.total(_tally, is_class)
    found = {"rsq": fitness.rsq, "maxerr": worst.errors}
    if classes:
        n, mixed, apart, together = classes
        found["class_rate"] = (apart if mixed else together) / n
    if family := fit.loss.scored_family:
        each = [_glm_scores(parts, family, r) for r in range(len(fit.wp))]
        found |= {name: np.array([row[name] for row in each]) for name in each[0]}
    return found


def _tally(
    part: Predicted, is_class: bool
) -> tuple[Fitness, _Worst, tuple[int, int, Floats, Floats] | None]:
    test, earth, mean = part
    shifted = earth if test.offset is None else earth - test.offset
    fitness = Fitness.of(test.target, shifted, test.case_weights)
    return fitness, _Worst(signed_max(test.y - mean)), _right(test.y, mean) if is_class else None


def _right(y: Floats, predicted: Floats) -> tuple[int, int, Floats, Floats]:
    """Count the rows, those not of just one class, and each response's right answers and all.

    The answers are counted as if the responses were apart, and as if they were classes.
    """
    apart = (predicted > 0.5) == y
    together = (predicted.argmax(axis=0) == np.arange(len(y))[:, None]) == y
    return (
        y.shape[1],
        1 if len(y) == 1 else int((y.sum(axis=0) != 1).sum()),
        np.append(apart.sum(axis=1), apart.sum() / len(y)),
        np.append(together.sum(axis=1), together.all(axis=0).sum()),
    )


def _for_calibration(part: Predicted, family: Family, response: int) -> Sample:
    """Return the response, with its prediction on the link's scale as the only predictor."""
    mean = part.mean[response]
    with np.errstate(all="ignore"):
        if family.is_binomial:
            shifted = np.where(mean + 1e-5 >= 1, 0.99999, mean + 1e-5)
            mean = shifted / (1 - shifted)
        return Sample(np.log(mean)[None], part.test.y[response][None], part.test.trials)


def _glm_tally(
    part: Predicted, family: Family, response: int
) -> tuple[Ranked | None, Moments, Span, Floats]:
    y, mean = part.test.y[response], part.mean[response]
    trials = np.ones(len(y)) if part.test.trials is None else part.test.trials
    linear, losses = _for_calibration(part, family, response).x[0], unit_deviances(family, y, mean)
    ranked, of_trials, shares = None, 0.0, 0
    if family.is_binomial:
        ranked, shares = Ranked.of(mean, y * trials, (1 - y) * trials), int((y % 1).any())
        with np.errstate(all="ignore"):
            of_trials = -2 * (y * np.log(mean) + (1 - y) * np.log1p(-mean)).sum()
    sums = np.array([losses.sum(), of_trials, shares, trials.sum(), (~np.isfinite(linear)).sum()])
    with np.errstate(all="ignore"):
        return ranked, Moments.of(np.array([y, mean])), Span.of(np.array([y, mean, linear])), sums


def _glm_scores(parts: Parts[Predicted], family: Family, response: int) -> dict[str, float]:
    """Return the statistics of a binomial or Poisson model, for one response."""
    ranked, both, span, sums = parts.total(_glm_tally, family, response)
    (losses, of_trials, shares, trials, infinite), varies = sums, span.low < span.high
    if ranked:
        scores, calibrator = {"auc": ranked.auc}, Family("quasibinomial", "logit")
    else:
        cor = both.products[1] / np.sqrt(both.squares.prod()) if varies[:2].all() else math.nan
        scores, calibrator = {"cor": float(cor)}, Family("quasipoisson", "log")
    # R's deviance of shares is that of their trials.
    scores["deviance"] = float((of_trials if shares else losses) / both.weight)
    scores["calib_int"] = scores["calib_slope"] = math.nan
    if trials and not infinite:
        sample = sample_of(parts.each(_for_calibration, family, response), Kinds(), 1)
        terms = [(), (Hinge(0, LINEAR, 0.0),)][: 1 + int(varies[2])]
        line = fit_glm(calibrator, terms, sample, 0).coefficients
        scores.update(zip(("calib_int", "calib_slope"), line.tolist(), strict=False))
    return scores
