"""Generalised cross-validation: the RSS, inflated for the model's size."""

import math

import numpy as np

from earthpy._core.arrays import Floats


def effective_parameters(size: int, penalty: float) -> float:
    """Return the parameters charged for `size` terms: one each, and `penalty` per knot."""
    return 0.0 if penalty == -1 else size + penalty * (size - 1) / 2


def gcv(rss: float, size: int, n: int, penalty: float) -> float:
    """Return the GCV of `size` terms on `n` rows; infinite once the parameters reach `n`."""
    charged = effective_parameters(size, penalty)
    return math.inf if charged >= n else rss / (n * (1 - charged / n) ** 2)


def explained(error: float, null_error: float) -> float:
    """Return RSq from sums of squares, or GRSq from GCVs; NaN for a constant response."""
    if not 0 < null_error < math.inf:
        return math.nan
    return 0.0 if math.isclose(error, null_error, rel_tol=1e-14) else 1 - error / null_error


def gcv_by_size(rss: Floats, n: int, penalty: float) -> Floats:
    """Return the GCV of each size, from 1 up, given its `rss`."""
    return np.array([gcv(error, size, n, penalty) for size, error in enumerate(rss.tolist(), 1)])


def size_by_gcv(rss: Floats, n: int, penalty: float, least: int, most: int | None) -> int:
    """Return the size, from `least` to `most`, that has the least GCV."""
    return least + int(gcv_by_size(rss, n, penalty)[least - 1 : most].argmin())
