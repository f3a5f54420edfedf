"""Predictions in the form that users of statsmodels expect."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from earthpy._support import checks as check
from earthpy._uncertainty.variance import normal_quantile

_NARROW = 1e-4  # a level at which limits are a straight function of the standard error


@dataclass(frozen=True, repr=False)
class Prediction:
    """Predictions of one response, as `EarthModel.get_prediction` gives them."""

    _predict: Callable[..., Any]
    _has_pint: bool

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return the mean, its standard error, and limits that miss with probability `alpha`."""
        level = 1 - check.number("alpha", alpha, 0, 1, strict=True)
        mean, narrow = (self._predict(interval="cint", level=share) for share in (level, _NARROW))
        table = mean.set_axis(["mean", "mean_ci_lower", "mean_ci_upper"], axis=1)
        width = np.asarray(narrow["upr"] - narrow["lwr"])
        table.insert(1, "mean_se", width / (2 * normal_quantile(_NARROW)))
        if self._has_pint:
            new = self._predict(interval="pint", level=level)
            table[["obs_ci_lower", "obs_ci_upper"]] = new[["lwr", "upr"]].to_numpy()
        return table
