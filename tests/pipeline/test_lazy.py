"""A Dask frame gives the model of the same rows in memory, however it is partitioned."""

import os
import pickle
from functools import partial

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import psutil
import pytest
from helpers import assert_close, assert_same_model, assert_same_text
from sklearn.model_selection import KFold
from unsteady import merged, moving, relabelled

from earthpy import (
    EarthError,
    EarthWarning,
    bag_earth,
    boost_earth,
    earth,
    effects,
    importance,
    load,
    plotmo,
)
from earthpy._design import witnesses
from earthpy._rows import draws, partitions

N, GRID = 1500, {"knot_grid": 31}


def make(n=N, seed=0):
    rng = np.random.default_rng(seed)
    a, b, t = rng.normal(size=n), rng.lognormal(size=n), rng.uniform(0.5, 3, n)
    g = rng.choice(["p", "q", "r"], n).astype(object)
    g[a > 2] = "aside"  # sorted by a, only the last partition has this first level
    eta = np.abs(a) * np.minimum(b, 2) / 2 + (g == "q") - 1
    won, edges = rng.binomial(5, 1 / (1 + np.exp(-eta))), [-9, -0.3, 0.6, 99]
    return pd.DataFrame(
        {
            "a": a, "b": b, "k": rng.poisson(2, n), "g": g, "t": t, "flag": rng.random(n) < 0.3,
            "y": eta + (0.2 + 0.1 * (eta + 1)) * rng.normal(size=n), "z": a**2 + rng.normal(size=n),
            "visits": rng.poisson(t * np.exp(eta)), "won": won, "lost": 5 - won,
            "w": np.where(a < 0, 1.0, rng.integers(0, 4, n)),
        }
    ).assign(kind=lambda d: pd.cut(d.eval("y + z / 3"), edges, labels=list("xwv")))  # fmt: skip


FRAME = make()


@pytest.fixture(autouse=True)
def small_pilot(monkeypatch):
    """With every row in the pilot, nothing would need to be learned from the partitions."""
    monkeypatch.setattr(witnesses, "SAMPLE_ROWS", 60)
    with dask.config.set(scheduler="synchronous"):
        yield


def scattered(frame, edges=(0, 1, 400, 400, 1100)):
    """Uneven partitions, with an empty one and one of a single row."""
    parts = [frame.iloc[a:b] for a, b in zip(edges, [*edges[1:], None], strict=True)]
    return dd.from_delayed(
        [dask.delayed(part) for part in parts], frame.iloc[:0], verify_meta=False
    )


def both(formula, frame=FRAME, **options):
    options = GRID | options
    return earth(formula, scattered(frame), **options), earth(formula, frame, **options)


def halved(values):
    return values / 2


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ a + b + k + g + flag", {"degree": 2}),
        ("y ~ a + b + k + g", {"degree": 3, "thresh": 0, "nk": 41, "weights": "w"}),
        ("y + z ~ a + b * g", {"degree": 2, "scale_y": True, "wp": [1, 2]}),
        ("y ~ poly(a, 3) + scale(log(b)) + factor(k) + halved(t)", {}),
        ("y ~ I(a - mean(a)) + cut(b, 3) + I(t > median(t)) + I(b / sd(b)) + ordered(g)", {}),
        ("y ~ scale(as.numeric(factor(g))) + cut(a, quantile(a, c(0, .3, 1)), NULL, TRUE)", {}),
        ("y ~ a + b + g + kind", {"group_levels": True, "degree": 2, "cubic": True}),
        ("y ~ a + b", {"linpreds": "a", "degree": 2, "offset": "t", "extrapolate": "clamp"}),
        ("visits ~ a + b + g + offset(log(t))", {"glm": "poisson", "degree": 2}),
        ("won + lost ~ a + b + g", {"glm": "binomial", "weights": "w"}),
        ("t ~ z + b + I(t + a)", {"glm": {"family": "Gamma", "link": "log"}}),
        ("kind ~ b + g", {"glm": "binomial", "nprune": 3}),
    ],
)
def test_any_partitioning_gives_the_model_of_the_frame(formula, options):
    want = earth(formula, FRAME, **GRID, **options)
    for frame in (scattered(FRAME.sort_values("a")), dd.from_pandas(FRAME, 11)):
        got = earth(formula, frame, **GRID, **options)
        assert_same_model(got, want, 1e-8)
        assert_close(got.predict(FRAME), want.predict(FRAME), 1e-8)
        assert (got.xlevels, got.levels) == (want.xlevels, want.levels)
    assert_same_text(got.summary(details=True), str(want.summary(details=True)))


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("visits ~ a + g + offset(log(t))", {"glm": "negative.binomial", "loss": "deviance"}),
        ("kind ~ a + g", {"glm": "multinomial", "pmethod": "cv", "nfold": 2, "random_state": 0}),
        ("y ~ a", {"loss": "huber", "weights": "w"}),
        ("kind ~ a + g", {"glm": "multinomial", "monotone": {"a": {"v": 1}}}),
        ("y ~ a + b + k", {"monotone": {"a": 1}, "keep": "k", "knots": {"b": [1, 2]}}),
        ("y ~ a", {"loss": "quantile", "tau": [0.3, 0.7]}),
    ],
)
def test_other_losses(formula, options):
    options = GRID | options | {"nk": 5}
    got = earth(formula, scattered(FRAME, (0, 600)), **options)
    want = earth(formula, FRAME, **options)
    assert list(got.dirs.index) == list(want.dirs.index)
    assert_close(got.loss_per_subset, want.loss_per_subset, 1e-6)
    assert_close(got.deviance(), want.deviance(), 1e-6)
    if "glm" in options:
        assert_close(*(own.predict(FRAME, interval="cint") for own in (got, want)), 1e-4)


