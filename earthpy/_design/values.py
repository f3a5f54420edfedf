"""What a column holds: numbers, or the levels of a factor."""

import datetime
import decimal
import numbers
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._design.dates import instants, on_clock
from earthpy._support.numbers import format_number
from earthpy._support.problems import EarthTypeError, EarthValueError, listing, suggestion

_NUMBER = numbers.Real | decimal.Decimal


class UnseenLevelError(EarthValueError):
    """Some ``rows`` of new data have a level that is not the model's."""

    def __init__(self, message: str, rows: Any = None) -> None:
        super().__init__(message)
        self.rows = rows


class Coded(NamedTuple):
    """Values as ``codes`` into their ``labels``, in no special order. A missing one is -1.

    It costs much less to make than a Categorical, and from Arrow's text than Python's strings.
    """

    codes: Ints
    labels: list[str]

    @classmethod
    def of(cls, values: Any) -> "Coded":
        """Code what `read` gave."""
        if isinstance(values, Coded):
            return values
        is_factor = isinstance(values, pd.Categorical)
        codes, found = (values.codes, values.categories) if is_factor else pd.factorize(values)
        return cls(codes, list(map(level_label, found.tolist())))

    @classmethod
    def of_text(cls, column: pd.Series) -> "Coded | None":
        """Code a `column` if it holds text."""
        if isinstance(dtype := column.dtype, pd.StringDtype):
            codes, found = column.array.factorize()
        elif dtype == np.object_ and pd.api.types.infer_dtype(column) == "string":
            codes, found = pd.factorize(column.to_numpy())
        else:
            return None
        return cls(codes, list(map(str, np.asarray(found))))


def level_label(value: object) -> str:
    """Return R's text for a level, so that 4, 4.0 and "4" are one level."""
    if type(value) is str:
        return value
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, _NUMBER) and not isinstance(value, numbers.Integral):
        number = float(value)
        return str(int(number)) if number.is_integer() else format_number(number, 15)
    return str(value)


def logical(values: Any, missing: Any = False) -> pd.Categorical:
    """Return truth values as a factor, which unlike a bool array can hold missing ones."""
    codes = np.where(missing, -1, np.asarray(values, np.int8))
    return pd.Categorical.from_codes(np.atleast_1d(codes), dtype=_LOGICAL, validate=False)


_LOGICAL = pd.CategoricalDtype([False, True])


def factor_of(codes: Ints, levels: Sequence[Any], ordered: bool = False) -> pd.Categorical:
    """Return the factor with these `codes`, which are places in `levels` or -1."""
    return pd.Categorical.from_codes(codes, dtype=_factor_type(ordered, *levels))


@lru_cache(64, typed=True)  # since making one takes longer than predicting a row
def _factor_type(ordered: bool, *levels: Any) -> pd.CategoricalDtype:
    return pd.CategoricalDtype(pd.Index(list(levels)), ordered)


def is_logical(values: object) -> bool:
    """Tell whether `values` is a factor of truth values."""
    return isinstance(values, pd.Categorical) and values.categories.dtype == bool


def read(values: Any, name: str) -> Any:
    """Return a column as floats, a Categorical, or an object array of strings.

    Missing values become NaN. Dates are days since 1970 (UTC) and durations are days.
    """
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu":
        return values.astype(np.float64, copy=False)
    series = values if isinstance(values, pd.Series) else pd.Series(values)
    dtype = series.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        return series.array
    if isinstance(dtype, pd.ArrowDtype) and hasattr(dtype.pyarrow_dtype, "index_type"):
        return series.array.__arrow_array__().to_pandas().array
    if isinstance(dtype, pd.PeriodDtype):
        series = series.dt.to_timestamp()
    kind = series.dtype.kind
    if kind in "fiu":
        plain = isinstance(dtype, np.dtype)
        return (
            np.asarray(series.values, float) if plain else series.to_numpy(float, na_value=np.nan)
        )
    if kind == "b":
        return logical(series.fillna(False).to_numpy(bool), series.isna().to_numpy())
    if kind in "Mm":
        return _days(series, kind == "M")
    return _read_objects(series, name)


