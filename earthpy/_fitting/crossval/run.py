"""Fit every fold and gather the statistics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.pruning import solve
from earthpy._core.terms import evaluate
from earthpy._fitting.crossval import scores
from earthpy._fitting.crossval.folds import Folds, Split
from earthpy._fitting.fit import Fit, fit_sample, side_by_side
from earthpy._fitting.options import Options
from earthpy._fitting.sample import Sample
from earthpy._support.repeat import repeat


@dataclass(frozen=True, slots=True)
class CrossValidation:
    """The fold fits and their statistics.

    Each of ``tables`` is (folds + 1, responses + 1); the last row and column combine the others.
    """

    labels: tuple[str, ...]
    fits: tuple[Fit, ...]
    tables: dict[str, Floats]


class _Outcome(NamedTuple):
    fit: Fit
    predicted: Floats
    scores: dict[str, Floats]


def cross_validate(
    sample: Sample, folds: Folds, options: Options, names: Sequence[str]
) -> tuple[CrossValidation, Floats]:
    """Return the results, and the out-of-fold earth predictions (repeats, responses, n)."""
    # As in R, nprune limits the final model and not the folds; only exhaustive search needs it.
    nprune = options.nprune if options.pmethod == "exhaustive" else None
    inner = replace(options, nprune=nprune, progress=False, random_state=None)
    threads, inner = side_by_side(sample, inner)
    is_class = sample.trials is None and bool(((sample.y == 0) | (sample.y == 1)).all())
    places = folds.places
    tasks = ((sample, split, inner, names, is_class) for split in folds.splits())
    outcomes = repeat(_fit_fold, tasks, len(places), "Cross-validation", options.progress, threads)

    predicted = np.full((len(folds.groups), *sample.y.shape), np.nan)
    for (cross, fold), outcome in zip(places, outcomes, strict=True):
        predicted[cross][:, folds.groups[cross] == fold] = outcome.predicted
    wp = outcomes[0].fit.wp
    tables = {
        name: _with_margins(name, np.array([outcome.scores[name] for outcome in outcomes]), wp)
        for name in outcomes[0].scores
    }
    one = len(folds.groups) == 1
    labels = tuple(f"fold{k + 1}" if one else f"fold{c + 1}.{k + 1}" for c, k in places)
    return CrossValidation(labels, tuple(outcome.fit for outcome in outcomes), tables), predicted


def _fit_fold(
    sample: Sample, split: Split, options: Options, names: Sequence[str], is_class: bool
) -> _Outcome:
    fit, test = fit_sample(sample.take(split.train), options, names), sample.take(split.test)
    predicted = fit.predict(test.x, test.offset)
    family = (
        fit.family if fit.family and (fit.family.is_binomial or fit.family.is_poisson) else None
    )
    mean = fit.predict(test.x, test.offset, "response") if family else predicted
    shifted = predicted if test.offset is None else predicted - test.offset
    found = {
        "rsq": scores.rsq(test.target, shifted, test.case_weights),
        "maxerr": scores.signed_max(test.y - mean),
    }
    if is_class:
        found["class_rate"] = scores.class_rate(test.y, mean)
    if family:
        pairs = zip(test.y, mean, strict=True)
        each = [scores.glm_scores(family, y, mu, test.trials) for y, mu in pairs]
        found |= {name: np.array([row[name] for row in each]) for name in each[0]}
    return _Outcome(fit, predicted, found)


def _with_margins(name: str, table: Floats, wp: Floats) -> Floats:
    if name == "maxerr":
        table = np.column_stack([table, scores.signed_max(table)])
        return np.vstack([table, scores.signed_max(table.T)])
    if table.shape[1] == len(wp):
        table = np.column_stack([table, table @ wp / len(wp)])
    return np.vstack([table, table.mean(axis=0)])


def _mean_of_known(table: Floats, least: float) -> Floats:
    """Return the columns' means over their known values; NaN where there are under `least`."""
    known = (~np.isnan(table)).sum(axis=0)
    return np.asarray(np.nansum(table, axis=0) / np.where(known >= least, known, np.nan))


def rsq_by_size(
    cv: CrossValidation, sample: Sample, folds: Folds, sizes: int
) -> tuple[Floats, Floats]:
    """Return the out-of-fold and in-fold RSq, (folds + 1, sizes), from each fold's pruning path."""
    outside, inside = np.full((2, len(cv.fits), sizes), np.nan)
    for k, (fit, split) in enumerate(zip(cv.fits, folds.splits(), strict=True)):
        test, tss = sample.take(split.test), fit.tss_per_response
        basis, weights = evaluate(fit.forward.terms, fit.bounded(test.x)), test.case_weights
        for size in range(1, min(sizes, len(fit.path.rss)) + 1):
            terms = fit.path.terms(size)
            coefficients, rss, _ = solve(fit.forward.triangle, terms)
            rsq = scores.rsq(test.target, coefficients.T @ basis[terms], weights)
            outside[k, size - 1] = np.average(rsq, weights=fit.wp)
            inside[k, size - 1] = np.average(1 - rss / np.where(tss, tss, np.nan), weights=fit.wp)
    half = len(cv.fits) / 2
    outside, inside = (np.vstack([t, _mean_of_known(t, half)]) for t in (outside, inside))
    return outside, inside
