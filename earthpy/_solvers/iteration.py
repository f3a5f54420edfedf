"""A GLM's iterations, from R's start to R's tolerance.

statsmodels holds several copies of the terms' values and takes an SVD in every iteration. From
`LARGE` rows on, and for rows in parts, the same steps are taken by `Regression`. From `MIDDLING`
rows a quicker way is tried first. It gives up if the deviance rises, since where such steps end
depends on their arithmetic.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts, Span, Whole
from earthpy._core.terms import Kinds, Term, evaluate
from earthpy._core.units import column_units
from earthpy._losses.deviance import GuardedDeviance
from earthpy._losses.families import MAXIT, Family
from earthpy._rows.sample import Sample, Scattered
from earthpy._solvers.glm_response import GlmResponse, first_mean
from earthpy._solvers.logistic import is_logistic, logistic_steps
from earthpy._solvers.newton import Regression, Solution
from earthpy._support.problems import EarthValueError

LARGE = 2000
MIDDLING = 500
_FLOOR = 2e-16  # R's steps are not held back, even where the classes are nearly separated
_INSIDE = 1e-7
Steps: TypeAlias = Iterator[tuple[Floats, float]]  # coefficients, and their deviance


class Iterates(NamedTuple):
    """Where an iteration ended. ``damped`` means that plain steps failed, and were shortened."""

    coefficients: Floats
    previous: Floats
    iters: int
    converged: bool
    deviance: float
    damped: bool = False


class Iteration(NamedTuple):
    """The iterations of one response, which stop when its deviance settles."""

    problems: Parts[GlmResponse]
    family: Family
    n_jobs: int | None
    slack: float  # added to the deviance, in tests of convergence
    follows_r: bool  # and so stops where R does, converged or not

    def solve(self, terms: Sequence[Term], ceiling: float) -> Iterates:
        """Iterate as R does; if that ends above `ceiling` or its own best, by shorter steps."""
        with suppress(ValueError, np.linalg.LinAlgError):  # the weights may stop being finite
            found, before = self._plainly(terms)
            lowest = min(ceiling, before)
            is_lowest = found.deviance < lowest + 1e-3 * (lowest + self.slack)
            if is_lowest and (found.converged or self.follows_r or self.family.maxit != MAXIT):
                return found
        return self._from_the_mean(terms)

    def _plainly(self, terms: Sequence[Term]) -> tuple[Iterates, float]:
        """Take whole steps in the quickest way; return as `_by_statsmodels` does."""
        if isinstance(self.problems, Whole):
            problem, n = self.problems.part, len(self.problems.part.y)
            with suppress(ValueError, np.linalg.LinAlgError):
                if n >= MIDDLING and is_logistic(problem, terms):
                    steps = logistic_steps(problem, terms, _FLOOR)
                    return self._until_settled(terms, _falling(steps))
                if MIDDLING <= n < LARGE:
                    return self._until_settled(terms, _falling(self._by_sums(terms)))
            if n < LARGE:
                return self._by_statsmodels(terms)
        return self._until_settled(terms, self._by_sums(terms))

    def _by_statsmodels(self, terms: Sequence[Term]) -> tuple[Iterates, float]:
        """Return the iterates, and the least deviance on the way."""
        assert isinstance(self.problems, Whole)
        problem, family = self.problems.part, self.family
        design = evaluate(terms, problem.sample.x).T
        model = problem.model(design / (units := column_units(design)))
        model.family.starting_mu = lambda _: first_mean(family, problem.sample)[0]
        tolerances = {"atol": family.epsilon * self.slack, "rtol": family.epsilon}
        results = model.fit(maxiter=family.maxit, scale=1.0, **tolerances)
        history, last = results.fit_history, results.params / units
        ending = history["iteration"], results.converged, problem.deviance_at(terms, last)
        lowest = min(history["deviance"][2:] + history["deviance"][-2:])  # two are of the start
        return Iterates(last, history["params"][-2] / units, *ending), lowest

    def _regression(self, terms: Sequence[Term], inwards: float = 0.0) -> Regression:
        parts = self.problems.each(_sample, inwards)
        sample = parts.part if isinstance(parts, Whole) else Scattered(parts, Kinds(), 1)
        return Regression(terms, sample, np.ones(1), self.n_jobs, _FLOOR)

    def _by_sums(self, terms: Sequence[Term]) -> Steps:
        """Return the steps from R's start."""
        loss, regression = GuardedDeviance(self.family), self._regression(terms)
        zeros, around = (
            np.zeros((len(terms), 1)),
            partial(_first_eta, self.family, self.family.build().link),
        )
        return _steps(regression, regression.at(loss, np.arange(len(terms)), zeros, around))

    def _from_the_mean(self, terms: Sequence[Term]) -> Iterates:
        """Start where every mean is in range, and halve each step until it lowers the deviance."""
        family = self.family
        regression = self._regression(terms, 0.0 if family.stays_in_range else _INSIDE)
        total, offset = self.problems.total(_start)
        start = np.zeros((len(terms), 1))
        start[0] = family.build().link(total / regression.weight) - offset.high[0]
        now = regression.at(GuardedDeviance(family), np.arange(len(terms)), start)
        if now.objective == math.inf:
            raise EarthValueError(
                f"The {family.name} GLM has no valid fit with the {family.link} link; "
                "choose another link."
            )
        return self._until_settled(terms, _steps(regression, now, damped=True), damped=True)[0]

    def _until_settled(
        self, terms: Sequence[Term], steps: Steps, damped: bool = False
    ) -> tuple[Iterates, float]:
        """Take `steps` until R would stop."""
        previous, before = last, now = next(steps)
        iters, converged, lowest = 0, False, math.inf
        while iters < self.family.maxit * (4 if damped else 1) and not converged:
            previous, before, (last, now), iters = last, now, next(steps), iters + 1
            if not math.isfinite(now):
                raise ValueError("a mean has left the family's range")
            lowest = min(lowest, now)
            converged = abs(before - now) <= self.family.epsilon * (abs(now) + self.slack)
        deviance = now
        if damped or deviance <= 0 or self.family.link == "logit":
            # That was of moved responses, shows rounding, or lacks R's limit on the log odds.
            deviance = self.problems.total(GlmResponse.deviance_at, terms, last)
        return Iterates(last, previous, iters, converged, deviance, damped), min(before, lowest)


