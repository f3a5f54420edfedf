"""Users' data, in whatever container, as named columns."""

import sys
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._design.collect import collected, is_dask
from earthpy._design.values import Coded, column_kind, read
from earthpy._support.memory import require
from earthpy._support.problems import EarthTypeError, EarthValueError, listing, suggestion

_COPY_ON_WRITE = int(pd.__version__.split(".")[0]) >= 3


@dataclass(frozen=True)
class Table:
    """A frame with string column names, and any matrices that the formula uses as variables."""

    frame: pd.DataFrame
    matrices: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    @cached_property
    def names(self) -> dict[str, int]:
        """How many columns have each name."""
        return Counter([*self.frame.columns.tolist(), *self.matrices])

    @property
    def index(self) -> pd.Index:
        """The rows' labels."""
        return self.frame.index

    def __len__(self) -> int:
        return len(self.frame)

    def __getitem__(self, name: str) -> Any:
        self.require([name], "data")
        return self.matrices[name] if name in self.matrices else self.frame[name]

    def read(self, name: str, codes_text: bool = False) -> tuple[Any, str]:
        """Return a column's values and its `column_kind`. Any text may be asked for as `Coded`."""
        column = self[name]
        if column.ndim == 2:
            return column, "matrix"
        if codes_text and (coded := Coded.of_text(column)):
            return coded, "text"
        values = read(column, name)
        return values, column_kind(column, values)

    def date(self, name: str) -> pd.Timestamp | None:
        """Return the one date in a column, if that is at hand without reading the column."""
        return None

    def require(self, names: Iterable[str], what: str) -> None:
        """Check that each of `names` is exactly one column of this table, called `what`."""
        for name in names:
            if name not in self.names:
                hint = suggestion(name, self.names) or f" It has {listing(list(self.names))}."
                raise EarthValueError(f"{what} has no column {name!r}.{hint}")
            if self.names[name] > 1:
                raise EarthValueError(f"{what} has several columns named {name!r}; rename them.")

    def take(self, rows: Ints) -> "Table":
        """Return the `rows` at these positions."""
        return Table(self.frame.take(rows), {k: m.take(rows) for k, m in self.matrices.items()})

    def with_variables(self, variables: Mapping[str, Any]) -> "Table":
        """Return the table with these vectors and matrices added, by position."""
        frame, matrices = self.frame.copy(deep=False), dict(self.matrices)
        for name, values in variables.items():
            if np.ndim(values) == 2:
                matrices[name] = pd.DataFrame(values, copy=True).set_axis(frame.index)
            else:
                frame[name] = pd.Series(values, copy=True).array
        return Table(frame, matrices)

    def float_block(self, names: list[str]) -> Floats | None:
        """Return the float columns `names` as one matrix if that needs no copy."""
        if len(self) < 10_000 or self.matrices or not self.frame.columns.is_unique:
            return None
        start = self.frame.columns.get_loc(names[0])
        assert isinstance(start, int)
        part = self.frame.iloc[:, start : start + len(names)]
        if part.columns.tolist() != names or not (part.dtypes == np.float64).all():
            return None
        block = part.to_numpy().T
        return block if block.flags.c_contiguous else None


def is_labelled(data: object) -> bool:
    """Tell whether `data` has column names of its own."""
    if isinstance(data, np.ndarray):
        return data.dtype.names is not None
    return isinstance(data, pd.DataFrame | pd.Series | Mapping) or is_foreign_frame(data)


def is_foreign_frame(data: object) -> bool:
    """Tell whether `data` is a frame of another library than pandas."""
    return not isinstance(data, pd.DataFrame) and _foreign_frame(data) is not None


def column_labels(data: Any) -> list[str]:
    """Return the names of the columns that `data` has, if any, without computing it."""
    if isinstance(data, pd.DataFrame | Mapping) or (is_dask(data) and data.ndim == 2):
        return list(map(str, data))
    if isinstance(data, np.ndarray):
        return list(data.dtype.names or ())
    foreign = None if is_dask(data) else _foreign_frame(data)
    return [] if foreign is None else list(foreign.collect_schema())


def as_table(data: Any, what: str, *, snapshot: bool = False) -> Table:
    """Read a frame of pandas, polars or pyarrow, a dict, or a record array.

    A `snapshot` is safe from the caller's later edits.
    """
    data = collected({what: data})[what]
    if isinstance(data, pd.DataFrame):
        frame = data.copy(deep=snapshot and not _COPY_ON_WRITE)
        frame.attrs = {}  # or every operation would copy them
    elif isinstance(data, Mapping):
        return _from_mapping(data, what)
    elif isinstance(data, np.ndarray) and data.dtype.names:
        frame = pd.DataFrame(data, copy=True)
    elif (foreign := _foreign_frame(data)) is not None:
        foreign = _collected(foreign) if hasattr(foreign, "collect") else foreign
        frame = pd.DataFrame(
            {column.name: _from_foreign(column) for column in foreign.iter_columns()}
        )
    else:
        raise EarthTypeError(
            f"{what} must be a DataFrame or a dict of columns; got {type(data).__name__}."
        )
    if frame.columns.inferred_type != "string":
        frame.columns = pd.Index([str(name) for name in frame.columns])
    return Table(frame)


