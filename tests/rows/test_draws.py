"""A draw stands for the rows that it came from."""

import dask
import numpy as np
import pytest

from earthpy._core.repeats import Repeated
from earthpy._core.terms import Kinds
from earthpy._rows import draws
from earthpy._rows.partitions import Partitions
from earthpy._rows.sample import Sample, Scattered

N = 40_000


@pytest.fixture(autouse=True)
def _small_draws(monkeypatch):
    monkeypatch.setattr(draws, "MOST_ROWS", 3000)
    with dask.config.set(scheduler="synchronous"):
        yield


def parts_of(parts):
    return Partitions([dask.delayed(part, traverse=False) for part in parts], lambda: None)


def rare_claims():
    """Sorted, so that one part has every claim."""
    rng = np.random.default_rng(0)
    y, weights = 1.0 * (np.arange(N) < 200), rng.uniform(1, 5, N)
    whole = Sample(np.arange(N, dtype=float)[None], y[None], weights, follows_r=False)
    parts = parts_of([whole.take(rows) for rows in np.split(np.arange(N), [500, 30_000])])
    return whole, Scattered(parts, Kinds(), 1)


@pytest.mark.parametrize("favour_rare", [False, True])
def test_weighted_totals_are_those_of_all_the_rows(favour_rare):
    whole, rows = rare_claims()
    found = [draws.Draws(rows, 0, favour_rare).draw(k)[0] for k in range(20)]
    for column in (lambda rows: rows.x[0], lambda rows: rows.y[0]):
        totals = [draw.scale * column(draw.sample) @ draw.sample.weights for draw in found]
        assert np.mean(totals) == pytest.approx(
            column(whole) @ whole.weights, rel=1e-9, abs=np.std(totals)
        )
    assert len({draw.sample.x.sum() for draw in found}) == 20
    assert all(2000 < len(draw.sample) < 3300 for draw in found)
    assert (min(draw.sample.y.sum() for draw in found) == 200) == favour_rare


def test_frequencies_are_drawn_as_repeats_and_summed_as_often():
    one, other = (Sample(np.full((1, 1), v), np.full((1, 1), v), follows_r=False) for v in (1.0, 2))
    parts = Repeated(parts_of([[(10**9, one), (2 * 10**9, other)]]), 1e-9)
    draw, total = draws.Draws(Scattered(parts, Kinds(), 1), 0, False).draw(0, lambda s: s.y.sum())
    assert np.unique_counts(draw.sample.y).counts.tolist() == [1000, 2000]
    assert total == 5e9
