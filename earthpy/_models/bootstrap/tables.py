"""What the replicates of a bootstrap chose."""

from collections import Counter
from typing import Any, cast

import pandas as pd

from earthpy._learners.short.fit import Short
from earthpy._models.bootstrap.likeness import like_shares
from earthpy._models.bootstrap.record import BootRecord
from earthpy._records.record import EarthRecord
from earthpy._report.short_page import listed_terms
from earthpy._sums.naming import display_order, term_factors, term_names
from earthpy._sums.sum_of_terms import Predictor
from earthpy._support.problems import EarthValueError


def inclusion_table(boot: BootRecord) -> pd.DataFrame:
    """Return the share of the replicates that use each variable, and each set in one term."""
    predictors = boot.base.predictors
    reads = [predictors.inputs_of([j]) for j in range(len(predictors.names))]
    order = {name: k for k, name in enumerate(predictors.inputs)}

    def chosen(fit: Predictor) -> set[tuple[str, ...]]:
        sets = ({name for hinge in term for name in reads[hinge.column]} for term in fit.terms)
        together = {
            tuple(sorted(variables, key=order.__getitem__)) for variables in sets if variables
        }
        return together | {(name,) for variables in together for name in variables}

    counts, in_model = (
        Counter(key for fit in boot.fits for key in chosen(fit)),
        chosen(boot.base.fit),
    )
    keys = {*counts, *in_model, *((name,) for names in reads for name in names)}
    ranked = sorted(keys, key=lambda key: (len(key), -counts[key], [order[name] for name in key]))
    rows = [(len(key), counts[key] / len(boot.fits), key in in_model) for key in ranked]
    index = pd.Index([":".join(key) for key in ranked], name="variables")
    return pd.DataFrame(rows, index, ["degree", "share", "in_model"])


def term_table(boot: BootRecord) -> pd.DataFrame:
    """Return how many replicates match each of the model's terms, in its variables and in value."""
    base, predictors = boot.base, boot.base.predictors
    if len(base.fit.members) > 1:
        raise EarthValueError("A bag has no terms of its own, only its members'. Use inclusion.")
    reads = [predictors.inputs_of([j]) for j in range(len(predictors.names))]

    def variables(fit: Predictor) -> list[frozenset[str]]:
        return [frozenset(name for h in term for name in reads[h.column]) for term in fit.terms]

    counts = Counter(key for fit in boot.fits for key in set(variables(fit)))
    same = [counts[key] / len(boot.fits) for key in variables(base.fit)]
    alike = like_shares(base.fit, boot.fits, base.data.sample) if boot.alike is None else boot.alike
    if isinstance(base, EarthRecord):
        names = base.term_names
    else:
        names = term_names(base.fit.terms, predictors.names, grouped=predictors.grouped)
    columns = {"same_variables": same, "like_term": [1.0, *alike]}
    table = pd.DataFrame(columns, pd.Index(names, name="term"))
    return table.iloc[[k for k in display_order(base.fit.terms) if k]]


def shown_terms(boot: BootRecord) -> pd.DataFrame:
    """Return `term_table` for reading: a short model's terms are as its own summary has them."""
    table, base = term_table(boot), boot.base
    places, coding = [k for k in display_order(base.fit.terms) if k], base.predictors
    if not isinstance(base.fit, Short):
        if not coding.dated:
            return table
        factors = term_factors(
            base.fit.terms, coding.names, base.call.indicators, coding.grouped, dated=coding.dated
        )
        return table.set_axis(["*".join(factors[k]) for k in places])
    words = {term.place: term.words for term in listed_terms(cast(Any, base)) if term.place}
    return table.set_axis(places).loc[list(words)].set_axis(list(words.values()))


def knots_of(fit: Predictor) -> list[tuple[int, float]]:
    """Return each column and knot of a fit, once. A ramp's knot is where it starts.

    A ramp over a column's whole range, such as that of an indicator, is a line and has none.
    """
    ranges = {} if fit.limits is None else dict(zip(fit.columns, map(set, fit.limits), strict=True))
    hinges = (h for term in fit.terms for h in term if h.knots)
    return sorted({(h.column, h.cut) for h in hinges if {h.cut, *h.detail} != ranges.get(h.column)})


def knot_table(boot: BootRecord) -> pd.DataFrame:
    """Return a row for each knot of each replicate."""
    names = boot.base.predictors.names
    rows = [(k, names[j], cut) for k, fit in enumerate(boot.fits) for j, cut in knots_of(fit)]
    return pd.DataFrame(rows, columns=["replicate", "variable", "knot"])
