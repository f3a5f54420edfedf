"""Where the replicates put their knots."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from earthpy._models.bootstrap.record import BootRecord
from earthpy._models.bootstrap.tables import knot_table, knots_of
from earthpy._plots import canvas, statistics
from earthpy._plots.canvas import Panel
from earthpy._plots.lettering import date_ticks, label, legend, part_ticks

_BINS = 25


def knot_panels(boot: BootRecord, variables: str | Sequence[str] | None) -> list[Panel]:
    """Return a histogram for each of the `variables`; by default those with knots in the model."""
    names, knots, in_model = boot.base.predictors.names, knot_table(boot), knots_of(boot.base.fit)
    if variables is None:
        chosen = list(dict.fromkeys(names[j] for j, _ in in_model)) or list(
            knots["variable"].unique()
        )
    else:
        chosen = statistics.matching("variables", variables, list(names))
    panels = []
    for name in chosen:
        j, found = names.index(name), knots[knots["variable"] == name]
        fits = (fit for fit in (boot.base.fit, *boot.fits) if j in fit.columns)
        ends = [fit.limits[fit.columns.index(j)] for fit in fits if fit.limits is not None]
        edges = np.histogram_bin_edges(np.ravel(ends), _BINS)
        bins = np.clip(edges.searchsorted(found["knot"], "right") - 1, 0, _BINS - 1)
        counts = found["replicate"].groupby(bins).nunique().reindex(range(_BINS), fill_value=0)
        table = pd.DataFrame(
            {"start": edges[:-1], "end": edges[1:], "share": counts / len(boot.fits)}
        )
        share = found["replicate"].nunique() / len(boot.fits)
        cuts = [cut for column, cut in in_model if column == j]
        dated = boot.base.predictors.dated
        ticks = (
            partial(date_ticks, zone=dated[j])
            if j in dated
            else partial(part_ticks, values=edges[1:])
        )
        panels.append(Panel(name, table, partial(_draw, name, table, cuts, share, ticks)))
    return panels


def _draw(
    name: str, table: pd.DataFrame, cuts: list[float], share: float, ticks: Any, ax: Any
) -> None:
    widths = table["end"] - table["start"]
    bars = ax.bar(table["start"], table["share"], 0.92 * widths, align="edge", color=canvas.SKY)
    lines = [ax.axvline(cut, ymax=0.8, color=canvas.INK, ls="--", lw=1.2) for cut in cuts]
    ax.set_ylim(0, 1.32 * max(table["share"].max(), 0.05))
    label(ax, f"Has a knot in {share:.0%} of refits", name, "Share with a knot here")
    ticks(ax.xaxis)
    entries = [(bars, "refits"), *((line, "the model") for line in lines[:1])]
    legend(ax, entries, loc="upper center", ncols=2)
