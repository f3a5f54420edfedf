"""Earth models as scikit-learn estimators. They need the ``sklearn`` extra."""

from typing import Any as _Any
from typing import Self as _Self

import numpy as _np
import pandas as _pd

from earthpy import _api
from earthpy._problems import EarthValueError as _EarthValueError
from earthpy._problems import require_extra as _require_extra

_require_extra("sklearn", "sklearn")
from sklearn import base as _base  # noqa: E402
from sklearn.utils import multiclass as _multiclass  # noqa: E402
from sklearn.utils import validation as _validation  # noqa: E402

__all__ = ["EarthClassifier", "EarthRegressor", "EarthTransformer"]


class _Earth(_base.BaseEstimator):  # type: ignore[misc]
    """What the three estimators share. Their parameters are options of `earthpy.earth`."""

    def __init__(
        self,
        *,
        degree: int = 1,
        nk: int | None = None,
        penalty: float | None = None,
        thresh: float = 0.001,
        minspan: int = 0,
        endspan: int = 0,
        adjust_endspan: float = 2.0,
        newvar_penalty: float = 0.0,
        fast_k: int | None = None,
        fast_beta: float = 1.0,
        linpreds: _Any = False,
        auto_linpreds: bool = True,
        allowed: _Any = None,
        scale_y: bool | None = None,
        pmethod: str = "backward",
        nprune: int | None = None,
        nfold: int = 0,
        ncross: int | None = None,
        glm: _Any = None,
        varmod_method: str = "none",
        random_state: _Any = None,
        n_jobs: int | None = None,
    ) -> None:
        for name, value in dict(locals()).items():
            if value is not self:
                setattr(self, name, value)

    def _validate(self, X: _Any, y: _Any = "no_validation", **checks: _Any) -> _Any:
        """Check as scikit-learn does, but hand a frame on whole, with its factors."""
        reset = not isinstance(y, str)
        if not (isinstance(X, _pd.DataFrame) and X.shape[1] and all(isinstance(c, str) for c in X)):
            return _validation.validate_data(
                self, X, y, reset=reset, ensure_min_samples=1 + reset, **checks
            )
        _validation.validate_data(self, X, y, reset=reset, skip_check_array=True)
        return (X, _validation.check_X_y(_np.zeros((len(X), 1)), y, **checks)[1]) if reset else X

    def _fit(self, X: _Any, y: _Any, sample_weight: _Any, **fixed: _Any) -> _Self:
        weights = sample_weight
        if weights is not None:
            weights = _validation._check_sample_weight(weights, _np.empty((len(y), 1)))
        self.model_ = _api.earth(X, y, weights=weights, **(self.get_params(deep=False) | fixed))
        return self

    def _rows(self, X: _Any) -> _Any:
        """Return `X` under the names that the model knows."""
        _validation.check_is_fitted(self)
        X = self._validate(X)
        return X if hasattr(self, "feature_names_in_") else _np.asarray(X)

    @property
    def feature_importances_(self) -> _np.ndarray:
        """Array: each input's share of the fall in RSS along the pruning path, as in `evimp`."""
        _validation.check_is_fitted(self)
        table = _api.evimp(self.model_, trim=False, sqrt=False, by_variable=True)
        shares = table.sort_values("col")["rss"].clip(lower=0).to_numpy()
        return shares / (shares.sum() or 1)


class EarthRegressor(_base.MultiOutputMixin, _base.RegressorMixin, _Earth):  # type: ignore[misc]
    """Regression by `earthpy.earth`, whose options are this estimator's parameters.

    A DataFrame may hold factors and strings.

    Attributes
    ----------
    model_ : EarthModel
        For summaries, plots, intervals, saving and export.
    feature_importances_ : array
    """

    def fit(self, X: _Any, y: _Any, sample_weight: _Any = None) -> _Self:
        """Fit the model.

        Parameters
        ----------
        X : array or DataFrame
        y : array of one or more columns
        sample_weight : array, optional

        Returns
        -------
        self
        """
        X, y = self._validate(X, y, multi_output=True, y_numeric=True)
        self._y_shape = _np.shape(y)[1:]
        return self._fit(X, y, sample_weight)

    def predict(self, X: _Any) -> _np.ndarray:
        """Predict, on the response's scale.

        Parameters
        ----------
        X : array or DataFrame

        Returns
        -------
        array
        """
        rows = self._rows(X)
        return _np.array(self.model_.predict(rows, type="response")).reshape(-1, *self._y_shape)


