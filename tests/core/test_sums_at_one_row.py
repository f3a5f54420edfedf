"""Terms that are packed for one row give what the kernel for many rows gives, to the last bit."""

import numpy as np
import pytest

from earthpy._core.one_row import BoundedSum, SumsAtOneRow
from earthpy._core.terms import DIRECTIONS, LEVELS, RAMP, Hinge, combine


def random_hinge(rng):
    direction, cut = int(rng.choice(DIRECTIONS)), float(rng.integers(0, 4))
    detail = {RAMP: (cut + float(rng.choice([-1.5, 0.7])),), LEVELS: (0.0, cut + 1)}.get(
        direction, ()
    )
    if abs(direction) == 1 and rng.random() < 0.3:
        detail = (cut - 0.6, cut + 0.9)
    return Hinge(int(rng.integers(4)), direction, cut, detail, bool(rng.random() < 0.9))


@pytest.mark.parametrize("seed", range(12))
def test_sums_are_those_of_combine(seed):
    rng = np.random.default_rng(seed)
    sums = []
    for size in (0, 5, 60):
        terms = [
            (),
            *(tuple(random_hinge(rng) for _ in range(rng.integers(1, 6))) for _ in range(size)),
        ]
        ranges = {j: (rng.random(), 2 + rng.random()) for j in range(seed % 3)}
        sums.append(BoundedSum(terms, rng.normal(size=(len(terms), 1 + seed % 4)), ranges))
    x = np.where(rng.random((4, 30)) < 0.5, rng.integers(0, 4, (4, 30)), rng.normal(2, 2, (4, 30)))
    x[rng.integers(4, size=4), range(4)] = np.nan, np.nan, np.inf, -np.inf
    packed = SumsAtOneRow(sums)
    got = np.stack([packed.at(x[:, [i]]) for i in range(30)], axis=2)
    for k, (terms, coefficients, ranges) in enumerate(sums):
        held = np.array(
            [values.clip(*ranges[j]) if j in ranges else values for j, values in enumerate(x)]
        )
        np.testing.assert_array_equal(got[:, k], combine(terms, coefficients, held))
