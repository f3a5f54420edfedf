"""The small computations behind plots, each quick on a million rows."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._support.problems import EarthValueError, listing, suggestion


def sample_rows(n: int, count: int) -> Ints:
    """Return `count` of `n` positions, at random but always the same; all for -1."""
    if not 0 <= count < n:
        return np.arange(n)
    return np.sort(np.random.default_rng(0).choice(n, count, replace=False))


def largest(values: Floats, count: int) -> Ints:
    """Return the positions of the `count` largest values, the largest first."""
    # The largest of a few of the values rule out nearly all the rest.
    few = np.sort(np.nan_to_num(values[::128], nan=-np.inf))
    bound = few[-count] if 0 < count <= len(few) else -np.inf
    rows = np.flatnonzero(values >= bound) if np.isfinite(bound) else np.arange(len(values))
    left, count = np.nan_to_num(values[rows], nan=-np.inf), min(count, len(rows))
    top = np.argpartition(-left, count - 1)[:count]
    return rows[top[np.argsort(-left[top], kind="stable")]]


def thin(count: int, *extremes: Floats) -> Ints:
    """Return `count` random positions, and those of the outliers at both ends of `extremes`."""
    rows = sample_rows(len(extremes[0]), count)
    if len(rows) == len(extremes[0]):
        return rows
    return np.unique(
        np.concatenate([rows, *(largest(s * v, 30) for v in extremes for s in (1, -1))])
    )


def level_means(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Return the distinct values of `x`, and the mean of `y` at each."""
    means = pd.Series(y).groupby(x).mean()
    return means.index.to_numpy(), means.to_numpy()


def lowess(
    x: Floats, y: Floats, span: float = 2 / 3, robust: bool = False
) -> tuple[Floats, Floats]:
    """Return a local linear smooth of up to 3,000 of the points."""
    from statsmodels.nonparametric.smoothers_lowess import lowess as smooth

    rows = sample_rows(len(x), 3000)
    rows = rows[np.isfinite(x[rows] + y[rows])]
    if len(np.unique(x[rows])) < 4:
        return level_means(x[rows], y[rows])
    with np.errstate(all="ignore"):
        return tuple(smooth(y[rows], x[rows], span, it=3 * robust, delta=np.ptp(x[rows]) / 100).T)


def density(values: Floats, adjust: float = 1.0) -> tuple[Floats, Floats]:
    """Return a Gaussian kernel density on R's grid of 512 points, with R's bandwidth."""
    from scipy.ndimage import gaussian_filter1d

    values = values[np.isfinite(values)]
    sd = values.std(ddof=1) if len(values) > 1 else 0.0
    quartiles = np.quantile(values, [0.25, 0.75])
    spread = min(sd, np.ptp(quartiles) / 1.34) or sd or abs(values[0]) or 1.0
    width = adjust * 0.9 * spread * len(values) ** -0.2
    grid, step = np.linspace(
        values.min() - 3 * width, values.max() + 3 * width, 8 * 511 + 1, retstep=True
    )
    counts = np.bincount(np.rint((values - grid[0]) / step).astype(int), minlength=len(grid))
    # A kernel narrower than the grid would fall between its points.
    smooth = gaussian_filter1d(
        counts / len(values) / step, max(width / step, 4), mode="constant", truncate=6
    )
    return grid[::8], smooth[::8]


def spearman(x: Floats, y: Floats) -> float:
    """Return the rank correlation, of up to 20,000 of the points."""
    rows = sample_rows(len(x), 20_000)
    return float(pd.DataFrame({"x": x[rows], "y": y[rows]}).corr("spearman").loc["x", "y"])


def robust_line(x: Floats, y: Floats) -> Floats:
    """Return the intercept and slope of Huber's regression, on up to 10,000 of the points."""
    from statsmodels.robust.robust_linear_model import RLM

    rows = sample_rows(len(x), 10_000)
    rows = rows[np.isfinite(x[rows] + y[rows])]
    if not np.ptp(x[rows]) or not np.ptp(y[rows]):
        return np.array([y[rows].mean(), 0.0])
    return np.asarray(RLM(y[rows], np.vander(x[rows], 2, increasing=True)).fit().params)


def jittered(values: Floats, amount: float) -> Floats:
    """Shift `values` at random by a share of the gaps between them, as R's jitter does."""
    distinct = np.unique(values[np.isfinite(values)])
    if not amount or len(distinct) < 2:
        return values
    reach = amount * np.diff(distinct).min() / 5
    return values + np.random.default_rng(len(distinct)).uniform(-reach, reach, len(values))


def matching(argument: str, patterns: Any, names: Sequence[str]) -> list[str]:
    """Return the `names` that match: a pattern is a whole name, or else a regular expression."""
    chosen: set[str] = set()
    for pattern in [patterns] if isinstance(patterns, str) else patterns:
        try:
            found = [pattern] if pattern in names else [n for n in names if re.search(pattern, n)]
        except re.error:
            found = []
        if not found:
            hint = suggestion(pattern, names) or f" The names are {listing(names)}."
            raise EarthValueError(f"{argument}: {pattern!r} matches nothing.{hint}")
        chosen.update(found)
    return [name for name in names if name in chosen]
