"""Every model of terms and every estimator can be validated, and there a weight is a repeat."""

import numpy as np
import pandas as pd
import pytest
from cases import PREDICTORS, every_case, model_of, table

from earthpy import BaggedModel, BoostedModel, EarthModel, EarthTypeError, ShortModel, validate

NEW = table(1, 80).assign(w=lambda rows: rows.index % 3)
REPEATED = NEW.loc[NEW.index.repeat(NEW["w"])].sample(frac=1, random_state=0)
BY_ROW = ["rows", "lwr", "upr"]  # limits count a weighted row as one observation
pytestmark = pytest.mark.filterwarnings("ignore:.* inverse link allows")


LAST = table()["time"].max()


def validated(case, rows, **options):
    y = case.left if case.is_estimator else None
    return validate(case.fitted(), rows, y=y, bins=4, **options)


@every_case()
def test_a_weight_is_a_repeat_in_any_order_of_rows(case):
    if not isinstance(
        model_of(case.fitted()), EarthModel | ShortModel | BoostedModel | BaggedModel
    ):
        with pytest.raises(EarthTypeError, match="put its predictions in a dict"):
            validated(case, NEW)
        return
    weighted, repeated = validated(case, NEW, weights="w"), validated(case, REPEATED)
    # In Efron's likelihood, repeats tie and a weight does not.
    apart = [*BY_ROW, *["deviance", "log_likelihood"] * case.is_timed]
    for name in ("scores", "lift", "lorenz", "calibration", "actual_expected", "drift"):
        got, want = (
            getattr(report, name).drop(columns=apart, errors="ignore")
            for report in (weighted, repeated)
        )
        pd.testing.assert_frame_equal(got, want, rtol=1e-9, atol=1e-12)
    assert np.isfinite(weighted.scores["deviance"]).all()
    assert weighted.left_out["zero weight"] == (NEW["w"] == 0).sum()
    assert list(weighted.actual_expected.index.unique("variable")) == PREDICTORS

    # The predictions that it judges are the ones that the model gives.
    weights = NEW["w"] * (NEW["wins"] + NEW["losses"] if "wins" in case.left else 1)
    means = np.average(case.predict(case.fitted(), NEW), axis=0, weights=weights)
    lift = weighted.lift
    if case.is_timed:  # then they are the cumulative hazards at the rows' own times
        hazards = case.fitted().predict(NEW, type="cumhaz", times=NEW["time"].clip(upper=LAST))
        means = [np.average(np.diag(hazards), weights=weights)]
    totals = (lift["predicted"] * lift["exposure"]).groupby(
        np.cumsum(lift.reset_index()["bin"].to_numpy() == 1)
    )
    assert (totals.sum() / weights.sum()).tolist() == pytest.approx(means[-totals.ngroups :])
