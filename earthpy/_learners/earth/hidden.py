"""Warn where extreme values of a predictor cost a model what the other rows have to show."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats
from earthpy._core.extremes import Bulks, held
from earthpy._core.forward import Forward, Stop
from earthpy._core.gcv import size_by_gcv
from earthpy._core.pruning import prune, solve
from earthpy._core.terms import RAMP, Term, combine, used_columns
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.passes import bulks_of, find_terms
from earthpy._rows.sample import Sample
from earthpy._sums.sum_of_terms import Predictor
from earthpy._support.problems import warn

# The loss must be this share of the variance, and beyond what a search gains by chance, which is
# so many error variances, and so many more for each further term.
_SHARE, _CHANCE, _CHANCE_OF_TERM = 0.005, 20, 6
_PULLING = 8  # fewer rows hardly move a monotone curve
_CURE = "If it is a code for no data, make it NaN and pass na_action='model'."


def warn_about_extremes(fit: Fit, sample: Sample, options: Options, names: Sequence[str]) -> None:
    """Warn of what the extreme values of any predictor have done to `fit`."""
    follows_r = sample.follows_r and options.is_r_model
    may_suffer = follows_r or options.monotone or options.cubic
    if not may_suffer or fit.forward.stop == Stop.TINY_NK or not (bulks := bulks_of(sample)):
        return
    if follows_r:
        _warn_if_hidden(fit.forward, sample, options, bulks, names)
    if options.monotone:
        warn_if_pulled(fit, sample, bulks, names)
    ramps = [(hinge,) for term in fit.terms for hinge in term if hinge.direction == RAMP]
    if options.cubic and ramps:
        facts = _facts(used_columns(ramps), bulks, names)
        warn(f"{facts} The ramps that stop short of it keep corners, despite cubic=True. {_CURE}")


def _facts(columns: list[int], bulks: Bulks, names: Sequence[str]) -> str:
    return " ".join(
        f"Column {names[j]!r} has the extreme value {bulks[j].farthest:.12g}, far from the "
        f"rest, which run from {bulks[j].low:g} to {bulks[j].high:g}."
        for j in columns[:5]
    )


def warn_if_pulled(fit: Predictor, sample: Sample, bulks: Bulks, names: Sequence[str]) -> None:
    """Warn if many extreme rows go against `monotone`, which then cannot fit them apart."""
    residuals = sample.y - fit.predict(sample.x, sample.offset, "response")
    residuals -= np.median(residuals, axis=1, keepdims=True)  # a quantile's are off centre
    factors = {hinge for term in fit.terms for hinge in term}
    for j in (rising.column for rising in sample.shape.monotone if rising.column in bulks):
        tails = factors.intersection(bulks[j].tails(j, j in sample.kinds.gaps))
        for side, edge in ((-1, bulks[j].low), (1, bulks[j].high)):
            rows = side * sample.x[j] > side * edge
            are_apart = any(side * tail.detail[0] > side * edge for tail in tails)
            if are_apart or rows.sum() < max(_PULLING, len(sample) / 100):
                continue
            theirs, usual = np.median(residuals[:, rows], axis=1), residuals[:, ~rows].std(axis=1)
            # Where they are most of the rows, it is their neighbours that the curve misses.
            nearest = ~rows & (side * sample.x[j] >= np.nanquantile(side * sample.x[j, ~rows], 0.9))
            misses = theirs, theirs - np.median(residuals[:, nearest], axis=1)
            if (np.abs(misses) > usual).any():
                warn(
                    f"{_facts([j], bulks, names)} Its {rows.sum()} extreme rows go against "
                    f"monotone, and so pull the curve away from the others. {_CURE}"
                )
                break


def _warn_if_hidden(
    forward: Forward, sample: Sample, options: Options, bulks: Bulks, names: Sequence[str]
) -> None:
    """Warn if R's search, which gave `forward`, fits the other rows better without extreme values.

    Few tables have any, and only those pay for a second search.
    """
    tamed = replace(sample, x=held(sample.x, bulks))
    weights = sample.row_weights * (tamed.x == sample.x).all(axis=0)
    if not weights.any():
        return

    def squares(residuals: Floats) -> float:
        return float((residuals**2).sum(axis=0) @ weights)

    terms, residuals = _pruned(forward, sample, options)
    others, less = _pruned(find_terms(tamed, options, names), tamed, options)
    total = squares(sample.target - np.average(sample.target, 1, weights)[:, None])
    chance = _CHANCE + _CHANCE_OF_TERM * max(0, len(others) - len(terms))
    lost = squares(residuals) - squares(less)
    if lost <= max(_SHARE * total, chance * squares(less) / np.count_nonzero(weights)):
        return
    if columns := [j for j in used_columns([*terms, *others]) if j in bulks]:
        warn(
            f"{_facts(columns, bulks, names)} In R's model that hides the effect on the other "
            f"rows, and costs {lost / total:.2f} of their RSq. {_CURE} Otherwise pass "
            "knot_grid=255, which fits such rows apart."
        )


def _pruned(forward: Forward, sample: Sample, options: Options) -> tuple[list[Term], Floats]:
    """Return the terms that backward pruning keeps, and their least-squares residuals."""
    count = len(forward.terms)
    path = prune(forward.triangle, "backward", count)
    kept = path.terms(size_by_gcv(path.rss, len(sample), options.gcv_penalty, 1, count))
    terms = [forward.terms[k] for k in kept.tolist()]
    return terms, sample.target - combine(terms, solve(forward.triangle, kept)[0], sample.x)
