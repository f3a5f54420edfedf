"""Weighted cross-products of a model's terms, summed in an order that no library chooses."""

from earthpy._core.arrays import (
    Matrix,
    Vector,
)
from earthpy._core.jit import summing_kernel

BLOCK = 256  # rows; so many of every term stay in the nearest cache


@summing_kernel
def mix_rows(amounts: Matrix, rows: Matrix, out: Matrix) -> None:
    """Write ``amounts @ rows`` to `out`."""
    for start in range(0, rows.shape[1], BLOCK):
        for j in range(len(amounts)):
            total = out[j, start : start + BLOCK]
            for i in range(len(total)):
                total[i] = 0.0
            for k in range(len(rows)):
                row, amount = rows[k, start : start + BLOCK], amounts[j, k]
                for i in range(len(total)):
                    total[i] += amount * row[i]


@summing_kernel
def add_moments(rows: Matrix, weights: Vector, y: Vector, scratch: Vector, out: Matrix) -> None:
    """Add ``rows * weights @ rows.T`` to the lower triangle of `out`, then a column for `y`."""
    count = len(rows)
    for start in range(0, rows.shape[1], BLOCK):
        w, target = weights[start : start + BLOCK], y[start : start + BLOCK]
        for j in range(count):
            row, along = rows[j, start : start + BLOCK], 0.0
            for i in range(len(w)):
                scratch[i] = w[i] * row[i]
                along += scratch[i] * target[i]
            out[j, count] += along
            for k in range(0, j + 1, 3):  # three at a time, past the diagonal if need be
                second, third = min(k + 1, count - 1), min(k + 2, count - 1)
                a, b = rows[k, start : start + BLOCK], rows[second, start : start + BLOCK]
                c = rows[third, start : start + BLOCK]
                u = v = t = 0.0
                for i in range(len(w)):
                    u += scratch[i] * a[i]
                    v += scratch[i] * b[i]
                    t += scratch[i] * c[i]
                out[j, k] += u
                if k + 1 <= j:
                    out[j, k + 1] += v
                if k + 2 <= j:
                    out[j, k + 2] += t
