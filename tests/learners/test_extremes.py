"""A few extreme values of a predictor do not hide it, nor spoil the other rows."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, assert_same_model

from earthpy import bag_earth, boost_earth, earth, load
from earthpy._core.extremes import PredictorBulk, find_bulks
from earthpy._core.parts import Whole

LEAST = float(np.finfo(np.float32).min)
FITS = {
    "grid": ("y", {"knot_grid": 255}),
    "knots": ("y", {"knots": {"a": [2, 4, 6]}}),
    "monotone": ("y", {"monotone": {"a": 1}}),
    "keep": ("y", {"keep": "a"}),
    "huber": ("y", {"loss": "huber"}),
    "quantile": ("y", {"loss": "quantile"}),
    "poisson": ("count", {"glm": "poisson", "loss": "deviance"}),
    "multinomial": ("kind", {"glm": "multinomial"}),
    "products": ("y", {"knot_grid": 63, "degree": 2}),
    "weights": ("y", {"na_action": "model", "weights": "w", "degree": 2}),
    "folds": ("y", {"knot_grid": 63, "pmethod": "cv", "nfold": 3, "random_state": 0}),
}


def rows(codes=(), n=400, seed=0):
    rng = np.random.default_rng(seed)
    a, b = rng.uniform(0, 10, n), rng.normal(size=n)
    truth = np.maximum(a - 4, 0) + np.abs(b)
    frame = pd.DataFrame({"a": a, "b": b, "y": truth + rng.normal(0, 0.3, n)})
    frame["count"], frame["w"] = rng.poisson(np.exp(truth / 2)), rng.uniform(1, 3, n)
    frame["kind"] = pd.cut(truth + rng.normal(size=n), [-99, 1.5, 4, 99], labels=list("pqr"))
    frame.loc[: len(codes) - 1, "a"] = np.array(codes, float)
    return frame


NEW = rows(seed=1)


def fit(name, frame):
    response, options = FITS[name]
    return earth(f"{response} ~ a + b", frame, **options)


def miss(got, want):
    """The share of the variance of `want` by which `got` differs."""
    got, want = np.asarray(got), np.asarray(want)
    return np.mean((got - want) ** 2) / want.var()


@pytest.mark.parametrize("name", FITS)
def test_the_other_rows_are_fitted_as_without_the_extreme_ones(name):
    want = fit(name, rows()[3:]).predict(NEW, type="response")
    for codes in ([999_999], [LEAST] * 3, [-1e12, 999_999_999, 999]):
        assert miss(fit(name, rows(codes)).predict(NEW, type="response"), want) < 0.02


@pytest.mark.parametrize("name", ["knots", "monotone", "huber", "weights"])
def test_what_is_extreme_does_not_depend_on_units(name):
    frame = rows([999_999], 200)
    want = np.asarray(fit(name, frame).predict(frame))
    response, options = FITS[name]
    for x, y in ((1e-9, 1e9), (1e9, 1e-9)):
        other = frame.assign(a=frame.a * x, b=frame.b / x, y=frame.y * y)
        knots = {"knots": {"a": [2 * x, 4 * x, 6 * x]}} if name == "knots" else {}
        got = earth(f"{response} ~ a + b", other, **options | knots).predict(other)
        assert_close(np.asarray(got) / (y if response == "y" else 1), want, 1e-4)


@pytest.mark.parametrize("n", [60, 400])
@pytest.mark.parametrize("codes", [[45, 350], [40, 300, 2000, 15_000, 100_000]], ids=len)
def test_values_that_climb_by_steps_are_extreme_too(codes, n):
    want = fit("grid", rows(n=n)[len(codes) :]).predict(NEW)
    assert miss(fit("grid", rows(codes, n)).predict(NEW), want) < 0.03


def test_a_bag_is_not_misled_even_in_members_that_lack_the_row():
    frame = rows([999_999])
    bag, clean = (bag_earth("y ~ a + b", f, n_models=8, random_state=0) for f in (frame, rows()))
    assert miss(bag.predict(NEW), clean.predict(NEW)) < 0.02
    assert np.abs(np.ravel(bag.predict(frame))).max() < 2 * frame.y.max()


def test_a_response_that_follows_the_extreme_values_is_fitted_on_every_row():
    frame = rows([1e9, 2e9, 5e9])
    truth = 2 * frame.a + frame.b.abs()
    model = earth("y ~ a + b", frame.assign(y=truth + NEW.b / 10), knot_grid=255)
    assert np.abs(np.ravel(model.predict(frame)) - truth).max() < 0.3


def test_monotone_holds_out_to_the_extreme_values():
    model = earth("y ~ a + b", rows([1e9, -1e9]), monotone={"a": 1}, degree=2)
    a = np.concatenate([[-1e9, -1e4], np.linspace(-1, 11, 200), [1e4, 1e9]])
    for b in (-2, 0, 2):
        assert np.diff(np.ravel(model.predict(pd.DataFrame({"a": a, "b": b})))).min() > -1e-9


def test_dask_gives_the_model_of_the_same_rows_in_memory():
    frame = rows([1e12, 1e12, LEAST]).sort_values("a", ignore_index=True)
    lazy = earth("y ~ a + b", dd.from_pandas(frame, npartitions=3), knot_grid=31)
    assert_same_model(lazy, earth("y ~ a + b", frame, knot_grid=31))


def test_such_a_model_is_saved_and_explained(tmp_path):
    model = fit("grid", rows([999_999]))
    model.save(tmp_path / "model.json")
    assert_close(load(tmp_path / "model.json").predict(NEW), model.predict(NEW))
    assert "ramp(a," in str(model.summary())
    assert_close(model.gradient({"a": [8.0, 500.0], "b": 1.0})["a"].round(1), [1, 0])
    knots = model.bootstrap(3, random_state=0).knots.query("variable == 'a'")
    assert knots[knots.knot.between(3, 5)].replicate.nunique() == 3


def bulks(*columns):
    return find_bulks(Whole(np.array(columns, float)), frozenset(), None)


def test_the_bulk_ends_at_the_innermost_wide_gap():
    values = [*range(100), -1e4, 1e6, 1e8, 1e12, np.nan]
    assert bulks(values) == {0: PredictorBulk(0, 99, (-1e4,), (1e6, 1e12))}
    assert bulks([0] * 5000 + [1] * 9 + [999_999]) == {0: PredictorBulk(0, 1, (), (999_999,))}
    assert bulks([*range(80), *[-999_999] * 20]) == {0: PredictorBulk(0, 79, (-999_999,), ())}


def test_skewed_and_sparse_predictors_have_no_extreme_values():
    rng, n = np.random.default_rng(0), 2000
    amounts = np.where(rng.random(n) < 0.03, rng.uniform(500, 9000, n), 0)
    amounts[0] = 1
    doses, rare = rng.choice([0, 0.1, 1, 10, 100], n), np.arange(n) == 7
    skewed = rng.lognormal(0, 2, n), rng.standard_t(3, n)
    assert not bulks(*skewed, amounts, doses, rare, np.ones(n), np.full(n, np.nan))


@pytest.mark.parametrize("name", ["grid", "huber"])
@pytest.mark.parametrize("count", [300, 500, 700])
def test_one_code_may_be_any_share_of_the_rows(name, count):
    truth = np.maximum(NEW.a - 4, 0) + np.abs(NEW.b)
    for code in (9999, LEAST):
        assert miss(fit(name, rows([code] * count, 1000)).predict(NEW), truth) < 0.02


@pytest.mark.parametrize(
    "codes",
    [[99] * 100, [98, 99] * 100, [99] * 600, [9998, 9999] * 200, [-9999] * 300 + [9999] * 300],
)
def test_near_codes_and_several_codes_do_not_hide_a_predictor(codes):
    truth = np.maximum(NEW.a - 4, 0) + np.abs(NEW.b)
    assert miss(fit("grid", rows(codes, 1000)).predict(NEW), truth) < 0.02


@pytest.mark.parametrize("options", [{"knots": {"a": [2, 4, 6]}}, {"knot_grid": 7}])
def test_boosting_on_few_knots_ends_its_last_ramp_short_of_a_code(options):
    model = boost_earth("y ~ a + b", rows([999_999] * 200), degree=1, random_state=0, **options)
    assert miss(model.predict(NEW), np.maximum(NEW.a - 4, 0) + np.abs(NEW.b)) < 0.06
