"""Gather what a summary needs, and choose its layout."""

from typing import Any, Literal, TypeAlias, get_args

import numpy as np
import pandas as pd

from earthpy._core.arrays import Bools, Floats
from earthpy._learners.earth.scores import rsq
from earthpy._losses.classes import class_scores
from earthpy._records.intervals import intervals
from earthpy._records.prediction import CodedRows, complete_rows, observed, rows_for
from earthpy._records.record import EarthRecord
from earthpy._records.residuals import deviance_quartiles
from earthpy._report import r_layout, statsmodels_layout
from earthpy._report.content import Display, Holdout
from earthpy._report.equation import Decomp, Style
from earthpy._report.summary import Summary
from earthpy._support import checks as check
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
    record: EarthRecord, newdata: Any, offset: Any, layout: str, interval: str = "pint"
) -> Summary:
    """Summarise how the model does on `newdata`, which holds the response."""
    fit, variance = record.fit, record.variance
    rows = rows_for(
        record, newdata, [*fit.columns, *(variance.columns if variance else [])], offset
    )
    assert rows.table is not None
    y, mean = observed(record, rows.table), fit.predict(rows.x, rows.offset, "response")
    known = complete_rows(y, mean)
    covered = None
    if variance or interval == "conformal":
        each = (intervals(record, rows, interval, level) for level in COVERAGE_LEVELS)
        inside = [((own["lwr"] <= y[0]) & (y[0] <= own["upr"]))[known] for own in each]
        covered = 100 * np.mean(inside, axis=1)
    scores = _scores(record, rows, y, mean, known)
    holdout = Holdout(int(known.sum()), rsq(y[:, known], mean[:, known], None), covered, scores)
    text = r_layout.holdout_text(record, holdout) if is_r_layout(layout) else None
    return Summary(statsmodels_layout.holdout_sections(record, holdout), text=text)


def _scores(
    record: EarthRecord, rows: CodedRows, y: Floats, mean: Floats, known: Bools
) -> dict[str, float]:
    """Return what a classifier, a GLM or another loss is judged by, over all its responses."""
    fit, scores, weights = record.fit, {}, np.ones(y.shape[1])
    if record.response.is_pair:
        assert rows.table is not None
        weights = record.response.matrix(rows.table).sum(axis=0)
    y, mean, weights = y[:, known], mean[:, known], weights[known]
    if record.response.classes and ((y == 0) | (y == 1)).all():
        scores = class_scores(y, mean, bool(fit.family and fit.family.is_probability))
    return scores | fit.selection.new_row_scores(y, mean, weights)
