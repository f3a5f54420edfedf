"""A discriminant model as a `View`."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._design.table import Table
from earthpy._learners.earth.fit import Fit
from earthpy._models.discriminant.record import DiscriminantRecord, class_values, for_fitted_rows
from earthpy._models.discriminant.scoring import GroupNormals, NoVariatesError
from earthpy._models.discriminant.search import find_variates
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._views.base import response_number
from earthpy._views.capabilities import Refits
from earthpy._views.record import SelectedView


class DiscriminantView(SelectedView, Refits):
    """One class's posterior probability, or one variate."""

    def __init__(
        self, model: DiscriminantRecord, codes: Ints, kind: str | None, nresponse: int | str | None
    ) -> None:
        super().__init__(model.base)
        scoring, classes = model.scoring, model.classes
        self.model, self.classes, self.codes = model, classes, codes
        self.caption = model.caption
        self.is_probability = (
            check.choice("type", kind or "posterior", ("posterior", "variates")) == "posterior"
        )
        if self.is_probability:
            self.number = response_number(nresponse, classes, int(len(classes) == 2))
            self.responses = classes if len(classes) > 2 else ()
            self.label = f"Probability of {classes[self.number]}"
            self.observed = 1.0 * (codes == self.number)
        else:
            self.responses = [f"v{k + 1}" for k in range(len(scoring.values))]
            self.number = response_number(nresponse, self.responses)
            self.label = f"Discriminant variate {self.number + 1}"
            self.observed = scoring.means[scoring.owners.searchsorted(codes), self.number]

    def predict(self, frame: pd.DataFrame | None) -> Floats:
        """Predict `frame`, or the training rows."""
        return self._values(self.record.fit, self.model.scoring, self.rows(frame).x)

    def _values(self, fit: Fit, scoring: GroupNormals, x: Floats) -> Floats:
        values: Floats = fit.predict(x, None).T @ scoring.rotation
        if self.is_probability:
            values = scoring.posterior(values, scoring.prior)
        return values[:, self.number]

    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Analyse again."""
        model, data, sample = self.model, self.record.data, self.sample_without(without)
        search = for_fitted_rows(
            model.arguments, data.request, model.response, sample, data.rows, self.record.options
        )
        rows = np.arange(len(sample)) if train is None else train
        if len(np.unique(self.codes[rows])) < len(self.model.classes):
            raise EarthValueError("A fold leaves out a whole class; choose other folds.")
        search = replace(search, start=None if search.start is None else search.start[rows])
        options, names = self.options_apart(apart), self.record.predictors.names
        try:
            found = find_variates(search, sample.take(rows), self.codes[rows], options, names)
        except NoVariatesError:
            return np.full(len(sample), self.response()[rows].mean())
        return self._values(found.fit, found.scoring, sample.x)

    def response_of(self, frame: pd.DataFrame) -> Floats:
        """Tell which new rows are of the class in view."""
        response = self.model.response
        values = pd.Series(class_values(response, response.matrix(Table(frame))))
        return np.where(values.isna(), np.nan, values == self.model.classes[self.number])

    def class_codes(self) -> Floats:
        """Return each row's class."""
        return self.codes.astype(float)
