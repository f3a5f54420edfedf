"""What bagged and boosted models share: they predict from other sums than their base's."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import pandas as pd

from earthpy._arguments.options import Extrapolate
from earthpy._core.arrays import Floats
from earthpy._design.unseen import Unseen
from earthpy._explain.gradient import gradient
from earthpy._files.export.api import Language, export
from earthpy._files.export.languages.sql import Dialect
from earthpy._models.base import Classifies
from earthpy._models.given_rows import per_given_row
from earthpy._models.labels import labelled_predictions
from earthpy._records import prediction
from earthpy._sums.ranges import warn_if_out_of_range
from earthpy._sums.sum_of_terms import columns_of
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._views.base import response_number, warn_if_unchosen

R = TypeVar("R")


class Ensemble(Classifies[R]):
    """The mean of one or more sums of terms, which can be had on some ``_scales``."""

    _scales: ClassVar[tuple[str, ...]] = ("response",)

    @property
    @abstractmethod
    def _members(self) -> Sequence[Any]:
        """The sums, each a frozen `SumOfTerms`."""

    @abstractmethod
    def _limits(self, predicted: Floats, level: float) -> dict[str, Floats]:
        """Return the conformal fit, lwr and upr."""

    @per_given_row
    def predict(
        self,
        newdata: Any = None,
        *,
        type: str = "response",
        interval: str = "none",
        level: float = 0.95,
        thresh: float = 0.5,
        offset: Any = None,
        extrapolate: Extrapolate | None = None,
        unseen: Unseen | None = None,
    ) -> Any:
        """Predict, by default on the response's scale.

        Parameters
        ----------
        newdata, level, thresh, offset, extrapolate, unseen
            As in `EarthModel.predict`.
        type : {"response", "class", "link"}
            A bag has no "link".
        interval : {"none", "conformal"}
            Conformal limits come from the residuals of rows that were held out.

        Returns
        -------
        Series, DataFrame or array
        """
        type = check.abbreviated("type", type, (*self._scales, "class"))
        interval = check.abbreviated("interval", interval, ("none", "conformal"))
        if type == "class" and interval != "none":
            raise EarthValueError("type='class' has no intervals; pass type='response'.")
        base, fits = prediction.for_new_rows(self._base, extrapolate, unseen), self._members
        if extrapolate is not None:
            fits = [replace(fit, clamps=extrapolate == "clamp") for fit in fits]
        rows = prediction.rows_for(base, newdata, self._columns, offset, members=fits)
        scale = "response" if type == "class" else type
        warn_if_out_of_range(fits, rows.x, rows.offset)
        values = prediction.mean_prediction(fits, rows.x, rows.offset, scale)
        if interval == "conformal":
            level = check.number("level", level, 0, 1, strict=True)
            return pd.DataFrame(self._limits(values[0], level), rows.labels)
        return labelled_predictions(base, values, rows.labels, thresh if type == "class" else None)

    @property
    def _columns(self) -> list[int]:
        return columns_of(self._members)

    def _mean(self, newdata: Any, offset: Any) -> tuple[prediction.CodedRows, Floats]:
        rows = prediction.rows_for(
            self._base, newdata, self._columns, offset, members=self._members
        )
        return rows, prediction.mean_prediction(self._members, rows.x, rows.offset)

    @per_given_row
    def gradient(
        self,
        newdata: Any = None,
        *,
        type: str = "response",
        nresponse: int | str | None = None,
        offset: Any = None,
    ) -> pd.DataFrame:
        """Return the slope of the prediction in each numeric variable, at each row.

        Parameters
        ----------
        newdata, nresponse, offset
            As in `EarthModel.gradient`.
        type : {"response", "link"}
            The scale, as in `predict`.

        Returns
        -------
        DataFrame
        """
        names, scale = self._base.response.names, check.abbreviated("type", type, self._scales)
        number = response_number(nresponse, names)
        warn_if_unchosen(nresponse, names)
        return gradient(self._base, newdata, offset, scale, number, self._members)

    def export(
        self,
        language: Language,
        *,
        type: str = "response",
        nresponse: int | str | None = None,
        table: str = "data",
        columns: Sequence[str] | None = None,
        digits: int = 4,
        dialect: Dialect = "standard",
    ) -> Any:
        """Write the whole scoring rule.

        Parameters
        ----------
        language, nresponse, table, columns, digits, dialect
            As in `EarthModel.export`.
        type : {"response", "link"}
            The scale, as in `predict`.

        Returns
        -------
        str, or a sympy expression
        """
        how = (
            check.abbreviated("type", type, self._scales),
            nresponse,
            table,
            columns,
            digits,
            dialect,
        )
        return export(self._base, language, *how, self._members)
