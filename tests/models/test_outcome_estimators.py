"""The estimators, for times to an event and for ordered classes."""

import numpy as np
import pandas as pd
import pytest
from engines import run_python
from helpers import assert_close
from outcomes import kinked
from sklearn.metrics import log_loss
from sklearn.model_selection import cross_val_score

from earthpy import EarthError, boost_earth, earth, short_earth, validate
from earthpy.estimators import (
    BoostedEarthRegressor,
    EarthClassifier,
    EarthRegressor,
    ShortEarthRegressor,
)

TIMED = "Surv(time, event) ~ x + z"
WORDS = np.array(["poor", "fair", "good", "best"])
pytestmark = pytest.mark.filterwarnings("ignore:Boosting was still gaining")


def structured(frame):
    return np.rec.fromarrays([frame["event"] == 1, frame["time"]], names="status,days")


@pytest.mark.parametrize(
    ("kind", "fit", "options"),
    [
        (EarthRegressor, earth, {}),
        (BoostedEarthRegressor, boost_earth, {"max_stages": 10, "degree": 1, "random_state": 0}),
        (ShortEarthRegressor, short_earth, {"max_stages": 10, "terms": 1, "random_state": 0}),
    ],
)
def test_the_regressors_take_scikit_survivals_y(kind, fit, options):
    frame = kinked(300)
    X, y = frame[["x", "z"]], structured(frame)
    estimator, model = kind(**options).fit(X, y), fit(TIMED, frame, **options)
    assert_close(estimator.predict(X), model.predict(frame, type="link"))
    assert estimator.score(X, y) == pytest.approx(model.concordance)
    assert validate(estimator, X, y=y).scores["harrell_c"].item() == pytest.approx(
        model.concordance
    )
    rows = np.arange(len(y))
    by_position = cross_val_score(estimator, X.to_numpy(), y, cv=[(rows, rows)])
    assert by_position.item() == pytest.approx(model.concordance)


def test_a_classifier_sorts_its_classes_and_fits_them_in_their_order(tmp_path):
    frame = kinked(300)
    X, y = frame[["x", "z"]], pd.Series(pd.Categorical(WORDS[frame["grade"]], WORDS, ordered=True))
    estimator = EarthClassifier(glm="ordinal").fit(X, y)
    want = earth("grade ~ x + z", frame, glm="ordinal")
    assert estimator.classes_.tolist() == sorted(WORDS)
    assert_close(2 * log_loss(y, estimator.predict_proba(X), normalize=False), want.deviance())
    assert estimator.predict(X).tolist() == WORDS[want.predict(frame, type="class")].tolist()
    (exported,) = run_python([(estimator.export, X)], tmp_path)
    assert_close(exported, estimator.predict_proba(X))
    with pytest.raises(EarthError, match="ordered=True"):
        EarthClassifier(glm="ordinal").fit(X, y.astype(str))
    with pytest.raises(EarthError, match="use a classifier"):
        EarthRegressor(glm="ordinal").fit(X, frame["grade"])
