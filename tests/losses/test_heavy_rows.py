"""The chance errors of a few heavy rows do not keep a model from fitting the other rows."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from earthpy import boost_earth, earth


def table(seed):
    rng = np.random.default_rng(seed)
    x = rng.uniform(-2, 2, 500)
    flag, amount = 1 * (rng.random(500) < expit(2 * x)), x + rng.normal(0, 0.3, 500)
    return pd.DataFrame({"x": x, "z": rng.normal(size=500), "flag": flag, "amount": amount})


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("fit", [earth, boost_earth])
def test_probabilities_still_rank_the_other_rows(fit, seed):
    frame = table(seed).assign(w=1.0)
    surprising = (frame["flag"] - expit(2 * frame["x"])).abs().sub(0.6).abs().nsmallest(2).index
    frame.loc[surprising, "w"] = 300
    model = fit("flag ~ x + z", frame, glm="binomial", loss="deviance", weights="w", random_state=0)
    chances = model.predict(frame, type="response")
    assert chances[frame["x"] > 1].mean() - chances[frame["x"] < -1].mean() > 0.6  # truly 0.89


@pytest.mark.parametrize("seed", range(3))
def test_huber_still_finds_the_line(seed):
    frame = table(seed).assign(w=1.0)
    frame.loc[:1, ["x", "z", "amount", "w"]] = [[0, 0, -0.3, 1e6], [0, 0, 0.3, 1e6]]
    model = earth("amount ~ x + z", frame, loss="huber", weights="w")
    assert (model.predict(frame) - frame["x"]).abs().mean() < 0.3  # 1 without any terms
