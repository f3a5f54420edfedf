"""Scores on new rows, confusion tables and calibration."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import assert_close, rates, spreading, three_classes
from sklearn import metrics
from sklearn.calibration import calibration_curve
from statsmodels.stats.proportion import proportion_confint

from earthpy import bag_earth, earth, fda, plot_calibration
from earthpy.estimators import EarthClassifier


def scores(model, new):
    section = model.summary(newdata=new)._sections[1]
    found = dict(zip(section.headings[1:], map(float, section.rows[0][1:]), strict=True))
    assert all(name in str(model.summary(newdata=new, layout="r")) for name in found)
    return found


@pytest.mark.filterwarnings("ignore:The GLM for 'cat' met perfect separation")
@pytest.mark.parametrize("glm", ["binomial", "multinomial"])
def test_scores_of_several_classes(glm):
    model, new = earth("y ~ a + b", three_classes(), glm=glm), three_classes(seed=1)
    p, got = model.predict(new, type="response"), scores(model, new)
    p = p.div(p.sum(axis=1), axis=0)
    assert_close(got["Accuracy"], metrics.accuracy_score(new["y"], p.idxmax(axis=1)), 1e-3)
    assert_close(got["AUC"], metrics.roc_auc_score(new["y"], p, multi_class="ovr"), 1e-3)
    assert_close(got["Log loss"], metrics.log_loss(new["y"], p), 1e-3)


def test_scores_of_two_classes_counts_and_quantiles(titanic):
    model, new = earth("survived ~ .", titanic[::2], glm="binomial"), titanic[1::2]
    p, y = model.predict(new, type="response"), new["survived"]
    loss = metrics.log_loss(y, p)
    want = [
        metrics.accuracy_score(y, p > 0.5),
        metrics.roc_auc_score(y, p),
        loss,
        2 * len(y) * loss,
    ]
    assert_close(list(scores(model, new).values()), want, 1e-3)
    assert list(scores(earth("survived ~ .", titanic), new)) == ["Accuracy", "AUC"]

    model, new = earth("y ~ a + offset(log(t))", rates(), glm="poisson"), rates(seed=1)
    want = sm.families.Poisson().deviance(new["y"], model.predict(new, type="response"))
    assert_close(scores(model, new)["Deviance"], want, 1e-3)

    model, new = earth("y ~ x", spreading(), loss="quantile", tau=0.9), spreading(seed=1)
    p = model.predict(new)
    want = [len(new) * metrics.mean_pinball_loss(new["y"], p, alpha=0.9), (new["y"] <= p).mean()]
    assert_close(list(scores(model, new).values()), want, 1e-3)


@pytest.mark.parametrize("fit", [earth, bag_earth])
def test_confusion(fit, titanic):
    more = {"n_models": 3} if fit is bag_earth else {}
    model, new = fit("y ~ a + b", three_classes(), glm="multinomial", **more), three_classes(seed=1)
    want = metrics.confusion_matrix(model.predict(new, type="class"), new["y"])
    assert (model.confusion(new) == want).all(axis=None)
    assert model.confusion().equals(model.confusion(three_classes()))
    two = fit("survived ~ .", titanic, glm="binomial", **more)
    want = pd.crosstab(two.predict(type="class", thresh=0.3), titanic["survived"])
    assert (two.confusion(thresh=0.3) == want.to_numpy()).all(axis=None)
    with pytest.raises(ValueError, match="response of classes"):
        fit("age ~ .", titanic, **more).confusion()


def test_calibration_is_scikit_learn_s():
    frame, new = three_classes(), three_classes(1001, seed=1)
    own = EarthClassifier(loss="deviance").fit(frame[["a", "b"]], frame["y"])
    other = fda("y ~ a + b", frame)
    for tables, p in (
        (plot_calibration(own, new, y="y", draw=False), own.predict_proba(new[["a", "b"]])),
        (plot_calibration(own.model_, new, draw=False), own.predict_proba(new[["a", "b"]])),
        (plot_calibration(other, new, draw=False), other.predict(new, type="posterior").to_numpy()),
    ):
        assert list(tables) == ["ant", "bee", "cat"]
        table = tables["bee"]
        share, mean = calibration_curve(new["y"] == "bee", p[:, 1], n_bins=10, strategy="quantile")
        assert_close(table[["observed", "predicted"]], np.column_stack([share, mean]))
        limits = proportion_confint(share * table["rows"], table["rows"], method="wilson")
        assert_close(table[["lwr", "upr"]], np.column_stack(limits), 1e-5)
    assert len(plot_calibration(own.model_).axes) == 3
    with pytest.raises(ValueError, match="model of classes"):
        plot_calibration(earth("a ~ b", frame))
