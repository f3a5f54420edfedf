"""Held-out deviance of claim counts on a real motor portfolio.

The table is beMTPL97, of Belgian motor policies (Denuit and Lang), from the R package CASdatasets
by Dutang and Charpentier. The manual's figures are of 60,000 of its rows. Pass a CSV file with the
columns claim_count, exposure and those of PREDICTORS. Needs the bench extra.
Every fit runs on one thread.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import lightgbm
import numpy as np
import pandas as pd
import statsmodels.api as sm
from harness import print_header, print_row
from scipy.special import xlogy
from sklearn.model_selection import KFold, train_test_split
from threadpoolctl import threadpool_limits

from earthpy import EarthWarning, boost_earth, earth, short_earth

NUMBERS = ["ageph", "bm", "power", "agec", "long", "lat"]
FACTORS = ["coverage", "sex", "fuel", "use", "fleet"]
PREDICTORS = [*NUMBERS, *FACTORS, "postcode"]
RIGHT = " + ".join(PREDICTORS)
FORMULA = f"claim_count ~ {RIGHT} + offset(log(exposure))"
OPTIONS = {"degree": 2, "unseen": "typical", "n_jobs": 1}

# A method takes training and test rows, and gives the test rows' expected claims, and its size.
Outcome = tuple[Any, int]


def _constant(train: pd.DataFrame, test: pd.DataFrame) -> Outcome:
    return test["exposure"] * train["claim_count"].sum() / train["exposure"].sum(), 0


def _glm(train: pd.DataFrame, test: pd.DataFrame, bands: int = 0) -> Outcome:
    """Leave the place to long and lat: a postcode without claims has no finite coefficient."""
    both = pd.concat([train, test])[[*NUMBERS, *FACTORS]]
    for name in NUMBERS if bands else ():
        cuts = np.unique(train[name].quantile(np.arange(1, bands) / bands))
        both[name] = pd.cut(both[name], [-np.inf, *cuts, np.inf])
    x = sm.add_constant(pd.get_dummies(both, drop_first=True).to_numpy(float))
    y, poisson = train["claim_count"].to_numpy(), sm.families.Poisson()
    fit = sm.GLM(y, x[: len(train)], poisson, exposure=train["exposure"].to_numpy()).fit()
    return fit.predict(x[len(train) :]) * test["exposure"], x.shape[1] - 1


def _lightgbm(train: pd.DataFrame, test: pd.DataFrame, tuned: bool) -> Outcome:
    """Fit the rate, weighted by exposure. Its size is its number of leaves.

    Tuning chooses the leaves, the trees and whether to use the postcode, on a fifth of the rows.
    """

    def fit(rows: pd.DataFrame, columns: list[str], held: Any = None, **options: Any) -> Any:
        def arrays(part: pd.DataFrame) -> tuple[Any, Any, Any]:
            return part[columns], part["claim_count"] / part["exposure"], part["exposure"]

        stopping = {}
        if held is not None:
            x, y, weights = arrays(held)
            stopping = {"eval_set": [(x, y)], "eval_sample_weight": [weights]}
            stopping["callbacks"] = [lightgbm.early_stopping(50, verbose=False)]
        quiet = {"n_jobs": 1, "verbose": -1, "random_state": 0}
        model = lightgbm.LGBMRegressor(objective="poisson", **quiet, **options)
        return model.fit(*arrays(rows), **stopping)

    columns, options = PREDICTORS, {}
    if tuned:
        inner, held = train_test_split(train, test_size=0.2, random_state=0)
        slow = {"learning_rate": 0.05, "subsample": 0.8, "subsample_freq": 1}
        trials = [
            fit(inner, some, held, num_leaves=leaves, n_estimators=2000, **slow)
            for some in (PREDICTORS, PREDICTORS[:-1])
            for leaves in (4, 12, 31)
        ]
        best = min(trials, key=lambda trial: trial.best_score_["valid_0"]["poisson"])
        columns, trees = best.feature_name_, int(1.1 * best.best_iteration_)
        options = slow | {"num_leaves": best.num_leaves, "n_estimators": trees}
    model = fit(train, columns, **options)
    leaves = sum(tree["num_leaves"] for tree in model.booster_.dump_model()["tree_info"])
    return model.predict(test[columns]) * test["exposure"], leaves


def _ours(
    maker: Callable[..., Any], train: pd.DataFrame, test: pd.DataFrame, **more: Any
) -> Outcome:
    model = maker(FORMULA, train, glm="poisson", **OPTIONS, **more)
    return model.predict(test, type="response"), len(model.coefficients) - 1


METHODS = {
    "One rate for all": _constant,
    "Linear GLM": _glm,
    "GLM of ten bands for each number": partial(_glm, bands=10),
    "earth": partial(_ours, earth, loss="deviance", group_levels=True),
    "short_earth": partial(_ours, short_earth, random_state=0),
    "short_earth, steps": partial(_ours, short_earth, random_state=0, steps=True),
    "boost_earth": partial(_ours, boost_earth, random_state=0),
    "LightGBM": partial(_lightgbm, tuned=False),
    "Tuned LightGBM": partial(_lightgbm, tuned=True),
}


def deviances(policies: pd.DataFrame) -> None:
    """Print each method's mean deviance over five folds, and its distance from the linear GLM's."""
    y, losses, sizes = policies["claim_count"].to_numpy(), {}, {}
    for name, method in METHODS.items():
        expected, sizes[name] = np.empty(len(y)), []
        for train, test in KFold(5, shuffle=True, random_state=0).split(y):
            expected[test], size = method(policies.iloc[train], policies.iloc[test])
            sizes[name].append(size)
        losses[name] = 2 * (xlogy(y, y / expected) - y + expected)
    print_header("Model", "Terms or leaves", "Deviance", "Less the linear GLM's", "Standard error")
    for name, each in losses.items():
        excess = each - losses["Linear GLM"]
        figures = (
            f"{each.mean():.4f}",
            f"{excess.mean():+.4f}",
            f"{excess.std() / len(y) ** 0.5:.4f}",
        )
        print_row(name, f"{np.median(sizes[name]):,.0f}", *figures)


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("path", type=Path, help="the table, as a CSV file")
    arguments = parser.parse_args()
    policies = pd.read_csv(arguments.path, dtype=dict.fromkeys([*FACTORS, "postcode"], "category"))
    warnings.filterwarnings("ignore", ".*the model was not fitted on", EarthWarning)
    warnings.filterwarnings("ignore", "The argument 'eval_set'")  # which LightGBM 4.0 needs
    with threadpool_limits(1):
        deviances(policies)


if __name__ == "__main__":
    main()
