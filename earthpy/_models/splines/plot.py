"""Panels for the components of a spline model."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from earthpy._design.predictors import unique
from earthpy._models.splines.smooths import SplineFit
from earthpy._plots import canvas
from earthpy._plots.axes import read_axis
from earthpy._plots.lettering import date_ticks, label, part_ticks
from earthpy._plots.statistics import sample_rows
from earthpy._plots.surfaces import draw_surface
from earthpy._records.record import AnyRecord


def component_panels(fit: SplineFit, base: AnyRecord, quantile: float) -> list[canvas.Panel]:
    """Return a panel for each component of one or two variables."""
    names, panels = base.predictors.names, []
    for component, place in zip(fit.components, fit.places, strict=True):
        columns = list(component.columns)
        if len(columns) not in (1, 2):
            continue
        count = 100 if len(columns) == 1 else 30
        grids = [np.linspace(basis.knots[0], basis.knots[-1], count) for basis in component.bases]
        x = np.zeros((len(names), count ** len(columns)))
        x[columns] = [grid.ravel() for grid in np.meshgrid(*grids, indexing="ij")]
        basis = component.curve_basis(x)
        values = basis @ fit.coefficients[place]
        half = quantile * np.sqrt(fit.variance * fit.spread(basis, place))
        table = pd.DataFrame({"fit": values, "lwr": values - half, "upr": values + half})
        headings = unique([*table.columns, *(names[j] for j in columns)])[3:]
        table = pd.concat([pd.DataFrame(x[columns].T, columns=list(headings)), table], axis=1)
        if len(columns) == 2:
            first, second = (read_axis(pd.Series(x[j], name=names[j])) for j in columns)
            paint = partial(
                draw_surface, kind="image", axes=(first, second), places=grids,
                z=values.reshape(count, count), z_label=component.label, limits=None,
            )  # fmt: skip
        else:
            seen = base.data.sample.x[columns[0]] if base.has_rows else np.empty(0)
            up = (
                component.label if component.by is None else f"Coefficient of {names[component.by]}"
            )
            paint = partial(
                _paint_curve,
                table=table,
                across=names[columns[0]],
                up=up,
                seen=seen[sample_rows(len(seen), 500)],
            )
        dated = base.predictors.dated
        zones = {side: dated[j] for side, j in zip("xy", columns, strict=False) if j in dated}
        panels.append(canvas.Panel(component.label, table, partial(_with_dates, paint, zones)))
    return panels


def _with_dates(paint: Any, zones: dict[str, Any], ax: Any) -> None:
    paint(ax)
    for side, zone in zones.items():
        date_ticks(getattr(ax, f"{side}axis"), zone)


def _paint_curve(ax: Any, table: pd.DataFrame, across: str, up: str, seen: Any) -> None:
    x, fit, low, high = table.to_numpy().T
    ax.axhline(0, color=canvas.PALE, lw=0.8)
    ax.fill_between(x, low, high, color=canvas.SKY, alpha=0.35, lw=0)
    ax.plot(x, fit, color=canvas.BLUE)
    ax.vlines(seen, 0, 0.025, color=canvas.GREY, lw=0.5, transform=ax.get_xaxis_transform())
    label(ax, "", across, up)
    part_ticks(ax.xaxis, x)
