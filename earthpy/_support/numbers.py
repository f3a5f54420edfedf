"""Numbers as R prints them."""

import math
from collections.abc import Iterable

import numpy as np


def format_numbers(values: Iterable[float], digits: int = 7) -> list[str]:
    """Format `values` alike, with the fewest decimals that show each to `digits` digits."""
    values = [float(value) + 0.0 for value in values]
    figures, decimals, whole, exponent_width = 1, 0, 1, 4
    for value in filter(math.isfinite, values):
        mantissa, power = f"{abs(value):.{digits - 1}e}".split("e")
        needed = max(1, len(mantissa.replace(".", "").rstrip("0")))
        figures, decimals = max(figures, needed), max(decimals, needed - 1 - int(power))
        whole, exponent_width = max(whole, int(power) + 1), max(exponent_width, len(power) + 1)
    fixed = whole + decimals + (decimals > 0) <= figures + (figures > 1) + exponent_width
    spec = f".{decimals}f" if fixed else f".{figures - 1}e"
    return [format(value, spec) if math.isfinite(value) else _special(value) for value in values]


def format_number(value: float, digits: int = 7) -> str:
    """Format one number to at most `digits` significant digits."""
    return format_numbers([value], digits)[0]


def zap_small(values: np.ndarray, digits: int) -> np.ndarray:
    """Round so that the largest value keeps about `digits` digits."""
    largest = np.abs(values[np.isfinite(values)]).max(initial=0.0)
    if largest == 0:
        return values
    return np.round(values, max(0, math.floor(digits - math.log10(largest) + 0.5)))


def _special(value: float) -> str:
    return "NaN" if math.isnan(value) else "Inf" if value > 0 else "-Inf"
