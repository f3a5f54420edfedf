"""A table of training rows as plain data."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from earthpy._design.table import Table
from earthpy._design.values import read

Coder = Callable[[Any], Any]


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
            "zone": str(dtype.tz)
        }
    if isinstance(dtype, np.dtype) and dtype.kind in "Mm":
        return {"time": str(dtype), "values": encode(column.to_numpy().view(np.int64))}
    if isinstance(dtype, np.dtype) and dtype.kind in "fiub":
        return {"values": encode(column.to_numpy())}
    try:
        return {"values": encode(column.to_numpy(object, na_value=np.nan))}
    except TypeError:  # Decimals, dates and the like are saved as the fit read them
        values = read(pd.Series(column), str(column.name))
        is_time = (
            np.asarray(values).dtype.kind == "f" and pd.api.types.infer_dtype(column) != "decimal"
        )
        return _encode_column(
            pd.Series(pd.to_datetime(values, unit="D") if is_time else values), encode
        )


def _decode_column(data: dict[str, Any], decode: Coder) -> Any:
    if "levels" in data:
        levels = pd.Index(_decode_column(data["levels"], decode))
        return pd.Categorical.from_codes(decode(data["codes"]), levels, data["ordered"])
    values = decode(data["values"])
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
    return {
        "index": [
            [encode(index.names[k]), _encode_column(index.get_level_values(k), encode)]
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
        pd.Index(_decode_column(column, decode), name=decode(name))
        for name, column in data["index"]
    ]
    index = levels[0] if len(levels) == 1 else pd.MultiIndex.from_arrays(levels)
    columns = {name: _decode_column(column, decode) for name, column in data["columns"].items()}
    matrices = {
        name: pd.DataFrame(decode(values), index, decode(names))
        for name, (names, values) in data["matrices"].items()
    }
    return Table(pd.DataFrame(columns, index), matrices)
