"""Held-out loss and time of boosted earth and its peers, on the same folds of real tables.

Run ``python benchmarks/accuracy.py``, or with ``slow`` for the models that only get the smaller
tables. Needs the bench extra, and what tables.py does. Each model runs on one thread, in a
process of its own, and as many run at once as there are cores.
"""

import json
import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd
import tables
from harness import print_header, print_row, run_json
from sklearn.model_selection import train_test_split
from tables import Table

APLR_LIMIT = 120  # seconds, for the three fits of one table


def fit_earthpy(table: Table, x: pd.DataFrame, y: np.ndarray, stem: str, **options: Any) -> Any:
    """Fit the regressor or classifier whose name starts with `stem`."""
    from earthpy import estimators

    kind = getattr(estimators, stem + ("Classifier" if table.has_classes else "Regressor"))
    return kind(random_state=0, n_jobs=1, **table.gaps, **options).fit(x, y)


def _lightgbm(table: Table, x: pd.DataFrame, y: np.ndarray, tuned: bool) -> Any:
    """Tune the leaves, and stop early, on a fifth of the rows; then fit them all."""
    import lightgbm

    kind = lightgbm.LGBMClassifier if table.has_classes else lightgbm.LGBMRegressor
    options: dict[str, Any] = {"n_jobs": 1, "verbose": -1, "random_state": 0}
    if not tuned:
        return kind(**options).fit(x, y)
    options |= {"learning_rate": 0.05, "subsample": 0.8, "subsample_freq": 1}
    options |= {"colsample_bytree": 0.8, "min_child_samples": 10}
    strata = y if table.has_classes else None
    a, b, ya, yb = train_test_split(x, y, test_size=0.2, random_state=0, stratify=strata)
    trials = [
        kind(n_estimators=3000, num_leaves=leaves, **options).fit(
            a, ya, eval_set=[(b, yb)], callbacks=[lightgbm.early_stopping(50, verbose=False)]
        )
        for leaves in (4, 12, 31)
    ]
    best = min(trials, key=lambda trial: min(trial.best_score_["valid_0"].values()))
    return best.set_params(n_estimators=int(1.1 * best.best_iteration_)).fit(x, y)


def _catboost(table: Table, x: pd.DataFrame, y: np.ndarray) -> Any:
    """Fit CatBoost at its defaults. It takes factors as text, without gaps."""
    import catboost

    factors = list(x.select_dtypes("category"))

    def as_text(x: pd.DataFrame) -> pd.DataFrame:
        return x.astype(dict.fromkeys(factors, object)).fillna(dict.fromkeys(factors, ""))

    kind = catboost.CatBoostClassifier if table.has_classes else catboost.CatBoostRegressor
    quiet = {"verbose": 0, "allow_writing_files": False}
    model = kind(cat_features=factors, thread_count=1, random_seed=0, **quiet)
    model.fit(as_text(x), y)
    return SimpleNamespace(
        predict=lambda x: model.predict(as_text(x)),
        predict_proba=lambda x: model.predict_proba(as_text(x)),
    )


def _ebm(table: Table, x: pd.DataFrame, y: np.ndarray) -> Any:
    from interpret import glassbox

    kind = getattr(
        glassbox, "ExplainableBoosting" + ("Classifier" if table.has_classes else "Regressor")
    )
    return kind(outer_bags=2, n_jobs=1, random_state=0).fit(x, y)


def fit_aplr(table: Table, x: pd.DataFrame, y: np.ndarray, **options: Any) -> Any:
    """Fit APLR, which codes factors and gaps itself."""
    import aplr

    model = (aplr.APLRClassifier if table.has_classes else aplr.APLRRegressor)(n_jobs=1, **options)
    model.fit(x, y.astype(str).tolist() if table.has_classes else y)
    if table.has_classes:
        model.predict_proba = model.predict_class_probabilities
    return model


MODELS = {
    "boost_earth": lambda *data: fit_earthpy(*data, "BoostedEarth"),
    "Tuned LightGBM": lambda *data: _lightgbm(*data, tuned=True),
    "LightGBM": lambda *data: _lightgbm(*data, tuned=False),
    "CatBoost": _catboost,
    "EBM": _ebm,
    "APLR": fit_aplr,
    "earth": lambda *data: fit_earthpy(*data, "Earth"),
    "bag_earth": lambda *data: fit_earthpy(
        *data, "Earth", n_models=50, degree=2, extrapolate="clamp"
    ),
}
USUAL = ["boost_earth", "Tuned LightGBM", "LightGBM", "CatBoost", "earth"]
SLOW = ["boost_earth", "Tuned LightGBM", "EBM", "APLR", "bag_earth"]


