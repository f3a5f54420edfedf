"""Choose a recipe and a length on held-out rows, which neither a formula nor its teacher saw."""

from functools import partial
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import combine
from earthpy._core.workers import Workers
from earthpy._learners.boosting.teachers import Teachers
from earthpy._learners.short.lessons import Lesson, Teacher, make_lesson
from earthpy._learners.short.school import Equation, Recipe, School
from earthpy._learners.short.search import Found
from earthpy._support.progress import Progress

_AS_GOOD = 0.002  # of the boosted model's loss
_CHANCE = 0.5  # standard errors, within which a simpler formula is as good
_CLEAR = 2.0  # standard errors, by which any terms at all must gain
_HOPELESS = 0.03  # of the loss; a recipe so far behind on the first fold is not tried on the rest


class Trial(NamedTuple):
    """One recipe on some folds. ``losses`` (lengths, rows) and ``boosted`` are the tested rows'."""

    recipe: Recipe
    paths: list[list[Found]]
    sums: list[list[Equation]]
    losses: Floats
    boosted: Floats
    weight: float

    @property
    def boosted_loss(self) -> float:
        """The boosted model's mean loss."""
        return float(self.boosted.sum() / self.weight)

    def folds_at(self, length: int) -> tuple[Equation, ...]:
        """Return each fold's formula of this length, or its longest."""
        return tuple(sums[min(length, len(sums) - 1)] for sums in self.sums)

    def against_boosting(self, length: int) -> tuple[float, float]:
        """Return the mean loss at a length, and the standard error of it less boosting's."""
        losses = self.losses[length]
        return float(losses.sum() / self.weight), _excess(losses, self.boosted)[1] / self.weight

    @property
    def best(self) -> Floats:
        """The rows' losses at the best length."""
        return self.losses[self.losses.sum(axis=1).argmin()]


def _excess(losses: Floats, others: Floats) -> tuple[float, float]:
    """Return by how much some rows' `losses` exceed the `others` in all, and its standard error."""
    with np.errstate(invalid="ignore"):
        differences = losses - others
        return float(differences.sum()), float(differences.std() * len(differences) ** 0.5)


class _Examiner:
    """Tries recipes on the folds, and keeps each fold's lessons and paths."""

    def __init__(
        self, school: School, teachers: Teachers, seed: int, workers: Workers, progress: Progress
    ) -> None:
        self._school, self._teachers, self._seed = school, teachers, seed
        self._workers, self._progress = workers, progress
        self._loss = teachers.outcome.losses[-1]
        self._lessons: dict[tuple[int, bool], Lesson] = {}
        self._found: dict[tuple[int, Recipe], tuple[list[Found], list[Equation], Floats]] = {}

    def trial(self, recipe: Recipe, folds: int | None = None) -> Trial:
        """Return a recipe's trial on all the folds, or on the first few."""
        teachers, source = self._teachers, "taught" if recipe.is_taught else "from the responses"
        self._progress.update(0, f"degree {recipe.degree}, {source}")
        numbers = range(len(teachers.splits))[:folds]
        self._workers.map(self._try, [k for k in numbers if (k, recipe) not in self._found], recipe)
        paths, sums, losses = map(
            list, zip(*(self._found[k, recipe] for k in numbers), strict=True)
        )
        tests = [teachers.splits[k].test for k in numbers]
        boosted = [self._losses(k, teachers.linear(k)[:, tests[k]]) for k in numbers]
        weight = float(sum(teachers.weights[rows].sum() for rows in tests))
        return Trial(recipe, paths, sums, np.hstack(losses), np.hstack(boosted), weight)

    def _try(self, fold: int, recipe: Recipe) -> None:
        school, teachers = self._school, self._teachers
        (train, test), sample = teachers.splits[fold], school.sample
        if (key := (fold, recipe.is_taught)) not in self._lessons:
            teacher = Teacher(train, teachers.linear(fold)[:, train], partial(teachers.sums, fold))
            self._lessons[key] = make_lesson(
                sample, school.weights, school.pieces.binned, self._loss, teacher,
                recipe.is_taught, self._seed,
            )  # fmt: skip
        path = school.search(self._lessons[key], teachers.firsts[fold].coefficients, recipe)
        sums, rows = school.sums(self._lessons[key], path), sample.take(test)
        offset = 0.0 if rows.offset is None else rows.offset
        losses = [self._losses(fold, combine(*found, rows.x) + offset) for found in sums]
        losses += losses[-1:] * (school.room + 1 - len(losses))
        self._found[fold, recipe] = path, sums, np.array(losses)

    def _losses(self, fold: int, eta: Floats) -> Floats:
        school, rows = self._school, self._teachers.splits[fold].test
        values = self._loss.values(school.sample.y[:, rows], eta, school.weights[rows])
        return np.nan_to_num(np.einsum("ri,r", values, school.wp), nan=np.inf, posinf=np.inf)


def choose(
    school: School, teachers: Teachers, degree: int, seed: int, workers: Workers, progress: Progress
) -> tuple[Trial, int]:
    """Return the trial of the simplest recipe that will do, and its shortest length that will."""
    examiner = _Examiner(school, teachers, seed, workers, progress)

    def is_as_good(losses: Floats, others: Floats, chances: float, share: float = _AS_GOOD) -> bool:
        excess, error = _excess(losses, others)
        return excess <= chances * error + share * school.level * school.weights.mean() * len(
            losses
        )

    def is_hopeful(recipe: Recipe, rival: Recipe, share: float) -> bool:
        return is_as_good(examiner.trial(recipe, 1).best, examiner.trial(rival, 1).best, 0, share)

    chosen = leader = examiner.trial(Recipe(degree))
    for lower in map(Recipe, range(degree - 1, 0, -1)):
        if not is_hopeful(lower, leader.recipe, _HOPELESS):
            break
        if not is_as_good((trial := examiner.trial(lower)).best, leader.best, _CHANCE):
            break
        chosen, leader = trial, min(leader, trial, key=lambda each: each.best.sum())

    # Where a formula is about as good as its teacher, the teacher's own errors may hold it back.
    direct = chosen.recipe._replace(is_taught=False)
    if is_as_good(chosen.best, chosen.boosted, 0, 0) and is_hopeful(direct, chosen.recipe, 0):
        trial = examiner.trial(direct)
        chosen = chosen if is_as_good(chosen.best, trial.best, 1.0, 0) else trial

    best = chosen.best
    if is_as_good(chosen.losses[0], best, _CLEAR):
        return chosen, 0
    fits = (k for k, losses in enumerate(chosen.losses) if is_as_good(losses, best, _CHANCE))
    return chosen, next(fits, 0)
