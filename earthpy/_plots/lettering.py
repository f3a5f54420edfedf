"""Titles, ticks and legends that stay legible with users' long names."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC
from typing import Any

import numpy as np

# Users' names are text: never mathematics, never TeX.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_MOST_3D = 8  # ticks of levels on a 3-D axis
_KEY_WIDTH = 42  # characters in a line of a legend under a panel


def _pieces(text: object, width: int) -> Iterator[str]:
    """Yield the words with their spaces. One beyond `width` parts after the marks that join it."""
    for word in str(text).split():
        *firsts, last = re.split(r"(?<=[_/:-])(?=.)", word) if len(word) > width else [word]
        yield from (*firsts, last + " ")


def _lines(text: object, width: int) -> list[str]:
    """Fill lines, which keep their last spaces, so that they join up to `text` again."""
    lines = [""]
    for piece in _pieces(text, width):
        if lines[-1] and len(lines[-1] + piece.rstrip()) > width:
            lines.append("")
        lines[-1] += piece
        while len(lines[-1].rstrip()) > width:
            lines[-1:] = lines[-1][:width], lines[-1][width:]
    return lines


def wrapped(text: object, width: int = 34, lines: int = 3) -> str:
    """Break a long name into lines. One that is longer still loses its middle, not its end."""
    parts = _lines(text, width)
    if len(parts) > lines:
        rest, keep = "".join(parts[lines - 1 :]).rstrip(), (width - 1) // 2
        parts[lines - 1 :] = [f"{rest[:keep]}…{rest[-keep:]}"]
    return "\n".join(part.rstrip() for part in parts)


def label(ax: Any, title: str = "", x: str = "", y: str = "") -> None:
    """Title a panel and its axes, and give it the house style."""
    ax.set_title(wrapped(title), fontsize="medium", **PLAIN)
    ax.set_xlabel(wrapped(x), **PLAIN)
    ax.set_ylabel(wrapped(y, 28), **PLAIN)
    ax.tick_params(labelsize="small")
    ax.spines[["top", "right"]].set_visible(False)


def _fit_across(names: Sequence[object]) -> bool:
    """Tell whether these tick labels fit side by side, in three lines and with whole words."""
    width = 42 // max(len(names), 1) - 2
    longest = max(
        (len(piece.rstrip()) for name in names for piece in _pieces(name, width)), default=0
    )
    return max(longest, 1) <= width and all(len(_lines(name, width)) <= 3 for name in names)


def _sideways(names: Sequence[object]) -> list[str]:
    """Return tick labels that run across their axis. A few have room for two lines each."""
    return [wrapped(name, *((24, 2) if len(names) <= 8 else (36, 1))) for name in names]


def _widest(texts: Iterable[str]) -> int:
    return max((len(line) for text in texts for line in text.splitlines()), default=0)


def upright_room(names: Sequence[object]) -> float:
    """Return the inches that these tick labels need if they must stand upright, else 0."""
    return 0.0 if _fit_across(names) else 0.07 * _widest(_sideways(names))


def is_numbered_in_3d(names: Sequence[object]) -> bool:
    """Tell whether these levels are too long for a 3-D axis, which then needs `level_key`."""
    return _widest(map(str, names)) * min(len(names), _MOST_3D) > 20


def level_key(name: str, levels: Sequence[object], most: int = 30) -> str:
    """Say what the numbers on a 3-D axis stand for."""
    shown = ", ".join(f"{k}\N{NO-BREAK SPACE}{level}" for k, level in enumerate(levels[:most], 1))
    return f"{name}: {shown}{', …' * (len(levels) > most)}."


def name_ticks(axis: Any, names: Sequence[object], most: int = 20) -> None:
    """Put `names` at 0, 1, ... on an axis, thinned and turned so that they do not collide."""
    is_3d, is_x = axis.axes.name == "3d", axis.axis_name == "x"
    positions = range(0, len(names), math.ceil(len(names) / (_MOST_3D if is_3d else most)))
    upright = is_x and not is_3d and not _fit_across(names)
    if is_3d:
        texts = list(map(str, range(1, len(names) + 1) if is_numbered_in_3d(names) else names))
    elif upright or not is_x:
        texts = _sideways(names)
    else:
        texts = [wrapped(name, 42 // len(names) - 2) for name in names]
    axis.set_ticks(positions, [texts[k] for k in positions], rotation=90 * upright, **PLAIN)


def part_ticks(axis: Any, values: Any) -> None:
    """Thin a horizontal axis of long numbers, such as years: matplotlib allows for three digits."""
    if axis.axis_name == "x" and (size := np.nanmax(np.abs(values), initial=0)) >= 1000:
        count = 3 if axis.axes.name == "3d" else 5 if size < 10_000 else 4
        axis.get_major_locator().set_params(nbins=count, integer=True)


def date_ticks(axis: Any, zone: Any) -> None:
    """Mark an axis of days since 1970 with dates, on the clock of a time `zone`."""
    from matplotlib import dates

    locator = dates.AutoDateLocator(zone or UTC, minticks=2, maxticks=5)
    axis.set_major_locator(locator)
    axis.set_major_formatter(dates.ConciseDateFormatter(locator, zone or UTC))


def legend(
    ax: Any, entries: Sequence[tuple[Any, object]], title: str = "", width: int = 30, **options: Any
) -> None:
    """Add a legend of (artist, text). The text goes in later, or "_name" would be left out."""
    options = {"fontsize": "small", "frameon": False, "title_fontsize": "small"} | options
    box = ax.legend([artist for artist, _ in entries], ["."] * len(entries), **options)
    for text, (_, name) in zip(box.get_texts(), entries, strict=True):
        text.set(text=wrapped(name, width, 2), **PLAIN)
    if title:
        box.set_title(wrapped(title, width, 2))
        box.get_title().set(**PLAIN)


def legend_inside(ax: Any, entries: Sequence[tuple[Any, object]], title: str = "") -> None:
    """Add a small legend where it covers the least."""
    boxed: dict[str, Any] = {"frameon": True, "framealpha": 0.8, "edgecolor": "none"}
    legend(ax, entries, title, loc="best", fontsize="x-small", title_fontsize="x-small", **boxed)


def _key_columns(names: Sequence[object]) -> int:
    return max(1, 54 // (min(_widest(map(str, names)), _KEY_WIDTH) + 7))


def legend_room(names: Sequence[object]) -> float:
    """Return the inches that `legend_below` needs for these `names`."""
    lines = sum(1 + (len(str(name)) > _KEY_WIDTH) for name in names)
    return 0.1 + 0.15 * math.ceil(lines / _key_columns(names))


def legend_below(ax: Any, entries: Sequence[tuple[Any, object]], title: str = "") -> None:
    """Add a legend under the panel's axis label, where it can hide nothing."""
    from matplotlib.transforms import ScaledTranslation

    if ax.figure.get_layout_engine() is None:  # the caller's figure would make no room for it
        return legend_inside(ax, entries, title)
    ticks = [text.get_text() for text in ax.get_xticklabels()]
    drop = 0.44 + 0.17 * ax.get_xlabel().count("\n")
    if any(text.get_rotation() for text in ax.get_xticklabels()):
        drop += 0.072 * _widest(ticks)
    else:
        drop += 0.14 * max((text.count("\n") for text in ticks), default=0)
    place = ax.transAxes + ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)
    legend(
        ax, entries, title, _KEY_WIDTH, loc="upper center", bbox_to_anchor=(0.5, 0),
        bbox_transform=place, ncols=_key_columns([name for _, name in entries]),
        fontsize="x-small", title_fontsize="x-small", columnspacing=1, borderaxespad=0,
    )  # fmt: skip
