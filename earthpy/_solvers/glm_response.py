"""One response of a sample under a family: its start, deviance and likelihood, as R has them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._core.terms import Term, combine
from earthpy._losses.families import Family, inverse_link, unit_deviances
from earthpy._rows.sample import Sample
from earthpy._rows.shape import Shape


def first_mean(family: Family, sample: Sample, rows: slice = slice(None)) -> Floats:
    """Return the means that R starts from."""
    y = sample.y[:, rows]
    if family.is_binomial:
        sizes = sample.weights if sample.trials is None else sample.trials
        size = 1.0 if sizes is None else sizes[rows]
        return (size * y + 0.5) / (size + 1)
    if family.is_poisson:
        return y + 0.1
    return y if family.name == "gaussian" else y + (y == 0) / 6


class GlmResponse:
    """One response with its weights and offset."""

    def __init__(self, sample: Sample, family: Family, response: int) -> None:
        self.family, self.y = family, sample.y[response]
        self.sample = replace(sample, y=self.y[None], shape=Shape())
        self.weights = sample.row_weights
        self.offset = 0.0 if sample.offset is None else sample.offset
        self.is_binary = family.is_binomial and bool(((self.y == 0) | (self.y == 1)).all())

    def mean(self, terms: Sequence[Term], coefficients: Floats) -> Floats:
        """Return the fitted means."""
        linear = combine(terms, coefficients[:, None], self.sample.x)[0]
        return inverse_link(self.family, linear + self.offset)

    def deviance_at(self, terms: Sequence[Term], coefficients: Floats) -> float:
        """Return the deviance of a model."""
        return self.deviance(self.mean(terms, coefficients))

    def deviance(self, mean: Floats) -> float:
        """Return the deviance; infinite when a mean is outside the family's range."""
        low, high = mean.min(), mean.max()
        if self.is_binary and 0 < low <= high < 1:
            return self._binary_deviance(mean, self.weights)
        inside = low >= 0 and (high <= 1 or not self.family.is_binomial)
        total = float((self.weights * unit_deviances(self.family, self.y, mean)).sum())
        return total if (inside or self.family.name == "gaussian") and total >= 0 else math.inf

    def _binary_deviance(self, mean: Floats, weights: Floats) -> float:
        return -2 * float((weights * np.log(np.abs(1 - self.y - mean))).sum())

    def model(self, design: Any, name: str = "") -> Any:
        """Return the statsmodels GLM on a `design` (n, terms). A labelled one needs a `name`."""
        from statsmodels.genmod.generalized_linear_model import GLM

        endog: Any = self.y
        weights, trials = self.weights, self.sample.trials
        if trials is not None:
            counted = np.maximum(trials, 1)  # statsmodels refuses a row without trials
            endog, weights = np.round([endog * counted, (1 - endog) * counted]).T, weights / counted
        if name and trials is None:
            endog = pd.Series(endog, design.index, name=name)
        elif name:
            endog = pd.DataFrame(endog, design.index, [name, f"not {name}"])
        family = self.family.build()
        model = GLM(endog, design, family, self.sample.offset, var_weights=weights, hasconst=True)
        model.df_model = design.shape[1] - 1  # its estimate of the rank depends on the units
        model.df_resid = np.count_nonzero(weights) - design.shape[1]
        return model

    def minus_twice_log_likelihood(self, mean: Floats, scale: float) -> float:
        """Return these rows' share of R's AIC, at the likeliest `scale`; NaN if there is none."""
        from scipy.special import gammaln, xlog1py, xlogy

        name, used = self.family.name, self.weights > 0
        is_plain = self.is_binary and self.sample.trials is None and self.family.stays_in_range
        if name == "binomial" and is_plain:  # R rounds the weights, as numbers of trials
            return self._binary_deviance(mean, np.round(self.weights))
        y, mean, w = self.y[used], mean[used], self.weights[used]
        if name == "binomial":
            size = w if self.sample.trials is None else self.sample.trials[used]
            n, k = np.round(size), np.round(size * y)
            ways = gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1) if n.max() > 1 else 0.0
            return float(-2 * (w / size * (ways + xlogy(k, mean) + xlog1py(n - k, -mean))).sum())
        if name.startswith(("quasi", "tweedie")):
            return math.nan
        with np.errstate(all="ignore"):
            if name == "gaussian":
                return float(len(y) * (np.log(2 * np.pi * scale) + 1) - np.log(w).sum())
            dispersion = scale if self.family.scale_is_in_aic else 1.0
            each = self.family.build().loglike_obs(y, mean, scale=dispersion)
            return float(-2 * (w * each).sum())
