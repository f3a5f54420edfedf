"""A stable argsort that suits the knot search.

Each value's leading bits and its row number share one 64-bit key, and three counting passes sort
the keys by those bits. Unequal values that share them are rare, and are put right afterwards.
"""

import numpy as np

from earthpy._core.arrays import (
    Floats,
    Ints,
    LongMatrix,
    Longs,
    Patterns,
    RowMatrix,
    Values,
    transient,
)
from earthpy._core.jit import kernel

FEW = 500  # rows that NumPy sorts about as fast, which spares a first small fit these kernels
RUN = 12  # rows to a value, on average, from which a predictor is searched by its values


class Sorter:
    """Sorts predictors of `n` finite values, in scratch memory of its own."""

    def __init__(self, n: int) -> None:
        self._bits, self._is_few = n.bit_length(), n < FEW
        if self._is_few:
            return
        self._digit = min((63 - self._bits) // 3, 11 if n < 2**21 else 13)
        self._keys = transient((2, n), np.int64)
        self._starts = np.empty((3, 1 << self._digit), np.int32)

    def sort(self, values: Floats, out: Ints) -> int:
        """Write the rows in stable rising order to ``out[0]``, and their ranks to ``out[1]``.

        If the distinct values are few, return their number, and write where each starts in the
        order in place of the ranks. Otherwise return 0.
        """
        if self._is_few:
            out[0] = order = values.argsort(kind="stable")
            out[1][order] = np.arange(len(order))
            return 0
        if distinct := _sort_two_values(values, out):
            return distinct
        bits, most = self._bits, len(values) // RUN
        result = _sort_keys(values.view(np.int64), bits, self._digit, self._keys, self._starts)
        if (distinct := _finish_order(self._keys[result], values, bits, most, out)) < 0:
            return _finish_order(values.argsort(kind="stable"), values, bits, most, out)
        return distinct


@kernel
def _sort_two_values(values: Values, out: RowMatrix) -> int:
    """Do as `Sorter.sort` if there are at most two distinct values, as in a dummy."""
    n, order, other = len(values), out[0], 0
    while other < n - 1 and values[other] == values[0]:
        other += 1
    low, high, lows = min(values[0], values[other]), max(values[0], values[other]), 0
    for start in range(0, n, 256):
        some, known = values[start : start + 256], 0
        for i in range(len(some)):
            lows += some[i] == low
            known += (some[i] == low) | (some[i] == high)
        if known < len(some):
            return 0
    highs = 0
    for i in range(n):
        is_high = values[i] != low
        order[np.uint32(lows + highs if is_high else i - highs)] = i
        highs += is_high
    out[1, 0], out[1, 1], out[1, 2] = 0, lows, n
    return 1 + (low < high)


@kernel
def _sort_keys(
    patterns: Patterns, bits: int, digit: int, keys: LongMatrix, starts: RowMatrix
) -> int:
    """Sort by the floats whose bit `patterns` are given; return the row of `keys` that has them."""
    low, high, first = 2**62, -(2**62), keys[0]
    for i in range(len(first)):
        half = (patterns[i] & 0x7FFFFFFFFFFFFFFF) >> 1  # halved, so that high - low cannot overflow
        first[i] = -half if patterns[i] < 0 else half
        low, high = min(low, first[i]), max(high, first[i])
    shift, mask = 0, (1 << digit) - 1
    while (high - low) >> shift >> (3 * digit):
        shift += 1
    for d in range(mask + 1):
        starts[0, d] = starts[1, d] = starts[2, d] = 0
    for i in range(len(first)):
        leading = (first[i] - low) >> shift
        first[i] = leading << bits | i
        for level in range(3):
            starts[level, np.uint32(leading >> level * digit & mask)] += 1
    current = 0
    for level in range(3):
        source = keys[current]
        target = keys[1 - current]
        start = starts[level]
        place = bits + level * digit
        if start[source[0] >> place & mask] == len(source):
            continue  # all keys share this digit, as small integers do
        total = 0
        for d in range(mask + 1):
            start[d], total = total, total + start[d]
        for i in range(len(source)):
            bucket = np.uint32(source[i] >> place & mask)
            target[np.uint32(start[bucket])] = source[i]
            start[bucket] += 1
        current = 1 - current
    return current


@kernel
def _finish_order(keys: Longs, values: Values, bits: int, most: int, out: RowMatrix) -> int:
    """Do as `Sorter.sort`, given the sorted `keys`; return -1 if they need much mending."""
    order, rank, moves_left = out[0], out[1], 8 * len(keys)
    distinct, leading = 0, -1
    for i in range(len(keys)):
        row = order[i] = keys[i] & ((1 << bits) - 1)
        is_new, leading = keys[i] >> bits != leading, keys[i] >> bits
        # The values lie far apart in memory, so they are read only where the keys cannot tell.
        if is_new or values[np.uint32(order[i - 1])] <= values[np.uint32(row)]:
            rank[np.uint32(distinct)] = i
            distinct += is_new or values[np.uint32(order[i - 1])] < values[np.uint32(row)]
            continue
        j, most = i, 0  # the starts are now wrong, so this predictor goes by its ranks
        while j > 0 and values[order[j - 1]] > values[row]:
            order[j] = order[j - 1]
            j -= 1
        order[j] = row
        moves_left -= i - j
        if moves_left < 0:
            return -1
    if distinct <= most:
        rank[distinct] = len(keys)
        return distinct
    for i in range(len(keys)):
        rank[np.uint32(order[i])] = i
    return 0
