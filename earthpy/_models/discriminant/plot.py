"""Panels of the rows and the classes' centres among the variates."""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._plots import canvas, statistics
from earthpy._plots.canvas import Panel
from earthpy._plots.lettering import label, legend, name_ticks


def discriminant_panels(
    variates: Floats,
    codes: Ints,
    classes: Sequence[Any],
    means: Floats,
    owners: Ints,
    coords: list[int],
) -> list[Panel]:
    """Return the rows and the centres, for each pair of the variates in `coords`."""
    rows = statistics.thin(3000, *variates[:, coords].T)

    def paint(pair: tuple[int, ...], ax: Any) -> None:
        def place(values: Floats, class_codes: Ints, spread: float) -> tuple[Floats, Floats]:
            if len(pair) == 2:
                return values[:, pair[0]], values[:, pair[1]]
            return values[:, pair[0]], class_codes + np.random.default_rng(0).uniform(
                -spread, spread, len(class_codes)
            )

        entries = []
        for k, name in enumerate(classes):
            chosen, style = rows[codes[rows] == k], canvas.point_style(k)
            canvas.scatter(ax, *place(variates[chosen], codes[chosen], 0.25), **style)
            centres = place(means[owners == k], owners[owners == k], 0)
            entries.append(
                (ax.scatter(*centres, s=70, edgecolors=canvas.INK, zorder=4, **style), name)
            )
        axis_names = [f"Discriminant variate {k + 1}" for k in pair]
        label(ax, "", *axis_names)
        if len(pair) == 1:
            name_ticks(ax.yaxis, classes)
        else:
            legend(ax, entries, "Centres", loc="upper left", bbox_to_anchor=(1, 1))

    panels = []
    for pair in itertools.combinations(coords, min(2, len(coords))):
        table = pd.DataFrame({f"v{k + 1}": variates[rows, k] for k in pair}, rows)
        table["class"] = pd.Categorical.from_codes(codes[rows], pd.Index(classes))
        panels.append(Panel(":".join(table.columns[:-1]), table, partial(paint, pair)))
    return panels
