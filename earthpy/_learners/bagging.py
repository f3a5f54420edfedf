"""Bagging: the mean of earth's fits to random subsamples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial, reduce
from typing import ClassVar, Self

import numpy as np

from earthpy._arguments.fold_counts import fold_counts
from earthpy._arguments.options import OPTION_NAMES, Options
from earthpy._core.arrays import Floats, Ints
from earthpy._core.terms import Term
from earthpy._held_out.folds import Folds, Split
from earthpy._held_out.predictions import fit_folds, mean_by_row
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.hidden import warn_about_extremes
from earthpy._learners.earth.passes import compile_for, side_by_side
from earthpy._learners.earth.scores import rsq
from earthpy._learners.earth.selection import refit_sample, warn_about_glm
from earthpy._learners.earth.trace import Tracer, stop_reason
from earthpy._learners.learner import Learned, Learner, Task
from earthpy._rows.sample import Sample
from earthpy._sums.sum_of_terms import Predictor
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError


@dataclass(frozen=True)
class Bag(Predictor):
    """The mean of some ``fits``, and each response's out-of-bag scores."""

    fits: tuple[Fit, ...]
    n: int
    oob_mse: Floats
    oob_rsq: Floats

    def __post_init__(self) -> None:
        first, ranges = self.fits[0], dict[int, list[float]]()
        for fit in self.fits:
            for j, ends in zip(fit.columns, () if fit.limits is None else fit.limits, strict=True):
                ranges.setdefault(j, []).extend(ends)
        limits = np.reshape([(min(ranges[j]), max(ranges[j])) for j in self.columns], (-1, 2))
        vars(self).update(wp=first.wp, family=first.family, loss=first.loss, limits=limits)

    @cached_property
    def terms(self) -> list[Term]:
        """Those of all the members."""
        return [term for fit in self.fits for term in fit.terms]

    @property
    def members(self) -> Sequence[Fit]:
        """The fits."""
        return self.fits

    def predict(self, x: Floats, offset: Floats | None, scale: str = "response") -> Floats:
        """Return the mean on the response's scale, where a wild GLM does least harm."""
        self.check_scale(scale)
        if x.shape[1] == 1:
            means = self._each_mean(self.links_at_one_row(x, offset))
            return np.add.accumulate(means, axis=1)[:, -1:] / len(self.fits)  # in the same order
        return reduce(np.add, (fit.predict(x, offset, "response") for fit in self.fits)) / len(
            self.fits
        )

    @cached_property
    def _each_mean(self) -> Callable[[Floats], Floats]:
        return self.loss.mean_by_column([fit.loss for fit in self.fits])

    @cached_property
    def _toggled(self) -> Self:
        """The same, with each member held within its own rows if it is not."""
        return replace(self, fits=tuple(fit.clamped(not fit.clamps) for fit in self.fits))


@dataclass(frozen=True)
class Bagging(Learner, name="bag", title="Bagged"):
    """The bagging learner."""

    rules: ClassVar = {
        "n_models": partial(check.whole, low=2, high=10_000),
        "fraction": partial(check.number, low=0, high=1, strict=True),
    }
    options: ClassVar = tuple(k for k in OPTION_NAMES if not k.startswith(("r_seed", "varmod_")))
    follows_earth: ClassVar = True
    n_models: int
    fraction: float

    def folds(self, n: int) -> Folds:
        """Return each member's rows, as a fold that tests the others."""
        random = np.random.RandomState(self.seed)  # whose stream is the same in every NumPy
        size = min(n - 1, max(2, round(self.fraction * n)))
        subsamples = tuple(np.sort(random.permutation(n)[:size]) for _ in range(self.n_models))
        groups = np.zeros((self.n_models, n), np.int8)
        for group, rows in zip(groups, subsamples, strict=True):
            group[rows] = -1
        return Folds(groups, subsamples)

    def learn(self, task: Task) -> Learned:
        """Fit a model to each subsample, and score them on the rows that they did not see."""
        sample, options, folds = task.sample, task.options, self.folds(len(task.sample))
        if (options.nfold > 1 or options.ncross) and options.pmethod != "cv":
            raise EarthValueError(
                "bag_earth needs no nfold: read oob_rsq, or cross-validate with splines.compare."
            )
        if options.loss_kind.why_whole:
            raise EarthValueError(
                "bag_earth does not take Surv(): each member's risks are relative to a baseline of "
                "its own, so their mean is no hazard ratio. Use boost_earth."
            )
        fold_counts(len(sample), options)
        compile_for(sample, options)
        threads, inner = side_by_side(sample, options)
        member = partial(_fit_member, inner, task.names)
        fits = fit_folds(member, sample, folds, "Bagging", options.progress, threads)
        if task.responses:
            _report(fits[0], task._replace(sample=sample.take(folds.split(0).train)))
        unseen = self.out_of_bag(fits, sample)
        scored = sample.take((tested := ~np.isnan(unseen[0])).nonzero()[0])
        y, predicted, weights = scored.observed, unseen[:, tested], scored.prior_weights
        errors = np.average((y - predicted) ** 2, axis=1, weights=weights)
        return Learned(Bag(tuple(fits), len(sample), errors, rsq(y, predicted, weights)), unseen)

    def out_of_bag(self, fits: Sequence[Fit], sample: Sample) -> Floats:
        """Return each row's mean over the members that did not see it; NaN if all did."""

        def tested(fit: Fit, split: Split) -> tuple[Ints, Floats]:
            unseen = sample.take(split.test)
            return split.test, fit.predict(unseen.x, unseen.offset, "response")

        return mean_by_row(
            map(tested, fits, self.folds(len(sample)).splits()), sample.observed.shape
        )


def _fit_member(options: Options, names: Sequence[str], rows: Sample, number: int) -> Fit:
    return refit_sample(rows, replace(options, random_state=number, r_seed=None), names)


def _report(first: Fit, task: Task) -> None:
    """Give the trace and the warnings of the `first` member, which stands for them all."""
    tracer = Tracer(task.options, task.names, {})
    tracer.data(len(task.sample), task.sample, task.responses)
    reason = stop_reason(first.forward, task.options, len(task.names))
    tracer.pruning(first, reason, task.options.pmethod)
    warn_about_glm(first, tuple(task.responses))
    warn_about_extremes(first, task.sample, task.options, task.names)
