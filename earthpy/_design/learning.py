"""Learn a formula's coding from a table that lies in parts.

Whatever depends on all the rows, such as ``poly`` or ``mean``, is learned first, from the inside
out. The ordinary code then does the rest on a pilot: a sample, with a witness of every level.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._core.parts import Moments, Parts, Span
from earthpy._core.ranks import quantiles
from earthpy._design import calendar, functions, transforms
from earthpy._design.algebra import RightSide
from earthpy._design.dates import holds_dates
from earthpy._design.evaluate import (
    CODERS,
    PATSY_TRANSFORMS,
    Contrasted,
    Evaluator,
    Memory,
    column_names,
    evaluate_constant,
    is_built_in,
)
from earthpy._design.formula import Formula, Matrices, build_matrices
from earthpy._design.predictors import Predictors
from earthpy._design.response import response_nodes
from earthpy._design.syntax import Call, Name, Node, deparse, walk
from earthpy._design.table import Table
from earthpy._design.values import as_numbers, is_text
from earthpy._design.variables import Variable
from earthpy._design.witnesses import Witnesses, stacked
from earthpy._support.problems import EarthError, EarthValueError
from earthpy._support.quiet import quietly

# Names that other libraries give to functions of a whole column. Any other is tried on the pilot.
_OF_A_COLUMN = frozenset(
    """cumsum diff len max mean median min percentile qcut quantile rank shift std sum
    var""".split()  # noqa: SIM905
)


def _calls(nodes: Sequence[Node], columns: Mapping[str, Any]) -> Iterator[Call]:
    """Yield each distinct call that reads a column, after those inside it."""
    parts = (part for node in nodes for part in reversed(list(walk(node))))
    calls = {deparse(part): part for part in parts if isinstance(part, Call)}
    return (call for call in calls.values() if column_names([call], columns))


def _is_foreign(call: Call) -> bool:
    """Tell whether `call` may be of the caller's function, as even ``year(d)`` may."""
    name = call.function
    return name in calendar.PARTS or not (is_built_in(name) or name in ("C", "cbind"))


def _refusal(call: Call) -> EarthValueError:
    return EarthValueError(
        f"formula: {deparse(call)} depends on other rows than its own, and cannot be learned over "
        "partitions. Use scale, poly, cut or R's summaries of one column, or add it to the frame."
    )


def refuse_unlearnable(nodes: Sequence[Node], columns: Mapping[str, Any]) -> None:
    """Refuse the calls that are known to need all the rows at once."""
    for call in _calls(nodes, columns):
        last = call.function.rpartition(".")[2].removeprefix("nan")
        if _is_foreign(call) and (call.function in PATSY_TRANSFORMS or last in _OF_A_COLUMN):
            raise _refusal(call)
        is_summary = call.function in _SUMMARIES and call.function != "quantile"
        if is_summary and call.keywords.count(None) > 1:
            raise _refusal(call)


def _numbers(table: Table, node: Node, memory: Memory) -> Floats:
    value = Evaluator(table, memory, None).value(node)
    return as_numbers(value, deparse(node))


def _as_row(x: Floats) -> Floats:
    return x.reshape(1, -1)


def _known_moments(x: Floats) -> Moments:
    return Moments.of(_as_row(x[~np.isnan(x)]))


def _from_moments(get: Callable[[Moments], Floats]) -> Callable[..., Any]:
    return lambda parts, na_rm=False: get(parts.total(_known_moments))[0]


def _quantile(
    parts: Parts[Floats], probs: Any = (0, 0.25, 0.5, 0.75, 1), na_rm: bool = False
) -> Any:
    return quantiles(parts.each(_as_row), probs).reshape(np.shape(probs))[()]


def _learn_cut(parts: Parts[Floats], *args: Any, **options: Any) -> transforms.State:
    span, state = parts.each(_as_row).total(Span.of), dict[str, Any]()
    transforms.cut(state, np.append(span.low, span.high), *args, **options)
    return state


