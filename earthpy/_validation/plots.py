"""The panels of a validation."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from earthpy._plots import canvas
from earthpy._plots.canvas import Panel
from earthpy._plots.lettering import label, legend_inside, name_ticks, upright_room
from earthpy._validation.findings import Findings, Tables

STABLE, SHIFTED = 0.1, 0.25  # the customary bounds of the population stability index
_MOST_DRIFTS = 25
ByModel = dict[str, pd.DataFrame]


def _split(tables: Tables) -> dict[tuple[str, ...], ByModel]:
    """Gather the models' tables under the rest of their keys."""
    gathered: dict[tuple[str, ...], ByModel] = {}
    for (model, *rest), table in tables.items():
        if len(table):
            gathered.setdefault(tuple(rest), {})[model] = table
    return gathered


def _stacked(tables: ByModel) -> pd.DataFrame:
    return pd.concat(tables, names=["model"]) if len(tables) > 1 else next(iter(tables.values()))


class Painter:
    """Draws the `findings` of some `responses`. A model has one colour in every panel."""

    def __init__(self, findings: Findings, responses: list[str], variables: list[str]) -> None:
        self.findings, self.responses, self.variables = findings, responses, variables
        self.has_several = len({key[1] for key in findings.lift}) > 1

    def _style(self, model: str) -> dict[str, Any]:
        number = self.findings.models.index(model)
        number += number >= 3  # black is for what happened
        return canvas.line_style(number) | canvas.point_style(number) | {"ms": 3.5, "lw": 1.3}

    def _named(self, model: str, word: str) -> str:
        return f"{word}, {model}" if len(self.findings.models) > 1 else word

    def _title(self, title: str, response: str) -> str:
        return f"{title}: {response}" if self.has_several else title

    def _panels(self, title: str, tables: Tables, paint: Callable[..., None]) -> Iterator[Panel]:
        for (response,), each in _split(tables).items():
            if response in self.responses:
                name = self._title(title, response)
                yield Panel(name, _stacked(each), partial(paint, name, each))

    def lift(self) -> Iterator[Panel]:
        """Yield the actual and predicted rates, along the exposure from the lowest rate up."""

        def paint(title: str, tables: ByModel, ax: Any) -> None:
            entries = []
            for model, table in tables.items():
                style, x = self._style(model), _middles(table)
                actual = ax.plot(x, table["actual"], **style | {"linestyle": "-"})[0]
                faint = {"linestyle": ":", "marker": ""}
                predicted = ax.plot(x, table["predicted"], **style | faint)[0]
                entries += [(actual, self._named(model, "actual"))]
                entries += [(predicted, self._named(model, "predicted"))]
            ax.set_xlim(0, 1)
            label(ax, title, "Share of exposure, by prediction", self.findings.unit)
            legend_inside(ax, entries)

        return self._panels("Lift", self.findings.lift, paint)

    def lorenz(self) -> Iterator[Panel]:
        """Yield the Lorenz curves."""

        def paint(title: str, tables: ByModel, ax: Any) -> None:
            entries = [
                (ax.plot(t["exposure"], t["actual"], **self._style(m) | {"marker": ""})[0], m)
                for m, t in tables.items()
            ]
            chance = ax.plot([0, 1], [0, 1], color=canvas.GREY, ls=":", lw=1)[0]
            label(ax, title, "Share of exposure, by prediction", "Share of the actual total")
            legend_inside(ax, [*entries, (chance, "no ranking")])

        return self._panels("Lorenz curve", self.findings.lorenz, paint)

    def calibration(self) -> Iterator[Panel]:
        """Yield what happened against what was predicted, with its limits."""

        def paint(title: str, tables: ByModel, ax: Any) -> None:
            entries = []
            for model, table in tables.items():
                style, x = self._style(model) | {"linestyle": ""}, table["predicted"]
                ax.vlines(x, table["lwr"], table["upr"], color=style["color"], lw=1.2, alpha=0.45)
                points = ax.plot(x, table["actual"], **style)[0]
                entries.append((points, self._named(model, "actual")))
            every = pd.concat(tables.values()).sort_values("predicted")
            ideal = ax.plot(every["predicted"], every["expected"], color=canvas.GREY, ls=":", lw=1)
            label(ax, title, "Predicted", f"{self.findings.calibration_unit}, 95% limits")
            ax.locator_params(axis="x", nbins=5)
            legend_inside(ax, [*entries, (ideal[0], "calibrated")])

        return self._panels("Calibration", self.findings.calibration, paint)

    def double_lift(self) -> Iterator[Panel]:
        """Yield each model against the first, where they disagree."""
        first = self.findings.models[0]

        def paint(title: str, model: str, table: pd.DataFrame, ax: Any) -> None:
            x, sign = _middles(table), "/" if "ratio" in table else "less"
            entries = [
                (ax.plot(x, table["actual"], "o-", color=canvas.INK, ms=4)[0], "actual"),
                (ax.plot(x, table["reference"], **self._style(first))[0], first),
                (ax.plot(x, table["predicted"], **self._style(model))[0], model),
            ]
            ax.set_xlim(0, 1)
            label(ax, title, f"Share of exposure, by {model} {sign} {first}", self.findings.unit)
            legend_inside(ax, entries)

        for (model, response), table in self.findings.double_lift.items():
            if response in self.responses:
                title = self._title(f"Double lift of {model}", response)
                yield Panel(title, table, partial(paint, title, model, table))

    def actual_expected(self) -> Iterator[Panel]:
        """Yield the actual and expected rates by each variable, above bars of the exposure."""

        def paint(title: str, ordered: int, has_key: bool, tables: ByModel, ax: Any) -> None:
            first = next(iter(tables.values()))
            x, heights = np.arange(len(first)), 0.2 * first["exposure"] / first["exposure"].max()
            bars = ax.bar(x, heights, color=canvas.PALE, transform=ax.get_xaxis_transform())
            ax.vlines(x, first["lwr"], first["upr"], color=canvas.GREY, lw=1)
            entries = [(ax.plot(x, first["actual"], "o", color=canvas.INK, ms=3.5)[0], "actual")]
            for model, table in tables.items():
                style, expected = self._style(model) | {"mfc": "none", "ms": 5}, table["expected"]
                ax.plot(x[:ordered], expected.iloc[:ordered], **style | {"marker": ""})
                points = ax.plot(x, expected, **style | {"linestyle": ""})[0]
                entries.append((points, self._named(model, "expected")))
            ax.set_ylim(_range_above_bars(tables))
            if first["lwr"].min() >= 0 > (ends := ax.get_ylim())[0]:  # that room is the bars'
                ax.set_yticks([tick for tick in ax.get_yticks() if 0 <= tick <= ends[1]])
            name_ticks(ax.xaxis, list(first.index), 26)
            label(ax, title, "", self.findings.variable_unit)
            if has_key:
                legend_inside(ax, [*entries, (bars[0], "exposure")])

        gathered = _split(self.findings.actual_expected)
        for response in self.responses:
            for k, name in enumerate(self.variables):
                if each := gathered.get((response, name)):
                    title, ordered = self._title(name, response), self.findings.ordered[name]
                    room = upright_room(list(next(iter(each.values())).index))
                    draw = partial(paint, title, ordered, k == 0, each)
                    yield Panel(title, _stacked(each), draw, extra_height=room)

    def drift(self) -> Iterator[Panel]:
        """Yield the largest indices of population stability."""

        def paint(tables: ByModel, ax: Any) -> None:
            psi = pd.DataFrame({model: table["psi"] for model, table in tables.items()})
            psi = psi.loc[psi.max(axis=1).nlargest(_MOST_DRIFTS).index[::-1]]
            entries = [
                (ax.plot(psi[m], np.arange(len(psi)), **self._style(m) | {"linestyle": ""})[0], m)
                for m in tables
            ]
            for bound in (STABLE, SHIFTED):
                ax.axvline(bound, color=canvas.GREY, ls=":", lw=1)
            ax.update_datalim([(0, 0)])
            name_ticks(ax.yaxis, list(psi.index), _MOST_DRIFTS)
            label(ax, "Drift", "Population stability index")
            if len(tables) > 1:
                legend_inside(ax, entries)

        for each in _split(self.findings.drift).values():
            count = min(max(map(len, each.values())), _MOST_DRIFTS)
            room = max(0.0, 0.16 * (count - 14))
            yield Panel("Drift", _stacked(each), partial(paint, each), extra_height=room)


def _middles(table: pd.DataFrame) -> Any:
    """Return the share of the exposure that lies below the middle of each bin."""
    return (table["exposure"].cumsum() - table["exposure"] / 2) / table["exposure"].sum()


def _range_above_bars(tables: ByModel) -> tuple[float, float]:
    """Take in the rates, and the limits of all but the smallest groups, which would dwarf them."""
    every = pd.concat(tables.values())
    large = every[every["exposure"] >= every["exposure"].mean() / 4]
    values = np.append(every[["actual", "expected"]], large[["lwr", "upr"]])
    low, high = np.nanmin(values), np.nanmax(values)
    span = high - low or abs(high) or 1.0
    return low - 0.32 * span, high + 0.08 * span
