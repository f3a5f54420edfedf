"""Draw a prediction along one variable, with the data's own marks."""

from collections.abc import Container, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._plots import canvas, statistics
from earthpy._plots.axes import Axis
from earthpy._plots.lettering import label
from earthpy._support import checks as check
from earthpy._views.base import View


class Extras:
    """The data's own marks on a main-effect panel: points, a smooth and a rug."""

    def __init__(
        self, view: View, transform: Any, pt_col: Any, smooth_col: Any, nrug: Any,
        jitter: float, npoints: int, center: bool,
    ) -> None:  # fmt: skip
        self.has_points = pt_col is not None and (np.ndim(pt_col) > 0 or bool(pt_col))
        self.pt_col = pt_col
        self.smooth_col = smooth_col
        self.jitter = check.number("jitter", jitter, 0)
        self.nrug = nrug if nrug in (True, "density") else check.whole("nrug", nrug or 0, 0)
        self.npoints = check.whole("npoints", -1 if npoints is True else npoints, -1)
        self.y = np.empty(0)
        if self.has_points or smooth_col:
            self.y = np.asarray(transform(view.response()), float)
            self.y = self.y - center * self.y.mean()
            self.rows = statistics.thin(self.npoints, self.y)

    def draw(self, ax: Any, axis: Axis) -> None:
        """Add the marks to one panel."""
        if self.has_points:
            amount = 4 * self.jitter if axis.levels is not None else self.jitter
            x = axis.places_of(statistics.jittered(axis.evened(axis.numbers[self.rows]), amount))
            y = self.y[self.rows]
            canvas.scatter(
                ax, x, statistics.jittered(y, self.jitter / 2), color=self._colours(), zorder=2
            )
        if self.smooth_col:
            colour = canvas.colour_or(self.smooth_col, canvas.RED)
            at, smooth = statistics.lowess(axis.evened(axis.numbers), self.y, 0.5)
            ax.plot(axis.places_of(at), smooth, "--", color=colour, zorder=3)
        if self.nrug == "density" and axis.levels is None:
            at, heights = statistics.density(axis.evened(axis.numbers), 0.5)
            canvas.floor_density(ax, axis.places_of(at), heights)
        elif self.nrug and axis.levels is None:
            every = axis.numbers[statistics.sample_rows(len(axis.numbers), self.npoints)]
            marks = (
                every
                if self.nrug is True
                else np.nanquantile(every, np.linspace(0, 1, self.nrug + 1))
            )
            ax.vlines(marks, 0, 0.03, transform=ax.get_xaxis_transform(), color=canvas.INK, lw=0.6)

    def missing_points(self, axis: Axis) -> Floats:
        """Return the responses to draw, of the rows that have no place on `axis`."""
        if not self.has_points:
            return np.empty(0)
        return self.y[self.rows][np.isnan(axis.numbers[self.rows])]

    def _colours(self) -> Any:
        if np.ndim(self.pt_col) == 0 or len(self.pt_col) != len(self.y):
            return canvas.colour_or(self.pt_col, canvas.GREY)
        from matplotlib.colors import is_color_like

        codes, values = pd.factorize(np.asarray(self.pt_col)[self.rows], sort=True)
        named = all(
            isinstance(value, str) and len(value) > 1 and is_color_like(value) for value in values
        )
        return [values[code] if named else canvas.point_style(code)["color"] for code in codes]


def draw_curve(
    axis: Axis, table: pd.DataFrame, places: Floats, y_label: str, extras: Extras,
    limits: tuple[float, float] | None, ax: Any, quantiles: Sequence[str] = (),
) -> None:  # fmt: skip
    """Draw a `table`'s fit or its `quantiles`, and any bands, at these `places` along `axis`."""
    missing = table.attrs.get("missing")
    if axis.levels is not None:  # a bar for each level, with gaps between them
        places = (places[:, None] + [-0.4, 0.4, np.nan]).ravel()
        table = table.iloc[np.arange(len(table)).repeat(3)]
    for low, high, style in _bands(table, quantiles):
        ax.fill_between(places, table[low], table[high], **style)
    for name, width in _lines(quantiles).items():
        heights = table[name].to_numpy()
        ax.plot(places, heights, color=canvas.BLUE, lw=width, zorder=4, solid_capstyle="butt")
    if "func" in table:
        ax.plot(places, table["func"].to_numpy(), ":", color=canvas.INK, zorder=4)
    if axis.log_shift is not None:  # before a density fixes the margins
        axis.mark(ax.xaxis)
    extras.draw(ax, axis)
    label(ax, "", axis.name, y_label)
    axis.mark(ax.xaxis)
    if limits:
        ax.set_ylim(limits)
    if missing:
        _draw_missing(ax, missing, quantiles, extras.missing_points(axis), is_free=not limits)


def _bands(columns: Container[str], quantiles: Sequence[str]) -> list[tuple[str, str, Any]]:
    """Return the ends and the shade of each band. Quantiles pair off from the outside."""
    bands = [("lwr", "upr", canvas.PALE_BAND), ("cint_lwr", "cint_upr", canvas.DARK_BAND)]
    bands += [(quantiles[k], quantiles[~k], canvas.PALE_BAND) for k in range(len(quantiles) // 2)]
    return [band for band in bands if band[0] in columns]


def _lines(quantiles: Sequence[str]) -> dict[str, float]:
    """Return the width of each column's line. A quantile between all the bands is the bold one."""
    middle = (len(quantiles) - 1) / 2
    return {name: 2 if k == middle else 0.8 for k, name in enumerate(quantiles)} or {"fit": 2}


def _draw_missing(
    ax: Any, row: Mapping[str, float], quantiles: Sequence[str], points: Floats, is_free: bool
) -> None:
    """Draw the prediction for a missing value in the right margin, which leaves the axis alone."""
    from matplotlib.patches import Rectangle
    from matplotlib.transforms import Bbox, TransformedBbox

    if is_free:
        ax.update_datalim([(0, y) for y in (*row.values(), *points)], updatex=False)
        ax.autoscale_view(scalex=False)
    left, width, ranges = 1.05, 0.1, {"xlim": ax.get_xlim(), "ylim": ax.get_ylim()}
    margin = TransformedBbox(Bbox.from_bounds(left, 0, width, 1), ax.transAxes)
    where, middle = {"transform": ax.get_yaxis_transform()}, left + width / 2
    frame = Rectangle((left, 0), width, 1, transform=ax.transAxes, color="#F2F2F2", lw=0, zorder=0)
    ax.add_artist(frame).set_clip_on(False)
    marks = [
        ax.fill_between([left, left + width], row[low], row[high], **style, **where)
        for low, high, style in _bands(row, quantiles)
    ]
    if len(points):
        across = left + width * np.linspace(0.15, 0.85, len(points))
        marks.append(canvas.scatter(ax, across, points, 10 * len(points), zorder=2, **where))
    heights, sizes = zip(*((row[k], 20 * w) for k, w in _lines(quantiles).items()), strict=True)
    style = {"color": canvas.BLUE, "marker": "D", "lw": 0, "zorder": 4, "label": "missing"}
    marks.append(ax.scatter([middle] * len(sizes), heights, sizes, **style, **where))
    for mark in marks:
        mark.set(clip_path=None, clip_box=margin)
    below = {"transform": ax.transAxes, "rotation": 90, "ha": "center", "va": "top"}
    ax.text(middle, -0.015, "missing", fontsize="x-small", **below)
    ax.set(**ranges)
