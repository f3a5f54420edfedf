"""How a fit's terms were selected, and so by what it and its subsets are judged."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats, Ints
from earthpy._core.gcv import explained
from earthpy._core.parts import Parts
from earthpy._core.pruning import solve
from earthpy._core.terms import Term, evaluate
from earthpy._design.response import Response
from earthpy._learners.earth.loss_pruning import LossPath, charge_shares
from earthpy._learners.earth.scores import Fitness, rsq
from earthpy._losses.loss import Loss
from earthpy._losses.words import Words
from earthpy._rows.sample import Sample
from earthpy._solvers.newton import total_loss
from earthpy._sums.sum_of_terms import under_fit
from earthpy._support.numbers import format_number

if TYPE_CHECKING:
    from earthpy._learners.earth.fit import Fit


class TermSelection:
    """R's way: by least squares and the GCV. Any GLM was fitted afterwards, and has no say.

    A model's error is its RSS or loss, and its score is what pruning minimised.
    """

    scale = "earth"  # of the predictions whose errors were measured
    converged = True

    def __init__(self, fit: "Fit") -> None:
        self.fit, self.words = fit, Words()
        self.ignores_glm = bool(fit.glm)
        self.has_least_squares = True  # the fit's `coefficients` are those of plain least squares
        self.errors = fit.path.rss  # of each subset on the pruning path
        self.error, self.null_error = fit.rss, float(fit.path.rss[0])

    @property
    def coefficients(self) -> Floats:
        """The coefficients that have the ``error``."""
        return self.fit.coefficients

    def weights(self, sample: Sample) -> Floats | None:
        """Return the weights of the rows' errors."""
        return sample.least_squares_weights

    def score_of(self, error: float, terms: Sequence[Term]) -> float:
        """Return the score of a model of these `terms` on the same rows."""
        return self.fit.gcv_of(error, len(terms))

    @property
    def score(self) -> float:
        """The score of the selected terms."""
        return self.score_of(self.error, self.fit.terms)

    @property
    def scores(self) -> list[float]:
        """The score of each subset on the pruning path."""
        each = enumerate(self.errors.tolist(), 1)
        return [self.score_of(error, self.fit.subset(size)) for size, error in each]

    def best_size(self, most: int | None) -> int:
        """Return the size, up to `most`, of the subset with the least score."""
        fixed = self.fit.forward.fixed
        return fixed + int(np.argmin(self.scores[fixed - 1 : most]))

    def shares_of(
        self, error: float, terms: Sequence[Term], null: float | None = None
    ) -> tuple[float, float]:
        """Return the `shares` of a model of these `terms` on the same rows."""
        null = float(self.errors[0]) if null is None else null
        charged = explained(self.score_of(error, terms), self.score_of(null, [()]))
        return charged, explained(error, null)

    @property
    def shares(self) -> tuple[float, float]:
        """GRSq and RSq: the shares of the intercept's score and error that the terms save."""
        return self.shares_of(self.error, self.fit.terms, self.null_error)

    def refit_options(self, options: Options) -> Options:
        """Return `options` without what has no say in the terms or their score."""
        return replace(options, glm=None)

    def error_of(self, other: "Fit", sample: Sample) -> float:
        """Return the error of an`other` fit of `sample`, measured as this one's is."""
        return other.rss

    def errors_without(self, sample: Sample) -> Callable[[Sequence[int]], float]:
        """Return a function for the error of the selected terms, refitted without some."""
        return lambda without: float(self.fit.solve(without)[1] @ self.fit.wp)

    def held_out_share(self, test: Sample) -> float:
        """Return the share of the error that is explained on other rows."""
        each = rsq(test.target, self.fit.predict(test.x, None), test.case_weights)
        return float(np.average(each, weights=self.fit.wp))

    def fold_scores(self, test: Parts[Sample]) -> dict[str, Floats]:
        """Return any statistics of a fold besides R's, with a value for each response."""
        return {}

    def shares_by_size(self, test: Parts[Sample], most: int) -> tuple[Floats, Floats]:
        """Return the share that each subset up to `most` explains, on `test` and in training."""
        fit = self.fit
        subsets = [fit.path.terms(size + 1) for size in range(len(self.errors[:most]))]
        coefficients, rss, _ = zip(*(solve(fit.forward.triangle, s) for s in subsets), strict=True)
        outside = [size.rsq for size in test.total(_fitness_by_size, fit, subsets, coefficients)]
        inside = 1 - np.array(rss) / np.where(fit.tss_per_response, fit.tss_per_response, np.nan)
        return np.average(outside, 1, fit.wp), np.average(inside, 1, fit.wp)

    def facts(self) -> dict[str, str]:
        """Return what a summary says of how the terms were chosen."""
        return {}

    def statistics(self, response: Response, held_out: Floats | None) -> pd.DataFrame:
        """Return the score, error and shares, with any `held_out` ones. The last row is "All"."""
        fit, size = self.fit, len(self.fit.selected)
        each = zip(fit.rss_per_response.tolist(), fit.tss_per_response.tolist(), strict=True)
        rows = [
            (fit.gcv_of(rss, size), rss, fit.grsq_of(rss, size, tss), explained(rss, tss))
            for rss, tss in [*each, (self.error, self.null_error)]
        ]
        return self._labelled(rows, [*response.names, "All"], held_out)

    def _labelled(
        self, rows: Sequence[Sequence[float]], names: list[str], held_out: Floats | None
    ) -> pd.DataFrame:
        error, score, share, charged = self.words
        table = pd.DataFrame(rows, names, [score, error, charged, share])
        return table if held_out is None else table.assign(**{f"CV{share}": held_out[-len(rows) :]})

    def by_response(self, response: Response, held_out: Floats | None) -> pd.DataFrame | None:
        """Return how well each response is fitted, unless the GLM's table says that."""
        return self.statistics(response, held_out)

    def losses(self, response: Response) -> pd.DataFrame | None:
        """Return each response's loss, that of its intercept, and the share saved, if measured."""
        return None


