"""Choose how to boost, by letting several styles race on inner folds."""

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Whole
from earthpy._core.workers import Workers
from earthpy._held_out.folds import Split
from earthpy._learners.boosting.stages import BoostingData, Run, Style
from earthpy._losses.loss import Fitted, Loss

LAP = 10  # stages between two looks at the held-out rows
MOST_DEGREE = 4  # that is chosen unasked
_SMOOTH = Style(
    rows=0.4, columns=0.4, ridge=3.0, breadth=0.35, weakest=0.1, degree=3, terms=6, rate=0.2,
    quickening=1 / 200,
)  # fmt: skip
_SHARP = Style(
    rows=0.75, columns=0.4, ridge=4.0, breadth=0.08, weakest=0.12, degree=3, terms=36, rate=0.12,
    quickening=1 / 1100,
)  # fmt: skip
# Over the root of the number of tested rows, the share of the leader's loss within which a style
# may join a blend. The race's long steps are noisy, so blends gain more in it than they do later.
_NEAR = 1.6
_TIED_RATE, _TIED_QUICKENING = 0.1, 1 / 1000
_AS_GOOD = 0.002
_PICKS = 4
_WILD = 20  # upper quartiles of the rows' losses; medians, if some responses are wild


def styles(degrees: Sequence[int], rows: int) -> list[Style]:
    """Return smooth and sharp styles of these `degrees`. More `rows` can fill more terms.

    Among several, the sharp style of the highest degree stands for degree 3 too, and the few terms
    of a smooth stage seldom reach degree 4.
    """
    sharp = _SHARP._replace(terms=min(_SHARP.terms, 6 + rows // 120))
    found = [_SMOOTH._replace(degree=d) for d in degrees if d <= 3 or d == degrees[0]]
    found += [sharp._replace(degree=d) for d in degrees if d != 3 or d == degrees[-1]]
    return [
        style._replace(terms=style.terms // 3 + 2, rate=_SMOOTH.rate, quickening=_SMOOTH.quickening)
        if style.degree == 1
        else style
        for style in found
    ]


class Entrant:
    """One style, run on every fold. ``best`` is its held-out linear predictor after ``stages``."""

    def __init__(self, style: Style, runs: list[Run], splits: Sequence[Split]) -> None:
        self.style, self.runs, self._splits = style, runs, splits
        self.best, self.stages, self.gave_up = self.held_out(), 0, False
        self.etas = [run.eta for run in runs]  # on all the rows, after those stages
        self._falls = [0.0]  # of the best held-out loss, by each lap

    def held_out(self) -> Floats:
        """Return the folds' linear predictors on their test rows, side by side."""
        return np.hstack(
            [run.eta[:, split.test] for run, split in zip(self.runs, self._splits, strict=True)]
        )

    def review(self, stage: int, score: Callable[[Floats], float], level: float) -> None:
        """Note how it stands after so many stages. A fall is judged beside the loss's `level`."""
        now = self.held_out()
        if (fall := score(self.best) - score(now)) > 1e-5 * level:
            self.best, self.stages, self.etas = now, stage, [run.eta for run in self.runs]
        self._falls.append(self._falls[-1] + (fall if self.stages == stage else 0.0))

    def goes_on(self, stage: int, behind: float, leads: bool = False) -> bool:
        """Tell whether it still gains, and fast enough to make up what it is `behind`.

        One that `leads` is given longer, since its best stage will decide the model.
        """
        if stage >= (1.4 * self.stages + 3 * LAP if leads else 1.2 * self.stages + 2 * LAP):
            return False
        lately = self._falls[-1] - self._falls[(len(self._falls) - 1) // 2]
        self.gave_up = stage >= 3 * LAP and lately < behind  # interactions start slowly
        return not self.gave_up


class RaceResult(NamedTuple):
    """The styles to blend, each with its stages and share, and the loss as tuned for each lap."""

    blend: list[tuple[Style, int, float]]
    losses: list[Loss]
    held_out: Floats  # the blend's linear predictor on the folds' test rows
    by_degree: dict[int, float]  # each one's held-out loss, unless it fell behind and was given up
    picks: list[Entrant]  # whose mean is the blend
    level: float  # the mean held-out loss, but for what a robust fit cannot lower
    doubling: Floats  # the squared error, in each linear predictor, that adds as much again


def race(
    data: BoostingData, weights: Floats, splits: Sequence[Split], starts: Sequence[Floats],
    loss: Loss, degrees: Sequence[int], most: int, seed: int, workers: Workers,
    on_lap: Callable[[int, float], None],
) -> RaceResult:  # fmt: skip
    """Run each style for up to `most` stages, and blend those of the lowest degree that will do."""
    tested = np.concatenate([split.test for split in splits])
    y = loss.apart(data.y[:, tested], [len(split.test) for split in splits])
    tested_weights, ties = weights[tested], data.ties
    losses = [ties.on_schedule(loss, 0)]
    trained = [weights * (np.bincount(split.train, minlength=len(weights)) > 0) for split in splits]
    folds = [
        (data._replace(start=start), rows) for start, rows in zip(starts, trained, strict=True)
    ]
    true_weights, tested_weights = tested_weights, np.minimum(tested_weights, data.most_weight)
    near = _NEAR / len(tested) ** 0.5
    seeds = itertools.count(seed)
    racing = styles(degrees, len(splits[0].train))
    if ties.laps:  # long steps would jump back onto the tie as the loss sharpens
        racing = [style._replace(rate=_TIED_RATE, quickening=_TIED_QUICKENING) for style in racing]
    entrants = [
        Entrant(style, [Run(*fold, style, next(seeds) % 2**32) for fold in folds], splits)
        for style in racing
    ]

    def by_row(eta: Floats) -> Floats:
        return np.einsum("ri,r", losses[-1].values(y, eta, tested_weights), data.wp)

    def score(eta: Floats) -> float:
        total = float(by_row(eta).sum())
        return total / tested_weights.sum() if total >= 0 else np.inf

    def level_of(eta: Floats) -> float:
        """Return the mean loss, but for the part of it that a robust fit cannot lower."""
        values = np.einsum("ri,r", losses[-1].noise(y, eta, tested_weights), data.wp)
        if not loss.is_smooth:
            usual = np.quantile(values, 0.5 if loss.has_uneven_rows else 0.75)
            values = np.minimum(values, _WILD * usual)
        return float(values.sum() / tested_weights.sum())

    def advance(run: Run) -> None:
        run.advance(losses[-1], [run.style.rate_at(k) for k in lap])

    running, stage, level = entrants, 0, level_of(entrants[0].best)
    while running and stage < most:
        lap = range(stage, min(stage + LAP, most))
        workers.map(advance, [run for entrant in running for run in entrant.runs])
        stage = lap.stop
        for entrant in running:
            entrant.review(stage, score, level)
        leader = min(entrants, key=lambda entrant: score(entrant.best))
        mark, level = score(leader.best), level_of(leader.best)
        reach = mark + near * level / 2
        if stage >= LAP * ties.laps:
            running = [
                entrant
                for entrant in running
                if entrant.goes_on(stage, score(entrant.best) - reach, entrant is leader)
            ]
        rows = Whole(Fitted(y, leader.best, true_weights))
        losses.append(
            ties.on_schedule(losses[-1].tuned(rows), len(losses)) if loss.tuning else loss
        )
        on_lap(stage, mark)

    blends = {
        d: _blend(
            [entrant for entrant in entrants if entrant.style.degree <= d], score, near * level
        )
        for d in degrees
    }
    means = {d: np.mean([entrant.best for entrant in picks], axis=0) for d, picks in blends.items()}
    by_degree = {
        d: losses[-1].values(y, eta, true_weights).sum(axis=1) @ data.wp / true_weights.sum()
        for d, eta in means.items()
    }
    slack = _AS_GOOD * level * tested_weights.mean()
    degree = _lowest_degree({d: by_row(eta) for d, eta in means.items()}, slack)
    picks = blends[degree]
    by_degree = {
        d: float(mean) for d, mean in by_degree.items() if d == degree or not blends[d][0].gave_up
    }
    blend = [
        (entrant.style, entrant.stages, picks.count(entrant) / len(picks))
        for entrant in dict.fromkeys(picks)
    ]
    doubling = _doubling(losses[-1], Fitted(y, means[degree], tested_weights), level, data.wp)
    return RaceResult(blend, losses, means[degree], by_degree, picks, level, doubling)


def _doubling(loss: Loss, held_out: Fitted, level: float, wp: Floats) -> Floats:
    """Share the `level` out among the responses, and divide each part by its mean curvature.

    Rows that a model has seen would understate that, since it is too sure of their classes.
    """
    with np.errstate(all="ignore"):
        noise, curvatures = loss.noise(*held_out).sum(axis=1), loss.at(*held_out).curvatures
        return level * noise / (noise @ wp or 1) * held_out.weights.sum() / curvatures.sum(axis=1)


def _lowest_degree(losses: dict[int, Floats], slack: float) -> int:
    """Return the lowest degree whose rows' `losses` are the best's, but for chance and `slack`.

    A higher one is harder to read, and has more entrants to blend, so it must earn its place.
    """
    best = min(losses.values(), key=np.sum)
    return min(
        degree
        for degree, each in losses.items()
        if (each - best).mean() <= slack + (each - best).std() / len(each) ** 0.5
    )


def _blend(entrants: list[Entrant], score: Callable[[Floats], float], near: float) -> list[Entrant]:
    """Pick among the entrants `near` the leader, with repeats, for the best mean prediction."""
    scores = [score(entrant.best) for entrant in entrants]
    entrants = list(itertools.compress(entrants, np.less_equal(scores, min(scores) + near)))
    picks: list[Entrant] = []
    for count in range(1, _PICKS + 1):
        total = sum(entrant.best for entrant in picks)
        picks.append(
            entrants[
                int(np.argmin([score((total + entrant.best) / count) for entrant in entrants]))
            ]
        )
    return picks
