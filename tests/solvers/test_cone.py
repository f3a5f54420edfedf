"""The cone of products of ramps, steps, level sets and gaps, against a fine grid."""

import itertools

import numpy as np
import pytest

from earthpy._core.terms import ABOVE, AT_MOST, LEVELS, MISSING, RAMP, Hinge, Kinds, evaluate
from earthpy._rows.shape import Rising, Shape
from earthpy._solvers.cone import Cone, nearest_inside

# Column 0 is monotone, 1 has gaps, and 2 holds levels. The outer knots are beyond the ranges.
KNOTS = [-0.25, 0.0, 0.25, 0.5, 0.75, 1.25]
RANGES, KINDS = np.array([[0.0, 1], [0, 1], [0, 2]]), Kinds(frozenset({1}), frozenset({2}))
LINE = np.union1d(np.arange(-8, 25) / 16, np.add(KNOTS, 2.0**-30))
GRID = np.array(list(itertools.product(LINE, [*LINE, np.nan], range(3)))).T.copy()


def drawn_factors(rng, j):
    if j == 2:
        return [
            Hinge(2, LEVELS, 0.0, tuple(sorted(rng.choice(3, rng.integers(1, 3), False) * 1.0)))
        ]
    if j == 1 and rng.random() < 0.15:
        return [Hinge(1, MISSING, 0.0)]
    a, b, c, d = np.sort(rng.choice(KNOTS, 4, replace=False)).tolist()
    c = b if rng.random() < 0.3 else c
    rising = [Hinge(j, RAMP, a, (b,), j == 1), Hinge(j, ABOVE, a, (), j == 1)][rng.integers(2)]
    falling = [Hinge(j, RAMP, d, (c,), j == 1), Hinge(j, AT_MOST, c, (), j == 1)][rng.integers(2)]
    return [[rising], [falling], [rising, falling]][rng.integers(3)]


@pytest.mark.parametrize("seed", range(12))
def test_its_nearest_point_is_that_of_a_fine_grid(seed):
    rng, sign = np.random.default_rng(seed), (-1) ** seed
    scopes = [(0,)] * 6 + [(0, 1)] * 4 + [(0, 2), (0, 1, 2), (0, 1, 2), (1, 2)]
    drawn = (tuple(sorted(h for j in scope for h in drawn_factors(rng, j))) for scope in scopes)
    terms = [(), *dict.fromkeys(drawn)]
    values = evaluate(terms, np.ascontiguousarray(GRID)).reshape(len(terms), len(LINE), -1)
    rises = np.unique(sign * np.diff(values, axis=1).reshape(len(terms), -1).T, axis=0)
    target, eye = rng.normal(size=len(terms)), np.eye(len(terms))
    cone = Cone(terms, Shape((Rising(0, sign, ()),), ranges=RANGES), KINDS)
    got = cone.nearest(eye, target, np.arange(len(terms)), np.ones(len(terms)))
    assert (rises @ target).min() < -0.01
    assert (rises @ got).min() > -1e-9
    assert got == pytest.approx(nearest_inside(eye, target, rises), abs=1e-6)


def test_knots_that_nearly_coincide_add_no_constraint():
    near = float(np.nextafter(0.3, 1))
    ramps = [(0.0, 1.0), (-7.0, 9.0), (0.1, 0.3), (near, 0.6)]
    terms = [(), *((Hinge(0, RAMP, low, (high,)),) for low, high in ramps)]
    target = np.array([0, -1, 17.0, 1, 1])
    cone = Cone(terms, Shape((Rising(0, 1, ()),), ranges=RANGES), Kinds())
    assert cone.nearest(np.eye(5), target, np.arange(5), np.ones(5)) == pytest.approx(target)
