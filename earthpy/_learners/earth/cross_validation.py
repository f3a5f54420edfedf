"""Fit every fold and gather the statistics."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats
from earthpy._held_out.folds import FoldRule
from earthpy._held_out.predictions import fit_folds, mean_of_known
from earthpy._learners.earth import scores
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.passes import fit_sample, side_by_side
from earthpy._rows.sample import AnySample, Sample
from earthpy._sums.sum_of_terms import under_fit


@dataclass(frozen=True, slots=True)
class CrossValidation:
    """The fold fits and their statistics.

    Each of ``tables`` is (folds + 1, responses + 1); the last row and column combine the others.
    """

    labels: tuple[str, ...]
    fits: tuple[Fit, ...]
    tables: dict[str, Floats]

    @property
    def shares(self) -> Floats:
        """The table of RSq, or of the share of the loss that stands for it."""
        return self.tables["loss_ratio" if "loss_ratio" in self.tables else "rsq"]


def cross_validate(
    sample: AnySample, folds: FoldRule, options: Options, names: Sequence[str]
) -> CrossValidation:
    """Fit and score each fold."""
    # As in R, nprune limits the final model and not the folds; only exhaustive search needs it.
    nprune = options.nprune if options.pmethod == "exhaustive" else None
    inner = replace(options, nprune=nprune, progress=False, random_state=None)
    threads, inner = side_by_side(sample, inner)
    is_class = not sample.parts.total(_is_not_class)
    learner = partial(_fit_and_score, sample, folds, inner, names, is_class)
    results = fit_folds(learner, sample, folds, "Cross-validation", options.progress, threads)
    fits, found = zip(*results, strict=True)
    tables = {
        name: _with_margins(name, np.array([fold[name] for fold in found]), fits[0].wp)
        for name in found[0]
    }
    one = folds.repeats == 1
    labels = tuple(f"fold{k + 1}" if one else f"fold{c + 1}.{k + 1}" for c, k in folds.places)
    return CrossValidation(labels, fits, tables)


def _is_not_class(sample: Sample) -> int:
    return int(sample.trials is not None or not ((sample.y == 0) | (sample.y == 1)).all())


def _fit_and_score(
    sample: AnySample,
    folds: FoldRule,
    options: Options,
    names: Sequence[str],
    is_class: bool,
    train: AnySample,
    number: int,
) -> tuple[Fit, dict[str, Floats]]:
    fit, test = fit_sample(train, options, names), folds.tested(sample, number).parts
    if fit.loss.has_least_squares:
        found = scores.score(test.each(scores.Predicted.of, fit), fit, is_class)
    else:
        rows = (parts.each(under_fit, fit) for parts in (train.parts, test, sample.parts))
        found = {name: np.array([score]) for name, score in fit.loss.fold_scores(*rows).items()}
    return fit, found | fit.selection.fold_scores(test)


def _with_margins(name: str, table: Floats, wp: Floats) -> Floats:
    if name == "maxerr":
        table = np.column_stack([table, scores.signed_max(table)])
        return np.vstack([table, scores.signed_max(table.T)])
    if table.shape[1] == len(wp):
        table = np.column_stack([table, table @ wp / len(wp)])
    return np.vstack([table, table.mean(axis=0)])


def rsq_by_size(
    cv: CrossValidation, sample: AnySample, folds: FoldRule, sizes: int
) -> tuple[Floats, Floats]:
    """Return the out-of-fold and in-fold RSq, (folds + 1, sizes), from each fold's pruning path.

    Under another loss, they are the shares of that loss explained.
    """
    outside, inside = np.full((2, len(cv.fits), sizes), np.nan)
    for k, fit in enumerate(cv.fits):
        held_out, trained = fit.selection.shares_by_size(folds.tested(sample, k).parts, sizes)
        outside[k, : len(held_out)], inside[k, : len(trained)] = held_out, trained
    half = len(cv.fits) / 2
    outside, inside = (np.vstack([t, mean_of_known(t, half)]) for t in (outside, inside))
    return outside, inside
