"""Outside R's model, the units of x, y and the weights do not matter."""

import numpy as np
import pytest
from cases import assert_same, every_case, table
from helpers import assert_close

from earthpy import earth

NEW = table(1, 60)


@every_case(lambda case: not case.is_r_model)
def test_the_unit_of_the_weights_does_not_matter(case):
    frame = table()
    want = case.predict(case.fit(frame, weights="w"), NEW)
    for unit in (1e-13, 3e7):
        fitted = case.fit(frame.assign(w=frame["w"] * unit), weights="w")
        assert_same(case.predict(fitted, NEW), want)


@every_case(lambda case: not case.is_r_model)
def test_equal_weights_are_no_weights(case):
    fitted = case.fit(table().assign(w=1 / 240), weights="w")
    assert_same(case.predict(fitted, NEW), case.predict(case.fitted(), NEW))


@every_case(lambda case: not case.is_r_model and case.left in ("amount", "size", "claim"))
def test_the_unit_of_y_does_not_matter(case):
    frame = table()
    for unit in (1e-9, 3e8):
        fitted = case.fit(frame.assign(**{case.left: frame[case.left] * unit}))
        assert_same(case.predict(fitted, NEW) / unit, case.predict(case.fitted(), NEW))


@pytest.mark.parametrize(("left", "glm"), [("flag", "binomial"), ("count", "poisson")])
def test_a_glms_limits_do_not_depend_on_the_unit_of_the_weights(left, glm):
    def limits(unit):
        frame, new = (rows.assign(w=rows["w"] * unit) for rows in (table(), NEW))
        model = earth(f"{left} ~ a + b", frame, glm=glm, loss="deviance", weights="w")
        found = [model.predict(new, interval="cint")]
        if glm == "poisson":
            found += [model.predict(new, type="response", interval="pint", weights="w")]
        return np.vstack(found)

    assert_close(limits(1e-4), limits(1), 1e-6)


@pytest.mark.parametrize("as_pair", [True, False])
def test_trials_are_counts(as_pair):
    """So a table of trials has the fit, and the limits, of one row for each trial."""
    frame = table().assign(n=lambda rows: rows["wins"] + rows["losses"])
    options = {"glm": "binomial", "loss": "deviance", "linpreds": True, "pmethod": "none"}
    options |= {"keep": ["a", "b"], "nk": 1}
    if as_pair:
        short = earth("cbind(wins, losses) ~ a + b", frame, **options)
    else:
        short = earth("I(wins / n) ~ a + b", frame, weights="n", **options)
    long = frame.loc[frame.index.repeat(frame["n"])]
    long = long.assign(won=1 * (long.groupby(level=0).cumcount() < long["wins"]))
    want = earth("won ~ a + b", long, **options)
    assert_close(short.predict(NEW, interval="cint"), want.predict(NEW, interval="cint"), 1e-7)


@pytest.mark.parametrize("heavy", [1e3, 1e5])
def test_a_few_heavy_rows_do_not_set_the_charge_for_a_quantiles_terms(heavy):
    frame = table(n=600).assign(w=1.0)
    frame.loc[:2, "w"] = heavy
    model = earth("amount ~ a + b + g", frame, loss="quantile", weights="w")
    assert (model.predict(NEW) - NEW["amount"]).abs().mean() < 0.45  # 0.75 without any terms
