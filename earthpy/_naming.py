"""Terms' names, and the order in which they are shown."""

from collections import Counter
from collections.abc import Collection, Sequence

from earthpy._core.arrays import Floats
from earthpy._core.terms import LINEAR, Hinge, Term


def indicator_columns(terms: Sequence[Term], x: Floats) -> frozenset[int]:
    """Return the two-valued predictors whose hinge at zero is the predictor itself."""
    at_zero = {hinge.column for term in terms for hinge in term if hinge[1:] == (1, 0)}
    return frozenset(j for j in at_zero if ((x[j] == 0) | (x[j] == x[j].max())).all())


def term_factors(
    terms: Sequence[Term], names: Sequence[str], indicators: Collection[int] = (), gap: str = ""
) -> list[list[str]]:
    """Return R's names for each term's factors, with enough digits that no two terms are alike.

    `gap` goes between a minus sign and a negative knot.
    """

    def name(hinge: Hinge, digits: int) -> str:
        column, direction, cut = hinge
        if direction == LINEAR or (column in indicators and hinge[1:] == (1, 0) and digits == 6):
            return names[column]
        if direction < 0:
            return f"h({cut + 0.0:.{digits}g}-{names[column]})"
        return f"h({names[column]}-{gap * (cut < 0)}{cut + 0.0:.{digits}g})"

    factors = [[name(hinge, 6) for hinge in term] for term in terms]
    for digits in range(7, 18):
        counts = Counter(map(tuple, factors))
        if len(counts) == len(factors):
            break
        factors = [
            [name(hinge, digits) for hinge in term] if counts[tuple(old)] > 1 else old
            for term, old in zip(terms, factors, strict=True)
        ]
    return factors


def term_names(
    terms: Sequence[Term], names: Sequence[str], indicators: Collection[int] = ()
) -> list[str]:
    """Return R's name for each term."""
    return ["*".join(part) or "(Intercept)" for part in term_factors(terms, names, indicators)]


def display_order(terms: Sequence[Term], decomp: str = "anova") -> list[int]:
    """Return the terms' positions by degree, then predictors, then knots; or as they are."""

    def key(position: int) -> tuple[object, ...]:
        term = terms[position]
        columns, directions, cuts = zip(*term, strict=True) if term else ((), (), ())
        return len(term), LINEAR not in directions, columns, cuts, directions[:1]

    positions = list(range(len(terms)))
    return positions if decomp == "none" else sorted(positions, key=key)
