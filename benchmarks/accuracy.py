"""Held-out RSq on real data from R's packages, on the same folds for every model.

Needs R with earth and MASS, and the bench and sklearn extras.
"""

import io
import subprocess
import warnings

import numpy as np
import pandas as pd
from pyearth import Earth
from sklearn.ensemble import HistGradientBoostingRegressor
from sklearn.model_selection import RepeatedKFold

from earthpy import bag_earth, earth

# An R expression for the rows, and the response.
DATA = {
    "ozone1": ("{data(ozone1, package='earth'); ozone1}", "O3"),
    "etitanic": ("{data(etitanic, package='earth'); etitanic}", "survived"),
    "Boston": ("MASS::Boston", "medv"),
    "cpus": ("transform(MASS::cpus[2:8], perf=log(perf))", "perf"),
    "fgl": ("MASS::fgl[1:9]", "RI"),
    "birthwt": ("MASS::birthwt[-1]", "bwt"),
    "UScrime": ("MASS::UScrime", "y"),
    "airquality": ("na.omit(airquality)", "Ozone"),
    "quakes": ("quakes", "mag"),
    "swiss": ("swiss", "Fertility"),
    "mtcars": ("mtcars", "mpg"),
    "trees": ("trees", "Volume"),
}
MODELS = {
    "earth": earth,
    "bag_earth": lambda x, y: bag_earth(x, y, random_state=0),
    "py-earth2": lambda x, y: Earth().fit(x, y),
    "HistGradientBoosting": lambda x, y: HistGradientBoostingRegressor(random_state=0).fit(x, y),
}


def from_r(expression: str) -> pd.DataFrame:
    """Return an R data frame, with its factors as dummies so that every model can read it."""
    command = ["Rscript", "-e", f"write.csv({expression}, row.names=FALSE)"]
    text = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return pd.get_dummies(pd.read_csv(io.StringIO(text)), drop_first=True).astype(float)


def main() -> None:
    """Print each model's RSq, pooled over three repeats of five folds, and its mean rank."""
    warnings.simplefilter("ignore")
    scores = {}
    for name, (expression, response) in DATA.items():
        frame = from_r(expression)
        x, y = frame.drop(columns=response).to_numpy(), frame[response].to_numpy()
        folds = list(RepeatedKFold(n_splits=5, n_repeats=3, random_state=0).split(x))
        scores[f"{name} ({len(y):,})"] = {
            label: 1
            - np.concatenate([(fit(x[a], y[a]).predict(x[b]) - y[b]) ** 2 for a, b in folds]).mean()
            / y.var()
            for label, fit in MODELS.items()
        }
    table = pd.DataFrame(scores).T
    wins = (table["bag_earth"] > table["earth"]).sum()
    table.loc["Mean rank"] = table.rank(axis=1, ascending=False).mean()
    print("| Data (rows) |", " | ".join(table), "|\n|", "--- | " * (len(MODELS) + 1))
    for name, row in table.iterrows():
        print(f"| {name} |", " | ".join(f"{value:.3f}" for value in row), "|")
    print(f"\nbag_earth beats earth on {wins} of {len(DATA)}.")


if __name__ == "__main__":
    main()
