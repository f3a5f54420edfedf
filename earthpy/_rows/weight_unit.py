"""The weight of one observation, by which ridges and floors are measured."""

import math
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Span
from earthpy._rows.sample import AnySample, Sample


class WeightUnit(NamedTuple):
    """If it ``is_counted``, the responses are counts of events that each weigh about ``size``."""

    size: float = 1.0
    is_counted: bool = True
    are_whole: bool = True  # the weights
    heaviest: float = 1.0


class _Survey(NamedTuple):
    logs: float
    span: Span
    fractions: int  # among the responses
    weighted_fractions: int  # among the responses times their weights
    weight_fractions: int


def _fractions(values: Floats) -> int:
    return int((np.abs(values - values.round()) > 1e-6 * np.abs(values)).sum())


def _survey(sample: Sample) -> _Survey | None:
    if (weights := sample.weights) is None:
        return None
    fractions = _fractions(sample.y) if sample.trials is None else 0
    logs, span = float(np.log(weights).sum()), Span.of(weights[None])
    return _Survey(logs, span, fractions, _fractions(sample.y * weights), _fractions(weights))


def weight_unit(sample: AnySample) -> WeightUnit:
    """Return the weights' geometric mean, which no few rows decide.

    It is 1 for R's model, and where the weights turn shares or rates into whole counts: they are
    then trials or exposures.
    """
    survey = None if sample.follows_r else sample.parts.total(_survey)
    if survey is None or (survey.fractions and not survey.weighted_fractions):
        return WeightUnit()
    span, are_whole = survey.span, not survey.weight_fractions
    if span.low[0] == span.high[0]:
        return WeightUnit(float(span.low[0]), True, are_whole, float(span.low[0]))
    size = math.exp(survey.logs / span.count[0])
    return WeightUnit(size, not survey.fractions, are_whole, float(span.high[0]))
