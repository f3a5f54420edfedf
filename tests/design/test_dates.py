"""Parts of dates, ISO text, and time zones."""

import datetime
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import assert_close, recorded

from earthpy import EarthError, EarthWarning, earth, load
from earthpy._design.evaluate import Evaluator, Memory
from earthpy._design.parser import parse_expression
from earthpy._design.table import as_table

LUBRIDATE = recorded("calendar")
PARIS = "Europe/Paris"
TIMES = pd.Series(pd.date_range("2023-01-01", periods=900, freq="17h", tz=PARIS))
NOISE = np.random.default_rng(0).normal(0, 0.1, 900)
LOCAL = pd.DataFrame(
    {"d": TIMES, "y": abs(TIMES.dt.hour - 12) + 5 * (TIMES.dt.day_of_week > 4) + TIMES.index / 50}
).eval("y = y + @NOISE")
NAIVE = LOCAL.assign(d=TIMES.dt.tz_localize(None))
PARTS = "y ~ d + hour(d) + factor(wday(d))"


def value_of(text, data):
    return Evaluator(as_table(data, "data"), Memory(), {}).value(parse_expression(text))


@pytest.fixture(scope="module")
def local():
    return earth(PARTS, LOCAL)


@pytest.fixture(scope="module")
def naive():
    return earth(PARTS, NAIVE)


@pytest.mark.parametrize("zone", LUBRIDATE["zones"])
@pytest.mark.parametrize(
    "convert",
    [
        lambda d: d.to_frame(),
        lambda d: d.dt.as_unit("ns").to_frame(),
        lambda d: d.astype(object).to_frame(),
        lambda d: d.dt.tz_localize(None).to_frame(),
        lambda d: d.dt.tz_localize(None).dt.to_period("s").to_frame(),
        lambda d: d.to_frame().convert_dtypes(dtype_backend="pyarrow"),
        lambda d: pl.from_pandas(d.to_frame()),
        lambda d: pl.from_pandas(d.to_frame()).to_arrow(),
    ],
)
def test_parts_are_lubridates(zone, convert):
    seconds = pd.Series([*LUBRIDATE["seconds"], None], name="d")
    data = convert(pd.to_datetime(seconds, unit="s", utc=True).dt.tz_convert(zone))
    for call, want in LUBRIDATE["zones"][zone].items():
        np.testing.assert_array_equal(
            value_of(f"as.numeric({call})", data), [*want["values"], np.nan], call
        )
        if want["levels"]:
            labelled = value_of(call, data)
            assert labelled.ordered
            assert list(labelled.categories) == want["levels"]


def test_the_ends_of_days_and_of_the_calendar():
    last = {"d": pd.to_datetime(["2023-12-31 23:59:59.999999999"])}
    far = {"d": [datetime.date(1, 1, 1), datetime.date(9999, 12, 31)]}
    assert [value_of(f"{f}(d)", last)[0] for f in ("year", "yday", "hour")] == [2023, 365, 23]
    if int(pd.__version__[0]) >= 3:
        assert value_of("year(d)", far).tolist() == [1, 9999]


def test_a_model_of_parts_is_that_of_the_same_columns(local):
    columns = LOCAL.assign(h=TIMES.dt.hour, w=(TIMES.dt.day_of_week + 1) % 7)
    assert_close(local.predict(LOCAL), earth("y ~ d + h + factor(w)", columns).predict())
    assert local.rsq > 0.99


def test_columns_and_variables_of_those_names_stay_what_they_were(tmp_path):
    year, wday = 2000, np.arange(3)  # noqa: F841
    frame = NAIVE.assign(hour=TIMES.dt.hour)
    model = earth("y ~ hour + I(year(d) - year) + wday(d)", frame)
    model.save(tmp_path / "model.json")
    want = earth("y ~ hour(d) + year(d) + wday(d)", NAIVE).predict()
    assert_close(load(tmp_path / "model.json").predict(frame), want)


def test_the_callers_function_of_such_a_name_comes_first(tmp_path):
    def wday(dates):
        return dates.dt.hour

    model, want = earth("y ~ wday(d)", NAIVE), earth("y ~ hour(d)", NAIVE).predict()
    assert_close(pickle.loads(pickle.dumps(model)).predict(NAIVE), want)
    assert_close(earth("y ~ wday(d)", dd.from_pandas(NAIVE, 2), knot_grid=255).rsq, model.rsq, 0.01)
    model.save(tmp_path / "model.json")
    with pytest.raises(EarthError, match="uses 'wday'"):
        load(tmp_path / "model.json")
    assert_close(load(tmp_path / "model.json", functions={"wday": wday}).predict(NAIVE), want)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ("year(y)", "'y' holds no dates"),
        ("year(text)", "'text' holds no dates. Convert it with pandas.to_datetime"),
        ("year(d + 1)", "name of a column of dates"),
        ("year(d, 2)", "takes a column of dates, and no more"),
        ("wday(d, start = 1)", "label, abbr, week_start"),
        ("wday(d, week_start = 0)", "week_start must be from 1"),
        ("hour(mixed)", "mixes time zones"),
        ('I(d > "March")', "'March' is not an ISO date"),
    ],
)
def test_what_is_no_date_is_refused(call, words):
    text = TIMES.astype(str)
    with pytest.raises(EarthError, match=words):
        value_of(call, LOCAL.assign(text=text, mixed=pd.Series(map(pd.Timestamp, text))))


