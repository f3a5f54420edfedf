"""Find a short formula: boost, let each fold's model teach, and choose on held-out rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, NamedTuple, cast

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.terms import Term, evaluate, used_columns
from earthpy._core.workers import Workers
from earthpy._held_out.folds import Split
from earthpy._held_out.predictions import mean_by_row
from earthpy._learners.balance import shifts_on_all_rows
from earthpy._learners.boosting.fit import Boosted, Boosting
from earthpy._learners.boosting.teachers import Teachers, linear
from earthpy._learners.learner import Learned, Learner, Task
from earthpy._learners.short.choice import Trial, choose
from earthpy._learners.short.knots import RoundKnots
from earthpy._learners.short.lessons import Teacher, make_lesson
from earthpy._learners.short.pieces import Pieces
from earthpy._learners.short.school import Equation, School
from earthpy._learners.short.search import MOST_FACTORS
from earthpy._losses.loss import Fitted, Loss
from earthpy._rows.read_shape import ranges_of
from earthpy._rows.sample import Sample
from earthpy._sums.sum_of_terms import PlainSum
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._support.progress import Progress

MOST_TERMS = 100
_MOST_EXPLAINED = 20.0  # of the boosted model's loss; the rest may be a few large counts'


class ShortFormula(NamedTuple):
    """The best formula of one length, and those of that length that the ``folds`` found."""

    products: tuple[Term, ...]
    coefficients: Floats
    shares: Floats  # of the rows' weight, on which each term is not 0
    limits: Floats
    held_out: float  # the folds' mean loss
    error: float  # the standard error of its difference from the boosted model's
    folds: tuple[Equation, ...]
    tuning: tuple[float, ...] = ()  # of a loss that is profiled


@dataclass(frozen=True)
class Short(PlainSum):
    """One of the ``formulas``, which rise in length. Every loss here is held out."""

    formulas: tuple[ShortFormula, ...]
    degree: int
    boosted_loss: float
    boosted_terms: int
    null_loss: float

    @property
    def formula(self) -> ShortFormula:
        """The one that it is."""
        return next(each for each in self.formulas if len(each.products) == len(self.products))

    def at_length(self, terms: int) -> "Short":
        """Return the formula of so many `terms`, besides the intercept."""
        least, most = (len(self.formulas[end].products) - 1 for end in (0, -1))
        if check.whole("terms", terms, least) > most:
            raise EarthValueError(
                f"terms={terms} is beyond the longest formula that was found, of {most}. Search "
                f"further with update(terms={terms}), which stops where no term gains."
            )
        formula = self.formulas[terms - least]
        return replace(
            self, products=formula.products, coefficients=formula.coefficients,
            limits=formula.limits, degree=_degree(formula.products),
            loss=self.loss.with_tuning(formula.tuning),
        )  # fmt: skip

    def held_out(self, sample: Sample, splits: Sequence[Split]) -> Floats:
        """Return each row's linear predictors by the folds that tested it, at this length."""
        each = zip(self.formula.folds, splits, strict=True)
        tests = ((rows, fold.linear(sample.take(rows))) for fold, (_, rows) in each)
        return mean_by_row(tests, sample.y.shape)