class EarthClassifier(_base.ClassifierMixin, _Earth):  # type: ignore[misc]
    """Classification by `earthpy.earth` and a binomial GLM for each class.

    The parameters are options of `earth`; `glm` may choose another link.

    Attributes
    ----------
    classes_ : array
    model_ : EarthModel
    feature_importances_ : array
    """

    def fit(self, X: _Any, y: _Any, sample_weight: _Any = None) -> _Self:
        """Fit the model.

        Parameters
        ----------
        X : array or DataFrame
        y : array of classes
        sample_weight : array, optional

        Returns
        -------
        self
        """
        X, y = self._validate(X, y)
        _multiclass.check_classification_targets(y)
        self.classes_, codes = _np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise _EarthValueError(
                f"y needs at least 2 classes; got 1 class, {self.classes_[0]!r}."
            )
        classes = _pd.Categorical.from_codes(codes, _pd.Index(self.classes_.tolist()))
        return self._fit(X, classes, sample_weight, glm=self.glm or "binomial")

    def predict_proba(self, X: _Any) -> _np.ndarray:
        """Predict each class's probability. With three or more, they are scaled to sum to 1.

        Parameters
        ----------
        X : array or DataFrame

        Returns
        -------
        array of shape (rows, classes)
        """
        rows = self._rows(X)
        each = _np.asarray(self.model_.predict(rows, type="response"))
        each = _np.clip(_np.column_stack([1 - each, each]) if each.ndim == 1 else each, 1e-300, 1)
        return each / each.sum(axis=1, keepdims=True)

    def predict(self, X: _Any) -> _np.ndarray:
        """Predict the likeliest class.

        Parameters
        ----------
        X : array or DataFrame

        Returns
        -------
        array
        """
        probabilities = self.predict_proba(X)
        if (missing := _np.isnan(probabilities[:, 0])).any():
            raise _EarthValueError(f"X has a missing value at position {missing.argmax()}.")
        return self.classes_[probabilities.argmax(axis=1)]


class EarthTransformer(_base.TransformerMixin, _Earth):  # type: ignore[misc]
    """The terms that `earthpy.earth` selects, as features for another estimator.

    The parameters are options of `earth`. The first feature is the intercept, as in ``bx``.

    Attributes
    ----------
    model_ : EarthModel
    feature_importances_ : array
    """

    def fit(self, X: _Any, y: _Any, sample_weight: _Any = None) -> _Self:
        """Select the terms.

        Parameters
        ----------
        X : array or DataFrame
        y : array of numbers, in one or more columns, or of class names
        sample_weight : array, optional

        Returns
        -------
        self
        """
        X, y = self._validate(X, y, multi_output=True)
        return self._fit(X, y, sample_weight)

    def transform(self, X: _Any) -> _np.ndarray:
        """Return the terms' values.

        Parameters
        ----------
        X : array or DataFrame

        Returns
        -------
        array of shape (rows, terms)
        """
        rows = self._rows(X)
        return self.model_.model_matrix(rows).to_numpy(copy=True)

    def get_feature_names_out(self, input_features: _Any = None) -> _np.ndarray:
        """Return the terms' names.

        Parameters
        ----------
        input_features : list of str, optional
            Names for the columns of an array.

        Returns
        -------
        array of str
        """
        from earthpy._naming import term_names

        _validation.check_is_fitted(self)
        names = _validation._check_feature_names_in(self, input_features)
        if hasattr(self, "feature_names_in_") or len(names) != len(self.model_.namesx):
            return self.model_.coefficients.index.to_numpy(object)
        return _np.array(term_names(self.model_._fitted.fit.terms, names), object)

    def __sklearn_tags__(self) -> _Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
