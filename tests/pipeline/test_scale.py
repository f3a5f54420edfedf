"""Threads, processes, clusters, odd arrays, memory and progress bars."""

import multiprocessing
import os
import shutil
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest
from helpers import friedman

import earthpy
from earthpy import EarthError, bag_earth, earth
from earthpy._learners.earth import cross_validation as crossval

FRAME = friedman(15000).assign(high=lambda d: d["y"] > 14)


def fingerprint(_=None):
    model = earth("high ~ . - y", FRAME, degree=2, glm="binomial", n_jobs=2)
    return model.coefficients.to_dict(), model.glm_coefficients.to_dict()


def test_python_threads_fit_at_once():
    from threadpoolctl import threadpool_info

    want, blas = fingerprint(), threadpool_info()
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(fingerprint, range(4))) == [want] * 4
    assert threadpool_info() == blas


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork on this system")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_fits_after_a_fork():
    want = fingerprint()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(fingerprint).get(timeout=120) == want


def folds_and_drops():
    model = earth("y ~ . - high", FRAME, nfold=3, random_state=0, allowed=lambda d, j, p: j != 4)
    return pd.concat([model.cv_rsq_tab, model.cv_oof_fit_tab, model.drop1()])


def test_joblib_workers_give_the_same_bits():
    want = folds_and_drops()
    with joblib.parallel_config("loky", n_jobs=2, max_nbytes=1000):  # memory-maps every array
        pd.testing.assert_frame_equal(folds_and_drops(), want, check_exact=True)


def test_folds_and_members_run_side_by_side_with_the_same_bits(monkeypatch):
    threads, run = set(), crossval.fit_sample

    def watched(*args, **options):
        threads.add(threading.get_ident())
        return run(*args, **options)

    def results(n_jobs):
        options = {"glm": "binomial", "random_state": 0, "n_jobs": n_jobs}
        model = earth("high ~ . - y", FRAME, nfold=6, **options)
        bag = bag_earth("high ~ . - y", FRAME, n_models=4, degree=1, **options)
        return model.cv_oof_fit_tab.to_numpy().tobytes(), np.asarray(bag.predict()).tobytes()

    monkeypatch.setattr(crossval, "fit_sample", watched)
    want = results(1)
    assert threads == {threading.get_ident()}
    assert results(2) == want
    assert len(threads) > 1


def test_a_dask_cluster_runs_the_folds():
    distributed = pytest.importorskip("distributed")
    want = folds_and_drops()
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config("dask"),
    ):  # fmt: skip
        pd.testing.assert_frame_equal(folds_and_drops(), want, check_exact=True)
        assert any(client.run(lambda: "earthpy._core.forward" in sys.modules).values())


@pytest.mark.parametrize("order", "CF")
def test_memory_mapped_arrays_need_no_new_compilation(tmp_path, order):
    from earthpy._core import knots, terms

    x, y = FRAME.iloc[:, :5].to_numpy(), FRAME["y"].to_numpy()
    np.save(tmp_path / "x.npy", np.asarray(x, order=order))
    mapped, want = np.load(tmp_path / "x.npy", mmap_mode="r"), earth(x, y).predict(x)
    np.testing.assert_array_equal(earth(mapped, y).predict(mapped), want)
    np.testing.assert_array_equal(earth(pd.DataFrame(mapped, copy=False), y).predict(mapped), want)
    assert len(knots.absorb.signatures) == len(terms._combine.signatures) == 1


def test_a_read_only_install_compiles_and_says_so(tmp_path):
    package = shutil.copytree(
        Path(earthpy.__file__).parent,
        tmp_path / "earthpy",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    # Files where the cache folders would go stop even the superuser.
    (package / "_core" / "__pycache__").touch()
    (tmp_path / "home").touch()
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA", "XDG"))}
    script = (
        "import earthpy, sys; print(earthpy.__file__, 'matplotlib' in sys.modules, "
        "'statsmodels' in sys.modules, earthpy.earth(range(30), range(30)).rsq)"
    )
    done = subprocess.run(
        [sys.executable, "-B", "-c", script],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        check=True,
        env=environment | {"HOME": str(tmp_path / "home"), "PYTHONPATH": str(tmp_path)},
    )
    assert done.stdout.split() == [str(package / "__init__.py"), "False", "False", "1.0"]
    assert done.stderr.count("compiling") == 1


@pytest.fixture
def free_memory(monkeypatch):
    monkeypatch.setattr("earthpy._support.memory.SMALL", 0)
    monkeypatch.setattr("earthpy._design.predictors.SMALL", 0)
    return lambda size: monkeypatch.setattr("earthpy._support.memory.available", lambda: size)


def test_a_fit_that_cannot_fit_is_refused_with_a_cure(free_memory):
    free_memory(8 * 15000 * 60)
    with pytest.raises(EarthError, match=r"needs about .* GB .* Lower nk to 49 or less"):
        earth("y ~ . - high", FRAME, nk=201, n_jobs=1)
    assert earth("y ~ . - high", FRAME, nk=49, n_jobs=1).rsq > 0.8
    with pytest.raises(EarthError, match="factor levels"):
        earth("y ~ factor(round(x0, 2))", FRAME)


def test_tight_memory_changes_no_model_and_never_cuts_one_short(free_memory):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.random((2000, 40)))
    few, many = frame[0] ** 2, (frame - 0.5).abs().sum(axis=1)
    want = earth(frame, few).coefficients
    free_memory(8 * 2000 * 60)
    pd.testing.assert_series_equal(earth(frame, few, n_jobs=1).coefficients, want, check_exact=True)
    with pytest.raises(EarthError, match="ran out of memory"):
        earth(frame, many, n_jobs=1)


def test_the_systems_free_memory_is_plausible():
    import psutil

    from earthpy._support.memory import available

    assert 0 < available() <= psutil.virtual_memory().total


@pytest.mark.parametrize(
    ("progress", "terminal", "patience", "shown"),
    [
        (None, True, 0, True),
        (None, True, 1e9, False),
        (None, False, 0, False),
        (True, False, 1e9, True),
        (False, True, 0, False),
    ],
)
def test_progress_bars(ozone, capsys, monkeypatch, progress, terminal, patience, shown):
    monkeypatch.setattr("earthpy._support.progress._PATIENCE", patience)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    earth("O3 ~ .", ozone, nfold=2, pmethod="exhaustive", progress=progress)
    text = capsys.readouterr().err
    for title in ("Forward pass", "Cross-validation", "Exhaustive pruning"):
        assert (title in text) == shown
