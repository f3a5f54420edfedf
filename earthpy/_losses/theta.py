"""The negative binomial's theta, by maximum likelihood at given means."""

import math
from functools import cache

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts

LEAST_THETA, MOST_THETA = 1e-6, 1e6  # beyond the most, the counts are as good as Poisson
LIKE_POISSON = "The counts spread no more than Poisson's, so theta is infinite; use glm='poisson'."


def _score(rows: tuple[Floats, Floats, Floats], theta: float) -> float:
    from scipy.special import digamma

    y, mean, weights = rows
    scores = digamma(theta + y) - digamma(theta) - np.log1p(mean / theta)
    return float((weights * (scores + (mean - y) / (mean + theta))).sum())


def likeliest_theta(rows: Parts[tuple[Floats, Floats, Floats]], start: float) -> float:
    """Return theta for `rows` of counts, means and weights, searching outwards from `start`."""
    from scipy.optimize import brentq

    @cache
    def score(log_theta: float) -> float:
        return math.exp(log_theta) * rows.total(_score, math.exp(log_theta))

    near = math.log(start)
    step = math.copysign(0.2, score(near))
    while True:
        far = min(max(near + step, math.log(LEAST_THETA)), math.log(MOST_THETA))
        if far == near:
            return MOST_THETA if step > 0 else LEAST_THETA
        if score(far) * step <= 0:
            return math.exp(brentq(score, near, far, xtol=1e-9))
        near, step = far, 3 * step
