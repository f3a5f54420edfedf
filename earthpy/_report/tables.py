"""A model's numbers as labelled tables."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._core.gcv import explained
from earthpy._core.terms import LEVELS, LINEAR, degree, used_columns
from earthpy._design.dates import date_text
from earthpy._records.record import EarthRecord
from earthpy._sums.naming import display_order, term_factors
from earthpy._uncertainty.variance import COVERAGE_LEVELS, SD_PER_ABS, Variance, normal_quantile

CV_HEADINGS = {
    "class_rate": "ClassRate", "maxerr": "MaxErr", "auc": "AUC", "cor": "cor",
    "deviance": "MeanDev", "calib_int": "CalibInt", "calib_slope": "CalibSlope",
    "log_likelihood": "LogLik", "harrell_c": "HarrellC", "uno_c": "UnoC", "brier": "Brier",
    "horizon_balance": "HorizonBalance",
}  # fmt: skip


class SizeChoice(NamedTuple):
    """A model size, as ``pmethod="cv"`` reports it."""

    terms: int
    predictors: int
    grsq: float
    rsq: float
    oof_rsq: float
    oof_sd: float


def coefficient_table(record: EarthRecord, values: Floats, decomp: str) -> pd.DataFrame:
    """Label `values` (terms, responses) as summaries do."""
    factors = term_factors(
        record.fit.all_terms,
        record.predictors.names,
        record.call.indicators,
        record.predictors.grouped,
        gap=" ",
        dated=record.predictors.dated,
    )
    names = [" * ".join(factors[k]) or "(Intercept)" for k in record.fit.selected]
    table = pd.DataFrame(values, names, list(record.response.names))
    return table.iloc[display_order(record.fit.terms, decomp)]


def held_out_shares(record: EarthRecord) -> Floats | None:
    """Return CVRSq or its like, by response and for all, unless the folds chose the size."""
    return record.cv.shares[-1] if record.cv and record.oof_rsq is None else None


def fit_statistics(record: EarthRecord) -> pd.DataFrame:
    """Return GCV, RSS, GRSq, RSq and any CVRSq, or their like. The last row is of all responses."""
    return record.fit.selection.statistics(record.response, held_out_shares(record))


def glm_statistics(record: EarthRecord) -> pd.DataFrame:
    """Return each response's deviances, AIC and convergence."""
    size, loss = len(record.fit.selected), record.fit.loss
    rows = [
        (g.null_deviance, g.df_null, g.deviance, g.df_null + 1 - size, g.aic, g.iters, g.converged)
        for g in record.fit.glm
    ]
    columns = ["nulldev", "df_null", "dev", "df", "aic", "iters", "converged"]
    shared = ["df_null", "df", "iters", "converged"]
    table = loss.by_response(pd.DataFrame(rows, columns=columns), record.response, shared)
    if len(table) < len(rows):  # the responses were added up
        table[["df_null", "df"]] *= loss.free_responses(len(rows))
    table.insert(4, "devratio", list(map(explained, table["dev"], table["nulldev"])))
    return table


def fold_sizes(record: EarthRecord) -> pd.DataFrame:
    """Return each fold model's numbers of terms and of predictors."""
    assert record.cv is not None
    rows = [(len(fit.selected), len(fit.columns)) for fit in record.cv.fits]
    return pd.DataFrame(rows, list(record.cv.labels), ["nterms", "nvars"], dtype=float)


def cv_statistics(record: EarthRecord) -> pd.DataFrame:
    """Return each cross-validation statistic, followed by its sd across the folds."""
    assert record.cv is not None
    columns, headings, tables = [], [], record.cv.tables
    named = {heading: tables[name] for name, heading in CV_HEADINGS.items() if name in tables}
    for heading, table in ({f"CV{record.fit.words.share}": record.cv.shares} | named).items():
        columns += [table[-1], pd.DataFrame(table[:-1]).std().to_numpy()]
        headings += [heading, "sd"]
    result = pd.DataFrame(np.column_stack(columns), [*record.response.names, "All"], headings)
    return result if len(result) > 2 else result.iloc[:1]


