"""What users do with a short model."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close
from sklearn.model_selection import GroupKFold

from earthpy import EarthError, ShortModel, boost_earth, load, short_earth
from earthpy.datasets import load_dataset
from earthpy.estimators import ShortEarthRegressor

pytestmark = pytest.mark.filterwarnings("ignore:Boosting was still gaining")
OZONE, FORMULA = load_dataset("ozone1"), "O3 ~ temp + ibh + humidity + doy"
QUICK = {"max_stages": 60, "random_state": 0}


@pytest.fixture(scope="module")
def model():
    return short_earth(FORMULA, OZONE, terms=6, **QUICK)


def test_lengths(model):
    lengths = model.lengths
    assert lengths.index.tolist() == list(range(len(lengths)))
    assert lengths.index[lengths["chosen"]].tolist() == [len(model.coefficients) - 1]
    assert lengths["loss"][0] == pytest.approx(OZONE["O3"].var(), rel=0.03)
    assert lengths["explained"][0] == pytest.approx(0, abs=0.02)
    boosted = lengths["loss"] / lengths["over_boosted"]
    assert np.ptp(boosted) < 1e-9
    assert f"{boosted[0]:.4g}" in str(model)


def test_another_length_needs_no_rows(model, tmp_path):
    model.save(tmp_path / "model.json")
    shorter, loaded = model.at_length(2), load(tmp_path / "model.json").at_length(2)
    assert len(shorter.terms) == 3
    assert shorter.lengths["chosen"].idxmax() == 2
    assert (shorter.residuals**2).mean() > (model.residuals**2).mean()
    assert_close(loaded.predict(OZONE), shorter.predict())
    assert_close(shorter.at_length(len(model.terms) - 1).predict(), model.predict())
    assert_close(shorter.contributions().sum(axis=1), shorter.predict())
    assert len(shorter.update(data=OZONE[:250]).terms) == 3
    with pytest.raises(EarthError, match="include_data=True"):
        loaded.predict(OZONE, interval="conformal")
    same = load(tmp_path / "model.json").at_length(len(model.terms) - 1)
    assert_close(same.predict(OZONE, interval="conformal"), model.predict(interval="conformal"))
    for wrong in (7, -1, 1.5, "2"):
        with pytest.raises(EarthError, match="terms"):
            model.at_length(wrong)


@pytest.mark.parametrize("include_data", [False, True])
def test_saving_and_pickling_keep_every_length(model, include_data, tmp_path):
    model.save(tmp_path / "model.json", include_data=include_data)
    for again in (load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert type(again) is ShortModel
        pd.testing.assert_frame_equal(again.lengths, model.lengths)
        for length in model.lengths.index:
            pd.testing.assert_frame_equal(
                again.at_length(length).terms, model.at_length(length).terms
            )
    if include_data:
        assert_close(load(tmp_path / "model.json").update().predict(), model.predict())
    summary = pickle.loads(pickle.dumps(model.summary()))
    assert (str(summary), summary.as_html()) == (str(model), model._repr_html_())


def test_shorten(tmp_path):
    boosted = boost_earth(FORMULA, OZONE, glm="poisson", monotone={"ibh": -1}, **QUICK)
    short = boosted.shorten(4, steps=True, degree=1)
    assert (short.degree, type(short)) == (1, ShortModel)
    assert 2 <= len(short.terms) <= 5
    assert short.terms["words"][1:].str.contains("[<>]").all()
    assert "Predicted O3 = exp(sum)" in str(short)
    assert (np.diff(short.predict(OZONE.iloc[[0] * 50].assign(ibh=range(0, 5000, 100)))) <= 0).all()
    boosted.save(tmp_path / "model.json")
    with pytest.raises(EarthError, match="include_data=True"):
        load(tmp_path / "model.json").shorten()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"terms": -1}, "terms must be"),
        ({"terms": 2.5}, "terms must be"),
        ({"steps": "yes"}, "steps must be"),
        ({"degree": 4}, "degree must be"),
        ({"nprune": 5}, "short_earth does not take.*terms="),
        ({"term": 5}, "'terms'"),
    ],
)
def test_bad_options_are_refused(options, said):
    with pytest.raises(EarthError, match=said):
        short_earth(FORMULA, OZONE, **options)


def test_plot_lengths(model):
    lengths, (ax,) = model.lengths, model.plot_lengths().axes
    curve, level, mark = ax.lines
    assert_close(curve.get_xydata(), lengths["loss"].reset_index())
    assert_close(level.get_ydata()[0], lengths["loss"][0] / lengths["over_boosted"][0])
    assert mark.get_xdata()[0] == len(model.terms) - 1
    low, high = ax.get_ylim()
    assert all(low < line.get_ydata()[0] < high for line in (level, mark))
    pd.testing.assert_frame_equal(model.plot_lengths(draw=False)["Lengths"], lengths)


def test_the_estimator_is_the_function_with_its_folds():
    x, y, groups = OZONE[["temp", "ibh", "wind"]], OZONE["O3"], OZONE["doy"] // 30
    regressor = ShortEarthRegressor(terms=2, cv=3, **QUICK).fit(x, y, groups=groups)
    folds = list(GroupKFold(3).split(x, y, groups))
    want = short_earth(x, y, terms=2, folds=folds, **QUICK)
    assert_close(regressor.predict(x), want.predict())
    assert_close(regressor.coef_, want.coefficients)
    assert_close(regressor.model_.lengths["loss"], want.lengths["loss"])
    assert regressor.feature_importances_.argmax() == 0


def test_an_exported_equation_reads_as_a_person_would_write_it(titanic):
    truth = 3 * (titanic["sex"] == "female") * np.clip((40 - titanic["age"]) / 20, 0, 1)
    model = short_earth("y ~ sex + age", titanic.assign(y=truth), terms=1, **QUICK)
    latex = model.export("latex")
    assert latex.count(r"\min") == 1  # the ramp of age, and none around the test of sex
    assert r"\frac{40 - \text{age}}{20}" in latex
    names = {}
    exec(model.export("python"), names)
    assert_close(names["predict"](titanic), model.predict(titanic))