@pytest.mark.parametrize("frame", [LOCAL, NAIVE])
def test_a_date_is_compared_with_text_on_its_own_clock(frame):
    d = frame["d"]
    assert (value_of('I(d >= "2023-07-01 08:00")', frame) == (d >= "2023-07-01 08:00")).all()
    assert value_of('d %in% c("2023-01-01", "2023-01-01 17:00")', frame)[:3].tolist() == [1, 1, 0]
    model = earth("y ~ d", frame, subset='d < "2024-01-01" & month(d) != 8')
    assert len(model.predict()) == ((d < "2024") & (d.dt.month != 8)).sum()


@pytest.mark.parametrize(
    "convert",
    [
        lambda d: d.dt.tz_convert("Asia/Tokyo"),
        lambda d: d.dt.tz_localize(None).dt.as_unit("s"),
        lambda d: d.astype(str),
        lambda d: d.astype(str).astype("category"),
        lambda d: d.dt.strftime("%Y-%m-%dT%H:%M").astype(object),
        lambda d: d.dt.tz_convert("UTC").dt.strftime("%Y-%m-%dT%H:%M:%SZ").astype("string"),
        lambda d: d.astype(str).where(d.index % 2 == 0, d.dt.strftime("%Y-%m-%d %H:%M")),
        lambda d: d.astype(object).where(d.index % 2 == 0, d.dt.tz_localize(None).astype(object)),
    ],
)
def test_new_rows_are_read_in_the_training_zone(local, convert):
    new = pd.DataFrame({"d": convert(TIMES).mask(TIMES.index == 3)})
    before = new.copy()
    np.testing.assert_allclose(local.predict(new), local.predict().mask(TIMES.index == 3))
    pd.testing.assert_frame_equal(new, before)


def test_text_comes_in_any_container(naive):
    want = naive.predict({"d": pd.to_datetime(["1969-12-31", "2025-03-01"])}).to_numpy()
    text = ["1969-12-31", "2025-03-01"]
    lazy = dd.from_pandas(pd.DataFrame({"d": text}), 2)
    for new in (text, np.array(text), [{"d": d} for d in text], pl.DataFrame({"d": text}), lazy):
        assert_close(naive.predict(new), want)
    assert_close(naive.predict({"d": text[1]}), want[1:])
    assert naive.predict({"d": ["", None]}).isna().all()
    assert naive.predict({"d": [np.nan]}).isna().all()


@pytest.mark.parametrize("text", ["01/03/2024", "2024-02-30", "today", "2024"])
def test_other_text_is_refused(naive, text):
    with pytest.raises(EarthError, match=f"Column 'd' .* '{text}' is not an ISO date"):
        naive.predict({"d": ["2024-03-01", text]})


def test_a_repeated_hour_is_the_first_and_a_skipped_one_comes_later(local):
    shown = local.predict({"d": ["2024-10-27 02:30", "2024-03-31 02:30"]})
    assert list(shown) == list(local.predict({"d": ["2024-10-27T00:30Z", "2024-03-31T01:30Z"]}))


@pytest.mark.parametrize("dates", [TIMES, TIMES.astype(str)])
def test_parts_without_a_zone_go_by_the_new_rows_clock(naive, dates):
    with pytest.warns(EarthWarning, match="'d' had no time zone .* its own clock"):
        assert_close(naive.predict({"d": dates}), naive.predict())
    assert_close(naive.predict({"d": NAIVE["d"].dt.tz_localize("UTC")}), naive.predict())


def test_a_model_without_parts_still_takes_bare_times_as_utc():
    model = earth("y ~ d", LOCAL)
    with pytest.warns(EarthWarning, match="had the time zone Europe/Paris .* taken as UTC"):
        assert_close(model.predict({"d": TIMES.dt.tz_convert(None)}), model.predict())
    assert_close(model.predict({"d": NAIVE["d"].astype(str)}), model.predict())


@pytest.mark.parametrize(
    "zone", [PARIS, f"dateutil/{PARIS}", datetime.timezone(datetime.timedelta(hours=-3.5))]
)
def test_the_zone_is_saved(zone, tmp_path):
    model = earth(PARTS, LOCAL.assign(d=TIMES.dt.tz_convert(zone)))
    model.save(tmp_path / "model.json")
    for copy in (load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert_close(copy.predict({"d": TIMES.dt.tz_convert("UTC")}), model.predict())


def test_dask_gives_what_memory_gives():
    formula, lazy = f'{PARTS} + factor(d > "2024-01-01 00:30")', dd.from_pandas(LOCAL, 3)
    want = earth(formula, LOCAL, knot_grid=255).predict()
    model = earth(formula, lazy, knot_grid=255)
    assert_close(model.predict(lazy, lazy=True).compute(), want)
