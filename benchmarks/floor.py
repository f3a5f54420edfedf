"""The least that any first fit could take: the libraries' imports, and one cached kernel."""

import numba
import pandas  # noqa: F401
from statsmodels.regression.linear_model import WLS  # noqa: F401


@numba.njit(cache=True)
def successor(x: float) -> float:
    """Return one more."""
    return x + 1


successor(1.0)
