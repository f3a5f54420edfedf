"""Weights that count how often a row occurred."""

import numpy as np
import pytest
from helpers import assert_close, assert_same_model

from earthpy import bag_earth, earth, load


@pytest.fixture
def counted(ozone):
    frame = ozone.assign(n=np.random.default_rng(0).integers(0, 4, len(ozone)))
    return frame, frame.loc[frame.index.repeat(frame["n"])]


@pytest.mark.parametrize(
    "options",
    [
        {"degree": 2},
        {"glm": "poisson", "loss": "deviance", "offset": "wind"},
        {"loss": "huber"},
        {"pmethod": "cv", "nfold": 3, "ncross": 2, "random_state": 0, "varmod_method": "lm"},
    ],
)
def test_the_model_is_that_of_the_repeated_rows(counted, options):
    (short, long), formula = counted, "O3 ~ poly(temp, 2) + ibh + humidity"
    model = earth(formula, short, weights="n", frequency_weights=True, **options)
    want = earth(formula, long, **options)
    assert_same_model(model, want, 0)
    assert (model.nobs, model.gcv) == (len(long), want.gcv)
    if model.varmod:
        assert model.predict(short, interval="pint").equals(want.predict(short, interval="pint"))


def test_results_have_one_entry_for_each_row_that_counts(counted, tmp_path):
    short, long = counted
    options = {"weights": "n", "frequency_weights": True, "subset": short["wind"] > 2}
    model = earth("O3 ~ temp", short, glm="poisson", **options)
    kept = short.query("n > 0 and wind > 2")
    assert_same_model(model, earth("O3 ~ temp", long.query("wind > 2"), glm="poisson"))
    model.save(tmp_path / "model.json", include_data=True)
    bag = bag_earth("O3 ~ temp", short, n_models=2, **options)
    for own in (model, load(tmp_path / "model.json")):
        results = (
            own.fitted(),
            own.residuals,
            own.bx,
            own.resid("partial"),
            own.gradient(),
            own.leverages,
        )
        assert all(each.index.equals(kept.index) for each in (*results, bag.residuals))
        assert_close(own.predict(), own.predict(kept))
        assert_close(own.weights, kept["n"])
    assert model.glm_list[0].nobs == kept["n"].sum()


def test_gaps_and_refusals(counted):
    short = counted[0]
    options = {"weights": short["n"].mask(short.index == 5), "frequency_weights": True}
    with pytest.raises(ValueError, match="weights has a missing value"):
        earth("O3 ~ temp", short, **options)
    with pytest.warns(UserWarning, match="1 of .* omitted"):
        assert (
            earth("O3 ~ temp", short, na_action="omit", **options).nobs == options["weights"].sum()
        )
    for weights, words in ((short["n"] / 2, "whole weights"), (short["n"] * 1e12, "memory")):
        with pytest.raises(ValueError, match=words):
            earth("O3 ~ temp", short, weights=weights, frequency_weights=True)
