"""Titles, ticks and legends that stay legible with users' long names."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

# Users' names are text: never mathematics, never TeX.
PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}


def wrapped(text: object, width: int = 34, lines: int = 3) -> str:
    """Break a long name into lines. One that is longer still loses its middle, not its end."""
    parts = textwrap.wrap(str(text), width)
    if len(parts) > lines:
        rest, keep = " ".join(parts[lines - 1 :]), (width - 1) // 2
        parts[lines - 1 :] = [rest if len(rest) <= width else f"{rest[:keep]}…{rest[-keep:]}"]
    return "\n".join(parts)


def label(ax: Any, title: str = "", x: str = "", y: str = "") -> None:
    """Title a panel and its axes, and give it the house style."""
    ax.set_title(wrapped(title), fontsize="medium", **PLAIN)
    ax.set_xlabel(wrapped(x), **PLAIN)
    ax.set_ylabel(wrapped(y, 28), **PLAIN)
    ax.tick_params(labelsize="small")
    ax.spines[["top", "right"]].set_visible(False)


def upright_room(names: Sequence[object]) -> float:
    """Return the inches that these tick labels need if they must stand upright, else 0."""
    longest = max((len(word) for name in names for word in str(name).split()), default=0)
    widest = max((len(str(name)) for name in names), default=0)
    across = len(names) * (max(longest, widest / 3) + 2) <= 42
    return 0.0 if across else 0.065 * min(widest, 22)


def name_ticks(axis: Any, names: Sequence[object], most: int = 20) -> None:
    """Put `names` at 0, 1, ... on an axis, thinned and turned so that they do not collide."""
    is_3d, is_x = axis.axes.name == "3d", axis.axis_name == "x"
    positions = range(0, len(names), math.ceil(len(names) / (5 if is_3d else most)))
    upright = is_x and not is_3d and upright_room(names)
    shape = (9, 1) if is_3d else (22, 1) if upright or not is_x else (42 // len(positions) - 1, 3)
    texts = [wrapped(names[k], *shape) for k in positions]
    axis.set_ticks(positions, texts, rotation=90 if upright else 0, **PLAIN)


def legend(ax: Any, entries: Sequence[tuple[Any, object]], title: str = "", **options: Any) -> None:
    """Add a legend of (artist, text). The text goes in later, or "_name" would be left out."""
    options = {"fontsize": "small", "frameon": False, "title_fontsize": "small"} | options
    box = ax.legend([artist for artist, _ in entries], ["."] * len(entries), **options)
    for text, (_, name) in zip(box.get_texts(), entries, strict=True):
        text.set(text=wrapped(name, 30, 2), **PLAIN)
    if title:
        box.set_title(wrapped(title, 30, 2))
        box.get_title().set(**PLAIN)


def legend_below(ax: Any, entries: Sequence[tuple[Any, object]]) -> None:
    """Add a legend under the panel's axis label, where it can hide nothing."""
    from matplotlib.transforms import ScaledTranslation

    ticks = [text.get_text() for text in ax.get_xticklabels()]
    is_upright = any(text.get_rotation() for text in ax.get_xticklabels())
    lines = max((text.count("\n") for text in ticks), default=0) + ax.get_xlabel().count("\n")
    drop = 0.42 + 0.14 * lines + is_upright * upright_room(ticks)
    place = ax.transAxes + ScaledTranslation(0, -drop, ax.figure.dpi_scale_trans)
    widest = max(len(str(name)) for _, name in entries)
    legend(
        ax, entries, loc="upper center", bbox_to_anchor=(0.5, 0), bbox_transform=place,
        ncols=max(1, 54 // (min(widest, 30) + 7)), fontsize="x-small", columnspacing=1,
        borderaxespad=0,
    )  # fmt: skip
