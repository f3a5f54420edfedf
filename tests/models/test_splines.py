import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from helpers import assert_close, each_case, friedman, weights_for
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import KFold, cross_val_predict

from earthpy import EarthError, arms, earth
from earthpy.datasets import load_dataset
from earthpy.splines import compare, gam, loo

OZONE = load_dataset("ozone1")


@each_case("splines")
def test_fits_agree_with_mgcv(case):
    frame = load_dataset(case["data"])
    model = gam(case["formula"], frame, weights=weights_for(frame) if case["weighted"] else None)
    got = model.predict(frame.iloc[case["rows"]], interval="cint")
    assert np.abs(got["fit"] - case["fit"]).max() < 1e-3 * np.std(case["fit"])
    assert_close((got["upr"] - got["fit"]) / 1.959964, case["se"], 2e-3)
    assert_close(model.gcv, case["gcv"], 1e-5)
    assert model.edf.sum() == pytest.approx(case["edf"], abs=0.01)


def test_plain_terms_are_least_squares():
    cars = load_dataset("mtcars")
    model = gam("mpg ~ wt * hp + factor(cyl)", cars, weights="qsec")
    want = smf.wls("mpg ~ wt * hp + C(cyl)", cars, weights=cars["qsec"]).fit()
    assert_close(model.fitted_values, want.fittedvalues)
    assert_close(model.coefficients["wt:hp"], want.params["wt:hp"])
    assert_close(loo(model), loo(want))


def test_components_are_centred_and_add_up():
    model = gam("O3 ~ s(temp) + te(ibh, dpg)", OZONE)
    parts = model.predict(type="terms")
    assert list(parts) == ["(Intercept)", "s(temp)", "s(ibh)", "s(dpg)", "te(ibh,dpg)"]
    assert_close(1 + parts.mean().iloc[1:], np.ones(4))
    assert_close(model.coefficients, OZONE["O3"].mean())
    assert_close(parts.sum(axis=1), model.fitted_values)


def test_bands_of_a_varying_coefficient_cover_it():
    covered = []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        z, x = rng.random(300), rng.normal(size=300)
        y = z**2 + (1 + np.sin(5 * z)) * x + 0.3 * rng.normal(size=300)
        band = gam("y ~ s(z) + s(z, by=x)", {"x": x, "y": y, "z": z}).plot(draw=False)["s(z):x"]
        covered.append((1 + np.sin(5 * band["z"])).between(band["lwr"], band["upr"]).mean())
    assert 0.92 < np.mean(covered) < 0.99


def test_a_tensor_product_finds_an_interaction_and_shrinks_a_false_one():
    train, test = friedman(500), friedman(1000, seed=1, noise=0)
    errors = [
        (gam(f"y ~ {pair} + s(x2) + x3 + x4", train).predict(test) - test["y"]).std()
        for pair in ("te(x0, x1)", "s(x0) + s(x1)")
    ]
    assert errors[0] < 0.35 < 1 < errors[1]
    sizes = gam("y ~ te(x2, x3) + te(x0, x1) + x4", train).predict(type="terms").std()
    assert sizes["te(x2,x3)"] < sizes["te(x0,x1)"] / 10


@pytest.mark.parametrize("weights", [None, "w"])
def test_loo_is_a_refit_without_each_row(weights):
    frame = load_dataset("trees").assign(w=lambda f: weights_for(f) if weights else 1.0)
    model = earth("Volume ~ Girth + Height", frame, weights=weights)
    basis, root = model.bx.to_numpy(), np.sqrt(frame["w"].to_numpy())
    errors = []
    for row in range(len(frame)):
        rest = np.arange(len(frame)) != row
        found = np.linalg.lstsq((basis * root[:, None])[rest], (frame["Volume"] * root)[rest])[0]
        errors.append(frame["Volume"].iloc[row] - basis[row] @ found)
    assert_close(loo(model), np.average(np.square(errors), weights=frame["w"]))


def test_a_splines_leverages_are_the_derivatives_of_its_fit():
    model = gam("O3 ~ s(temp, fx=TRUE)", OZONE)
    moved = gam("O3 ~ s(temp, fx=TRUE)", OZONE.assign(O3=OZONE["O3"] + (np.arange(330) == 7)))
    assert_close((moved.fitted_values - model.fitted_values).iloc[7], model.leverages.iloc[7])
    penalised = gam("O3 ~ s(temp)", OZONE)
    assert_close(penalised.leverages.sum(), penalised.edf.sum())


def test_compare_refits_every_model_on_the_same_folds():
    frame, splitter = OZONE[["O3", "temp", "ibh"]], KFold(4, shuffle=True, random_state=0)
    x, y = frame[["temp", "ibh"]], frame["O3"]
    fitters = {
        "earth": lambda rows: earth("O3 ~ .", rows, degree=2),
        "gam": lambda rows: gam("O3 ~ s(temp) + s(ibh)", rows),
        "ols": lambda rows: smf.ols("O3 ~ temp + ibh", rows).fit(),
    }
    models = {name: fit(frame) for name, fit in fitters.items()}
    models |= {"sklearn": LinearRegression().fit(x, y), "arms": arms("O3 ~ .", frame)}
    table = compare(models, folds=splitter, data=frame, y="O3")
    for name, fit in fitters.items():
        parts = [fit(frame.iloc[a]).predict(frame.iloc[b]) for a, b in splitter.split(frame)]
        assert_close(table.loc[name, "mse"], ((pd.concat(parts) - y) ** 2).mean())
    want = ((cross_val_predict(LinearRegression(), x, y, cv=splitter) - y) ** 2).mean()
    assert_close(table.loc["sklearn", "mse"], want)
    assert_close(table.loc["arms", "mse"], want, 0.02)
    assert table["excess"].iloc[0] == 0
    assert len(table.plot().axes) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gam("O3 ~ s(temp):wind", OZONE), "cannot interact"),
        (lambda: gam("O3 ~ s(temp, wind)", OZONE), "s takes one"),
        (lambda: gam("O3 ~ s(temp, bs='cr')", OZONE), "no option 'bs'"),
        (lambda: gam("O3 ~ s(factor(wind))", OZONE), "numeric column"),
        (lambda: gam("O3 ~ te(temp, wind, ibh, k=20)", OZONE), "lower k"),
        (lambda: compare([earth("O3 ~ temp", OZONE), earth("ibh ~ temp", OZONE)]), "same ones"),
        (lambda: loo(earth("O3 ~ temp", OZONE, glm="poisson")), "use compare"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(EarthError, match=message):
        call()
