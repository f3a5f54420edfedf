"""An earth model, or its variance model, as a `View`."""

from collections.abc import Collection

import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._fitting import prediction
from earthpy._fitting.glm.families import inverse_link
from earthpy._fitting.pipeline import refit_sample
from earthpy._fitting.record import EarthRecord
from earthpy._fitting.variance.irls import SD_PER_ABS
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._views.capabilities import (
    HasGlm,
    HasHeldOut,
    HasIntervals,
    HasPruning,
    HasTerms,
    Refits,
)
from earthpy._views.linear import Terms
from earthpy._views.record import SelectedView


class EarthView(SelectedView, HasTerms, Refits, HasIntervals, HasHeldOut, HasGlm, HasPruning):
    """One response of an earth model, on the "response", "link" or "earth" scale."""

    def __init__(self, record: EarthRecord, scale: str | None, nresponse: int | str | None) -> None:
        super().__init__(record)
        self._choose_response(scale, nresponse)
        self.fit = record.fit
        if self.fit.family and self.scale != "earth":
            self.family = self.fit.family.build()

    def target(self) -> Floats:
        """Return the response."""
        return self.record.data.sample.y[self.number]

    def terms(self) -> Terms:
        """Return the selected terms."""
        coefficients = self.fit.final_coefficients if self.family else self.fit.coefficients
        return self.weighted_terms(coefficients[:, self.number])

    def predict(self, frame: pd.DataFrame | None) -> Floats:
        """Predict `frame`, or the training rows."""
        rows = self.rows(frame)
        return self.fit.predict(rows.x, rows.offset, self.scale)[self.number]

    def residuals(self, kind: str) -> Floats:
        """Return any kind of residual that is a single column."""
        kinds = ("response", "earth", "deviance", "pearson", "working")
        return prediction.residuals(self.record, check.choice("type", kind, kinds))[self.number]

    def _variance(self, purpose: str) -> None:
        prediction.variance_of(self.record, purpose)
        if self.fit.glm and self.scale != "earth":
            raise EarthValueError(f"{purpose} is for the least-squares fit; pass type='earth'.")

    def half_widths(self, frame: pd.DataFrame | None, level: float) -> tuple[Floats, Floats]:
        """Return half the variance model's intervals."""
        self._variance("level")
        rows = self.rows(frame)
        wide, narrow = (prediction.intervals(self.record, rows, k, level) for k in ("pint", "cint"))
        return wide["upr"] - wide["fit"], narrow["upr"] - narrow["fit"]

    def conformal(self, frame: pd.DataFrame, level: float) -> tuple[Floats, Floats]:
        """Return the conformal limits."""
        if self.fit.glm and self.scale != "earth":
            raise EarthValueError("level is for the least-squares fit; pass type='earth'.")
        limits = prediction.intervals(self.record, self.rows(frame), "conformal", level)
        return limits["lwr"], limits["upr"]

    def error_sd(self) -> Floats:
        """Return the variance model's sd."""
        self._variance("standardize")
        return prediction.intervals(self.record, self.rows(None), "se", 0.5)["se"]

    def glm_diagnostics(self) -> tuple[Floats, Floats, float]:
        """Return the GLM's linear predictor, leverages and dispersion."""
        fit, sample = self.fit, self.record.data.sample
        if fit.family is None:
            raise EarthValueError(HasGlm.refusal)
        link = fit.predict(sample.x, sample.offset, "link")[self.number]
        weights = fit.family.build().weights(inverse_link(fit.family, link))
        weights = weights if sample.prior_weights is None else weights * sample.prior_weights
        free = (fit.glm[self.number].df_null + 1 - len(fit.selected)) * (len(sample) / fit.n)
        dispersion = (
            1.0 if fit.family.has_unit_scale else (self.residuals("pearson") ** 2).sum() / free
        )
        return link, fit.leverages(sample, weights), float(dispersion)

    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Run both passes again."""
        if self.record.preview:
            raise EarthValueError("This refits the model, whose rows stayed in the Dask frame.")
        sample = self.sample_without(without)
        part = sample if train is None else sample.take(train)
        fit = refit_sample(part, self.options_apart(apart), self.record.predictors.names)
        return fit.predict(sample.x, sample.offset, "link" if self.family else "earth")[self.number]

    def out_of_fold(self) -> Floats | None:
        """Return the mean over repeats, when the plot is of the least-squares fit."""
        values = self.record.data.out_of_fold
        if values is None or (self.fit.glm and self.scale != "earth"):
            return None
        return values[:, self.number].mean(axis=0)


class VarianceView(SelectedView):
    """A variance model's "se" or "abs.residual"."""

    def __init__(self, record: EarthRecord, kind: str | None) -> None:
        super().__init__(record)
        self.kind = check.choice("type", kind or "se", ("se", "abs.residual"))
        record = self.record
        assert record.data.variance is not None
        self.observed = record.data.variance.abs_resids * (SD_PER_ABS if self.kind == "se" else 1)
        what = "sd" if self.kind == "se" else "absolute residual"
        self.label, self.classes = f"{what} of {record.response.names[0]}", None
        self.caption = f'Variance model "{record.options.varmod_method}" of {self.caption}'

    def singles(self) -> list[str]:
        """Return the variables that the spread depends on."""
        own = prediction.variance_of(self.record, "plotmo").columns
        return self.record.predictors.inputs_of(own) if own else super().singles()

    def predict(self, frame: pd.DataFrame | None) -> Floats:
        """Predict the spread."""
        return prediction.intervals(self.record, self.rows(frame), self.kind, 0.5)[self.kind]
