"""The fitted mixture."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._core.gcv import explained
from earthpy._core.terms import evaluate
from earthpy._files.audit import require
from earthpy._files.packing import stored
from earthpy._files.saving import Saved
from earthpy._fitting.mixing import Mixture, mix
from earthpy._fitting.pipeline import refit_sample
from earthpy._fitting.record import EarthRecord
from earthpy._models.earth.model import EarthModel
from earthpy._report.section import Section
from earthpy._report.summary import Summary
from earthpy._support import checks as check
from earthpy._support.numbers import format_number, format_numbers
from earthpy._support.problems import EarthTypeError
from earthpy._views.capabilities import (
    HasMixture,
    HasTerms,
    Refits,
)
from earthpy._views.linear import Terms
from earthpy._views.record import SelectedView


@dataclass(frozen=True, slots=True)
class ArmsRecord:
    """``mixture`` is of the selected terms of ``base``; ``seed`` makes refits repeatable."""

    base: EarthRecord
    mixture: Mixture
    rss: float
    splits: int
    keep: int
    seed: int
    is_linear: bool

    def __post_init__(self) -> None:
        shape = len(self.mixture.weights), len(self.base.fit.selected)
        require(self.mixture.members.shape == self.mixture.coefficients.shape == shape, "submodels")

    @property
    def combined(self) -> EarthRecord:
        """`base` with the mixture's coefficients, to predict from."""
        fit = replace(self.base.fit, coefficients=self.mixture.combined[:, None])
        return replace(self.base, fit=fit, cv=None, variance=None)


class ArmsView(SelectedView, HasTerms, Refits, HasMixture):
    """A mixture, for plots and explanations."""

    def __init__(self, arms: ArmsRecord, scale: str | None, nresponse: int | str | None) -> None:
        super().__init__(arms.combined)
        self._choose_response(scale, nresponse)
        self.arms, self.mixture, self.is_linear = arms, arms.mixture, arms.is_linear
        self.caption = f"ARMS: {self.caption}"

    def predict(self, frame: pd.DataFrame | None) -> Floats:
        """Predict `frame`, or the training rows."""
        rows = self.rows(frame)
        return self.record.fit.predict(rows.x, rows.offset)[0]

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


class ArmsModel(Saved, kind="arms", record=ArmsRecord):
    """A weighted mean of linear submodels. Get one from `arms`."""

    def __init__(self, record: ArmsRecord) -> None:
        if not isinstance(record, ArmsRecord):
            raise EarthTypeError("ArmsModel is not made directly; call earthpy.arms(...).")
        self._record, self._linear = record, EarthModel(record.combined)

    @property
    def coefficients(self) -> pd.Series:
        """Series: the combined coefficients."""
        return self._linear.coefficients

    @property
    def inclusion(self) -> pd.Series:
        """Series: the total weight of the submodels that hold each term."""
        mixture = self._record.mixture
        return pd.Series(mixture.weights @ mixture.members, self.coefficients.index)

    @property
    def weights(self) -> pd.Series:
        """Series: each submodel's weight, by its terms, the heaviest first."""
        mixture, names = self._record.mixture, self.coefficients.index
        labels = [" + ".join(names[1:][row[1:] > 0]) or names[0] for row in mixture.members]
        return pd.Series(mixture.weights, labels, name="weight")

    @property
    def fitted_values(self) -> pd.Series:
        """Series: the training rows' predictions."""
        return self._linear.predict()

    @property
    def residuals(self) -> pd.Series:
        """Series: the training rows' residuals."""
        return self._linear.resid()

    @property
    def rsq(self) -> float:
        """Float: RSq on the training rows."""
        return explained(self._record.rss, float(self._record.base.fit.tss_per_response[0]))

    def predict(self, newdata: Any = None, *, offset: Any = None) -> Any:
        """Predict with the combined coefficients.

        Parameters
        ----------
        newdata, offset
            As in `EarthModel.predict`.

        Returns
        -------
        Series or array
        """
        return self._linear.predict(newdata, offset=offset)

    def summary(self) -> Summary:
        """Summarise the coefficients and the five heaviest submodels.

        Returns
        -------
        Summary
        """
        record, weights = self._record, self.weights
        facts = [
            ["Response:", record.base.response.names[0], "RSq:", format_number(self.rsq)],
            ["Rows:", str(record.base.fit.n), "Submodels:", str(len(weights))],
            ["Splits:", str(record.splits), "Kept by each criterion:", str(record.keep)],
        ]
        cells = (self.coefficients.index, format_numbers(self.coefficients, 5), self.inclusion)
        rows = [[name, value, f"{share:.3f}"] for name, value, share in zip(*cells, strict=True)]
        notes = [f"Weight {weight:.3f}: {label}" for label, weight in weights.head(5).items()]
        return Summary(
            [Section("ARMS", None, facts), Section("", ["", "coef", "inclusion"], rows)], notes
        )

    def _view(self, scale: str | None, nresponse: int | str | None) -> ArmsView:
        return ArmsView(self._record, scale, nresponse)

    def _stored(self, include_data: bool | None) -> ArmsRecord:
        return replace(self._record, base=stored(self._record.base, include_data))

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().as_html()
