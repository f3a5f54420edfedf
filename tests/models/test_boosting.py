"""Boosted earth."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, friedman, gappy_titanic, rates, spreading, three_classes
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.metrics import log_loss

from earthpy import (
    EarthError,
    EarthWarning,
    boost_earth,
    effects,
    importance,
    load,
    plotmo,
    plotres,
)
from earthpy._learners.boosting.stages import Run
from earthpy.estimators import BoostedEarthClassifier, BoostedEarthRegressor
from earthpy.splines import compare


def boost(*args, **options):
    return boost_earth(*args, **{"random_state": 0} | options)


@pytest.fixture(scope="module")
def model():
    return boost("y ~ .", friedman(1000, 6), varmod_method="lm")


def test_it_beats_gradient_boosting_on_a_smooth_function(model):
    train, new = friedman(1000, 6), friedman(3000, 6, seed=1, noise=0)
    peer = HistGradientBoostingRegressor(random_state=0).fit(train.drop(columns="y"), train["y"])
    errors = [
        np.mean((own.predict(new.drop(columns="y")) - new["y"]) ** 2) for own in (model, peer)
    ]
    assert errors[0] < errors[1] / 2
    assert model.coefficients.index.is_unique
    assert {"x0", "x1", "x2", "x3", "x4", "x0:x1"} == set(model.parts.index[:6])


@pytest.mark.parametrize("degree", [1, 2, 3])
def test_it_picks_a_degree_that_holds_the_truth_unless_told(degree):
    rng = np.random.default_rng(degree)
    x = rng.uniform(-1, 1, (2000, 4))
    y = np.sin(3 * x[:, 3]) + 4 * x[:, :degree].prod(axis=1) + rng.normal(0, 0.5, 2000)
    chosen = boost(x, y)
    assert chosen.degree in {1: [1], 2: [2, 3], 3: [3]}[degree]
    assert chosen.held_out["loss"].min() < 0.3  # the noise has 0.25
    assert boost(x, y, degree=2).degree == 2


def test_it_stops_itself_on_noise():
    rng = np.random.default_rng(0)
    x, y = rng.normal(size=(600, 5)), rng.normal(size=600)
    assert boost(x, y).predict(rng.normal(size=(600, 5))).std() < 0.15


def test_no_prediction_is_wild():
    rng = np.random.default_rng(0)
    shared = rng.lognormal(size=(800, 1))
    x = shared * rng.lognormal(0, 0.2, (800, 4))  # all the corners but two are empty
    y = np.log(x[:, 0] * x[:, 1] / x[:, 2]) + rng.normal(0, 0.1, 800)
    fitted = boost(x, y)
    corners = np.where(rng.random((300, 4)) < 0.5, x.min(axis=0), x.max(axis=0))
    far = np.where(corners == x.max(axis=0), 1e90, -1e90)
    assert (fitted.predict(far) == fitted.predict(corners)).all()
    assert np.abs(fitted.predict(corners) - y.mean()).max() < np.ptp(y)
    with pytest.warns(EarthWarning, match="beyond the training range"):
        fitted.predict(far, extrapolate="warn")


def test_threads_change_nothing():
    frame = friedman(9000, 7)
    with pytest.warns(EarthWarning, match="max_stages=20"):
        one, two = (boost("y ~ .", frame, n_jobs=k, max_stages=20) for k in (1, 3))
    assert one.coefficients.equals(two.coefficients)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("table", "left"), [("ozone", "O3"), ("titanic", "age")])
def test_rounding_settles_no_tie(table, left, seed, request):
    """Another unit changes only the rounding, as another processor does."""
    frame = request.getfixturevalue(table)
    one, other = (
        boost(f"{left} ~ .", frame.assign(**{left: frame[left] * unit}), random_state=seed)
        for unit in (1, 0.3)
    )
    assert_close(other.predict() / 0.3, one.predict())


def test_progress_and_interruption(monkeypatch, capsys):
    calls, advance = [], Run.advance

    def interrupted(*args):
        calls.append(advance(*args))
        if len(calls) > 40:
            raise KeyboardInterrupt

    monkeypatch.setattr(Run, "advance", interrupted)
    with pytest.raises(KeyboardInterrupt):
        boost("y ~ .", friedman(12000), progress=True, n_jobs=2)
    assert len(calls) < 45
    assert "held-out loss" in capsys.readouterr().err


@pytest.mark.parametrize(
    "glm", ["poisson", "negative.binomial", {"family": "tweedie", "var_power": 1.3}]
)
def test_rates(glm):
    frame = rates(3000, theta=4)
    fitted = boost("y ~ a + b + z + offset(log(t))", frame, glm=glm)
    link = fitted.predict(frame.assign(t=1.0), type="link")
    assert np.mean((link - np.log(frame["rate"])) ** 2) < 0.012
    assert fitted.theta is None or 3 < fitted.theta < 5.5


def test_other_links_and_pairs(ozone):
    assert boost("O3 ~ .", ozone, glm="Gamma").held_out["ratio"].max() > 0.65
    frame = rates().assign(p=lambda d: d["rate"] / 3)
    frame["won"] = np.random.default_rng(0).binomial(20, frame["p"])
    fitted = boost("cbind(won, 20 - won) ~ a + b + z", frame, glm="binomial")
    assert np.abs(fitted.predict() - frame["p"]).mean() < 0.01


def test_classes_are_multinomial_without_asking():
    fitted, new = boost("y ~ a + b + z", three_classes()), three_classes(4000, seed=1)
    p = fitted.predict(new)
    assert_close(p.sum(axis=1), np.ones(len(new)), 1e-12)
    assert log_loss(new["y"], p) < 1.03 * log_loss(new["y"], new[["p0", "p1", "p2"]])
    assert fitted.confusion(new).attrs["error"] == pytest.approx(
        (p.idxmax(axis=1) != new["y"]).mean()
    )


def test_quantiles_and_huber():
    new = spreading(8000, seed=1)
    bands = boost("y ~ x + z", spreading(3000), loss="quantile", tau=[0.1, 0.5, 0.9]).predict(new)
    assert np.abs(bands.ge(new["y"], axis=0).mean() - [0.1, 0.5, 0.9]).max() < 0.03
    clean, truth = friedman(1000), friedman(2000, seed=1, noise=0)
    dirty = clean.assign(y=clean["y"] + 500 * (clean.index % 20 == 0))
    assert np.mean((boost("y ~ .", dirty, loss="huber").predict(truth) - truth["y"]) ** 2) < 0.8


def test_weights_gaps_and_many_levels():
    rng = np.random.default_rng(0)
    effect, codes, x = rng.normal(size=300), rng.integers(0, 300, 6000), rng.random(6000)
    x[rng.random(6000) < 0.2] = np.nan
    truth, weights = effect[codes] + np.nan_to_num(x, nan=3), np.tile([1.0, 1, 0], 2000)
    y = np.where(weights, truth + rng.normal(0, 0.5, 6000), 1e4)
    frame = pd.DataFrame({"f": pd.Categorical(codes), "x": x, "y": y})
    fitted = boost("y ~ .", frame, weights=weights, na_action="model")
    assert np.mean((fitted.predict() - truth) ** 2) < 0.05


def test_own_folds_keep_groups_from_leaking():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(60, 3)), columns=["a", "b", "y"]).assign(
        group=np.arange(60) % 5
    )
    copies = frame.loc[frame.index.repeat(10)]
    assert boost("y ~ a + b", copies, folds="group").held_out["ratio"].max() < 0.2


def test_conformal_intervals_cover(model):
    new = friedman(4000, 6, seed=2)
    limits = model.predict(new, interval="conformal", level=0.9)
    assert 0.87 < new["y"].between(limits["lwr"], limits["upr"]).mean() < 0.94


def test_slopes(model):
    new = friedman(50, 6, seed=3)
    for name, slope in model.gradient(new).items():
        up, down = (model.predict(new.assign(**{name: new[name] + h})) for h in (1e-7, -1e-7))
        assert slope.to_numpy() == pytest.approx((up - down) / 2e-7, abs=1e-5)


def test_importance_and_plots(model):
    table = importance(model, ["lmg", "permutation"], repeats=2, random_state=0)
    assert (table.index[0], table.index[-1]) == ("x3", "x5")
    assert_close(
        table["lmg"].sum(),
        1 - model.residuals.var(ddof=0) / friedman(1000, 6)["y"].var(ddof=0),
        1e-4,
    )
    curves = model.plot(draw=False)
    assert list(curves) == ["Sizes", *model.parts.index[model.parts["degree"] < 3][:8]]
    rows = friedman(400, 6, seed=4).assign(x3=curves["x3"].index)
    assert_close(curves["x3"]["fit"], model.contributions(rows)["x3"])
    assert "x0:x1" in plotmo(model, level=0.9, interval="conformal", draw=False)
    assert model.plot().axes
    assert plotres(model).axes
    assert effects.added_variable(model, "x3").plot().axes


def test_it_can_be_refitted(trees):
    scores = compare([boost("Volume ~ .", trees, degree=1)], nfold=3, random_state=0)
    assert np.isfinite(scores.to_numpy(float)).all()
    assert scores["rsq"].item() > 0.8


def test_it_saves_and_pickles_with_its_parts(tmp_path):
    frame = gappy_titanic()
    fitted = boost("survived ~ .", frame, glm="binomial", na_action="model")
    fitted.save(tmp_path / "model.json")
    for again in (load(tmp_path / "model.json"), pickle.loads(pickle.dumps(fitted))):
        assert again.contributions(frame).equals(fitted.contributions(frame))
        assert str(again) == str(fitted)
    assert fitted.plot().axes


def test_estimators(titanic):
    x, y = titanic.drop(columns="pclass"), titanic["pclass"]
    classifier = BoostedEarthClassifier(random_state=0).fit(x, y)
    assert_close(classifier.predict_proba(x), boost("pclass ~ .", titanic).predict())
    frame = friedman(500, 6)
    regressor = BoostedEarthRegressor(random_state=0).fit(frame.drop(columns="y"), frame["y"])
    assert regressor.feature_importances_.sum() == pytest.approx(1)
    assert (regressor.feature_importances_.argmax(), regressor.feature_importances_.argmin()) == (
        3,
        5,
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"nk": 5}, "option of earth"),
        ({"degre": 2}, "Did you mean 'degree'"),
        ({"degree": 0}, "degree must be"),
        ({"glm": "poisson", "loss": "squared"}, "leave out loss"),
        ({"weights": [1] + [0] * 30}, "2 rows that have weight"),
    ],
)
def test_refusals(trees, options, words):
    with pytest.raises(EarthError, match=words):
        boost("Height ~ .", trees, **options)


def test_data_with_nothing_to_learn():
    for x, y in (
        ([1.0, 2], [3.0, 4]),
        (np.ones(30), np.arange(30.0)),
        (np.arange(30.0), np.ones(30)),
    ):
        fitted = boost(x, y)
        assert_close(fitted.predict(), np.full(len(y), np.mean(y)))
        assert "Rows" in str(fitted)
        assert list(fitted.contributions()) == ["(Intercept)"]


def test_terms_are_packed_once_however_often_they_predict(model, monkeypatch):
    rows = friedman(3, 6)
    first = model.predict(rows)
    monkeypatch.setattr("earthpy._core.terms._pack", None)
    assert model.predict(rows).equals(first)


def test_kept_variables_are_fitted_unshrunk_and_carry_their_trend_on():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.uniform(size=300), "arm": rng.choice(["a", "b"], 300)})
    frame["y"] = 0.1 * frame["x"] + 0.05 * (frame["arm"] == "b") + rng.normal(size=300)
    model = boost("y ~ x + arm", frame, keep=["x", "arm"], degree=1)
    line = np.linalg.lstsq(
        np.column_stack([np.ones(300), frame["x"], frame["arm"] == "b"]), frame["y"]
    )[0]
    far = model.predict({"x": [10, 20], "arm": ["a", "a"]})
    assert far[1] - far[0] == pytest.approx(10 * line[1])
    assert_close(
        model.predict({"x": [9], "arm": ["a"]}, extrapolate="clamp"),
        model.predict({"x": [frame["x"].max()], "arm": ["a"]}),
    )
    assert model.predict({"x": [0], "arm": ["b"]})[0] - model.predict({"x": [0], "arm": ["a"]})[
        0
    ] == pytest.approx(line[2], abs=0.03)


def test_the_held_out_loss_does_not_flatter_kept_levels():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"g": [f"g{k % 60}" for k in range(240)], "y": rng.normal(size=240)})
    assert boost("y ~ g", frame, keep="g").held_out["ratio"].max() < 0


def test_interactions_at_degree_one_are_said_to_have_no_effect():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(100, 3)), columns=["y", "a", "b"])
    with pytest.warns(EarthWarning, match="interactions has no effect"):
        boost_earth("y ~ a + b", frame, degree=1, interactions=[("a", "b")], random_state=0)
