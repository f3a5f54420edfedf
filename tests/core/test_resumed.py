"""A forward pass that carries on from given terms."""

import numpy as np
import pytest
from helpers import least_squares_rss

from earthpy._core.forward import forward_pass
from earthpy._core.settings import ForwardSettings, Resumed
from earthpy._core.terms import Hinge, evaluate

START = ((), (Hinge(0, 1, 0.5),), (Hinge(1, -1, 0.3),))


def resumed_pass(least_gain, **settings):
    rng = np.random.default_rng(0)
    x, w = rng.random((3, 200)), rng.uniform(0.2, 3, 200)
    y = 9 * np.maximum(x[0] - 0.5, 0) * np.abs(x[2] - 0.6) + rng.normal(0, 0.1, 200)
    own = ForwardSettings(resumed=Resumed(START, 0.0, 0.0, least_gain), **settings)
    return x, y, w, forward_pass(x, y[None], w, np.ones(1), own)


def test_the_first_step_is_the_best_pair_under_any_old_term():
    x, y, w, forward = resumed_pass(0.0, nk=5, degree=2, minspan=1, endspan=1, adjust_endspan=0)
    assert forward.terms[:3] == START
    old = evaluate(START, x)
    best = min(
        least_squares_rss(np.vstack([old, b * x[j], b * np.maximum(x[j] - cut, 0)]).T, y, w)
        for parent, b in zip(START, old, strict=True)
        for j in {0, 1, 2} - {hinge.column for hinge in parent}
        for cut in x[j]
    )
    assert forward.triangle.rss[0] == pytest.approx(best, rel=1e-9)


def test_it_stops_at_the_least_gain():
    assert resumed_pass(1e9, degree=2)[3].terms == START
    assert len(resumed_pass(1.0, degree=2)[3].terms) < len(
        resumed_pass(0.01, thresh=1e-9, degree=2)[3].terms
    )
