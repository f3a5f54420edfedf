"""A Cox model's curves: for chosen rows, for risk groups, and of its Schoenfeld residuals."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.survival import STOP, STRATUM
from earthpy._losses.classes import Z95
from earthpy._losses.loss import Fitted
from earthpy._plots import canvas
from earthpy._plots.canvas import Panel
from earthpy._plots.lettering import label, legend
from earthpy._survival.baseline import Baseline
from earthpy._survival.kaplan_meier import KaplanMeier
from earthpy._survival.risk_sets import RiskSets

MOST_CURVES = 20
_MOST_TIMES, _MOST_POINTS = 200, 3000


def curve_panel(curves: pd.DataFrame, time: str) -> Panel:
    """Return the graph of `curves`, which has a row for each time and a column for each curve."""

    def draw(ax: Any) -> None:
        entries = [
            (ax.step(curves.index, values, where="post", lw=1.7, **canvas.line_style(k))[0], name)
            for k, (name, values) in enumerate(curves.items())
        ]
        _dress(ax, "Predicted survival", time)
        legend(ax, entries, loc="best")

    return Panel("Survival", curves, draw)


def _dress(ax: Any, title: str, time: str) -> None:
    ax.set_ylim(0, 1.02)
    ax.margins(x=0)
    label(ax, title, time, "Survival")


def group_table(rows: Fitted, baseline: Baseline, groups: Any) -> pd.DataFrame:
    """Return each group's mean predicted curve beside its Kaplan-Meier curve, with 95% limits."""
    tables = {}
    for number in np.unique(groups).tolist():
        y, eta, weights = (values[..., groups == number] for values in rows)
        curve = KaplanMeier.of(y, weights)
        times = np.unique([0.0, *curve.times[curve.times >= 0], y[STOP].max()])
        times = times[np.unique(np.linspace(0, len(times) - 1, _MOST_TIMES).round().astype(int))]
        strata, predicted = y[STRATUM].astype(np.int64), np.zeros(len(times))
        for start in range(0, len(weights), 4096):
            some = slice(start, start + 4096)
            hazards = baseline.at(strata[some], times[:, None]) * np.exp(eta[0, some])
            predicted += np.exp(-hazards) @ weights[some] / weights.sum()
        columns = dict(zip(("actual", "lwr", "upr"), curve.limits(times, Z95), strict=True))
        tables[number + 1] = pd.DataFrame(
            {"predicted": predicted, **columns, "rows": len(weights)}, pd.Index(times, name="time")
        )
    return pd.concat(tables, names=["group"])


def group_panel(table: pd.DataFrame, time: str) -> Panel:
    """Return the graph of a `group_table`."""

    def draw(ax: Any) -> None:
        entries, count = [], len(table.index.unique("group"))
        for k, (_, curves) in enumerate(table.groupby(level="group")):
            times, colour = curves.index.get_level_values("time"), canvas.line_style(k)["color"]
            band = {"color": colour, "alpha": 0.15, "lw": 0, "step": "post"}
            ax.fill_between(times, curves["lwr"], curves["upr"], **band)
            (line,) = ax.step(times, curves["actual"], where="post", color=colour, lw=1.2)
            ax.plot(times, curves["predicted"], "--", color=colour, lw=1.8)
            end = {0: ", lowest risk", count - 1: ", highest risk"}.get(k, "") * (count > 1)
            entries.append((line, f"group {k + 1}{end} ({curves['rows'].iloc[0]:,} rows)"))
        keys = (("-", "Kaplan-Meier, with 95% limits"), ("--", "predicted"))
        entries += [(ax.plot([], [], dashes, color=canvas.GREY)[0], text) for dashes, text in keys]
        _dress(ax, "Risk groups", time)
        legend(ax, entries, width=40, loc="best")

    return Panel("Risk groups", table, draw)


def schoenfeld_panels(rows: Fitted, parts: Floats, names: Sequence[str], time: str) -> list[Panel]:
    """Return a graph for each of the `parts` of the score, of its strength over time.

    A scaled residual estimates, at its event's time, the factor by which the part should count.
    """
    sets = RiskSets(rows.y, rows.eta[0], rows.weights)
    is_event, spreads = sets.events > 0, parts.std(axis=1, keepdims=True)
    scaled = parts / np.where(spreads > 0, spreads, 1.0)
    covariance = sets.events.sum() * np.linalg.pinv(sets.information(scaled), 1e-10, True)
    residuals = covariance @ sets.schoenfeld(scaled) / np.where(spreads > 0, spreads, 1.0)
    order = rows.y[STOP, is_event].argsort(kind="stable")
    times, weights = rows.y[STOP, is_event][order], sets.events[is_event][order]
    # The trend is a cubic in the order of the events, so that a few late ones do not decide it.
    ranks = pd.Series(times).rank().to_numpy() / len(times)
    basis = np.polynomial.legendre.legvander(2 * ranks - 1, min(3, len(np.unique(times)) - 1))
    smoother = np.linalg.pinv(basis.T * weights @ basis) @ (basis.T * weights)
    leverages = np.einsum("ik,kl,il->i", basis, smoother @ smoother.T, basis)
    panels = []
    for k, name in enumerate(names):
        values = 1 + residuals[k, order]
        trend = basis @ (smoother @ values)
        half = Z95 * np.sqrt(covariance[k, k] * leverages) / (spreads[k, 0] or 1)
        columns = {"residual": values, "trend": trend, "lwr": trend - half, "upr": trend + half}
        table = pd.DataFrame(columns, pd.Index(times, name="time"))
        panels.append(Panel(name, table, partial(_draw_residuals, table, name, time)))
    return panels


def _draw_residuals(table: pd.DataFrame, name: str, time: str, ax: Any) -> None:
    shown = table.iloc[:: 1 + len(table) // _MOST_POINTS]
    canvas.scatter(ax, shown.index, shown["residual"])
    ax.fill_between(shown.index, shown["lwr"], shown["upr"], **canvas.DARK_BAND)
    ax.plot(shown.index, shown["trend"], color=canvas.BLUE, lw=2)
    ax.axhline(1, color=canvas.RED, ls="--", lw=1.2)
    # A weak part has vast residuals, beside which its trend could not be seen.
    low, high = min(0.0, table["lwr"].min()), max(1.0, table["upr"].max())
    least, most = table["residual"].min(), table["residual"].max()
    reach, margin = 1.5 * (high - low), 0.05 * (high - low)
    ax.set_ylim(
        min(low, max(least, low - reach)) - margin, max(high, min(most, high + reach)) + margin
    )
    label(ax, name, time, "Strength (1 as fitted)")
