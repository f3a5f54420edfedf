"""The record of a discriminant model, and how it is fitted."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._design.formula import Formula
from earthpy._design.response import Response
from earthpy._fitting.record import EarthRecord
from earthpy._models.discriminant.scoring import Scoring


@dataclass(frozen=True, slots=True)
class DiscriminantRecord:
    """``fitted`` is the regression on the scores, and ``response`` reads the true classes."""

    kind: str
    formula: Formula
    fitted: EarthRecord
    response: Response
    classes: tuple[Any, ...]
    scoring: Scoring
    counts: Ints  # the training rows by predicted and true class
    deviance: float


def class_values(response: Response, y: Floats) -> np.ndarray:
    """Return each row's class, given the response's columns."""
    if response.classes is None:
        return np.asarray(y[0])
    codes = y.argmax(axis=0) if len(y) > 1 else (y[0] > 0).astype(int)
    return np.array([*response.classes, None], object)[np.where(np.isnan(y[0]), -1, codes)]


def count_pairs(predicted: Ints, true: Ints, classes: int) -> Ints:
    """Count rows by predicted and true class."""
    return np.bincount(predicted * classes + true, minlength=classes**2).reshape(classes, classes)
