"""The split of a prediction into parts."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, friedman, gappy_titanic, rates, spreading, three_classes

from earthpy import EarthWarning, boost_earth, earth, load

CASES = {
    "products": (friedman(300), "y ~ .", {"degree": 3, "thresh": 0, "cubic": True}),
    "formula": (friedman(300), "y ~ poly(x2, 2) + x0 * x1 + x3", {"degree": 2, "weights": "x4"}),
    "gaps": (
        gappy_titanic(),
        "survived ~ .",
        {"degree": 2, "na_action": "model", "glm": "binomial"},
    ),
    "rate": (rates(), "y ~ a + b + offset(log(t))", {"glm": "poisson", "loss": "deviance"}),
    "classes": (three_classes(), "y ~ a + b", {"glm": "multinomial"}),
}


@pytest.mark.parametrize("fit", [earth, boost_earth])
@pytest.mark.parametrize("name", CASES)
def test_parts_are_centred_and_add_up(name, fit, tmp_path):
    frame, formula, options = CASES[name]
    if fit is boost_earth:
        options = {k: v for k, v in options.items() if k not in ("thresh", "cubic")}
    model = fit(formula, frame, random_state=0, **options)
    table, want = model.contributions(nresponse=0), pd.DataFrame(model.predict(type="link"))
    assert_close(table.sum(axis=1), want.iloc[:, 0], 1e-9)
    parts = table.drop(columns=["(Intercept)", "(Offset)"], errors="ignore")
    weights = frame[options["weights"]] if "weights" in options else None
    assert np.abs(np.average(parts, axis=0, weights=weights)).max() < 1e-10
    assert (table["(Intercept)"].nunique(), table.columns.is_unique) == (1, True)

    model.save(tmp_path / "model.json")
    few = load(tmp_path / "model.json").contributions(frame[5:9], nresponse=0, most=1)
    assert list(few)[:3] == [*table.columns[:2], "(Other)"]
    assert_close(few.iloc[:, :2], table.iloc[5:9, :2])
    assert_close(few.sum(axis=1), want.iloc[5:9, 0], 1e-9)


def test_a_part_is_the_partial_dependence_under_independence():
    levels = np.linspace(0, 1, 9)
    frame = pd.DataFrame(
        np.reshape(np.meshgrid(levels, levels, levels), (3, -1)).T, columns=list("abc")
    )
    frame["y"] = np.abs(frame["a"] - 0.4) * frame["b"] * (1 + frame["c"])
    model = earth("y ~ .", frame, degree=3, thresh=0)
    table, centred = model.contributions(), model.predict() - model.predict().mean()
    means = {
        by: centred.groupby([frame[k] for k in by]).transform("mean") for by in ("a", "b", "ab")
    }
    assert table["a"].to_numpy() == pytest.approx(means["a"], abs=1e-10)
    assert table["a:b"].to_numpy() == pytest.approx(
        means["ab"] - means["a"] - means["b"], abs=1e-10
    )


def test_a_factor_s_columns_are_one_part(titanic):
    table = earth("survived ~ pclass + age", titanic).contributions()
    assert list(table) == ["(Intercept)", "pclass", "age"]


def test_quantiles_that_would_cross():
    model = earth("y ~ x + z", spreading(150), loss="quantile", tau=[0.3, 0.35, 0.5, 0.9])
    new = pd.DataFrame(np.random.default_rng(0).uniform(-9, 9, (50, 2)), columns=["x", "z"])
    assert_close(model.contributions(new, nresponse=1).sum(axis=1), model.predict(new).iloc[:, 1])
    with pytest.warns(EarthWarning, match="first of 4"):
        model.contributions(new)
