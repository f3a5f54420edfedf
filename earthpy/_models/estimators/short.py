"""Short formulas as a regressor and a classifier."""

from typing import Any

from earthpy._models.estimators.base import Classifier, Regressor, answers_unknown
from earthpy._models.estimators.boosted import FoldedEstimator
from earthpy._models.short.api import short_earth


class _ShortEstimator(FoldedEstimator):
    """What the two share. Their parameters are options of `earthpy.short_earth`."""

    _function = short_earth

    @answers_unknown
    def __init__(
        self,
        *,
        terms: int = 20,
        steps: bool = False,
        round_knots: bool = True,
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
        cv: Any = None,
        max_stages: int = 3000,
        varmod_method: str = "const",
        random_state: Any = None,
        n_jobs: int | None = None,
        progress: bool | None = None,
    ) -> None:
        self._keep(locals())


class ShortEarthRegressor(_ShortEstimator, Regressor):
    """Regression by `earthpy.short_earth`, whose options are this estimator's parameters.

    It takes the same data and ``cv`` as `BoostedEarthRegressor`. `summary` is the whole model.

    Attributes
    ----------
    model_ : ShortModel
        For its terms, other lengths, plots, intervals and saving.
    coef_, feature_importances_ : array
    """


class ShortEarthClassifier(_ShortEstimator, Classifier):
    """Classification by `earthpy.short_earth`, whose options are this estimator's parameters.

    Two classes are binomial. More are multinomial, and share the terms.

    Attributes
    ----------
    classes_ : array
    model_ : ShortModel
    coef_, feature_importances_ : array
    """
