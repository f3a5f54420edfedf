"""Dask gives what memory gives, also when the rows come in another order on each pass."""

import dask
import dask.dataframe as dd
import numpy as np
import pytest
from cases import PREDICTORS, every_case, model_of, table
from helpers import assert_close, assert_same_model
from unsteady import moving, relabelled

from earthpy import EarthError, boost_earth, earth, short_earth
from earthpy._rows import draws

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


@every_case(lambda case: case.maker is earth and not case.is_timed)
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


def is_drawn(case):
    return case.maker in (boost_earth, short_earth) and not case.is_timed


@every_case(is_drawn)
def test_rows_that_one_draw_holds_give_the_model_in_memory(case):
    options = {"knot_grid": 15, "weights": "w", "folds": "flag", "max_stages": 4}
    got, want = case.fit(dd.from_pandas(ROWS, 2), **options), case.fit(ROWS, **options)
    assert_close(case.predict(got, NEW), case.predict(want, NEW), 1e-7)


@every_case(is_drawn)
def test_draws_of_moving_rows_give_nearly_the_model_in_memory(case, monkeypatch):
    monkeypatch.setattr(draws, "MOST_ROWS", 700)
    rows, options = table(n=2000), {"knot_grid": 15, "weights": "w", "folds": None}
    got, want = (case.predict(case.fit(d, **options), NEW) for d in (moving(rows), rows))
    assert np.mean((got - want) ** 2) < 0.2 * want.var(axis=0).mean()


@every_case(lambda case: case.maker in (earth, boost_earth, short_earth) and case.is_timed)
def test_risk_sets_are_refused_on_partitions(case):
    with pytest.raises(EarthError, match="no sum over partitions"):
        case.fit(moving(ROWS), knot_grid=15, **{"folds": None} if "folds" in case.options else {})


@every_case(lambda case: not case.is_estimator)
def test_weights_in_memory_are_refused_beside_rows_that_lose_their_labels(case):
    with pytest.raises(EarthError, match=r"cannot be paired|array as weights"):
        case.fit(relabelled(ROWS), weights=ROWS["w"])


COUNTED = ROWS.assign(n=np.random.default_rng(0).integers(0, 6, 120), k=list("uvw") * 40)
CUTOFF = 1.5


def both(formula, frame=COUNTED, **options):
    options = GRID | options
    return earth(formula, moving(frame), **options), earth(formula, frame, **options)


def assert_same_results(got, want, offset=None):
    assert_same_model(got, want, 1e-7)
    assert_close(*(model.predict(NEW, offset=offset) for model in (got, want)))
    assert (got.nobs, got.xlevels) == (want.nobs, want.xlevels)
    if want.cv_rsq_tab is not None:
        assert_close(got.cv_rsq_tab, want.cv_rsq_tab)
        assert_close(
            *(model.predict(NEW, interval="conformal", level=0.8) for model in (got, want))
        )


@pytest.mark.parametrize(
    "options",
    [
        {"subset": "a > CUTOFF & g != 'p'"},
        {"subset": "b < median(b)", "weights": "np.sqrt(w) / mean(w)", "offset": "log(size)"},
        {"folds": "k", "pmethod": "cv", "cache_gb": 0},
        {"folds": "cut(b, 2)", "subset": "flag == 0 | n > 1", "weights": "n"},
        {"weights": "n", "frequency_weights": True, "subset": "a > 1", "folds": "k"},
    ],
    ids=str,
)
def test_row_arguments_give_what_memory_gives(options):
    models = both("amount ~ poly(a, 2) + scale(b) + g", **options)
    assert_same_results(*models, options.get("offset"))


@pytest.mark.parametrize("method", ["lm", "power0", "x.lm"])
def test_series_give_a_subset_and_repeats_of_folds_for_a_variance_model(method):
    def fit(frame):
        rows = {"subset": frame["a"] > 1, "folds": frame[["k", "flag"]], "weights": frame["n"]}
        options = GRID | {"frequency_weights": True, "varmod_method": method, "varmod_conv": -3}
        return earth("size ~ a + b + g", frame, **rows, **options)

    got, want = fit(dd.from_pandas(COUNTED, 2)), fit(COUNTED)
    assert_same_results(got, want)
    assert_close(*(model.predict(NEW, interval="pint") for model in (got, want)))
    with pytest.raises(EarthError, match="pass weights= again"):
        got.update(data=COUNTED)


@every_case(lambda case: case.maker is earth and not case.is_timed)
def test_frequencies_on_dask_give_the_model_of_the_repeated_rows(case):
    lazy, options = dd.from_pandas(COUNTED, 1), GRID | {"nk": 5}
    got = case.fit(lazy, weights="n", frequency_weights=True, **options)
    want = case.fit(COUNTED.loc[COUNTED.index.repeat(COUNTED["n"])], **options)
    assert (list(got.dirs.index), got.nobs) == (list(want.dirs.index), want.nobs)
    if case.options.get("loss") == "quantile":
        assert_close(got.deviance(), want.deviance(), 1e-5)
    else:
        assert_close(case.predict(got, NEW), case.predict(want, NEW), 1e-5)


def test_counts_of_billions_are_not_held_as_repeats():
    frame = COUNTED.assign(n=np.random.default_rng(1).integers(1, 10**10, 120))
    frame.loc[0, "b"] = 1e7  # for the search for extreme values
    options = GRID | {"weights": "n", "frequency_weights": True}
    model = earth("amount ~ poly(a, 2) + b", dd.from_pandas(frame, 1), **options)
    root = np.sqrt(frame["n"].to_numpy())
    design = model.model_matrix(frame).to_numpy() * root[:, None]
    coefficients, rss = np.linalg.lstsq(design, frame["amount"] * root, rcond=None)[:2]
    assert_close(model.coefficients, coefficients)
    assert_close(model.rss, rss)
    assert model.nobs == frame["n"].sum()
    shown = model._record.preview.index.value_counts().reindex(frame.index, fill_value=0)
    assert np.abs(shown - 10_000 * frame["n"] / model.nobs).max() < 5


def test_random_folds_keep_a_rows_repeats_together_unless_it_is_a_cell_of_a_table():
    options = GRID | {"weights": "n", "frequency_weights": True, "nfold": 3, "random_state": 0}
    rows = COUNTED.assign(n=3001)
    model = earth("amount ~ a", moving(rows), **options)
    sizes = np.array([fold.nobs for fold in model.cv_list])
    assert (sizes.sum(), list(sizes % 3001)) == (2 * model.nobs, [0, 0, 0])
    cells = earth("flag ~ g", moving(rows, 1), **options)
    assert np.ptp([fold.nobs for fold in cells.cv_list]) <= 6  # one repeat of each cell
    assert_close(cells.cv_rsq_tab.iloc[-1, -1], cells.rsq, 1e-4)


def test_ponly_prunes_the_old_terms_on_rows_that_stay_on_dask():
    model = earth("amount ~ scale(a) + b + g", NEW, subset="b < 2", **GRID)
    got, want = (model.update(data=rows, ponly=True) for rows in (moving(ROWS), ROWS))
    assert_same_results(got, want)
