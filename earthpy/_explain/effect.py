"""The numbers of an effect plot, and how they are drawn."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._explain.slices import Slices
from earthpy._plots import canvas
from earthpy._plots.axes import Axis
from earthpy._plots.canvas import Ends, Texts
from earthpy._plots.lettering import label, legend_below, legend_inside, legend_room
from earthpy._plots.statistics import jittered, level_means, lowess, thin
from earthpy._support import checks as check
from earthpy._support.versions import stamped, unpickled
from earthpy._views.linear import regress

Curves = dict[str, tuple[Floats, Floats]]
_CURVE_STYLES: dict[str, dict[str, Any]] = {
    "smooth": {"color": canvas.RED, "linestyle": "--", "lw": 1.3},
    "data": {"color": canvas.BLUE, "lw": 1.8},
    "model": {"color": canvas.RED, "linestyle": "--", "lw": 1.8},
    "row": {"color": canvas.SKY, "lw": 0.5, "alpha": 0.5, "zorder": 0},
}


@dataclass(frozen=True)
class Cloud:
    """One panel's points. ``curves`` gives the curves for some rows, or holds each slice's."""

    name: str
    x: Floats
    y: Floats
    x_label: str
    y_label: str
    weights: Floats
    slices: Slices
    axis: Axis | None = None
    through_origin: bool = False
    curves: Callable[[Ints], Curves] | dict[str, Curves] | None = None
    has_line: bool = True

    @property
    def is_factor(self) -> bool:
        """Whether x is the position of a level."""
        return self.axis is not None and self.axis.levels is not None

    def parts(self) -> dict[str, Ints]:
        """Return each slice's rows, less those that cannot be drawn."""
        known, codes = np.isfinite(self.x + self.y), self.slices.codes
        found = {
            name: (known & (codes == k)).nonzero()[0] for k, name in enumerate(self.slices.labels)
        }
        return {name: rows for name, rows in found.items() if len(rows)}

    def line(self, rows: Ints) -> tuple[float, float]:
        """Return the intercept and slope of least squares on some rows."""
        x, y, weights = self.x[rows], self.y[rows], self.weights[rows]
        if self.is_factor or np.ptp(x) <= 1e-12 * np.ptp(y):
            return np.nan, np.nan
        if self.through_origin:
            return 0.0, float(regress(x[:, None], y, weights)[0])
        middle, slope = regress(np.vander(x - x.mean(), 2, increasing=True), y, weights)
        return float(middle - slope * x.mean()), float(slope)

    @cached_property
    def slice_curves(self) -> dict[str, Curves]:
        """Each slice's curves: the model's, or else the level means or a smooth."""
        if isinstance(self.curves, dict):
            return self.curves
        name = "mean" if self.is_factor else "smooth"
        find = self.curves or (lambda rows: {name: self.smooth(rows, self.y[rows])})
        return {label: find(rows) for label, rows in self.parts().items()}

    def numbers(self) -> dict[str, Any]:
        """Return it as plain data, with its curves worked out."""
        numbers = {field.name: getattr(self, field.name) for field in fields(self)}
        axis = vars(self.axis) if self.axis else None
        return numbers | {"slices": tuple(self.slices), "axis": axis, "curves": self.slice_curves}

    @classmethod
    def from_numbers(cls, numbers: dict[str, Any]) -> "Cloud":
        """Undo `numbers`."""
        axis = Axis(**numbers["axis"]) if isinstance(numbers["axis"], dict) else numbers["axis"]
        return replace(cls(**numbers), slices=Slices(*numbers["slices"]), axis=axis)

    def heights(self) -> Floats:
        """Return the least and most height of the points and of the curves."""
        each = self.slice_curves.values()
        return _range([self.y, *(y for curves in each for _, y in curves.values())])

    def smooth(self, rows: Ints, y: Floats) -> tuple[Floats, Floats]:
        """Smooth values `y` of some `rows` against x."""
        return (level_means if self.is_factor else lowess)(self.x[rows], y)


