"""The right side of a formula, fitted: plain data that turns a table into the matrix x."""

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, read_only
from earthpy._design.algebra import MAX_TERMS, RightSide
from earthpy._design.calendar import is_part
from earthpy._design.dates import Zone
from earthpy._design.evaluate import CODERS, Contrasted, Evaluator, Memory, column_names
from earthpy._design.one_row import OneRow
from earthpy._design.syntax import Call, Constant, Name, Node, deparse, walk
from earthpy._design.table import Table
from earthpy._design.unseen import read_new
from earthpy._design.values import as_numbers
from earthpy._design.variables import Variable, code_term, describe
from earthpy._support.memory import SMALL, require
from earthpy._support.problems import EarthValueError

_MOST_GROUPED = 1000
_CODERS = (*CODERS, "as.character")


@dataclass(frozen=True, slots=True)
class Block:
    """The columns ``start:stop`` of x, which one term of the formula makes."""

    variables: tuple[Variable, ...]
    full: tuple[bool, ...]  # whether each factor has a column for every level
    start: int
    stop: int
    grouped: bool = False  # a factor, as one column of level codes

    @property
    def label(self) -> str:
        """The term as R writes it."""
        return ":".join(variable.label for variable in self.variables)

    @property
    def has_dummies(self) -> bool:
        """Whether its columns can only be 0 or 1."""
        plain = (each.levels is not None and each.contrast is None for each in self.variables)
        return all(plain) and not self.grouped

    def parts(self, column: int) -> Iterator[tuple[Variable, int | list[float]]]:
        """Yield what a `column` of x multiplies: a number's column, or a factor's coding."""
        position = column - self.start
        for variable, full in zip(self.variables, self.full, strict=True):
            position, place = divmod(position, variable.width(full))
            yield variable, variable.level_values(full, place) if variable.levels else place


