"""Move knots to round numbers in the data's own units, where that costs next to nothing."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, read_only
from earthpy._core.terms import AT_MOST, RAMP, Hinge, Term, evaluate
from earthpy._design.predictors import Predictors
from earthpy._design.scales import scale_of
from earthpy._design.table import Table
from earthpy._learners.boosting.grid import BinnedRows
from earthpy._learners.short.draft import Draft

_REACH = 8  # knots of the grid, past which a knot is not moved
_OVERHANG = 0.03  # of a predictor's range, by which a ramp may reach beyond it
_MOST_TRIED = 6
_FIRST_DAY, _LAST_DAY = -100_000, 100_000  # that pandas can hold


class RoundKnots:
    """The round values near each knot. Knots that the user has given are left in their `fixed`."""

    def __init__(
        self, binned: BinnedRows, predictors: Predictors | None, fixed: Sequence[int]
    ) -> None:
        self._binned, self._predictors, self._fixed = binned, predictors, fixed
        self._known: dict[tuple[int, float], list[float]] = {}

    def near(self, j: int, knot: float) -> list[float]:
        """Return values of the predictor `j` that are rounder than `knot`, the roundest first."""
        if (j, knot) not in self._known:
            is_free = j not in self._fixed and len(self._binned.knots(j)) > 2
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
        values = _dates(value) if is_date else _numbers(value, high - low)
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


def _dates(days: float) -> Iterator[float]:
    """Yield the nearest new year, first of a month, midnight, hour, minute and second."""
    moment = np.datetime64(round(days * 86400), "s")
    for unit in "YMDhms":
        before = moment.astype(f"datetime64[{unit}]")
        ends = np.array([before, before + 1]).astype("datetime64[s]").astype(float) / 86400
        yield float(ends[np.abs(ends - days).argmin()])


def rounded(
    terms: Sequence[Term], draft: Draft, x: Floats, knots: RoundKnots, tolerance: float
) -> list[Term]:
    """Round the `terms` of a `draft` on the rows `x`. Each knot may cost the `tolerance`."""
    terms, x = list(terms), read_only(x)
    for place in range(draft.fixed, len(terms)):
        term, mixing, worth = terms[place], draft.mixing(place), draft.costs()[place]
        for k, end in [(k, end) for k, h in enumerate(term) for end in range(len(h.knots))]:
            for knot in knots.near(term[k].column, term[k].knots[end]):
                moved = term[k]._replace(detail=(knot,)) if end else term[k]._replace(cut=knot)
                trial = (*term[:k], moved, *term[k + 1 :])
                if trial == term:
                    break
                if not _keeps_form(term, trial) or tuple(sorted(trial)) in terms:
                    continue
                if (gain := draft.gain(evaluate([trial], x)[0], mixing)) >= worth - tolerance:
                    term, worth = trial, gain
                    break
        if term != terms[place]:
            terms[place] = tuple(sorted(term))
            draft.put(place, evaluate([term], x)[0])
    return terms


def _keeps_form(old: Term, new: Term) -> bool:
    """Tell whether each ramp still goes its way, and a bump still rises before it falls."""
    if any(
        _rises(a) != _rises(b) or len(set(b.knots)) < len(b.knots)
        for a, b in zip(old, new, strict=True)
    ):
        return False
    pairs = ((a, b) for a, b in itertools.permutations(new, 2) if a.column == b.column and a.knots)
    return all(a.knots[-1] <= b.knots[-1] for a, b in pairs if _rises(a))


def _rises(hinge: Hinge) -> bool:
    return hinge.cut < hinge.detail[0] if hinge.direction == RAMP else hinge.direction != AT_MOST
