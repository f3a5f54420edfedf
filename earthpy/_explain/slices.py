"""Cut the rows into slices of a third variable."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Ints
from earthpy._design.rows import row_values
from earthpy._design.table import Table
from earthpy._plots.axes import read_axis
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._views.base import View

_MOST = 12


class Slices(NamedTuple):
    """Each row's position in ``labels``."""

    name: str
    labels: list[str]
    codes: Ints


def read_slices(view: View, by: Any, slices: Any) -> Slices:
    """Slice by levels, at quantiles, or at the edges that `slices` lists."""
    frame = view.all_columns
    if by is None:
        return Slices("", ["all"], np.zeros(len(frame), int))
    column = pd.Series(row_values(by, Table(frame), "by"))
    column = column.rename("slice" if column.name is None else column.name)
    count = 0 if np.ndim(slices) else check.whole("slices", slices, 1, _MOST)
    axis = read_axis(column, count, column.name in view.coded)
    known = ~np.isnan(axis.numbers)
    if axis.levels is not None:
        labels, codes = axis.level_names, np.nan_to_num(axis.numbers).astype(int)
    else:
        values = axis.numbers[known]
        inner = np.quantile(values, np.arange(1, count) / count) if count else np.ravel(slices)
        inner = np.unique([check.number("slices", edge) for edge in inner.tolist()])
        filled, codes = np.unique(np.searchsorted(inner, values), return_inverse=True)
        edges = np.clip([-np.inf, *inner, np.inf], values.min(), values.max())
        texts = [f"{v:.4g}" if isinstance(v, float) else str(v)[:10] for v in axis.values_at(edges)]
        labels = [f"{texts[k]} to {texts[k + 1]}" for k in filled]
        if len(set(labels)) < len(labels):
            labels = [f"{k}: {text}" for k, text in enumerate(labels, 1)]
        codes, some = np.zeros(len(known), int), codes
        codes[known] = some
    if len(labels) > _MOST:
        raise EarthValueError(
            f"by gives {len(labels)} slices, and a plot holds {_MOST}; merge some."
        )
    codes = np.where(known, codes, len(labels))
    return Slices(axis.name, labels + ["missing"] * (not known.all()), codes)
