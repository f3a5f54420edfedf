"""An orthonormal basis of the model, grown one term at a time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from earthpy._core.arrays import Floats, read_only
from earthpy._core.jit import summing_kernel
from earthpy._core.terms import LINEAR, Term, evaluate_into

# A column is dependent when projection leaves less than this share of its norm, as in R's lm.
DEPENDENT = 1e-7
_CHUNK = 1024


@dataclass(frozen=True, slots=True)
class Triangle:
    """A least-squares problem reduced to its triangular factor.

    With B = QR the weighted terms, ``r`` is R (terms, terms), ``z`` is Q'y (terms, responses) and
    ``rss`` is what all terms together leave of each response. Every subset's fit follows.
    """

    r: Floats
    z: Floats
    rss: Floats

    def scaled(self, factors: Floats) -> "Triangle":
        """Return the problem with each response multiplied by its factor."""
        return Triangle(self.r, self.z * factors, self.rss * factors**2)


class Basis:
    """Gram-Schmidt on weighted terms.

    ``vectors`` holds the weighted responses, centred and multiplied by `scales`, and then the
    ``size`` orthonormal columns. A column never changes once added; the knot cache relies on it.
    """

    def __init__(self, y: Floats, weights: Floats | None, scales: Floats, capacity: int) -> None:
        responses, n = y.shape
        capacity = min(capacity, n) + 1  # one spare row, to try a column that proves dependent
        self.root_weights = None if weights is None else np.sqrt(weights)
        self.responses = responses
        self.vectors = np.empty((responses + capacity, n))
        self.z = np.zeros((capacity, responses))
        self.r_columns = np.zeros((capacity, capacity))
        self.size = self._latest = 0
        self._scales, self._scratch = scales, np.empty((2, capacity))

        # Measured from the first row, a constant response centres to exactly zero.
        centred = np.subtract(y, y[:, :1], out=self.vectors[:responses])
        shift = (
            centred.sum(axis=1) / n
            if weights is None
            else np.einsum("ij,j", centred, weights) / weights.sum()
        )
        self._means = y[:, 0] + shift
        centred -= shift[:, None]
        centred *= scales[:, None]
        if self.root_weights is not None:
            centred *= self.root_weights
        self.tss = self.rss = float(np.einsum("ij,ij->", centred, centred))
        self.vectors[responses] = 1.0
        self._add_next()

    def values(self, term: Term, x: Floats) -> Floats:
        """Return the weighted values of `term`."""
        values = np.empty(x.shape[1])
        evaluate_into(term, x, values)
        if self.root_weights is not None:
            values *= self.root_weights
        return values

    def add_term(self, term: Term, x: Floats) -> bool:
        """Add `term`, unless the basis already spans it."""
        column = self.vectors[self.responses + self.size]
        evaluate_into(term, x, column)
        if len(term) > 1 or term[0].direction != LINEAR or term[0].gated:
            return self._add_next()
        # Measured from its minimum, a predictor far from zero stays apart from the intercept.
        column -= term[0].cut
        if added := self._add_next():
            self.r_columns[self.size - 1, 0] += term[0].cut * self.r_columns[0, 0]
        return added

    def _add_next(self) -> bool:
        k = self._latest = self.size
        if self.root_weights is not None:
            self.vectors[self.responses + k] *= self.root_weights
        gain = _orthonormalise(
            self.vectors, self.responses, k, self.r_columns[k], self.z[k], self._scratch
        )
        if gain < 0:
            return False
        self.size += 1
        self.rss = max(0.0, self.rss - gain)
        return True

    def latest(self) -> Floats:
        """Return the coordinates of the column last offered, whether or not it was added."""
        return self.r_columns[self._latest, : self.size]

    def finish(self, size: int) -> Triangle:
        """Return the first `size` columns' problem, in the responses' own units.

        The responses in ``vectors`` are overwritten by residuals, which give a small RSS to full
        precision where subtraction from the total would not.
        """
        z = self.z[:size].copy()
        rss = np.empty(self.responses)
        columns = self.vectors[self.responses : self.responses + size]
        for r in range(self.responses):
            rss[r] = _sweep(columns, z[:, r].copy(), self.vectors[r], np.empty(0))
        z /= self._scales
        z[0] += self._means * self.r_columns[0, 0]
        return Triangle(self.r_columns[:size, :size].T.copy(), z, rss / self._scales**2)


def triangulate(
    terms: Sequence[Term], x: Floats, y: Floats, weights: Floats | None
) -> tuple[tuple[Term, ...], Triangle]:
    """Return the independent ones of `terms` (the intercept first) and their problem."""
    x, basis = read_only(x), Basis(y, weights, np.ones(len(y)), len(terms))
    kept = (terms[0], *(term for term in terms[1:] if basis.add_term(term, x)))
    return kept, basis.finish(basis.size)


@summing_kernel
def _sweep(columns: Floats, amounts: Floats, v: Floats, dots: Floats) -> float:
    """Subtract `amounts` of the first columns from `v`, write its new `dots`, and return v.v."""
    squares = 0.0
    for k in range(len(dots)):
        dots[k] = 0.0
    for start in range(0, len(v), _CHUNK):
        part = v[start : start + _CHUNK]
        for k in range(len(amounts)):
            column, amount = columns[k, start : start + _CHUNK], amounts[k]
            for i in range(len(part)):
                part[i] -= amount * column[i]
        for k in range(len(dots)):
            column, dot = columns[k, start : start + _CHUNK], 0.0
            for i in range(len(part)):
                dot += column[i] * part[i]
            dots[k] += dot
        for i in range(len(part)):
            squares += part[i] * part[i]
    return squares


@summing_kernel
def _orthonormalise(
    vectors: Floats, responses: int, k: int, r_column: Floats, z: Floats, scratch: Floats
) -> float:
    """Turn the vector after `k` orthonormal columns into the next one.

    Writes its column of R and its row of z. Returns the fall in RSS, or -1 if it is dependent.
    """
    columns, v = vectors[responses : responses + k], vectors[responses + k]
    amounts, dots = scratch[0, :k], scratch[1, :k]
    before = after = _sweep(columns, amounts[:0], v, dots)
    for j in range(len(r_column)):
        r_column[j] = 0.0
    for _ in range(3):  # a second sweep is needed only after heavy cancellation
        overlap = 0.0
        for j in range(k):
            overlap += dots[j] * dots[j]
        if overlap <= 1e-28 * after:
            break
        for j in range(k):
            amounts[j] = dots[j]
            r_column[j] += dots[j]
        after = _sweep(columns, amounts, v, dots)
    if after <= DEPENDENT**2 * before or k == len(v):
        return -1.0
    r_column[k] = np.sqrt(after)
    scale = 1.0 / r_column[k]
    for i in range(len(v)):
        v[i] *= scale
    _sweep(vectors[:responses], amounts[:0], v, z)
    gain = 0.0
    for r in range(responses):
        gain += z[r] * z[r]
    return gain
