"""Gather what a summary needs, and choose its layout."""

from contextlib import suppress
from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.collect import collected
from earthpy._design.rows import row_numbers
from earthpy._design.table import Table
from earthpy._learners.earth.scores import rsq
from earthpy._losses.classes import class_scores
from earthpy._records.intervals import intervals
from earthpy._records.learned import LearnedRecord
from earthpy._records.prediction import complete_rows, observed, rows_for
from earthpy._records.record import AnyRecord, EarthRecord
from earthpy._records.residuals import deviance_quartiles
from earthpy._report import r_layout, statsmodels_layout
from earthpy._report.content import Display, Holdout
from earthpy._report.equation import Decomp, Style
from earthpy._report.summary import Summary
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._uncertainty.variance import COVERAGE_LEVELS

Layout: TypeAlias = Literal["statsmodels", "r"]


def read_format(style: str, decomp: str, digits: int) -> tuple[str, str, int]:
    """Check the arguments that `summary` and `format` share."""
    return (
        check.abbreviated("style", style, get_args(Style)),
        check.abbreviated("decomp", decomp, get_args(Decomp)),
        check.whole("digits", digits, 1, 17),
    )


def is_r_layout(layout: str) -> bool:
    """Check `layout`, and tell whether it is R's."""
    return check.choice("layout", layout, get_args(Layout)) == "r"


def quartile_table(record: EarthRecord) -> pd.DataFrame | None:
    """Return the five-number summary of a GLM's deviance residuals."""
    if (values := deviance_quartiles(record)) is None:
        return None
    return pd.DataFrame(values, list(record.response.names), ["Min", "1Q", "Median", "3Q", "Max"])


def model_summary(record: EarthRecord, display: Display, layout: str) -> Summary:
    """Summarise the model."""
    text = r_layout.summary_text(record, display) if is_r_layout(layout) else None
    sections = statsmodels_layout.summary_sections(record, display)
    return Summary(sections, statsmodels_layout.summary_notes(record, display), text)


def holdout_summary(
    record: AnyRecord, newdata: Any, offset: Any, weights: Any, layout: str, interval: str
) -> Summary:
    """Summarise how the model does on `newdata`, which holds the response."""
    fit, variance = record.fit, record.variance if isinstance(record, EarthRecord) else None
    newdata, offset, weights = collected(
        {"newdata": newdata, "offset": offset, "weights": weights}
    ).values()
    rows = rows_for(
        record, newdata, [*fit.columns, *(variance.columns if variance else [])], offset
    )
    assert rows.table is not None
    y, mean = observed(record, rows.table), fit.predict(rows.x, rows.offset, "response")
    given = new_row_weights(rows.table, weights)
    known = given != 0
    known[known] = complete_rows((y + 0 * given)[:, known], mean[:, known])
    covered, each = None, []
    if isinstance(record, LearnedRecord) and record.calibration:
        with suppress(EarthValueError):  # too few rows were held out for the highest level
            each = [record.limits(mean[0], level) for level in COVERAGE_LEVELS]
    elif isinstance(record, EarthRecord) and (variance or interval == "conformal"):
        each = [intervals(record, rows, interval, level) for level in COVERAGE_LEVELS]
    if each:
        inside = [((ends["lwr"] <= y[0]) & (y[0] <= ends["upr"]))[known] for ends in each]
        covered = 100 * np.average(inside, axis=1, weights=given[known])
    trials = record.response.matrix(rows.table).sum(axis=0) if record.response.is_pair else 1.0
    y, mean = y[:, known], mean[:, known]
    scores = _scores(record, y, mean, (given * trials)[known])
    shares = np.full(1, np.nan) if record.response.survival else rsq(y, mean, given[known])
    holdout = Holdout(int(known.sum()), shares, covered, scores)
    text = r_layout.holdout_text(record, holdout) if is_r_layout(layout) else None
    return Summary(statsmodels_layout.holdout_sections(record, holdout), text=text)


def new_row_weights(table: Table, given: Any) -> Floats:
    """Return the weights of rows that are to be scored; by default ones."""
    weights = row_numbers(given, table, "weights")
    if weights is None:
        return np.ones(len(table))
    if (weights < 0).any() or np.isinf(weights).any() or not (weights > 0).any():
        raise EarthValueError("weights must be finite and not negative, nor all zero.")
    return weights


def _scores(record: AnyRecord, y: Floats, mean: Floats, weights: Floats) -> dict[str, float]:
    """Return what a classifier, a GLM or another loss is judged by, over all its responses."""
    fit, scores = record.fit, {}
    if record.response.classes and ((y == 0) | (y == 1)).all():
        scores = class_scores(y, mean, weights, bool(fit.family and fit.family.is_probability))
    if fit.family or record.options.is_by_newton:
        scores |= fit.loss.scores(y, mean, weights)
    return scores
