"""na_action="model"."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, assert_same_model, friedman, gappy_titanic, least_squares_rss

from earthpy import EarthError, EarthWarning, earth, effects, evimp, plotmo


def sample(n, seed, informative):
    """Five predictors and a noisy copy of the fourth, each with a fifth of its values gone."""
    frame, rng = friedman(n, seed=seed), np.random.default_rng(seed + 100)
    frame["twin"] = frame["x3"] + 0.1 * rng.normal(size=n)
    x = frame.drop(columns="y")
    chance = 0.4 * x.clip(0, 1) if informative else 0.2
    return frame.assign(**x.mask(rng.random(x.shape) < chance))


@pytest.mark.parametrize("informative", [False, True])
def test_it_beats_dropping_rows_and_mean_imputation(informative):
    errors = []
    for seed in range(5):
        train, test = sample(1000, seed, informative), sample(2000, seed + 50, informative)
        means, options = train.mean(), {"degree": 2}
        predictions = (
            earth("y ~ .", train, na_action="model", **options).predict(test),
            earth("y ~ .", train.dropna(), **options).predict(test.fillna(means)),
            earth("y ~ .", train.fillna(means), **options).predict(test.fillna(means)),
        )
        errors.append([((own - test["y"]) ** 2).mean(skipna=False) for own in predictions])
    ours, *others = np.mean(errors, axis=0)
    assert ours < min(others)


def test_another_variable_stands_in_at_degree_one():
    model = earth("y ~ x3 + twin", sample(3000, 0, False), na_action="model")
    assert any("missing(x3)" in name and "twin" in name for name in model.coefficients.index)
    assert model.term_table()["degree"].max() == 1
    low, high = model.predict({"x3": np.nan, "twin": [0.2, 0.8]})
    assert high - low == pytest.approx(6 * 0.89, abs=1)  # 0.89 is the twin's reliability


@pytest.mark.parametrize("weighted", [False, True])
def test_the_first_knot_is_that_of_a_naive_search(weighted):
    rng = np.random.default_rng(1)
    x = rng.random(120)
    y = np.abs(x - 0.4) + 0.05 * rng.normal(size=120)
    x[:30], y[:30], weights = np.nan, y[:30] + 3, rng.uniform(1, 3, 120) if weighted else None
    model = earth(
        x, y, weights=weights, na_action="model", nk=3, minspan=1, endspan=1, pmethod="none"
    )

    def rss(cut):
        hinges = np.nan_to_num(np.maximum(0, [x - cut, cut - x]))
        return least_squares_rss(np.column_stack([*hinges, np.isnan(x), np.ones(120)]), y, weights)

    assert_close(model.rss, min(map(rss, x[30:])))


def test_missingness_alone_can_be_the_signal():
    x = np.where(np.arange(60) % 3, 1.0, np.nan)
    model = earth({"x": x}, 2 + 5 * np.isnan(x), na_action="model")
    assert_close(model.coefficients[["(Intercept)", "missing(x)"]], [2, 5])


def test_complete_data_gives_the_usual_model(ozone):
    assert_same_model(earth("O3 ~ .", ozone, na_action="model"), earth("O3 ~ .", ozone))


def test_threads_and_cache_change_nothing():
    frame = sample(20_000, 0, True)
    one, *others = (
        earth("y ~ .", frame, na_action="model", degree=2, nk=11, **options)
        for options in ({"n_jobs": 1}, {"n_jobs": 3}, {"cache_gb": 0})
    )
    for other in others:
        assert one.coefficients.equals(other.coefficients)


def test_the_rest_of_the_package_takes_it():
    frame = gappy_titanic()
    model = earth(
        "survived ~ .", frame, na_action="model", degree=2, glm="binomial", nfold=3, r_seed=1
    )
    assert np.isfinite(model.cv_rsq_tab).all(axis=None)
    assert model.predict(frame).notna().all()
    assert "missing(" in str(model.summary())
    assert "sexmale" in evimp(model).index
    assert np.isfinite(plotmo(model, all1=True, draw=False)["age"]["fit"]).all()
    assert model.plot(versus="").axes
    assert len(effects.component_residual(model, "age", by="sex").lines) == 3
    assert np.isfinite(model.drop1(warn=False)["gcv"]).all()
    assert_close(model.update(ponly=True, data=frame).coef(), model.coef())


def test_a_gap_in_only_one_row_is_predicted_by_every_fold(ozone):
    ozone.loc[5, "temp"] = np.nan
    model = earth(
        "O3 ~ temp + ibh", ozone, na_action="model", varmod_method="lm", ncross=3, r_seed=1
    )
    assert model.predict(ozone, interval="conformal").notna().all(axis=None)
    with pytest.warns(EarthWarning, match="'ibh' had no gaps"):
        assert np.isnan(model.predict({"temp": 60, "ibh": np.nan})).all()


def test_missing_responses_go_and_infinities_are_refused():
    frame = pd.DataFrame({"x": [1, 2, np.nan, 4, 5], "y": [1, np.nan, 3, 4, 5]})
    with pytest.warns(EarthWarning, match="1 of 5 rows"):
        assert earth("y ~ x", frame, na_action="model").nobs == 4
    with pytest.raises(EarthError, match="infinite"):
        earth("y ~ x", frame.fillna({"y": 2}).replace({"x": {4: np.inf}}), na_action="model")
