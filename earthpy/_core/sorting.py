"""A stable argsort several times faster than NumPy's, which also marks where values change.

Each value's leading bits and its row number share one 64-bit key, and three counting passes sort
the keys by those bits. Unequal values that share them are rare, and are put right afterwards.
"""

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.jit import kernel

MAX_ROWS = 2**30


def stable_order(x: Floats, columns: Ints, out: Ints) -> None:
    """Write the rows of each of these finite predictors, in stable rising order, to `out`.

    An entry is twice the row number, plus one if the next entry has a larger value.
    """
    n = x.shape[1]
    bits = n.bit_length()
    digit = min((63 - bits) // 3, 8 if n < 1000 else 11 if n < 2**21 else 13)
    keys, starts = np.empty((2, n), np.int64), np.empty((3, 1 << digit), np.int32)
    for j, column in enumerate(columns.tolist()):
        values = x[column]
        result = _sort_keys(values.view(np.int64), bits, digit, keys, starts)
        if not _finish_order(keys[result], values, bits, out[j]):
            _finish_order(values.argsort(kind="stable"), values, bits, out[j])


@kernel
def _sort_keys(patterns: Ints, bits: int, digit: int, keys: Ints, starts: Ints) -> int:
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
        source, target, start, place = (
            keys[current],
            keys[1 - current],
            starts[level],
            bits + level * digit,
        )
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
def _finish_order(keys: Ints, values: Floats, bits: int, order: Ints) -> bool:
    """Write the entries for the sorted `keys` to `order`; give up if they need much mending."""
    moves_left = 8 * len(keys)
    for i in range(len(keys)):
        row, j = keys[i] & ((1 << bits) - 1), i
        while j > 0 and keys[j - 1] >> bits == keys[i] >> bits:
            before = values[order[j - 1] >> 1]
            if before <= values[row]:
                order[j - 1] = order[j - 1] & ~1 | (before < values[row])
                break
            order[j] = order[j - 1]
            j -= 1
        order[j] = 2 * row + 1
        moves_left -= i - j
        if moves_left < 0:
            return False
    return True
