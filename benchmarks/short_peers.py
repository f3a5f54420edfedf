"""Other packages' short models, each held to a number of terms besides the intercept.

Each takes a table, its training rows and that number. Factors become dummies, and a gap becomes
the median and an indicator, unless the package codes them itself.
"""

from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from accuracy import fit_aplr
from scipy.special import expit
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.calibration import CalibratedClassifierCV
from sklearn.compose import make_column_selector, make_column_transformer
from sklearn.feature_selection import SelectFromModel
from sklearn.impute import SimpleImputer
from sklearn.linear_model import Lasso, LinearRegression, LogisticRegression
from sklearn.model_selection import KFold, StratifiedKFold
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from tables import Table


class Sized(NamedTuple):
    """A fitted model, and its real number of terms besides the intercept."""

    model: Any
    terms: int

    def predict(self, x: pd.DataFrame) -> np.ndarray:
        """Return the model's means."""
        return self.model.predict(x)

    def predict_proba(self, x: pd.DataFrame) -> np.ndarray:
        """Return the model's probabilities."""
        return self.model.predict_proba(x)


class Hinges(TransformerMixin, BaseEstimator):
    """Each column, and its hinges both ways at those deciles that lie inside its range."""

    def fit(self, x: np.ndarray, y: Any = None) -> Self:
        """Find the knots."""
        deciles = np.quantile(x, np.arange(1, 10) / 10, axis=0, method="nearest").T
        self.knots_ = [
            np.setdiff1d(knots, [column.min(), column.max()])
            for knots, column in zip(deciles, x.T, strict=True)
        ]
        return self

    def transform(self, x: np.ndarray) -> np.ndarray:
        """Return the columns and the hinges."""
        past = np.hstack([x[:, [j]] - knots for j, knots in enumerate(self.knots_)])
        return np.hstack([x, np.maximum(past, 0), np.maximum(-past, 0)])


def _coder() -> Any:
    dummies = OneHotEncoder(drop="if_binary", handle_unknown="ignore", sparse_output=False)
    return make_column_transformer(
        (dummies, make_column_selector(dtype_include="category")),
        remainder=SimpleImputer(strategy="median", add_indicator=True),
    )


def _inner_folds(table: Table) -> Any:
    return (StratifiedKFold if table.has_classes else KFold)(3, shuffle=True, random_state=0)


def figs(table: Table, x: pd.DataFrame, y: np.ndarray, terms: int) -> Sized:
    """Fit FIGS. A split counts as a term, however deep it lies."""
    import imodels

    if not table.has_classes:
        model = make_pipeline(_coder(), imodels.FIGSRegressor(max_rules=terms)).fit(x, y)
        return Sized(model, model[-1].complexity_)

    class Multiclass(imodels.FIGSClassifier):
        decision_function = None  # calibration would call it, and it takes only two classes

    kind = Multiclass if y.max() > 1 else imodels.FIGSClassifier
    # Its predict_proba is a softmax of probabilities, which log loss would punish unfairly.
    calibrated = CalibratedClassifierCV(
        kind(max_rules=terms), cv=_inner_folds(table), ensemble=False
    )
    model = make_pipeline(_coder(), calibrated).fit(x, y)
    return Sized(model, calibrated.calibrated_classifiers_[0].estimator.complexity_)


def rulefit(table: Table, x: pd.DataFrame, y: np.ndarray, terms: int) -> Sized:
    """Fit RuleFit. A rule counts as a term, and so does a linear effect."""
    import imodels

    kind = imodels.RuleFitClassifier if table.has_classes else imodels.RuleFitRegressor
    # Its default, cv=True, is slower and ends at the same penalty: the least that keeps the size.
    rules = kind(max_rules=terms, cv=False, random_state=0)
    model = make_pipeline(_coder(), rules).fit(x, y)
    if table.has_classes:
        # Its predict_proba turns log odds z into expit(2z - 1), which is not the model it fitted.
        rules.predict_proba = lambda x: expit(
            np.outer(rules._predict_continuous_output(x), [-1, 1])
        )
    return Sized(model, np.count_nonzero(rules.coef))


def aplr(table: Table, x: pd.DataFrame, y: np.ndarray, terms: int) -> Sized:
    """Fit APLR. `max_terms` binds each class, so count their distinct terms."""
    # By default APLR merges five folds' models, each of max_terms. Only one split keeps the size.
    model = fit_aplr(table, x, y, max_terms=terms, validation_ratio=0.2)
    parts = map(model.get_logit_model, model.get_categories()) if table.has_classes else [model]
    return Sized(model, len({name for part in parts for name in part.get_term_names()[1:]}))


def _lasso(table: Table, penalty: float, rows: int) -> Any:
    if not table.has_classes:
        return Lasso(penalty, precompute=True, max_iter=5000)
    # liblinear penalises the intercept too, unless its column is large.
    options = {"solver": "liblinear", "intercept_scaling": 10, "tol": 1e-3, "random_state": 0}
    return OneVsRestClassifier(LogisticRegression(C=1 / (penalty * rows), l1_ratio=1, **options))


def _is_used(lasso: Any) -> np.ndarray:
    """Return whether any class uses each column."""
    parts = getattr(lasso, "estimators_", [lasso])
    return np.vstack([part.coef_ for part in parts]).any(axis=0)


def _least_penalty(table: Table, basis: np.ndarray, y: np.ndarray, terms: int) -> float:
    """Halve the penalty until too many terms are left, and then bisect."""
    targets = np.eye(y.max() + 1)[y] if table.has_classes else y
    enough, too_little = np.abs(basis.T @ targets).max() / len(y), 0.0
    for _ in range(12):
        penalty = (enough + too_little) / 2
        used = _is_used(_lasso(table, penalty, len(y)).fit(basis, y)).sum()
        enough, too_little = (penalty, too_little) if used <= terms else (enough, penalty)
        if enough < 1.02 * too_little:
            break
    return enough


def _shrunk_and_refitted(table: Table, basis: np.ndarray, y: np.ndarray, penalty: float) -> list:
    lasso = _lasso(table, penalty, len(y)).fit(basis, y)
    kept = SelectFromModel(
        lasso, prefit=True, threshold=0.5, importance_getter=lambda m: 1.0 * _is_used(m)
    )
    # The slight ridge keeps separable classes finite.
    plain = LogisticRegression(C=100, max_iter=1000) if table.has_classes else LinearRegression()
    return [lasso, make_pipeline(kept, plain.fit(kept.transform(basis), y))]


def hinge_lasso(table: Table, x: pd.DataFrame, y: np.ndarray, terms: int) -> Sized:
    """Fit a lasso on hinges, and refit its terms without shrinkage if inner folds prefer that."""
    expand = make_pipeline(_coder(), Hinges(), StandardScaler())
    basis = expand.fit_transform(x)
    penalty = _least_penalty(table, basis, y, terms)
    inner = Table(pd.DataFrame(basis), y, table.has_classes)
    losses = [
        [
            inner.loss(model, test)
            for model in _shrunk_and_refitted(table, basis[train], y[train], penalty)
        ]
        for train, test in _inner_folds(table).split(basis, y)
    ]
    models = _shrunk_and_refitted(table, basis, y, penalty)
    best = models[np.argmin(np.mean(losses, axis=0))]
    return Sized(make_pipeline(expand, best), _is_used(models[0]).sum())
