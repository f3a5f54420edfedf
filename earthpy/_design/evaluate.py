"""Evaluate expressions on a table. No text is ever handed to Python's ``eval``."""

import builtins
import copy
import inspect
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._design import calendar, dates, functions, natural
from earthpy._design.collation import LevelOrder, text_factor
from earthpy._design.collect import is_dask
from earthpy._design.gaps import keep_gaps
from earthpy._design.syntax import Call, Constant, Name, Node, Operation, Sum, deparse, walk
from earthpy._design.table import Table
from earthpy._design.transforms import check_width
from earthpy._design.values import (
    as_factor,
    factor_of,
    is_logical,
    is_text,
    level_codes,
    level_label,
    read,
)
from earthpy._support.portable import Portable
from earthpy._support.problems import (
    EarthError,
    EarthTypeError,
    EarthValueError,
    outside_frame,
    suggestion,
)

PATSY_TRANSFORMS = ("center", "standardize", "bs", "cr", "cc", "te", "ns")  # ns is ours
PATSY_CONTRASTS = ("Treatment", "Sum", "Helmert", "Diff", "Poly")
CODERS = ("factor", "as.factor", "ordered", "as.ordered", "relevel", "C")
_ABSENT, _MOST_KNOTS = object(), 2000


@dataclass(frozen=True)
class Memory:
    """All that expressions need besides the data. Fitting fills it; predicting only reads it."""

    borrowed: dict[str, Portable] = field(default_factory=dict)  # the caller's names
    states: dict[str, dict[str, Any]] = field(default_factory=dict)  # by the call's text
    summaries: dict[str, Any] = field(default_factory=dict)  # values such as mean(x)
    levels: dict[str, tuple[tuple[str, ...], bool]] = field(default_factory=dict)  # and ordered
    kinds: dict[str, str] = field(default_factory=dict)  # of the columns; see `column_kind`
    level_order: LevelOrder | None = None
    zones: dict[str, dates.Zone] = field(default_factory=dict)  # of the columns of dates


class Contrasted(NamedTuple):
    """What ``C(x, contrast)`` gives."""

    factor: pd.Categorical
    contrast: Any


def caller_scope() -> Mapping[str, Any]:
    """Return the variables of the code that called earthpy."""
    frame = outside_frame()[0]
    scopes = [dict(frame.f_locals)]
    while frame.f_code.co_name.endswith(("comp>", "genexpr>")) and frame.f_back:
        frame = frame.f_back  # a comprehension has its own frame, without its function's names
        scopes.append(dict(frame.f_locals))
    return ChainMap(*scopes, frame.f_globals)


def lookup(name: str, scope: Mapping[str, Any]) -> Any:
    """Return `name` from `scope`, where it may be an attribute, ``np.log``, or ``df$x``."""
    if name in scope:
        return scope[name]
    if "$" in name:
        owner, _, column = name.rpartition("$")
        frame = lookup(owner, scope)
        is_table = isinstance(frame, pd.DataFrame | Mapping) or (is_dask(frame) and frame.ndim == 2)
        return frame[column] if is_table and column in frame else _ABSENT
    first, *attributes = name.split(".")
    value = scope.get(first, np if first in ("np", "numpy") else _ABSENT)
    for attribute in attributes:
        value = getattr(value, attribute, _ABSENT)
    return value


def undefined_names(node: Node, scope: Mapping[str, Any]) -> list[str]:
    """Return the names in `node` that only the data could supply."""
    names = (part.id for part in walk(node) if isinstance(part, Name))
    return [k for k in names if k not in functions.CONSTANTS and lookup(k, scope) is _ABSENT]


def column_names(nodes: Iterable[Node], known: Mapping[str, Any]) -> list[str]:
    """Return the `known` columns that `nodes` read, in order of first mention."""
    names: dict[str, None] = {}
    for node in nodes:
        for part in walk(node):
            if isinstance(part, Name):
                names[part.id] = None
            elif isinstance(part, Call) and not is_built_in(part.function):
                names[part.function.rpartition(".")[0]] = None
    return [name for name in names if name in known]


