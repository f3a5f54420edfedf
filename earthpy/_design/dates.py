"""Dates and their time zones. As a number, a date is days since 1970 in UTC."""

import datetime
import re
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._support.problems import EarthValueError

Zone: TypeAlias = datetime.tzinfo | None  # None for dates that have none
DAY = 86_400  # seconds

# pandas alone would also take "now", and "2024", which may as well be a count.
_ISO_START = re.compile(r"\s*(\d{4}-\d\d|\d{8}|$|NaT$)")
_ISO_ZONE = re.compile(r"(\d[T ]\d\d[\d:.,]*)\s*(?:Z|[+-]\d\d[\d:]*)\s*$")


def holds_dates(column: pd.Series) -> bool:
    """Tell whether `column` holds dates, of any type."""
    kind = pd.api.types.infer_dtype(column)
    return column.dtype.kind == "M" or kind.startswith(("date", "period"))


def zones_in(column: pd.Series) -> list[Zone]:
    """Return the time zones of a column of dates. Only one of objects can have several."""
    if column.dtype != object:
        return [getattr(getattr(column.dtype, "pyarrow_dtype", column.dtype), "tz", None)]
    found = (getattr(value, "tzinfo", None) for value in column.dropna())
    return list({str(zone): zone for zone in found}.values()) or [None]


def zone_of(column: pd.Series) -> Zone:
    """Return the zone of a column of dates, or UTC if it has several."""
    zone, *others = zones_in(column)
    if isinstance(zone, str):  # Arrow's
        return pd.Timestamp(0, tz=zone).tzinfo
    return datetime.UTC if others else zone


def instants(column: pd.Series) -> pd.Series:
    """Return a column of dates of any type in UTC, in which those without a zone are taken."""
    if isinstance(column.dtype, pd.PeriodDtype):
        column = column.dt.to_timestamp()
    elif not isinstance(column.dtype, np.dtype | pd.DatetimeTZDtype):
        column = column.astype(object).where(column.notna(), None)
    return pd.to_datetime(column, utc=True)


def on_clock(times: pd.Series, zone: Zone) -> pd.Series:
    """Return what the clocks of a `zone` show at these `times`, which have some zone."""
    return times.dt.tz_convert(zone or datetime.UTC).dt.tz_localize(None)


def from_clock(shown: pd.Series, zone: Zone) -> pd.Series:
    """Undo `on_clock`. A repeated hour is the first, and a skipped one is read an hour later."""
    first = np.ones(len(shown), bool)
    return shown.dt.tz_localize(zone, ambiguous=first, nonexistent=pd.Timedelta(1, "h"))


def offsets(seconds: Any, zone: Zone) -> Floats:
    """Return how many seconds a `zone` is ahead of UTC, at whole `seconds` since 1970."""
    seconds = np.asarray(seconds, np.int64)
    shown = on_clock(instants(pd.Series(seconds.astype("datetime64[s]"))), zone)
    return (shown.to_numpy("datetime64[s]").astype(np.int64) - seconds).astype(float)


def from_text(text: pd.Series, zone: Zone) -> pd.Series:
    """Read ISO dates. Those without an offset are on the clock of `zone`.

    Offsets are kept in a column of objects if there is no `zone` to convert them to.
    """
    codes, found = pd.factorize(text.to_numpy(object, na_value=None))
    if odd := [value for value in found if not _ISO_START.match(value)]:
        raise _not_iso(odd[0])
    distinct = pd.Series([*(value.strip() for value in found), ""], dtype=object)
    times = pd.to_datetime(distinct, format="ISO8601", utc=True, errors="coerce")
    if len(unread := distinct[times.isna() & ~distinct.isin(["", "NaT"])]):
        raise _not_iso(unread.iloc[0])
    has_zone = np.array([bool(_ISO_ZONE.search(value)) for value in distinct])
    shown = on_clock(times, None)
    if zone is not None:
        times = times.dt.tz_convert(zone).where(has_zone, from_clock(shown, zone))
    else:
        times = pd.Series(map(pd.Timestamp, distinct), dtype=object) if has_zone.any() else shown
    return times.take(codes).set_axis(text.index)


def _not_iso(text: str) -> EarthValueError:
    return EarthValueError(
        f"{text!r} is not an ISO date, such as '2024-03-31' or '2024-03-31 08:30'."
    )


def date_text(days: float, zone: Zone = None, error: float = 0.0) -> str:
    """Return a date on the clock of `zone`, with enough of its time to be within `error` days."""
    second, ahead, is_repeated = round(days * DAY), 0, False
    if zone is not None and abs(days) < 1e5:
        ahead, before = map(int, offsets([second, second - DAY], zone))
        is_repeated = before > ahead and offsets([second - before + ahead], zone)[0] == before
    days += ahead / DAY
    for unit, per_day in (("D", 1), ("m", 1440), ("s", DAY), ("ms", DAY * 1000), ("us", DAY * 1e6)):
        count = round(days * per_day)
        stamp = np.array(count, f"datetime64[{unit}]")
        if abs(count / per_day - days) <= max(error, 1e-11) and not (is_repeated and unit == "D"):
            break
    hours, minutes = divmod(abs(ahead) // 60, 60)
    offset = f"{'-' if ahead < 0 else '+'}{hours:02}:{minutes:02}" if is_repeated else ""
    return str(stamp).replace("T", " ") + offset