class Effect:
    """The numbers of one or more effect plots. Get one from a function of `earthpy.effects`."""

    def __init__(self, title: str, clouds: Sequence[Cloud], index: pd.Index) -> None:
        self._title, self._clouds, self._index = title, clouds, index

    @property
    def points(self) -> pd.DataFrame:
        """DataFrame: variable, slice, x and y for each panel's rows. A level's x is its rank."""
        return pd.concat([self._points(cloud) for cloud in self._clouds])

    def _points(self, cloud: Cloud) -> pd.DataFrame:
        slices = pd.Categorical.from_codes(cloud.slices.codes, pd.Index(cloud.slices.labels))
        columns = {"variable": cloud.name, "slice": slices, "x": cloud.x, "y": cloud.y}
        return pd.DataFrame(columns, self._index)

    @property
    def lines(self) -> pd.DataFrame:
        """DataFrame: the weighted least-squares line of each variable and slice."""
        rows = [
            (cloud.name, label, *cloud.line(rows))
            for cloud in self._clouds
            for label, rows in cloud.parts().items()
        ]
        table = pd.DataFrame(rows, columns=["variable", "slice", "intercept", "slope"])
        return table.set_index(["variable", "slice"])

    @property
    def curves(self) -> pd.DataFrame:
        """DataFrame: variable, slice, curve, x and y for the smooths and the model's curves."""
        frames = [
            pd.DataFrame({"variable": cloud.name, "slice": label, "curve": name, "x": x, "y": y})
            for cloud in self._clouds
            for label, curves in cloud.slice_curves.items()
            for name, (x, y) in curves.items()
        ]
        return pd.concat(frames, ignore_index=True)

    def plot(
        self,
        *,
        layout: str = "overlay",
        same_scale: bool = False,
        main: Texts = None,
        xlab: Texts = None,
        ylab: Texts = None,
        xlim: Ends = None,
        ylim: Ends = None,
        ax: Any = None,
        fig: Any = None,
    ) -> Any:
        """Draw the points, with their line and curves.

        Parameters
        ----------
        layout : {"overlay", "side"}
            Draw the slices in one panel, or side by side on the same axes.
        same_scale : bool
            Give all panels the same ranges, so that variables can be compared. A variable's own
            axis keeps its range.
        main, xlab, ylab, xlim, ylim
            As in `plotres`.
        ax, fig
            As in `plotmo`.

        Returns
        -------
        Figure or Axes
        """
        apart = check.choice("layout", layout, ("overlay", "side")) == "side"
        panels: list[canvas.Panel] = []
        keyed: set[tuple[str, bool]] = set()
        heights = {cloud.name: cloud.heights() for cloud in self._clouds}
        for cloud in self._clouds:
            peers = self._clouds if same_scale else [cloud]
            limits = (
                _range([peer.x for peer in ([cloud] if cloud.axis else peers)]),
                _range([heights[peer.name] for peer in peers]),
            )
            parts = cloud.parts()
            groups = [{label: rows} for label, rows in parts.items()] if apart else [parts]
            for group in groups:
                # One legend will do for all the panels with the same lines.
                key = (
                    lines := (cloud.slices.name, cloud.is_factor and len(group) < 2)
                ) not in keyed
                keyed.add(lines)
                paint = partial(_paint, cloud=cloud, parts=group, limits=limits, key=key)
                room = cloud.axis.tick_room if cloud.axis else 0.0
                room += legend_room([cloud.slices.name, *group]) if key and len(group) > 1 else 0.0
                panels.append(canvas.Panel(cloud.name, pd.DataFrame(), paint, extra_height=room))
        slices = len(self._clouds[0].parts())
        columns = slices if apart and 1 < slices <= 6 else None
        panels = canvas.dressed(panels, main, xlab, ylab, xlim, ylim)
        return canvas.render(panels, ax, fig, True, self._title, columns=columns)

    def _numbers(self) -> dict[str, Any]:
        """Return all that a pickle holds, without the model."""
        clouds = [cloud.numbers() for cloud in self._clouds]
        return {"title": self._title, "clouds": clouds, "index": self._index}

    def _restore(self, numbers: dict[str, Any]) -> None:
        self._title, self._index = numbers["title"], numbers["index"]
        self._clouds = [Cloud.from_numbers(cloud) for cloud in numbers["clouds"]]

    def __getstate__(self) -> dict[str, Any]:
        return stamped("effect", self._numbers())

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._restore(unpickled("effect", state))

    def __repr__(self) -> str:
        return f"{self._title}\n{self.lines}"

    def _repr_png_(self) -> bytes | None:
        """Give a notebook the plot, from a figure that pyplot does not keep."""
        from matplotlib import pyplot

        if len(self._clouds) > canvas.MOST_PANELS:
            return None
        figure, picture = self.plot(), io.BytesIO()
        pyplot.close(figure)
        figure.savefig(picture, format="png")
        return picture.getvalue()


