"""The step, a factor that jumps between 0 and 1."""

import numpy as np
from numpy.testing import assert_array_equal

from earthpy._core.terms import ABOVE, AT_MOST, Hinge, evaluate
from earthpy._sums.naming import term_names


def test_a_value_at_the_cut_is_at_most_the_cut() -> None:
    x = np.array([[-np.inf, 24, 25, np.nextafter(25, 26), np.inf, np.nan]])
    terms = [
        (Hinge(0, way, 25.0, (), gated),) for way in (ABOVE, AT_MOST) for gated in (False, True)
    ]
    expected = [
        [0, 0, 0, 1, 1, np.nan],
        [0, 0, 0, 1, 1, 0],
        [1, 1, 1, 0, 0, np.nan],
        [1, 1, 1, 0, 0, 0],
    ]
    assert_array_equal(evaluate(terms, x), expected)


def test_steps_are_named_as_comparisons() -> None:
    band = (Hinge(0, ABOVE, 1 / 3, (), True), Hinge(0, AT_MOST, 1250005.0, (), True))
    terms = [(Hinge(0, ABOVE, 25.0),), (Hinge(0, AT_MOST, -0.0),), band]
    assert term_names(terms, ["age"]) == [
        "(age>25)",
        "(age<=0)",
        "present(age)*(age>0.333333)*(age<=1250005)",
    ]
