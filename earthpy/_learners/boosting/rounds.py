"""Carry boosting on from one draw of scattered rows to them all.

Each round makes one pass. It sums every term's slope over all the rows, and brings a fresh draw.
The slopes correct the coefficients, and more stages are then sought on the draw. Some of its rows
are held out, to choose how far to correct and when to stop.
"""

import itertools
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.cholesky import solve_ridged
from earthpy._core.moments import BLOCK, add_moments
from earthpy._core.parts import add
from earthpy._core.terms import Packed, Term, combine, used_columns
from earthpy._core.workers import Workers
from earthpy._held_out.folds import Split
from earthpy._learners.boosting.grid import bin_rows
from earthpy._learners.boosting.race import LAP, Entrant, RaceResult
from earthpy._learners.boosting.slopes import draw_with_slopes, label_hashes, slopes_of
from earthpy._learners.boosting.stages import BoostingData, Run, usual_weights
from earthpy._learners.boosting.teachers import linear
from earthpy._learners.boosting.thinning import similar_batches, thinned
from earthpy._learners.learner import Task
from earthpy._losses.loss import Fitted, Loss
from earthpy._rows.draws import Draw
from earthpy._sums.sum_of_terms import PlainSum
from earthpy._support.progress import Progress

_WORTH_A_PASS = 0.002  # of the held-out loss, which a round's stages must gain
_ROUND, _SLOWER = 200, 0.5  # the most stages in a round, and their steps beside the race's
_SHARES = (0.0, 0.25, 0.5, 1.0)  # of the correction, among which held-out rows choose
_RIDGE = 3.0  # drawn rows: a term that the draw missed may have as many


class Boosts(NamedTuple):
    """The terms ``found`` in so many ``stages``, and some rows that were held out."""

    found: dict[Term, Floats]
    stages: int
    held_out: Fitted
    ran_out: bool


def carried_on(
    boosts: Boosts, task: Task, data: BoostingData, first: PlainSum, outcome: RaceResult,
    most: int, workers: Workers, progress: Progress,
) -> Boosts:  # fmt: skip
    """Go on from the `boosts` of the first draw, for at `most` so many more stages."""
    assert task.draws
    found, loss, added = boosts.found, outcome.losses[-1], 0
    knots = [data.binned.knots(j) for j in range(len(data.binned.x))]
    seen = label_hashes(task.sample)
    for number in itertools.count(1):
        terms, seed = [(), *filter(None, found)], (task.draws.seed + number) % 2**32
        coefficients = np.array([found[term] for term in terms])
        summed = partial(slopes_of, terms, coefficients, first, loss)
        draw, split, slopes = draw_with_slopes(task, number, seed, summed)
        sample, weights = draw.sample, usual_weights(draw.sample)
        binned, start = bin_rows(sample, knots), linear(first, sample)
        data = data._replace(binned=binned, y=sample.observed, start=start, scratch={})
        rows = _Rows(data, weights, split, loss)

        slopes *= weights[0] / sample.row_weights[0] / draw.scale  # in the unit of those weights
        unseen, labels = (1 - 1 / draw.stands_for) ** number, label_hashes(sample)
        if len(labels):
            unseen, seen = unseen * ~np.isin(labels, seen), np.union1d(seen, labels)
        found, eta = rows.corrected(found, dict(zip(terms, slopes, strict=True)), draw, unseen)
        held_out = rows.tested(eta)
        progress.update(0, f"round {number}, held-out loss {rows.score(held_out.eta):.4g}")
        if added >= most:
            return Boosts(found, boosts.stages + added, held_out, True)

        new, after, stages = rows.boosted(eta, outcome, min(_ROUND, most - added), seed)
        gain = rows.score(held_out.eta) - rows.score(rows.tested(after).eta)
        if not gain > _WORTH_A_PASS * outcome.level:
            break
        found = add(found, new)
        fitted, added = Fitted(data.y, after, weights), added + stages
        found = thinned(found, data, loss, fitted, outcome.doubling / 4, seed, workers)[0]
    return Boosts(found, boosts.stages + added, held_out, boosts.ran_out)


