"""Knots in a predictor with missing values, in Friedman's way.

Its hinges are zero where it is missing, and enter together with the parent's indicator of those
rows. That indicator is the gate. Judging the knots with the gate already projected out keeps them
from being drawn to wherever the missing rows happen to fit.
"""

import numpy as np

from earthpy._core.arrays import Floats, read_only
from earthpy._core.basis import DEPENDENT, Basis
from earthpy._core.knots import CUT, LINE_GAIN


def filled(x: Floats, gaps: frozenset[int]) -> Floats:
    """Return `x` with the gaps at each predictor's top, where they move no lower row's rank."""
    if not gaps:
        return x
    x = x.copy()
    for j in gaps:
        missing = np.isnan(x[j])
        x[j, missing] = 0.0 if missing.all() else x[j, ~missing].max()
    return read_only(x)


class Gate:
    """A parent's weighted values on the rows where a predictor is missing, less the model."""

    def __init__(self, values: Floats) -> None:
        self._rest, self._size, self._seen = values, float(np.einsum("i,i", values, values)), 0

    def as_next_column(self, basis: Basis) -> tuple[Floats, Floats] | None:
        """Return ``vectors`` and ``z`` of a basis whose second column is the gate, if it is new."""
        for q in basis.vectors[basis.responses + self._seen : basis.responses + basis.size]:
            self._rest -= np.einsum("i,i", q, self._rest) * q
        self._seen, left = basis.size, np.einsum("i,i", self._rest, self._rest)
        if left <= DEPENDENT**2 * self._size:
            return None
        vectors = np.empty((basis.responses + 2, len(self._rest)))
        vectors[-1] = self._rest / np.sqrt(left)
        along = np.einsum("ij,j", basis.vectors[: basis.responses], vectors[-1])
        return vectors, np.array([along, along])


def credit_gate(found: Floats, gain: float) -> None:
    """Add the gate's own `gain` to the candidates in a predictor's row of ``found``."""
    gains = found[:CUT]
    gains[gains >= 0] += gain
    if gains.max() < 0:  # all that matters is whether it is missing
        gains[LINE_GAIN] = gain
