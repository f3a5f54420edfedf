"""The stretches of each numeric variable between its knots."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._core.terms import LINEAR, RAMP, Term, evaluate, used_columns
from earthpy._plots.axes import Axis, along, held_text, typical_row, variable_axis
from earthpy._support.problems import EarthValueError
from earthpy._views.record import RecordView

_COLUMNS = ["variable", "start", "end", "rows", "given"]


class Stretches(NamedTuple):
    """A ``table`` of stretches, and a ``frame`` with a row for each start and then each end."""

    table: pd.DataFrame
    frame: pd.DataFrame
    lengths: Floats  # in days for a date

    def slopes(self, predict: Callable[[pd.DataFrame], Floats]) -> Floats:
        """Return the mean slope along each stretch; `predict` may give several values for a row."""
        if self.table.empty:
            return np.empty(0)
        starts, ends = np.split(predict(self.frame), 2, axis=-1)
        return (ends - starts) / self.lengths

    def with_slopes(self, **columns: Any) -> pd.DataFrame:
        """Return the table with these `columns` after each stretch's ends."""
        return self.table.assign(**columns)[[*_COLUMNS[:3], *columns, *_COLUMNS[3:]]]


def stretches(view: RecordView, terms: Sequence[Term], at: Mapping[str, Any] | None) -> Stretches:
    """Find the stretches, with the other variables at typical values or those in `at`."""
    try:
        held = typical_row(view, None, at)
    except EarthValueError as error:
        raise EarthValueError(str(error).replace("grid_levels", "at")) from None
    predictors, rows, starts, ends = view.record.predictors, [], [], []
    lengths: list[float] = []
    reads = [set(predictors.inputs_of([j])) for j in range(len(predictors.names))]
    for name in view.used_variables(used_columns(terms)):
        axis = variable_axis(view, name)
        if axis.levels is not None:
            continue
        its_terms = [term for term in terms if any(name in reads[hinge.column] for hinge in term)]
        values = np.sort(axis.numbers[~np.isnan(axis.numbers)])
        moved = partial(_moved, held, axis)
        columns = {j for j, inputs in enumerate(reads) if name in inputs}
        knots = _knots(view, its_terms, columns, values, moved)
        edges = np.unique(
            [values[0], *knots[(values[0] < knots) & (knots < values[-1])], values[-1]]
        )
        others = view.used_variables(used_columns(its_terms))
        given = held_text(held, [other for other in others if other != name])
        counts = np.diff([*values.searchsorted(edges[:-1]), len(values)])
        shown = axis.values_at(edges).tolist()
        rows += [(name, *row, given) for row in zip(shown, shown[1:], counts, strict=False)]
        lengths += np.diff(edges).tolist()
        starts.append(moved(edges[:-1]))
        ends.append(moved(edges[1:]))
    frame = pd.concat(starts + ends, ignore_index=True) if rows else held[:0]
    return Stretches(pd.DataFrame(rows, columns=_COLUMNS), frame, np.array(lengths))


def _moved(held: pd.DataFrame, axis: Axis, places: Floats) -> pd.DataFrame:
    return along(held, axis.name, axis.values_at(places))


def _knots(
    view: RecordView, terms: Sequence[Term], columns: set[int], values: Floats,
    moved: Callable[[Floats], pd.DataFrame],
) -> Floats:  # fmt: skip
    """Return the variable's values at which a term bends, unless its other factors are zero."""
    grid = np.union1d(np.linspace(values[0], values[-1], 200), values[:: 1 + len(values) // 200])
    x = view.rows(moved(grid)).x
    rests = evaluate(
        [tuple(h for h in term if h.column not in columns) for term in terms], x[:, :1]
    )
    cuts = {
        (hinge.column, cut)
        for term, rest in zip(terms, rests[:, 0], strict=True)
        for hinge in term
        if rest
        and hinge.column in columns
        and (hinge.direction < LINEAR or hinge.direction == RAMP)
        for cut in (hinge.cut, *hinge.detail[: hinge.direction == RAMP])
    }
    plain = {j for j in columns if np.allclose(x[j], grid, 1e-14, 0)}  # a date is rounded
    found = [cut for j, cut in cuts if j in plain]
    # The formula transforms the others, so their knots are found by halving.
    crossings = [
        (j, cut, grid[k], grid[k + 1], x[j, k] > cut)
        for j, cut in sorted(cuts)
        if j not in plain
        for k in np.diff(x[j] > cut).nonzero()[0]
    ]
    if crossings:
        j, cut, low, high, falls = map(np.array, zip(*crossings, strict=True))
        for _ in range(40):
            middle = (low + high) / 2
            is_before = (view.rows(moved(middle)).x[j, np.arange(len(j))] > cut) == falls
            low, high = np.where(is_before, middle, low), np.where(is_before, high, middle)
        found += [float(f"{value:.11g}") for value in high]
    return np.array(found)
