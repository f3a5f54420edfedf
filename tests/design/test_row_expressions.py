"""Expressions as weights, subset and offset."""

import numpy as np
import pytest

from earthpy import EarthError, earth, load, plotres
from earthpy.datasets import load_dataset

OZONE = load_dataset("ozone1")


def test_row_arguments_may_be_expressions(tmp_path):
    model = earth("O3 ~ temp + ibh", OZONE, subset="vis > 50 & doy != 40", weights="1 / humidity")
    mask = (OZONE.vis > 50) & (OZONE.doy != 40)
    want = earth("O3 ~ temp + ibh", OZONE, subset=mask, weights=1 / OZONE.humidity)
    assert model.coef().equals(want.coef())
    model.save(tmp_path / "model.json", include_data=True)
    assert load(tmp_path / "model.json").update(nk=21).coef().equals(want.coef())
    later = OZONE[100:]
    again = earth("O3 ~ temp + ibh", later, subset=mask[100:], weights=1 / later.humidity)
    assert model.update(data=later).coef().equals(again.coef())


def test_an_expression_keeps_the_callers_values_as_they_were():
    limit, spread = 50, OZONE.humidity.to_numpy()
    model = earth("O3 ~ temp", OZONE, subset="vis > limit", weights="np.sqrt(spread)")
    want = earth("O3 ~ temp", OZONE, subset=OZONE.vis > limit, weights=np.sqrt(spread))
    limit = 200
    assert model.update(degree=1).coef().equals(want.coef())
    assert len(model.update(subset="vis > limit").fitted()) == (OZONE.vis > limit).sum()


def test_another_librarys_response_may_be_an_expression():
    from sklearn.linear_model import LinearRegression

    model = LinearRegression().fit(OZONE[["temp"]].to_numpy(), np.log(OZONE.O3))
    (got,) = plotres(model, OZONE[["O3", "temp"]], y="log(O3)", which=3, draw=False).values()
    assert np.allclose(got["y"], np.log(OZONE.O3) - model.predict(OZONE[["temp"]].to_numpy()))


def test_an_offset_may_be_an_expression():
    how = {"glm": "poisson", "loss": "deviance"}
    model = earth("O3 ~ temp", OZONE, offset="log(humidity)", **how)
    want = earth("O3 ~ temp + offset(log(humidity))", OZONE, **how).predict(OZONE[:5])
    assert np.allclose(model.predict(OZONE[:5], offset="log(humidity)"), want)
    with pytest.raises(EarthError, match=r"need offset= too.*offset\(\) in the formula"):
        model.predict(OZONE[:5])
    with pytest.raises(EarthError, match=r"an expression.*offset\(\) in the formula"):
        model.export("python")
    assert "given by row" in str(model.summary())
    with pytest.raises(EarthError, match=r"offset cannot call np\.log here"):
        model.predict(OZONE[:5], offset="np.log(humidity)")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("vis >", "^subset: It ends"),
        ("viss > 1", r"^subset: .*viss.*\?$"),
        ("vis + 1", "True and False"),
    ],
)
def test_a_bad_expression_names_its_argument(text, words):
    with pytest.raises(EarthError, match=words):
        earth("O3 ~ temp", OZONE, subset=text)


def test_the_cures_for_rs_subsets_work():
    gaps = OZONE.assign(vis=OZONE.vis.mask(OZONE.index < 3))
    with pytest.raises(EarthError, match=r"& !is\.na"):
        earth("O3 ~ temp", gaps, subset="vis > 50")
    assert earth("O3 ~ temp", gaps, subset="vis > 50 & !is.na(vis)").nobs == (gaps.vis > 50).sum()
    with pytest.raises(EarthError, match=r"range\(100\)"):
        earth("O3 ~ temp", OZONE, subset="1:100")
    assert earth("O3 ~ temp", OZONE, subset=range(100)).case_names().equals(OZONE.index[:100])
