"""The two passes on one sample: find terms, then prune them and fit what is left."""

import importlib
import math
from collections.abc import Callable, Sequence
from dataclasses import astuple, replace
from functools import partial

import numpy as np

from earthpy._arguments.options import Options
from earthpy._core import ahead, sorting
from earthpy._core.arrays import Floats, Ints
from earthpy._core.basis import Triangle, triangulate
from earthpy._core.cubic import rounded
from earthpy._core.extremes import Bulks, bounded, find_bulks, held
from earthpy._core.forward import Forward, Step, Stop, forward_pass, grid_pass
from earthpy._core.gcv import size_by_gcv
from earthpy._core.grid.basis import triangulate_parts
from earthpy._core.pruning import Path, beyond, prune, solve
from earthpy._core.settings import LEAST_NEW, ForwardSettings, Resumed
from earthpy._core.terms import Term, linear_terms, used_columns
from earthpy._core.workers import thread_count
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.judge import MonotoneJudge
from earthpy._learners.earth.last_fit import last_fit
from earthpy._learners.earth.loss_pruning import prune_by_loss
from earthpy._learners.earth.rounds import search_rounds
from earthpy._learners.earth.settings import forward_settings
from earthpy._rows.read_shape import ranges_of
from earthpy._rows.sample import AnySample, Sample, Scattered
from earthpy._rows.weight_unit import weight_unit
from earthpy._solvers.glm import GlmFit, fit_glms
from earthpy._solvers.iteration import MIDDLING
from earthpy._support import memory
from earthpy._support.problems import EarthValueError, warn
from earthpy._support.progress import Progress

_MANY_SUBSETS = 2**42  # about where a search starts to take seconds
_NARROW = 0.5  # a predictor's range


def response_weights(options: Options, responses: int) -> Floats:
    if options.wp is None:
        return np.ones(responses)
    wp = np.maximum(options.wp, np.mean(options.wp) / 1e8)
    return np.asarray(wp / wp.mean())


def compile_for(sample: AnySample, options: Options) -> None:
    """On first use after installing, compile what this fit needs on all its cores."""
    grid, by_sums = bool(options.grid_size), options.is_by_newton
    needs = {
        "other pruning": options.pmethod in ("forward", "seqrep", "exhaustive"),
        **dict.fromkeys(("sorting", "runs"), len(sample) >= sorting.FEW and not grid),
        "moments": grid or by_sums or (bool(options.glm) and len(sample) >= MIDDLING),
        **dict.fromkeys(("subsets", "ramps", "contributions", "risk sets", "concordance"), False),
        **dict.fromkeys(("one row", "factors", "cholesky"), False),
        "bins": grid,
        "products": grid or by_sums,
        **dict.fromkeys(("absorb", "placement", "start", "index", "sweep", "settle"), not grid),
    }

    def import_statsmodels() -> None:
        if options.glm or options.varmod_method != "none":
            importlib.import_module("statsmodels.regression.linear_model")

    names = [name for name in ahead.GROUPS if needs.get(name, True)]
    ahead.share_compiling(names, thread_count(options.n_jobs), import_statsmodels)


def side_by_side(sample: AnySample, options: Options) -> tuple[int, Options]:
    """Return how many refits of `sample` to run at once, and the options for each.

    A small fit is mostly Python, which threads cannot share, and a large one keeps every thread
    busy by itself. Those between gain from a thread each. `allowed` may not expect threads.
    """
    if isinstance(sample, Scattered):
        return 1, options
    if options.allowed or not sample.x.size * len(sample.y) >= 30_000 or sample.x.size > 1_000_000:
        return 1, options
    threads = thread_count(options.n_jobs)
    return threads, replace(options, n_jobs=1, cache_gb=options.cache_gb / threads)


def find_terms(
    sample: AnySample,
    options: Options,
    names: Sequence[str],
    on_step: Callable[[Step], None] | None = None,
) -> Forward:
    """Run the forward pass on predictors with these `names`."""
    wp = response_weights(options, sample.responses)
    settings = forward_settings(options, names, sample.kinds, sample.shape)
    if not (sample.follows_r and options.is_r_model) and settings.nk >= 3:
        bulks = bulks_of(sample)
        settings = replace(settings, bulks=bulks)
        settings = replace(settings, follows_r=False, least_new=_least_new(sample, bulks))
    start = fixed_terms(sample, settings.bulks)
    settings = replace(settings, nk=settings.nk + len(start) - 1)
    if options.loss_kind.is_quadratic:
        if not (sample.shape.keep or sample.shape.monotone):
            return _search(sample, options, settings, wp, on_step)
        settings = replace(settings, resumed=Resumed(start, 0.0, 0.0, None))
        return replace(_search(sample, options, settings, wp, on_step), fixed=len(start))

    def search(working: AnySample, of_round: ForwardSettings) -> Forward:
        unscaled = replace(options, scale_y=False)
        return _search(working, unscaled, of_round, np.ones(working.responses), on_step)

    forward = search_rounds(start, _in_quick_order(sample, options), options, wp, settings, search)
    terms, triangle = regress_on(forward.terms, sample)
    return replace(forward, terms=terms, triangle=triangle, fixed=len(start))


