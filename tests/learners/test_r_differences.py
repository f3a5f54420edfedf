"""Where our default model is not R's, R gives ours once the cause is taken away."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, recorded

from earthpy import EarthWarning, earth

R = recorded("queue")
ROWS = np.arange(1, 401)
X = pd.DataFrame(
    np.outer(ROWS, np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43])) % 1,
    columns=[f"x{j}" for j in range(1, 15)],
)
Y = (X - 0.5).abs() @ (24 - np.arange(1, 15)) + 20 * X.x1 * X.x2 + np.sin(ROWS**2)


def assert_is(model, want):
    assert list(model.dirs.index) == want["forward"]
    assert sorted(model.coefficients.index) == sorted(want["terms"])
    assert_close(model.gcv, want["gcv"])


def test_fast_k_stops_where_rs_queue_runs_out():
    with pytest.warns(EarthWarning, match="ran dry"):
        assert_is(earth(X, Y, fast_k=20), R["default"])


def test_the_default_goes_on_as_r_does_without_a_queue():
    assert len(R["no_queue"]["forward"]) > len(R["default"]["forward"])
    assert_is(earth(X, Y), R["no_queue"])


def test_the_default_stops_with_r_where_going_on_gains_little():
    """The first step past R's last raises RSq by 0.036, and every earlier one by more."""
    assert_is(earth(X, Y, thresh=0.02), R["default"])


def test_products_of_large_amounts_give_rs_model_of_small_ones():
    model = earth(X * 2**20, Y, degree=2, fast_k=0)
    assert len(model.selected_terms) == len(R["products"]["terms"])
    assert_close(model.gcv, R["products"]["gcv"])
