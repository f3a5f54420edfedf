"""What the search for a short formula finds, where the truth is known."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close

from earthpy import short_earth
from earthpy._core.terms import RAMP, used_columns

pytestmark = pytest.mark.filterwarnings("ignore:Boosting was still gaining")


def table(n, seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.uniform(0, 10, (n, 3)), columns=list("abc"))
    return frame.assign(g=rng.choice(list("pqrst"), n)), rng


def three_terms(frame):
    rise = np.clip((frame["b"] - 3) / 3, 0, 1)
    return 0.5 * np.maximum(frame["a"] - 4, 0) + 2 * rise + 1.5 * frame["g"].isin(["p", "s"])


def fit(frame, y, formula="y ~ .", **options):
    options = {"terms": 6, "max_stages": 80, "random_state": 0} | options
    return short_earth(formula, frame.assign(y=y), **options)


def knots(model, column):
    terms = model._record.fit.terms
    return {knot for term in terms for h in term if h.column == column for knot in h.knots}


def test_a_truth_of_three_terms_is_found():
    (frame, _), (new, _) = table(400), table(1000, 1)
    model = fit(frame, three_terms(frame))
    assert model.coefficients[1:].sort_values().tolist() == pytest.approx([1.5, 2, 3], abs=0.03)
    assert (model.predict(new) - three_terms(new)).abs().max() < 0.03


def test_noise_adds_neither_terms_nor_products():
    frame, rng = table(600)
    model = fit(frame, three_terms(frame) + rng.normal(size=600), terms=10)
    assert (len(model.coefficients), model.degree) == (4, 1)


def test_pure_noise_gives_no_terms_and_no_length_seems_to_gain():
    """A teacher that had seen the held-out rows would pass their noise on to long formulas."""
    rng = np.random.default_rng(0)
    frame, y = pd.DataFrame(rng.normal(size=(120, 8))).add_prefix("x"), rng.normal(size=120)
    model = fit(frame, y, terms=12)
    assert_close(model.coefficients, [y.mean()])
    assert min(each.held_out for each in model._record.fit.formulas) > 0.95 * y.var()


@pytest.mark.parametrize("seed", [0, 2])
def test_a_few_heavy_rows_do_not_hide_what_the_others_show(seed):
    frame, rng = table(500, seed)
    weights = np.where(np.arange(500) < 2, 1000, 1)
    truth = three_terms(frame)
    model = fit(frame, truth + rng.normal(0, 0.3, 500), weights=weights, degree=1)
    assert ((model.predict(frame) - truth) ** 2).mean() < 0.2 * truth.var()


def test_a_band_covers_its_share_of_new_rows():
    def draw(n, seed):
        frame, rng = table(n, seed)
        return frame.assign(y=np.sin(frame[["a", "b", "c"]]).sum(axis=1) + rng.normal(0, 0.3, n))

    new, covered = draw(5000, 99), []
    for frame in (draw(150, seed) for seed in range(4)):
        model = fit(frame, frame["y"], loss="quantile", tau=[0.1, 0.9], terms=12, degree=1)
        covered.append(new["y"].between(*model.predict(new).to_numpy().T).mean())
    assert np.mean(covered) == pytest.approx(0.8, abs=0.04)


def test_the_held_out_loss_is_that_of_new_rows():
    (frame, rng), (new, _) = table(1500), table(20_000, 1)

    def draw(rows):
        return 3 * np.sin(rows["a"] * rows["b"] / 12) + rng.normal(size=len(rows))

    model, y = fit(frame, draw(frame), degree=2), draw(new)
    for formula in model._record.fit.formulas[::3]:
        errors = y - model.at_length(len(formula.products) - 1).predict(new)
        assert formula.held_out == pytest.approx((errors**2).mean(), rel=0.12)


def test_a_product_of_three_is_one_term_and_none_has_more_factors():
    frame, rng = table(800)
    y = 5 * (frame[["a", "b", "c"]] > 4).all(axis=1) + rng.normal(0, 0.3, 800)
    model = fit(frame, y, steps=True, terms=4)
    assert list(model.coefficients.index) == ["(Intercept)", "(a>4)*(b>4)*(c>4)"]
    formulas = model._record.fit.formulas
    assert max(len(term) for formula in formulas for term in formula.products) == 3
    assert all(h.direction != RAMP for each in formulas for term in each.products for h in term)


def test_knots_are_round_in_the_datas_units():
    rng = np.random.default_rng(0)
    days = pd.Timestamp("2020-01-01") + pd.to_timedelta(rng.uniform(0, 1000, 700), "D")
    frame = pd.DataFrame({"pay": np.exp(rng.uniform(8, 12, 700)), "day": days})
    y = (frame["pay"] > 20_000) + 2.0 * (days > "2021-07-01") + rng.normal(0, 0.1, 700)
    model = fit(frame, y, "y ~ log(pay) + day", steps=True, degree=1, terms=3)
    assert knots(model, 0) == {np.log(20_000)}
    assert knots(model, 1) == {(pd.Timestamp("2021-07-01") - pd.Timestamp(0)).days}


def test_rounding_costs_next_to_nothing():
    frame, rng = table(600)
    y = np.sin(frame["a"]) + np.log1p(frame["b"]) + rng.normal(0, 0.3, 600)
    exact, rounded = (fit(frame, y, degree=1, round_knots=flag) for flag in (False, True))
    assert (rounded.residuals**2).mean() < 1.005 * (exact.residuals**2).mean()
    assert all(knot == round(knot, 2) for knot in knots(rounded, 0))
    assert any(knot != round(knot, 2) for knot in knots(exact, 0))


def test_what_the_user_knows_holds_at_every_length():
    frame, rng = table(500)
    y = np.sin(frame["a"]) * frame["b"] + frame["b"] * frame["c"] / 5 + rng.normal(size=500)
    shape = {"knots": {"a": [2.22, 5.55]}, "interactions": [["a", "b"]], "monotone": {"b": 1}}
    model = fit(frame, y, keep="c", **shape)
    grid = pd.MultiIndex.from_product([range(11), [5], ["p"], np.linspace(-2, 12, 57)])
    grid = grid.to_frame(index=False, name=["a", "c", "g", "b"])
    for length in range(1, 7):
        each = model.at_length(length)
        assert each.coefficients.index[1] == "c"
        assert all(len(c := used_columns([t])) < 2 or c == [0, 1] for t in each._record.fit.terms)
        assert {knot for knot in knots(each, 0) if 0.5 < knot < 9.5} <= {2.22, 5.55}
        assert np.diff(each.predict(grid).to_numpy().reshape(11, -1)).min() > -1e-9
    with pytest.raises(ValueError, match="keep needs 4 terms"):
        fit(frame, y, keep="g", terms=3)


def test_a_large_table_of_rates_is_sampled_yet_balances_and_ignores_threads():
    frame, rng = table(16_000)
    frame["t"] = rng.uniform(0.1, 2, 16_000)
    y = rng.poisson(frame["t"] * np.exp(three_terms(frame) / 2 - 2))
    formula, options = "y ~ a + b + g + offset(log(t))", {"glm": "poisson", "degree": 1, "terms": 3}
    one, two = (fit(frame, y, formula, n_jobs=k, **options) for k in (1, 2))
    assert one.coefficients.equals(two.coefficients)
    assert one.predict().sum() == pytest.approx(y.sum(), rel=1e-9)
    assert sorted(one.coefficients[1:].abs()) == pytest.approx([0.75, 1, 1.5], rel=0.15)


def test_the_search_spends_no_term_against_a_constraint():
    """The best free terms fall in a, and the constraint would leave nothing of them."""
    frame, rng = table(300)
    frame["c"] = frame["b"] + rng.normal(0, 0.3, 300)
    y = np.sin(frame["c"]) + frame["a"] * np.cos(frame["b"] / 3) / 4 + rng.normal(0, 0.2, 300)
    model = fit(frame, y, monotone={"a": 1, "b": 1}, degree=2, terms=8, max_stages=40)
    assert (model.residuals**2).mean() < 0.25 * y.var()
    for formula in model._record.fit.formulas:
        assert np.abs(formula.coefficients).min() > 1e-6


def test_chance_does_not_excuse_a_formula_that_falls_short_of_boosting():
    frame, rng = table(200, 1)
    y = np.sin(frame[["a", "b", "c"]]).sum(axis=1) + rng.normal(0, 0.2, 200)
    lengths = fit(frame, y, degree=1, terms=11, max_stages=300).lengths
    assert lengths["over_boosted"].min() > 1
    assert lengths["chosen"].idxmax() == lengths["loss"].idxmin()


def test_no_length_is_skipped_where_a_fold_found_more_terms_than_all_the_rows():
    frame, rng = table(150, 3)
    y = np.sin(frame["a"]) + frame["b"] / 5 + rng.normal(0, 0.3, 150)
    model = fit(frame, y, degree=1, terms=14, steps=True, max_stages=30)
    for place, length in enumerate(model.lengths.index):
        assert len(model.at_length(length).coefficients) - 1 == length == place
