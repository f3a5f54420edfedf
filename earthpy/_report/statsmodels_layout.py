"""The summary's content, arranged as statsmodels arranges its own."""

from functools import partial

import pandas as pd

from earthpy._learners.earth.trace import stop_reason
from earthpy._records.record import Design, EarthRecord
from earthpy._report import cells, phrases, tables
from earthpy._report.content import Display, Holdout, coefficient_sets, equations
from earthpy._report.outcomes import hazard_ratio_cells, outcome_notes, outcome_sections
from earthpy._report.section import Section
from earthpy._support.numbers import format_number
from earthpy._uncertainty.variance import Variance

_MOST_RANKED = 30


def _grid(title: str, table: pd.DataFrame) -> Section:
    rows = [[str(label), *row] for label, row in zip(table.index, table.to_numpy(), strict=True)]
    return Section(title, ["", *map(str, table.columns)], rows)


def _pairs(title: str, left: dict[str, object], right: dict[str, object]) -> Section:
    sides = [[[f"{key}:", str(value)] for key, value in side.items()] for side in (left, right)]
    count = max(map(len, sides))
    first, second = (side + [["", ""]] * (count - len(side)) for side in sides)
    return Section(title, None, [a + b for a, b in zip(first, second, strict=True)])


def _overview(record: EarthRecord, digits: int) -> Section:
    fit, options, responses = record.fit, record.options, record.response.names
    left: dict[str, object] = {
        "Dep. Variable": ", ".join(responses[:3]) + ", ..." * (len(responses) > 3),
        "Model": "MARS + GLM" if fit.glm else "MARS",
        "No. Observations": fit.n,
        "Terms selected": f"{len(fit.selected)} of {len(fit.forward.terms)}",
        "Predictors used": f"{len(fit.columns)} of {len(record.predictors.names)}",
    }
    if fit.family:
        left |= {"Family": fit.family.label, "Link function": fit.family.link}
    left |= fit.selection.facts()
    if record.call.omitted:
        left["Rows omitted"] = record.call.omitted
    totals, earth = tables.fit_statistics(record).iloc[-1], phrases.earth_prefix(fit)
    error, score, share, charged = fit.words
    right: dict[str, object] = {
        f"{earth}{'R-squared (RSq)' if name == 'RSq' else name}": format_number(
            totals[name], digits
        )
        for name in (share, charged, f"CV{share}", score, error)
        if name in totals
    }
    right["Pruning"] = options.pmethod + (f", nprune {options.nprune}" if options.nprune else "")
    return _pairs("Earth Regression Results", left, right)


def summary_sections(record: EarthRecord, display: Display) -> list[Section]:
    """Return the tables of a model's summary."""
    sections = [_overview(record, display.digits)]
    for kind, values in coefficient_sets(record, display).items():
        table = tables.coefficient_table(record, values, display.decomp)
        if table.shape[1] == 1:
            table.columns = pd.Index(["coef"])
        # Unlike R's layout, this one never rounds a small coefficient away.
        text = cells.coefficient_cells(table, display.digits, display.fixed_point)
        if ((text.astype(float) - table).abs() > 0.01 * table.abs()).any(axis=None):
            text = table.map(partial(format_number, digits=display.digits))
        if record.response.survival:
            text["hazard ratio"] = hazard_ratio_cells(table.to_numpy()[:, 0])
        sections.append(_grid(kind and f"{kind}coefficients", text))
    sections += outcome_sections(record, display.digits)
    fit = record.fit
    if len(record.response.names) > 1:
        each = fit.selection.by_response(record.response, tables.held_out_shares(record))
        if each is not None:
            sections.append(_grid("Fit by response", cells.by_column(each, display.digits)))
    if display.deviance_quartiles is not None:
        quartiles = cells.by_column(display.deviance_quartiles, display.digits)
        sections.append(_grid("GLM deviance residuals", quartiles))
    if record.fit.glm:
        sections.append(
            _grid("GLM", cells.glm_cells(tables.glm_statistics(record), display.digits))
        )
    if record.oof_rsq is not None:
        _, score, share, charged = fit.words
        headings = ["terms", "predictors", charged, share, f"mean.oof.{share}", "sd"]
        ways = ["by cv (chosen)", f"by {score if score.isupper() else score.lower()}"]
        sizes = pd.DataFrame(tables.size_choices(record), ways, headings)
        sections.append(_grid("Model size", cells.by_column(sizes, min(display.digits, 4))))
    elif record.cv:
        sections.append(_cross_validation(record))
    if record.variance:
        sections += variance_sections(record.variance, display.digits)
    return sections


