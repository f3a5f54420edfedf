"""Data as people have it: the model of its clean form, or an error that names the column."""

import io
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from helpers import assert_close, assert_same_model, friedman, weights_for

from earthpy import EarthError, EarthWarning, earth

FORMS = {
    "nullable": lambda d: d.convert_dtypes(),
    "arrow": lambda d: pa.Table.from_pandas(d).to_pandas(types_mapper=pd.ArrowDtype),
    "float32": lambda d: d.astype({"age": "float32", "sibsp": "uint8"}),
    "objects": lambda d: d.astype(object),
    "decimals": lambda d: d.assign(age=d["age"].map(Decimal)),
    "strings": lambda d: d.astype({"sex": "string", "pclass": str}),
    "sparse": lambda d: d.astype({"sibsp": pd.SparseDtype(int)}),
    "duplicate index": lambda d: d.set_axis(d.index[::-1] // 3),
    "dict": lambda d: {name: column.tolist() for name, column in d.items()},
    "records": lambda d: d.to_records(index=False),
    "polars": pl.from_pandas,
    "polars lazy": lambda d: pl.from_pandas(d).lazy(),
    "pyarrow": pa.Table.from_pandas,
}


@pytest.fixture
def clean(titanic):
    return titanic.assign(
        age=titanic["age"].round(), alone=titanic["sibsp"] + titanic["parch"] == 0
    )


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_model(clean, form):
    want = earth("survived ~ .", clean, degree=2)
    model = earth("survived ~ .", FORMS[form](clean), degree=2)
    assert_same_model(model, want)
    assert_close(want.predict(FORMS[form](clean)), want.predict())
    assert_close(model.predict(clean), want.predict())


@pytest.mark.parametrize(
    "convert",
    [
        lambda days: pd.to_datetime(days, unit="D"),
        lambda days: pd.to_datetime(days, unit="D", utc=True).dt.tz_convert("Asia/Tokyo"),
        lambda days: pd.to_datetime(days, unit="D").dt.date,
        lambda days: pd.to_datetime(days, unit="D").dt.to_period("D"),
        lambda days: pd.to_datetime(days, unit="D").astype("timestamp[s][pyarrow]"),
        lambda days: pd.to_timedelta(days, unit="D"),
    ],
)
def test_dates_and_durations_count_days(ozone, convert):
    frame = ozone.assign(doy=convert(ozone["doy"]))
    model = earth("O3 ~ doy", frame)
    assert_same_model(model, earth("O3 ~ doy", ozone))
    assert_close(model.predict(frame), model.predict())
    with pytest.raises(EarthError, match=r"'doy' held d.* but now holds numbers"):
        model.predict(ozone)


def test_integer_names_and_idle_columns(trees):
    want = earth("Volume ~ .", trees, minspan=2, endspan=3).predict()
    numbered = trees.set_axis([0, 1, 2], axis=1)
    assert_close(earth("`2` ~ .", numbered, minspan=2, endspan=3).predict(numbered), want)
    idle = trees.assign(
        one=1, twin=trees["Girth"], only="a", unused=pd.Categorical(["b"] * 31, ["a", "b", "c"])
    )
    assert_close(
        earth("Volume ~ .", idle, minspan=2, endspan=3).predict(idle[["Girth", "Height"]]), want
    )
    with pytest.raises(EarthError, match="several columns named 'Girth'"):
        earth("Volume ~ .", trees[["Girth", "Girth", "Volume"]])


@pytest.mark.parametrize(
    ("write", "words"),
    [
        (lambda x: [f"{v / 10}".replace(".", ",") for v in x], "numbers as text"),
        (
            lambda x: [f"{v * 100:,}".replace(",", "\N{NO-BREAK SPACE}") for v in x],
            "numbers as text",
        ),
        (lambda x: [f"{v}%" for v in x], "numbers as text"),
        (lambda x: [f"${v}.00" for v in x], "numbers as text"),
        (lambda x: [f"{v} kg" for v in x], "numbers as text"),
        (lambda x: ["n.a.", *map(str, x[1:])], "beside 'n.a.'"),
        (lambda x: ["-", *(str(v % 3) for v in x[1:])], "beside '-'"),
        (lambda x: [f"{v % 28 + 1}/03/2020" for v in x], "dates as text"),
        (lambda x: [f"ID-{k}" for k in range(len(x))], "like an identifier"),
    ],
)
def test_text_never_silently_becomes_dummies(ozone, write, words):
    text = ozone.assign(temp=write(ozone["temp"].tolist())).to_csv(index=False)
    frame = pd.read_csv(io.StringIO(text))
    with pytest.raises(EarthError, match=f"'temp' .*{words}"):
        earth("O3 ~ .", frame)
    assert earth("O3 ~ factor(temp)", frame, nk=3).nobs == 330


def test_doubtful_text_warns_and_mixtures_are_refused(titanic):
    with pytest.warns(EarthWarning, match="'sibsp' holds numbers as text"):
        earth("survived ~ sibsp", titanic.astype({"sibsp": str}))
    with pytest.warns(EarthWarning, match="'Male ' and 'male'"):
        earth(
            "survived ~ sex", titanic.assign(sex=["Male ", *titanic["sex"][1:]]), level_order="code"
        )
    with pytest.raises(EarthError, match=r"'age' holds values such as .*'n/a'"):
        earth("survived ~ age", titanic.assign(age=["n/a", *titanic["age"][1:]]))


def test_omit_keeps_everything_aligned(titanic):
    frame = titanic.astype({"sex": object}).assign(w=weights_for(titanic), fold=titanic.index % 3)
    frame = frame.set_axis(frame.index[::-1])
    frame.loc[[5, 700], "age"] = np.nan
    frame.loc[5, "sex"] = "only here"
    frame.loc[8, "w"] = frame.loc[9, "pclass"] = frame.loc[10, "parch"] = np.nan
    formula, rest = "survived ~ poly(age, 2) + sex + pclass", frame.drop(index=[5, 700, 8, 9])
    with pytest.warns(EarthWarning, match="4 of 1046 rows"):
        model = earth(
            formula, frame, weights=frame["w"].sort_index(), folds="fold", na_action="omit"
        )
    want = earth(formula, rest, weights="w", folds="fold")
    assert_same_model(model, want)
    assert model.n_omitted == 4
    pd.testing.assert_frame_equal(model.cv_oof_fit_tab, want.cv_oof_fit_tab)


def test_omit_covers_transforms_and_subsets(ozone):
    with pytest.warns(EarthWarning, match="omitted"):
        model = earth("O3 ~ sqrt(dpg)", ozone, subset=ozone["doy"] > 99, na_action="omit")
    assert_same_model(model, earth("O3 ~ sqrt(dpg)", ozone.query("doy > 99 and dpg >= 0")))


def test_prediction_takes_rows_in_any_shape(titanic):
    model = earth("survived ~ .", titanic, degree=2)
    want, rows = model.predict(), titanic.drop(columns="parch")
    pd.testing.assert_series_equal(
        model.predict(rows.iloc[::-1, ::-1].assign(extra="x")), want[::-1]
    )
    for row in (rows.iloc[600], rows.iloc[600].to_dict(), [rows.iloc[600].to_dict()]):
        assert_close(model.predict(row), want[600])
    reordered = rows[:5].assign(pclass=pd.Categorical(["1st"] * 5, ["unseen", "1st"]))
    assert_close(model.predict(reordered), want[:5])
    for kind in ("link", "class", "terms"):
        assert len(model.predict(rows[:0], type=kind)) == 0


def test_missing_values_give_nan_in_their_own_rows(titanic):
    model = earth("survived ~ .", titanic, degree=2, varmod_method="const", nfold=2, ncross=2)
    rows = titanic[:4].astype({"sex": object, "parch": float})
    rows.loc[1, "age"] = rows.loc[2, "sex"] = rows.loc[3, "parch"] = None
    for options in ({}, {"type": "class"}, {"interval": "se"}):
        assert list(model.predict(rows, **options).isna()) == [False, True, True, False]
    assert np.isnan(model.predict({"pclass": "1st", "sex": None, "age": None, "sibsp": 0}).item())


def test_prediction_errors(titanic):
    model = earth("survived ~ .", titanic)
    with pytest.raises(EarthError, match=r"'sex' has the level 'Male '.*Did you mean 'male'"):
        model.predict(titanic.assign(sex="Male "))
    with pytest.raises(EarthError, match="'age' must hold numbers"):
        model.predict(titanic.assign(age="12,5"))
    with pytest.raises(EarthError, match="newdata has 3 columns"):
        model.predict(np.ones((2, 3)))


@pytest.mark.parametrize("scale", [1e-8, 1e12])
def test_the_responses_scale_changes_nothing(ozone, scale):
    options = {"degree": 2, "varmod_method": "lm", "nfold": 3, "ncross": 3, "r_seed": 1}
    want, model = (earth("O3 ~ .", ozone.assign(O3=ozone["O3"] * s), **options) for s in (1, scale))
    assert_close([model.rsq, model.grsq], [want.rsq, want.grsq])
    assert_close(model.predict(interval="pint") / scale, want.predict(interval="pint"), 1e-2)
    assert_close(model.coefficients / scale, want.coefficients)


@pytest.mark.parametrize("options", [{"degree": 2}, {"linpreds": True}, {"weights": "w"}])
def test_far_off_predictors_change_nothing(options):
    frame = (friedman(500) * 1024).round() / 1024  # so that adding 1e9 is exact
    frame["w"] = weights_for(frame)
    shifted = frame.assign(**{f"x{j}": frame[f"x{j}"] + 1e9 for j in range(5)})
    want, model = (earth("y ~ . - w", d, auto_linpreds=False, **options) for d in (frame, shifted))
    assert_close(model.predict(), want.predict(), 1e-4)


def test_degenerate_data():
    x = np.arange(40.0)
    constant = earth(x, np.full(40, 0.1))
    assert constant.coefficients.to_dict() == pytest.approx({"(Intercept)": 0.1})
    assert np.isnan(constant.rsq)
    assert "NaN" in str(constant.summary())
    exact = earth(x, 3 + 2 * np.maximum(0, x - 20), minspan=1, thresh=0)
    assert exact.coefficients.to_dict() == pytest.approx({"(Intercept)": 3, "h(x-20)": 2})
    assert exact.rss == 0
    assert earth([1, 2], [3, 5]).predict([9]) == pytest.approx(4)
    wide = np.random.default_rng(0).random((12, 300))
    assert earth(wide, 5 * wide[:, 7], degree=2).dirs.any().idxmax() == "x8"
