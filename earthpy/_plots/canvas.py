"""Panels, and their arrangement on a figure."""

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import pandas as pd

from earthpy._arguments.knots import read_knot
from earthpy._design.dates import Zone, from_text
from earthpy._design.predictors import unique
from earthpy._design.values import read
from earthpy._plots.lettering import PLAIN, wrapped
from earthpy._support.problems import EarthValueError

# Okabe and Ito's colours, which colour-blind readers can tell apart. Dashes and markers differ
# as well, for print in grey.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
INK, GREY, PALE = "#222222", "#777777", "#CCCCCC"
_COLOURS = (BLUE, RED, GREEN, INK, ORANGE, PURPLE, SKY)
_DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)))
_MARKERS = "o^sDvP"
# How the limits of a prediction are shaded, and the narrower ones of the mean.
PALE_BAND = {"color": SKY, "alpha": 0.25, "lw": 0}
DARK_BAND = {"color": BLUE, "alpha": 0.35, "lw": 0}
MOST_PANELS = 64
Texts: TypeAlias = str | Sequence[str] | None  # one for all panels, or one for each
Ends: TypeAlias = tuple[float, float] | None


@dataclass(frozen=True, slots=True)
class Panel:
    """One graph: its numbers, and how to draw them."""

    name: str
    data: pd.DataFrame
    draw: Callable[[Any], None]
    three_d: bool = False
    extra_height: float = 0.0  # inches, for upright tick labels


def read_range(name: str, value: Any, zone: Zone = None) -> Ends:
    """Check an argument such as ``xlim``. Dates, on the clock of `zone`, become days."""
    if value is None:
        return None
    if isinstance(value, str) or not hasattr(value, "__len__") or len(value) != 2:
        raise EarthValueError(f"{name} must be (low, high); got {value!r}.")
    ends = (read_knot(name, end) for end in value)
    low, high = (_days(end, zone) if isinstance(end, pd.Timestamp) else end for end in ends)
    return low, high


def _days(date: pd.Timestamp, zone: Zone) -> float:
    return float(read(from_text(pd.Series([date.isoformat()]), zone), "")[0])


def dressed(
    panels: Sequence[Panel], main: Texts, xlab: Texts, ylab: Texts, xlim: Ends, ylim: Ends
) -> list[Panel]:
    """Return `panels` with R's graphical arguments. A list of texts has one for each panel."""
    texts = [
        _for_each(*pair, len(panels)) for pair in (("main", main), ("xlab", xlab), ("ylab", ylab))
    ]
    ranges = {"xlim": read_range("xlim", xlim), "ylim": read_range("ylim", ylim)}

    def paint(k: int, ax: Any) -> None:
        panels[k].draw(ax)
        for given, shown in zip(texts, (ax.title, ax.xaxis.label, ax.yaxis.label), strict=True):
            if given[k] is not None:
                shown.set(text=str(given[k]), **PLAIN)
        ax.set(**{name: ends for name, ends in ranges.items() if ends})

    return [replace(panel, draw=partial(paint, k)) for k, panel in enumerate(panels)]


def _for_each(name: str, texts: Any, count: int) -> list[Any]:
    if not pd.api.types.is_list_like(texts):
        return [texts] * count
    if len(each := list(texts)) != count:
        raise EarthValueError(f"{name} has {len(each)} texts for {count} panels.")
    return each


def line_style(number: int) -> dict[str, Any]:
    """Return the colour and dashes of a series."""
    return {"color": _COLOURS[number % len(_COLOURS)], "linestyle": _DASHES[number % len(_DASHES)]}


def point_style(number: int) -> dict[str, Any]:
    """Return the colour and marker of a series."""
    return {"color": _COLOURS[number % len(_COLOURS)], "marker": _MARKERS[number % len(_MARKERS)]}


