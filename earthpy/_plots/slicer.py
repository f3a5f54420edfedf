"""The tables behind plotmo's panels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._plots.axes import Axis, along, plane_grid, sweep
from earthpy._plots.bends import places_along
from earthpy._views.base import View
from earthpy._views.capabilities import HasBands, HasHeldOut


@dataclass(frozen=True)
class Slicer:
    """Predicts along axes, averaging over the ``background`` rows."""

    view: View
    background: pd.DataFrame
    transform: Callable[[Any], Any]
    center: bool
    quantiles: Sequence[str] = ()  # the names of the responses, if each gets a column

    def curve(
        self, axis: Axis, count: int, extend: float, level: float, interval: str, func: Any
    ) -> tuple[pd.DataFrame, Floats]:
        """Return a main effect and its places. Its ``attrs`` have any row for a missing value."""
        view = self.view
        (places,) = places_along([axis], count, view, view.predict, self.background, extend)
        grid = plane_grid([axis], [places])
        table, shift = self._centred(self._table(grid, level, interval))
        if func:
            table["func"] = sweep(
                lambda frame: np.asarray(func(frame), float), self.background, grid
            ).mean(axis=1)
        if view.models_gaps and axis.has_gaps and axis.name not in view.date_of:
            gap = axis.column[np.isnan(axis.numbers)].iloc[:1].reset_index(drop=True)
            row = self._table({axis.name: gap}, level, interval).iloc[0] - shift
            table.attrs["missing"] = row.to_dict()
        return table, places

    def surface(self, plane: tuple[Axis, Axis], count: int) -> tuple[pd.DataFrame, list[Floats]]:
        """Return an interaction, and the places on each of its axes."""
        places = places_along(plane, count, self.view, self.view.predict, self.background)
        return self._centred(self._table(plane_grid(plane, places)))[0], places

    def _centred(self, table: pd.DataFrame) -> tuple[pd.DataFrame, float]:
        shift = table["fit"].to_numpy().mean() if self.center else 0.0
        return table - shift, shift

    def _table(
        self, grid: dict[str, pd.Series], level: float = 0, interval: str = ""
    ) -> pd.DataFrame:
        def swept(predict: Callable[[pd.DataFrame], Floats]) -> Floats:
            return sweep(predict, self.background, grid).mean(axis=1)

        found = {"fit": swept(self.view.predict)} | self._limits(grid, level, interval)
        for k, name in enumerate(self.quantiles):
            found[name] = swept(partial(self._quantile, k))
        index = (
            pd.MultiIndex.from_frame(pd.DataFrame(grid))
            if len(grid) > 1
            else pd.Index(*grid.values(), name=next(iter(grid)))
        )
        return pd.DataFrame({k: np.asarray(self.transform(v)) for k, v in found.items()}, index)

    def _quantile(self, number: int, frame: pd.DataFrame) -> Floats:
        return np.asarray(self.view.predict_quantiles(frame)[number])

    def _limits(self, grid: dict[str, pd.Series], level: float, interval: str) -> dict[str, Floats]:
        if not level:
            return {}
        frame = along(self.background, *next(iter(grid.items())))
        if interval != "conformal":
            return HasBands.of(self.view).bands(frame, level)
        low, high = HasHeldOut.of(self.view).conformal(frame, level)
        return {"lwr": low, "upr": high}
