"""Generalised cross-validation: the RSS, inflated for the model's size."""

import math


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