class _Rows(NamedTuple):
    """One draw, and the ``split`` that holds some of it out."""

    data: BoostingData
    weights: Floats
    split: Split
    loss: Loss

    def tested(self, eta: Floats) -> Fitted:
        """Return the held-out rows, given the linear predictors of all."""
        rows = self.split.test
        return Fitted(self.data.y[:, rows], eta[:, rows], self.weights[rows])

    def score(self, eta: Floats) -> float:
        """Return the mean loss of the held-out rows, given their linear predictors."""
        rows = self.split.test
        weights = np.minimum(self.weights[rows], self.data.most_weight)
        total = self.loss.values(self.data.y[:, rows], eta, weights).sum(axis=1) @ self.data.wp
        return float(total / weights.sum()) if np.isfinite(total) else np.inf

    def corrected(
        self, found: dict[Term, Floats], slopes: Mapping[Term, Floats], draw: Draw, unseen: Floats
    ) -> tuple[dict[Term, Floats], Floats]:
        """Take the best share of Newton's step down these `slopes`, with the draw's curvature.

        Similar terms step together, one batch after another. Those of a monotone predictor stay.

        Rows that helped to choose the terms favour any step that undoes their shrinking, even if
        they are held out of it. So the step is cut to the share of the slopes' variance that is
        new, given each row's chance of being `unseen` by earlier draws.
        """
        data, loss = self.data, self.loss
        eta, fixed = data.linear(found), {rising.column for rising in data.shape.monotone}
        with np.errstate(all="ignore"):
            point = loss.at(data.y, eta, self.weights)
            curvatures = np.nan_to_num(point.curvatures, posinf=0.0)
            variances = np.nan_to_num(point.slopes**2, posinf=0.0).sum(axis=0) / draw.stands_for
        new = (variances * unseen).sum() / (variances.sum() or 1)
        usual = curvatures.sum(axis=1) / self.weights.sum()
        curvatures = curvatures if loss.is_smooth else usual[:, None] * self.weights
        ridges = _RIDGE * np.minimum(usual, data.most_curvature)
        steps, change = dict[Term, Floats](), np.zeros_like(eta)
        free = [term for term in found if term and fixed.isdisjoint(used_columns([term]))]
        for batch in similar_batches(free):
            terms: list[Term] = [(), *batch]
            moments = _moments(terms, data.binned.x, curvatures, -change)
            moments[..., -1] += np.array([slopes[term] for term in terms]).T
            solve_ridged(moments, ridges, step := np.empty((len(eta), len(terms))))
            change += combine(terms, step.T, data.binned.x)
            steps = add(steps, dict(zip(terms, step.T, strict=True)))
        shares = [new * share * data.steps_share for share in _SHARES]
        share = min(shares, key=lambda share: self.score(self.tested(eta + share * change).eta))
        if not share:
            return found, eta
        return {t: found[t] + share * steps.get(t, 0.0) for t in found}, eta + share * change

    def boosted(
        self, eta: Floats, outcome: RaceResult, most: int, seed: int
    ) -> tuple[dict[Term, Floats], Floats, int]:
        """Boost from `eta` in each of the winning styles. Return terms, predictors and stages."""
        trained, new, stages = np.zeros_like(self.weights), dict[Term, Floats](), 0
        trained[self.split.train] = self.weights[self.split.train]
        for style, _, share in outcome.blend:
            run = Run(self.data._replace(start=eta), trained, style, seed, keeps=True)
            entrant, best = Entrant(style, [run], [self.split]), dict[Term, Floats]()
            for start in range(0, end := max(1, int(share * most)), LAP):
                lap = range(start, min(start + LAP, end))
                run.advance(self.loss, [_SLOWER * style.rate_at(k) for k in lap])
                entrant.review(lap.stop, self.score, outcome.level)
                best = dict(run.steps.found()) if entrant.stages == lap.stop else best
                if not entrant.goes_on(lap.stop, 0.0):
                    break
            new = add(new, best)
            eta, stages = entrant.etas[0], stages + entrant.stages
        return new, eta, stages


def _moments(terms: Sequence[Term], x: Floats, curvatures: Floats, targets: Floats) -> Floats:
    """Return each response's `add_moments` of these `terms`."""
    packed, scratch = Packed(terms), np.empty((2, BLOCK))
    moments = np.zeros((len(targets), len(terms), len(terms) + 1))
    for start in range(0, x.shape[1], BLOCK):
        rows = slice(start, min(start + BLOCK, x.shape[1]))
        packed.evaluate_into(x, start, values := np.empty((len(terms), rows.stop - start)))
        for r, out in enumerate(moments):
            add_moments(values, curvatures[r, rows], targets[r, rows], scratch, out)
    return moments
