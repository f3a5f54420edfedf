"""Predictions of a Dask frame, as a Dask result."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from earthpy._design.table import is_dask
from earthpy._support.problems import EarthTypeError


def predict_lazily(predict: Callable[..., Any], newdata: Any, offset: Any) -> Any:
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
    return newdata.map_partitions(each, meta=each(newdata._meta), enforce_metadata=False)


def _predict(predict: Callable[..., Any], offset: str | None, part: pd.DataFrame) -> Any:
    return predict(part, offset=offset)
