"""The last fit by a loss, on the selected terms."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.terms import Term, evaluate
from earthpy._core.units import column_units
from earthpy._learners.earth.loss_pruning import LossPath, Pruned
from earthpy._losses.deviance import Deviance
from earthpy._losses.families import Family
from earthpy._losses.huber import HUBER, Huber
from earthpy._losses.loss import Loss
from earthpy._losses.quantile import Quantile
from earthpy._losses.registry import make_loss
from earthpy._losses.robust import Robust
from earthpy._rows.sample import AnySample, Sample
from earthpy._solvers.glm import GlmFit, describe_glm, fit_glm
from earthpy._solvers.iteration import Iterates
from earthpy._solvers.newton import EXACT, Regression, Solution, total_loss
from earthpy._support.quiet import quietly

LARGE = 10_000  # rows from which QuantReg and RLM are too slow, and our own sums take over


class LastFit(NamedTuple):
    """The coefficients (terms, responses), and the records that go with them."""

    coefficients: Floats
    path: LossPath
    family: Family | None = None
    glm: tuple[GlmFit, ...] = ()


def with_theta(
    family: Family, terms: Sequence[Term], sample: AnySample, n_jobs: int | None
) -> Family:
    """Return `family` with any theta that it estimates, together with the terms' coefficients."""
    if not family.estimated:
        return family
    regression = Regression(terms, sample, np.ones(1), n_jobs)
    found = exactly(regression, regression.first(make_loss("deviance", family, None, ())))
    return replace(family, theta=found.loss.tuning[0])


def last_fit(terms: Sequence[Term], selected: Ints, pruned: Pruned, n_jobs: int | None) -> LastFit:
    """Fit the `terms`, which are those `selected` from the forward pass's, in their final form."""
    regression, nearest = pruned.regression, pruned.solutions[len(terms) - 1]
    sample, loss, glm = regression.sample, nearest.loss, tuple[GlmFit, ...]()
    path = np.array([regression.unscaled(own) for own in pruned.solutions])

    def result(coefficients: Floats, final: Floats, null: Floats, converged: bool) -> LastFit:
        own = LossPath(
            loss.name, loss.tau if isinstance(loss, Quantile) else None, loss.tuning, pruned.losses,
            path, pruned.charge, np.maximum(final, 0), np.maximum(null, 0), converged,
        )  # fmt: skip
        return LastFit(coefficients, own, loss.family if isinstance(loss, Deviance) else None, glm)

    if isinstance(loss, Deviance) and not (
        loss.ridge or loss.family.is_multinomial or regression.cone
    ):
        loss = Deviance(family := with_theta(loss.family, terms, sample, n_jobs))
        glm = tuple(fit_glm(family, terms, sample, r, n_jobs) for r in range(sample.responses))
        final, null = np.array([(own.deviance, own.null_deviance) for own in glm]).T
        return result(np.column_stack([own.coefficients for own in glm]), final, null, True)

    if list(terms) != [regression.terms[k] for k in nearest.kept.tolist()]:  # cubic, or unpruned
        regression = Regression(terms, sample, regression.wp, n_jobs)
        guess = regression.scaled(path[len(terms) - 1, selected])
        nearest = regression.start_at(loss, np.arange(len(terms)), guess)
    found = exactly(regression, nearest)
    loss = loss if isinstance(loss, Quantile) else found.loss
    alone = exactly(regression, replace(pruned.solutions[0], loss=loss), retune=False)
    coefficients = regression.unscaled(found)[found.kept]
    if isinstance(loss, Deviance):
        for r, own in enumerate(coefficients.T.copy()):
            iterates = Iterates(own, own, found.steps, found.converged, float(found.values[r]))
            glm += (describe_glm(loss.family, terms, sample, r, iterates, float(alone.values[r])),)
        return result(coefficients, found.values, alone.values, found.converged)
    if isinstance(loss, Robust) and loss.bulk:  # statsmodels would go by means
        loss = replace(loss, bulk=None)
    elif isinstance(sample, Sample) and len(sample) < LARGE and not regression.cone:
        coefficients = _by_statsmodels(terms, sample, coefficients, loss)
    final = sample.parts.total(total_loss, terms, coefficients, loss)
    null = sample.parts.total(total_loss, [()], regression.unscaled(alone)[:1], loss)
    return result(coefficients, final, null, found.converged)


def exactly(regression: Regression, start: Solution, retune: bool = True) -> Solution:
    """Minimise to the last digits that matter, from near `start`."""
    start = regression.at(start.loss, start.kept, start.coefficients)
    if not isinstance(start.loss, Quantile):
        return (
            regression.settle(start, EXACT, 1e-7) if retune else regression.minimise(start, EXACT)
        )
    now = regression.minimise(start)
    for _ in range(6):  # sharpen the corner, a little at a time
        assert isinstance(now.loss, Quantile)
        sharper = replace(now.loss, widths=tuple(width / 4 for width in now.loss.widths))
        now = regression.minimise(regression.at(sharper, now.kept, now.coefficients), 1e-3)
    return replace(now, converged=True)


def _by_statsmodels(terms: Sequence[Term], sample: Sample, ours: Floats, loss: Loss) -> Floats:
    """Fit by QuantReg or RLM. Both ignore weights, so the rows are scaled instead."""
    from statsmodels.regression.quantile_regression import QuantReg
    from statsmodels.robust.norms import HuberT
    from statsmodels.robust.robust_linear_model import RLM

    weights = sample.row_weights
    used = weights > 0
    factors = (weights[used] / weights.mean()) ** (0.5 if isinstance(loss, Huber) else 1.0)
    design = evaluate(terms, sample.x).T[used] * factors[:, None]
    q, r = np.linalg.qr(design)
    theirs, sizes = ours.copy(), column_units(r)
    for k, y in enumerate(sample.target[:, used] * factors):
        # Their tolerances are absolute, so they fit what our fit leaves, in its own unit.
        rest = y - design @ ours[:, k]
        if (unit := np.abs(rest).mean()) <= 1e-12 * np.abs(y).mean() or len(y) <= len(r):
            continue
        with quietly():
            if isinstance(loss, Quantile):
                results = QuantReg(rest / unit, q).fit(loss.tau[k], max_iter=200, p_tol=1e-5)
            else:
                results = RLM(rest / unit, q, HuberT(HUBER)).fit(start_params=np.zeros(len(r)))
        theirs[:, k] += unit * np.linalg.lstsq(r / sizes, results.params)[0] / sizes
    # QuantReg can stop short, and RLM collapses when most residuals are zero.
    before, after = (total_loss(sample, terms, own, loss) for own in (ours, theirs))
    return np.where(after <= before * (1 + 1e-9), theirs, ours)
