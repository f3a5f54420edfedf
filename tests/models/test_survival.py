"""A Cox model's plots, files and ratios."""

import pickle

import numpy as np
import pytest
from helpers import assert_close, recorded
from outcomes import cancer, kinked, on_lines

from earthpy import EarthError, earth, importance, load, plotmo, short_earth

R = recorded("outcomes")
RIGHT = "few + low + hormon + age"
TIMED = "Surv(time, event) ~ x + z"
pytestmark = pytest.mark.filterwarnings("ignore:Boosting was still gaining")


@pytest.fixture(scope="module")
def stratified():
    return earth("Surv(months, status) ~ nodes + pgr + strata(meno, hormon)", cancer(), degree=2)


def test_risk_groups_have_survfits_curve():
    frame, want = cancer(), R["kaplan_meier"]
    model = on_lines(f"Surv(entry, months, status) ~ {RIGHT}", frame)
    table = model.plot_risk_groups(groups=1, draw=False)["Risk groups"].loc[1].loc[want["time"]]
    assert_close(
        table[["actual", "lwr", "upr"]].T, [want[k] for k in ("surv", "lower", "upper")], 1e-6
    )
    assert_close(table["predicted"], model.predict(type="survival", times=want["time"]).mean())
    last = model.plot_risk_groups(frame, draw=False)["Risk groups"].xs(24.0, level="time")
    assert last["actual"].is_monotonic_decreasing


def test_schoenfelds_trend_shows_an_effect_that_fades():
    frame = kinked(3000, effect=2)
    fading = frame.assign(x=frame["x"].where(frame["time"] < 0.1, frame["z"]))
    steady, faded = (
        earth("Surv(time, event) ~ x", rows).plot_schoenfeld(draw=False)["x"]
        for rows in (frame, fading)
    )
    assert ((steady["lwr"] < 1) & (steady["upr"] > 1)).mean() > 0.9
    assert faded["lwr"].iloc[0] > 1 > faded["upr"].iloc[-1]


def test_the_plots_draw(stratified):
    rows = cancer().iloc[[0, 400]].set_axis(["$a$", "_b"])
    curves = stratified.plot_survival(rows, draw=False)["Survival"]
    assert_close(curves.loc[24.0], stratified.predict(rows, type="survival", times=24))
    (ax,) = stratified.plot_survival(rows).axes
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["$a$", "_b"]
    assert len(stratified.plot_risk_groups().axes[0].collections) == 3
    assert len(stratified.plot_schoenfeld(2).axes) == 2
    assert plotmo(stratified).axes[0].get_ylabel() == "log relative hazard"
    assert len(stratified.plot(draw=False)) == 4
    assert importance(stratified).index[0] == "nodes"


def test_curves_outlive_the_rows(stratified, tmp_path):
    rows, asked = cancer()[::50], {"type": "survival", "times": [12, 36]}
    stratified.save(tmp_path / "model.json")
    for again in (load(tmp_path / "model.json"), pickle.loads(pickle.dumps(stratified))):
        assert again.predict(rows, **asked).equals(stratified.predict(rows, **asked))
        assert str(again.summary()) == str(stratified.summary())
    short = short_earth(TIMED, kinked(), terms=2, degree=1, max_stages=20, random_state=0)
    assert "Hazard ratio" in str(short)
    assert short.at_length(0).predict(type="median").nunique() == 1
    short.save(tmp_path / "short.json")
    with pytest.raises(EarthError, match="include_data=True"):
        load(tmp_path / "short.json").at_length(0).predict(kinked(3), type="median")


def test_ratios_are_of_hazards_or_of_odds():
    frame = kinked(300).assign(high=lambda d: d["x"] > 0.75)
    for formula, options, measure in [
        ("Surv(time, event) ~ high", {}, "Hazard ratio"),
        ("grade ~ high", {"glm": "ordinal"}, "Odds ratio"),
    ]:
        model = earth(formula, frame, **options)
        ratios = model.bootstrap(19, random_state=0).ratios()
        assert ratios.attrs["measure"] == measure
        assert_close(ratios["ratio"], np.exp(model.coefficients.iloc[1]))
        assert 1 < ratios["lwr"].item() < ratios["ratio"].item() < ratios["upr"].item()
