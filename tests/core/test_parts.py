"""Sums and order statistics over parts are those of the whole."""

import numpy as np
import pytest
from helpers import Listed, assert_close

from earthpy._core.parts import Moments, Span, Whole, over_strips
from earthpy._core.ranks import quantiles


def split(values, rng):
    edges = np.sort(rng.choice(np.arange(1, values.shape[1]), 4, replace=False))
    return Listed(np.split(values, edges, axis=1))


@pytest.mark.parametrize("n", [7, 5000, 300_000])
def test_quantiles_are_exact_in_few_rounds(n):
    rng = np.random.default_rng(n)
    values = np.array(
        [
            np.sort(rng.normal(size=n)),
            np.exp(40 * rng.normal(size=n)) * rng.choice([-1, 1], n),
            np.where(rng.random(n) < 0.1, 0, 1e9 + rng.random(n)),
            np.where(rng.random(n) < 0.3, np.nan, rng.poisson(3, n)),
            1 + np.finfo(float).eps * rng.integers(0, 3, n),
            np.full(n, -0.0),
        ]
    )
    shares, parts = np.linspace(0, 1, 201), split(values, rng)
    want = np.nanquantile(values, shares, axis=1).T
    np.testing.assert_allclose(quantiles(parts, shares), want, rtol=1e-9)
    np.testing.assert_array_equal(
        quantiles(split(values, rng), shares), quantiles(Whole(values), shares)
    )
    assert parts.passes <= 5


def test_a_variable_that_is_all_missing_has_no_quantiles():
    parts = Listed([np.full((1, 3), np.nan)] * 2)
    assert np.isnan(quantiles(parts, [0.5])).all()
    assert parts.total(Span.of).count == 0


def test_moments_keep_their_precision_far_from_zero():
    rng = np.random.default_rng(0)
    values = np.vstack([1e8 + rng.normal(size=(2, 900)), rng.random(900)])
    got = split(values, rng).total(lambda part: Moments.of(part[:2], part[2]))
    want = np.cov(values[:2] - 1e8, aweights=values[2], bias=True) * values[2].sum()
    assert_close(got.squares, want.diagonal(), 1e-7)
    assert_close(got.products, want[0], 1e-5)


def test_strips_add_up_in_one_order():
    values = np.random.default_rng(0).normal(size=100_001)
    sums = {over_strips(lambda rows: values[rows].sum(), len(values), 999, k) for k in (1, 2, 5)}
    assert len(sums) == 1
    assert_close(sums.pop(), values.sum(), 1e-12)
