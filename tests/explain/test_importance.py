import itertools

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from helpers import assert_close, friedman, weights_for
from sklearn.linear_model import LinearRegression

from earthpy import EarthError, EarthWarning, arms, earth, evimp, importance
from earthpy.datasets import load_dataset
from earthpy.splines import gam

OZONE, TITANIC = load_dataset("ozone1"), load_dataset("etitanic")
NAMES = ["temp", "ibh", "humidity", "vh"]
FORMULA = "O3 ~ " + " + ".join(NAMES)


def rsq(names):
    return smf.ols(" + ".join(["O3 ~ 1", *names]), OZONE).fit().rsquared


def by_every_order(names, proportional):
    gains, weights = [], []
    for order in itertools.permutations(names):
        path = np.array([rsq(order[:size]) for size in range(len(names) + 1)])
        gains.append(pd.Series(np.diff(path), order)[names])
        weights.append(1 / np.prod(path[-1] - path[1:-1]) if proportional else 1)
    return pd.Series(np.average(gains, axis=0, weights=weights), names)


@pytest.mark.parametrize("method", ["lmg", "pmvd"])
def test_shares_are_means_over_every_order(method):
    want = by_every_order(NAMES, method == "pmvd")
    assert_close(importance(smf.ols(FORMULA, OZONE).fit(), method)[method][NAMES], want)
    box = LinearRegression().fit(OZONE[NAMES], OZONE["O3"])
    assert_close(importance(box, method, data=OZONE, y="O3")[method][NAMES], want)


def test_shares_are_not_negative_and_sum_to_rsq():
    for model in (
        earth("O3 ~ .", OZONE, degree=2, weights=weights_for(OZONE)),
        earth("survived ~ poly(age, 2) + pclass + sex + sibsp", TITANIC, degree=2),
        gam("O3 ~ s(temp) + te(ibh, dpg)", OZONE),
        arms(FORMULA, OZONE, splits=5),
    ):
        table = importance(model, ["lmg", "pmvd"])
        assert (table >= 0).all(axis=None)
        assert_close(table.sum(), [model.rsq] * 2)
        assert set(table.index) <= {*OZONE, *TITANIC}
    glm = smf.glm("survived ~ pclass + sex + age", TITANIC, family=sm.families.Binomial()).fit()
    assert_close(importance(glm).sum(), 1 - glm.deviance / glm.null_deviance)


def test_pmvd_gives_a_zero_coefficient_zero():
    full = smf.ols(FORMULA, OZONE).fit()
    without = OZONE.assign(O3=OZONE["O3"] - full.params["vh"] * OZONE["vh"])
    table = importance(smf.ols(FORMULA, without).fit(), ["pmvd", "lmg"])
    assert table.loc["vh", "pmvd"] < 1e-10 < 0.05 < table.loc["vh", "lmg"]


def test_arms_importance_is_the_weighted_mean_of_the_submodels_lmg():
    model = arms(FORMULA, OZONE, splits=3, keep=3, random_state=0)
    want = pd.Series(0.0, NAMES)
    for label, weight in model.weights.items():
        want = want.add(weight * by_every_order(label.split(" + "), False), fill_value=0)
    assert_close(importance(model, "arms")["arms"][NAMES], want[NAMES])


def test_permutation_importance_has_its_closed_form():
    model = smf.ols(FORMULA, OZONE).fit()
    table = importance(model, "permutation", repeats=200, random_state=0)
    want = 2 * model.params[NAMES] ** 2 * OZONE[NAMES].var() / OZONE["O3"].var()
    assert ((table["permutation"] - want).abs() < 4 * table["permutation_se"]).all()


def test_evimp_criteria_stand_beside_the_others():
    model = earth("survived ~ .", TITANIC, degree=2)
    table = importance(model, ["lmg", "nsubsets", "gcv"])
    assert_close(table["gcv"], evimp(model, trim=False, by_variable=True)["gcv"][table.index])
    assert_close(table.plot().axes[0].lines[0].get_xdata(), table["lmg"])


def test_many_variables_are_sampled_or_refused():
    frame = friedman(300, 17)
    model = sm.OLS(frame["y"], sm.add_constant(frame.iloc[:, :17])).fit()
    with pytest.warns(EarthWarning, match="exact up to 15"):
        table = importance(model, random_state=0)
    assert_close(table["lmg"].sum(), model.rsquared)
    assert table.index[0] == "x3"
    with pytest.raises(EarthError, match="up to 15"):
        importance(model, "pmvd")


def test_permutation_alone_factorises_nothing(ozone, monkeypatch):
    model = earth("O3 ~ temp + ibh", ozone)
    monkeypatch.delattr(np.linalg, "qr")
    assert importance(model, "permutation", repeats=2).index[0] == "temp"
