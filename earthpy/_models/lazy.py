"""Predictions of a Dask frame, as a Dask result."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from earthpy._design.beside import with_series
from earthpy._design.collect import is_dask, shuffles
from earthpy._design.rows import columns_read
from earthpy._design.table import as_table
from earthpy._records.record import AnyRecord
from earthpy._support.problems import EarthTypeError, EarthValueError


def predict_lazily(
    predict: Callable[..., Any],
    record: AnyRecord,
    newdata: Any,
    offset: Any,
    weights: str | None,
) -> Any:
    """Map `predict` over the partitions. Trying it on no rows checks the call at once."""
    if not is_dask(newdata) or newdata.ndim != 2:
        raise EarthTypeError(
            f"lazy=True needs a Dask DataFrame as newdata; got {type(newdata).__name__}."
        )
    series = offset if is_dask(offset) else None
    offset = None if is_dask(offset) else offset
    if not (offset is None or isinstance(offset, str)):
        raise EarthTypeError("With lazy=True, offset must be a column's name or a Dask Series.")
    empty = as_table(newdata._meta, "newdata")
    meta = _predict(predict, offset if series is None else series._meta, False, newdata._meta)
    if not record.call.formula.positional:
        # Dask then reads only these, and can line the result up with another column of its files.
        read = {*record.predictors.inputs, *columns_read(weights, empty, "weights")}
        read.update(record.response.strata_inputs)
        read.update(columns_read(offset or record.call.offset_column, empty, "offset"))
        labels = [label for label in newdata.columns if str(label) in read]
        newdata = newdata[labels] if labels else newdata
    if series is not None:
        newdata = with_series(newdata, series, "offset")
        if len(shuffles(newdata, optimised=True)) > len(shuffles(newdata)):
            raise EarthValueError(
                "Dask would shuffle the rows of offset apart from those of newdata. Pass a "
                "column's name, or persist() the frame that both come from."
            )
    each = partial(_predict, predict, offset, series is not None)
    return newdata.map_partitions(each, meta=meta, enforce_metadata=False)


def _predict(predict: Callable[..., Any], offset: Any, has_series: bool, part: pd.DataFrame) -> Any:
    if has_series:
        part, offset = part.iloc[:, :-1], part.iloc[:, -1]
    return predict(part) if offset is None else predict(part, offset=offset)
