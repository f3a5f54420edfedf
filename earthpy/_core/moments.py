"""Weighted cross-products of a model's terms, summed in an order that no library chooses."""

from earthpy._core.arrays import Cube, LongMatrix, Longs, Matrix, Vector
from earthpy._core.jit import summing_kernel

BLOCK = 512  # rows; so many of every term stay in the core's own cache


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
def add_moments(rows: Matrix, weights: Vector, y: Vector, scratch: Matrix, out: Matrix) -> None:
    """Add ``rows * weights @ rows.T`` to the lower triangle of `out`, then a column for `y`.

    `scratch` is (2, BLOCK). Two rows meet four at a time, so that each load serves several sums.
    """
    last = len(rows) - 1
    for start in range(0, rows.shape[1], BLOCK):
        stop = start + BLOCK
        w, target, p, q = weights[start:stop], y[start:stop], scratch[0], scratch[1]
        for j in range(0, len(rows), 2):
            a, b, pa, qa = rows[j, start:stop], rows[min(j + 1, last), start:stop], 0.0, 0.0
            for i in range(len(w)):
                p[i] = w[i] * a[i]
                q[i] = w[i] * b[i]
                pa += p[i] * target[i]
                qa += q[i] * target[i]
            out[j, last + 1] += pa
            if j < last:
                out[j + 1, last + 1] += qa
            for k in range(0, j + 2, 4):
                a, b = rows[min(k, last), start:stop], rows[min(k + 1, last), start:stop]
                c, d = rows[min(k + 2, last), start:stop], rows[min(k + 3, last), start:stop]
                pa = pb = pc = pd = qa = qb = qc = qd = 0.0
                for i in range(len(w)):
                    pa += p[i] * a[i]
                    pb += p[i] * b[i]
                    pc += p[i] * c[i]
                    pd += p[i] * d[i]
                    qa += q[i] * a[i]
                    qb += q[i] * b[i]
                    qc += q[i] * c[i]
                    qd += q[i] * d[i]
                sums = (pa, pb, pc, pd, qa, qb, qc, qd)
                for place in range(8):
                    if k + place % 4 <= j + place // 4 <= last:
                        out[j + place // 4, k + place % 4] += sums[place]


@summing_kernel
def add_products(rows: Matrix, out: Matrix) -> None:
    """Add to `out` the products of the last `rows`, one for each row of `out`, with them all."""
    for start in range(0, rows.shape[1], 2 * BLOCK):
        for j in range(len(out)):
            row = rows[len(rows) - len(out) + j, start : start + 2 * BLOCK]
            for k in range(len(rows)):
                other, dot = rows[k, start : start + 2 * BLOCK], 0.0
                for i in range(len(row)):
                    dot += row[i] * other[i]
                out[j, k] += dot


@summing_kernel
def add_by_place(
    rows: Matrix, factors: LongMatrix, places: Longs, amounts: Matrix, scratch: Vector, out: Cube
) -> None:
    """Add each product of some `rows`, times its `amounts`, to its place in `out`.

    `factors` (products, degree) numbers the rows. `out` is (responses, places, n).
    """
    for k in range(len(factors)):
        for i in range(len(scratch)):
            scratch[i] = 1.0
        for factor in factors[k]:
            row = rows[factor]
            for i in range(len(scratch)):
                scratch[i] *= row[i]
        for r in range(len(out)):
            total, amount = out[r, places[k]], amounts[k, r]
            for i in range(len(scratch)):
                total[i] += amount * scratch[i]
