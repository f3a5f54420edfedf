"""The RSS of every subset of a regression's columns."""

import numpy as np

from earthpy._core.arrays import Cube, Floats, Longs, Vector
from earthpy._core.jit import kernel


def all_rss(gram: Floats) -> Floats:
    """Return the RSS of each subset, indexed by its bit mask.

    `gram` holds the cross-products of the centred columns, with the response last.
    """
    k = len(gram) - 1
    work, rss = np.empty((k + 1, k + 1, k + 1)), np.empty(1 << k)
    work[0] = gram
    _descend(work, rss, np.empty(k + 1, np.int64))
    return rss


@kernel
def _descend(work: Cube, rss: Vector, chosen: Longs) -> None:
    """Visit the subsets depth first. Each eliminates one more column from its parent's matrix."""
    k = len(work) - 1
    depth = j = mask = 0
    rss[0] = work[0, k, k]
    while j < k or depth:
        if j == k:
            depth -= 1
            mask ^= 1 << chosen[depth]
            j = chosen[depth] + 1
            continue
        parent, child = work[depth], work[depth + 1]
        inverse = 1.0 / parent[j, j] if parent[j, j] > 1e-10 * work[0, j, j] else 0.0
        for row in range(j + 1, k + 1):
            factor = parent[j, row] * inverse
            for column in range(row, k + 1):
                child[row, column] = parent[row, column] - factor * parent[j, column]
        mask |= 1 << j
        rss[mask], chosen[depth] = child[k, k], j
        depth, j = depth + 1, j + 1
