"""Dask gives what memory gives, also when the rows come in another order on each pass."""

import dask
import dask.dataframe as dd
import numpy as np
import pytest
from cases import PREDICTORS, every_case, model_of, table
from helpers import assert_close
from unsteady import moving, relabelled

from earthpy import EarthError, earth

ROWS, NEW = table(n=120), table(1, 40)
GRID = {"knot_grid": 15, "nk": 7}


@pytest.fixture(autouse=True)
def _on_one_thread():
    with dask.config.set(scheduler="synchronous"):
        yield


def shortened(case):
    return {"max_stages": 4} if "max_stages" in case.options else {}


@every_case(lambda case: "knot_grid" not in case.options)
def test_a_collected_frame_gives_the_model_of_the_rows_that_came(case):
    """Random folds and bags depend on the rows' order, so memory is given the same."""
    seen = []

    def watched(part):
        seen.append(part)
        return part

    lazy = moving(ROWS, 1).map_partitions(watched, meta=ROWS[:0])
    got = case.fit(lazy, weights="w", **shortened(case))
    came = ROWS.set_index("a").loc[seen[-1]["a"]].reset_index()
    want = case.fit(came, weights="w", **shortened(case))
    assert_close(case.predict(got, NEW), case.predict(want, NEW), 1e-9)
    assert_close(case.predict(got, dd.from_pandas(NEW, 2)), case.predict(want, NEW), 1e-9)
    assert_close(model_of(got).fitted_values, model_of(want).fitted_values, 1e-9)


@every_case(lambda case: case.maker is earth)
def test_rows_that_stay_on_dask_and_move_on_each_pass_give_the_model_in_memory(case):
    options = GRID | {"weights": "w"}
    got, want = case.fit(moving(ROWS), cache_gb=0, **options), case.fit(ROWS, **options)
    assert list(got.dirs.index) == list(want.dirs.index)
    if case.options.get("loss") == "quantile":  # two solvers, on a loss with a flat floor
        assert_close(got.deviance(), want.deviance(), 1e-5)
    else:
        assert_close(case.predict(got, NEW), case.predict(want, NEW), 1e-5)
    lazy = got.predict(dd.from_pandas(NEW[PREDICTORS], 2), type="response", lazy=True)
    assert_close(np.reshape(lazy.compute(), (len(NEW), -1)), case.predict(got, NEW))


@every_case(lambda case: not case.is_estimator)
def test_weights_in_memory_are_refused_beside_rows_that_lose_their_labels(case):
    with pytest.raises(EarthError, match=r"cannot be paired|array as weights"):
        case.fit(relabelled(ROWS), weights=ROWS["w"])