def _widened(value: Any) -> Any:
    """NumPy computes in a column's own type, in which a small integer's square overflows."""
    if isinstance(value, pd.Series) and value.dtype.kind in "fiu":
        return (
            pd.Series(read(value, str(value.name)), value.index, copy=True)
            if value.dtype != np.int64
            else value
        )
    return value


def is_built_in(name: str) -> bool:
    """Tell whether `name` is one of the functions that we have from R."""
    return name in functions.FUNCTIONS or name in functions.STATEFUL


def evaluate_constant(node: Node, memory: Memory) -> Any:
    """Return the value of an expression that reads no column, or only through a kept summary."""
    return Evaluator(Table(pd.DataFrame()), memory, None).evaluate(node)


class Evaluator:
    """Evaluates expressions to floats, Categoricals, strings, or frames for several columns.

    With a `scope` it is fitting, and notes in `memory` whatever prediction will need.
    """

    def __init__(self, table: Table, memory: Memory, scope: Mapping[str, Any] | None) -> None:
        self.table, self.memory, self.scope = table, memory, scope

    def value(self, node: Node, codes_text: bool = False) -> Any:
        """Return the value of a whole variable, with one entry for each row.

        A caller that will make a factor of any text can ask for a column of it as `Coded`.
        """
        if isinstance(node, Name) and node.id in self.table.names:
            return self._column(node.id, codes_text)
        with np.errstate(all="ignore"):  # NaN and infinity are reported later, with their row
            value = self.evaluate(node)
        if not self._has_rows(value.factor if isinstance(value, Contrasted) else value):
            if isinstance(node, Name):
                self.table.require([node.id], "data")
            raise EarthValueError(
                f"formula: {deparse(node)} must give one value for each of {len(self.table)} rows."
            )
        return value

    def _column(self, name: str, codes_text: bool = False) -> Any:
        value, kind = self.table.read(name, codes_text)
        if self.scope is not None:
            self.memory.kinds[name] = kind
            if kind == "date":
                self.memory.zones[name] = dates.zone_of(self.table[name])
        elif (
            (known := self.memory.kinds.get(name, kind)) != kind
            and {known, kind} & {"date", "duration"}
            and not pd.isna(value).all()
        ):
            problem = f"Column {name!r} held {known}s when fitting, but now holds {kind}s."
            if known == "date" and is_text(value):
                try:
                    dates.from_text(self.table[name], None)
                except EarthValueError as error:
                    problem += f" {error} Convert it with pandas.to_datetime."
            raise EarthTypeError(problem)
        return value

    def _has_rows(self, value: Any) -> bool:
        return getattr(value, "ndim", 0) in (1, 2) and len(value) == len(self.table)

    def _tidy(self, value: Any, name: str) -> Any:
        if isinstance(value, list | tuple):
            value = np.array(value, object)
        if getattr(value, "ndim", 0) != 1:
            return value
        return read(value, name)

    def evaluate(self, node: Node) -> Any:
        """Return the value of any part of an expression, which may be a constant."""
        match node:
            case Constant(value):
                return value
            case Name():
                return self._variable(node)
        text = deparse(node)
        if text in self.memory.summaries:
            return self.memory.summaries[text]
        try:
            value = self._apply(node, text)
        except EarthError as error:
            error.args = (str(error).replace("its argument", text),)
            raise
        except Exception as error:
            raise EarthValueError(f"formula: cannot evaluate {text}: {error}") from error
        # mean(x) must stay the training mean, or a row's prediction would depend on its company.
        summary = isinstance(value, float | int | np.number | np.ndarray) and not self._has_rows(
            value
        )
        if self.scope is not None and summary and column_names([node], self.table.names):
            self.memory.summaries[text] = value
        return value

    def _apply(self, node: Call | Operation | Sum, text: str) -> Any:
        if isinstance(node, Call):
            return self._call(node, text)
        values = [self.evaluate(arg) for arg in node.args]
        if isinstance(node, Operation):
            if (dated := calendar.with_days(node, self.memory.zones)) is not node:
                values = [self.evaluate(arg) for arg in dated.args]
            return (functions.UNARY if len(values) == 1 else functions.BINARY)[node.operator](
                *values
            )
        total = values[0]
        for sign, value in zip(node.signs[1:], values[1:], strict=True):
            total = functions.BINARY[sign](total, value)
        return total

    def _variable(self, node: Name) -> Any:
        name = node.id
        if name not in self.table.names:
            if name in functions.CONSTANTS and not node.quoted:
                return functions.CONSTANTS[name]
            if (value := self.borrow(name)) is _ABSENT:
                self.table.require([name], "data")
            return self._tidy(value, name)
        value = self._column(name)
        if self.scope is not None:
            if isinstance(value, pd.Categorical) and not is_logical(value):
                labels = tuple(map(level_label, value.categories))
                self.memory.levels[name] = (labels, bool(value.ordered))
        elif name in self.memory.levels:  # as.numeric(f) and f > "b" depend on all the levels
            labels, ordered = self.memory.levels[name]
            return factor_of(level_codes(value, labels, name), labels, ordered)
        return value

    def borrow(self, name: str, is_call: bool = False) -> Any:
        """Return a name that is neither a column nor R's: the caller's, patsy's or NumPy's."""
        held = self.memory.borrowed.get(name)
        value = held.value if held else lookup(name, self.scope or {})
        if name in PATSY_TRANSFORMS or name in PATSY_CONTRASTS:
            import patsy

            usual = natural.ns if name == "ns" else getattr(patsy, name)
            # As in R, a call passes over a variable that is no function, such as a test set te.
            if value is _ABSENT or value is usual or (is_call and not callable(value)):
                return usual
        if held:
            return value
        if isinstance(value, ModuleType) or (
            is_call and name in calendar.PARTS and not callable(value)
        ):
            return _ABSENT
        if value is not _ABSENT and value is not lookup(name, {}):
            self.memory.borrowed[name] = Portable(
                value if callable(value) else copy.deepcopy(value)
            )
        return value

    def _call(self, node: Call, text: str) -> Any:
        name = node.function
        if name == "cbind":
            return self._bind(node)
        if name in ("offset", "Q"):
            raise ValueError("offset() must be a term of its own, and Q() takes one quoted name")
        is_callers = name in calendar.PARTS and callable(self.borrow(name, is_call=True))
        if name in calendar.PARTS and not is_callers:
            return self._calendar_part(node)
        built_in = (is_built_in(name) and not is_callers) or name == "C"
        values = [self.evaluate(arg) if built_in else self._for_python(arg) for arg in node.args]
        pairs = list(zip(node.keywords, values, strict=True))
        args = [value for keyword, value in pairs if keyword is None]
        kwargs = {keyword.replace(".", "_"): value for keyword, value in pairs if keyword}
        if name in CODERS and args and is_text(args[0]):
            # Other arguments may set the levels or the baseline, so only a bare call warns.
            is_bare = self.scope is not None and len(values) == 1
            order = self.memory.level_order or (None if is_bare else "code")
            args[0] = text_factor(args[0], text, order)
            if self.scope is not None and name in ("as.factor", "relevel"):
                # They keep a factor's levels, and new rows may show only some of these.
                self._state(text).setdefault("levels", args[0].categories.tolist())
        if name in functions.FUNCTIONS and built_in:
            return functions.FUNCTIONS[name](*args, **kwargs)
        if name in functions.STATEFUL:
            return functions.STATEFUL[name](self._state(text), *args, **kwargs)
        if name == "C":
            return self._contrasted(text, *args, **kwargs)
        function = self._function(name)
        if name.startswith(("np.", "numpy.")):
            args = list(map(_widened, args))
        if hasattr(function, "__patsy_stateful_transform__"):
            return self._tidy(self._transform(function, text, args, kwargs), text)
        owner = (
            [self.table[column]] if (column := name.rpartition(".")[0]) in self.table.names else []
        )
        given = dict(enumerate([*owner, *args])) | kwargs
        rows = {key: value.copy() for key, value in given.items() if self._has_rows(value)}
        result = self._tidy(function(*args, **kwargs), text)
        return keep_gaps(function, rows, result, text) if self._has_rows(result) else result

    def _calendar_part(self, node: Call) -> Any:
        name, options = calendar.part_arguments(node, self.evaluate)
        if (date := self.table.date(name)) is not None:
            return calendar.part_of_date(node.function, date, options)
        column, values = self.table[name], self._column(name)
        if self.memory.kinds.get(name) != "date":
            raise ValueError(f"column {name!r} holds no dates. Convert it with pandas.to_datetime")
        if self.scope is not None and len(dates.zones_in(column)) > 1:
            raise ValueError(
                f"column {name!r} mixes time zones. Give it the one whose clock matters, with "
                "pandas.to_datetime(..., utc=True).dt.tz_convert"
            )
        if pd.isna(values).all():  # of whatever type
            column = pd.Series(np.full(len(column), "NaT", "datetime64[s]"))
        return functions.FUNCTIONS[node.function](column, self.memory.zones.get(name), options)

    def _state(self, text: str) -> dict[str, Any]:
        states = self.memory.states
        return states.get(text, {}) if self.scope is None else states.setdefault(text, {})

    def _for_python(self, node: Node) -> Any:
        """Evaluate an argument as patsy would pass it: a Series of its own, or a plain number."""
        if isinstance(node, Name) and node.id in self.table.names:
            if self.scope is not None:
                with suppress(EarthError):  # a function of the user's may take any objects
                    self._column(node.id)
            return self.table[node.id].copy()
        value = self.evaluate(node)
        if self._has_rows(value) and value.ndim == 1:
            if is_logical(value):  # with gaps, as 1, 0 and NaN
                value = functions.numeric(value) if pd.isna(value).any() else np.asarray(value)
            return pd.Series(value, self.table.index, copy=True)
        return int(value) if isinstance(value, float) and value.is_integer() else value

    def _function(self, name: str) -> Callable[..., Any]:
        column, _, method = name.rpartition(".")
        if column in self.table.names and not method.startswith("_"):
            return getattr(self.table[column].copy(), method)
        function = self.borrow(name, is_call=True)
        if function is _ABSENT and name in ("len", "float", "int", "pow"):
            function = getattr(builtins, name)
        if not callable(function):
            known = [*functions.FUNCTIONS, *functions.STATEFUL, *PATSY_TRANSFORMS]
            raise EarthValueError(
                f"formula: there is no function {name!r}.{suggestion(name, known)} "
                "Your own functions work if they are defined where earth is called."
            )
        return function

    def _transform(self, function: Any, text: str, args: list[Any], kwargs: dict[str, Any]) -> Any:
        transform, state = function.__patsy_stateful_transform__(), self._state(text)
        vectors = {k: arg.to_numpy() for k, arg in enumerate(args) if isinstance(arg, pd.Series)}
        # patsy's splines refuse missing values, so they see the complete rows only.
        known = ~np.any(list(map(pd.isna, vectors.values())), axis=0) if vectors else slice(None)
        args = [vectors[k][known] if k in vectors else arg for k, arg in enumerate(args)]
        if self.scope is not None and not state:
            given = inspect.signature(transform.memorize_chunk).bind(*args, **kwargs).arguments
            for name in given.keys() & {"df", "degree"}:
                # Splines take time and memory in the square of their size.
                if (size := float(given[name] or 0)) > _MOST_KNOTS:
                    raise ValueError(f"{name} passes the limit of {_MOST_KNOTS:,}")
                check_width(len(self.table), size, name)
            transform.memorize_chunk(*args, **kwargs)
            transform.memorize_finish()
            state.update(vars(transform))
        vars(transform).update(state)
        result = np.asarray(transform.transform(*args, **kwargs), float)
        filled = np.full((len(self.table), *result.shape[1:]), np.nan)
        filled[known] = result
        return filled

    def _bind(self, node: Call) -> pd.DataFrame:
        names = [
            keyword or (arg.id if isinstance(arg, Name) else "")
            for keyword, arg in zip(node.keywords, node.args, strict=True)
        ]
        columns = [functions.FUNCTIONS["as.numeric"](self.evaluate(arg)) for arg in node.args]
        return pd.DataFrame(np.column_stack(columns), columns=names)

    def _contrasted(self, text: str, data: Any, contrast: Any = None, levels: Any = None) -> Any:
        state = self._state(text)
        if levels is not None or not isinstance(data, pd.Categorical):
            data = functions.STATEFUL["factor"](state, as_factor(data), levels)
        return Contrasted(data, contrast)
