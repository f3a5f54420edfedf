"""Share RSq among variables, given the RSq of their subsets. A subset is a bit mask."""

from collections.abc import Callable
from typing import Any

import numpy as np

from earthpy._core.arrays import Floats


def every_subset(rsq: Callable[[int], float], count: int) -> Floats:
    """Return each subset's RSq, made to rise with the subset and to end at the whole's.

    Nested least squares does that anyway; refits from scratch need not.
    """
    values = np.array([0.0, *(rsq(mask) for mask in range(1, 1 << count))])
    whole, masks = values[-1], np.arange(1 << count)
    for j in range(count):
        values = np.maximum(values, values[masks & ~(1 << j)])
    return np.minimum(values, max(whole, 0))


def over_orders(values: Floats, proportional: bool) -> Floats:
    """Average each variable's gain over all orders of entry: evenly (LMG), or as PMVD does.

    An order's weight is a product over the subsets that it passes through, so the total weight
    of the ways into and out of each subset can be built up, without listing the orders.
    """
    whole, count = len(values) - 1, (len(values) - 1).bit_length()
    masks, bits = np.arange(whole + 1), 1 << np.arange(count)
    weight = np.ones(whole + 1)
    if proportional and values[-1] > 0:
        weight[1:-1] = 1 / np.maximum(1 - values[1:-1] / values[-1], 1e-14)
    into, out, sizes = np.zeros(whole + 1), np.zeros(whole + 1), np.bitwise_count(masks)
    into[0] = out[-1] = 1.0
    for size in range(1, count + 1):  # the neighbours on the far side are still zero
        rising, falling = masks[sizes == size], masks[sizes == count - size]
        into[rising] = weight[rising] * into[rising[:, None] ^ bits].sum(axis=1)
        out[falling] = weight[falling] * out[falling[:, None] ^ bits].sum(axis=1)
    shares = np.empty(count)
    for j, bit in enumerate(bits):
        before = masks[masks & bit == 0]
        shares[j] = into[before] * out[before | bit] @ (values[before | bit] - values[before])
    return shares / into[-1]


def sampled_orders(rsq: Callable[[int], float], count: int, orders: int, generator: Any) -> Floats:
    """Return the gains (orders, variables) in random orders of entry, each with its reverse."""
    gains, whole = np.zeros((orders, count)), max(rsq((1 << count) - 1), 0)
    for row in gains:
        order = generator.permutation(count).tolist()
        for way in (order, order[::-1]):
            masks = [sum(1 << j for j in way[:size]) for size in range(1, count + 1)]
            path = np.clip(np.maximum.accumulate([rsq(mask) for mask in masks]), 0, whole)
            row[way] += np.diff(path, prepend=0) / 2
    return gains
