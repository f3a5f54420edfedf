"""The table of `evimp`, and its plot."""

from typing import Any

import numpy as np
import pandas as pd

from earthpy._losses.registry import LOSSES
from earthpy._losses.words import Words
from earthpy._plots import canvas
from earthpy._plots.canvas import Ends, Panel, Texts
from earthpy._plots.dots import chart_size, name_rows
from earthpy._plots.lettering import label, legend
from earthpy._support import checks as check


class ImportanceTable(pd.DataFrame):  # type: ignore[misc]
    """The table that `evimp` returns: a DataFrame that knows how to plot itself."""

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
        """Plot the three criteria, the most important predictor at the top.

        Parameters
        ----------
        most : int
            The most predictors to show.
        main, xlab, ylab, xlim, ylim
            As in `plotres`.
        ax, fig, draw
            As in `plotmo`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
        """
        each = (kind.words.columns for kind in LOSSES.values())
        rss, gcv, *_ = next((words for words in each if words.error in self), Words().columns)
        table = pd.DataFrame(self[["nsubsets", gcv, rss]]).head(check.whole("most", most, 1))
        names = [
            f"{name}{'' if used else ' (unused)'}" for name, used in self["used"].head(most).items()
        ]

        def paint(ax: Any) -> None:
            rows, per_subset = np.arange(len(table)), 100 / max(1, *table["nsubsets"], 1)
            entries = [
                (
                    ax.barh(rows, table["nsubsets"] * per_subset, 0.62, color=canvas.PALE),
                    "nsubsets",
                ),
                (ax.plot(table[gcv], rows, "o", color=canvas.BLUE, ms=5)[0], gcv),
                (ax.plot(table[rss], rows, "^", color=canvas.RED, mfc="none", ms=6)[0], rss),
            ]
            cut = f" (top {len(table)} of {len(self)})" if len(table) < len(self) else ""
            label(ax, "", f"Importance by {gcv} and {rss}{cut}")
            name_rows(ax, names or [""])
            ax.set_xlim(min(0, *table[gcv] - 4, 0) if (table[gcv] < 0).any() else 0, 105)
            top = ax.secondary_xaxis("top", (lambda v: v / per_subset, lambda v: v * per_subset))
            top.set_xlabel("Subsets that hold the predictor")
            top.xaxis.get_major_locator().set_params(integer=True)
            top.tick_params(labelsize="small")
            legend(ax, entries, loc="upper left", bbox_to_anchor=(1, 1))

        panels = canvas.dressed([Panel("Importance", table, paint)], main, xlab, ylab, xlim, ylim)
        return canvas.render(panels, ax, fig, draw, size=chart_size(names))
