"""A prediction's parts, as a table."""

from typing import Any

import numpy as np
import pandas as pd

from earthpy._records.prediction import rows_for
from earthpy._records.record import AnyRecord
from earthpy._sums.contributions import Decomposition
from earthpy._support import checks as check


def contribution_table(
    record: AnyRecord, newdata: Any, offset: Any, response: int, most: int | None
) -> pd.DataFrame:
    """Return the constant, the `most` largest parts, any rest, and any offset."""
    fit, parts = record.fit, record.decomposition
    rows, names = rows_for(record, newdata, fit.columns, offset), parts.names
    wanted = parts.ranking(response)[: None if most is None else check.whole("most", most, 0)]
    constant, values = parts.split(rows.x, wanted, response)
    columns, labels = [constant[None], values], ["(Intercept)", *(names[k] for k in wanted)]
    if len(wanted) < len(names):
        whole = fit.predict(rows.x, None, "link")[response]
        columns, labels = [*columns, whole - constant - values.sum(axis=0)], [*labels, "(Other)"]
    if rows.offset is not None:
        columns, labels = [*columns, rows.offset], [*labels, "(Offset)"]
    return pd.DataFrame(np.vstack(columns).T, rows.labels, labels, copy=False)


def part_sizes(parts: Decomposition) -> pd.DataFrame:
    """Return each part's number of variables, its spread over all responses, and its share."""
    variances = (parts.centring.spreads**2).mean(axis=0)
    columns = {"degree": list(map(len, parts.variables)), "sd": np.sqrt(variances)}
    table = pd.DataFrame(columns | {"share": variances / (variances.sum() or 1)}, parts.names)
    return table.sort_values("sd", ascending=False, kind="stable").rename_axis("part")
