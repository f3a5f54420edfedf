"""Knots are printed as dates, while the labels that programs use keep their days."""

import re

import numpy as np
import pandas as pd
import pytest
from chosen import above, ramp
from matplotlib.figure import Figure

from earthpy import EarthWarning, earth, load, short_earth, splines
from earthpy._design.dates import date_text, from_text
from earthpy._design.values import read
from earthpy._sums.words import Wording

DAYS = pd.Series(pd.date_range("1969-01-01", periods=200))
FRAME = pd.DataFrame({"d": DAYS, "y": abs(DAYS.index - 59.0)})


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
def test_what_is_read_has_dates_on_the_columns_clock(zone, tmp_path):
    model = earth("y ~ d", FRAME.assign(d=DAYS.dt.tz_localize(zone)), minspan=1)
    model.save(tmp_path / "model.json")
    summary = load(tmp_path / "model.json").summary()
    for text in (model.format(), model.format(style="bf"), str(summary), summary.as_html()):
        assert "h(d - 1969-03-01)" in text
        assert "h(1969-03-01 - d)" in text
    assert set(model.term_table()["date"].dropna()) == {pd.Timestamp("1969-03-01", tz=zone)}


def test_what_is_computed_with_keeps_its_days():
    model = earth("y ~ d", FRAME, minspan=1)
    plain = earth("y ~ d", FRAME.assign(d=DAYS.index - 365), minspan=1)
    assert list(model.coefficients.index) == ["(Intercept)", "h(d--306)", "h(-306-d)"]
    pd.testing.assert_frame_equal(model.term_table().drop(columns="date"), plain.term_table())
    for options in ({"style": "pmax"}, {"style": "C"}, {"use_names": False}):
        assert model.format(**options) == plain.format(**options)


@pytest.mark.parametrize("zone", [None, "Europe/Paris", "America/St_Johns", "America/Havana"])
def test_a_printed_date_reads_back_as_the_same_instant(zone):
    around = [pd.date_range(day, periods=24, freq="30min") for day in ("2024-10-27", "2024-11-03")]
    odd = pd.to_datetime(np.random.default_rng(0).integers(-1e12, 2e12, 9), unit="ms")
    days, zone = read(pd.Series(odd.append(around)), "d"), pd.Timestamp(0, tz=zone).tzinfo
    texts = pd.Series([date_text(day, zone) for day in days])
    np.testing.assert_array_equal(read(from_text(texts, zone), "d"), days)


def test_words_name_the_zone_and_number_the_weekdays():
    frame = FRAME.assign(d=DAYS.dt.tz_localize("Asia/Tokyo"))
    formula = "y ~ d + factor(wday(d, week_start = 1))"
    wording = Wording(earth(formula, frame)._record.predictors)
    term = (ramp(0, -0.375, 30.625), above(6, 0.5))
    assert [phrase.text for phrase in wording.phrases(term)] == [
        "d rises from 1970-01-01 to 1970-02-01",
        "wday(d, week_start = 1) is 7",
    ]
    assert wording.legend([term])[-2:] == [
        "wday(d, week_start = 1) is 1 on Monday and 7 on Sunday.",
        "The times of d are those of Asia/Tokyo.",
    ]


def test_knots_and_monotone_of_a_date_are_for_its_trend():
    formula = "y ~ d + factor(wday(d))"
    model = earth(formula, FRAME, knots={"d": ["1969-04-01"]})
    assert set(model.term_table()["date"].dropna()) == {pd.Timestamp("1969-04-01")}
    assert np.diff(earth(formula, FRAME, monotone={"d": 1}).predict()[::7]).min() > -1e-9


def test_a_short_formula_rounds_on_the_columns_clock():
    frame = FRAME.assign(
        d=DAYS.dt.tz_localize("Asia/Tokyo"), y=(DAYS.index - 59.0).to_numpy().clip(0, 61)
    )
    page = str(short_earth("y ~ d", frame, terms=1, random_state=0).summary())
    assert {"1969-03-01", "1969-05-01"} == set(re.findall(r"1969-\S+(?: \d\d:\d\d)?", page))


def test_the_bootstrap_splines_and_warnings_show_dates():
    model = earth("y ~ d", FRAME, minspan=1)
    boot = model.bootstrap(3, random_state=0)
    assert "h(d - 1969-03-01)" in str(boot.summary())
    for shown in (boot, splines.gam("y ~ s(d)", FRAME)):
        (ax,) = shown.plot(fig=Figure()).axes
        assert "May" in ax.xaxis.get_major_formatter().format_ticks(ax.get_xticks())
    with pytest.warns(EarthWarning, match="outside 1969-01-01 to 1969-07-19"):
        model.predict({"d": "1970-01-01"}, extrapolate="warn")
