"""Boost a sample: race the styles on inner folds, then run the winners on all the rows."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress
from typing import ClassVar, cast

import numpy as np

from earthpy._core import ahead
from earthpy._core.arrays import Floats
from earthpy._core.parts import Whole
from earthpy._core.terms import used_columns
from earthpy._core.workers import Workers, thread_count
from earthpy._held_out.folds import Split
from earthpy._held_out.predictions import mean_by_row
from earthpy._learners.balance import shifts_on_all_rows
from earthpy._learners.boosting.grid import bin_rows, place_knots, usual_knots
from earthpy._learners.boosting.last_runs import last_runs
from earthpy._learners.boosting.race import MOST_DEGREE, RaceResult, race
from earthpy._learners.boosting.rounds import Boosts, carried_on
from earthpy._learners.boosting.stages import BoostingData, usual_weights
from earthpy._learners.boosting.teachers import Teachers, linear
from earthpy._learners.boosting.terms import merged
from earthpy._learners.boosting.thinning import thinned
from earthpy._learners.boosting.ties import Ties
from earthpy._learners.earth.hidden import warn_if_pulled
from earthpy._learners.earth.loss_pruning import most_weight
from earthpy._learners.earth.passes import bulks_of
from earthpy._learners.learner import Learned, Learner, Task
from earthpy._losses.families import Family
from earthpy._losses.loss import Fitted, Loss
from earthpy._losses.registry import make_loss
from earthpy._rows.weight_unit import weight_unit
from earthpy._sums.sum_of_terms import PlainSum
from earthpy._support import checks as check
from earthpy._support.problems import listing, warn
from earthpy._support.progress import Progress

_AT_EDGE = 0.01  # of a usual mean's distance from the edge of its range


@dataclass(frozen=True)
class Boosted(PlainSum):
    """One sum of ramp products. ``by_degree`` has the held-out loss of some degrees."""

    degree: int
    stages: int
    by_degree: tuple[tuple[int, float], ...]
    null_loss: float  # held out, as those are
    ran_out: bool  # it was still gaining at the last stage allowed


@dataclass(frozen=True)
class Boosting(Learner, name="boost", title="Boosted"):
    """The boosting learner. A ``degree`` of None is chosen."""

    rules: ClassVar = {
        "degree": lambda name, value: None if value is None else check.whole(name, value, 1, 6),
        "max_stages": partial(check.whole, low=1),
    }
    takes_draws: ClassVar = True
    degree: int | None
    max_stages: int

    def learn(self, task: Task) -> Learned:
        """Boost, and warn if more stages would have helped."""
        return self.taught(task, replays=False)[0]

    def taught(
        self, task: Task, replays: bool = True, fit: Boosted | None = None
    ) -> tuple[Learned, Teachers]:
        """Do as `learn`, and also return each fold's model. A known `fit` is not found again."""
        if self.degree == 1 and task.options.interactions and task.responses:
            warn("interactions has no effect at degree=1, where no term is a product.")
        boost = (
            _boost_at_a_power if task.options.glm and task.options.glm.estimates_power else _boost
        )
        fit, held_out, teachers = boost(task, self, replays, fit)
        if fit.ran_out and task.responses:
            warn(f"Boosting was still gaining at max_stages={self.max_stages}; more may help.")
        if fit.family and not fit.family.stays_in_range and task.responses:
            _warn_if_at_edge(fit.family, teachers.outcome)
        if task.sample.shape.monotone and task.responses:
            warn_if_pulled(fit, task.sample, bulks_of(task.sample), task.names)
        return Learned(fit, held_out), teachers


def _boost(
    task: Task, plan: Boosting, replays: bool, known: Boosted | None
) -> tuple[Boosted, Floats, Teachers]:
    """Boost from the fit of the intercepts. Also return the held-out linear predictors."""
    sample, options, splits = task.sample, task.options, task.folds(plan.seed)
    groups = [*["factors"] * replays, "ramps", "cholesky", "moments", "products", "terms"]
    ahead.share_compiling(groups, thread_count(options.n_jobs), lambda: None)
    null, weights = task._replace(draws=None).regress([()]), usual_weights(sample)
    _warn_of_start(null.family, task)
    first, fold_firsts = _first_fits(task, null, splits)
    data, loss = _set_up(task, null, linear(first, sample), weights)
    most_degree = max(1, min(MOST_DEGREE, len(sample.x)))
    degrees = [plan.degree] if plan.degree else list(range(1, most_degree + 1))
    starts = [data.start if fit is first else linear(fit, sample) for fit in fold_firsts]
    with (
        Workers(options.n_jobs, sample.x.size) as workers,
        Progress("Boosting", options.progress, counts=True) as progress,
    ):

        def on_lap(stage: int, score: float) -> None:
            progress.update(0, f"stage {stage}, held-out loss {score:.4g}")

        outcome = race(
            data._replace(replays=replays), weights, splits, starts, loss,
            degrees, plan.max_stages, plan.seed, workers, on_lap,
        )  # fmt: skip
        loss, tests = outcome.losses[-1], [split.test for split in splits]
        by_fold = np.split(outcome.held_out, np.cumsum(list(map(len, tests)))[:-1], axis=1)
        by_row = mean_by_row(zip(tests, by_fold, strict=True), sample.y.shape)
        teachers = Teachers(data.binned, weights, splits, fold_firsts, outcome)
        data.scratch.clear()  # or the teachers would keep it
        data = data._replace(scratch={})
        if known:
            return known, by_row, teachers

        found, stages, eta = last_runs(data, weights, outcome, plan.seed, workers, progress)
        rows = Fitted(data.y, eta, weights)
        found, eta = thinned(found, data, loss, rows, outcome.doubling, plan.seed, workers)
        tested = np.concatenate(tests)
        y = loss.apart(data.y[:, tested], list(map(len, tests)))
        held_out = Fitted(y, outcome.held_out, weights[tested])
        ran_out = any(used == plan.max_stages for _, used, _ in outcome.blend)
        boosts = Boosts({(): np.zeros(len(eta))} | found, stages, held_out, ran_out)
        if task.draws:
            boosts = carried_on(
                boosts, task, data, first, outcome, plan.max_stages, workers, progress
            )

    fixed = list(zip(first.terms, first.coefficients, strict=True))
    terms, coefficients = merged(boosts.found, data.binned, sample.kinds.gaps, fixed)
    if task.draws and loss.is_smooth:
        coefficients[0] += shifts_on_all_rows([(terms, coefficients)], [loss], task.draws.rows)[0]
    else:
        coefficients[0] += loss.correction(rows._replace(eta=eta), boosts.held_out)
    plain, of_null = linear(null, sample)[:, tested], null.loss if loss.is_profiled else loss
    null_loss = of_null.values(y, plain, weights[tested]).sum(axis=1) @ null.wp
    family = loss.family and replace(loss.family, ridge=None)
    saved_loss = make_loss(loss.name, family, options.quantiles, loss.tuning)
    kept = dict(zip(first.columns, cast(Floats, first.limits), strict=True))  # past the knots
    limits = [kept.get(j, data.binned.knots(j)[[0, -1]]) for j in used_columns(terms)]
    fit = Boosted(
        terms, loss.anchored(coefficients), saved_loss, null.wp, len(task.all_rows),
        np.reshape(limits, (-1, 2)), max(len(used_columns([term])) for term in terms),
        boosts.stages, tuple(outcome.by_degree.items()), float(null_loss / weights[tested].sum()),
        boosts.ran_out,
    )  # fmt: skip
    return fit, by_row, teachers


