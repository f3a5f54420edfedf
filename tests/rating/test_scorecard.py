"""Scorecards, against the textbook's scaling and scikit-learn's scores."""

import numpy as np
import pandas as pd
import pytest
from policies import fitted, policies
from sklearn.metrics import log_loss, roc_auc_score

from earthpy import EarthTypeError, EarthValueError, earth, load
from earthpy.datasets import load_dataset

approx = pytest.approx


def textbook(good, points=600, odds=50, pdo=20):
    """Return the unrounded score of each probability of the good outcome."""
    return points + pdo * np.log2(good / (1 - good) / odds)


def test_odds_of_50_and_100_to_1_score_600_and_620():
    rows = {"g": ["a", "b", "c"], "bad": [10, 10, 20], "good": [500, 1000, 250]}
    model = earth("cbind(bad, good) ~ g", rows, glm="binomial", pmethod="none", thresh=0)
    card = model.scorecard(base={"g": "a"})
    assert card.base_points == 600
    assert card["g"]["points"].to_dict() == {"a": 0, "b": 20, "c": -40}
    assert card.predict(rows).tolist() == [600, 620, 560]
    assert card.predict(rows, type="response").tolist() == approx([1 / 51, 1 / 101, 2 / 27])
    assert card.rounding["largest_possible"] == approx(0, abs=1e-5)
    assert card.rounding["deviance"] == approx(0, abs=1e-9)


@pytest.mark.parametrize("scale", [(600, 50, 20), (100, 0.5, 3), (500.5, 19, 1000)])
def test_rounding_says_what_it_cost(scale):
    model, rows = fitted("risk"), policies()
    card, chances = model.scorecard(*scale), model.predict(rows)
    errors = np.abs(card.predict(rows) - textbook(1 - chances, *scale))
    rounded, y, cost = card.predict(rows, type="response"), rows["lapsed"], card.rounding
    assert textbook(1 - rounded, *scale).tolist() == approx(card.predict(rows).tolist())
    assert errors.max() <= cost["largest_possible"] + 1e-9 <= (1 + len(card.tables)) / 2
    assert cost.drop("largest_possible").to_dict() == approx(
        {
            "largest": errors.max(),
            "mean": errors.mean(),
            "deviance_exact": 2 * log_loss(y, chances),
            "deviance": 2 * log_loss(y, rounded),
            "auc_exact": roc_auc_score(y, chances),
            "auc": roc_auc_score(y, -card.predict(rows).to_numpy(float)),
        }
    )
    assert f"to {cost['auc']:.4f}" in " ".join(str(card).split())


def test_a_score_is_the_sum_of_the_tables_whole_points(titanic):
    model = earth("survived ~ sex + pclass", titanic, glm="binomial", degree=2)
    card = model.scorecard()
    pairs = pd.MultiIndex.from_frame(titanic[["sex", "pclass"]].astype(str))
    want = card.base_points + card["sex:pclass"]["points"][pairs].to_numpy()
    want += sum(card[name]["points"][titanic[name]].to_numpy() for name in ("sex", "pclass"))
    assert want.dtype == np.int64
    pd.testing.assert_series_equal(
        card.predict(titanic), pd.Series(want, titanic.index, "Int64", "points")
    )
    assert card.predict(titanic[:2].assign(sex=["male", None])).isna().tolist() == [False, True]


def test_high_scores_go_to_the_good_outcome():
    loans = load_dataset("credit_data")
    loans["late"] = np.where(loans["Status"] == "bad", "yes", "no")
    cards = [
        earth(f"{left} ~ Records", loans, glm="binomial").scorecard(good=good)
        for left, good in [("Status", None), ("late", None), ("Status == 'good'", True)]
    ]
    want = textbook((loans["Status"] == "good").groupby(loans["Records"], observed=True).mean())
    for card in cards:
        assert (card.base_points + card["Records"]["points"]).tolist() == approx(list(want), abs=1)
    assert "for Status = good against Status = bad" in " ".join(str(cards[0]).split())
    turned = earth("Status ~ Records", loans, glm="binomial").scorecard(good="bad")
    assert turned["Records"]["points"].equals(-cards[0]["Records"]["points"])


def test_weights_and_an_offset_count():
    rows = policies().assign(shift=lambda rows: np.log(rows["years"]) / 3)
    model = earth("lapsed ~ area + offset(shift)", rows, glm="binomial", weights="years")
    card, chances = model.scorecard(), model.predict(rows, type="response")
    errors = np.abs(card.predict(rows).to_numpy(float) - textbook(1 - chances))
    assert errors.max() <= card.rounding["largest_possible"] <= 1.5
    assert card.rounding["mean"] == approx(np.average(errors, weights=rows["years"]))
    want = roc_auc_score(rows["lapsed"], chances, sample_weight=rows["years"])
    assert card.rounding["auc_exact"] == approx(want)


def test_the_cost_is_of_other_rows_if_they_are_given(tmp_path):
    fitted("risk").save(tmp_path / "model", include_data=False)
    model, new = load(tmp_path / "model"), policies(seed=1)
    assert model.scorecard().rounding.dropna().index.tolist() == ["largest_possible"]
    assert "AUC" not in str(model.scorecard())
    assert model.scorecard(data=new.drop(columns="lapsed")).rounding.notna().sum() == 3
    want = roc_auc_score(new["lapsed"], model.predict(new))
    assert model.scorecard(data=new).rounding["auc_exact"] == approx(want)


@pytest.mark.parametrize(
    ("glm", "message"),
    [
        (None, "has no glm="),
        ("poisson", "is poisson, with the log link"),
        ({"family": "binomial", "link": "probit"}, "probit link. Fit with glm='binomial'"),
        ("binomial", r"slopes in 'age'. Fit short_earth\(..., steps=True"),
    ],
)
def test_other_models_are_refused_with_the_cure(glm, message, titanic):
    with pytest.raises(EarthValueError, match=message):
        earth("survived ~ sex + age", titanic, glm=glm).scorecard()


@pytest.mark.parametrize(
    "options", [{"pdo": 0}, {"odds": -1}, {"points": "600"}, {"good": "yes"}, {"good": [0, 1]}]
)
def test_bad_arguments_are_named(options):
    with pytest.raises((EarthValueError, EarthTypeError), match=f"^{next(iter(options))} must"):
        fitted("risk").scorecard(**options)
