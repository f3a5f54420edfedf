"""A fitted model without its names or rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.forward import Forward
from earthpy._core.gcv import explained, gcv, gcv_by_size
from earthpy._core.pruning import Path, solve
from earthpy._core.terms import Term, evaluate
from earthpy._learners.earth.loss_pruning import LossPath
from earthpy._learners.earth.term_selection import ChargedSelection, NewtonSelection, TermSelection
from earthpy._losses.families import Family
from earthpy._losses.loss import Loss
from earthpy._losses.registry import make_loss
from earthpy._losses.squared import Squared
from earthpy._losses.words import Words
from earthpy._rows.sample import AnySample, Sample
from earthpy._solvers.glm import GlmFit
from earthpy._solvers.newton import Regression, Solution
from earthpy._sums.sum_of_terms import SumOfTerms


@dataclass(frozen=True)
class Fit(SumOfTerms):
    """A fitted model without its data. Totals over responses are weighted by ``wp``."""

    forward: Forward
    path: Path
    selected: Ints  # positions in forward.terms
    coefficients: Floats  # (selected, responses)
    rss_per_response: Floats
    tss_per_response: Floats  # about each response's mean
    wp: Floats  # (responses,), with mean 1
    n: int
    penalty: float
    family: Family | None = None
    glm: tuple[GlmFit, ...] = ()
    cubic: Forward | None = None  # the selected terms rounded off, and their regression
    limits: Floats | None = None  # (columns, 2): the training range of each used predictor
    clamps: bool = False
    by_loss: LossPath | None = None  # if the terms were chosen by another loss, or constrained

    @cached_property
    def loss(self) -> Loss:
        """What the `final_coefficients` minimise."""
        if (path := self.by_loss) is None:
            return make_loss(Squared.name, self.family, None)
        return path.loss_with(self.family)

    @property
    def selection(self) -> TermSelection:
        """How the terms were selected. It answers for errors, scores, refits and reports."""
        if (path := self.by_loss) is None:
            return TermSelection(self)
        return (NewtonSelection if self.loss.is_quadratic else ChargedSelection)(self, path)

    @property
    def words(self) -> Words:
        """The names of what chose the terms."""
        return self.selection.words

    @cached_property
    def terms(self) -> list[Term]:
        """The selected terms."""
        if self.cubic:
            return list(self.cubic.terms)
        return [self.forward.terms[k] for k in self.selected.tolist()]

    @property
    def all_terms(self) -> list[Term]:
        """The forward pass's terms, with the selected ones in their final form."""
        final = dict(zip(self.selected.tolist(), self.terms, strict=True))
        return [final.get(k, term) for k, term in enumerate(self.forward.terms)]

    def solve(self, without: Sequence[int] = ()) -> tuple[Floats, Floats, Floats]:
        """Return the coefficients, RSS and factor R of the selected terms, `without` some."""
        chosen = np.arange(len(self.selected)) if self.cubic else self.selected
        return solve((self.cubic or self.forward).triangle, np.delete(chosen, list(without)))

    @property
    def rss(self) -> float:
        """The residual sum of squares."""
        return float(self.rss_per_response @ self.wp)

    @property
    def gcv(self) -> float:
        """The GCV."""
        return self.gcv_of(self.rss, len(self.selected))

    @property
    def rsq(self) -> float:
        """RSq."""
        return explained(self.rss, float(self.path.rss[0]))

    @property
    def grsq(self) -> float:
        """GRSq."""
        return self.grsq_of(self.rss, len(self.selected))

    @property
    def gcv_per_subset(self) -> Floats:
        """The GCV of each subset on the pruning path."""
        return gcv_by_size(self.path.rss, self.n, self.penalty)

    def subset(self, size: int) -> list[Term]:
        """Return the terms of one subset on the pruning path."""
        return [self.forward.terms[k] for k in self.path.terms(size).tolist()]

    def gcv_of(self, rss: float, size: int) -> float:
        """Return the GCV of a model of `size` terms on the same rows."""
        return gcv(rss, size, self.n, self.penalty)

    def grsq_of(self, rss: float, size: int, tss: float | None = None) -> float:
        """Return the GRSq of a model of `size` terms on the same rows."""
        null = self.gcv_of(float(self.path.rss[0]) if tss is None else tss, 1)
        return explained(self.gcv_of(rss, size), null)

    @property
    def final_coefficients(self) -> Floats:
        """The GLM's coefficients if there is one, else those of least squares."""
        return (
            np.column_stack([g.coefficients for g in self.glm]) if self.glm else self.coefficients
        )

    def leverages(self, sample: Sample, weights: Floats | None = None) -> Floats:
        """Return the diagonal of the hat matrix for the training `sample`, or new `weights`."""
        inverse = np.linalg.inv(self.solve()[2])
        parts = [slice(start, start + 16384) for start in range(0, len(sample), 16384)]

        def orthonormal(rows: slice) -> Floats:
            return inverse.T @ evaluate(self.terms, sample.x, rows)

        if weights is None:
            weights = sample.least_squares_weights
        else:  # the old orthonormal basis is well enough conditioned to square
            gram = sum((q := orthonormal(rows)) * weights[rows] @ q.T for rows in parts)
            roots, vectors = np.linalg.eigh(gram * (self.n / len(sample)))  # it may be a sample
            inverse = inverse @ vectors / np.sqrt(np.maximum(roots, 1e-15 * roots.max()))
        leverages = np.concatenate([(orthonormal(rows) ** 2).sum(axis=0) for rows in parts])
        return leverages if weights is None else leverages * weights

    def regression_on(self, sample: AnySample) -> tuple[Regression, Solution]:
        """Return the regression of `sample` on the selected terms, measured at this fit."""
        regression, places = Regression(self.terms, sample, self.wp, 1), np.arange(len(self.terms))
        return regression, regression.at(
            self.loss, places, regression.scaled(self.final_coefficients)
        )
