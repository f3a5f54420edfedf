"""From the stages' splits to terms, with equal ones merged."""

from collections.abc import Mapping, Sequence

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.ramps import COLUMN, GAP, HIGH, KIND, LOW, RISING, SUBSET
from earthpy._core.terms import LEVELS, MISSING, RAMP, Hinge, Term, combine, extend, used_columns
from earthpy._learners.boosting.grid import BinnedRows


def stage_terms(
    binned: BinnedRows, nodes: Floats, splits: Ints, members: Floats, gaps: frozenset[int]
) -> list[Term]:
    """Return the product that each node of a stage stands for; `ramps` describes its arrays."""
    products: list[Term] = [()]
    for node, split in zip(splits.tolist(), nodes[splits].tolist(), strict=True):
        j, kind = int(split[COLUMN]), split[KIND]
        knots, gated = binned.knots(j), j in gaps
        if kind == GAP:
            pair = [Hinge(j, MISSING, 0.0)] * 2  # the second is never split, nor a term
        elif kind == SUBSET:
            inside = members[node, : len(knots)] > 0
            pair = [
                Hinge(j, LEVELS, 0.0, tuple(knots[side].tolist()), gated)
                for side in (inside, ~inside)
            ]
        else:
            low, high = knots[[int(split[LOW]), int(split[HIGH])]].tolist()
            pair = [Hinge(j, RAMP, low, (high,), gated), Hinge(j, RAMP, high, (low,), gated)]
            pair = pair if kind == RISING else pair[::-1]
        products += [_times(products[node], hinge) for hinge in pair]
    return products


def _times(parent: Term, hinge: Hinge) -> Term:
    """Multiply. A later ramp lies where one of the same slope is 1, and so takes its place."""
    for k, old in enumerate(parent):
        if old.column != hinge.column:
            continue
        if old.direction == LEVELS:
            hinge = hinge._replace(detail=tuple(sorted({*old.detail} & {*hinge.detail})))
        elif (old.cut < old.detail[0]) != (hinge.cut < hinge.detail[0]):
            continue
        return extend(parent[:k] + parent[k + 1 :], hinge)
    return extend(parent, hinge)


def merged(
    found: Mapping[Term, Floats],
    binned: BinnedRows,
    gaps: frozenset[int],
    fixed: Sequence[tuple[Term, Floats]] = (),
) -> tuple[tuple[Term, ...], Floats]:
    """Return the terms, the intercept first, and their coefficients (terms, responses).

    The terms of one predictor alone become one for each stretch between knots, or for each level,
    unless that takes more. The `fixed` terms are added as they are.
    """
    result: dict[Term, Floats] = {(): found[()].copy()}
    alone: dict[int, list[Term]] = {}
    for term in found:
        if len(columns := used_columns([term])) == 1:
            alone.setdefault(columns[0], []).append(term)
    for j, terms in sorted(alone.items()):
        knots, gated = binned.knots(j), j in gaps
        moved = [tuple(hinge._replace(column=0) for hinge in term) for term in terms]
        coefficients = np.array([found[term] for term in terms])
        *curve, gap = combine(moved, coefficients, np.append(knots, np.nan)[None]).T
        pieces: dict[Term, Floats] = {}
        pieces |= {(Hinge(j, MISSING, 0.0),): gap - curve[0]} if gated else {}
        pieces |= (_by_level if binned.shape[j, 1] else _by_stretch)(
            j, knots, np.array(curve), gated
        )
        if sum(amounts.any() for amounts in pieces.values()) <= len(terms):
            result[()] += curve[0]
            result |= pieces
        else:
            result |= {term: found[term] for term in sorted(terms)}
    result |= {term: amounts for term, amounts in found.items() if len(used_columns([term])) > 1}
    for term, amounts in fixed:
        result[term] = result.get(term, 0.0) + amounts
    kept = tuple(term for term, amounts in result.items() if not term or amounts.any())
    return kept, np.array([result[term] for term in kept])


def _by_level(j: int, codes: Floats, curve: Floats, gated: bool) -> dict[Term, Floats]:
    rises, groups = np.unique(curve - curve[0], axis=0, return_inverse=True)
    return {
        (Hinge(j, LEVELS, 0.0, tuple(codes[groups.ravel() == k].tolist()), gated),): rise
        for k, rise in enumerate(rises)
    }


def _by_stretch(j: int, knots: Floats, curve: Floats, gated: bool) -> dict[Term, Floats]:
    rises = np.diff(curve, axis=0)
    rises[np.abs(rises) < 1e-13 * np.abs(curve).max()] = 0.0
    slopes = rises / np.diff(knots)[:, None]
    bends = ~np.isclose(slopes[1:], slopes[:-1], rtol=1e-10, atol=0).all(axis=1)
    starts = np.append(True, bends).nonzero()[0]
    ends = zip(
        knots[starts].tolist(), np.append(knots[starts[1:]], knots[-1]).tolist(), strict=True
    )
    terms = [(Hinge(j, RAMP, low, (high,), gated),) for low, high in ends]
    return dict(zip(terms, np.add.reduceat(rises, starts), strict=True))
