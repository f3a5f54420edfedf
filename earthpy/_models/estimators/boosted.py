"""Boosted earth as a regressor and a classifier."""

from collections.abc import Callable
from typing import Any, ClassVar, Self

import numpy as np
from sklearn import base, model_selection
from sklearn.utils import validation

from earthpy._models.boosting.api import boost_earth
from earthpy._models.estimators.base import (
    Classifier,
    Estimator,
    Regressor,
    answers_unknown,
    takes_dask,
)
from earthpy._support.problems import EarthValueError


class FoldedEstimator(Estimator):
    """An estimator of one sum of terms, whose function has inner folds."""

    _function: ClassVar[Callable[..., Any]]

    @takes_dask
    def fit(
        self, X: Any, y: Any, sample_weight: Any = None, offset: Any = None, groups: Any = None
    ) -> Self:
        """Fit the model.

        Parameters
        ----------
        X, y, sample_weight, offset
            As in `EarthRegressor.fit`.
        groups : array, optional
            A label for each row. Rows with the same label share an inner fold, or if there is a
            splitter in ``cv``, it is given the labels.

        Returns
        -------
        self
        """
        return self._fit_checked(X, y, sample_weight, offset, groups=groups)

    def _fit_model(self, X: Any, y: Any, options: dict[str, Any]) -> Any:
        folds = self._folds(X, y, options.pop("cv"), options.pop("groups"))
        return type(self)._function(X, y, folds=folds, **options)

    def _folds(self, X: Any, y: Any, cv: Any, groups: Any) -> Any:
        if groups is not None and np.shape(groups := np.asarray(groups)) != (len(y),):
            raise EarthValueError(
                f"groups needs one label for each of the {len(y)} rows; got shape {groups.shape}."
            )
        if cv is None:
            return groups
        try:
            if groups is not None and isinstance(cv, int | np.integer):
                cv = model_selection.GroupKFold(cv)
            splitter = model_selection.check_cv(cv, y, classifier=base.is_classifier(self))
            return list(splitter.split(X, np.asarray(y), groups))
        except ValueError as error:
            raise EarthValueError(f"cv: {error}") from error

    @property
    def feature_importances_(self) -> np.ndarray:
        """Array: each input's share of the parts' variances; an interaction's is split equally."""
        validation.check_is_fitted(self)
        record = self.model_._record
        parts, shares = record.decomposition, dict.fromkeys(record.call.formula.dot, 0.0)
        variances = (parts.centring.spreads**2).sum(axis=0)
        for columns, variance in zip(parts.columns, variances, strict=True):
            for name in (inputs := record.predictors.inputs_of(columns)):
                shares[name] += variance / len(inputs)
        return np.array(list(shares.values())) / (variances.sum() or 1)


class _BoostedEstimator(FoldedEstimator):
    """What the two share. Their parameters are options of `earthpy.boost_earth`."""

    _function = boost_earth

    @answers_unknown
    def __init__(
        self,
        *,
        degree: int | None = None,
        glm: Any = None,
        loss: str | None = None,
        tau: Any = None,
        frequency_weights: bool = False,
        monotone: Any = None,
        knots: Any = None,
        keep: Any = None,
        interactions: Any = None,
        na_action: str = "fail",
        unseen: str = "typical",
        group_levels: bool = True,
        knot_grid: int | None = None,
        cv: Any = None,
        max_stages: int = 3000,
        varmod_method: str = "const",
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        self._keep(locals())


class BoostedEarthRegressor(_BoostedEstimator, Regressor):
    """Regression by `earthpy.boost_earth`, whose options are this estimator's parameters.

    It takes the same data as `EarthRegressor`, and needs no tuning. ``cv`` is a number of inner
    folds, a splitter or a list of splits, as in scikit-learn.

    Attributes
    ----------
    model_ : BoostedModel
        For summaries, contributions, plots, intervals and saving.
    coef_, feature_importances_ : array
    """


class BoostedEarthClassifier(_BoostedEstimator, Classifier):
    """Classification by `earthpy.boost_earth`, whose options are this estimator's parameters.

    Two classes are binomial, and more are multinomial. ``cv`` is as in `BoostedEarthRegressor`.

    Attributes
    ----------
    classes_ : array
    model_ : BoostedModel
    coef_, feature_importances_ : array
    """
