"""What the estimators share, whichever model is inside."""

import inspect
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any, Self, TypeVar, cast

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn import base, metrics
from sklearn.utils import multiclass, validation

from earthpy._design.collect import collects_dask
from earthpy._design.survival import is_structured, survival_frame
from earthpy._design.table import Table, as_table, is_foreign_frame
from earthpy._files.export.api import Language, export
from earthpy._files.export.languages.sql import Dialect
from earthpy._files.export.languages.sql_source import Keep
from earthpy._losses.families import read_family
from earthpy._losses.registry import kind_of_loss
from earthpy._models.base import SplitsUp
from earthpy._models.estimators.state import Versioned
from earthpy._records.prediction import observed
from earthpy._report.summary import Summary
from earthpy._support import checks as check
from earthpy._support.memory import require
from earthpy._support.problems import EarthValueError, outside_frame

F = TypeVar("F", bound=Callable[..., None])
M = TypeVar("M", bound=Callable[..., Any])


def answers_unknown(init: F) -> F:
    """Answer py-earth's names with ours. scikit-learn allows a constructor no ``**unknown``."""
    known = list(inspect.signature(init).parameters)[1:]

    @wraps(init)
    def checked(self: Any, *args: Any, **parameters: Any) -> None:
        check.refuse_unknown(type(self).__name__, parameters, known)
        init(self, *args, **parameters)

    return cast(F, checked)


def adds_to(inherited: Callable[..., None]) -> Callable[[F], F]:
    """Show a constructor's ``**options`` as the `inherited` ones: scikit-learn reads signatures."""

    def spelled_out(init: Any) -> Any:
        signature, every = inspect.signature(inherited), inspect.signature(init).parameters.values()
        added = [parameter for parameter in every if parameter.kind is parameter.KEYWORD_ONLY]
        init.__signature__ = signature.replace(parameters=[*signature.parameters.values(), *added])
        return answers_unknown(init)

    return spelled_out


def takes_dask(method: M) -> M:
    """Compute a method's Dask arguments together. scikit-learn matches rows by their order."""
    return collects_dask(method, by_position=True)


def _is_ordinal(glm: Any) -> bool:
    return kind_of_loss("deviance", read_family(glm)).form == "ordered"


def _by_position(offset: Any) -> Any:
    """Drop a Series' labels: scikit-learn matches rows by their order."""
    return None if offset is None else np.asarray(offset)


class Estimator(Versioned):
    """An estimator whose parameters are the options of the function that fits its ``model_``."""

    def _keep(self, parameters: dict[str, Any]) -> None:
        for name, value in parameters.items():
            if value is not self:
                setattr(self, name, value)

    def set_params(self, **params: Any) -> Self:
        """Change some parameters.

        Parameters
        ----------
        **params
            Any of the constructor's.

        Returns
        -------
        self
        """
        names = (name.partition("__")[0] for name in params)
        check.refuse_unknown(type(self).__name__, names, self.get_params(), EarthValueError)
        return super().set_params(**params)

    def _validate(self, X: Any, y: Any = "no_validation", **checks: Any) -> Any:
        """Check as scikit-learn does, but hand a frame on whole, with its factors."""
        reset, X = not isinstance(y, str), as_table(X, "X").frame if is_foreign_frame(X) else X
        if sparse.issparse(X):
            rows, columns = X.shape[0], X.shape[-1]
            what = f"Making the sparse X dense, with {rows:,} rows by {columns:,} columns,"
            require(24 * rows * columns, what, "Pass the factors themselves, in a DataFrame.")
            X = X.toarray()
        checks["ensure_all_finite"] = "allow-nan" if self.na_action == "model" else True
        if not (isinstance(X, pd.DataFrame) and X.shape[1] and all(isinstance(c, str) for c in X)):
            return validation.validate_data(
                self, X, y, reset=reset, ensure_min_samples=1 + reset, **checks
            )
        validation.validate_data(self, X, y, reset=reset, skip_check_array=True)
        return (X, validation.check_X_y(np.zeros((len(X), 1)), y, **checks)[1]) if reset else X

    @abstractmethod
    def _fit_model(self, X: Any, y: Any, options: dict[str, Any]) -> Any:
        """Return the model."""

    def _fit(self, X: Any, y: Any, sample_weight: Any, offset: Any, **fixed: Any) -> Self:
        weights = sample_weight
        if weights is not None:
            weights = validation._check_sample_weight(weights, np.empty((len(y), 1)))
        rows = {"weights": weights, "offset": _by_position(offset)}
        self.model_ = self._fit_model(X, y, self.get_params(deep=False) | fixed | rows)
        return self

    def summary(self) -> Summary:
        """Summarise the fitted model.

        Returns
        -------
        Summary
            That of ``model_``.
        """
        validation.check_is_fitted(self)
        summary: Summary = self.model_.summary()
        return summary

    @property
    def coef_(self) -> np.ndarray:
        """Array: the coefficient of each term, the intercept first; a GLM's if there is one.

        A classifier, or several responses, has a row for each response. A bag has none.
        """
        validation.check_is_fitted(self)
        # The selectors prefer any coef_ to feature_importances_, and would take terms for inputs.
        # They read it just as a user does, and no tag opts out, so the caller is the only sign.
        if outside_frame()[0].f_globals.get("__name__", "").startswith("sklearn.feature_selection"):
            raise AttributeError("coef_ is by term, so select by feature_importances_.")
        if not isinstance(self.model_, SplitsUp):
            raise AttributeError("coef_ needs n_models=1: a bag has no one set of terms.")
        rows = self.model_._base.fit.members[0].final_coefficients.T.copy()
        return rows[0] if len(rows) == 1 and not base.is_classifier(self) else rows

    def _rows(self, X: Any) -> Any:
        """Return `X` under the names that the model knows."""
        validation.check_is_fitted(self)
        X = self._validate(X)
        return X if hasattr(self, "feature_names_in_") else np.asarray(X)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.na_action == "model"
        tags.input_tags.sparse = True
        return tags


