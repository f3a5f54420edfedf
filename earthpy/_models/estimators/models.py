"""Earth models as a regressor, a classifier and a transformer."""

from collections.abc import Sequence
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn import base, metrics
from sklearn.utils import multiclass, validation

from earthpy._design.table import as_table, is_foreign_frame
from earthpy._files.export.api import Language, export
from earthpy._files.export.languages.sql import Dialect
from earthpy._fitting.naming import term_names
from earthpy._models.bagging.api import bag_earth
from earthpy._models.earth.api import earth
from earthpy._models.estimators.state import Versioned
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError


def _by_position(offset: Any) -> Any:
    """Drop a Series' labels: scikit-learn matches rows by their order."""
    return None if offset is None else np.asarray(offset)


class _Earth(Versioned):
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
        knot_grid: int | None = None,
        newvar_penalty: float = 0.0,
        fast_k: int | None = None,
        fast_beta: float = 1.0,
        fast_h: int = 1,
        linpreds: Any = False,
        auto_linpreds: bool = True,
        allowed: Any = None,
        scale_y: bool | None = None,
        na_action: str = "fail",
        group_levels: bool = False,
        cubic: bool = False,
        extrapolate: str = "linear",
        unseen: str = "typical",
        n_models: int = 1,
        pmethod: str = "backward",
        nprune: int | None = None,
        nfold: int = 0,
        ncross: int | None = None,
        glm: Any = None,
        varmod_method: str = "none",
        random_state: Any = None,
        n_jobs: int | None = None,
        loss: str | None = None,
        tau: Any = None,
        frequency_weights: bool = False,
    ) -> None:
        self._keep(locals())

    def _keep(self, parameters: dict[str, Any]) -> None:
        for name, value in parameters.items():
            if value is not self:
                setattr(self, name, value)

    def _validate(self, X: Any, y: Any = "no_validation", **checks: Any) -> Any:
        """Check as scikit-learn does, but hand a frame on whole, with its factors."""
        reset, X = not isinstance(y, str), as_table(X, "X").frame if is_foreign_frame(X) else X
        checks["ensure_all_finite"] = "allow-nan" if self.na_action == "model" else True
        if not (isinstance(X, pd.DataFrame) and X.shape[1] and all(isinstance(c, str) for c in X)):
            return validation.validate_data(
                self, X, y, reset=reset, ensure_min_samples=1 + reset, **checks
            )
        validation.validate_data(self, X, y, reset=reset, skip_check_array=True)
        return (X, validation.check_X_y(np.zeros((len(X), 1)), y, **checks)[1]) if reset else X

    def _fit(self, X: Any, y: Any, sample_weight: Any, offset: Any, **fixed: Any) -> Self:
        weights = sample_weight
        if weights is not None:
            weights = validation._check_sample_weight(weights, np.empty((len(y), 1)))
        options = self.get_params(deep=False) | fixed
        options.pop("classes", None)
        if options["n_models"] == 1:
            del options["n_models"]
        elif options["varmod_method"] == "none":
            del options["varmod_method"]
        fit: Any = bag_earth if "n_models" in options else earth
        self.model_ = fit(X, y, weights=weights, offset=_by_position(offset), **options)
        return self

    def _rows(self, X: Any) -> Any:
        """Return `X` under the names that the model knows."""
        validation.check_is_fitted(self)
        X = self._validate(X)
        return X if hasattr(self, "feature_names_in_") else np.asarray(X)

    @property
    def feature_importances_(self) -> np.ndarray:
        """Array: each input's share of the fall in RSS along the pruning path, as in `evimp`."""
        validation.check_is_fitted(self)
        inputs = list(self.model_._base.call.formula.dot)
        table = self.model_._importance(False, "inputs")
        shares = table["rss"].reindex(inputs, fill_value=0).clip(lower=0).to_numpy(float)
        return shares / (shares.sum() or 1)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self.na_action == "model"
        return tags


class _Predicting(_Earth):
    """What the regressor and the classifier share."""

    @property
    def _class_names(self) -> list[str]:
        return []

    def _mean(self, X: Any, offset: Any) -> Any:
        rows = self._rows(X)
        return self.model_.predict(rows, type="response", offset=_by_position(offset))

    def export(
        self,
        language: Language,
        *,
        nresponse: int | str | None = None,
        table: str = "data",
        columns: Sequence[str] | None = None,
        digits: int = 4,
        dialect: Dialect = "standard",
    ) -> Any:
        """Write the rule of `predict`, or for a classifier that of `predict_proba`.

        Parameters
        ----------
        language, nresponse, table, columns, digits, dialect
            As in `EarthModel.export`. A classifier's responses are its classes, and the columns
            of an array are x1, x2 and so on.

        Returns
        -------
        str, or a sympy expression
        """
        validation.check_is_fitted(self)
        how = language, "response", nresponse, table, columns, digits, dialect
        return export(self.model_._base, *how, self.model_._members, self._class_names)


