"""Exported rules read dates, and their parts, as predict does."""

import datetime
from contextlib import closing
from functools import cache

import engines
import numpy as np
import pandas as pd
import polars as pl
import pytest
from chosen import above, at_most, chosen_earth, ramp
from helpers import LINEAR

from earthpy import EarthError, earth

EDGES = [
    "1900-03-01", "1969-12-31 23:59:59", "1970-01-01", "2000-02-29 12:00", "2000-12-31 23:00",
    "2024-03-10 06:59:59", "2024-03-10 07:00", "2024-11-03 05:30", "2024-11-03 06:30",
    "2024-12-31 23:59:59.999", "2099-03-01 01:00", None,
]  # fmt: skip
RANDOM = np.random.default_rng(0)
SPREAD = pd.to_datetime(RANDOM.integers(-1e9 // 60, 2e9 // 60, 400) * 60, unit="s", utc=True)
SPREAD += pd.to_timedelta(np.arange(400) % 4 // 3 * 7_123, "ms")
NEW_YORK, WEST = "America/New_York", datetime.timezone(datetime.timedelta(hours=-3.5))
ALL_PARTS = (
    "d + year(d) + month(d) + mday(d) + yday(d) + hour(d) + factor(wday(d)) + "
    'I(wday(d, week_start = 3) + x) + I(month(d, label = TRUE) > "Sep") + I(d > "2024-03-10 02:00")'
)


def rows_of(times, zone):
    d = pd.Series(times).dt.tz_convert(zone).dt.as_unit("us")
    return pd.DataFrame({"d": d, "x": np.cos(np.arange(len(d)))})


def at_rows(x):
    """Return steps at several rows' own dates, and a ramp."""
    steps = [((above, at_most)[k % 2](0, cut), above(1, k)) for k, cut in enumerate(x[0, :8])]
    return [*steps, (ramp(0, -400, 9000),)]


@cache
def cases(zone):
    """Return exports and their models, and the rows to score: edges, and some of the training."""
    frame = rows_of(SPREAD, zone)
    years = (SPREAD.year - 1985).to_numpy()
    frame["y"] = abs(years) + abs(years + 25) + 9 * (years > 10) + frame["d"].dt.hour / 3
    frame["y"] += RANDOM.normal(size=len(frame))
    gappy = frame.assign(
        d=frame["d"].mask(frame.index < 40), y=frame["y"] + 50 * (frame.index < 40)
    )
    models = [
        earth(f"y ~ {ALL_PARTS}", frame, **LINEAR),
        earth("y ~ d + hour(d) + factor(month(d))", gappy, na_action="model", nprune=8),
        chosen_earth("y ~ d + hour(d)", frame, at_rows),
    ]
    edges = pd.to_datetime(EDGES, format="ISO8601", utc=True)
    rows = rows_of(edges.append(SPREAD[:30]), zone)
    exports = [models[0].export, models[1].export, engines.in_tables(models[2].export)]
    return exports, models, rows


def check(found, models, rows):
    for scores, model in zip(found, models, strict=True):
        np.testing.assert_allclose(np.ravel(scores), model.predict(rows), 1e-9, 1e-9)


def as_days(rows):
    d = pd.to_datetime(rows["d"], utc=True)
    return rows.assign(d=(d - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(days=1))


def as_text(rows, form=None):
    text = rows["d"].dt.strftime(form) if form else rows["d"].astype(str)
    return rows.assign(d=text.astype(object).where(rows["d"].notna(), None))


def without_zone(rows):
    """Return the clock's times, but for the hour that it repeats."""
    kept = rows[~rows["d"].astype(str).str.startswith("2024-11-03", na=False)]
    return kept.assign(d=kept["d"].dt.tz_localize(None))


each_zone = pytest.mark.parametrize("zone", [None, NEW_YORK, WEST], ids=["none", "named", "fixed"])


@each_zone
@pytest.mark.parametrize("run", [engines.run_c, engines.run_onnx])
def test_c_and_onnx_take_days(run, zone, tmp_path):
    exports, models, rows = cases(zone)
    check(run([(export, as_days(rows)) for export in exports], tmp_path), models, rows)


@each_zone
def test_python_takes_what_predict_takes(zone, tmp_path):
    exports, models, rows = cases(zone)
    skipped = pd.DataFrame({"d": ["2024-03-10 02:30", "2024-11-03T01:30", "2024-05"], "x": 0.0})
    for new in (rows, as_text(rows), rows if zone is WEST else pl.from_pandas(rows), skipped):
        check(engines.run_python([(export, new) for export in exports], tmp_path), models, new)
    exec(exports[0]("python"), module := {})
    for one in (datetime.date(1969, 7, 20), np.datetime64("1969-07-20T20:17", "ns")):
        check([module["predict"]({"d": one, "x": 1})], models[:1], {"d": [one], "x": 1})


def test_r_takes_text_dates_and_times(tmp_path):
    jobs, wanted = [], []

    def add(export, model, given, meant, conversion):
        def converting(language):
            wrapper = f"function(data) {{ data$d <- {conversion}; score(data) }}"
            return f"{export(language)}\nscore <- predict_earth\npredict_earth <- {wrapper}"

        jobs.append((converting, given))
        wanted.append((model, meant))

    for zone in (None, NEW_YORK, WEST):
        exports, models, rows = cases(zone)
        for export, model in zip(exports, models, strict=True):
            add(export, model, as_text(rows), rows, "data$d")
        days, minutes = as_text(rows, "%Y-%m-%d"), as_text(rows, "%Y-%m-%dT%H:%M")
        minutes.loc[0, "d"] = "2024-03-10T02:30"
        times = f".POSIXct(round(data$d * 86400, 3), '{'Asia/Tokyo' if zone else 'UTC'}')"
        add(exports[0], models[0], days, days, "as.Date(data$d)")
        add(exports[0], models[0], minutes, minutes, "data$d")
        add(exports[0], models[0], as_days(rows), rows, times)
    for found, (model, rows) in zip(engines.run_r(jobs, tmp_path), wanted, strict=True):
        check([found], [model], rows)


@each_zone
@pytest.mark.parametrize("is_own", [False, True], ids=["standard", "own"])
@pytest.mark.parametrize("database", engines.DATABASES)
def test_sql_takes_the_engines_own_types(database, is_own, zone):
    exports, models, rows = cases(zone)
    connect, mark = engines.DATABASES[database]
    forms = [
        ("TIMESTAMPTZ" if zone else "TIMESTAMP", as_text(rows), 3),
        ("TIMESTAMP", as_text(without_zone(rows), "%Y-%m-%dT%H:%M"), 1),
        ("DATE", as_text(rows, "%Y-%m-%d"), 1),
    ]
    with closing(connect()) as connection:
        if database != "sqlite":  # the session's zone must not matter
            connection.execute("SET TIME ZONE 'Asia/Kathmandu'")
        for kind, given, count in forms:
            connection.execute(f"CREATE TEMP TABLE data (id INTEGER, d {kind}, x FLOAT8)")
            slots = ", ".join([f"({mark}, {mark}, {mark})"] * len(given))
            values = [value for row in given.itertuples() for value in row]
            connection.execute(f"INSERT INTO data VALUES {slots}", values)
            for export, model in zip(exports[:count], models, strict=False):
                query = export("sql", dialect=database if is_own else "standard", keep=["id", "d"])
                ids, _, scores = zip(*connection.execute(query).fetchall(), strict=True)
                assert list(ids) == list(given.index)
                check([np.array(scores, float)], [model], given)
            connection.execute("DROP TABLE data")


def test_a_sheet_takes_the_clocks_times(tmp_path):
    jobs, wanted = [], []
    for zone in (None, WEST, "Asia/Tokyo"):
        _, models, rows = cases(zone if zone != "Asia/Tokyo" else None)
        if zone == "Asia/Tokyo":  # whose clocks last changed in 1951
            frame = rows_of(SPREAD, zone).assign(y=abs(SPREAD.year - 1990) + SPREAD.hour)
            models, rows = (
                [earth("y ~ d + hour(d)", frame)],
                rows_of(SPREAD[SPREAD.year > 1960], zone),
            )
        rows = rows[:40]
        cells = rows.assign(d=as_days(rows.assign(d=rows["d"].dt.tz_localize(None)))["d"] + 25569)
        jobs += [(model.export, cells) for model in models]
        wanted += [(model, rows) for model in models]
    for found, (model, rows) in zip(engines.run_spreadsheet(jobs, tmp_path), wanted, strict=True):
        check([found], [model], rows)


def test_latex_shows_dates(tmp_path):
    frame = rows_of(SPREAD, NEW_YORK).assign(y=abs(SPREAD.year - 1960) + abs(SPREAD.year - 2000))
    model = earth("y ~ d", frame, knots={"d": ["1960-07-01", "2000-07-01"]})
    text = model.export("latex")
    assert r"\text{d} - \text{1960-07-01}" in text
    assert r"\text{2000-07-01}" in text
    assert r"\operatorname{hour}\left(\text{d}\right)" in cases(NEW_YORK)[0][0]("latex")
    engines.compile_latex([text, *(export("latex") for export in cases(NEW_YORK)[0][:2])], tmp_path)


def test_sympy_takes_days():
    import sympy

    rows = cases(WEST)[2].dropna()
    model = earth("x ~ d + hour(d) + month(d)", rows, **LINEAR)
    score = sympy.lambdify(sympy.Symbol("d"), model.export("sympy"), "math")
    check([list(map(score, as_days(rows)["d"]))], [model], rows)


@pytest.mark.parametrize("language", ["spreadsheet", "sympy"])
def test_clocks_that_change_are_refused_where_there_are_no_zones(language):
    with pytest.raises(EarthError, match=r"America/New_York.*tz_localize\(None\)"):
        cases(NEW_YORK)[0][0](language)


def test_a_table_of_the_clocks_changes_ends_in_missing_values(tmp_path):
    rows = rows_of(pd.to_datetime(["2099-12-31", "2100-07-01"], utc=True), NEW_YORK)
    (scores,) = engines.run_onnx([(cases(NEW_YORK)[0][0], as_days(rows))], tmp_path)
    assert np.isnan(scores.ravel()).tolist() == [False, True]
