"""Reports and explanations speak of the loss that chose the terms."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from helpers import assert_close, rates, spreading, three_classes

from earthpy import earth, effects, importance, plot_earth_models, plot_learning_curve, plotmo
from earthpy.splines import loo

FOLDS = {"nfold": 3, "random_state": 0}
MODELS = {
    "poisson": lambda **more: earth(
        "y ~ a + b + z + offset(log(t))", rates(), glm="poisson", loss="deviance", **more
    ),
    "multinomial": lambda **more: earth(
        "y ~ a + b + z", three_classes(), glm="multinomial", **more
    ),
    "quantiles": lambda **more: earth(
        "y ~ x + z", spreading(400), loss="quantile", tau=[0.2, 0.8], **more
    ),
    "huber": lambda **more: earth("y ~ x + z", spreading(400), loss="huber", **more),
}


@pytest.mark.parametrize("pmethod", ["backward", "cv"])
@pytest.mark.parametrize("name", MODELS)
def test_no_report_speaks_of_least_squares(name, pmethod, capsys):
    model = MODELS[name](pmethod=pmethod, trace=3, **FOLDS)
    figures = model.plot(1), model.evimp().plot(), plot_earth_models([model], which=1)
    figures += (plot_learning_curve(model, sizes=[100, 200], nfold=2),)
    drawn = [
        own.get_text()
        for figure in figures
        for own in figure.findobj(lambda a: hasattr(a, "get_text"))
    ]
    tables = model.evimp(), model.anova(), model.anova(model), model.drop1()
    texts = capsys.readouterr().out, model, model.summary(), drawn, *map(list, tables)
    for text in map(str, texts):
        assert ("dev" if model.loss == "deviance" else "loss") in text.lower()
        assert not any(word in text.lower() for word in ("rsq", "gcv", "rss"))


def test_anova_refits_without_each_variable():
    model, frame = MODELS["poisson"](), rates()
    kept = [name for name in model.bx if "a" not in name]
    want = sm.GLM(frame["y"], model.bx[kept], sm.families.Poisson(), exposure=frame["t"]).fit()
    charge = model._record.fit.by_loss.charge * sum(1 if "h(" in k else 0.6 for k in kept[1:])
    assert_close(model.anova().loc["a", "charged_deviance_without"], want.deviance + charge)
    assert model.drop1().iloc[:, 1].idxmin() in ("<none>", "z")


def test_importance_shares_out_the_multinomial_deviance():
    frame = three_classes()
    model = earth("y ~ a + b + z", frame, glm={"family": "multinomial", "ridge": 0})

    def share(name):
        columns = ["(Intercept)", *(own for own in model.bx if name in own)]
        return sm.MNLogit(frame["y"], model.bx[columns]).fit(disp=0).prsquared

    whole, table = model.glm_stats["devratio"].item(), importance(model)["lmg"]
    assert_close(table["a"], (share("a") + whole - share("b")) / 2, 1e-3)
    assert_close(table.sum(), whole, 1e-3)


@pytest.mark.parametrize("name", ["quantiles", "huber"])
def test_importance_shares_out_a_loss(name):
    model = MODELS[name]()
    stats = model.loss_stats.sum()
    assert_close(importance(model)["lmg"].sum(), 1 - stats["loss"] / stats["null_loss"], 0.02)
    with pytest.raises(ValueError, match="least-squares"):
        loo(model, nresponse=0)


@pytest.mark.parametrize("name", ["multinomial", "quantiles"])
def test_slopes_and_plots_follow_the_prediction(name):
    model, rng = MODELS[name](), np.random.default_rng(0)
    new = pd.DataFrame(rng.uniform(-3, 3, (200, 4)), columns=["a", "b", "x", "z"])
    own = model.namesx[0]
    up, down = (
        model.predict(new.assign(**{own: new[own] + h}), type="response") for h in (1e-6, -1e-6)
    )
    for r, response in enumerate(up):
        got = model.gradient(new, type="response", nresponse=r)[own]
        assert got.to_numpy() == pytest.approx((up - down)[response] / 2e-6, abs=1e-6)
    curve = plotmo(model, nresponse=1, degree1=own, grid_func=lambda _: 0.5, draw=False)[own]
    grid = pd.DataFrame(0.5, range(len(curve)), new.columns).assign(**{own: curve.index})
    assert_close(curve["fit"], model.predict(grid, type="response").iloc[:, 1])
    for effect in (effects.marginal, effects.component_residual, effects.added_variable):
        assert effect(model, own, nresponse=1).plot().axes
