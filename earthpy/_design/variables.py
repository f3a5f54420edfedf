"""A formula's variables as the fit saw them, and their columns under R's coding."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Bools, Floats
from earthpy._design.collation import LevelOrder, text_levels
from earthpy._design.evaluate import Contrasted
from earthpy._design.gaps import missing_rows
from earthpy._design.suspect import check_text
from earthpy._design.syntax import Name, Node, deparse
from earthpy._design.values import Coded, as_numbers, is_text, level_codes, level_label
from earthpy._support.problems import EarthValueError
from earthpy._support.quiet import quietly

_MOST_CONTRASTED = 5000
_MOST_COMPARED = 12  # dummies; beyond that it is quicker to write only the ones


@dataclass(frozen=True, slots=True)
class Variable:
    """An expression, with its levels if it is a factor.

    ``suffixes`` end the names of its columns. A factor's ``contrast`` (levels, columns) is None
    for treatment coding. ``typical`` is its commonest level's code, or its columns' medians; a
    plain number needs it only if it is ``complete``, so that a model of gaps has met none in it.
    """

    node: Node
    label: str
    suffixes: tuple[str, ...]
    levels: tuple[str, ...] | None = None
    contrast: Floats | None = None
    typical: tuple[float, ...] | None = None
    complete: bool = False

    @property
    def name(self) -> str:
        """The column's own name, or the expression."""
        return self.node.id if isinstance(self.node, Name) else self.label

    def read(self, value: Any) -> np.ndarray:
        """Return an evaluated `value` as level codes (n,), or as floats (n, columns)."""
        if isinstance(value, Contrasted):
            value = value.factor
        if self.levels is not None:
            return level_codes(value, self.levels, self.name)
        numbers = as_numbers(value, f"Column {self.name!r}")
        numbers = numbers[:, None] if numbers.ndim == 1 else numbers
        if numbers.shape[1] != len(self.suffixes):
            raise EarthValueError(
                f"{self.name!r} must have {len(self.suffixes)} columns; got {numbers.shape[1]}."
            )
        return numbers

    def gaps(self, read: np.ndarray) -> Bools:
        """Tell which rows of what `read` gave are missing."""
        return read < 0 if self.levels is not None else missing_rows(read)

    def with_typical(self, read: np.ndarray, keeps_gaps: bool) -> "Variable":
        """Return it with what new rows may need of the training rows, as they were `read`."""
        if self.levels is None and isinstance(self.node, Name) and not keeps_gaps:
            return self
        has_gaps = (gaps := self.gaps(read)).any()
        if not len(known := read[~gaps] if has_gaps else read):
            return self
        typical = np.median(known, axis=0) if self.levels is None else [np.bincount(known).argmax()]
        return replace(
            self, typical=tuple(map(float, typical)), complete=keeps_gaps and not has_gaps
        )

    def level_values(self, full: bool, column: int) -> list[float]:
        """Return one column of a factor's coding, for every level."""
        if self.contrast is not None and not full:
            return self.contrast[:, column].tolist()
        return [float(code == column + (not full)) for code in range(len(self.levels or ()))]

    def coding(self, full: bool) -> Floats:
        """Return a factor's columns (width, levels) at each of its levels."""
        codes = np.arange(len(self.levels or ()))
        self.write(full, codes, columns := np.zeros((self.width(full), len(codes))))
        return columns

    def width(self, full: bool) -> int:
        """Return the number of its columns; a `full` factor has one for each level."""
        return len(self.levels or ()) if full else len(self.suffixes)

    def write(self, full: bool, read: np.ndarray, out: Floats) -> None:
        """Write the columns of what `read` gave to `out` (width, n), which holds zeros."""
        if self.levels is None:
            out[:] = read.T
            return
        first = int(not full)
        if self.contrast is not None and not full:
            out[:] = self.contrast.T[:, read]
        elif len(out) <= _MOST_COMPARED:
            out[:] = read == np.arange(first, len(self.levels), dtype=read.dtype)[:, None]
        else:
            rows = (read >= first).nonzero()[0]
            out[read[rows] - first, rows] = 1
        if len(gaps := (read < 0).nonzero()[0]):
            out[:, gaps] = np.nan


