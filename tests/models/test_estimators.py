import numpy as np
import pytest
from helpers import assert_close, weights_for
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks

from earthpy import earth
from earthpy.estimators import EarthClassifier, EarthRegressor, EarthTransformer

ESTIMATORS = [EarthRegressor(), EarthClassifier(), EarthTransformer()]
separable = pytest.mark.filterwarnings("ignore:The GLM for")


def expected_failures(estimator):
    return {
        "check_sample_weight_equivalence_on_dense_data": "As in R, the spacing of knots and the "
        "GCV count rows, not weight, so a weight of 2 is not a repeated row."
    }


@separable
@estimator_checks.parametrize_with_checks(ESTIMATORS, expected_failed_checks=expected_failures)
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@separable
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=repr)
def test_scikit_learns_checks_of_names(estimator):
    estimator_checks.check_dataframe_column_names_consistency("earth", estimator)
    if hasattr(estimator, "transform"):
        estimator_checks.check_transformer_get_feature_names_out("earth", estimator)
        estimator_checks.check_transformer_get_feature_names_out_pandas("earth", estimator)


def test_regressor_is_earth_with_factors_and_weights(titanic):
    x, y, weights = titanic.drop(columns="age"), titanic["age"], weights_for(titanic)
    regressor = EarthRegressor(degree=2).fit(x, y, sample_weight=weights)
    assert_close(
        regressor.predict(x), earth("age ~ .", titanic, degree=2, weights=weights).predict()
    )
    importances = dict(
        zip(regressor.feature_names_in_, regressor.feature_importances_, strict=True)
    )
    assert sum(importances.values()) == pytest.approx(1)
    assert max(importances, key=importances.get) == "pclass"


def test_classifier_probabilities(titanic):
    x, y = titanic.drop(columns="pclass"), titanic["pclass"]
    classifier = EarthClassifier().fit(x, y)
    each = earth("pclass ~ .", titanic, glm="binomial").fitted()
    assert_close(classifier.predict_proba(x), each.div(each.sum(axis=1), axis=0))
    assert list(classifier.predict(x)) == list(each.idxmax(axis=1))


def test_pipelines_and_grid_search(ozone):
    x, y, weights = ozone.drop(columns="O3"), ozone["O3"], weights_for(ozone)
    pipeline = make_pipeline(EarthTransformer(), LinearRegression()).set_output(transform="pandas")
    model = earth("O3 ~ .", ozone)
    assert_close(pipeline.fit(x, y).predict(x), model.predict())
    assert list(pipeline[-1].feature_names_in_) == list(model.coefficients.index)

    scaled = make_pipeline(StandardScaler(), EarthRegressor())
    search = GridSearchCV(
        scaled, {"earthregressor__nk": [1, 11]}, cv=KFold(3, shuffle=True, random_state=0)
    )
    search.fit(x, y, earthregressor__sample_weight=weights)
    assert search.best_params_ == {"earthregressor__nk": 11}
    np.testing.assert_array_equal(search.best_estimator_[-1].model_.weights, weights)
