"""Choose the places along axes at which to draw a prediction, so that no peak is cut off."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._plots.axes import Axis, plane_grid, sweep
from earthpy._views.base import View

_PROBES = 200  # quantiles of a variable, at which any model is searched for bends
_ROWS = 5  # of a background that is averaged over
# Shares of a panel's height. A curve keeps R's even points unless they miss it by much.
_NEAR, _FAR_FOR_CURVE = 0.005, 0.1


def places_along(
    axes: Sequence[Axis],
    count: int,
    view: View,
    predict: Callable[[pd.DataFrame], Floats],
    background: pd.DataFrame,
    extend: float = 0.0,
) -> list[Floats]:
    """Return `count` even places on each axis, and up to as many more where those miss a bend."""
    places = [axis.grid(count, extend)[1] for axis in axes]
    rows = background.iloc[:: -(-len(background) // _ROWS)]
    far = _NEAR if axes[1:] else _FAR_FOR_CURVE
    for k, axis in enumerate(axes):
        if axis.levels is not None:
            continue
        probes = np.nanquantile(axis.numbers, np.linspace(0, 1, _PROBES), method="nearest")
        knots, even = view.knots(axis.name), places[k]
        places[k] = np.unique([*even, *probes, *knots[(probes[0] < knots) & (knots < probes[-1])]])
        heights = sweep(predict, rows, plane_grid(axes, places)).reshape(*map(len, places), -1)
        lines = np.moveaxis(heights, k, 0).reshape(len(places[k]), -1)
        chosen = _with_bends(places[k], lines, np.isin(places[k], even), count, far)
        places[k] = np.sort([*even, *places[k][chosen & ~np.isin(places[k], even)]])
    return places


def _with_bends(x: Floats, lines: Floats, chosen: np.ndarray, most: int, far: float) -> np.ndarray:
    """Add the point that straight lines between those `chosen` miss most, until all are near.

    None is added unless some point is `far`.
    """
    lines = lines[:, np.isfinite(lines).all(axis=0)]
    for added in range(most if lines.size else 0):
        drawn = np.column_stack([np.interp(x, x[chosen], line[chosen]) for line in lines.T])
        errors = np.abs(lines - drawn).max(axis=1)
        if errors.max() <= max(
            (_NEAR if added else far) * np.ptp(lines), 1e-12 * np.abs(lines).max()
        ):
            break
        chosen[errors.argmax()] = True
    return chosen
