"""Choose a recipe and a length on held-out rows, which neither a formula nor its teacher saw."""

from functools import partial
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.workers import Workers
from earthpy._learners.boosting.teachers import Teachers
from earthpy._learners.short.lessons import Lesson, Teacher, make_lesson
from earthpy._learners.short.school import POLISHED, Equation, Recipe, School
from earthpy._learners.short.search import Found
from earthpy._losses.loss import Loss
from earthpy._support.progress import Progress

_AS_GOOD, _TRIFLE = 1e-3, 1e-4  # of the boosted model's loss, and of the intercept's
_DEGREE_CHANCE, _LENGTH_CHANCE = 0.5, 1.0  # standard errors, within which the simpler is as good
_CLEAR = 2.0  # standard errors, by which any terms at all must gain
_WILD, _CLEAR_TAMED = 0.01, 3.0  # or by these, once this share of the rows' gains is cut back


class FoldResult(NamedTuple):
    """What one fold found by rising length, and the ``losses`` (lengths, rows) on its test rows."""

    path: list[Found]
    equations: list[Equation]
    losses: Floats


class Trial(NamedTuple):
    """One recipe on some ``folds``, the ``boosted`` model's losses there, and the rows' weight."""

    recipe: Recipe
    folds: list[FoldResult]
    boosted: Floats
    weight: float

    @property
    def boosted_loss(self) -> float:
        """The boosted model's mean loss."""
        return float(self.boosted.sum() / self.weight)

    def equations_at(self, length: int) -> tuple[Equation, ...]:
        """Return each fold's formula of this length, or its longest."""
        return tuple(fold.equations[: length + 1][-1] for fold in self.folds)

    def losses_at(self, length: int) -> Floats:
        """Return the tested rows' losses under those."""
        return np.hstack([fold.losses[: length + 1][-1] for fold in self.folds])

    def against_boosting(self, length: int) -> tuple[float, float]:
        """Return the mean loss at a length, and the standard error of it less boosting's."""
        losses = self.losses_at(length)
        return float(losses.sum() / self.weight), _excess(losses, self.boosted)[1] / self.weight

    @property
    def lengths(self) -> range:
        """Those that any fold has."""
        return range(max(len(fold.path) for fold in self.folds))

    @property
    def best(self) -> Floats:
        """The tested rows' losses at the best length."""
        return min(map(self.losses_at, self.lengths), key=np.sum)


def _excess(losses: Floats, others: Floats) -> tuple[float, float]:
    """Return by how much some rows' `losses` exceed the `others` in all, and its standard error."""
    with np.errstate(invalid="ignore"):
        differences = losses - others
        return float(differences.sum()), float(differences.std() * len(differences) ** 0.5)


def _tamed(losses: Floats, others: Floats) -> Floats:
    """Cut back the `losses` that differ most from the `others`, as those of huge claims do.

    A few such rows decide the standard error, and would hide what all the rest agree on.
    """
    with np.errstate(invalid="ignore"):
        most = np.quantile(np.abs(losses - others), 1 - _WILD)
        return np.clip(losses, others - most, others + most)


