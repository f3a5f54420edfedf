"""Move knots off the grid: to where they fit best, or to round numbers in the data's units."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, read_only
from earthpy._core.terms import Term, evaluate
from earthpy._design.dates import Zone, from_clock, offsets
from earthpy._design.predictors import Predictors
from earthpy._design.scales import scale_of
from earthpy._design.table import Table
from earthpy._design.values import read
from earthpy._learners.short.draft import Draft
from earthpy._learners.short.pieces import Pieces

_REACH = 8  # knots of the grid, past which a knot is not moved
_OVERHANG = 0.03  # of a predictor's range, by which a ramp may reach beyond it
_MOST_TRIED = 6
_MANY_KNOTS, _HALVINGS = 64, 5  # a grid with fewer has every value of its predictor
_FIRST_DAY, _LAST_DAY = -100_000, 100_000  # that pandas can hold


class RoundKnots:
    """The round values near each knot, in the units that the `predictors` were made from."""

    def __init__(self, pieces: Pieces, predictors: Predictors | None) -> None:
        self._binned, self._given, self._predictors = pieces.binned, pieces.given, predictors
        self._known: dict[tuple[int, float], list[float]] = {}

    def near(self, j: int, knot: float) -> list[float]:
        """Return values of the predictor `j` that are rounder than `knot`, the roundest first."""
        if (j, knot) not in self._known:
            is_free = j not in self._given and len(self._binned.knots(j)) > 2
            self._known[j, knot] = self._rounder(j, knot) if is_free else []
        return self._known[j, knot]

    def _rounder(self, j: int, knot: float) -> list[float]:
        grid, predictors = self._binned.knots(j), self._predictors
        place, overhang = int(grid.searchsorted(knot)), _OVERHANG * (grid[-1] - grid[0])
        reach = max(1, _REACH * len(grid) // 128)
        low = grid[place - reach] if place >= reach else grid[0] - overhang
        high = grid[place + reach] if place + reach < len(grid) else grid[-1] + overhang
        scale = predictors and scale_of(predictors, j)
        with np.errstate(all="ignore"):
            value, *ends = (float(scale.undo(v) if scale else v) for v in (knot, low, high))
        if not math.isfinite(value):
            return []
        low, high = np.sort(np.where(np.isfinite(ends), ends, value)).tolist()
        kind = predictors.memory.kinds.get(scale.name) if predictors and scale else None
        is_date = kind == "date" and low > _FIRST_DAY and high < _LAST_DAY
        zone = predictors.memory.zones.get(scale.name) if predictors and scale else None
        values = _dates(value, zone) if is_date else _numbers(value, high - low)
        inside = dict.fromkeys(v for v in values if low <= v <= high)
        found = list(itertools.islice(inside, _MOST_TRIED))
        if not (found and predictors and scale) or scale.undo is float:
            return found
        # A step must lie just where the transform puts a row that has the round value.
        column = pd.Series(found)
        if kind in ("date", "duration"):
            column = pd.to_timedelta(column, "D") + (
                pd.Timestamp(0) if is_date else pd.Timedelta(0)
            )
        with np.errstate(all="ignore"):
            done = predictors.matrix(Table(pd.DataFrame({scale.name: column})), [j])[j]
        return done[np.isfinite(done)].tolist()


def _numbers(value: float, width: float) -> Iterator[float]:
    """Yield the nearest multiples of ever finer steps, 100, 50, 10, 5 and so on, up to `value`."""
    top = math.ceil(math.log10(max(abs(value), width, 1e-300)))
    for power, digit in itertools.product(range(top, top - 16, -1), (5, 1)):
        step = float(f"{digit}e{power}")
        yield (near := float(f"{digit * round(value / step)}e{power}")) if step else value
        if abs(near - value) <= 1e-12 * abs(value):
            return


def _dates(days: float, zone: Zone) -> Iterator[float]:
    """Yield the nearest new year, first of a month, midnight, hour, minute and second in `zone`."""
    second = round(days * 86400)
    moment = np.datetime64(second + int(offsets([second], zone)[0]), "s")
    for unit in "YMDhms":
        before = moment.astype(f"datetime64[{unit}]")
        shown = pd.Series(np.array([before, before + 1]).astype("datetime64[s]"))
        ends = read(from_clock(shown, zone), "")
        yield float(ends[np.abs(ends - days).argmin()])


class KnotMover:
    """Moves the knots of the ``terms`` of a `draft`, whose rows are `x`."""

    def __init__(self, terms: Sequence[Term], draft: Draft, x: Floats) -> None:
        self.terms, self._draft, self._x = list(terms), draft, read_only(x)

    def polish(self, pieces: Pieces) -> None:
        """Move each knot to its best place between its neighbours on the grid."""
        for knot in self._knots():
            grid = pieces.binned.knots(knot.column)
            if knot.column in pieces.given or len(grid) < _MANY_KNOTS:
                continue
            place = min(int(grid.searchsorted(knot.value)), len(grid) - 1)
            low, high = grid[max(0, place - 1)], grid[min(place + 1, len(grid) - 1)]
            if knot.term[knot.factor].is_step:  # its loss is flat from one row to the next
                for value in np.linspace(low, high, 2**_HALVINGS):
                    knot.move([value], -1e-9 * knot.worth)
            for step in (high - low) / 2 ** np.arange(2, _HALVINGS + 2):
                knot.move([knot.value + step, knot.value - step], -1e-9 * knot.worth)

    def round(self, knots: RoundKnots, tolerance: float) -> None:
        """Move each knot to the roundest value that costs no more than the `tolerance`."""
        for knot in self._knots():
            knot.move(knots.near(knot.column, knot.value), tolerance)

    def _knots(self) -> Iterator["_Knot"]:
        draft = self._draft
        for place in range(draft.fixed, len(self.terms)):
            knot = _Knot(self.terms, place, draft, self._x)
            for knot.factor, hinge in enumerate(self.terms[place]):
                for knot.end in range(len(hinge.knots)):
                    yield knot
            if knot.term != self.terms[place]:
                self.terms[place] = tuple(sorted(knot.term))
                draft.put(place, evaluate([knot.term], self._x)[0])


class _Knot:
    """One ``end`` of one ``factor`` of a ``term``, which is now ``worth`` so much to the draft."""

    def __init__(self, terms: Sequence[Term], place: int, draft: Draft, x: Floats) -> None:
        self._terms, self._draft, self._x, self._mixing = terms, draft, x, draft.mixing(place)
        self.term, self.worth, self.factor, self.end = terms[place], draft.costs()[place], 0, 0

    @property
    def column(self) -> int:
        return self.term[self.factor].column

    @property
    def value(self) -> float:
        return self.term[self.factor].knots[self.end]

    def move(self, values: Sequence[float], tolerance: float) -> None:
        """Go to the first of the `values` that costs no more than the `tolerance`."""
        term, k = self.term, self.factor
        for value in map(float, values):
            moved = term[k]._replace(detail=(value,)) if self.end else term[k]._replace(cut=value)
            if (trial := (*term[:k], moved, *term[k + 1 :])) == term:
                return
            if _keeps_form(term, trial) and tuple(sorted(trial)) not in self._terms:
                gain = self._draft.gain(evaluate([trial], self._x)[0], self._mixing)
                if gain >= self.worth - tolerance:
                    self.term, self.worth = trial, gain
                    return


def _keeps_form(old: Term, new: Term) -> bool:
    """Tell whether each ramp still goes its way, and a bump still rises before it falls."""
    if any(
        a.rises != b.rises or len(set(b.knots)) < len(b.knots)
        for a, b in zip(old, new, strict=True)
    ):
        return False
    pairs = ((a, b) for a, b in itertools.permutations(new, 2) if a.column == b.column and a.knots)
    return all(a.knots[-1] <= b.knots[-1] for a, b in pairs if a.rises)
