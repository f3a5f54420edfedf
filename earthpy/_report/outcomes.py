"""What a summary adds for a time to an event, or for ordered classes."""

import itertools

import numpy as np
import pandas as pd

from earthpy._records.record import AnyRecord
from earthpy._report.section import Section
from earthpy._support.numbers import format_number, format_numbers


def thresholds(record: AnyRecord) -> pd.Series | None:
    """Return an ordinal model's thresholds, named for the classes that each divides."""
    if not record.response.is_ordered or len(record.fit.members) > 1:
        return None
    names = map("|".join, itertools.pairwise(record.response.names_on("response")))
    return pd.Series(record.fit.loss.tuning, list(names), name="threshold")


def survival_facts(record: AnyRecord, digits: int) -> dict[str, str]:
    """Return a Cox model's events, strata, likelihood and concordance."""
    if (found := record.survival_statistics) is None:
        return {}
    facts = {"Events": str(found.events)}
    if (strata := len(np.unique(found.baseline.strata))) > 1:
        facts["Strata"] = str(strata)
    facts["Log likelihood"] = format_number(found.log_likelihood, digits)
    facts["Concordance"] = f"{found.concordance:.3f}"
    if found.held_out_concordance is not None:
        facts["Held-out concordance"] = f"{found.held_out_concordance:.3f}"
    return facts


def outcome_sections(record: AnyRecord, digits: int = 7) -> list[Section]:
    """Return the table of the thresholds or of the `survival_facts`, if there is one."""
    if (cuts := thresholds(record)) is not None:
        cells = format_numbers(cuts.tolist(), min(digits, 5))
        title = "Thresholds"
        return [
            Section(
                title,
                ["Between", "Threshold"],
                list(map(list, zip(cuts.index, cells, strict=True))),
            )
        ]
    if facts := survival_facts(record, digits):
        return [Section("Cox model", ["", "value"], [list(pair) for pair in facts.items()])]
    return []


def outcome_notes(record: AnyRecord) -> list[str]:
    """Say how to read a Cox or an ordinal model."""
    if thresholds(record) is not None:
        return ["The log odds of the classes above a threshold are the sum of the terms, less it."]
    if record.response.survival is None:
        return []
    return ["A hazard is relative to that of the mean training row, which the intercept centres."]


def hazard_ratio_cells(coefficients: np.ndarray) -> list[str]:
    """Return a cell for each of some terms' `coefficients`, of which the intercept is first."""
    with np.errstate(over="ignore"):
        return ["", *(format_number(ratio, 4) for ratio in np.exp(coefficients[1:]).tolist())]
