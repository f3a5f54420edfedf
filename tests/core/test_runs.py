"""The search by runs of one value, beside the search row by row."""

import math

import numpy as np
import pytest
from helpers import assert_close

from earthpy._core import knots, sorting
from earthpy._core.arrays import read_only
from earthpy._core.basis import Basis
from earthpy._core.search import KnotSearch, Rules
from earthpy._core.settings import ForwardSettings
from earthpy._core.terms import LINEAR, Hinge, Kinds
from earthpy._core.workers import Workers

N = 600
PARENTS = [
    (),
    (Hinge(0, 1, 0.3),),
    (Hinge(0, -1, -1.9),),  # on a few rows
    (Hinge(0, LINEAR, -9.0),),  # of both signs
    (Hinge(1, LINEAR, 0.0),),  # on which the next predictor is constant
    (Hinge(4, 1, 0.0),),  # off the commonest value of the next
]


def tied_predictors(rng):
    dummy, counts = rng.random(N) < 0.3, rng.poisson(0.6, N)
    return np.array(
        [
            rng.normal(size=N),
            dummy,
            ~dummy & (rng.random(N) < 0.9),
            np.arange(N) == rng.integers(N),
            counts,
            np.where(counts, rng.integers(9, size=N), 4),
            1e6 + rng.integers(45, size=N) / 7,
            np.minimum(rng.integers(30, size=N), 9) * -0.1,
            np.sort(rng.integers(-3, 4, N)),
            rng.choice([0.1, 0.3, 0.1 + 0.2, 0.2], N),  # the top two differ by rounding
            np.full(N, 3.0),
        ]
    )


def searched(x, y, weights, settings):
    """Return each parent's knots and its results, as the model grows."""
    basis = Basis(y, weights, np.ones(len(y)), 9)
    search, found = KnotSearch(x, basis, settings, Workers(1, 0)), []
    for count, term in enumerate(PARENTS, 1):
        assert not term or search.add_terms([term])
        rules = Rules(-1, 1e-6, 1e-7, 1e-7, math.inf, 1e-7)
        found += [table.copy() for table in search.search(PARENTS[:count], rules, {})]
    kept = [block.sums for _, blocks in search._parents.values() for block in blocks]
    cuts = [
        sums.knots[knots.KNOT, first : first + count].tolist()
        for sums in kept
        for first, count in sums.layout[:, [knots.FIRST_KNOT, knots.COUNT]]
    ]
    return cuts, np.array(found), sum(sums.layout[:, knots.RUNS].sum() for sums in kept)


@pytest.mark.parametrize("seed", range(60))
def test_runs_give_the_knots_and_gains_of_rows(monkeypatch, seed):
    monkeypatch.setattr("earthpy._core.search._SORTED_CELLS", 3 * N)
    rng = np.random.default_rng(seed)
    x = tied_predictors(rng)
    y = np.abs(x[6] - x[6].mean()) * x[1] + x[4] + rng.normal(size=(1 + seed % 3, N))
    weights = rng.lognormal(0, 2, N) if seed % 2 else None
    gaps = frozenset({7} if seed % 5 == 0 else ())
    for j in gaps:
        x[j, rng.random(N) < 0.2] = np.nan
    settings = ForwardSettings(
        degree=rng.choice([1, 2]),  # which decides if the orders are kept
        minspan=int(rng.choice([0, 1, 2, 40, -3])),
        endspan=int(rng.choice([0, 1, 60])),
        linpreds=frozenset({5} if seed % 7 == 0 else ()),
        kinds=Kinds(gaps),
    )
    cuts, found, runs = searched(read_only(x), y, weights, settings)
    monkeypatch.setattr(sorting, "FEW", N + 1)
    row_cuts, by_rows, no_runs = searched(read_only(x), y, weights, settings)
    assert runs > no_runs == 0
    assert cuts == row_cuts
    np.testing.assert_array_equal(found[..., knots.CUT], by_rows[..., knots.CUT])
    assert_close(found[..., : knots.CUT], by_rows[..., : knots.CUT], 1e-8)
