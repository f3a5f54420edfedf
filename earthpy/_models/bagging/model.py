"""The fitted bag."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.unseen import Unseen
from earthpy._explain.gradient import gradient
from earthpy._files.export.api import Language, export
from earthpy._files.export.languages.sql import Dialect
from earthpy._files.packing import stored
from earthpy._fitting import prediction
from earthpy._fitting.fit import Fit
from earthpy._fitting.options import Extrapolate
from earthpy._fitting.record import EarthRecord
from earthpy._models.bagging.members import mean_prediction, out_of_bag
from earthpy._models.bagging.record import BagRecord, update_bag
from earthpy._models.bagging.view import BagView
from earthpy._models.base import Classifies, PlotsResiduals, Pruned
from earthpy._models.labels import by_response, labelled_predictions, per_given_row
from earthpy._report.importance import importance_table
from earthpy._report.section import Section
from earthpy._report.summary import Summary
from earthpy._support import checks as check
from earthpy._support.numbers import format_number
from earthpy._views.base import response_number, warn_if_unchosen


class BaggedModel(
    PlotsResiduals[BagRecord],
    Pruned[BagRecord],
    Classifies[BagRecord],
    kind="bag",
    record=BagRecord,
    maker="earthpy.bag_earth(...)",
):
    """A mean of earth models. Get one from `bag_earth`."""

    @property
    def _base(self) -> EarthRecord:
        return self._record.base

    @property
    @per_given_row
    def oob_predictions(self) -> Any:
        """Series or DataFrame: each row's mean over the members that did not see it, else NaN."""
        data = self._base.data
        values = out_of_bag(self._record.fits, data.sample, self._record.plan)
        return by_response(values, data.index, self._base.response.names)

    @property
    def oob_mse(self) -> float:
        """Float: the mean squared error of `oob_predictions`, averaged over the responses."""
        return float(np.average(self._record.oob_mse, weights=self._base.fit.wp))

    @property
    def oob_rsq(self) -> float:
        """Float: their RSq, averaged over the responses."""
        return float(np.average(self._record.oob_rsq, weights=self._base.fit.wp))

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
        """Predict the members' mean, on the response's scale.

        Parameters
        ----------
        newdata, level, thresh, offset, extrapolate, unseen
            As in `EarthModel.predict`.
        type : {"response", "class"}
        interval : {"none", "conformal"}
            Conformal limits come from the out-of-bag residuals.

        Returns
        -------
        Series, DataFrame or array
        """
        bag, base, fits = self._record, self._base, self._record.fits
        check.choice("type", type, ("response", "class"))
        base = prediction.for_new_rows(base, extrapolate, unseen)
        if extrapolate is not None:
            fits = tuple(replace(fit, clamps=extrapolate == "clamp") for fit in fits)
        rows = prediction.rows_for(base, newdata, bag.columns, offset, members=fits)
        values = mean_prediction(fits, rows.x, rows.offset)
        if check.choice("interval", interval, ("none", "conformal")) == "conformal":
            level = check.number("level", level, 0, 1, strict=True)
            return pd.DataFrame(bag.limits(values[0], level), rows.labels)
        return labelled_predictions(base, values, rows.labels, thresh if type == "class" else None)

    def _mean(self, newdata: Any, offset: Any) -> tuple[prediction.Rows, Floats]:
        bag = self._record
        rows = prediction.rows_for(bag.base, newdata, bag.columns, offset, members=bag.fits)
        return rows, mean_prediction(bag.fits, rows.x, rows.offset)

    @per_given_row
    def gradient(
        self, newdata: Any = None, *, nresponse: int | str | None = None, offset: Any = None
    ) -> pd.DataFrame:
        """Return the members' mean slopes, on the response's scale.

        Parameters
        ----------
        newdata, nresponse, offset
            As in `EarthModel.gradient`.

        Returns
        -------
        DataFrame
        """
        number = response_number(nresponse, self._base.response.names)
        warn_if_unchosen(nresponse, self._base.response.names)
        return gradient(self._base, newdata, offset, "response", number, self._record.fits)

    def _importance(self, sqrt: bool, rows: str) -> pd.DataFrame:
        members = (replace(self._base, fit=fit) for fit in self._record.fits)
        tables = pd.concat(importance_table(member, sqrt, rows) for member in members)
        means = tables[["col", "used", "nsubsets", "gcv", "rss"]].groupby(level=0).mean()
        return means.astype({"col": int}).sort_values(["nsubsets", "gcv"], ascending=False)

    def update(self, formula: str | None = None, **changes: Any) -> "BaggedModel":
        """Return a new model, from this one's call with some arguments changed.

        Parameters
        ----------
        formula : str, optional
            As in `EarthModel.update`.
        **changes
            Any arguments of `bag_earth`. The subsamples stay, unless `random_state` is one.

        Returns
        -------
        BaggedModel
        """
        return BaggedModel(update_bag(self._record, formula, changes))

    def summary(self) -> Summary:
        """Summarise the out-of-bag error and the importance.

        Returns
        -------
        Summary
        """
        bag, table = self._record, self.evimp()
        sizes = np.mean([len(fit.selected) for fit in bag.fits])
        facts = [
            ["Rows:", str(self._base.fit.n), "Out-of-bag RSq:", format_number(self.oob_rsq, 4)],
            ["Members:", str(len(bag.fits)), "Out-of-bag MSE:", format_number(self.oob_mse, 4)],
            ["Rows in each:", str(bag.fits[0].n), "Mean terms:", f"{sizes:.1f}"],
        ]
        rows = [
            [str(name), f"{used:.0%}", *(f"{value:.1f}" for value in scores)]
            for name, _, used, *scores in table[table["used"] > 0].itertuples()
        ]
        sections = [
            Section("Bagged earth", None, facts),
            Section("", ["", *table.columns[1:]], rows),
        ]
        return Summary(sections, [str(self._base.call.formula)])

    def export(
        self,
        language: Language,
        *,
        nresponse: int | str | None = None,
        table: str = "data",
        columns: Sequence[str] | None = None,
        digits: int = 4,
        dialect: Dialect = "standard",
    ) -> Any:
        """Write the whole scoring rule, on the response's scale.

        Parameters
        ----------
        language, nresponse, table, columns, digits, dialect
            As in `EarthModel.export`.

        Returns
        -------
        str, or a sympy expression
        """
        return export(
            self._base,
            language,
            "response",
            nresponse,
            table,
            columns,
            digits,
            dialect,
            self._record.fits,
        )

    @property
    def _members(self) -> Sequence[Fit]:
        return self._record.fits

    def _view(self, scale: str | None, nresponse: int | str | None) -> BagView:
        return BagView(self._record, scale, nresponse)

    def _stored(self, include_data: bool | None) -> BagRecord:
        return replace(self._record, base=stored(self._base, include_data))
