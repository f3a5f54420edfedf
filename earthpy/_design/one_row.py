"""One row given as a dict. Making a frame of it would cost more than all the rest of predicting.

Only what is plain is read here. Anything else goes by the frame, and so does every complaint.
"""

import datetime
import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.dates import DAY, Zone
from earthpy._design.syntax import Name
from earthpy._design.table import Table
from earthpy._design.values import level_label, logical
from earthpy._design.variables import Variable

Cell: TypeAlias = float | str | bool  # a date is its days

_NUMBERS = (np.float64, np.float32, np.int64, np.int32, np.int16, np.int8, np.uint8)
_CELL_TYPES: dict[type, Callable[[Any], Cell]] = {
    **dict.fromkeys((float, *_NUMBERS), float),
    **dict.fromkeys((str, np.str_), str),
    **dict.fromkeys((bool, np.bool_), bool),
    type(None): lambda _: np.nan,
}
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?", re.ASCII)


def _on_clock(value: Any, zone: Zone) -> pd.Timestamp | None:
    """Return a date of whole seconds in the `zone` fitted, unless only one of them has a zone."""
    is_text = type(value) is str and _ISO.fullmatch(value)
    if not (is_text or type(value) in (pd.Timestamp, datetime.datetime, datetime.date)):
        return None
    try:
        date = pd.Timestamp(datetime.datetime.fromisoformat(value) if is_text else value)
    except ValueError:
        return None
    is_exact = 1700 < date.year < 2200 and not (date.microsecond or date.nanosecond)  # in any unit
    if not is_exact or (date.tzinfo is None) != (zone is None):
        return None
    return date if zone is None else date.tz_convert(zone)


class OneRow(Table):
    """A table of some scalars, which makes its frame only where its plain cells will not do."""

    _dates: dict[str, pd.Timestamp]
    _scalars: dict[str, Any]
    _cells: dict[str, Cell]
    _as_frame: Callable[[], pd.DataFrame]

    def __init__(self, names: Iterable[str], as_frame: Callable[[], pd.DataFrame]) -> None:
        vars(self).update(names=dict.fromkeys(names, 1), matrices={}, _dates={})  # it is frozen
        vars(self).update(_scalars={}, _cells={}, _as_frame=as_frame)

    @classmethod
    def of(
        cls, data: dict[Any, Any], kinds: Mapping[str, str], zones: Mapping[str, Zone],
        as_frame: Callable[[], pd.DataFrame],
    ) -> "OneRow | None":  # fmt: skip
        """Read `data` if it is one row. Its cells are the values that are of the `kinds` fitted."""
        row = cls(data, as_frame)
        for name, given in data.items():
            value = given[0] if type(given) is list and len(given) == 1 else given
            kind, convert = kinds.get(name, "text"), _CELL_TYPES.get(type(value))
            if type(value) is int and abs(value) < 2**63:
                convert = float
            if type(name) is not str or not (convert or pd.api.types.is_scalar(value)):
                return None
            if kind == "date":
                if (date := _on_clock(value, zones.get(name))) is None:
                    return None  # its zone may be warned of, even if it is not needed
                row._dates[name], row._cells[name] = date, date.timestamp() / DAY
            elif convert and kind != "duration" and (convert is not str or kind == "text"):
                row._scalars[name], row._cells[name] = value, convert(value)
        return row

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The row as a frame."""
        return self._as_frame()

    @property
    def index(self) -> pd.Index:
        """The row's label."""
        return pd.RangeIndex(1)

    def date(self, name: str) -> pd.Timestamp | None:
        """Return a plain date, on the clock of the training rows."""
        return self._dates.get(name)

    def __len__(self) -> int:
        return 1

    def __getitem__(self, name: str) -> Any:
        if name not in self._scalars:
            return super().__getitem__(name)
        values = [value := self._scalars[name]]
        return pd.Series(values if isinstance(value, str) else np.array(values), name=name)

    def read(self, name: str, codes_text: bool = False) -> tuple[Any, str]:
        """Return a column's values and its kind."""
        match self._cells.get(name):
            case float(number):
                return np.array([number]), "date" if name in self._dates else "number"
            case str(text):
                return np.array([text], object), "text"
            case bool(truth):
                return logical(truth), "logical"
        return super().read(name, codes_text)

    def write(self, variable: Variable, full: bool, x: Floats, start: int) -> bool:
        """Write the columns of a `variable` to the zeros `x` (p,), if it is a plain cell."""
        node, levels = variable.node, variable.levels
        cell = self._cells.get(node.id) if isinstance(node, Name) else None
        if cell is None or (cell != cell and variable.complete):
            return False
        if levels is None:
            if isinstance(cell, str) or len(variable.suffixes) != 1:
                return False
            x[start] = cell
        elif cell != cell:
            x[start : start + variable.width(full)] = np.nan
        elif (label := level_label(cell)) not in levels:
            return False
        elif variable.contrast is not None and not full:
            x[start : start + variable.width(full)] = variable.contrast[levels.index(label)]
        elif (place := levels.index(label) - (not full)) >= 0:
            x[start + place] = 1
        return True