@pytest.mark.parametrize("na_action", ["omit", "model"])
def test_missing_values(na_action):
    frame = FRAME.assign(
        a=FRAME["a"].mask(FRAME["y"] > 1.5), g=FRAME["g"].mask(FRAME.index < 500),
        y=FRAME["y"].mask(FRAME["k"] == 5), w=FRAME["w"].mask(FRAME["k"] == 6),
    )  # fmt: skip
    formula, options = "y ~ scale(a) + sqrt(b - 0.2) + g + t", {"weights": "w", "degree": 2}
    with pytest.warns(EarthWarning, match="omitted") as said:
        got, want = both(formula, frame, na_action=na_action, **options)
    assert [str(own.message) for own in said] == [str(said[0].message)] * 2
    assert_same_model(got, want, 1e-8)
    new = FRAME.assign(g="new", t=np.nan)[:50]
    with pytest.warns(EarthWarning):
        np.testing.assert_allclose(*(m.predict(new, unseen="typical") for m in (got, want)), 1e-8)


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ a + b + g", {"pmethod": "cv", "weights": "t", "ncross": 2}),
        ("y > 0 ~ a + b", {"glm": "binomial"}),
        ("visits ~ a + b + offset(log(t))", {"glm": "poisson"}),
        ("kind ~ z + g", {}),
    ],
)
def test_folds(formula, options):
    got, want = both(formula, nfold=3, random_state=1, **options)
    assert_same_model(got, want, 1e-8)
    for name in (name for name in dir(want) if name.endswith("_tab") and name != "cv_oof_fit_tab"):
        if (table := getattr(want, name)) is not None:
            pd.testing.assert_frame_equal(getattr(got, name), table, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize(
    ("method", "options"),
    [("const", {}), ("lm", {"weights": "t"}), ("x.lm", {}), ("power", {}), ("power0", {})],
)
@pytest.mark.filterwarnings("ignore:In . rows the confidence interval")
def test_variance_models(method, options):
    got, want = both(
        "I(y + 2) ~ a + b + g", varmod_method=method, nfold=2, random_state=0, **options
    )
    for interval in ("pint", "cint", "conformal"):
        assert_close(*(m.predict(FRAME, interval=interval) for m in (got, want)))
    assert_same_text(got.varmod.summary(), str(want.varmod.summary()))
    assert "sample of 60" in got.varmod.plot().get_supxlabel()


EXACT = FRAME[["a", "b"]][:200].assign(y=lambda d: 2 * d["a"] + d["b"])
FOLDED = GRID | {"linpreds": True, "nfold": 3, "random_state": 0}


@pytest.mark.parametrize("scatter", [relabelled, moving])
@pytest.mark.parametrize("cache_gb", [0, 1])
def test_rows_keep_their_folds_in_whatever_order_they_come(scatter, cache_gb):
    model = earth("y ~ a + b", scatter(EXACT), cache_gb=cache_gb, **FOLDED)
    assert_close(model.cv_rsq_tab, np.ones((4, 2)), 1e-8)  # as any true fold does


@pytest.mark.parametrize("scatter", [relabelled, moving])
def test_rows_that_are_read_anew_on_each_pass_give_the_same_intervals_each_time(scatter):
    options = FOLDED | {"varmod_method": "lm", "ncross": 2, "cache_gb": 0}
    rows = FRAME[["a", "y"]][:200]
    once, again = (earth("y ~ a", scatter(rows), **options) for _ in range(2))
    for interval in ("pint", "conformal"):
        assert_close(*(model.predict(rows, interval=interval) for model in (once, again)))


def test_folds_are_refused_for_moving_rows_that_are_mostly_repeats():
    with pytest.raises(EarthError, match="cannot be kept in their folds"):
        earth("flag ~ k", moving(FRAME[["flag", "k"]]), cache_gb=0, **FOLDED)


def test_a_series_keeps_its_rows_beside_a_merged_frame():
    lazy, want = merged(FRAME), earth("y ~ a", FRAME, weights="t", offset="b", nk=3, **GRID)
    weights = lazy.map_partitions(lambda part: part["t"])  # for which Dask would merge again
    with dask.config.set(scheduler="threads", num_workers=2):
        got = earth("y ~ a", lazy, weights=weights, offset=lazy["b"], nk=3, **GRID)
        errors = (lazy["y"] - got.predict(lazy, offset=lazy["b"], lazy=True)).compute()
    assert_same_model(got, want, 1e-8)
    assert_close(np.sort(errors), np.sort(want.residuals))
    with pytest.raises(EarthError, match="apart from"):
        got.predict(lazy, offset=weights, lazy=True)
    with pytest.raises(EarthError, match="cannot be paired"):
        earth("y ~ a", lazy, weights=dd.from_pandas(FRAME["t"], 4), **GRID)


def test_a_series_from_elsewhere_is_paired_by_its_partitions_or_its_divisions():
    want = earth("y ~ a", FRAME, weights="t", nk=3, **GRID)
    unlabelled = FRAME.set_axis(np.arange(N) % 400)
    for frame, weights in (
        (scattered(unlabelled), scattered(unlabelled[["t"]])["t"]),
        (dd.from_pandas(FRAME, 2), dd.from_pandas(FRAME["t"], 3)),
    ):
        assert_same_model(earth("y ~ a", frame, weights=weights, nk=3, **GRID), want, 1e-8)


@pytest.mark.parametrize("na_action", ["fail", "omit", "model"])
def test_rows_without_weight_are_absent(na_action):
    frame, absent = FRAME.copy(), (FRAME["w"] == 0) | (FRAME.index < 400)
    frame.loc[absent, ["w", "a", "b", "g", "y"]] = 0, 1e12, np.nan, "stray", np.inf
    options = GRID | {"weights": "w", "na_action": na_action, "nfold": 2, "random_state": 0}
    formula = "y ~ a + scale(b) + g"
    got, want = (
        earth(formula, scattered(frame), **options),
        earth(formula, FRAME[~absent], **options),
    )
    assert_same_model(got, want, 1e-8)
    assert_same_text(got.summary(), str(want.summary()))
    assert got.xlevels == want.xlevels
    with pytest.raises(EarthError, match="all zero"):
        earth(formula, scattered(frame.assign(w=0)), **options)


def test_pairs_without_trials_are_absent():
    frame, absent = FRAME.copy(), FRAME["k"] == 1
    frame.loc[absent, ["won", "lost", "a", "b", "g"]] = 0, 0, 1e12, np.nan, "stray"
    formula, options = "won + lost ~ a + b + g", GRID | {"glm": "binomial"}
    got, want = (
        earth(formula, scattered(frame), **options),
        earth(formula, FRAME[~absent], **options),
    )
    for model in (got, earth(formula, frame, **options)):
        assert_same_model(model, want, 1e-8)
        assert (model.nobs, model.xlevels) == (want.nobs, want.xlevels)


def test_truth_values_with_gaps_are_told_from_text_by_all_the_rows():
    flag = (FRAME["y"] > 0).astype(object).mask(FRAME.index < 500, None)
    said = flag.astype(str).mask(FRAME.index < 500, "Unknown").sample(frac=1, random_state=0)
    frame = FRAME.assign(flag=flag, said=np.sort(said))
    got, want = both("y ~ a + flag + said", frame, na_action="model")
    assert_same_model(got, want, 1e-8)
    assert got.xlevels == want.xlevels
    assert_close(got.predict(scattered(frame), lazy=True).compute(), want.predict(frame))


def test_a_parquet_folder_is_streamed_with_its_categories(tmp_path, capsys):
    frame = FRAME.sort_values("a")
    dd.from_pandas(frame, 4, sort=False).to_parquet(tmp_path)
    lazy = dd.read_parquet(tmp_path).astype({"g": "category"})
    formula = "y ~ . - z - visits - won - lost"
    with dask.config.set(scheduler="threads"):
        got = earth(formula, lazy, weights=lazy["t"] * 2, cache_gb=0, progress=True, **GRID)
    assert "Passes over the partitions" in capsys.readouterr().err
    want = earth(formula, frame.astype({"g": "category"}), weights=2 * frame["t"], **GRID)
    assert_same_model(got, want, 1e-8)
    assert got.xlevels == want.xlevels


def test_results_do_not_grow_with_the_rows(monkeypatch):
    sizes, run = [], partitions._run

    def measured(*args):
        sizes[-1].append(len(pickle.dumps(result := run(*args))))
        return result

    monkeypatch.setattr(partitions, "_run", measured)
    for n in (100_000, 400_000):
        sizes.append([])
        earth("y ~ a + b", dd.from_pandas(make(n), 2), nk=5, cache_gb=0, **GRID)
    assert max(sizes[1]) < 1.01 * max(sizes[0])


def test_the_model_saves_exports_updates_and_plots_from_a_stated_sample(tmp_path):
    got, want = both("visits ~ a + b + g", glm="poisson", offset="t", weights="w")
    assert_same_text(got.export("sql"), want.export("sql"))
    for include_data in (False, True):
        got.save(path := tmp_path / f"{include_data}.json", include_data=include_data)
        assert load(path).predict(FRAME).equals(got.predict(FRAME))
    assert (
        repr(FRAME["b"][got._record.preview.index[0]].item())
        not in (tmp_path / "False.json").read_text()
    )
    note = f"From a sample of 60 of the {np.count_nonzero(FRAME['w']):,} rows"
    for model in (got, load(path), pickle.loads(pickle.dumps(got))):
        assert plotmo(model).get_supxlabel().splitlines()[0] == note
    assert got.plot(which="glm").get_supxlabel() == note
    assert importance(got).plot().get_supxlabel() == note
    assert note in effects.component_residual(got, "a").plot().get_suptitle().replace("\n", " ")
    with pytest.raises(EarthError, match="stayed in the Dask frame"):
        got.resid(warn=False)
    assert_same_model(got.update("~ . - g", data=scattered(FRAME)), want.update("~ . - g"), 1e-8)
    assert_same_model(got.update(data=FRAME), want)


def untouchable():
    def fail():
        raise AssertionError("a partition was computed")

    return dd.from_delayed([dask.delayed(fail)()], FRAME.iloc[:0])


@pytest.mark.parametrize(
    ("formula", "options", "named"),
    [
        ("y ~ a", {"subset": [1, 2, 3]}, "array as subset .* no fixed order"),
        ("y ~ a", {"subset": "a > np.mean(a)"}, r"subset: np.mean\(a\) depends on other rows"),
        ("y ~ a", {"subset": "visit > 0"}, "subset: .*'visit'.*'visits'"),
        ("y ~ a", {"folds": KFold(2)}, "splitter as folds"),
        ("y ~ a", {"nfold": 2, "r_seed": 1}, "r_seed .* one random stream"),
        ("y ~ a", {"weights": np.ones(N)}, "array as weights"),
        ("y ~ a", {"offset": "tt"}, "'tt'"),
        ("y ~ a", {"varmod_method": "gam"}, "varmod_method='gam'"),
        ("y ~ a", {"pmethod": "cv"}, "nfold"),
        ("y ~ aa", {}, "'aa'"),
        ("y ~ FRAME", {}, "variable 'FRAME'"),
        ("y ~ bs(a, df = 4)", {}, r"bs\(a"),
        ("y ~ I(a - np.mean(a))", {}, r"np.mean\(a\)"),
        ("y ~ a.rank()", {}, r"a.rank\(\)"),
    ],
)
def test_what_cannot_work_is_refused_before_any_work(formula, options, named):
    with pytest.raises(EarthError, match=named):
        earth(formula, untouchable(), **GRID, **options)


def test_other_calls_do_not_quietly_collect_a_frame_that_was_to_stay():
    lazy = untouchable()
    with pytest.raises(EarthError, match="compute"):
        bag_earth("y ~ a", lazy, **GRID)
    with pytest.raises(EarthError, match="compute"):
        earth(lazy[["a"]], lazy["y"], **GRID)


def test_a_function_that_looks_at_other_rows_is_refused():
    def centred(values):
        return values - values.mean()

    with pytest.raises(EarthError, match=r"centred\(a\) depends on other rows"):
        earth("y ~ centred(a)", scattered(FRAME), **GRID)


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("b", np.nan, "Column 'b' has a missing value .* row 1200 of partition 4"),
        ("b", np.inf, "Column 'b' has an infinite value in row 1200"),
        ("t", -1.0, "weights must not be negative.* row 1200"),
        ("visits", -1, "'visits' runs from -1"),
        ("g", None, "Column 'g' has a missing value"),
    ],
)
def test_a_bad_value_in_one_partition_is_named(column, value, message):
    frame = FRAME.copy()
    frame.loc[1200, column] = value
    with pytest.raises(EarthError, match=message):
        earth("visits ~ a + b + g", scattered(frame), weights="t", glm="poisson", **GRID)


