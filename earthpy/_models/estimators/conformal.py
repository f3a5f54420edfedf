"""Conformal intervals around any regressor."""

from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from scipy import sparse
from sklearn import base, model_selection, utils
from sklearn.utils import validation

from earthpy._core.arrays import Floats, Ints
from earthpy._core.terms import Kinds
from earthpy._held_out.copies import copy_labels
from earthpy._models.estimators.base import takes_dask
from earthpy._models.estimators.state import Versioned
from earthpy._rows.sample import Sample
from earthpy._support import checks as check
from earthpy._uncertainty.conformal import (
    SPREAD_METHODS,
    Calibration,
    calibrate_held_out,
    held_out_limits,
)
from earthpy._uncertainty.variance import Variance


def _folds(X: Any, y: Floats, nfold: int, random_state: Any) -> list[tuple[Ints, Ints]]:
    """Deal the rows into shuffled folds, keeping the repeats of a row together."""
    labels = _copy_labels(X, y)
    labels = np.arange(len(y)) if labels is None else labels
    count = int(labels.max()) + 1
    folds = model_selection.KFold(
        max(2, min(nfold, count)), shuffle=True, random_state=random_state
    )
    tested = (np.isin(labels, test) for _, test in folds.split(np.arange(count)))
    return [((~rows).nonzero()[0], rows.nonzero()[0]) for rows in tested]


def _copy_labels(X: Any, y: Floats) -> Ints | None:
    """Return `copy_labels` of rows of any values, or None if they cannot be compared."""
    try:
        if sparse.issparse(X):  # equal rows have equal sums, and others almost never
            X = X @ np.random.default_rng(0).normal(size=X.shape[1])
        table = X if isinstance(X, pd.DataFrame) else pd.DataFrame(np.asarray(X))
        codes = pd.factorize(pd.util.hash_pandas_object(table, index=False))[0]
    except (TypeError, ValueError):  # such as images, or lists in cells
        return None
    is_one_factor = table.shape[1] == 1 and not pd.api.types.is_numeric_dtype(table.dtypes.iloc[0])
    kinds = Kinds(factors=frozenset([0] if is_one_factor else []))
    return copy_labels(Sample(codes[None].astype(float), y[None].astype(float), kinds=kinds))


class ConformalRegressor(base.MetaEstimatorMixin, base.RegressorMixin, Versioned):  # type: ignore[misc]
    """Give a regressor the intervals of earth's ``interval="conformal"``.

    Parameters
    ----------
    estimator : scikit-learn regressor
    nfold : int
        The shuffled folds whose residuals set the limits. The repeats of a row share one.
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
        folds = _folds(X, y, check.whole("nfold", self.nfold, 2), self.random_state)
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