class _Predicting(Estimator):
    """What the regressor and the classifier share."""

    @takes_dask
    def fit(self, X: Any, y: Any, sample_weight: Any = None, offset: Any = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array or DataFrame
        y : array
            Numbers in one or more columns, or for a classifier the classes. A regressor also takes
            scikit-survival's structured array of events and times, and is then Cox's model.
        sample_weight : array, optional
        offset : array, optional
            A term with coefficient 1 on the link's scale, such as the log of an exposure.

        Returns
        -------
        self
        """
        return self._fit_checked(X, y, sample_weight, offset)

    @abstractmethod
    def _fit_checked(self, X: Any, y: Any, sample_weight: Any, offset: Any, **more: Any) -> Self:
        """Check the data, and fit."""

    @property
    def _class_names(self) -> list[str]:
        return []

    def _mean(self, X: Any, offset: Any) -> Any:
        rows = self._rows(X)
        return self.model_.predict(rows, type=self._scale, offset=_by_position(offset))

    @property
    def _scale(self) -> str:
        """That of the predictions. scikit-survival's Cox models give the linear predictor."""
        return "link" if self.model_._base.response.survival else "response"

    def export(
        self,
        language: Language,
        *,
        nresponse: int | str | None = None,
        table: str = "data",
        columns: Sequence[str] | None = None,
        digits: int = 4,
        dialect: Dialect = "standard",
        schema: str | None = None,
        keep: Keep = None,
    ) -> Any:
        """Write the rule of `predict`, or for a classifier that of `predict_proba`.

        Parameters
        ----------
        language, nresponse, table, columns, digits, dialect, schema, keep
            As in `EarthModel.export`. A classifier's responses are its classes, and the columns
            of an array are x1, x2 and so on.

        Returns
        -------
        str; bytes for ONNX; or a sympy expression
        """
        validation.check_is_fitted(self)
        how = language, self._scale, nresponse, table, columns, digits, dialect, schema, keep
        return export(self.model_._base, *how, self._class_names)


class Regressor(base.MultiOutputMixin, base.RegressorMixin, _Predicting):  # type: ignore[misc]
    """An estimator of numbers."""

    _y_shape: tuple[int, ...]

    def _fit_checked(self, X: Any, y: Any, sample_weight: Any, offset: Any, **more: Any) -> Self:
        if is_structured(y):
            X, self._y_shape = self._validate(X, np.zeros(len(y)))[0], ()
            return self._fit(X, y, sample_weight, offset, **more)
        if self.glm and _is_ordinal(self.glm):
            raise EarthValueError("glm='ordinal' predicts classes, so use a classifier.")
        X, y = self._validate(X, y, multi_output=True, y_numeric=True)
        self._y_shape = np.shape(y)[1:]
        self._fit(X, y, sample_weight, offset, bpairs=False if self.glm else None, **more)
        if (copies := self.model_._record.response.copies) > 1:
            self._y_shape = (copies,)
        return self

    @takes_dask
    def predict(self, X: Any, offset: Any = None) -> np.ndarray:
        """Predict, on the response's scale; for times to an event, the log relative hazard.

        Parameters
        ----------
        X : array or DataFrame
        offset : array, optional
            Needed if `fit` had one.

        Returns
        -------
        array
        """
        return np.array(self._mean(X, offset)).reshape(-1, *self._y_shape)

    @takes_dask
    def score(self, X: Any, y: Any, sample_weight: Any = None, offset: Any = None) -> float:
        """Return RSq; for quantiles, the share of their loss explained; for times, Harrell's C.

        Parameters
        ----------
        X, y, sample_weight, offset
            As in `fit`.

        Returns
        -------
        float
        """
        predicted, record = self.predict(X, offset), self.model_._base
        if record.response.survival:
            if not is_structured(y) or len(y) != len(predicted):
                raise EarthValueError("y must be a structured array of each row's event and time.")
            y = observed(record, Table(survival_frame(y).set_axis(record.response.inputs, axis=1)))
        return record.fit.loss.estimator_score(y, predicted, sample_weight)


class Classifier(base.ClassifierMixin, _Predicting):  # type: ignore[misc]
    """An estimator of classes."""

    @property
    def _default_family(self) -> str:
        return "multinomial" if len(self.classes_) > 2 else "binomial"

    def _fit_checked(self, X: Any, y: Any, sample_weight: Any, offset: Any, **more: Any) -> Self:
        is_factor = isinstance(getattr(y, "dtype", None), pd.CategoricalDtype)
        order = y.dtype.categories if is_factor and y.dtype.ordered else None
        X, y = self._validate(X, y)
        multiclass.check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise EarthValueError(f"y needs at least 2 classes; got 1 class, {self.classes_[0]!r}.")
        classes = pd.Categorical.from_codes(codes, pd.Index(self.classes_.tolist()))
        family, count = self.glm or self._default_family, len(self.classes_)
        if order is not None and _is_ordinal(family):
            present = order[order.isin(self.classes_)]
            classes = classes.reorder_categories(present.tolist(), ordered=True)
        if self.monotone and count > 2 and read_family(family).is_binomial:
            raise EarthValueError(
                "monotone does not work with a binomial glm for each class here: the estimator "
                "divides each probability by their sum, which can turn it round. Leave glm out."
            )
        return self._fit(X, classes, sample_weight, offset, glm=family, **more)

    @property
    def _class_names(self) -> list[str]:
        return list(map(str, self.classes_))

    @property
    def _places(self) -> list[int]:
        """The place of each class among the model's, which an ordinal one has in their order."""
        return pd.Index(self.model_._base.response.classes).get_indexer(self.classes_).tolist()

    @takes_dask
    def predict_proba(self, X: Any, offset: Any = None) -> np.ndarray:
        """Predict each class's probability. With three or more, they are scaled to sum to 1.

        Parameters
        ----------
        X : array or DataFrame
        offset : array, optional
            Needed if `fit` had one.

        Returns
        -------
        array of shape (rows, classes)
        """
        each = np.asarray(self._mean(X, offset))
        each = np.clip(np.column_stack([1 - each, each]) if each.ndim == 1 else each, 1e-300, 1)
        return each[:, self._places] / each.sum(axis=1, keepdims=True)

    @takes_dask
    def predict(self, X: Any, offset: Any = None) -> np.ndarray:
        """Predict the likeliest class.

        Parameters
        ----------
        X : array or DataFrame
        offset : array, optional
            Needed if `fit` had one.

        Returns
        -------
        array
        """
        probabilities = self.predict_proba(X, offset)
        if (missing := np.isnan(probabilities[:, 0])).any():
            raise EarthValueError(f"X has a missing value at position {missing.argmax()}.")
        return self.classes_[probabilities.argmax(axis=1)]

    @takes_dask
    def score(self, X: Any, y: Any, sample_weight: Any = None, offset: Any = None) -> float:
        """Return the share of rows whose class is predicted rightly.

        Parameters
        ----------
        X, y, sample_weight, offset
            As in `fit`.

        Returns
        -------
        float
        """
        return float(
            metrics.accuracy_score(y, self.predict(X, offset), sample_weight=sample_weight)
        )
