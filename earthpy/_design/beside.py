"""Add a Dask Series to a Dask frame as a column, computing nothing."""

from typing import Any

import pandas as pd

from earthpy._design.collect import shuffles
from earthpy._design.formula import aligned
from earthpy._support.problems import EarthValueError


def with_series(frame: Any, series: Any, name: str) -> Any:
    """Return `frame` with the argument `name` as its column "(name)".

    Without divisions, Dask's ``assign`` may shuffle both by their labels, which often repeat.
    """
    if frame.known_divisions and series.known_divisions:
        if frame.divisions != series.divisions:
            return frame.assign(**{f"({name})": series})
    elif frame.npartitions != series.npartitions or shuffles(frame) != shuffles(series):
        raise EarthValueError(
            f"The Dask Series {name} is partitioned or shuffled differently from the frame, so "
            "their rows cannot be paired. Make it a column of the frame, and pass its name."
        )
    meta = _with_column(frame._meta, series._meta, name)
    how = {"meta": meta, "enforce_metadata": False, "align_dataframes": False}
    return frame.map_partitions(_with_column, series, name, **how)


def _with_column(part: pd.DataFrame, values: pd.Series, name: str) -> pd.DataFrame:
    return part.assign(**{f"({name})": aligned(values, part.index, name).array})
