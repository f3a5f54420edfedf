"""What other losses than least squares gain and cost: python benchmarks/losses.py [part ...].

The parts are rates, classes, quantiles, huber and speed. classes needs what tables.py does.
"""

import itertools
import sys
import warnings
from functools import partial

import numpy as np
import pandas as pd
import tables
from harness import best_time, print_header, print_row
from scipy import stats
from scipy.special import expit

from earthpy import earth
from earthpy.estimators import EarthClassifier

RULES = {"R's rule": "squared", '`loss="deviance"`': "deviance"}


def _counts(n: int, seed: int, p: int = 5) -> tuple[pd.DataFrame, np.ndarray]:
    """Return counts whose exposure t follows x2, which does not affect their rate; and its log."""
    rng = np.random.default_rng(seed)
    x = rng.random((n, p))
    log_rate = -1.5 + 1.5 * np.maximum(x[:, 0] - 0.4, 0) + 0.6 * np.sin(3 * x[:, 1])
    t = np.exp(3 * x[:, 2] + rng.normal(0, 0.3, n))
    return pd.DataFrame(x).add_prefix("x").assign(
        t=t, y=rng.poisson(t * np.exp(log_rate))
    ), log_rate


def rates() -> None:
    """Fit 200 samples of 3,000 Poisson counts."""
    print_header("Degree", "Rule", "Idle variable chosen", "Terms", "Error of log rate")
    for degree, label in itertools.product((1, 2), RULES):
        (new, truth), rows = _counts(5000, 999), []
        for seed in range(200):
            frame, formula = _counts(3000, seed)[0], "y ~ . - t + offset(log(t))"
            model = earth(formula, frame, glm="poisson", loss=RULES[label], degree=degree)
            error = np.mean((model.predict(new.assign(t=1.0)) - truth) ** 2)
            rows.append((model.evimp()["used"]["x2"], len(model.selected_terms), error))
        chosen, terms, error = np.mean(rows, axis=0)
        print_row(degree, label, f"{chosen:.1%}", f"{terms:.1f}", f"{error:.4f}")


def classes() -> None:
    """Print the held-out log loss of one model on each packaged table of classes."""
    print_header(
        "Table", *(f"Degree {d}, {rule}" for d in (1, 2) for rule in ("R's rule", "deviance"))
    )
    rows = []
    for name, source in tables.TABLES.items():
        if name in tables.FROM_FILES or not (table := tables.load(source)).has_classes:
            continue
        row = []
        for degree, loss in ((d, loss) for d in (1, 2) for loss in RULES.values()):
            model = EarthClassifier(degree=degree, loss=loss, **table.gaps)
            each = [
                table.loss(model.fit(table.x.iloc[a], table.y[a]), b) for a, b in table.splits()
            ]
            row.append(np.mean(each))
        print_row(name, *(f"{value:.3f}" for value in row))
        rows.append(row)
    ratios = np.array(rows)[:, 1::2] / np.array(rows)[:, ::2]
    for label, pair in (("geometric mean", stats.gmean(ratios)), ("worst", ratios.max(axis=0))):
        print_row(f"Ratio, {label}", "", f"{pair[0]:.3f}", "", f"{pair[1]:.3f}")


def quantiles() -> None:
    """Print the true coverage in each quarter of x, over 50 samples of 3,000 rows."""
    tau, grid = np.array([0.1, 0.5, 0.9]), (np.arange(400) + 0.5) / 400
    shares = []
    for seed in range(50):
        rng = np.random.default_rng(seed)
        x, z = rng.random((2, 3000))
        y = 3 * np.sin(5 * x) + (0.2 + 2 * x) * rng.exponential(size=3000)
        model = earth("y ~ x + z", {"x": x, "z": z, "y": y}, loss="quantile", tau=tau)
        limits = model.predict({"x": grid, "z": rng.random(400)}).to_numpy().T
        below = stats.expon.cdf((limits - 3 * np.sin(5 * grid)) / (0.2 + 2 * grid))
        shares.append(100 * below.reshape(3, 4, 100).mean(axis=2))
    print_header("tau", *(f"Quarter {k}" for k in range(1, 5)), "Within 3 points")
    for own, each in zip(tau, np.swapaxes(shares, 0, 1), strict=True):
        cells = (f"{column.mean():.1f} ± {column.std():.1f}" for column in each.T)
        print_row(own, *cells, f"{np.mean(np.abs(each - 100 * own) <= 3):.0%}")


def huber() -> None:
    """Print errors against the true mean, beside that of least squares on the clean rows."""

    def truth(x: np.ndarray, degree: int) -> np.ndarray:
        joint = 10 * np.sin(np.pi * x[:, 0] * x[:, 1]) * (degree - 1)
        return joint + 20 * (x[:, 2] - 0.5) ** 2 + 10 * x[:, 3] + 5 * np.sin(4 * x[:, 4])

    print_header("Rows", "Degree", "Least squares", "Huber", "Huber, outliers all above")
    for n, degree in ((n, d) for n in (500, 3000) for d in (1, 2)):
        rows = []
        for seed in range(30):
            rng = np.random.default_rng(seed)
            x, new = rng.random((n, 6)), rng.random((3000, 6))
            y, wild = truth(x, degree) + rng.normal(size=n), rng.uniform(20, 100, n)
            wild *= rng.random(n) < 0.05
            both = y + wild * rng.choice([-1, 1], n)
            fits = (y, None), (both, None), (both, "huber"), (y + wild, "huber")
            each = (earth(x, own, degree=degree, loss=loss).predict(new) for own, loss in fits)
            rows.append([np.mean((own - truth(new, degree)) ** 2) for own in each])
        clean, *others = np.mean(rows, axis=0)
        print_row(n, degree, *(f"{error / clean:.2f}" for error in others))


def speed(n: int = 200_000) -> None:
    """Time fits of degree 2 by deviance, beside R's rule with the same GLM and beside no GLM."""
    print_header("Family", "Seconds", "Over R's rule", "Over no GLM")
    for family in ("poisson", "binomial", "multinomial"):
        (frame, log_rate), rng = _counts(n, 0, 10), np.random.default_rng(1)
        formula = "y ~ . - t" + " + offset(log(t))" * (family == "poisson")
        score, product = 4 * (log_rate + 0.8), frame["x3"] * frame["x4"]
        if family == "binomial":
            frame["y"] = rng.random(n) < expit(score + product)
        elif family == "multinomial":
            scores = [score, 3 * product, frame["x5"], np.zeros(n)]
            frame["y"] = pd.Categorical((scores + rng.gumbel(size=(4, n))).argmax(axis=0))
        calls = (
            {"glm": family, "loss": "deviance"},
            {"glm": family.replace("multi", "bi"), "loss": "squared"},
            {},
        )
        ours, rule, alone = (
            best_time(partial(earth, formula, frame, degree=2, **call), 1.5)[0] for call in calls
        )
        print_row(family, f"{ours:.3f}", f"{ours / rule:.1f}", f"{ours / alone:.1f}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {part.__name__: part for part in (rates, classes, quantiles, huber, speed)}
    for name in sys.argv[1:] or parts:
        parts[name]()
