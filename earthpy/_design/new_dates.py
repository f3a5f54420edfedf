"""Read the dates of new rows as the training rows had them: from text, and in their zone."""

from contextlib import suppress

import pandas as pd

from earthpy._design.dates import (
    Zone,
    from_clock,
    from_text,
    holds_dates,
    instants,
    on_clock,
    zones_in,
)
from earthpy._design.predictors import Predictors
from earthpy._support.problems import EarthValueError, warn


def with_dates(frame: pd.DataFrame, predictors: Predictors) -> pd.DataFrame:
    """Return `frame` with such dates. What is no date is left, to be refused if it is needed."""
    memory, result = predictors.memory, frame
    if "date" not in memory.kinds.values():
        return frame
    for j, name in enumerate(frame.columns):
        if memory.kinds.get(name) != "date":
            continue
        column = given = frame.iloc[:, j]
        if isinstance(column.dtype, pd.CategoricalDtype):
            column = column.astype(object)
        if pd.api.types.infer_dtype(column) == "string":
            with suppress(EarthValueError):
                column = from_text(column, memory.zones.get(name))
        if name in memory.zones and holds_dates(column):  # earlier releases noted no zone
            column = _in_zone(column, name, memory.zones[name], predictors)
        if column is not given:
            result = result.copy(deep=False)
            result.isetitem(j, column)
    return result


def _in_zone(column: pd.Series, name: str, zone: Zone, predictors: Predictors) -> pd.Series:
    """Go by the clock, if only one of the training rows and the new ones have a zone."""
    found = zones_in(column)
    if (None not in found) if zone else (found == [None]):
        return column
    shown = _as_shown(column, found)
    times = shown if zone is None else from_clock(shown, zone)
    if zone and len(found) > 1:
        has_zone = [getattr(value, "tzinfo", None) is not None for value in column]
        times = times.mask(has_zone, instants(column).dt.tz_convert(zone))
    if (instants(times) == instants(column))[times.notna().to_numpy()].all():
        return column
    if zone:
        problem = f"Column {name!r} had the time zone {zone} when fitting, but now has none"
        cure = f"Give it one with .dt.tz_localize({str(zone)!r})."
    else:
        problem = f"Column {name!r} had no time zone when fitting, but now has one"
        cure = "Bring it to the training rows' clock with .dt.tz_convert(...).dt.tz_localize(None)."
    if name not in predictors.calendar_parts.values():  # released programs count on UTC
        warn(f"{problem}, so the times without a zone are taken as UTC. {cure}")
        return column
    if zone is None:
        warn(f"{problem}, so its times are taken as its own clock shows them. {cure}")
    return times


def _as_shown(column: pd.Series, zones: list[Zone]) -> pd.Series:
    """Return dates without their `zones`."""
    if len(zones) == 1:
        return on_clock(instants(column), zones[0])
    shown = [v.replace(tzinfo=None) if getattr(v, "tzinfo", None) else v for v in column]
    return on_clock(instants(pd.Series(shown, column.index, object)), None)
