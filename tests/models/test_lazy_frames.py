"""Dask frames as new rows, and as data that is collected."""

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import polars as pl
import pytest
from helpers import assert_same_model

from earthpy import EarthError, earth
from earthpy._support import memory


@pytest.mark.parametrize(
    ("formula", "fitting", "options"),
    [
        ("age ~ .", {"varmod_method": "const", "ncross": 2}, {"interval": "pint"}),
        ("survived ~ .", {"glm": "binomial", "offset": "parch"}, {"type": "response"}),
        ("survived ~ .", {}, {"type": "class", "thresh": 0.3}),
        ("pclass ~ .", {}, {"type": "class"}),
        ("pclass ~ .", {}, {}),
        ("age ~ poly(sibsp, 2) + pclass", {}, {"type": "terms"}),
    ],
)
def test_lazy_predictions_are_those_of_the_frame(titanic, formula, fitting, options):
    model, lazy = earth(formula, titanic, **fitting), dd.from_pandas(titanic, 5)
    got = model.predict(lazy[lazy["pclass"] != "2nd"], lazy=True, **options)
    want = model.predict(titanic[titanic["pclass"] != "2nd"], **options)
    assert dask.is_dask_collection(got)
    pd.testing.assert_frame_equal(pd.DataFrame(got.compute()), pd.DataFrame(want))


def test_lazy_prediction_checks_its_call_and_computes_nothing(ozone):
    def fail():
        raise AssertionError("computed")

    lazy = dd.from_delayed([dask.delayed(fail)()], ozone[:0])
    model = earth("O3 ~ temp", ozone, offset=ozone["wind"].to_numpy())
    assert model.predict(lazy, lazy=True, offset=lazy["wind"]).name == "O3"
    for newdata, options, message in (
        (ozone, {"offset": "wind"}, "Dask DataFrame"),
        (lazy[["wind"]], {"offset": "wind"}, "no column 'temp'"),
        (lazy, {"offset": ozone["wind"]}, "column's name"),
        (lazy, {"offset": "wind", "interval": "pint"}, "variance model"),
    ):
        with pytest.raises(EarthError, match=message):
            model.predict(newdata, lazy=True, **options)


@pytest.mark.parametrize("library", ["dask", "polars"])
def test_without_a_grid_a_frame_is_collected_if_it_fits(ozone, monkeypatch, library):
    lazy = dd.from_pandas(ozone, 20) if library == "dask" else pl.from_pandas(ozone).lazy()
    assert_same_model(earth("O3 ~ .", lazy), earth("O3 ~ .", ozone))
    monkeypatch.setattr(memory, "SMALL", 0)
    monkeypatch.setattr(memory, "available", lambda: 30_000)
    with pytest.raises(EarthError, match=r"Collecting the .* frame.*knot_grid"):
        earth("O3 ~ .", lazy)


@pytest.mark.parametrize("offset", ["wind", "log(vis + 1)"])
def test_a_lazy_prediction_lines_up_with_a_column_of_parquet_files(offset, ozone, tmp_path):
    dd.from_pandas(ozone, npartitions=4).to_parquet(tmp_path)
    frame, model = dd.read_parquet(tmp_path), earth("O3 ~ temp + ibh", ozone, offset=offset)
    errors = frame["O3"] - model.predict(frame, offset=offset, lazy=True)
    assert np.allclose(errors.compute(), model.residuals)
