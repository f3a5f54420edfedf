"""A model's rating tables predict what it does, on the most awkward rows, or are refused."""

import io

import numpy as np
import pandas as pd
import pytest
from cases import PREDICTORS, every_case, model_of, table

from earthpy import BaggedModel, EarthValueError

pytestmark = pytest.mark.filterwarnings("ignore:.*outside", "ignore:.*had no gaps")
WITHOUT_TABLES = {"SplineModel", "ArmsModel", "DiscriminantModel"}


def awkward_rows(model):
    """Return rows far beyond the range, with gaps, and on and beside every knot and cut."""
    rows, names = table(seed=1, n=12)[PREDICTORS], model._base.predictors.names
    hinges = {hinge for term in model._base.fit.terms for hinge in term}
    changed = [rows.assign(a=-30.0), rows.assign(b=9.0), rows.assign(a=45.0, b=-7.0)]
    changed += [rows.assign(**{name: rows[name].where(rows.index > 5)}) for name in PREDICTORS]
    for name, knot in sorted({(names[h.column], knot) for h in hinges for knot in h.knots}):
        if name in ("a", "b"):
            changed.append(rows[:3].assign(**{name: np.nextafter(knot, [-np.inf, knot, np.inf])}))
    return pd.concat([rows, *changed], ignore_index=True)


@every_case()
def test_tables_predict_what_the_model_does(case):
    model = model_of(case.fitted())
    if type(model).__name__ in WITHOUT_TABLES:
        assert not hasattr(model, "rating_table")
        return
    if case.options.get("cubic") or (isinstance(model, BaggedModel) and "glm" in case.options):
        with pytest.raises(EarthValueError, match=r"cubic=False|bag averages"):
            model.rating_table()
        return
    rows = awkward_rows(model)
    for how in (None, "clamp"):
        want = np.asarray(model.predict(rows, type="response", extrapolate=how))
        is_ordinal = case.options.get("glm") == "ordinal"  # its one set of tables gives every class
        for r, column in enumerate([want] if is_ordinal else want.reshape(len(rows), -1).T):
            got = model.rating_table(nresponse=r, extrapolate=how).predict(rows)
            np.testing.assert_allclose(got, column, rtol=1e-9, atol=1e-11)
    model.rating_table(nresponse=0).to_excel(io.BytesIO())


@every_case(lambda case: case.options.get("steps") and case.options.get("glm") == "binomial")
def test_a_scorecard_is_as_near_as_it_says(case):
    model = model_of(case.fitted())
    card, rows = model.scorecard(), awkward_rows(model)
    errors = (card.predict(rows, type="link") - model.predict(rows, type="link")) * 20 / np.log(2)
    assert errors.isna().equals(model.predict(rows).isna())
    assert 0 < errors.abs().max() <= card.rounding["largest_possible"] + 1e-9
