"""Outside R's model, a row of zero weight is an absent row."""

import numpy as np
import pandas as pd
import pytest
from cases import PAIR, every_case, model_of, table
from helpers import assert_close

from earthpy import EarthError, earth, load, mda

NEW = table(1, 60)


def spoiled():
    """A table in which every fifth row has no weight, and wild values and a level of its own."""
    frame = table()
    absent = frame.index % 5 == 0
    frame.loc[absent, ["w", "a", "g"]] = 0.0, 9_999_999_999.0, "none"
    frame.loc[absent, ["amount", "size", "count", "claim"]] = 9_999_999_999
    return frame, frame[~absent]


@every_case(lambda case: not case.is_r_model)
def test_a_row_of_zero_weight_is_absent(case):
    frame, present = spoiled()
    got, want = (case.fit(rows, weights="w") for rows in (frame, present))
    assert_close(case.predict(got, NEW), case.predict(want, NEW), 1e-9)
    got, want = model_of(got), model_of(want)
    for name in ("fitted_values", "residuals"):  # each still has its entry
        assert getattr(got, name).index.equals(frame.index)
        assert_close(getattr(got, name).loc[present.index], getattr(want, name), 1e-9)


@every_case(lambda case: case.left == PAIR)
def test_a_pair_without_trials_is_absent(case):
    frame = table()
    frame.loc[::5, ["wins", "losses", "a"]] = 0, 0, 9_999_999_999.0
    got, want = case.fit(frame), case.fit(frame.drop(frame.index[::5]))
    assert_close(case.predict(got, NEW), case.predict(want, NEW), 1e-9)
    assert_close(got.predict(), got.predict(frame))


def test_absent_rows_are_predicted_like_new_ones(tmp_path):
    frame = table().assign(w=lambda rows: rows["w"] * (rows.index % 3 > 0)).set_axis(["k"] * 240)
    order = np.arange(200)[::-1]
    options = {"glm": "poisson", "loss": "deviance", "nfold": 2, "subset": order}
    model = earth("count ~ a + g + offset(b / 9)", frame, weights="w", **options)
    model.save(tmp_path / "model.json", include_data=True)
    rows = frame.take(order)
    for fit in (model, load(tmp_path / "model.json")):
        assert fit.nobs == np.count_nonzero(rows["w"])
        assert_close(fit.predict(interval="cint"), fit.predict(rows, interval="cint"))
        assert_close(fit.contributions(), fit.contributions(rows))
        assert_close(fit.gradient(), fit.gradient(rows))
        assert_close(fit.bx, fit.model_matrix(rows))
        assert_close(fit.resid("response"), rows["count"] - fit.predict(rows, type="response"))
        assert_close([fit.weights, fit.offset], [rows["w"], rows["b"] / 9])
        assert ((fit.cv_groups[0] < 0) == (rows["w"] == 0)).all()
        assert ((fit.leverages == 0) == (rows["w"] == 0)).all()
        assert len(fit.case_names()) == len(fit.resid("partial")) == 200


def test_an_absent_row_may_have_gaps_and_is_not_called_omitted():
    frame = table()
    frame.loc[3, ["w", "a", "amount"]] = 0.0, np.nan, np.nan
    model = earth("amount ~ a", frame, weights="w", loss="huber")
    assert model.predict().isna().tolist() == list(frame.index == 3)
    frame.loc[4, "a"] = np.nan
    with pytest.warns(UserWarning, match="1 of 239 rows"):
        assert model.update(data=frame, na_action="omit").n_omitted == 1
    with pytest.raises(EarthError, match="nor all zero"):
        earth("amount ~ a", frame, weights=np.zeros(240), loss="huber")


def test_a_start_for_every_row_still_serves_mda():
    frame, present = spoiled()
    start = pd.Series(np.arange(240) % 2)
    got, want = (
        mda("grade ~ a + b", rows, weights="w", subclasses=2, start=start[rows.index])
        for rows in (frame, present)
    )
    assert_close(got.predict(NEW, type="posterior"), want.predict(NEW, type="posterior"))
