"""Panels of residuals: their distribution, and their spread against something."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._plots import canvas, statistics
from earthpy._plots.axes import Axis
from earthpy._plots.canvas import Panel
from earthpy._plots.lettering import PLAIN, label, legend, wrapped

# R's `which` codes: the vertical axis as a name and a function, and whether x is logged.
SPREADS: dict[int, tuple[str, Callable[[Floats], Floats], bool]] = {
    3: ("{}", np.asarray, False),
    5: ("Abs {}", np.abs, False),
    6: ("Sqrt abs {}", lambda r: np.sqrt(np.abs(r)), False),
    7: ("Abs {}", np.abs, True),
    8: ("Cube root of squared {}", lambda r: np.abs(r) ** (2 / 3), True),
    9: ("Log abs {}", lambda r: np.log10(np.abs(r)), True),
}
_QUANTILES = (0.25, 0.5, 0.75, 0.9, 0.95)


@dataclass(frozen=True)
class Residuals:
    """Residuals, and how their panels are to be dressed."""

    values: Floats
    name: str
    labels: pd.Index
    flagged: Ints  # the rows to label
    npoints: int = 3000
    info: bool = False
    smooth_col: Any = True
    jitter: float = 0.0
    rsq: float | None = None
    bands: tuple[Floats, Floats] | None = None  # half-widths, wide then narrow
    level: float = 0.0
    fold_shift: Floats | None = None  # the mean out-of-fold prediction, less the fit
    robust: bool = True  # the smooth; a robust one would ignore the rarer class


def _ranks(n: int, npoints: int) -> Ints:
    """Return spread positions in a sorted column, with all of both tails."""
    if not 0 <= npoints < n:
        return np.arange(n)
    tail = np.arange(min(50, n))
    return np.unique([*np.linspace(0, n - 1, max(npoints, 2)).astype(int), *tail, *(n - 1 - tail)])


def cumulative_table(values: Floats, npoints: int = 3000) -> pd.DataFrame:
    """Return the empirical distribution of the absolute `values`."""
    sizes = np.sort(np.abs(values[np.isfinite(values)]))
    kept = _ranks(len(sizes), npoints)
    return pd.DataFrame({"abs_residual": sizes[kept], "proportion": (kept + 1) / len(sizes)})


def cumulative_panel(residuals: Residuals) -> Panel:
    """Return `which` 2."""
    table = cumulative_table(residuals.values, residuals.npoints)

    def draw(ax: Any) -> None:
        x, y = table["abs_residual"], table["proportion"]
        ax.step([0, *x], [0, *y], where="post", color=canvas.BLUE, lw=1.8)
        marks = np.nanquantile(np.abs(residuals.values), _QUANTILES)
        ax.vlines(marks, 0, _QUANTILES, color=canvas.PALE, lw=0.7, zorder=1)
        ax.hlines(_QUANTILES, 0, marks, color=canvas.PALE, lw=0.7, zorder=1)
        shown = zip(_QUANTILES, marks, strict=True)
        lines = [
            f"{share:.0%} within {size:.3g}"
            for share, size in shown
            if residuals.info or share in (0.5, 0.95)
        ]
        _note(ax, "\n".join(lines), 0.98, 0.04, ha="right", va="bottom")
        ax.set_xlim(left=0)
        ax.set_ylim(0, 1.03)
        label(ax, "Cumulative distribution", f"Abs {residuals.name}", "Proportion")

    return Panel("Cumulative distribution", table, draw)


def qq_panel(residuals: Residuals) -> Panel:
    """Return `which` 4."""
    from scipy.special import ndtri

    order = np.argsort(residuals.values)[: np.isfinite(residuals.values).sum()]
    n, shift = len(order), 0.375 if len(order) <= 10 else 0.5
    kept = np.union1d(_ranks(n, residuals.npoints), np.isin(order, residuals.flagged).nonzero()[0])
    rows, normal = order[kept], ndtri((kept + 1 - shift) / (n + 1 - 2 * shift))
    table = pd.DataFrame({"x": normal, "y": residuals.values[rows]}, residuals.labels[rows])

    def draw(ax: Any) -> None:
        canvas.scatter(ax, table["x"], table["y"], color=canvas.BLUE)
        quartiles = np.quantile(residuals.values[order], [0.25, 0.75])
        centre, slope = quartiles.mean(), np.ptp(quartiles) / (2 * ndtri(0.75))
        ax.plot(normal[[0, -1]], centre + slope * normal[[0, -1]], "--", color=canvas.INK, lw=0.9)
        if residuals.info and (spread := np.std(residuals.values[order])):
            _make_room(ax, below=0.14)
            grid, height = statistics.density(_some(residuals.values) / spread)
            canvas.floor_density(ax, grid, height)
            canvas.floor_density(ax, grid, np.exp(-(grid**2) / 2), color=canvas.RED, ls=":")
            _note(ax, "density: actual (solid), normal (dotted)")
        label(ax, "Residual QQ", "Normal quantiles", _sentence(residuals.name))
        _flag(ax, table, np.isin(rows, residuals.flagged))

    return Panel("Residual QQ", table, draw)


def spread_panel(residuals: Residuals, which: int, axis: Axis, name: str) -> Panel:
    """Return `which` 3 or 5 to 9, against `axis`."""
    pattern, transform, logged = SPREADS[which]
    logged &= axis.levels is None
    with np.errstate(all="ignore"):
        x, y = np.log10(axis.numbers) if logged else axis.numbers, transform(residuals.values)
    x, y = (np.where(np.isfinite(v), v, np.nan) for v in (x, y))
    flagged = residuals.flagged
    if axis.name == "Leverage":
        flagged = np.union1d(flagged, statistics.largest(x, len(flagged))[: len(flagged)])
    rows = np.union1d(statistics.thin(residuals.npoints, y, x), flagged)
    table = pd.DataFrame({"x": x[rows], "y": y[rows]}, residuals.labels[rows])
    if residuals.bands and which == 3:
        table["pint"], table["cint"] = (half[rows] for half in residuals.bands)
    x_name, y_name = ("log10 of " * logged) + axis.name, _sentence(pattern.format(residuals.name))

    def draw(ax: Any) -> None:
        amount = residuals.jitter or 1.0 * (axis.levels is not None)
        shown = table.assign(
            x=statistics.jittered(x[rows], amount), y=statistics.jittered(y[rows], residuals.jitter)
        )
        canvas.scatter(ax, shown["x"], shown["y"], zorder=2)
        notes = _trends(ax, residuals, which, x, y, table, axis.name == "Fitted")
        if (lost := np.isnan(x + y).sum()) and (logged or which == 9):
            notes.append(f"{lost} rows have no logarithm")
        if axis.name == "Leverage":
            ax.axvline(np.nanmean(x), color=canvas.PALE, lw=0.8, zorder=1)
        if residuals.info:
            rank = statistics.spearman(axis.numbers, np.abs(residuals.values))
            notes.insert(0, f"Spearman of abs {rank:.2f}")
            if which == 3 and residuals.rsq is not None:
                notes.insert(0, f"RSq {residuals.rsq:.2f}")
            if axis.levels is None and np.isfinite(x).any():
                _make_room(ax, below=0.14)
                canvas.floor_density(ax, *statistics.density(_some(x)))
        _key_and_notes(ax, notes)
        label(ax, name, x_name, y_name)
        axis.mark(ax.xaxis)
        _flag(ax, shown, np.isin(rows, flagged))

    return Panel(name, table, draw, extra_height=axis.tick_room)


def _trends(
    ax: Any,
    residuals: Residuals,
    which: int,
    x: Floats,
    y: Floats,
    table: pd.DataFrame,
    on_fitted: bool,
) -> list[str]:
    """Draw the lines and bands of a spread panel, and return what to say of them."""
    notes: list[str] = []
    if not np.isfinite(x + y).any():
        return notes
    if which == 3:
        ax.axhline(0, color=canvas.INK, lw=0.6, zorder=1)
    if "pint" in table:
        # Rows with nearly the same x can differ in width, so the bands are of local means.
        groups = (
            table["x"] if table["x"].nunique() <= 80 else table["x"].rank(pct=True).mul(40).round()
        )
        local = table.groupby(groups.to_numpy()).mean()
        local.iloc[[0, -1], 0] = table["x"].min(), table["x"].max()
        for name, band in (("pint", canvas.PALE_BAND), ("cint", canvas.DARK_BAND)):
            ax.fill_between(local["x"], -local[name], local[name], **band)
        notes.append(f"{100 * residuals.level:g}% bands")
    if residuals.smooth_col:
        colour = canvas.colour_or(residuals.smooth_col, canvas.RED)
        smooth = statistics.lowess(x, y, robust=residuals.robust)
        ax.plot(*smooth, color=colour, lw=1.8, zorder=4, label="smooth")
    if which == 3 and on_fitted and residuals.fold_shift is not None:
        shift = statistics.lowess(x, residuals.fold_shift)
        ax.plot(*shift, "-.", color=canvas.BLUE, lw=1, zorder=3, label="out-of-fold less fitted")
    if residuals.info and which in (5, 9):
        intercept, slope = statistics.robust_line(x, y)
        ends = np.array([np.nanmin(x), np.nanmax(x)])
        ax.plot(
            ends, intercept + slope * ends, "--", color=canvas.BLUE, zorder=3, label="robust line"
        )
        notes.append(f"slope {slope:.2g}")
    return notes


def _some(values: Floats) -> Floats:
    """Return enough of the finite `values` to sketch their density."""
    values = values[np.isfinite(values)]
    return values[statistics.sample_rows(len(values), 20_000)]


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _make_room(ax: Any, below: float = 0.0, above: float = 0.0) -> None:
    """Widen the vertical range by these shares of it."""
    low, high = ax.get_ylim()
    ax.set_ylim(low - below * (high - low), high + above * (high - low))


def _note(ax: Any, text: str, x: float = 0.02, y: float = 0.99, **align: Any) -> None:
    """Write in a corner; at the top, make room first."""
    if not align:
        _make_room(ax, above=0.1 if len(text) <= 48 else 0.17)
        text, align = wrapped(text, 48), {"va": "top"}
    ax.text(x, y, text, transform=ax.transAxes, fontsize="x-small", color=canvas.INK, **align)


def _key_and_notes(ax: Any, notes: list[str]) -> None:
    """Name the lines along the top of a panel, and write any `notes` under them."""
    if entries := list(zip(*ax.get_legend_handles_labels(), strict=True)):
        _make_room(ax, above=0.09)
        legend(ax, entries, loc="upper left", ncols=2, fontsize="x-small", borderaxespad=0.1)
    if notes:
        _note(ax, ",  ".join(notes), y=0.91 if entries else 0.99)


def _flag(ax: Any, points: pd.DataFrame, flagged: Any) -> None:
    """Label points, each in the nearby place that covers the least."""
    (left, right), (low, high) = ax.get_xlim(), ax.get_ylim()
    u = (points["x"].to_numpy() - left) / (right - left)
    v = (points["y"].to_numpy() - low) / (high - low)
    taken: list[tuple[float, float, float]] = []
    for k in (flagged & np.isfinite(u + v)).nonzero()[0]:
        text, options = wrapped(points.index[k], 20, 1), []
        for side, reach, rise in itertools.product((1, -1), (0.02, 0.08), range(-3, 4)):
            near, at = u[k] + side * reach, v[k] + 0.055 * rise
            a, b = sorted((near, near + side * 0.023 * len(text)))
            under = (u > a - 0.012) & (u < b + 0.012) & (np.abs(v - at) < 0.03)
            clashes = sum(a < d and c < b and abs(at - other) < 0.05 for c, d, other in taken)
            outside = a < 0 or b > 1 or not 0.025 < at < 0.975
            cost = 100 * (outside + clashes + under[flagged].sum()) + under.sum()
            options.append((cost + 0.4 * abs(rise) + 8 * reach, side, near, (a, b, at)))
        _, side, near, box = min(options)
        taken.append(box)
        far = abs(near - u[k]) + abs(box[2] - v[k]) > 0.03
        leader = {
            "arrowstyle": "-",
            "color": canvas.GREY,
            "lw": 0.5,
            "shrinkA": 0,
            "patchA": None,
            "relpos": (side < 0, 0.5),
        }
        ax.annotate(
            text, points[["x", "y"]].iloc[k], (near, box[2]), textcoords="axes fraction",
            fontsize="x-small", ha="left" if side > 0 else "right", va="center", zorder=6,
            arrowprops=leader if far else None, **PLAIN,
        )  # fmt: skip
    ax.scatter(points["x"][flagged], points["y"][flagged], s=14, color=canvas.INK, lw=0, zorder=5)
