import os
import sys
from pathlib import Path

import joblib
import numpy as np
import pytest

from earthpy._core import ahead
from earthpy.datasets import load_dataset

pytest.register_assert_rewrite("helpers")

MOST_WORKERS = 8
# These start first, so that no worker is left alone with one at the end.
LONGEST = {"test_ahead.py", "test_docs.py", "test_export_drawn.py"}


def pytest_xdist_auto_num_workers(config):
    """Use every core, unless one file is asked for: workers take seconds to start."""
    paths = {Path(argument.partition("::")[0]) for argument in config.args}
    cores = min(joblib.cpu_count(), MOST_WORKERS)
    return 0 if cores == 1 or (len(paths) == 1 and paths.pop().suffix == ".py") else cores


def pytest_xdist_setupnodes(specs):
    """Compile the kernels once for all the workers, and give each one thread of BLAS."""
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    if ahead.cache_folder():
        ahead.share_compiling(list(ahead.GROUPS), len(specs), lambda: None)
        ahead.compile_groups(list(ahead.GROUPS))


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keep tests that share fits on one worker: those of a case of the laws, or of a file."""
    items.sort(key=lambda item: item.path.name not in LONGEST)
    cases = {}
    for item in items:
        case = item.callspec.params.get("case") if hasattr(item, "callspec") else None
        if hasattr(case, "fitted"):
            item.add_marker(pytest.mark.xdist_group(cases.setdefault(case, f"case{len(cases)}")))
        else:
            item.add_marker(pytest.mark.xdist_group(item.path.stem))


@pytest.fixture
def ozone():
    return load_dataset("ozone1")


@pytest.fixture
def titanic():
    return load_dataset("etitanic")


@pytest.fixture
def trees():
    return load_dataset("trees")


@pytest.fixture
def iris():
    return load_dataset("iris")


@pytest.fixture(autouse=True)
def _seeded():
    """Folds, bags and boosting without a random_state draw from NumPy's global generator."""
    np.random.seed(0)


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
