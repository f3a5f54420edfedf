"""Cox's model, against R's survival package and statsmodels."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, recorded
from outcomes import cancer, kinked, on_lines
from statsmodels.duration.hazard_regression import PHReg

from earthpy import EarthError, EarthWarning, bag_earth, boost_earth, earth, fda, short_earth
from earthpy._losses.cox import Cox
from earthpy._losses.families import Family

R = recorded("outcomes")["cox"]
TERMS = ["few", "low", "hormon", "age"]
TIMED = "Surv(time, event) ~ x + z"


@pytest.fixture(scope="module", params=list(R))
def pair(request):
    """Our model of R's terms, and R's results."""
    want = R[request.param]
    formula = f"{want['left']} ~ {' + '.join(TERMS)} {want['more']}"
    return on_lines(formula, cancer(), weights="w" if want["weighted"] else None), want


def test_coefficients_and_likelihood_are_coxphs(pair):
    model, want = pair
    assert_close(model.coefficients[TERMS], want["coefficients"], 1e-6)
    assert_close(model.hazard_ratios[TERMS], np.exp(want["coefficients"]), 1e-6)
    assert_close(model.loglik, want["loglik"][1], 1e-10)
    assert_close(model.glm_stats["nulldev"] - model.deviance(), 2 * np.diff(want["loglik"]), 1e-8)
    assert_close(model.residuals[:40], want["martingale"], 1e-6)
    assert_close(model.concordance, want["harrell"], 1e-10)


def test_curves_are_survfits(pair):
    model, want = pair
    new = cancer().iloc[[0, 1, 29, 399, 685]]
    for kind in ("survival", "cumhaz"):
        found = model.predict(new, type=kind, times=want["times"])
        assert found.index.equals(new.index)
        assert found.columns.tolist() == want["times"]
        assert_close(found, want[kind], 1e-6)
    np.testing.assert_array_equal(
        model.predict(new, type="median"), np.array(want["median"], float)
    )


def test_limits_of_the_risk_have_coxphs_errors():
    frame = cancer()
    model = on_lines("Surv(months, status) ~ few + low + hormon + age", frame)
    rows = pd.DataFrame([frame[TERMS].mean()] * 4) + np.eye(4)
    limits = model.predict(rows, interval="cint")
    assert_close(limits["fit"], R["ties"]["coefficients"], 1e-6)
    assert_close((limits["upr"] - limits["fit"]) / 1.959964, R["ties"]["errors"], 1e-4)
    assert_close(model.predict(rows, type="risk", interval="cint"), np.exp(limits))


@pytest.mark.parametrize("name", ["plain", "ties", "strata", "late"])
def test_schoenfeld_residuals_are_rs(name):
    want = R[name]
    model = on_lines(f"{want['left']} ~ {' + '.join(TERMS)} {want['more']}", cancer())
    found = model.plot_schoenfeld(draw=False)
    for k, term in enumerate(TERMS):
        scaled = np.sort(found[term]["residual"] * want["coefficients"][k])[::10]
        assert_close(scaled, np.array(want["scaled_schoenfeld"])[:, k], 1e-5)


def test_the_selected_terms_have_statsmodels_coefficients():
    frame = cancer()
    right = "age + size + nodes + pgr + hormon + strata(meno)"
    model = earth(f"Surv(entry, months, status) ~ {right}", frame, degree=2)
    assert len(model.coefficients) > 2
    # statsmodels has a row at risk at the moment of its entry, and R does not.
    peer = PHReg(
        frame["months"], model.bx.iloc[:, 1:], frame["status"], frame["entry"] + 0.5, frame["meno"],
        ties="efron",
    ).fit()  # fmt: skip
    assert_close(model.coefficients[1:], peer.params, 1e-6)
    assert_close(model.loglik, peer.llf, 1e-10)
    assert model.predict().mean() == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_slopes_and_curvature_are_the_deviances(seed):
    rng = np.random.default_rng(seed)
    frame = cancer().sample(60, random_state=seed)
    y = on_lines(
        "Surv(entry, months, status) ~ age + strata(meno)", frame
    )._record.data.sample.outcome
    loss, weights = Cox(Family("cox", "log")), rng.uniform(0.5, 2, 60) * (rng.random(60) > 0.1)
    eta, way = rng.normal(size=(2, 1, 60))
    low, mid, high = (loss.values(y, eta + h * way, weights).sum() / 2 for h in (-1e-3, 0, 1e-3))
    point = loss.at(y, eta, weights)
    assert_close((point.slopes * way).sum(), (low - high) / 2e-3, 1e-5)
    curvature = (point.curvatures * way**2).sum() - point.coupling(way).item()
    assert_close(curvature, (low + high - 2 * mid) / 1e-6, 1e-5)


def test_a_null_variable_is_seldom_chosen_and_a_kink_is_found():
    models = [earth(TIMED, kinked(seed=seed)) for seed in range(40)]
    assert np.mean([model.term_table()["predictor"].eq("z").any() for model in models]) <= 0.1
    rows = pd.DataFrame({"x": [0.1, 0.4, 0.6, 0.9], "z": 0.5})
    rises = np.array([np.diff(model.predict(rows))[::2] / 0.3 for model in models])
    assert np.median(rises, axis=0) == pytest.approx([0, 4], abs=0.3)
    assert (rises[:, 1] - rises[:, 0] > 2).mean() >= 0.9


def test_the_charge_follows_the_events_and_not_the_rows():
    frame = kinked()
    unseen = frame.assign(time=0.0, event=0)
    charges = [
        earth(TIMED, rows)._record.fit.by_loss.charge
        for rows in (frame, pd.concat([frame, *[unseen] * 9]))
    ]
    assert charges == pytest.approx([np.log(frame["event"].sum() + 100) + 2] * 2, rel=0.05)


@pytest.mark.parametrize("fit", [boost_earth, short_earth])
def test_the_other_learners_find_the_hazard(fit):
    model, new = fit(TIMED, kinked(1500), degree=1, random_state=0), kinked(seed=1)
    truth = 4 * np.maximum(new["x"] - 0.5, 0)
    assert (model.predict(new, type="link") - truth).std() < 0.25 * truth.std()
    survival = model.predict(new, type="survival", times=0.3)[0.3]
    assert np.abs(survival - np.exp(-0.3 * np.exp(truth))).mean() < 0.03
    assert model.predict(type="link").mean() == pytest.approx(0, abs=1e-9)
    assert_close(model.predict(new), model.predict(new, type="risk"))
    assert "Held-out concordance" in str(model)


@pytest.mark.parametrize(
    "left",
    [
        "Surv(time, coded)", "Surv(time, event == 1)", "Surv(time, flag)", "Surv(span, event)",
        "Surv(event = event, time = time)", "Surv(0 * x, time, event, type = 'counting')",
    ],
)  # fmt: skip
def test_every_way_to_write_it_gives_one_model(left):
    frame = kinked(200)
    frame = frame.assign(
        coded=frame["event"] + 1, flag=frame["event"] == 1, span=pd.to_timedelta(frame["time"], "D")
    )
    model, want = earth(f"{left} ~ x + z", frame), earth(TIMED, frame)
    assert_close(model.predict(frame), want.predict(frame))
    censored = frame[frame["event"] == 0]  # a column of ones, if they are coded 1 and 2
    assert "Events 0" in " ".join(model.summary(newdata=censored, layout="r").as_text().split())


def test_a_dot_leaves_out_the_times_and_the_strata():
    model = earth("Surv(time, event) ~ . + strata(grade)", kinked())
    assert model.namesx == ["x", "z"]
    assert model.baseline_hazard["stratum"].unique().tolist() == [f"grade={k}" for k in range(4)]
    assert len(model.predict({"x": [0.3], "z": [0.1]})) == 1
    with pytest.raises(EarthError, match="grade"):
        model.predict({"x": [0.3], "z": [0.1]}, type="median")


def test_a_curve_is_held_flat_with_a_warning_beyond_the_follow_up():
    model, row = earth(TIMED, frame := kinked()), {"x": [0.3], "z": [0.1]}
    with pytest.warns(EarthWarning, match="followed only until"):
        far = model.predict(row, type="survival", times=[0, 1000])
    assert far.to_numpy().tolist() == [[1, model.predict(row, type="survival").iloc[0, -1]]]
    assert model.baseline_hazard["time"].max() == frame["time"].max()


def spoilt(column, value):
    frame = kinked(50).assign(start=0.0).astype({"event": float}).set_axis(range(100, 150))
    frame.loc[107, column] = value
    return frame


@pytest.mark.parametrize(
    ("formula", "frame", "message"),
    [
        (TIMED, spoilt("time", -1), "'time' has a negative time, -1, in row 107"),
        (TIMED, spoilt("time", np.nan), r"'time' has a missing value \(NaN\) in row 107"),
        (TIMED, spoilt("time", np.inf), "'time' has an infinite time, inf, in row 107"),
        (TIMED, spoilt("event", np.nan), r"'event' has a missing value \(NaN\) in row 107"),
        (TIMED, spoilt("event", 2), "'event' has the code 2 in row 107"),
        (TIMED, kinked(50).assign(event=0), "'event' has no event in any of the 50 rows"),
        (TIMED, kinked(50).assign(event="dead"), 'event == "dead"'),
        ("Surv(start, time, event) ~ x", spoilt("start", 99), "'time' .*'start', in row 107"),
        ("Surv(start, time, event) ~ x", spoilt("start", -2), "'start' has a negative time"),
        (f"{TIMED} + strata(start)", spoilt("start", np.nan), "'start' has a missing value"),
        (f"{TIMED}:strata(grade)", kinked(50), "a term of its own"),
        ("Surv(time, event, type = 'left') ~ x", kinked(50), "order of the events"),
        ("Surv(time, event, x, z) ~ x", kinked(50), r"must be Surv\(time, event\)"),
    ],
)  # fmt: skip
def test_bad_times_are_refused_by_column_and_row(formula, frame, message):
    with pytest.raises(EarthError, match=message):
        earth(formula, frame)


def test_a_bad_row_can_be_left_out():
    want = earth(TIMED, kinked(50).drop(7), nk=3).coefficients
    assert_close(earth(TIMED, spoilt("time", -1), subset="time >= 0", nk=3).coefficients, want)
    with pytest.warns(EarthWarning, match="1 of 50 rows"):
        model = earth(TIMED, spoilt("time", np.nan), na_action="omit", nk=3)
    assert_close(model.coefficients, want)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: earth(TIMED, d, glm="poisson"), "leave glm out"),
        (lambda d: earth(TIMED, d, loss="huber"), "leave loss out"),
        (lambda d: earth(TIMED, d, varmod_method="lm"), "bootstrap"),
        (lambda d: earth("time ~ x", d, glm="cox"), "needs a left side"),
        (lambda d: bag_earth(TIMED, d), "no hazard ratio"),
        (lambda d: fda(TIMED, d), "Surv"),
        (lambda d: earth(TIMED, d).predict(times=1), "times goes with"),
        (lambda d: earth(TIMED, d).predict(type="survival", times=-1), "not negative"),
        (lambda d: earth("time ~ x", d).predict(type="survival"), "needs a model of times"),
        (lambda d: earth(TIMED, d).cv_scores(), "nfold"),
    ],
)
def test_what_does_not_apply_is_refused(call, message):
    with pytest.raises(EarthError, match=message):
        call(kinked(60))


def test_a_group_with_no_events_warns_of_its_coefficient():
    frame = kinked(200).assign(cured=lambda d: 1 * (d["z"] > 0.7))
    with pytest.warns(EarthWarning, match="arbitrarily large"):
        earth("Surv(time, event * (1 - cured)) ~ x + cured", frame)


def test_the_order_in_which_rows_are_summed_changes_nothing(monkeypatch):
    formula, frame = "Surv(entry, months, status) ~ nodes + pgr + strata(meno)", cancer()
    want = earth(formula, frame, weights="w", offset="dose")
    monkeypatch.setattr("earthpy._losses.cox._MANY_TIMES", 0)
    assert_close(earth(formula, frame, weights="w", offset="dose").predict(), want.predict())


def test_one_event_is_too_few_for_a_short_formula():
    frame = kinked(100).assign(event=np.arange(100) == 3)
    assert len(short_earth(TIMED, frame, terms=2, degree=1, random_state=0).terms) == 1
