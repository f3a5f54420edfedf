"""An earth model, or its variance model, as a `View`."""

from collections.abc import Collection
from functools import cached_property

import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._records.intervals import glm_intervals, intervals, variance_of
from earthpy._records.record import EarthRecord
from earthpy._records.residuals import residuals
from earthpy._solvers.newton import Regression, Solution, fitted_rows
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._uncertainty.variance import SD_PER_ABS
from earthpy._views.base import RESIDUALS, View
from earthpy._views.capabilities import (
    HasGlm,
    HasHeldOut,
    HasIntervals,
    HasLoss,
    HasPruning,
    HasTerms,
)
from earthpy._views.linear import Terms
from earthpy._views.record import RelearningView, SelectedView


def earth_view(record: EarthRecord, scale: str | None, nresponse: int | str | None) -> View:
    """Return one response of an earth model, on the "response", "link" or "earth" scale."""
    family = record.fit.family
    if not (record.fit.selection.has_least_squares or family):
        return _ResidualLossView(record, scale, nresponse)
    is_least_squares = scale == "earth" and record.fit.loss.has_least_squares
    if family and not is_least_squares and not record.fit.loss.statsmodels_family():
        return _LossView(record, scale, nresponse)
    return EarthView(record, scale, nresponse)


class _AnyEarthView(SelectedView, RelearningView, HasIntervals, HasHeldOut, HasPruning):
    """What an earth model has under every loss."""

    def __init__(self, record: EarthRecord, scale: str | None, nresponse: int | str | None) -> None:
        super().__init__(record)
        self._choose_response(scale, nresponse)
        self.fit = record.fit
        self._is_glm = bool(self.fit.family) and self.scale != "earth"

    def residuals(self, kind: str) -> Floats:
        """Return any kind of residual that is a single column."""
        if not self.fit.loss.has_least_squares:
            return super().residuals(kind)
        return residuals(self.record, check.choice("type", kind, RESIDUALS))[self.number]

    def _variance(self, purpose: str) -> None:
        variance_of(self.record, purpose)
        if self._is_glm:
            raise EarthValueError(f"{purpose} is for the least-squares fit; pass type='earth'.")

    def half_widths(self, frame: pd.DataFrame | None, level: float) -> tuple[Floats, Floats]:
        """Return half the variance model's intervals."""
        self._variance("level")
        rows = self.rows(frame)
        wide, narrow = (intervals(self.record, rows, k, level) for k in ("pint", "cint"))
        return wide["upr"] - wide["fit"], narrow["upr"] - narrow["fit"]

    def bands(self, frame: pd.DataFrame, level: float) -> dict[str, Floats]:
        """Return a GLM's own limits; it has no prediction interval for classes or weighted rows."""
        if not self._is_glm:
            return super().bands(frame, level)
        record, rows, found = self.record, self.rows(frame), dict[str, Floats]()
        has_pint = self.observed is not None and not self.is_probability and self.weights is None
        for interval, stem in {"pint": "", "cint": "cint_"}.items():
            if has_pint or interval == "cint":
                limits = glm_intervals(record, rows, interval, level, self.scale)
                found |= {stem + end: limits[end][self.number] for end in ("lwr", "upr")}
        return found

    def conformal(self, frame: pd.DataFrame, level: float) -> tuple[Floats, Floats]:
        """Return the conformal limits."""
        if self._is_glm:
            raise EarthValueError("level is for the least-squares fit; pass type='earth'.")
        limits = intervals(self.record, self.rows(frame), "conformal", level)
        return limits["lwr"], limits["upr"]

    def error_sd(self) -> Floats:
        """Return the variance model's sd."""
        self._variance("standardize")
        return intervals(self.record, self.rows(None), "se", 0.5)["se"]

    def out_of_fold(self) -> Floats | None:
        """Return the mean over repeats, when the plot is of the least-squares fit."""
        values = self.record.data.out_of_fold
        if values is None or self._is_glm:
            return None
        return values[:, self.number].mean(axis=0)


class EarthView(_AnyEarthView, HasTerms, HasGlm):
    """Least squares, or a GLM."""

    def __init__(self, record: EarthRecord, scale: str | None, nresponse: int | str | None) -> None:
        super().__init__(record, scale, nresponse)
        if self.fit.family and self._is_glm:
            self.family = self.fit.family.build()

    def terms(self) -> Terms:
        """Return the selected terms."""
        coefficients = self.fit.final_coefficients if self.family else self.fit.coefficients
        return self.weighted_terms(coefficients[:, self.number])

    def glm_diagnostics(self) -> tuple[Floats, Floats, float]:
        """Return the GLM's linear predictor, leverages and dispersion."""
        fit, sample = self.fit, self.record.data.sample
        if fit.family is None or not (family := fit.loss.statsmodels_family()):
            raise EarthValueError(HasGlm.refusal)
        link = fit.predict(sample.x, sample.offset, "link")[self.number]
        weights = family.weights(fit.loss.mean(link))
        weights = weights if sample.prior_weights is None else weights * sample.prior_weights
        free = (fit.glm[self.number].df_null + 1 - len(fit.selected)) * (len(sample) / fit.n)
        dispersion = (
            1.0 if fit.family.has_unit_scale else (self.residuals("pearson") ** 2).sum() / free
        )
        return link, fit.leverages(sample, weights), float(dispersion)


class _LossView(_AnyEarthView, HasLoss):
    """One class of a multinomial, whose probability is no function of one sum of terms."""

    def refit_terms(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Estimate the coefficients of the terms that are left."""
        fit, sample = self.fit, self.record.data.sample
        kept = self._terms.kept(without, apart).nonzero()[0]
        regression, whole = self._whole if train is None else fit.regression_on(sample.take(train))
        found = regression.refit_subset(whole, kept)
        eta = fitted_rows(sample, fit.terms, regression.unscaled(found)).eta
        return (found.loss.mean(eta) if self.scale == "response" else eta)[self.number]

    @cached_property
    def _terms(self) -> Terms:
        return self.weighted_terms(self.fit.final_coefficients[:, self.sum_number])

    @cached_property
    def _whole(self) -> tuple[Regression, Solution]:
        return self.fit.regression_on(self.record.data.sample)


class _ResidualLossView(_LossView, HasTerms):
    """A quantile, or Huber's fit."""

    def terms(self) -> Terms:
        """Return the selected terms."""
        return self._terms


class VarianceView(SelectedView):
    """A variance model's "se" or "abs.residual"."""

    def __init__(self, record: EarthRecord, kind: str | None) -> None:
        super().__init__(record)
        self.kind = check.choice("type", kind or "se", ("se", "abs.residual"))
        record = self.record
        rows, unit = record.data.variance, SD_PER_ABS if self.kind == "se" else 1
        self.observed = None if rows is None else rows.abs_resids * unit
        what = "sd" if self.kind == "se" else "absolute residual"
        self.label, self.classes = f"{what} of {record.response.names[0]}", None
        self.caption = f'Variance model "{record.options.varmod_method}" of {self.caption}'

    def singles(self) -> list[str]:
        """Return the variables that the spread depends on."""
        columns = variance_of(self.record, "plotmo").columns
        return self.record.predictors.inputs_of(columns) if columns else super().singles()

    def predict(self, frame: pd.DataFrame | None) -> Floats:
        """Predict the spread."""
        return intervals(self.record, self.rows(frame), self.kind, 0.5)[self.kind]
