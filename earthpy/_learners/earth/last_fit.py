"""The last fit by a loss, on the selected terms."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from earthpy._arguments.options import FitOptions
from earthpy._core.arrays import Floats, Ints
from earthpy._core.terms import Term, evaluate
from earthpy._learners.earth.loss_pruning import LossPath, Pruned
from earthpy._losses.families import Family
from earthpy._rows.sample import Sample
from earthpy._solvers.glm import GlmFit, describe_glms, fit_glms
from earthpy._solvers.newton import Regression, total_loss

LARGE = 10_000  # rows from which QuantReg and RLM are too slow, and our own sums take over


class LastFit(NamedTuple):
    """The coefficients (terms, responses), and the records that go with them."""

    coefficients: Floats
    path: LossPath
    family: Family | None = None
    glm: tuple[GlmFit, ...] = ()


def last_fit(terms: Sequence[Term], selected: Ints, pruned: Pruned, options: FitOptions) -> LastFit:
    """Fit the `terms`, which are those `selected` from the forward pass's, in their final form."""
    regression, nearest = pruned.regression, pruned.solutions[len(terms) - 1]
    sample, loss = regression.sample, nearest.loss
    path = np.array([regression.unscaled(solution) for solution in pruned.solutions])
    if loss.plain_glm and not regression.cone:  # its maxit and epsilon apply, as do R's warnings
        family, glm = fit_glms(loss.plain_glm, terms, sample, options.n_jobs)
        loss, converged = options.loss_with(family), True
        coefficients = np.column_stack([each.coefficients for each in glm])
        final, null = np.array([(each.deviance, each.null_deviance) for each in glm]).T
    else:
        if list(terms) != [regression.terms[k] for k in nearest.kept.tolist()]:  # cubic, unpruned
            regression = Regression(terms, sample, regression.wp, options.n_jobs)
            guess = regression.scaled(path[len(terms) - 1, selected])
            nearest = regression.start_at(loss, np.arange(len(terms)), guess)
        found = regression.exactly(nearest)
        alone = regression.exactly(replace(pruned.solutions[0], loss=found.loss), retune=False)
        loss, converged = found.loss.finished(), found.converged
        coefficients = regression.unscaled(found)[found.kept]
        if isinstance(sample, Sample) and len(sample) < LARGE and not regression.cone:
            basis = partial(evaluate, terms, sample.x)
            coefficients = found.loss.polished(
                basis, sample.target, sample.row_weights, coefficients
            )
        if absorbed := loss.absorbing(coefficients[0]):
            loss, coefficients[0] = absorbed, 0.0
        glm = describe_glms(regression, found, alone, coefficients)
        final, null = found.values, alone.values
        if not glm:
            final = sample.parts.total(total_loss, terms, coefficients, loss)
            null = sample.parts.total(total_loss, [()], regression.unscaled(alone)[:1], loss)
    tunings = (
        np.array([each.loss.tuning for each in pruned.solutions]) if loss.is_profiled else None
    )
    kept = LossPath(
        loss.name, options.quantiles, loss.tuning, pruned.losses, path, pruned.charge,
        np.maximum(final, 0), np.maximum(null, 0), converged, tunings,
    )  # fmt: skip
    return LastFit(coefficients, kept, loss.family, glm)
