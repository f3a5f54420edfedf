"""Anything with ``predict`` as a `View`."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._design.rows import columns_read, row_values
from earthpy._design.table import Table, as_matrix
from earthpy._design.values import as_factor, as_numbers, is_text, read
from earthpy._support.problems import EarthTypeError, EarthValueError
from earthpy._views.base import View, response_number
from earthpy._views.capabilities import Refits


def _read_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame | dict):
        return pd.DataFrame(data)
    array = as_matrix(data, "data")
    array = array.reshape(len(array), -1)
    return pd.DataFrame(array, columns=[f"x{j + 1}" for j in range(array.shape[1])])


class PredictorView(View):
    """Any object with ``predict``, such as a scikit-learn estimator, and its data."""

    def __init__(self, model: Any, data: Any, y: Any, nresponse: int | str | None) -> None:
        if not hasattr(model, "predict"):
            raise EarthTypeError(f"model must have a predict method; got {type(model).__name__}.")
        if data is None:
            raise EarthValueError(f"A {type(model).__name__} does not keep its rows; pass data=.")
        self.model, frame = model, _read_frame(data)
        self._data = frame
        self.label, self.caption = "Prediction", type(model).__name__
        observed = None if y is None else row_values(y, Table(frame), "y")
        self._y = observed
        if name := y if isinstance(y, str) else getattr(observed, "name", None):
            self.label = str(name)
        known = getattr(model, "feature_names_in_", None)
        if known is not None:
            Table(frame).require(known, "data")
        frame = (
            frame[known]
            if known is not None
            else frame.drop(columns=columns_read(y, Table(frame), "y"))
        )
        self.given_columns = frame.columns
        self.frame = frame.set_axis([str(name) for name in frame.columns], axis=1)
        self.takes_frames = known is not None or (
            isinstance(data, pd.DataFrame | dict) and not hasattr(model, "n_features_in_")
        )

        self.is_probability = hasattr(model, "predict_proba") and hasattr(model, "classes_")
        first = self._predict_all(self.frame.iloc[:1])
        names = list(model.classes_) if self.is_probability else list(range(first.shape[1]))
        self.number = response_number(
            nresponse, names, int(self.is_probability and len(names) == 2)
        )
        self.observed = self._codes = None
        self.responses = () if self.is_probability and len(names) == 2 else names
        if self.is_probability:
            self.label, self.classes = f"Probability of {names[self.number]}", tuple(names)
            if observed is not None:
                self._codes = pd.Index(names).get_indexer(np.asarray(observed))
                self.observed = (self._codes == self.number).astype(float)
        elif observed is not None:
            if observed.ndim == 2 and len(names) > 1:
                self.label = str(pd.DataFrame(observed).columns[self.number])
            values = read(
                np.asarray(observed)[:, self.number] if observed.ndim == 2 else observed, "y"
            )
            if is_text(values) or isinstance(values, pd.Categorical):
                factor = as_factor(values)
                self.classes, values = tuple(factor.categories), factor.codes.astype(float)
            self.observed = as_numbers(values, "y")

    def inputs(self, frame: pd.DataFrame) -> Any:
        """Return `frame` in the form that the model was fitted on."""
        frame = frame[self.frame.columns]
        return frame.set_axis(self.given_columns, axis=1) if self.takes_frames else frame.to_numpy()

    def _predict_all(self, frame: pd.DataFrame, model: Any = None) -> Floats:
        model = self.model if model is None else model
        method = model.predict_proba if self.is_probability else model.predict
        values = np.asarray(method(self.inputs(frame)))
        if values.dtype.kind not in "fiub":
            raise EarthValueError(f"The model's predict must give numbers; got {values.flat[0]!r}.")
        return values.astype(float).reshape(len(frame), -1)

    def predict(self, frame: pd.DataFrame) -> Floats:
        """Predict `frame`."""
        return self._predict_all(frame)[:, self.number]

    @property
    def all_columns(self) -> pd.DataFrame:
        """The data as it was given."""
        return self._data

    def class_codes(self) -> Floats:
        """Return each row's class."""
        return self.response() if self._codes is None else self._codes.astype(float)


class EstimatorView(PredictorView, Refits):
    """A scikit-learn estimator, which can be cloned."""

    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Fit a clone. A variable is left out by holding it constant, which any pipeline takes."""
        from sklearn.base import clone

        self.response()
        frame, first = self.frame.copy(), np.zeros(len(self.frame), int)
        for name in without:
            frame[name] = frame[name].dropna().array.take(first)
        rows = slice(None) if train is None else train
        model = clone(self.model).fit(self.inputs(frame.iloc[rows]), np.asarray(self._y)[rows])
        return self._predict_all(frame, model)[:, self.number]
