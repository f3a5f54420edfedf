"""Mixtures of regressions."""

import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from helpers import assert_close, friedman

from earthpy import EarthError, arms, earth
from earthpy.datasets import load_dataset

OZONE, TITANIC = load_dataset("ozone1"), load_dataset("etitanic")
NAMES = ["temp", "ibh", "humidity", "vh"]
FORMULA = "O3 ~ " + " + ".join(NAMES)


def test_arms_weights_against_a_naive_version():
    frame = OZONE.iloc[:61]
    model, random = arms(FORMULA, frame, splits=4, keep=3, random_state=5), np.random.RandomState(5)
    subsets = [" + ".join(c) for k in range(5) for c in itertools.combinations(NAMES, k)]
    want = pd.Series(0.0, subsets)
    for _ in range(4):
        order = random.permutation(61)
        first, second = frame.iloc[order[:30]], frame.iloc[order[30:]]
        fits = {s: smf.ols(f"O3 ~ {s or 1}", first).fit() for s in subsets}
        kept = {
            s for by in ("aic", "bic") for s in sorted(fits, key=lambda s: getattr(fits[s], by))[:3]
        }
        errors = {s: ((second["O3"] - fits[s].predict(second)) ** 2).sum() for s in kept}
        own = pd.Series(
            {s: fits[s].scale ** -15.5 * np.exp(-errors[s] / fits[s].scale / 2) for s in kept}
        )
        want = want.add(own / own.sum() / 4, fill_value=0)
    weights = model.weights.rename({"(Intercept)": ""})
    assert_close(weights, want[weights.index])
    mean = sum(
        w * smf.ols(f"O3 ~ {s or 1}", frame).fit().predict(OZONE) for s, w in weights.items()
    )
    assert_close(model.predict(OZONE), mean)
    assert f"{model.inclusion['temp']:.3f}" in str(model.summary())


def test_arms_refuses_what_it_cannot_mix():
    with pytest.raises(EarthError, match="at most 22"):
        arms("y ~ .", friedman(100, 23))
    with pytest.raises(EarthError, match="without glm"):
        arms(earth("survived ~ .", TITANIC, glm="binomial"))


def test_arms_refuses_terms_of_another_loss(trees):
    with pytest.raises(ValueError, match="least-squares"):
        arms(earth("Volume ~ .", trees, loss="huber"))
