"""From a request to a whole model: the order in which the stages run."""

import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from earthpy._arguments.options import Options
from earthpy._arguments.request import ROW_ARGUMENTS, Request
from earthpy._core.forward import Forward
from earthpy._core.parts import Span, Whole
from earthpy._core.ranks import quantiles
from earthpy._core.terms import Term
from earthpy._held_out.choice import with_folds
from earthpy._held_out.folds import FoldRule, Folds
from earthpy._held_out.predictions import by_all, predict_held_out
from earthpy._learners.earth.cross_validation import rsq_by_size
from earthpy._learners.earth.hidden import warn_about_extremes
from earthpy._learners.earth.passes import regress_on, straight_lines
from earthpy._learners.earth.selection import select_model
from earthpy._learners.earth.trace import Tracer
from earthpy._records.record import EarthRecord, RequestNotes, RowStatistics, Training
from earthpy._records.residuals import QUARTILES, glm_residuals
from earthpy._rows.prepare import Prepared, prepare
from earthpy._rows.read_shape import as_saved
from earthpy._rows.responses import with_implied_family
from earthpy._rows.sample import AnySample, Sample
from earthpy._sums.naming import indicator_columns
from earthpy._support.problems import EarthValueError, listing, warn
from earthpy._support.progress import Progress
from earthpy._uncertainty.conformal import calibrate_folds
from earthpy._uncertainty.glm_limits import uncertainty_of
from earthpy._uncertainty.variance import Variance, fit_variance, regressor_names


def fit_request(
    request: Request, options: Options, scope: Mapping[str, Any], kept: EarthRecord | None = None
) -> EarthRecord:
    """Fit the model that `request` and `options` describe, on the terms of any `kept` model."""
    options = with_implied_family(options, request.formula)
    earlier = kept.predictors if kept else None
    with counted_passes(options.progress) as on_pass:
        prepared = prepare(request, options, scope, earlier=earlier, on_pass=on_pass)
        forward = _on_same_terms(kept, prepared.all_rows) if kept else None
        return fit_prepared(request, prepared, options, forward)


@contextmanager
def counted_passes(show: bool | None) -> Iterator[Callable[[], None]]:
    """Yield what to call after each pass over Dask's partitions, to show their count."""
    passes = itertools.count(1)
    with Progress("Passes over the partitions", show, counts=True) as progress:
        yield lambda: progress.update(0, str(next(passes)))


def _on_same_terms(record: EarthRecord, sample: AnySample) -> Forward:
    """Regress new rows on the terms of a model's forward pass."""
    if sample.shape.keep or record.options.keep:
        raise EarthValueError("ponly=True does not work with keep=; leave it out.")
    forward, names = record.fit.forward, record.predictors.names
    read = {hinge.column for term in forward.terms for hinge in term if not hinge.allows_gaps}
    if gaps := [names[j] for j in sorted(read & sample.kinds.gaps)]:
        raise EarthValueError(f"ponly=True keeps terms that cannot take gaps in {listing(gaps)}.")
    terms, triangle = regress_on(forward.terms, sample)
    return replace(forward, terms=terms, triangle=triangle)


def fit_prepared(
    request: Request, prepared: Prepared, options: Options, forward: Forward | None = None
) -> EarthRecord:
    """Run the stages; the forward pass is skipped if its result is given."""
    stages = partial(_run_stages, request, prepared, options, forward)
    return with_folds(stages, request, prepared, options)


