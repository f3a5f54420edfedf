"""Means of earth models."""

import sqlite3

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close

from earthpy import EarthWarning, bag_earth, earth, effects, evimp, importance, plotmo, plotres
from earthpy.splines import compare


def test_a_bag_is_the_mean_of_its_subsamples_models(ozone):
    bag = bag_earth("O3 ~ .", ozone, n_models=4, weights="wind + 1", random_state=0)
    rows = bag._record.learner.folds(330).train
    assert {len(set(own)) for own in rows} == {231}
    members = [earth("O3 ~ .", ozone, subset=own, weights="wind + 1", degree=2) for own in rows]
    each = pd.concat([member.predict(ozone, extrapolate="clamp") for member in members], axis=1)
    assert_close(bag.predict(ozone), each.mean(axis=1))
    unseen = each.mask(np.array([np.isin(range(330), own) for own in rows]).T).mean(axis=1)
    assert_close(bag.oob_predictions, unseen)
    squares = ((unseen - ozone["O3"]) ** 2).dropna()
    assert_close(bag.oob_mse, np.average(squares, weights=ozone["wind"][squares.index] + 1))
    want = sum(evimp(member, trim=False)["gcv"] for member in members) / 4
    assert_close(bag.evimp()["gcv"][want.index], want)
    assert f"{bag.oob_rsq:.4g}" in str(bag.summary())


def test_bagging_helps_and_works_throughout(ozone):
    bag = bag_earth("O3 ~ .", ozone, n_models=10, random_state=0)
    table = compare({"bag": bag, "one": earth("O3 ~ .", ozone)}, nfold=5, random_state=0)
    assert table.index[0] == "bag"
    assert importance(bag, "permutation", repeats=2, random_state=0).index[0] == "temp"
    assert effects.component_residual(bag, "temp").lines["slope"].iloc[0] > 0
    assert plotmo(bag, level=0.9, interval="conformal").axes
    assert bag.evimp().plot().axes
    assert "Model selection" not in plotres(bag, draw=False)
    with pytest.warns(EarthWarning, match="temp: 1 outside 25 to 93"):
        bag.predict(ozone.head(1).assign(temp=200), extrapolate="warn")
    assert bag.gradient()["temp"].mean() > 0


def test_a_bag_of_glms_exports(titanic):
    bag = bag_earth("sex ~ .", titanic, n_models=3, glm="binomial", nprune=4, random_state=0)
    assert (bag.predict(type="class") == titanic["sex"]).mean() > 0.75
    connection = sqlite3.connect(":memory:")
    titanic.to_sql("data", connection)
    assert_close(connection.execute(bag.export("sql")).fetchall(), bag.predict(titanic))
    connection.close()


def test_a_bags_gradient_reads_the_rows_once(titanic):
    calls = []

    def root(values):
        calls.append(1)
        return values**0.5

    bag = bag_earth("survived ~ root(age) + sex", titanic, glm="binomial", n_models=5, nk=5)
    rows = titanic[:9].assign(age=titanic["age"][:9] + 0.123)
    up, down = (bag.predict(rows.assign(age=rows["age"] + h)) for h in (1e-5, -1e-5))
    calls.clear()
    assert_close(bag.gradient(rows)["age"], (up - down) / 2e-5, 1e-4)
    assert len(calls) <= 3  # the rows, and a step to each side
