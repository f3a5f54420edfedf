"""Draw a prediction over two variables, as a surface, contours, an image or lines."""

from functools import partial
from typing import Any

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._plots.axes import Axis
from earthpy._plots.canvas import INK, line_style, point_style
from earthpy._plots.lettering import PLAIN, label, legend_below, legend_room, wrapped

COLOUR_MAP = "cividis"  # even in lightness, so it reads in grey and to colour-blind readers
_OVERFLOW = {
    (False, False): "neither",
    (True, False): "min",
    (False, True): "max",
    (True, True): "both",
}


def _level_counts(axes: tuple[Axis, Axis]) -> list[float]:
    return [np.inf if axis.levels is None else len(axis.levels) for axis in axes]


def choose_kind(axes: tuple[Axis, Axis], given: list[Any]) -> str:
    """Return the kind that reads best, and suits the first of any `given` matplotlib Axes."""
    fewest = min(_level_counts(axes))
    if fewest == np.inf or (given and given[0].name == "3d"):
        return "persp"
    return "lines" if fewest <= 7 else "image"


def room_for(kind: str, axes: tuple[Axis, Axis]) -> float:
    """Return the extra inches that a panel of this `kind` needs for its ticks and its legend."""
    if kind != "lines":
        return 0.0 if kind == "persp" else axes[0].tick_room
    across = _across(axes)
    return axes[across].tick_room + legend_room(axes[1 - across].level_names)


def _across(axes: tuple[Axis, Axis]) -> int:
    """Return which variable the lines run along."""
    first, second = _level_counts(axes)
    return int(first < second)


def _draw_lines(
    ax: Any, axes: tuple[Axis, Axis], places: list[Floats], z: Floats, z_label: str
) -> None:
    """Draw a line for each level of the variable that has fewer."""
    across = _across(axes)
    along, by, entries = axes[across], axes[1 - across], []
    for k, (name, heights) in enumerate(zip(by.level_names, z if across else z.T, strict=True)):
        style = line_style(k) | ({} if along.levels is None else point_style(k))
        entries.append((ax.plot(places[across], heights, lw=1.8, **style)[0], name))
    label(ax, f"{axes[0].name} \N{MULTIPLICATION SIGN} {axes[1].name}", along.name, z_label)
    along.mark(ax.xaxis)
    legend_below(ax, entries)


def _stepped(
    axes: tuple[Axis, Axis], places: list[Floats], z: Floats
) -> tuple[list[Floats], Floats]:
    """Give each level a flat band of its own, so that nothing is interpolated between levels."""
    places = list(places)
    for k, axis in enumerate(axes):
        if axis.levels is not None:
            places[k] = (places[k][:, None] + [-0.495, 0.495]).ravel()
            z = z.repeat(2, axis=k)
    return places, z


def _cell_edges(axis: Axis, places: Floats) -> Floats:
    """Return the edges of cells that meet halfway between `places`, as the axis is drawn."""
    at = axis.evened(np.asarray(places, float))
    halves = np.diff(at) / 2 if len(at) > 1 else np.array([0.5])
    return axis.places_of(
        np.r_[at[0] - halves[0], at[:-1] + halves[: len(at) - 1], at[-1] + halves[-1]]
    )


