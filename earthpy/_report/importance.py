"""Variable importance from the pruning path."""

import numpy as np
import pandas as pd

from earthpy._core.terms import used_columns
from earthpy._records.record import EarthRecord


def importance_table(record: EarthRecord, sqrt: bool = True, rows: str = "columns") -> pd.DataFrame:
    """Credit each predictor with the subsets that hold it, and with what those subsets gained.

    The `rows` are the "columns" of x, the formula's "variables", or the data's "inputs". Under
    another loss, rss and gcv stand for that loss and for its charged form.
    """
    fit, predictors = record.fit, record.predictors
    if rows == "inputs":
        owners = [predictors.inputs_of([j]) for j in range(len(predictors.names))]
    elif rows == "variables":
        owners = [[variable.label for variable in block.variables] for block in predictors.block_of]
    else:
        owners = [[name] for name in predictors.names]
    first: dict[str, int] = {}
    for column, names in enumerate(owners):
        for name in names:
            first.setdefault(name, column)
    row_of = {name: row for row, name in enumerate(first)}

    def owning(columns: list[int]) -> list[int]:
        return list({row_of[name] for column in columns for name in owners[column]})

    totals, gcv, rss = np.zeros((len(first), 3)), fit.selection.scores, fit.selection.errors
    for size in range(2, len(fit.selected) + 1):
        present = owning(used_columns(fit.subset(size)))
        totals[present] += 1, gcv[size - 2] - gcv[size - 1], rss[size - 2] - rss[size - 1]
    order = np.lexsort((-totals[:, 1], -totals[:, 0]))
    table = {
        "col": np.array(list(first.values()), int)[order],
        "used": np.isin(order, owning(fit.columns)),
        "nsubsets": totals[order, 0].astype(int),
    }
    for name, values in (("gcv", totals[order, 1]), ("rss", totals[order, 2])):
        with np.errstate(invalid="ignore"):
            share = values / (np.abs(values[np.isfinite(values)]).max(initial=0) or 1)
            table[name] = 100 * (np.sign(share) * np.sqrt(np.abs(share)) if sqrt else share)
            table[f"{name}_match"] = ~(np.diff(values, prepend=np.inf) > 0)
    return pd.DataFrame(table, index=pd.Index(list(first))[order])
