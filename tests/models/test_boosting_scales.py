"""No few rows decide how boosting steps, and its last fit is right on average."""

import numpy as np
import pandas as pd
import pytest
from helpers import friedman, shops
from scipy.stats import gamma

from earthpy import EarthWarning, boost_earth

QUICK = {"degree": 1, "random_state": 0}


@pytest.mark.parametrize("glm", ["poisson", {"family": "tweedie", "var_power": 1.2}])
def test_small_counts_are_told_apart_beside_large_ones(glm):
    frame = shops([0.2, 2, 2000], 2400)  # so that chance moves the smallest mean by under 10%
    predicted = boost_earth("sold ~ shop + x", frame, glm=glm, **QUICK).predict()
    means = pd.concat([predicted, frame["sold"]], axis=1).groupby(frame["shop"]).mean()
    np.testing.assert_allclose(*means.to_numpy().T, rtol=0.2)


def test_a_few_heavy_rows_do_not_set_the_ridge_of_the_rest():
    frame = shops([1, 5, 20], 600)
    frame["w"] = np.where((frame["shop"] == "c") & (frame.index < 60), 1e6, 1.0)
    frame.loc[frame["shop"] == "c", "sold"] = 20
    predicted = boost_earth("sold ~ shop", frame, weights="w", **QUICK).predict()
    np.testing.assert_allclose(predicted.groupby(frame["shop"]).mean(), [1, 5, 20], rtol=0.2)


@pytest.mark.parametrize("code", [float(np.finfo(np.float32).min), 1e20])
def test_a_far_code_for_no_data_does_not_spoil_the_other_rows(code):
    rng = np.random.default_rng(5)
    x = rng.uniform(size=600)
    truth = np.sin(6 * x)
    frame = pd.DataFrame({"x": x, "y": truth + rng.normal(0, 0.2, 600)})
    frame.loc[:29, "x"] = code
    assert np.abs(boost_earth("y ~ x", frame, **QUICK).predict() - truth)[30:].mean() < 0.06


@pytest.mark.parametrize(("tau", "low", "high"), [(0.5, 0.1, 0.7), (0.9, 0.0, 0.2)])
def test_a_quantile_leaves_zero_where_enough_responses_are_positive(tau, low, high):
    rng = np.random.default_rng(0)
    x = rng.uniform(size=1500)
    y = np.where(rng.random(1500) < low + (high - low) * x, rng.gamma(4, 1, 1500), 0.0)
    model = boost_earth("y ~ x", {"x": x, "y": y}, loss="quantile", tau=tau, **QUICK)
    none, some = model.predict({"x": [0.1, 0.95]})
    truth = gamma.ppf(1 - (1 - tau) / (low + (high - low) * 0.95), 4)
    assert abs(none) < 0.2  # a twentieth of a usual positive value
    assert some == pytest.approx(truth, rel=0.35)


def test_a_tweedie_fit_predicts_its_training_total():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(1000, 3))
    claims = rng.gamma(2 * rng.poisson(np.exp(0.8 * x[:, 0] - 2)), 500)
    weights, glm = rng.uniform(0.5, 2, 1000), {"family": "tweedie", "var_power": 1.7}
    model = boost_earth(x, claims, glm=glm, weights=weights, **QUICK)
    assert model.predict() @ weights == pytest.approx(claims @ weights, rel=1e-9)


def test_a_band_of_quantiles_covers_its_share_of_new_rows():
    train, new = friedman(500, 8), friedman(4000, 8, seed=1)
    model = boost_earth("y ~ .", train, loss="quantile", tau=[0.1, 0.9], degree=2, random_state=0)
    low, high = model.predict(new).to_numpy().T
    assert 0.77 < new["y"].between(low, high).mean() < 0.86


@pytest.mark.parametrize("monotone", [None, {"x": 1}])
def test_a_link_that_meets_the_edge_of_the_range_stops_with_a_warning(monotone):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.uniform(size=400), "z": rng.uniform(size=400)})
    frame["y"] = rng.poisson(np.exp(3 * frame["x"] + 3 * frame["z"] - 3))
    glm = {"family": "poisson", "link": "identity"}
    with pytest.warns(EarthWarning, match="reached the edge|outside the poisson") as heard:
        model = boost_earth("y ~ x + z", frame, glm=glm, monotone=monotone, **QUICK)
    assert any("reached the edge" in str(each.message) for each in heard)
    assert model.coefficients.size > 1
