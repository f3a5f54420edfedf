"""Each loss's derivatives, and Newton's method on them."""

import numpy as np
import pytest
from scipy.optimize import minimize

from earthpy._core.terms import evaluate, linear_terms
from earthpy._losses.deviance import Deviance
from earthpy._losses.families import read_family, unit_deviances
from earthpy._losses.huber import Huber
from earthpy._losses.multinomial import Multinomial
from earthpy._losses.quantile import Quantile
from earthpy._losses.squared import Squared
from earthpy._rows.sample import Sample
from earthpy._solvers.newton import EXACT, Regression

RNG = np.random.default_rng(0)
SHARES, AMOUNTS = RNG.dirichlet([1, 1, 1], 300).T, RNG.gamma(2, 1, (2, 300))
LOSSES = {
    "squared": (Squared(), AMOUNTS),
    "huber": (Huber((0.5, 1.0)), AMOUNTS),
    "pinball": (Quantile((0.2, 0.7), (0.3, 0.1)), AMOUNTS),
    "multinomial": (Multinomial(read_family("multinomial")), SHARES),
    "logit": (Deviance(read_family("binomial")), SHARES),
    "cloglog": (Deviance(read_family({"family": "binomial", "link": "cloglog"})), SHARES),
    "poisson": (Deviance(read_family("poisson")), AMOUNTS.round()),
    "gamma": (Deviance(read_family({"family": "Gamma", "link": "log"})), AMOUNTS),
    "tweedie": (Deviance(read_family({"family": "tweedie", "var_power": 1.4})), AMOUNTS.round()),
}
WEIGHTS = RNG.uniform(0.5, 2, 300)


@pytest.mark.parametrize("name", LOSSES)
def test_slopes_are_half_the_downhill_gradient(name):
    loss, y = LOSSES[name]
    eta = np.random.default_rng(1).normal(0, 0.7, y.shape)
    for r, step in enumerate(1e-6 * np.eye(len(y))[..., None]):
        up, down = (loss.at(y, eta + side * step, WEIGHTS).values.sum(axis=0) for side in (1, -1))
        assert loss.at(y, eta, WEIGHTS).slopes[r] == pytest.approx((down - up) / 4e-6, 1e-6, 1e-6)


@pytest.mark.parametrize("name", ["logit", "poisson"])
def test_the_short_deviances_are_statsmodels(name):
    loss, y = LOSSES[name]
    eta = np.random.default_rng(1).normal(0, 3, y.shape)
    want = WEIGHTS * unit_deviances(loss.family, y, loss.family.build().fitted(eta))
    assert loss.values(y, eta, WEIGHTS) == pytest.approx(want, abs=1e-9)


@pytest.mark.parametrize("name", LOSSES)
def test_newton_finds_what_a_general_optimiser_does(name):
    loss, y = LOSSES[name]
    x, offset = np.random.default_rng(2).normal(size=(2, 300)), np.linspace(-0.2, 0.2, 300)
    terms = linear_terms(x)
    regression = Regression(terms, Sample(x, y, WEIGHTS, offset), np.ones(len(y)), 1)
    found = regression.minimise(regression.first(loss), EXACT)

    def objective(flat):
        eta = flat.reshape(3, -1).T @ evaluate(terms, x) + offset
        return (loss.at(y, eta, WEIGHTS).values + WEIGHTS * loss.constant(y)).sum()

    best = minimize(objective, np.zeros(3 * len(y)))
    assert objective(regression.unscaled(found).ravel()) == pytest.approx(best.fun, rel=1e-8)
    assert found.objective == pytest.approx(best.fun, rel=1e-8)
