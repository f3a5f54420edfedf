"""How often the bootstrap's limits hold the truth: python benchmarks/uncertainty.py."""

import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from harness import print_header, print_row
from scipy.special import expit

from earthpy import earth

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


if __name__ == "__main__":
    coverage()
