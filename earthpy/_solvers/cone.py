"""The coefficients that keep a model monotone, and the nearest of them to any others.

Between knots, a model's slope in one predictor is straight in each of the others, so it is least
at a corner of the knots' cells. Corners are too many to list. The worst for given coefficients is
found by minimising over one predictor at a time, and becomes a linear constraint.

A step's jump is constrained as a slope is. A term may have several factors in one predictor, if no
two of them slope at the same place: their product is then still straight between knots.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.cubic import hinge_slope, slopes
from earthpy._core.terms import LINEAR, Hinge, Kinds, Term, evaluate
from earthpy._rows.shape import Shape
from earthpy._support.memory import require


def nearest_inside(hessian: Floats, target: Floats, rows: Floats) -> Floats:
    """Return the b with ``rows @ b >= 0`` that is nearest `target`, as `hessian` measures."""
    from scipy.linalg import solve_triangular
    from scipy.optimize import nnls

    if not len(rows) or (rows @ target).min() >= 0:
        return target
    lower = np.linalg.cholesky(hessian)
    normals = solve_triangular(lower, rows.T, lower=True, check_finite=False)
    sizes = np.linalg.norm(normals, axis=0)
    normals /= np.where(sizes, sizes, 1.0)
    pushes = nnls(normals, -lower.T @ target, maxiter=50 * (len(rows) + len(target)))[0]
    return target + solve_triangular(lower.T, normals @ pushes, check_finite=False)


def _varies(hinge: Hinge) -> bool:
    return hinge.has_slope or hinge.is_step


def _factors(term: Term, column: int) -> Term:
    """Return a term's factors in one predictor, as those of column 0."""
    return tuple(hinge._replace(column=0) for hinge in term if hinge.column == column)


def _edges(products: Sequence[Term], ends: Floats) -> Floats:
    """Return the values at which `products` of one predictor bend, jump or end.

    Ramps and steps count wherever they lie, and hinges only within the range.
    """
    hinges = [hinge for product in products for hinge in product]
    outer = [*ends, *(k for h in hinges if h.direction > LINEAR for k in h.knots)]
    return np.unique(
        np.clip([*outer, *(k for h in hinges for k in h.knots)], min(outer), max(outer))
    )


def _cuts(products: Sequence[Term]) -> Floats:
    return np.unique([hinge.cut for product in products for hinge in product if hinge.is_step])


def _slope(product: Term, x: Floats) -> Floats:
    if len(product) == 1 and product[0].has_slope:  # usual, and a search asks thousands of times
        return hinge_slope(product[0], x[0])
    return slopes([product], np.ones(1), x)[0]


def _rises(products: Sequence[Term], ends: Floats) -> Floats:
    """Return each product's slope on each stretch, then its jump at each cut: (any, products)."""
    edges, cuts = _edges(products, ends), _cuts(products)[None]
    # Differences of values would be mere rounding between knots that nearly coincide.
    middles = (edges[1:] / 2 + edges[:-1] / 2)[None]
    along = np.array([_slope(product, middles) for product in products])
    if not cuts.size:
        return along.T
    steps = [tuple(h for h in product if h.is_step) for product in products]
    rests = [tuple(h for h in product if not h.is_step) for product in products]
    jumps = evaluate(steps, np.nextafter(cuts, np.inf)) - evaluate(steps, cuts)
    return np.hstack([along, jumps * evaluate(rests, cuts)]).T


def _corners(products: Sequence[Term], column: int, ends: Floats, kinds: Kinds) -> Floats:
    """Return values of one predictor, among which any sum of its `products` is least."""
    gap = [np.nan] * (column in kinds.gaps)
    if column in kinds.factors:
        return np.append(np.arange(ends[0], ends[1] + 1), gap)
    return np.concatenate([_edges(products, ends), np.nextafter(_cuts(products), np.inf), gap])


