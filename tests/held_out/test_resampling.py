"""Folds, variance models, and their combinations with every row argument."""

import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, assert_same_model, friedman, weights_for

from earthpy import EarthError, EarthWarning, earth

METHODS = [
    "const",
    "lm",
    "rlm",
    "earth",
    "gam",
    "power",
    "power0",
    "x.lm",
    "x.rlm",
    "x.earth",
    "x.gam",
]
QUICK = {"nfold": 3, "ncross": 3, "random_state": 0}


def test_random_state_makes_folds_repeatable(titanic):
    def groups(seed):
        return earth("survived ~ age", titanic, nfold=5, random_state=seed).cv_groups

    assert groups(1).equals(groups(np.random.RandomState(1)))
    assert groups(np.random.default_rng(1)).equals(groups(np.random.default_rng(1)))
    assert not groups(1).equals(groups(2))
    assert np.ptp(titanic["survived"].groupby(groups(1)[0]).sum()) <= 1


def test_folds_by_label_splitter_or_list(ozone):
    from sklearn.model_selection import KFold, RepeatedKFold

    ozone["third"] = np.repeat(["a", "b", "c"], 110)
    want = earth("O3 ~ temp", ozone, folds="third").cv_rsq_tab
    for folds in (ozone["third"].to_numpy(), KFold(3), KFold(3).split(ozone)):
        pd.testing.assert_frame_equal(earth("O3 ~ temp", ozone, folds=folds).cv_rsq_tab, want)
    repeated = RepeatedKFold(n_splits=3, n_repeats=4, random_state=0)
    assert earth("O3 ~ temp", ozone, folds=repeated, varmod_method="lm").cv_groups.shape == (330, 4)


def test_time_series_folds_train_on_the_past_only(ozone):
    from sklearn.model_selection import TimeSeriesSplit

    model = earth("O3 ~ temp", ozone, folds=TimeSeriesSplit(2))
    assert list(model.cv_groups[0].value_counts().sort_index()) == [110, 110, 110]
    assert_same_model(model.cv_list[0], earth("O3 ~ temp", ozone[:110]))
    assert model.cv_oof_fit_tab[0].isna().sum() == 110


def test_sizes_come_from_each_folds_own_path(ozone):
    model = earth("O3 ~ .", ozone, nfold=3, random_state=0)
    tested = model.cv_groups[0] == 1
    for size in (2, 5):
        refit = earth("O3 ~ .", ozone[~tested], nprune=size, penalty=-1)
        errors = ozone["O3"][tested] - refit.predict(ozone[tested])
        want = 1 - (errors**2).mean() / np.var(ozone["O3"][tested])
        assert_close(model.cv_oof_rsq_tab.iloc[1, size - 1], want)
        assert_close(model.cv_infold_rsq_tab.iloc[1, size - 1], refit.rsq)


@pytest.mark.parametrize(
    ("weights", "glm", "offset", "subset"), list(itertools.product([0, 1], repeat=4))
)
@pytest.mark.filterwarnings("ignore:Intervals are for the least-squares fit")
def test_no_argument_is_lost_in_folds_or_variance(ozone, weights, glm, offset, subset):
    import statsmodels.api as sm

    ozone["w"], ozone["keep"] = weights_for(ozone), ozone["doy"] % 4 > 0
    formula = "O3 ~ temp + ibh" + " + offset(wind / 10)" * offset
    options = {"weights": "w" if weights else None, "glm": "poisson" if glm else None}
    model = earth(
        formula, ozone, subset="keep" if subset else None, varmod_method="lm", **options, **QUICK
    )
    rows = ozone[ozone["keep"]] if subset else ozone
    w, shift = rows["w"] if weights else np.ones(len(rows)), rows["wind"] / 10 * offset

    assert_close(model.coefficients, sm.WLS(rows["O3"] - shift, model.bx, w).fit().params)
    if glm:
        poisson = sm.GLM(rows["O3"], model.bx, sm.families.Poisson(), shift, var_weights=w)
        assert_close(model.glm_coefficients, poisson.fit().params, 1e-5)
    tested = model.cv_groups[1] == 2
    fold = earth(formula, rows[~tested], **options)
    assert_same_model(model.cv_list[5], fold)
    assert_close(model.cv_list[5].residuals, fold.residuals)
    assert_close(model.cv_oof_fit_tab[1][tested], fold.predict(rows[tested], type="earth"))

    n, leverage = len(rows), model.leverages.clip(upper=0.9)
    squares = model.residuals**2 * n / (n - len(model.selected_terms)) / (1 - leverage)
    assert_close(model.varmod.abs_resids, np.sqrt(squares + model.cv_oof_fit_tab.var(axis=1)))
    assert_close(
        model.predict(rows, type="earth", interval="pint")["fit"], rows["O3"] - model.residuals
    )


