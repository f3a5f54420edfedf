"""The tables of one model and one response: lift, calibration, and actual against expected."""

from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._losses.classes import Z95, wilson_limits
from earthpy._losses.comparison import Comparison, quotient, ranks_of
from earthpy._validation.groups import Groups, equal_bins


def _rates(rows: Comparison, groups: Ints, amounts: Floats) -> Floats:
    """Return each group's weighted `amounts` for a unit of exposure."""
    return np.bincount(groups, rows.weights * amounts) / np.bincount(groups, rows.mass)


def _sizes(rows: Comparison, groups: Ints) -> dict[str, Any]:
    return {"rows": np.bincount(groups), "exposure": np.bincount(groups, rows.mass)}


def _binned(columns: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(columns, pd.RangeIndex(1, len(columns["rows"]) + 1, name="bin"))


def _against_expected(rows: Comparison, groups: Ints) -> dict[str, Floats]:
    """Return the expected and actual rates, the actual one's 95% limits, and their ratio."""
    expected, actual = _rates(rows, groups, rows.expected), _rates(rows, groups, rows.actual)
    if rows.variances is None:
        trials = _rates(rows, groups, np.ones(len(groups)))
        lwr, upr = (trials * end for end in wilson_limits(rows.actual, rows.weights, groups))
    else:
        half = Z95 * np.sqrt(np.bincount(groups, rows.variances)) / np.bincount(groups, rows.mass)
        lwr, upr = (
            np.maximum(actual - half, 0 if rows.actual.min() >= 0 else -np.inf),
            actual + half,
        )
    ratio = actual / np.where(expected, expected, np.nan)
    return {"expected": expected, "actual": actual, "lwr": lwr, "upr": upr, "ratio": ratio}


def lift(rows: Comparison, bins: int) -> pd.DataFrame:
    """Return the predicted and actual rates in `bins` of equal exposure, from the lowest rate."""
    groups = equal_bins(rows.ranks, rows.mass, bins)
    actual = _rates(rows, groups, rows.actual)
    rates = {"predicted": _rates(rows, groups, rows.expected), "actual": actual}
    over_all = actual * quotient(rows.mass.sum(), rows.total)
    return _binned(_sizes(rows, groups) | rates | {"lift": over_all})


def lorenz(rows: Comparison) -> pd.DataFrame:
    """Return the corners of the Lorenz curve, if there is one."""
    exposure, actual = rows.lorenz_curve() if rows.has_lorenz_curve else np.empty((2, 0))
    return pd.DataFrame({"exposure": exposure, "actual": actual}).rename_axis("point")


def calibration(rows: Comparison, bins: int) -> pd.DataFrame:
    """Return actual against expected, in `bins` of the predicted rate."""
    groups = equal_bins(rows.ranks, rows.mass, bins)
    predicted = {"predicted": _rates(rows, groups, rows.rate * rows.exposure)}
    return _binned(_sizes(rows, groups) | predicted | _against_expected(rows, groups))


def actual_expected(rows: Comparison, groups: Groups) -> pd.DataFrame:
    """Return actual against expected in the `groups` of a variable, as rates and as totals."""
    totals = {
        f"{name}_total": np.bincount(groups.codes, rows.weights * amounts)
        for name, amounts in (("expected", rows.expected), ("actual", rows.actual))
    }
    columns = _sizes(rows, groups.codes) | _against_expected(rows, groups.codes) | totals
    return pd.DataFrame(columns, pd.Index(groups.labels, name="group"))


def double_lift(rows: Comparison, reference: Comparison, bins: int, by_ratio: bool) -> pd.DataFrame:
    """Return both models' rates and the actual one, in `bins` of how far the models disagree."""
    if by_ratio:
        name, apart = "ratio", rows.rate / reference.rate
        ranks = ranks_of(apart)
    else:  # a difference has the rounding errors of the rates, however small it is
        name, apart = "difference", rows.rate - reference.rate
        ranks = ranks_of(apart + 3 * max(np.abs(rows.rate).max(), np.abs(reference.rate).max()))
    groups = equal_bins(ranks, rows.mass, bins)
    amounts = {
        name: apart * rows.exposure,
        "reference": reference.expected,
        "predicted": rows.expected,
        "actual": rows.actual,
    }
    return _binned(_sizes(rows, groups) | {k: _rates(rows, groups, v) for k, v in amounts.items()})
