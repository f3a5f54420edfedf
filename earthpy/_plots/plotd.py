"""The distribution of the predictions within each observed class."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.collect import collects_dask
from earthpy._plots import canvas, statistics
from earthpy._plots.canvas import Ends, Panel, Texts
from earthpy._plots.lettering import label, legend_below, legend_room, name_ticks, upright_room
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError, warn
from earthpy._views.base import SCALES, View
from earthpy._views.choose import as_view

_MOST_OVERLAID = 3  # densities


@collects_dask
def plotd(
    model: Any,
    data: Any = None,
    *,
    y: Any = None,
    hist: bool = False,
    type: str | None = None,
    nresponse: int | str | None = None,
    dichot: bool = False,
    breaks: Any = "sturges",
    adjust: float = 1,
    labels: bool = False,
    vline_col: Any = None,
    vline_thresh: float = 0.5,
    err_col: Any = None,
    legend_extra: bool = False,
    main: Texts = None,
    xlab: Texts = None,
    ylab: Texts = None,
    xlim: Ends = None,
    ylim: Ends = None,
    caption: str | None = None,
    trace: float = 0,
    ax: Any = None,
    fig: Any = None,
    draw: bool = True,
) -> Any:
    """Plot the distribution of a classifier's predictions for each observed class.

    Four densities or more each have a row of their own.

    Parameters
    ----------
    model, data, y
        As in `plotmo`.
    hist : bool
        Histograms, in place of densities.
    type : str, optional
        The scale, as in `plotmo`; or "class" to count the predicted classes.
    nresponse : int or str, optional
        With three classes or more, show this one's prediction for every class. By default each
        class is shown with its own prediction.
    dichot : bool
        Set the first class against all the others.
    breaks : int, str or sequence
        The histograms' bins, as for `numpy.histogram_bin_edges`.
    adjust : float
        Multiplies the densities' bandwidth.
    labels : bool
        Write the counts on the bars.
    vline_col : colour or True, optional
        Draw a line at `vline_thresh`.
    vline_thresh : float
        The threshold between the first two classes.
    err_col : True or up to three colours, optional
        Shade the errors below the threshold, those above it, and those that a better threshold
        would avoid.
    legend_extra : bool
        Add the classes' sizes to the legend.
    main, xlab, ylab, xlim, ylim
        As in `plotres`.
    caption, trace, ax, fig, draw
        As in `plotmo`.

    Returns
    -------
    Figure, Axes or dict of DataFrame
        What was drawn on; or under "Distribution" a table of class, x, and density or count.
    """
    type = type and check.completed(type, (*SCALES, "class"))
    scale = None if type == "class" else type
    view = as_view(model, data, y, scale, nresponse)
    codes, names = _classes(view)
    threshold, several = check.number("vline_thresh", vline_thresh), len(names) > 2
    columns = [view.fitted()]
    if several and (type == "class" or (nresponse is None and not dichot and scale != "variates")):
        columns = [as_view(model, data, y, scale, k).fitted() for k in range(len(names))]
    if type == "class":
        columns = [np.argmax(columns, axis=0) if several else 1.0 * (columns[0] > threshold)]
    groups = {name: columns[k % len(columns)][codes == k] for k, name in enumerate(names)}
    if dichot and several:
        groups = {names[0]: groups[names[0]], f"not {names[0]}": columns[0][codes > 0]}
    groups = {name: np.asarray(values, float) for name, values in groups.items() if len(values)}

    as_bars = hist or type == "class"
    if as_bars:
        edges = np.arange(len(names) + 1) - 0.5
        if type != "class":
            rule = breaks.lower() if isinstance(breaks, str) else breaks
            edges = np.histogram_bin_edges(np.concatenate(list(groups.values())), rule)
        parts = {
            name: pd.DataFrame(
                {
                    "x": edges[:-1] + np.diff(edges) / 2,
                    "width": np.diff(edges),
                    "count": np.histogram(v, edges)[0],
                }
            )
            for name, v in groups.items()
        }
    else:
        parts = _densities(groups, check.number("adjust", adjust, 0, strict=True))
    x_label = (
        "Predicted class"
        if type == "class"
        else f"Predicted {view.label}"
        if len(columns) == 1
        else "Prediction for the row's own class"
    )

    texts = [name + f" ({len(groups[name])})" * legend_extra for name in parts]
    shades = err_col is not None and err_col is not False and not as_bars and len(parts) > 1
    in_rows = len(parts) > _MOST_OVERLAID and not (as_bars or shades)

    def paint(ax: Any) -> None:
        label(ax, "", x_label, "Count" if as_bars else "Density" + " (scaled)" * in_rows)
        if vline_col or err_col:
            ax.axvline(threshold, color=canvas.colour_or(vline_col or True, canvas.INK), lw=1)
        if in_rows:
            return _rows(ax, list(parts.values()), texts)
        shown = parts if as_bars else _capped(parts)
        artists = (partial(_bars, counts=labels) if as_bars else _curves)(ax, list(shown.values()))
        cuts = (", peak cut" * (shown[name] is not part) for name, part in parts.items())
        entries = [
            (artist, text + cut) for artist, text, cut in zip(artists, texts, cuts, strict=True)
        ]
        if shades:
            first, second, *_ = shown.values()
            entries += _shade_errors(ax, first, second, threshold, err_col)
        ax.set_ylim(0, ax.get_ylim()[1] * 1.04)
        if type == "class":
            name_ticks(ax.xaxis, names)
        legend_below(ax, entries)

    room = 0.3 * max(0, len(parts) - 10) if in_rows else legend_room(texts)
    room += upright_room(names) * (type == "class")
    table = pd.concat(parts, names=["class"]).reset_index(level=0).reset_index(drop=True)
    panels = canvas.dressed(
        [Panel("Distribution", table, paint, False, room)], main, xlab, ylab, xlim, ylim
    )
    caption = view.caption if caption is None else caption
    return canvas.render(panels, ax, fig, draw, caption, note=view.note)


def _classes(view: View) -> tuple[Floats, list[str]]:
    if view.classes is None:
        raise EarthValueError("plotd needs a response of classes: a factor, a boolean, or 0 and 1.")
    names = [str(name) for name in view.classes]
    if view.classes == (0, 1):
        stem = view.label.split(" (")[0]
        names = [f"not {stem}", stem] if not stem.startswith("Probability of") else names
    return view.class_codes(), names


def _densities(groups: dict[str, Floats], adjust: float) -> dict[str, pd.DataFrame]:
    parts = {}
    for name, values in groups.items():
        if np.ptp(values) == 0:
            warn(
                f"Every prediction for {name!r} is {values[0]:g}: it has no density. Try hist=True."
            )
        else:
            parts[name] = pd.DataFrame(
                dict(zip(("x", "density"), statistics.density(values, adjust), strict=True))
            )
    if not parts:
        raise EarthValueError("The predictions are constant within each class; pass hist=True.")
    return parts


def _capped(parts: dict[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Cut off the spike of a class that is predicted surely, which would flatten the rest."""
    peaks = {name: part["density"].max() for name, part in parts.items()}
    cap = 4 * np.quantile(list(peaks.values()), 0.25, method="lower")
    return {
        name: part.assign(density=part["density"].clip(upper=cap)) if peaks[name] > cap else part
        for name, part in parts.items()
    }


