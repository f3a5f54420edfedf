"""Tables of numbers as tables of text, rounded as R rounds them."""

import numpy as np
import pandas as pd

from earthpy._support.numbers import format_number, format_numbers, zap_small
from earthpy._uncertainty.variance import COVERAGE_LEVELS


def by_column(table: pd.DataFrame, digits: int) -> pd.DataFrame:
    """Format each column's numbers alike."""
    columns = [format_numbers(column, digits) for column in table.to_numpy(float).T]
    return pd.DataFrame(list(zip(*columns, strict=True)), table.index, table.columns)


def coefficient_cells(table: pd.DataFrame, digits: int, fixed_point: bool = True) -> pd.DataFrame:
    """Format coefficients; `fixed_point` rounds each column to its largest one's decimals."""
    if fixed_point and len(table) > 2:
        table = table.apply(lambda column: zap_small(column.to_numpy(), digits + 1))
    return by_column(table, digits)


def glm_cells(table: pd.DataFrame, digits: int) -> pd.DataFrame:
    """Format `tables.glm_statistics`."""
    table = table.astype(float)
    for name, lost in (("devratio", 4), ("aic", 3)):
        table[name] = [float(f"{value:.{max(3, digits - lost)}g}") for value in table[name]]
    if table["aic"].isna().all():
        table = table.drop(columns="aic")
    text = by_column(table, 15)
    text[["nulldev", "dev"]] = by_column(table[["nulldev", "dev"]], max(3, digits - 1))
    return text.rename(columns={"df_null": "df", "aic": "AIC"})


def cv_cells(table: pd.DataFrame) -> pd.DataFrame:
    """Format `tables.cv_statistics`."""
    values = table.to_numpy(copy=True)
    for k in range(0, values.shape[1], 2):
        if table.columns[k] not in ("MaxErr", "MeanDev"):
            values[:, k : k + 2] = values[:, k : k + 2].round(3)
    return by_column(pd.DataFrame(values, table.index, table.columns), 3).replace("NaN", "NA")


def variance_cells(table: pd.DataFrame, digits: int) -> pd.DataFrame:
    """Format `tables.variance_coefficients`."""
    coefficients, stderr, percent = table.to_numpy().T
    columns = (
        format_numbers(zap_small(coefficients, digits + 1), digits),
        ["NA" if np.isnan(value) else f"{value:g}" for value in zap_small(stderr, digits)],
        [f"{value:.0f}" if np.isfinite(value) else "NA" for value in percent],
    )
    return pd.DataFrame(dict(zip(table.columns, columns, strict=True)), table.index)


def coverage_cells(table: pd.DataFrame) -> pd.DataFrame:
    """Format `tables.coverage_table`, marking with < an interval that covers too little."""
    shares = zip(table.iloc[0].round(), COVERAGE_LEVELS, strict=True)
    row = [
        format_number(share) + ("<" if share < round(100 * level) else " ")
        for share, level in shares
    ]
    return pd.DataFrame([row], table.index, table.columns)
