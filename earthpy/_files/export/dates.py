"""Dates in exported rules: the names of zones, and the calendar and the clock as arithmetic.

``days(date)`` counts from 1970 in UTC. ``clock(date, zone)`` is what that zone's clocks show, of
which ``year``, ``wday`` and so on take their parts.
"""

import datetime
from collections.abc import Callable, Sequence
from functools import cache

import numpy as np
import pandas as pd

from earthpy._design.calendar import PARTS
from earthpy._design.dates import DAY, Zone, offsets
from earthpy._files.export.tree import Tree, apply, minus, number, where
from earthpy._files.layouts import name_of_zone
from earthpy._support.problems import EarthValueError
from earthpy._support.quiet import quietly

WITHOUT_ZONE = "Fit it without its zone, after .dt.tz_localize(None), or choose another language."
_FIRST_DAY, _LAST_DAY = -47_482, 47_482  # 1840, before any zone, and 2100
_SLACK = 1e-4  # seconds: more than a double's days can be short of a whole second


def is_part(tree: Tree) -> bool:
    """Tell whether `tree` is a clock, or a part of a date."""
    return tree.operation == "clock" or tree.operation in PARTS


def zone_key(column: str, zone: Zone) -> str:
    """Return a name such as "Europe/Paris", a fixed offset such as "+05:30", or "" for no zone."""
    if zone is None:
        return ""
    if (fixed := zone.utcoffset(None)) is not None:
        return datetime.time(tzinfo=datetime.timezone(fixed)).isoformat()[8:]
    with quietly():
        name = name_of_zone(zone)
    if name.startswith("UTC"):
        raise EarthValueError(
            f"export: the time zone of {column!r} has no standard name. Give it one with "
            ".dt.tz_convert, and fit that."
        )
    return name


def is_named(key: str) -> bool:
    """Tell whether a zone's `key` is a name, and not a fixed offset."""
    return key[:1].isalpha()


@cache
def offset_changes(key: str) -> tuple[list[int], list[float]]:
    """Return the seconds at which a zone's clocks change, and the offsets around them."""
    zone = pd.Timestamp(0, tz=key or None).tzinfo
    days = np.arange(_FIRST_DAY, _LAST_DAY + 1) * DAY if is_named(key) else np.zeros(1, int)
    found = offsets(days, zone)
    (places,) = np.diff(found).nonzero()
    low, high = days[places], days[places] + DAY
    while (high - low > 1).any():
        middle = (low + high) // 2
        is_before = offsets(middle, zone) == found[places]
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    return high.tolist(), found[[0, *(places + 1)]].tolist()


def offset_table(key: str, by_clock: bool = False) -> tuple[list[float], list[float]]:
    """Return `offset_changes`, ending in NaN where they go on beyond the last that is listed.

    `by_clock`, they are at the zone's own times, and a repeated hour is the first.
    """
    changes, found = offset_changes(key)
    edges = [float(at + by_clock * max(found[k : k + 2])) for k, at in enumerate(changes)]
    if changes and changes[-1] > (_LAST_DAY - 400) * DAY:
        return [*edges, float(_LAST_DAY * DAY)], [*found, np.nan]
    return edges, found


def looked_up(x: Tree, edges: Sequence[float], values: Sequence[float]) -> Tree:
    """Return the value for the stretch between `edges` that holds `x`, found by halving."""
    if not (half := len(values) // 2):
        return number(values[0])
    return where(
        apply("<", x, edges[half - 1]),
        looked_up(x, edges[: half - 1], values[:half]),
        looked_up(x, edges[half:], values[half:]),
    )


def shifted(seconds: Tree, key: str) -> Tree:
    """Return whole `seconds` in UTC as the seconds on a zone's clock."""
    edges, found = offset_table(key)
    return (
        apply("+", seconds, looked_up(seconds, edges, found))
        if edges
        else minus(seconds, -found[0])
    )


def _whole(x: Tree, divisor: float, times: float = 1, plus: float = 0) -> Tree:
    """Return (times * x + plus) / divisor, rounded down."""
    return apply("floor", apply("/", minus(apply("*", *[times][: times != 1], x), -plus), divisor))


def _from_march(clock: Tree) -> tuple[Tree, Tree, Tree]:
    """Return the year, and the month and the day in it from 0, if years began in March.

    A leap day then comes last. 400 years have 146,097 days, 4 have 1,461, and 5 months have 153.
    """
    day = apply("+", _whole(clock, DAY), 719_468)  # from 1 March of the year 0
    century = _whole(day, 146_097, 4, 3)
    day = apply("-", day, _whole(century, 4, 146_097))
    year = _whole(day, 1461, 4, 3)
    day = apply("-", day, _whole(year, 4, 1461))
    return apply("+", apply("*", 100, century), year), _whole(day, 153, 5, 2), day


def _year(clock: Tree) -> Tree:
    year, month, _ = _from_march(clock)
    return apply("+", year, _whole(month, 10))


def _month(clock: Tree) -> Tree:
    month = _from_march(clock)[1]
    return apply("-", apply("+", month, 3), apply("*", 12, _whole(month, 10)))


def _mday(clock: Tree) -> Tree:
    _, month, day = _from_march(clock)
    return apply("-", apply("+", day, 1), _whole(month, 5, 153, 2))


def _yday(clock: Tree) -> Tree:
    past = apply("-", _year(clock), 1)
    before = apply("+", apply("-", _whole(past, 4, 1461), _whole(past, 100)), _whole(past, 400))
    return apply("-", apply("+", _whole(clock, DAY), 719_163), before)


def _wday(clock: Tree) -> Tree:
    day = _whole(clock, DAY)  # day 0 was a Thursday
    return apply("-", apply("+", day, 5), apply("*", 7, _whole(day, 7, plus=4)))


def _clock_of_days(days: Tree, zone: Tree) -> Tree:
    return shifted(apply("floor", apply("+", apply("*", days, DAY), _SLACK)), zone.value)


# The parts of a clock that counts seconds since 1970.
CALENDAR: dict[str, Callable[..., Tree]] = {
    "year": _year, "month": _month, "mday": _mday, "wday": _wday, "yday": _yday,
    "hour": lambda clock: apply("-", _whole(clock, 3600), apply("*", 24, _whole(clock, DAY))),
}  # fmt: skip
# For a language without dates, which is given days since 1970.
FROM_DAYS: dict[str, Callable[..., Tree]] = {
    **CALENDAR,
    "days": lambda days: days,
    "clock": _clock_of_days,
}
