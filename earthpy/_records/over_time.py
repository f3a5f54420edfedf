"""What a Cox model predicts over time, and how its folds did, as arrays."""

from typing import Any

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._design.evaluate import Evaluator
from earthpy._design.survival import STRATUM, Survival
from earthpy._design.table import Table
from earthpy._design.values import as_numbers, read
from earthpy._held_out.folds import Split
from earthpy._losses.loss import Fitted
from earthpy._records.learned import LearnedRecord
from earthpy._records.prediction import CodedRows
from earthpy._records.record import AnyRecord, EarthRecord
from earthpy._support import checks as check
from earthpy._support.memory import require
from earthpy._support.problems import EarthValueError, warn
from earthpy._survival.baseline import Baseline
from earthpy._survival.scores import Outlook, survival_scores, usual_horizon

CURVES = ("survival", "cumhaz")
OVER_TIME = (*CURVES, "median")


def survival_of(record: AnyRecord, what: str) -> Survival:
    """Return the parts of the model's ``Surv()``, which `what` needs."""
    if record.response.survival is None:
        raise EarthValueError(f"{what} needs a model of times, such as 'Surv(time, event) ~ .'.")
    return record.response.survival


def baseline_of(record: AnyRecord) -> Baseline:
    """Return a Cox model's baseline."""
    if record.survival_statistics is None:  # a short model at another length
        raise record.lacks_rows()
    return record.survival_statistics.baseline


def read_times(times: Any, name: str = "times") -> Floats:
    """Check some times. Durations and dates are days, as in the data."""
    values = np.asarray(times if isinstance(times, np.ndarray) else np.array(times, object))
    numbers = as_numbers(read(values.ravel(), name), name)
    if values.ndim > 1 or not len(numbers) or not (np.isfinite(numbers) & (numbers >= 0)).all():
        raise EarthValueError(f"{name} must be finite and not negative; got {times!r}.")
    return numbers


def read_horizon(horizon: Any) -> float | None:
    """Check one time, if it is given."""
    if horizon is None:
        return None
    if np.ndim(horizon):
        raise EarthValueError(f"horizon must be one time; got {horizon!r}.")
    return check.number("horizon", read_times(horizon, "horizon")[0], 0, strict=True)


def strata_of(record: AnyRecord, table: Table | None) -> Ints:
    """Return each row's stratum, or -1 where it is missing. One that has no curve is refused."""
    survival, response = survival_of(record, "This"), record.response
    if table is None:
        return record.data.sample.observed[STRATUM].astype(np.int64)
    table.require(response.strata_inputs, "newdata")
    strata = survival.strata_of(Evaluator(table, response.memory, None))
    if len(unseen := np.setdiff1d(strata[strata >= 0], baseline_of(record).strata)):
        raise EarthValueError(
            f"No training row was in the stratum {survival.stratum_name(int(unseen[0]))}, so it "
            "has no baseline hazard. Leave such rows out, or predict type='risk'."
        )
    return strata


def over_time(record: AnyRecord, rows: CodedRows, kind: str, times: Any) -> tuple[Floats, Floats]:
    """Return predictions (times, n) of one of the kinds `OVER_TIME`, and those times."""
    baseline, strata = baseline_of(record), strata_of(record, rows.table)
    risks = record.fit.predict(rows.x, rows.offset, "response")[0]
    if kind == "median":
        return baseline.medians(strata, risks)[None], np.empty(0)
    asked = np.unique(baseline.times) if times is None else read_times(times)
    what = f"A table of {len(risks):,} rows by {len(asked):,} times"
    require(24.0 * len(risks) * len(asked), what, "Pass fewer rows, or a few times=.")
    if times is not None:
        warn_if_unfollowed(baseline, strata, asked.max())
    hazards = baseline.at(strata, asked[:, None]) * risks
    return np.exp(-hazards) if kind == "survival" else hazards, asked


def warn_if_unfollowed(baseline: Baseline, strata: Ints, time: float) -> None:
    """Warn if any of the `strata` was not followed as far as a `time`."""
    if time > (end := np.fmin.reduce(baseline.ends(np.unique(strata)), initial=np.inf)):
        warn(
            f"times reaches {time:g}, but the training rows were followed only until {end:g}. "
            "Beyond that nothing is known, and the curve is held flat."
        )


def fold_scores(record: AnyRecord, horizon: float | None) -> list[dict[str, float]]:
    """Score each fold's test rows, with a baseline from its training rows."""
    sample, found = record.data.sample, []
    y, weights = sample.observed, sample.row_weights
    usual = horizon or usual_horizon(y, weights)
    for split, trained, held_out in _fold_links(record):
        baseline = Baseline.of(y[:, split.train], trained, weights[split.train])
        rows = Fitted(y[:, split.test], held_out, weights[split.test])
        outlook = Outlook.of(baseline, rows.y, rows.eta, usual, bool(horizon))
        found.append(survival_scores(*rows, outlook) | {"horizon": usual})
    return found


def _fold_links(record: AnyRecord) -> list[tuple[Split, Floats, Floats]]:
    """Return each fold with its training and test scores. A learner keeps only the latter."""
    data, sample = record.data, record.data.sample
    if isinstance(record, EarthRecord) and record.cv and data.folds:
        links = (fit.predict(sample.x, sample.offset, "link")[0] for fit in record.cv.fits)
        each = zip(data.folds.splits(), links, strict=True)
        return [(split, eta[split.train], eta[split.test]) for split, eta in each]
    if isinstance(record, LearnedRecord) and record.held_out is not None:
        eta, splits = record.fit.predict(sample.x, sample.offset, "link")[0], record.splits
        return [(split, eta[split.train], record.held_out[0, split.test]) for split in splits]
    raise EarthValueError("cv_scores needs folds: fit with nfold=5, say.")
