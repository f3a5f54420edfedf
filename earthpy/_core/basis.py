"""An orthonormal basis of the model, grown one term at a time."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from earthpy._core.arrays import Floats, Matrix, Vector, read_only
from earthpy._core.jit import kernel, summing_kernel
from earthpy._core.terms import Term, evaluate_into, is_line
from earthpy._core.workers import Workers

# A column is dependent when projection leaves less than this share of its norm, as in R's lm.
DEPENDENT = 1e-7
_AGAIN, _SPANNED = -2.0, -1.0
_CHUNK = 1024
_PART = 32 * _CHUNK  # rows; sums are added part by part, so the threads do not change them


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

    def __init__(
        self,
        y: Floats,
        weights: Floats | None,
        scales: Floats,
        capacity: int,
        workers: Workers | None = None,
    ) -> None:
        responses, n = y.shape
        capacity = min(capacity, n) + 1  # one spare row, to try a column that proves dependent
        self.root_weights = None if weights is None else np.sqrt(weights)
        self.responses = responses
        self.vectors = np.empty((responses + capacity, n))
        self.z = np.zeros((capacity, responses))
        self.r_columns = np.zeros((capacity, capacity))
        self.size = self._latest = 0
        self._scales, self._workers = scales, workers or Workers(1, 0)
        self._parts = range(0, n, _PART)
        self._sums = np.empty((len(self._parts), responses + capacity))
        self._amounts = np.empty(capacity + 1)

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
        self.vectors[responses] = 1.0 if self.root_weights is None else self.root_weights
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
        # Measured from its minimum, a predictor far from zero stays apart from the intercept.
        shift = term[0].cut if is_line(term) else 0.0
        self._each_part(self._write, term, x, shift)
        if (added := self._add_next()) and is_line(term):
            self.r_columns[self.size - 1, 0] += shift * self.r_columns[0, 0]
        return added

    def _write(self, start: int, term: Term, x: Floats, shift: float) -> None:
        column = self.vectors[self.responses + self.size, start : start + _PART]
        evaluate_into(term, x, column, start)
        if shift:
            column -= shift
        if self.root_weights is not None:
            column *= self.root_weights[start : start + _PART]

    def _each_part(self, function: Callable[..., None], *shared: Any) -> None:
        if len(self._parts) == 1:  # as most are, and a small fit's time goes in calls
            function(0, *shared)
        else:
            self._workers.map(function, self._parts, *shared)

    def _add_next(self) -> bool:
        """Turn the vector after the orthonormal columns into the next, unless it is dependent."""
        k = self._latest = self.size
        arrays = self.vectors, self.responses, self.responses + k, self._amounts
        gain, sweeps = _AGAIN, 0
        while gain == _AGAIN:
            self._each_part(_sweep, *arrays, k if sweeps else 0, self._sums)
            gain = _settle(*arrays, sweeps, self._sums, self.r_columns[k], self.z[k])
            sweeps += 1
        if gain == _SPANNED:
            return False
        self.size += 1
        self.rss = max(0.0, self.rss - gain)
        return True

    def latest(self) -> Floats:
        """Return the coordinates of the column last offered, whether or not it was added."""
        return self.r_columns[self._latest, : self.size]

    def measured_rss(self) -> float:
        """Return the RSS from the residuals, since `rss` has only the digits that the total has."""
        y, q = np.split(self.vectors[: self.responses + self.size], [self.responses])
        residuals = y - np.einsum("kr,ki->ri", self.z[: self.size], q)
        return float(np.einsum("ri,ri->", residuals, residuals))

    def finish(self, size: int) -> Triangle:
        """Return the first `size` columns' problem, in the responses' own units.

        The responses in ``vectors`` are overwritten by residuals, which give a small RSS to full
        precision where subtraction from the total would not.
        """
        z = self.z[:size].copy()
        rss = np.empty(self.responses)
        for r in range(self.responses):
            self._each_part(
                _sweep, self.vectors, self.responses, r, z[:, r].copy(), size, self._sums
            )
            rss[r] = sum(self._sums[:, r].tolist())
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
def _sweep(
    begin: int, vectors: Matrix, first: int, row: int, amounts: Vector, count: int, sums: Matrix
) -> None:
    """In the part from `begin`, take `amounts` of `count` vectors from `first` out of one `row`.

    Writes its new products with every vector up to itself to that part's row of `sums`.
    """
    dots, end = sums[begin // _PART], min(begin + _PART, vectors.shape[1])
    for k in range(row + 1):
        dots[k] = 0.0
    for start in range(begin, end, _CHUNK):
        part = vectors[row, start : start + _CHUNK]
        for k in range(count):
            column, amount = vectors[first + k, start : start + _CHUNK], amounts[k]
            for i in range(len(part)):
                part[i] -= amount * column[i]
        for k in range(row + 1):
            column, dot = vectors[k, start : start + _CHUNK], 0.0
            for i in range(len(part)):
                dot += column[i] * part[i]
            dots[k] += dot


@kernel
def _settle(
    vectors: Matrix,
    first: int,
    row: int,
    amounts: Vector,
    sweeps: int,
    sums: Matrix,
    r_column: Vector,
    z: Vector,
) -> float:
    """After a sweep, write the `amounts` for another; or else normalise `row`, and write its `z`.

    Returns the fall in RSS, or `_AGAIN`, or `_SPANNED`. The last of the `amounts` remembers the
    vector's first sum of squares.
    """
    k, dots, overlap = row - first, sums[0], 0.0
    for part in range(1, len(sums)):
        for j in range(row + 1):
            dots[j] += sums[part, j]
    if not sweeps:
        amounts[-1] = dots[row]
        for j in range(len(r_column)):
            r_column[j] = 0.0
    for j in range(first, row):
        overlap += dots[j] * dots[j]
    if sweeps < 3 and overlap > 1e-28 * dots[row]:  # twice only after heavy cancellation
        for j in range(k):
            amounts[j] = dots[first + j]
            r_column[j] += amounts[j]
        return _AGAIN
    if dots[row] <= DEPENDENT * DEPENDENT * amounts[-1] or k == vectors.shape[1]:
        return _SPANNED
    r_column[k] = math.sqrt(dots[row])
    scale, gain = 1.0 / r_column[k], 0.0
    for i in range(vectors.shape[1]):
        vectors[row, i] *= scale
    for r in range(first):
        z[r] = dots[r] * scale
        gain += z[r] * z[r]
    return gain
