"""The data and calls that the benchmarks time."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd


def friedman(n: int, p: int) -> pd.DataFrame:
    """Return Friedman's first test function on uniform predictors, without a spare copy."""
    rng = np.random.default_rng(1)
    block = np.empty((p + 1, n))
    x, y = rng.random(out=block[:p]), rng.standard_normal(out=block[p])
    y += 10 * np.sin(np.pi * x[0] * x[1])
    y += 20 * (x[2] - 0.5) ** 2
    y += 10 * x[3] + 5 * x[4]
    return pd.DataFrame(block.T, columns=[*(f"x{j}" for j in range(p)), "y"], copy=False)


def weighted(n: int, p: int) -> pd.DataFrame:
    """Return `friedman` with a column of weights."""
    return friedman(n, p).assign(w=np.random.default_rng(2).uniform(0.5, 2, n))


def survey(classes: int, n: int = 100_000) -> pd.DataFrame:
    """Return string factors, tied integers and two continuous columns, with a class as y."""
    rng = np.random.default_rng(3)
    region, plan = rng.integers(8, size=n), rng.integers(4, size=n)
    frame = pd.DataFrame(
        {
            "region": np.array([f"region {letter}" for letter in "abcdefgh"], object)[region],
            "plan": np.array(["basic", "family", "plus", "pro"], object)[plan],
            "age": rng.integers(18, 80, n),
            "visits": rng.poisson(3, n),
            "months": rng.integers(120, size=n),
            "income": rng.lognormal(10, 0.5, n),
            "score": rng.random(n),
        }
    )
    latent = (
        np.abs(frame["age"] - 45) / 15
        + np.minimum(frame["visits"], 4) * (plan == 1) / 2
        - (region % 3 == 0)
        + 2 * frame["score"]
        - frame["months"] / 100
        + rng.logistic(size=n)
    )
    codes = pd.qcut(latent, classes, labels=False)
    return frame.assign(y=codes if classes == 2 else np.array(list("ABCDEF"), object)[codes])


def ozone() -> pd.DataFrame:
    """Return ozone1."""
    from earthpy.datasets import load_dataset

    return load_dataset("ozone1")


@dataclass(frozen=True)
class Workload:
    """One call."""

    title: str
    data: Callable[[], pd.DataFrame]
    options: dict[str, Any] = field(default_factory=dict)
    formula: str = "y ~ ."
    predict_rows: int = 0  # if not 0, time predicting this many rows instead


def _plain(n: int, p: int, **options: Any) -> Workload:
    settings = ", ".join(f"{name} {value}" for name, value in options.items())
    return Workload(f"{n:,} x {p}, {settings}", partial(friedman, n, p), options)


_WEIGHTED = {"degree": 2, "weights": "w"}
_VARMOD = {"varmod_method": "lm", "nfold": 10, "ncross": 30, "r_seed": 1}
WORKLOADS = {
    "10k-d2": _plain(10_000, 10, degree=2),
    "100k-d1": _plain(100_000, 10, degree=1),
    "100k-d2": _plain(100_000, 10, degree=2),
    "1m-d1": _plain(1_000_000, 10, degree=1),
    "weights": Workload(
        "1,000 x 10, degree 2, weights", partial(weighted, 1000, 10), _WEIGHTED, "y ~ . - w"
    ),
    "varmod": Workload('`O3 ~ temp`, varmod "lm", 301 fits', ozone, _VARMOD, "O3 ~ temp"),
    "ozone": Workload("`O3 ~ .`, degree 2", ozone, {"degree": 2}, "O3 ~ ."),
    "binomial": Workload(
        "100,000 rows of strings and integers, degree 2, binomial",
        partial(survey, 2),
        {"degree": 2, "glm": "binomial"},
    ),
    "predict": Workload(
        "predict, 1,000,000 rows",
        partial(friedman, 10_000, 10),
        {"degree": 2},
        predict_rows=1_000_000,
    ),
}
