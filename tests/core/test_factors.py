"""The search for a short formula's factors, against refits of every candidate."""

import itertools

import numpy as np
import pytest

from earthpy._core.ramps import FALLING, GAP, RISING, SUBSET
from earthpy._core.terms import Kinds
from earthpy._learners.short.draft import Draft
from earthpy._learners.short.lessons import Lesson
from earthpy._learners.short.pieces import Piece, Pieces
from earthpy._learners.short.search import ExchangeSearch, TermRules
from earthpy._losses.squared import Squared
from earthpy._rows.sample import Sample

N = 300


@pytest.mark.parametrize("steps", [False, True])
@pytest.mark.parametrize(("seed", "responses"), [(0, 1), (1, 1), (2, 3)])
def test_a_factors_gain_is_that_of_a_refit_and_none_is_better(seed, responses, steps):
    rng = np.random.default_rng(seed)
    x = np.array([rng.choice(rng.normal(size=k), N) for k in (9, 11)] + [rng.integers(0, 4, N)])
    y = rng.normal(size=(responses, N)) + np.abs(x[1]) * (x[0] > 0) + (x[2] % 2) * x[0]
    x[1, :40] = np.nan
    weights, wp = rng.uniform(0.5, 2, N), rng.uniform(0.5, 2, responses)
    pieces = Pieces.of(Sample(x, y, kinds=Kinds(frozenset([1]), frozenset([2]))))
    donors, curvatures = np.tile(np.arange(N), (3, 1)), np.tile(weights, (responses, 1))
    lesson = Lesson(donors, y, weights, np.zeros(N), Squared(), curvatures, 1.0)

    def values(piece):
        return pieces.by_bin(piece)[pieces.binned.bins[piece.column]]

    def loss(*columns):
        design = np.column_stack([np.ones(N), *columns]) * weights[:, None] ** 0.5
        target = (y * weights**0.5).T
        return ((target - design @ np.linalg.lstsq(design, target)[0]) ** 2).sum(axis=0) @ wp

    parent = Piece(0, RISING, 1, 6)
    present = [values(parent), rng.random(N)]
    draft = Draft(lesson, wp, np.ones((1, N)), 5, 1e-9)
    draft.load([rng.random(N), *present], np.zeros((4, responses)))
    search = ExchangeSearch(draft, pieces, TermRules(3, steps, 0.0))

    ends = [(t, t) for t in range(10)] if steps else list(itertools.combinations(range(11), 2))
    candidates = {
        1: [Piece(1, GAP), *(Piece(1, way, *pair) for way in (RISING, FALLING) for pair in ends)],
        2: [
            Piece(2, SUBSET, 0, 0, s)
            for k in (1, 2, 3)
            for s in itertools.combinations(range(4), k)
        ],
    }
    for j, tried in candidates.items():
        gains = [loss(*present) - loss(*present, values(parent) * values(p)) for p in tried]
        ((gain, (_, piece)),) = search._offers((parent,), [j], draft.mixing(without=1))
        assert gain == pytest.approx(max(gains), rel=1e-6)
        assert gain == pytest.approx(gains[tried.index(piece)], rel=1e-6)
        column = values(parent) * values(piece)
        assert draft.gain(column, draft.mixing(without=1)) == pytest.approx(gain, rel=1e-6)
