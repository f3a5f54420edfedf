"""Kernels that search subsets of terms by reordering a triangular factor.

The terms stand in a list, and ``r`` and ``z`` (see `Triangle`) follow its order. The RSS of the
first k terms is then the full model's RSS plus the squares of z from row k on, and one Givens
rotation swaps two neighbours. Every search records, in ``best`` (extra RSS by size - 1) and
``subsets``, the best leading terms that it has seen for each size.
"""

import math

import numpy as np

from earthpy._core.arrays import Cube, Floats, Ints, LongMatrix, Longs, Matrix, Vector
from earthpy._core.jit import helper, kernel

# A subset must be better than the recorded one by this share, so that rounding settles nothing.
_TIE = 1e-12


@helper
def _swap(r: Floats, z: Floats, inverse: Floats, order: Ints, i: int, size: int) -> None:
    """Swap terms i and i + 1 of the first `size`, keeping `inverse` (if not empty) in step."""
    after, term = i + 1, order[i]
    order[i] = order[after]
    order[after] = term
    for row in range(i + 2):
        kept = r[row, i]
        r[row, i] = r[row, after]
        r[row, after] = kept
    norm = math.hypot(r[i, i], r[after, i])
    c, s = r[i, i] / norm, r[after, i] / norm
    for j in range(i, size):
        u, v = r[i, j], r[after, j]
        r[i, j] = c * u + s * v
        r[after, j] = c * v - s * u
    r[after, i] = 0.0
    for j in range(z.shape[1]):
        u, v = z[i, j], z[after, j]
        z[i, j] = c * u + s * v
        z[after, j] = c * v - s * u
    if len(inverse):
        for j in range(i, size):
            kept = inverse[i, j]
            inverse[i, j] = inverse[after, j]
            inverse[after, j] = kept
        for row in range(i + 2):
            u, v = inverse[row, i], inverse[row, after]
            inverse[row, i] = c * u + s * v
            inverse[row, after] = c * v - s * u
        inverse[after, i] = 0.0


@helper
def _move(
    r: Floats, z: Floats, inverse: Floats, order: Ints, old: int, new: int, size: int
) -> None:
    """Move the term at `old` to `new`, shifting those between."""
    for step in range(abs(new - old)):
        _swap(r, z, inverse, order, old + step if new > old else old - 1 - step, size)


@helper
def _record(
    z: Floats, order: Ints, size: int, extra: float, best: Floats, subsets: Ints, always: bool
) -> None:
    """Offer each leading part of the first `size` terms, which leave `extra`, as a subset."""
    for k in range(size - 1, -1, -1):
        if k < len(best) and (always or extra < best[k] * (1.0 - _TIE)):
            best[k] = extra
            for i in range(k + 1):
                subsets[k, i] = order[i]
        for j in range(z.shape[1]):
            extra += z[k, j] * z[k, j]


@helper
def _invert(r: Floats, size: int, inverse: Floats) -> None:
    for j in range(size):
        for i in range(size - 1, -1, -1):
            total = 1.0 if i == j else 0.0
            for k in range(i + 1, j + 1):
                total -= r[i, k] * inverse[k, j]
            inverse[i, j] = total / r[i, i]


@helper
def _drop_cost(inverse: Floats, z: Floats, i: int, size: int) -> float:
    """Return the rise in RSS when term i leaves the first `size` terms."""
    variance = cost = 0.0
    for k in range(i, size):
        variance += inverse[i, k] ** 2
    for j in range(z.shape[1]):
        coefficient = 0.0
        for k in range(i, size):
            coefficient += inverse[i, k] * z[k, j]
        cost += coefficient**2
    return cost / variance


@helper
def _best_addition(r: Floats, z: Floats, size: int) -> tuple[int, float]:
    """Return the later term that would lower the RSS of the first `size` most, and by how much."""
    chosen, most = size, 0.0
    for i in range(size, len(r)):
        norm = gain = 0.0
        for k in range(size, i + 1):
            norm += r[k, i] ** 2
        for j in range(z.shape[1]):
            dot = 0.0
            for k in range(size, i + 1):
                dot += r[k, i] * z[k, j]
            gain += dot**2 / norm
        if gain > most * (1.0 + _TIE):
            chosen, most = i, gain
    return chosen, most


@kernel
def regress(r: Matrix, z: Matrix, terms: Longs, exact: float, rss: Vector, order: Longs) -> None:
    """Move the rising `terms` to the front, and turn their rows of `z` into coefficients.

    What the other terms explained is added to `rss`, which is zero if under `exact` of the total.
    """
    size, no_inverse = len(terms), r[:0]
    for place in range(size):
        _move(r, z, no_inverse, order, terms[place], place, len(r))
    for j in range(z.shape[1]):
        explained = 0.0
        for k in range(1, len(r)):
            if k < size:
                explained += z[k, j] ** 2
            else:
                rss[j] += z[k, j] ** 2
        if rss[j] < exact * explained:
            rss[j] = 0.0
        for i in range(size - 1, -1, -1):
            for k in range(i + 1, size):
                z[i, j] -= r[i, k] * z[k, j]
            z[i, j] /= r[i, i]


