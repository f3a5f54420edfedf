"""A table of scores that can plot itself."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from earthpy._plots import canvas
from earthpy._plots.canvas import Ends, Texts
from earthpy._plots.dots import chart_size, name_rows
from earthpy._plots.lettering import label
from earthpy._support import checks as check


class ScoreTable(pd.DataFrame):  # type: ignore[misc]
    """What `importance` and `splines.compare` return: a DataFrame that knows how to plot itself.

    A column ending in ``_se`` holds standard errors.
    """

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
    ) -> Any:
        """Draw a dot chart of each score, with bars of one standard error.

        Parameters
        ----------
        most : int
            The most rows to show.
        main, xlab, ylab, xlim, ylim
            As in `plotres`.
        ax, fig
            As in `plotmo`.

        Returns
        -------
        Figure or Axes
        """
        table = pd.DataFrame(self).head(check.whole("most", most, 1))
        note = f" (top {len(table)} of {len(self)})" if len(table) < len(self) else ""

        def paint(name: str, ax: Any) -> None:
            ax.errorbar(
                table[name], np.arange(len(table)), xerr=table.get(f"{name}_se"), fmt="o",
                color=canvas.BLUE, ms=5, capsize=2,
            )  # fmt: skip
            label(ax, "", name + note)
            ax.locator_params(axis="x", nbins=5)
            name_rows(ax, list(table.index))

        names = [name for name in table if not name.endswith("_se")]
        panels = [canvas.Panel(name, table, partial(paint, name)) for name in names]
        width, height = chart_size(list(table.index))
        caption = ", ".join(self.attrs.get("responses", ()))
        panels = canvas.dressed(panels, main, xlab, ylab, xlim, ylim)
        return canvas.render(
            panels,
            ax,
            fig,
            True,
            caption,
            size=(width, 1.25 * height),
            note=self.attrs.get("note", ""),
        )