def draw_surface(
    ax: Any,
    kind: str,
    axes: tuple[Axis, Axis],
    places: list[Floats],
    z: Floats,
    z_label: str,
    limits: tuple[float, float] | None,
    key: str = "",
) -> None:
    """Draw `z` (first variable, second variable), with any `key` to its levels underneath."""
    if kind == "lines":
        _draw_lines(ax, axes, places, z, z_label)
        if limits and limits[0] < limits[1]:
            ax.set_ylim(limits)
        return
    first, second = axes
    title = f"{first.name} \N{MULTIPLICATION SIGN} {second.name}"
    low, high = limits or (np.nanmin(z), np.nanmax(z))
    below, above = bool(np.nanmin(z) < low), bool(np.nanmax(z) > high)
    # Contour lines would pile up between levels, so factors always get cells.
    has_levels = first.levels is not None or second.levels is not None
    if kind == "persp":
        evened = [axis.evened(each) for axis, each in zip(axes, places, strict=True)]
        (x, y), steps = _stepped(axes, evened, np.clip(z, low, high))
        ax.plot_surface(
            *np.meshgrid(x, y, indexing="ij"), steps, cmap=COLOUR_MAP, vmin=low, vmax=high,
            rstride=1, cstride=1, edgecolor=(1, 1, 1, 0.35), linewidth=0.25,
        )  # fmt: skip
        _dress_3d(ax, axes, z, z_label)
        if high > low:
            ax.set_zlim(low, high)
    elif kind == "contour" and not has_levels and np.ptp(z) > 0:
        ax.contourf(*places, z.T, 8, cmap=COLOUR_MAP, alpha=0.45)
        lines = ax.contour(*places, z.T, 8, colors=INK, linewidths=0.6, linestyles="solid")
        first.mark(ax.xaxis)  # labels follow the contours as they are drawn
        second.mark(ax.yaxis)
        ax.clabel(lines, fontsize="x-small", fmt="%.3g")
        label(ax, f"{z_label} by {title}", first.name, second.name)
    else:
        edges = map(_cell_edges, axes, places)
        cells = ax.pcolormesh(*edges, z.T, cmap=COLOUR_MAP, vmin=low, vmax=high, shading="flat")
        bar = ax.figure.colorbar(cells, ax=ax, extend=_OVERFLOW[below, above])
        bar.set_label(wrapped(z_label, 28), fontsize="small", **PLAIN)
        bar.ax.tick_params(labelsize="small")
        label(ax, title, first.name, second.name)
    if kind == "persp":
        if key:
            text = wrapped(key, 60, 20)
            ax.text2D(
                0.5,
                -0.15,
                text,
                ha="center",
                va="top",
                fontsize="x-small",
                transform=ax.transAxes,
                **PLAIN,
            )
        cut = " (clipped)" if below or above else ""
        ax.set_title(wrapped(title + cut), fontsize="medium", **PLAIN)
    first.mark(ax.xaxis)
    second.mark(ax.yaxis)


def _whole_box(ax: Any, renderer: Any = None, **options: Any) -> Any:
    """Layout engines leave out a 3-D plot's axis labels, which then get cut off."""
    whole = type(ax).get_tightbbox(ax, renderer, **(options | {"for_layout_only": False}))
    # Before the first draw, matplotlib up to 3.10 can put those labels anywhere.
    return whole.intersection(whole, ax.bbox.padded(0.8 * ax.figure.dpi))


def _dress_3d(ax: Any, axes: tuple[Axis, Axis], z: Floats, z_label: str) -> None:
    """Look from the lowest corner, so that the surface does not hide itself."""
    corners = {-125: z[0, 0], -55: z[-1, 0], 55: z[-1, -1], 125: z[0, -1]}
    ax.view_init(26, min(corners, key=corners.__getitem__))
    ax.set_box_aspect((1, 1, 0.75), zoom=0.95)
    for axis, name in ((ax.xaxis, axes[0].name), (ax.yaxis, axes[1].name), (ax.zaxis, z_label)):
        axis.set_label_text(wrapped(name, 24, 4), fontsize="small", **PLAIN)
        axis.labelpad = 1 + 6 * axis.get_label_text().count("\n")
        axis.set_tick_params(labelsize="x-small", pad=-1)
        axis.get_major_locator().set_params(nbins=3)
        axis.set_pane_color((1, 1, 1, 0))
    ax.get_tightbbox = partial(_whole_box, ax)
    ax.zaxis.set_rotate_label(False)
    ax.zaxis.label.set_rotation(90)
