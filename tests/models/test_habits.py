"""What users of R, statsmodels and py-earth type out of habit."""

import numpy as np
import pandas as pd
import pytest
from helpers import friedman, recorded

from earthpy import (
    EarthError,
    EarthWarning,
    arms,
    bag_earth,
    boost_earth,
    earth,
    fda,
    load,
    plotd,
    plotmo,
    plotres,
)
from earthpy._design.table import Table
from earthpy.datasets import load_dataset
from earthpy.splines import gam

OZONE = load_dataset("ozone1")
RECORDED = recorded("habits")


def test_unique_abbreviations_mean_the_whole_word():
    short = earth("O3 ~ temp + ibh", OZONE, glm="pois", pmethod="forw")
    whole = earth("O3 ~ temp + ibh", OZONE, glm="poisson", pmethod="forward")
    assert str(short.summary()) == str(whole.summary())
    assert short.predict(type="resp").equals(whole.predict(type="response"))
    assert short.predict(interval="ci").equals(whole.predict(interval="cint"))
    assert short.resid(type="pear").equals(whole.resid(type="pearson"))
    assert short.format(style="pm") == whole.format(style="pmax")
    drawn = plotmo(short, type="li", pmethod="apart", draw=False)["temp"]
    assert drawn.equals(plotmo(whole, type="link", pmethod="apartdep", draw=False)["temp"])
    model = fda("Species ~ .", load_dataset("iris"))
    assert model.predict(type="post").equals(model.predict(type="posterior"))


def test_every_kind_of_model_takes_abbreviations(trees):
    bag = bag_earth("Volume ~ .", trees, n_models=3, varmod_method="con", random_state=0)
    boot = earth("Volume ~ .", trees).bootstrap(20, random_state=0)
    for model, short, whole in (
        (bag, {"type": "r", "interval": "conf"}, {"type": "response", "interval": "conformal"}),
        (boost_earth("Volume ~ Girth", trees), {"type": "l"}, {"type": "link"}),
        (gam("Volume ~ s(Girth)", trees), {"interval": "c"}, {"interval": "cint"}),
        (boot, {"type": "l"}, {"type": "link"}),
    ):
        assert model.predict(**short, level=0.5).equals(model.predict(**whole, level=0.5))
        want = plotmo(model, draw=False)["Girth"]
        assert plotmo(model, type="resp", draw=False)["Girth"].equals(want)


@pytest.mark.parametrize(
    ("plot", "word"), [(plotres, "earth"), (plotres, "pearson"), (plotd, "class"), (plotd, "earth")]
)
def test_an_abbreviation_changes_nothing_in_a_plot(plot, word, titanic):
    model = earth("survived ~ age + sex", titanic, glm="binomial")
    short, whole = (plot(model, type=own, draw=False) for own in (word[:2], word))
    assert all(short[name].equals(whole[name]) for name in whole)
    labels = [[ax.get_ylabel() for ax in plot(model, type=own).axes] for own in (word[:2], word)]
    assert labels[0] == labels[1]


def test_a_whole_word_wins_and_an_unclear_one_is_refused():
    model = earth("O3 ~ temp", OZONE, varmod_method="power", r_seed=1, ncross=3)
    assert model.varmod.method == "power"
    with pytest.raises(EarthError, match="'quasibinomial', 'quasipoisson'"):
        earth("O3 ~ temp", OZONE, glm="quasi")
    with pytest.raises(EarthError, match="pmethod must be one of"):
        earth("O3 ~ temp", OZONE, pmethod="")


def test_a_trace_of_minus_one_prints_nothing(capsys):
    earth("O3 ~ temp", OZONE, trace=-1)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("family", "glm="),
        ("missing", "na_action='omit'"),
        ("max_terms", "nk="),
        ("max_degree", "degree="),
        ("allow_missing", "na_action='model'"),
        ("smooth", "cubic=True"),
        ("enable_pruning", "pmethod="),
    ],
)
def test_others_options_are_answered_with_ours(theirs, ours):
    for fit in (earth, bag_earth):
        with pytest.raises(TypeError, match=f"{theirs}.*use {ours}"):
            fit("O3 ~ temp", OZONE, **{theirs: 1})


