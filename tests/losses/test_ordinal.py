"""Proportional odds, against MASS::polr and statsmodels."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, recorded
from outcomes import cancer, kinked, on_lines
from scipy.special import expit
from statsmodels.miscmodels.ordinal_model import OrderedModel

from earthpy import EarthError, EarthWarning, boost_earth, earth, short_earth
from earthpy.datasets import load_dataset

R = recorded("outcomes")
GRADED = "grade ~ x + z"
WORDS = np.array(["poor", "fair", "good", "best"])


@pytest.mark.parametrize("name", list(R["polr"]))
def test_it_is_polrs_model(name):
    want, frame = R["polr"][name], cancer()
    formula = f"pmin(nodes, 5) ~ low + size + hormon {want['more']}"
    model = on_lines(formula, frame, glm="ordinal", weights="w" if want["weighted"] else None)
    assert_close(model.coefficients[["low", "size", "hormon"]], want["coefficients"], 1e-4)
    assert model.coefficients["(Intercept)"] == 0
    assert_close(model.thresholds, want["zeta"], 1e-4)
    assert_close([model.loglik, model.glm_stats["aic"].item()], [want["loglik"], want["aic"]], 1e-9)
    assert_close(model.predict(frame[:5], type="response"), want["probabilities"], 1e-4)


def test_frequencies_give_the_textbook_model():
    housing, want = load_dataset("housing"), R["housing"]
    options = {"glm": "ordinal", "weights": "Freq", "frequency_weights": True}
    model = on_lines("Sat ~ Infl + Type + Cont", housing, **options)
    assert_close(model.coefficients[model.namesx], want["coefficients"], 1e-5)
    assert_close(model.deviance(), want["deviance"], 1e-10)
    assert model.thresholds.index.tolist() == ["Low|Medium", "Medium|High"]


def test_the_selected_terms_have_statsmodels_fit():
    frame = kinked(400, effect=3)
    model = earth(GRADED, frame, glm="ordinal")
    peer = OrderedModel(frame["grade"], model.bx.iloc[:, 1:], distr="logit")
    peer = peer.fit(method="newton", disp=False)
    assert_close(model.loglik, peer.llf, 1e-9)
    assert_close(model.predict(frame, type="response"), peer.predict(), 1e-5)
    shares = frame["grade"].value_counts()
    assert_close(model.glm_stats["nulldev"], -2 * shares @ np.log(shares / 400), 1e-9)


def test_the_order_is_the_categoricals():
    frame = kinked(300)
    words = frame.assign(grade=pd.Categorical(WORDS[frame["grade"]], WORDS, ordered=True))
    named, numbered = (earth(GRADED, rows, glm="ordinal") for rows in (words, frame))
    probabilities = named.predict(words, type="response")
    assert probabilities.columns.tolist() == WORDS.tolist()
    assert_close(probabilities, numbered.predict(frame, type="response"))
    assert numbered.levels == [0, 1, 2, 3]
    classes = numbered.predict(frame, type="class")
    assert named.predict(words, type="class").tolist() == WORDS[classes].tolist()
    assert named.confusion().to_numpy().trace() == (classes == frame["grade"]).sum()


def test_two_classes_are_logistic_regression():
    frame = kinked(300)
    model = on_lines("event ~ x + z", frame, glm="ordinal")
    want = on_lines("event ~ x + z", frame, glm="binomial").predict(type="response")
    assert_close(model.predict(type="response"), np.column_stack([1 - want, want]), 1e-6)


def test_a_class_without_rows_keeps_its_column():
    frame = kinked(300)
    wider = frame.assign(grade=pd.Categorical(2 * frame["grade"], range(-1, 8), ordered=True))
    found = earth(GRADED, wider, glm="ordinal").predict(type="response")
    assert found[["-1", "1", "3", "5", "7"]].max(axis=None) < 1e-5
    assert_close(
        found[list("0246")], earth(GRADED, frame, glm="ordinal").predict(type="response"), 1e-4
    )


@pytest.mark.parametrize("fit", [earth, boost_earth, short_earth])
def test_every_learner_finds_the_probabilities(fit):
    model = fit(GRADED, kinked(1500, effect=2), glm="ordinal", degree=1, random_state=0)
    new = kinked(seed=1)
    below = expit(np.array([-0.5, 0.7, 2]) - 8 * np.maximum(new[["x"]] - 0.5, 0).to_numpy())
    found = model.predict(new, type="response")
    assert np.abs(found - np.diff(below, prepend=0, append=1)).mean(axis=None) < 0.02
    assert_close(found.sum(axis=1), np.ones(len(new)), 1e-14)
    score = model.predict(new, type="link").to_numpy()[:, None]
    assert_close(found.cumsum(axis=1).iloc[:, :-1], expit(model.thresholds.to_numpy() - score))
    step = model.predict(new.assign(x=new["x"] + 1e-7), type="response") - found
    assert_close(model.gradient(new, type="response", nresponse="2")["x"], step["2"] / 1e-7, 1e-4)


def test_each_length_of_a_short_formula_has_its_own_thresholds():
    frame = kinked(500, effect=4)
    model = short_earth(GRADED, frame, glm="ordinal", terms=2, degree=1, random_state=0)
    shares = frame["grade"].value_counts(normalize=True).sort_index()
    assert_close(model.at_length(0).predict(frame[:1]), [shares], 1e-6)
    assert model.lengths["explained"][0] == pytest.approx(0, abs=0.01)


def test_folds_measure_from_the_thresholds_alone():
    model = earth(GRADED, kinked(400, effect=4), glm="ordinal", nfold=4, random_state=0)
    share = model.loss_stats["ratio"].item()
    assert model.cv_loss_ratio_tab.loc["mean", "mean"] == pytest.approx(share, abs=0.03)


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("words ~ x", {}, r"ordered=True"),
        ("factor(words) ~ x", {}, r"ordered=True"),
        ("time ~ x", {}, "from 2 to 100 classes, and 'time' has 150"),
        ("grade + event ~ x", {}, "one column"),
        (GRADED, {"loss": "squared"}, "leave loss out"),
        (GRADED, {"monotone": {"x": {3: 1}}}, "one sign"),
    ],
)
def test_what_has_no_order_is_refused(formula, options, message):
    frame = kinked(150).assign(words=lambda d: WORDS[d["grade"]])
    with pytest.raises(EarthError, match=message):
        earth(formula, frame, glm="ordinal", **options)


def test_classes_that_a_variable_parts_are_predicted_with_a_warning():
    frame = kinked(300).assign(grade=lambda rows: (4 * rows["x"]).astype(int))
    with pytest.warns(EarthWarning, match="separation"):
        model = earth(GRADED, frame, glm="ordinal")
    assert model.predict(type="class").tolist() == frame["grade"].tolist()
    shares = frame["grade"].value_counts()
    assert_close(model.glm_stats["nulldev"], -2 * shares @ np.log(shares / 300), 1e-9)