def _run_stages(
    request: Request,
    prepared: Prepared,
    options: Options,
    forward: Forward | None,
    sample: AnySample,
    folds: FoldRule | None,
) -> EarthRecord:
    names, responses = prepared.predictors.names, prepared.response.names
    tracer = Tracer(options, names, prepared.predictors.grouped)
    if forward is None:
        tracer.data(len(sample), prepared.sample, responses)
    elif options.trace >= 1:
        print("Skipped the forward pass")
    fit, cv, by_size = select_model(sample, folds, options, responses, tracer, forward)
    if forward is None and isinstance(sample, Sample):
        warn_about_extremes(fit, sample, options, names)

    call, rows = describe_call(request, prepared, _indicators(fit.forward.terms, sample))
    held_out, variance = predict_held_out(sample, folds, cv.fits) if cv and folds else None, None
    if cv and held_out and options.varmod_method != "none":
        # On a preview every fold has its say, as it would on new rows.
        shown = held_out.part if isinstance(held_out, Whole) else by_all(prepared.sample, cv.fits)
        regressors = regressor_names(options, names, responses[0])
        variance, variance_rows = fit_variance(fit, sample, held_out, shown, options, regressors)
        report_variance(variance, tracer)
        rows = replace(rows, variance=variance_rows)

    design = call, as_saved(options, sample.shape), prepared.predictors, prepared.response
    results = fit, cv, by_size[0] if by_size else None, variance
    if isinstance(folds, Folds) and isinstance(held_out, Whole):
        rows = replace(rows, folds=folds, out_of_fold=held_out.part.predicted)
    if isinstance(sample, Sample):
        return EarthRecord(*design, *results, training=rows)

    # These rows cannot be looked at later, so what reports need of them is worked out now.
    digest = RowStatistics()
    if fit.glm:
        quartiles = quantiles(sample.parts.each(glm_residuals, fit, "deviance"), QUARTILES)
        digest = RowStatistics(quartiles, uncertainty=uncertainty_of(fit, sample))
    if cv and folds and held_out:
        is_one_number = len(prepared.sample.observed) == 1
        digest = replace(
            digest,
            rsq_by_size=by_size or rsq_by_size(cv, sample, folds, len(fit.forward.terms)),
            calibration=calibrate_folds(held_out, variance) if is_one_number else None,
        )
    return EarthRecord(*design, *results, digest=digest, preview=rows)


def describe_call(
    request: Request, prepared: Prepared, indicators: frozenset[int] = frozenset()
) -> tuple[RequestNotes, Training]:
    """Return what any model keeps of its call and of its rows. That needs no fit."""
    on_dask, weights = prepared.on_dask, prepared.sample.weights
    kept = on_dask.preview if on_dask else request
    first_weights = () if weights is None else tuple(weights[:30].tolist())
    notes = RequestNotes(
        request.formula,
        tuple(name for name in ROW_ARGUMENTS if getattr(request, name) is not None),
        kept.offset if isinstance(kept.offset, str) else None,
        prepared.omitted,
        on_dask.first_weights if on_dask else first_weights,
        indicators,
    )
    return notes, Training(kept, prepared.sample, prepared.rows)


def _indicators(terms: Sequence[Term], sample: AnySample) -> frozenset[int]:
    """Return `indicator_columns`. Where only the ends are at hand, one more pass confirms them."""
    found = indicator_columns(terms, sample.ends)
    if not found or isinstance(sample, Sample):
        return found
    nearest = sample.parts.total(_without_zeros).low
    return indicator_columns(terms, np.column_stack([sample.ends, nearest]))


def _without_zeros(sample: Sample) -> Span:
    return Span.of(np.where(sample.x == 0, np.nan, sample.x))


def report_variance(variance: Variance, tracer: Tracer) -> None:
    """Trace the variance model, and warn if it did not settle."""
    if tracer.level >= 0.3:
        print(f'\nvarmod method "{variance.method}"')
        print("iter weight.ratio coefchange%", *(f"{name:>11}" for name in variance.curve.names))
        for k, (ratio, change, coefficients) in enumerate(variance.passes, 1):
            print(f"{k:4} {ratio:12.1f} {change:11.2f}", *(f"{c:11.3g}" for c in coefficients))
    if not variance.converged:
        warn(
            f"The variance model did not converge in {len(variance.passes)} passes; its "
            f"coefficients last changed by {variance.passes[-1].change:.2g}%. Watch them with "
            "trace=0.3: if they are steady enough, raise varmod_conv."
        )


def fit_linear(request: Request, options: Options, scope: Mapping[str, Any]) -> EarthRecord:
    """Fit a plain regression on every predictor, in the form of an earth model."""
    options = options.as_linear
    prepared = prepare(request, options, scope, may_follow_r=False)
    return fit_prepared(request, prepared, options, straight_lines(prepared.sample))
