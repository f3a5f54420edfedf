"""Fit formulas of every length to the lesson of one teacher."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, Ints, read_only
from earthpy._core.parts import Whole
from earthpy._core.terms import Term, combine, evaluate
from earthpy._learners.short.draft import Draft
from earthpy._learners.short.knots import KnotMover, RoundKnots
from earthpy._learners.short.lessons import Lesson
from earthpy._learners.short.pieces import Pieces
from earthpy._learners.short.search import ExchangeSearch, Found, TermRules, overshoot
from earthpy._losses.loss import Fitted, Loss
from earthpy._rows.sample import Sample
from earthpy._solvers.newton import Regression

_FACTOR_PRICE = 1e-4  # of the boosted model's loss
_KNOT_PRICE = 5e-5  # of the same, which rounding one knot may cost
_ROW_PRICE = {True: 1.0, False: 8.0}  # of one row's loss, by whether the lesson is taught
POLISHED = 8  # terms; in longer formulas, other terms make up for the grid
_RIDGE = 0.6  # rows, times the share of the loss that boosting leaves


class Recipe(NamedTuple):
    """How formulas are made: with so many variables in a term, from a teacher or the responses."""

    degree: int
    is_taught: bool = True


class Equation(NamedTuple):
    """Terms, the intercept first, and their coefficients."""

    products: tuple[Term, ...]
    coefficients: Floats

    def linear(self, rows: Sample) -> Floats:
        """Return its linear predictors, with any offset."""
        return combine(*self, rows.x) + (0.0 if rows.offset is None else rows.offset)


@dataclass(frozen=True)
class School:
    """What the searches of one fit share.

    ``level`` is the boosted model's mean held-out loss, and ``unexplained`` its share of the
    intercept's. ``room`` is the most terms beside those that are ``fixed``.
    """

    sample: Sample
    weights: Floats
    wp: Floats
    pieces: Pieces
    fixed: tuple[Term, ...]
    room: int
    steps: bool
    level: float
    unexplained: float

    def search(
        self, lesson: Lesson, start: Floats, recipe: Recipe, earlier: Sequence[Found], rounds: int,
        descends: bool,
    ) -> list[Found]:  # fmt: skip
        """Return the best formulas by length, going on from the best of any `earlier` ones.

        Unless it `descends` through them, it has only passed the shorter lengths, if at all.
        """
        rules = TermRules(recipe.degree, self.steps, self._price(recipe))
        search = ExchangeSearch(self._draft(lesson, start), self.pieces, rules)
        search.note()
        search.start_from(earlier)
        search.improve(self.room, rounds)
        if descends:
            search.descend()
        lengths = [k for k in sorted(search.best) if k <= self.room]
        if descends:  # an earlier formula that it did not go on from may lie beyond a gap
            lengths = [k for place, k in enumerate(lengths) if k == place]
        return [search.best[k] for k in lengths]

    def _price(self, recipe: Recipe) -> float:
        """Return what a factor must gain."""
        share = max(_FACTOR_PRICE, _ROW_PRICE[recipe.is_taught] / len(self.weights))
        return float(share * self.level * self.weights.sum())

    def repaid(self, equations: Sequence[Equation], loss: Loss, recipe: Recipe) -> int:
        """Return the place of the equation whose factors, and `loss` on all rows, cost least."""
        rows, costs = self.sample, []
        for equation in equations:
            fitted = rows.observed, equation.linear(rows), self.weights
            losses = self.suited(loss, equation).values(*fitted).sum(axis=1)
            costs.append(losses @ self.wp + self._price(recipe) * sum(map(len, equation.products)))
        return int(np.argmin(np.nan_to_num(costs, nan=np.inf)))

    def suited(self, loss: Loss, equation: Equation, rows: Ints | slice = slice(None)) -> Loss:
        """Return the `loss` with any thresholds that suit an `equation` on some `rows`."""
        if not loss.is_profiled:
            return loss
        y, eta = self.sample.observed[:, rows], equation.linear(self.sample)[:, rows]
        return loss.tuned(Whole(Fitted(y, eta, self.weights[rows])))

    def _draft(self, lesson: Lesson, start: Floats) -> Draft:
        """Return a draft of the fixed terms, at these coefficients."""
        most = len(self.fixed) + self.room + overshoot(self.room)
        fixed = evaluate(self.fixed, lesson.take(self.sample.x))
        draft = Draft(lesson, self.wp, fixed, most, _RIDGE * self.unexplained)
        draft.load([], start)
        return draft

    def equations(self, lesson: Lesson, path: Sequence[Found], recipe: Recipe) -> list[Equation]:
        """Return a `path` as equations. A taught one keeps the coefficients of the search."""
        if not recipe.is_taught:
            return self.finished(lesson, path, recipe, None)
        return [self._within_shape(lesson, self._equation(found)) for found in path]

    def finished(
        self, lesson: Lesson, path: Sequence[Found], recipe: Recipe, knots: RoundKnots | None
    ) -> list[Equation]:
        """Do as `equations`, but with any round `knots`, and fitted to the rows' own values."""
        x, draft = read_only(lesson.take(self.sample.x)), self._draft(lesson, path[0].coefficients)
        equations = []
        for terms, coefficients in map(self._equation, path):
            draft.load(list(evaluate(terms[draft.fixed :], x)), coefficients)
            draft.settle(2)
            mover = KnotMover(terms, draft, x)
            if not recipe.is_taught and len(terms) - draft.fixed <= POLISHED:
                mover.polish(self.pieces)
            if knots:
                mover.round(knots, _KNOT_PRICE * self.level * self.weights.sum())
            found = Equation(tuple(mover.terms), draft.settle(4)[0])
            equations.append(self._within_shape(lesson, found))
        return equations

    def _equation(self, found: Found) -> Equation:
        return Equation((*self.fixed, *map(self.pieces.term, found.products)), found.coefficients)

    def _within_shape(self, lesson: Lesson, found: Equation) -> Equation:
        """Fit again under any monotone constraints. The search only steers by the terms' signs."""
        if not self.sample.shape.monotone or len(found.products) == 1:
            return found
        rows = replace(
            self.sample, x=lesson.take(self.sample.x), y=lesson.y[: len(self.wp)], outcome=lesson.y,
            weights=lesson.weights, offset=lesson.offset, trials=None,
        )  # fmt: skip
        regression = Regression(found.products, rows, self.wp, 1, floor=1e-9)
        everything = np.arange(len(found.products))
        start = regression.start_at(lesson.loss, everything, regression.scaled(found.coefficients))
        return Equation(found.products, regression.unscaled(regression.minimise(start, 1e-6)))
