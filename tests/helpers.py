"""Data, R's recorded results, and comparisons that several test files use."""

import json
import re
from functools import reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from earthpy import earth
from earthpy._core.parts import Parts, add
from earthpy.datasets import load_dataset

NUMBER = re.compile(r"\d+\.?\d*(?:e[-+]?\d+)?")
LINEAR = {"linpreds": True, "pmethod": "none", "thresh": 0}  # earth as a linear regression


def recorded(name):
    """What a script in tests/r saved under `name`."""
    return json.loads((Path(__file__).parent / "r" / f"{name}.json").read_text("utf-8"))


def each_case(name):
    cases = recorded(name)
    return pytest.mark.parametrize(
        "case", cases, ids=[f"{k}-{case['formula'][:30]}" for k, case in enumerate(cases)]
    )


def weights_for(frame):
    return 1.0 + (np.arange(1, len(frame) + 1) * 7) % 5


def fit_case(case):
    frame = load_dataset(case["data"])
    weights = weights_for(frame) if case["weighted"] else None
    return earth(case["formula"], data=frame, **{"weights": weights} | case["args"]), frame


def some(values):
    """The eight spread rows that the fixtures keep."""
    values = np.asarray(values)
    return values[np.arange(8) * (len(values) - 1) // 7].ravel()


def assert_close(got, want, rtol=1e-7):
    got, want = np.asarray(got, float).ravel(), np.asarray(want, float).ravel()
    assert got.shape == want.shape
    floor = rtol * np.abs(want[np.isfinite(want)]).max(initial=0) / 100
    np.testing.assert_allclose(got, want, rtol=rtol, atol=floor)


def assert_r_model(model, want):
    assert model.namesx == want["namesx"]
    assert list(model.dirs.index) == want["forward"]
    assert model.termcond == want["termcond"]
    assert sorted(model.coefficients.index) == sorted(want["terms"])
    assert_close(model.coefficients.loc[want["terms"]], want["coefficients"])
    assert_close(model.rss_per_subset, want["rss_per_subset"])
    assert_close([model.gcv, 1 + model.grsq], [want["gcv"], 1 + want["grsq"]])


def assert_same_text(got, want):
    """Equal but for spacing and the last printed digit."""
    assert NUMBER.sub("#", str(got)).split() == NUMBER.sub("#", want).split()
    assert_close(NUMBER.findall(str(got)), NUMBER.findall(want), 1e-5)


def assert_same_model(a, b, rtol=1e-9):
    assert list(a.dirs.index) == list(b.dirs.index)
    assert list(a.selected_terms) == list(b.selected_terms)
    assert_close(a.coef(), b.coef(), rtol)


def friedman(n, p=5, seed=0, noise=1.0):
    """Friedman's first test function, as a frame with columns x0, x1, ... and y."""
    rng = np.random.default_rng(seed)
    x = rng.random((n, p))
    frame = pd.DataFrame(x).add_prefix("x")
    signal = 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2
    return frame.assign(y=signal + 10 * x[:, 3] + 5 * x[:, 4] + noise * rng.normal(size=n))


def least_squares_rss(columns, y, weights=None):
    """The RSS of a regression from scratch, summed over the columns of `y`."""
    root = np.ones((len(y), 1)) if weights is None else np.sqrt(np.asarray(weights))[:, None]
    a, b = np.asarray(columns) * root, np.reshape(np.asarray(y), (len(y), -1)) * root
    return float(((b - a @ np.linalg.lstsq(a, b, rcond=None)[0]) ** 2).sum())


def gappy_titanic():
    """etitanic with gaps in a number and in two factors, which are likelier for survivors."""
    frame, random = load_dataset("etitanic"), np.random.RandomState(0)
    for name in ("age", "pclass", "sex"):
        frame[name] = frame[name].mask(random.rand(len(frame)) < 0.1 + 0.1 * frame["survived"])
    return frame


class Listed(Parts):
    """Parts in a list, which count the passes over them."""

    def __init__(self, parts):
        self.parts, self.passes = [part for part in parts if part is not None], 0

    def total(self, function, *args):
        self.passes += 1
        return reduce(add, [function(part, *args) for part in self.parts])

    def each(self, function, *args):
        return Listed(function(part, *args) for part in self.parts)

    def numbered(self):
        return Listed(enumerate(self.parts))


def rates(n=2000, seed=0, theta=None):
    """Counts whose exposure follows z, which has no effect on their rate."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.random((n, 3)), columns=["a", "b", "z"])
    frame["t"] = np.exp(3 * frame["z"] + rng.normal(0, 0.3, n))
    frame["rate"] = np.exp(-1.5 + 2 * np.maximum(frame["a"] - 0.4, 0) + frame["b"])
    spread = 1 if theta is None else rng.gamma(theta, 1 / theta, n)
    return frame.assign(y=rng.poisson(frame["t"] * frame["rate"] * spread))


def three_classes(n=1500, seed=0):
    """Classes drawn from a softmax, whose probabilities are the columns p0, p1 and p2."""
    rng = np.random.default_rng(seed)
    a, b, z = rng.normal(size=(3, n))
    odds = np.exp([0 * a, 2 * np.maximum(a, 0) - b, np.abs(b) - a - 0.5])
    p = odds / odds.sum(axis=0)
    y = np.array(["ant", "bee", "cat"])[(rng.random(n) > p.cumsum(axis=0)).sum(axis=0)]
    return pd.DataFrame({"a": a, "b": b, "z": z, "y": y, "p0": p[0], "p1": p[1], "p2": p[2]})


def spreading(n=1500, seed=0):
    """A bent line with exponential errors that grow along x."""
    rng = np.random.default_rng(seed)
    x, z = rng.random((2, n))
    y = 4 * np.abs(x - 0.4) + (0.2 + 2 * x) * rng.exponential(size=n)
    return pd.DataFrame({"x": x, "z": z, "y": y})


def shops(means, n=1200):
    """Kinds of shop that sell so many items a day, whatever x is."""
    rng = np.random.default_rng(0)
    kinds = rng.integers(len(means), size=n)
    shop, sold = np.array(list("abcdef"))[kinds], rng.poisson(np.array(means)[kinds])
    return pd.DataFrame({"shop": shop, "x": rng.uniform(size=n), "sold": sold})
