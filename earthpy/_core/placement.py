"""Where a parent's candidate knots lie, and which of their bins each of its rows falls in.

R walks down a predictor's sorted rows, counting those on which the parent is positive. Here the
parent's rows are marked by rank in a bit set, which stays in the processor's cache when a walk
through the rows themselves would not. See `knots` for the shapes.
"""

from typing import Any

import numpy as np
from numba import config
from numba.cpython.unsafe import numbers

from earthpy._core.arrays import (
    BitWords,
    Data,
    Flags,
    LongMatrix,
    Longs,
    Matrix,
    RowCube,
    RowVector,
    Vector,
)
from earthpy._core.jit import helper, kernel
from earthpy._core.knots import COLUMN, COUNT, FIRST_BIN, FIRST_KNOT, KNOT, RUNS, TOP


def _leading_zeros_in_python(word: Any) -> int:
    return 64 - int(word).bit_length()


leading_zeros = _leading_zeros_in_python if config.DISABLE_JIT else numbers.leading_zeros


@kernel
def index_rows(values: Vector, rows: RowVector, b: Vector) -> int:
    """Write a parent's non-zero `rows` and their values `b`; return how many are positive.

    Both have room for one entry more, which spares the loop a branch.
    """
    m = positive = 0
    for row in range(len(values)):
        rows[m], b[m] = row, values[row]
        m += values[row] != 0.0
        positive += values[row] > 0.0
    return positive


@helper
def _bit_count(word: Any) -> int:
    """Count the bits of a 32-bit word. LLVM turns this into one instruction."""
    word -= word >> 1 & 0x55555555
    word = (word & 0x33333333) + (word >> 2 & 0x33333333)
    return ((word + (word >> 4) & 0x0F0F0F0F) * 0x01010101 & 0xFFFFFFFF) >> 24


@kernel
def place_knots(
    x: Data,
    sorted_rows: RowCube,
    sorted_at: Longs,
    rows: RowVector,
    b: Vector,
    end: int,
    first: int,
    gap: int,
    count_top_ties: bool,
    linear: Flags,
    layout: LongMatrix,
    bins: RowVector,
    knots: Matrix,
    lines: Matrix,
    used: Longs,
    marks: BitWords,
    ranks: Longs,
) -> None:
    """Place the predictors that have no RUNS: their `layout`, `bins`, KNOT and TOP.

    ``sorted_rows[sorted_at[j]]`` is what `Sorter` wrote for predictor j. `used` counts the knots
    and the bins that are taken. `marks` (n // 32 + 1, 2) and `ranks` (knots,) are scratch.
    """
    words = len(marks)
    for j in range(len(layout)):
        if layout[j, RUNS]:
            continue
        values, is_linear = x[layout[j, COLUMN]], linear[layout[j, COLUMN]]
        order, rank = sorted_rows[sorted_at[j], 0], sorted_rows[sorted_at[j], 1]
        cuts, bin_of, highest = knots[KNOT, used[0] :], bins[used[1] :], 0
        for word in range(words):
            marks[word, 0] = 0
        for i in range(len(rows)):
            at = bin_of[i] = int(rank[np.uint32(rows[i])])
            marks[np.uint32(at >> 5), 0] |= (b[i] > 0.0) << (at & 31)
            highest = max(highest, at)
        top = lines[j, TOP] = values[order[highest]]

        # A marked rank counts, and its knot is the value just below it. Under the top value, or
        # one that differs only by rounding, the hinge would be all zero.
        ceiling, start = top - 2e-15 * abs(top), highest
        while not count_top_ties and start > 0 and values[order[start - 1]] >= ceiling:
            start -= 1
        found, wait = 0, first
        for word in range(-1 if is_linear else start >> 5, -1, -1):
            left = np.int64(marks[word, 0]) & (2 << min(start - 32 * word, 31)) - 1
            while wait <= _bit_count(left):
                for _ in range(wait):
                    bit = 63 - leading_zeros(left)
                    left ^= 1 << bit
                ranks[found], wait = 32 * word + bit - 1, gap
                found += ranks[found] >= end
            wait -= _bit_count(left)

        # The bit set now holds the knots, and beside each word the number of knots above it.
        for word in range(words):
            marks[word, 0] = 0
        for k in range(found):
            cuts[k] = values[order[ranks[k]]]
        count = 0
        for k in range(found):
            if cuts[k] < ceiling:  # a repeated knot could never lead
                ceiling = cuts[count] = cuts[k]
                marks[ranks[k] >> 5, 0] |= 1 << (ranks[k] & 31)
                count += 1
        layout[j, COUNT], layout[j, FIRST_KNOT], layout[j, FIRST_BIN] = count, used[0], used[1]
        used[0], used[1], above = used[0] + count, used[1] + len(rows), 0
        for word in range(words - 1, -1, -1):
            marks[word, 1] = above
            above += _bit_count(np.int64(marks[word, 0]))
        for i in range(len(rows)):
            its_word = np.uint32(bin_of[i] >> 5)
            bin_of[i] = marks[its_word, 1] + _bit_count(
                np.int64(marks[its_word, 0]) >> (bin_of[i] & 31)
            )
