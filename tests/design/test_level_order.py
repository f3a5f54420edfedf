"""Text levels in the order of code points, or in R's."""

import numpy as np
import pandas as pd
import pytest
from helpers import recorded

from earthpy import EarthWarning, arms, earth, fda, load
from earthpy.splines import gam

RECORDED = recorded("habits")


def worded(words, n=200):
    generator = np.random.default_rng(0)
    codes = np.arange(n) % len(words)
    return pd.DataFrame({"word": np.array(words)[codes], "y": codes + generator.normal(size=n)})


@pytest.mark.parametrize("term", ["word", "factor(word)", "C(word)"])
def test_text_can_be_sorted_as_r_sorts_it(term, tmp_path):
    frame = worded(RECORDED["sorted"])
    model = earth(f"y ~ {term}", frame, level_order="r")
    assert model.namesx == [term + word for word in RECORDED["sorted"][1:]]
    model.save(tmp_path / "model.json")
    assert np.allclose(load(tmp_path / "model.json").predict(frame[::7]), model.fitted()[::7])


@pytest.mark.parametrize("term", ["word", "factor(word)"])
def test_another_baseline_than_rs_is_reported(term):
    frame = worded(["non-USA", "USA"])
    with pytest.warns(EarthWarning, match="'USA', where R usually has 'non-USA'"):
        model = earth(f"y ~ {term}", frame)
    assert model.namesx == earth(f"y ~ {term}", frame, level_order="code").namesx
    assert model.namesx == [f"{term}non-USA"]
    model.predict(frame)
    earth("y ~ relevel(word, 'USA')", frame)


@pytest.mark.parametrize("fit", [arms, gam])
def test_linear_and_spline_models_take_the_order_that_the_warning_offers(fit):
    frame = worded(["non-USA", "USA"])
    with pytest.warns(EarthWarning, match="level_order='r'"):
        model = fit("y ~ word", frame)
    for own in (fit("y ~ word", frame, level_order="r"), model.update(level_order="r")):
        assert own.coefficients.index[1] == "wordUSA"


def test_a_discriminant_model_keeps_its_order_under_another_method():
    model = fda("word ~ y", worded(["non-USA", "USA"]), level_order="r")
    assert model.update(method="earth").classes == model.classes == ["non-USA", "USA"]


def test_the_order_reaches_responses_and_dask_frames():
    dd = pytest.importorskip("dask.dataframe")
    frame = worded(["non-USA", "USA"])
    model = earth("word ~ y", frame, glm="binomial", level_order="r")
    assert np.corrcoef(model.predict(), frame.word == "USA")[0, 1] > 0
    parts = dd.from_pandas(frame, npartitions=3)
    for term in ("word", "factor(word)"):
        assert earth(f"y ~ {term}", parts, knot_grid=9, level_order="r").namesx == [f"{term}USA"]
