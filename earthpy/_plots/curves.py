"""Draw a prediction along one variable, with the data's own marks."""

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
    limits: tuple[float, float] | None, ax: Any,
) -> None:  # fmt: skip
    """Draw a `table`'s fit, and any bands, at these `places` along `axis`."""
    if axis.levels is not None:  # a bar for each level, with gaps between them
        places = (places[:, None] + [-0.4, 0.4, np.nan]).ravel()
        table = table.iloc[np.arange(len(table)).repeat(3)]
    if "lwr" in table:
        ax.fill_between(places, table["lwr"], table["upr"], **canvas.PALE_BAND)
    if "cint_lwr" in table:
        ax.fill_between(places, table["cint_lwr"], table["cint_upr"], **canvas.DARK_BAND)
    ax.plot(
        places, table["fit"].to_numpy(), color=canvas.BLUE, lw=2, zorder=4, solid_capstyle="butt"
    )
    if "func" in table:
        ax.plot(places, table["func"].to_numpy(), ":", color=canvas.INK, zorder=4)
    if axis.log_shift is not None:  # before a density fixes the margins
        axis.mark(ax.xaxis)
    extras.draw(ax, axis)
    label(ax, "", axis.name, y_label)
    axis.mark(ax.xaxis)
    if limits:
        ax.set_ylim(limits)
