"""Put rows into groups of equal exposure, or by the values of a variable."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._design.predictors import unique
from earthpy._design.values import as_factor, is_text, level_label, read

MISSING, OTHER = "(Missing)", "(Other)"


class Groups(NamedTuple):
    """Each row's group, and the groups' labels. None is empty."""

    codes: Ints
    labels: tuple[str, ...]
    ordered: int  # so many of the first groups lie along a scale


class Grouping(NamedTuple):
    """How many ``bins`` a number gets, and the most ``levels`` that keep a group to themselves."""

    bins: int
    levels: int


def equal_bins(ranks: Ints, mass: Floats, bins: int) -> Ints:
    """Return each row's bin. All the rows of one rank go where the middle of their `mass` falls."""
    each = np.bincount(ranks, mass)
    middles = (each.cumsum() - each / 2) / each.sum()
    places = np.minimum(np.floor(bins * middles + 1e-9), bins - 1)  # rounding must not choose
    return np.unique(places, return_inverse=True)[1][ranks]


def values_of(column: pd.Series, is_coded: bool) -> Any:
    """Return a column as floats, or as a factor if it has levels or the formula codes it as one."""
    values = read(column, str(column.name))
    return as_factor(values) if is_coded or is_text(values) else values


def largest(totals: Floats, most: int) -> Ints:
    """Return the places of the `most` largest positive `totals`, in their own order."""
    order = np.argsort(-np.round(totals / totals.max(initial=1e-300), 10), kind="stable")[:most]
    return np.sort(order[totals[order] > 0])


def by_variable(column: pd.Series, is_coded: bool, mass: Floats, grouping: Grouping) -> Groups:
    """Group rows by the levels of a factor or the bands of a number, with missing values last."""
    values = values_of(column, is_coded)
    known = ~pd.isna(values)
    if isinstance(values, pd.Categorical):
        codes, labels = _by_level(values[known], mass[known], grouping.levels)
        ordered = (len(labels) - (OTHER in labels)) * bool(values.ordered)
    else:
        codes, labels = _by_band(column[known], values[known], mass[known], grouping)
        ordered = len(labels)
    whole = np.full(len(column), len(labels))
    whole[known] = codes
    return Groups(whole, unique(labels + [MISSING] * (not known.all())), ordered)


def _by_level(factor: pd.Categorical, mass: Floats, most: int) -> tuple[Ints, list[str]]:
    totals = np.bincount(factor.codes, mass, len(factor.categories)) * 1.0
    kept = largest(totals, most)
    places = np.full(len(totals), len(kept))
    places[kept] = np.arange(len(kept))
    labels = [level_label(level) for level in factor.categories[kept]]
    return places[factor.codes], labels + [OTHER] * bool(len(kept) < np.count_nonzero(totals))


def _by_band(
    column: pd.Series, values: Floats, mass: Floats, grouping: Grouping
) -> tuple[Ints, list[str]]:
    levels, firsts, ranks = np.unique(values, return_index=True, return_inverse=True)
    if not len(levels):
        return ranks, []
    codes = ranks if len(levels) <= grouping.levels else equal_bins(ranks, mass, grouping.bins)
    starts = np.flatnonzero(np.diff(codes[firsts], prepend=-1))
    ends = np.append(starts[1:], len(levels)) - 1
    shown = np.union1d(starts, ends)
    text = dict(zip(shown, _texts(column.iloc[firsts[shown]]), strict=True))
    pairs = zip(starts, ends, strict=True)
    return codes, [text[a] if a == b else f"{text[a]} to {text[b]}" for a, b in pairs]


def _texts(values: pd.Series) -> list[str]:
    """Write different values so that they differ, numbers with few digits."""
    if isinstance(values.dtype, pd.DatetimeTZDtype) and values.dt.tz_localize(None).is_unique:
        values = values.dt.tz_localize(None)  # as the clocks there showed
    if values.dtype.kind not in "fiu":
        return list(values.astype(str))
    for digits in range(3, 18):
        texts = [f"{v:.0f}" if 10**digits <= abs(v) < 1e15 else f"{v:.{digits}g}" for v in values]
        if len(set(texts)) == len(texts):
            break
    return texts
