"""Real tables for the benchmarks, read from the packages that publish them.

Needs R with modeldata, mlbench and ggplot2 (Debian's r-cran-modeldata and so on), and the data
files of ISLP, which `pip install --no-deps ISLP` fetches without its heavy dependencies. The tables
of `FROM_FILES` are in no such package. Put them in the folder that EARTHPY_TABLES names, each as
NAME.csv.gz with its response as y; without that folder they are left out.
"""

import gzip
import importlib.util
import io
import os
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.metrics import log_loss
from sklearn.model_selection import KFold, StratifiedKFold


class Source(NamedTuple):
    """Where a table is, its response and any function of that, and the columns to leave out."""

    package: str
    name: str
    response: str
    transform: Callable[[Any], Any] | None = None
    drop: tuple[str, ...] = ()


TABLES = {
    "ames": Source("modeldata", "ames", "Sale_Price", np.log),
    "attrition": Source("modeldata", "attrition", "Attrition"),
    "bikes": Source("ISLP", "Bikeshare", "bikers", np.sqrt, ("casual", "registered")),
    "cells": Source("modeldata", "cells", "class", drop=("case",)),
    "chicago": Source("modeldata", "Chicago", "ridership", drop=("date",)),
    "churn": Source("modeldata", "mlc_churn", "churn"),
    "concrete": Source("modeldata", "concrete", "compressive_strength"),
    "credit": Source("modeldata", "credit_data", "Status"),
    "hpc": Source("modeldata", "hpc_data", "class"),
    "sacramento": Source("modeldata", "Sacramento", "price", np.log, ("city", "zip")),
    "telco": Source("modeldata", "wa_churn", "churn"),
    "vehicle": Source("mlbench", "Vehicle", "Class"),
    "wage": Source("ISLP", "Wage", "logwage", drop=("region", "wage")),
}
FROM_FILES = {
    "adult": "Becker and Kohavi, UCI; the complete rows",
    "california": "Pace and Barry",
    "compas": "ProPublica",
    "cps1988": "Bierens and Ginther, in R's AER; the log of the wage",
    "magic": "Bock and Savicky, UCI",
    "power": "Tufekci and Kaya, UCI",
    "taiwan": "Yeh and Lien, UCI",
    "wine": "Cortez and others, UCI",
}
if FOLDER := os.environ.get("EARTHPY_TABLES"):
    TABLES |= {name: Source("", name, "y") for name in FROM_FILES}
LARGE = 9000  # rows, from which one fold tests enough
# Boosting's peers take too long on these, so only the speed benchmark has them.
LARGE_TABLES = {
    "diamonds": Source("ggplot2", "diamonds", "price", np.log, ("y",)),  # y names the response here
    "shuttle": Source("mlbench", "Shuttle", "Class"),
}


class Table(NamedTuple):
    """The predictors, and the response: numbers, or with ``has_classes`` the classes' codes."""

    x: pd.DataFrame
    y: np.ndarray
    has_classes: bool

    @property
    def gaps(self) -> dict[str, str]:
        """The option that earthpy needs if there are missing values."""
        return {"na_action": "model"} if self.x.isna().any(axis=None) else {}

    def splits(self) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield the first three of four folds, or of a large table the first."""
        folds = (StratifiedKFold if self.has_classes else KFold)(4, shuffle=True, random_state=0)
        yield from list(folds.split(self.x, self.y))[: 1 if len(self.y) >= LARGE else 3]

    def loss(self, model: Any, rows: np.ndarray) -> float:
        """Return an estimator's log loss, or its mean squared error over the variance."""
        x, y = self.x.iloc[rows], self.y[rows]
        if self.has_classes:
            return log_loss(y, model.predict_proba(x))
        return np.mean((y - model.predict(x)) ** 2) / self.y.var()


def load(source: Source) -> Table:
    """Read one table."""
    if not source.package:
        text = gzip.decompress(Path(FOLDER, f"{source.name}.csv.gz").read_bytes()).decode()
    elif source.package == "ISLP":
        folder = Path(importlib.util.find_spec("ISLP").origin).parent
        text = (folder / "data" / f"{source.name}.csv").read_text()
    else:
        script = f"data({source.name}, package='{source.package}');"
        script += f"write.csv({source.name}, row.names=FALSE)"
        text = subprocess.run(
            ["Rscript", "-e", script], check=True, capture_output=True, text=True
        ).stdout
    x = pd.read_csv(io.StringIO(text), keep_default_na=False, na_values=["NA", ""])
    y = x.pop(source.response)
    x = x.drop(columns=list(source.drop))
    x = x.astype({name: "category" for name in x if not pd.api.types.is_numeric_dtype(x[name])})
    if not pd.api.types.is_numeric_dtype(y):
        return Table(x, pd.factorize(y, sort=True)[0], True)
    return Table(x, (source.transform or np.asarray)(y.to_numpy(float)), False)
