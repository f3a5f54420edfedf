"""Small normal equations, solved in an order that no library chooses."""

import numpy as np

from earthpy._core.arrays import Cube, Longs, Matrix, Vector
from earthpy._core.jit import summing_kernel

_CLEARLY = 1.0 + 1e-7  # of gains that tie, the first wins


@summing_kernel
def solve_ridged(moments: Cube, ridges: Vector, out: Matrix) -> None:
    """Solve each response's `add_moments`, with its ridge on all but the first column.

    `moments` is overwritten.
    """
    count = out.shape[1]
    for r in range(len(out)):
        lower, solved = moments[r], out[r]
        for j in range(count):
            row = lower[j]
            least = 1e-13 * row[j] + 1e-300
            row[j] += ridges[r] * (1.0 if j else 1e-6)
            for k in range(j + 1):
                left = row[k]
                for i in range(k):
                    left -= row[i] * lower[k, i]
                row[k] = left / lower[k, k] if k < j else np.sqrt(max(left, least))
            left = row[count]
            for i in range(j):
                left -= row[i] * solved[i]
            solved[j] = left / row[j]
        for j in range(count - 1, -1, -1):
            solved[j] /= lower[j, j]
            for i in range(j):
                solved[i] -= lower[j, i] * solved[j]


@summing_kernel
def order_by_gain(
    gram: Matrix, along: Matrix, left: Vector, order: Longs, factor: Matrix, effects: Matrix
) -> None:
    """Take in turn the column that gains most, and write the `order`.

    `gram` is positive definite, and `along` (responses, columns) has the columns' products with
    the targets. The first k columns have the coefficients b of ``factor[:k, order[:k]] @ b =
    effects[:k]``, a triangular system. `along` and `left` are overwritten.
    """
    for j in range(len(gram)):
        left[j] = gram[j, j]
    for k in range(len(gram)):
        chosen, best = 0, -1.0
        for j in range(len(gram)):
            squares = 0.0
            for r in range(len(along)):
                squares += along[r, j] * along[r, j]
            if left[j] > 0.0 and squares > best * _CLEARLY * left[j]:
                chosen, best = j, squares / left[j]
        row, size = factor[k], np.sqrt(left[chosen])
        for j in range(len(row)):
            row[j] = gram[chosen, j] / size
        for earlier in range(k):
            other, share = factor[earlier], factor[earlier, chosen] / size
            for j in range(len(row)):
                row[j] -= share * other[j]
        for r in range(len(along)):
            effects[k, r] = effect = along[r, chosen] / size
            for j in range(len(row)):
                along[r, j] -= effect * row[j]
        for j in range(len(row)):
            left[j] = max(left[j] - row[j] * row[j], 1e-13 * gram[j, j]) * (left[j] > 0.0)
        order[k], left[chosen] = chosen, 0.0
