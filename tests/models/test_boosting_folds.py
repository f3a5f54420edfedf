"""The inner folds of boosting keep groups and repeats together."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close
from sklearn import config_context
from sklearn.model_selection import GroupKFold, LeaveOneGroupOut, TimeSeriesSplit, cross_validate

from earthpy import EarthError, boost_earth, earth, load
from earthpy.estimators import BoostedEarthClassifier, BoostedEarthRegressor

QUICK = {"degree": 1, "random_state": 0}


@pytest.fixture(scope="module")
def people():
    """Each person has an x and a y of their own, which tell nothing of anyone else's."""
    rng = np.random.default_rng(2)
    person = np.arange(240) // 4
    x, y = rng.normal(size=(2, 60))[:, person] + rng.normal(0, [[1e-3], [0.05]], (2, 240))
    return pd.DataFrame({"x": x, "y": y, "person": person})


def explained(model):
    return model.held_out["ratio"].max()


def test_many_groups_are_dealt_whole_into_a_few_folds(people, tmp_path):
    model = boost_earth("y ~ x", people, folds="person", **QUICK)
    folds = model._base.data.folds
    assert len(folds.places) == 4
    assert (pd.Series(folds.groups[0]).groupby(people["person"]).nunique() == 1).all()
    assert explained(model) < 0.1
    in_turn = list(LeaveOneGroupOut().split(people, groups=people["person"]))
    assert_close(boost_earth("y ~ x", people, folds=in_turn, **QUICK).predict(), model.predict())
    model.save(tmp_path / "model.json", include_data=True)
    assert_close(load(tmp_path / "model.json").update().predict(), model.predict())


def test_splits_in_time_are_kept_however_many(people):
    model = boost_earth("y ~ x", people, folds=TimeSeriesSplit(12), **QUICK)
    assert all(train.max() < test.min() for train, test in model._base.data.folds.splits())


@pytest.mark.parametrize("cv", [None, 3, GroupKFold(3)])
@pytest.mark.parametrize("kind", [BoostedEarthRegressor, BoostedEarthClassifier])
def test_estimators_take_groups(people, kind, cv):
    y = people["y"] if kind is BoostedEarthRegressor else people["y"] > 0
    fitted = kind(cv=cv, **QUICK).fit(people[["x"]], y, groups=people["person"])
    assert explained(fitted.model_) < 0.1


def test_groups_are_routed_and_checked(people):
    x, y, groups = people[["x"]], people["y"], people["person"]
    with config_context(enable_metadata_routing=True):
        routed = BoostedEarthRegressor(**QUICK).set_fit_request(groups=True)
        how = {"cv": GroupKFold(2), "params": {"groups": groups}, "return_estimator": True}
        fits = cross_validate(routed, x, y, **how)["estimator"]
    assert max(explained(fitted.model_) for fitted in fits) < 0.2
    with pytest.raises(EarthError, match="one label for each of the 240 rows"):
        BoostedEarthRegressor().fit(x, y, groups=groups[:9])
    with pytest.raises(EarthError, match=r"cv: .*groups"):
        BoostedEarthRegressor(cv=GroupKFold(3)).fit(x, y)


def test_the_repeats_of_a_row_share_a_fold(people):
    rows = people[::4].assign(n=5)
    counted = {"weights": "n", "frequency_weights": True}
    assert explained(boost_earth("y ~ x", rows, **counted, **QUICK)) < 0.1
    assert explained(boost_earth("y ~ x", rows.loc[rows.index.repeat(5)], **QUICK)) < 0.1
    model = earth("y ~ x", rows, nfold=5, random_state=0, minspan=1, **counted)
    assert model.cv_rsq_tab.iloc[-1, -1] < 0 < model.rsq


def test_rows_of_a_table_of_counts_are_not_repeats():
    """Held out together, a cell's successes would be predicted from its failures."""
    rng = np.random.default_rng(0)
    chances = rng.uniform(0.1, 0.9, 30)
    wins = rng.binomial(40, chances)
    cells = pd.DataFrame({"g": [f"g{k:02}" for k in range(30)] * 2, "won": [1] * 30 + [0] * 30})
    counts = np.append(wins, 40 - wins)
    options = {"glm": "binomial", "weights": counts, "frequency_weights": True}
    model = boost_earth("won ~ g", cells, **options, **QUICK)
    assert np.abs(model.predict(cells[:30]) - chances).mean() < 0.08
