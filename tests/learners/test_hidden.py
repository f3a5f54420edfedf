"""R's model warns where an extreme value hides a predictor, and only there."""

import numpy as np
import pandas as pd
import pytest

from earthpy import EarthWarning, boost_earth, earth


def rows(n=400, seed=0):
    rng = np.random.default_rng(seed)
    a, b, idle = rng.uniform(0, 10, n), rng.normal(size=n), rng.normal(size=n)
    y = np.maximum(a - 4, 0) + np.sin(b) + rng.normal(0, 0.3, n)
    return pd.DataFrame({"a": a, "b": b, "idle": idle, "y": y})


def error(model):
    new = rows(seed=1)
    return np.mean((np.ravel(model.predict(new)) - new.y) ** 2)


@pytest.mark.parametrize("code", [999_999, 999_999_999])
@pytest.mark.parametrize("degree", [1, 2])
def test_the_warning_names_the_value_and_cures_that_work(code, degree):
    frame = rows()
    frame.loc[3, "a"] = code
    with pytest.warns(
        EarthWarning, match=f"'a' has the extreme value {code},.*na_action.*knot_grid"
    ):
        assert error(earth("y ~ .", frame, degree=degree)) > 1
    assert error(earth("y ~ .", frame, degree=degree, knot_grid=255)) < 0.12
    assert (
        error(earth("y ~ .", frame.replace(code, np.nan), degree=degree, na_action="model")) < 0.12
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("column", "code"), [("idle", 999_999), ("a", -999_999)])
def test_an_extreme_value_that_hides_nothing_passes_in_silence(column, code):
    frame = rows()
    frame.loc[3, column] = code
    assert error(earth("y ~ .", frame)) < 0.12


def test_many_extreme_rows_against_monotone_are_reported():
    frame = rows()
    frame.loc[:19, "a"] = 999_999
    with pytest.warns(EarthWarning, match="20 extreme rows go against monotone"):
        earth("y ~ a + b", frame, monotone={"a": 1})
    frame.loc[:19, "y"] += 10  # now they agree with it
    assert error(earth("y ~ a + b", frame, monotone={"a": 1})) < 0.12


def test_a_cubic_fit_says_that_its_ramps_keep_corners():
    frame = rows()
    frame.loc[3, "a"] = 999_999
    with pytest.warns(EarthWarning, match="keep corners"):
        assert error(earth("y ~ a + b", frame, cubic=True)) < 0.15


@pytest.mark.parametrize("count", [40, 250])
@pytest.mark.parametrize("fit", [earth, boost_earth])
def test_any_share_of_codes_against_monotone_is_reported_by_any_learner(fit, count):
    frame = rows()
    frame.loc[: count - 1, "a"] = 999_999
    with pytest.warns(EarthWarning, match=f"{count} extreme rows go against monotone"):
        fit("y ~ a + b", frame, monotone={"a": 1}, degree=1, random_state=0)
