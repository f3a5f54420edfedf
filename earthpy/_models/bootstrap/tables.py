"""What the replicates of a bootstrap chose."""

from collections import Counter

import pandas as pd

from earthpy._models.bootstrap.record import BootRecord
from earthpy._sums.sum_of_terms import Predictor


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
