import numpy as np
import pandas as pd
import pytest
from helpers import assert_close
from scipy import sparse, stats
from sklearn.linear_model import LinearRegression
from sklearn.neighbors import KNeighborsRegressor
from sklearn.utils.estimator_checks import parametrize_with_checks

from earthpy import EarthError, bag_earth, earth, plotmo
from earthpy._uncertainty.conformal import calibrate
from earthpy.estimators import ConformalRegressor

GRID = pd.DataFrame({"x": np.linspace(0, 1, 201)})
SKEWED = stats.expon(-1)


def mean_and_sd(x):
    return 10 + 10 * x + 10 * np.maximum(0, x - 0.5), 0.5 + 1.5 * x


def sample(seed, n=500):
    rng = np.random.default_rng(seed)
    mean, sd = mean_and_sd(x := rng.random(n))
    return pd.DataFrame({"x": x, "y": mean + sd * SKEWED.rvs(n, random_state=rng)})


def with_earth(frame):
    model = earth("y ~ x", frame, varmod_method="lm", ncross=2, random_state=0, varmod_conv=-3)
    return model.predict(GRID, interval="conformal", level=0.9)


def with_bag(frame):
    model = bag_earth("y ~ x", frame, n_models=15, varmod_method="lm", random_state=0)
    return model.predict(GRID, interval="conformal", level=0.9)


def with_sklearn(frame):
    model = ConformalRegressor(LinearRegression(), random_state=0).fit(frame[["x"]], frame["y"])
    return model.predict_interval(GRID, level=0.9)


@pytest.mark.parametrize("limits_of", [with_earth, with_bag, with_sklearn])
def test_each_tail_holds_under_skewed_errors(limits_of):
    (mean, sd), tails = mean_and_sd(GRID["x"]), []
    for seed in range(40):
        limits = limits_of(sample(seed))
        low, high = ((limits[end] - mean) / sd for end in ("lwr", "upr"))
        tails.append([SKEWED.cdf(low).mean(), SKEWED.sf(high).mean()])
    assert np.mean(tails, axis=0) == pytest.approx([0.05, 0.05], abs=0.007)


def test_limits_are_order_statistics_of_the_out_of_fold_residuals():
    frame, labels = sample(0, 99), np.arange(99) % 3
    model = earth("y ~ x", frame, folds=labels)
    parts = [earth("y ~ x", frame[labels != k]).predict(frame[labels == k]) for k in range(3)]
    ordered = np.sort(frame["y"] - pd.concat(parts))
    limits = model.predict(GRID, interval="conformal", level=0.9)
    assert_close(limits.sub(limits["fit"], axis=0).iloc[0, 1:], ordered[[4, 94]])
    band = plotmo(model, level=0.9, interval="conformal", draw=False)["x"]
    assert_close(band["upr"] - band["fit"], np.full(len(band), ordered[94]))
    assert len(plotmo(model, level=0.9, interval="conformal").axes[0].collections) == 1
    inside = frame["y"].between(*model.predict(interval="conformal", level=0.8).T.to_numpy()[1:])
    assert f"{100 * inside.mean():.0f}" in str(model.summary(newdata=frame, interval="conformal"))


def test_many_residuals_are_kept_in_short_form():
    scores = np.random.default_rng(0).normal(size=99_999)
    calibration = calibrate(scores)
    assert len(calibration.scores) <= 2000
    limits = calibration.limits(np.zeros(1), 1.0, 0.9)
    assert_close([limits["lwr"], limits["upr"]], np.sort(scores)[[4999, 94999]], 1e-3)


def test_too_few_rows_or_no_folds(trees):
    with pytest.raises(EarthError, match="at least 39 held-out rows, and there are 31"):
        earth("Volume ~ .", trees, nfold=3).predict(interval="conformal")
    with pytest.raises(EarthError, match="nfold=10"):
        earth("Volume ~ .", trees).predict(interval="conformal")


@parametrize_with_checks([ConformalRegressor(LinearRegression(), nfold=3, random_state=0)])
def test_estimator_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame, sparse.csr_array])
def test_a_regressor_is_not_tested_on_the_repeats_of_its_own_rows(form):
    rng = np.random.default_rng(0)
    x = rng.uniform(size=(1300, 2))
    y = x[:, 0] + rng.normal(size=1300)
    model = ConformalRegressor(KNeighborsRegressor(3), random_state=0)
    model.fit(form(np.tile(x[:300], (4, 1))), np.tile(y[:300], 4))
    limits = model.predict_interval(form(x[300:]), level=0.9)
    assert ((limits.lwr < y[300:]) & (y[300:] < limits.upr)).mean() == pytest.approx(0.9, abs=0.05)
