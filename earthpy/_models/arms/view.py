"""A mixture as a `View`."""

from collections.abc import Collection

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.terms import evaluate
from earthpy._learners.earth.selection import refit_sample
from earthpy._learners.mixing import mix
from earthpy._models.arms.record import ArmsRecord
from earthpy._support import checks as check
from earthpy._views.capabilities import HasMixture, HasTerms, Refits
from earthpy._views.linear import Terms
from earthpy._views.record import SelectedView


class ArmsView(SelectedView, HasTerms, Refits, HasMixture):
    """A mixture, for plots and explanations."""

    def __init__(self, arms: ArmsRecord, scale: str | None, nresponse: int | str | None) -> None:
        super().__init__(arms.combined)
        self._choose_response(scale, nresponse)
        self.arms, self.mixture, self.is_linear = arms, arms.mixture, arms.is_linear
        self.caption = f"ARMS: {self.caption}"

    def residuals(self, kind: str) -> Floats:
        """Return the residuals, by any name that they have in least squares."""
        check.choice("type", kind, ("response", "earth", "deviance"))
        return self.response() - self.fitted()

    def terms(self) -> Terms:
        """Return the terms, whose coefficients are shrunk."""
        return self.weighted_terms(self.mixture.combined, is_plain=False)

    def leverages(self) -> Floats:
        """Return the submodels' weighted mean leverage."""
        root = 1.0 if self.weights is None else np.sqrt(self.weights)[:, None]
        q, r = np.linalg.qr(self.terms().matrix * root)
        bases = (np.linalg.qr(r[:, members > 0])[0] for members in self.mixture.members)
        mean = sum(
            w * basis @ basis.T for w, basis in zip(self.mixture.weights, bases, strict=True)
        )
        return (q @ mean * q).sum(axis=1)

    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Mix again. An earth model's terms are first found again."""
        sample, arms = self.sample_without(without), self.arms
        part = sample if train is None else sample.take(train)
        if self.is_linear:
            kept = self.terms().kept(without, apart)
            terms = [term for term, keep in zip(self.record.fit.terms, kept, strict=True) if keep]
        else:
            terms = refit_sample(
                part, self.options_apart(apart), self.record.predictors.names
            ).terms
        mixture = mix(
            evaluate(terms, part.x).T,
            part.target[0],
            part.least_squares_weights,
            arms.splits,
            arms.keep,
            np.random.RandomState(arms.seed),
        )
        fitted = mixture.combined @ evaluate(terms, sample.x)
        return fitted if sample.offset is None else fitted + sample.offset
