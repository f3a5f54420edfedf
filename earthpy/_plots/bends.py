"""Choose the places along axes at which to draw a prediction, so that no peak is cut off."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from earthpy._core.arrays import Bools, Floats
from earthpy._plots.axes import Axis, plane_grid, sweep
from earthpy._plots.jumps import jump_sides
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
    """Return `count` even places on each axis, of which some move to bends that they miss.

    Both sides of each step are added, so that it is drawn upright.
    """
    places = [axis.grid(count, extend)[1] for axis in axes]
    rows = background.iloc[:: -(-len(background) // _ROWS)]
    far = _NEAR if axes[1:] else _FAR_FOR_CURVE
    for k, axis in enumerate(axes):
        if axis.stops is not None and axes[1:]:
            places[k] = places[k][:: 1 + len(axis.stops) // (3 * count)]
        if axis.levels is not None or axis.stops is not None:
            continue
        probes = np.nanquantile(axis.numbers, np.linspace(0, 1, _PROBES), method="nearest")
        sides = jump_sides(view, axis, background).ravel()
        knots, even = view.knots(axis.name), np.union1d(places[k], sides)
        places[k] = np.unique([*even, *probes, *knots[(probes[0] < knots) & (knots < probes[-1])]])
        heights = sweep(predict, rows, plane_grid(axes, places)).reshape(*map(len, places), -1)
        lines = np.moveaxis(heights, k, 0).reshape(len(places[k]), -1)
        is_even = np.isin(places[k], even)
        chosen = _with_bends(axis.evened(places[k]), lines, is_even, far)
        places[k] = np.union1d(places[k][chosen], sides)
    return places


def _with_bends(x: Floats, lines: Floats, is_even: Bools, far: float) -> Bools:
    """Choose the points of `lines` to draw: the even ones, unless those miss some point by `far`.

    Then the worst missed are added, until all are near or the points have doubled. Each takes the
    place of an even neighbour, if that can be spared.
    """
    lines, chosen = lines[:, np.isfinite(lines).all(axis=0)], is_even.copy()
    if not lines.size:
        return chosen

    def errors() -> Floats:
        drawn = np.column_stack([np.interp(x, x[chosen], line[chosen]) for line in lines.T])
        return np.abs(lines - drawn).max(axis=1)

    near, added = max(_NEAR * np.ptp(lines), 1e-12 * np.abs(lines).max()), list[int]()
    if errors().max() <= max(near, far * np.ptp(lines)):
        return chosen
    while len(added) < is_even.sum() and (missed := errors()).max() > near:
        added.append(int(missed.argmax()))
        chosen[added[-1]] = True
    for bend in added:
        inner = np.flatnonzero(chosen & is_even)[1:-1]
        for spare in inner[np.abs(x[inner] - x[bend]).argsort()[:2]]:
            chosen[spare] = False
            if errors().max() <= near:
                break
            chosen[spare] = True
    return chosen
