"""Least squares with a ridge on each group of columns."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats

_LOG_GRID = np.arange(-24.0, 14.0, 2.0)


class Ridge(NamedTuple):
    """Each column's penalty, and its share of the effective degrees of freedom."""

    penalties: Floats
    edf: Floats
    logs: Floats  # of each group's penalty, relative to its columns' size


def ridge_by_gcv(
    design: Floats, y: Floats, groups: Sequence[slice], start: Floats | None = None
) -> Ridge:
    """Choose one penalty for each group of columns, to minimise n RSS / (n - edf)^2.

    Given the ``logs`` of an earlier result as `start`, it finds the nearest minimum.
    """
    from scipy.optimize import minimize

    n, width = design.shape
    joint = np.asarray(np.linalg.qr(np.column_stack([design, y]), mode="r"))
    r, z = joint[:, :width], joint[:, width]
    norms = np.sqrt((r**2).sum(axis=0))
    norms[norms == 0] = 1.0
    r = r / norms
    gram, rz = r.T @ r, r.T @ z
    member = np.zeros((len(groups), width))
    for row, group in zip(member, groups, strict=True):
        row[group] = (norms[group] ** 2).mean() / norms[group] ** 2

    def inverse(logs: Floats) -> Floats:
        # The tiny ridge settles columns that repeat each other.
        return np.asarray(np.linalg.inv(gram + np.diag(np.exp(logs) @ member + 1e-11)), float)

    def score(logs: Floats) -> tuple[float, Floats]:
        """Return the log of the GCV, and its gradient."""
        a = inverse(logs)
        beta, influence = a @ rz, a @ gram
        residual = z - r @ beta
        rss = residual @ residual + 1e-24 * (z @ z) + 1e-300
        left = max(n - np.trace(influence), 1e-8)
        by_penalty = (
            2 * (a @ (r.T @ residual)) * beta / rss - 2 * (influence * a).sum(axis=1) / left
        )
        return np.log(rss) - 2 * np.log(left), np.exp(logs) * (member @ by_penalty)

    logs = np.zeros(len(groups))
    if groups:
        # GCV can have several minima, so the descent starts from the best common penalty.
        logs += (
            min(_LOG_GRID, key=lambda common: score(logs + common)[0]) if start is None else start
        )
        limits = [(_LOG_GRID[0], _LOG_GRID[-1] + 6)] * len(groups)
        tolerances = {"ftol": 1e-13, "gtol": 1e-9}
        logs = minimize(
            score, logs, jac=True, method="L-BFGS-B", bounds=limits, options=tolerances
        ).x
    return Ridge(np.exp(logs) @ member * norms**2, (inverse(logs) * gram).sum(axis=1), logs)


def with_ridge_rows(design: Floats, y: Floats, penalties: Floats) -> tuple[Floats, Floats]:
    """Append the rows that make plain least squares apply the `penalties`."""
    rows = np.diag(np.sqrt(penalties))[penalties > 0]
    return np.vstack([design, rows]), np.append(y, np.zeros(len(rows)))
