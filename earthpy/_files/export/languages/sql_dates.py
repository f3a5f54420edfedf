"""Dates in SQL. The three engines share no function of dates, but all print them as ISO text."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from earthpy._design.dates import DAY
from earthpy._files.export.dates import CALENDAR, is_named, offset_table, shifted
from earthpy._files.export.printer import quoted
from earthpy._files.export.tree import Tree, apply

_TYPED = ("duckdb", "postgresql")
_DOUBLE = "CAST({} AS DOUBLE PRECISION)".format
# Each part's field in EXTRACT and in SQLite's STRFTIME.
_FIELDS = {
    "year": ("YEAR", "%Y"), "month": ("MONTH", "%m"), "mday": ("DAY", "%d"),
    "wday": ("DOW", "%w"), "yday": ("DOY", "%j"), "hour": ("HOUR", "%H"),
}  # fmt: skip


class Reading(NamedTuple):
    """Some ``fields`` of a date, and what gives its seconds since 1970 from their names.

    Without that, the one field is those seconds.
    """

    fields: list[str]
    combined: Callable[..., str] | None = None


def date_templates(dialect: str) -> dict[str, str]:
    """Return the templates for dates and clocks, both of which count seconds."""
    templates = {"days": f"({{0}} / {DAY}e0)"}
    if dialect in _TYPED:
        templates["clock"] = _DOUBLE(
            "EXTRACT(EPOCH FROM TO_TIMESTAMP(FLOOR({0})) AT TIME ZONE {1})"
        )
    for part, (field, code) in _FIELDS.items() if dialect != "standard" else ():
        value = f"STRFTIME('{code}', {{0}}, 'unixepoch')"
        if dialect in _TYPED:
            value = f"EXTRACT({field} FROM TIMESTAMP '1970-01-01' + {{0:b}} * INTERVAL '1 second')"
        templates[part] = f"({_DOUBLE(value)} + 1)" if part == "wday" else _DOUBLE(value)
    return templates


def date_lowerings(dialect: str) -> dict[str, Callable[..., Tree]]:
    """Return the arithmetic for whatever has no template."""

    def clock(date: Tree, zone: Tree) -> Tree:
        if dialect in _TYPED and is_named(zone.value):
            return apply("clock", date, zone)
        return shifted(apply("floor", date), zone.value)

    return {"clock": clock} | (CALENDAR if dialect == "standard" else {})


def seconds_of(column: str, zone: str, dialect: str) -> Reading:
    """Read a `column`. Its times are on the clock of `zone`, unless both have a zone."""
    return _from_typed(column, zone) if dialect in _TYPED else _from_text(column, zone)


def _from_typed(column: str, zone: str) -> Reading:
    shown = f"CAST({column} AS TIMESTAMP)"
    if is_named(zone):
        seconds = f"EXTRACT(EPOCH FROM {shown} AT TIME ZONE {quoted(zone, chr(39))})"
    else:
        ahead = offset_table(zone)[1][0]
        seconds = f"EXTRACT(EPOCH FROM {shown})" + f" - ({ahead:g})" * bool(ahead)
    if zone:
        seconds = (
            f"CASE WHEN CAST(PG_TYPEOF({column}) AS TEXT) = 'timestamp with time zone'\n"
            f"      THEN EXTRACT(EPOCH FROM {column}) ELSE {seconds} END"
        )
    return Reading([_DOUBLE(seconds)])


def _from_text(column: str, zone: str) -> Reading:
    """Read "2024-03-31 08:30:15.25+01:00", which may end after the day, minute or second."""
    text = f"CAST({column} AS VARCHAR(64))"
    rest = f"SUBSTR({text}, 17)"
    offset = f"LTRIM({rest}, ':.0123456789')"

    def amount(digits: str) -> str:
        return _DOUBLE(f"'0' || {digits}")

    year, month, day, hour, minute = (
        amount(f"SUBSTR({text}, {start}, {count})")
        for start, count in ((1, 4), (6, 2), (9, 2), (12, 2), (15, 2))
    )
    second = amount(f"SUBSTR(SUBSTR({rest}, 1, LENGTH({rest}) - LENGTH({offset})), 2)")
    # In years that begin in March, a leap day comes last.
    early = f"FLOOR((14 - {month}) / 12)"
    past = f"({year} - {early})"
    days = (
        f"FLOOR(365.25 * {past})\n      - FLOOR({past} / 100)\n      + FLOOR({past} / 400)\n"
        f"      + FLOOR((153 * ({month} + 12 * {early}) - 457) / 5)\n      + {day} - 719469"
    )
    shown = (
        f"CASE WHEN {text} LIKE '____-__-__%' THEN {DAY} * (\n      {days})\n"
        f"      + 3600 * {hour}\n      + 60 * {minute}\n      + {second} END"
    )
    if not zone:
        return Reading([shown])

    def combined(time: str, offset: str) -> str:
        hours, minutes, seconds = (amount(f"SUBSTR({offset}, {k}, 2)") for k in (2, 4, 6))
        return (
            f"{time} - CASE WHEN {offset} = '' THEN {_looked_up(time, *offset_table(zone, True))}\n"
            f"      ELSE CASE WHEN {offset} LIKE '-%' THEN -1 ELSE 1 END\n"
            f"      * (3600 * {hours} + 60 * {minutes} + {seconds}) END"
        )

    return Reading([shown, f"REPLACE({offset}, ':', '')"], combined)


def _looked_up(x: str, edges: Sequence[float], values: Sequence[float]) -> str:
    cases = [f"WHEN {x} < {edge:.0f} THEN {v:g}" for edge, v in zip(edges, values, strict=False)]
    last = "NULL" if math.isnan(values[-1]) else f"{values[-1]:g}"
    return (
        "CASE\n        " + "\n        ".join(cases) + f" ELSE {last} END" if cases else f"({last})"
    )