class _Examiner:
    """Tries recipes on the folds, and keeps each fold's lessons."""

    def __init__(
        self, school: School, teachers: Teachers, seed: int, workers: Workers, progress: Progress
    ) -> None:
        self._school, self._teachers, self._seed = school, teachers, seed
        self._workers, self._progress = workers, progress
        self._loss = teachers.outcome.losses[-1]
        self._lessons: dict[tuple[int, bool], Lesson] = {}
        tests = [split.test for split in teachers.splits]
        etas = (teachers.linear(k)[:, rows] for k, rows in enumerate(tests))
        self._boosted = np.hstack([self._losses(k, eta, self._loss) for k, eta in enumerate(etas)])
        self._weight = float(sum(teachers.weights[rows].sum() for rows in tests))

    def trial(self, recipe: Recipe, earlier: Trial | None, rounds: int, descends: bool) -> Trial:
        """Search on each fold, going on from the longest formula of any `earlier` trial."""
        teachers, source = self._teachers, "taught" if recipe.is_taught else "from the responses"
        self._progress.update(0, f"degree {recipe.degree}, {source}")
        found: dict[int, FoldResult] = {}

        def search(fold: int) -> None:
            lesson, first = self._lesson(fold, recipe.is_taught), teachers.firsts[fold]
            starts = earlier.folds[fold].path[-1:] if earlier else []
            path = self._school.search(lesson, first.coefficients, recipe, starts, rounds, descends)
            found[fold] = self._tested(fold, recipe, path if descends else path[-1:])

        self._workers.map(search, range(len(teachers.splits)))
        return Trial(recipe, [found[k] for k in sorted(found)], self._boosted, self._weight)

    def _lesson(self, fold: int, is_taught: bool) -> Lesson:
        if (fold, is_taught) not in self._lessons:
            school, teachers, rows = self._school, self._teachers, self._teachers.splits[fold].train
            teacher = Teacher(rows, teachers.linear(fold)[:, rows], partial(teachers.sums, fold))
            self._lessons[fold, is_taught] = make_lesson(
                school.sample, school.weights, school.pieces.binned, self._loss, teacher, is_taught,
                self._seed,
            )  # fmt: skip
        return self._lessons[fold, is_taught]

    def _tested(self, fold: int, recipe: Recipe, path: list[Found]) -> FoldResult:
        equations = self._school.equations(self._lesson(fold, recipe.is_taught), path, recipe)
        train, test = self._teachers.splits[fold]
        rows = self._school.sample.take(test)
        losses = [
            self._losses(fold, each.linear(rows), self._school.suited(self._loss, each, train))
            for each in equations
        ]
        return FoldResult(path, equations, np.array(losses))

    def _losses(self, fold: int, eta: Floats, loss: Loss) -> Floats:
        school, rows = self._school, self._teachers.splits[fold].test
        values = loss.values(school.sample.observed[:, rows], eta, school.weights[rows])
        return np.nan_to_num(np.einsum("ri,r", values, school.wp), nan=np.inf, posinf=np.inf)


def choose(
    school: School, teachers: Teachers, degree: int, seed: int, workers: Workers, progress: Progress
) -> tuple[Trial, int]:
    """Return the trial of the simplest recipe that will do, and its shortest length that will."""
    examiner = _Examiner(school, teachers, seed, workers, progress)
    slack = school.level * school.weights.mean() * (_AS_GOOD + _TRIFLE / school.unexplained)

    def is_as_good(losses: Floats, others: Floats, errors: float, slack: float = slack) -> bool:
        excess, error = _excess(losses, others)
        return excess <= errors * error + slack * len(losses)

    def will_do(losses: Floats, best: Floats, errors: float) -> bool:
        """Chance excuses a simpler formula only if it also matches the boosted model.

        Short of that, each term brings it nearer to a better model, and so small gains are real.
        """
        matches = is_as_good(losses, trials[0].boosted, 0)
        return is_as_good(losses, best, errors if matches else 0)

    # The third degree goes on from the second, or its first products would block better terms.
    trials = [examiner.trial(Recipe(1), None, 1 + (degree == 1), descends=False)]
    if degree > 1:
        trials.append(examiner.trial(Recipe(2), None, 1 + (degree == 2), descends=False))
    if degree > 2:
        trials.append(examiner.trial(Recipe(3), trials[-1], 1, descends=False))
    best = min((trial.best for trial in trials), key=np.sum)
    chosen = next(
        (trial for trial in trials if will_do(trial.best, best, _DEGREE_CHANCE)), trials[0]
    )
    chosen = examiner.trial(chosen.recipe, chosen, 0, descends=True)

    # Where a formula is as good as its teacher, the teacher's own errors may be holding it back.
    # So may its ramps, if the formula has steps. For a few terms, it costs little to see.
    if school.steps or school.room <= POLISHED or is_as_good(chosen.best, chosen.boosted, 0, 0):
        direct = examiner.trial(chosen.recipe._replace(is_taught=False), chosen, 0, descends=True)
        chosen = chosen if is_as_good(chosen.best, direct.best, 0) else direct

    best = chosen.best
    none = chosen.losses_at(0)
    if is_as_good(none, best, _CLEAR) and is_as_good(_tamed(none, best), best, _CLEAR_TAMED):
        return chosen, 0
    return chosen, next(
        (k for k in chosen.lengths[1:] if will_do(chosen.losses_at(k), best, _LENGTH_CHANCE)), 0
    )
