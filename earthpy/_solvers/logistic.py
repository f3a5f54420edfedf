"""Newton's steps for the commonest GLM: two classes under the logit link, on rows in memory.

They are the steps of `Regression`, in a third of the time, since the terms' values are kept and one
exponential gives a row's deviance, curvature and working residual.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from earthpy._core.arrays import Floats, aligned_rows, read_only
from earthpy._core.moments import BLOCK, add_moments, mix_rows
from earthpy._core.terms import Term, evaluate_into
from earthpy._solvers.glm_response import GlmResponse, first_mean

MOST_CELLS = 4_000_000  # of the terms' values
_SURE = 600.0  # log odds, beyond which the exponential would soon overflow


def is_logistic(problem: GlmResponse, terms: Sequence[Term]) -> bool:
    """Tell whether `logistic_steps` can fit these."""
    fits = len(problem.y) * len(terms) <= MOST_CELLS
    return fits and problem.is_binary and problem.family.link == "logit"


def logistic_steps(
    problem: GlmResponse, terms: Sequence[Term], floor: float
) -> Iterator[tuple[Floats, float]]:
    """Yield the coefficients and the deviance at R's start, and then after each step.

    Every coefficient has at least the share `floor` of a usual curvature.
    """
    weights, count, against = problem.weights, len(terms), 1 - 2 * problem.y
    basis, centres = _centred(terms, problem.sample.x, weights)
    padded, scratch = aligned_rows(3, len(weights)), aligned_rows(2, BLOCK)
    eta, curvatures, targets = padded[:, : len(weights)]
    mean = first_mean(problem.family, problem.sample)[0]
    eta[:] = np.log(mean / (1 - mean))
    unfitted: Floats | None = eta - problem.offset  # the start is not a sum of the terms
    amounts, scales = np.zeros((1, count)), None
    while True:
        odds = np.exp(np.multiply(eta, against, out=eta).clip(-_SURE, _SURE, out=eta), out=eta)
        total = np.add(odds, 1, out=targets)
        coefficients = amounts[0].copy()
        coefficients[0] -= centres @ coefficients
        yield coefficients, 2 * float(np.einsum("i,i", np.log(total, out=curvatures), weights))

        np.divide(odds, total, out=curvatures)
        curvatures /= total
        curvatures *= weights
        targets *= against  # which is the working residual, negated
        if unfitted is not None:
            targets -= unfitted
        sums, unfitted = np.zeros((count, count + 1)), None
        add_moments(basis, padded[1], padded[2], scratch, sums)
        lower, diagonal = sums[:, :-1], sums.diagonal()
        if scales is None:
            scales = np.sqrt(np.where(diagonal > 0, diagonal / diagonal[0], 1.0))
        hessian = (lower + lower.T) / scales / scales[:, None]
        hessian.flat[:: count + 1] = (1 + floor) * diagonal / scales**2 + floor * diagonal[0]
        amounts -= np.linalg.solve(hessian, sums[:, -1] / scales) / scales
        mix_rows(amounts, basis, padded[:1])
        if problem.sample.offset is not None:
            eta += problem.sample.offset


def _centred(terms: Sequence[Term], x: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Return the terms' values about their means, in `aligned_rows`, and those means."""
    x, basis = read_only(x), aligned_rows(len(terms), len(weights))
    centres, shares = np.zeros(len(terms)), weights / weights.sum()
    for k, (term, values) in enumerate(zip(terms, basis[:, : len(weights)], strict=True)):
        evaluate_into(term, x, values)
        if term:
            centres[k] = np.einsum("i,i", values, shares)
            values -= centres[k]
    return basis, centres
