"""From a request to a whole model: the order in which the stages run."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from earthpy._arguments.options import Options
from earthpy._arguments.request import ROW_ARGUMENTS, Request
from earthpy._core.forward import Forward
from earthpy._core.parts import Whole
from earthpy._held_out.choice import choose_folds
from earthpy._held_out.predictions import predict_held_out
from earthpy._learners.earth.hidden import warn_about_extremes
from earthpy._learners.earth.passes import straight_lines
from earthpy._learners.earth.selection import select_model
from earthpy._learners.earth.trace import Tracer
from earthpy._records.record import EarthRecord, RequestNotes, Training
from earthpy._rows.prepare import Prepared, prepare
from earthpy._rows.read_shape import as_saved
from earthpy._sums.naming import indicator_columns
from earthpy._support.problems import warn
from earthpy._uncertainty.variance import Variance, fit_variance, regressor_names


def fit_request(request: Request, options: Options, scope: Mapping[str, Any]) -> EarthRecord:
    """Fit the model that `request` and `options` describe."""
    return fit_prepared(request, prepare(request, options, scope), options)


def fit_prepared(
    request: Request, prepared: Prepared, options: Options, forward: Forward | None = None
) -> EarthRecord:
    """Run the stages; the forward pass is skipped if its result is given."""
    sample, names, responses = prepared.sample, prepared.predictors.names, prepared.response.names
    folds = choose_folds(request, prepared, options)
    tracer = Tracer(options, names, prepared.predictors.grouped)
    if forward is None:
        tracer.data(len(sample), sample, responses)
    elif options.trace >= 1:
        print("Skipped the forward pass")
    fit, cv, by_size = select_model(sample, folds, options, responses, tracer, forward)
    oof_rsq = by_size[0] if by_size else None
    if forward is None:
        warn_about_extremes(fit, sample, options, names)

    out_of_fold = variance = variance_rows = None
    if cv and folds:
        held_out = predict_held_out(sample, folds, cv.fits)
        assert isinstance(held_out, Whole)
        out_of_fold = held_out.part.predicted
        if options.varmod_method != "none":
            regressors = regressor_names(options, names, responses[0])
            variance, variance_rows = fit_variance(
                fit, sample, held_out, held_out.part, options, regressors
            )
            report_variance(variance, tracer)

    call, training = describe_call(request, prepared)
    call = replace(call, indicators=indicator_columns(fit.forward.terms, sample.x))
    training = replace(training, folds=folds, out_of_fold=out_of_fold, variance=variance_rows)
    design = call, as_saved(options, sample.shape), prepared.predictors, prepared.response
    return EarthRecord(*design, fit, cv, oof_rsq, variance, training=training)


def describe_call(request: Request, prepared: Prepared) -> tuple[RequestNotes, Training]:
    """Return what any model keeps of its call and of its rows. That needs no fit."""
    weights = prepared.sample.weights
    notes = RequestNotes(
        request.formula,
        tuple(name for name in ROW_ARGUMENTS if getattr(request, name) is not None),
        request.offset if isinstance(request.offset, str) else None,
        prepared.omitted,
        () if weights is None else tuple(weights[:30].tolist()),
    )
    return notes, Training(request, prepared.sample, prepared.rows)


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
