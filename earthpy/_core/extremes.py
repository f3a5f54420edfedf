"""Predictors with a few extreme values, such as a code of 999999 for no data.

A hinge that runs out to such a value is nearly all that one row, so it can fit nothing else, and
every sum that judges it loses the other rows' digits. So the search sees the predictor held
within its *bulk*, a hinge that would leave the bulk becomes a ramp that ends at its edge, and the
extreme rows get separate terms. No term is then large on any row.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Bools, Floats, Ints, read_only
from earthpy._core.parts import Examples, Parts, Span
from earthpy._core.ranks import order_statistics
from earthpy._core.terms import LINEAR, RAMP, Hinge, Term, extend

# Extreme values lie this many times as far from the median as any other, and are this share of
# the rows at most. Farther out they may be more, if they are codes and so have no shape to lose.
# Exact codes, such as 98 and 99, may be any share. High ones need only be far, since it is they
# that hide a predictor from the search. The other rows must then fill so many groups of `_rings`.
_VARIED = 5
_FAR, _FEW = 10, 0.05
_VERY_FAR, _SOME = 100, 0.25
# Values that climb by steps have no one wide gap. A narrower one counts, if they climb this far.
_STEP, _CLIMB = 3, 30
_GLANCE = 256  # rows of each part that tell which predictors need a full look


class PredictorBulk(NamedTuple):
    """A predictor's ordinary range, and its nearest and farthest extreme value on each side."""

    low: float
    high: float
    below: tuple[float, ...]
    above: tuple[float, ...]

    @property
    def farthest(self) -> float:
        """The most extreme value."""
        return max(self.below + self.above, key=lambda value: abs(value - self.low))

    def bounded(self, hinge: Hinge) -> Hinge:
        """Return a line or hinge that bends in the bulk as `hinge` does, but is flat beyond it."""
        if hinge.direction > LINEAR:
            return hinge
        cut = min(max(hinge.cut, self.low), self.high)
        if hinge.direction == LINEAR:
            hinge, cut = hinge._replace(direction=1), self.low
        edge, beyond = (self.high, self.above) if hinge.direction > 0 else (self.low, self.below)
        if not beyond:
            return hinge._replace(cut=cut)
        return hinge._replace(direction=RAMP, cut=cut, detail=(beyond[0] if cut == edge else edge,))

    def tails(self, column: int, gated: bool) -> list[Hinge]:
        """Return the ramps that are zero in the bulk, and together go on straight from it."""
        sides = (self.low, *self.below), (self.high, *self.above)
        return [
            Hinge(column, RAMP, start, (stop,), gated)
            for side in sides
            for start, stop in pairwise(side)
        ]


Bulks = Mapping[int, PredictorBulk]  # by predictor, for those that have extreme values


def bounded(term: Term, bulks: Bulks) -> Term:
    """Return `term` with each factor `PredictorBulk.bounded`."""
    if not bulks:
        return term
    return tuple(sorted(bulks[h.column].bounded(h) if h.column in bulks else h for h in term))


def tail_terms(parent: Term, column: int, bulks: Bulks, gaps: frozenset[int]) -> list[Term]:
    """Return the terms that fit a parent's rows where a predictor is extreme."""
    tails = bulks[column].tails(column, column in gaps) if column in bulks else []
    return [extend(parent, tail) for tail in tails]


def is_tail(term: Term, bulks: Bulks) -> bool:
    """Tell whether `term` is zero on all rows but those of extreme values."""
    return any(h in bulks[h.column].tails(h.column, h.gated) for h in term if h.column in bulks)


def held(x: Floats, bulks: Bulks) -> Floats:
    """Return `x` with each extreme value at the edge of its bulk."""
    if not bulks:
        return x
    x = x.copy()
    for j, bulk in bulks.items():
        np.clip(x[j], bulk.low, bulk.high, out=x[j])
    return read_only(x)