class EarthRegressor(base.MultiOutputMixin, base.RegressorMixin, _Predicting):  # type: ignore[misc]
    """Regression by `earthpy.earth`, whose options are this estimator's parameters.

    A DataFrame may hold factors and strings. With ``n_models`` above 1 it uses
    `earthpy.bag_earth`; pass ``degree=2, extrapolate="clamp"`` for that function's defaults.
    Unlike `earth`, the estimators have ``unseen="typical"``, so that a level that only a test fold
    has gives a warning and not an error. Each column of y is a response, never half of a pair.
    An ``offset`` reaches `fit`, `predict` and `score` through metadata routing, once requested.

    Attributes
    ----------
    model_ : EarthModel
        For summaries, plots, intervals and saving.
    feature_importances_ : array
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None, offset: Any = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array or DataFrame
        y : array of one or more columns
        sample_weight : array, optional
        offset : array, optional
            A term with coefficient 1 on the link's scale, such as the log of an exposure.

        Returns
        -------
        self
        """
        X, y = self._validate(X, y, multi_output=True, y_numeric=True)
        self._y_shape = np.shape(y)[1:]
        self._fit(X, y, sample_weight, offset, bpairs=False if self.glm else None)
        if np.size(self.tau) > 1:
            self._y_shape = (np.size(self.tau),)
        return self

    def predict(self, X: Any, offset: Any = None) -> np.ndarray:
        """Predict, on the response's scale.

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

    def score(self, X: Any, y: Any, sample_weight: Any = None, offset: Any = None) -> float:
        """Return RSq; or for quantiles, the mean share of their loss that is explained.

        Parameters
        ----------
        X, y, sample_weight, offset
            As in `fit`.

        Returns
        -------
        float
        """
        predicted = self.predict(X, offset)
        if self.loss != "quantile":
            return float(metrics.r2_score(y, predicted, sample_weight=sample_weight))
        each = zip(
            self.model_._base.options.quantiles,
            predicted.reshape(len(predicted), -1).T,
            strict=True,
        )
        scorer = partial(metrics.d2_pinball_score, y, sample_weight=sample_weight)
        return float(np.mean([scorer(own, alpha=tau) for tau, own in each]))


class EarthClassifier(base.ClassifierMixin, _Predicting):  # type: ignore[misc]
    """Classification by `earthpy.earth` and a GLM.

    The parameters are options of `earth`; `glm` may choose another link, and ``n_models`` bags. By
    default each class has a binomial GLM on terms that least squares chose, as in R. With
    ``loss="deviance"`` the probabilities are better, and three or more classes are multinomial.

    Attributes
    ----------
    classes_ : array
    model_ : EarthModel
        With three or more binomial classes, its predictions and exports are not scaled to sum to
        1. The estimator's own are.
    feature_importances_ : array
    """

    def fit(self, X: Any, y: Any, sample_weight: Any = None, offset: Any = None) -> Self:
        """Fit the model.

        Parameters
        ----------
        X : array or DataFrame
        y : array of classes
        sample_weight : array, optional
        offset : array, optional
            A term with coefficient 1 on the link's scale, such as the log of an exposure.

        Returns
        -------
        self
        """
        X, y = self._validate(X, y)
        multiclass.check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise EarthValueError(f"y needs at least 2 classes; got 1 class, {self.classes_[0]!r}.")
        classes = pd.Categorical.from_codes(codes, pd.Index(self.classes_.tolist()))
        default = (
            "multinomial" if self.loss == "deviance" and len(self.classes_) > 2 else "binomial"
        )
        return self._fit(X, classes, sample_weight, offset, glm=self.glm or default)

    @property
    def _class_names(self) -> list[str]:
        return list(map(str, self.classes_))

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
        return each / each.sum(axis=1, keepdims=True)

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


class EarthTransformer(base.TransformerMixin, _Earth):  # type: ignore[misc]
    """The terms that `earthpy.earth` selects, as features for another estimator.

    The parameters are options of `earth`, and ``classes=True`` says that the numbers in y are the
    labels of classes. The first feature is the intercept, as in ``bx``.

    Attributes
    ----------
    model_ : EarthModel
    feature_importances_ : array
    """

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
        knot_grid: int | None = None,
        newvar_penalty: float = 0.0,
        fast_k: int | None = None,
        fast_beta: float = 1.0,
        fast_h: int = 1,
        linpreds: Any = False,
        auto_linpreds: bool = True,
        allowed: Any = None,
        scale_y: bool | None = None,
        na_action: str = "fail",
        group_levels: bool = False,
        cubic: bool = False,
        extrapolate: str = "linear",
        unseen: str = "typical",
        n_models: int = 1,
        pmethod: str = "backward",
        nprune: int | None = None,
        nfold: int = 0,
        ncross: int | None = None,
        glm: Any = None,
        varmod_method: str = "none",
        random_state: Any = None,
        n_jobs: int | None = None,
        loss: str | None = None,
        tau: Any = None,
        frequency_weights: bool = False,
        classes: bool = False,
    ) -> None:
        self._keep(locals())

    def fit(self, X: Any, y: Any, sample_weight: Any = None, offset: Any = None) -> Self:
        """Select the terms.

        Parameters
        ----------
        X : array or DataFrame
        y : array of numbers, in one or more columns, or of class names
        sample_weight : array, optional
        offset : array, optional
            A term with coefficient 1 on the link's scale, such as the log of an exposure.

        Returns
        -------
        self
        """
        if self.n_models != 1:
            raise EarthValueError(
                "EarthTransformer needs n_models=1: a bag has no one set of terms."
            )
        is_factor = isinstance(getattr(y, "dtype", None), pd.CategoricalDtype)
        as_classes = check.flag("classes", self.classes) or is_factor
        X, y = self._validate(X, y, multi_output=not as_classes)
        return self._fit(X, pd.Categorical(y) if as_classes else y, sample_weight, offset)

    def transform(self, X: Any) -> np.ndarray:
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

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Return the terms' names.

        Parameters
        ----------
        input_features : list of str, optional
            Names for the columns of an array.

        Returns
        -------
        array of str
        """
        validation.check_is_fitted(self)
        names = validation._check_feature_names_in(self, input_features)
        if hasattr(self, "feature_names_in_") or len(names) != len(self.model_.namesx):
            return self.model_.coefficients.index.to_numpy(object)
        return np.array(term_names(self.model_._record.fit.terms, names), object)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