def as_matrix(data: Any, what: str) -> np.ndarray:
    """Read unlabelled `data` as an array of one or two dimensions."""
    if hasattr(data, "toarray"):
        raise EarthTypeError(f"{what} is a sparse matrix; pass {what}.toarray().")
    if isinstance(data, np.ma.MaskedArray):
        return np.ma.filled(data.astype(float), np.nan)
    try:
        array = np.asarray(data)
        if array.dtype.kind == "U" and not isinstance(data, np.ndarray):
            array = np.asarray(data, dtype=object)  # or numbers beside strings would become text
    except ValueError:
        raise EarthValueError(f"The rows of {what} differ in length.") from None
    if array.ndim not in (1, 2):
        got = f"shape {array.shape}" if array.ndim else type(data).__name__
        raise EarthTypeError(f"{what} must be a frame, a matrix or a vector; got {got}.")
    return array


def from_matrix(array: np.ndarray, names: list[str], *, snapshot: bool = False) -> Table:
    """Name the columns of `array`. A `snapshot` is a copy, in the layout that the fit uses."""
    if snapshot:
        require(8 * array.size, f"A copy of an array of shape {array.shape}", "Use fewer rows.")
        columns = np.empty(array.shape[::-1], float if array.dtype.kind in "fiu" else array.dtype)
        for start in range(0, len(array), 2048):  # in strips, which stay in the processor's cache
            columns[:, start : start + 2048] = array[start : start + 2048].T
        array = columns.T
    return Table(pd.DataFrame(array, columns=names, copy=False))


def _from_mapping(data: Mapping[Any, Any], what: str) -> Table:
    columns = [(str(name), value, np.ndim(value)) for name, value in data.items()]
    vectors = {name: value for name, value, ndim in columns if ndim < 2}
    matrices = {name: value for name, value, ndim in columns if ndim == 2}
    lengths = {name: len(value) for name, value, ndim in columns if ndim}
    if len(set(lengths.values())) > 1:
        sizes = ", ".join(f"{name!r} has {n}" for name, n in list(lengths.items())[:8])
        raise EarthValueError(f"The columns of {what} differ in length: {sizes}.")
    labelled = any(isinstance(value, pd.Series) for value in vectors.values())
    index = None if labelled else pd.RangeIndex(max(lengths.values(), default=1))
    return Table(pd.DataFrame(vectors, index=index)).with_variables(matrices)


def _foreign_frame(data: Any) -> Any:
    if is_dask(data):
        return data if data.ndim == 2 else None
    if "polars" not in sys.modules and "pyarrow" not in sys.modules:
        return None
    import narwhals.stable.v1 as nw

    frame = nw.from_native(data, pass_through=True)
    return frame if isinstance(frame, nw.DataFrame | nw.LazyFrame) else None


def _collected(frame: Any) -> Any:
    """Collect a narwhals LazyFrame. Its columns are then copied, which takes as much again."""
    import narwhals.stable.v1 as nw

    cells = frame.select(nw.len()).collect().item() * len(frame.collect_schema())
    cure = "Read it with Dask: earth(formula, frame, knot_grid=255) leaves it where it is."
    require(16 * cells, "Collecting the lazy frame", cure)
    return frame.collect()


def _from_foreign(column: Any) -> Any:
    """Convert a narwhals Series without pyarrow, which polars users may not have."""
    import narwhals.stable.v1 as nw

    if column.dtype == nw.Enum:
        return pd.Categorical(column.to_list(), column.cat.get_categories().to_list())
    if column.dtype == nw.Categorical:
        # A pyarrow dictionary keeps its levels and order; polars' Categorical has none to keep.
        native = column.to_native()
        return native.to_pandas() if hasattr(native, "chunks") else pd.Categorical(column.to_list())
    if column.dtype.is_numeric() and column.dtype not in (nw.Int128, nw.UInt128):
        return column.to_numpy()
    if column.dtype == nw.Datetime and (zone := column.dtype.time_zone):
        return pd.to_datetime(column.to_numpy(), utc=True).tz_convert(zone)
    if column.dtype in (nw.String, nw.Boolean, nw.Date, nw.Datetime, nw.Duration):
        return column.to_numpy()
    return pd.Series(column.to_list(), dtype=object)  # a struct, say, matters only if it is used
