"""Options and row arguments: what is accepted, and what the refusals say."""

import inspect
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, assert_same_model, weights_for

from earthpy import EarthError, earth
from earthpy._arguments.options import OPTION_NAMES, Options
from earthpy.datasets import load_dataset


@pytest.mark.parametrize(
    ("options", "kind", "words"),
    [
        ({"degre": 2}, TypeError, "no option 'degre'. Did you mean 'degree'"),
        ({"varmod.method": "lm"}, TypeError, "spelled 'varmod_method'"),
        ({"Scale.y": True}, TypeError, "spelled 'scale_y'"),
        ({"degree": 0}, ValueError, "degree must be at least 1 and at most 30; got 0"),
        ({"degree": 1.5}, ValueError, "degree must be a whole number"),
        ({"degree": "2"}, TypeError, "degree must be a number"),
        ({"nk": 10**9}, ValueError, "nk must be .* at most 5000"),
        ({"thresh": np.nan}, ValueError, "thresh must be"),
        ({"penalty": -0.5}, ValueError, "penalty must be at least 0, or -1"),
        ({"pmethod": "backwards"}, ValueError, "Did you mean 'backward'"),
        ({"pmethod": "cv"}, ValueError, "needs cross-validation"),
        ({"varmod_method": "x_lm"}, ValueError, "Did you mean 'x.lm'"),
        ({"varmod_method": "lm", "nfold": 3, "ncross": 1}, ValueError, "several repeats"),
        ({"nfold": 32}, ValueError, "nfold must be at most the number of rows, 31"),
        ({"r_seed": 1, "random_state": 1}, ValueError, "not both"),
        ({"n_jobs": 0}, ValueError, "n_jobs"),
        ({"stratify": "no"}, TypeError, "stratify must be True or False"),
        ({"linpreds": "Hight"}, ValueError, "matches no predictor. Did you mean 'Height'"),
        ({"linpreds": [2]}, ValueError, "linpreds must be at least 0 and at most 1"),
        ({"allowed": lambda degree: True}, TypeError, "allowed must be a function of"),
        ({"allowed": lambda degree, pred, parents: None}, TypeError, "allowed returns"),
        ({"weights": np.ones(30)}, ValueError, "weights has 30 rows, but the data has 31"),
        ({"weights": np.arange(31.0) - 1}, ValueError, "not be negative.*-1 in row 0"),
        ({"weights": [1] * 30 + [np.nan]}, ValueError, "weights has a missing value.*row 30"),
        ({"weights": "Heigth"}, ValueError, "Did you mean 'Height'"),
        ({"weights": pd.Series(1.0, range(1, 32))}, ValueError, "index of weights"),
        ({"wp": [1, 2]}, ValueError, "one weight for each of 1 responses"),
        ({"subset": [0, 1, 31]}, ValueError, "positions from 0 to 30; got 31"),
        ({"subset": [-1, -2]}, ValueError, "To leave rows out"),
        ({"subset": [0, 1] * 15 + [1]}, ValueError, "astype"),
        ({"subset": [3]}, ValueError, "at least 2 rows"),
        ({"glm": "binomial"}, ValueError, "'Volume' runs from 10.2 to 77"),
        ({"glm": "poison"}, ValueError, "Did you mean 'poisson'"),
        ({"glm": {"family": "poisson", "link": "logit"}}, ValueError, "poisson link"),
        ({"glm": {"family": "poisson", "maxiter": 3}}, TypeError, "Did you mean 'maxit'"),
        ({"glm": {"family": "poisson", "theta": 2}}, ValueError, "theta"),
        ({"x": np.ones((31, 2))}, TypeError, "not both"),
    ],
)
def test_refusals(trees, options, kind, words):
    with pytest.raises(kind, match=words) as caught:
        earth("Volume ~ .", trees, **options)
    assert isinstance(caught.value, EarthError)


@pytest.mark.parametrize(("value", "word"), [(np.nan, "missing"), (np.inf, "infinite")])
@pytest.mark.parametrize("column", ["wt", "mpg"])
def test_unusable_values_are_placed(value, word, column):
    cars = load_dataset("mtcars")
    cars.loc["Valiant", column] = value
    with pytest.raises(EarthError, match=rf"'{column}' has an? {word}.*'Valiant' \(position 5\)"):
        earth("mpg ~ .", cars)


def test_missing_level_is_not_dropped(titanic):
    titanic.loc[7, "sex"] = np.nan
    with pytest.raises(EarthError, match=r"'sex' has a missing value .* row 7"):
        earth("survived ~ .", titanic)