def describe(node: Node, value: Any, order: LevelOrder | None) -> tuple[Variable, Any]:
    """Return the variable that `node` is, given its training `value`, and that value again."""
    label, contrast = deparse(node), None
    if isinstance(value, Contrasted):
        value, contrast = value
    if is_text(value) or isinstance(value, Coded):
        name, value = node.id if isinstance(node, Name) else label, Coded.of(value)
        levels = tuple(text_levels(value.labels, name, order))
        check_text(levels, len(value.codes), name)
        return Variable(node, label, levels[1:], levels), value
    if not isinstance(value, pd.Categorical):
        return Variable(node, label, _column_suffixes(value)), value
    levels = tuple(map(level_label, value.categories.tolist()))
    if len(set(levels)) < len(levels):
        raise EarthValueError(f"The levels of {label} do not all print differently; rename them.")
    if contrast is None and not (value.ordered and len(levels) > 1):
        return Variable(node, label, levels[1:], levels), value
    matrix, suffixes = _contrast(contrast, levels, label)
    return Variable(node, label, suffixes, levels, matrix), value


def _column_suffixes(value: Any) -> tuple[str, ...]:
    if value.ndim == 1 or value.shape[1] == 1:
        return ("",)
    names = value.columns if isinstance(value, pd.DataFrame) else [None] * value.shape[1]
    return tuple(
        name if isinstance(name, str) and name else str(k) for k, name in enumerate(names, 1)
    )


def _contrast(contrast: Any, levels: tuple[str, ...], label: str) -> tuple[Floats, tuple[str, ...]]:
    import patsy
    from patsy.contrasts import code_contrast_matrix

    too_many = EarthValueError(
        f"{label} has {len(levels):,} levels, too many for its contrasts. "
        "Make it an unordered factor, or a number."
    )
    if len(levels) > _MOST_CONTRASTED:
        raise too_many
    reference = getattr(contrast, "reference", None)
    if reference is not None and level_label(reference) in levels:
        contrast = patsy.Treatment(level_label(reference))
    try:
        with quietly():
            coded = code_contrast_matrix(False, list(levels), contrast, default=patsy.Poly)
    except (patsy.PatsyError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise EarthValueError(f"formula: cannot code {label}: {error}") from None
    if not np.isfinite(matrix := coded.matrix).all():
        raise too_many
    if len(matrix) != len(levels):
        raise EarthValueError(
            f"formula: the contrast of {label} needs a row for each of {len(levels)} levels."
        )
    if (
        ".Linear" in coded.column_suffixes
    ):  # mirrored levels must tie exactly, as the knots see them
        matrix = (matrix + matrix[::-1] * (-1.0) ** np.arange(1, len(levels))) / 2
    r_names = {".Linear": ".L", ".Quadratic": ".Q", ".Cubic": ".C"}
    return matrix, tuple(
        suffix[3:-1] if suffix.startswith("[T.") else r_names.get(suffix, suffix)
        for suffix in coded.column_suffixes
    )


def code_term(
    variables: Sequence[Variable], full: Sequence[bool], values: Sequence[Any], out: Floats
) -> None:
    """Write a term's columns to `out` (width, n), which holds zeros."""
    if len(variables) == 1:
        variables[0].write(full[0], values[0], out)
        return
    n = out.shape[1]
    product = np.ones((1, n))
    for variable, is_full, value in zip(variables, full, values, strict=True):
        columns = np.zeros((variable.width(is_full), n))
        variable.write(is_full, value, columns)
        with np.errstate(all="ignore"):  # NaN and infinity are reported later, with their row
            # As in R, the first variable changes fastest.
            product = (columns[:, None] * product).reshape(len(columns) * len(product), n)
    out[:] = product