def _steps(regression: Regression, now: Solution, damped: bool = False) -> Steps:
    """Yield the coefficients and the deviance `now`, and then after each of Newton's steps."""
    while True:
        yield regression.unscaled(now)[:, 0], now.objective
        change = now.step()[0]
        if damped:
            now = regression.descend(now, change)
        else:
            now = regression.at(now.loss, now.kept, now.coefficients + change)


def _falling(steps: Steps) -> Steps:
    """Pass `steps` on, until the deviance rises by more than rounding could make it."""
    yield next(steps)  # the start is no model, and fits better than any
    lowest = math.inf
    for coefficients, deviance in steps:
        if deviance > lowest + 1e-9 * abs(lowest):
            raise ValueError("the deviance has risen")
        lowest = deviance
        yield coefficients, deviance


def _sample(problem: GlmResponse, inwards: float) -> Sample:
    """Return the sample, with its responses moved this share of the way to R's start.

    A response at the edge of its range would draw its mean there, where no step can be taken.
    """
    sample = problem.sample
    if not inwards:
        return sample
    return replace(sample, y=sample.y + inwards * (first_mean(problem.family, sample) - sample.y))


def _first_eta(family: Family, link: Any, sample: Sample, rows: slice) -> Floats:
    return np.asarray(link(first_mean(family, sample, rows)))


def _start(problem: GlmResponse) -> tuple[float, Span]:
    total = problem.weights @ first_mean(problem.family, problem.sample)[0]
    return total, Span.of(np.atleast_2d(problem.offset))
