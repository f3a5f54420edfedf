import sys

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
def _close_figures():
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
