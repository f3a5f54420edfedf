"""Cox and ordinal models: held-out accuracy on real tables, and speed.

`accuracy` needs R's survival package and the bench extra. `ordinal` takes the path of UCI's wine
quality table, red and white together, with the grade in the column y.
"""

import argparse
import io
import subprocess
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from harness import best_time, print_header, print_row
from sklearn.metrics import log_loss
from sklearn.model_selection import KFold, StratifiedKFold
from workloads import friedman

from earthpy import boost_earth, earth, short_earth, validate

# R's expression for the rows, the time, the event, and the predictors.
TABLES = {
    "colon": "colon[colon$etype == 2, ]; time; status; rx sex age obstruct perfor adhere nodes "
    "differ extent surg",
    "gbsg": "gbsg; rfstime; status; age meno size grade nodes pgr er hormon",
    "mgus2": "mgus2; futime; death; age sex dxyr hgb creat mspike",
    "nwtco": "nwtco; edrel; rel; instit histol stage study age",
    "pbc": "pbc; time; status == 2; trt age sex ascites hepato spiders edema bili chol albumin "
    "copper alk.phos ast trig platelet protime stage",
    "rotterdam": "rotterdam; dtime; death; year age meno size grade nodes pgr er hormon chemo",
}
FORMULA = "Surv(time, event) ~ ."
LEARNERS = {"earth": earth, "short_earth": short_earth, "boost_earth": boost_earth}
Risks = Callable[[pd.DataFrame, pd.DataFrame], Any]


def load(name: str) -> pd.DataFrame:
    """Read one of R's tables."""
    rows, time, event, predictors = TABLES[name].split("; ")
    columns = f"time = {time}, event = 1 * ({event}), {', '.join(predictors.split())}"
    script = f"library(survival); write.csv(with({rows}, data.frame({columns})), row.names=FALSE)"
    done = subprocess.run(["Rscript", "-e", script], check=True, capture_output=True, text=True)
    return pd.read_csv(io.StringIO(done.stdout))


def _coded(train: pd.DataFrame, test: pd.DataFrame) -> list[pd.DataFrame]:
    both = pd.concat([train, test]).drop(columns=["time", "event"])
    both = pd.get_dummies(both, drop_first=True, dtype=float)
    return [both.loc[train.index], both.loc[test.index]]


def linear_cox(train: pd.DataFrame, test: pd.DataFrame) -> Any:
    """Fit statsmodels' Cox model, with medians in the gaps."""
    from statsmodels.duration.hazard_regression import PHReg

    x, new = _coded(train, test)
    x, new = ((rows.fillna(x.median()) - x.mean()) / x.std() for rows in (x, new))
    model = PHReg(train["time"], x, train["event"], ties="efron")
    return np.exp(new @ model.fit(method="bfgs", maxiter=500).params)  # Newton's steps can diverge


def tuned_xgboost(train: pd.DataFrame, test: pd.DataFrame) -> Any:
    """Choose the depth and the stopping by four inner folds, and fit all the rows."""
    import xgboost

    x, new = _coded(train, test)
    rows = xgboost.DMatrix(x.to_numpy(), (train["time"] + 0.5) * (2 * train["event"] - 1))
    usual = {"objective": "survival:cox", "eta": 0.05, "subsample": 0.7, "nthread": 1}
    tried = {
        depth: xgboost.cv(usual | {"max_depth": depth}, rows, 1000, 4, early_stopping_rounds=30)
        for depth in (1, 2, 4)
    }
    depth = min(tried, key=lambda depth: tried[depth]["test-cox-nloglik-mean"].min())
    trees = xgboost.train(usual | {"max_depth": depth}, rows, len(tried[depth]))
    return trees.predict(xgboost.DMatrix(new.to_numpy()))


def _ours(learner: Any, train: pd.DataFrame, test: pd.DataFrame) -> Any:
    options = {"na_action": "model", "unseen": "typical", "random_state": 0, "n_jobs": 1}
    return learner(FORMULA, train, **options).predict(test, type="risk")


def accuracy() -> None:
    """Print Harrell's C over four folds."""
    methods: dict[str, Risks] = {"Linear Cox": linear_cox, "XGBoost": tuned_xgboost}
    methods |= {name: partial(_ours, learner) for name, learner in LEARNERS.items()}
    print_header("Table", "Rows", "Events", *methods)
    means = []
    for name in TABLES:
        frame, scores = load(name), []
        for parts in KFold(4, shuffle=True, random_state=0).split(frame):
            train, test = (frame.iloc[rows] for rows in parts)
            risks = {key: np.asarray(fit(train, test), float) for key, fit in methods.items()}
            judge = {"": earth("Surv(time, event) ~ age", train)}
            scores.append(validate(judge | risks, test).scores["harrell_c"].iloc[1:])
        means.append(np.mean(scores, axis=0))
        print_row(
            name, f"{len(frame):,}", f"{frame['event'].sum():,}", *np.char.mod("%.3f", means[-1])
        )
    print_row("Mean", "", "", *np.char.mod("%.3f", np.mean(means, axis=0)))


def ordinal(path: str) -> None:
    """Print the log loss, the error in grades and the size of both earth models, on four folds."""
    frame = pd.read_csv(path)
    grades, folds = np.unique(frame["y"]), StratifiedKFold(4, shuffle=True, random_state=0)
    print_header("glm", "Log loss", "Mean error, in grades", "Coefficients")
    for family, left in (("ordinal", "y"), ("multinomial", "factor(y)")):
        found = []
        for train, test in folds.split(frame, frame["y"]):
            model = earth(f"{left} ~ .", frame.iloc[train], glm=family, n_jobs=1)
            chances, y = model.predict(frame.iloc[test], type="response"), frame["y"].iloc[test]
            median = grades[(chances.cumsum(axis=1) < 0.5).sum(axis=1)]
            scores = log_loss(y, chances, labels=grades), np.abs(median - y).mean()
            found.append((*scores, model.coefficients.size))
        loss, error, size = np.mean(found, axis=0)
        print_row(family, f"{loss:.3f}", f"{error:.3f}", f"{size:,.0f}")


def speed(n: int = 200_000) -> None:
    """Print the time of a Cox fit beside that of a binomial fit by deviance, on the same rows."""
    x, random = friedman(n, 10), np.random.default_rng(0)
    score = (x.pop("y").to_numpy() - 14) / 5
    fails, leaves = random.exponential(np.exp(-score)), random.exponential(1.5, n)
    timed = x.assign(time=np.minimum(fails, leaves), event=fails < leaves)
    binary = x.assign(y=random.logistic(score) > 0)
    print_header("Degree", "Cox (s)", "Binomial (s)", "Ratio")
    for degree in (1, 2):
        cox = best_time(partial(earth, FORMULA, timed, degree=degree), 3)[0]
        options = {"glm": "binomial", "loss": "deviance", "degree": degree}
        plain = best_time(partial(earth, "y ~ .", binary, **options), 3)[0]
        print_row(degree, f"{cox:.2f}", f"{plain:.2f}", f"{cox / plain:.1f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["accuracy", "ordinal", "speed"])
    parser.add_argument("path", nargs="*", help="for ordinal")
    args = parser.parse_args()
    warnings.simplefilter("ignore")
    globals()[args.part](*args.path)
