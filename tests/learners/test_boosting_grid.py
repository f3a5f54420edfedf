"""Where boosting's knots lie."""

import numpy as np
import pytest

from earthpy import boost_earth
from earthpy._learners.boosting.grid import bin_rows
from earthpy._rows.sample import Sample


def knots_of(x, most):
    return bin_rows(Sample(x[None], x[None]), most).knots(0)


@pytest.mark.parametrize("seed", range(3))
def test_a_common_value_leaves_the_knots_to_the_others(seed):
    rng = np.random.default_rng(seed)
    x = np.where(rng.random(20_000) < 0.9, 0.0, rng.normal(size=20_000))
    knots = knots_of(x, 100)
    assert 95 <= len(knots) <= 102
    assert 0.0 in knots
    assert np.isin(knots, x).all()
    assert np.histogram(x[x != 0], knots)[0].max() < 2 * 2000 / 100


def test_few_values_are_all_knots_however_rare():
    x = np.repeat(np.arange(60.0), [5000, *[4] * 59])
    assert (knots_of(x, 100) == np.arange(60)).all()


def test_an_isolated_value_is_found():
    rng = np.random.default_rng(0)
    x = np.where(rng.random(6000) < 0.9, 0, rng.integers(1, 41, 6000)).astype(float)
    model = boost_earth(x, 5.0 * (x == 17) + rng.normal(0, 0.3, 6000), random_state=0)
    assert model.predict(np.array([16.0, 17, 18])) == pytest.approx([0, 5, 0], abs=0.5)