def test_an_option_is_not_offered_where_it_does_not_exist():
    with pytest.raises(TypeError) as caught:
        boost_earth("O3 ~ temp", OZONE, smooth=True)
    assert "cubic" not in str(caught.value)


def test_row_arguments_may_be_expressions(tmp_path):
    model = earth("O3 ~ temp + ibh", OZONE, subset="vis > 50 & doy != 40", weights="1 / humidity")
    mask = (OZONE.vis > 50) & (OZONE.doy != 40)
    want = earth("O3 ~ temp + ibh", OZONE, subset=mask, weights=1 / OZONE.humidity)
    assert model.coef().equals(want.coef())
    model.save(tmp_path / "model.json", include_data=True)
    assert load(tmp_path / "model.json").update(nk=21).coef().equals(want.coef())
    later = OZONE[100:]
    again = earth("O3 ~ temp + ibh", later, subset=mask[100:], weights=1 / later.humidity)
    assert model.update(data=later).coef().equals(again.coef())


def test_an_expression_keeps_the_callers_values_as_they_were():
    limit, spread = 50, OZONE.humidity.to_numpy()
    model = earth("O3 ~ temp", OZONE, subset="vis > limit", weights="np.sqrt(spread)")
    want = earth("O3 ~ temp", OZONE, subset=OZONE.vis > limit, weights=np.sqrt(spread))
    limit = 200
    assert model.update(degree=1).coef().equals(want.coef())
    assert len(model.update(subset="vis > limit").fitted()) == (OZONE.vis > limit).sum()


def test_another_librarys_response_may_be_an_expression():
    from sklearn.linear_model import LinearRegression

    model = LinearRegression().fit(OZONE[["temp"]].to_numpy(), np.log(OZONE.O3))
    (got,) = plotres(model, OZONE[["O3", "temp"]], y="log(O3)", which=3, draw=False).values()
    assert np.allclose(got["y"], np.log(OZONE.O3) - model.predict(OZONE[["temp"]].to_numpy()))


def test_a_dask_frame_refuses_an_expression_by_name():
    frame = pytest.importorskip("dask.dataframe").from_pandas(OZONE, npartitions=2)
    with pytest.raises(EarthError, match=r"An expression as weights .* a Dask Series"):
        earth("O3 ~ temp", frame, knot_grid=9, weights="1 / humidity")


def test_an_offset_may_be_an_expression():
    how = {"glm": "poisson", "loss": "deviance"}
    model = earth("O3 ~ temp", OZONE, offset="log(humidity)", **how)
    want = earth("O3 ~ temp + offset(log(humidity))", OZONE, **how).predict(OZONE[:5])
    assert np.allclose(model.predict(OZONE[:5], offset="log(humidity)"), want)
    with pytest.raises(EarthError, match=r"offset cannot call np\.log here"):
        model.predict(OZONE[:5], offset="np.log(humidity)")


@pytest.mark.parametrize(
    ("text", "words"),
    [("vis >", "^subset: It ends"), ("viss > 1", "^subset: .*viss"), ("vis + 1", "True and False")],
)
def test_a_bad_expression_names_its_argument(text, words):
    with pytest.raises(EarthError, match=words):
        earth("O3 ~ temp", OZONE, subset=text)


@pytest.mark.parametrize("case", RECORDED["bases"], ids=lambda case: case["call"])
def test_ns_is_rs_basis_inside_and_beyond_the_data(case, trees, tmp_path):
    earth(f"Volume ~ {case['call']}", trees).save(tmp_path / "model.json")
    model = load(tmp_path / "model.json")
    assert model.namesx == case["names"]
    new = Table(pd.DataFrame({"Girth": RECORDED["new"]}))
    basis = model._record.predictors.matrix(new, range(len(model.namesx)))
    np.testing.assert_allclose(basis.T, case["basis"], atol=1e-9)