@dataclass(frozen=True)
class Shortening(Learner, name="short", title="Short"):
    """The learner of short formulas. ``degree`` and ``max_stages`` are also its teacher's.

    So is the option ``knot_grid``.
    """

    rules: ClassVar = {
        "terms": partial(check.whole, low=1, high=MOST_TERMS),
        "degree": lambda name, value: (
            None if value is None else check.whole(name, value, 1, MOST_FACTORS)
        ),
        "steps": check.flag,
        "round_knots": check.flag,
        "max_stages": partial(check.whole, low=1),
    }
    takes_draws: ClassVar = True
    terms: int
    degree: int | None
    steps: bool
    round_knots: bool
    max_stages: int

    def learn(
        self, task: Task, boosted: Boosted | None = None, plan: Boosting | None = None
    ) -> Learned:
        """Find the formulas. A `boosted` model, which this `plan` gave, need not be found again."""
        sample, fixed = task.sample, task.fixed_terms()
        if len(fixed) - 1 > self.terms:
            raise EarthValueError(
                f"keep needs {len(fixed) - 1} terms, which count towards terms={self.terms}. Raise "
                "terms, or keep less."
            )
        plan = plan or Boosting(self.seed, self.degree, self.max_stages)
        learned, teachers = plan.taught(task, fit=boosted)
        boosted, level = cast(Boosted, learned.fit), teachers.outcome.level
        # A truth without noise would otherwise have terms that fit the teacher's rounding.
        null_level, loss = _null_level(sample, teachers), teachers.outcome.losses[-1]
        if loss.has_uneven_rows:
            null_level = min(null_level, _MOST_EXPLAINED * level)
        level = max(level, 1e-4 * null_level, 1e-300)
        pieces = Pieces.of(sample, task.options.knot_grid)
        school = School(
            sample, teachers.weights, boosted.wp, pieces, fixed,
            self.terms - len(fixed) + 1, self.steps, level, level / max(level, null_level),
        )  # fmt: skip
        degree = max(1, min(boosted.degree, self.degree or MOST_FACTORS))
        with (
            Workers(task.options.n_jobs, 100 * sample.x.size) as workers,
            Progress("Shortening", task.options.progress, counts=True) as progress,
        ):
            trial, length = choose(school, teachers, degree, self.seed, workers, progress)
            progress.update(0, "all rows")
            sums, length = self._on_all_rows(task, school, boosted, teachers, trial, length)
        ranges = task.draws.rows.ends if task.draws else ranges_of(sample)
        for k, each in enumerate(sums):
            coefficients = _balanced(each, school, loss)
            if not loss.is_smooth:
                coefficients[0] += _optimism(school, loss, trial.equations_at(k), teachers.splits)
            sums[k] = each._replace(coefficients=coefficients)
        if task.draws and loss.is_smooth:
            losses = [school.suited(loss, each) for each in sums]
            shifts = shifts_on_all_rows(sums, losses, task.draws.rows)
            for each, shift in zip(sums, shifts, strict=True):
                each.coefficients[0] += shift
        formulas = tuple(
            ShortFormula(
                found.products, boosted.loss.anchored(found.coefficients),
                _shares(found.products, sample), ranges[used_columns(found.products)],
                *trial.against_boosting(k), trial.equations_at(k),
                school.suited(loss, found).tuning * loss.is_profiled,
            )
            for k, found in enumerate(sums)
        )  # fmt: skip
        fit = Short(
            (), np.empty(0), boosted.loss, boosted.wp, boosted.n, None, formulas, 0,
            trial.boosted_loss, len(boosted.terms) - 1, boosted.null_loss,
        ).at_length(len(fixed) - 1 + length)  # fmt: skip
        return Learned(fit, fit.held_out(sample, teachers.splits))

    def _on_all_rows(
        self, task: Task, school: School, boosted: Boosted, teachers: Teachers, trial: Trial,
        length: int,
    ) -> tuple[list[Equation], int]:  # fmt: skip
        """Follow the trial's recipe, starting from the best that any fold found.

        Also return the `length`, less any last terms that only made up for the folds' fewer rows.
        """
        sample, binned, recipe = task.sample, school.pieces.binned, trial.recipe

        def sums(donors: Ints) -> Floats:
            return boosted.sums(np.take_along_axis(sample.x, donors, axis=1))

        teacher = Teacher(np.arange(len(sample)), linear(boosted, sample), sums)
        loss = teachers.outcome.losses[-1]
        lesson = make_lesson(
            sample, school.weights, binned, loss, teacher, recipe.is_taught, self.seed
        )
        rounds = 2 if recipe.is_taught else 0  # more would fit the noise more than the folds did
        earlier = [fold.path[-1] for fold in trial.folds]
        path = school.search(lesson, teachers.firsts[0].coefficients, recipe, earlier, rounds, True)
        knots = RoundKnots(school.pieces, task.predictors) if self.round_knots else None
        equations = school.finished(lesson, path, recipe, knots)
        while sample.shape.monotone and equations[1:] and _has_idle_term(equations[-1], school):
            equations.pop()
        return equations, school.repaid(equations[: length + 1], loss, recipe)


def _has_idle_term(found: Equation, school: School) -> bool:
    """Tell whether a constraint has left one of the searched terms without any effect."""
    sizes = np.abs(found.coefficients[len(school.fixed) :]).max(axis=1)
    return bool(sizes.min() <= 1e-9 * sizes.max())


def _null_level(sample: Sample, teachers: Teachers) -> float:
    """Return the first fits' mean loss, on the scale of the race's level."""
    rows, outcome = teachers.splits[0].test, teachers.outcome
    first, y, weights = teachers.firsts[0], sample.observed[:, rows], teachers.weights[rows]
    ends = linear(first, sample.take(rows)), teachers.linear(0)[:, rows]
    before, after = (
        outcome.losses[-1].values(y, eta, weights).sum(axis=1) @ first.wp for eta in ends
    )
    return outcome.level + float(np.nan_to_num((before - after) / weights.sum(), posinf=0.0))


def _balanced(found: Equation, school: School, loss: Loss) -> Floats:
    """Return the coefficients with the intercepts that suit the real rows' responses."""
    sample, weights = school.sample, school.weights
    eta = found.linear(sample)
    shift, before = np.zeros((len(eta), 1)), np.inf
    step = shift
    with np.errstate(all="ignore"):
        for _ in range(50):
            point = loss.at(sample.observed, eta + shift + step, weights)
            if not (total := point.values.sum()) <= before:
                step = step / 2
                continue
            shift, before, slopes = shift + step, total, point.slopes.sum(axis=1, keepdims=True)
            step = slopes / np.maximum(point.curvatures.sum(axis=1, keepdims=True), 1e-300)
            step *= loss.free_responses(len(eta)) / len(eta)
            if (slopes * step).sum() <= 1e-12 * school.level * weights.sum():
                shift = shift + step
                break
    rows = Fitted(sample.observed, eta + shift, weights)
    coefficients = found.coefficients.copy()
    coefficients[0] += shift[:, 0] + loss.correction(rows, rows)
    return coefficients


def _optimism(
    school: School, loss: Loss, equations: Sequence[Equation], splits: Sequence[Split]
) -> Floats:
    """Return how much further the folds' intercepts must move for new rows than for their own."""
    y, weights, tested = school.sample.observed, school.weights, []
    for equation, (train, test) in zip(equations, splits, strict=True):
        eta = equation.linear(school.sample)
        own = Fitted(y[:, train], eta[:, train], weights[train])
        tested.append(
            (y[:, test], eta[:, test] + loss.correction(own, own)[:, None], weights[test])
        )
    held_out = Fitted(*map(np.hstack, zip(*tested, strict=True)))
    return loss.correction(held_out, held_out)


def _shares(terms: Sequence[Term], sample: Sample) -> Floats:
    weights = sample.row_weights
    return (
        np.array([weights[evaluate([term], sample.x)[0] != 0].sum() for term in terms])
        / weights.sum()
    )


def _degree(terms: Sequence[Term]) -> int:
    return max(len(used_columns([term])) for term in terms)