@dataclass(frozen=True)
class Predictors:
    """``names`` are the columns of x; ``inputs`` are the data columns behind them and offsets."""

    blocks: tuple[Block, ...]
    names: tuple[str, ...]
    offsets: tuple[Node, ...]
    inputs: tuple[str, ...]
    memory: Memory

    @cached_property
    def block_of(self) -> list[Block]:
        """The block of each column."""
        return [block for block in self.blocks for _ in range(block.start, block.stop)]

    @cached_property
    def telling_spans(self) -> list[slice]:
        """The columns that can show a bad value. Of a term's dummies, the first speaks for all."""
        spans = [slice(0, 0)]
        for block in self.blocks:
            stop = min(block.stop, block.start + 1) if block.has_dummies else block.stop
            start = spans.pop().start if spans[-1].stop == block.start else block.start
            spans.append(slice(start, stop))
        return spans

    @cached_property
    def _input_set(self) -> dict[str, None]:
        return dict.fromkeys(self.inputs)

    @cached_property
    def grouped(self) -> dict[int, tuple[str, ...]]:
        """The levels of each column that holds level codes."""
        return {b.start: b.variables[0].levels or () for b in self.blocks if b.grouped}

    @cached_property
    def dated(self) -> dict[int, Zone]:
        """The time zone of each column that is just one of the data's dates."""
        nodes = {b.start: b.variables[0].node for b in self.blocks if len(b.variables) == 1}
        names = {j: node.id for j, node in nodes.items() if isinstance(node, Name)}
        kinds, zones = self.memory.kinds, self.memory.zones
        return {j: zones.get(name) for j, name in names.items() if kinds.get(name) == "date"}

    @property
    def offset_inputs(self) -> list[str]:
        """The data columns that the offsets read."""
        return column_names(self.offsets, self._input_set)

    @property
    def coded_inputs(self) -> frozenset[str]:
        """The data columns that the formula turns into factors, level by level."""
        parts = (part for block in self.blocks for v in block.variables for part in walk(v.node))
        calls = [part for part in parts if isinstance(part, Call) and part.function in _CODERS]
        return frozenset(column_names(map(self._parts_as_names, calls), self._input_set))

    @cached_property
    def calendar_parts(self) -> dict[Call, str]:
        """The calls that take a part of a date, and the column that each reads."""
        nodes = [*(v.node for block in self.blocks for v in block.variables), *self.offsets]
        calls = (part for node in nodes for part in walk(node) if isinstance(part, Call))
        parts = (call for call in calls if is_part(call, self.memory.borrowed))
        return {call: name for call in parts for name in column_names([call], self._input_set)}

    def _parts_as_names(self, node: Node) -> Node:
        if isinstance(node, Name | Constant) or not self.calendar_parts:
            return node
        if node in self.calendar_parts:
            return Name(deparse(node))
        return replace(node, args=tuple(map(self._parts_as_names, node.args)))

    def with_parts_as_inputs(self) -> "Predictors":
        """Return the same coding, which reads each part of a date from a column such as hour(d)."""

        def revised(block: Block) -> Block:
            variables = (replace(v, node=self._parts_as_names(v.node)) for v in block.variables)
            return replace(block, variables=tuple(variables))

        parts = self.calendar_parts
        inputs = (
            name
            for column in self.inputs
            for name in (column, *(deparse(call) for call in parts if parts[call] == column))
        )
        return replace(self, blocks=tuple(map(revised, self.blocks)), inputs=tuple(inputs))

    def parts_of(self, table: Table) -> dict[str, Any]:
        """Return the parts of the dates that `table` has, by their names."""
        calls = (call for call, column in self.calendar_parts.items() if column in table.names)
        return {deparse(call): self._evaluator(table).value(call) for call in calls}

    def inputs_of(self, columns: Iterable[int]) -> list[str]:
        """Return the data columns that these `columns` of x read."""
        nodes = (v.node for j in columns for v in self.block_of[j].variables)
        return column_names(nodes, self._input_set)

    def matrix(self, table: Table, columns: Sequence[int], unseen: str = "fail") -> Floats:
        """Return x for new data. Only `columns` are sure to be filled, or need their inputs."""
        blocks = list({self.block_of[j].start: self.block_of[j] for j in columns}.values())
        x = _zeros(blocks, len(self.names), len(table))
        if isinstance(table, OneRow):
            row = x[:, 0]
            blocks = [
                b for b in blocks
                if len(b.variables) > 1 or not table.write(b.variables[0], b.full[0], row, b.start)
            ]  # fmt: skip
        table.require(self.inputs_of(block.start for block in blocks), "newdata")
        variables = {v.label: v for block in blocks for v in block.variables}

        def read(variable: Variable, rows: Table) -> np.ndarray:
            return variable.read(
                self._evaluator(rows).value(variable.node, variable.levels is not None)
            )

        values = {k: read_new(v, table, partial(read, v), unseen) for k, v in variables.items()}
        return _fill(x, blocks, values)

    def training_matrix(self, table: Table) -> Floats:
        """Return all of x, for rows that it was learned from."""
        x = _as_it_is(self.blocks, table)
        return self.matrix(table, range(len(self.names))) if x is None else read_only(x)

    def offset(self, table: Table) -> Floats | None:
        """Return the sum of the formula's offsets for new data."""
        if not self.offsets:
            return None
        table.require(self.offset_inputs, "newdata")
        return sum_offsets(self.offsets, self._evaluator(table))

    def _evaluator(self, table: Table) -> Evaluator:
        # A new column must not take over a name that was a constant when fitting.
        clashes = [name for name in (*self.memory.borrowed, "T", "F", "pi") if name in table.names]
        clashes = [name for name in clashes if name not in self._input_set]
        if clashes:
            table = Table(table.frame.drop(columns=clashes), table.matrices)
        return Evaluator(table, self.memory, None)


def sum_offsets(offsets: Sequence[Node], evaluator: Evaluator) -> Floats | None:
    """Return the sum of the `offsets`, or None if there are none."""
    parts = []
    for node in offsets:
        value, name = evaluator.value(node), f"offset({deparse(node)})"
        if isinstance(value, Contrasted) or value.size != len(value):
            raise EarthValueError(f"formula: {name} must be one number for each row.")
        parts.append(as_numbers(value, name).reshape(len(value)))
    return np.sum(parts, axis=0) if parts else None