@kernel
def backward(
    r: Matrix,
    z: Matrix,
    order: Longs,
    best: Vector,
    subsets: LongMatrix,
    plain: bool,
    inverse: Matrix,
) -> None:
    """Move the term that is cheapest to drop to the end, again and again.

    With `plain`, the subsets are those of the elimination itself, not the best seen.
    """
    total = len(r)
    _invert(r, total, inverse)
    _record(z, order, total, 0.0, best, subsets, plain)
    for size in range(total, 2, -1):
        cheapest, least = size // size, np.inf  # a literal 1 would compile _move a second time
        for i in range(1, size):
            cost = _drop_cost(inverse, z, i, size)
            if cost < least * (1.0 - _TIE):
                cheapest, least = i, cost
        _move(r, z, inverse, order, cheapest, size - 1, size)
        _record(z, order, total, 0.0, best, subsets, plain)


@helper
def _offer(
    z: Floats, order: Ints, size: int, extra_term: int, gain: float, best: Floats, subsets: Ints
) -> None:
    """Offer the first `size` terms plus the one at `extra_term`, which has that `gain`."""
    extra = -gain
    for k in range(size, len(z)):
        for j in range(z.shape[1]):
            extra += z[k, j] ** 2
    if extra < best[size] * (1.0 - _TIE):
        best[size] = max(extra, 0.0)
        for i in range(size):
            subsets[size, i] = order[i]
        subsets[size, size] = order[extra_term]


@kernel
def forward(r: Matrix, z: Matrix, order: Longs, best: Vector, subsets: LongMatrix) -> None:
    """Move the term that helps most to the front of the rest, again and again."""
    total, no_inverse = len(r), r[:0]
    _record(z, order, total, 0.0, best, subsets, False)
    for size in range(1, len(best)):
        chosen, gain = _best_addition(r, z, size)
        _offer(z, order, size, chosen, gain, best, subsets)
        _move(r, z, no_inverse, order, chosen, size, total)


@kernel
def replace(r: Matrix, z: Matrix, order: Longs, best: Vector, subsets: LongMatrix) -> None:
    """Sequential replacement: at each size, swap a member for a better outsider while one exists.

    To give R's subsets, only swaps are offered, and the swap made is the one whose newcomer has
    the largest gain, not the one with the smallest RSS.
    """
    total, no_inverse = len(r), r[:0]
    _record(z, order, total, 0.0, best, subsets, False)
    for last in range(1, len(best)):
        for _ in range(total * total):  # every swap lowers the RSS; the bound is for rounding
            leaver, newcomer, most = 0, 0, 0.0
            for member in range(1, last + 1):  # each takes a turn in the last place
                _move(r, z, no_inverse, order, 1, last, total)
                chosen, gain = _best_addition(r, z, last)
                if chosen > last:
                    _offer(z, order, last, chosen, gain, best, subsets)
                    if gain > most:
                        leaver, newcomer, most = member, chosen, gain
            if not newcomer:
                break
            _move(r, z, no_inverse, order, leaver, last, total)
            _move(r, z, no_inverse, order, newcomer, last, total)


@kernel
def branch_and_bound(
    rs: Cube,
    zs: Cube,
    orders: LongMatrix,
    extras: Vector,
    fixed: Longs,
    following: Longs,
    depth: int,
    best: Vector,
    subsets: LongMatrix,
    work: int,
    inverse: Matrix,
    costs: Vector,
) -> int:
    """Continue an exhaustive search for about `work` operations; return the depth, -1 if done.

    The arguments up to `following` are a stack. The node at `depth` has dropped that many terms
    and stands for every subset that keeps its first ``fixed`` terms. Its children each drop one
    of the others, from position ``following`` down, and fix the terms before that one
    (Gatu and Kontoghiorghes 2006). A new node has ``following`` equal to its size.
    """
    total, no_inverse = rs.shape[1], inverse[:0]
    while depth >= 0 and work > 0:
        r, z, order, size = rs[depth], zs[depth], orders[depth], total - depth
        if following[depth] == size:
            if size - fixed[depth] > 3:
                # With the dearest terms first, the largest branches have the worst bounds.
                _invert(r, size, inverse)
                for i in range(fixed[depth], size):
                    cost, place = _drop_cost(inverse, z, i, size), i
                    while place > fixed[depth] and costs[place - 1] < cost:
                        costs[place] = costs[place - 1]
                        place -= 1
                    costs[place] = cost
                    _move(r, z, inverse, order, i, place, size)
                work -= size**3
            _record(z, order, size, extras[depth], best, subsets, False)
            following[depth] = min(size - 2, len(best) - 1)
        drop = following[depth]
        # The child offers only subsets of more than `drop` terms, none better than itself.
        if drop < fixed[depth] or extras[depth] >= best[fixed[depth]]:
            depth -= 1
            continue
        following[depth] -= 1
        if extras[depth] >= best[drop]:
            continue
        child = depth + 1
        for i in range(size):
            orders[child, i] = order[i]
            for j in range(size):
                rs[child, i, j] = r[i, j]
            for j in range(z.shape[1]):
                zs[child, i, j] = z[i, j]
        _move(rs[child], zs[child], no_inverse, orders[child], drop, size - 1, size)
        extras[child] = extras[depth]
        for j in range(z.shape[1]):
            extras[child] += zs[child, size - 1, j] ** 2
        work -= size**2
        if extras[child] < best[drop]:
            depth, fixed[child], following[child] = child, drop, size - 1
    return depth
