"""One small model of every kind that can be saved, with rows to predict."""

import dask.dataframe as dd
import numpy as np
from helpers import gappy_titanic

from earthpy import (
    ArmsModel,
    BaggedModel,
    BoostedModel,
    Bootstrap,
    DiscriminantModel,
    ShortModel,
    arms,
    bag_earth,
    boost_earth,
    earth,
    fda,
    mda,
    short_earth,
)
from earthpy.datasets import load_dataset
from earthpy.splines import SplineModel, gam

QUICK = {"nfold": 2, "ncross": 2, "r_seed": 1, "nk": 7}


def kind(data, formula, fit=earth, **options):
    def build():
        frame = data() if callable(data) else load_dataset(data)
        return fit(formula, frame, **options), frame[3:60:7]

    return build


def boost_on_dask(formula, frame, **options):
    return boost_earth(formula, dd.from_pandas(frame, 2), **options)


KINDS = {
    "earth": kind("ozone1", "O3 ~ .", degree=2),
    "with_rows": kind("mtcars", "mpg ~ . - hp", weights="wt", subset=range(1, 32), **QUICK),
    "transforms": kind(
        "etitanic",
        "survived ~ poly(age, 2) + scale(sibsp) + cut(age, 3) + C(pclass, Sum):sex + bs(age, df=4)"
        " + np.log1p(parch) + I(age - mean(age) > 0.12345678901234567)",
        pmethod="none",
        thresh=0,
    ),
    "classes": kind("etitanic", "pclass ~ .", glm="binomial", **QUICK),
    "pairs": kind("Insurance", "cbind(Claims, Holders - Claims) ~ Age + Group", glm="binomial"),
    "offset": kind("Insurance", "Claims ~ Age + Group + offset(log(Holders))", glm="poisson"),
    "cv": kind("trees", "Volume + Height ~ Girth", wp=[1, 2], pmethod="cv", **QUICK),
    **{
        f"varmod_{method}": kind(
            "ozone1", "O3 ~ wind + temp", varmod_method=method, varmod_conv=-3, **QUICK
        )
        for method in ("const", "lm", "rlm", "earth", "power", "x.lm", "x.gam")
    },
    "extended": kind(
        gappy_titanic,
        "survived ~ .",
        degree=2,
        na_action="model",
        group_levels=True,
        cubic=True,
        extrapolate="clamp",
        nfold=2,
        r_seed=1,
    ),
    "multinomial": kind("iris", "Species ~ .", glm="multinomial", **QUICK),
    "ordinal": kind("housing", "Sat ~ Infl + Cont", glm="ordinal", weights="Freq", **QUICK),
    "cox": kind("gbsg", "Surv(rfstime %/% 200, status) ~ nodes + strata(meno)", nk=5),
    "theta": kind("ozone1", "O3 ~ temp + ibh", glm="negative.binomial", loss="deviance"),
    "quantiles": kind("trees", "Volume ~ Girth", loss="quantile", tau=[0.2, 0.8]),
    "huber": kind("trees", "Volume ~ .", loss="huber", weights="Height", frequency_weights=True),
    "shaped": kind(
        "ozone1",
        "O3 ~ temp + ibh + wind",
        degree=2,
        monotone={"temp": 1},
        knots={1: [1000]},
        keep="wind",
        interactions=[["temp", "ibh"]],
    ),
    "bootstrap": kind(
        "trees", "Volume ~ Girth", lambda *data: earth(*data).bootstrap(3, random_state=0)
    ),
    "bag": kind("ozone1", "O3 ~ temp + ibh", bag_earth, n_models=3, nk=7, random_state=0),
    "boost": kind("iris", "Petal.Width ~ Sepal.Width + Species", boost_earth, random_state=0),
    "boost_on_dask": kind(
        "iris", "Petal.Width ~ Species", boost_on_dask, knot_grid=7, random_state=0
    ),
    "short": kind(
        "etitanic",
        "age ~ log1p(sibsp) + survived + pclass",
        short_earth,
        terms=3,
        degree=1,
        random_state=0,
    ),
    "arms": kind("mtcars", "mpg ~ log(wt) + hp + factor(cyl)", arms, splits=5, random_state=0),
    "splines": kind("mtcars", "mpg ~ am + s(qsec, by=vs, k=4) + te(wt, hp, k=3)", gam),
    "fda": kind("iris", "Species ~ .", fda, method="earth"),
    "mda": kind("iris", "Species ~ .", mda, subclasses=2, random_state=0),
}


def behaviour(model, rows):
    """All that must survive saving: numbers, and texts."""
    if isinstance(model, ArmsModel | SplineModel):
        limits = {"interval": "pint"} if isinstance(model, SplineModel) else {}
        numbers, texts = [model.predict(rows, **limits)], [repr(model)]
    elif isinstance(model, BaggedModel | BoostedModel | ShortModel):
        numbers, texts = [model.predict(rows, interval="conformal")], [repr(model)]
    elif isinstance(model, Bootstrap):
        numbers, texts = [model.predict(rows, level=0.5), model.knots["knot"]], [repr(model)]
    elif isinstance(model, DiscriminantModel):
        numbers = [model.predict(rows, type="posterior")]
        texts = [repr(model), *map(str, model.predict(rows))]
    else:
        numbers = [model.predict(rows, type="response"), model.rss_per_subset]
        if model.baseline_hazard is not None:
            numbers += [model.predict(rows, type="survival", times=[2, 5])]
        if model.loss == "deviance" and model.thresholds is None:
            numbers += [model.predict(rows, type="response", interval="cint")]
        if model.varmod:
            numbers += [model.predict(rows, interval=kind) for kind in ("pint", "cint")]
        if model.cv_list and model.coefficients.ndim == 1 and model.thresholds is None:
            numbers += [model.predict(rows, type="earth", interval="conformal", level=0.8)]
        if model.cv_list:
            numbers += [model.cv_oof_rsq_tab, model.cv_list[1].predict(rows)]
        texts = [str(model.summary(details=True)), str(model.summary(layout="r"))]
    return {"numbers": [np.nan_to_num(np.ravel(part)).tolist() for part in numbers], "texts": texts}
