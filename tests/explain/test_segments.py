"""A model's stretches between knots."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, gappy_titanic

from earthpy import boost_earth, earth


def test_slopes_knots_and_rows(ozone):
    model = earth("O3 ~ temp", ozone)
    (_, up, down), table = model.coef(), model.segments()
    assert list(model.coef().index[1:]) == ["h(temp-58)", "h(58-temp)"]
    assert table[["start", "end"]].to_numpy().tolist() == [[25, 58], [58, 93]]
    assert_close(table["slope"], [-down, up])
    assert list(table["rows"]) == [(ozone["temp"] < 58).sum(), (ozone["temp"] >= 58).sum()]
    assert list(table["given"]) == ["", ""]


@pytest.mark.parametrize("fit", [earth, boost_earth])
@pytest.mark.parametrize("at", [None, {"sex": "female", "pclass": "1st"}])
def test_each_stretch_is_straight_where_the_others_are_held(fit, at):
    frame, formula = gappy_titanic(), "survived ~ age + sex + pclass"
    model = fit(formula, frame, degree=2, glm="binomial", na_action="model", random_state=0)
    table, held = model.segments(at), at or {"sex": "male", "pclass": "3rd"}
    assert set(table["variable"]) == {"age"}
    assert table["rows"].sum() == frame["age"].count()
    assert f"sex = {held['sex']}" in table["given"].iloc[0]
    for share in (0.1, 0.9):
        rows = pd.DataFrame({"age": table["start"] + share * (table["end"] - table["start"])})
        slopes = model.gradient(rows.assign(**held), type="link")["age"]
        assert slopes.to_numpy() == pytest.approx(table["slope"], abs=1e-9)


def test_a_transformed_variable_is_in_its_own_units():
    x = np.arange(1.0, 201)
    model = earth("y ~ log(x)", {"x": x, "y": np.abs(np.log(x / 40))}, minspan=1)
    table = model.segments()
    assert_close(table["end"], [40, 200])
    assert_close(table["slope"], [-np.log(40) / 39, np.log(5) / 160])
    assert list(table["rows"]) == [39, 161]


def test_nothing_numeric_and_a_wrong_name(titanic):
    model = earth("survived ~ sex", titanic)
    assert model.segments().empty
    with pytest.raises(ValueError, match="at: the model has no variable 'Sex'"):
        model.segments({"Sex": "male"})


DAYS = pd.Series(pd.date_range("2021-01-01 07:20", periods=200))


@pytest.mark.parametrize(
    "dates",
    [DAYS, DAYS.dt.tz_localize("Asia/Tokyo"), DAYS.dt.date, DAYS.dt.to_period("D"), DAYS - DAYS[9]],
    ids=["naive", "zoned", "objects", "periods", "durations"],
)
def test_a_date_has_stretches_with_slopes_for_a_day(dates):
    day, x = np.arange(200), np.arange(200) % 7
    frame = pd.DataFrame({"when": dates, "x": x, "y": 2 * np.maximum(day - 120, 0) + 9 * x})
    table = earth("y ~ when + x", frame, minspan=1, thresh=1e-9).segments()
    assert set(table["variable"]) == {"when", "x"}
    table = table[table["variable"] == "when"]
    assert table["slope"].to_numpy() == pytest.approx([0, 2], abs=1e-6)
    assert list(table["rows"]) == [120, 80]
    knot = dates[120].to_timestamp() if dates.dtype == "period[D]" else dates[120]
    assert table["end"].iloc[0] == type(table["end"].iloc[0])(knot)
