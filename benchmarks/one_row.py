"""The time to predict one row from a dict, over that of making a frame of it.

Run ``python benchmarks/one_row.py [TABLE ...]``.
"""

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import tables
from harness import print_header, print_row

from earthpy import bag_earth, boost_earth, earth, short_earth

_FITTED_ROWS = 1000  # a prediction's time does not depend on them
_QUICK = {"random_state": 0, "max_stages": 100}


def models(table: tables.Table) -> Iterator[tuple[str, Any]]:
    """Yield a model of each kind, for responses that are made from the table's own."""
    x = table.x.assign(y=table.y).sample(min(len(table.y), _FITTED_ROWS), random_state=0)
    y, gaps = x.pop("y"), table.gaps
    ranks = y.rank(method="first", pct=True)
    grade = pd.cut(ranks, 4, labels=list("abcd"))
    amounts, flags, grades = (x.assign(y=values) for values in (y, ranks > 0.5, grade))
    a, b = x.select_dtypes("number").nunique().nlargest(2).index
    others = f" + . - `{a}` - `{b}`"
    yield "earth", earth("y ~ .", amounts, degree=2, **gaps)
    yield "binomial", earth("y ~ .", flags, glm="binomial", **gaps)
    yield "four responses", earth("y ~ .", grades.assign(y=grade.cat.as_unordered()), **gaps)
    yield "grouped levels, gaps", earth("y ~ .", amounts, group_levels=True, na_action="model")
    yield "log and poly", earth(f"y ~ log(abs(`{a}`) + 1) + poly(`{b}`, 2)", amounts, **gaps)
    yield "cut and a test", earth(f"y ~ cut(`{a}`, 5) + I(`{b}` > mean(`{b}`))", amounts, **gaps)
    yield "ns", earth(f"y ~ ns(`{a}`, df=4) + sqrt(abs(`{b}`))" + others, amounts, **gaps)
    yield "ordinal", earth("y ~ .", grades, glm="ordinal", **gaps)
    times = x.assign(time=ranks, event=np.arange(len(x)) % 4 > 0)
    yield "Cox", earth("Surv(time, event) ~ .", times, **gaps)
    yield "bag", bag_earth("y ~ .", amounts, random_state=0, **gaps)
    yield "short", short_earth("y ~ .", amounts, terms=5, **_QUICK, **gaps)
    for kind, data in (("boosted", amounts), ("boosted classes", grades)):
        model = boost_earth(
            "y ~ .", data, glm=None if data is amounts else "multinomial", **_QUICK, **gaps
        )
        yield kind, model
        yield f"{kind}, enlarged", enlarged(model)


def enlarged(model: Any, size: int = 30_000) -> Any:
    """Return a boosted `model` with so many terms: products of four of its factors, at random."""
    rng, fit = np.random.default_rng(0), model._base.fit
    factors = sorted({hinge for term in fit.terms for hinge in term})
    drawn = np.sort(rng.integers(len(factors), size=(size - 1, 4)))
    terms = ((), *(tuple(factors[k] for k in four) for four in drawn))
    coefficients = rng.normal(0, 0.01, (size, fit.coefficients.shape[1]))
    fit = replace(fit, products=terms, coefficients=coefficients)
    return model._with_base(replace(model._base, fit=fit))


def in_turns(*works: Callable[[], object], rounds: int = 200) -> list[float]:
    """Return the median time of each of the `works`. Taking turns, they meet the same noise."""
    times = np.empty((rounds, len(works)))
    for turn, k in np.ndindex(times.shape):
        start = time.perf_counter()
        works[k]()
        times[turn, k] = time.perf_counter() - start
    return np.median(times, axis=0).tolist()


def report(name: str, kind: str, model: Any, x: pd.DataFrame) -> None:
    """Time the first complete row of `x`."""
    row = x.dropna().iloc[:1].to_dict("records")[0]
    own, floor = in_turns(partial(model.predict, row), partial(pd.DataFrame, [row]))
    terms = f"{len(model._base.fit.terms):,}"
    print_row(name, kind, terms, f"{1e6 * own:.0f}", f"{1e6 * floor:.0f}", f"{own / floor:.2f}")


def main() -> None:
    """Print the table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["sacramento", "ames"])
    print_header("Table", "Model", "Terms", "Microseconds", "The frame's", "Ratio")
    warnings.simplefilter("ignore")
    for name in parser.parse_args().tables:
        table = tables.load(tables.TABLES[name])
        for kind, model in models(table):
            report(name, kind, model, table.x)


if __name__ == "__main__":
    main()
