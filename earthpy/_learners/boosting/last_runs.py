"""Run the styles that won a race on all the rows."""

import math

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.terms import Term
from earthpy._core.workers import Workers
from earthpy._learners.boosting.race import LAP, RaceResult
from earthpy._learners.boosting.stages import BoostingData, Run
from earthpy._support.progress import Progress

_FURTHER, _FINER, _ENOUGH_TERMS, _ENOUGH_ROWS = 1.25, 2.4, 24_000, 120_000  # see `last_runs`


def last_runs(
    data: BoostingData, weights: Floats, outcome: RaceResult, seed: int, workers: Workers,
    progress: Progress,
) -> tuple[dict[Term, Floats], int, Floats]:  # fmt: skip
    """Return the blend's terms, number of stages and linear predictor, from runs on all the rows.

    These go a little further than the folds' did, since they have more rows. They take shorter
    steps, which averages out each stage's chance as a mean of the folds would, in fewer terms.
    A long run has done much of that already, and many rows leave little to chance.
    """
    runs, laps = [], []
    for k, (style, stages, share) in enumerate(outcome.blend):
        wanted = _ENOUGH_TERMS / max(1, stages * style.terms), _ENOUGH_ROWS / len(weights)
        fineness = max(1.0, share * min(_FINER, *wanted))
        places = np.arange(math.ceil(stages * fineness)) / fineness
        rates = [_FURTHER * style.rate_at(place) / fineness for place in places.tolist()]
        runs.append(Run(data, weights, style, (seed - 1 - k) % 2**32, keeps=True))
        laps.append([
            (outcome.losses[int(places[first]) // LAP], rates[first : first + LAP])
            for first in range(0, len(rates), LAP)
        ])  # fmt: skip

    def advance(k: int, lap: int) -> None:
        runs[k].advance(*laps[k][lap])

    for lap in range(most := max(map(len, laps))):
        workers.map(advance, [k for k, plan in enumerate(laps) if lap < len(plan)], lap)
        progress.update(0, f"all rows, {lap / most:.0%}")
    found: dict[Term, Floats] = {}
    for run, (*_, share) in zip(runs, outcome.blend, strict=True):
        for term, amount in run.steps.found().items():
            found[term] = found.get(term, 0.0) + share * amount
    eta = np.average([run.eta for run in runs], 0, [share for *_, share in outcome.blend])
    return found, sum(len(rates) for plan in laps for _, rates in plan), eta
