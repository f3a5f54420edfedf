"""Simulations of conformal intervals, missing values and fast_h."""

import timeit
import warnings
from functools import partial

import numpy as np
import pandas as pd
from scipy import stats

from earthpy import earth

ERRORS = {"normal": stats.norm(), "t(3)": stats.t(3), "exponential": stats.expon(-1)}


def tails() -> None:
    """Print the exact share of new rows beyond each limit, averaged over 50 samples of 500."""
    rng, grid, rows = np.random.default_rng(0), np.linspace(0, 1, 501), []

    def mean_and_sd(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return 10 + 10 * x + 10 * np.maximum(0, x - 0.5), 0.5 + 1.5 * x

    for name, errors in ERRORS.items():
        for _ in range(50):
            mean, sd = mean_and_sd(x := rng.random(500))
            y = mean + sd * errors.rvs(500, random_state=rng)
            model, (mean, sd) = earth(x, y, varmod_method="lm", random_state=rng), mean_and_sd(grid)
            for level in (0.8, 0.95, 0.99):
                for kind in ("pint", "conformal"):
                    _, low, high = model.predict(grid, interval=kind, level=level).T.to_numpy()
                    shares = (
                        100 * errors.cdf((low - mean) / sd),
                        100 * errors.sf((high - mean) / sd),
                    )
                    rows.append((name, level, kind, *map(np.mean, (*shares, high - low))))
    table = pd.DataFrame(rows, columns=["errors", "level", "kind", "% below", "% above", "width"])
    print(
        table.groupby(["errors", "level", "kind"], sort=False).mean().unstack().round(2).to_string()
    )


def friedman(n: int, p: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return Friedman's first test function, with noise of variance 1."""
    x = rng.random((n, p))
    curved = 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) + 20 * (x[:, 2] - 0.5) ** 2
    return x, curved + 10 * x[:, 3] + 5 * x[:, 4] + rng.normal(size=n)


def gaps() -> None:
    """Print the held-out MSE over 20 samples of 1,000, with a fifth of each predictor missing."""
    rng, rows = np.random.default_rng(0), []
    for case in ("at random", "at random, with a stand-in", "informative"):
        for degree in (1, 2):
            for _ in range(20):
                x, y = friedman(3000, 5, rng)
                if "stand-in" in case:
                    x = np.column_stack([x, x[:, 3] + 0.1 * rng.normal(size=len(x))])
                x[rng.random(x.shape) < (0.4 * x if case == "informative" else 0.2)] = np.nan
                filled = np.where(np.isnan(x), np.nanmean(x[:1000], axis=0), x)
                fit = partial(earth, degree=degree)
                predictions = (
                    fit(x[:1000], y[:1000], na_action="model").predict(x[1000:]),
                    fit(x[:1000], y[:1000], na_action="omit").predict(filled[1000:]),
                    fit(filled[:1000], y[:1000]).predict(filled[1000:]),
                )
                rows.append(
                    (case, degree, *(np.mean((own - y[1000:]) ** 2) for own in predictions))
                )
    table = pd.DataFrame(rows, columns=["missing", "degree", "model", "omit", "mean imputation"])
    print(table.groupby(["missing", "degree"], sort=False).mean().round(2).to_string())


def fast_h() -> None:
    """Print the speed and GRSq of fast_h=5 beside the full search, on 20,000 x 100 at degree 2."""
    x, y = friedman(20_000, 100, np.random.default_rng(0))
    for cache_gb in (4, 0):
        fits = [partial(earth, x, y, degree=2, cache_gb=cache_gb, fast_h=h) for h in (1, 5)]
        full, fast = (min(timeit.repeat(fit, number=1, repeat=3)) for fit in fits)
        scores = " and ".join(f"{fit().grsq:.4f}" for fit in fits)
        print(f"cache_gb={cache_gb}: {full / fast:.2f} times as fast; GRSq {scores}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    tails()
    gaps()
    fast_h()
