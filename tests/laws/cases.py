"""Every kind of model and loss. Each law runs through them all, so a new one adds a line here."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import ShuffleSplit

from earthpy import arms, bag_earth, boost_earth, earth, fda, mda, short_earth
from earthpy.estimators import (
    BoostedEarthClassifier,
    BoostedEarthRegressor,
    EarthClassifier,
    EarthRegressor,
    ShortEarthClassifier,
    ShortEarthRegressor,
)
from earthpy.splines import gam

PREDICTORS = ["a", "b", "g"]
PAIR, TIMES = "cbind(wins, losses)", "Surv(time, event)"
TWEEDIE = {"family": "tweedie", "var_power": 1.5}
SHAPE = {"keep": "b", "interactions": [["a", "g"]]}
# Boosting is stopped early to save time.
_STOPPED_EARLY = pytest.mark.filterwarnings("ignore:Boosting was still gaining")


def table(seed=0, n=240):
    """Three predictors, weights, and a response of each kind. All rise with a."""
    rng = np.random.default_rng(seed)
    a, b, g = rng.uniform(0, 10, n), rng.normal(size=n), rng.choice(["p", "q", "r"], n)
    signal = 0.5 * np.maximum(a - 4, 0) + 0.5 * np.abs(b) + 0.6 * (g == "q") - 1
    mean, chance = np.exp(signal), 1 / (1 + np.exp(1 - 2 * signal))
    trials = rng.integers(1, 9, n)
    wins = rng.binomial(trials, chance)
    columns = {
        "amount": signal + rng.normal(0, 0.25, n),
        "size": rng.gamma(20, np.sqrt(mean) / 20),
        "count": rng.poisson(mean * rng.gamma(3, 1 / 3, n)),
        "claim": rng.gamma(2 * rng.poisson(mean), 0.5),
        "flag": 1 * (rng.random(n) < chance),
        "answer": np.where(rng.random(n) < chance, "yes", "no"),
        "grade": np.array(["low", "mid", "top"])[np.digitize(rng.logistic(2 * signal), [0, 2])],
        "wins": wins,
        "losses": trials - wins,
        "w": rng.uniform(0.2, 3, n),
    }
    fails, leaves = rng.exponential(1 / mean), rng.exponential(2, n)
    columns["time"], columns["event"] = np.ceil(20 * np.minimum(fails, leaves)), fails < leaves
    columns["rank"] = np.unique(columns["grade"], return_inverse=True)[1]
    return pd.DataFrame({"a": a, "b": b, "g": g} | columns)


@dataclass(frozen=True, eq=False)
class Case:
    """A function or an estimator's class, the left side of its formula, and its options."""

    maker: Callable
    left: str
    options: dict
    right: str = " + ".join(PREDICTORS)

    def fit(self, frame, **changes):
        """Return the model or the estimator. `weights` names a column."""
        options = self.options | changes
        if not self.is_estimator:
            return self.maker(f"{self.left} ~ {self.right}", frame, **options)
        weights = frame[options.pop("weights")] if "weights" in options else None
        return self.maker(**options).fit(frame[PREDICTORS], frame[self.left], weights)

    def predict(self, fitted, frame):
        """Return means or probabilities, as (rows, responses)."""
        rows = frame[PREDICTORS]
        if self.is_estimator:
            values = getattr(fitted, "predict_proba", fitted.predict)(rows)
        elif self.maker in (fda, mda):
            values = fitted.predict(rows, type="posterior")
        else:
            values = fitted.predict(rows, **{"type": "response"} if self.maker is earth else {})
        return np.asarray(values, float).reshape(len(rows), -1)

    @cache  # noqa: B019
    def fitted(self):
        """Return the fit to `table()`, which tests share."""
        return self.fit(table())

    def takes(self, option):
        """Tell whether `option` is one of the maker's."""
        if self.maker in (fda, mda) and option in ("monotone", "offset"):
            return False
        maker = earth if self.maker in (bag_earth, fda, mda) else self.maker
        return option in inspect.signature(maker).parameters

    @property
    def is_estimator(self):
        return inspect.isclass(self.maker)

    @property
    def is_r_model(self):
        is_earth = self.maker in (earth, EarthRegressor, EarthClassifier)
        if self.options.keys() - {"degree", "glm", "method"}:
            return False
        return self.options.get("glm") != "multinomial" if is_earth else "method" in self.options

    @property
    def is_timed(self):
        return self.left == TIMES

    @property
    def has_classes(self):
        return self.left in ("answer", "grade", "rank")


def model_of(fitted):
    """Return the model inside an estimator, or the model itself."""
    return getattr(fitted, "model_", fitted)


def assert_same(got, want, share=1e-5):
    """Equal but for a `share` of their range, which allows for where the solvers stop."""
    np.testing.assert_allclose(got, want, rtol=0, atol=share * np.ptp(want))


def case(maker, left, **options):
    return Case(maker, left, options)


def boosted(left, maker=boost_earth, **options):
    return case(maker, left, degree=2, max_stages=30, random_state=0, **options)


