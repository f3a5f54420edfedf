"""Tables of times to an event, and of ordered classes."""

import numpy as np
import pandas as pd
from helpers import LINEAR

from earthpy import earth
from earthpy.datasets import load_dataset


def cancer():
    """The trial, with the columns that tests/r/outcomes.R adds."""
    frame = load_dataset("gbsg")
    row, months = np.arange(1, len(frame) + 1), np.ceil(frame["rfstime"] / 90) * 3
    return frame.assign(
        months=months, entry=np.floor(months * (row % 4) / 5), w=0.5 + row % 7 / 3,
        dose=row % 5 / 10, few=np.maximum(0, 12 - frame["nodes"]),
        low=np.maximum(0, 50 - frame["pgr"]),
    )  # fmt: skip


def on_lines(formula, frame, **options):
    """Fit a line in every predictor, with no search."""
    return earth(formula, frame, penalty=-1, **LINEAR, **options)


def kinked(n=600, seed=0, effect=1.0):
    """The log hazard, and a latent score, rise with x beyond 0.5. z has no effect."""
    rng = np.random.default_rng(seed)
    x, z = rng.uniform(size=(2, n))
    score = effect * 4 * np.maximum(x - 0.5, 0)
    fails, leaves = rng.exponential(np.exp(-score)), rng.exponential(1.5, n)
    grade = np.digitize(score + rng.logistic(size=n), [-0.5, 0.7, 2])
    columns = {"time": np.minimum(fails, leaves), "event": 1 * (fails < leaves), "grade": grade}
    return pd.DataFrame({"x": x, "z": z} | columns)
