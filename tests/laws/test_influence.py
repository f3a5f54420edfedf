"""A robust loss has bounded influence: how far off a wild response lies does not matter."""

import numpy as np
import pytest
from cases import every_case, table

from earthpy import boost_earth, earth

NEW = table(1, 200)


@every_case(lambda case: case.options.get("loss") in ("huber", "quantile"))
@pytest.mark.parametrize("code", [999_999_999, -1e30])
def test_a_code_for_no_data_moves_a_robust_fit_little(case, code):
    def miss(fitted):
        return np.abs(case.predict(fitted, NEW) - NEW[["amount"]].to_numpy()).mean()

    frame = table()
    frame.loc[[3, 50, 120], "amount"] = code
    assert miss(case.fit(frame)) < 1.2 * miss(case.fitted())


@pytest.mark.parametrize("loss", ["huber", "quantile"])
def test_far_responses_that_a_predictor_explains_are_fitted(loss):
    frame = table()
    frame["amount"] += 1e9 * (frame["g"] == "q")
    model = earth("amount ~ a + b + g", frame, loss=loss)
    assert model.residuals.abs().max() < 1  # the noise has an sd of 0.25


def test_the_reported_loss_is_that_of_the_responses_as_given():
    frame = table()
    frame.loc[3, "amount"] = 1e12
    model = earth("amount ~ a + b", frame, loss="quantile")
    assert model.loss_stats.iloc[0, 0] == pytest.approx(np.abs(model.residuals).sum() / 2)


def test_a_high_quantile_resists_wild_values_just_above_it():
    frame = table(n=1001)
    frame.loc[:39, "amount"] = 999_999_999
    model = earth("amount ~ a", frame, loss="quantile", tau=0.95, nk=1)
    assert model.predict().iloc[0] == pytest.approx(frame["amount"].quantile(0.95), abs=0.05)


@pytest.mark.parametrize("seed", range(6))
def test_a_few_wild_values_cannot_drag_a_high_quantile_along(seed):
    frame = table(seed, 400)
    frame.loc[[3, 50, 120, 300], "amount"] = 999_999_999
    model = earth("amount ~ a + b + g", frame, loss="quantile", tau=0.95)
    assert (model.predict(NEW) - NEW["amount"]).abs().mean() < 1


def test_a_quantile_that_lies_among_many_far_values_is_one_of_them():
    frame = table(n=400)
    frame.loc[::8, "amount"] = 1e9
    model = earth("amount ~ a", frame, loss="quantile", tau=0.95, nk=1)
    assert model.predict().iloc[0] == pytest.approx(1e9)


def test_a_boosted_median_learns_where_over_a_quarter_of_the_responses_are_codes():
    frame = table(n=600)
    frame.loc[:180, "amount"] = 999_999_999
    model = boost_earth("amount ~ a + b + g", frame, loss="quantile", degree=1, random_state=0)
    assert np.mean((model.predict(NEW) - NEW["amount"]) ** 2) < 0.3 * NEW["amount"].var()
