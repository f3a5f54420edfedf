"""Levels and gaps that are first met at prediction."""

import numpy as np
import pandas as pd
import pytest
from helpers import LINEAR, assert_close

from earthpy import EarthError, EarthWarning, arms, bag_earth, earth, fda
from earthpy.splines import gam

NEW = pd.DataFrame({"pclass": ["4th", "1st", "5th", None], "parch": [77, 1, 78, None], "age": 30.0})
TYPICAL = NEW.assign(pclass=["3rd", "1st", "3rd", None], parch=[0, 1, 0, None])


@pytest.mark.parametrize(
    "term",
    ["pclass", "factor(parch)", "pclass:age", "as.numeric(factor(parch))", "I(pclass == '1st')"],
)
def test_the_three_rules_for_a_new_level(titanic, term):
    model = earth(f"survived ~ age + {term}", titanic, **LINEAR)
    with pytest.raises(EarthError, match=r"not fitted on.*unseen='typical'"):
        model.predict(NEW)
    with pytest.warns(EarthWarning, match="stands in for 2 rows"):
        assert_close(model.predict(NEW, unseen="typical"), model.predict(TYPICAL))
    with pytest.warns(EarthWarning, match="counts as missing in 2 rows"):
        assert model.update(unseen="missing").predict(NEW).isna().tolist() == [1, 0, 1, 1]
    with pytest.warns(EarthWarning):
        assert_close(model.predict(NEW[:1], unseen="typical"), model.predict(TYPICAL[:1]))


@pytest.mark.parametrize(
    ("fit", "options"),
    [
        (bag_earth, {"n_models": 2}),
        (arms, {"splits": 2}),
        (gam, {}),
        (fda, {}),
        (earth, {"group_levels": True}),
    ],
)
def test_every_kind_of_model_takes_the_option(titanic, fit, options):
    model = fit("survived ~ age + pclass", titanic, **options)
    with pytest.warns(EarthWarning, match="commonest level, '3rd'"):
        assert model.predict(NEW, unseen="typical").equals(model.predict(TYPICAL))


def test_a_gap_that_the_model_never_met(titanic):
    titanic.loc[:99, "sibsp"] = np.nan
    model = earth("survived ~ age + sex + sibsp", titanic, na_action="model")
    rows = pd.DataFrame({"age": [np.nan, 9, 9], "sex": ["female", None, "male"], "sibsp": np.nan})
    with pytest.warns(EarthWarning, match="had no gaps.*unseen='typical'"):
        assert model.predict(rows).isna().tolist() == [True, True, False]
    want = model.predict(rows.fillna({"age": titanic["age"].median(), "sex": "male"}))
    with pytest.warns(EarthWarning, match="had no gaps"):
        assert_close(model.predict(rows, unseen="typical"), want)
    assert rows["age"].isna().any()


@pytest.mark.parametrize(
    "term", ["as.numeric(as.factor(g))", "relevel(g, 'q')", "as.numeric(relevel(g, 3))"]
)
def test_new_rows_need_not_show_every_level_of_text(term):
    frame = pd.DataFrame({"g": list("pqr") * 30, "y": [1.0, 2.0, 4.0] * 30})
    model = earth(f"y ~ {term}", frame)
    for rows in (frame[2:3], frame[2:3].astype({"g": "category"})):
        assert model.predict(rows).item() == pytest.approx(model.fitted_values[2])
