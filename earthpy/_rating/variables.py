"""The variables that tables are by: a factor is one, however many columns of x it makes."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.dates import Zone, from_clock
from earthpy._design.predictors import Block, Predictors, block_names
from earthpy._design.scales import Scale, scale_of
from earthpy._design.syntax import Name
from earthpy._design.table import Table
from earthpy._design.values import level_codes, read
from earthpy._design.variables import Variable
from earthpy._sums.words import Wording
from earthpy._support import checks as check
from earthpy._support.problems import EarthError, EarthValueError, listing


@dataclass(frozen=True)
class Rated:
    """One variable of the tables. Its values are level codes, or numbers as the terms see them.

    It is the ``column`` of a ``coding`` that has one for each such variable.
    """

    coding: Predictors
    column: int
    name: str

    @property
    def variable(self) -> Variable:
        """The formula's variable."""
        return self.coding.block_of[self.column].variables[0]

    @property
    def levels(self) -> tuple[str, ...] | None:
        """A factor's levels."""
        return self.variable.levels

    @property
    def scale(self) -> Scale:
        """How a number comes from the data's column; one that cannot be undone stands alone."""
        return scale_of(self.coding, self.column) or Scale(self.name)

    @property
    def is_input(self) -> bool:
        """Whether its tables are by a column of the data, and not by an expression."""
        return self.name in self.coding.inputs and self.kind != "matrix"

    @property
    def kind(self) -> str:
        """What the data's column holds, such as "date"."""
        return self.coding.memory.kinds.get(self.name, "number")

    @property
    def zone(self) -> Zone:
        """The time zone of a column of dates."""
        return self.coding.memory.zones.get(self.name)

    @property
    def typical(self) -> float | None:
        """The commonest level or the median, if the model keeps it."""
        typical = self.variable.typical
        return typical[self.column - self.coding.block_of[self.column].start] if typical else None

    def undone(self, value: float) -> float:
        """Return `value` in the data's units, without the noise that undoing a transform adds."""
        scale = self.scale
        with np.errstate(all="ignore"):
            found = float(scale.undo(value))
            noise = abs(scale.undo(value * (1 - 1e-14)) - found) + 1e-14 * abs(found)
        if scale.undo is float:
            return found
        tidy = 0.0 if abs(found) <= noise else float(f"{found:.11g}")
        return tidy if abs(tidy - found) <= noise else found

    def shown(self, value: float) -> Any:
        """Return `value` as the data would hold it."""
        found = self.undone(value)
        if self.kind not in ("date", "duration"):
            return found
        count = round(found * 86_400_000)
        if self.kind == "date":
            return pd.Timestamp(count, unit="ms", tz=self.zone)
        return pd.Timedelta(count, "ms")

    def read_value(self, value: Any, name: str) -> float:
        """Return what the user gave as `name`, in the data's units, as the terms see it."""
        if np.ndim(value) or pd.isna(value):
            raise EarthValueError(f"{name} must be one value that is not missing; got {value!r}.")
        if self.levels is not None:
            try:
                return float(level_codes(read(pd.Series([value]), name), self.levels, self.name)[0])
            except EarthError as error:
                raise EarthValueError(f"{name}: {error}") from None
        if self.kind in ("date", "duration"):
            value = self._time(value, name)
        else:
            value = check.number(name, value)
        if scale_of(self.coding, self.column) is None:
            return float(value)
        row = Table(pd.DataFrame({self.name: [value]}))
        found = float(self.coding.matrix(row, [self.column])[self.column, 0])
        if not np.isfinite(found):
            raise EarthValueError(f"{name} must be where {self.variable.label} has a value.")
        return found

    def _time(self, value: Any, name: str) -> Any:
        if not isinstance(value, int | float):
            with suppress(ValueError, TypeError):
                if self.kind == "duration":
                    return pd.Timedelta(value)
                time = pd.Timestamp(value)
                return time if time.tzinfo else from_clock(pd.Series([time]), self.zone).iloc[0]
        raise EarthValueError(f"{name} must be a {self.kind}; got {value!r}.")


class Variables:
    """The `Rated` variables behind some `columns` of a model's x."""

    def __init__(self, predictors: Predictors, columns: Sequence[int]) -> None:
        used = {v.label: v for j in columns for v in predictors.block_of[j].variables}
        blocks: list[Block] = []
        names: list[str] = []
        for variable in map(_as_codes, used.values()):
            start = len(names)
            names += block_names([variable], [False])
            blocks.append(Block((variable,), (False,), start, len(names), bool(variable.levels)))
        self.coding = replace(predictors, blocks=tuple(blocks), names=tuple(names))
        starts = dict(zip(used, (block.start for block in blocks), strict=True))
        self.parts = {j: _parts(predictors.block_of[j], j, starts) for j in columns}
        wording, needed = Wording(self.coding), {k for p in self.parts.values() for k in p}
        self.rated = {k: Rated(self.coding, k, wording.variable(k)) for k in sorted(needed)}
        self._refuse_curves()

    def column(self, j: int, values: Mapping[int, Floats]) -> Floats:
        """Return column `j` of the model's x, given the variables' `values`."""
        product: Any = 1.0
        for k, by_level in self.parts[j].items():
            found = values[k]
            if by_level is not None:
                found = np.append(by_level, np.nan)[np.nan_to_num(found, nan=-1).astype(int)]
            product = product * found
        return np.asarray(product)

    def _refuse_curves(self) -> None:
        """Refuse a column of the data whose effect no one table can give."""
        ways: dict[str, list[str]] = {}
        kinds = self.coding.memory.kinds
        for k, rated in self.rated.items():
            variable, inputs = rated.variable, self.coding.inputs_of([k])
            if len(variable.suffixes) > 1 and not isinstance(variable.node, Name):
                raise EarthValueError(
                    f"{variable.label} is a curve of several columns, which no table gives "
                    f"exactly. Put {listing(inputs)} in the formula as it is: the fit finds knots."
                )
            is_curve = not rated.levels and len(inputs) == 1 and kinds.get(inputs[0]) == "number"
            ways.setdefault(inputs[0] if is_curve else rated.name, []).append(variable.label)
        for name, labels in ways.items():
            if len(labels) > 1:
                raise EarthValueError(
                    f"{name!r} enters the model in {len(labels)} ways, as {listing(labels)}, so no "
                    "one table gives its effect exactly. Keep one of them in the formula."
                )


def _as_codes(variable: Variable) -> Variable:
    if variable.levels is None:
        return variable
    codes = np.arange(float(len(variable.levels)))[:, None]
    return replace(variable, suffixes=("",), contrast=codes)


def _parts(block: Block, column: int, starts: Mapping[str, int]) -> dict[int, Floats | None]:
    """Return the variables whose product is a `column`, and each factor's value by level."""
    parts: dict[int, Floats | None] = {}
    for variable, choice in block.parts(column):
        if isinstance(choice, int):
            parts[starts[variable.label] + choice] = None
        else:
            parts[starts[variable.label]] = np.array(choice)
    return parts
