"""What users of R, statsmodels and py-earth type out of habit."""

import numpy as np
import pandas as pd
import pytest
from helpers import recorded

from earthpy import (
    EarthError,
    arms,
    bag_earth,
    boost_earth,
    earth,
    fda,
    load,
    plot_earth_models,
    plotd,
    plotmo,
    plotres,
)
from earthpy._design.table import Table
from earthpy.datasets import load_dataset
from earthpy.estimators import (
    BoostedEarthRegressor,
    EarthClassifier,
    EarthRegressor,
    EarthTransformer,
)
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
    model = earth("I(O3 > 9) ~ temp", OZONE, varmod_method="const", ncross=2, trace=-1)
    for plot in (plotmo, plotres, plotd, plot_earth_models):
        assert plot(model, trace=-1, draw=False).keys() == plot(model, draw=False).keys()
    assert model.varmod.plot(trace=-1).axes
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
    for kind in (EarthRegressor, EarthClassifier, EarthTransformer):
        with pytest.raises(TypeError, match=f"^{kind.__name__} .*{theirs}.*use {ours}"):
            kind(**{theirs: 1})
        with pytest.raises(ValueError, match=f"{theirs}.*use {ours}"):
            kind().set_params(**{theirs: 1})  # as a grid search does


def test_an_option_is_not_offered_where_it_does_not_exist():
    with pytest.raises(TypeError) as caught:
        boost_earth("O3 ~ temp", OZONE, smooth=True)
    assert "cubic" not in str(caught.value)
    with pytest.raises(TypeError, match=r"'max_terms'\.$"):
        BoostedEarthRegressor(max_terms=5)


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


@pytest.mark.parametrize("name", ["ns", "bs", "cr"])
def test_a_call_passes_over_a_variable_of_its_name(name, trees, tmp_path):
    want = earth(f"Volume ~ {name}(Girth, df=4)", trees).fitted()
    scope = {"earth": earth, "trees": trees, name: 4}
    model = eval(f"earth('Volume ~ {name}(Girth, df={name})', trees)", scope)
    model.save(tmp_path / "model.json")
    assert np.allclose(load(tmp_path / "model.json").predict(trees), want)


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
