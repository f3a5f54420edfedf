"""The parts that move each row's own prediction most."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.evaluate import column_names
from earthpy._losses.families import FALLING_LINKS
from earthpy._records.prediction import rows_for
from earthpy._records.record import AnyRecord
from earthpy._support.memory import require

_NOISE = 1e-12  # of the widest spread: what rounding leaves of a part that is 0


def reason_table(
    record: AnyRecord, newdata: Any, response: int, most: int, sign: int, by_variable: bool
) -> pd.DataFrame:
    """Return the `most` largest effects of one `sign` in each row, each with its name."""
    parts = record.decomposition
    rows = rows_for(record, newdata, record.fit.columns, add_offset=False)
    count, names, shares = rows.x.shape[1], parts.names, None
    require(40.0 * most * count, f"A table of {most:,} reasons by {count:,} rows", "Lower most.")
    if by_variable:
        names, shares = _shared(record)
    # Equal effects go by name, which depends on neither the rows nor the order of the terms.
    order = np.array(sorted(range(len(names)), key=names.__getitem__), int)
    noise = _NOISE * parts.centring.spreads.max(initial=0)
    places, sizes = np.full((most, count), -1), np.full((most, count), np.nan)
    for strip, effects in _effects(record, rows.x, response, shares):
        effects = sign * effects[order]
        is_known = ~np.isnan(effects).any(axis=0)
        for rank in range(min(most, len(names))):
            best = effects.argmax(axis=0), np.arange(effects.shape[1])
            counts = is_known & (effects[best] > noise)
            places[rank, strip] = np.where(counts, order[best[0]], -1)
            sizes[rank, strip] = np.where(counts, sign * effects[best], np.nan)
            effects[best] = -np.inf
    texts, columns = pd.Series(names, dtype=None if names else object), {}
    for rank in range(most):
        columns[f"reason_{rank + 1}"] = texts.reindex(places[rank]).array
        columns[f"effect_{rank + 1}"] = sizes[rank]
    return pd.DataFrame(columns, rows.labels)


def _shared(record: AnyRecord) -> tuple[list[str], Floats]:
    """Return the variables, and their equal shares (variables, parts) of the parts that hold them.

    A transform of one column counts as that column. One of several, such as a ratio, stays whole.
    """
    predictors, name_of = record.predictors, {}
    inputs = dict.fromkeys(predictors.inputs)
    for variable in (v for block in predictors.blocks for v in block.variables):
        read = column_names([variable.node], inputs)
        name_of[variable.label] = read[0] if len(read) == 1 else variable.label
    owners = [{name_of[label] for label in labels} for labels in record.decomposition.variables]
    names = sorted({name for some in owners for name in some})
    shares = [[(name in some) / len(some) for some in owners] for name in names]
    return names, np.reshape(shares, (len(names), len(owners)))


def _effects(
    record: AnyRecord, x: Floats, response: int, shares: Floats | None
) -> Iterator[tuple[slice, Floats]]:
    """Yield the effects (parts, rows) on each strip, signed as they move the prediction."""
    fit = record.fit.members[0]
    link = fit.family and fit.family.link
    sums = fit.sums(x) if fit.loss.is_sorted or link == "softmax" else np.empty((0, x.shape[1]))
    for strip, parts in record.decomposition.strips(x):
        eta = sums[:, strip]
        with np.errstate(all="ignore"):
            parts = parts if shares is None else shares @ parts
            effects = parts[response]
            if fit.loss.is_sorted:  # a row takes whichever curve has this rank there
                taken = eta.argsort(axis=0, kind="stable")[response]
                effects = parts[taken, :, np.arange(len(taken))].T
            elif link == "softmax":  # a part may lift the class's rivals by more
                without = fit.loss.link_of(eta[:, None] - parts, response)
                effects = fit.loss.link_of(eta, response) - without
        yield strip, -effects if link in FALLING_LINKS else effects
