import sys

import numpy as np
import pytest

from earthpy.datasets import load_dataset

pytest.register_assert_rewrite("helpers")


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