def with_known_sd(n, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"x": rng.random(n), "z": rng.random(n), "flag": rng.random(n) < 0.5})
    frame["sd"] = 0.5 + 2 * frame["x"]
    return frame.assign(y=5 + 20 * frame["x"] + frame["sd"] * rng.normal(size=n))


@pytest.mark.parametrize("method", METHODS)
def test_intervals_cover_new_data(method):
    model = earth("y ~ x + z + flag", with_known_sd(1500, 0), varmod_method=method, **QUICK)
    new = with_known_sd(5000, 1)
    band, sd = model.predict(new, interval="pint", level=0.9), model.predict(new, interval="se")
    assert new["y"].between(band["lwr"], band["upr"]).mean() == pytest.approx(0.9, abs=0.04)
    if method != "const":
        assert np.corrcoef(sd, new["sd"])[0, 1] > 0.95
    results = model.varmod.residmod
    assert type(results).__module__.startswith("statsmodels")
    scale = model.varmod.coef().iloc[0] / results.params.iloc[0]
    assert scale == pytest.approx(np.sqrt(np.pi / 2), rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("kind", ["exact", "noise"])
@pytest.mark.filterwarnings("ignore:The variance model did not converge")
def test_degenerate_fits_still_give_intervals(method, kind):
    x = np.arange(1.0, 61)
    y = 2 * x if kind == "exact" else 9 + np.random.default_rng(3).normal(size=60)
    sd = earth(x, y, varmod_method=method, **QUICK).predict([30.0], interval="se")[0]
    assert sd == pytest.approx(0 if kind == "exact" else 1.1, abs=1e-9 if kind == "exact" else 0.5)


def test_confidence_intervals_on_new_rows_use_every_fold(ozone):
    model = earth("O3 ~ .", ozone, varmod_method="const", **QUICK)
    spread = pd.concat([fold.predict(ozone[:9]) for fold in model.cv_list], axis=1).std(axis=1)
    band = model.predict(ozone[:9], interval="cint")
    assert_close(band["upr"] - band["fit"], 1.959964 * spread, 1e-6)


def test_unsettled_reweighting_warns(ozone, monkeypatch):
    monkeypatch.setattr("earthpy._uncertainty.variance._MOST_PASSES", 2)
    with pytest.warns(EarthWarning, match="did not converge in 2 passes"):
        assert not earth("O3 ~ temp", ozone, varmod_method="lm", **QUICK).varmod.converged


def test_interval_errors(ozone):
    with pytest.raises(EarthError, match="needs a variance model"):
        earth("O3 ~ temp", ozone).predict(interval="pint")
    model = earth("O3 ~ temp", ozone, glm="poisson", varmod_method="lm", **QUICK)
    with pytest.raises(EarthError, match="type='earth'"):
        model.predict(interval="pint")
    with pytest.raises(EarthError, match="level must be above 0 and below 1"):
        model.predict(type="earth", interval="pint", level=95)
    with pytest.raises(EarthError, match="single response"):
        earth("O3 + wind ~ temp", ozone, varmod_method="lm")
    with pytest.raises(EarthError, match="negative"):
        earth("I(y - 15) ~ .", friedman(99), varmod_method="power", **QUICK)


def test_folds_on_a_grid_are_balanced_stratified_and_seeded(titanic):
    first, again, other = (
        earth("survived ~ .", titanic, knot_grid=9, nfold=7, ncross=2, random_state=k).cv_groups
        for k in (0, 0, 1)
    )
    assert first.equals(again)
    for unlike in (first[1], other[0]):
        assert 0.05 < (first[0] == unlike).mean() < 0.25
    counts = first[0].groupby(titanic["survived"]).value_counts().unstack()
    assert counts.shape == (2, 7)
    assert (counts.max(axis=1) - counts.min(axis=1)).max() <= 2