def size_choices(record: EarthRecord) -> tuple[SizeChoice, SizeChoice]:
    """Return the size that cross-validation chose, and the one that the GCV would have."""
    fit, selection, oof = record.fit, record.fit.selection, pd.DataFrame(record.oof_rsq)

    def choice(size: int) -> SizeChoice:
        subset, scores = fit.subset(size), oof[size - 1]
        shares = selection.shares_of(float(selection.errors[size - 1]), subset)
        used = len(used_columns(subset))
        return SizeChoice(size, used, *shares, scores.iloc[-1], scores.iloc[:-1].std())

    by_gcv = selection.best_size(record.options.nprune)
    return choice(len(fit.selected)), choice(by_gcv)


def variance_coefficients(variance: Variance, unit: bool = False) -> pd.DataFrame:
    """Return the standard deviation's coefficients and standard errors, or as `unit` multiples."""
    curve = variance.curve
    scale = np.full(len(curve.names), SD_PER_ABS)
    if curve.power:
        scale[-1] = 1.0
    columns = {"coefficients": curve.coefficients * scale, "iter.stderr": curve.stderr * scale}
    table = pd.DataFrame(columns, list(curve.names))
    table["iter.stderr%"] = 100 * table["iter.stderr"] / table["coefficients"].abs()
    if unit:
        slope = abs(table.to_numpy()[int(len(table) > 1 and curve.names[0] == "(Intercept)"), 0])
        table.iloc[: len(table) - curve.power, :2] /= slope
        table.loc["unit"] = [slope, np.nan, np.nan]
    return (
        table.iloc[display_order(curve.terms)]
        if variance.method.endswith("earth") and not unit
        else table
    )


def interval_widths(variance: Variance, level: float) -> pd.DataFrame:
    """Return the widths of the training rows' prediction intervals."""
    mean, smallest, largest = (2 * normal_quantile(level) * sd for sd in variance.sds)
    row = [mean, smallest, largest, largest / smallest if smallest else np.nan]
    label = f"{100 * level:g}% prediction interval"
    return pd.DataFrame([row], [label], ["mean", "smallest", "largest", "ratio"])


def coverage_table(percentages: Floats, rows: str) -> pd.DataFrame:
    """Label the share of `rows` inside each standard prediction interval."""
    levels = [f"{level:.0%}" for level in COVERAGE_LEVELS]
    return pd.DataFrame([percentages], [f"{rows} in prediction interval"], levels)


def hinge_table(record: EarthRecord) -> pd.DataFrame:
    """Return one row for each factor of each selected term, and one for the intercept."""
    fit, names, responses = record.fit, record.predictors.names, record.response.names
    rows, places = [], []
    for place, (name, term) in enumerate(zip(record.term_names, fit.terms, strict=True)):
        hinges: list[tuple[str | None, int, float, Any]] = []
        for j, way, cut, detail, _ in term:
            levels = (
                [record.predictors.grouped[j][int(code)] for code in detail]
                if way == LEVELS
                else ()
            )
            hinges.append(
                (names[j], way, cut if way < LINEAR else np.nan, tuple(levels or detail) or None)
            )
        for hinge in hinges or [(None, 0, np.nan, None)]:
            rows.append((name, degree(term), *hinge))
            places.append(place)
    table = pd.DataFrame(
        rows, columns=["term", "degree", "predictor", "direction", "cut", "detail"]
    )
    if table["detail"].isna().all():
        del table["detail"]
    stems = {"coefficient": fit.coefficients}
    if fit.glm:
        stems["glm_coefficient"] = fit.final_coefficients
    for stem, values in stems.items():
        for r, response in enumerate(responses):
            table[stem if len(responses) == 1 else f"{stem}_{response}"] = values[places, r]
    if dates := _knot_dates(record):
        table["date"] = [
            dates.get(key) for key in zip(table["predictor"], table["cut"], strict=True)
        ]
    return table


def _knot_dates(record: EarthRecord) -> dict[tuple[str, float], pd.Timestamp]:
    """Return the date of each knot that has one, by its predictor and its cut."""
    names, dated = record.predictors.names, record.predictors.dated
    hinges = (h for term in record.fit.terms for h in term if h.column in dated and h.knots)
    return {
        (names[j], cut): pd.Timestamp(date_text(cut, dated[j]), tz=dated[j])
        for j, _, cut, *_ in hinges
    }
