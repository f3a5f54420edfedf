"""The sums over risk sets, against loops over every event and every pair."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close

from earthpy._design.evaluate import Evaluator, Memory
from earthpy._design.parser import parse_expression
from earthpy._design.survival import learn_survival
from earthpy._design.syntax import Name
from earthpy._design.table import Table
from earthpy._survival.concordance import concordances
from earthpy._survival.scores import log_likelihood


def drawn(seed, n=50):
    """Rows with ties, late entry, strata and weights; and those at risk at each stop."""
    rng = np.random.default_rng(seed)
    stop, group = rng.integers(1, 9, n) / 10, rng.integers(0, 3, n)
    start, event = stop * rng.integers(0, 2, n) / 2, rng.random(n) < 0.6
    # A time that was worked out in another way is still a tie.
    columns = {"start": start, "stop": stop + 3 * (group == 1) * rng.integers(0, 2, n) * 1e-16}
    evaluator = Evaluator(Table(pd.DataFrame(columns | {"e": event, "g": group})), Memory(), {})
    coding = learn_survival(parse_expression("Surv(start, stop, e)"), [Name("g")], evaluator)
    at_risk = (start < stop[:, None]) & (stop >= stop[:, None]) & (group == group[:, None])
    tied = at_risk & (stop == stop[:, None]) & event
    eta = rng.integers(0, 9, n) / 4 + 40 * group  # no stratum may lose its digits to another
    return (coding.follow_up(evaluator), eta, rng.uniform(0.5, 2, n)), event, at_risk, tied


@pytest.mark.parametrize("seed", range(5))
def test_efrons_likelihood(seed):
    (_, eta, weights), event, at_risk, tied = found = drawn(seed)
    risks, total = weights * np.exp(eta), 0.0
    for i in event.nonzero()[0]:
        gone = tied[i, :i].sum() / tied[i].sum()
        left = risks[at_risk[i]].sum() - gone * risks[tied[i]].sum()
        total += weights[i] * eta[i] - weights[tied[i]].mean() * np.log(left)
    assert_close(log_likelihood(*found[0]), total, 1e-11)


@pytest.mark.parametrize("seed", range(5))
def test_harrells_concordance(seed):
    (_, eta, weights), event, at_risk, tied = found = drawn(seed)
    pairs = (event[:, None] & at_risk & ~tied) * weights[:, None] * weights
    right = (1 + np.sign(eta[:, None] - eta)) / 2
    assert_close(concordances(*found[0])[0], (pairs * right).sum() / pairs.sum(), 1e-12)
