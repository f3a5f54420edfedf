"""The pruning pass: the best subset of the terms for each size."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from earthpy._core import exchange
from earthpy._core.arrays import Floats, Ints
from earthpy._core.basis import Triangle

SubsetSearch: TypeAlias = Literal["backward", "forward", "seqrep", "exhaustive"]

# An RSS below this share of the total is an exact fit, so that rounding does not pick its size.
_EXACT = 1e-22
# Operations between two looks at Ctrl-C: a few hundredths of a second.
_SLICE = 50_000_000


@dataclass(frozen=True, slots=True)
class Path:
    """Row k of ``subsets`` starts with the k + 1 terms whose RSS is ``rss[k]``."""

    subsets: Ints
    rss: Floats

    def terms(self, size: int) -> Ints:
        """Return the numbers of the terms in the subset of `size`, in forward order."""
        return np.sort(self.subsets[size - 1, :size])


def prune(
    triangle: Triangle,
    search: SubsetSearch,
    largest: int,
    plain: bool = False,
    on_progress: Callable[[float], None] | None = None,
) -> Path:
    """Search the subsets of up to `largest` terms, always keeping the intercept.

    With `plain`, a backward search reports its own eliminations and not the best subsets it saw.
    An exhaustive search tells `on_progress` the share of the work that is done.
    """
    r, z, order = triangle.r.copy(), triangle.z.copy(), np.arange(len(triangle.r))
    best, subsets = np.full(largest, np.inf), np.zeros((largest, largest), np.int64)
    if search == "forward":
        exchange.forward(r, z, order, best, subsets)
    elif search == "seqrep":
        exchange.replace(r, z, order, best, subsets)
    else:
        exchange.backward(
            r, z, order, best, subsets, plain and search == "backward", np.empty_like(r)
        )
    if search == "exhaustive":  # backward's subsets are its first bounds
        _exhaust(triangle, best, subsets, on_progress)
    rss = best + triangle.rss.sum()
    rss[rss < _EXACT * rss[0]] = 0.0
    return Path(subsets, rss)


def beyond(triangle: Triangle, fixed: int, search: Callable[[Triangle], Path]) -> Path:
    """Let `search` prune only what follows the `fixed` first terms, of which it keeps the last."""
    m = fixed - 1
    rest = search(Triangle(triangle.r[m:, m:].copy(), triangle.z[m:].copy(), triangle.rss))
    subsets = np.tile(np.arange(m + len(rest.rss)), (m + len(rest.rss), 1))
    subsets[m:, m:] = rest.subsets + m
    first = [triangle.rss.sum() + (triangle.z[size:] ** 2).sum() for size in range(1, fixed)]
    return Path(subsets, np.append(first, rest.rss))


def _exhaust(
    triangle: Triangle, best: Floats, subsets: Ints, on_progress: Callable[[float], None] | None
) -> None:
    total = len(triangle.r)
    rs, zs = np.empty((total, total, total)), np.empty((total, *triangle.z.shape))
    orders, extras = np.empty((total, total), np.int64), np.zeros(total)
    fixed, following = np.ones(total, np.int64), np.full(total, total)
    rs[0], zs[0], orders[0] = triangle.r, triangle.z, np.arange(total)
    inverse, costs = np.empty((total, total)), np.empty(total)
    depth = 0 if len(best) > 1 else -1
    while depth >= 0:
        depth = exchange.branch_and_bound(
            rs, zs, orders, extras, fixed, following, depth, best, subsets, _SLICE, inverse, costs
        )
        if on_progress:
            # A rough share: each node's children count equally.
            done, share = 0.0, 1.0
            for level in range(depth):
                first = min(total - level - 2, len(best) - 1)
                share /= first - fixed[level] + 1
                done += share * (first - following[level] - 1)
            on_progress(done if depth >= 0 else 1.0)


def solve(triangle: Triangle, terms: Ints) -> tuple[Floats, Floats, Floats]:
    """Regress on the rising `terms`: return the coefficients, each response's RSS, and their R."""
    size, r, z, rss = len(terms), triangle.r.copy(), triangle.z.copy(), triangle.rss.copy()
    exchange.regress(r, z, np.array(terms, np.int64), _EXACT, rss, np.empty(len(r), np.int64))
    return z[:size], rss, r[:size, :size]
