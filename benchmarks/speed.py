"""Time earthpy beside R's earth on the same data.

Run ``python benchmarks/speed.py [WORKLOAD ...] [--alone]`` for simulated data, and
``python benchmarks/speed.py --real [TABLE ...]`` for real tables, which needs what tables.py does.
There, classes get a binomial GLM, one for each if they are more than two.
"""

import argparse
import math
import statistics
import warnings
from functools import partial
from typing import Any

import pandas as pd
import tables
from harness import best_time, print_header, print_row, run_r
from workloads import WORKLOADS, Workload, friedman, weighted

from earthpy import EarthModel, EarthWarning, earth

MANY_ROWS = 19_000
REAL_BUDGET = 0.5  # seconds, for the runs of one program on one table
REAL = tables.TABLES | tables.LARGE_TABLES


def time_earthpy(workload: Workload) -> tuple[float, EarthModel]:
    """Return the warm time of the whole call, and the model."""
    data = workload.data()
    earth(workload.formula, data[:1000], **workload.options).predict(data[:1])  # compiles
    if not workload.predict_rows:
        return best_time(lambda: earth(workload.formula, data, **workload.options))
    model = earth(workload.formula, data, **workload.options)
    new = friedman(workload.predict_rows, 10)
    return best_time(lambda: model.predict(new))[0], model


def is_same(model: EarthModel, r: dict[str, Any]) -> bool:
    """Tell whether `model` has the size and the GCV of R's."""
    is_close = math.isclose(r["gcv"], model.gcv, rel_tol=1e-7)
    return is_close and r["terms"] == len(model.selected_terms)


def complete_rows(name: str) -> pd.DataFrame:
    """Return the rows of a real table that R can fit, with the response as y."""
    table = tables.load(REAL[name])
    return table.x.assign(
        y=pd.Categorical(table.y.astype(str)) if table.has_classes else table.y
    ).dropna()


def time_real(frame: pd.DataFrame, degree: int) -> tuple[float, float, str]:
    """Return the seconds of earthpy and of R, and whether their models are the same."""
    has_classes = isinstance(frame["y"].dtype, pd.CategoricalDtype)
    options = {"degree": degree} | ({"glm": "binomial"} if has_classes else {})
    fit = partial(earth, "y ~ .", frame, **options)
    fit()  # compiles
    seconds, model = best_time(fit, REAL_BUDGET)
    r = run_r(Workload("", lambda: frame, options), budget=REAL_BUDGET)
    if is_same(model, r):
        return seconds, r["seconds"], "yes"
    return seconds, r["seconds"], "with `fast_k=20`" if is_same(fit(fast_k=20), r) else "no"


def print_real(names: list[str]) -> None:
    """Print the table of real tables, and its geometric means."""
    print_header(
        "Table", "Size", "Degree", "earthpy (s)", "R earth (s)", "Times faster", "Same model"
    )
    ratios: dict[int, list[float]] = {1: [], 2: []}
    large = []
    warnings.simplefilter("ignore", EarthWarning)  # of separation, or that the queue ran dry
    for name in names:
        frame = complete_rows(name)
        size = f"{len(frame):,} x {frame.shape[1] - 1}"
        for degree, found in ratios.items():
            ours, theirs, verdict = time_real(frame, degree)
            found.append(theirs / ours)
            large += found[-1:] * (len(frame) >= MANY_ROWS)
            print_row(name, size, degree, *(f"{v:.3g}" for v in (ours, theirs, found[-1])), verdict)
    both = ratios[1] + ratios[2]
    mean, first, second = map(statistics.geometric_mean, (both, *ratios.values()))
    print(
        f"\nThe geometric mean is {mean:.1f} times R: {first:.1f} at degree 1 and {second:.1f} at "
        f"degree 2. The range is {min(both):.1f} to {max(both):.1f}."
    )
    if large:
        print(f"From {MANY_ROWS:,} rows it is {statistics.geometric_mean(large):.1f} times R.")


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="WORKLOAD", help=", ".join(WORKLOADS))
    parser.add_argument("--real", nargs="*", choices=REAL, help="real tables instead")
    parser.add_argument("--alone", action="store_true", help="earthpy only")
    arguments = parser.parse_args()
    if arguments.real is not None:
        if arguments.names or arguments.alone:
            parser.error("--real goes with no other argument")
        return print_real(arguments.real or list(tables.TABLES))

    others = [] if arguments.alone else ["R earth (s)", "Times faster", "Same model"]
    print_header("Work", "earthpy (s)", *others)
    for name in arguments.names or WORKLOADS:
        seconds, model = time_earthpy(WORKLOADS[name])
        cells = [WORKLOADS[name].title, f"{seconds:.3g}"]
        if not arguments.alone:
            r = run_r(WORKLOADS[name])
            verdict = "yes" if is_same(model, r) else f"no: GCV {model.gcv / r['gcv'] - 1:+.1e}"
            cells += [f"{r['seconds']:.3g}", f"{r['seconds'] / seconds:,.1f}", verdict]
        print_row(*cells)
    if not arguments.names:
        data = weighted(100_000, 10)
        plain, heavy = (
            best_time(lambda w=w: earth("y ~ . - w", data, degree=2, weights=w))[0]
            for w in (None, "w")
        )
        print(
            f"\nWeights at 100,000 x 10, degree 2: {heavy / plain:.2f} times the unweighted time."
        )


if __name__ == "__main__":
    main()
