"""Arrays of results as pandas objects."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._records.prediction import classes
from earthpy._records.record import AnyRecord
from earthpy._support import checks as check


def by_response(values: Floats, index: Any, names: Sequence[str]) -> Any:
    """Label `values` (responses, rows): a Series for one response, else a DataFrame."""
    if len(values) == 1:
        return pd.Series(values[0], index, name=names[0])
    return pd.DataFrame(values.T, index, _headings(tuple(names)).copy(deep=True))


@lru_cache(64)
def _headings(names: tuple[str, ...]) -> pd.Index:
    """Return the `names` as an index, which takes longer to make than a small frame does."""
    return pd.Index(names, tupleize_cols=False)


def labelled_predictions(
    record: AnyRecord, values: Floats, index: Any, thresh: float | None, scale: str = "response"
) -> Any:
    """Label predictions, or with `thresh` their classes. Rows without an `index` get an array."""
    if thresh is not None:
        found = classes(record, values, check.number("thresh", thresh))
        name = record.response.variables[0].name
        return np.asarray(found) if index is None else pd.Series(found, index, name=name)
    if index is None:
        return values[0] if len(values) == 1 else values.T
    return by_response(values, index, record.response.names_on(scale))


def labelled_limits(limits: Mapping[str, Floats], index: Any, names: Sequence[str]) -> pd.DataFrame:
    """Label fit, lwr and upr (responses, rows); several responses each head their three."""
    each = [pd.DataFrame({k: v[r] for k, v in limits.items()}, index) for r in range(len(names))]
    return each[0] if len(each) == 1 else pd.concat(each, axis=1, keys=names)


def confusion_table(counts: Ints, names: Sequence[Any]) -> pd.DataFrame:
    """Label counts by predicted and true class, with the share wrong in ``attrs["error"]``."""
    axes = (pd.Index(names, name=name) for name in ("predicted", "true"))
    table = pd.DataFrame(counts, *axes, copy=True)
    table.attrs["error"] = float(1 - np.trace(counts) / max(counts.sum(), 1))
    return table
