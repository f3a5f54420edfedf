"""The forward pass on a loss's own scale.

Near a fit, the loss is a weighted sum of squares of the working residuals, so the usual search
finds the terms that lower it most. The weights are held for a round, which keeps the cached sums
valid. Each round carries on from the terms that the last left, fitted by the loss itself.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from earthpy._arguments.options import SearchOptions
from earthpy._core.arrays import Floats
from earthpy._core.forward import Forward
from earthpy._core.settings import ForwardSettings, Resumed
from earthpy._core.terms import LINEAR, RAMP, Term, evaluate
from earthpy._learners.earth.loss_pruning import charge_shares, first_loss, term_charge, thinned
from earthpy._losses.loss import Loss
from earthpy._rows.sample import AnySample, Sample, sample_of
from earthpy._solvers.newton import ROUGH, Regression, Solution, fitted_rows

# The share of nk that each round may fill, and any round that starts again from the fit so far.
_SMOOTH_ROUNDS = (0.5, 1), 0
_ROUGH_ROUNDS = (0.3, 0.6, 1, 1, 1, 1), 4  # cut-off residuals show little, and place knots poorly
_ONE_SCORE_ROUNDS = (0.5, 1), 2  # seen from a flat score, a strong kink seems to lie elsewhere
_DAMPING = 0.05
_MOST_EXPLAINED, _MOST_ROUNDS = 20, 6
_TRIAL = 0.6  # of its charge, which a step must gain, and a term to stay for the next round


def _working(
    sample: Sample, terms: Sequence[Term], coefficients: Floats, loss: Loss, mixing: Floats,
    usual: float, dispersion: float, fit_mixing: Floats | None,
) -> Sample:  # fmt: skip
    """Return the working residuals, mixed to be uncorrelated, under one weight for each row."""
    rows = fitted_rows(sample, terms, coefficients)
    with np.errstate(all="ignore"):
        point = loss.at(*rows)
    # A row's own curvature may be near zero, where a step would promise far more than it gains.
    weights = usual * rows.weights
    if loss.is_smooth:
        damping, curvatures = _DAMPING * weights, point.curvatures.sum(axis=0)
        if loss.has_uneven_rows:  # the usual curvature may be that of a few very large counts
            damping = np.minimum(damping, np.maximum(curvatures, dispersion / 2))
        weights = damping + (1 - _DAMPING) * curvatures
    residuals = np.einsum("sr,ri->si", mixing, point.slopes) / np.where(weights, weights, 1.0)
    if fit_mixing is not None:
        residuals += fit_mixing @ (rows.eta if sample.offset is None else rows.eta - sample.offset)
    return Sample(sample.x, residuals, weights, kinds=sample.kinds, forced=True, follows_r=False)


def working_sample(regression: Regression, solution: Solution, holds_fit: bool) -> AnySample:
    """Return a least-squares problem in which a term gains what it would of the loss.

    Its responses are the residuals, or if it `holds_fit`, those and the fit together.
    """
    wp, sample = regression.wp, regression.sample
    usual = float((solution.curvature.diagonal() / wp).sum())
    shape = solution.curvature / usual
    if np.count_nonzero(shape) > len(shape):  # classes, of which one is implied by the rest
        roots, vectors = np.linalg.eigh(shape)
        mixing = (vectors / np.sqrt(np.abs(roots) + 0.01 / len(roots))).T[1:]
    else:
        mixing = np.diag(wp / np.sqrt(np.maximum(shape.diagonal(), 1e-300)))
    fit_mixing = mixing @ shape / wp if holds_fit else None
    how = solution.loss, mixing, usual, solution.dispersion, fit_mixing
    parts = sample.parts.each(_working, *regression.model(solution), *how)
    known = sample.shape.mixed(mixing @ shape / wp)
    return replace(sample_of(parts, sample.kinds, len(mixing)), shape=known)


def _well_supported(terms: tuple[Term, ...], sample: AnySample) -> tuple[Term, ...]:
    """Leave out products that rest on so few rows that one outlier would decide their fit."""
    sizes, squares = sample.parts.total(_magnitudes, terms).T
    rows = sizes**2 / np.where(squares, squares, 1.0)
    return tuple(
        term
        for term, support in zip(terms, rows.tolist(), strict=True)
        if support >= _few(len(sample))
        or len(term) < 2
        or all(LINEAR <= h.direction < RAMP for h in term)
    )


def _magnitudes(sample: Sample, terms: Sequence[Term]) -> Floats:
    each = (np.abs(evaluate([term], sample.x)[0]) * (sample.row_weights > 0) for term in terms)
    return np.array([(sizes.sum(), (sizes**2).sum()) for sizes in each])


def _few(n: int) -> float:
    return min(20, n / 10)


def _for_loss(settings: ForwardSettings, options: SearchOptions, n: int) -> ForwardSettings:
    """Keep knots so far from the ends that a hinge rests on enough rows, as products must."""
    if not options.loss_kind.is_smooth and not settings.endspan and n >= 100:
        adjust = options.adjust_endspan * (options.adjust_endspan != SearchOptions.adjust_endspan)
        settings = replace(settings, endspan=round(4 / 3 * _few(n)), adjust_endspan=adjust)
    return replace(settings, thresh=settings.thresh / options.loss_kind.thresh_divisor)


def _may_hide_more(now: Solution, null: Solution) -> bool:
    """Tell whether the means differ so much that a round sees only the largest that are left.

    A negative binomial shows that as a tiny theta.
    """
    return now.objective < null.objective / _MOST_EXPLAINED or min(now.loss.tuning, default=1) < 0.3


def search_rounds(
    fixed: tuple[Term, ...],
    sample: AnySample,
    options: SearchOptions,
    wp: Floats,
    settings: ForwardSettings,
    search: Callable[[AnySample, ForwardSettings], Forward],
) -> Forward:
    """Return the last round's pass. The `fixed` terms stay, and `search` runs a pass."""
    settings = _for_loss(settings, options, len(sample))
    regression = Regression(fixed, sample, wp, options.n_jobs)
    now = null = regression.settle(regression.first(first_loss(regression, options)))
    plain = _SMOOTH_ROUNDS if null.loss.is_smooth else _ROUGH_ROUNDS
    (*shares,), restart = plain if null.loss.has_least_squares else _ONE_SCORE_ROUNDS
    most = _MOST_EXPLAINED if null.loss.has_uneven_rows else None
    for number, share in enumerate(shares, 1):
        charge = term_charge(now, regression, options.gcv_penalty)
        terms = tuple(regression.terms[k] for k in now.kept.tolist())
        if now.loss != null.loss or len(null.kept) > 1:
            null = regression.first(now.loss, np.arange(1))
        if most and number == len(shares) < _MOST_ROUNDS and _may_hide_more(now, null):
            shares.append(1)
        afresh = number == restart
        resumed = Resumed(terms, null.objective, now.objective, _TRIAL * charge, charge, most)
        holds_fit = afresh or bool(sample.shape.monotone)  # constraints are on the whole model
        if holds_fit:
            resumed = resumed._replace(terms=fixed if afresh else terms, loss=null.objective)
            resumed = resumed._replace(most_left=now.objective)
        working = working_sample(regression, now, holds_fit)
        nk = max(min(settings.nk, 6 + len(fixed)), int(share * settings.nk))
        forward = search(working, replace(settings, resumed=resumed, nk=nk))
        if not now.loss.is_smooth:
            forward = replace(forward, terms=_well_supported(forward.terms, sample))
        if number == len(shares) or (
            forward.terms == terms and (null.loss.is_smooth or number >= restart)
        ):
            break
        known = dict(zip(*regression.model(now), strict=True))
        start = np.array([known.get(term, 0 * wp) for term in forward.terms])
        regression = Regression(forward.terms, sample, wp, options.n_jobs)
        start_at = regression.at if known.keys() <= {*forward.terms} else regression.start_at
        now = start_at(now.loss, np.arange(len(start)), regression.scaled(start))
        now = regression.settle(now, ROUGH)
        charge = _TRIAL * term_charge(now, regression, options.gcv_penalty)
        charges = charge * charge_shares(forward.terms) * (np.arange(len(start)) >= len(fixed))
        if len((thin := thinned(now, charges)).kept) < len(now.kept):
            now = regression.refit(thin, ROUGH)
    return forward
