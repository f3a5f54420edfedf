"""How far apart candidate knots lie (Friedman 1991, section 3.8, with R's rounding)."""

import math
from typing import NamedTuple

from earthpy._core.settings import ForwardSettings


class Spans(NamedTuple):
    """Rows kept clear at the low end, before the highest knot, and between knots."""

    end: int
    first: int
    gap: int


def knot_spans(settings: ForwardSettings, n: int, p: int, support: int, degree: int) -> Spans:
    """Return the spans for a term of `degree` whose parent is positive on `support` rows."""
    end = settings.endspan or int(7.32193 + math.log(p) / 0.69315)
    if degree >= 2:
        end += int(settings.adjust_endspan * end + 0.5)
    end = max(1, min(end, n // 2 - 1))

    if settings.minspan < 0:
        gap = math.ceil(n / (1 - settings.minspan))
        return Spans(end, max(1, gap * math.ceil(max(gap, end) / gap) - 1), gap)

    gap = settings.minspan or max(1, int((2.9702 + math.log(p * max(1, support))) / 1.7329))
    room = max(0, n - 2 * end)
    spare = room if room <= gap else room % gap or gap
    return Spans(end, end + spare // 2, gap)
