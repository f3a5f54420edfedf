"""Keep Python's functions from turning a missing value into a number without a word.

To NumPy, ``nan > 0`` is false and ``nan`` itself is true, so a test quietly picks a branch.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Bools
from earthpy._design.values import is_text
from earthpy._support.problems import warn

# Their purpose is to find or fill gaps.
_FILLERS = frozenset(
    """bfill combine_first ffill fillna fmax fmin interpolate isfinite isna isnan isnull mask
    nan_to_num nanmax nanmean nanmedian nanmin nansum notna notnull""".split()  # noqa: SIM905
)
_TESTS = frozenset("between digitize eq ge gt isin le lt ne searchsorted".split())  # noqa: SIM905


def missing_rows(value: Any) -> Bools:
    """Tell which rows of a vector or matrix lack a value."""
    missing = np.asarray(pd.isna(value))
    return missing if missing.ndim == 1 else np.asarray(missing.any(axis=1))


def keep_gaps(function: Any, arguments: Mapping[Any, Any], result: Any, text: str) -> Any:
    """Return the `result` of `function`, missing where it only hides a missing argument.

    `arguments` are those with a value for each row, by position or keyword.
    """
    name = getattr(function, "__name__", "")
    is_library = isinstance(function, np.ufunc) or str(
        getattr(function, "__module__", "")
    ).startswith(("numpy", "pandas"))
    mentioned: Sequence[str] = getattr(getattr(function, "__code__", None), "co_names", ())
    if (name in _FILLERS if is_library else _FILLERS.intersection(mentioned)) or (
        is_library and name == "where" and function is not np.where
    ):
        return result
    if function is np.where:  # the branch that is not taken may be missing
        arguments = {key: value for key, value in arguments.items() if key == 0}
    hidden = np.any([missing_rows(value) for value in arguments.values()], axis=0)
    if not hidden.any() or not (hidden := hidden & ~missing_rows(result)).any():
        return result
    if not (
        function is np.where or isinstance(function, np.ufunc) or (is_library and name in _TESTS)
    ):
        warn(
            f"{text} gave a value in {hidden.sum()} rows where its input is missing, and that "
            "value is used. If it is not meant to fill gaps, make it return NaN there."
        )
        return result
    if isinstance(result, pd.Categorical):
        return pd.Categorical.from_codes(np.where(hidden, -1, result.codes), dtype=result.dtype)
    result = np.array(result, object if is_text(result) else float)
    result[hidden] = np.nan
    return result
