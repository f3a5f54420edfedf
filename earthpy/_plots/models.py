"""Panels that set earth models side by side."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from earthpy._losses.words import Words
from earthpy._plots import canvas
from earthpy._plots.canvas import Panel
from earthpy._plots.lettering import label, legend
from earthpy._plots.residuals import cumulative_table
from earthpy._plots.selection import selection_table, zoom
from earthpy._records.record import EarthRecord
from earthpy._records.residuals import residuals
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError


def comparison_panels(models: Mapping[str, EarthRecord], which: Any) -> list[Panel]:
    """Return the GRSq curves (`which` 1) and residual distributions (2) of several models."""
    panels = []
    for code in np.ravel(which).tolist():
        if check.whole("which", code, 1, 2) == 1:
            if len({m.options.loss_kind.name for m in models.values()}) > 1:
                raise EarthValueError("which=1 compares models of the same loss; pass which=2.")
            words = next(iter(models.values())).fit.words
            table = pd.DataFrame(
                {name: selection_table(m.fit).iloc[:, 0] for name, m in models.items()}
            )
            sizes = [len(m.fit.selected) for m in models.values()]
            panels.append(
                Panel("Model comparison", table, partial(_draw_grsq, table, sizes, words))
            )
        else:
            parts = {
                name: cumulative_table(residuals(m, m.fit.selection.scale).ravel())
                for name, m in models.items()
            }
            table = pd.concat(parts, names=["model"])
            panels.append(Panel("Cumulative distribution", table, partial(_draw_cumulative, parts)))
    return panels


def _model_legend(ax: Any, entries: list[tuple[Any, str]]) -> None:
    if len(entries) <= 12:  # more are folds, which need no names
        legend(ax, entries, loc="lower right", fontsize="x-small", ncols=1 + (len(entries) > 4))


def _draw_grsq(table: pd.DataFrame, sizes: list[int], words: Words, ax: Any) -> None:
    entries, table = [], table.replace(-np.inf, np.nan)
    for k, (name, curve) in enumerate(table.items()):
        entries.append((ax.plot(table.index, curve, **canvas.line_style(k))[0], name))
        ax.plot(sizes[k], curve[sizes[k]], ls="", zorder=4, **canvas.point_style(k))
    label(ax, "Model comparison", "Number of terms (marked: selected)", words.charged_share)
    zoom(ax, [table[name].dropna() for name in table], [0.0], 0.55)  # for the legend
    _model_legend(ax, entries)


def _draw_cumulative(parts: dict[str, pd.DataFrame], ax: Any) -> None:
    entries = [
        (
            ax.step(part["abs_residual"], part["proportion"], where="post", **canvas.line_style(k))[
                0
            ],
            name,
        )
        for k, (name, part) in enumerate(parts.items())
    ]
    label(ax, "Cumulative distribution", "Abs residuals", "Proportion")
    _model_legend(ax, entries)
