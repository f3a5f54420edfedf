"""R's own text for ``print`` and ``summary``."""

import textwrap
from functools import partial

import pandas as pd

from earthpy._learners.earth.trace import stop_reason
from earthpy._records.record import Design, EarthRecord
from earthpy._report import cells, outcomes, phrases, tables
from earthpy._report.content import Display, Holdout, coefficient_sets, equations
from earthpy._support.numbers import format_number
from earthpy._uncertainty.variance import Variance

_WIDTH = 80


def _matrix(table: pd.DataFrame, labelled: bool = True, gap: int = 1) -> str:
    """Lay out text cells as R prints a matrix, wrapping columns that do not fit."""
    labels = ["", *(map(str, table.index) if labelled else [""] * len(table))]
    labels = [label.ljust(max(map(len, labels))) for label in labels]
    blocks: list[str] = []
    lines = labels
    for heading, column in zip(table.columns, table.to_numpy().T, strict=True):
        texts = [str(heading), *column]
        width = gap + max(map(len, texts))
        if len(lines[0]) + width >= _WIDTH and lines is not labels:
            blocks, lines = [*blocks, *lines], labels
        lines = [line + text.rjust(width) for line, text in zip(lines, texts, strict=True)]
    return "\n".join([*blocks, *lines])


def _importance(record: EarthRecord) -> str:
    names, line = phrases.ranking(record), "Importance: "
    for k, name in enumerate(names):
        if k and len(line) + len(name) >= _WIDTH - 5:
            return line + "..."
        line += name + ", " * (k + 1 < len(names))
    return line


def short_text(record: EarthRecord, digits: int = 7) -> str:
    """Return what R prints for a model."""
    fit, options, p = record.fit, record.options, len(record.predictors.names)
    lines = []
    if fit.family:
        statistics = cells.glm_cells(tables.glm_statistics(record), digits)
        heading = f"GLM (family {fit.family.label}, link {fit.family.link}):"
        lines += [heading, _matrix(statistics, len(statistics) > 1), ""]
    lines.append(
        f"{'Earth selected' if fit.glm else 'Selected'} {len(fit.selected)} of "
        f"{len(fit.forward.terms)} terms, and {len(fit.columns)} of {p} predictors"
        + (f' (pmethod="{options.pmethod}")' if options.pmethod != "backward" else "")
        + (f" (nprune={options.nprune})" if options.nprune else "")
    )
    lines += [f"Termination condition: {stop_reason(fit.forward, options, p)}"]
    lines += [_importance(record)]
    if facts := fit.selection.facts():
        lines.append("    ".join(f"{key}: {text}" for key, text in facts.items()))
    if facts := outcomes.survival_facts(record, digits):
        lines.append("    ".join(f"{key}: {text}" for key, text in facts.items()))
    if (cuts := outcomes.thresholds(record)) is not None:
        each = (f"{name} {format_number(cut, min(digits, 5))}" for name, cut in cuts.items())
        lines.append(f"Thresholds: {', '.join(each)}")
    if offset := phrases.offset_text(record):
        lines.append(f"Offset: {offset}")
    if weights := phrases.weights_text(record, digits, 66):
        lines.append(f"Weights: {weights}")
    if record.call.omitted:
        lines.append(f"Rows omitted for missing values: {record.call.omitted}")
    lines.append(f"Number of terms at each degree of interaction: {phrases.degrees(record)}")
    return "\n".join([*lines, _statistics(record, digits)])


def _statistics(record: EarthRecord, digits: int) -> str:
    table, number = tables.fit_statistics(record), partial(format_number, digits=digits)
    several, earth = len(table) > 2, phrases.earth_prefix(record.fit).strip()
    *_, share, charged = record.fit.words
    text = cells.by_column(table, digits)
    figures = [f"{name} {number(value)}" for name, value in table.iloc[-1].items()]
    footer = ""
    if record.oof_rsq is not None:
        chosen, by_gcv = tables.size_choices(record)
        for heading, value in (
            (f"mean.oof.{share}", chosen.oof_rsq),
            (f"sd(mean.oof.{share})", chosen.oof_sd),
        ):
            text[heading] = [""] * (len(table) - 1) + [number(value)]
        spread = number(chosen.oof_sd, digits=3)
        figures = [*figures[2:], f"mean.oof.{share} {number(chosen.oof_rsq)} (sd {spread})"]
        footer = (
            f'\n\npmethod="backward" would have selected{" the same model" * (chosen == by_gcv)}:\n'
            f"    {by_gcv.terms} terms {by_gcv.predictors} preds,  "
            f"{charged} {number(by_gcv.grsq)}  "
            f"{share} {number(by_gcv.rsq)}  mean.oof.{share} {number(by_gcv.oof_rsq)}"
        )
    if several:
        return f"\n{earth}".rstrip() + "\n" + _matrix(text) + footer
    return f"{earth} {('  ' if record.cv else '    ').join(figures)}".strip() + footer


