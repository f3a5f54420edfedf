"""All that a validation found, as tables without the rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from earthpy._design.table import Table
from earthpy._design.values import level_label
from earthpy._losses.comparison import Comparison
from earthpy._support.problems import EarthTypeError, listing
from earthpy._validation import drift, tables
from earthpy._validation.groups import Grouping, by_variable
from earthpy._validation.horizon import at_horizon
from earthpy._validation.rows import Entrant, NewRows, reasons_text

ALL = "(All)"
Key = tuple[str, ...]
Tables = dict[Key, pd.DataFrame]
Compared = dict[Key, Comparison]  # by model and response


@dataclass(frozen=True)
class Findings:
    """Tables by model and response. ``actual_expected`` is by variable too, ``drift`` by model."""

    models: list[str]
    formulas: dict[str, str]
    scores: pd.DataFrame
    lift: Tables
    lorenz: Tables
    calibration: Tables
    actual_expected: Tables
    double_lift: Tables
    drift: Tables
    ordered: dict[str, int]  # for each variable, how many of its groups lie along a scale
    unit: str  # of the lift's rates
    calibration_unit: str
    variable_unit: str
    facts: dict[str, str]
    left_out: dict[str, int]
    notes: list[str]


def find(rows: NewRows, by: list[str], grouping: Grouping) -> Findings:
    """Work out every table."""
    loss, models, notes = rows.loss, list(rows.scored), list(rows.notes)
    scores = _scores(rows)
    compared, calibrated = _each(rows, loss.comparisons), _each(rows, loss.calibrations)
    first = next(iter(compared.values()))
    variables = {name: _variables(entrant) for name, entrant in rows.entrants.items()}
    rows.table.require(by, "by: newdata")
    if matrices := [name for name in by if name in rows.table.matrices]:
        raise EarthTypeError(f"by: {matrices[0]!r} is a matrix; give its columns one by one.")
    wanted = list(dict.fromkeys([*(name for each in variables.values() for name in each), *by]))
    if absent := [name for name in wanted if not _is_column(rows.table, name)]:
        notes.append(
            f"These are not single columns of newdata, so have no table: {listing(absent)}."
        )
    records = {name: entrant.record for name, entrant in rows.entrants.items() if entrant.record}
    coded = {name for record in records.values() for name in record.predictors.coded_inputs}
    groups = {
        name: by_variable(rows.table[name][rows.kept], name in coded, first.mass, grouping)
        for name in wanted
        if name not in absent
    }
    drifts: Tables = {}
    for name, record in records.items():
        if record.for_plots.has_rows:
            shared = [variable for variable in variables[name] if variable not in absent]
            drifts[name,] = drift.drift(
                rows.entrants[name], shared, rows.weights, rows.is_weighted, grouping
            )
        if record.preview:
            notes.append(f"The drift of {name!r} is from a sample of its training rows.")
        elif not record.has_rows:
            notes.append(
                f"There is no drift for {name!r}, which does not hold its training rows. Save it "
                "with include_data=True to keep them."
            )
    by_ratio = all(each.rate.min() > 0 for each in compared.values())
    has_exposure = bool((first.exposure != 1).any())
    unit = first.unit or (
        "Rate" if has_exposure else "Share" if first.variances is None else "Mean"
    )
    variable_unit = calibration_unit = next(iter(calibrated.values())).unit or unit
    facts, outlook = _facts(rows, first), rows.scored[models[0]].outlook
    if outlook:
        facts |= {"Events": _total(first.total), "Horizon": f"{outlook.horizon:g}"}
        calibration_unit = f"Chance of an event by {outlook.horizon:g}"
        calibration = {key: at_horizon(rows.scored[key[0]], grouping.bins) for key in calibrated}
    else:
        calibration = {key: tables.calibration(v, grouping.bins) for key, v in calibrated.items()}
    return Findings(
        models,
        {name: str(record.call.formula) for name, record in records.items()},
        scores,
        {key: tables.lift(each, grouping.bins) for key, each in compared.items()},
        {key: tables.lorenz(each) for key, each in compared.items()},
        calibration,
        {
            (*key, name): tables.actual_expected(each, group)
            for key, each in calibrated.items()
            for name, group in groups.items()
        },
        {
            key: tables.double_lift(each, compared[models[0], key[1]], grouping.bins, by_ratio)
            for key, each in compared.items()
            if key[0] != models[0]
        },
        drifts,
        {name: group.ordered for name, group in groups.items()},
        unit,
        calibration_unit,
        variable_unit,
        facts,
        rows.left_out,
        _warnings(rows, scores, compared) + notes,
    )


def _each(rows: NewRows, compare: Callable[[Any], dict[str, Comparison]]) -> Compared:
    return {
        (model, response): comparison
        for model, scored in rows.scored.items()
        for response, comparison in compare(scored).items()
    }


def _scores(rows: NewRows) -> pd.DataFrame:
    """Return a row for each model; with several responses, one for each and one for them all."""
    found: dict[Key, dict[str, float]] = {}
    for model, scored in rows.scored.items():
        each = rows.loss.validation_scores(scored)
        if len(each) > 1:
            each = {ALL: rows.loss.overall_scores(scored, each)} | each
        found |= {(model, response): scores for response, scores in each.items()}
    columns = list(dict.fromkeys(name for scores in reversed(found.values()) for name in scores))
    index = pd.MultiIndex.from_tuples(found, names=["model", "response"])
    table = pd.DataFrame(list(found.values()), index, columns)
    return table.droplevel("response") if len(table) == len(rows.scored) else table


def _variables(entrant: Entrant) -> list[str]:
    """Return the variables of a model's formula, whether or not its terms use them."""
    if entrant.record is None:
        return []
    predictors = entrant.record.predictors
    return predictors.inputs_of(range(len(predictors.names)))


def _is_column(table: Table, name: str) -> bool:
    return table.names.get(name) == 1 and name not in table.matrices


def _facts(rows: NewRows, first: Comparison) -> dict[str, str]:
    facts = {"Rows scored": f"{rows.kept.sum():,}", "Rows left out": f"{(~rows.kept).sum():,}"}
    response = next(each.record.response for each in rows.entrants.values() if each.record)
    if response.classes and len(response.names) == 1:
        facts["Class predicted"] = level_label(response.classes[-1])
    if (first.weights != 1).any():
        facts["Weight"] = _total(first.weights.sum())
    if (first.exposure != 1).any():
        facts["Exposure"] = _total(first.mass.sum())
    return facts | {"Loss": rows.loss.label}


def _total(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _warnings(rows: NewRows, scores: pd.DataFrame, compared: Compared) -> list[str]:
    """Say which rows and which figures are missing, and why."""
    notes = [f"Not scored: {reasons_text(rows.left_out)}."] * bool(rows.left_out)
    if "deviance" in scores and not np.isfinite(scores["deviance"]).all():
        notes.append(
            "A deviance is missing, since some predictions are outside the family's range."
        )
    if "auc" in scores and scores["auc"].isna().any():
        notes.append("Gini, AUC and KS need rows both in and outside a class; some are missing.")
    elif not all(each.has_lorenz_curve for each in compared.values()):
        notes.append(
            "The Lorenz curve and gini need a positive total, and few negative values. Where they "
            "are missing, go by normalized_gini."
        )
    return notes
