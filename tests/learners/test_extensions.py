"""Cubic terms, gradients, grouped levels, extrapolation and fast_h."""

import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, assert_same_model, friedman, gappy_titanic, least_squares_rss
from scipy.interpolate import CubicHermiteSpline

from earthpy import EarthError, EarthWarning, earth, evimp, plotmo
from earthpy.estimators import EarthClassifier, EarthRegressor, EarthTransformer


def test_a_cubic_hinge_is_the_hermite_curve_between_its_side_knots(ozone):
    model = earth("O3 ~ temp", ozone, cubic=True)
    low, high = (25 + 58) / 2, (58 + 93) / 2
    assert model.term_table()["detail"].iloc[1] == (low, high)
    x = np.linspace(low, high, 9)
    basis = model.model_matrix({"temp": x})
    assert_close(basis["c(temp-58)"], CubicHermiteSpline([low, high], [0, high - 58], [0, 1])(x))
    assert_close(basis["c(58-temp)"], CubicHermiteSpline([low, high], [58 - low, 0], [-1, 0])(x))
    assert_close(model.rss, least_squares_rss(model.bx, ozone["O3"]))
    assert_close(model.leverages.sum(), 3)
    assert_close(model.anova()["grsq_without"] + 1, 1)


def test_only_the_cubic_form_has_a_continuous_slope():
    frame, test = friedman(2000, noise=0.2), friedman(2000, seed=1, noise=0)
    line = frame.iloc[[0] * 2001].assign(x2=np.linspace(0.01, 0.99, 2001))
    linear, cubic = (earth("y ~ .", frame, degree=2, cubic=flag) for flag in (False, True))
    assert cubic.gradient(line)["x2"].diff().abs().max() < 0.2
    assert linear.gradient(line)["x2"].diff().abs().max() > 2
    assert (cubic.predict(test) - test["y"]).std() < (linear.predict(test) - test["y"]).std()


@pytest.mark.parametrize("cubic", [False, True])
@pytest.mark.parametrize("scale", ["link", "response"])
def test_gradient_against_differences(ozone, cubic, scale):
    formula = (
        "O3 ~ log(temp) + poly(doy, 2) + humidity:wind + ibh + factor(vis > 99) + offset(dpg / 500)"
    )
    model = earth(formula, ozone, degree=2, cubic=cubic, glm="poisson", extrapolate="clamp")
    rows = ozone.iloc[:40] + 0.37
    rows["ibh"] -= 500
    got = model.gradient(rows, type=scale)
    assert list(got) == ["temp", "doy", "humidity", "wind", "ibh", "dpg"]
    for name in got:
        up, down = (
            model.predict(rows.assign(**{name: rows[name] + h}), type=scale) for h in (1e-4, -1e-4)
        )
        assert_close(got[name], (up - down) / 2e-4, 1e-4)


def three_groups(seed, n=1500):
    rng = np.random.default_rng(seed)
    group, level, x = rng.permutation(30) % 3, rng.integers(30, size=n), rng.random(n)
    frame = pd.DataFrame(
        {"f": pd.Categorical.from_codes(level, [f"L{k}" for k in range(30)]), "x": x}
    )
    return frame.assign(y=2.0 * group[level] + 3 * x + rng.normal(size=n)), group


@pytest.mark.parametrize("seed", range(5))
def test_three_groups_of_thirty_levels_are_recovered_in_a_few_terms(seed):
    frame, group = three_groups(seed)
    model = earth("y ~ f + x", frame, group_levels=True)
    assert (model.term_table()["predictor"] == "f").sum() <= 4
    effect = model.predict({"f": frame["f"].cat.categories, "x": 0.5})
    assert np.abs(effect - 1.5 - 2 * group).max() < 0.5


def test_a_factor_without_effect_is_seldom_used():
    models = (earth("x ~ f", three_groups(seed)[0], group_levels=True) for seed in range(20))
    assert sum(len(model.selected_terms) > 1 for model in models) <= 4


