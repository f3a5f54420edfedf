"""Plots and segments of dates, and of their parts."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from earthpy import earth, plotmo

ZONE = "Australia/Sydney"
D = pd.Series(pd.date_range("2023-01-01", periods=900, freq="17h", tz=ZONE))
FRAME = pd.DataFrame({"d": D, "h": D.dt.hour, "w": (D.dt.day_of_week + 1) % 7 + 1})
FRAME["y"] = abs(D.index - 400) / 50 + abs(FRAME["h"] - 9) * (1 + (FRAME["w"] == 7))
FRAME["y"] += np.random.default_rng(0).normal(0, 0.1, 900)


@cache
def models():
    """Return a model of parts, and the same one of columns."""
    formulas = "y ~ d + hour(d) + factor(wday(d))", "y ~ d + h + factor(w)"
    return [earth(formula, FRAME, degree=2) for formula in formulas]


def test_parts_are_variables_as_columns_would_be():
    parts, columns = models()
    tables = plotmo(parts, all1=True, draw=False, grid_levels={"d": "2023-09-02 15:00"})
    assert list(tables) == ["d", "hour(d)", "wday(d)", "hour(d):wday(d)"]
    held = {"d": "2023-09-02 15:00", "h": 15, "w": 7}
    for name, column, values in (("hour(d)", "h", range(24)), ("wday(d)", "w", range(1, 8))):
        assert list(tables[name].index) == list(values)
        want = columns.predict(pd.DataFrame(held | {column: values}))
        np.testing.assert_allclose(tables[name]["fit"], want)


def test_a_part_can_be_held_and_averaged_over():
    for options in ({}, {"pmethod": "partdep"}):
        got, want = (
            plotmo(model, degree1=w, degree2=False, draw=False, grid_levels=held, **options)[w]
            for model, w, held in zip(
                models(),
                ["wday(d)", "w"],
                [{"hour(d)": 3, "d": D[5]}, {"h": 3, "d": D[5]}],
                strict=True,
            )
        )
        np.testing.assert_allclose(got, want)


def test_the_date_moves_by_whole_weeks_at_the_median_hour():
    model = models()[0]
    table = plotmo(model, draw=False, extend=0.1)["d"]
    assert set(table.index.hour) == {12}
    assert set(np.diff(table.index.tz_localize(None))) == {np.timedelta64(7, "D")}
    assert table.index[-1] > D.max()
    np.testing.assert_allclose(table["fit"], model.predict({"d": table.index}))


def test_without_a_trend_the_date_shows_every_hour():
    model = earth("y ~ hour(d)", FRAME)
    table = plotmo(model, degree1="d", draw=False)["d"]
    assert len(table) == 8 * 24 + 1
    np.testing.assert_allclose(table["fit"], model.predict({"d": table.index}))


def test_segments_are_those_of_the_columns():
    at = {"d": "2023-09-02 15:00"}
    got, want = models()[0].segments(at=at), models()[1].segments(at=at | {"h": 15, "w": 7})
    assert set(got["variable"]) == {"d", "hour(d)"}
    columns = ["start", "end", "slope", "rows"]
    pd.testing.assert_frame_equal(got[columns], want[columns])


def test_residuals_can_be_set_against_a_part():
    (table,) = models()[0].plot(which=3, versus="hour", draw=False).values()
    np.testing.assert_array_equal(table["x"], FRAME["h"])


@pytest.mark.parametrize("zone", [None, ZONE])
def test_ticks_and_limits_are_on_the_columns_clock(zone):
    frame = FRAME.assign(d=D.dt.tz_convert(zone))
    xlim = ("2023-03-01", pd.Timestamp("2023-03-05"))
    (ax,) = plotmo(earth("y ~ d", frame), xlim=xlim, fig=Figure()).axes
    start = pd.Timestamp("2023-03-01", tz=zone).timestamp() / 86400
    np.testing.assert_allclose(ax.get_xlim(), [start, start + 4])
    np.testing.assert_allclose(ax.get_xticks(), start + np.arange(5))
    assert ax.xaxis.get_major_formatter().format_ticks(ax.get_xticks())[1:3] == ["02", "03"]
