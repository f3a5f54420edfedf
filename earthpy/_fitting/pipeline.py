"""From a request to a whole model: the order in which the stages run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._core.forward import Forward, Step
from earthpy._fitting.crossval.dealing import Dealer
from earthpy._fitting.crossval.folds import Folds, grouped_folds
from earthpy._fitting.crossval.run import CrossValidation, cross_validate, rsq_by_size
from earthpy._fitting.fit import Fit
from earthpy._fitting.fold_choice import choose_folds
from earthpy._fitting.glm.theta import MOST_THETA
from earthpy._fitting.hidden import warn_about_extremes
from earthpy._fitting.knowledge import as_saved
from earthpy._fitting.naming import indicator_columns
from earthpy._fitting.options import Options
from earthpy._fitting.passes import compile_for, find_terms, select_terms, straight_lines
from earthpy._fitting.prepare import Prepared, prepare
from earthpy._fitting.record import EarthRecord, RequestNotes, Training
from earthpy._fitting.request import ROW_ARGUMENTS, Request
from earthpy._fitting.sample import AnySample, Sample
from earthpy._fitting.trace import Tracer, stop_reason
from earthpy._fitting.variance.irls import Variance, fit_variance
from earthpy._support.problems import listing, warn
from earthpy._support.progress import Progress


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
    fit, cv, out_of_fold, by_size = select_model(sample, folds, options, responses, tracer, forward)
    oof_rsq = by_size[0] if by_size else None
    if forward is None:
        warn_about_extremes(fit, sample, options, names)

    variance = variance_rows = None
    if options.varmod_method != "none":
        assert out_of_fold is not None
        variance, variance_rows = fit_variance(
            fit, sample, out_of_fold[:, 0], options, names, responses[0]
        )
        report_variance(variance, tracer)

    call = RequestNotes(
        request.formula,
        tuple(name for name in ROW_ARGUMENTS if getattr(request, name) is not None),
        request.offset if isinstance(request.offset, str) else None,
        prepared.omitted,
        () if sample.weights is None else tuple(sample.weights[:30].tolist()),
        indicator_columns(fit.forward.terms, sample.x),
    )
    training = Training(request, sample, prepared.rows, folds, out_of_fold, variance_rows)
    options = as_saved(options, sample.shape)
    return EarthRecord(
        call, options, prepared.predictors, prepared.response, fit, cv, oof_rsq, variance, training
    )


def report_variance(variance: Variance, tracer: Tracer) -> None:
    """Trace the variance model, and warn if it did not settle."""
    tracer.variance(variance)
    if not variance.converged:
        warn(
            f"The variance model did not converge in {len(variance.passes)} passes; its "
            f"coefficients last changed by {variance.passes[-1].change:.2g}%. Watch them with "
            "trace=0.3: if they are steady enough, raise varmod_conv."
        )


class Selection(NamedTuple):
    """The pruned fit, and what any folds gave."""

    fit: Fit
    cv: CrossValidation | None = None
    out_of_fold: Floats | None = None
    by_size: tuple[Floats, Floats] | None = None  # see `rsq_by_size`; when it chose the size


def select_model(
    sample: AnySample,
    folds: Folds | Dealer | None,
    options: Options,
    responses: tuple[str, ...],
    tracer: Tracer,
    forward: Forward | None = None,
) -> Selection:
    """Run both passes and any folds, with their traces and warnings."""
    compile_for(sample, options)
    forward = forward or _forward(sample, options, tracer)
    selection = _select(forward, sample, folds, options, tracer.names)
    tracer.pruning(selection.fit, stop_reason(forward, options, len(tracer.names)), options.pmethod)
    _warn_about_glm(selection.fit, responses)
    if selection.cv is not None:
        tracer.folds(selection.cv)
    return selection


def _select(
    forward: Forward,
    sample: AnySample,
    folds: Folds | Dealer | None,
    options: Options,
    names: Sequence[str],
) -> Selection:
    """Run any folds, and prune to the size that they or the GCV choose."""
    if folds is None:
        return Selection(select_terms(forward, sample, options))
    cv, out_of_fold = cross_validate(sample, folds, options, names)
    by_size = size = None
    if options.pmethod == "cv":
        by_size = rsq_by_size(cv, sample, folds, len(forward.terms))
        shares = np.nan_to_num(by_size[0][-1, forward.fixed - 1 : options.nprune], nan=-np.inf)
        size = forward.fixed + int(np.append(shares, -np.inf).argmax())
    return Selection(select_terms(forward, sample, options, size), cv, out_of_fold, by_size)


def refit_sample(
    sample: Sample, options: Options, names: Sequence[str], units: Ints | None = None
) -> Fit:
    """Fit other rows quietly, with only the stages that decide the terms and coefficients.

    Rows with the same label in `units` are copies, or of one cluster, and share their folds.
    """
    options = options if options.progress is False else replace(options, progress=False)
    forward, folds = find_terms(sample, options, names), None
    if options.pmethod == "cv":
        groups = np.arange(len(sample)) if units is None else units
        folds = grouped_folds(sample.y, groups, options.nfold or 5, options.ncross or 1, options)
    return _select(forward, sample, folds, options, names).fit


def fit_linear(request: Request, options: Options, scope: Mapping[str, Any]) -> EarthRecord:
    """Fit a plain regression on every predictor, in the form of an earth model."""
    options = options.as_linear
    prepared = prepare(request, options, scope, may_follow_r=False)
    return fit_prepared(request, prepared, options, straight_lines(prepared.sample))


def _forward(sample: AnySample, options: Options, tracer: Tracer) -> Forward:
    names = tracer.names
    with Progress("Forward pass", options.progress) as progress:

        def on_step(step: Step) -> None:
            tracer.step(step)
            note = f"{tracer.words.share} {step.rsq:.3f}"
            progress.update((step.slot + 2) / options.slots(len(names)), note)

        forward = find_terms(sample, options, names, on_step)
    if forward.ran_dry:
        warn(
            f"The forward pass stopped at {len(forward.terms)} terms because its queue of "
            f"fast_k={options.fast_k} parents ran dry, as R's would. More terms may help: "
            "leave fast_k out, or pass fast_k=0."
        )
    return forward


def _warn_about_glm(fit: Fit, responses: tuple[str, ...]) -> None:
    """Give one warning, however many responses had trouble."""
    if fit.family and fit.family.estimated and fit.family.theta == MOST_THETA:
        warn("The counts spread no more than Poisson's, so theta is infinite; use glm='poisson'.")
    # Intercepts alone cannot be pruned, and boosting, which starts from them, has no nprune.
    cure = "check it, or lower nprune" if len(fit.terms) > 1 else "check the response"
    if fit.by_loss and not fit.by_loss.converged:
        warn(f"The fit by loss={fit.by_loss.name!r} did not converge; {cure}.")
        return
    troubles: dict[str, list[str]] = {}
    for name, glm in zip(responses, fit.glm, strict=False):
        if glm.separated:
            trouble = (
                "met perfect separation: some fitted values are at the edge of their range. "
                f"It still predicts, but some coefficients are arbitrarily large; {cure}"
            )
        elif glm.damped:
            trouble = f"diverged, and was refitted with shorter steps; {cure}"
        elif not glm.converged:
            trouble = f'did not converge in {glm.iters} iterations; raise glm={{"maxit": ...}}'
        else:
            continue
        troubles.setdefault(trouble, []).append(name)
    if troubles:
        warn(" ".join(f"The GLM for {listing(names)} {text}." for text, names in troubles.items()))
