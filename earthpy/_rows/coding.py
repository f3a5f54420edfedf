"""Turn some rows of a table into numbers, and refuse those that cannot be fitted."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from earthpy._arguments.options import NaAction
from earthpy._core.arrays import Bools
from earthpy._core.parts import Examples, Joined, Span
from earthpy._core.terms import Kinds
from earthpy._design import rows as row_inputs
from earthpy._design.formula import Matrices
from earthpy._design.predictors import Predictors
from earthpy._design.response import Response
from earthpy._rows.responses import pair_shares
from earthpy._rows.sample import LabelledSample, Sample
from earthpy._rows.table_rows import TableRows, has_nan
from earthpy._support.problems import EarthValueError

ALL_WEIGHTS_ZERO = "weights must not be negative, nor all zero; got 0 in every row."


class CodedTable(NamedTuple):
    """Some `rows`, and the numbers that the formula makes of all of them."""

    rows: TableRows
    built: Matrices

    @classmethod
    def of(cls, rows: TableRows, predictors: Predictors, response: Response) -> "CodedTable":
        """Apply a coding that has been learned."""
        x, y = predictors.training_matrix(rows.table), response.matrix(rows.table)
        return cls(rows, Matrices(predictors, response, x, y, predictors.offset(rows.table)))

    def sample(self) -> Sample:
        """Return the numbers of the rows that are to be fitted."""
        rows, offset = self.rows, self.built.offset
        if rows.offset is not None:
            offset = rows.offset if offset is None else rows.offset + offset
        sample = Sample(self.built.x, self.built.y, rows.weights, offset)
        return sample if rows.subset is None else sample.take(rows.subset)

    def made_gaps(self, na_action: NaAction) -> Bools:
        """Tell in which rows the formula made a missing value that ``na_action`` drops."""
        built = self.built
        spans = () if na_action == "model" else built.predictors.telling_spans
        x = (column for span in spans for column in built.x[span])
        return has_nan(len(self.rows.table), *x, *built.y, built.offset)

    def without_made_gaps(self, na_action: NaAction) -> TableRows | None:
        """Return the other rows."""
        return self.rows.without(self.made_gaps(na_action))


class Review(NamedTuple):
    """What a look at all the coded rows tells. It stops at rows that were ``made`` missing."""

    made: int
    gaps: Any = None  # the predictors that have any, as keys
    sample: Any = None  # in memory. A partition gives the three below instead
    y: Examples | None = None  # the rows that decide what kind of responses they are
    spans: Any = None  # the `Span` of the weights, and of the responses' sum
    first_weights: Any = None


def review(coded: CodedTable, na_action: NaAction, is_linear: bool) -> Review:
    """Check every value that is to be fitted."""
    if na_action != "fail" and (made := int(coded.made_gaps(na_action).sum())):
        return Review(made)
    gaps: dict[int, None] = {}
    if na_action == "model":
        gaps = dict.fromkeys(np.flatnonzero(np.isnan(coded.built.x).any(axis=1)).tolist())
    if not len(coded.rows):
        return Review(0, gaps)
    sample = coded.sample()
    _check_values(sample, coded, na_action, is_linear)
    if coded.rows.partition is None:
        return Review(0, gaps, sample)
    y, weights, sums = sample.y, sample.row_weights, sample.y.sum(axis=0)
    telling = {*y.argmin(axis=1), *y.argmax(axis=1), sums.argmin(), sums.argmax()}
    telling.add((y != np.floor(y)).any(axis=0).argmax())
    spans, first = Span.of(np.array([weights, sums])), Joined(weights[:30].copy(), 30)
    return Review(0, gaps, None, Examples(y[:, sorted(telling)]), spans, first)


def _check_values(sample: Sample, coded: CodedTable, na_action: NaAction, is_linear: bool) -> None:
    """Refuse the first value that cannot be fitted, naming its column and row."""
    rows, built = coded

    def in_table(row: int) -> int:
        return row if rows.subset is None else int(rows.subset[row])

    def refuse(
        what: str, inputs: list[str], value: float, row: int, other_cure: str = ""
    ) -> EarthValueError:
        row = in_table(row)
        gaps = [name for name in inputs if row_inputs.incomplete_rows(rows.table, [name])[row]]
        what, where = f"Column {gaps[0]!r}" if gaps else what, rows.describe(row)
        if np.isnan(value):
            return EarthValueError(
                f"{what} has a missing value (NaN) in {where}. "
                f"Fill it in, or pass na_action='omit' to drop such rows{other_cure}."
            )
        kind = (
            "an infinite value" if np.isinf(value) else f"a value too large to square, {value:g},"
        )
        return EarthValueError(f"{what} has {kind} in {where}. Replace it, or drop the row.")

    if (survival := built.response.survival) and (fault := survival.first_fault(sample.y)):
        raise fault.error(rows.describe(in_table(fault.row)))
    if found := row_inputs.first_unusable(sample.y[: len(built.response.names)]):
        what = f"The response {built.response.names[found[0]]!r}"
        raise refuse(what, list(built.response.inputs), sample.y[found], found[1])
    spans = built.predictors.telling_spans
    if found := row_inputs.first_unusable(sample.x, na_action == "model", spans):
        what = f"Column {built.predictors.names[found[0]]!r}"
        inputs = built.predictors.inputs_of(found[:1])
        cure = "" if is_linear else ", or 'model' to fit them"
        raise refuse(what, inputs, sample.x[found], found[1], cure)
    for name, values in (("weights", sample.weights), ("offset", sample.offset)):
        if values is not None and (found := row_inputs.first_unusable(values[None])):
            raise refuse(name, [], values[found[1]], found[1])
    if sample.weights is not None and sample.weights.min() < 0:
        row = int(sample.weights.argmin())
        where = rows.describe(in_table(row))
        raise EarthValueError(
            f"weights must not be negative, nor all zero; got {sample.weights[row]:g} in {where}."
        )
    if sample.weights is not None and not sample.weights.any():
        raise EarthValueError(ALL_WEIGHTS_ZERO)


@dataclass(frozen=True, slots=True)
class Coding:
    """How a partition becomes its sample, once all the rows have had their say."""

    predictors: Predictors
    response: Response
    kinds: Kinds
    forced: bool
    is_counted: bool  # the weights have been spent as frequencies

    def sample(self, rows: TableRows, folds: tuple[str, ...] = ()) -> Sample | None:
        """Return the numbers of the chosen `rows`, with their labels in the columns `folds`."""
        if not len(rows):
            return None
        plain = CodedTable.of(rows := rows.chosen(), self.predictors, self.response).sample()
        y, trials = pair_shares(plain.y) if self.response.is_pair else (plain.y, None)
        (y, outcome), weights = self.response.split(y), None if self.is_counted else plain.weights
        numbers = plain.x, y, weights, plain.offset, trials, self.kinds, self.forced
        if not folds:
            return Sample(*numbers, follows_r=False, outcome=outcome)
        labels = np.asarray(rows.table.frame[list(folds)]).T
        return LabelledSample(*numbers, follows_r=False, outcome=outcome, labels=labels)
