"""One small object of every public class that pickles, and what must survive its pickle."""

import numpy as np
import pandas as pd
from kinds import QUICK, behaviour
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import earthpy
from earthpy import arms, bag_earth, earth, effects, evimp, fda, importance, mda
from earthpy.datasets import load_dataset
from earthpy.estimators import (
    BoostedEarthClassifier,
    BoostedEarthRegressor,
    ConformalRegressor,
    EarthClassifier,
    EarthRegressor,
    EarthTransformer,
    ShortEarthClassifier,
    ShortEarthRegressor,
)
from earthpy.splines import gam

CARS, IRIS = load_dataset("mtcars"), load_dataset("iris")[::3]
X, MPG, FLOWERS = CARS[["wt", "hp"]], CARS["mpg"], IRIS.drop(columns="Species")


def cars(**options):
    return earth("mpg ~ wt + hp", CARS, **options)


def allow_all(degree, pred, parents):
    return True


def with_own_functions():
    # Importable ones: a lambda's pickle holds byte code, which only one Python version reads.
    shift, root = 2.0, np.cbrt  # noqa: F841
    return earth("mpg ~ root(wt + shift) + hp", CARS, allowed=allow_all)


def refusal():
    try:
        cars(degree=0)
    except earthpy.EarthError as error:
        return error


def numbers(*parts):
    return {"numbers": [np.nan_to_num(np.ravel(p).astype(float)).tolist() for p in parts]}


def of_model(rows):
    return lambda model: behaviour(model, rows)


def of_earth(model):
    return numbers(model.predict(CARS), model.residuals, model.update(degree=2).coef())


def of_regressor(model):
    return numbers(model.predict(X))


def of_conformal(model):
    return numbers(model.predict_interval(X, level=0.8))


def of_effect(effect):
    effect.plot()
    return numbers(effect.points[["x", "y"]], effect.lines, effect.curves[["x", "y"]])


def of_ares(effect):
    effect.animate(frames=2).to_jshtml()
    return of_effect(effect)


def of_table(table):
    table.plot()
    return numbers(pd.DataFrame(table))


def of_error(error):
    return {"texts": [str(error)]} | numbers(
        [isinstance(error, kind) for kind in (earthpy.EarthError, earthpy.EarthWarning, ValueError)]
    )


def conformal(method):
    regressor = ConformalRegressor(EarthRegressor(), nfold=3, varmod_method=method, random_state=0)
    return lambda: regressor.fit(X, MPG), of_conformal


def fitted(*steps, x=X, y=MPG):
    return lambda: (make_pipeline(*steps) if steps[1:] else steps[0]).fit(x, y)


def small_bag():
    return bag_earth("mpg ~ wt + hp", CARS, n_models=3, fraction=0.9, random_state=0)


def narrow_bag(model):
    return numbers(model.predict(CARS, interval="conformal", level=0.5), model.oob_predictions)


# Each name has a function that builds the object, and one that observes it.
PICKLED = {
    "earth": (lambda: cars(weights="cyl", **QUICK), of_earth),
    "functions": (with_own_functions, of_earth),
    "varmod": (
        lambda: cars(varmod_method="const", **QUICK).varmod,
        lambda model: numbers(model.predict(CARS), model.abs_resids),
    ),
    "bag": (small_bag, narrow_bag),
    "boost": (
        lambda: earthpy.boost_earth("mpg ~ wt + hp", CARS, random_state=0),
        lambda model: numbers(model.predict(CARS), model.contributions(), model.residuals),
    ),
    "boosted_regressor": (fitted(BoostedEarthRegressor(degree=1, random_state=0)), of_regressor),
    "boosted_classifier": (
        fitted(BoostedEarthClassifier(degree=1, random_state=0), x=X, y=CARS["cyl"]),
        lambda model: numbers(model.predict_proba(X)),
    ),
    "short": (
        lambda: earthpy.short_earth("mpg ~ wt + hp", CARS, terms=2, degree=1, random_state=0),
        lambda model: numbers(model.predict(CARS), model.at_length(1).residuals),
    ),
    "short_regressor": (
        fitted(ShortEarthRegressor(terms=2, degree=1, random_state=0)),
        lambda model: numbers(model.predict(X), model.model_.at_length(1).predict()),
    ),
    "short_classifier": (
        fitted(ShortEarthClassifier(terms=1, degree=1, random_state=0), x=X, y=CARS["am"]),
        lambda model: numbers(model.predict_proba(X)),
    ),
    "bootstrap": (lambda: cars().bootstrap(3, random_state=0), of_model(CARS)),
    "arms": (lambda: arms("mpg ~ wt + hp", CARS, splits=3, random_state=0), of_model(CARS)),
    "splines": (lambda: gam("mpg ~ s(wt, k=4) + hp", CARS), of_model(CARS)),
    "fda": (lambda: fda("Species ~ .", IRIS, method="earth"), of_model(IRIS)),
    "mda": (lambda: mda("Species ~ .", IRIS, subclasses=2, random_state=0), of_model(IRIS)),
    "summary": (lambda: cars().summary(), lambda s: {"texts": [s.as_text(), s.as_latex()]}),
    "evimp": (lambda: evimp(cars()), of_table),
    "importance": (lambda: importance(cars()), of_table),
    "marginal": (lambda: effects.marginal(cars(), by="am"), of_effect),
    "component": (lambda: effects.component_residual(cars()), of_effect),
    "ares": (lambda: effects.ares(small_bag(), "wt", frames=2), of_ares),
    "error": (refusal, of_error),
    "warning": (lambda: earthpy.EarthWarning("text"), of_error),
    "regressor": (fitted(EarthRegressor(degree=2)), of_regressor),
    "bagged_regressor": (fitted(EarthRegressor(n_models=3, random_state=0)), of_regressor),
    "unfitted": (lambda: EarthRegressor(nk=5), lambda model: of_regressor(model.fit(X, MPG))),
    "classifier": (
        fitted(EarthClassifier(nprune=2), x=FLOWERS[["Sepal.Width"]], y=IRIS["Species"]),
        lambda model: numbers(model.predict_proba(FLOWERS[["Sepal.Width"]])),
    ),
    "transformer": (fitted(EarthTransformer()), lambda model: numbers(model.transform(X))),
    "pipeline": (fitted(StandardScaler(), EarthTransformer(), LinearRegression()), of_regressor),
    "conformal_pipeline": (
        fitted(StandardScaler(), ConformalRegressor(EarthRegressor(), nfold=3, random_state=0)),
        lambda steps: numbers(steps[-1].predict_interval(steps[0].transform(X), level=0.8)),
    ),
    **{f"conformal_{m}": conformal(m) for m in ("const", "lm", "rlm", "earth", "gam")},
}
