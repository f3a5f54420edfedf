"""Models of other libraries as a `View`: statsmodels results, or anything with ``predict``."""

import re
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._design.rows import row_values
from earthpy._design.table import Table, as_matrix
from earthpy._design.values import as_factor, as_numbers, is_text, read
from earthpy._support import checks as check
from earthpy._support.problems import EarthTypeError, EarthValueError
from earthpy._views.base import View, response_number
from earthpy._views.linear import Terms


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
        if name := getattr(observed, "name", None):
            self.label = str(name)
        known = getattr(model, "feature_names_in_", None)
        if known is not None:
            Table(frame).require(known, "data")
        frame = (
            frame[known]
            if known is not None
            else frame.drop(columns=[y] if isinstance(y, str) else [])
        )
        self.own_columns = frame.columns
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
        if self.is_probability:
            self.label, self.classes = f"Probability of {names[self.number]}", tuple(names)
            if observed is not None:
                self._codes = pd.Index(names).get_indexer(np.asarray(observed))
                self.observed = (self._codes == self.number).astype(float)
        elif observed is not None:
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
        return frame.set_axis(self.own_columns, axis=1) if self.takes_frames else frame.to_numpy()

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

    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Fit a clone. A variable is left out by holding it constant, which any pipeline takes."""
        if not hasattr(self.model, "get_params"):
            return super().refit()
        from sklearn.base import clone

        self.response()
        frame, first = self.frame.copy(), np.zeros(len(self.frame), int)
        for name in without:
            frame[name] = frame[name].dropna().array.take(first)
        rows = slice(None) if train is None else train
        model = clone(self.model).fit(self.inputs(frame.iloc[rows]), np.asarray(self._y)[rows])
        return self._predict_all(frame, model)[:, self.number]

    def class_codes(self) -> Floats:
        """Return each row's class."""
        return self.response() if self._codes is None else self._codes.astype(float)


def is_statsmodels(model: Any) -> bool:
    """Tell whether `model` is the results of a statsmodels regression."""
    return type(model).__module__.startswith("statsmodels.") and hasattr(model, "params")


def _mentions(text: str, names: Any, pattern: str = r"(?<![\w.])%s(?![\w(])") -> list[str]:
    """Return the `names` that stand in `text`, in its order."""
    found = {name: re.search(pattern % re.escape(str(name)), text) for name in names}
    starts = {name: match.start() for name, match in found.items() if match}
    return sorted(starts, key=starts.__getitem__)


