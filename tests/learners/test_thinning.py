"""A boosted sum keeps its values when most of its terms are dropped."""

import numpy as np
import pytest
from helpers import friedman

from earthpy import boost_earth
from earthpy._core.terms import RAMP, Hinge, combine
from earthpy._core.workers import Workers
from earthpy._learners.boosting import thinning


def sums(found, x):
    return combine(list(found), np.array(list(found.values())), x)


def many_ramps(rng, count):
    found = {(): np.array([1.0, -2.0])}
    for _ in range(count):
        columns = np.sort(rng.choice(3, rng.integers(1, 3), replace=False)).tolist()
        term = tuple(Hinge(j, RAMP, low := rng.random(), (low + 0.3,)) for j in columns)
        found[term] = rng.normal(0.1, 0.1, 2) * [1, 1000]
    return found


@pytest.mark.parametrize("seed", range(3))
def test_the_error_on_new_rows_is_about_what_is_allowed(seed):
    rng = np.random.default_rng(seed)
    found, (x, new) = many_ramps(rng, 700), rng.random((2, 3, 4000))
    witnesses, allowed = thinning.Witnesses.of(x, np.ones(4000), seed), np.array([10, 1e7])
    fewer = thinning.fewer_terms(found, witnesses, allowed, frozenset(), Workers(1, 0))
    errors = ((sums(fewer, new) - sums(found, new)) ** 2).mean(axis=1)
    assert len(fewer) < 700 / 4
    assert fewer.keys() <= found.keys()
    assert 0.001 < (errors / allowed).sum() < 0.004


def test_terms_of_a_fixed_predictor_stay_as_they_are():
    rng = np.random.default_rng(0)
    found = many_ramps(rng, 200)
    witnesses = thinning.Witnesses.of(rng.random((3, 500)), np.ones(500), 0)
    fewer = thinning.fewer_terms(found, witnesses, np.full(2, 1e9), frozenset([1]), Workers(1, 0))
    fixed = [term for term in found if any(hinge.column == 1 for hinge in term)]
    assert all((fewer[term] == found[term]).all() for term in fixed)
    assert len(fewer) < len(fixed) + 10


def test_a_model_is_as_good_in_fewer_terms_and_is_left_whole_if_it_is_not(monkeypatch):
    def fit():
        return boost_earth("y ~ .", friedman(600, 5), degree=2, random_state=0)

    new, thin = friedman(4000, 5, seed=1), fit()
    monkeypatch.setattr(thinning, "_COST", 10.0)  # as if the witnesses had missed much
    whole = fit()
    errors = [np.mean((model.predict(new) - new["y"]) ** 2) for model in (thin, whole)]
    assert len(thin.coefficients) < len(whole.coefficients) / 2
    assert errors[0] == pytest.approx(errors[1], rel=0.02)
