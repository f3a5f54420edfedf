"""A table of training rows as plain data."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from earthpy._design.table import Table
from earthpy._files.labels import zone_name

Coder = Callable[[Any], Any]
# Those that the values alone would not bring back.
_KEPT_TYPES = re.compile(
    r"u?int(8|16|32)|float(16|32)|U?Int(8|16|32|64)|Float(32|64)|boolean|string|object"
)


def _encode_column(column: pd.Series | pd.Index, encode: Coder) -> dict[str, Any]:
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        levels = _encode_column(dtype.categories, encode)
        return {
            "levels": levels,
            "ordered": bool(dtype.ordered),
            "codes": encode(column.array.codes),
        }
    if isinstance(dtype, pd.DatetimeTZDtype):
        return _encode_column(pd.DatetimeIndex(column).tz_convert(None), encode) | {
            "zone": zone_name(pd.DatetimeIndex(column))
        }
    if isinstance(dtype, np.dtype) and dtype.kind in "Mm":
        return {"time": str(dtype), "values": encode(column.to_numpy().view(np.int64))}
    kept = {"dtype": str(dtype)} if _KEPT_TYPES.fullmatch(str(dtype)) else {}
    if isinstance(dtype, np.dtype) and dtype.kind in "fiubO":
        return {"values": encode(column.to_numpy())} | kept
    return {"values": encode(column.to_numpy(object, na_value=np.nan))} | kept


def _decode_column(data: dict[str, Any], decode: Coder) -> Any:
    if "levels" in data:
        levels = pd.Index(_decode_column(data["levels"], decode))
        return pd.Categorical.from_codes(decode(data["codes"]), levels, data["ordered"])
    values = decode(data["values"])
    if _KEPT_TYPES.fullmatch(data.get("dtype", "")):
        return pd.Series(values, dtype=values.dtype).astype(data["dtype"])
    if "time" in data:
        if not str(data["time"]).startswith(("datetime64[", "timedelta64[")):
            raise ValueError("unknown kind of time")
        times = pd.Index(values.astype(np.int64).view(data["time"]))
        return times.tz_localize("UTC").tz_convert(data["zone"]) if "zone" in data else times
    return (
        pd.Index(values, tupleize_cols=False).infer_objects() if values.dtype == object else values
    )


def encode_table(table: Table, encode: Coder) -> dict[str, Any]:
    """Return the index, the columns and the matrices."""
    index = table.frame.index
    unnamed = index.set_names([None] * index.nlevels)  # a level may be named 0
    return {
        "index": [
            [encode(index.names[k]), _encode_column(unnamed.get_level_values(k), encode)]
            for k in range(index.nlevels)
        ],
        "columns": {name: _encode_column(column, encode) for name, column in table.frame.items()},
        "matrices": {
            name: [encode(list(m.columns)), encode(m.to_numpy(float))]
            for name, m in table.matrices.items()
        },
    }


def decode_table(data: dict[str, Any], decode: Coder) -> Table:
    """Undo `encode_table`."""
    levels = [
        pd.Index(_decode_column(column, decode), tupleize_cols=False).rename(decode(name))
        for name, column in data["index"]
    ]
    index = levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
    each = {
        name: pd.Series(_decode_column(column, decode)) for name, column in data["columns"].items()
    }
    columns = {name: column.set_axis(range(len(index))) for name, column in each.items()}
    matrices = {
        name: pd.DataFrame(decode(values), index, decode(names))
        for name, (names, values) in data["matrices"].items()
    }
    return Table(pd.DataFrame(columns, range(len(index))).set_axis(index), matrices)
