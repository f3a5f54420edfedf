"""What a summary is asked to show."""

from dataclasses import dataclass

import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._records.record import EarthRecord
from earthpy._report.equation import equation


@dataclass(frozen=True, slots=True)
class Display:
    """The arguments of ``summary``, with the details that only the training rows can give."""

    digits: int = 7
    style: str = "h"
    decomp: str = "anova"
    fixed_point: bool = True
    details: bool = False
    deviance_quartiles: pd.DataFrame | None = None


@dataclass(frozen=True, slots=True)
class Holdout:
    """How a model does on new data."""

    rows: int
    rsq: Floats  # for each response
    coverage: Floats | None
    scores: dict[str, float]


def coefficient_sets(record: EarthRecord, display: Display) -> dict[str, Floats]:
    """Return the coefficients to show, by the word that tells them apart."""
    fit = record.fit
    if not (fit.glm and fit.loss.has_least_squares):
        return {"": fit.coefficients}
    return ({"Earth ": fit.coefficients} if display.details else {}) | {
        "GLM ": fit.final_coefficients
    }


def equations(record: EarthRecord, display: Display) -> list[str]:
    """Return each response's equation, with its heading."""
    return [
        f"{kind}{name} =\n"
        + equation(record, values[:, r], display.style, display.decomp, display.digits)
        for kind, values in coefficient_sets(record, display).items()
        for r, name in enumerate(record.response.names)
    ]