def summary_text(record: EarthRecord, display: Display) -> str:
    """Return what R prints for a model's summary."""
    parts = [
        textwrap.fill(f"Call: {phrases.call_text(record)}", _WIDTH, subsequent_indent=" " * 12)
    ]
    if display.style != "h":
        parts += [text.rstrip("\n") for text in equations(record, display)]
    else:
        for kind, values in coefficient_sets(record, display).items():
            table = tables.coefficient_table(record, values, display.decomp)
            if not kind and table.shape[1] == 1:
                table.columns = pd.Index(["coefficients"])
            text = _matrix(cells.coefficient_cells(table, display.digits, display.fixed_point))
            parts.append(f"{kind}coefficients\n{text}" if kind else text)
    if display.deviance_quartiles is not None:
        quartiles = cells.by_column(display.deviance_quartiles, display.digits)
        parts.append(f"GLM deviance residuals:\n{_matrix(quartiles, len(quartiles) > 1)}")
    parts.append(short_text(record, display.digits))
    if record.cv and record.oof_rsq is None:
        sizes, statistics = tables.fold_sizes(record), cells.cv_cells(tables.cv_statistics(record))
        pad = "    " if statistics.shape[1] <= 6 else ""
        statistics = statistics.rename(columns={"cor": "cor.tab"})
        statistics = statistics.rename(columns=lambda name: name if name == "sd" else pad + name)
        spreads = (f"{name} {sizes[name].mean():.2f} sd {sizes[name].std():.2f}" for name in sizes)
        parts += [
            "Note: the cross-validation sd's below are standard deviations across folds",
            f"Cross validation:   {'    '.join(spreads)}",
            _matrix(statistics, len(statistics) > 1),
        ]
    if record.variance:
        parts.append("varmod: " + variance_text(record.variance, display.digits))
    return "\n\n".join(parts)


def variance_text(variance: Variance, digits: int, level: float = 0.95, unit: bool = False) -> str:
    """Return what R prints for a variance model."""
    figures = [f'method "{variance.method}"']
    if variance.exponent != 1:
        figures.append(f"exponent {variance.exponent:.3f}")
    figures.append(f"min.sd {variance.min_sd:.3g}")
    if variance.method != "const":
        figures.append(f"iter.rsq {variance.rsq:.3f}")
    coefficients = cells.variance_cells(tables.variance_coefficients(variance, unit), digits)
    parts = [
        "    ".join(figures),
        f"stddev of predictions{' (scaled by unit)' * unit}:\n{_matrix(coefficients)}",
        _matrix(cells.by_column(tables.interval_widths(variance, level), digits), gap=3),
        _coverage(tables.coverage_table(variance.coverage, "response values")),
    ]
    return "\n\n".join(parts)


def _coverage(table: pd.DataFrame) -> str:
    return _matrix(cells.coverage_cells(table), gap=4)


def holdout_text(record: Design, holdout: Holdout) -> str:
    """Return what R prints for a summary on new data."""
    names = record.response.names_on("response")
    text = (
        f"On newdata ({holdout.rows} cases)"
        if record.response.survival
        else "\n".join(
            f"RSq {rsq:.3f} on newdata ({holdout.rows} cases)" + f" for {name}" * (len(names) > 1)
            for name, rsq in zip(names, holdout.rsq, strict=True)
        )
    )
    if holdout.scores:
        text += "\n" + "    ".join(f"{k} {format_number(v, 4)}" for k, v in holdout.scores.items())
    if holdout.coverage is not None:
        text += "\n\n" + _coverage(tables.coverage_table(holdout.coverage, "newdata"))
    return text
