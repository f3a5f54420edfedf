"""The stretches of each numeric variable between its knots."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._core.terms import Term, evaluate, used_columns
from earthpy._plots.axes import held_row, held_text, variable_axis
from earthpy._plots.jumps import Crossing, Path, columns_reading, step_cuts
from earthpy._views.record import RecordView

_COLUMNS = ["variable", "start", "end", "rows", "given"]


class Stretches(NamedTuple):
    """A ``table`` of stretches, and a ``frame`` with a row for each start and then each end.

    Those rows are just inside any jump.
    """

    table: pd.DataFrame
    frame: pd.DataFrame
    lengths: Floats  # in days for a date
    has_steps: bool

    def slopes(self, predict: Callable[[pd.DataFrame], Floats]) -> Floats:
        """Return the mean slope along each stretch; `predict` may give several values for a row."""
        if self.table.empty:
            return np.empty(0)
        starts, ends = np.split(predict(self.frame), 2, axis=-1)
        return (ends - starts) / np.where(self.lengths > 0, self.lengths, np.inf)

    def jumps(self, predict: Callable[[pd.DataFrame], Floats]) -> dict[str, Floats]:
        """Return, for a model with steps, the column of each stretch's rise from the one before."""
        if not self.has_steps or self.table.empty:
            return {"jump": np.empty(0)} if self.has_steps else {}
        starts, ends = np.split(predict(self.frame), 2)
        return {"jump": np.where(self.table["variable"].duplicated(), starts - np.roll(ends, 1), 0)}

    def with_slopes(self, **columns: Any) -> pd.DataFrame:
        """Return the table with these `columns` after each stretch's ends."""
        return self.table.assign(**columns)[[*_COLUMNS[:3], *columns, *_COLUMNS[3:]]]


def stretches(view: RecordView, terms: Sequence[Term], at: Mapping[str, Any] | None) -> Stretches:
    """Find the stretches, with the other variables at typical values or those in `at`."""
    view = view.by_calendar_part()
    held = view.with_parts(held_row(view, at))
    rows, starts, ends, lengths = [], [], [], list[float]()
    for name in view.used_variables(used_columns(terms)):
        axis = variable_axis(view, name)
        if axis.levels is not None:
            continue
        columns, path = columns_reading(view, name), Path(view, axis, held)
        its_terms = [term for term in terms if any(hinge.column in columns for hinge in term)]
        edges, before, after, splits = np.array(_edges(path, its_terms, columns)).reshape(-1, 4).T
        others = view.used_variables(used_columns(its_terms))
        given = held_text(held, [other for other in others if other != name])
        counts = np.diff([*path.values.searchsorted(splits[:-1]), len(path.values)])
        shown = axis.values_at(edges).tolist()
        rows += [(name, *row, given) for row in zip(shown, shown[1:], counts, strict=False)]
        lengths += np.where(np.diff(edges) > 0, before[1:] - after[:-1], 0).tolist()
        starts.append(path.frame(after[:-1]))
        ends.append(path.frame(before[1:]))
    frame = pd.concat(starts + ends, ignore_index=True) if rows else held[:0]
    has_steps = any(hinge.is_step for term in terms for hinge in term)
    return Stretches(pd.DataFrame(rows, columns=_COLUMNS), frame, np.array(lengths), has_steps)


def _edges(path: Path, terms: Sequence[Term], columns: set[int]) -> list[Crossing]:
    """Return a variable's ends, and where a term bends or jumps, unless its other factors are 0."""
    others = [tuple(h for h in term if h.column not in columns) for term in terms]
    rests = evaluate(others, path.x[:, :1])[:, 0]
    terms = [term for term, rest in zip(terms, rests, strict=True) if rest]
    sloped = (h for term in terms for h in term if h.has_slope and h.column in columns)
    bends = path.crossings({(hinge.column, knot) for hinge in sloped for knot in hinge.knots})
    low, high = path.values[[0, -1]].tolist()
    inner = {at: Crossing(at, at, at, at) for at, *_ in bends if low < at < high}
    inner |= {jump.place: jump for jump in path.crossings(step_cuts(terms, columns))}
    # A step at an end leaves a stretch of no length, which holds the rows at that end.
    inside = [each._replace(place=min(max(each.place, low), high)) for each in inner.values()]
    first, last = (Crossing(at, at, at, at) for at in (low, high))
    return [first, *sorted(inside), last] if low < high else [first]
