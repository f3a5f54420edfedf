"""What every kind of model has."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, Self, TypeVar

import pandas as pd

from earthpy._files.saving import Saved
from earthpy._fitting.fit import Fit
from earthpy._fitting.record import EarthRecord
from earthpy._models.labels import by_response
from earthpy._plots.models import ImportanceTable
from earthpy._plots.plotres import plotres
from earthpy._report.importance import importance_table
from earthpy._report.summary import Summary
from earthpy._support import checks as check

R = TypeVar("R")


class Model(Saved[R]):
    """A fitted model, which is one frozen record."""

    @property
    @abstractmethod
    def _base(self) -> EarthRecord:
        """The earth record that reads the data."""

    @abstractmethod
    def predict(self, newdata: Any = None) -> Any:
        """Predict `newdata`, or the training rows."""

    @abstractmethod
    def summary(self) -> Summary:
        """Summarise the model."""

    @abstractmethod
    def update(self, formula: str | None = None, **changes: Any) -> Self:
        """Fit again with another `formula`, or with `changes` to the other arguments."""

    @property
    def fitted_values(self) -> Any:
        """Series or DataFrame: the training rows' predictions."""
        return self.predict()

    @property
    def residuals(self) -> Any:
        """Series or DataFrame: the responses less `fitted_values`."""
        data = self._base.data
        fitted = self.fitted_values.to_numpy().reshape(len(data.sample), -1).T
        return by_response(data.sample.y - fitted, data.index, self._base.response.names)

    def fitted(self) -> Any:
        """Return `fitted_values`.

        Returns
        -------
        Series or DataFrame
        """
        return self.fitted_values

    def resid(self) -> Any:
        """Return `residuals`.

        Returns
        -------
        Series or DataFrame
        """
        return self.residuals

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().as_html()


class PlotsResiduals(Model[R]):
    """A model whose own plot is that of its residuals."""

    def plot(self, which: int | Sequence[int] | str | None = None, **options: Any) -> Any:
        """Plot the residuals, and for an earth model the selection of its size.

        Parameters
        ----------
        which, **options
            As in `plotres`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
        """
        return plotres(self, which=which, **options)


class Pruned(Model[R]):
    """A model whose terms were chosen by pruning, which ranks its predictors."""

    @property
    def _members(self) -> Sequence[Fit]:
        """The fits that it averages, if it is not the one fit of `_base`."""
        return ()

    def _importance(self, sqrt: bool, rows: str) -> pd.DataFrame:
        """Return `importance_table`, whose `rows` are "columns", "variables" or "inputs"."""
        return importance_table(self._base, sqrt, rows)

    def evimp(self, *, sqrt: bool = True, by_variable: bool = False) -> pd.DataFrame:
        """Estimate every predictor's importance from the subsets that pruning found.

        Parameters
        ----------
        sqrt, by_variable : bool
            As in `earthpy.evimp`.

        Returns
        -------
        DataFrame
            As in `earthpy.evimp`, untrimmed. A bag has its members' means, and ``used`` is the
            share of them that use the predictor. Its ``plot()`` draws it.
        """
        rows = "variables" if check.flag("by_variable", by_variable) else "columns"
        return ImportanceTable(self._importance(check.flag("sqrt", sqrt), rows))