def _curves(ax: Any, parts: list[pd.DataFrame]) -> list[Any]:
    return [
        ax.plot(part["x"], part["density"], lw=1.8, **canvas.line_style(k))[0]
        for k, part in enumerate(parts)
    ]


def _rows(ax: Any, parts: list[pd.DataFrame], names: list[str]) -> None:
    """Give each density a row of its own, the first at the top, and the same height."""
    for k, part in enumerate(parts):
        height, colour = (
            0.8 * part["density"] / part["density"].max(),
            canvas.line_style(k)["color"],
        )
        ax.fill_between(part["x"], k + 0.4, k + 0.4 - height, color=colour, alpha=0.25, lw=0)
        ax.plot(part["x"], k + 0.4 - height, color=colour, lw=1.4)
    name_ticks(ax.yaxis, names, len(names))
    ax.set_ylim(len(names) - 0.5, -0.5)


def _bars(ax: Any, parts: list[pd.DataFrame], counts: bool) -> list[Any]:
    artists = []
    for k, part in enumerate(parts):
        width = 0.86 * part["width"] / len(parts)
        x, colour = part["x"] + (k - (len(parts) - 1) / 2) * width, canvas.line_style(k)["color"]
        hatch = ("", "////", "....", "xxxx")[k % 4]
        artists.append(
            ax.bar(
                x,
                part["count"],
                width,
                color="white" if hatch else colour,
                edgecolor=colour,
                hatch=hatch,
            )
        )
        if counts:
            ax.bar_label(artists[-1], fontsize="x-small")
    return artists


def _shade_errors(
    ax: Any, first: pd.DataFrame, second: pd.DataFrame, threshold: float, colours: Any
) -> list[tuple[Any, str]]:
    x = np.union1d(np.union1d(first["x"], second["x"]), [threshold])
    negative, positive = (
        np.interp(x, part["x"], part["density"], 0, 0) for part in (first, second)
    )
    if colours is True:
        colours = [canvas.RED, canvas.BLUE, canvas.ORANGE]
    colours = [colours] if isinstance(colours, str) else list(colours)
    below, above, avoidable = (colours[min(k, len(colours) - 1)] for k in range(3))
    wrong, least = np.where(x < threshold, positive, negative), np.minimum(negative, positive)
    return [
        (
            ax.fill_between(x, positive, where=x <= threshold, color=below, alpha=0.3, lw=0),
            "missed",
        ),
        (
            ax.fill_between(x, negative, where=x >= threshold, color=above, alpha=0.55, lw=0),
            "false alarms",
        ),
        (
            ax.fill_between(
                x, least, wrong, facecolor=avoidable, edgecolor=canvas.INK, hatch="////", lw=0
            ),
            "avoidable",
        ),
    ]