def _range(arrays: Sequence[Floats]) -> Floats:
    return np.array([min(map(np.nanmin, arrays)), max(map(np.nanmax, arrays))])


def _paint(ax: Any, cloud: Cloud, parts: dict[str, Ints], limits: Any, key: bool) -> None:
    several, entries = len(parts) > 1, {}
    for k, (part, rows) in enumerate(parts.items()):
        shown = rows[thin(3000 // len(parts), cloud.y[rows], cloud.x[rows])]
        x = jittered(cloud.x[shown], 0.8 * cloud.is_factor)
        marks = canvas.point_style(k) if several else {}
        canvas.scatter(ax, x, cloud.y[shown], count=len(cloud.x), **marks)
        slice_style = canvas.line_style(k) if several else {}
        intercept, slope = cloud.line(rows) if cloud.has_line else (np.nan, np.nan)
        if not np.isnan(slope):
            ends = _range([cloud.x[rows]])
            (line,) = ax.plot(
                ends, intercept + slope * ends, **{"color": canvas.BLUE} | slice_style
            )
            entries[part if several else "least squares"] = line
        if several and cloud.has_line and not cloud.is_factor:
            continue  # a smooth for each slice as well would be clutter
        for name, curve in cloud.slice_curves[part].items():
            stem, _, rest = name.partition(" ")
            style = _CURVE_STYLES.get(stem, {"color": canvas.BLUE, "lw": 1.8})
            style = style | ({"lw": 0.7} if rest.endswith("sd") else {})
            if several and rest:
                continue
            if several:
                style = style | (
                    {"color": slice_style["color"]} if stem in _CURVE_STYLES else slice_style
                )
            if cloud.is_factor and not rest:
                style = style | {"marker": "D" if stem == "model" else "o", "ms": 4}
            (line,) = ax.plot(*curve, **style)
            if not rest:
                entries.setdefault(part if several else name, line)
    for ends, put in zip(limits, (ax.set_xlim, ax.set_ylim), strict=True):
        margin = 0.5 if cloud.is_factor and ends is limits[0] else 0.05 * np.ptp(ends) or 1
        put(ends[0] - margin, ends[1] + margin)
    title = "" if cloud.x_label == cloud.name else cloud.name
    if cloud.slices.name and not several:
        title = f"{title}{', ' * bool(title)}{cloud.slices.name}: {next(iter(parts))}"
    label(ax, title, cloud.x_label, cloud.y_label)
    if cloud.axis:
        cloud.axis.mark(ax.xaxis)
    pairs = [(line, name) for name, line in entries.items()]
    if key and several:
        legend_below(ax, pairs, cloud.slices.name)
    elif key and len(pairs) > 1:
        legend_inside(ax, pairs)
