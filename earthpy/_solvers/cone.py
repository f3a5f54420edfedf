"""The coefficients that keep a model monotone, and the nearest of them to any others.

Between knots, a model's slope in one predictor is straight in each of the others, so it is least
at a corner of the knots' cells. Corners are too many to list. The worst for given coefficients is
found by minimising over one predictor at a time, and becomes a linear constraint.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.cubic import hinge_slope
from earthpy._core.terms import LINEAR, RAMP, Hinge, Kinds, Term, evaluate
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


def _corners(hinges: Sequence[Hinge], ends: Floats, kinds: Kinds) -> Floats:
    """Return the values of one predictor at which its `hinges` bend or end."""
    (low, high), j = ends, hinges[0].column
    if j in kinds.factors:
        return np.arange(low, high + 1)
    cuts = [hinge.cut for hinge in hinges if hinge.direction < LINEAR]
    cuts += [end for h in hinges if h.direction == RAMP for end in (h.cut, *h.detail)]
    return np.unique(np.clip([low, high, *cuts], low, high))


class _Slope:
    """The slope in one predictor, on each of its stretches, as the others vary."""

    def __init__(self, terms: Sequence[Term], j: int, ranges: Floats, kinds: Kinds) -> None:
        self._count = len(terms)
        sloped = {k: h for k, t in enumerate(terms) for h in t if h.column == j and h.has_slope}
        self._places, self._scopes = list(sloped), dict[tuple[int, ...], list[int]]()
        edges = _corners(list(sloped.values()), ranges[j], kinds)
        middles = edges[1:] / 2 + edges[:-1] / 2
        self._slopes = np.array([hinge_slope(h, middles) for h in sloped.values()]).T
        by_column: dict[int, dict[int, Hinge]] = {}
        for k, place in enumerate(self._places):
            for hinge in (hinge for hinge in terms[place] if hinge.column != j):
                by_column.setdefault(hinge.column, {})[k] = hinge
        self._values = []  # for each other predictor: (terms, corners)
        for column, hinges in by_column.items():
            corners = _corners(list(hinges.values()), ranges[column], kinds)
            corners = np.append(corners, [np.nan] * (column in kinds.gaps))
            factors = [
                (hinges[k]._replace(column=0),) if k in hinges else () for k in range(len(sloped))
            ]
            self._values.append(np.nan_to_num(evaluate(factors, corners[None])))
        for k in range(len(sloped)):
            scope = tuple(v for v, hinges in enumerate(by_column.values()) if k in hinges)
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
        slopes, chosen = self._slopes.copy(), dict[int, Ints]()
        for v, rest, best in reversed(steps):
            chosen[v] = best[(np.arange(len(amounts)), *(chosen[u] for u in rest))]
            slopes *= self._values[v][:, chosen[v]].T
        rows = np.zeros((len(amounts), self._count))
        rows[:, self._places] = slopes
        return rows


class Cone:
    """The monotone models on some `terms`. Constraints that were needed once are kept."""

    def __init__(
        self, terms: Sequence[Term], shape: Shape, kinds: Kinds, responses: int = 1
    ) -> None:
        assert shape.ranges is not None
        sloped = {hinge.column for term in terms for hinge in term if hinge.has_slope}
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
