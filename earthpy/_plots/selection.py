"""The model-selection graph: fit against the number of terms."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.terms import used_columns
from earthpy._learners.earth.fit import Fit
from earthpy._plots import canvas
from earthpy._plots.canvas import Panel
from earthpy._plots.lettering import label, legend_below
from earthpy._records.record import EarthRecord


def selection_table(fit: Fit) -> pd.DataFrame:
    """Return GRSq and RSq, or what stands for them, and the number of predictors for each size."""
    rows = [
        (*fit.selection.shares_of(error, subset := fit.subset(size)), len(used_columns(subset)))
        for size, error in enumerate(fit.selection.errors.tolist(), 1)
    ]
    sizes, words = pd.RangeIndex(1, len(rows) + 1, name="nterms"), fit.words.columns
    return pd.DataFrame(rows, sizes, [words.charged_share, words.share, "npreds"])


def selection_panel(fit: Fit, record: EarthRecord | None = None, infold: bool = False) -> Panel:
    """Return the graph of one fit, with the folds' curves if its `record` has them."""
    table, folds = selection_table(fit), []
    if record and record.cv:
        tables = [values[:, : len(table)] for values in record.rsq_by_size]
        for kind, values in zip(("oof", "infold")[: 1 + infold], tables, strict=False):
            names = [*(f"{kind}_{label}" for label in record.cv.labels), f"mean_{kind}"]
            table = table.join(pd.DataFrame(values.T, table.index, names))
            folds.append((kind, names[:-1]))
    return Panel("Model selection", table, lambda ax: _draw(ax, table, fit, folds))


def zoom(ax: Any, curves: Sequence[pd.Series], chosen: Sequence[float], room: float) -> None:
    """Label the sizes, and show the part where the choice is made, not the plunge at either end.

    The share `room` of that range is left free underneath.
    """
    shown = np.concatenate([curve.to_numpy()[min(1, len(curve) - 1) :] for curve in curves])
    shown = shown[np.isfinite(shown)]
    if len(shown):
        high = shown.max()
        low = max(shown.min(), min(0.0, *chosen) - 0.2)
        span = max(high - low, 0.02)
        ax.set_ylim(low - room * span, high + 0.08 * span)
    ax.xaxis.get_major_locator().set_params(integer=True)


def _draw(ax: Any, table: pd.DataFrame, fit: Fit, folds: list[tuple[str, list[str]]]) -> None:
    from matplotlib.collections import LineCollection

    sizes, dot = table.index.to_numpy(), {"marker": "o"} if len(table) == 1 else {}
    grsq, rsq = table.iloc[:, 0].replace(-np.inf, np.nan), table.iloc[:, 1]
    size, (*_, share, charged) = len(fit.selected), fit.words
    entries = [
        (ax.plot(sizes, grsq, color=canvas.INK, lw=2, zorder=4, **dot)[0], charged),
        (ax.plot(sizes, rsq, "--", color=canvas.RED, zorder=4)[0], share),
        (ax.axvline(size, color=canvas.INK, ls=":", lw=1), "selected"),
    ]
    curves = [grsq, rsq]
    for (kind, names), colour in zip(folds, (canvas.BLUE, canvas.GREEN), strict=False):
        mean, words = table[f"mean_{kind}"], "out-of-fold" if kind == "oof" else "in-fold"
        lines = [np.column_stack([sizes, table[name]]) for name in names]
        faint = max(0.06, min(0.4, 3 / len(names)))
        ax.add_collection(LineCollection(lines, color=colour, lw=0.6, alpha=faint), autolim=False)
        dashes = "-." if kind == "oof" else (0, (1, 1))
        entries.append(
            (ax.plot(sizes, mean, ls=dashes, color=colour, lw=2, zorder=5)[0], f"{words} {share}")
        )
        if kind == "oof" and mean.notna().any():
            best = ax.plot(mean.idxmax(), mean.max(), "o", color=colour, mfc="white", zorder=6)[0]
            entries.append((best, "best out-of-fold"))
        curves += [mean, table[names].quantile(0.25, axis=1), table[names].quantile(0.75, axis=1)]
    label(ax, "Model selection", "Number of terms", f"{share} and {charged}")
    zoom(ax, curves, [np.nan_to_num(grsq[size])], 0.08)
    if not folds:
        right, most = ax.twinx(), max(1, table["npreds"].max())
        steps = right.step(sizes, table["npreds"], where="mid", color=canvas.GREY, lw=0.9)[0]
        right.set(ylim=(-0.1 * most, 1.3 * most), yticks=range(0, most + 1, 1 + most // 6))
        right.set_ylabel("Predictors used", color=canvas.GREY)
        right.tick_params(labelsize="small", colors=canvas.GREY)
        right.spines["top"].set_visible(False)
        entries.append((steps, "predictors"))
    legend_below(ax, entries)
