"""The forward pass, any folds, and pruning to the size that they or the GCV choose."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats, Ints
from earthpy._core.forward import Forward, Step
from earthpy._held_out.folds import FoldRule, grouped_folds
from earthpy._learners.earth.cross_validation import CrossValidation, cross_validate, rsq_by_size
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.passes import compile_for, find_terms, select_terms
from earthpy._learners.earth.trace import Tracer, stop_reason
from earthpy._rows.sample import AnySample, Sample
from earthpy._support.problems import listing, warn
from earthpy._support.progress import Progress


class Selection(NamedTuple):
    """The pruned fit, and what any folds gave."""

    fit: Fit
    cv: CrossValidation | None = None
    by_size: tuple[Floats, Floats] | None = None  # see `rsq_by_size`; when it chose the size


def select_model(
    sample: AnySample,
    folds: FoldRule | None,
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
    warn_about_glm(selection.fit, responses)
    if selection.cv is not None:
        tracer.folds(selection.cv)
    return selection


def _select(
    forward: Forward,
    sample: AnySample,
    folds: FoldRule | None,
    options: Options,
    names: Sequence[str],
) -> Selection:
    """Run any folds, and prune to the size that they or the GCV choose."""
    if folds is None:
        return Selection(select_terms(forward, sample, options))
    cv = cross_validate(sample, folds, options, names)
    by_size = size = None
    if options.pmethod == "cv":
        by_size = rsq_by_size(cv, sample, folds, len(forward.terms))
        shares = np.nan_to_num(by_size[0][-1, forward.fixed - 1 : options.nprune], nan=-np.inf)
        size = forward.fixed + int(np.append(shares, -np.inf).argmax())
    return Selection(select_terms(forward, sample, options, size), cv, by_size)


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


def _forward(sample: AnySample, options: Options, tracer: Tracer) -> Forward:
    names, slots = tracer.names, options.slots(len(tracer.names))
    with Progress("Forward pass", options.progress) as progress:

        def on_step(step: Step) -> None:
            tracer.step(step)
            note = f"{tracer.words.share} {step.rsq:.3f}"
            progress.update((step.slot + 2) / slots, note)

        forward = find_terms(sample, options, names, on_step)
    if forward.ran_dry:
        warn(
            f"The forward pass stopped at {len(forward.terms)} terms because its queue of "
            f"fast_k={options.fast_k} parents ran dry, as R's would. More terms may help: "
            "leave fast_k out, or pass fast_k=0."
        )
    return forward


def warn_about_glm(fit: Fit, responses: tuple[str, ...]) -> None:
    """Give one warning, however many responses had trouble."""
    if fit.family and fit.family.caution:
        warn(fit.family.caution)
    # Intercepts alone cannot be pruned.
    cure = "check it, or lower nprune" if len(fit.terms) > 1 else "check the response"
    if not (fit.selection.converged or any(glm.separated for glm in fit.glm)):
        warn(f"The fit by loss={fit.loss.name!r} did not converge; {cure}.")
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
