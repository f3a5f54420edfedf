"""A GLM's confidence and prediction intervals."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import assert_close, rates, three_classes
from scipy.special import expit, logit

from earthpy import earth, load, plotmo
from earthpy.datasets import load_dataset

RATE = "y ~ a + b + offset(log(t))"


@pytest.mark.parametrize("loss", ["squared", "deviance"])
@pytest.mark.parametrize("glm", ["poisson", "quasipoisson", {"family": "Gamma", "link": "log"}])
def test_cint_is_statsmodels(glm, loss, tmp_path):
    frame, new = rates(theta=5).eval("y = y + 1").assign(w=np.tile([1, 3], 1000)), rates(20, 1)
    model = earth(RATE, frame, glm=glm, loss=loss, weights="w")
    own = sm.GLM(frame["y"], model.bx, model.family(), exposure=frame["t"], var_weights=frame["w"])
    want = own.fit(scale=1.0 if glm == "poisson" else "X2", tol=1e-12)
    want = want.get_prediction(model.model_matrix(new), exposure=new["t"]).conf_int(alpha=0.1)
    model.save(tmp_path / "model.json")
    for each in (model, load(tmp_path / "model.json")):
        got = each.predict(new, type="response", interval="cint", level=0.9)
        assert_close(got[["lwr", "upr"]], want, 1e-4)
        assert_close(each.predict(new, interval="cint", level=0.9), np.log(got))


def test_a_class_s_cint_is_the_delta_method_s():
    frame = three_classes()
    model = earth("y ~ a + b", frame, glm={"family": "multinomial", "ridge": 0})
    want, row = sm.MNLogit(frame["y"], model.bx).fit(disp=0), model.bx.to_numpy()[:1]

    def log_odds(flat):
        return logit(want.model.predict(flat.reshape(2, -1).T, row)[0])

    flat = want.params.to_numpy().T.ravel()
    slopes = np.array([log_odds(flat + h) - log_odds(flat - h) for h in 1e-6 * np.eye(len(flat))])
    sd = np.sqrt(np.einsum("ik,ij,jk->k", slopes, want.cov_params(), slopes)) / 2e-6
    got = model.predict(frame[:1], type="response", interval="cint").xs("upr", axis=1, level=1)
    assert_close(got, expit(log_odds(flat) + 1.959964 * sd), 1e-5)


def draw(name, mean, weights, rng):
    if name == "tweedie":  # of power 1.5 and dispersion 1
        return rng.gamma(rng.poisson(2 * weights * mean**0.5), mean**0.5 / 2 / weights)
    return {
        "poisson": lambda: rng.poisson(mean * weights) / weights,
        "negative.binomial": lambda: rng.negative_binomial(3 * weights, 3 / (3 + mean)) / weights,
        "Gamma": lambda: rng.gamma(3 * weights, mean / 3 / weights),
        "inverse.gaussian": lambda: rng.wald(mean, 50 * weights),
        "gaussian": lambda: rng.normal(mean, 0.2 / weights**0.5),
    }[name]()


@pytest.mark.parametrize(
    "name", ["poisson", "negative.binomial", "Gamma", "inverse.gaussian", "gaussian", "tweedie"]
)
def test_pint_covers_at_every_exposure_and_weight(name):
    rng, frame = np.random.default_rng(1), rates(8000).assign(w=np.tile([1, 4], 4000))
    frame["y"] = draw(name, 3 * frame["t"] * frame["rate"], frame["w"], rng)
    glm = {"family": name, "link": "log", "var_power": 1.5 if name == "tweedie" else None}
    glm["theta"] = 3 if name == "negative.binomial" else None
    model, new = earth(RATE, frame[:4000], glm=glm, loss="deviance", weights="w"), frame[4000:]
    got = model.predict(new, type="response", interval="pint", level=0.8, weights="w")
    for rows in (new["t"] < 3, new["t"] > 7, new["w"] == 1, new["w"] == 4):
        y, lwr, upr = new["y"][rows], got["lwr"][rows], got["upr"][rows]
        # Counts tie with the limits, which must be the innermost that leave out a tenth.
        assert max((y < lwr).mean(), (y > upr).mean()) < 0.125
        assert min((y <= lwr).mean(), (y >= upr).mean()) > 0.075


def test_pint_of_a_pair_needs_its_trials():
    frame = load_dataset("Insurance")
    model = earth("Claims + I(Holders - Claims) ~ Age + Group", frame, glm="binomial")
    with pytest.raises(ValueError, match="their trials"):
        model.predict(frame, type="response", interval="pint")
    got = model.predict(frame, type="response", interval="pint", weights="Holders")
    pd.testing.assert_frame_equal(got, model.predict(type="response", interval="pint"))
    assert (frame["Claims"] / frame["Holders"]).between(got["lwr"], got["upr"]).mean() > 0.9


def test_plotmo_draws_both_bands():
    model = earth(RATE, rates(), glm="poisson", loss="deviance")
    table = plotmo(model, level=0.9, draw=False)["a"]
    new = pd.DataFrame({"a": table.index}).assign(**rates()[["b", "t"]].median())
    for interval, columns in (("pint", ["lwr", "upr"]), ("cint", ["cint_lwr", "cint_upr"])):
        want = model.predict(new, type="response", interval=interval, level=0.9)
        assert_close(table[columns], want[["lwr", "upr"]])


def test_refusals(titanic):
    counts = earth("sibsp ~ age", titanic, glm="poisson")
    classes = earth("sex ~ age", titanic, glm="binomial")
    for model, options, words in (
        (counts, {"interval": "pint"}, "type='response'"),
        (counts, {"interval": "se"}, "type='earth'"),
        (counts, {"weights": "age"}, "only for a GLM's"),
        (counts, {"interval": "pint", "type": "response", "weights": "sibsp"}, "above 0"),
        (classes, {"interval": "pint", "type": "response"}, "no prediction interval"),
    ):
        with pytest.raises(ValueError, match=words):
            model.predict(titanic, **options)
