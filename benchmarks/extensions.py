"""Simulations of intervals and missing values: python benchmarks/extensions.py [tails] [gaps]."""

import sys
import warnings
from functools import partial
from typing import Any

import numpy as np
from harness import print_header, print_row
from scipy import stats

from earthpy import EarthModel, earth

ERRORS = {"Normal": stats.norm(), "t(3)": stats.t(3), "Exponential": stats.expon(-1)}
LEVELS = (0.8, 0.95, 0.99)


def _mean_and_sd(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return 10 + 10 * x + 10 * np.maximum(0, x - 0.5), 0.5 + 1.5 * x


def _beyond(model: EarthModel, errors: Any, kind: str, level: float) -> np.ndarray:
    """Return the exact percentages of new rows below and above the limits, and their width."""
    mean, sd = _mean_and_sd(grid := np.linspace(0, 1, 501))
    _, low, high = model.predict(grid, interval=kind, level=level).T.to_numpy()
    below, above = errors.cdf((low - mean) / sd), errors.sf((high - mean) / sd)
    return np.mean([100 * below, 100 * above, high - low], axis=1)


def tails() -> None:
    """Print the percentage of new rows beyond each limit, averaged over 50 samples of 500."""
    rng, kinds = np.random.default_rng(0), ("pint", "conformal")
    print_header("Errors", "Level", "Ideal", '`"pint"`', '`"conformal"`', "Ratio of widths")
    for name, errors in ERRORS.items():
        samples = []
        for _ in range(50):
            mean, sd = _mean_and_sd(x := rng.random(500))
            y = mean + sd * errors.rvs(500, random_state=rng)
            model = earth(x, y, varmod_method="lm", random_state=rng)
            samples.append([[_beyond(model, errors, k, level) for k in kinds] for level in LEVELS])
        for level, (usual, conformal) in zip(LEVELS, np.mean(samples, axis=0), strict=True):
            shares = (f"{below:.2f}, {above:.2f}" for below, above, _ in (usual, conformal))
            widths = f"{conformal[2] / usual[2]:.2f}"
            print_row(name, f"{level:.0%}", f"{50 * (1 - level):g}", *shares, widths)


def friedman(n: int, p: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return Friedman's first test function, with noise of variance 1."""
    x = rng.random((n, p))
    curved = 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2
    return x, curved + 10 * x[:, 3] + 5 * x[:, 4] + rng.normal(size=n)


def gaps() -> None:
    """Print the held-out MSE over 20 samples of 1,000, with a fifth of each predictor missing."""
    rng = np.random.default_rng(0)
    print_header("Missing", "Degree", '`"model"`', '`"omit"`', "Filled with the mean")
    for case in ("At random", "At random, with a stand-in", "More often when large"):
        for degree in (1, 2):
            errors = []
            for _ in range(20):
                x, y = friedman(3000, 5, rng)
                if "stand-in" in case:
                    x = np.column_stack([x, x[:, 3] + 0.1 * rng.normal(size=len(x))])
                x[rng.random(x.shape) < (0.4 * x if "large" in case else 0.2)] = np.nan
                filled = np.where(np.isnan(x), np.nanmean(x[:1000], axis=0), x)
                fit = partial(earth, degree=degree)
                predictions = (
                    fit(x[:1000], y[:1000], na_action="model").predict(x[1000:]),
                    fit(x[:1000], y[:1000], na_action="omit").predict(filled[1000:]),
                    fit(filled[:1000], y[:1000]).predict(filled[1000:]),
                )
                errors.append([np.mean((each - y[1000:]) ** 2) for each in predictions])
            print_row(case, degree, *(f"{error:.2f}" for error in np.mean(errors, axis=0)))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (tails, gaps)}
    for name in sys.argv[1:] or parts:
        parts[name]()
