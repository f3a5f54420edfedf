"""Each variable's base level, and any rows that the user adds to its tables."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._rating.axes import Axis, Knots, Numbers
from earthpy._rating.book import Book
from earthpy._rating.pieces import Pieces
from earthpy._rating.variables import Rated
from earthpy._records.record import AnyRecord
from earthpy._support.problems import EarthTypeError, EarthValueError, listing, suggestion, warn

_EXAMPLES = {"base": "{'age': 40}", "knots": "{'age': range(18, 91)}"}


class Choices(NamedTuple):
    """The ``bases`` and the ``added`` knots or cuts of every variable, as the terms see them."""

    bases: dict[int, float]
    added: dict[int, frozenset[float]]


def read_choices(
    record: AnyRecord, pieces: Pieces, book: Book | None, base: Any, knots: Any
) -> Choices:
    """Read the arguments `base` and `knots`, and choose the other base levels."""
    added = dict.fromkeys(pieces.variables.rated, frozenset[float]())
    for rated, values in _entries("knots", knots, record, pieces):
        name, axis = f"knots[{rated.name!r}]", pieces.axis(rated.column)
        if rated.levels is not None:
            raise EarthValueError(f"{name}: a factor has a row for each level, and no knots.")
        each = values if pd.api.types.is_list_like(values) else [values]
        added[rated.column] = frozenset(_snapped(axis, rated.read_value(v, name)) for v in each)
    axes = {k: pieces.axis(k, None, points) for k, points in added.items()}
    given = {
        rated.column: _snapped(axes[rated.column], rated.read_value(value, f"base[{rated.name!r}]"))
        for rated, value in _entries("base", base, record, pieces)
    }
    bases = {k: given[k] if k in given else _usual_base(axis, book) for k, axis in axes.items()}
    return Choices(bases, added)


def _entries(
    argument: str, given: Any, record: AnyRecord, pieces: Pieces
) -> Iterator[tuple[Rated, Any]]:
    """Yield the variables that an `argument` names, each with its value."""
    if given is None:
        return
    if not isinstance(given, Mapping):
        example = _EXAMPLES[argument]
        raise EarthTypeError(f"{argument} must be a dict such as {example}; got {given!r}.")
    known = {rated.name: rated for rated in pieces.variables.rated.values()}
    unused = set(record.predictors.inputs) - set(record.predictors.inputs_of(record.fit.columns))
    for name, value in given.items():
        if name in known:
            yield known[name], value
        elif name in unused:
            warn(f"{argument}: no term uses {name!r}, so it has no table.")
        else:
            raise EarthValueError(
                f"{argument}: there is no table for {name!r}.{suggestion(str(name), known)} "
                f"The variables are {listing(list(known), 20)}."
            )


def _snapped(axis: Axis, value: float) -> float:
    """Return the knot or cut that is `value` in the data's units, if a transform parts them."""
    if not (isinstance(axis, Numbers) and len(axis.points)):
        return value
    points = axis.points[~axis.is_past_step] if isinstance(axis, Knots) else axis.points
    point = float(points[np.abs(points - value).argmin()])
    return point if axis.rated.undone(point) == axis.rated.undone(value) else value


def _usual_base(axis: Axis, book: Book | None) -> float:
    """Return the level or band with most exposure, or a number in the middle of the exposure."""
    if book is not None:
        values = book.values[axis.rated.column]
        sizes = np.ones(len(values)) if book.exposure is None else book.exposure
        counted = np.isfinite(values) & (sizes > 0)
        if counted.any() and isinstance(axis, Knots):
            return _middle(axis, values[counted], sizes[counted])
        if counted.any():
            rows = axis.place(values[counted]).nearest
            return float(axis.present[np.bincount(rows, sizes[counted]).argmax()])
    typical = axis.rated.typical
    return float(axis.present[0 if typical is None else axis.row_of(typical)])


def _middle(axis: Knots, values: Floats, sizes: Floats) -> float:
    """Return the median, or a knot or a round number that is in the middle tenth with it.

    The knot with most rows near it can be the end of the range, where hardly any row is.
    """
    shares = [0.45, 0.5, 0.55]
    low, median, high = np.quantile(values, shares, weights=sizes, method="inverted_cdf").tolist()
    knots = [knot for knot in axis.points[~axis.is_past_step].tolist() if low <= knot <= high]
    if knots:
        return min(knots, key=lambda knot: abs(knot - median))
    rated = axis.rated
    if rated.kind == "number":
        least, most = sorted((rated.undone(low), rated.undone(high)))
        for digits in range(1, 12):
            if least <= (rounded := float(f"{rated.undone(median):.{digits}g}")) <= most:
                return rated.read_value(rounded, "base")
    return float(median)
