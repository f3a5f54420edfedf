"""The identities of Rendahl's thesis, and agreement with statsmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from helpers import assert_close, friedman, weights_for
from sklearn.compose import make_column_transformer
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder

from earthpy import EarthError, arms, earth, effects
from earthpy.datasets import load_dataset
from earthpy.splines import gam

OZONE, TITANIC = load_dataset("ozone1"), load_dataset("etitanic")
RIGHT = "temp + ibh + humidity"
X = OZONE[["temp", "ibh", "humidity"]]
OLS = smf.ols(f"O3 ~ {RIGHT}", OZONE).fit()
POISSON = smf.glm(f"O3 ~ {RIGHT}", OZONE, family=sm.families.Poisson()).fit(tol=1e-13)


def slope(effect):
    return effect.lines["slope"].iloc[0]


def centred(values):
    return np.asarray(values - np.mean(values))


@pytest.mark.parametrize("weighted", [False, True])
def test_added_variable_plot_has_the_full_models_slope_and_residuals(weighted):
    weights = weights_for(OZONE) if weighted else 1.0
    full = smf.wls(f"O3 ~ {RIGHT}", OZONE, weights=weights).fit()
    effect = effects.added_variable(full, "temp")
    points = effect.points
    for axis, left in (("x", "temp"), ("y", "O3")):
        assert_close(
            points[axis], smf.wls(f"{left} ~ ibh + humidity", OZONE, weights=weights).fit().resid
        )
    assert_close(slope(effect), full.params["temp"])
    assert_close(points["y"] - slope(effect) * points["x"], full.resid)
    assert_close(effects.added_variable(full, "temp", detrend=True).points["y"], full.resid)
    assert_close(effects.added_variable(full, "temp", alternate=True).points["y"], points["y"])


def test_added_variable_plot_of_an_earth_term():
    model = earth("O3 ~ .", OZONE, degree=2)
    name = model.coefficients.index[3]
    effect = effects.added_variable(model, name)
    assert_close(slope(effect), model.coefficients[name])
    assert_close(
        effect.points["x"], sm.OLS(model.bx[name], model.bx.drop(columns=name)).fit().resid
    )


@pytest.mark.parametrize("target", ["temp", ("temp", "ibh")])
def test_general_plot_has_slope_one(target):
    model = earth("O3 ~ .", OZONE, degree=2)
    for fitted in (OLS, POISSON, model):
        assert_close(slope(effects.added_variable(fitted, target, kind="general")), 1)
    left = effects.added_variable(model, target, kind="general", refit=True).points["y"]
    assert_close(
        left, model.update(data=OZONE.assign(**dict.fromkeys(np.ravel(target), 0))).resid()
    )


def test_general_plot_of_a_black_box_refits_it():
    effect = effects.added_variable(
        LinearRegression().fit(X, OZONE["O3"]), "ibh", data=OZONE, y="O3"
    )
    assert_close(effect.points["y"], smf.ols("O3 ~ temp + humidity", OZONE).fit().resid)


def test_interaction_plot():
    full = smf.ols("O3 ~ temp * ibh + humidity", OZONE).fit()
    effect = effects.added_variable(full, ("temp", "ibh"), kind="interaction")
    assert_close(effect.points["y"], OLS.resid)
    assert_close(slope(effect), 1)
    frame = friedman(600, noise=0.3)
    boosted = HistGradientBoostingRegressor(max_iter=40).fit(frame.iloc[:, :5], frame["y"])
    for model, rows in (
        (earth("y ~ .", frame, degree=2), {}),
        (gam("y ~ te(x0, x1) + te(x2, x3) + x4", frame), {}),
        (boosted, {"data": frame, "y": "y"}),
    ):
        both = effects.added_variable(
            model, [("x0", "x1"), ("x2", "x3")], kind="interaction", **rows
        )
        spread = both.points.groupby("variable")["x"].std()
        assert spread["x0:x1"] > 3 * spread["x2:x3"]


def test_glm_added_variable_plots():
    beta = POISSON.params["temp"]
    linear = effects.added_variable(POISSON, "temp")
    assert_close(linear.points["x"], smf.ols("temp ~ ibh + humidity", OZONE).fit().resid)
    assert_close(slope(linear), beta)
    hines = effects.added_variable(POISSON, "temp", kind="ohara_hines")
    assert_close(hines.points["y"] - beta * hines.points["x"], POISSON.resid_pearson, 1e-6)
    assert_close((hines.points["x"] ** 2).sum() ** -0.5, POISSON.bse["temp"], 1e-5)
    wang = effects.added_variable(POISSON, "temp", kind="wang").points
    smaller = smf.glm("O3 ~ ibh + humidity", OZONE, family=sm.families.Poisson()).fit(tol=1e-13)
    score = smaller.score_test(exog_extra=OZONE[["temp"]].to_numpy())[0]
    assert_close((wang["x"] @ wang["y"]) ** 2 / (wang["x"] @ wang["x"]), score, 1e-5)


def test_arms_plots():
    model = arms(f"O3 ~ {RIGHT} + ibt + vh", OZONE, random_state=0)
    beta = model.coefficients["ibt"]
    for kind in ("standard", "arms_alternate"):
        points = effects.added_variable(model, "ibt", kind=kind).points
        assert_close(points["y"] - beta * points["x"], model.residuals)
    want = 0
    for label, weight in model.weights.items():
        right = " + ".join(["1", *(n for n in label.split(" + ") if n in OZONE and n != "ibt")])
        want += weight * np.column_stack(
            [smf.ols(f"{left} ~ {right}", OZONE).fit().resid for left in ("ibt", "O3")]
        )
    assert_close(effects.added_variable(model, "ibt", kind="arms").points[["x", "y"]], want, 1e-6)
    partial = effects.component_residual(model, "ibt").points["y"]
    assert_close(partial, centred(beta * OZONE["ibt"]) + model.residuals)


def test_ares_runs_from_the_reduced_fit_to_the_full_one():
    ares = effects.ares(OLS, "temp", frames=3)
    first, middle, last = (part for _, part in ares.points.groupby("variable", sort=False))
    reduced = smf.ols("O3 ~ ibh + humidity", OZONE).fit()
    assert_close(first[["x", "y"]], np.column_stack([reduced.fittedvalues, reduced.resid]))
    assert_close(last[["x", "y"]], np.column_stack([OLS.fittedvalues, OLS.resid]))
    assert_close(middle["x"], (reduced.fittedvalues + OLS.fittedvalues) / 2)
    animation = ares.animate(frames=3)
    assert animation.to_jshtml().count("data:image/png") == 3
    assert_close(animation._fig.axes[0].collections[0].get_offsets(), last[["x", "y"]])


def test_component_plus_residual_agrees_with_statsmodels():
    got = effects.component_residual(OLS, "temp").points["y"]
    assert_close(got, centred(OLS.resid + OLS.params["temp"] * OZONE["temp"]))
    by_dependence = effects.component_residual(OLS, "temp", method="partial_dependence")
    assert_close(by_dependence.points["y"], got)
    glm = effects.component_residual(POISSON, "temp").points["y"]
    assert_close(
        centred(glm), centred(POISSON.resid_working + POISSON.params["temp"] * X["temp"]), 1e-6
    )
    weighted = effects.component_residual(POISSON, "temp", weighted=True)
    assert_close(slope(weighted), POISSON.params["temp"], 1e-6)
    bent = smf.ols(f"O3 ~ {RIGHT} + I(temp ** 2)", OZONE).fit().params
    want = OZONE["O3"] - X[["ibh", "humidity"]] @ bent[["ibh", "humidity"]]
    augmented = effects.component_residual(OLS, "temp", method="augmented")
    assert_close(augmented.points["y"], centred(want))


def test_only_ceres_recovers_the_curve_when_predictors_are_tied_nonlinearly():
    rng = np.random.default_rng(0)
    x2 = rng.uniform(-2, 2, 2000)
    x1, curve = np.exp(x2 + 2) / 25 + 0.1 * rng.normal(size=2000), (x2 < 0) * x2**2
    model = smf.ols("y ~ x1 + x2", pd.DataFrame({"x1": x1, "x2": x2, "y": 2 * x1 + curve})).fit()
    error = {
        method: (effects.component_residual(model, "x2", method=method).points["y"] - curve).std()
        for method in ("ordinary", "augmented", "ceres")
    }
    assert error["ceres"] < 0.1 < 0.15 < min(error["ordinary"], error["augmented"])


def test_two_variable_component_and_individual_curves():
    frame = friedman(400)
    model = smf.ols("y ~ x0 * x1 + x3", frame).fit()
    effect = effects.component_residual(model, ("x0", "x1"))
    assert_close(effect.points["y"], centred(frame["y"] - model.params["x3"] * frame["x3"]))
    assert len(effect.lines) == 4
    curves = effects.component_residual(model, "x0", individual=True).curves.set_index("curve")
    name = curves.index.unique()[5]
    own = model.params["x0"] + model.params["x0:x1"] * frame["x1"][int(name.split()[1])]
    assert_close(np.polyfit(curves.loc[name, "x"], curves.loc[name, "y"], 1)[0], own)


@pytest.mark.parametrize("alternate", [False, True])
def test_marginal_plus_residual(alternate):
    effect = effects.marginal_residual(OLS, "temp", alternate=alternate)
    assert_close(effect.points["y"], smf.ols("O3 ~ temp", OZONE).fit().fittedvalues + OLS.resid)


def test_net_effect_slices():
    effect = effects.marginal(OLS, "temp", by="doy", slices=[100, 200])
    for k, rows in enumerate(
        OZONE.groupby(pd.cut(OZONE["doy"], [0, 100, 200, 999]), observed=True)
    ):
        assert_close(effect.lines.iloc[k], smf.ols("O3 ~ temp", rows[1]).fit().params)
    assert len(effect.plot().axes) == 1
    side = effect.plot(layout="side").axes
    assert len({(ax.get_xlim(), ax.get_ylim()) for ax in side}) == 1
    assert sum(len(ax.collections[0].get_offsets()) for ax in side) == 330


def test_model_check_tells_a_wrong_model_from_a_right_one():
    frame = friedman(800)

    def gap(model, curve):
        curves = effects.model_check(model, "x2").curves.set_index("curve")["y"]
        return np.abs(curves[f"data{curve}"].to_numpy() - curves[f"model{curve}"].to_numpy()).max()

    for curve in ("", " + sd"):
        assert gap(earth("y ~ .", frame, degree=2), curve) < 0.4
        assert gap(smf.ols("y ~ x0 + x1 + x2 + x3 + x4", frame).fit(), curve) > 1


def models():
    right, inputs = "age + sex + pclass + sibsp", TITANIC[["age", "sex", "pclass", "sibsp"]]
    coder = make_column_transformer((OneHotEncoder(), ["sex", "pclass"]), remainder="passthrough")
    pipeline = make_pipeline(coder, LinearRegression()).fit(inputs, TITANIC["survived"])
    yield earth(f"survived ~ {right}", TITANIC, degree=2, glm="binomial"), {}
    yield earth(f"parch ~ {right}", TITANIC, glm="poisson", offset=np.linspace(0, 1, 1046)), {}
    yield arms(earth(f"survived ~ {right}", TITANIC, degree=2, nprune=6), splits=3), {}
    yield gam("survived ~ s(age) + s(age, by=sex) + pclass + sibsp", TITANIC), {}
    yield smf.glm(f"survived ~ {right}", TITANIC, family=sm.families.Binomial()).fit(), {}
    yield pipeline, {"data": TITANIC, "y": "survived"}


@pytest.mark.parametrize("number", range(6))
def test_every_plot_takes_every_model(number):
    model, rows = list(models())[number]
    for function, options in (
        (effects.marginal, {}),
        (effects.model_check, {}),
        (effects.marginal_residual, {}),
        (effects.marginal_residual, {"alternate": True}),
        (effects.component_residual, {"individual": True}),
        (effects.component_residual, {"method": "ceres"}),
        (effects.added_variable, {"kind": "general"}),
        (effects.added_variable, {"kind": "interaction"}),
    ):
        effect = function(model, ["age", "pclass"], by="sex", **options, **rows)
        points = effect.points
        assert np.isfinite(points[["x", "y"]]).all(axis=None)
        assert points.index.equals(TITANIC.index.append(TITANIC.index))
        drawn = effect.plot().axes[0].collections[1].get_offsets()
        assert_close(drawn, points.iloc[:1046].query("slice == 'male'")[["x", "y"]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: effects.marginal(OLS, "tmep"), "Did you mean 'temp'"),
        (lambda: effects.marginal(OLS, "temp", by="nothing"), "no column 'nothing'"),
        (lambda: effects.added_variable(OLS, "temp", kind="arms"), "from arms"),
        (lambda: effects.added_variable(OLS, ("temp", "ibh"), kind="wang"), "one column"),
        (lambda: effects.marginal(LinearRegression().fit(X, X["ibh"]), data=X), "pass y="),
    ],
)
def test_refusals(call, message):
    with pytest.raises(EarthError, match=message):
        call()


def test_a_model_is_refused_what_it_cannot_do(ozone):
    from earthpy import bag_earth, plotres

    bag = bag_earth("O3 ~ temp", ozone, n_models=2, random_state=0)
    spread = earth("O3 ~ temp", ozone, varmod_method="const", nfold=2, ncross=2).varmod
    for model, options, words in [
        (bag, {"delever": True}, "no leverages"),
        (bag, {"which": 1}, "need an earth model"),
        (bag, {"versus": "b:"}, "needs an earth model"),
        (bag, {"which": "glm"}, "glm="),
        (spread, {"level": 0.9}, "varmod_method"),
    ]:
        with pytest.raises(EarthError, match=words):
            plotres(model, **options)


def test_each_curve_is_smoothed_once(ozone, monkeypatch):
    calls = []
    monkeypatch.setattr("earthpy._explain.effect.lowess", lambda x, y: calls.append(1) or (x, y))
    effect = effects.marginal(earth("O3 ~ temp + ibh", ozone))
    effect.plot()
    assert len(calls) == effect.curves["variable"].nunique() == 2