def _in_quick_order(sample: AnySample, options: Options) -> AnySample:
    if not isinstance(sample, Sample):
        return sample
    order = options.loss_kind.quickest_order(sample.observed)
    return sample if order is None else sample.take(order)


def fixed_terms(sample: AnySample, bulks: Bulks) -> tuple[Term, ...]:
    """Return the intercept, and the independent terms of the variables that are kept."""
    kept = [bounded(term, bulks) for term in sample.shape.kept_terms(sample.kinds)]
    return regress_on([(), *kept], sample)[0] if kept else ((),)


def bulks_of(sample: AnySample) -> Bulks:
    """Return the ordinary range of each predictor that has extreme values."""
    return find_bulks(sample.parts.each(_predictors), sample.kinds.factors, sample.shape.ranges)


def _least_new(sample: AnySample, bulks: Bulks) -> float:
    """Return R's test of a new line, unless it would take a predictor in small units for none."""
    ranges = ranges_of(sample) if sample.shape.ranges is None else sample.shape.ranges
    widths = np.diff(held(ranges, bulks))
    return 0.0 if ((widths > 0) & (widths < _NARROW)).any() else LEAST_NEW


def _predictors(sample: Sample) -> Floats:
    return sample.x


def _search(
    sample: AnySample,
    options: Options,
    wanted: ForwardSettings,
    wp: Floats,
    on_step: Callable[[Step], None] | None,
) -> Forward:
    scales = np.sqrt(wp)
    if sample.shape.monotone:
        variances = sample.outline.plain.squares if options.scale_y else np.ones(len(wp))
        judged = wp / np.where(variances > 0, variances, 1.0)  # as the search weighs responses
        wanted = replace(wanted, judge=MonotoneJudge(sample, judged, wanted))
    if wanted.knot_grid or isinstance(sample, Scattered):
        outline = sample.outline
        if options.scale_y:  # for a single response it changes nothing
            varies = outline.y.low < outline.y.high
            scales /= np.sqrt(np.where(varies, outline.plain.squares / (len(sample) - 1), 1.0))
        return grid_pass(sample.parts.each(Sample.as_part), outline, scales, wanted, on_step)
    y, weights = sample.target, sample.least_squares_weights
    if (len(y) == 1 if options.scale_y is None else options.scale_y) and len(sample) > 1:
        centred = y - np.add.reduce(y, axis=1, keepdims=True) / len(sample)
        spread = np.sqrt(np.einsum("ij,ij->i", centred, centred) / (len(sample) - 1))
        del centred
        scales /= np.where(spread > 0, spread, 1.0)
    if weights is None and options.force_weights:
        weights = np.ones(len(sample))
    settings = _within_memory(wanted, sample, nk_is_meant=bool(options.nk) or not options.thresh)
    # R's rules for weights have absolute thresholds, which a resumed pass does without.
    unit = 1.0 if weights is None or settings.resumed else weight_unit(sample).size
    if weights is not None and unit != 1:
        weights = weights / unit
    forward = forward_pass(sample.x, y, weights, scales, settings, on_step)
    if unit != 1:
        r, z, rss = astuple(forward.triangle)
        forward = replace(forward, triangle=Triangle(r * unit**0.5, z * unit**0.5, rss * unit))
    if settings.nk < wanted.nk and forward.stop == Stop.REACHED_NK:
        raise EarthValueError(
            f"The forward pass ran out of memory at {len(forward.terms)} terms. "
            f"Pass nk={settings.nk} to stop there, or lower cache_gb or the number of rows."
        )
    return forward