def test_lengths_must_agree():
    with pytest.raises(EarthError, match="x has 10 rows, but y has 9"):
        earth(np.ones((10, 2)), np.ones(9))


def test_signature_and_options_have_the_same_defaults():
    parameters = inspect.signature(earth).parameters
    for field in fields(Options):
        assert parameters[field.name].default == field.default


def test_row_arguments_in_every_form(ozone):
    ozone["w"], ozone["keep"] = weights_for(ozone), ozone["doy"] % 3 > 0
    ozone = ozone.sample(frac=1, random_state=0)
    kept = ozone[ozone["keep"]]
    want = earth("O3 ~ temp + ibh", kept, weights=kept["w"].to_numpy())
    for weights, subset in [
        ("w", "keep"),
        (ozone["w"].sort_index(), ozone["keep"].sort_index()),
        (ozone["w"].tolist(), np.flatnonzero(ozone["keep"])),
    ]:
        model = earth("O3 ~ temp + ibh", ozone, weights=weights, subset=subset)
        assert_same_model(model, want)
        assert model.residuals.index.equals(kept.index)


def test_rows_outside_the_subset_may_be_incomplete(trees):
    trees.loc[0, "Girth"] = np.nan
    assert_same_model(
        earth("Volume ~ .", trees, subset=range(1, 31)), earth("Volume ~ .", trees[1:])
    )


def test_equal_weights_are_none_and_zero_weights_nearly_drop_rows(ozone):
    assert earth("O3 ~ .", ozone, weights=np.full(330, 3.0)).rss == earth("O3 ~ .", ozone).rss
    weights = (np.arange(330) >= 30).astype(float)
    wild = ozone.assign(O3=np.where(weights, ozone["O3"], 90))
    model = earth("O3 ~ temp", wild, weights=weights, linpreds=True)
    assert_close(
        model.coefficients, np.polyfit(ozone["temp"][30:], ozone["O3"][30:], 1)[::-1], 1e-6
    )


def test_linpreds_in_every_form(trees):
    for linpreds in ("Height", "^H", ["eig"], 1, [1], [False, True]):
        assert set(earth("Volume ~ .", trees, linpreds=linpreds).dirs["Height"]) == {0, 2}


def test_allowed_gets_first_once(ozone):
    firsts = []

    def allowed(degree, pred, parents, namesx, first):
        firsts.append(first)
        return namesx[pred] != "temp"

    assert not earth("O3 ~ .", ozone, degree=2, allowed=allowed).dirs["temp"].any()
    assert firsts[0] is True
    assert sum(firsts) == 1


def test_switches_without_effect_are_accepted(trees):
    switches = {
        "keepxy": True,
        "use_beta_cache": False,
        "get_leverages": False,
        "exhaustive_tol": 0.5,
    }
    assert_same_model(earth("Volume ~ .", trees, **switches), earth("Volume ~ .", trees))


@pytest.mark.parametrize("rows", [330, 20000])
def test_the_callers_data_and_the_model_are_independent(ozone, rows):
    frame = ozone.sample(rows, replace=True, random_state=0).astype(float).reset_index(drop=True)
    weights, before = weights_for(frame), frame.copy()

    def spoil(values):
        values *= 2
        return values

    models = [earth(f, frame, weights=weights) for f in ("O3 ~ .", "O3 ~ spoil(temp)")]
    pd.testing.assert_frame_equal(frame, before)
    residuals = [model.residuals for model in models]
    frame.iloc[:, :] = 0.0
    weights[:] = 1
    for model, want in zip(models, residuals, strict=True):
        coefficients = model.coefficients
        coefficients.iloc[0] = 0
        pd.testing.assert_series_equal(model.residuals, want)
        assert model.update(degree=1).rss == model.rss


def test_datasets_keep_their_levels_and_credit():
    insurance = load_dataset("Insurance")
    assert list(insurance["Group"].cat.categories) == ["<1l", "1-1.5l", "1.5-2l", ">2l"]
    assert insurance["Group"].cat.ordered
    assert "MASS" in insurance.attrs["source"]
    assert load_dataset("motorins")["Claims"].sum() == 113_171  # as in R
    credit = load_dataset("credit_data")
    assert (credit["Home"].isna().sum(), credit["Income"].isna().sum()) == (6, 381)
    with pytest.raises(EarthError, match="Did you mean 'ozone1'"):
        load_dataset("ozone")


def test_every_field_of_the_options_is_named_once():
    assert sorted(OPTION_NAMES) == sorted(field.name for field in fields(Options))
