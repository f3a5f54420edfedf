"""The parts of a date, as R's lubridate gives them, and dates that a formula writes as text."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.dates import Zone, from_text, instants, on_clock
from earthpy._design.syntax import Call, Constant, Name, Node, Operation
from earthpy._design.values import factor_of, read
from earthpy._support.portable import Portable
from earthpy._support.problems import EarthValueError

# Each part's parameters after the date.
PARTS: dict[str, tuple[str, ...]] = {
    "year": (), "month": ("label", "abbr"), "mday": (), "wday": ("label", "abbr", "week_start"),
    "yday": (), "hour": (),
}  # fmt: skip
_TESTS = ("<", ">", "<=", ">=", "==", "!=", "%in%")
_FIELDS = {"mday": "day", "wday": "day_of_week", "yday": "day_of_year"}
_MONTHS = "January February March April May June July August September October November December"
_WEEKDAYS = "Monday Tuesday Wednesday Thursday Friday Saturday Sunday"


def is_part(node: Node, borrowed: Mapping[str, Portable]) -> bool:
    """Tell whether `node` takes a part of a date. The caller's own function comes first."""
    if not (isinstance(node, Call) and node.function in PARTS):
        return False
    return not (node.function in borrowed and callable(borrowed[node.function].value))


def part_arguments(node: Call, constant: Callable[[Node], Any]) -> tuple[str, dict[str, Any]]:
    """Return the name of a call's column, and its options."""
    pairs, parameters = list(zip(node.keywords, node.args, strict=True)), PARTS[node.function]
    given = {keyword.replace(".", "_"): arg for keyword, arg in pairs if keyword}
    free = [name for name in ("x", *parameters) if name not in given]
    given |= zip(free, (arg for keyword, arg in pairs if not keyword), strict=False)
    column = given.pop("x", None)
    if len(given) + 1 < len(pairs) or given.keys() - set(parameters):
        raise ValueError(f"it takes {', '.join(['a column of dates', *parameters])}, and no more")
    if not isinstance(column, Name):
        raise ValueError("it takes the name of a column of dates; compute any other date as one")
    return column.id, {name: constant(arg) for name, arg in given.items()}


def first_weekday(options: Mapping[str, Any]) -> int:
    """Return the day that `wday` counts as 1, from 0 for Monday."""
    if np.ndim(start := options.get("week_start", 7)) or start not in range(1, 8):
        raise ValueError("week_start must be from 1, for Monday, to 7")
    return int(start) - 1


def part_labels(part: str, options: Mapping[str, Any]) -> list[str] | None:
    """Return the names of the numbers from 1, if they are asked for."""
    if not options.get("label"):
        return None
    names, first = (_MONTHS, 0) if part == "month" else (_WEEKDAYS, first_weekday(options))
    words = [name[:3] if options.get("abbr", True) else name for name in names.split()]
    return words[first:] + words[:first]


def part_values(
    part: str, column: pd.Series, zone: Zone, options: Mapping[str, Any]
) -> Floats | pd.Categorical:
    """Return one `part` of some dates, on the clock of a `zone`."""
    field = getattr(on_clock(instants(column), zone).dt, _FIELDS.get(part, part))
    return _as_asked(part, field.to_numpy(float, na_value=np.nan), options)


def part_of_date(
    part: str, date: pd.Timestamp, options: Mapping[str, Any]
) -> Floats | pd.Categorical:
    """Return `part_values` for one `date`, on its own clock."""
    return _as_asked(part, np.array([getattr(date, _FIELDS.get(part, part))], float), options)


def _as_asked(part: str, numbers: Floats, options: Mapping[str, Any]) -> Floats | pd.Categorical:
    if part == "wday":
        numbers = (numbers - first_weekday(options)) % 7 + 1
    if (labels := part_labels(part, options)) is None:
        return numbers
    return factor_of(np.fmax(numbers, 0).astype(int) - 1, labels, ordered=True)


def with_days(node: Operation, zones: Mapping[str, Zone]) -> Operation:
    """Return a test such as ``d > "2024-03-31"`` with days in place of the text."""
    dated = [arg.id for arg in node.args if isinstance(arg, Name) and arg.id in zones]
    if not dated or node.operator not in _TESTS:
        return node

    def as_days(arg: Node) -> Node:
        match arg:
            case Call("c", items):
                return replace(arg, args=tuple(map(as_days, items)))
            case Constant(str(text)):
                try:
                    date = from_text(pd.Series([text], dtype=object), zones[dated[0]])
                except EarthValueError as error:
                    raise ValueError(str(error)) from None
                return Constant(float(read(date, dated[0])[0]))
        return arg

    return replace(node, args=tuple(map(as_days, node.args)))
