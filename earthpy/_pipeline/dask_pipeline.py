"""From the request of a Dask frame to a whole model, which holds no rows but a sample to plot."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from earthpy._arguments.dask_request import LazyRequest
from earthpy._arguments.options import Options
from earthpy._arguments.request import Request
from earthpy._core.arrays import Floats
from earthpy._core.parts import Span
from earthpy._core.ranks import quantiles
from earthpy._held_out.dealing import DealtFolds
from earthpy._held_out.predictions import HeldOut, predict_held_out
from earthpy._held_out.steady import with_steady_folds
from earthpy._learners.earth.cross_validation import rsq_by_size
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.selection import select_model
from earthpy._learners.earth.trace import Tracer
from earthpy._pipeline.pipeline import report_variance
from earthpy._records.record import EarthRecord, RequestNotes, RowStatistics, Training
from earthpy._records.residuals import QUARTILES, glm_residuals
from earthpy._rows.dask_prepare import LazyPrepared, prepare_lazy
from earthpy._rows.read_shape import as_saved, read_shape
from earthpy._rows.sample import Sample, Scattered
from earthpy._sums.naming import indicator_columns
from earthpy._support.progress import Progress
from earthpy._support.quiet import quietly
from earthpy._uncertainty.conformal import calibrate_folds
from earthpy._uncertainty.glm_limits import uncertainty_of
from earthpy._uncertainty.variance import fit_variance, regressor_names


def fit_lazy(request: LazyRequest, options: Options, scope: Mapping[str, Any]) -> EarthRecord:
    """Fit the model that `request` and `options` describe."""
    passes = itertools.count(1)
    with Progress("Passes over the partitions", options.progress, counts=True) as progress:
        prepared = prepare_lazy(
            request, options, scope, lambda: progress.update(0, str(next(passes)))
        )
        with quietly():
            shown = prepared.coding.sample(prepared.drawn)
        fit = partial(_fit, request, options, prepared, shown)
        return with_steady_folds(fit, prepared.sample, prepared.n, prepared.size, shown, options)


def _fit(
    request: LazyRequest,
    options: Options,
    prepared: LazyPrepared,
    shown: Sample,
    sample: Scattered,
    folds: DealtFolds | None,
) -> EarthRecord:
    predictors, response = prepared.coding.predictors, prepared.coding.response
    shape = read_shape(options, predictors, sample, prepared.drawn)
    sample, shown = replace(sample, shape=shape), replace(shown, shape=shape)
    tracer = Tracer(options, predictors.names, predictors.grouped)
    tracer.data(len(sample), shown, response.names)
    fit, cv, by_size = select_model(sample, folds, options, response.names, tracer)
    oof_rsq = by_size[0] if by_size else None

    variance, variance_rows, digest = None, None, RowStatistics()
    if fit.glm:
        quartiles = quantiles(sample.parts.each(glm_residuals, fit, "deviance"), QUARTILES)
        digest = RowStatistics(quartiles, uncertainty=uncertainty_of(fit, sample))
    if cv and folds:
        held_out = predict_held_out(sample, folds, cv.fits)
        if options.varmod_method != "none":
            # As for new rows, every fold has its say on the rows that are shown.
            by_all = HeldOut(shown, np.array([f.predict(shown.x, shown.offset) for f in cv.fits]))
            names = regressor_names(options, predictors.names, response.names[0])
            variance, variance_rows = fit_variance(fit, sample, held_out, by_all, options, names)
            report_variance(variance, tracer)
        digest = replace(
            digest,
            rsq_by_size=by_size or rsq_by_size(cv, sample, folds, len(fit.forward.terms)),
            calibration=calibrate_folds(held_out, variance) if sample.responses == 1 else None,
        )

    given = tuple(name for name in ("weights", "offset") if getattr(request, name))
    call = RequestNotes(
        request.formula,
        given,
        request.offset_column,
        prepared.omitted,
        prepared.first_weights,
        _indicators(fit, sample),
    )
    asked = Request(request.formula, prepared.drawn, weights=request.weights, offset=request.offset)
    return EarthRecord(
        call, as_saved(options, sample.shape), predictors, response, fit, cv, oof_rsq,
        variance, digest=digest, preview=Training(asked, shown, None, variance=variance_rows),
    )  # fmt: skip


def _without_zeros(sample: Sample) -> Span:
    return Span.of(np.where(sample.x == 0, np.nan, sample.x))


def _indicators(fit: Fit, sample: Scattered) -> frozenset[int]:
    """Return `indicator_columns`, which one more pass must confirm if the ends allow any."""
    if not indicator_columns(fit.forward.terms, sample.ends):
        return frozenset()
    nearest: Floats = sample.parts.total(_without_zeros).low
    return indicator_columns(fit.forward.terms, np.column_stack([sample.ends, nearest]))