def find_bulks(parts: Parts[Floats], factors: frozenset[int], ranges: Floats | None) -> Bulks:
    """Find the predictors with extreme values. Parts are (predictors, n).

    If the rows are a fold of others, whose `ranges` (predictors, 2) are known, an extreme value
    among those counts too, since the fold's model will be asked about it.
    """
    span, glance = parts.total(_glance)
    ends = np.column_stack([span.low, span.high]) if ranges is None else ranges
    some = np.hstack([glance.values, ends])
    low, high = (pick.reduce(some, axis=1, keepdims=True) for pick in (np.fmin, np.fmax))
    varied = np.flatnonzero(((low < some) & (some < high)).any(axis=1))  # two values have no bulk
    suspects = [
        j for j in varied[_suspects(some[varied])].tolist() if j not in factors and span.count[j]
    ]
    if not suspects:
        return {}
    parts = parts.each(np.take, suspects, 0)
    span = Span(span.low[suspects], span.high[suspects], span.count[suspects])
    medians = np.concatenate(order_statistics(parts, span, list(span.count[:, None] // 2)))
    bulks = {}
    for k, rings in enumerate(parts.total(_rings, medians)):
        unseen = [end for end in ends[suspects[k]] if not span.low[k] <= end <= span.high[k]]
        rows = np.array(
            [*((g.low, g.high, g.count) for g in rings.values()), *((v, v, 1) for v in unseen)],
            float,
        )
        if bulk := _bulk(rows, medians[k]):
            bulks[suspects[k]] = bulk
    return bulks


def _glance(x: Floats) -> tuple[Span, Examples]:
    """Return the span, and some rows. A predictor that they show constant shows a third value."""
    span, some = Span.of(x), x[:, :: 1 + x.shape[1] // _GLANCE].copy()
    is_end = (some == span.low[:, None]) | (some == span.high[:, None]) | np.isnan(some)
    for j in is_end.all(axis=1).nonzero()[0].tolist():
        some[j, -1] = x[j, ((span.low[j] < x[j]) & (x[j] < span.high[j])).argmax()]
    return span, Examples(np.column_stack([some, span.low, span.high]))


def _suspects(some: Floats) -> list[int]:
    """Return the predictors whose distances from the middle of `some` values have a wide gap."""
    values = np.sort(some, axis=1)
    middle = np.count_nonzero(values == values, axis=1)[:, None] // 2
    medians = values[np.arange(len(values))[:, None], middle]
    rest = np.where(values == medians, np.nan, values)
    with np.errstate(over="ignore"):
        distances = np.sort(np.abs(values - medians), axis=1)
        is_coded = _is_code(medians[:, 0], np.fmin.reduce(rest, 1), np.fmax.reduce(rest, 1))
    inner, outer = distances[:, :-1], distances[:, 1:]
    # Their middle may be anywhere in the bulk, which can make a gap look less than half as wide.
    farthest = np.fmax.reduce(distances, axis=1, keepdims=True)
    climbs = (outer / (0.6 * _STEP) > inner) & (farthest / (0.4 * _CLIMB) > inner)
    is_wide = climbs | (outer / (0.4 * _FAR) > inner)
    gaps = (inner > 0) & is_wide & (np.arange(inner.shape[1]) >= middle // 2)
    return (gaps.any(axis=1) | is_coded).nonzero()[0].tolist()


def _is_code(value: Floats | float, low: Floats | float, high: Floats | float) -> Bools:
    """Tell whether `value` is far above or very far below the others, from `low` to `high`."""
    reach = np.maximum((low - value) / _VERY_FAR, (value - high) / (_FAR / 2))
    return (low < high) & (reach > high - low)


def _rings(x: Floats, medians: Floats) -> list[dict[float, Span]]:
    """Return the ends and size of each group of each predictor's values.

    A group is on one side of the median, at one power of two of distance, so has no wide gap.
    """
    found = []
    for column, median in zip(x, medians, strict=True):
        values = np.sort(column)[: np.count_nonzero(column == column)]
        firsts = _changes(values)
        fractions, powers = np.frexp(values[firsts] - median)
        keys = np.sign(fractions) * (powers + 2000)
        starts = _changes(keys)
        edges = zip(
            keys[starts].tolist(), pairwise([*firsts[starts].tolist(), len(values)]), strict=True
        )
        found.append({key: Span(values[a], values[b - 1], b - a) for key, (a, b) in edges})
    return found


def _changes(values: Floats) -> Ints:
    """Return the places of those `values` that differ from the one before."""
    return np.append(len(values) > 0, values[1:] != values[:-1]).nonzero()[0]


def _bulk(groups: Floats, median: float) -> PredictorBulk | None:
    """Return the bulk within the innermost wide gap between `groups` that few rows pass."""
    lows, highs, sizes = groups.T
    near, far = np.sort(np.abs([lows - median, highs - median]), axis=0)
    order = near.argsort()
    lows, highs, sizes, near, far = (v[order] for v in (lows, highs, sizes, near, far))
    reach, n, varying = np.maximum.accumulate(far), sizes.sum(), sizes[far > 0].sum()
    if varying >= max(1, _FEW * n):  # the median itself may be a code
        low, high, code = float(lows[far > 0].min()), float(highs[far > 0].max()), (float(median),)
        if _is_code(median, low, high):
            return PredictorBulk(low, high, *((code, ()) if median < low else ((), code)))
    inner, outer = reach[:-1], near[1:]
    is_wide = (outer / _FAR > inner) | ((outer / _STEP > inner) & (reach[-1] / _CLIMB > inner))
    few = max(1, _FEW * n, min(5, 2 * _FEW * n))
    for k in (1 + ((inner > 0) & is_wide).nonzero()[0]).tolist():
        count, ratio = sizes[k:].sum(), near[k] / reach[k - 1]
        values = np.unique([lows[k:], highs[k:]])
        widths = highs[k:] - lows[k:]
        are_exact = not widths.any() or (widths.max() < 10 and not (values % 1).any())
        are_codes = ratio > _VERY_FAR and (count <= _SOME * n or are_exact) and len(values) <= 10
        # Where most values are one, the rest are not extreme for being far from it.
        is_few = (count <= few and 2 * count < varying) or (
            are_codes and (2 * count < varying or ratio > _VERY_FAR**2)
        )
        if are_exact and len(values) <= 10 and k >= _VARIED:
            is_few |= ratio > (_FAR if values[-1] > median else _VERY_FAR)
        # Among very many rows, a far value must be farther to decide a sum of squares.
        if is_few and reach[-1] / np.sqrt(varying / count) > reach[k - 1] / 3:
            low, high = float(lows[:k].min()), float(highs[:k].max())
            sides = values[values < low][::-1].tolist(), values[values > high].tolist()
            return PredictorBulk(
                low, high, *(tuple(dict.fromkeys(side[:1] + side[-1:])) for side in sides)
            )
    return None
