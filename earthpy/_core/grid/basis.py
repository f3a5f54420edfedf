"""An orthonormal basis that holds no rows: each column is a mixture of the terms."""

import math
from collections.abc import Sequence

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.basis import DEPENDENT, Triangle
from earthpy._core.grid.rows import Outline, Part, Vectors, products
from earthpy._core.parts import Parts
from earthpy._core.terms import Term, is_line

# A new column whose square is below this share of what cancelled in it is measured again.
_CANCELLED = 1e-5


class MixedBasis:
    """Gram-Schmidt on sums over the rows. The columns are ``mixing @ vectors.terms``.

    One pass gives new terms' products with the old. Where subtraction then loses too many digits,
    a second pass measures the new column itself, as Gram-Schmidt repeats its projection.
    """

    def __init__(
        self, parts: Parts[Part], outline: Outline, scales: Floats, n_jobs: int | None
    ) -> None:
        moments = outline.weighted if outline.is_weighted else outline.plain
        means = np.where(outline.y.low == outline.y.high, outline.y.low, moments.mean)
        self.vectors = Vectors(means, scales, outline.is_weighted, parts.threads(n_jobs))
        self._parts, self._n, self.responses = parts, outline.n, len(means)
        self.mixing, self._r, self._norms = np.empty((0, 0)), np.empty((0, 0)), np.empty(0)
        self.z = np.empty((0, self.responses))
        self.rss = 0.0
        first = self._products([()], self.responses + 1)
        self._append((), first[-1, :-1], first[-1, -1])
        self.tss = self.rss = float(first.diagonal()[:-1].sum() - (self.z**2).sum())

    @property
    def size(self) -> int:
        """The number of columns."""
        return len(self.z)

    def _products(self, more: Sequence[Term], count: int, amounts: Floats | None = None) -> Floats:
        vectors = self.vectors._replace(terms=[*self.vectors.terms, *more])
        vectors = vectors if amounts is None else vectors._replace(amounts=amounts)
        return self._parts.total(products, vectors, count)

    def add_terms(self, terms: Sequence[Term]) -> list[Term]:
        """Add `terms`, and return those that the basis did not already span."""
        # Measured from its minimum, a predictor far from zero stays apart from the intercept.
        shifted = [(t[0]._replace(direction=1),) if is_line(t) else t for t in terms]
        known = list(range(start := self.responses + self.size))
        added = []
        for k, dots in enumerate(self._products(shifted, len(terms))):
            if self._append(shifted[k], dots[known], dots[start + k]):
                known.append(start + k)
                added.append(terms[k])
                if is_line(terms[k]):
                    self._r[0, -1] += terms[k][0].cut * self._r[0, 0]
        return added

    def _append(self, term: Term, dots: Floats, total: float) -> bool:
        """Add `term`, given its `dots` with the responses and old terms, and its `total` square."""
        r, mixing = self.responses, self.mixing
        along = _times(mixing, dots[r:])
        amounts, square = np.append(-_times(mixing.T, along), 1.0), total - along @ along
        fit, norms = dots[:r] - _times(self.z.T, along), np.append(self._norms, math.sqrt(total))
        if square < _CANCELLED * (np.abs(amounts) @ norms) ** 2:
            (again,) = self._products([term], 1, np.append(np.zeros(r), amounts)[None])
            more = _times(mixing, again[r:-2])
            along, square = along + more, again[-1] - more @ more
            fit = again[:r] - _times(self.z.T, more)
            amounts[:-1] -= _times(mixing.T, more)
        if square <= DEPENDENT**2 * total or self.size == self._n:
            return False
        norm = math.sqrt(square)
        self.mixing, self._r = np.pad(mixing, (0, 1)), np.pad(self._r, (0, 1))
        self.mixing[-1], self._r[:, -1] = amounts / norm, np.append(along, norm)
        self.z, self._norms = np.vstack([self.z, fit / norm]), norms
        self.vectors = self.vectors._replace(terms=[*self.vectors.terms, term])
        self.rss = max(0.0, self.rss - float(self.z[-1] @ self.z[-1]))
        return True

    def measured_rss(self) -> float:
        """Return the RSS from the residuals, since `rss` has only the digits that the total has."""
        return float(self.finish(self.size).rss @ self.vectors.scales**2)

    def finish(self, size: int) -> Triangle:
        """Return the first `size` columns' problem, in the responses' own units.

        A last pass over the residuals refines the fit, and gives a small RSS to full precision.
        """
        r, mixing, z = self.responses, self.mixing[:size, :size], self.z[:size]
        amounts = np.hstack([np.eye(r), -np.einsum("kr,kt->rt", z, mixing)])
        vectors = self.vectors._replace(terms=self.vectors.terms[:size], amounts=amounts)
        dots = self._parts.total(products, vectors, r)
        more = np.einsum("kt,rt->kr", mixing, dots[:, r : r + size])
        rss = np.maximum(dots[:, r + size :].diagonal() - (more**2).sum(axis=0), 0.0)
        z = (z + more) / vectors.scales
        z[0] += vectors.means * self._r[0, 0]
        return Triangle(self._r[:size, :size].copy(), z, rss / vectors.scales**2)


def _times(matrix: Floats, vector: Floats) -> Floats:
    """Multiply without BLAS, whose sums depend on its threads."""
    return np.einsum("ij,j", matrix, vector)


def triangulate_parts(
    terms: Sequence[Term], parts: Parts[Part], outline: Outline
) -> tuple[tuple[Term, ...], Triangle]:
    """Return the independent ones of `terms` (the intercept first) and their problem."""
    basis = MixedBasis(parts, outline, np.ones(len(outline.y.low)), 1)
    kept = (terms[0], *basis.add_terms(terms[1:]))
    return kept, basis.finish(basis.size)
