"""The fitted mixture."""

from functools import cached_property
from typing import Any

import pandas as pd

from earthpy._core.gcv import explained
from earthpy._design.unseen import Unseen
from earthpy._models.arms.record import ArmsRecord, update_arms
from earthpy._models.arms.view import ArmsView
from earthpy._models.base import PlotsResiduals
from earthpy._models.earth.model import EarthModel
from earthpy._report.section import Section
from earthpy._report.summary import Summary
from earthpy._support.numbers import format_number, format_numbers


class ArmsModel(
    PlotsResiduals[ArmsRecord], kind="arms", record=ArmsRecord, maker="earthpy.arms(...)"
):
    """A weighted mean of linear submodels. Get one from `arms`."""

    @cached_property
    def _linear(self) -> EarthModel:
        return EarthModel(self._record.combined)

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
    def rsq(self) -> float:
        """Float: RSq on the training rows."""
        return explained(self._record.rss, float(self._record.base.fit.tss_per_response[0]))

    def predict(
        self, newdata: Any = None, *, offset: Any = None, unseen: Unseen | None = None
    ) -> Any:
        """Predict with the combined coefficients.

        Parameters
        ----------
        newdata, offset, unseen
            As in `EarthModel.predict`.

        Returns
        -------
        Series or array
        """
        return self._linear.predict(newdata, offset=offset, unseen=unseen)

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

    def update(self, formula: str | None = None, **changes: Any) -> "ArmsModel":
        """Return a new model, from this one's call with some arguments changed.

        Parameters
        ----------
        formula : str, optional
            As in `EarthModel.update`.
        **changes
            Any arguments of `arms`, or of `earth` for a mixture of an earth model's terms.

        Returns
        -------
        ArmsModel
        """
        return ArmsModel(update_arms(self._record, formula, changes))

    def _view(self, scale: str | None, nresponse: int | str | None) -> ArmsView:
        return ArmsView(self._record, scale, nresponse)
