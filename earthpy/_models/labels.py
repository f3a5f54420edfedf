"""Arrays of results as pandas objects."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._fitting.prediction import classes
from earthpy._fitting.record import EarthRecord
from earthpy._support import checks as check


def by_response(values: Floats, index: Any, names: Sequence[str]) -> Any:
    """Label `values` (responses, rows): a Series for one response, else a DataFrame."""
    if len(values) == 1:
        return pd.Series(values[0], index, name=names[0])
    return pd.DataFrame(values.T, index, list(names))


def labelled_predictions(
    record: EarthRecord, values: Floats, index: Any, thresh: float | None
) -> Any:
    """Label predictions, or with `thresh` their classes. Rows without an `index` get an array."""
    if thresh is not None:
        found = classes(record, values, check.number("thresh", thresh))
        name = record.response.variables[0].name
        return np.asarray(found) if index is None else pd.Series(found, index, name=name)
    if index is None:
        return values[0] if len(values) == 1 else values.T
    return by_response(values, index, record.response.names)
