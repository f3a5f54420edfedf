"""Fit formulas of every length to the lesson of one teacher."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, read_only
from earthpy._core.terms import Term, evaluate
from earthpy._learners.short.draft import Draft
from earthpy._learners.short.lessons import Lesson
from earthpy._learners.short.pieces import Pieces
from earthpy._learners.short.rounding import RoundKnots, rounded
from earthpy._learners.short.search import ExchangeSearch, Found, TermRules, overshoot
from earthpy._rows.sample import Sample
from earthpy._solvers.newton import Regression

_FACTOR_PRICE = 4e-4  # of the boosted model's loss
_KNOT_PRICE = 5e-5  # of the same, which rounding one knot may cost
_NOISY_PRICE = 2.0  # of one row's loss, which a factor must also gain when fitting the responses
_RIDGE = 0.6  # rows, times the share of the loss that boosting leaves


class Recipe(NamedTuple):
    """How formulas are made: with so many variables in a term, from a teacher or the responses."""

    degree: int
    is_taught: bool = True


class Equation(NamedTuple):
    """Terms, the intercept first, and their coefficients."""

    products: tuple[Term, ...]
    coefficients: Floats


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
        self, lesson: Lesson, start: Floats, recipe: Recipe, earlier: Sequence[Found] = ()
    ) -> list[Found]:
        """Return the best formulas by length. The search begins at the best of the `earlier`."""
        draft, total = self._draft(lesson, start), self.level * self.weights.sum()
        noise = 0.0 if recipe.is_taught else _NOISY_PRICE * total / len(self.weights)
        rules = TermRules(recipe.degree, self.steps, max(_FACTOR_PRICE * total, noise))
        search = ExchangeSearch(draft, self.pieces, rules)
        search.note()
        if earlier:
            costs = np.array([search.load(found) for found in earlier])
            search.load(earlier[int((costs <= costs.min() + 1e-4 * rules.price).argmax())])
        search.run(self.room, rounds=2)
        return [search.best[k] for k in sorted(search.best) if k <= self.room]

    def _draft(self, lesson: Lesson, start: Floats) -> Draft:
        """Return a draft of the fixed terms, at these coefficients."""
        most = len(self.fixed) + self.room + overshoot(self.room)
        fixed = evaluate(self.fixed, lesson.take(self.sample.x))
        draft = Draft(lesson, self.wp, fixed, most, _RIDGE * self.unexplained)
        draft.load([], start)
        return draft

    def sums(self, lesson: Lesson, path: Sequence[Found]) -> list[Equation]:
        """Return a `path` as sums of terms, with the coefficients that the search left."""
        return [self._within_shape(lesson, self._sum(found)) for found in path]

    def finished(
        self, lesson: Lesson, path: Sequence[Found], knots: RoundKnots | None
    ) -> list[Equation]:
        """Do as `sums`, but with any round `knots`, and fitted to the rows' own values."""
        x, draft = read_only(lesson.take(self.sample.x)), self._draft(lesson, path[0].coefficients)
        tolerance, sums = _KNOT_PRICE * self.level * self.weights.sum(), []
        for terms, coefficients in map(self._sum, path):
            draft.load(list(evaluate(terms[draft.fixed :], x)), coefficients)
            draft.settle(2)
            terms = tuple(rounded(terms, draft, x, knots, tolerance)) if knots else terms
            sums.append(self._within_shape(lesson, Equation(terms, draft.settle(4)[0])))
        return sums

    def _sum(self, found: Found) -> Equation:
        return Equation((*self.fixed, *map(self.pieces.term, found.products)), found.coefficients)

    def _within_shape(self, lesson: Lesson, found: Equation) -> Equation:
        """Fit again under any monotone constraints. The search only follows a monotone teacher."""
        if not self.sample.shape.monotone or len(found.products) == 1:
            return found
        rows = replace(
            self.sample, x=lesson.take(self.sample.x), y=lesson.y, weights=lesson.weights,
            offset=lesson.offset, trials=None,
        )  # fmt: skip
        regression = Regression(found.products, rows, self.wp, 1, floor=1e-9)
        everything = np.arange(len(found.products))
        start = regression.start_at(lesson.loss, everything, regression.scaled(found.coefficients))
        return Equation(found.products, regression.unscaled(regression.minimise(start, 1e-6)))