def fit_folds(table: Table, fit: Callable[..., Any]) -> Iterator[tuple[Any, float, float]]:
    """Yield each fold's model, loss and CPU seconds, after a fit that loads the libraries."""
    fit(
        table._replace(has_classes=False), pd.DataFrame({"x": np.arange(50.0)}), np.arange(50.0) % 2
    )
    for train, test in table.splits():
        start = time.process_time()
        fitted = fit(table, table.x.iloc[train], table.y[train])
        seconds = time.process_time() - start
        yield fitted, table.loss(fitted, test), seconds


def measure(name: str, model: str) -> dict[str, float]:
    """Return the table's rows, and the mean loss, CPU seconds and any terms of a fit."""
    table = tables.load(tables.TABLES[name])
    fitted, losses, seconds = zip(*fit_folds(table, MODELS[model]), strict=True)
    terms = [len(each.model_.coefficients) - 1 for each in fitted if model == "boost_earth"]
    means = map(float, (np.mean(losses), np.mean(seconds), np.mean(terms or 0)))
    return dict(zip(("loss", "seconds", "terms"), means, strict=True), rows=len(table.y))


def run_all(models: list[str], names: list[str]) -> pd.DataFrame:
    """Return what `measure` gives for each table and model."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    run_json([sys.executable, __file__, "wage", "boost_earth"])  # compiles
    jobs = [(name, model) for model in reversed(models) for name in names]

    def run(job: tuple[str, str]) -> dict[str, float]:
        found = run_json([sys.executable, __file__, *job], APLR_LIMIT if job[1] == "APLR" else None)
        print(*job, found, file=sys.stderr, flush=True)
        return found or {}

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return pd.DataFrame(list(pool.map(run, jobs)), pd.MultiIndex.from_tuples(jobs)).unstack()


def geometric_means(ratios: pd.DataFrame) -> list[str]:
    """Return that of each column, as text."""
    return [f"{v:.3f}" for v in np.exp(np.log(ratios).mean())]


def print_usual() -> None:
    """Print each table's losses, their ratios to tuned LightGBM's, and the time."""
    results = run_all(USUAL, list(tables.TABLES))
    losses, ours = results["loss"][USUAL], results.xs("boost_earth", axis=1, level=1)
    ratios = losses.div(losses["Tuned LightGBM"], axis=0)
    print_header("Table", "Rows", "Terms of boost_earth", *USUAL)
    for name, row in losses.iterrows():
        sizes = (f"{ours.loc[name, key]:,.0f}" for key in ("rows", "terms"))
        print_row(name, *sizes, *(f"{loss:.4f}" for loss in row))
    large = ratios[ours["rows"] >= tables.LARGE]
    for title, cells in {
        "Over tuned LightGBM": geometric_means(ratios),
        f"The same, from {tables.LARGE:,} rows": geometric_means(large),
        "The same, at worst": [f"{v:.3f}" for v in ratios.max()],
        "Seconds, a fit of each": [f"{v:.1f}" for v in results["seconds"][USUAL].sum()],
    }.items():
        print_row(title, "", "", *cells)


def print_slow() -> None:
    """Print the summary of the slow models, on the tables that come in packages."""
    results = run_all(SLOW, [name for name in tables.TABLES if name not in tables.FROM_FILES])
    losses = results["loss"][SLOW]
    ratios = losses.div(losses["Tuned LightGBM"], axis=0)
    print_header("", *SLOW)
    print_row("Tables finished", *losses.count())
    print_row("Loss over tuned LightGBM's", *geometric_means(ratios))
    print_row("The same, at worst", *(f"{v:.2f}" for v in ratios.max()))
    print_row("Tables on which it beats boost_earth", *losses.lt(losses[SLOW[0]], axis=0).sum())
    print_row("Seconds, a fit of each", *(f"{v:.1f}" for v in results["seconds"][SLOW].sum()))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[2:]:
        print(json.dumps(measure(*sys.argv[1:])))
    else:
        {"": print_usual, "slow": print_slow}["".join(sys.argv[1:])]()
