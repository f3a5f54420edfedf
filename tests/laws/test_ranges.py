"""Predictions lie in the family's range or say so, and monotone holds."""

import warnings

import numpy as np
import pandas as pd
import pytest
from cases import PAIR, every_case, table
from statsmodels.genmod.families import Gamma

from earthpy import EarthError, EarthWarning, bag_earth, boost_earth, earth

MOST = {
    "flag": 1,
    "answer": 1,
    "grade": 1,
    PAIR: 1,
    "size": np.inf,
    "count": np.inf,
    "claim": np.inf,
}


def far_rows():
    """Rows well beyond the training ranges, in every direction."""
    rows = table(1, 200)
    return rows.assign(a=5 * rows["a"] - 20, b=5 * rows["b"])


@every_case(lambda case: case.left in MOST)
def test_means_lie_in_the_familys_range_or_say_so(case):
    fitted = case.fitted()
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always")
        means = case.predict(fitted, far_rows())
    is_inside = ((means >= 0) & (means <= MOST[case.left])).all()
    assert is_inside != any("outside the" in str(each.message) for each in heard)
    assert is_inside or case.is_r_model  # only R's default links can leave it


@pytest.mark.parametrize(
    ("left", "glm"),
    [
        ("size", "Gamma"),
        ("I(size + 9)", {"family": "inverse.gaussian", "link": "identity"}),
        ("I(count + 1)", {"family": "poisson", "link": "identity"}),
        ("I(0.05 + size / 50)", {"family": "quasibinomial", "link": "log"}),
    ],
)
def test_every_way_to_predict_says_so(left, glm):
    call = f"{left} ~ a", table()
    model = earth(*call, glm=glm, linpreds=True)
    bag = bag_earth(*call, glm=glm, linpreds=True, n_models=2, extrapolate="linear")
    rows = {"a": [-1e3, 5, 1e3]}
    for predict in (
        lambda: model.predict(rows),
        lambda: model.predict(rows, type="response", interval="cint"),
        lambda: model.bootstrap(3).predict(rows, level=0.5),
        lambda: bag.predict(rows),
    ):
        with pytest.warns(EarthWarning, match="In 1 of 3 rows .* outside the"):
            predict()
    assert model.predict(rows, type="earth").notna().all()  # least squares has no range


@pytest.mark.filterwarnings("ignore:Boosting was still gaining")
def test_boosting_takes_the_log_link_only_where_none_is_given():
    def link(glm):
        return boost_earth("size ~ a", table(), glm=glm, max_stages=1)._record.fit.family.link

    assert {link(glm) for glm in ("Gamma", {"family": "inverse.gaussian"}, Gamma)} == {"log"}
    assert link({"family": "Gamma", "link": "inverse"}) == "inverse"
    updated = boost_earth("size ~ a", table(), max_stages=1).update(glm="Gamma")
    assert "on the log scale" in str(updated)


@pytest.mark.parametrize("power", [2, 2.5])
def test_a_tweedie_power_of_two_or_more_has_no_zeros(power):
    with pytest.raises(EarthError, match="needs values above 0"):
        earth("claim ~ a", table(), glm={"family": "tweedie", "var_power": power})


@every_case(lambda case: case.takes("monotone"))
@pytest.mark.filterwarnings(
    "ignore:monotone holds on the link's scale", "ignore:.* inverse link allows"
)
def test_monotone_holds_or_is_refused_for_a_reason(case):
    """The truth falls and then rises with b, so the constraint has work to do."""
    frame = table()
    if case.left == "grade" or case.options.get("cubic"):
        with pytest.raises(EarthError, match="monotone does not work with"):
            case.fit(frame, monotone={"b": 1})
        return
    fitted = case.fit(frame, monotone={"b": 1})
    grid = np.linspace(frame["b"].min(), frame["b"].max(), 40)
    rows = frame[:15].drop(columns="b").merge(pd.DataFrame({"b": grid}), how="cross")
    is_inverse = case.is_r_model and case.options.get("glm") == "Gamma"
    values = fitted.predict(rows, type="link") if is_inverse else case.predict(fitted, rows)[:, -1]
    assert np.diff(np.reshape(values, (15, 40))).min() >= -1e-9 * np.ptp(values)


def test_monotone_warns_where_the_link_reverses_it():
    with pytest.warns(EarthWarning, match="the mean goes the other way"):
        earth("size ~ a", table(), glm="Gamma", monotone={"a": -1})
