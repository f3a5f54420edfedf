"""What every kind of model has."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close

from earthpy import (
    EarthError,
    arms,
    bag_earth,
    boost_earth,
    earth,
    evimp,
    fda,
    importance,
    load,
    mda,
    short_earth,
)
from earthpy.datasets import load_dataset
from earthpy.splines import compare, gam

pytestmark = pytest.mark.filterwarnings("ignore:Boosting was still gaining")

CARS, IRIS = load_dataset("mtcars"), load_dataset("iris")
NUMBERS, CLASSES = ("mpg ~ wt + hp", CARS, "qsec"), ("Species ~ Sepal.Length", IRIS, "Sepal.Width")
BRIEF = {"max_stages": 30, "random_state": 1}
# The function, its data with a variable to add, its arguments, and a change to them.
FAMILY = {
    "earth": (earth, NUMBERS, {"degree": 2}, {"nprune": 2}),
    "bag": (bag_earth, NUMBERS, {"n_models": 3, "random_state": 1}, {"fraction": 0.5, "nk": 3}),
    "boost": (boost_earth, NUMBERS, BRIEF, {"degree": 1, "weights": "cyl"}),
    "short": (short_earth, NUMBERS, BRIEF | {"terms": 1, "degree": 1}, {"steps": True}),
    "arms": (arms, NUMBERS, {"splits": 3, "random_state": 1}, {"keep": 1, "weights": "cyl"}),
    "gam": (gam, ("mpg ~ s(wt, k=4) + hp", CARS, "qsec"), {}, {"weights": "cyl"}),
    "fda": (fda, CLASSES, {"dimension": 1}, {"method": "earth", "degree": 2}),
    "mda": (mda, CLASSES, {"subclasses": 2, "random_state": 1}, {"iter": 2}),
}


@pytest.fixture(params=FAMILY)
def kind(request):
    return FAMILY[request.param]


def test_fitted_values_and_residuals_add_up_to_the_response(kind):
    fit, (formula, data, _), options, _ = kind
    model = fit(formula, data, **options)
    observed = data["mpg"] if data is CARS else pd.get_dummies(data["Species"])
    assert_close(np.round(model.fitted_values + model.residuals, 10), observed)
    assert model.resid().equals(model.residuals)
    assert model.fitted().index.equals(data.index)
    assert str(len(data)) in model.summary().as_text()
    assert model.plot().axes


def test_update_is_the_call_with_its_changes(kind, tmp_path):
    fit, (formula, data, extra), options, changes = kind
    model = fit(formula, data, **options)
    model.save(tmp_path / "whole.json", include_data=True)
    model.save(tmp_path / "bare.json")
    for got, want in [
        (load(tmp_path / "whole.json").update(), model),
        (model.update(**changes), fit(formula, data, **options | changes)),
        (model.update(f". ~ . + {extra}"), fit(f"{formula} + {extra}", data, **options)),
        (load(tmp_path / "bare.json").update(data=data[3:]), fit(formula, data[3:], **options)),
    ]:
        assert_close(got.fitted_values, want.fitted_values, 1e-9)
    with pytest.raises(EarthError, match="update has no option 'nonsense'"):
        model.update(nonsense=1)


def test_a_mixture_of_earth_terms_updates_its_earth_model():
    model = arms(earth("mpg ~ wt + hp", CARS), splits=3, random_state=0)
    want = arms(earth("mpg ~ wt + hp", CARS, nprune=2), splits=4, random_state=0)
    assert model.update(nprune=2, splits=4).coefficients.equals(want.coefficients)


def test_a_discriminant_model_ranks_its_predictors():
    model = fda("Species ~ .", IRIS, method="earth")
    assert evimp(model).equals(evimp(model.fit))
    assert list(model.summary().tables[-1].data[1][1:]) == ["50", "0", "0"]
    with pytest.raises(EarthError, match="importance"):
        evimp(gam("mpg ~ wt", CARS))


def test_a_discriminant_model_is_refitted_for_its_posteriors():
    model, labels = fda("Species ~ .", IRIS), np.arange(150) % 2
    errors = [
        fda("Species ~ .", IRIS[labels != k]).predict(IRIS[labels == k], type="posterior")["setosa"]
        - (IRIS["Species"][labels == k] == "setosa")
        for k in (0, 1)
    ]
    assert_close(
        compare([model], folds=labels, nresponse=0)["mse"], np.mean(np.square(errors)), 1e-6
    )
    own = model.residuals["virginica"]
    shares = importance(model, nresponse="virginica")["lmg"]
    assert_close(shares.sum(), 1 - (own**2).mean() / (2 / 9))