_SUMMARIES: dict[str, Callable[..., Any]] = {
    "mean": _from_moments(lambda sums: sums.mean),
    "sum": _from_moments(lambda sums: sums.mean * sums.weight),
    "var": _from_moments(lambda sums: sums.squares / (sums.weight - 1)),
    "sd": _from_moments(lambda sums: np.sqrt(sums.squares / (sums.weight - 1))),
    "min": lambda parts, na_rm=False: parts.each(_as_row).total(Span.of).low[0],
    "max": lambda parts, na_rm=False: parts.each(_as_row).total(Span.of).high[0],
    "median": lambda parts, na_rm=False: _quantile(parts, 0.5),
    "quantile": _quantile,
}
_STATES: dict[str, Callable[..., transforms.State]] = {
    "poly": transforms.learn_poly,
    "scale": transforms.learn_scale,
    "cut": _learn_cut,
}


class CodingLearner:
    """Learns from `tables`, of which the `pilot` is some rows, with the same columns."""

    def __init__(
        self, tables: Parts[Table], pilot: pd.DataFrame, scope: Mapping[str, Any], memory: Memory
    ) -> None:
        self._tables, self._pilot, self._scope = tables, Table(pilot), scope
        self._memory = memory

    def learn(
        self, formula: Formula, right: RightSide, group_levels: bool, keeps_gaps: bool,
        is_ordered: bool = False,
    ) -> Matrices:  # fmt: skip
        """Return the coding that `build_matrices` would find on all the rows together."""
        nodes = [*response_nodes(formula.left), *right.nodes]
        self.learn_calls(nodes)
        with quietly():
            values = [Evaluator(self._pilot, self._memory, None).value(node) for node in nodes]
        seen: list[Any] = [(None, 0)] * len(nodes)
        if keeps_gaps or is_ordered or any(map(_is_factor, values)):
            seen = self._tables.total(_survey, nodes, self._memory, is_ordered)
        pilot = stacked([self._pilot.frame, *(found.rows for found, _ in seen if found)])
        # A column that the formula only subtracts is not read, but must exist.
        unread = (node.id for node in right.variables if isinstance(node, Name))
        pilot = pilot.reindex(columns=list(dict.fromkeys([*pilot.columns, *unread])))
        how = group_levels, keeps_gaps, self._memory, is_ordered
        built = build_matrices(formula, right, Table(pilot), self._scope, *how)
        surveys = dict(zip(map(deparse, nodes), seen, strict=True))
        return replace(built, predictors=self._with_typical(built.predictors, surveys, keeps_gaps))

    def learn_calls(self, nodes: Sequence[Node]) -> None:
        """Fill the memory, so that each part can evaluate the `nodes` by itself."""
        self._borrow(nodes)
        for call in _calls(nodes, self._pilot.names):
            self._learn_call(call)

    def _borrow(self, nodes: Sequence[Node]) -> None:
        """Take the caller's names and the dates' zones now, since the parts cannot see them."""
        evaluator, columns = Evaluator(self._pilot, self._memory, self._scope), self._pilot.names
        for part in (part for node in nodes for part in walk(node)):
            if isinstance(part, Name) and part.id in columns:
                if holds_dates(self._pilot[part.id]):
                    evaluator.value(part)  # which notes its time zone
            elif isinstance(part, Name) and part.id not in functions.CONSTANTS:
                evaluator.borrow(part.id)
            elif isinstance(part, Call) and _is_foreign(part):
                is_method = part.function.rpartition(".")[0] in columns
                if not is_method:
                    evaluator.borrow(part.function, is_call=True)

    def _learn_call(self, call: Call) -> None:
        name, text, memory = call.function, deparse(call), self._memory
        if _is_foreign(call):
            return self._require_row_by_row(call)
        if not (name in CODERS or name in _STATES or name in _SUMMARIES):
            return None
        pairs = list(zip(call.keywords, call.args, strict=True))
        x = pairs.pop(call.keywords.index("x") if "x" in call.keywords else 0)[1]
        if not np.ndim(Evaluator(self._pilot, memory, None).evaluate(x)):
            return None  # of a summary, which needs no rows
        if name in CODERS:
            found = self._tables.total(_levels, x, memory)
            pilot = Table(stacked([self._pilot.frame, found.rows]))
            with quietly():
                Evaluator(pilot, memory, self._scope).value(call)
            return None
        args = [evaluate_constant(node, memory) for keyword, node in pairs if not keyword]
        options = {k.replace(".", "_"): evaluate_constant(node, memory) for k, node in pairs if k}
        parts = self._tables.each(_numbers, x, memory)
        try:
            with np.errstate(all="ignore"):
                learned = (_STATES | _SUMMARIES)[name](parts, *args, **options)
        except EarthError:
            raise
        except (ArithmeticError, TypeError, ValueError) as error:
            raise EarthValueError(f"formula: cannot evaluate {text}: {error}") from error
        (memory.states if name in _STATES else memory.summaries)[text] = learned
        return None

    def _require_row_by_row(self, call: Call) -> None:
        """Refuse a function whose value in a row changes with the row's company."""
        n = len(self._pilot)

        def on(rows: Any) -> Any:
            with quietly():
                value = Evaluator(self._pilot.take(rows), self._memory, None).evaluate(call)
            if not np.ndim(value) or len(value) != len(rows):
                raise _refusal(call)
            return np.asarray(value)

        whole = on(np.arange(n))
        for rows in (np.arange(n)[::-3], np.arange(n // 2, n), np.arange(1)):
            part, want = on(rows), whole[rows]
            numbers = part.dtype.kind == want.dtype.kind == "f"
            same = np.isclose(part, want, 1e-12, 0) if numbers else part == want
            if not (same | (pd.isna(part) & pd.isna(want))).all():
                raise _refusal(call)

    def _with_typical(
        self, predictors: Predictors, surveys: Mapping[str, Any], keeps_gaps: bool
    ) -> Predictors:
        """Put the commonest levels and the medians of all rows in place of the pilot's."""
        known = {v.label: v for block in predictors.blocks for v in block.variables}
        numeric = [v for v in known.values() if v.levels is None and (keeps_gaps or v.typical)]
        typical: dict[str, Any] = {}
        if numeric:
            medians = quantiles(self._tables.each(_columns, numeric, self._memory), 0.5)[:, 0]
            ends = np.cumsum([len(v.suffixes) for v in numeric])[:-1]
            for variable, middle in zip(numeric, np.split(medians, ends), strict=True):
                typical[variable.label] = None if np.isnan(middle).any() else tuple(middle.tolist())
        for label, variable in known.items():
            if variable.levels and (found := surveys[label][0]) and len(found.counts):
                counts = found.counts.reindex(list(variable.levels), fill_value=0)
                typical[label] = (float(counts.to_numpy().argmax()),)

        def revised(v: Variable) -> Variable:
            complete = keeps_gaps and not surveys[v.label][1]
            return replace(v, typical=typical.get(v.label), complete=complete)

        blocks = (replace(b, variables=tuple(map(revised, b.variables))) for b in predictors.blocks)
        return replace(predictors, blocks=tuple(blocks))


def _is_factor(value: Any) -> bool:
    return isinstance(value, pd.Categorical | Contrasted) or is_text(value)


def _levels(table: Table, node: Node, memory: Memory) -> Witnesses:
    return Witnesses.of_levels(table, Evaluator(table, memory, None).value(node))


def _survey(table: Table, nodes: Sequence[Node], memory: Memory, is_ordered: bool) -> list[Any]:
    """Return, for each variable, witnesses of any levels, and the number of gaps.

    The first is the response, whose numbers are levels if it `is_ordered`.
    """
    found: list[Any] = []
    for value in map(Evaluator(table, memory, None).value, nodes):
        gaps = int(
            np.asarray(pd.isna(value.factor if isinstance(value, Contrasted) else value)).sum()
        )
        has_levels = _is_factor(value) or (is_ordered and not found and value.ndim == 1)
        found.append((Witnesses.of_levels(table, value) if has_levels else None, gaps))
    return found


def _columns(table: Table, variables: Sequence[Variable], memory: Memory) -> Floats:
    evaluator = Evaluator(table, memory, None)
    return np.vstack([variable.read(evaluator.value(variable.node)).T for variable in variables])
