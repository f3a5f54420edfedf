"""The largest parts of a prediction."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._plots import canvas
from earthpy._plots.axes import plane_grid, sweep, typical_row, variable_axis
from earthpy._plots.bends import places_along
from earthpy._plots.canvas import Panel
from earthpy._plots.curves import Extras, draw_curve
from earthpy._plots.dots import name_rows
from earthpy._plots.lettering import label, wrapped
from earthpy._plots.surfaces import draw_surface
from earthpy._sums.contributions import Decomposition
from earthpy._views.record import RecordView


def part_panels(view: RecordView, parts: Decomposition, most: int) -> list[Panel]:
    """Return a chart of the parts' sizes, then the `most` largest of one or two variables."""
    view = view.by_calendar_part()
    ranking, names = parts.ranking(view.number), parts.names
    sizes = pd.DataFrame({"sd": parts.centring.spreads[view.number]}, names).iloc[ranking]
    background, tables, planes = typical_row(view, None, None), dict[str, pd.DataFrame](), {}

    def values(place: int, frame: pd.DataFrame) -> Floats:
        return parts.values(view.rows(frame).x, np.array([place]), view.number)[0, 0]

    for place in ranking.tolist():
        inputs = view.record.predictors.inputs_of(sorted(parts.columns[place]))
        if len(tables) < most and 1 <= len(inputs) <= 2:
            axes = [variable_axis(view, name, 5) for name in inputs]
            predict = partial(values, place)
            places = places_along(axes, 40 if axes[1:] else 400, view, predict, background)
            grid = plane_grid(axes, places)
            index = pd.DataFrame(grid).set_index(inputs).index
            found = sweep(predict, background, grid)
            tables[names[place]] = pd.DataFrame(found, index, ["fit"])
            planes[names[place]] = (axes, places)
    curves = np.concatenate([[0.0], *(tables[k]["fit"] for k in tables if len(planes[k][0]) == 1)])
    limits = (curves.min() - np.ptp(curves) / 12, curves.max() + np.ptp(curves) / 20)
    label, extras = f"Part of {view.label}", Extras(view, None, None, None, 20, 0, 3000, False)
    panels = [Panel("Sizes", sizes, partial(_draw_sizes, sizes))]
    for name, table in tables.items():
        axes, places = planes[name]
        paint = partial(draw_curve, axes[0], table, places[0], label, extras, limits)
        if axes[1:]:
            z = table["fit"].to_numpy().reshape(len(places[0]), -1)
            how = {"axes": tuple(axes), "places": places, "z": z, "z_label": "", "limits": None}
            paint = partial(draw_surface, kind="image", **how)
        panels.append(Panel(name, table, paint, extra_height=axes[0].tick_room))
    return panels


def _draw_sizes(sizes: pd.DataFrame, ax: Any) -> None:
    shown = sizes["sd"].head(12)
    title = f"The {len(shown)} largest of {len(sizes):,} parts" if len(sizes) > 12 else "The parts"
    ax.barh(range(len(shown)), shown, 0.62, color=canvas.BLUE)
    label(ax, title, "Standard deviation")
    name_rows(ax, [wrapped(name, 24, 1) for name in shown.index] or [""])
