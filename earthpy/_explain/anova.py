"""Friedman's ANOVA decomposition, and the comparison of models."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from earthpy._core.gcv import effective_parameters
from earthpy._core.terms import combine
from earthpy._losses.words import Words
from earthpy._records.record import EarthRecord
from earthpy._support.problems import EarthValueError


def decomposition(record: EarthRecord) -> pd.DataFrame:
    """Return a row for each set of variables that shares terms (Friedman 1991, section 3.5)."""
    fit, sample, blocks = record.fit, record.data.sample, record.predictors.block_of
    place = {v.label: None for block in record.predictors.blocks for v in block.variables}
    order = {label: k for k, label in enumerate(place)}
    groups: dict[tuple[int, ...], list[int]] = {}
    for k, term in enumerate(fit.terms[1:], 1):
        variables = {order[v.label] for hinge in term for v in blocks[hinge.column].variables}
        groups.setdefault(tuple(sorted(variables)), []).append(k)

    labels, rows = list(order), {}
    selection = fit.selection
    weights, coefficients = selection.weights(sample), selection.coefficients
    error_without = selection.errors_without(sample)
    for key in sorted(groups, key=lambda key: (len(key), key)):
        places = groups[key]
        values = combine([fit.terms[k] for k in places], coefficients[places], sample.x)
        variances = [float(np.cov(response, aweights=weights)) for response in values]
        error, left = error_without(places), [t for k, t in enumerate(fit.terms) if k not in places]
        scores = (
            selection.score_of(error, left),
            selection.shares_of(error, left, selection.null_error)[0],
        )
        rows[", ".join(labels[k] for k in key)] = len(places), np.sqrt(variances @ fit.wp), *scores
    index, words = pd.Index(list(rows), name="variables"), fit.words.columns
    columns = ["terms", "sd", f"{words.score}_without", f"{words.charged_share}_without"]
    return pd.DataFrame(list(rows.values()), index, columns)


def comparison(models: Sequence[EarthRecord]) -> pd.DataFrame:
    """Return a row of statistics for each model."""
    if len({(m.fit.n, len(m.response.names)) for m in models}) > 1:
        sizes = ", ".join(f"{m.fit.n} rows of {len(m.response.names)}" for m in models)
        raise EarthValueError(f"anova compares models of the same rows and responses; got {sizes}.")
    rows = []
    for model in models:
        fit = model.fit
        row = {
            "formula": str(model.call.formula),
            "terms": len(fit.selected),
            "predictors": len(fit.columns),
            "df": effective_parameters(len(fit.selected), fit.penalty),
            "rss": fit.rss,
            "gcv": fit.gcv,
            "rsq": fit.rsq,
            "grsq": fit.grsq,
        }
        if model.cv and "rsq" in model.cv.tables:
            row["cv_rsq"] = model.cv.tables["rsq"][-1, -1]
        selection, words = fit.selection, fit.words.columns
        row[words.error], row[words.score] = selection.error, selection.score
        row[words.charged_share], row[words.share] = selection.shares
        if model.cv:
            row[f"cv_{words.share}"] = model.cv.shares[-1, -1]
        if fit.glm:
            row["deviance"] = sum(glm.deviance for glm in fit.glm)
        rows.append(row)
    table = pd.DataFrame(rows).rename_axis("model")
    if all(model.fit.words != Words() for model in models):  # none was chosen by the GCV
        return table.drop(columns=["df", "rss", "gcv", "rsq", "grsq", "cv_rsq"], errors="ignore")
    return table
