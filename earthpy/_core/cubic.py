"""Friedman's piecewise-cubic form of a model (1991, section 3.7), and the slopes of both forms."""

from collections.abc import Sequence

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import LINEAR, RAMP, Hinge, Term, evaluate, used_columns


def rounded(terms: Sequence[Term], x: Floats) -> list[Term]:
    """Give each hinge side knots, halfway to the next knots among terms of the same predictors."""
    ends = {j: (np.nanmin(x[j]), np.nanmax(x[j])) for j in used_columns(terms)}
    cuts: dict[tuple[int, ...], set[float]] = {}

    def place(hinge: Hinge, term: Term) -> set[float]:
        return cuts.setdefault((hinge.column, *used_columns([term])), set(ends[hinge.column]))

    def with_sides(hinge: Hinge, term: Term) -> Hinge:
        below = [cut for cut in place(hinge, term) if cut < hinge.cut]
        above = [cut for cut in place(hinge, term) if cut > hinge.cut]
        if hinge.direction >= LINEAR or not (below and above):
            return hinge
        sides = float(max(below) + hinge.cut) / 2, float(hinge.cut + min(above)) / 2
        return hinge._replace(detail=sides)

    for term in terms:
        for hinge in term:
            if hinge.direction < LINEAR:
                place(hinge, term).add(hinge.cut)
    return [tuple(with_sides(hinge, term) for hinge in term) for term in terms]


def slopes(terms: Sequence[Term], coefficients: Floats, x: Floats) -> dict[int, Floats]:
    """Return the derivative by each predictor that is used. At a corner it is that to the right."""
    found: dict[int, Floats] = {j: np.zeros(x.shape[1]) for j in used_columns(terms)}
    for term, coefficient in zip(terms, coefficients, strict=True):
        for k, hinge in enumerate(term):
            if hinge.has_slope:
                rest = evaluate([term[:k] + term[k + 1 :]], x)[0]
                found[hinge.column] += coefficient * rest * hinge_slope(hinge, x[hinge.column])
    return found


def hinge_slope(hinge: Hinge, x: Floats) -> Floats:
    """Return one factor's derivative at `x`."""
    if hinge.direction == LINEAR:
        rising = np.ones(len(x))
    elif hinge.direction == RAMP:
        low, high = sorted((hinge.cut, *hinge.detail))
        rising = ((low <= x) & (x < high)) / (hinge.detail[0] - hinge.cut)
    elif hinge.detail:
        low, high = hinge.detail
        u, left = np.clip((x - low) / (high - low), 0, 1), (hinge.cut - low) / (high - low)
        rising = u * (2 * (2 - 3 * left) + 3 * (2 * left - 1) * u)
    else:
        rising = (x >= hinge.cut).astype(float)
    return np.where(np.isnan(x), 0.0 if hinge.gated else np.nan, rising - (hinge.direction < 0))
