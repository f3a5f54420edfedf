"""Dot charts, which have a name on each row."""

from collections.abc import Sequence
from typing import Any

from earthpy._plots import canvas
from earthpy._plots.lettering import PLAIN, wrapped


def name_rows(ax: Any, names: Sequence[object]) -> None:
    """Write one name on each row of a dot chart, the first at the top."""
    ax.set_yticks(range(len(names)), [wrapped(name, 50, 1) for name in names], **PLAIN)
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.grid(axis="y", color=canvas.PALE, lw=0.5)
    ax.set_axisbelow(True)


def chart_size(names: Sequence[object]) -> tuple[float, float]:
    """Return the size for a dot chart of these rows."""
    longest = min(50, max((len(str(name)) for name in names), default=0))
    return 3.3 + 0.05 * longest, 1.1 + 0.16 * max(len(names), 2)
