"""The bootstrap of boosted and bagged models."""

import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close

from earthpy import EarthError, bag_earth, boost_earth, load, plotmo, plotres

MAKERS = {
    "boost": lambda *call, **more: boost_earth(*call, degree=1, random_state=0, **more),
    "bag": lambda *call, **more: bag_earth(*call, n_models=3, random_state=0, **more),
}


def two_groups(n=400):
    """Only g matters, so the means' limits have a closed form."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"g": np.arange(n) % 2, "x": rng.uniform(size=n)})
    frame["w"] = rng.choice([0.2, 5], n)
    return frame.assign(y=5 * frame["g"] + rng.normal(size=n))


@pytest.mark.parametrize("kind", MAKERS)
def test_limits_are_those_of_a_weighted_mean(kind, tmp_path):
    frame, new = two_groups(), {"g": [0]}
    model = MAKERS[kind]("y ~ g", frame, weights="w")
    boot = model.bootstrap(60, random_state=0)
    fit, lwr, upr = boot.predict(new, level=0.8).iloc[0]
    rows = frame[frame["g"] == 0]
    error = np.sqrt(((rows["w"] * rows["y"]) ** 2).sum()) / rows["w"].sum()
    assert fit == model.predict(new).iloc[0]
    assert upr - lwr == pytest.approx(2 * 1.2816 * error, rel=0.3)
    boot.save(tmp_path / "boot.json")
    for clone in (load(tmp_path / "boot.json"), pickle.loads(pickle.dumps(boot))):
        assert clone.predict(new).equals(boot.predict(new))


@pytest.mark.parametrize("kind", MAKERS)
def test_it_has_slopes_contrasts_tables_and_plots(kind):
    frame = two_groups(150).assign(y=lambda rows: rows["y"] + 20 * np.maximum(rows["x"] - 0.5, 0))
    model = MAKERS[kind]("y ~ g + x", frame)
    boot = model.bootstrap(9, groups=np.arange(150) // 3, random_state=0)
    _, lwr, upr = boot.contrast({"g": 1, "x": 0.2}, {"g": 0, "x": 0.2}, level=0.8).iloc[0]
    assert 4 < lwr < upr < 6
    assert_close(boot.gradient(frame[:4], level=0.8)["x", "fit"], model.gradient(frame[:4])["x"])
    assert boot.inclusion["share"][["g", "x"]].tolist() == [1, 1]
    assert {"lwr", "upr"} <= {*boot.segments(level=0.8)}
    assert "50 groups" in str(boot)
    assert "cint_lwr" in plotmo(boot, level=0.8, draw=False)["x"]
    assert boot.plot().axes
    assert plotres(boot).axes


def test_a_resamples_repeats_do_not_make_boosting_fit_noise():
    frame = two_groups(200).assign(y=np.random.default_rng(1).normal(size=200))
    boot = MAKERS["boost"]("y ~ x", frame).bootstrap(5, random_state=0)
    assert np.median([fit.stages for fit in boot._record.fits]) < 200
    assert len({fit.coefficients[0, 0] for fit in boot._record.fits}) == 5


def test_a_bag_of_glms_has_no_link():
    frame = two_groups(100).assign(y=lambda rows: rows["y"].abs().round())
    boot = MAKERS["bag"]("y ~ g", frame, glm="poisson").bootstrap(3, random_state=0)
    for ask in (boot.predict, boot.gradient):
        with pytest.raises(EarthError, match="pass type='response'"):
            ask(level=0.5, type="link")


def test_an_indicator_has_no_knots():
    boot = MAKERS["boost"]("y ~ g + x", two_groups()).bootstrap(3, random_state=0)
    assert boot.inclusion.loc["g", "share"] == 1
    assert "g" not in set(boot.knots["variable"])


def test_a_bag_of_glms_refers_segments_to_what_it_has():
    frame = two_groups().assign(y=lambda rows: rows["y"].abs().round())
    boot = MAKERS["bag"]("y ~ g + x", frame, glm="poisson").bootstrap(3, random_state=0)
    with pytest.raises(EarthError, match=r"gradient\(type='response'\)"):
        boot.segments(level=0.5)
    assert boot.gradient(frame[:2], type="response", level=0.5).notna().all(axis=None)
