"""The rows, binned once on the grid of knots."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, Ints, read_only
from earthpy._core.grid.cuts import knot_ranks
from earthpy._core.ramps import CENTRES, KNOTS, SCALED
from earthpy._learners.earth.passes import bulks_of
from earthpy._rows.sample import Sample

_END = 3  # rows beyond the outermost knots, so that no ramp stretches out to an outlier
_FEW_VALUES = 22
_COARSE = 64  # knots; more lie near enough to the edges of the ordinary values
_WIDEST = 1e5  # usual gaps between knots


class BinnedRows(NamedTuple):
    """The first four arguments of the kernels in `ramps`, which describes them."""

    x: Floats
    bins: Ints
    grid: Floats
    shape: Ints

    def knots(self, column: int) -> Floats:
        """Return one predictor's knots."""
        return self.grid[KNOTS, column, : self.shape[column, 0]]


def usual_knots(rows: int) -> int:
    """Return the most knots for each predictor, unless told: more rows can place them finer."""
    return 511 if rows >= 5000 else 255 if rows >= 2000 else 127


def bin_rows(sample: Sample, knots: int | Sequence[Floats]) -> BinnedRows:
    """Bin on these `knots`, or on up to so many that `place_knots` finds."""
    p, all_knots = len(sample.x), place_knots(sample, knots) if isinstance(knots, int) else knots
    width = max(map(len, all_knots), default=0) + 1
    grid, bins = np.zeros((3, p, width)), np.empty(sample.x.shape, np.uint16)
    groups = [frozenset(range(p))] if sample.shape.groups is None else sample.shape.groups
    shape = np.zeros((p, 2 + len(groups)), np.int64)
    for k, group in enumerate(groups):
        shape[list(group), 2 + k] = 1
    for j, (values, cuts) in enumerate(zip(sample.x, all_knots, strict=True)):
        values, count = np.clip(values, cuts[0], cuts[-1]), len(cuts)
        shape[j, :2], bins[j] = (count, j in sample.kinds.factors), cuts.searchsorted(values)
        grid[KNOTS, j, :count] = cuts
        cuts, values = _closed_up(cuts, values)
        middle, unit = cuts[count // 2], np.ptp(cuts) or 1.0
        totals = np.bincount(bins[j], (values - middle) / unit, count + 1)
        grid[SCALED, j, :count] = (cuts - middle) / unit
        grid[CENTRES, j, :count] = (totals / np.maximum(np.bincount(bins[j], None, count + 1), 1))[
            :-1
        ]
    return BinnedRows(read_only(sample.x), bins, grid, shape)


def place_knots(sample: Sample, most: int, ends: Floats | None = None) -> list[Floats]:
    """Return at `most` so many knots within each predictor's range, and one at any common end.

    A factor's are its level codes. If the sample is drawn from more rows, `ends` has their ranges.
    """
    given, found = dict(sample.shape.knots), []
    bulks = bulks_of(sample) if given or most < _COARSE else {}
    for j, column in enumerate(sample.x):
        column = column if ends is None else np.append(column, ends[j])
        present = column[~np.isnan(column)]
        values, counts = np.unique(present if len(present) else np.zeros(1), return_counts=True)
        low, high = values[[0, -1]]
        if j in sample.kinds.factors:
            found.append(np.arange(low, high + 1))
            continue
        inner = np.array(given[j]) if j in given else _spread(values, counts, most)
        knots = np.union1d(inner[(low < inner) & (inner < high)], [low, high])
        if bulk := bulks.get(j):  # or the last ramp would run out to an extreme value
            knots = np.union1d(knots, [bulk.low, bulk.high])
        if len(knots) > _FEW_VALUES:
            knots = knots[int(counts[0] <= _END) : len(knots) - (counts[-1] <= _END)]
        found.append(knots)
    return found


def _spread(values: Floats, counts: Ints, most: int) -> Floats:
    """Return at `most` so many of some rising `values`, at quantiles.

    A value that many rows share counts for just enough to be a knot, and leaves the rest theirs.
    """
    ranks = counts.cumsum()
    inside = (ranks >= _END) & (ranks - counts < ranks[-1] - _END)
    if inside[1:-1].sum() <= most:
        return values[inside]
    falling = np.sort(counts)[::-1]
    fair = (ranks[-1] - falling[:most].cumsum() + falling[:most]) / np.arange(most, 0, -1)
    ranks = np.minimum(counts, max(_END, 2 * int(fair.min()))).cumsum()
    return values[ranks.searchsorted(knot_ranks(int(ranks[-1]), most, _END), "right")]


def _closed_up(knots: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Narrow any vast gap between knots, such as that to a code for no data, for the search.

    Its sums would otherwise have no digits left for the other rows.
    """
    gaps = np.diff(knots)
    if not len(gaps) or gaps.max() <= (most := _WIDEST * np.quantile(gaps, 0.5, method="lower")):
        return knots, values
    places = np.append(0.0, np.minimum(gaps, most).cumsum())
    return places, np.interp(values, knots, places)