class NewtonSelection(TermSelection):
    """Each subset was fitted by itself. With the GCV as its score, that was for constraints."""

    scale = "response"

    def __init__(self, fit: "Fit", path: LossPath) -> None:
        self.fit, self.words, self._path = fit, fit.loss.words, path
        self.ignores_glm, self.has_least_squares = (
            False,
            bool(fit.glm) and fit.loss.has_least_squares,
        )
        self.errors, self.converged = path.losses, path.converged
        self.error, self.null_error = float(path.final @ fit.wp), float(path.null @ fit.wp)

    @property
    def coefficients(self) -> Floats:
        """The loss's coefficients."""
        return self.fit.final_coefficients

    def weights(self, sample: Sample) -> Floats | None:
        """Return the weights as they were given."""
        return sample.prior_weights

    def refit_options(self, options: Options) -> Options:
        """Return them all, since any family chooses the terms."""
        return options

    def error_of(self, other: "Fit", sample: Sample) -> float:
        """Use this fit's loss, whose scale is set by its theta or by Huber's."""
        return _loss_on(sample, other, (other if other.loss.is_profiled else self.fit).loss)

    def errors_without(self, sample: Sample) -> Callable[[Sequence[int]], float]:
        """Refit by the loss."""
        regression, whole = self.fit.regression_on(sample)

        def error(without: Sequence[int]) -> float:
            found = regression.refit_subset(whole, np.delete(whole.kept, list(without)))
            return regression.loss_of(regression.exactly(found, retune=False))

        return error

    def _subset_loss(self, test: Sample, size: int | None) -> float:
        """Return the loss of the subset of a `size`, or of the last fit."""
        fit = self.fit
        if size is None:
            return _loss_on(test, fit, fit.loss)
        coefficients = self._path.coefficients[size - 1, fit.path.terms(size)]
        bounded = replace(test, x=fit.bounded(test.x))
        loss, tunings = fit.loss, self._path.tunings
        loss = loss if tunings is None else loss.with_tuning(tuple(tunings[size - 1].tolist()))
        return float(total_loss(bounded, fit.subset(size), coefficients, loss) @ fit.wp)

    def _subset_losses(self, test: Sample, sizes: Sequence[int | None]) -> list[float]:
        return [self._subset_loss(test, size) for size in sizes]

    def _saved(self, test: Parts[Sample], sizes: Sequence[int | None] = (None,)) -> Floats:
        null, *losses = test.total(self._subset_losses, [1, *sizes])
        return 1 - np.array(losses) / (null or math.nan)

    def held_out_share(self, test: Sample) -> float:
        """Return the share of the intercept's loss that is saved."""
        return float(self._saved(test.parts)[0])

    def fold_scores(self, test: Parts[Sample]) -> dict[str, Floats]:
        """Return that share, which is of all the responses together."""
        return {"loss_ratio": self._saved(test).repeat(len(self.fit.wp))}

    def shares_by_size(self, test: Parts[Sample], most: int) -> tuple[Floats, Floats]:
        """Return the shares of the loss."""
        errors = self.errors[:most]
        return self._saved(test, range(1, len(errors) + 1)), 1 - errors / (errors[0] or np.nan)

    def facts(self) -> dict[str, str]:
        """Name the constraints."""
        return {"Chosen by": "monotone least squares"}

    def statistics(self, response: Response, held_out: Floats | None) -> pd.DataFrame:
        """Return one row, for all the responses."""
        return self._labelled([(self.score, self.error, *self.shares)], ["All"], held_out)

    def by_response(self, response: Response, held_out: Floats | None) -> pd.DataFrame | None:
        """Return the `losses`."""
        return None if self.fit.glm else self.losses(response)

    def losses(self, response: Response) -> pd.DataFrame:
        """Return the table, with any parameters of the loss."""
        table = pd.DataFrame({"null_loss": self._path.null, "loss": self._path.final})
        table = self.fit.loss.by_response(table, response)
        table["ratio"] = [explained(loss, null) for null, loss in table.to_numpy()]
        return table.assign(**self.fit.loss.parameters())


class ChargedSelection(NewtonSelection):
    """The score is the loss and a charge for each term."""

    def score_of(self, error: float, terms: Sequence[Term]) -> float:
        """Add the charge."""
        return error + self._path.charge * float(charge_shares(terms).sum())

    def facts(self) -> dict[str, str]:
        """Name the loss, the charge and the loss's settings."""
        loss, charge = self.fit.loss, format_number(self._path.charge, 4)
        return {"Chosen by": loss.name, "Charge for a term": charge} | loss.facts()


def _loss_on(sample: Sample, fit: "Fit", loss: Loss) -> float:
    return float(loss.values(*under_fit(sample, fit)).sum(axis=1) @ fit.wp)


def _fitness_by_size(
    test: Sample, fit: "Fit", subsets: Sequence[Ints], coefficients: Sequence[Floats]
) -> list[Fitness]:
    basis, weights = evaluate(fit.forward.terms, fit.bounded(test.x)), test.case_weights
    return [
        Fitness.of(test.target, amounts.T @ basis[subset], weights)
        for subset, amounts in zip(subsets, coefficients, strict=True)
    ]
