"""How far new rows are from the training rows: the population stability index."""

from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._design.predictors import unique
from earthpy._design.values import as_factor, level_label
from earthpy._losses.comparison import ranks_of
from earthpy._validation.groups import Grouping, equal_bins, largest, values_of
from earthpy._validation.rows import Entrant

COLUMNS = ["psi", "outside", "missing", "missing_in_training"]
_LEAST_SHARE = 1e-4  # stands in for that of an empty group, whose log has no end


def drift(
    entrant: Entrant, variables: list[str], weights: Floats, is_weighted: bool, grouping: Grouping
) -> pd.DataFrame:
    """Return the drift of the prediction, before any offset, and of each of the `variables`.

    Rows count whether or not they can be scored. The training rows keep their weights only if
    the new rows have some, so that like is compared with like.
    """
    _, record, table, x, _ = entrant
    assert record is not None
    assert table is not None
    assert x is not None
    training, names = record.for_plots.data, record.response.names_on("response")
    sample, known = training.sample, training.table
    before = sample.prior_weights if is_weighted else sample.trials
    before = np.ones(len(sample)) if before is None else before
    used = before > 0 if sample.weights is None else (before > 0) & (sample.weights > 0)
    is_new = weights > 0

    def measured(old: Any, new: Any) -> list[float]:
        return _measures(old[used], new[is_new], before[used], weights[is_new], grouping)

    with np.errstate(all="ignore"):
        means = [record.fit.predict(rows, None, "response") for rows in (sample.x, x)]
    rows = list(map(measured, *means))
    labels = ["(Prediction)"] if len(rows) == 1 else [f"(Prediction of {name})" for name in names]
    for name in variables:
        is_coded = name in record.predictors.coded_inputs
        rows.append(measured(values_of(known[name], is_coded), values_of(table[name], is_coded)))
    return pd.DataFrame(rows, pd.Index(unique(labels + variables), name="variable"), COLUMNS)


def _measures(old: Any, new: Any, before: Floats, after: Floats, grouping: Grouping) -> list[float]:
    """Return the `COLUMNS` of one variable, whose rows have the weights `before` and `after`."""
    has_levels = isinstance(old, pd.Categorical) or isinstance(new, pd.Categorical)
    if has_levels:
        *codes, outside = _by_level(as_factor(old), as_factor(new), before, grouping.levels)
    else:
        *codes, outside = _by_band(old, new, before, grouping.bins)
    size = max(each.max() for each in codes) + 2
    then, now = (
        np.bincount(each + 1, weights, size) / weights.sum()
        for each, weights in zip(codes, (before, after), strict=True)
    )
    p, q = np.maximum(then, _LEAST_SHARE), np.maximum(now, _LEAST_SHARE)
    return [(q - p) @ np.log(q / p), np.average(outside, weights=after), now[0], then[0]]


def _by_band(old: Floats, new: Floats, weights: Floats, bins: int) -> tuple[Ints, Ints, Any]:
    """Return the rows' bins, -1 where missing, and which `new` rows are beyond the `old` range."""
    known = ~np.isnan(old)
    values, tops = old[known], np.empty(0)
    if known.any():
        codes = equal_bins(ranks_of(values), weights[known], bins)
        tops = pd.Series(values).groupby(codes).max().to_numpy()[:-1]
    then, now = (np.where(np.isnan(each), -1, tops.searchsorted(each)) for each in (old, new))
    return then, now, (new < values.min(initial=np.inf)) | (new > values.max(initial=-np.inf))


def _by_level(
    old: pd.Categorical, new: pd.Categorical, weights: Floats, most: int
) -> tuple[Ints, Ints, Any]:
    """Do as `_by_band`. The rarer levels share a group, and so do those that are new."""
    totals = np.bincount(old.codes.astype(int) + 1, weights, len(old.categories) + 1)[1:] * 1.0
    groups = np.where(totals > 0, 1, 0)
    kept = largest(totals, most)
    groups[kept] = 2 + np.arange(len(kept))
    group_of = dict(zip(map(level_label, old.categories), groups, strict=True))
    now = np.array([*(group_of.get(level_label(level), 0) for level in new.categories), -1])
    return np.append(groups, -1)[old.codes], now[new.codes], now[new.codes] == 0
