"""Knots that are dates, and knots outside the data."""

import datetime
import pickle

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from helpers import assert_close

from earthpy import EarthError, EarthWarning, bag_earth, boost_earth, earth, load
from earthpy.estimators import BoostedEarthRegressor, EarthRegressor

MARCH = 19783.0  # 1 March 2024, in days since 1970


def days(zone=None):
    noise = np.random.default_rng(0).normal(size=150)
    when = pd.date_range("2024-01-01", periods=150, tz=zone)
    return pd.DataFrame({"when": when, "y": np.abs(np.arange(150) - 60) + noise})


def cuts(model):
    return set(model.cuts["when"]) - {0}


@pytest.mark.parametrize(
    "knots",
    [
        "2024-03-01",
        [pd.Timestamp("2024-03-01")],
        [datetime.datetime(2024, 3, 1), MARCH],
        [datetime.date(2024, 3, 1)],
        [np.datetime64("2024-03-01", "ns")],
        np.array(["2024-03-01"], "datetime64[ns]"),
        pd.DatetimeIndex(["2024-03-01"]).as_unit("ns"),
        pd.Series(pd.to_datetime(["2024-03-01"]).as_unit("ns")),
    ],
    ids=lambda knots: type(knots).__name__,
)
def test_a_knot_may_be_any_kind_of_date(knots):
    assert cuts(earth("y ~ when", days(), knots={"when": knots})) == {MARCH}


def test_a_date_without_a_zone_is_on_the_columns_clock():
    frame = days("Asia/Tokyo")
    for data in (frame, dd.from_pandas(frame, npartitions=2)):
        for knot in ("2024-03-01", "2024-02-29T15:00Z"):
            model = earth("y ~ when", data, knots={"when": [knot]}, knot_grid=7)
            assert cuts(model) == {MARCH - 9 / 24}
    with pytest.raises(EarthError, match="has a time zone"):
        earth("y ~ when", days(), knots={"when": ["2024-03-01T00:00Z"]})


FITS = {
    "earth": lambda frame, knots: earth("y ~ when", frame, knots=knots),
    "monotone": lambda frame, knots: earth("y ~ when", frame, knots=knots, monotone={"when": 1}),
    "bag": lambda frame, knots: bag_earth(
        "y ~ when", frame, knots=knots, n_models=2, random_state=0
    ),
    "boost": lambda frame, knots: boost_earth("y ~ when", frame, knots=knots, random_state=0),
    "estimator": lambda frame, knots: (
        EarthRegressor(knots=knots).fit(frame[["when"]], frame.y).model_
    ),
    "boosted estimator": lambda frame, knots: (
        BoostedEarthRegressor(knots=knots, random_state=0).fit(frame[["when"]], frame.y).model_
    ),
}


@pytest.mark.parametrize("name", FITS)
def test_a_knot_outside_the_data_is_ignored_with_a_warning(name, tmp_path):
    frame = days()
    want = FITS[name](frame, {"when": [MARCH]}).predict(frame)
    with pytest.warns(EarthWarning, match="from 2024-01-01 to 2024-05-29.*ignored: 2030-01-01"):
        model = FITS[name](frame, {"when": ["2030-01-01", "2024-03-01"]})
    model.save(tmp_path / "model.json")
    for copy in (model, load(tmp_path / "model.json"), pickle.loads(pickle.dumps(model))):
        assert_close(copy.predict(frame), want)


def test_a_variable_with_no_knot_left_is_a_line():
    frame = days().assign(when=np.arange(150))
    with pytest.warns(EarthWarning, match="ignored: 0, 200. It has no other"):
        model = earth("y ~ when", frame, knots={"when": [200, 0]})
    assert list(model.coef().index) == ["(Intercept)", "when"]
