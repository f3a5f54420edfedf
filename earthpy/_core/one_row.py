"""Many terms at one row, where `Packed` would spend its time in starting loops of one step.

Each distinct factor is evaluated once, and each term is then the product of two known values. The
order of the arithmetic is that of `Packed.combine`, so the results are the same to the last bit.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, Longs, Matrix, RowMatrix, RowVector, Vector
from earthpy._core.jit import kernel
from earthpy._core.terms import Hinge, Term, factor_values, flat

_UNBOUNDED = (-np.inf, np.inf)


class BoundedSum(NamedTuple):
    """Terms and their coefficients (terms, responses), with any ranges that hold the predictors."""

    terms: Sequence[Term]
    coefficients: Floats
    ranges: Mapping[int, tuple[float, float]]


class SumsAtOneRow:
    """Some sums with the same responses, packed together."""

    def __init__(self, sums: Sequence[BoundedSum]) -> None:
        inputs: dict[tuple[int, float, float], int] = {}  # a predictor, within a range
        terms: list[Term] = []
        for each in sums:
            moved = {}
            for hinge in {hinge for term in each.terms for hinge in term}:
                key = (hinge.column, *each.ranges.get(hinge.column, _UNBOUNDED))
                moved[hinge] = Hinge(inputs.setdefault(key, len(inputs)), *hinge[1:])
            terms += (tuple(map(moved.__getitem__, term)) for term in each.terms)
        # In this order the kernel's branches are easy to foresee.
        factors = sorted({h for term in terms for h in term}, key=lambda h: (h.direction, h))
        self._columns = np.array([key[0] for key in inputs], np.int64)
        self._lows, self._highs = np.reshape([key[1:] for key in inputs], (-1, 2)).T.copy()
        self._factors, self._count = np.array(flat(tuple(factors)), np.float64), len(factors)
        self._heads, self._terms = _as_pairs(terms, factors)
        self._coefficients = np.ascontiguousarray(np.concatenate([s.coefficients for s in sums]))
        self._ends = np.cumsum([len(each.terms) for each in sums], dtype=np.int64)

    def at(self, x: Floats) -> Floats:
        """Return the sums (responses, sums) at the row `x` (p, 1)."""
        inputs = np.minimum(np.maximum(x[:, 0][self._columns], self._lows), self._highs)
        values = np.empty(self._count + 1 + len(self._heads))
        factor_values(inputs, self._factors, values)
        values[self._count] = 1.0
        out = np.zeros((self._coefficients.shape[1], len(self._ends)))
        scratch = np.empty(len(self._terms), np.int32), np.empty(len(self._terms))
        _add_up(values, self._heads, self._terms, self._coefficients, self._ends, out, *scratch)
        return out


def _as_pairs(terms: Sequence[Term], factors: Sequence[Hinge]) -> tuple[RowMatrix, RowMatrix]:
    """Return the heads (all but the last factor) of long terms, and the terms, as pairs of places.

    The places are those of the `factors`, then of the number 1, and then of the heads.
    """
    places, one = {hinge: k for k, hinge in enumerate(factors)}, len(factors)
    heads: dict[tuple[int, int], int] = {}
    pairs = []
    for term in terms:
        left, right, *rest = [places[hinge] for hinge in term] + [one] * (2 - len(term))
        for place in rest:
            left, right = heads.setdefault((left, right), one + 1 + len(heads)), place
        pairs.append((left, right))
    return np.array(list(heads), np.int32).reshape(-1, 2), np.array(pairs, np.int32)


@kernel
def _add_up(
    values: Vector, heads: RowMatrix, terms: RowMatrix, coefficients: Matrix, ends: Longs,
    out: Matrix, kept: RowVector, products: Vector,
) -> None:  # fmt: skip
    """Complete the `values` with the `heads`, and write each sum to a column of `out`."""
    first = len(values) - len(heads)
    for k in range(len(heads)):  # unsigned places need no test for counting from the end
        values[first + k] = values[np.uint32(heads[k, 0])] * values[np.uint32(heads[k, 1])]
    for member in range(len(ends)):
        count = 0
        for t in range(ends[member - 1] if member else 0, ends[member]):
            product = values[np.uint32(terms[t, 0])] * values[np.uint32(terms[t, 1])]
            kept[count], products[count] = t, product
            count += product != 0.0  # most are zero, and a branch on that would be unforeseeable
        for r in range(len(out)):
            total = 0.0
            for k in range(count):
                total += coefficients[np.uint32(kept[k]), r] * products[k]
            out[r, member] = total