def scatter(ax: Any, x: Any, y: Any, count: int = 0, **style: Any) -> Any:
    """Draw points, smaller and fainter as they, or the `count` they are part of, grow."""
    count = count or len(x)
    size, alpha = (16, 0.8) if count < 100 else (9, 0.55) if count < 1000 else (5, 0.35)
    return ax.scatter(x, y, **({"s": size, "alpha": alpha, "color": GREY, "linewidths": 0} | style))


def colour_or(given: Any, default: str) -> Any:
    """Return the colour `given`, or the `default` for True or one of R's colour numbers."""
    return default if isinstance(given, int | float) else given


def floor_density(ax: Any, x: Any, height: Any, **style: Any) -> None:
    """Draw a density along the bottom of a panel, without changing its range."""
    limits = ax.get_xlim()
    style = {"color": GREY, "lw": 0.8, "transform": ax.get_xaxis_transform()} | style
    ax.plot(x, 0.11 * height / height.max(), **style)
    ax.set_xlim(limits)


def refuse_panels(count: int) -> None:
    """Refuse a figure of more than `MOST_PANELS`."""
    raise EarthValueError(
        f"That would be {count} panels, and a figure holds {MOST_PANELS}. "
        "Choose some, with degree1, degree2, versus or variables."
    )


def render(
    panels: Sequence[Panel],
    ax: Any,
    fig: Any,
    draw: bool,
    caption: str = "",
    size: tuple[float, float] = (3.7, 3.1),
    columns: int | None = None,
    note: str = "",
) -> Any:
    """Draw `panels` on `ax`, `fig` or a new figure, and return that; or return the numbers.

    The `caption` goes above a figure's panels, and the `note` below them.
    """
    if not draw:
        names = unique([panel.name for panel in panels])  # a variable may have another's name
        return {name: panel.data for name, panel in zip(names, panels, strict=True)}
    if not panels:
        raise EarthValueError("There is nothing to plot with these arguments.")
    if len(panels) > MOST_PANELS:
        refuse_panels(len(panels))
    if ax is not None:
        _draw_on(panels, listed(ax))
        return ax

    if columns is None:
        columns = len(panels) if len(panels) <= 3 else min(6, math.ceil(math.sqrt(len(panels))))
    rows = math.ceil(len(panels) / columns)
    lines = [
        line
        for paragraph in note.splitlines()
        for line in textwrap.wrap(paragraph, max(70, 46 * columns))
    ]
    if fig is None:
        from earthpy._plots.figure import new_figure

        scale = 1.4 if len(panels) == 1 else 1.0 if columns <= 3 else 0.88
        height = size[1] * scale + max(panel.extra_height for panel in panels)
        fig = new_figure(
            columns * size[0] * scale, rows * height + 0.3 * bool(caption) + 0.15 * len(lines)
        )
    grid = fig.add_gridspec(rows, columns)
    for k, panel in enumerate(panels):
        panel.draw(fig.add_subplot(grid[k], projection="3d" if panel.three_d else None))
    if caption:
        fig.suptitle(wrapped(caption, max(45, 36 * columns), 2), fontsize="medium", **PLAIN)
    if note:
        fig.supxlabel("\n".join(lines), fontsize="small", **PLAIN)
    return fig


def listed(ax: Any) -> list[Any]:
    """Return the Axes in an ``ax`` argument."""
    if ax is None:
        return []
    return list(ax.flat if hasattr(ax, "flat") else ax if isinstance(ax, Sequence) else [ax])


def _draw_on(panels: Sequence[Panel], axes: list[Any]) -> None:
    if len(axes) < len(panels):
        raise EarthValueError(
            f"ax has {len(axes)} Axes for {len(panels)} panels. Pass more, or pass fig=."
        )
    for panel, ax in zip(panels, axes, strict=False):
        if panel.three_d != (ax.name == "3d"):
            raise EarthValueError(
                "A surface needs Axes with projection='3d', and other panels plain Axes. "
                "Pass fig= instead, or type2='contour'."
            )
        panel.draw(ax)
