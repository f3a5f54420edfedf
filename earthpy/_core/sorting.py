"""A stable argsort several times faster than NumPy's.

Each value's leading bits and its row number share one 64-bit key, and NumPy's vectorised sort
orders the keys. Equal values stay in row order for free. Unequal values that share their leading
bits are rare, and are put right afterwards.
"""

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.jit import kernel

_SMALL = 500


def stable_order(x: Floats, columns: Ints) -> Ints:
    """Return, for each of these finite predictors, the positions that sort it stably."""
    n = x.shape[1]
    if n < _SMALL:
        return x[columns].argsort(kind="stable").astype(np.int32)
    order = np.empty((len(columns), n), np.int32)
    keys = np.empty(n, np.int64)
    bits = n.bit_length()
    for column, out in zip(columns, order, strict=True):
        values = x[column]
        _make_keys(values.view(np.int64), bits, keys)
        keys.sort()
        if not _finish_order(keys, values, bits, out):
            out[:] = values.argsort(kind="stable")
    return order


@kernel
def _make_keys(patterns: Ints, bits: int, keys: Ints) -> None:
    """Write keys that rise with the floats whose bit `patterns` are given."""
    low, high = 2**62, -(2**62)
    for i in range(len(keys)):
        half = (patterns[i] & 0x7FFFFFFFFFFFFFFF) >> 1  # halved, so that high - low cannot overflow
        keys[i] = -half if patterns[i] < 0 else half
        low, high = min(low, keys[i]), max(high, keys[i])
    shift = 0
    while (high - low) >> shift >> (63 - bits):
        shift += 1
    for i in range(len(keys)):
        keys[i] = (keys[i] - low) >> shift << bits | i


@kernel
def _finish_order(keys: Ints, values: Floats, bits: int, order: Ints) -> bool:
    """Write the rows of the sorted `keys` to `order`; give up if they need too much mending."""
    moves_left = 8 * len(keys)
    for i in range(len(keys)):
        row, j = keys[i] & ((1 << bits) - 1), i
        while j > 0 and keys[j - 1] >> bits == keys[i] >> bits:
            if values[order[j - 1]] <= values[row]:
                break
            order[j] = order[j - 1]
            j -= 1
        order[j] = row
        moves_left -= i - j
        if moves_left < 0:
            return False
    return True
