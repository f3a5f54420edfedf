"""The bootstrap's coverage and speed, and what monotone gains: python benchmarks/uncertainty.py."""

import sys
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from timeit import timeit
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from harness import print_header, print_row
from scipy.special import expit

from earthpy import boost_earth, earth
from earthpy.datasets import load_dataset

SAMPLES, REFITS, LEVEL = 40, 100, 0.9


class Setting(NamedTuple):
    """The truth on the link's scale, how responses are drawn from it, and the fit."""

    truth: Callable[[pd.DataFrame], Any]
    draw: Callable[..., Any]
    rows: int
    options: dict[str, Any]


def _smooth(d: pd.DataFrame) -> Any:
    return np.sin(5 * d["a"]) + 2 * (d["b"] - 0.4) ** 2


def _kinked(d: pd.DataFrame) -> Any:
    return 3 * np.maximum(d["a"] - 0.4, 0) - 2 * np.maximum(0.6 - d["b"], 0)


SETTINGS = {
    "Smooth": Setting(_smooth, lambda rng, eta, d: rng.normal(eta, 0.5), 300, {}),
    "Kinked": Setting(_kinked, lambda rng, eta, d: rng.normal(eta, 0.5), 300, {}),
    "Heteroscedastic": Setting(_smooth, lambda rng, eta, d: rng.normal(eta, 0.1 + d["a"]), 300, {}),
    "Binary": Setting(
        lambda d: 1.5 * _kinked(d),
        lambda rng, eta, d: 1 * (rng.random(len(d)) < expit(eta)),
        600,
        {"glm": "binomial", "loss": "deviance"},
    ),
    "Counts": Setting(
        _smooth,
        lambda rng, eta, d: rng.poisson(np.exp(eta)),
        600,
        {"glm": "poisson", "loss": "deviance"},
    ),
}


def _mean_of(function: Callable[[int], list[float]], seeds: int) -> np.ndarray:
    with ProcessPoolExecutor() as pool:
        return np.mean(list(pool.map(function, range(seeds))), axis=0)


def _rows(rng: np.random.Generator, n: int) -> pd.DataFrame:
    return pd.DataFrame(rng.random((n, 3)), columns=["a", "b", "c"])


def _covered(name: str, seed: int) -> list[float]:
    """Return the shares of new rows whose true mean and slope are inside each kind of limits."""
    warnings.simplefilter("ignore")
    (truth, draw, n, options), rng = SETTINGS[name], np.random.default_rng(seed)
    frame, new = _rows(rng, n), _rows(rng, 100)
    frame["y"], moved = draw(rng, truth(frame), frame), new.assign(a=new["a"] + 1e-6)
    model = earth("y ~ .", frame, **options)
    boot = model.bootstrap(REFITS, random_state=seed)
    mean, slopes = boot.predict(new, level=LEVEL, type="link"), boot.gradient(new, level=LEVEL)["a"]
    # The naive limits take the chosen terms as given.
    results = (model if options else model.update(glm="gaussian")).glm_list[0]
    basis = model.model_matrix(new)
    naive = results.t_test(basis).conf_int(1 - LEVEL).T
    steps = (model.model_matrix(moved) - basis) / 1e-6
    half = 1.644854 * np.sqrt(np.einsum("ij,jk,ik->i", steps, results.cov_params(), steps))
    true_mean, true_slope = truth(new), (truth(moved) - truth(new)) / 1e-6
    return [
        true_mean.between(mean["lwr"], mean["upr"]).mean(),
        true_mean.between(*naive).mean(),
        true_slope.between(slopes["lwr"] - 1e-9, slopes["upr"] + 1e-9).mean(),
        ((true_slope - steps @ results.params).abs() <= half + 1e-9).mean(),
    ]


def coverage() -> None:
    """Print the mean coverage over samples and new rows."""
    print_header("Simulation", "Mean, bootstrap", "Mean, naive", "Slope, bootstrap", "Slope, naive")
    for name in SETTINGS:
        print_row(name, *(f"{share:.1%}" for share in _mean_of(partial(_covered, name), SAMPLES)))


TRUTHS = {
    "A step and a curve": lambda d: 2 * expit(20 * (d["a"] - 0.5)) - np.sqrt(d["b"]),
    "Kinks": lambda d: 3 * np.maximum(d["a"] - 0.4, 0) + 2 * np.maximum(0.6 - d["b"], 0),
    "A product": lambda d: 3 * d["a"] * (1 - d["b"]) + d["c"],
}
FITS = {
    "earth": (earth, {}),
    "earth, degree 2": (earth, {"degree": 2}),
    "boost_earth": (boost_earth, {"random_state": 0}),
}


def _errors(name: str, label: str, seed: int) -> list[float]:
    truth, (fit, options), rng = TRUTHS[name], FITS[label], np.random.default_rng(seed)
    frame, new = _rows(rng, 200), _rows(rng, 2000)
    frame["y"] = rng.normal(truth(frame), 0.5)
    models = (fit("y ~ .", frame, monotone=own, **options) for own in (None, {"a": 1, "b": -1}))
    return [np.mean((model.predict(new) - truth(new)) ** 2) for model in models]


def monotone() -> None:
    """Print the error against a monotone truth with the constraint, over that without."""
    print_header("Truth", *FITS)
    for name in TRUTHS:
        means = (_mean_of(partial(_errors, name, label), 30) for label in FITS)
        print_row(name, *(f"{held / free:.2f}" for free, held in means))


def speed() -> None:
    """Time 200 refits of the ozone data beside one call of earth."""
    print_header("Degree", "One call, ms", "200 refits, ms", "Ratio")
    for degree in (1, 2):
        call = partial(earth, "O3 ~ .", load_dataset("ozone1"), degree=degree)
        refits = partial(call().bootstrap, 200, random_state=0)
        # In turns, so that both meet the machine in the same state.
        one, many = np.array(
            [(timeit(call, number=100) / 100, timeit(refits, number=1)) for _ in range(15)]
        ).T
        print_row(
            degree,
            f"{1e3 * np.median(one):.1f}",
            f"{1e3 * np.median(many):.0f}",
            f"{np.median(many / one):.0f}",
        )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (coverage, monotone, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
