"""A message advises only what its model can do."""

import numpy as np
import pandas as pd
import pytest

from earthpy import EarthError, arms, bag_earth, boost_earth, earth, fda
from earthpy.splines import gam

FRAME = pd.DataFrame({"x": np.tile([0.0, 1, 2, 3, 4], 8), "y": np.repeat([0, 1], 20)})


@pytest.mark.parametrize("fit", [earth, gam, arms, fda])
@pytest.mark.parametrize("column", ["x", "y"])
def test_na_action_model_is_advised_only_where_it_fits_the_gaps(fit, column):
    with pytest.raises(EarthError, match="na_action='omit'") as refusal:
        fit("y ~ x", FRAME.assign(**{column: FRAME[column].mask(FRAME.index == 3)}))
    assert ("'model'" in str(refusal.value)) == (fit is earth and column == "x")


@pytest.mark.parametrize("method", ["linear", "earth"])
def test_penalty_is_advised_only_to_a_discriminant_that_has_it(method):
    with pytest.raises(EarthError, match="No predictor helps") as refusal:
        fda("y ~ x", FRAME, method=method)
    assert ("penalty" in str(refusal.value)) == (method == "earth")


def test_a_bag_is_not_told_to_pass_folds():
    with pytest.raises(EarthError, match=r"pass nfold=5, say\.$"):
        bag_earth("y ~ x", FRAME, pmethod="cv")


def test_boosting_is_not_told_to_lower_nprune():
    with pytest.warns(UserWarning, match="separation|gaining") as heard:
        boost_earth("y ~ x", FRAME.assign(y=0), glm="poisson", max_stages=2, random_state=0)
    assert str(heard[0].message).endswith("check the response.")


def test_arms_names_earths_options_only_for_an_earth_model():
    with pytest.raises(EarthError, match=r"one response, or two classes; got 5\.$"):
        arms("factor(x) ~ y", FRAME)
