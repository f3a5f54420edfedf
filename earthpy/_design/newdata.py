"""Read the rows to predict, in any form that fitting takes, or as a single row."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._design.dask_text import as_fitted
from earthpy._design.new_dates import with_dates
from earthpy._design.one_row import OneRow
from earthpy._design.predictors import Predictors
from earthpy._design.table import Table, as_matrix, as_table, from_matrix, is_labelled
from earthpy._support.problems import EarthValueError, listing


class NewData(NamedTuple):
    """``expanded`` data already has the columns of x; ``labelled`` data gets pandas back."""

    table: Table
    expanded: bool
    labelled: bool


def read_newdata(newdata: Any, predictors: Predictors, positional: bool) -> NewData:
    """Read `newdata`; a `positional` model was fitted without column names."""
    inputs = list(predictors.inputs)
    if type(newdata) is dict and not (positional and newdata.keys().isdisjoint(inputs)):
        memory, as_frame = predictors.memory, partial(_converted, newdata, predictors)
        if row := OneRow.of(newdata, memory.kinds, memory.zones, as_frame):
            return NewData(row, False, True)
    if isinstance(newdata, pd.Series):
        is_row = len(inputs) != 1 or (inputs[0] in newdata.index and newdata.name != inputs[0])
        newdata = newdata.to_frame().T.infer_objects() if is_row else newdata.to_frame(inputs[0])
    if is_labelled(newdata):
        table = as_table(newdata, "newdata")
        if positional and table.frame.shape[1] == len(inputs) and not table.names.keys() & inputs:
            table = Table(table.frame.set_axis(inputs, axis=1))
        return NewData(Table(_converted(table.frame, predictors), table.matrices), False, True)
    if isinstance(newdata, list) and newdata and isinstance(newdata[0], dict):
        frame = as_table(pd.DataFrame(newdata), "newdata").frame
        return NewData(Table(with_dates(frame, predictors)), False, True)

    array = as_matrix([newdata] if np.isscalar(newdata) else newdata, "newdata")
    if array.ndim == 1:
        array = array[:, None] if len(inputs) == 1 else array[None]
    for names, expanded in ((inputs, False), (list(predictors.names), True)):
        if array.shape[1] == len(names):
            frame = from_matrix(array, names, snapshot=True).frame
            frame = frame if expanded else with_dates(frame, predictors)
            return NewData(Table(frame), expanded, False)
    raise EarthValueError(
        f"newdata has {array.shape[1]} columns; the model needs {len(inputs)}: {listing(inputs)}."
    )


def _converted(data: pd.DataFrame | dict[str, Any], predictors: Predictors) -> pd.DataFrame:
    """Return a frame in which text is read as the numbers or the dates that were fitted."""
    frame = as_table(data, "newdata").frame if isinstance(data, dict) else data
    return with_dates(as_fitted(frame, predictors.memory.kinds), predictors)