class StatsmodelsView(View):
    """Results of OLS, WLS or a GLM, fitted from a formula or from a matrix."""

    is_linear = True

    def __init__(self, results: Any, scale: str | None) -> None:
        self.results, model = results, results.model
        self.is_glm = hasattr(model, "family")
        self.scale = check.choice("type", scale or "response", ("response", "link"))
        self.formula = getattr(model, "formula", None)
        if isinstance(self.formula, str):
            data, right = pd.DataFrame(model.data.frame), self.formula.split("~", 1)[1]
            if model.data.row_labels is not None and len(model.data.row_labels) < len(data):
                data = data.drop(index=data.index[model.data.missing_row_idx])

            self.frame = data[_mentions(right, data.columns)]
            self.coded = frozenset(_mentions(right, data.columns, r"\bC\(\s*%s\b"))
        else:
            self.frame = pd.DataFrame(model.exog, model.data.row_labels, map(str, model.exog_names))
            data = self.frame
        self._data, ones = data, np.ones(len(data))
        self.weights = getattr(model, "weights", 1.0) * ones
        self.caption = self.formula or type(model).__name__
        self.label, self.observed = str(model.endog_names), np.asarray(model.endog, float)
        if self.is_glm:
            self.family, self.offset = model.family, model._offset_exposure * ones
            self.weights = model.iweights * model.n_trials * ones
            self.is_probability = (
                type(model.family).__name__ == "Binomial" and self.scale == "response"
            )
            self.label += f" ({self.scale} scale)"
            self.observed = self.observed if self.scale == "response" else None
        if np.isin(model.endog, (0, 1)).all():
            self.classes = (0, 1)

    @property
    def variables(self) -> list[str]:
        """The columns that vary."""
        return [name for name in self.frame if (self.frame[name] != self.frame[name].iloc[0]).any()]

    @property
    def all_columns(self) -> pd.DataFrame:
        """The formula's whole frame."""
        return self._data

    def target(self) -> Floats:
        """Return the response."""
        return np.asarray(self.results.model.endog, float)

    def terms(self) -> Terms:
        """Return the design matrix."""
        model, variables = self.results.model, self.variables
        names = [str(name) for name in model.exog_names]
        bare = [re.sub(r"\[[^]]*\]", "", name) for name in names]  # a level may be a column's name
        owners = [
            frozenset(_mentions(text, variables) if self.formula else {name} & {*variables})
            for name, text in zip(names, bare, strict=True)
        ]
        return Terms(np.asarray(model.exog, float), names, owners, np.asarray(self.results.params))

    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Regress on the columns that are left."""
        if (kind := type(self.results.model).__name__) not in ("OLS", "WLS", "GLM"):
            raise EarthValueError(f"Only OLS, WLS and GLM results can be refitted; got {kind}.")
        return self.refit_terms(train, without, apart)

    def _keywords(self, rows: int | None) -> dict[str, Any]:
        """Return a GLM's keywords. On new rows statsmodels would drop the offset."""
        if not self.is_glm:
            return {}
        offset = np.asarray(self.results.model._offset_exposure, float)
        held = {} if rows is None else {"offset": np.full(rows, np.median(offset))}
        return held | {"which": "mean" if self.scale == "response" else "linear"}

    def _exog(self, frame: pd.DataFrame) -> Any:
        return frame if self.formula else frame[self.frame.columns].to_numpy(float)

    def predict(self, frame: pd.DataFrame) -> Floats:
        """Predict `frame`, with any offset at its median."""
        return np.asarray(self.results.predict(self._exog(frame), **self._keywords(len(frame))))

    def fitted(self) -> Floats:
        """Return the training rows' predictions."""
        return np.asarray(self.results.predict(**self._keywords(None)))

    def residuals(self, kind: str) -> Floats:
        """Return response residuals, or a GLM's other kinds."""
        if self.is_glm and kind in ("deviance", "pearson", "working"):
            return np.asarray(getattr(self.results, f"resid_{kind}"))
        return super().residuals(kind)

    def half_widths(self, frame: pd.DataFrame | None, level: float) -> tuple[Floats, Floats]:
        """Return half a linear model's intervals."""
        if self.is_glm:
            raise EarthValueError(
                "level needs a linear model, or an earth model with varmod_method."
            )
        prediction = self.results.get_prediction(None if frame is None else self._exog(frame))
        wide, narrow = (
            np.ptp(prediction.conf_int(obs, 1 - level), axis=1) / 2 for obs in (True, False)
        )
        return wide, narrow

    def leverages(self) -> Floats:
        """Return the leverages."""
        if self.is_glm:
            return np.asarray(self.results.get_hat_matrix_diag(observed=False))
        model = self.results.model
        return np.asarray(np.einsum("ij,ji->i", model.wexog, np.linalg.pinv(model.wexog)))

    def glm_diagnostics(self) -> tuple[Floats, Floats, float]:
        """Return a GLM's linear predictor, leverages and dispersion."""
        if not self.is_glm:
            return super().glm_diagnostics()
        return (
            np.asarray(self.results.predict(which="linear")),
            self.leverages(),
            self.results.scale,
        )

    def error_sd(self) -> Floats:
        """Return a linear model's residual standard deviation."""
        if self.is_glm:
            return super().error_sd()
        return np.sqrt(self.results.scale / (self.results.model.weights * np.ones(len(self.frame))))


def keeps_rows(model: Any) -> bool:
    """Tell whether `model` is of a kind that brings its own data."""
    return hasattr(model, "_view") or is_statsmodels(model)


def as_view(model: Any, data: Any, y: Any, scale: str | None, nresponse: int | str | None) -> View:
    """Return `model` as a view. earthpy's own models provide theirs."""
    if keeps_rows(model):
        if data is not None or y is not None:
            raise EarthValueError("data and y are only for models that do not keep their own rows.")
        own = getattr(model, "_view", None)
        return own(scale, nresponse) if own else StatsmodelsView(model, scale)
    check.choice("type", scale or "response", ["response"])
    return PredictorView(model, data, y, nresponse)