def test_a_frame_without_rows_is_refused():
    with pytest.raises(EarthError, match="at least 2 rows"):
        earth("y ~ a + kind", scattered(FRAME[:0]), **GRID)


def test_spilled_rows_or_a_worker_killed_in_mid_fit_change_nothing(monkeypatch, tmp_path):
    """The two share a cluster, which is slow to start."""
    from distributed import Client

    lazy, killed, files = dd.from_pandas(FRAME, 6), [], set()
    want = earth("y ~ a + b + g", lazy, degree=2, nk=9, **GRID)
    monkeypatch.setattr(draws, "MOST_ROWS", len(FRAME) // 2)
    boost = partial(boost_earth, "y ~ a + b + g", lazy, degree=2, random_state=0, **GRID)
    boosted = boost()
    cluster = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 100}
    monkeypatch.setattr("earthpy._rows.spill._is_in_memory", lambda folder: False)
    with Client(n_workers=2, threads_per_worker=1, **cluster) as client:

        def watching(degree, pred, parents):
            files.update(tmp_path.glob("earthpy-*/*"))
            return True

        with dask.config.set(temporary_directory=str(tmp_path)):
            options = {"allowed": watching, "cache_gb": 1e-5} | GRID
            spilled = earth("y ~ a + b + g", lazy, degree=2, nk=9, **options)
        assert len(files) == 6
        assert not list(tmp_path.glob("earthpy-*"))

        def allowed(degree, pred, parents):
            if degree == 2 and not killed:
                holder = max(held := client.has_what(), key=lambda worker: len(held[worker]))
                assert held[holder]
                killed.append(client.run(os.getpid, workers=[holder])[holder])
                psutil.Process(killed[0]).kill()
            return True

        got = earth("y ~ a + b + g", lazy, degree=2, nk=9, allowed=allowed, **GRID)
        assert killed[0] not in client.run(os.getpid).values()

        draw = draws.Draws.draw

        def killing(self, number, *summed):
            if number == 1:
                client.wait_for_workers(2)
                holder = max(held := client.has_what(), key=lambda worker: len(held[worker]))
                killed.append(client.run(os.getpid, workers=[holder])[holder])
                psutil.Process(killed[1]).kill()
            return draw(self, number, *summed)

        monkeypatch.setattr(draws.Draws, "draw", killing)
        assert boost().coefficients.equals(boosted.coefficients)
        assert killed[1] not in client.run(os.getpid).values()
    assert got.coefficients.equals(want.coefficients)
    assert spilled.coefficients.equals(want.coefficients)
