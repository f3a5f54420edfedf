"""The fitted bag."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._learners.bagging import out_of_bag
from earthpy._learners.earth.fit import Fit
from earthpy._models.bagging.record import BagRecord, update_bag
from earthpy._models.bagging.view import BagView
from earthpy._models.base import PlotsResiduals, Pruned
from earthpy._models.ensemble import Ensemble
from earthpy._models.given_rows import per_given_row
from earthpy._models.labels import by_response
from earthpy._report.importance import importance_table
from earthpy._report.section import Section
from earthpy._report.summary import Summary
from earthpy._support.numbers import format_number


class BaggedModel(
    PlotsResiduals[BagRecord],
    Pruned[BagRecord],
    Ensemble[BagRecord],
    kind="bag",
    record=BagRecord,
    maker="earthpy.bag_earth(...)",
):
    """A mean of earth models. Get one from `bag_earth`."""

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

    @property
    def _members(self) -> Sequence[Fit]:
        return self._record.fits

    def _limits(self, predicted: Floats, level: float) -> dict[str, Floats]:
        return self._record.limits(predicted, level)

    def _view(self, scale: str | None, nresponse: int | str | None) -> BagView:
        return BagView(self._record, scale, nresponse)
