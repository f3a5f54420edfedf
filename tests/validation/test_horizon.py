"""The scores of a Cox model, against R and the textbook."""

import numpy as np
import pytest
from helpers import assert_close, recorded
from outcomes import cancer, kinked, on_lines

from earthpy import EarthError, boost_earth, earth, validate

R = recorded("outcomes")
RIGHT = "few + low + hormon + age"
TIMED = "Surv(time, event) ~ x + z"
pytestmark = pytest.mark.filterwarnings("ignore:Boosting was still gaining")


@pytest.mark.parametrize("name", ["plain", "ties", "strata", "weights", "offset"])
def test_validation_has_rs_likelihood_and_concordances(name):
    want, frame = R["cox"][name], cancer()
    weights = "w" if want["weighted"] else None
    model = on_lines(f"{want['left']} ~ {RIGHT} {want['more']}", frame, weights=weights)
    scores = validate(model, frame, weights=weights).scores.iloc[0]
    found = scores[["log_likelihood", "harrell_c", "uno_c"]]
    assert_close(found, [want["loglik"][1], want["harrell"], want["uno"]], 1e-9)
    cut = validate(model, frame, weights=weights, horizon=want["times"][2]).scores.iloc[0]
    assert_close(cut["uno_c"], want["uno_cut"], 1e-9)


def product_limit(times, is_counted, at):
    """Kaplan and Meier's estimate, for times without ties."""
    steps = [1 - 1 / (times >= t).sum() for t in times[is_counted] if t <= at]
    return np.prod(steps)


def test_the_brier_score_and_calibration_are_the_textbooks():
    model, new = earth(TIMED, kinked()), kinked(150, seed=1)
    report = validate(model, new, horizon=0.4, bins=3)
    chances = 1 - model.predict(new, type="survival", times=0.4)[0.4].to_numpy()
    times, events = new["time"].to_numpy(), new["event"].to_numpy() == 1
    errors = [
        (1 - p) ** 2 * event / product_limit(times, ~events, t) if t <= 0.4
        else p**2 / product_limit(times, ~events, 0.4)
        for p, t, event in zip(chances, times, events, strict=True)
    ]  # fmt: skip
    assert_close(report.scores["brier"], np.mean(errors))
    assert_close(
        report.scores["horizon_balance"], chances.mean() / (1 - product_limit(times, events, 0.4))
    )
    groups = np.split(np.argsort(chances), report.calibration["rows"].cumsum()[:-1])
    actual = [1 - product_limit(times[rows], events[rows], 0.4) for rows in groups]
    assert_close(report.calibration["actual"], actual)
    assert_close(report.calibration["predicted"], [chances[rows].mean() for rows in groups])
    assert "Uno" in report.to_html()


def test_validation_compares_risks_from_elsewhere_and_refuses_what_it_cannot_know():
    model, new = earth(TIMED, kinked()), kinked(200, seed=1)
    scores = validate({"ours": model, "theirs": 7 * model.predict(new, type="risk")}, new).scores
    assert_close(scores.loc["theirs", "harrell_c"], scores.loc["ours", "harrell_c"])
    for rows, options, message in [
        (new, {"horizon": 99}, "followed only until"),
        (new.assign(event=0), {}, "no event"),
        (new.assign(time=-new["time"]), {}, "'time' has a negative time.* in row 0"),
        (new, {"exposure": "z"}, "times are the exposure"),
    ]:
        with pytest.raises(EarthError, match=message):
            validate(model, rows, **options)
    with pytest.raises(EarthError, match="horizon needs a model of times"):
        validate(earth("time ~ x", new), new, horizon=1)


def test_a_folds_scores_are_those_of_its_model_on_its_rows():
    frame = kinked(300)
    model = earth(TIMED, frame, nfold=3, random_state=0)
    found, folds = model.cv_scores(0.3), model.cv_groups[0]
    for k in range(3):
        want = validate(earth(TIMED, frame[folds != k]), frame[folds == k], horizon=0.3).scores
        assert_close(found.iloc[k, :-1], want[found.columns[:-1]])
    assert f"{model.cv_scores().loc['mean', 'harrell_c']:.3f}" in str(model.summary())
    boosted = boost_earth(TIMED, frame, degree=1, max_stages=20, random_state=0)
    assert boosted.cv_scores().loc["mean", "harrell_c"] < boosted.concordance
