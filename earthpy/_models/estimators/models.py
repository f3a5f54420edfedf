"""Earth models as a regressor, a classifier and a transformer."""

from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn import base
from sklearn.utils import validation

from earthpy._design.collect import collected
from earthpy._models.bagging.api import bag_earth
from earthpy._models.earth.api import earth
from earthpy._models.estimators.base import (
    Classifier,
    Estimator,
    Regressor,
    adds_to,
    answers_unknown,
    takes_dask,
)
from earthpy._sums.naming import term_names
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError


class _Earth(Estimator):
    """What the three estimators share. Their parameters are options of `earthpy.earth`."""

    @answers_unknown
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
        monotone: Any = None,
        knots: Any = None,
        keep: Any = None,
        interactions: Any = None,
        level_order: str | None = None,
    ) -> None:
        self._keep(locals())

    def _fit_model(self, X: Any, y: Any, options: dict[str, Any]) -> Any:
        options.pop("classes", None)
        if options["n_models"] == 1:
            del options["n_models"]
        elif options["varmod_method"] == "none":
            del options["varmod_method"]
        fit: Any = bag_earth if "n_models" in options else earth
        return fit(X, y, **options)

    @property
    def feature_importances_(self) -> np.ndarray:
        """Array: each input's share of the fall in RSS along the pruning path, as in `evimp`."""
        validation.check_is_fitted(self)
        inputs = list(self.model_._base.call.formula.dot)
        table = self.model_._importance(False, "inputs")
        shares = table["rss"].reindex(inputs, fill_value=0).clip(lower=0).to_numpy(float)
        return shares / (shares.sum() or 1)


class EarthRegressor(Regressor, _Earth):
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
    coef_, feature_importances_ : array
    """


class EarthClassifier(Classifier, _Earth):
    """Classification by `earthpy.earth` and a GLM.

    The parameters are options of `earth`; `glm` may choose another link, and ``n_models`` bags. By
    default each class has a binomial GLM on terms that least squares chose, as in R. With
    ``loss="deviance"`` the probabilities are better, and three or more classes are multinomial, as
    they are with `monotone`.

    Attributes
    ----------
    classes_ : array
    model_ : EarthModel
        With three or more binomial classes, its predictions and exports are not scaled to sum to
        1. The estimator's own are.
    coef_, feature_importances_ : array
    """

    @property
    def _default_family(self) -> str:
        is_by_deviance = self.loss == "deviance" or self.monotone
        return super()._default_family if is_by_deviance else "binomial"


class EarthTransformer(base.TransformerMixin, _Earth):  # type: ignore[misc]
    """The terms that `earthpy.earth` selects, as features for another estimator.

    The parameters are options of `earth`, and ``classes=True`` says that the numbers in y are the
    labels of classes. The first feature is the intercept, as in ``bx``.

    Attributes
    ----------
    model_ : EarthModel
    coef_, feature_importances_ : array
    """

    @adds_to(_Earth.__init__)
    def __init__(self, *, classes: bool = False, **options: Any) -> None:
        super().__init__(**options)
        self.classes = classes

    @takes_dask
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

    @takes_dask
    def transform(self, X: Any) -> np.ndarray:
        """Return the terms' values.

        Parameters
        ----------
        X : array or DataFrame

        Returns
        -------
        array of shape (n_rows, n_terms)
        """
        rows = self._rows(X)
        return self.model_.model_matrix(rows).to_numpy(copy=True)

    def fit_transform(self, X: Any, y: Any = None, **rows: Any) -> np.ndarray:
        """Select the terms, and return their values.

        Parameters
        ----------
        X, y, **rows
            As in `fit`.

        Returns
        -------
        array of shape (n_rows, n_terms)
        """
        # A pipeline's next step computes y again, and pairs it with the result by position.
        given = collected({"X": X, "y": y, **rows}, by_position=True, for_earlier_rows=True)
        return self.fit(**given).transform(given["X"])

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
