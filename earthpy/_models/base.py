"""What every kind of model has."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Self, TypeVar, cast

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._explain.contributions import contribution_table
from earthpy._explain.reasons import reason_table
from earthpy._explain.segments import stretches
from earthpy._files.saving import Saved
from earthpy._learners.earth.fit import Fit
from earthpy._losses.classes import class_codes, count_pairs
from earthpy._models.given_rows import per_given_row
from earthpy._models.labels import by_response, confusion_table
from earthpy._models.lazy import predict_lazily
from earthpy._plots.importance import ImportanceTable
from earthpy._plots.plotres import plotres
from earthpy._records.prediction import CodedRows, complete_rows, observed, rows_for
from earthpy._records.record import AnyRecord, EarthRecord
from earthpy._records.residuals import score_residuals
from earthpy._report.importance import importance_table
from earthpy._report.outcomes import thresholds
from earthpy._report.summary import Summary
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._views.base import response_number, warn_if_unchosen
from earthpy._views.record import RecordView

R = TypeVar("R")
_NEED_ERRORS = frozenset(["bse", "pvalues", "tvalues", "conf_int", "cov_params"])  # statsmodels'


class Summarised(Saved[R]):
    """A frozen record that shows as its summary."""

    @abstractmethod
    def summary(self) -> Summary:
        """Summarise the model."""

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().as_html()


class Model(Summarised[R]):
    """A fitted model."""

    _why_no_errors: ClassVar[str] = (
        "standard errors of terms that a search chose are too small, so there are none. "
        "An earth, short, boosted or bagged model's bootstrap() gives limits that include the "
        "search."
    )

    _lacks: ClassVar[Mapping[str, str]] = {}  # methods of other models, and why not

    if not TYPE_CHECKING:  # or a checker would accept any name

        def __getattr__(self, name: str) -> Any:
            if hasattr(type(self), name):  # a property failed, and its own error says why
                return object.__getattribute__(self, name)
            message = f"{type(self).__name__!r} object has no attribute {name!r}"
            if name in _NEED_ERRORS:
                message += f": {self._why_no_errors}"
            elif name in self._lacks:
                message += f": {self._lacks[name]}."
            elif name == "fit":
                message += ": it is already fitted, so leave .fit() out."
            raise AttributeError(message, name=name, obj=self)

    @abstractmethod
    def predict(self, newdata: Any = None) -> Any:
        """Predict `newdata`, or the training rows."""

    @abstractmethod
    def update(self, formula: str | None = None, **changes: Any) -> Self:
        """Fit again with another `formula`, or with `changes` to the other arguments."""

    @staticmethod
    def _is_asked_about(newdata: Any, weights: Any) -> bool:
        """Tell whether a summary is of `newdata`."""
        if newdata is None and weights is not None:
            raise EarthValueError("weights goes with newdata; the training rows have their own.")
        return newdata is not None

    def _predict_lazily(
        self, light: AnyRecord, newdata: Any, offset: Any, asked: dict[str, Any]
    ) -> Any:
        """Map `predict` over a Dask frame. The workers get the `light` record, without rows."""
        predict = partial(self._with_base(light).predict, **asked)
        return predict_lazily(predict, light, newdata, offset, asked.get("weights"))

    @property
    def fitted_values(self) -> Any:
        """Series or DataFrame: the training rows' predictions."""
        return self.predict()

    @property
    def residuals(self) -> Any:
        """Series or DataFrame: the responses less `fitted_values`."""
        if not self._base.fit.loss.has_least_squares and len(self._base.fit.members) == 1:
            return self._score_residuals()
        return self._observed() - self.fitted_values.to_numpy()

    @per_given_row
    def _score_residuals(self) -> Any:
        record = self._base
        values = score_residuals(record.data.sample, record.fit, "response")
        return by_response(values, record.data.index, record.response.names)

    @per_given_row
    def _observed(self, newdata: CodedRows | None = None) -> Any:
        record, names = self._base, self._base.response.names_on("response")
        if newdata is None or newdata.table is None:
            return by_response(record.data.sample.observed, record.data.index, names)
        return by_response(observed(record, newdata.table), newdata.labels, names)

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


class Classifies(Model[R]):
    """A model that predicts classes, if its response has them."""

    def _mean(self, newdata: Any, offset: Any) -> tuple[CodedRows, Floats]:
        """Read `newdata`, and predict it on the response's scale."""
        rows = rows_for(self._base, newdata, self._base.fit.columns, offset)
        return rows, self._base.fit.predict(rows.x, rows.offset, "response")

    def confusion(
        self, data: Any = None, *, thresh: float = 0.5, offset: Any = None
    ) -> pd.DataFrame:
        """Count rows by predicted and true class.

        Parameters
        ----------
        data : DataFrame, optional
            Rows with their true classes; by default the training rows.
        thresh, offset
            As in `predict`.

        Returns
        -------
        DataFrame
            Predicted classes down, true ones across. ``attrs["error"]`` is the share wrong.
        """
        record, names = self._base, self._base.response.classes
        if names is None:
            raise EarthValueError("confusion needs a response of classes: a factor, or 0 and 1.")
        rows, mean = self._mean(data, offset)
        y = record.data.sample.observed if rows.table is None else observed(record, rows.table)
        known = complete_rows(y, mean)
        if not np.isin(y[:, known], (0, 1)).all():
            raise EarthValueError("confusion: the response in data must be 0 or 1, as in fitting.")
        predicted = class_codes(mean[:, known], check.number("thresh", thresh))
        return confusion_table(count_pairs(predicted, class_codes(y[:, known]), len(names)), names)


