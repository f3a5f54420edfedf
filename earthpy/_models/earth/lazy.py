"""Predictions of a Dask frame, as a Dask result."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from earthpy._design.collect import is_dask
from earthpy._design.rows import columns_read
from earthpy._design.table import as_table
from earthpy._fitting.record import EarthRecord
from earthpy._support.problems import EarthTypeError


def predict_lazily(
    predict: Callable[..., Any], record: EarthRecord, newdata: Any, offset: Any, weights: str | None
) -> Any:
    """Map `predict` over the partitions. Trying it on no rows checks the call at once."""
    if not is_dask(newdata) or newdata.ndim != 2:
        raise EarthTypeError(
            f"lazy=True needs a Dask DataFrame as newdata; got {type(newdata).__name__}."
        )
    if is_dask(offset):
        newdata, offset = newdata.assign(**{"(offset)": offset}), "(offset)"
    elif not (offset is None or isinstance(offset, str)):
        raise EarthTypeError("With lazy=True, offset must be a column's name or a Dask Series.")
    each = partial(_predict, predict, offset)
    meta, empty = each(newdata._meta), as_table(newdata._meta, "newdata")
    if not record.call.formula.positional:
        # Dask then reads only these, and can line the result up with another column of its files.
        read = {*record.predictors.inputs, *columns_read(weights, empty, "weights")}
        read.update(columns_read(offset or record.call.offset_column, empty, "offset"))
        labels = [label for label in newdata.columns if str(label) in read]
        newdata = newdata[labels] if labels else newdata
    return newdata.map_partitions(each, meta=meta, enforce_metadata=False)


def _predict(predict: Callable[..., Any], offset: str | None, part: pd.DataFrame) -> Any:
    return predict(part, offset=offset)