def short(left, maker=short_earth, **options):
    """Knots that are round in some units of x are not in others."""
    quick = {"terms": 2, "degree": 1, "max_stages": 20, "random_state": 0, "n_jobs": 1}
    if maker is short_earth:  # an estimator's cv would also split the rows of zero weight
        quick["folds"] = ShuffleSplit(1, test_size=0.3, random_state=0)
    return case(maker, left, round_knots=False, **quick | options)


def bagged(left, maker=bag_earth, **options):
    return case(maker, left, n_models=3, random_state=0, **options)


CASES = {
    "R": case(earth, "amount", degree=2),
    "R binomial": case(earth, "answer", glm="binomial"),
    "R Gamma": case(earth, "size", glm="Gamma"),
    "R classes": case(earth, "grade", glm="binomial"),
    "grid": case(earth, "amount", degree=2, knot_grid=31),
    "grid poisson": case(earth, "count", glm="poisson", knot_grid=31),
    "monotone": case(earth, "amount", monotone={"a": 1}),
    "keep": case(earth, "amount", keep="b"),
    "cubic": case(earth, "amount", cubic=True),
    "gaps and levels": case(earth, "amount", na_action="model", group_levels=True),
    "gaussian": case(earth, "amount", glm="gaussian", loss="deviance"),
    "poisson": case(earth, "count", glm="poisson", loss="deviance"),
    "negative binomial": case(earth, "count", glm="negative.binomial", loss="deviance"),
    "Gamma": case(earth, "size", glm={"family": "Gamma", "link": "log"}, loss="deviance"),
    "tweedie": case(earth, "claim", glm=TWEEDIE, loss="deviance"),
    "tweedie, estimated": case(earth, "claim", glm="tweedie", loss="deviance"),
    "binomial": case(earth, "flag", glm="binomial", loss="deviance"),
    "pair": case(earth, PAIR, glm="binomial", loss="deviance"),
    "multinomial": case(earth, "grade", glm="multinomial"),
    "ordinal": case(earth, "rank", glm="ordinal"),
    "cox": case(earth, TIMES),
    "huber": case(earth, "amount", loss="huber"),
    "quantiles": case(earth, "amount", loss="quantile", tau=[0.25, 0.75]),
    "boosted": boosted("amount"),
    "boosted keep": boosted("count", glm="poisson", keep=["b", "g"]),
    "boosted poisson": boosted("count", glm="poisson"),
    "boosted negative binomial": boosted("count", glm="negative.binomial"),
    "boosted Gamma": boosted("size", glm="Gamma"),
    "boosted inverse gaussian": boosted("size", glm="inverse.gaussian"),
    "boosted tweedie": boosted("claim", glm=TWEEDIE),
    "boosted tweedie, estimated": boosted("claim", glm="tweedie"),
    "boosted binomial": boosted("flag", glm="binomial"),
    "boosted binomial, inferred": boosted("answer"),
    "boosted pair": boosted(PAIR, glm="binomial"),
    "boosted multinomial": boosted("grade", glm="multinomial"),
    "boosted multinomial, inferred": boosted("grade"),
    "boosted ordinal": boosted("rank", glm="ordinal"),
    "boosted cox": boosted(TIMES),
    "boosted huber": boosted("amount", loss="huber"),
    "boosted quantiles": boosted("amount", loss="quantile", tau=[0.25, 0.75]),
    "short huber": short("amount", loss="huber", degree=2, terms=3),
    "short quantiles": short("amount", loss="quantile", tau=[0.25, 0.75]),
    "short cox": short(TIMES),
    "short keep": short("count", glm="negative.binomial", keep="b"),
    "short steps": short(PAIR, glm="binomial", steps=True, monotone={"a": 1}),
    "bag": bagged("amount"),
    "bag binomial": bagged("answer", glm="binomial", loss="deviance"),
    "bag huber": bagged("amount", loss="huber"),
    "gam": Case(gam, "amount", {}, "s(a) + s(b) + g"),
    "arms": case(arms, "amount", splits=3, random_state=0),
    "fda": case(fda, "grade"),
    "fda by earth": case(fda, "grade", method="earth"),
    "fda with a shape": case(fda, "grade", method="earth", degree=2, **SHAPE),
    "mda": Case(mda, "grade", {"tries": 1, "random_state": 0}, "scale(a) + scale(b) + g"),
    "regressor": case(EarthRegressor, "amount"),
    "regressor by huber": case(EarthRegressor, "amount", loss="huber"),
    "bagged regressor": bagged("amount", EarthRegressor),
    "classifier": case(EarthClassifier, "grade"),
    "classifier by deviance": case(EarthClassifier, "grade", loss="deviance"),
    "boosted regressor": boosted("size", BoostedEarthRegressor, glm="Gamma"),
    "boosted classifier": boosted("answer", BoostedEarthClassifier),
    "boosted classifier of three": boosted("grade", BoostedEarthClassifier),
    "short regressor": short("amount", ShortEarthRegressor),
    "short ordinal classifier": short("rank", ShortEarthClassifier, glm="ordinal"),
    "short classifier": short("grade", ShortEarthClassifier),
}


def every_case(where=lambda case: True):
    """Run a test, whose argument is `case`, through the cases `where` its law applies."""
    chosen = {name: case for name, case in CASES.items() if where(case)}
    return lambda test: _STOPPED_EARLY(
        pytest.mark.parametrize("case", chosen.values(), ids=list(chosen))(test)
    )
