"""Quantile and Huber fits."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import assert_close, friedman, spreading
from scipy.optimize import linprog
from scipy.stats import expon

from earthpy import earth
from earthpy._learners.earth import last_fit as last


def least_pinball(design, y, tau, weights):
    """The dual of the quantile's linear programme."""
    a = np.asarray(design).T * weights
    return -linprog(-weights * y, A_eq=a, b_eq=0 * a[:, 0], bounds=(tau - 1, tau)).fun


@pytest.mark.parametrize("large", [10_000, 100])
@pytest.mark.parametrize("tau", [0.1, 0.5, 0.95])
def test_the_last_fit_is_the_least_loss(monkeypatch, large, tau):
    monkeypatch.setattr(last, "LARGE", large)
    frame, weights = spreading(), np.tile([1, 2, 0, 0.5, 1], 300)
    model = earth("y ~ x + z", frame, loss="quantile", tau=tau, weights=weights)
    assert_close(model.deviance(), least_pinball(model.bx, frame["y"], tau, weights), 1e-6)
    assert_close(model.loss_per_subset[len(model.selected_terms) - 1], model.deviance(), 5e-3)
    assert_close(model.rss, (weights * model.residuals**2).sum(), 1e-6)


def test_against_quantreg():
    frame = spreading()
    model = earth("y ~ x + z", frame, loss="quantile")
    want = sm.QuantReg(frame["y"], model.bx).fit(0.5, max_iter=5000)
    assert_close(model.fitted(), want.fittedvalues, 2e-3)
    assert_close(model.loss_stats["ratio"], want.prsquared, 1e-4)


@pytest.mark.parametrize("large", [10_000, 100])
def test_against_rlm(monkeypatch, large):
    monkeypatch.setattr(last, "LARGE", large)
    frame, weights = spreading(), np.tile([1, 2, 4, 0.5, 1], 300)
    model = earth("y ~ x + z", frame, loss="huber", weights=weights)
    want = sm.RLM(frame["y"] * weights**0.5, model.bx.mul(weights**0.5, axis=0)).fit()
    assert_close(model.coef(), want.params, 1e-5)
    assert_close(model.loss_stats["scale"], want.scale, 1e-5)


def test_quantiles_cover_along_x():
    tau, x = np.array([0.1, 0.5, 0.9]), np.linspace(0, 1, 400)[:, None]
    shares = []
    for seed in range(4):
        model = earth("y ~ x + z", spreading(3000, seed), loss="quantile", tau=tau)
        limits = model.predict({"x": x[:, 0], "z": 0.5 + 0 * x[:, 0]}).to_numpy()
        shares.append(expon.cdf((limits - 4 * np.abs(x - 0.4)) / (0.2 + 2 * x)))
    assert np.abs(np.mean(shares, axis=0).reshape(4, 100, 3).mean(axis=1) - tau).max() < 0.03


def test_curves_never_cross_even_far_outside_the_data():
    model = earth("y ~ x + z", spreading(150), loss="quantile", tau=[0.3, 0.35, 0.5, 0.9])
    new = pd.DataFrame(np.random.default_rng(0).uniform(-9, 9, (500, 2)), columns=["x", "z"])
    assert (np.diff(model.model_matrix(new) @ model.coef()) < 0).any()
    assert (np.diff(model.predict(new)) >= 0).all()
    assert list(model.predict(new)) == ["y_0.3", "y_0.35", "y_0.5", "y_0.9"]


@pytest.mark.parametrize("seed", range(3))
def test_huber_shrugs_off_gross_outliers(seed):
    clean, truth = friedman(1000, seed=seed), friedman(3000, seed=99, noise=0)
    wild = np.random.default_rng(seed).choice([0, -300, 80], 1000, p=[0.95, 0.02, 0.03])

    def error(frame, **options):
        model = earth("y ~ .", frame, degree=2, **options)
        return np.mean((model.predict(truth) - truth["y"]) ** 2)

    assert error(clean.assign(y=clean["y"] + wild), loss="huber") < 1.3 * error(clean)


@pytest.mark.parametrize("loss", ["quantile", "huber"])
def test_the_response_s_unit_changes_no_term(loss):
    frame = spreading(500)
    model = earth("y ~ x + z", frame, loss=loss)
    for unit in (1e-9, 1e9):
        assert_close(
            earth(f"I({unit} * y) ~ x + z", frame, loss=loss).fitted() / unit, model.fitted(), 1e-3
        )


@pytest.mark.parametrize("loss", ["quantile", "huber"])
def test_exact_constant_and_mostly_zero_responses(loss):
    x = np.linspace(0, 1, 201)
    for y in (0 * x + 3, 2 * x):
        assert np.abs(earth(x, y, loss=loss).fitted() - y).max() < 1e-6
    y = 10 * np.maximum(x - 0.8, 0)  # the scale is zero, and the search must still find the rise
    assert earth(x, y, loss=loss).rsq > 0.99


@pytest.mark.parametrize(
    ("formula", "options", "words"),
    [
        ("age ~ sex", {"tau": 0.5}, "tau needs"),
        ("age ~ sex", {"loss": "quantile", "tau": 50}, "tau must be above 0 and below 1"),
        ("age ~ sex", {"loss": "quantile", "tau": [0.9, 0.1]}, "rising order"),
        ("age ~ sex", {"loss": "quantile", "varmod_method": "lm"}, "use tau"),
        ("age ~ sex", {"loss": "huber", "glm": "Gamma"}, "does not go with glm"),
        ("age + sibsp ~ sex", {"loss": "quantile"}, "single response"),
        ("sex ~ age", {"loss": "huber"}, "numeric response"),
    ],
)
def test_refusals(titanic, formula, options, words):
    with pytest.raises(ValueError, match=words):
        earth(formula, titanic, **options)
