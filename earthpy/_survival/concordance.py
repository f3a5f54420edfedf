"""How often the row that fails first has the higher risk, among pairs whose order is known."""

import math

import numpy as np

from earthpy._core import risk_sets as sets
from earthpy._core.arrays import Floats
from earthpy._design.survival import STOP, STRATUM
from earthpy._survival.risk_sets import RiskSets


def concordances(
    follow_up: Floats, eta: Floats, weights: Floats, horizon: float = math.inf
) -> tuple[float, float]:
    """Return Harrell's C, and Uno's of the events up to the `horizon`. Equal risks count half.

    Pairs lie within a stratum. Uno weights each by the inverse chance that both were seen.
    """
    found, n = RiskSets(follow_up, np.zeros(len(weights)), weights), len(weights)
    events = (found.events > 0).nonzero()[0]
    # Back through time: rows leave at their entry, the censored join, and then the events are
    # compared before they join too, since the order of tied events is not known.
    rows = np.concatenate([np.arange(n), np.arange(n), events])
    times = np.concatenate([found.entries, found.exits, found.exits[events]])
    turns = np.concatenate([np.zeros(n), 1 + 2 * (found.events > 0), np.full(len(events), 2)])
    steps = np.argsort(turns - 4.0 * times, kind="stable")
    ranks = np.unique(eta, return_inverse=True)[1] + 1
    changes, out = np.concatenate([-weights, weights, 0.0 * events]), np.zeros((3, len(rows)))
    sets.weigh_below(ranks[rows[steps]], changes[steps], np.zeros(ranks.max() + 1), out)
    below, up_to, pairs = out[:, steps.argsort()[2 * n :]] * weights[events]
    is_compared = np.subtract(*found.table[found.exits[events]][:, [sets.ROWS, sets.EVENTS]].T) > 0
    unseen = _inverse_chances(found, follow_up, weights)[found.exits[events]] ** 2
    harrell, uno = (
        float(each @ (below + up_to) / 2 / total) if (total := each @ pairs) > 0 else math.nan
        for each in (1.0 * is_compared, is_compared * unseen * (follow_up[STOP, events] <= horizon))
    )
    return harrell, uno


def _inverse_chances(found: RiskSets, follow_up: Floats, weights: Floats) -> Floats:
    """Return, for each event time, the weight at risk if all were seen, over that which is."""
    at_risk, events = found.table[:, [sets.RISK, sets.WEIGHT]].T
    at_risk = np.where(events > 0, at_risk, 1.0)
    before = np.append(0.0, np.log(np.maximum(1 - events / at_risk, 1e-30)).cumsum()[:-1])
    strata = np.unique(follow_up[STRATUM], return_inverse=True)[1]
    outsets, of_time = np.full(strata.max() + 1, len(events)), np.zeros(len(events), np.int64)
    np.minimum.at(outsets, strata, found.entries)
    of_time[found.exits] = strata
    survival = np.exp(np.minimum(before - np.append(before, 0.0)[outsets + 1][of_time], 0))
    return np.asarray(np.bincount(strata, weights)[of_time] * survival / at_risk)
