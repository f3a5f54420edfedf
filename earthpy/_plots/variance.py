"""The panels of a variance model."""

from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._plots import canvas, statistics
from earthpy._plots.axes import Axis, plain_axis, sweep, typical_row, variable_axis
from earthpy._plots.calendar import on_calendar
from earthpy._plots.canvas import Panel
from earthpy._plots.lettering import label, legend
from earthpy._plots.residuals import Residuals, spread_panel
from earthpy._plots.selection import selection_panel
from earthpy._records.intervals import variance_of
from earthpy._records.record import EarthRecord
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._uncertainty.variance import SD_PER_ABS
from earthpy._views.earth import VarianceView


def variance_panels(record: EarthRecord, which: Any, info: bool) -> list[Panel]:
    """Return R's four panels, or those in `which`."""
    view, variance = VarianceView(record, "abs.residual"), variance_of(record, "plot")
    sample, level = record.data.sample, view.fitted()
    default = [1, 2, 3, 4][: 3 + (variance.selection is not None)]
    panels = []
    for code in default if which is None else np.ravel(which).tolist():
        if check.whole("which", code, 1, 4) == 1:
            parent = record.fit.predict(sample.x, sample.offset)[0]
            rows = statistics.thin(3000, parent)
            curve = statistics.level_means(parent[rows], level[rows])
            if variance.method.startswith("x.") and len(view.variables) > 1:
                curve = statistics.lowess(parent, level, 0.3)  # not a function of it
            panels.append(_spread(view, plain_axis("Fitted", parent), curve, "fitted", info))
        elif code == 2:
            parted = view.by_calendar_part()
            name, held = (parted.singles() or parted.variables)[0], typical_row(parted, None, None)
            axis = on_calendar(parted, variable_axis(parted, name), held, 0)
            values, places = axis.grid(100)
            curve = places, sweep(parted.predict, held, {name: values})[:, 0]
            panels.append(_spread(view, axis, curve, name, info))
        elif code == 3:
            errors = view.residuals("response")
            flagged = statistics.largest(np.abs(errors), 3)
            residuals = Residuals(errors, "residuals", view.row_labels, flagged, info=info)
            axis = plain_axis("Fitted abs residual", level)
            panels.append(spread_panel(residuals, 3, axis, "Residuals of the variance model"))
        elif variance.selection is None:
            raise EarthValueError(
                "which=4, the selection graph, needs varmod_method 'earth' or 'x.earth'."
            )
        else:
            panels.append(selection_panel(variance.selection))
    return panels


def _spread(
    view: VarianceView, axis: Axis, curve: tuple[Floats, Floats], against: str, info: bool
) -> Panel:
    title, observed = f"Abs residuals vs {against}", view.response()
    floor = variance_of(view.record, "plot").min_sd / SD_PER_ABS
    table = pd.DataFrame({"x": curve[0], "abs_residual": curve[1]})

    def draw(ax: Any) -> None:
        rows = statistics.thin(3000, observed)
        canvas.scatter(
            ax, statistics.jittered(axis.numbers[rows], axis.levels is not None), observed[rows]
        )
        style = (
            {"ls": "", "marker": "_", "ms": 25, "mew": 2} if axis.levels is not None else {"lw": 2}
        )
        entries = [
            (
                ax.plot(table["x"], table["abs_residual"], color=canvas.BLUE, **style)[0],
                "variance model",
            ),
            (ax.axhline(floor, color=canvas.INK, ls=":", lw=1), "min_sd"),
        ]
        if info:
            entries.append(
                (
                    ax.plot(*statistics.lowess(axis.numbers, observed), "--", color=canvas.RED)[0],
                    "smooth",
                )
            )
        ax.set_ylim(0, 1.3 * max(observed.max(), 1e-300))
        legend(ax, entries, loc="upper left", ncols=2, fontsize="x-small", markerscale=0.5)
        label(ax, title, axis.name, "Abs residual")
        axis.mark(ax.xaxis)
        right = ax.secondary_yaxis("right", (lambda v: v * SD_PER_ABS, lambda v: v / SD_PER_ABS))
        right.set_ylabel("Standard deviation")
        right.tick_params(labelsize="small")

    return Panel(title, table, draw, extra_height=axis.tick_room)
