"""Sums of terms as tables of numbers, which a short loop or a join evaluates."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import ABOVE, LEVELS, LINEAR, MISSING, RAMP, Hinge, evaluate
from earthpy._sums.sum_of_terms import SumOfTerms


class Factor(NamedTuple):
    """``(x - cut) / width`` kept between ``low`` and ``high``, where x is one ``input``.

    With ``levels``, x is a level's code, and the value is the digit there. A missing x gives
    ``gap``.
    """

    input: int
    cut: float = 0.0
    width: float = 1.0
    low: float = -math.inf
    high: float = math.inf
    gap: float = math.nan
    levels: str = ""


_OFFSET, _ONE = Factor(0), Factor(0, low=1.0, high=1.0, gap=1.0)


@dataclass(frozen=True, slots=True)
class TermTables:
    """Each member has some links, and a link is a sum of coefficients times products of factors.

    Input 0 is the offset. Next come the ``columns`` of x, and then for each column and cut in
    ``cuts``, 1 if it is above the cut and else 0. The terms of member m run from ``starts[m]`` up
    to ``starts[m + 1]``. All have equally many factors, since factor 0 is 1.
    """

    columns: list[int]
    cuts: list[tuple[int, float]]
    factors: list[Factor]
    terms: list[tuple[int, ...]]
    coefficients: list[list[float]]  # (terms, links)
    starts: list[int]


def tabulate(
    fits: Sequence[SumOfTerms], coefficients: Sequence[Floats], level_counts: Sequence[int]
) -> TermTables:
    """Return the tables of `fits`, given each one's `coefficients` (terms, links)."""
    hinges = {hinge for fit in fits for term in fit.terms for hinge in term}
    columns = sorted({hinge.column for hinge in hinges if not hinge.is_step})
    cuts = sorted({(hinge.column, hinge.cut) for hinge in hinges if hinge.is_step})
    places = {key: k for k, key in enumerate([*columns, *cuts], 1)}
    inputs = {h: places[(h.column, h.cut) if h.is_step else h.column] for h in hinges}
    numbers, starts = {_ONE: 0}, [0]
    products: list[tuple[Sequence[Factor], list[float]]] = []
    for fit, matrix in zip(fits, coefficients, strict=True):
        limits = clamps(fit)
        pieces = {
            h: _pieces(h, inputs[h], limits.get(h.column), level_counts[h.column])
            for h in set(itertools.chain(*fit.terms))
        }
        products.append(([_OFFSET], [1.0] * matrix.shape[1]))
        for term, row in zip(fit.terms, matrix.tolist(), strict=True):
            for choice in itertools.product(*(pieces[hinge] for hinge in term)):
                scale = math.prod(weight for weight, _ in choice)
                factors = [factor for _, piece in choice for factor in piece]
                products.append((factors, [scale * value for value in row]))
        starts.append(len(products))
    most = max(len(factors) for factors, _ in products)
    terms = [
        tuple(numbers.setdefault(f, len(numbers)) for f in [*factors, *[_ONE] * most][:most])
        for factors, _ in products
    ]
    return TermTables(columns, cuts, list(numbers), terms, [row for _, row in products], starts)


def clamps(fit: SumOfTerms) -> dict[int, list[float]]:
    """Return the range that `fit` holds each column of x within, if it does so."""
    if not fit.clamps or fit.limits is None:
        return {}
    return dict(zip(fit.columns, fit.limits.tolist(), strict=True))


def reach(hinge: Hinge, limits: Sequence[float] | None) -> tuple[float, float]:
    """Return the least and most of a ramp or a step, if x is held within `limits`."""
    if limits is None:
        return 0.0, 1.0
    ends = evaluate([(hinge._replace(column=0),)], np.array([limits]))
    return float(ends.min()), float(ends.max())


def _pieces(
    hinge: Hinge, input: int, limits: Sequence[float] | None, level_count: int
) -> list[tuple[float, list[Factor]]]:
    """Return weights and products of factors, whose sum is the `hinge`."""
    gap = 0.0 if hinge.gated else math.nan

    def line(cut: float, width: float, low: float, high: float) -> Factor:
        if limits is not None:
            low, high = sorted(min(max((end - cut) / width, low), high) for end in limits)
        return Factor(input, cut, width, low, high, gap)

    if hinge.direction == MISSING:
        factor = Factor(input, low=0.0, high=0.0, gap=1.0)
    elif hinge.direction == LEVELS:
        inside = set(hinge.detail)
        digits = "".join("01"[code in inside] for code in range(level_count))
        factor = Factor(input, low=0.0, high=1.0, gap=gap, levels=digits)
    elif hinge.direction == RAMP:
        factor = Factor(input, hinge.cut, hinge.detail[0] - hinge.cut, *reach(hinge, limits), gap)
    elif hinge.is_step:  # its input is the comparison, which the tables could not make exactly
        cut, width = (0.0, 1.0) if hinge.direction == ABOVE else (1.0, -1.0)
        factor = Factor(input, cut, width, *reach(hinge, limits), gap)
    elif hinge.direction == LINEAR:
        factor = line(0.0, 1.0, -math.inf, math.inf)
    elif not hinge.detail:
        factor = line(hinge.cut, hinge.direction, 0.0, math.inf)
    else:  # a cubic in the ramp between the side knots, and then a plain hinge
        start, end = hinge.detail[:: hinge.direction]
        ramp, size = line(start, end - start, 0.0, 1.0), abs(end - start)
        share = (hinge.cut - start) / (end - start)
        return [
            (size * (2 - 3 * share), [ramp] * 2),
            (size * (2 * share - 1), [ramp] * 3),
            (1.0, [line(end, hinge.direction, 0.0, math.inf)]),
        ]
    return [(1.0, [factor])]
