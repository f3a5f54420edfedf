"""Every model of terms scores new rows with their weights, predicts lazily, and bootstraps."""

import dask.dataframe as dd
import pytest
from cases import CASES, every_case, table
from helpers import assert_close
from sklearn import metrics

from earthpy import EarthError, earth, fda, mda

NEW = table(1, 80).assign(w=lambda rows: rows.index % 3)
pytestmark = pytest.mark.filterwarnings("ignore:.* inverse link allows")


def has_terms(case):
    return case.takes("glm") and case.maker not in (fda, mda) and not case.is_estimator


def figures(summary):
    """The tables' cells, but for the number of rows and the totals."""
    cells = {}
    for section in summary._sections:
        for row in section.rows:
            cells |= {
                (row[0], name): cell for name, cell in zip(section.headings, row, strict=True)
            }
    return {key: cell for key, cell in cells.items() if key[1] != "cases"}


@every_case(lambda case: has_terms(case) and case.options.get("loss") != "huber")
def test_a_new_rows_weight_is_a_repeat(case):
    """Huber's weights are precisions. In Efron's likelihood, repeats tie and a weight does not."""
    model, repeated = case.fitted(), NEW.loc[NEW.index.repeat(NEW["w"])]
    weighted = figures(model.summary(newdata=NEW, weights="w"))
    by_efron = {("newdata", "Deviance"), ("newdata", "Log likelihood")} if case.is_timed else set()
    each = figures(model.summary(newdata=repeated))
    assert {key for key in weighted | each if weighted[key] != each[key]} == by_efron
    assert weighted != figures(model.summary(newdata=NEW))


@pytest.mark.filterwarnings("ignore:Boosting was still gaining")
@pytest.mark.parametrize("name", ["boosted binomial, inferred", "bag binomial"])
def test_weighted_scores_are_scikit_learns(name):
    model, is_yes = CASES[name].fitted(), NEW["answer"] == "yes"
    found = {
        k: float(v) for (_, k), v in figures(model.summary(newdata=NEW, weights="w")).items() if k
    }
    scorers = {"RSq": metrics.r2_score, "AUC": metrics.roc_auc_score, "Log loss": metrics.log_loss}
    for key, scorer in scorers.items():
        want = scorer(is_yes, model.predict(NEW), sample_weight=NEW["w"])
        assert found[key] == pytest.approx(want, abs=6e-4)
    for bad in ({"weights": "w"}, {"newdata": NEW, "weights": -NEW["w"]}):
        with pytest.raises(EarthError, match="weights"):
            model.summary(**bad)


@every_case(has_terms)
def test_a_lazy_prediction_is_the_eager_one(case):
    model, frame = case.fitted(), dd.from_pandas(NEW, npartitions=3)
    asked = [{"type": "response"}] + [{"type": "class"}] * case.has_classes
    if case.left == "amount" and case.maker is not earth and "tau" not in case.options:
        asked.append({"interval": "conformal", "level": 0.8})
    for how in asked:
        lazy = model.predict(frame, lazy=True, **how)
        assert lazy.npartitions == 3
        assert lazy.compute().equals(model.predict(NEW, **how))


@every_case(lambda case: case.maker in (fda, mda))
def test_a_discriminant_model_predicts_lazily(case):
    model, frame = case.fitted(), dd.from_pandas(NEW, npartitions=3)
    assert model.predict(frame, lazy=True).compute().equals(model.predict(NEW))
    lazy = model.predict(frame, type="posterior", lazy=True)
    assert_close(lazy.compute(), model.predict(NEW, type="posterior"), 1e-12)


@every_case(lambda case: case.maker in (fda, mda))
def test_a_discriminant_models_scores_are_scikit_learns(case):
    model = case.fitted()
    (section,) = model.summary(newdata=NEW, weights="w")._sections
    found = dict(zip(section.headings, map(float, section.rows[0]), strict=True))
    want = metrics.log_loss(NEW["grade"], case.predict(model, NEW), sample_weight=NEW["w"])
    assert (found["cases"], found["Log loss"]) == ((NEW["w"] > 0).sum(), pytest.approx(want, 1e-3))
