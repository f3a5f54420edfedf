"""Where to draw along a date whose parts the model reads.

Even points would fall on any weekday and hour, and the curve would show that as noise.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from earthpy._design.dates import from_clock, instants, on_clock, zone_of
from earthpy._design.values import read
from earthpy._plots.axes import Axis
from earthpy._views.base import View
from earthpy._views.record import RecordView

_FEW_CYCLES, _MOST_POINTS = 8, 1500


def on_calendar(view: View, axis: Axis, background: pd.DataFrame, extend: float) -> Axis:
    """Return `axis` with stops that keep the `background`'s weekday and time of day.

    Where that would leave few, or nothing to see, it stops at every day or hour of some cycles.
    A part of a date stops at its whole numbers.
    """
    if axis.levels is not None or not isinstance(view, RecordView):
        return axis
    if axis.name in view.date_of:
        return replace(axis, stops=np.arange(np.nanmin(axis.numbers), np.nanmax(axis.numbers) + 1))
    its_parts = [name for name, date in view.date_of.items() if date == axis.name]
    used = view.used if its_parts else []
    parts = {name.partition("(")[0] for name in its_parts if name in used}
    if not parts:
        return axis
    zone, cycle = zone_of(axis.column), pd.Timedelta(7 if "wday" in parts else 1, "D")
    ends = axis.values_at(np.array([np.nanmin(axis.numbers), np.nanmax(axis.numbers)]))
    low, high = on_clock(instants(ends), zone)
    low, high = low - extend * (high - low), high + extend * (high - low)
    held = view.with_parts(background)[axis.name] if len(background) == 1 else ends
    anchor = on_clock(instants(held), zone).iloc[0]
    has_trend = axis.name in used or bool(parts - {"wday", "hour"})
    if has_trend and high - low > _FEW_CYCLES * cycle:
        step = cycle * -((low - high) // (_MOST_POINTS * cycle))
    else:
        step = pd.Timedelta(1, "h" if "hour" in parts else "D")
        low = max(low, high - _FEW_CYCLES * cycle)
    shown = pd.date_range(low + (anchor - low) % step, high, freq=step)
    if len(shown) < 2:
        return axis
    return replace(axis, stops=np.unique(read(from_clock(pd.Series(shown), zone), axis.name)))
