"""Conformal intervals around any regressor."""

from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from sklearn import base, model_selection, utils
from sklearn.utils import validation

from earthpy._models.estimators.base import takes_dask
from earthpy._models.estimators.state import Versioned
from earthpy._support import checks as check
from earthpy._uncertainty.conformal import (
    SPREAD_METHODS,
    Calibration,
    calibrate_held_out,
    held_out_limits,
)
from earthpy._uncertainty.variance import Variance


class ConformalRegressor(base.MetaEstimatorMixin, base.RegressorMixin, Versioned):  # type: ignore[misc]
    """Give a regressor the intervals of earth's ``interval="conformal"``.

    Parameters
    ----------
    estimator : scikit-learn regressor
    nfold : int
        The shuffled folds whose residuals set the limits.
    varmod_method : {"lm", "const", "rlm", "earth", "gam"}
        How the width depends on the prediction.
    random_state : int or RandomState, optional

    Attributes
    ----------
    estimator_ : regressor
        A clone, fitted to all rows.
    """

    _records: ClassVar[dict[str, type]] = {"_spread": Variance, "_calibration": Calibration}

    def __init__(
        self,
        estimator: Any,
        *,
        nfold: int = 10,
        varmod_method: str = "lm",
        random_state: Any = None,
    ) -> None:
        self.estimator, self.nfold = estimator, nfold
        self.varmod_method, self.random_state = varmod_method, random_state

    @takes_dask
    def fit(self, X: Any, y: Any) -> Self:
        """Fit the estimator, and the limits.

        Parameters
        ----------
        X : whatever the estimator takes
        y : array

        Returns
        -------
        self
        """
        method = check.abbreviated("varmod_method", self.varmod_method, SPREAD_METHODS)
        validation.validate_data(self, X, y, skip_check_array=True)
        y = validation.check_array(validation.column_or_1d(y, warn=True), ensure_2d=False)
        self.estimator_ = base.clone(self.estimator).fit(X, y)
        nfold = max(2, min(check.whole("nfold", self.nfold, 2), len(y)))
        folds = model_selection.KFold(nfold, shuffle=True, random_state=self.random_state)
        predicted = np.ravel(
            model_selection.cross_val_predict(self.estimator, X, y, cv=folds)
        ).astype(float)
        self._spread, self._calibration = calibrate_held_out(y.astype(float), predicted, method)
        return self

    @takes_dask
    def predict(self, X: Any) -> np.ndarray:
        """Predict with the estimator.

        Parameters
        ----------
        X : whatever the estimator takes

        Returns
        -------
        array
        """
        validation.check_is_fitted(self)
        return self.estimator_.predict(X)

    @takes_dask
    def predict_interval(self, X: Any, *, level: float = 0.95) -> pd.DataFrame:
        """Predict with limits, each of which leaves out half of 1 - `level`.

        Parameters
        ----------
        X : whatever the estimator takes
        level : float

        Returns
        -------
        DataFrame
            The columns fit, lwr and upr, with the index of `X` if it has one.
        """
        level = check.number("level", level, 0, 1, strict=True)
        predicted = np.ravel(self.predict(X)).astype(float)
        limits = held_out_limits(self._spread, self._calibration, predicted, level)
        return pd.DataFrame(limits, X.index if isinstance(X, pd.DataFrame) else None)

    @takes_dask
    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return RSq.

        Parameters
        ----------
        X : whatever the estimator takes
        y : array
        sample_weight : array, optional

        Returns
        -------
        float
        """
        return float(super().score(X, y, sample_weight))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags = utils.get_tags(self.estimator).input_tags
        return tags