def _set_up(
    task: Task, null: PlainSum, start: Floats, weights: Floats
) -> tuple[BoostingData, Loss]:
    """Return what all the runs share, and the loss as it suits their `start`."""
    sample, loss, y = task.sample, null.loss, task.sample.observed
    most = task.options.knot_grid or usual_knots(len(sample))
    ends = task.draws.rows.ends if task.draws else None
    binned = bin_rows(sample, place_knots(sample, most, ends))
    loss = loss.tuned(Whole(Fitted(y, start, weights))) if loss.tuning else loss
    data = BoostingData(
        binned, y, start, null.wp, sample.kinds.gaps, sample.shape,
        loss.free_responses(sample.responses) / sample.responses,
        4 * loss.slight_curvature(sample.y), Ties.among(sample.y - start, loss),
        most_weight(weight_unit(sample), sample.row_weights.sum()), {},
    )  # fmt: skip
    return data, loss


def _boost_at_a_power(
    task: Task, plan: Boosting, replays: bool, known: Boosted | None
) -> tuple[Boosted, Floats, Teachers]:
    """Do as `_boost`, at the power that suits a trial run's held-out predictions.

    A race cannot tune it as it goes, since deviances at different powers are in different units.
    """
    sample = task.sample

    def held_at(loss: Loss) -> Task:
        family = replace(cast(Family, loss.family), estimated=False)
        return task._replace(options=replace(task.options, glm=family))

    loss = (known or task._replace(draws=None).regress([()])).loss
    if not known:
        trial = replace(plan, degree=plan.degree or max(1, min(2, len(sample.x))))
        eta = _boost(held_at(loss)._replace(responses=(), draws=None), trial, False, None)[1]
        tested = ~np.isnan(eta[0])
        rows = Fitted(sample.y[:, tested], eta[:, tested], sample.row_weights[tested])
        loss = loss.tuned(Whole(rows))
    fit, held_out, teachers = _boost(held_at(loss), plan, replays, known)
    family = replace(cast(Family, fit.family), estimated=True)
    if family.caution and task.responses:
        warn(family.caution)
    return replace(fit, loss=make_loss(loss.name, family, None)), held_out, teachers


def _first_fits(
    task: Task, null: PlainSum, splits: Sequence[Split]
) -> tuple[PlainSum, list[PlainSum]]:
    """Return the fit of the fixed terms, and the one that each fold starts from.

    A fold fits kept terms to its own rows, or its held-out loss would flatter them.
    """
    sample, terms = task.sample, task.fixed_terms()
    if len(terms) == 1:
        return null, [null] * len(splits)
    folds = (task._replace(sample=sample.take(split.train), draws=None) for split in splits)
    return task.regress(terms), [fold.regress(terms) for fold in folds]


def _warn_of_start(family: Family | None, task: Task) -> None:
    if family is None or family.name == "gaussian" or not task.responses:
        return
    if family.caution:
        warn(family.caution)
    is_edge = (task.sample.y == 0).all(axis=1) | (
        (task.sample.y == 1).all(axis=1) & family.is_probability
    )
    if names := list(compress(task.responses, is_edge)):
        warn(
            f"The GLM for {listing(names)} met perfect separation: every value is at the edge of "
            "its range, so the intercept is arbitrarily large; check the response."
        )


def _warn_if_at_edge(family: Family, outcome: RaceResult) -> None:
    """Tell of a mean that has reached the edge of its range, and so bars nearly every step."""
    for eta in (eta for entrant in outcome.picks for eta in entrant.etas):
        mean = outcome.losses[-1].mean(eta)
        room = np.minimum(mean, 1 - mean) if family.is_probability else mean
        if room.min() < _AT_EDGE * np.median(room):
            warn(
                f"Boosting stopped early: under the {family.link} link, a mean reached the edge of "
                f"the {family.label} family's range. Name no link, for one that has no edge."
            )
            return
