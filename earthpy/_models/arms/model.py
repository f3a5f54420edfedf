"""The fitted mixture."""

from dataclasses import replace
from typing import Any

import pandas as pd

from earthpy._core.gcv import explained
from earthpy._files.packing import stored
from earthpy._files.saving import Saved
from earthpy._models.arms.record import ArmsRecord
from earthpy._models.arms.view import ArmsView
from earthpy._models.earth.model import EarthModel
from earthpy._report.section import Section
from earthpy._report.summary import Summary
from earthpy._support.numbers import format_number, format_numbers
from earthpy._support.problems import EarthTypeError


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
