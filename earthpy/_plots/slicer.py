"""The tables behind plotmo's panels."""

from collections.abc import Callable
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

    def table(
        self, grid: dict[str, pd.Series], **others: Callable[[pd.DataFrame], Any]
    ) -> pd.DataFrame:
        columns = {
            name: np.asarray(self.transform(sweep(predict, self.background, grid).mean(axis=1)))
            for name, predict in {"fit": self.view.predict, **others}.items()
        }
        shift = columns["fit"].mean() if self.center else 0.0
        index = (
            pd.MultiIndex.from_frame(pd.DataFrame(grid))
            if len(grid) > 1
            else pd.Index(*grid.values(), name=next(iter(grid)))
        )
        return pd.DataFrame(columns, index) - shift

    def curve(
        self, axis: Axis, count: int, extend: float, level: float, interval: str, func: Any
    ) -> tuple[pd.DataFrame, Floats]:
        view, limits = self.view, {}
        (places,) = places_along([axis], count, view, view.predict, self.background, extend)
        grid = plane_grid([axis], [places])
        if level:
            frame = along(self.background, axis.name, grid[axis.name])
            if interval == "conformal":
                low, high = HasHeldOut.of(view).conformal(frame, level)
                ends = {"lwr": low, "upr": high}
            else:
                ends = HasBands.of(view).bands(frame, level)
            limits = {name: partial(lambda end, _: end, end) for name, end in ends.items()}
        table = self.table(grid, **limits)
        if func:
            table["func"] = sweep(
                lambda frame: np.asarray(func(frame), float), self.background, grid
            ).mean(axis=1)
        return table, places

    def surface(self, plane: tuple[Axis, Axis], count: int) -> tuple[pd.DataFrame, list[Floats]]:
        places = places_along(plane, count, self.view, self.view.predict, self.background)
        return self.table(plane_grid(plane, places)), places
