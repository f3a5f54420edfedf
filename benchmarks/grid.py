"""The knot grid beside the exact search: time, memory and held-out accuracy.

Run ``python benchmarks/grid.py [TABLE.csv ...]``. Each table's response is its column y.
"""

import sys
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from harness import print_header, print_row
from scale import in_turns, measure
from workloads import friedman

from earthpy import earth

GRID = 255


def speed() -> None:
    """Compare the time and the memory of large fits."""
    print_header(
        "1,000,000 x 10", "Exact (s)", "Grid (s)", "Times faster", "Exact's memory", "Grid's memory"
    )
    data = friedman(10**6, 10)
    for degree in (1, 2):
        fits = (partial(earth, "y ~ .", data, degree=degree, knot_grid=k) for k in (None, GRID))
        exact, grid = in_turns(*fits, rounds=3)
        added = (measure(10**6, 10, degree, knot_grid=k)["added"] for k in (None, GRID))
        shares = (f"{own / data.memory_usage().sum():.2f} of the data" for own in added)
        print_row(f"degree {degree}", f"{exact:.2f}", f"{grid:.2f}", f"{exact / grid:.1f}", *shares)


def simulated(n: int = 40_000) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield tables whose predictors are uniform, skewed or tied."""
    rng = np.random.default_rng(0)
    yield "Friedman's function", friedman(n, 10)
    draws = {
        "Lognormal predictors": rng.lognormal(0, 1.5, (n, 6)),
        "Heavy tails (t, 3 df)": rng.standard_t(3, (n, 6)),
        "Counts": rng.negative_binomial(1, 0.1, (n, 6)) * 1.0,
        "Nine in ten are zero": rng.exponential(1, (n, 6)) * (rng.random((n, 6)) < 0.1),
    }
    for title, x in draws.items():
        high, top = np.quantile(x, [0.96, 0.998])
        signal = np.clip(x[:, 0], high, top) / (top - high) * 8 + np.arcsinh(x[:, 1])
        signal += np.minimum(np.abs(x[:, 2]), high) * np.tanh(x[:, 3]) / high * 3
        yield title, pd.DataFrame(x).add_prefix("x").assign(y=signal + rng.normal(0, 0.5, n))


def held_out_rsq(data: pd.DataFrame, degree: int, knot_grid: int | None) -> float:
    """Return the mean over four folds, dealt thrice for a small table. Classes are indicators."""
    rng, repeats = np.random.default_rng(0), 3 if len(data) < 10_000 else 1
    folds = np.column_stack([rng.permutation(len(data)) % 4 for _ in range(repeats)])
    options = {"na_action": "model", "unseen": "typical", "extrapolate": "clamp", "folds": folds}
    return earth("y ~ .", data, degree=degree, knot_grid=knot_grid, **options).cv_rsq_tab.iloc[
        -1, -1
    ]


def accuracy(paths: list[str]) -> None:
    """Compare held-out RSq."""
    tables = dict(simulated())
    for path in map(Path, paths):
        data = pd.read_csv(path, keep_default_na=False, na_values=["NA", ""])
        text = data.select_dtypes(exclude="number").columns
        tables[path.name.partition(".")[0]] = data.astype(dict.fromkeys(text, "category"))
    print_header(
        "Held-out RSq",
        "Rows",
        "Exact, degree 1",
        "Grid less exact",
        "Exact, degree 2",
        "Grid less exact",
    )
    changes = []
    for title, data in tables.items():
        rsq = np.array([[held_out_rsq(data, d, k) for k in (None, GRID)] for d in (1, 2)])
        changes.append(rsq[:, 1] - rsq[:, 0])
        cells = (text for a, b in rsq for text in (f"{a:.4f}", f"{b - a:+.4f}"))
        print_row(title, f"{len(data):,}", *cells)
    print_row("Mean", "", *(text for own in np.mean(changes, 0) for text in ("", f"{own:+.4f}")))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    speed()
    accuracy(sys.argv[1:])