def learn_predictors(
    right: RightSide, evaluator: Evaluator, group_levels: bool, keeps_gaps: bool
) -> tuple[Predictors, Floats]:
    """Fit the coding of `right` to the evaluator's table; return it with the matrix x."""
    table, variables, values = evaluator.table, {}, {}
    for node in right.variables:
        if isinstance(node, Name):
            table.require([node.id], "data")  # even a column that is subtracted: it may be a typo
    for number in right.used:
        node = right.variables[number]
        value = evaluator.value(node, codes_text=True)
        variable, value = describe(node, value, evaluator.memory.level_order)
        read = value.codes if isinstance(value, pd.Categorical) else variable.read(value)
        values[variable.label] = read
        variables[number] = variable.with_typical(read, keeps_gaps)

    blocks = []
    names: list[str] = []
    for term, full in zip(right.terms, _full_codings(right, variables), strict=True):
        members = tuple(variables[number] for number in term)
        start, count = len(names), len(members[0].levels or ())
        if grouped := group_levels and len(members) == 1 and count > 2:
            if count > _MOST_GROUPED:
                raise EarthValueError(
                    f"group_levels takes up to {_MOST_GROUPED:,} levels, and {members[0].label} "
                    f"has {count:,}. Merge the rare ones."
                )
            codes = np.arange(float(count))[:, None]
            members, full = (replace(members[0], suffixes=("",), contrast=codes),), (False,)
        names += block_names(members, full)
        blocks.append(Block(members, full, start, len(names), grouped))
        if len(names) > MAX_TERMS:
            raise EarthValueError(
                f"With {blocks[-1].label} the predictors pass the limit of {MAX_TERMS:,} columns. "
                "Leave it out, or merge its levels."
            )

    inputs = tuple(column_names(right.nodes, table.names))
    predictors = Predictors(tuple(blocks), unique(names), right.offsets, inputs, evaluator.memory)
    x = _as_it_is(blocks, table)
    if x is None:
        x = _fill(_zeros(blocks, len(names), len(table)), blocks, values)
    return predictors, read_only(x)


def _as_it_is(blocks: Sequence[Block], table: Table) -> Floats | None:
    """Return x without a copy, if it is just some neighbouring float columns."""
    plain = all(len(b.variables) == 1 and isinstance(b.variables[0].node, Name) for b in blocks)
    plain = plain and all(b.variables[0].levels is None for b in blocks)
    return table.float_block([b.variables[0].name for b in blocks]) if blocks and plain else None


def block_names(variables: Sequence[Variable], full: Sequence[bool]) -> list[str]:
    """Return the names of a term's columns; the first variable changes fastest, as in R."""
    parts = [
        [v.label + suffix for suffix in (v.levels or () if is_full else v.suffixes)]
        for v, is_full in zip(variables, full, strict=True)
    ]
    combinations = itertools.islice(itertools.product(*parts[::-1]), MAX_TERMS + 1)
    return [":".join(combination[::-1]) for combination in combinations]


def unique(names: Sequence[str]) -> tuple[str, ...]:
    """Add numbers to repeated `names`, as R's make.unique does."""
    taken, repeats, result = set(names), Counter[str](), []
    if len(taken) == len(names):
        return tuple(names)
    for name in names:
        fresh = name
        while repeats[name] and fresh in taken:
            fresh = f"{name}.{repeats[name]}"
            repeats[name] += 1
        repeats[name] = max(repeats[name], 1)
        taken.add(fresh)
        result.append(fresh)
    return tuple(result)


def _full_codings(right: RightSide, variables: dict[int, Variable]) -> list[tuple[bool, ...]]:
    """R's rule: a factor has contrasts if the rest of its term lies within an earlier term."""
    codings, needs_constant = [], not right.intercept
    earlier: dict[int, list[set[int]]] = {number: [] for number in variables}
    for term in right.terms:
        full = []
        for number in term:
            rest = set(term) - {number}
            is_factor = variables[number].levels is not None
            covered = not (is_factor and rest) or any(rest <= other for other in earlier[min(rest)])
            full.append(is_factor and (needs_constant or not covered))
            needs_constant &= not is_factor
        for number in term:
            earlier[number].append(set(term))
        codings.append(tuple(full))
    return codings


def _zeros(blocks: Sequence[Block], p: int, n: int) -> Floats:
    """Return an empty x, if there is room to fill these `blocks` of it."""
    if 16 * n * p > SMALL:
        widths = [block.stop - block.start for block in blocks]
        what = f"A matrix of {n:,} rows and {sum(widths):,} predictors"
        cure = "Use fewer rows, columns or factor levels."
        require(8 * n * (sum(widths) + max(widths, default=0)), what, cure)
    return np.zeros((p, n))


def _fill(x: Floats, blocks: Sequence[Block], values: Mapping[str, np.ndarray]) -> Floats:
    """Write the `blocks` to `x`, from what was read of their variables, by label."""
    for block in blocks:
        read = [values[variable.label] for variable in block.variables]
        code_term(block.variables, block.full, read, x[block.start : block.stop])
    return read_only(x)
