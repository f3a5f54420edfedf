"""The table of a bootstrap's ratios, and its forest plot."""

from typing import Any

import numpy as np
import pandas as pd

from earthpy._plots import canvas
from earthpy._plots.axes import value_text
from earthpy._plots.canvas import Ends, Panel, Texts
from earthpy._plots.dots import chart_size, name_rows
from earthpy._plots.lettering import PLAIN, label
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError

_REACH = 20.0  # the most that the axis passes the ratios by, as a factor
_DRAWN = {"variable", "value", "base", "ratio", "lwr", "upr"}


class RatioTable(pd.DataFrame):  # type: ignore[misc]
    """The table that `Bootstrap.ratios` returns: a DataFrame that knows how to plot itself."""

    @property
    def _constructor(self) -> Any:
        """Let a sorted, filtered or rounded copy plot too, if it still has the columns."""

        def construct(*args: Any, **options: Any) -> pd.DataFrame:
            table = pd.DataFrame(*args, **options)
            return RatioTable(table) if _DRAWN.issubset(table.columns) else table

        return construct

    def plot(
        self,
        *,
        most: int = 40,
        main: Texts = None,
        xlab: Texts = None,
        ylab: Texts = None,
        xlim: Ends = None,
        ylim: Ends = None,
        ax: Any = None,
        fig: Any = None,
        draw: bool = True,
    ) -> Any:
        """Draw a forest plot: each ratio with its limits, on a log axis.

        Limits that run off the axis end in an arrow.

        Parameters
        ----------
        most : int
            The most rows to show. Of more, those furthest from 1 are kept, each variable's
            furthest before any variable's second.
        main, xlab, ylab, xlim, ylim
            As in `plotres`.
        ax, fig, draw
            As in `plotmo`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
        """
        table, facts = _furthest(pd.DataFrame(self), check.whole("most", most, 1)), self.attrs
        if draw and table.empty:
            raise EarthValueError("There is nothing to plot: no refit uses any variable.")
        if (span := canvas.read_range("xlim", xlim)) and not 0 < span[0] < span[1]:
            raise EarthValueError(f"xlim must rise from above 0, on a log axis; got {xlim!r}.")
        names = [
            f"{name}: {value_text(value)} vs {value_text(base)}"
            for name, value, base in table[["variable", "value", "base"]].to_numpy()
        ]
        text = facts.get("measure", "Ratio")
        text += f", with {100 * facts['level']:g}% limits" if "level" in facts else ""
        title = facts.get("response", "")
        title += f" ({len(table)} of {len(self)} ratios)" * (len(table) < len(self))

        def paint(ax: Any) -> None:
            _draw(ax, table, span or _span(table))
            label(ax, title, text)
            name_rows(ax, names)

        panels = canvas.dressed([Panel("Ratios", table, paint)], main, xlab, ylab, xlim, ylim)
        width, height = chart_size(names)
        note = f"Held at: {facts['held']}." if facts.get("held") else ""
        return canvas.render(panels, ax, fig, draw, size=(width + 1, height), note=note)


def _furthest(table: pd.DataFrame, most: int) -> pd.DataFrame:
    """Keep `most` rows in their order, so that a factor of many levels crowds out no variable."""
    with np.errstate(divide="ignore"):
        nearness = -np.abs(np.log(table["ratio"].astype(float)))
    turns = nearness.groupby(table["variable"]).rank(method="first")
    return table.iloc[np.sort(np.lexsort((nearness, turns))[:most])]


def _span(table: pd.DataFrame) -> tuple[float, float]:
    """Return a range that holds 1, the ratios, and the limits that are not wild."""
    ratios = np.clip([1, *table["ratio"].dropna()], 1e-9, 1e9)
    low = np.clip(table["lwr"].min(), ratios.min() / _REACH, ratios.min())
    high = np.clip(table["upr"].max(), ratios.max(), ratios.max() * _REACH)
    margin = max((high / low) ** 0.04, 1.01)
    return low / margin, high * margin


def _draw(ax: Any, table: pd.DataFrame, span: tuple[float, float]) -> None:
    from earthpy._plots.log_axis import set_log_scale

    rows, (low, high) = np.arange(len(table)), span
    ratio, lwr, upr = table[["ratio", "lwr", "upr"]].to_numpy(float).T
    set_log_scale(ax.xaxis)
    ax.set_xlim(span)
    ax.axvline(1, color=canvas.GREY, lw=1)
    ax.hlines(rows, lwr.clip(low, high), upr.clip(low, high), color=canvas.BLUE, lw=1.6)
    ax.plot(ratio, rows, "s", color=canvas.BLUE, ms=5)
    for end, is_past, arrow in ((low, lwr < low, "<"), (high, upr > high, ">")):
        at = rows[is_past]
        ax.plot(np.full(len(at), end), at, arrow, color=canvas.BLUE, ms=5, clip_on=False)
    for row, numbers in enumerate(zip(ratio, lwr, upr, strict=True)):
        text = "{} ({} to {})".format(*(f"{v:#.3g}".rstrip(".") for v in numbers))
        place = ax.get_yaxis_transform()
        ax.text(1.03, row, text, transform=place, va="center", fontsize="small", **PLAIN)
