"""A result says which response, and which fit, it is of."""

import numpy as np
import pytest
from helpers import assert_close

from earthpy import EarthWarning, bag_earth, earth, effects, fda, importance, plotmo, plotres
from earthpy.datasets import load_dataset
from earthpy.splines import compare, loo


@pytest.mark.parametrize(
    "call",
    [
        plotmo,
        plotres,
        effects.marginal,
        effects.component_residual,
        loo,
        lambda model, **options: compare([model], nfold=2, **options),
        lambda model, **options: model.gradient(**options),
    ],
)
def test_the_first_of_several_responses_is_named(iris, call):
    model = earth("Species ~ Petal.Width", iris)
    with pytest.warns(EarthWarning, match="for 'setosa', the first of 3 responses"):
        call(model)
    call(model, nresponse="setosa")


def test_titles_name_the_response(iris):
    model = earth("Species ~ Petal.Width", iris)
    assert repr(effects.component_residual(model, nresponse=1)).startswith(
        "Component plus residual: versicolor"
    )
    assert "(setosa)" in plotres(model, nresponse=0).get_suptitle()
    assert importance(model, nresponse=2).plot().get_suptitle() == "virginica"
    model.plot(which=1)
    with pytest.warns(EarthWarning, match="terms of 'setosa'"):
        model.predict(type="terms")
    for other in (fda("Species ~ .", iris), bag_earth("Species ~ Petal.Width", iris, n_models=2)):
        with pytest.warns(EarthWarning, match="first of 3"):
            plotmo(other, draw=False)


@pytest.mark.parametrize("wp", [None, [1, 9]])
def test_importance_covers_all_responses(ozone, wp):
    model = earth("O3 + wind ~ temp + doy + humidity", ozone, wp=wp)
    table = importance(model, ["lmg", "pmvd", "permutation"], repeats=2, random_state=0)
    assert_close(table[["lmg", "pmvd"]].sum(), [model.rsq] * 2)
    assert table.attrs["responses"] == ["O3", "wind"]
    sizes = ozone[["O3", "wind"]].var() * (wp or 1)
    each = [
        importance(model, "permutation", repeats=2, random_state=0, nresponse=k) for k in (0, 1)
    ]
    want = (
        sum(own["permutation"] * size for own, size in zip(each, sizes, strict=True)) / sizes.sum()
    )
    assert_close(table["permutation"], want[table.index])


@pytest.mark.parametrize("method", ["deviance", "resid", "extractaic", "effects", "anova", "drop1"])
def test_a_glms_least_squares_values_warn(titanic, method):
    model = earth("survived ~ age + sex", titanic, glm="binomial")
    with pytest.warns(EarthWarning, match="least-squares fit, not of the GLM"):
        warned = getattr(model, method)()
    np.testing.assert_array_equal(warned, getattr(model, method)(warn=False))
    np.testing.assert_array_equal(warned, getattr(model.update(glm=None), method)())


def test_asking_for_least_squares_by_name_does_not_warn(titanic):
    model = earth("survived ~ age + sex", titanic, glm="binomial")
    assert model.resid("earth").equals(model.residuals)
    with pytest.warns(EarthWarning, match="terms of the least-squares fit"):
        model.predict(type="terms")


def test_intervals_of_a_rate_warn():
    formula, quick = "Claims ~ Age + offset(log(Holders))", {"nfold": 2, "ncross": 2, "r_seed": 1}
    model = earth(formula, load_dataset("Insurance"), glm="poisson", varmod_method="const", **quick)
    with pytest.warns(EarthWarning, match="do not follow the exposure"):
        model.predict(type="earth", interval="pint")


def test_a_confidence_interval_wider_than_the_prediction_interval_warns(trees):
    model = earth("Volume ~ Girth", trees, varmod_method="const", r_seed=1)
    far = {"Girth": [12, 200]}
    with pytest.warns(EarthWarning, match="In 1 rows the confidence interval is wider"):
        wider = (
            model.predict(far, interval="cint")["upr"] > model.predict(far, interval="pint")["upr"]
        )
    assert wider.tolist() == [False, True]
