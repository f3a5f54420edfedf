"""Made-up policies, and the models of them that the tests of tables share."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
from sklearn.model_selection import ShuffleSplit

from earthpy import boost_earth, earth, short_earth

FREQUENCY = "claims ~ age + power + area + offset(log(years))"
RISK = "lapsed ~ age + power + area"
QUICK = {"max_stages": 40, "random_state": 0, "n_jobs": 1, "na_action": "model"}


def policies(seed=0, n=600):
    """Young drivers claim most, above all in the city. A tenth of the powers are missing."""
    rng = np.random.default_rng(seed)
    age, power = rng.integers(18, 80, n) * 1.0, rng.lognormal(4.3, 0.4, n).round()
    area, years = rng.choice(["city", "north", "south"], n, p=[0.3, 0.5, 0.2]), rng.uniform(1, 9, n)
    is_gap, youth = rng.random(n) < 0.1, np.maximum(35 - age, 0) / 17
    link = youth * (0.6 + (area == "city")) + 0.5 * (area == "south")
    link += np.where(is_gap, 0.7, 0.8 * np.log(power / 75))
    return pd.DataFrame(
        {
            "age": age,
            "power": np.where(is_gap, np.nan, power),
            "area": area,
            "years": years,
            "claims": rng.poisson(years * np.exp(link)),
            "lapsed": 1 * (rng.logistic(size=n) < 3 * link - 2),
        }
    )


def quick_short(formula, rows, **options):
    folds = ShuffleSplit(1, test_size=0.3, random_state=0)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Boosting was still gaining")
        return short_earth(
            formula, rows, **{"terms": 8, "degree": 2, "folds": folds} | QUICK | options
        )


@cache
def fitted(kind):
    rows = policies()
    if kind == "earth":
        return earth(FREQUENCY, rows, glm="poisson", loss="deviance", degree=2, na_action="model")
    if kind == "boosted":
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Boosting was still gaining")
            return boost_earth(FREQUENCY, rows, glm="poisson", degree=2, **QUICK)
    if kind == "risk":
        return quick_short(RISK, rows, glm="binomial", steps=True)
    return quick_short(FREQUENCY, rows, glm="poisson", steps=kind == "steps")
