"""Find the values of a user's variable at which a model's columns reach their knots."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._core.terms import Term
from earthpy._plots.axes import Axis, along
from earthpy._views.base import View
from earthpy._views.record import RecordView

_INSTANT = 1e-9  # of a day: more than a date is rounded by


class Crossing(NamedTuple):
    """A column passes a knot at ``place``, between the close values ``before`` and ``after``.

    Rows from ``split`` upwards are on the later side.
    """

    place: float
    before: float
    after: float
    split: float


class Path:
    """The columns of x as one variable moves, and the others stay as in the ``held`` row."""

    def __init__(self, view: RecordView, axis: Axis, held: pd.DataFrame) -> None:
        self._view, self._axis, self._held = view, axis, held
        self.values = values = np.sort(axis.numbers[~np.isnan(axis.numbers)])
        even = np.linspace(values[0], values[-1], 200)
        self._grid = np.union1d(even, values[:: 1 + len(values) // 200])
        self.x = self._coded(self._grid)

    def frame(self, places: Floats) -> pd.DataFrame:
        """Return the held row with the variable at each of the `places`."""
        return along(self._held, self._axis.name, self._axis.values_at(places))

    def _coded(self, places: Floats) -> Floats:
        return self._view.rows(self.frame(places)).x

    def crossings(self, knots: Collection[tuple[int, float]]) -> list[Crossing]:
        """Return where, within the variable's range, each column passes its knot."""
        x, grid, found, brackets = self.x, self._grid, [], []
        for j, cut in sorted(knots):
            if not np.allclose(x[j], grid, 1e-14, 0):  # a date is rounded
                changes = np.diff(x[j] > cut).nonzero()[0]
                brackets += [(j, cut, grid[k], grid[k + 1], x[j, k] > cut) for k in changes]
            elif grid[0] <= cut < grid[-1]:
                slack = _INSTANT * (self._axis.values_at(grid[:1]).dtype.kind in "mM")
                after = float(np.nextafter(cut + slack, np.inf))
                found.append(Crossing(cut, cut - slack, after, after))
        return found + (_by_halving(self._coded, brackets) if brackets else [])


def _by_halving(
    coded: Callable[[Floats], Floats], brackets: Sequence[tuple[float, ...]]
) -> list[Crossing]:
    """Find the knots of columns that the formula transforms."""
    j, cut, low, high, falls = map(np.array, zip(*brackets, strict=True))
    for _ in range(40):
        middle = (low + high) / 2
        is_before = (coded(middle)[j, np.arange(len(j))] > cut) == falls
        low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
    splits = np.where(falls, np.nextafter(low, np.inf), high)  # a row at the cut is not above it
    return [
        Crossing(float(f"{b:.11g}"), a, b, c) for a, b, c in zip(low, high, splits, strict=True)
    ]


def step_cuts(terms: Sequence[Term], columns: Collection[int]) -> set[tuple[int, float]]:
    """Return the column and cut of each step in these `columns`."""
    return {(h.column, h.cut) for term in terms for h in term if h.is_step and h.column in columns}


def columns_reading(view: RecordView, name: str) -> set[int]:
    """Return the columns that the model uses, and that depend on a variable."""
    predictors = view.record.predictors
    return {j for j in view.record.fit.columns if name in predictors.inputs_of([j])}


def jump_sides(view: View, axis: Axis, background: pd.DataFrame) -> Floats:
    """Return the places (jumps, 2) just before and just after each of a model's steps."""
    found = []
    if isinstance(view, RecordView) and axis.levels is None:
        cuts = step_cuts(view.record.fit.terms, columns_reading(view, axis.name))
        found = Path(view, axis, background[:1]).crossings(cuts) if cuts else []
    return np.array([(each.before, each.after) for each in found]).reshape(-1, 2)