def test_the_callers_own_ns_still_counts(trees):
    ns = 2
    model = earth("Volume ~ I(Girth^ns)", trees)
    assert np.allclose(model.fitted(), earth(f"Volume ~ I(Girth^{ns})", trees).fitted())
    assert len(earth("Volume ~ ns(Girth, 3)", trees).namesx) == 3
    ns = np.log
    assert np.allclose(
        earth("Volume ~ ns(Girth)", trees).fitted(), earth("Volume ~ log(Girth)", trees).fitted()
    )


def test_ns_refuses_knots_on_the_boundary(trees):
    with pytest.raises(EarthError, match="lower df"):
        earth("Volume ~ ns(pmax(Girth, 15), 4)", trees)


def test_a_dollar_reads_a_column_of_the_callers_frame(trees, tmp_path):
    want = earth("Volume ~ Girth + log(Height)", trees, subset="Height > 65")
    model = earth("trees$Volume ~ trees$Girth + log(trees$Height)", subset="trees$Height > 65")
    assert model.namesx == ["trees$Girth", "log(trees$Height)"]
    model.save(tmp_path / "model.json")
    new = trees.add_prefix("trees$")
    assert np.allclose(load(tmp_path / "model.json").predict(new), want.predict(trees))
    with pytest.raises(EarthError, match=r"trees\$Girth"):
        model.predict(trees)
    with pytest.raises(EarthError, match=r"trees\$Girt"):
        earth("Volume ~ trees$Girt", trees)


def test_a_response_with_a_dollar_is_not_among_the_other_columns(trees):
    model = earth("trees$Volume ~ .", trees)
    assert model.namesx == model.update(data=trees).namesx == ["Girth", "Height"]


def worded(words, n=200):
    generator = np.random.default_rng(0)
    codes = np.arange(n) % len(words)
    return pd.DataFrame({"word": np.array(words)[codes], "y": codes + generator.normal(size=n)})


@pytest.mark.parametrize("term", ["word", "factor(word)", "C(word)"])
def test_text_can_be_sorted_as_r_sorts_it(term, tmp_path):
    frame = worded(RECORDED["sorted"])
    model = earth(f"y ~ {term}", frame, level_order="r")
    assert model.namesx == [term + word for word in RECORDED["sorted"][1:]]
    model.save(tmp_path / "model.json")
    assert np.allclose(load(tmp_path / "model.json").predict(frame[::7]), model.fitted()[::7])


@pytest.mark.parametrize("term", ["word", "factor(word)"])
def test_another_baseline_than_rs_is_reported(term):
    frame = worded(["non-USA", "USA"])
    with pytest.warns(EarthWarning, match="'USA', where R usually has 'non-USA'"):
        model = earth(f"y ~ {term}", frame)
    assert model.namesx == earth(f"y ~ {term}", frame, level_order="code").namesx
    assert model.namesx == [f"{term}non-USA"]
    model.predict(frame)
    earth("y ~ relevel(word, 'USA')", frame)


@pytest.mark.parametrize("fit", [arms, gam])
def test_linear_and_spline_models_take_the_order_that_the_warning_offers(fit):
    frame = worded(["non-USA", "USA"])
    with pytest.warns(EarthWarning, match="level_order='r'"):
        model = fit("y ~ word", frame)
    for own in (fit("y ~ word", frame, level_order="r"), model.update(level_order="r")):
        assert own.coefficients.index[1] == "wordUSA"


def test_a_discriminant_model_keeps_its_order_under_another_method():
    model = fda("word ~ y", worded(["non-USA", "USA"]), level_order="r")
    assert model.update(method="earth").classes == model.classes == ["non-USA", "USA"]


def test_the_order_reaches_responses_and_dask_frames():
    dd = pytest.importorskip("dask.dataframe")
    frame = worded(["non-USA", "USA"])
    model = earth("word ~ y", frame, glm="binomial", level_order="r")
    assert np.corrcoef(model.predict(), frame.word == "USA")[0, 1] > 0
    parts = dd.from_pandas(frame, npartitions=3)
    for term in ("word", "factor(word)"):
        assert earth(f"y ~ {term}", parts, knot_grid=9, level_order="r").namesx == [f"{term}USA"]


