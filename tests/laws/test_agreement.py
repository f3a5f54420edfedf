"""Exports, files, pickles and contributions all agree with predict."""

import pickle

import numpy as np
import pytest
from cases import PREDICTORS, every_case, model_of, table
from engines import in_one_expression, in_tables, run_onnx, run_python, run_sqlite

from earthpy import load, short_earth

# New rows, with one repeated and two beyond the training range.
ROWS = table(seed=1, n=20).iloc[[*range(20), 3]].reset_index(drop=True)[PREDICTORS]
ROWS.loc[[0, 1], "a"] = -0.5, 10.2
pytestmark = pytest.mark.filterwarnings("ignore:.*outside")
# These are not one sum of terms. They have no such method, and so cannot give a wrong result.
WITHOUT_EXPORT = {"SplineModel", "ArmsModel", "DiscriminantModel"}
WITHOUT_CONTRIBUTIONS = {*WITHOUT_EXPORT, "BaggedModel"}


def has(model, method, kinds_without):
    """Tell whether `model` has the `method`. One that lacks it must refuse it by name."""
    if type(model).__name__ not in kinds_without:
        return True
    with pytest.raises(AttributeError, match=method):
        getattr(model, method)
    return False


def predictions(model):
    """Return what a model, and not an estimator, predicts on each scale that it has."""
    kinds = {"EarthModel": ["response", "link"], "DiscriminantModel": ["posterior", "class"]}
    scales = [{"type": scale} for scale in kinds.get(type(model).__name__, [])] or [{}]
    return [np.asarray(model.predict(ROWS, **scale)) for scale in scales]


@every_case()
def test_exports(case, tmp_path):
    fitted = case.fitted()
    if not has(fitted, "export", WITHOUT_EXPORT):
        return
    want = case.predict(fitted, ROWS)
    jobs = [(form(fitted.export), ROWS) for form in (in_tables, in_one_expression)]
    for got in (got for run in (run_python, run_sqlite, run_onnx) for got in run(jobs, tmp_path)):
        np.testing.assert_allclose(got, want, rtol=1e-9, atol=1e-11)


@every_case()
def test_saving(case, tmp_path):
    model = model_of(case.fitted())
    model.save(tmp_path / "model.json")
    loaded = load(tmp_path / "model.json")
    for got, want in zip(predictions(loaded), predictions(model), strict=True):
        np.testing.assert_array_equal(got, want)


@every_case()
def test_pickling(case):
    again = pickle.loads(pickle.dumps(case.fitted()))
    np.testing.assert_array_equal(case.predict(again, ROWS), case.predict(case.fitted(), ROWS))


@every_case()
def test_contributions_add_up_to_the_link(case):
    model = model_of(case.fitted())
    if not has(model, "contributions", WITHOUT_CONTRIBUTIONS):
        return
    links = np.asarray(model.predict(ROWS, type="link")).reshape(len(ROWS), -1)
    for r, link in enumerate(links.T):
        for most in (None, 1):
            parts = model.contributions(ROWS, nresponse=r, most=most)
            np.testing.assert_allclose(parts.sum(axis=1), link, rtol=1e-9, atol=1e-10)


@pytest.mark.filterwarnings("ignore:Boosting was still gaining")
def test_a_short_formula_has_no_term_twice():
    options = {"loss": "huber", "monotone": {"b": 1}, "max_stages": 30, "round_knots": False}
    model = short_earth("amount ~ a + b + g", table(), terms=4, degree=2, random_state=0, **options)
    assert all(model.at_length(k).terms["words"].is_unique for k in model.lengths.index)
