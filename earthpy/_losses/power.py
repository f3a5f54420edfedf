"""Tweedie's power, by maximum likelihood at given means, with the dispersion profiled out.

Between the powers 1 and 2, a response of weight w is a Poisson number of gamma amounts. A zero has
the log likelihood -w d / (2 phi), where d is its deviance. A positive y has that, less log(y), plus
`_log_peaks` of the number of amounts that is expected when the mean is y itself, which is
w y^(2 - p) / ((2 - p) phi). So at one power a total deviance and a histogram stand for the rows.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts

LEAST_POWER, MOST_POWER = 1.01, 1.99
AT_AN_END = {
    LEAST_POWER: f"Tweedie's power is estimated at its lower limit, {LEAST_POWER}, as it is for "
    "counts and multiples of one amount; use glm='quasipoisson', or give var_power.",
    MOST_POWER: f"Tweedie's power is estimated at its upper limit, {MOST_POWER}; for values above "
    "0, use glm='Gamma' or give a var_power of 2 or more.",
}
# Three decimals are finer than the estimate's error, and the printed power is then the fitted one.
_POWERS = [k / 1000 for k in range(round(1000 * LEAST_POWER), round(1000 * MOST_POWER) + 1)]
_STEP, _BINS = 1 / 64, 4096  # of the histogram, which is in logs and centred on a usual row
_FEWEST, _MOST = -24, 12  # logs of the expected numbers that are tabled
_SERIES = 64  # terms

_Rows: TypeAlias = tuple[Floats, Floats, Floats]  # responses, means and weights


def likeliest_power(rows: Parts[_Rows], start: float) -> float:
    """Return the power for these `rows`; `start` if they have no amounts, or no noise."""
    count, log_y, log_weights = rows.total(_log_sums)
    if not count:
        return start
    usual = rows.each(_in_units, math.exp(log_y / count), math.exp(log_weights / count))

    def likelihoods(powers: Sequence[float]) -> list[float]:
        each = zip(powers, usual.total(_summaries, powers), strict=True)
        return [_profile(power, *summary) for power, summary in each]

    def falls_after(place: int) -> bool:
        here, further = likelihoods(_POWERS[place : place + 2])
        return further <= here

    place = bisect_left(_POWERS, start)
    near = _POWERS[max(place - 1, 0) : place + 2]
    found = likelihoods(near)
    if math.inf in found or near[np.argmax(found)] == start:
        return start
    return _POWERS[bisect_left(range(len(_POWERS) - 1), True, key=falls_after)]


def _log_sums(rows: _Rows) -> tuple[int, float, float]:
    y, _, weights = rows
    used = (y > 0) & (weights > 0)
    return int(used.sum()), float(np.log(y[used]).sum()), float(np.log(weights[used]).sum())


def _in_units(rows: _Rows, amount: float, weight: float) -> _Rows:
    y, mean, weights = (values[rows[2] > 0] for values in rows)
    return y / amount, np.maximum(mean / amount, 1e-300), weights / weight


def _summaries(rows: _Rows, powers: Sequence[float]) -> list[tuple[float, Floats]]:
    """Return the deviance at each power, and the histogram of log(w y^(2 - p)) where y > 0."""
    y, mean, weights = rows
    log_y, log_weights = np.log(y[y > 0]), np.log(weights[y > 0])
    log_mean, found = np.log(mean), []
    for p in powers:
        logs = log_weights + (2 - p) * log_y
        fitted = np.exp((1 - p) * log_mean) * (y / (p - 1) + mean / (2 - p))
        deviance = 2 * ((weights * fitted).sum() - np.exp(logs).sum() / (p - 1) / (2 - p))
        # Each row is shared between two bins, so that the likelihood is continuous in the power.
        shares, whole = np.modf(np.clip(logs / _STEP + _BINS / 2, 0, _BINS - 2))
        bins = whole.astype(np.intp)
        counts = np.bincount(bins, 1 - shares, _BINS) + np.bincount(bins + 1, shares, _BINS)
        found.append((float(deviance), counts * 1.0))
    return found


def _profile(power: float, deviance: float, counts: Floats) -> float:
    """Return the log likelihood at the likeliest dispersion, but for a constant."""
    from scipy.optimize import minimize_scalar

    if not 1e-10 * counts.sum() < deviance < math.inf:
        return math.inf
    bins, table = counts.nonzero()[0], _tabled_peaks(power)
    logs, counts = (bins - _BINS / 2) * _STEP - math.log(2 - power), counts[bins]

    def surprise(log_phi: float) -> float:
        # Beyond the table, the series is the normal density that it tends to.
        beyond = np.maximum(logs - log_phi - _MOST, 0) / 2
        peaks = table(np.clip(logs - log_phi, _FEWEST, _MOST)) + beyond
        return deviance / 2 / math.exp(log_phi) - float(counts @ peaks)

    guess = math.log(deviance / counts.sum())
    bounds, close = (guess - 8, guess + 4), {"xatol": 1e-7}
    return -float(minimize_scalar(surprise, bounds=bounds, method="bounded", options=close).fun)


@lru_cache(64)
def _tabled_peaks(power: float) -> Any:
    from scipy.interpolate import CubicSpline

    logs = np.arange(_FEWEST, _MOST + _STEP, _STEP)
    return CubicSpline(logs, _log_peaks(logs, (2 - power) / (power - 1)))


def _log_peaks(log_numbers: Floats, shape: float) -> Floats:
    """Return the log density at 1 of sums of gamma amounts of this `shape`, whose mean is 1.

    The series is summed around its largest term, and in strides where it is a wide bell.
    """
    from scipy.special import gammaln, logsumexp

    numbers = np.exp(log_numbers)
    strides = np.maximum(np.floor(np.sqrt(numbers / (1 + shape)) / 2), 1)
    first = np.maximum(np.round(numbers - _SERIES / 2 * strides), 1)
    j = first + strides * np.arange(_SERIES)[:, None]
    terms = j * ((1 + shape) * log_numbers + shape * math.log(shape))
    terms -= gammaln(j + 1) + gammaln(j * shape)
    return np.asarray(logsumexp(terms, axis=0) + np.log(strides) - (1 + shape) * numbers)
