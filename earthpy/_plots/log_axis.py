"""An axis of log(x + shift), marked with round values of x. Import it only to draw."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator, NullLocator

_MOST_CHARACTERS = 30  # in the ticks of one panel, with a space beside each


def set_log_scale(axis: Any, shift: float = 0.0, most: int = 7) -> None:
    """Make a flat panel's `axis` logarithmic. Its coordinates stay the variable's own values."""
    set_scale = getattr(axis.axes, f"set_{axis.axis_name}scale")
    if shift:
        set_scale("function", functions=(partial(_forward, shift), partial(_back, shift)))
    else:
        set_scale("log")
    axis.set_major_locator(_RoundValues(shift, most))
    axis.set_major_formatter(FuncFormatter(tick_text))
    axis.set_minor_locator(NullLocator())


def _forward(shift: float, values: Any) -> Any:
    return np.log(np.maximum(np.add(values, shift), 1e-300))


def _back(shift: float, logs: Any) -> Any:
    return np.exp(logs) - shift


class _RoundValues(Locator):  # type: ignore[misc]
    def __init__(self, shift: float, most: int) -> None:
        self._shift, self._most = shift, most

    def __call__(self) -> Sequence[float]:
        assert self.axis is not None
        return self.tick_values(*self.axis.get_view_interval())

    def tick_values(self, vmin: float, vmax: float) -> Sequence[float]:
        for most in range(self._most, 2, -1):
            values = round_values(min(vmin, vmax), max(vmin, vmax), self._shift, most)
            if sum(len(tick_text(value)) + 1 for value in values) <= _MOST_CHARACTERS:
                break
        return values


def round_values(low: float, high: float, shift: float, most: int) -> list[float]:
    """Return up to `most` round numbers in a range, spread evenly enough in log(x + `shift`)."""
    if low + shift <= 0 or high + shift < 4 * (low + shift):
        even = MaxNLocator(most, steps=[1, 2, 5, 10]).tick_values(low, high)
        return [value for value in even if low <= value <= high]
    if shift < 0:
        return [value - shift for value in round_values(low + shift, high + shift, 0.0, most)]
    zero = [0.0] if low <= 0 <= high else []
    low = max(low, shift)  # below which the axis is nearly straight, and powers would crowd
    if high <= low:
        return zero
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for leads in ((1, 2, 3, 5), (1, 2, 5), (1, 3), (1,)):
        values = [v for k in powers for lead in leads if low <= (v := lead * 10.0**k) <= high]
        if len(zero + values) <= most:
            return zero + values
    step = math.ceil(len(values) / (most - len(zero)))
    return zero + [value for value in values if round(math.log10(value)) % step == 0]


def tick_text(value: float, _position: object = None) -> str:
    """Return a round number as people write it."""
    return f"{value:,.10g}" if 1e4 <= abs(value) < 1e7 else f"{value + 0.0:.6g}"