def _within_memory(settings: ForwardSettings, sample: Sample, nk_is_meant: bool) -> ForwardSettings:
    """Shrink the cache to fit, which changes no result, and refuse what still cannot fit.

    Most fits stop long before the default nk, so only an nk that is meant must fit in advance.
    """
    n, p, responses = len(sample), len(sample.x), len(sample.y)
    column, most = 8 * n, min(settings.nk, n)
    cache = column * p * (1 + responses // 4) * (1 if settings.degree == 1 else most)
    if column * (most + responses) + cache < memory.SMALL:
        return settings
    room = memory.available()
    overhead = column * (2 * responses + 4 + 5 * min(p, thread_count(settings.n_jobs)))
    certain = overhead + column * (most if nk_is_meant else min(most, 21))
    if certain > room:
        fits = int((room - overhead) / column)
        cure = f"Lower nk to {fits} or less, or use fewer rows." if fits >= 3 else "Use fewer rows."
        raise memory.refusal(f"A fit of {n:,} rows with nk={settings.nk}", certain, room, cure)
    budget = int(min(settings.cache_bytes, 0.7 * (room - certain)))
    columns = int((room - overhead - min(cache, budget)) / column)
    return replace(settings, nk=settings.nk if columns >= most else columns, cache_bytes=budget)


def select_terms(
    forward: Forward, sample: AnySample, options: Options, size: int | None = None
) -> Fit:
    """Prune to the best score, or to `size` terms, and fit what is left."""
    n, penalty, count = len(sample), options.gcv_penalty, len(forward.terms)
    wp, most = response_weights(options, sample.responses), min(options.nprune or count, count)
    if most < forward.fixed:
        raise EarthValueError(
            f"keep needs {forward.fixed} terms with the intercept, but nprune is {options.nprune}."
        )
    pruned, size = None, size and max(size, forward.fixed)
    if not options.is_by_newton:
        triangle = forward.triangle if options.wp is None else forward.triangle.scaled(np.sqrt(wp))
        path = _prune(triangle, options, most, forward.fixed)
        size = size or size_by_gcv(path.rss, n, penalty, forward.fixed, most)
    else:
        search = partial(_prune, options=options, most=most, fixed=forward.fixed)
        pruned = prune_by_loss(forward, _in_quick_order(sample, options), options, wp, search)
        path, size = pruned.path, size or pruned.size
    selected: Ints = np.arange(most) if options.pmethod == "none" else path.terms(size)
    terms, cubic = [forward.terms[k] for k in selected.tolist()], None
    if options.cubic:
        smooth = rounded(terms, held(sample.ends, bulks_of(sample)))
        kept, final = regress_on(smooth, sample)
        terms, selected = list(kept), selected[[smooth.index(term) for term in kept]]
        cubic = replace(forward, terms=kept, triangle=final)
        coefficients, rss, r = solve(final, np.arange(len(kept)))
    else:
        coefficients, rss, r = solve(forward.triangle, selected)
    family, glm, loss_path = options.family_for(len(wp)), tuple[GlmFit, ...](), None
    if pruned:
        last = last_fit(terms, selected, pruned, options)
        family, glm, loss_path = last.family, last.glm, last.path
        if not options.loss_kind.has_least_squares:
            coefficients, rss = last.coefficients, np.full(1, np.nan)
        elif not family:  # the RSS is then that of the loss's own coefficients
            rss = rss + ((r @ (last.coefficients - coefficients)) ** 2).sum(axis=0)
            coefficients = last.coefficients
    elif family:
        family, glm = fit_glms(family, terms, sample, options.n_jobs)
    tss = forward.triangle.rss + (forward.triangle.z[1:] ** 2).sum(axis=0)
    ends = sample.ends
    limits = [(np.fmin.reduce(ends[j]), np.fmax.reduce(ends[j])) for j in used_columns(terms)]
    return Fit(
        forward,
        path,
        selected,
        coefficients,
        rss,
        tss,
        wp,
        n,
        penalty,
        family,
        glm,
        cubic,
        np.array(limits).reshape(-1, 2),
        options.extrapolate == "clamp",
        loss_path,
    )


def _prune(triangle: Triangle, options: Options, most: int, fixed: int = 1) -> Path:
    count = len(triangle.r)
    if fixed > 1:
        return beyond(triangle, fixed, partial(_prune, options=options, most=most - fixed + 1))
    if options.pmethod == "exhaustive":
        _announce_exhaustive(count, most)
        with Progress("Exhaustive pruning", options.progress) as progress:
            return prune(triangle, "exhaustive", most, on_progress=progress.update)
    search = options.pmethod if options.pmethod in ("forward", "seqrep") else "backward"
    return prune(triangle, search, count, plain=len(triangle.rss) > 1 or options.force_xtx_prune)


def regress_on(terms: Sequence[Term], sample: AnySample) -> tuple[tuple[Term, ...], Triangle]:
    """Return the independent ones of `terms`, and their least-squares problem."""
    if isinstance(sample, Scattered):
        return triangulate_parts(terms, sample.parts.each(Sample.as_part), sample.outline)
    return triangulate(terms, sample.x, sample.target, sample.least_squares_weights)


def _announce_exhaustive(count: int, most: int) -> None:
    """Say so if the search may be long. A warning reaches a log, which a progress bar does not."""
    cure = "Lower nk or nprune, or use pmethod='seqrep'."
    memory.require(8 * count**3, f"Exhaustive pruning of {count} terms", cure)
    subsets = sum(math.comb(count - 1, size) for size in range(most))
    if subsets > _MANY_SUBSETS:
        warn(
            f"Exhaustive pruning of {count} terms has about 10^{math.log10(subsets):.0f} subsets "
            "to rule out. Fifty terms can take half a minute, and every few more double that. "
            + cure
        )


def refuse_gaps_and_groups(sample: Sample) -> None:
    """Refuse predictors that are not numbers in every row, which only hinges can read."""
    if any(sample.kinds):
        option = "na_action='model'" if sample.kinds.gaps else "group_levels"
        raise EarthValueError(f"A linear fit does not take {option}.")


def straight_lines(sample: Sample) -> Forward:
    """Stand in for the forward pass with a straight line in every predictor."""
    refuse_gaps_and_groups(sample)
    x, weights = sample.x, sample.least_squares_weights
    return Forward(*triangulate(linear_terms(x), x, sample.target, weights), Stop.NO_GAIN, False)


def fit_sample(sample: AnySample, options: Options, names: Sequence[str]) -> Fit:
    """Run both passes."""
    return select_terms(find_terms(sample, options, names), sample, options)
