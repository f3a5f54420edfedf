"""The rows, binned once on the grid of knots."""

from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, Ints, read_only
from earthpy._core.grid.cuts import place_grid
from earthpy._core.ramps import CENTRES, KNOTS, SCALED
from earthpy._core.settings import ForwardSettings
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


def bin_rows(sample: Sample, knots: int, n_jobs: int | None) -> BinnedRows:
    """Place up to so many `knots` within each predictor's range, and one at any common end."""
    settings = ForwardSettings(
        endspan=_END, kinds=sample.kinds, n_jobs=n_jobs, knot_grid=knots, knots=sample.shape.knots
    )
    outline, p = sample.outline, len(sample.x)
    inner = place_grid(sample.parts.each(Sample.as_part), outline, settings)
    bulks = bulks_of(sample) if sample.shape.knots or knots < _COARSE else {}
    width = inner.cuts.shape[1] + 2 * bool(bulks)
    grid, bins = np.zeros((3, p, width)), np.empty(sample.x.shape, np.uint16)
    groups = [frozenset(range(p))] if sample.shape.groups is None else sample.shape.groups
    shape = np.zeros((p, 2 + len(groups)), np.int64)
    ends = np.nan_to_num([outline.x.low, outline.x.high])
    for k, group in enumerate(groups):
        shape[list(group), 2 + k] = 1
    for j, values in enumerate(sample.x):
        cuts = np.union1d(inner.cuts[j, : inner.counts[j]], ends[:, j])
        if bulk := bulks.get(j):  # or the last ramp would run out to an extreme value
            cuts = np.union1d(cuts, [bulk.low, bulk.high])
        if j not in sample.kinds.factors and len(cuts) > _FEW_VALUES:
            is_lone = [(values == end).sum() <= _END for end in ends[:, j]]
            cuts = cuts[int(is_lone[0]) : len(cuts) - is_lone[1]]
            values = np.clip(values, cuts[0], cuts[-1])
        count = len(cuts)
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


def _closed_up(knots: Floats, values: Floats) -> tuple[Floats, Floats]:
    """Narrow any vast gap between knots, such as that to a code for no data, for the search.

    Its sums would otherwise have no digits left for the other rows.
    """
    gaps = np.diff(knots)
    if not len(gaps) or gaps.max() <= (most := _WIDEST * np.quantile(gaps, 0.5, method="lower")):
        return knots, values
    places = np.append(0.0, np.minimum(gaps, most).cumsum())
    return places, np.interp(values, knots, places)