def _days(series: pd.Series, dates: bool) -> Floats:
    if dates:
        spans = on_clock(instants(series), None).to_numpy() - np.datetime64(0, "D")
    elif isinstance(series.dtype, np.dtype):
        spans = pd.to_timedelta(series).to_numpy()
    else:
        spans = pd.to_timedelta(series.astype(object).where(series.notna(), None)).to_numpy()
    return np.asarray(spans / np.timedelta64(1, "D"))


def _read_objects(series: pd.Series, name: str) -> Any:
    values = series.to_numpy(object, na_value=np.nan)
    if isinstance(series.dtype, pd.StringDtype) or pd.api.types.infer_dtype(values) == "string":
        return values
    present = ~series.isna().to_numpy()
    kinds = set(map(type, values[present]))
    if kinds and all(issubclass(kind, bool | np.bool_) for kind in kinds):
        return logical(np.where(present, values, False).astype(bool), ~present)
    if all(issubclass(kind, _NUMBER) for kind in kinds):
        return values.astype(float)
    for stamp in (datetime.date, datetime.timedelta):
        if all(issubclass(kind, stamp) for kind in kinds):
            return _days(series, stamp is datetime.date)
    examples = {type(value): value for value in values[present][::-1]}
    raise EarthTypeError(
        f"Column {name!r} holds values such as {listing(list(examples.values()))}, which are "
        "neither all real numbers nor all text. Convert it with pandas.to_numeric or astype(str)."
    )


def column_kind(column: Any, values: Any) -> str:
    """Name what a `column` holds, given the `values` that `read` made of it."""
    if isinstance(values, pd.Categorical):
        return "logical" if is_logical(values) else "number" if holds_numbers(values) else "text"
    kind = column.dtype.kind
    if kind == "O" and not is_text(values):
        found = pd.api.types.infer_dtype(column)
        kind = (
            "m"
            if found.startswith("timedelta")
            else "M"
            if found.startswith(("date", "period"))
            else "f"
        )
    return {"O": "text", "U": "text", "M": "date", "m": "duration"}.get(kind, "number")


def is_text(values: object) -> bool:
    """Tell whether `read` returned strings."""
    return isinstance(values, np.ndarray) and values.dtype == object


def as_factor(values: Any) -> pd.Categorical:
    """Return what `read` gave as a factor, with sorted levels unless it has its own."""
    if isinstance(values, pd.Categorical):
        return values
    codes, levels = pd.factorize(values, sort=True)
    return pd.Categorical.from_codes(codes, pd.Index(levels))


def as_numbers(values: Any, name: str) -> Floats:
    """Return what `read` gave as floats; truth values count as 0 and 1."""
    if is_logical(values) or holds_numbers(values):
        return np.append(values.categories.to_numpy(float), np.nan)[values.codes]
    if isinstance(values, pd.Categorical) or is_text(values):
        present = np.asarray(values)[~pd.isna(values)]
        if len(present):
            raise EarthTypeError(
                f"{name} must hold numbers, but it holds text such as {present[0]!r}. "
                "Convert it with pandas.to_numeric."
            )
        return np.full(len(values), np.nan)
    return np.asarray(values, float)


def holds_numbers(values: object) -> bool:
    """Tell whether `values` is a factor whose levels are numbers."""
    return isinstance(values, pd.Categorical) and values.categories.dtype.kind in "fiu"


def level_codes(values: Any, levels: Sequence[str], name: str) -> Ints:
    """Return each value's position in `levels`, and -1 for a missing one."""
    found, labels = Coded.of(values)
    known = dict(zip(levels, range(len(levels)), strict=True))
    if list(levels) == ["FALSE", "TRUE"]:
        known |= {"0": 0, "1": 1}
    for truth in ("False", "True"):  # as Dask prints them, and as R does
        if (code := known.get(truth, known.get(truth.upper()))) is not None:
            known = {truth: code, truth.upper(): code} | known
    places = [known.get(label, -2) for label in labels]
    codes = np.array([*places, -1]).take(found)
    if -2 in places and (rows := codes == -2).any():
        unseen = labels[found[rows.argmax()]]
        raise UnseenLevelError(
            f"Column {name!r} has the level {unseen!r}, which the model was not fitted on."
            f"{suggestion(unseen, levels)} Its levels are {listing(levels)}.",
            rows,
        )
    return codes
