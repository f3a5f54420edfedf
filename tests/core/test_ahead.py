"""Kernels are compiled ahead for exactly the types that calls bring."""

import importlib
import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import friedman

import earthpy
from earthpy import _core, arms, earth
from earthpy._core import ahead
from earthpy._pipeline.learned import shortened

KERNELS = [kernel for group in ahead.GROUPS.values() for kernel in group]


def run(cache, *arguments):
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(cache),
        "PYTHONPATH": str(Path(earthpy.__file__).parents[1]),
    }
    return subprocess.run(
        [sys.executable, *arguments], env=environment, capture_output=True, text=True, check=True
    )


def test_every_kernel_is_listed():
    modules = [
        importlib.import_module(f"earthpy._core.{own.name}")
        for own in pkgutil.iter_modules(_core.__path__)
    ]
    found = {
        own for module in modules for own in vars(module).values() if type(own) is type(KERNELS[0])
    }
    assert {own for own in found if not own.targetoptions.get("no_cpython_wrapper")} == set(KERNELS)


@pytest.mark.filterwarnings("ignore:The GLM for")
def test_calls_bring_the_annotated_types():
    frame = friedman(2500)
    gappy = frame.assign(x0=frame["x0"].mask(frame["x1"] < 0.1))
    for pmethod in ("forward", "seqrep", "exhaustive"):
        earth(
            "y ~ .", gappy, degree=2, nk=7, pmethod=pmethod, weights="x2", na_action="model"
        ).predict(gappy)
    earth("y > 14 ~ x3 + I(y + x4) + I(x0 > 0.5)", frame, glm="binomial")
    earth("y ~ .", gappy, degree=2, knot_grid=31, na_action="model")
    boosted = earthpy.boost_earth("y ~ .", gappy[:200], na_action="model")
    boosted.contributions()
    shortened(boosted._record, {"terms": 2, "degree": 1, "steps": False, "round_knots": True})
    earthpy.bag_earth("y ~ x0", frame[:50], n_models=2).predict({"x0": 0.5})
    arms("y ~ x0", frame, splits=1)
    earth("Surv(abs(y), x1 > 0.3) ~ x3", frame).summary()
    for kernel in KERNELS:
        assert kernel.signatures == [ahead.signature(kernel)], kernel


def first_fit(cache, groups, helper_works):
    """Return the RSq, whether others compiled any of these groups, and the count of notices."""
    script = f"""
import earthpy
from earthpy._core import ahead
if not {helper_works}:
    ahead._HELPER = "raise SystemExit(1)"
rsq = earthpy.earth(range(30), range(30), n_jobs=2).rsq
print(rsq, any(kernel.stats.cache_hits for name in {groups} for kernel in ahead.GROUPS[name]))
print(ahead.GROUPS["sorting"][0].signatures)
"""
    done = run(cache, "-c", script)
    *found, sorters = done.stdout.split()
    assert sorters == "[]"
    return *found, done.stderr.count("compiling")


@pytest.fixture(scope="module")
def from_cold(tmp_path_factory):
    cache = tmp_path_factory.mktemp("kernels")
    return cache, first_fit(cache, list(ahead.GROUPS), helper_works=True)


@pytest.fixture
def cache(from_cold, tmp_path):
    """Compiling is slow, so the other tests go on from what the first fit left."""
    return shutil.copytree(from_cold[0], tmp_path / "kernels")


def test_a_first_fit_shares_its_compiling(from_cold):
    assert from_cold[1] == ("1.0", "True", 1)


def test_a_first_fit_does_without_helpers_that_fail(cache):
    lacking = ["index", "best"]
    for name in lacking:
        for path in list(cache.rglob(f"*.{ahead.GROUPS[name][0].__name__}-*")):
            path.unlink()
    assert first_fit(cache, lacking, helper_works=False) == ("1.0", "False", 1)


def test_the_command_leaves_nothing_to_compile(cache):
    assert str(cache) in run(cache, "-m", "earthpy", "compile").stdout
    before = sorted(cache.rglob("*"))
    cached = {path.name.partition("-")[0].partition(".")[2] for path in before}
    assert cached >= {kernel.__name__ for kernel in KERNELS}
    script = (
        "import earthpy; print(earthpy.earth(range(3000), [0, 1, 1] * 1000, glm='binomial').nobs)"
    )
    done = run(cache, "-c", script)
    assert (done.stdout, done.stderr) == ("3000\n", "")
    assert sorted(cache.rglob("*")) == before
