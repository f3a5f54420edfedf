import numpy as np
import pandas as pd
import pytest
import sklearn
from helpers import assert_close, friedman, rates, spreading, weights_for
from sklearn.linear_model import LinearRegression
from sklearn.metrics import r2_score
from sklearn.model_selection import GridSearchCV, KFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks
from sklearn.utils.estimator_checks import check_sample_weight_equivalence_on_dense_data

from earthpy import EarthError, EarthWarning, earth
from earthpy.estimators import (
    BoostedEarthClassifier,
    BoostedEarthRegressor,
    EarthClassifier,
    EarthRegressor,
    EarthTransformer,
    ShortEarthClassifier,
    ShortEarthRegressor,
)

ESTIMATORS = [EarthRegressor(), EarthClassifier(), EarthTransformer()]
ESTIMATORS += [BoostedEarthRegressor(max_stages=20), BoostedEarthClassifier(max_stages=20)]
SHORT = {"terms": 2, "degree": 1, "max_stages": 20, "cv": 2, "n_jobs": 1}
ESTIMATORS += [ShortEarthRegressor(**SHORT), ShortEarthClassifier(**SHORT)]
separable = pytest.mark.filterwarnings("ignore:The GLM for", "ignore:Boosting was still gaining")


def expected_failures(estimator):
    reason = "As in R, knot spacing and the GCV count rows, so a weight of 2 is not a repeated row."
    return {
        f"check_sample_weight_equivalence_on_{kind}_data": reason for kind in ("dense", "sparse")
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


@pytest.mark.filterwarnings("ignore:Column 'f' has the level 'rare'")
def test_a_level_in_one_fold_spoils_no_search():
    rng = np.random.default_rng(0)
    x = pd.DataFrame({"x": rng.normal(size=300), "f": ["rare", *rng.choice(["a", "b"], 299)]})
    y = 2 * x["x"] + 3 * (x["f"] == "b") + rng.normal(0, 0.1, 300)
    search = GridSearchCV(EarthRegressor(), {"nprune": [1, 10]}, error_score="raise").fit(x, y)
    assert search.best_score_ > 0.98
    with pytest.warns(EarthWarning, match="stands in"):
        EarthRegressor(n_models=2).fit(x[1:], y[1:]).predict(x)
    with pytest.raises(EarthError, match="unseen='typical'"):
        EarthRegressor(unseen="fail").fit(x[1:], y[1:]).predict(x)


@pytest.mark.parametrize("form", [pd.DataFrame, np.asarray])
def test_a_gap_in_the_test_rows_alone(ozone, form):
    x = ozone[["temp"]]
    regressor = EarthRegressor(na_action="model").fit(form(x), ozone["O3"])
    with pytest.warns(EarthWarning, match="median"):
        got = regressor.predict(form(x[:1] * np.nan))
    assert_close(got, regressor.predict(form(x.median().to_frame().T)))


def test_two_yes_no_columns_are_two_responses(titanic):
    x, y = titanic[["age"]], np.column_stack([titanic["survived"], titanic["sex"] == "male"])
    predicted = EarthRegressor(glm="binomial").fit(x, y).predict(x)
    assert_close(predicted.mean(axis=0), y.mean(axis=0), 1e-6)


@pytest.mark.parametrize("n_models", [1, 2])
def test_each_input_has_one_importance(titanic, n_models):
    x = titanic[["sibsp", "sex"]].assign(port="S")[["port", "sibsp", "sex"]]
    shares = EarthRegressor(n_models=n_models).fit(x, titanic["survived"]).feature_importances_
    assert (len(shares), shares[0], shares.argmax()) == (3, 0, 2)


def test_polars_frames_keep_their_names_and_text(titanic):
    import polars as pl

    x = titanic[["sex", "age"]].astype({"sex": str})
    got, want = (EarthTransformer().fit(d, titanic["survived"]) for d in (pl.from_pandas(x), x))
    assert list(got.get_feature_names_out()) == list(want.get_feature_names_out())
    assert_close(got.transform(pl.from_pandas(x)), want.transform(x))


def test_integer_labels_can_be_classes(iris):
    x, codes = iris.drop(columns="Species"), iris["Species"].cat.codes
    want = earth("Species ~ .", iris).bx
    assert_close(EarthTransformer(classes=True).fit_transform(x, codes), want)
    assert_close(EarthTransformer().fit_transform(x, codes.astype("category")), want)


def test_an_offset_is_routed_to_fit_and_to_score():
    frame = rates()
    x, y, offset = frame[["a", "b", "z"]], frame["y"], np.log(frame["t"])
    with sklearn.config_context(enable_metadata_routing=True):
        own = EarthRegressor(glm="poisson", loss="deviance")
        own.set_fit_request(offset=True).set_score_request(offset=True)
        found = cross_val_score(own, x, y, params={"offset": offset}, cv=2)
        piped = make_pipeline(own.set_predict_request(offset=True)).fit(x, y, offset=offset)
        predicted = piped.predict(x, offset=offset)
    half = earth(x[1000:], y[1000:], offset=offset[1000:], glm="poisson", loss="deviance")
    mean = half.predict(x[:1000], offset=offset[:1000], type="response")
    assert_close(found[0], r2_score(y[:1000], mean))
    assert_close(predicted, earth(x, y, offset=offset, glm="poisson", loss="deviance").fitted())
    with pytest.raises(ValueError, match="need offset="):
        own.predict(x)


@pytest.mark.parametrize(
    "own",
    [
        EarthRegressor(frequency_weights=True),
        EarthClassifier(frequency_weights=True, loss="deviance"),
    ],
)
def test_frequencies_pass_scikit_learn_s_test_of_weights(own):
    check_sample_weight_equivalence_on_dense_data(type(own).__name__, own)
    estimator_checks.check_sample_weight_equivalence_on_sparse_data(type(own).__name__, own)


def test_quantiles_are_scored_by_their_loss():
    frame = spreading()
    x, y = frame[["x", "z"]], frame["y"]
    own = EarthRegressor(loss="quantile", tau=[0.1, 0.9]).fit(x, y)
    assert own.predict(x).shape == (len(x), 2)
    assert_close(own.score(x, y), own.model_.loss_stats["ratio"].mean(), 1e-3)


def test_estimators_take_an_encoders_sparse_matrix(titanic):
    from scipy import sparse
    from sklearn.preprocessing import OneHotEncoder

    X, y = OneHotEncoder().fit_transform(titanic[["pclass", "sex"]]), titanic["survived"]
    fitted, dense = EarthClassifier().fit(X, y), EarthClassifier().fit(X.toarray(), y)
    assert np.array_equal(fitted.predict_proba(X), dense.predict_proba(X.toarray()))
    assert str(fitted.summary()) == str(dense.model_.summary())
    with pytest.raises(EarthError, match="sparse X dense"):
        EarthClassifier().fit(sparse.coo_matrix((10**6, 10**7)), np.arange(10**6) % 2)


def test_an_estimators_coefficients_give_its_predictions(iris, ozone):
    from scipy.special import expit, softmax

    X, y = ozone[["temp", "ibh"]], ozone["O3"]
    fitted = EarthRegressor(degree=2).fit(X, y)
    assert np.allclose(
        EarthTransformer(degree=2).fit_transform(X, y) @ fitted.coef_, fitted.predict(X)
    )
    fitted.coef_[:] = 0
    assert fitted.coef_.all()
    two = EarthClassifier().fit(X, y > 10)
    assert np.allclose(expit(two.model_.bx @ two.coef_.T), two.predict_proba(X)[:, 1:])
    three = EarthClassifier(loss="deviance").fit(X := iris.iloc[:, :4], iris["Species"])
    assert np.allclose(softmax(three.model_.bx @ three.coef_.T, axis=1), three.predict_proba(X))
    assert not hasattr(EarthRegressor(), "coef_")
    with pytest.raises(AttributeError, match="a bag has no one set"):
        _ = EarthRegressor(n_models=2).fit(X, iris.index).coef_


@pytest.mark.parametrize("name", ["EarthRegressor", "BoostedEarthRegressor"])
def test_selectors_still_rank_inputs_and_not_terms(name):
    from sklearn.feature_selection import RFE, RFECV, SelectFromModel

    from earthpy import estimators

    frame = friedman(300, p=8)
    X, y = frame[["x5", "x6", "x3", "x7"]], frame["y"]
    estimator = getattr(estimators, name)(random_state=0)
    for selector in (RFE(estimator, n_features_to_select=1), SelectFromModel(estimator)):
        assert selector.fit(X, y).get_feature_names_out().tolist() == ["x3"]
    assert np.array_equal(estimator.fit(X, y).coef_, estimator.model_.coefficients)
    # One fitted object must answer both the user and a selector, and so must a selector's clone.
    assert SelectFromModel(estimator, prefit=True).get_support().tolist() == [0, 0, 1, 0]
    searched = RFECV(estimator, step=3, cv=2).fit(X, y)
    assert searched.ranking_[2] == 1
    assert np.array_equal(searched.estimator_.coef_, searched.estimator_.model_.coefficients)
