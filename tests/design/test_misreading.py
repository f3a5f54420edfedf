"""Input that could be taken for something else gets the right value, a warning or an error."""

import numpy as np
import pandas as pd
import pytest
from helpers import LINEAR, assert_close

from earthpy import EarthError, EarthWarning, earth

X = np.arange(100.0)
STEP = pd.DataFrame({"x": X, "z": np.cos(X), "y": 10.0 * (X > 50) + np.sin(X)})
GAP = {"x": [np.nan, 70.0], "z": [1.0, 1.0]}


@pytest.mark.parametrize(
    "term",
    [
        "np.where(x > 50, 1, 0)",
        "np.where(x > 50, 'a', 'b')",
        "np.where(x, z, 0)",
        "np.greater(x, 50)",
        "np.logical_and(x > 50, z > -2)",
        "np.digitize(x, [20, 50])",
        "np.isin(x, [1, 2, 70])",
        "x.between(50, 99)",
        "x.gt(50)",
        "ifelse(z > 0, as.character(x > 50), 'low')",
    ],
)
def test_a_test_of_a_missing_value_is_missing(term):
    model = earth(f"y ~ {term}", STEP, **LINEAR)
    assert model.predict(GAP).isna().tolist() == [True, False]
    with pytest.raises(EarthError, match="'x' has a missing value"):
        earth(f"y ~ {term}", STEP.assign(x=STEP["x"].mask(X == 44)))


@pytest.mark.parametrize(
    "term",
    [
        "x.fillna(70)",
        "np.nan_to_num(x, nan=70)",
        "np.where(np.isnan(x), 70, x)",
        "x.where(x.notna(), 70)",
        "ifelse(is.na(x), 70, x)",
        "np.fmin(x, 70)",
        "filled(x)",
    ],
)
def test_functions_that_fill_gaps_keep_working(term):
    def filled(values):
        return values.fillna(70)

    first, second = earth(f"y ~ {term}", STEP, **LINEAR).predict(GAP)
    assert_close(first, second)


def test_an_own_function_that_hides_a_gap_is_reported():
    def step(values):
        return 1.0 * (values > 50)

    with pytest.warns(EarthWarning, match=r"step\(x\) gave a value in 1 rows"):
        earth("y ~ step(x)", STEP).predict(GAP)


def test_a_factor_of_numbers_is_not_ordered_as_text():
    with pytest.raises(EarthError, match="no order"):
        earth("y ~ I(f > 2)", STEP.assign(f=pd.Categorical(X.astype(int) % 12)))


def with_text(levels):
    return earth("y ~ f", STEP.assign(f=np.resize(levels, 100)), level_order="code")


@pytest.mark.parametrize(
    "form",
    [
        "%d %b %Y", "%b %d, %Y", "%b-%y", "%Y-%m", "%B %Y", "%m/%Y", "%d%b%Y", "%a, %d %b %Y %H:%M",
        "%Y-W%W", "%Y %b", "%m:%d",
    ],
)  # fmt: skip
def test_dates_as_text_are_reported(form):
    with pytest.warns(EarthWarning, match="dates or times as text"):
        with_text(pd.date_range("2022-01-01", periods=12, freq="MS").strftime(form))


@pytest.mark.parametrize(
    "levels",
    [["Jan", "Feb", "May"], ["18-25", "26-40"], ["Q1", "Q2"], ["Mark 2", "Mark 3"], ["a", "A"]],
)
def test_ordinary_levels_pass_in_silence(levels):
    assert len(with_text(levels).namesx) == len(levels) - 1


@pytest.mark.parametrize(
    "twins",
    [
        ("Br\u00fcgg", "Bru\u0308gg"),
        ("New York", "New\u00a0York"),
        ("New York", "New  York"),
        ("Bern", "\ufeffBern"),
        ("Bern", "B\u0435rn"),
        ("O'Hare", "O\u2019Hare"),
    ],
)
def test_levels_that_only_look_alike_are_reported(twins):
    with pytest.warns(EarthWarning, match="separate levels"):
        with_text([*twins, "Zug"])


@pytest.mark.parametrize("left", ["y + z | 99", "y + z - x"])
def test_algebra_on_the_left_is_reported(left):
    with pytest.warns(EarthWarning, match="computed as one response"):
        earth(f"{left} ~ x", STEP)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("weights", X + 1),
        ("offset", pd.Series(X)),
        ("subset", X > 9),
        ("subset", range(50)),
        ("folds", X % 2),
    ],
)
def test_update_reports_row_arguments_of_other_rows(name, value):
    model = earth("y ~ x", STEP, **{name: value})
    with pytest.warns(EarthWarning, match=f"keeps the {name} of the old rows"):
        model.update(data=STEP[::-1].reset_index(drop=True))
    assert model.update(data=STEP.assign(z=0.0)).rss == model.rss


def test_update_follows_labels_and_names_to_other_rows():
    frame = STEP.assign(w=X + 1)
    model = earth("y ~ x", frame, weights="w", offset=frame["z"])
    assert model.update(data=frame[::-2]).offset.equals(frame["z"][::-2].rename("offset"))


def test_foreign_columns_matter_only_when_used():
    import polars as pl

    frame = pl.from_pandas(STEP).with_columns(
        pair=pl.struct("x", "y"),
        several=pl.concat_list("x", "y"),
        fixed=pl.concat_list("x", "y").list.to_array(2),
        nothing=pl.lit(None),
        wide=pl.col("x").cast(pl.Int128),
        exact=pl.col("x").cast(pl.Decimal(9, 2)),
    )
    want = earth("y ~ x", STEP).rss
    assert earth("y ~ x", frame.drop("wide").to_arrow()).rss == want
    assert [earth(f"y ~ {name}", frame).rss for name in ("x", "wide", "exact")] == [want] * 3
    with pytest.raises(EarthError, match="'pair' holds values such as"):
        earth("y ~ pair", frame)


@pytest.mark.parametrize("dtype", ["int8", "uint8", "float32", "Int16"])
def test_numpy_computes_in_double_precision(dtype):
    right = "np.square(x) + np.log1p(x)"
    got, want = (earth(f"y ~ {right}", STEP.astype({"x": t}), **LINEAR) for t in (dtype, float))
    assert got.coef().equals(want.coef())


def test_truth_values_are_in_a_list_of_them():
    assert earth("y ~ I((x > 50) %in% c(TRUE))", STEP).rss == earth("y ~ I(x > 50)", STEP).rss
