"""Undo Dask's conversion of every column of objects to text.

Truth values with gaps become "True" and "False", and Decimals and dates become their printed
forms. Only the first can be told from real text; the others need a model that knows the column.
Dates are read with any other ISO text, in `new_dates`.
"""

from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

_TRUTHS = ("False", "True")
_PARSERS: dict[str, Callable[[pd.Series], Any]] = {
    "number": lambda text: text.to_numpy(object, na_value=np.nan).astype(float),
    "duration": lambda text: pd.to_timedelta(text.to_numpy(object, na_value=None)).array,
}


def _is_dask_text(dtype: Any) -> bool:
    return isinstance(dtype, pd.StringDtype) and dtype.na_value is pd.NA


def _is_truths(text: pd.Series) -> bool:
    return all((rows.isin(_TRUTHS) | rows.isna()).all() for rows in (text.iloc[:100], text))


def _truths(text: pd.Series) -> pd.Series:
    values = text.isin(_TRUTHS[1:]).to_numpy(bool)
    if text.hasnans:
        values = np.where(text.isna(), np.array(None), values)
    return pd.Series(values, text.index, name=text.name)


def count_truths(frame: pd.DataFrame) -> dict[Any, tuple[int, int]]:
    """Count, in each column of text, the values present, and whether any is no truth value."""
    return {
        name: (int(column.count()), int(not _is_truths(column)))
        for name, column in frame.items()
        if _is_dask_text(column.dtype)
    }


def truth_columns(counts: Mapping[Any, tuple[int, int]]) -> list[Any]:
    """Return the columns that held truth values, given the sum of `count_truths` over all rows."""
    return [name for name, (present, others) in counts.items() if present and not others]


def with_truth_values(data: Any, columns: Collection[Any] | None = None) -> Any:
    """Return computed `data` with its truth values back: in these `columns`, or in all."""
    if isinstance(data, pd.Series):
        return _truths(data) if truth_columns(count_truths(data.to_frame())) else data
    if not isinstance(data, pd.DataFrame):
        return data
    columns = truth_columns(count_truths(data)) if columns is None else columns
    frame = data.copy(deep=False)
    for j, name in enumerate(data.columns):
        if name in columns and _is_dask_text(data.dtypes.iloc[j]):
            frame.isetitem(j, _truths(data.iloc[:, j]).to_numpy())
    return frame


def as_fitted(frame: pd.DataFrame, kinds: Mapping[str, str]) -> pd.DataFrame:
    """Read the text in new rows as the `kinds` of value that a model met in those columns."""
    result = frame
    for j, (name, dtype) in enumerate(zip(frame.columns, frame.dtypes, strict=True)):
        if not isinstance(dtype, pd.StringDtype) or (kind := kinds.get(name, "text")) == "text":
            continue
        text, values = frame.iloc[:, j], None
        if kind in ("logical", "number") and _is_truths(text):
            values = _truths(text).to_numpy()
        elif kind in _PARSERS and _is_dask_text(dtype):
            with suppress(ValueError):  # then it is refused as the text that it is
                values = _PARSERS[kind](text)
        if values is not None:
            result = result.copy(deep=False)
            result.isetitem(j, values)
    return result