def _cross_validation(record: EarthRecord) -> Section:
    text, sizes = cells.cv_cells(tables.cv_statistics(record)), tables.fold_sizes(record)
    values, several = text.to_numpy().T, len(text) > 1
    rows = [
        [
            text.columns[k],
            *(cell for pair in zip(values[k], values[k + 1], strict=True) for cell in pair),
        ]
        for k in range(0, len(values), 2)
    ]
    blanks = [""] * (2 * len(text) - 2)
    for name, label in (("nterms", "Terms"), ("nvars", "Predictors")):
        rows.append([label, *blanks, f"{sizes[name].mean():.2f}", f"{sizes[name].std():.2f}"])
    headings = [
        h
        for name in text.index
        for h in ((name, "sd") if several else ("value", "sd across folds"))
    ]
    return Section(f"Cross-validation ({len(sizes)} folds)", ["", *headings], rows)


def variance_sections(
    variance: Variance, digits: int, level: float = 0.95, unit: bool = False
) -> list[Section]:
    """Return the tables of a variance model's summary."""
    passes = f"{len(variance.passes)}{'' if variance.converged else ' (not converged)'}"
    left: dict[str, object] = {"Method (varmod)": variance.method, "IRLS passes": passes}
    right: dict[str, object] = {"min.sd": f"{variance.min_sd:.3g}"}
    if variance.exponent != 1:
        left["Exponent"] = f"{variance.exponent:g}"
    if variance.method != "const":
        right["iter.rsq"] = f"{variance.rsq:.3f}"
    coefficients = cells.variance_cells(tables.variance_coefficients(variance, unit), digits)
    return [
        _pairs("Variance model", left, right),
        _grid("", coefficients.rename(columns={"coefficients": "stddev of predictions"})),
        _grid("", cells.by_column(tables.interval_widths(variance, level), min(digits, 4))),
        _grid(
            "", cells.coverage_cells(tables.coverage_table(variance.coverage, "response values"))
        ),
    ]


def holdout_sections(record: Design, holdout: Holdout) -> list[Section]:
    """Return the tables of a summary on new data."""
    rows = [[f"{rsq:.3f}", str(holdout.rows)] for rsq in holdout.rsq]
    table = pd.DataFrame(rows, list(record.response.names_on("response")), ["RSq", "cases"])
    table = table[["cases"]] if record.response.survival else table
    sections = [_grid("Earth Results on newdata", table)]
    if holdout.scores:
        values = [format_number(value, 4) for value in holdout.scores.values()]
        sections.append(_grid("", pd.DataFrame([values], ["newdata"], list(holdout.scores))))
    if holdout.coverage is not None:
        sections.append(
            _grid("", cells.coverage_cells(tables.coverage_table(holdout.coverage, "newdata")))
        )
    return sections


def summary_notes(record: EarthRecord, display: Display) -> list[str]:
    """Return the lines that follow the tables."""
    ranked, p = phrases.ranking(record), len(record.predictors.names)
    more = f", and {p - _MOST_RANKED} more" if p > _MOST_RANKED else ""
    notes = {
        "Call": phrases.call_text(record),
        "Termination condition": stop_reason(record.fit.forward, record.options, p),
        "Importance": ", ".join(ranked[:_MOST_RANKED]) + more,
        "Number of terms at each degree of interaction": phrases.degrees(record),
        "Offset": phrases.offset_text(record),
        "Weights": phrases.weights_text(record, min(display.digits, 4), 66),
    }
    lines = [f"{heading}: {text}" for heading, text in notes.items() if text]
    lines += outcome_notes(record)
    return (
        lines
        if display.style == "h"
        else [*lines, *(f"\n{e}".rstrip() for e in equations(record, display))]
    )
