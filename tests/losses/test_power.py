"""Tweedie's power is the likeliest, as R's mgcv has it."""

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, recorded

from earthpy import EarthWarning, boost_earth, earth, load, short_earth
from earthpy._losses.power import _log_peaks
from earthpy.datasets import load_dataset

R = recorded("tweedie")
LINES = {"glm": "tweedie", "linpreds": True, "pmethod": "none", "thresh": 0}


def claims(power, n=2000, seed=0):
    """The cost for a year of exposure: a Poisson number of gamma amounts."""
    rng = np.random.default_rng(seed)
    x, years = rng.uniform(size=n), rng.uniform(0.1, 2, n)
    mean = np.exp(5 + 4 * np.abs(x - 0.4))
    numbers, shape = years * (mean / 400) ** (2 - power), (2 - power) / (power - 1)
    cost = rng.gamma(shape * rng.poisson(numbers), mean / numbers / shape)
    return pd.DataFrame({"x": x, "years": years, "cost": cost})


def test_the_series_is_mgcvs_density():
    for power, phi, want in pd.DataFrame(R["densities"]).to_numpy():
        got = _log_peaks(-np.log([phi * (2 - power)]), (2 - power) / (power - 1))
        assert got[0] == pytest.approx(want, abs=1e-7)


@pytest.mark.parametrize("loss", ["squared", "deviance"])
def test_the_power_is_mgcvs(loss):
    weighted = earth("y ~ x", pd.DataFrame(R["rows"]), weights="w", loss=loss, **LINES)
    assert weighted.var_power == round(R["weighted"], 3)
    motor = load_dataset("motorins").astype(float)
    names = ["Kilometres", "Zone", "Bonus"]
    formula = f"Payment ~ {' + '.join(names)} + offset(log(Insured))"
    model = earth(formula, motor, loss=loss, keep=names, **LINES)
    assert model.var_power == round(R["offset"], 3)


@pytest.mark.parametrize(("fit", "power"), [(earth, 1.15), (boost_earth, 1.7), (short_earth, 1.3)])
def test_every_model_finds_the_true_power_and_keeps_it(fit, power, tmp_path):
    frame = claims(power)
    options = {"terms": 2} if fit is short_earth else {"loss": "deviance"}
    model = fit("cost ~ x", frame, glm="tweedie", weights="years", random_state=0, **options)
    assert model.var_power == pytest.approx(power, abs=0.02)
    model.save(tmp_path / "model.json")
    for each in (model, load(tmp_path / "model.json")):
        assert f"Tweedie({model.var_power})" in str(each.summary())
    assert model.update(data=claims(1.5, 400)).var_power == pytest.approx(1.5, abs=0.06)


def test_the_printed_power_gives_the_same_fit_and_limits():
    frame = claims(1.6, 500)
    model = earth("cost ~ x", frame, glm="tweedie")
    given = earth("cost ~ x", frame, glm={"family": "tweedie", "var_power": model.var_power})
    assert_close(model.glm_list[0].bse, given.glm_list[0].bse)
    limits = [m.predict(frame[:9], type="response", interval="pint") for m in (model, given)]
    assert_close(*limits)


def test_a_frequency_on_dask_is_a_repeat_and_not_a_precision():
    frame = claims(1.3, 300).assign(n=np.tile([1, 2, 9], 100))
    options = {"glm": "tweedie", "knot_grid": 7, "nk": 3}
    lazy = dd.from_pandas(frame, 2)
    counted = earth("cost ~ x", lazy, weights="n", frequency_weights=True, **options)
    repeated = earth("cost ~ x", frame.loc[frame.index.repeat(frame["n"])], **options)
    assert counted.var_power == repeated.var_power
    assert counted.var_power != earth("cost ~ x", frame, weights="n", **options).var_power


@pytest.mark.parametrize("fit", [earth, boost_earth])
@pytest.mark.parametrize(("left", "cure"), [("count", "quasipoisson"), ("size", "Gamma")])
def test_a_power_at_its_limit_names_a_better_family(fit, left, cure):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.uniform(size=300), "count": rng.poisson(1, 300)})
    with pytest.warns(EarthWarning, match=f"limit.*{cure}"):
        fit(f"{left} ~ x", frame.assign(size=rng.lognormal(0, 1.5, 300)), glm="tweedie")


def test_several_responses_are_refused():
    with pytest.raises(ValueError, match="Give var_power"):
        earth("cost + years ~ x", claims(1.5, 50), glm="tweedie")
