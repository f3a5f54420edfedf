"""Kernels are compiled ahead for exactly the types that calls bring."""

import importlib
import os
import pkgutil
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import friedman

import earthpy
from earthpy import _core, arms, earth
from earthpy._core import ahead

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
    earth("y > 14 ~ x3 + I(y + x4)", frame, glm="binomial")
    earth("y ~ .", gappy, degree=2, knot_grid=31, na_action="model")
    earthpy.boost_earth("y ~ .", gappy[:200], na_action="model").contributions()
    arms("y ~ x0", frame, splits=1)
    for kernel in KERNELS:
        assert kernel.signatures == [ahead.signature(kernel)], kernel


def test_the_command_leaves_nothing_to_compile(tmp_path):
    assert str(tmp_path) in run(tmp_path, "-m", "earthpy", "compile").stdout
    before = sorted(tmp_path.rglob("*"))
    script = (
        "import earthpy; print(earthpy.earth(range(3000), [0, 1, 1] * 1000, glm='binomial').nobs)"
    )
    done = run(tmp_path, "-c", script)
    assert (done.stdout, done.stderr) == ("3000\n", "")
    assert sorted(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("helper_works", [True, False])
def test_a_first_fit_shares_its_compiling_or_does_without(tmp_path, helper_works):
    script = f"""
import earthpy
from earthpy._core import ahead
if not {helper_works}:
    ahead._HELPER = "raise SystemExit(1)"
rsq = earthpy.earth(range(30), range(30), n_jobs=2).rsq
print(rsq, any(own.stats.cache_hits for group in ahead.GROUPS.values() for own in group))
print(ahead.GROUPS["sorting"][0].signatures)
"""
    done = run(tmp_path, "-c", script)
    assert done.stdout.split() == ["1.0", str(helper_works), "[]"]
    assert done.stderr.count("compiling") == 1
