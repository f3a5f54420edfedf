"""Binomial pairs, from one row for each group to one row for each trial."""

from typing import Any

import numpy as np
import pandas as pd

from earthpy._arguments.request import in_memory
from earthpy._design.evaluate import Evaluator, Memory, caller_scope, column_names
from earthpy._design.formula import read_formula, read_xy, right_side
from earthpy._design.parser import parse_formula
from earthpy._design.predictors import unique
from earthpy._design.response import learn_response, response_nodes
from earthpy._design.table import as_table
from earthpy._support import checks as check
from earthpy._support.memory import require
from earthpy._support.problems import EarthTypeError, EarthValueError, warn


def expand_bpairs(
    formula: Any = None, data: Any = None, *, y: Any = None, sort: bool = False
) -> pd.DataFrame:
    """Turn counts of successes and failures into one True or False row for each trial.

    Parameters
    ----------
    formula : str
        Such as ``"survived + died ~ dose"``. Or `data`, in ``expand_bpairs(data, y)``.
    data : DataFrame
        The short data. Or `y`, in ``expand_bpairs(data, y)``.
    y : pair of names or positions, or a two-column matrix
        The successes and failures, in place of a formula.
    sort : bool
        Sort the rows by the predictors, from left to right.

    Returns
    -------
    DataFrame
        The outcome, named after the successes, then the predictors. If a predictor has that name,
        the outcome's ends in ".1". Each row keeps its short row's label. ``attrs["ynames"]`` names
        the pair. As in R, a row without trials gives one False row; a warning says so.
    """
    nodes = parse_formula(formula) if isinstance(formula, str) else ()
    read, scope = in_memory({"x": formula, "data": data, "y": y}, nodes, caller_scope())
    formula, data, y = read.values()
    if isinstance(formula, str):
        parsed, table = read_formula(formula, data, scope)
    else:
        given = [value for value in (formula, data, y) if value is not None]
        if len(given) != 2:
            raise EarthTypeError("Call expand_bpairs(formula, data) or expand_bpairs(data, y).")
        short, pair = as_table(given[0], "data"), given[1]
        frame = short.frame
        if np.ndim(pair) == 1:
            last = frame.shape[1] - 1
            names = [
                k if isinstance(k, str) else frame.columns[check.whole("y", k, 0, last)]
                for k in pair
            ]
            short.require(names, "data")
            frame, pair = frame.drop(columns=names), frame[names]
        elif isinstance(pair, pd.DataFrame):
            frame = frame.drop(columns=frame.columns.intersection(pair.columns))
        parsed, table = read_xy(frame, pair)

    evaluator = Evaluator(table, Memory(), scope)
    response, counts = learn_response(response_nodes(parsed.left), (), evaluator)
    if len(counts) != 2 or not ((counts >= 0) & (counts % 1 == 0)).all():
        raise EarthValueError("The response must be two columns of whole counts, none missing.")
    require(counts.sum() * 8 * (3 + len(table.names)), "A row for each trial", "Fit the pairs.")
    successes, failures = counts.astype(np.int64)
    if (empty := successes + failures == 0).any():
        warn(f"{empty.sum()} rows have no trials. As in R, each becomes one False row.")
    on_left = column_names([parsed.left], table.names)
    columns = [
        name for name in column_names(right_side(parsed).nodes, table.names) if name not in on_left
    ]
    repeats = np.column_stack([failures + empty, successes]).ravel()
    long = table.frame[columns].take(np.arange(len(table)).repeat(2).repeat(repeats))
    outcome = unique([*columns, response.names[0]])[-1]
    long.insert(0, outcome, np.tile([False, True], len(table)).repeat(repeats))
    if sort:  # without the index, whose name may be a column's
        ranked = long.reset_index(drop=True).sort_values([*columns, outcome], kind="stable")
        long = long.take(ranked.index)
    long.attrs["ynames"] = list(response.names)
    return long
