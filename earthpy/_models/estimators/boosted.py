"""Boosted earth as a regressor and a classifier."""

from typing import Any

import numpy as np
from sklearn.utils import validation

from earthpy._models.boosting.api import boost_earth
from earthpy._models.estimators.base import Classifier, Estimator, Regressor, answers_unknown


class _Boosted(Estimator):
    """What the two share. Their parameters are options of `earthpy.boost_earth`."""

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
        interactions: Any = None,
        na_action: str = "fail",
        unseen: str = "typical",
        group_levels: bool = True,
        knot_grid: int | None = None,
        max_stages: int = 3000,
        varmod_method: str = "const",
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        self._keep(locals())

    def _fit_model(self, X: Any, y: Any, options: dict[str, Any]) -> Any:
        return boost_earth(X, y, **options)

    @property
    def feature_importances_(self) -> np.ndarray:
        """Array: each input's share of the parts' variances; an interaction's is split equally."""
        validation.check_is_fitted(self)
        record = self.model_._record
        parts, shares = record.decomposition, dict.fromkeys(record.base.call.formula.dot, 0.0)
        variances = (parts.centring.spreads**2).sum(axis=0)
        for columns, variance in zip(parts.columns, variances, strict=True):
            for name in (inputs := record.base.predictors.inputs_of(columns)):
                shares[name] += variance / len(inputs)
        return np.array(list(shares.values())) / (variances.sum() or 1)


class BoostedEarthRegressor(Regressor, _Boosted):
    """Regression by `earthpy.boost_earth`, whose options are this estimator's parameters.

    It takes the same data as `EarthRegressor`, and needs no tuning.

    Attributes
    ----------
    model_ : BoostedModel
        For summaries, contributions, plots, intervals and saving.
    coef_, feature_importances_ : array
    """


class BoostedEarthClassifier(Classifier, _Boosted):
    """Classification by `earthpy.boost_earth`, whose options are this estimator's parameters.

    Two classes are binomial, and more are multinomial.

    Attributes
    ----------
    classes_ : array
    model_ : BoostedModel
    coef_, feature_importances_ : array
    """
