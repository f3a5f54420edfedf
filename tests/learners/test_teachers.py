"""Each inner fold's boosted model can be asked about other rows."""

import numpy as np
import pytest
from helpers import assert_close, friedman

from earthpy import boost_earth


@pytest.mark.filterwarnings("ignore:Boosting was still gaining")
@pytest.mark.parametrize("options", [{}, {"monotone": {"x3": 1}}, {"keep": "x4"}], ids=str)
def test_a_replay_gives_what_the_fold_predicted(options):
    frame = friedman(300, 5)
    frame["g"] = np.random.default_rng(0).choice(list("abcd"), 300)
    frame["y"] += 3 * frame["g"].isin(["a", "c"])
    frame.loc[:30, "x1"] = np.nan
    model = boost_earth("y ~ .", frame, na_action="model", max_stages=40, random_state=0, **options)
    learned, teachers = model._record.learner.taught(model._record.task())
    assert_close(learned.fit.coefficients, model._record.fit.coefficients)
    rows = np.arange(299, 0, -2)
    for fold in range(len(teachers.splits)):
        assert_close(teachers.sums(fold, np.tile(rows, (6, 1))), teachers.linear(fold)[:, rows])
