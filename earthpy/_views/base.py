"""What plots and explanations may ask of every model: its data and its predictions."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._design.response import Response
from earthpy._records.record import AnyRecord
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError, listing, suggestion, warn
from earthpy._views.linear import regress

RESIDUALS = ("response", "earth", "deviance", "pearson", "working")
SCALES = ("response", "link", "earth", "se", "abs.residual", "posterior", "variates")


class View(ABC):
    """A fitted model with its data, seen through one of its responses.

    ``frame`` holds the user's original variables, and ``observed`` the response if it is known.
    ``coded`` are numeric variables that the model treats as factors. Whatever only some models
    can do is in `capabilities`.
    """

    frame: pd.DataFrame
    observed: Floats | None
    label: str  # of the predictions' axis
    caption: str
    note = ""  # what every plot must say of the rows that it shows
    responses: Sequence[Any] = ()  # all that the model has, if there are several
    number = 0  # of the one in view
    emphasis = 1.0  # its weight among them
    is_probability = False
    has_quantiles = False  # its responses are several quantiles of one
    models_gaps = False  # a missing predictor has a prediction
    level = 0.0  # of the band that plotmo draws unasked
    coded: frozenset[str] = frozenset()
    date_of: Mapping[str, str] = {}  # the column behind each part of a date, such as hour(d)
    classes: tuple[Any, ...] | None = None  # the response's levels, if it has them
    family: Any = None  # a GLM's, from statsmodels
    weights: Floats | None = None
    offset: Floats | None = None
    is_supplied = False  # the rows stand in for training rows that the model does not hold
    is_linear = False  # its form was given, and not learned from the data

    @abstractmethod
    def predict(self, frame: pd.DataFrame) -> Floats:
        """Return one prediction for each row of `frame`."""

    @property
    def variables(self) -> list[str]:
        """The variables that can be plotted."""
        return list(self.frame.columns)

    @property
    def needed(self) -> list[str]:
        """The columns that `predict` reads."""
        return list(self.frame.columns)

    @property
    def row_labels(self) -> pd.Index:
        """The labels of the data's rows."""
        return self.frame.index

    def singles(self) -> list[str]:
        """Return the variables whose main effects are worth plotting."""
        return self.variables

    def pairs(self) -> list[tuple[str, str]]:
        """Return the pairs of variables that are known to interact."""
        return []

    def gap_singles(self) -> list[str]:
        """Return the variables whose being missing has an effect of its own."""
        return []

    def by_calendar_part(self) -> Self:
        """Return the view in which each part of a date, such as hour(d), is a variable too.

        Where a frame lacks such a column, it follows from the date.
        """
        return self

    def with_parts(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return `frame` with those columns added."""
        return frame

    def predict_quantiles(self, frame: pd.DataFrame) -> Floats:
        """Return the predictions (responses, rows) of a view that `has_quantiles`."""
        raise NotImplementedError

    def knots(self, name: str) -> Floats:
        """Return the values of a variable at which the prediction is known to bend."""
        return np.empty(0)

    def log_shifts(self) -> dict[str, float]:
        """Return the variables that the model is known to read as log(variable + shift)."""
        return {}

    def fitted(self) -> Floats:
        """Return the predictions for `frame`."""
        return self.predict(self.frame)

    def response(self) -> Floats:
        """Return `observed`, which the caller needs."""
        if self.observed is None:
            raise EarthValueError("This needs the response: pass y=, as values or a column name.")
        return self.observed

    def response_of(self, frame: pd.DataFrame) -> Floats:
        """Return what `observed` would be for new rows."""
        raise EarthValueError(f"{self.caption} cannot read its response from new rows.")

    def trials_of(self, frame: pd.DataFrame) -> Floats | None:
        """Return the trials of new rows, if the response is a binomial pair."""
        return None

    def residuals(self, kind: str) -> Floats:
        """Return the "response" residuals, or another `kind` that the model offers."""
        check.choice("type", kind, ["response"])
        return self.response() - self.fitted()

    def class_codes(self) -> Floats:
        """Return each row's position in `classes`."""
        return self.response()

    @property
    def all_columns(self) -> pd.DataFrame:
        """The data's rows, with any columns that the model does not read."""
        return self.frame

    def regress(self, matrix: Floats, train: Ints | None = None) -> tuple[Floats, Floats]:
        """Fit the response on other columns; return the coefficients and the linear predictor."""
        found = regress(matrix, self.target(), self.weights, self.offset, self.family, train)
        return found, matrix @ found + (0 if self.offset is None else self.offset)

    def target(self) -> Floats:
        """Return the response on its own scale, whatever that of the predictions."""
        return self.response()


class Viewable(ABC):
    """A model of this package, which provides its own view."""

    @property
    @abstractmethod
    def _base(self) -> AnyRecord:
        """The earth record that reads the data."""

    @abstractmethod
    def _with_base(self, base: AnyRecord) -> Self:
        """Return the model with another `_base`."""

    @property
    def _response(self) -> Response:
        """What reads the user's response."""
        return self._base.response

    @abstractmethod
    def _view(self, scale: str | None, nresponse: int | str | None) -> View:
        """Return one response, on one scale."""


def response_number(nresponse: int | str | None, names: Sequence[Any], default: int = 0) -> int:
    """Return the position that `nresponse` picks among the `names`."""
    if nresponse is None:
        return default
    if not isinstance(nresponse, str):
        return check.whole("nresponse", nresponse, 0, len(names) - 1)
    labels = [str(name) for name in names]
    if nresponse not in labels:
        hint = suggestion(nresponse, labels)
        raise EarthValueError(
            f"nresponse must be one of {listing(labels)}; got {nresponse!r}.{hint}"
        )
    return labels.index(nresponse)


def warn_if_unchosen(nresponse: int | str | None, names: Sequence[Any]) -> None:
    """Warn, as R does, when the first of several responses stands for them all."""
    if nresponse is None and len(names) > 1:
        warn(
            f"This is for {names[0]!r}, the first of {len(names)} responses. "
            f"Choose one with nresponse=, from {listing(names)}."
        )
