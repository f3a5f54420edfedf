"""The rows that a fit left out because they had no weight.

They decide nothing, but they are still the caller's rows, so results have an entry for each.
"""

from typing import NamedTuple

import numpy as np

from earthpy._arguments.request import Request
from earthpy._core.arrays import Bools, Ints
from earthpy._design.response import Response
from earthpy._design.rows import row_numbers, row_positions
from earthpy._records.prediction import observed
from earthpy._records.record import AnyRecord, Training
from earthpy._rows.sample import Sample
from earthpy._support.problems import EarthValueError
from earthpy._support.quiet import quietly


class GivenRows(NamedTuple):
    """The ``positions`` in the table of the rows that were fitted or are absent, in their order."""

    positions: Ints
    is_absent: Bools


def given_rows(request: Request, response: Response, fitted: Ints | None) -> GivenRows | None:
    """Place the absent rows among those `fitted`, or return None if there are none."""
    if fitted is None:
        return None
    table = request.table
    weights = row_numbers(request.weights, table, "weights")
    is_absent = np.zeros(len(table), bool) if weights is None else weights == 0
    if response.is_pair:
        with quietly():
            is_absent |= response.matrix(table).sum(axis=0) == 0
    is_given = is_absent.copy()
    is_given[fitted] = True
    asked = (
        np.arange(len(table)) if request.subset is None else row_positions(request.subset, table)
    )
    positions = asked[is_given[asked]]
    return GivenRows(positions, is_absent[positions]) if is_absent[positions].any() else None


def absent_training(record: AnyRecord, positions: Ints) -> Training:
    """Code the absent rows. A level that only they have counts as missing."""
    request, predictors = record.data.request, record.predictors
    table = request.table.take(positions)
    with quietly():
        x = predictors.matrix(table, range(len(predictors.names)), "missing")
        offsets = [predictors.offset(table)]
        try:
            y, outcome = record.response.split(observed(record, table))
        except EarthValueError:  # they have a class of their own
            y, outcome = np.full((len(record.response.names), len(table)), np.nan), None
    given = row_numbers(request.offset, request.table, "offset")
    offsets += [] if given is None else [given[positions]]
    known = [part for part in offsets if part is not None]
    offset = np.sum(known, axis=0) if known else None
    sample = Sample(
        x, y, np.zeros(len(table)), offset, forced=True, follows_r=False, outcome=outcome
    )
    return Training(request, sample, positions)
