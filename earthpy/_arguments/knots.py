"""The knots that the user gives: numbers, or dates, which become days as their column does."""

import datetime
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from earthpy._design.values import column_kind, read
from earthpy._support import checks as check
from earthpy._support.problems import EarthTypeError, EarthValueError, warn

Knot: TypeAlias = float | pd.Timestamp


def read_knot(name: str, value: Any) -> Knot:
    """Return one knot of the option `name`. A date must wait for its column's time zone."""
    if not isinstance(value, str | datetime.date | np.datetime64):
        return check.number(name, value)
    try:
        stamp = pd.to_datetime(value, format="ISO8601") if isinstance(value, str) else value
        stamp = pd.Timestamp(stamp)
    except ValueError:
        stamp = pd.NaT
    if not isinstance(stamp, pd.Timestamp):
        raise EarthTypeError(
            f"{name} must hold numbers or dates, with text as in '2024-03-31'; got {value!r}."
        )
    return stamp


def as_numbers(name: str, knots: tuple[Knot, ...], column: Any) -> tuple[float, ...]:
    """Return rising `knots` in the units of the predictor `name`, which may be a data `column`."""
    if not any(isinstance(knot, pd.Timestamp) for knot in knots):
        return tuple(sorted(set(knots)))
    if not _holds_dates(name, column):
        raise EarthTypeError(
            f"knots: {name!r} is not a column of dates, so its knots must be numbers, not dates "
            "or text."
        )
    zone = _zone(column)

    def days(stamp: pd.Timestamp) -> float:
        if stamp.tz is None:  # on the column's own clock
            stamp = stamp.tz_localize(zone, ambiguous=True, nonexistent="shift_forward")
        elif zone is None:
            raise EarthValueError(
                f"knots: {stamp} has a time zone, but {name!r} has none. Leave the zone out, or "
                "give the column one with .dt.tz_localize."
            )
        return float(read(pd.Series([stamp]), name)[0])

    return tuple(sorted({days(k) if isinstance(k, pd.Timestamp) else k for k in knots}))


def warn_if_outside(
    name: str, knots: tuple[float, ...], low: float, high: float, column: Any
) -> None:
    """Say which `knots` the search will pass over, since no row lies beyond them."""
    if not (outside := [knot for knot in knots if not low < knot < high]):
        return
    is_dated = _holds_dates(name, column)

    def text(value: float) -> str:
        if not (is_dated and abs(value) < 1e6):
            return f"{value:.10g}"
        stamp = pd.Timestamp(np.datetime64(round(value * 86400), "s"), tz="UTC")
        return str(stamp.tz_convert(_zone(column)).tz_localize(None)).removesuffix(" 00:00:00")

    shown = ", ".join(map(text, outside[:8])) + ", ..." * (len(outside) > 8)
    rest = " It has no other, so it enters as a straight line." if outside == list(knots) else ""
    warn(
        f"knots: {name!r} runs from {text(low)} to {text(high)}, and knots that do not lie "
        f"between are ignored: {shown}.{rest}"
    )


def _holds_dates(name: str, column: Any) -> bool:
    return isinstance(column, pd.Series) and column_kind(column, read(column, name)) == "date"


def _zone(column: pd.Series) -> Any:
    return getattr(next(iter(column.dropna()[:1]), None), "tzinfo", None)
