"""Adaptive regression by mixing with screening (Yuan and Yang 2005), on arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.subsets import all_rss
from earthpy._support.problems import EarthValueError

MOST_CANDIDATES, SPLITS, KEEP = 22, 50, 40


@dataclass(frozen=True, slots=True)
class Mixture:
    """The submodels, heaviest first. Rows of ``members`` and ``coefficients`` match the columns."""

    members: Ints
    weights: Floats
    coefficients: Floats  # each submodel's, on all rows

    @property
    def combined(self) -> Floats:
        """The mixture's coefficients."""
        return self.weights @ self.coefficients


def mix(
    matrix: Floats, y: Floats, weights: Floats | None, splits: int, keep: int, generator: Any
) -> Mixture:
    """Weigh the subsets of the columns of `matrix`. Its first, the intercept, is in all."""
    (n, k), half = (len(y), matrix.shape[1] - 1), len(y) // 2
    if k > MOST_CANDIDATES:
        raise EarthValueError(
            f"ARMS tries every subset, of at most {MOST_CANDIDATES} columns; got {k}. "
            "Choose fewer first, with an earth model and nprune, say."
        )
    if n < 6:
        raise EarthValueError(f"ARMS needs at least 6 rows; got {n}.")
    weights = np.ones(n) if weights is None else weights / weights.mean()
    both = np.column_stack([matrix[:, 1:], y])
    spread = np.where(np.ptp(both, axis=0) > 0, both.std(axis=0), 1.0)
    both, bits = both / spread, np.arange(k)
    sizes = 1.0 + np.bitwise_count(np.arange(1 << k)).astype(float)
    # A model needs spare rows in the first half, to estimate its variance from.
    penalties = [np.where(sizes < half - 1, cost * sizes, np.inf) for cost in (2, np.log(half))]
    totals = np.zeros(1 << k)
    for _ in range(splits):
        order = generator.permutation(n)
        first, second = order[:half], order[half:]
        means, gram = _moments(both[first], weights[first])
        rss = np.maximum(all_rss(gram), 1e-14 * half)
        fit, count = half * np.log(rss), min(keep, len(rss))
        best = [np.argpartition(fit + penalty, count - 1)[:count] for penalty in penalties]
        masks = np.union1d(*best)
        masks = masks[np.isfinite(penalties[0][masks])]
        rest = both[second] - means
        errors = rest[:, -1:] - rest[:, :-1] @ _slopes(gram, masks[:, None] >> bits & 1).T
        variance = rss[masks] / (half - sizes[masks])
        logs = -(len(second) * np.log(variance) + weights[second] @ errors**2 / variance) / 2
        shares = np.exp(logs - logs.max())
        totals[masks] += shares / shares.sum()

    masks = np.flatnonzero(totals > 1e-12 * splits)
    masks = masks[np.argsort(-totals[masks], kind="stable")]
    members = masks[:, None] >> bits & 1
    means, gram = _moments(both, weights)
    slopes = _slopes(gram, members)
    coefficients = np.column_stack([means[-1] - slopes @ means[:-1], slopes / spread[:-1]])
    members = np.column_stack([np.ones(len(masks), np.int64), members])
    return Mixture(members, totals[masks] / totals[masks].sum(), coefficients * spread[-1])


def _moments(both: Floats, weights: Floats) -> tuple[Floats, Floats]:
    means = weights @ both / weights.sum()
    centred = both - means
    return means, centred.T * weights @ centred


def _slopes(gram: Floats, members: Ints) -> Floats:
    """Solve each submodel. The tiny ridge settles columns that are constant or repeat others."""
    diagonal = (1 - members) + 1e-13 * (1 + gram.diagonal()[:-1])
    systems = gram[:-1, :-1] * members[:, None] * members[:, :, None]
    systems += diagonal[:, None] * np.eye(len(gram) - 1)
    return np.linalg.solve(systems, (gram[:-1, -1] * members)[..., None])[..., 0]
