"""How often the replicates have a term like one of the model's, although its knots have moved."""

from collections.abc import Iterator, Sequence

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import Term, evaluate
from earthpy._rows.sample import Sample
from earthpy._sums.sum_of_terms import Predictor

LIKE = 0.9  # the least size of a correlation
_MOST_ROWS, _BLOCK = 20_000, 512


def like_shares(model: Predictor, fits: Sequence[Predictor], sample: Sample) -> Floats:
    """Return the share of `fits` with a like term, for each of the model's after the intercept."""
    rows = np.flatnonzero(sample.row_weights)
    if len(rows) > _MOST_ROWS:
        rows = np.sort(np.random.default_rng(0).choice(rows, _MOST_ROWS, replace=False))
    x, weights = np.ascontiguousarray(sample.x[:, rows]), sample.row_weights[rows]
    terms, weights = model.terms[1:], weights / weights.sum()

    def units(terms: Sequence[Term]) -> Iterator[Floats]:
        """Yield blocks of terms, scaled so that their products are correlations."""
        for start in range(0, len(terms), _BLOCK):
            values = evaluate(terms[start : start + _BLOCK], x)
            values -= values[:, :1].copy()  # so that a constant becomes exactly 0
            values -= (values @ weights)[:, None]
            values *= np.sqrt(weights)
            sizes = np.linalg.norm(values, axis=1, keepdims=True)
            yield values / np.where(sizes, sizes, 1.0)

    counts = [np.empty(0)]
    for block in units(terms):
        found = np.zeros((len(fits), len(block)), bool)
        for has_like, fit in zip(found, fits, strict=True):
            for others in units(fit.terms):
                has_like |= (np.abs(block @ others.T) >= LIKE).any(axis=1)
        counts.append(found.sum(axis=0))
    return np.concatenate(counts) / len(fits)