class SplitsUp(Model[R]):
    """A model that is one sum of terms, whose predictions can be split by variable."""

    @property
    def theta(self) -> float | None:
        """Float or None: the negative binomial's theta, as given or estimated."""
        family = self._base.fit.family
        return None if family is None else family.theta

    @property
    def var_power(self) -> float | None:
        """Float or None: Tweedie's power, as given or estimated."""
        family = self._base.fit.family
        return None if family is None else family.var_power

    @property
    def thresholds(self) -> pd.Series | None:
        """Series or None: for ordered classes, the scores at which each gives way to the next."""
        return thresholds(self._base)

    @per_given_row
    def contributions(
        self,
        newdata: Any = None,
        *,
        most: int | None = None,
        nresponse: int | str | None = None,
        offset: Any = None,
    ) -> pd.DataFrame:
        """Split each prediction into a constant, and a part for each variable and interaction.

        Each part has a mean of zero over the training rows. A variable's part is its effect with
        the others averaged out, and an interaction's is what its variables add together.

        Parameters
        ----------
        newdata, offset
            As in `predict`.
        most : int, optional
            Keep so many of the largest parts, and add up the rest as "(Other)". They are the
            largest over the training rows; for each row's own largest, see `reasons`.
        nresponse : int or str, optional
            Which response; by default the first.

        Returns
        -------
        DataFrame
            "(Intercept)", the parts from the largest down, and any "(Offset)". A row adds up to
            its prediction, which for a GLM is on the link's scale.
        """
        names = self._base.response.names
        warn_if_unchosen(nresponse, names)
        number = response_number(nresponse, names)
        return contribution_table(self._base, newdata, offset, number, most)

    @per_given_row
    def reasons(
        self,
        newdata: Any = None,
        *,
        most: int = 4,
        direction: Literal["up", "down"] = "up",
        by_variable: bool = False,
        nresponse: int | str | None = None,
    ) -> pd.DataFrame:
        """Name the `contributions` that raise each row's own prediction most, or lower it.

        Parameters
        ----------
        newdata
            As in `predict`. An offset is never a reason, and is not needed.
        most : int
            The number of reasons for each row.
        direction : {"up", "down"}
            The parts that raise the prediction, or those that lower it.
        by_variable : bool
            Share each interaction equally among its variables, so that each reason is one
            variable. A transform of one column, such as ``log(income)``, counts as that column.
        nresponse : int or str, optional
            Which response or class; by default the first.

        Returns
        -------
        DataFrame
            ``reason_1``, ``effect_1``, ``reason_2`` and so on, the largest first, and equal ones by
            name. They are missing where a row has no more such parts, or no prediction. An effect
            is the part's contribution, on the link's scale; under an inverse link its sign is
            turned, to be that of the change in the mean. For a multinomial class, it is what the
            log odds of that class against all the others would lose without the part.
        """
        names = self._base.response.names
        warn_if_unchosen(nresponse, names)
        sign = 1 if check.choice("direction", direction, ("up", "down")) == "up" else -1
        asked = check.whole("most", most, 1, 10_000), sign, check.flag("by_variable", by_variable)
        return reason_table(self._base, newdata, response_number(nresponse, names), *asked)

    def segments(
        self, at: Mapping[str, Any] | None = None, *, nresponse: int | str | None = None
    ) -> pd.DataFrame:
        """List the stretches between the knots of each number or date, with their slopes.

        Parameters
        ----------
        at : dict, optional
            Where to hold the variables that another interacts with. By default they are at their
            medians or commonest levels.
        nresponse : int or str, optional
            Which response; by default the first.

        Returns
        -------
        DataFrame
            For each stretch of a variable that the model uses: its start and end, the slope, the
            training rows from its start up to its end, and the values that are ``given``. All is
            in the data's own units, and for a GLM on the link's scale. Where a transform or a cubic
            bends the stretch, the slope is its mean. That of a date or a duration is for one day.
            A model with steps also has each stretch's ``jump`` from the one before. Rows exactly at
            a step count with the side whose prediction they get.
        """
        view = cast(RecordView, self._view("link", nresponse))
        warn_if_unchosen(nresponse, view.responses)
        found = stretches(view, self._base.fit.terms, at)
        return found.with_slopes(slope=found.slopes(view.predict), **found.jumps(view.predict))


class RanksByPruning(Model[R]):
    """A model whose terms were chosen by pruning, which ranks its predictors."""

    def _importance(self, sqrt: bool, rows: str) -> pd.DataFrame:
        """Return `importance_table`, whose `rows` are "columns", "variables" or "inputs"."""
        return importance_table(cast(EarthRecord, self._base), sqrt, rows)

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
        table = self._importance(check.flag("sqrt", sqrt), rows)
        words = cast(Fit, self._base.fit.members[0]).words.columns
        table.columns = table.columns.str.replace("gcv", words.score).str.replace(
            "rss", words.error
        )
        return ImportanceTable(table)
