"""Held-out loss of the short model and its peers at equal size, on the folds of accuracy.py.

Needs the bench extra, and what tables.py does. Every fit runs on one thread. Results are kept by
method and table, so `python benchmarks/short.py short_earth --again` reruns that method alone.
"""

import argparse
import json
import sys
import tempfile
import warnings
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import short_peers
import tables
from accuracy import fit_earthpy, fit_folds
from harness import print_header, print_row
from short_peers import Sized
from tables import Table
from threadpoolctl import threadpool_limits

SHORT, BOOSTED = "short_earth", "boost_earth"


def _sized(estimator: Any) -> Sized:
    return Sized(estimator, estimator.coef_.shape[-1] - 1)


def _short(table: Table, x: pd.DataFrame, y: np.ndarray, terms: int) -> Sized:
    return _sized(fit_earthpy(table, x, y, "ShortEarth", terms=terms))


def _boosted(table: Table, x: pd.DataFrame, y: np.ndarray, terms: int) -> Sized:
    """Fit the yardstick, which has as many terms as it likes."""
    return _sized(fit_earthpy(table, x, y, "BoostedEarth"))


def _earth(table: Table, x: pd.DataFrame, y: np.ndarray, terms: int) -> Sized:
    options = {"degree": 2, "nk": 5 * terms + 1, "nprune": terms + 1}
    loss = "deviance" if table.has_classes else None
    return _sized(fit_earthpy(table, x, y, "Earth", loss=loss, **options))


def _reported(table: Table, estimator: Any) -> dict[str, float]:
    """Return what the short model says of its held-out loss, and of that over boosting's."""
    chosen = estimator.model_.lengths.query("chosen").iloc[0]
    unit = 2 if table.has_classes else table.y.var()  # a deviance is twice the log loss
    return {"reported": chosen["over_boosted"], "reported_loss": chosen["loss"] / unit}


METHODS = {
    BOOSTED: _boosted,
    SHORT: _short,
    "earth": _earth,
    "Lasso": short_peers.hinge_lasso,
    "APLR": short_peers.aplr,
    "FIGS": short_peers.figs,
    "RuleFit": short_peers.rulefit,
}
PACKAGED = [name for name in tables.TABLES if name not in tables.FROM_FILES]


@cache
def _table(name: str) -> Table:
    return tables.load(tables.TABLES[name])


def measure(name: str, method: str, terms: int) -> dict[str, Any]:
    """Return each fold's loss and terms, or why the method cannot fit the table."""
    table = _table(name)
    if method == "RuleFit" and table.has_classes and table.y.max() > 1:
        return {"refusal": "it takes only two classes"}
    folds = []
    for fitted, loss, _ in fit_folds(table, partial(METHODS[method], terms=terms)):
        folds.append({"loss": float(loss), "terms": int(fitted.terms)})
        if method == SHORT:
            folds[-1] |= _reported(table, fitted.model)
    return {"folds": folds}


def _path(folder: Path, name: str, method: str, terms: int) -> Path:
    return folder / (method if method == BOOSTED else f"{method}-{terms}") / f"{name}.json"


def _geometric_mean(ratios: Any) -> Any:
    return np.exp(np.log(ratios).mean())


def _cells(values: Any, form: str = ".3f") -> list[str]:
    return ["" if np.isnan(value) else format(value, form) for value in values]


def _print_losses(ratios: pd.DataFrame, sizes: pd.Series, is_long: pd.DataFrame) -> None:
    """Print the losses over boosting's. A star marks too many terms in some fold."""
    print_header("Table", f"Terms of {SHORT}", *ratios)
    for name, row in ratios.iterrows():
        stars = np.where(is_long.loc[name, ratios.columns], r"\*", "")
        print_row(name, f"{sizes[name]:.0f}", *np.char.add(_cells(row), stars))
    print_row("Geometric mean", "", *_cells(_geometric_mean(ratios)))
    print_row("Median", "", *_cells(ratios.median()))


def _print_honesty(figures: dict[str, pd.Series]) -> None:
    """Print what the short model reports, over what the outer folds measure."""
    print_header("Reported over measured", "Geometric mean", "Least", "Most")
    for title, ratios in figures.items():
        print_row(title, *_cells([_geometric_mean(ratios), ratios.min(), ratios.max()], ".2f"))


def report(folder: Path, names: list[str], terms: int) -> None:
    """Print the comparisons that the kept results allow, and say what is absent."""
    rows, absent = [], {}
    for method in METHODS:
        for name in names:
            path = _path(folder, name, method, terms)
            found = json.loads(path.read_text()) if path.exists() else {"refusal": "not run"}
            rows += [{"table": name, "method": method} | fold for fold in found.get("folds", [])]
            if "refusal" in found:
                absent.setdefault((method, found["refusal"]), []).append(name)
    for (method, reason), where in absent.items():
        print(f"{method} has no result on {', '.join(where)}: {reason}.", file=sys.stderr)
    if not {BOOSTED, SHORT} <= {row["method"] for row in rows}:
        return
    folds = pd.DataFrame(rows)

    def by_table(key: str, how: str = "mean") -> pd.DataFrame:
        return folds.pivot_table(key, "table", "method", how)[folds["method"].unique()]

    losses = by_table("loss")
    ratios = losses.drop(columns=BOOSTED).div(losses[BOOSTED], axis=0)
    _print_losses(ratios, by_table("terms")[SHORT], by_table("terms", "max") > terms)
    said = folds.groupby("table")[["reported", "reported_loss"]].mean()
    _print_honesty(
        {
            "The formula's loss": said["reported_loss"] / losses[SHORT],
            "Its ratio to the boosted model's": said["reported"] / ratios[SHORT],
        }
    )


def main() -> None:
    """Run what has no kept result, and print the report."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("methods", nargs="*", help=f"to run; by default {', '.join(METHODS)}")
    parser.add_argument("--terms", type=int, default=20, help="the most besides the intercept")
    parser.add_argument("--tables", nargs="+", choices=tables.TABLES, default=PACKAGED)
    parser.add_argument("--again", action="store_true", help="replace these methods' kept results")
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir(), "earthpy-short"))
    args = parser.parse_args()
    if unknown := [method for method in args.methods if method not in METHODS]:
        parser.error(f"no method is called {unknown[0]}: choose from {', '.join(METHODS)}")
    if args.terms < 1:
        parser.error("--terms must be at least 1")
    for method in args.methods or METHODS:
        for name in args.tables:
            path = _path(args.cache, name, method, args.terms)
            if args.again or not path.exists():
                found = json.dumps(measure(name, method, args.terms))
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_text(found)
                print(name, method, found, file=sys.stderr, flush=True)
    report(args.cache, args.tables, args.terms)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        main()
