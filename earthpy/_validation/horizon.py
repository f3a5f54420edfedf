"""What a validation of Cox models says at one time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from earthpy._design.survival import STOP
from earthpy._design.table import Table
from earthpy._losses.classes import Z95
from earthpy._losses.comparison import Scored, ranks_of
from earthpy._records.over_time import baseline_of, read_horizon, strata_of, survival_of
from earthpy._records.record import AnyRecord
from earthpy._support.problems import EarthValueError
from earthpy._survival.baseline import Baseline
from earthpy._survival.kaplan_meier import KaplanMeier
from earthpy._survival.scores import Outlook, usual_horizon
from earthpy._validation.groups import equal_bins


def with_outlooks(
    scored: Mapping[str, Scored], records: Mapping[str, AnyRecord], table: Table, horizon: Any,
    exposure: Any,
) -> tuple[dict[str, Scored], list[str]]:  # fmt: skip
    """Give each model's rows their `Outlook`. Also return any notes."""
    survival_of(next(iter(records.values())), "horizon")
    if exposure is not None:
        raise EarthValueError("exposure does not apply to Surv(), whose times are the exposure.")
    first, chosen = next(iter(scored.values())), read_horizon(horizon)
    time = chosen or usual_horizon(first.y, first.weights)
    if np.isnan(time):
        raise EarthValueError("newdata has no event, so nothing tells a good model from a bad.")
    if time > (end := first.y[STOP].max()):
        raise EarthValueError(f"horizon is {time:g}, but newdata was followed only until {end:g}.")
    found, notes = {}, []
    for name, rows in scored.items():
        if name in records:
            strata_of(records[name], table)
        elif rows.mean.min() <= 0:
            raise EarthValueError(f"model[{name!r}] must hold risks above 0; take exp of a score.")
        else:
            notes.append(f"The baseline hazard of {name!r} is from these rows, which flatters it.")
        eta = np.log(rows.mean[0])
        baseline = (
            baseline_of(records[name])
            if name in records
            else Baseline.of(rows.y, eta, rows.weights)
        )
        found[name] = rows._replace(outlook=Outlook.of(baseline, rows.y, eta, time, bool(chosen)))
    return found, notes


def at_horizon(rows: Scored, bins: int) -> pd.DataFrame:
    """Return Kaplan and Meier's chance of an event, in `bins` of the predicted one."""
    assert rows.outlook is not None
    chances, horizon = rows.outlook.chances, rows.outlook.horizon
    groups, lines = equal_bins(ranks_of(chances), rows.weights, bins), []
    for is_in in (groups == number for number in range(groups.max() + 1)):
        y, weights = rows.y[:, is_in], rows.weights[is_in]
        survival, low, high = np.ravel(KaplanMeier.of(y, weights).limits(np.array([horizon]), Z95))
        actual = 1 - np.array([survival, high, low])
        if survival > 0 and y[STOP].max() < horizon:  # none of them was followed so far
            actual[:] = np.nan
        mean = np.average(chances[is_in], weights=weights)
        ratio = actual[0] / (mean or np.nan)
        lines.append((len(weights), weights.sum(), mean, mean, *actual, ratio))
    columns = ["rows", "exposure", "predicted", "expected", "actual", "lwr", "upr", "ratio"]
    return pd.DataFrame(lines, pd.RangeIndex(1, len(lines) + 1, name="bin"), columns)
