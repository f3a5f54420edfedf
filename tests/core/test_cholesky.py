"""Small normal equations, beside NumPy's solver and a search that refits for every candidate."""

import numpy as np
import pytest

from earthpy._core.cholesky import order_by_gain, solve_ridged


@pytest.mark.parametrize("seed", range(4))
def test_a_ridged_solution_is_numpys(seed):
    rng = np.random.default_rng(seed)
    count = 1 + 5 * seed
    columns, along, ridges = (
        rng.normal(size=(2, count, 12)),
        rng.normal(size=(2, count, 1)),
        [0.5, 3],
    )
    grams, got = columns @ columns.swapaxes(1, 2), np.empty((2, count))
    solve_ridged(np.concatenate([np.tril(grams), along], axis=2), np.array(ridges), got)
    held = [np.diag([1e-6 * ridge] + [ridge] * (count - 1)) for ridge in ridges]
    assert got == pytest.approx(np.linalg.solve(grams + held, along)[..., 0])


@pytest.mark.parametrize("seed", range(4))
def test_each_column_in_the_order_is_the_best_to_add(seed):
    rng = np.random.default_rng(seed)
    x, y = rng.normal(size=(30, 8)) + rng.normal(size=(30, 1)), rng.normal(size=(30, 2))
    order, factor, effects = np.empty(8, np.int64), np.empty((8, 8)), np.empty((8, 2))
    order_by_gain(x.T @ x, np.ascontiguousarray(y.T @ x), np.empty(8), order, factor, effects)
    for k in range(8):
        fits = {j: np.linalg.lstsq(x[:, [*order[:k], j]], y) for j in order[k:]}
        assert order[k] == min(fits, key=lambda j: fits[j][1].sum())
        got = np.linalg.solve(factor[: k + 1, order[: k + 1]], effects[: k + 1])
        assert got == pytest.approx(fits[order[k]][0])
