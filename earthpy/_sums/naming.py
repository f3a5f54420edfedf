"""Terms' names, and the order in which they are shown."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import ABOVE, LEVELS, LINEAR, MISSING, RAMP, Hinge, Term, degree
from earthpy._design.dates import Zone, date_text


def indicator_columns(terms: Sequence[Term], x: Floats) -> frozenset[int]:
    """Return the two-valued predictors whose hinge at zero is the predictor itself."""
    at_zero = {hinge.column for term in terms for hinge in term if hinge[1:4] == (1, 0, ())}
    return frozenset(j for j in at_zero if ((x[j] == 0) | ~(x[j] < np.nanmax(x[j]))).all())


def term_factors(
    terms: Sequence[Term],
    names: Sequence[str],
    indicators: Collection[int] = (),
    grouped: Mapping[int, Sequence[str]] | None = None,
    gap: str = "",
    dated: Mapping[int, Zone] | None = None,
) -> list[list[str]]:
    """Return R's names for each term's factors, with enough digits that no two terms are alike.

    `grouped` has the levels of the columns of level codes. `gap` goes between a minus sign and a
    negative knot. The knots of the `dated` columns are given as dates. That is for reading: the
    labels by which programs look terms up keep their days.
    """

    def name(hinge: Hinge, digits: int) -> str:
        column, direction, cut, detail, _ = hinge
        if direction == MISSING:
            return f"missing({names[column]})"
        if direction == LEVELS:
            levels = [(grouped or {})[column][int(code)] for code in detail]
            if len(levels) > 5 and digits == 6:
                levels[3:] = [f"+{len(levels) - 3}"]
            return f"{names[column]}{{{','.join(levels)}}}"
        if dated and column in dated and direction != LINEAR:
            return _with_dates(hinge, names[column], dated[column])
        if direction == RAMP:
            return f"ramp({names[column]},{cut + 0.0:.{digits}g},{detail[0] + 0.0:.{digits}g})"
        if hinge.is_step:
            # A round cut such as 1250005 is given whole: rows at it must fall on the side named.
            shown = max(digits, 10) if float(f"{cut:.10g}") == cut else digits
            return f"({names[column]}{'>' if direction == ABOVE else '<='}{cut + 0.0:.{shown}g})"
        if direction == LINEAR or (
            column in indicators and hinge[1:4] == (1, 0, ()) and digits == 6
        ):
            return names[column]
        letter = "c" if detail else "h"
        if direction < 0:
            return f"{letter}({cut + 0.0:.{digits}g}-{names[column]})"
        return f"{letter}({names[column]}-{gap * (cut < 0)}{cut + 0.0:.{digits}g})"

    def parts(term: Term, digits: int) -> list[str]:
        gates = [f"present({names[hinge.column]})" for hinge in term if hinge.gated]
        return [*dict.fromkeys(gates), *(name(hinge, digits) for hinge in term)]

    factors = [parts(term, 6) for term in terms]
    for digits in range(7, 18):
        counts = Counter(map(tuple, factors))
        if len(counts) == len(factors):
            break
        factors = [
            parts(term, digits) if counts[tuple(old)] > 1 else old
            for term, old in zip(terms, factors, strict=True)
        ]
    return factors


def _with_dates(hinge: Hinge, name: str, zone: Zone) -> str:
    cut = date_text(hinge.cut, zone)
    if hinge.direction == RAMP:
        return f"ramp({name}, {cut}, {date_text(hinge.detail[0], zone)})"
    if hinge.is_step:
        return f"({name} {'>' if hinge.direction == ABOVE else '<='} {cut})"
    letter = "c" if hinge.detail else "h"
    return f"{letter}({cut} - {name})" if hinge.direction < 0 else f"{letter}({name} - {cut})"


def term_names(
    terms: Sequence[Term],
    names: Sequence[str],
    indicators: Collection[int] = (),
    grouped: Mapping[int, Sequence[str]] | None = None,
) -> list[str]:
    """Return R's name for each term."""
    return [
        "*".join(part) or "(Intercept)" for part in term_factors(terms, names, indicators, grouped)
    ]


def display_order(terms: Sequence[Term], decomp: str = "anova") -> list[int]:
    """Return the terms' positions by degree, then predictors, then knots; or as they are."""

    def key(position: int) -> tuple[object, ...]:
        term = terms[position]
        columns, directions, cuts = ([hinge[part] for hinge in term] for part in range(3))
        return degree(term), LINEAR not in directions, columns, cuts, directions[:1]

    positions = list(range(len(terms)))
    return positions if decomp == "none" else sorted(positions, key=key)