class _Slope:
    """The slope in one predictor, on each stretch and at each jump, as the others vary."""

    def __init__(self, terms: Sequence[Term], j: int, ranges: Floats, kinds: Kinds) -> None:
        self._count = len(terms)
        self._places = [k for k, term in enumerate(terms) if any(map(_varies, _factors(term, j)))]
        sloped, self._scopes = [terms[k] for k in self._places], dict[tuple[int, ...], list[int]]()
        self._slopes = _rises([_factors(term, j) for term in sloped], ranges[j])
        others = dict.fromkeys(h.column for term in sloped for h in term if h.column != j)
        by_column = {column: [_factors(term, column) for term in sloped] for column in others}
        self._values = []  # for each other predictor: (terms, corners)
        for column, products in by_column.items():
            corners = _corners(products, column, ranges[column], kinds)
            self._values.append(np.nan_to_num(evaluate(products, corners[None])))
        for k in range(len(sloped)):
            scope = tuple(v for v, products in enumerate(by_column.values()) if products[k])
            self._scopes.setdefault(scope, []).append(k)

    def _table(self, scope: tuple[int, ...], amounts: Floats) -> Floats:
        """Return some terms' slope (stretches, then the corners of each predictor in `scope`)."""
        members, table = self._scopes[scope], np.ones((len(self._scopes[scope]), 1))
        for v in scope:
            table = (table[:, :, None] * self._values[v][members, None]).reshape(len(members), -1)
        shape = [self._values[v].shape[1] for v in scope]
        return (amounts[:, members] @ table).reshape(len(amounts), *shape)

    def worst(self, coefficients: Floats) -> Floats:
        """Return, for each stretch, every term's slope at the corner where their sum is least."""
        amounts = self._slopes * coefficients[self._places]
        tables = [(scope, self._table(scope, amounts)) for scope in self._scopes if scope]
        steps, left = [], set(range(len(self._values)))
        while left:
            near = {
                v: sorted({u for scope, _ in tables if v in scope for u in scope}) for v in left
            }
            left.remove(v := min(left, key=lambda v: (len(near[v]), v)))
            sizes = {u: self._values[u].shape[1] for u in near[v]}
            require(
                16 * len(amounts) * math.prod(sizes.values()), "monotone", "Lower degree or nk."
            )
            each = (
                table.reshape(len(amounts), *(sizes[u] if u in scope else 1 for u in sizes))
                for scope, table in tables
                if v in scope
            )
            total, axis = functools.reduce(np.add, each), 1 + near[v].index(v)
            rest = tuple(u for u in near[v] if u != v)
            steps.append((v, rest, total.argmin(axis=axis)))
            tables = [*(pair for pair in tables if v not in pair[0]), (rest, total.min(axis=axis))]
        rises, chosen = self._slopes.copy(), dict[int, Ints]()
        for v, rest, best in reversed(steps):
            chosen[v] = best[(np.arange(len(amounts)), *(chosen[u] for u in rest))]
            rises *= self._values[v][:, chosen[v]].T
        rows = np.zeros((len(amounts), self._count))
        rows[:, self._places] = rises
        return rows


class Cone:
    """The monotone models on some `terms`. Constraints that were needed once are kept."""

    def __init__(
        self, terms: Sequence[Term], shape: Shape, kinds: Kinds, responses: int = 1
    ) -> None:
        assert shape.ranges is not None
        sloped = {hinge.column for term in terms for hinge in term if _varies(hinge)}
        self._together = responses if shape.has_contrasts else 1  # responses, in one projection
        self._slopes = [
            (_Slope(terms, each.column, shape.ranges, kinds), each.rising_sums(self._together))
            for each in shape.monotone
            if each.column in sloped
        ]
        self._rows, self._seen = np.empty((0, len(terms) * self._together)), set[bytes]()

    def allowed(self, hessian: Floats, coefficients: Floats, kept: Ints, scales: Floats) -> Floats:
        """Return the `nearest` to `coefficients` (kept, responses), of all the responses."""
        if (count := coefficients.shape[1]) == self._together:
            return self.nearest(hessian, coefficients.ravel(), kept, scales).reshape(-1, count)
        each = ((hessian[r::count, r::count], coefficients[:, r]) for r in range(count))
        return np.column_stack([self.nearest(*pair, kept, scales) for pair in each])

    def nearest(self, hessian: Floats, target: Floats, kept: Ints, scales: Floats) -> Floats:
        """Do as `nearest_inside` for the `kept` terms, whose coefficients are times `scales`."""
        coefficients, together = np.zeros(self._rows.shape[1]), self._together
        places = (together * kept[:, None] + np.arange(together)).ravel()
        scales, by_term = scales.repeat(together), coefficients.reshape(-1, together)
        while True:
            found = nearest_inside(hessian, target, self._rows[:, places] / scales)
            coefficients[places] = found / scales
            rows = (
                row
                for slope, sums in self._slopes
                for way in sums
                for row in (slope.worst(by_term @ way)[..., None] * way).reshape(-1, by_term.size)
            )
            new = {row.tobytes(): row for row in rows if row @ coefficients < 0}
            if new.keys() <= self._seen:  # what is left is rounding
                return found
            self._rows = np.vstack(
                [self._rows, *(new[key] for key in new if key not in self._seen)]
            )
            self._seen |= new.keys()
