"""Levels and row labels that JSON has no form for, as tagged plain data."""

import datetime
import decimal
import fractions
import uuid
from collections.abc import Callable
from typing import Any, NamedTuple

import pandas as pd

from earthpy._support.problems import warn


def zone_name(times: pd.DatetimeIndex) -> str:
    """Return a name for the time zone of `times` that pandas reads back to the same clock times."""
    offset = next((time.strftime("%z") for time in times.dropna()[:1]), "+0000")
    in_file = repr(times.tz).partition("zoneinfo/")[2].rstrip("')")  # dateutil's name is a path
    for name in filter(None, (str(times.tz), in_file, f"UTC{offset[:3]}:{offset[3:5]}")):
        try:
            if times.tz_convert(name).tz_localize(None).equals(times.tz_localize(None)):
                return name
        except (LookupError, ValueError, OSError):
            continue
    warn(f"The time zone {times.tz!r} has no standard name, so its times are saved in UTC.")
    return "UTC"


def _stamp(time: datetime.datetime) -> list[Any]:
    stamp = pd.Timestamp(time)
    return [stamp.isoformat(), stamp.tz and zone_name(pd.DatetimeIndex([stamp])), stamp.unit]


def _from_stamp(parts: list[Any]) -> pd.Timestamp:
    time = pd.Timestamp(parts[0]).as_unit(parts[2])
    return time.tz_convert(parts[1]) if parts[1] else time


class Form(NamedTuple):
    """How to write a ``kind`` of value, and read it back."""

    kind: type
    write: Callable[[Any], Any]
    read: Callable[[Any], Any]


# By tag. The first whose kind fits is used.
FORMS = {
    "NA": Form(type(pd.NA), lambda _: None, lambda _: pd.NA),
    "NaT": Form(type(pd.NaT), lambda _: None, lambda _: pd.NaT),
    "timestamp": Form(datetime.datetime, _stamp, _from_stamp),
    "date": Form(datetime.date, datetime.date.isoformat, datetime.date.fromisoformat),
    "clock": Form(datetime.time, datetime.time.isoformat, datetime.time.fromisoformat),
    "duration": Form(pd.Timedelta, str, pd.Timedelta),
    "timedelta": Form(
        datetime.timedelta,
        lambda span: [span.days, span.seconds, span.microseconds],
        lambda parts: datetime.timedelta(*parts),
    ),
    "period": Form(
        pd.Period,
        lambda period: [period.ordinal, period.freqstr],
        lambda parts: pd.Period(ordinal=parts[0], freq=parts[1]),
    ),
    "interval": Form(
        pd.Interval,
        lambda interval: [interval.left, interval.right, interval.closed],
        lambda interval: pd.Interval(*interval),
    ),
    "uuid": Form(uuid.UUID, str, uuid.UUID),
    "decimal": Form(decimal.Decimal, str, decimal.Decimal),
    "fraction": Form(
        fractions.Fraction,
        lambda ratio: list(ratio.as_integer_ratio()),
        lambda parts: fractions.Fraction(*map(int, parts)),
    ),
    "bytes": Form(bytes, bytes.hex, bytes.fromhex),
}
