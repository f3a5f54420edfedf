"""Intercepts that suit every row, for sums that were fitted to a draw of scattered rows."""

from collections.abc import Sequence

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import Term, combine
from earthpy._losses.loss import Fitted, Loss
from earthpy._rows.sample import Sample, Scattered

Sum = tuple[Sequence[Term], Floats]  # terms, and their coefficients


def shifts_on_all_rows(
    sums: Sequence[Sum], losses: Sequence[Loss], rows: Scattered
) -> list[Floats]:
    """Return what to add to the intercepts of each of the `sums`, from one pass.

    That is a step of Newton's, unless its loss has a rule for balancing totals.
    """
    shifts = []
    for loss, (slopes, curvatures, totals) in zip(
        losses, rows.parts.total(_totals, sums, losses), strict=True
    ):
        step = slopes / np.maximum(curvatures, 1e-300)
        step *= loss.free_responses(len(step)) / len(step)
        shift = step if totals is None else loss.balancing(totals)
        shifts.append(np.where(np.isfinite(shift), shift, 0.0))
    return shifts


def _totals(
    sample: Sample, sums: Sequence[Sum], losses: Sequence[Loss]
) -> list[tuple[Floats, Floats, Floats | None]]:
    found, offset = [], 0.0 if sample.offset is None else sample.offset
    for (terms, coefficients), loss in zip(sums, losses, strict=True):
        eta = combine(terms, coefficients, sample.x) + offset
        rows = Fitted(sample.observed, eta, sample.row_weights)
        with np.errstate(all="ignore"):
            point = loss.at(*rows)
            totals = loss.balance_totals(rows)
        found.append((point.slopes.sum(axis=1), point.curvatures.sum(axis=1), totals))
    return found
