"""Kernels of the search on a grid: each row's bin, and the sums in each bin.

A predictor's ``cuts`` fall, and end with its least value. Bin k holds the rows above cut k that no
earlier bin holds, and measures their rise from that cut. One more bin holds the missing rows.
"""

import numpy as np

from earthpy._core.arrays import BinMatrix, Cube, Data, Floats, LongMatrix, Longs, Matrix, RowVector
from earthpy._core.jit import kernel
from earthpy._core.knots import add_four

_CHUNK = 1024


def heap(cuts: Floats) -> Floats:
    """Reorder falling `cuts` (predictors, a power of two) so that k leads to 2 k and 2 k + 1."""
    size = cuts.shape[1]
    steps = (size >> level for level in range(size.bit_length() - 1))
    return np.hstack([cuts[:, -1:], *(cuts[:, step // 2 - 1 :: step] for step in steps)])


@kernel
def find_bins(x: Data, start: int, stop: int, edges: Matrix, gap: int, bins: BinMatrix) -> None:
    """Count the `edges` at or above each x, or write `gap` where it is missing.

    Each row of `edges` is a `heap`. The rows of x take each step down it together, so that none
    waits on another, and no step is a branch.
    """
    size = edges.shape[1]
    for j in range(len(x)):
        ordered = edges[j]
        for first in range(start, stop, _CHUNK):
            values = x[j, first : min(first + _CHUNK, stop)]
            found, depth = bins[j, first : min(first + _CHUNK, stop)], 1
            for i in range(len(values)):
                found[i] = 1
            while depth < size:
                for i in range(len(values)):
                    node = found[i]
                    found[i] = 2 * node + (ordered[node] >= values[i])
                depth *= 2
            for i in range(len(values)):
                found[i] = found[i] - size if values[i] == values[i] else gap


@kernel
def add_bins(
    x: Data,
    bins: BinMatrix,
    start: int,
    cuts: Matrix,
    vectors: Matrix,
    jobs: LongMatrix,
    columns: Longs,
    sums: Cube,
    rows: RowVector,
    pair: Matrix,
) -> None:
    """Add the rows from `start`, whose values are `vectors`, to the tables (bins, 4) in `sums`.

    A job is a parent b's place in `vectors`, a range of `vectors`, and a range of `columns`. For
    each two vectors u and v, and each column, it has a table of b u, b v, and those times the
    rise. A range from 0 first has tables of b b, that times the rise and its square, and the rows.
    `rows` and `pair` are scratch.
    """
    table = 0
    for job in range(len(jobs)):
        b, first, stop, m = vectors[jobs[job, 0]], jobs[job, 1], jobs[job, 2], 0
        for row in range(len(b)):
            rows[m] = row
            m += b[row] != 0.0
        p, q = pair[0], pair[1]
        for at in range(first if first else -2, stop, 2):
            u, v = (b, b) if at < 0 else (vectors[at], vectors[min(at + 1, stop - 1)])
            for i in range(m):
                at_row = np.uint32(rows[i])
                p[i], q[i] = b[at_row] * u[at_row], b[at_row] * v[at_row]
            k, end = jobs[job, 3], jobs[job, 4]
            while k < end:
                j, totals = columns[k], sums[table]
                values, bin_of, bases = x[j, start:], bins[j, start:], cuts[j]
                taken = 2 if at >= 0 and k + 1 < end else 1
                if taken == 2:  # two columns share the loads of a row
                    j, totals2 = columns[k + 1], sums[table + 1]
                    values2, bin_of2, bases2 = x[j, start:], bins[j, start:], cuts[j]
                    for i in range(m):
                        at_row, f, g = np.uint32(rows[i]), p[i], q[i]
                        one, two = bin_of[at_row], bin_of2[at_row]
                        rise, rise2 = values[at_row] - bases[one], values2[at_row] - bases2[two]
                        add_four(totals, np.int64(one), f, g, f * rise, g * rise)
                        add_four(totals2, np.int64(two), f, g, f * rise2, g * rise2)
                else:
                    for i in range(m):
                        at_row, f, g = np.uint32(rows[i]), p[i], q[i]
                        one = bin_of[at_row]
                        rise = values[at_row] - bases[one]
                        if at < 0:
                            add_four(totals, np.int64(one), f, f * rise, f * rise * rise, 1.0)
                        else:
                            add_four(totals, np.int64(one), f, g, f * rise, g * rise)
                k, table = k + taken, table + taken
