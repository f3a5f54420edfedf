"""Where the grid's knots lie."""

from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.bins import heap
from earthpy._core.extremes import held
from earthpy._core.grid.rows import Outline, Part
from earthpy._core.parts import Parts
from earthpy._core.ranks import order_statistics
from earthpy._core.settings import ForwardSettings
from earthpy._core.spans import knot_spans


class Grid(NamedTuple):
    """``cuts`` (predictors, bins) are the falling knots, then the least value; see `bins`."""

    cuts: Floats
    counts: Ints  # of knots
    edges: Floats  # the cuts that part two bins, padded with minus infinity, as a `heap`


def knot_ranks(n: int, knots: int, end: int) -> Ints:
    """Return the ranks of a predictor's knots, clear of the `end` rows on both sides.

    They are spaced as a cosine, closer towards the tails, where a skewed predictor's values
    spread widely and few rows decide much.
    """
    first, last = end - 1, n - 1 - end
    if last - first < knots:
        return np.arange(first, last + 1)
    shares = (1 - np.cos(np.pi * np.arange(1, knots + 1) / (knots + 1))) / 2
    return first + np.arange(knots) + np.round(shares * (last - first + 1 - knots)).astype(np.int64)


def _predictors(part: Part) -> Floats:
    return part.x


def place_grid(parts: Parts[Part], outline: Outline, settings: ForwardSettings) -> Grid:
    """Place the knots at quantiles. A factor's cuts give each of its levels a bin."""
    span, factors = outline.x, settings.kinds.factors
    p, straight = len(span.low), factors | settings.linpreds
    assert settings.knot_grid
    end = knot_spans(settings, outline.n, max(1, p), outline.n, 1).end
    ranks = [
        knot_ranks(0 if j in straight else int(span.count[j]), settings.knot_grid, end)
        for j in range(p)
    ]
    found = order_statistics(parts.each(_predictors), span, ranks, parts.threads(settings.n_jobs))
    low, high = held(np.nan_to_num(np.column_stack([span.low, span.high])), settings.bulks).T
    knots = [
        np.arange(low[j] + 1, high[j])
        if j in factors
        else np.unique(values[(low[j] < values) & (values < high[j])])
        for j, values in enumerate(found)
    ]
    for j, given in settings.knots:
        knots[j] = np.array([cut for cut in given if low[j] < cut < high[j]])
    counts = np.array([len(rising) for rising in knots], np.int64)
    most = int(counts.max(initial=0))
    # After the knots' bins come those of the rest, of a factor's lowest level, and of the gaps.
    cuts = np.repeat(low[:, None], most + 3, axis=1)
    edges = np.full((p, 1 << (most + bool(factors)).bit_length()), -np.inf)
    for j, rising in enumerate(knots):
        cuts[j, : len(rising)] = rising[::-1]
        used = len(rising) + (j in factors and low[j] < high[j])
        edges[j, :used] = cuts[j, :used]
    return Grid(cuts, counts, heap(edges))