@pytest.mark.parametrize("weighted", [False, True])
def test_the_first_subset_is_the_best_of_all(weighted):
    rng = np.random.default_rng(3)
    level, weights = rng.integers(7, size=400), rng.uniform(1, 4, 400) if weighted else None
    y = rng.normal(size=(7, 2))[level] * 3 + rng.normal(size=(400, 2))
    model = earth({"f": pd.Categorical(level)}, y, weights=weights, group_levels=True, nk=3)
    subsets = (own for size in (1, 2, 3) for own in itertools.combinations(range(7), size))
    each = (np.column_stack([np.ones(400), np.isin(level, own)]) for own in subsets)
    assert_close(model.rss, min(least_squares_rss(columns, y, weights) for columns in each))


def test_grouped_levels_interact_and_work_throughout():
    frame, group = three_groups(0)
    frame["y"] += 8 * frame["x"] * (group[frame["f"].cat.codes] == 2)
    model = earth("y ~ f + x", frame, group_levels=True, degree=2, nfold=3, r_seed=1)
    slopes = model.gradient({"f": frame["f"].cat.categories, "x": 0.5})["x"]
    assert np.abs(slopes - 3 - 8 * (group == 2)).max() < 1.5
    assert "f{L" in str(model.summary(layout="r"))
    assert list(evimp(model).index) == ["f", "x"]
    assert len(plotmo(model, draw=False)["f"]) == 30
    assert model.cv_rsq_tab.iloc[-1, -1] > model.rsq - 0.02
    with pytest.raises(EarthError, match="Did you mean 'L1'"):
        model.predict({"f": "l1", "x": 0.5})
    with pytest.raises(EarthError, match="style='pmax'"):
        model.format("pmax")


def test_extrapolation(ozone):
    model, far = earth("O3 ~ log(temp) + ibh", ozone), {"temp": [10, 60, 200], "ibh": 2000}
    want = model.predict(far | {"temp": [25, 60, 93]})
    assert_close(model.predict(far, extrapolate="clamp"), want)
    clamped = model.update(extrapolate="clamp")
    assert_close(clamped.predict(far), want)
    assert_close(clamped.predict(far, extrapolate="linear"), model.predict(far))
    assert plotmo(clamped, extend=0.5, draw=False)["temp"]["fit"].tail(5).nunique() == 1
    with pytest.warns(EarthWarning, match=r"log\(temp\): 2 outside"):
        assert_close(model.predict(far, extrapolate="warn"), model.predict(far))
    assert_close(model.predict(ozone, extrapolate="warn"), model.fitted_values)


def test_folds_clamp_to_their_own_rows():
    x = np.arange(40.0)
    model = earth(x, 2 * x, folds=x // 20, extrapolate="clamp")
    assert_close(model.cv_oof_fit_tab, np.repeat([40, 38], 20))


def test_fast_h_skips_searches_and_loses_little(monkeypatch):
    from earthpy._core import knots

    frame, best_knots, searched = friedman(2000, 20), knots.best_knots, []
    monkeypatch.setattr(
        knots, "best_knots", lambda *a: (searched.append(len(a[0])), best_knots(*a))
    )
    full, total = earth("y ~ .", frame, degree=2), sum(searched)
    fast = earth("y ~ .", frame, degree=2, fast_h=5)
    assert sum(searched) - total < 0.6 * total
    assert fast.grsq > full.grsq - 0.01
    assert_same_model(earth("y ~ .", frame, fast_h=5), earth("y ~ .", frame))


def test_the_estimators_take_them_all():
    frame = gappy_titanic()
    x, y = frame.drop(columns="survived"), frame["survived"]
    options = {
        "na_action": "model",
        "group_levels": True,
        "cubic": True,
        "extrapolate": "clamp",
        "fast_h": 2,
    }
    assert_close(EarthRegressor(**options).fit(x, y).predict(x), earth(x, y, **options).predict())
    assert np.isfinite(EarthTransformer(**options).fit_transform(x, y)).all()
    bagged = EarthClassifier(n_models=3, nprune=5, random_state=0, **options).fit(x, y)
    assert bagged.score(x, y) > 0.7
    assert_close(bagged.feature_importances_.sum(), 1)
    numbers = x[["age", "sibsp"]].to_numpy()
    assert np.isfinite(EarthRegressor(na_action="model").fit(numbers, y).predict(numbers)).all()
