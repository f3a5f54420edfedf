"""Plots that set things side by side: models, predictors, and classes."""

import itertools
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._fitting.fit import Words, words_for
from earthpy._fitting.record import EarthRecord
from earthpy._fitting.residuals import residuals
from earthpy._plots import canvas, statistics
from earthpy._plots.canvas import Panel
from earthpy._plots.residuals import cumulative_table
from earthpy._plots.selection import selection_table, zoom
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError


def comparison_panels(models: Mapping[str, EarthRecord], which: Any) -> list[Panel]:
    """Return the GRSq curves (`which` 1) and residual distributions (2) of several models."""
    panels = []
    for code in np.ravel(which).tolist():
        if check.whole("which", code, 1, 2) == 1:
            if len({m.options.loss_name for m in models.values()}) > 1:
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
                name: cumulative_table(
                    residuals(m, "response" if m.fit.by_loss else "earth").ravel()
                )
                for name, m in models.items()
            }
            table = pd.concat(parts, names=["model"])
            panels.append(Panel("Cumulative distribution", table, partial(_draw_cumulative, parts)))
    return panels


def _model_legend(ax: Any, entries: list[tuple[Any, str]]) -> None:
    if len(entries) <= 12:  # more are folds, which need no names
        canvas.legend(
            ax, entries, loc="lower right", fontsize="x-small", ncols=1 + (len(entries) > 4)
        )


def _draw_grsq(table: pd.DataFrame, sizes: list[int], words: Words, ax: Any) -> None:
    entries, table = [], table.replace(-np.inf, np.nan)
    for k, (name, curve) in enumerate(table.items()):
        entries.append((ax.plot(table.index, curve, **canvas.line_style(k))[0], name))
        ax.plot(sizes[k], curve[sizes[k]], ls="", zorder=4, **canvas.point_style(k))
    canvas.label(ax, "Model comparison", "Number of terms (marked: selected)", words.charged_share)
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
    canvas.label(ax, "Cumulative distribution", "Abs residuals", "Proportion")
    _model_legend(ax, entries)


def name_rows(ax: Any, names: Sequence[object]) -> None:
    """Write one name on each row of a dot chart, the first at the top."""
    ax.set_yticks(
        range(len(names)), [canvas.wrapped(name, 44, 1) for name in names], **canvas.PLAIN
    )
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.grid(axis="y", color=canvas.PALE, lw=0.5)
    ax.set_axisbelow(True)


def chart_size(names: Sequence[object]) -> tuple[float, float]:
    """Return the size for a dot chart of these rows."""
    longest = min(40, max((len(str(name)) for name in names), default=0))
    return 3.3 + 0.05 * longest, 1.1 + 0.16 * max(len(names), 2)


class ImportanceTable(pd.DataFrame):  # type: ignore[misc]
    """The table that `evimp` returns: a DataFrame that knows how to plot itself."""

    def plot(self, *, most: int = 40, ax: Any = None, fig: Any = None, draw: bool = True) -> Any:
        """Plot the three criteria, the most important predictor at the top.

        Parameters
        ----------
        most : int
            The most predictors to show.
        ax, fig, draw
            As in `plotmo`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
        """
        each = (words_for(loss).columns for loss in ("deviance", "quantile"))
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
            canvas.label(ax, "", f"Importance by {gcv} and {rss}{cut}")
            name_rows(ax, names or [""])
            ax.set_xlim(min(0, *table[gcv] - 4, 0) if (table[gcv] < 0).any() else 0, 105)
            top = ax.secondary_xaxis("top", (lambda v: v / per_subset, lambda v: v * per_subset))
            top.set_xlabel("Subsets that hold the predictor")
            top.xaxis.get_major_locator().set_params(integer=True)
            top.tick_params(labelsize="small")
            canvas.legend(ax, entries, loc="upper left", bbox_to_anchor=(1, 1))

        return canvas.render(
            [Panel("Importance", table, paint)], ax, fig, draw, size=chart_size(names)
        )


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
        def place(values: Floats, own: Ints, spread: float) -> tuple[Floats, Floats]:
            if len(pair) == 2:
                return values[:, pair[0]], values[:, pair[1]]
            return values[:, pair[0]], own + np.random.default_rng(0).uniform(
                -spread, spread, len(own)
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
        canvas.label(ax, "", *axis_names)
        if len(pair) == 1:
            canvas.name_ticks(ax.yaxis, classes)
        else:
            canvas.legend(ax, entries, "Centres", loc="upper left", bbox_to_anchor=(1, 1))

    panels = []
    for pair in itertools.combinations(coords, min(2, len(coords))):
        table = pd.DataFrame({f"v{k + 1}": variates[rows, k] for k in pair}, rows)
        table["class"] = pd.Categorical.from_codes(codes[rows], pd.Index(classes))
        panels.append(Panel(":".join(table.columns[:-1]), table, partial(paint, pair)))
    return panels