@pytest.mark.parametrize("fit", [earth, bag_earth, boost_earth, arms])
@pytest.mark.parametrize("name", ["bse", "pvalues", "conf_int"])
def test_absent_errors_point_to_the_bootstrap(name, fit, trees):
    model = fit("Volume ~ Girth", trees)
    assert not hasattr(model, name)
    with pytest.raises(AttributeError, match=r"too small.*bootstrap"):
        getattr(model, name)


def test_other_absent_names_have_their_own_answers(trees):
    with pytest.raises(AttributeError, match="already fitted"):
        earth("Volume ~ Girth", trees).fit()
    with pytest.raises(AttributeError, match=r"summary\(\) for standard errors"):
        _ = gam("Volume ~ s(Girth)", trees).bse


def test_a_glms_prediction_is_that_of_statsmodels_on_its_terms():
    import statsmodels.api as sm

    model = earth("O3 ~ temp + ibh", OZONE, glm="poisson")
    theirs = sm.GLM(OZONE.O3, model.bx, sm.families.Poisson()).fit().get_prediction(model.bx[:9])
    want, got = theirs.summary_frame(0.1), model.get_prediction(OZONE[:9]).summary_frame(0.1)
    np.testing.assert_allclose(got[want.columns], want, rtol=1e-4)
    assert (got["obs_ci_upper"] > got["mean_ci_upper"]).all()


def test_a_prediction_needs_a_model_of_the_errors(titanic):
    with pytest.raises(EarthError, match="varmod_method"):
        earth("O3 ~ temp", OZONE).get_prediction(OZONE)
    model = earth("O3 ~ temp", OZONE, varmod_method="const", r_seed=1, ncross=3)
    got = model.get_prediction({"temp": [50, 80]}).summary_frame()
    assert np.allclose(got["mean_ci_upper"] - got["mean"], 1.959964 * got["mean_se"])
    assert np.allclose(got["obs_ci_upper"], model.predict({"temp": [50, 80]}, interval="pint").upr)
    classifier = earth("survived ~ age", titanic, glm="binomial")
    assert classifier.get_prediction().summary_frame().shape == (len(titanic), 4)


def test_estimators_take_an_encoders_sparse_matrix(titanic):
    from scipy import sparse
    from sklearn.preprocessing import OneHotEncoder

    from earthpy.estimators import EarthClassifier

    X, y = OneHotEncoder().fit_transform(titanic[["pclass", "sex"]]), titanic["survived"]
    fitted, dense = EarthClassifier().fit(X, y), EarthClassifier().fit(X.toarray(), y)
    assert np.array_equal(fitted.predict_proba(X), dense.predict_proba(X.toarray()))
    assert str(fitted.summary()) == str(dense.model_.summary())
    with pytest.raises(EarthError, match="sparse X dense"):
        EarthClassifier().fit(sparse.coo_matrix((10**6, 10**7)), np.arange(10**6) % 2)


def test_an_estimators_coefficients_give_its_predictions(iris):
    from scipy.special import expit, softmax

    from earthpy.estimators import EarthClassifier, EarthRegressor, EarthTransformer

    X, y = OZONE[["temp", "ibh"]], OZONE["O3"]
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
    from sklearn.feature_selection import RFE, SelectFromModel

    from earthpy import estimators

    frame = friedman(300, p=8)
    X, y = frame[["x5", "x6", "x3", "x7"]], frame["y"]
    estimator = getattr(estimators, name)(random_state=0)
    for selector in (RFE(estimator, n_features_to_select=1), SelectFromModel(estimator)):
        assert selector.fit(X, y).get_feature_names_out().tolist() == ["x3"]
    assert np.array_equal(estimator.fit(X, y).coef_, estimator.model_.coefficients)


def test_rs_layout_asks_for_a_fixed_width_font():
    assert "font-family: monospace" in earth("O3 ~ temp", OZONE).summary(layout="r").as_html()
