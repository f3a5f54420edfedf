"""The fitted bag."""

from typing import Any, cast

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._learners.bagging import Bag, Bagging
from earthpy._models.base import PlotsResiduals, RanksByPruning
from earthpy._models.given_rows import per_given_row
from earthpy._models.labels import by_response
from earthpy._models.learned import LearnedModel
from earthpy._records.learned import LearnedRecord
from earthpy._records.record import EarthRecord
from earthpy._report.importance import importance_table
from earthpy._report.section import Section
from earthpy._support.numbers import format_number


class BaggedModel(
    PlotsResiduals[LearnedRecord[Bag]],
    RanksByPruning[LearnedRecord[Bag]],
    LearnedModel[Bag],
    kind="bag",
    record=LearnedRecord,
    maker="earthpy.bag_earth(...)",
):
    """A mean of earth models. Get one from `bag_earth`."""

    _lacks = dict.fromkeys(
        ("contributions", "reasons", "segments"),
        "it averages its members after each one's clamping and link, so it is not one sum of "
        "terms. Use gradient(), or boost_earth",
    )

    @property
    @per_given_row
    def oob_predictions(self) -> Any:
        """Series or DataFrame: each row's mean over the members that did not see it, else NaN."""
        data = self._base.data
        values = cast(Bagging, self._record.learner).out_of_bag(self._record.fit.fits, data.sample)
        return by_response(values, data.index, self._base.response.names_on("response"))

    @property
    def oob_mse(self) -> float:
        """Float: the mean squared error of `oob_predictions`, averaged over the responses."""
        return self._over_responses(self._record.fit.oob_mse)

    @property
    def oob_rsq(self) -> float:
        """Float: their RSq, averaged over the responses."""
        return self._over_responses(self._record.fit.oob_rsq)

    def _over_responses(self, scores: Floats) -> float:
        return float(np.average(scores, weights=np.broadcast_to(self._base.fit.wp, scores.shape)))

    def _importance(self, sqrt: bool, rows: str) -> pd.DataFrame:
        bag = self._record
        design = bag.call, bag.options, bag.predictors, bag.response
        members = (EarthRecord(*design, fit) for fit in bag.fit.fits)
        tables = pd.concat(importance_table(member, sqrt, rows) for member in members)
        means = tables[["col", "used", "nsubsets", "gcv", "rss"]].groupby(level=0).mean()
        return means.astype({"col": int}).sort_values(["nsubsets", "gcv"], ascending=False)

    def _sections(self) -> list[Section]:
        bag, table = self._record.fit, self.evimp()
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
        return [Section("Bagged earth", None, facts), Section("", ["", *table.columns[1:]], rows)]
