"""The examples in R earth's two vignettes, ported by the one rule, against R's own results."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from helpers import assert_close, recorded

from earthpy import earth, expand_bpairs, fda, plot_earth_models, plotd, plotmo, plotres
from earthpy.datasets import load_dataset

ozone1, etitanic, trees, mtcars = map(load_dataset, ["ozone1", "etitanic", "trees", "mtcars"])
ldose, sex = np.tile(np.arange(6), 2) - 2, pd.Categorical(np.repeat(["male", "female"], 6))
numdead = np.array([1, 4, 9, 13, 18, 20, 0, 2, 6, 10, 12, 16])
numalive = 20 - numdead
pair = np.column_stack([numalive, numdead])
short = pd.DataFrame({"numalive": numalive, "numdead": numdead, "ldose": ldose, "sex": sex})
logit = {"family": "binomial"}


def meets(pred, parents, namesx):
    both = {namesx[pred], *namesx[parents != 0]}
    return "age" in both and bool(both & {"survived", "parch"})


def lone_humidity(degree, pred, parents):
    return degree < 2 or not (pred == 2 or parents[2])


def one_pair(degree, pred, parents):
    return degree < 2 or (pred in (2, 3) and not np.delete(parents, [2, 3]).any())


MODELS = {
    "cbind": lambda: earth("cbind(O3, wind) ~ .", ozone1),
    "plus": lambda: earth("O3 + wind ~ .", ozone1),
    "xy": lambda: earth(ozone1.drop(columns=["O3", "wind"]), ozone1[["O3", "wind"]]),
    "binary": lambda: earth("survived ~ .", etitanic, glm=logit),
    "binary_xy": lambda: earth(
        x=etitanic.drop(columns="survived"), y=etitanic["survived"], glm=logit
    ),
    "multinomial": lambda: earth("pclass ~ .", etitanic, glm=logit),
    "pair": lambda: earth("pair ~ sex + ldose", glm=logit),
    "probit": lambda: earth(
        "numalive + numdead ~ sex + ldose", glm=logit | {"link": "probit", "maxit": 100}
    ),
    "poisson": lambda: earth(
        "Claims ~ District + Group + Age + offset(log(Holders))",
        load_dataset("Insurance"),
        glm="poisson",
    ),
    "gaussian": lambda: earth(
        "numdead ~ sex + ldose", glm={"family": "gaussian", "link": "identity"}
    ),
    "short": lambda: earth(
        "cbind(numalive, numdead) ~ ldose + sex", glm=logit, linpreds=True, thresh=0, penalty=-1
    ),
    "long": lambda: earth(
        "numalive ~ ldose + sex", expand_bpairs(short, ["numalive", "numdead"]), glm=logit
    ),
    "linear_height": lambda: earth("Volume ~ .", trees, linpreds="Height"),
    "linear_second": lambda: earth("Volume ~ .", trees, linpreds=1),
    "linear_both": lambda: earth("Volume ~ .", trees, linpreds=["Height", "Girth"]),
    "no_height": lambda: earth(
        "Volume ~ .", trees, allowed=lambda degree, pred, parents: pred != 1
    ),
    "minus": lambda: earth("Volume ~ . - Height", trees),
    "lone_humidity": lambda: earth("O3 ~ .", ozone1, degree=2, allowed=lone_humidity),
    "one_pair": lambda: earth("O3 ~ .", ozone1, degree=2, allowed=one_pair),
    "never": lambda: earth(
        "sex ~ .", etitanic, degree=2, allowed=lambda d, *rest: d < 2 or not meets(*rest[:3])
    ),
    "only": lambda: earth(
        "sex ~ .", etitanic, degree=2, allowed=lambda d, *rest: d < 2 or meets(*rest[:3])
    ),
    "root": lambda: earth("O3^(1/3) ~ .", ozone1, degree=2),
    "folds": lambda: earth("survived ~ .", etitanic, degree=2, nfold=5, keepxy=True, r_seed=1),
    "by_cv": lambda: earth(
        "survived ~ .", etitanic, degree=2, pmethod="cv", ncross=3, nfold=5, r_seed=1
    ),
    "halves": lambda: earth("mpg ~ .", mtcars, ncross=10, nfold=2, keepxy=True, r_seed=1),
    "three": lambda: earth("Volume ~ .", trees, nprune=3, penalty=-1),
    "spread": lambda: earth("O3 ~ temp", ozone1, nfold=10, ncross=30, varmod_method="lm", r_seed=1),
}


@pytest.mark.parametrize(("name", "want"), recorded("ported").items(), ids=list(recorded("ported")))
def test_the_model_is_r_s(name, want):
    model = MODELS[name]()
    assert_close(model.coef().loc[want["terms"]], want["coef"], 1e-6)
    assert_close(model.gcv, want["gcv"])
    if want["cv_rsq"]:
        assert_close(model.cv_rsq_tab.iloc[-1], want["cv_rsq"])
    if want["by_gcv"]:
        assert_close(model.backward_selected_terms + 1, want["by_gcv"])
    if want["varmod"]:
        assert_close(model.varmod.coef(), want["varmod"], 1e-6)


def test_fields_that_describe_the_data():
    model = earth("survived + parch ~ log(age) + pclass", etitanic, subset=etitanic["sibsp"] > 0)
    assert model.xlevels == {"pclass": ["1st", "2nd", "3rd"]}
    assert model.modvars.to_numpy().tolist() == [[1, 0, 0], [0, 1, 1]]
    assert model.variable_names() == ["log(age)", "pclass2nd", "pclass3rd"]
    rows = etitanic.loc[model.case_names(), ["survived", "parch"]]
    assert rows.index.equals(etitanic.query("sibsp > 0").index)
    assert_close(model.rsq_per_response, 1 - model.residuals.var() / rows.var())
    assert model.offset is None
    assert_close(MODELS["poisson"]().offset, np.log(load_dataset("Insurance")["Holders"]))


def test_the_plots_have_their_panels():
    flowers = fda("Species ~ .", load_dataset("iris"), method=earth, keepxy=True, keep_fitted=True)
    spread, folds, binary = (MODELS[name]() for name in ("spread", "folds", "binary"))
    used = flowers.fit.term_table()["predictor"].nunique()
    for figure, panels in (
        (plotmo(flowers, type="variates", nresponse=0, clip=False), used),
        (plotmo(flowers.fit, nresponse=1, clip=False), used),
        (plotres(smf.ols("O3 ~ temp + ibh", ozone1).fit(), which=3), 1),
        (plotres(binary.glm_list[0], which="glm"), 4),
        (plotd(binary, hist=True), 1),
        (plot_earth_models(folds.cv_list, which=1), 1),
        (plotmo(spread, pt_col=1, level=0.95), 1),
        (spread.plot(which=3, standardize=True, info=True), 1),
        (plotmo(spread.varmod, type="abs.residual"), 1),
    ):
        assert len(figure.axes) == panels


def test_the_power_of_a_simulated_spread_is_found():
    x = np.arange(1, 3001) / 10
    y = x + (10 + 10 * np.sqrt(x)) * np.random.default_rng(0).normal(size=len(x))
    model = earth(
        "y ~ x", {"x": x, "y": y}, linpreds=True, ncross=3, varmod_method="power", r_seed=1
    )
    assert model.varmod.coef()["exponent"] == pytest.approx(0.5, abs=0.15)
