"""Results for the training rows have one entry for each row that the caller gave.

A frequency repeats a row, and a weight of zero leaves it out. These decorators undo both.
"""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from earthpy._records.absent import absent_training, given_rows
from earthpy._records.prediction import CodedRows
from earthpy._records.record import AnyRecord, Training
from earthpy._support.problems import EarthValueError
from earthpy._support.quiet import quietly

M = TypeVar("M", bound=Callable[..., Any])
_NEW_ROWS = ("newdata", "x")


def per_given_row(method: M) -> M:
    """Pass absent rows to `method` as new rows. If it takes none, their entries are missing."""

    def on_absent(call: inspect.BoundArguments, absent: Training) -> Any:
        for name in call.signature.parameters.keys() & _NEW_ROWS:
            sample = absent.sample
            call.arguments[name] = CodedRows(sample.x, sample.offset, absent.index, absent.table)
            return method(*call.args, **call.kwargs)
        return None

    return _relabelled(method, on_absent)


def per_given_row_of_fit(method: M) -> M:
    """Do as `per_given_row` for a method of an earth model that reads only its fit and rows."""

    def on_absent(call: inspect.BoundArguments, absent: Training) -> Any:
        model, *args = call.args
        return method(type(model)(replace(model._record, training=absent)), *args, **call.kwargs)

    return _relabelled(method, on_absent)


def _relabelled(method: M, on_absent: Callable[[inspect.BoundArguments, Training], Any]) -> M:
    @wraps(method)
    def relabelled(self: Any, *args: Any, **options: Any) -> Any:
        result, record = method(self, *args, **options), self._base
        is_weighted = "weights" in record.call.given
        if result is None or not (is_weighted or record.response.is_pair):
            return result
        call = inspect.signature(method).bind(self, *args, **options)
        if any(call.arguments.get(name) is not None for name in (*_NEW_ROWS, "subset")):
            return result
        if is_weighted and record.options.frequency_weights:
            return result[np.diff(record.data.rows, prepend=-1) != 0]
        return _with_absent(result, record, lambda absent: on_absent(call, absent))

    return cast(M, relabelled)


def _with_absent(result: Any, record: AnyRecord, compute: Callable[[Training], Any]) -> Any:
    data = record.data
    given = None if data.sample.follows_r else given_rows(data.request, record.response, data.rows)
    if given is None:
        return result
    labels = data.request.table.frame.index.take(given.positions)
    if isinstance(result, pd.Index):
        return labels
    places = np.arange(len(labels))
    pieces = [result.set_axis(places[~given.is_absent])]
    with quietly(), suppress(EarthValueError):  # their values were never checked
        rest = compute(absent_training(record, given.positions[given.is_absent]))
        pieces += [] if rest is None else [rest.set_axis(places[given.is_absent])]
    return pd.concat(pieces).reindex(places).set_axis(labels)
