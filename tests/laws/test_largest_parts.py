"""A row's reasons are its largest parts, and each moves its prediction the way that was asked."""

import numpy as np
import pytest
from cases import PREDICTORS, every_case, model_of, table
from scipy.special import logit, softmax

ROWS = table(seed=1, n=12)[PREDICTORS].set_axis(list("abcdefghijka"))


def effects_by_hand(model, number, count):
    """Take each of the contributions away in turn, and see how the prediction moves."""
    parts = model.contributions(ROWS, nresponse=number).drop(columns="(Intercept)")
    link = model._base.fit.family and model._base.fit.family.link
    if link != "softmax":
        return -parts if link in ("inverse", "1/mu^2") else parts
    tables = [model.contributions(ROWS, nresponse=k) for k in range(count)]

    def log_odds(without):
        scores = [each.drop(columns=without).sum(axis=1) for each in tables]
        return logit(softmax(scores, axis=0)[number])

    return parts.assign(**{name: log_odds([]) - log_odds([name]) for name in parts})


@every_case()
def test_reasons_are_the_largest_parts_of_one_sign(case):
    model = model_of(case.fitted())
    if not hasattr(model, "contributions"):
        with pytest.raises(AttributeError, match="reasons"):
            model.reasons(ROWS)
        return
    count = len(model._base.response.names)
    effects = effects_by_hand(model, count - 1, count)
    for direction, sign in (("up", 1), ("down", -1)):
        got = model.reasons(ROWS, most=3, direction=direction, nresponse=count - 1)
        assert got.index.equals(ROWS.index)
        for (_, row), found in zip(effects.iterrows(), got.to_numpy(), strict=True):
            want = sign * (sign * row)[sign * row > 1e-11].nlargest(3)
            used = 2 * len(want)
            assert list(found[:used:2]) == list(want.index)
            np.testing.assert_allclose(found[1:used:2].astype(float), want, rtol=1e-6, atol=1e-9)
            assert np.isnan(found[used:].astype(float)).all()
