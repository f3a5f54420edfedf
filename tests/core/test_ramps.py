"""A stage of boosting, beside a search that tries every ramp on the rows themselves."""

import itertools

import numpy as np
import pytest

from earthpy._core import ramps
from earthpy._core.terms import LEVELS, RAMP, Hinge, Kinds, evaluate, used_columns
from earthpy._learners.boosting.grid import bin_rows
from earthpy._learners.boosting.stages import _StageScratch
from earthpy._learners.boosting.terms import merged, stage_terms
from earthpy._rows.sample import Sample

GAPS = frozenset({1, 2})


def stage(seed, terms, degree=3, lanes=2):
    rng = np.random.default_rng(seed)
    x = np.vstack([rng.integers(0, 9, (3, 400)) ** np.array([[2], [1], [1]]), rng.normal(size=400)])
    x[1:3][rng.random((2, 400)) < 0.1] = np.nan
    g = np.nan_to_num(np.sin(x[0] / 9) * (x[2] % 2) + (x[1] < 3)) + rng.normal(size=(lanes, 400))
    h, sample = rng.uniform(0.5, 2, 400), Sample(x, g, kinds=Kinds(GAPS, frozenset({2})))
    binned = bin_rows(sample, 63)
    own, rules = _StageScratch.of(binned, terms), np.array([1, 1, 2.0, 0, 0, degree, 1e-9, 0, 0])
    tree = own.nodes, own.splits, own.members
    made = ramps.grow(*binned[1:], g, h, np.eye(lanes), rules, np.array([seed]), *tree, *own.search)
    ramps.expand(*binned, own.nodes, own.splits[:made], own.members, own.chunk, False, own.basis)
    found = stage_terms(binned, own.nodes, own.splits[:made], own.members, GAPS)
    return binned, g, h, own, found[:1] + found[1::2]


def test_ramps_and_long_lists_of_levels():
    x = np.array([[-1e300, 1, 2, 3, np.inf, np.nan]])
    up, down = evaluate([(Hinge(0, RAMP, 1, (3,)),), (Hinge(0, RAMP, 3, (1,), True),)], x)
    np.testing.assert_array_equal([up, down], [[0, 0, 0.5, 1, 1, np.nan], [1, 1, 0.5, 0, 0, 0]])
    codes, inside = np.arange(100.0), tuple(range(1, 99, 3))
    assert (evaluate([(Hinge(0, LEVELS, 0, inside),)], codes[None]) == np.isin(codes, inside)).all()


@pytest.mark.parametrize("seed", range(5))
def test_the_first_split_gains_what_it_says_and_no_ramp_gains_more(seed):
    binned, g, h, own, terms = stage(seed, 1)

    def gain(term):
        f = evaluate([term], binned.x)[0]
        f -= np.average(f, weights=h)
        return ((g @ f) ** 2).sum() / (h @ f**2 + 2)

    assert own.nodes[0, ramps.GAIN] == pytest.approx(gain(terms[1]))
    for j, width in itertools.product((0, 1), (1, 2, 8)):
        knots = binned.knots(j)
        for a, b in zip(knots, knots[width:], strict=False):
            best = max(gain((Hinge(j, RAMP, *ends, j in GAPS),)) for ends in ((a, (b,)), (b, (a,))))
            assert best <= own.nodes[0, ramps.GAIN] * (1 + 1e-9)


@pytest.mark.parametrize(("seed", "degree"), list(itertools.product(range(6), (1, 2, 3))))
def test_the_terms_are_the_columns_that_were_fitted(seed, degree):
    binned, _, _, own, terms = stage(seed, 25, degree, lanes=1 + seed % 3)
    assert len(terms) == 26 or degree == 1
    assert max(len(used_columns([term])) for term in terms) == degree
    np.testing.assert_allclose(evaluate(terms, binned.x), own.basis[: len(terms)], atol=1e-12)

    amounts = np.random.default_rng(seed).normal(size=(len(terms), 2))
    found = dict(zip(terms, amounts, strict=True))
    x = np.hstack(
        [binned.x, np.random.default_rng(0).integers(0, 9, (4, 99)) * [[9.1], [1.3], [1], [-1]]]
    )
    fewer, coefficients = merged(found, binned, GAPS)
    want = np.array(list(found.values())).T @ evaluate(list(found), x)
    np.testing.assert_allclose(coefficients.T @ evaluate(fewer, x), want, atol=1e-10)
    assert len(set(fewer)) == len(fewer)


@pytest.mark.parametrize("seed", range(6))
def test_a_child_is_searched_on_what_its_parents_fit_leaves(seed):
    """Every value is a knot here, so the bins lose nothing."""
    rng = np.random.default_rng(seed)
    x, h = rng.integers(0, 12, (3, 500)).astype(float), rng.uniform(0.5, 2, 500)
    g = np.minimum(x[0], 6) * x[1] / 20 + rng.normal(size=(1 + seed % 3, 500))
    binned = bin_rows(Sample(x, g), 63)
    own, rules = _StageScratch.of(binned, 2), np.array([1, 1, 2.0, 0, 0, 3, 1e-9, 0, 0])
    tree = own.nodes, own.splits, own.members
    ramps.grow(*binned[1:], g, h, np.eye(len(g)), rules, np.array([seed]), *tree, *own.search)
    values = evaluate(stage_terms(binned, *tree, frozenset()), x)

    def fit(slopes, node, term):
        pair = np.array([node, term])
        amounts = np.linalg.solve(pair * h @ pair.T + np.diag([0, 2.0]), pair @ slopes.T)
        gain = (amounts * (pair @ slopes.T)).sum() - ((slopes @ node) ** 2).sum() / (h @ node**2)
        return slopes - h * (amounts.T @ pair), gain

    left, child = fit(g, values[0], values[1])[0], own.splits[1]
    assert own.nodes[child, ramps.GAIN] == pytest.approx(fit(left, values[child], values[3])[1])
