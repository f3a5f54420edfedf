"""The fitted spline model."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._core.gcv import explained
from earthpy._files.packing import stored
from earthpy._files.saving import Saved
from earthpy._fitting.prediction import Rows, rows_for
from earthpy._fitting.record import EarthRecord
from earthpy._fitting.variance.irls import normal_quantile
from earthpy._models.earth.fields import labelled_predictions
from earthpy._models.splines.plot import component_panels
from earthpy._models.splines.smooths import Component, SplineFit, fit_components
from earthpy._plots.canvas import render
from earthpy._report.section import Section
from earthpy._report.summary import Summary
from earthpy._support import checks as check
from earthpy._support.numbers import format_number
from earthpy._support.problems import EarthTypeError, EarthValueError
from earthpy._views.capabilities import (
    HasIntervals,
    HasLeverages,
    HasTerms,
    Refits,
)
from earthpy._views.linear import Terms, joins
from earthpy._views.record import RecordView


@dataclass(frozen=True, slots=True)
class SplineRecord:
    """``base`` reads the data, and ``asked`` are the components before they saw it."""

    formula: str
    base: EarthRecord
    asked: tuple[Component, ...]
    fit: SplineFit

    def half_widths(self, rows: Rows, level: float) -> tuple[Floats, Floats]:
        """Return half the prediction and confidence intervals."""
        spread = self.fit.spread(self.fit.design(rows.x))
        scale = normal_quantile(level) * np.sqrt(self.fit.variance)
        return scale * np.sqrt(1 + spread), scale * np.sqrt(spread)


class SplineView(RecordView, HasTerms, Refits, HasLeverages, HasIntervals):
    """A spline model, for plots and explanations."""

    def __init__(
        self, splines: SplineRecord, scale: str | None, nresponse: int | str | None
    ) -> None:
        super().__init__(splines.base)
        self._choose_response(scale, nresponse)
        self.splines, self.caption = splines, splines.formula

    @property
    def columns(self) -> list[int]:
        """The columns of x that the components read."""
        return self.splines.fit.columns

    def _owners(self, component: Component) -> list[str]:
        return self.record.predictors.inputs_of(component.reads)

    def pairs(self) -> list[tuple[str, str]]:
        """Return the pairs of variables that share a component."""
        found = (self._owners(component) for component in self.splines.fit.components)
        return list(dict.fromkeys((own[0], own[1]) for own in found if len(own) == 2))

    def predict(self, frame: pd.DataFrame | None) -> Floats:
        """Predict `frame`, or the training rows."""
        rows = self.rows(frame)
        return self.splines.fit.predict(rows.x, rows.offset)

    def half_widths(self, frame: pd.DataFrame | None, level: float) -> tuple[Floats, Floats]:
        """Return half the intervals."""
        return self.splines.half_widths(self.rows(frame), level)

    def leverages(self) -> Floats:
        """Return the diagonal of the smoother matrix."""
        spread = self.splines.fit.spread(self.terms().matrix)
        return spread if self.weights is None else spread * self.weights

    def error_sd(self) -> Floats:
        """Return the residual standard deviation."""
        weights = np.ones(self.splines.fit.n) if self.weights is None else self.weights
        return np.sqrt(self.splines.fit.variance / weights)

    def terms(self) -> Terms:
        """Return the basis functions, each under its component's name."""
        fit = self.splines.fit
        each = [component for component in fit.components for _ in range(component.width)]
        owners = [frozenset(self._owners(component)) for component in each]
        design = fit.design(self.record.data.sample.x)
        return Terms(design, [c.label for c in each], owners, fit.coefficients, is_plain=False)

    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Learn the bases and the smoothness again."""
        sample = self.record.data.sample
        left = [
            component
            for component in self.splines.asked
            if not ({*(own := self._owners(component))} & {*without} or joins(own, apart))
        ]
        fit = fit_components(left, sample if train is None else sample.take(train))
        return fit.predict(sample.x, sample.offset)


class SplineModel(Saved, kind="splines", record=SplineRecord):
    """A fitted spline model. Get one from `gam`.

    Bands and intervals are pointwise and normal, and take the smoothness as known, as mgcv's do.
    """

    def __init__(self, record: SplineRecord) -> None:
        if not isinstance(record, SplineRecord):
            raise EarthTypeError("SplineModel is not made directly; call earthpy.splines.gam(...).")
        self._record, self._fit = record, record.fit

    @property
    def edf(self) -> pd.Series:
        """Series: each component's effective degrees of freedom."""
        sums = [self._fit.edf[place].sum() for place in self._fit.places]
        return pd.Series(sums, [component.label for component in self._fit.components])

    @property
    def coefficients(self) -> pd.Series:
        """Series: the coefficients of the intercept and the plain terms."""
        pairs = zip(self._fit.components, self._fit.places, strict=True)
        return pd.Series(
            {c.label: self._fit.coefficients[at.start] for c, at in pairs if not c.columns}
        )

    @property
    def fitted_values(self) -> pd.Series:
        """Series: the training rows' predictions."""
        return self.predict()

    @property
    def residuals(self) -> pd.Series:
        """Series: the training rows' residuals."""
        return self._record.base.data.sample.y[0] - self.predict()

    @property
    def leverages(self) -> pd.Series:
        """Series: the diagonal of the smoother matrix."""
        return pd.Series(self._view(None, None).leverages(), self._record.base.data.index)

    @property
    def rsq(self) -> float:
        """Float: RSq on the training rows."""
        return explained(self._fit.rss, float(self._record.base.fit.tss_per_response[0]))

    @property
    def gcv(self) -> float:
        """Float: n RSS / (n - edf)^2."""
        return self._fit.n * self._fit.variance**2 / (self._fit.rss or 1)

    def predict(
        self,
        newdata: Any = None,
        *,
        type: str = "response",
        interval: str = "none",
        level: float = 0.95,
        offset: Any = None,
    ) -> Any:
        """Predict, with or without intervals.

        Parameters
        ----------
        newdata, level, offset
            As in `EarthModel.predict`.
        type : {"response", "terms"}
            "terms" gives each component, the intercept included.
        interval : {"none", "pint", "cint"}
            Prediction limits, for a row of weight 1, or confidence limits.

        Returns
        -------
        Series, DataFrame or array
        """
        fit, base = self._fit, self._record.base
        check.choice("interval", interval, ("none", "pint", "cint"))
        rows = rows_for(base, newdata, fit.columns, offset)
        if check.choice("type", type, ("response", "terms")) == "terms":
            if interval != "none":
                raise EarthValueError("For a component's band, use plot(draw=False).")
            pairs = zip(fit.components, fit.places, strict=True)
            parts = {c.label: c.basis(rows.x) @ fit.coefficients[at] for c, at in pairs}
            return pd.DataFrame(parts, rows.labels)
        values = fit.predict(rows.x, rows.offset)
        if interval != "none":
            halves = self._record.half_widths(rows, check.number("level", level, 0, 1, strict=True))
            half = halves[interval == "cint"]
            return pd.DataFrame(
                {"fit": values, "lwr": values - half, "upr": values + half}, rows.labels
            )
        return labelled_predictions(base, values[None], rows.labels, None)

    def summary(self) -> Summary:
        """Summarise the fit, the plain terms and the smooths.

        Returns
        -------
        Summary
        """
        fit, plain, smooth = self._fit, [], []
        for component, place in zip(fit.components, fit.places, strict=True):
            if component.columns:
                smooth.append(
                    [component.label, f"{fit.edf[place].sum():.2f}", str(component.width)]
                )
            else:
                error = np.sqrt(fit.variance * fit.inverse[place.start, place.start])
                numbers = (fit.coefficients[place.start], error)
                plain.append([component.label, *(format_number(value, 5) for value in numbers)])
        facts = [
            ["Rows:", str(fit.n), "RSq:", format_number(self.rsq)],
            ["Effective parameters:", f"{fit.edf.sum():.2f}", "GCV:", format_number(self.gcv)],
        ]
        sections = [
            Section("Spline model", None, facts),
            Section("", ["", "coef", "std err"], plain),
            Section("", ["", "edf", "coefficients"], smooth),
        ]
        return Summary([section for section in sections if section.rows], [self._record.formula])

    def plot(
        self, *, level: float = 0.95, ax: Any = None, fig: Any = None, draw: bool = True
    ) -> Any:
        """Plot each smooth and varying coefficient with its band, and each two-way interaction.

        Parameters
        ----------
        level : float
            The bands' pointwise coverage.
        ax, fig, draw
            As in `plotmo`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
        """
        quantile = normal_quantile(check.number("level", level, 0, 1, strict=True))
        panels = component_panels(self._fit, self._record.base, quantile)
        return render(panels, ax, fig, draw, self._record.formula)

    def _view(self, scale: str | None, nresponse: int | str | None) -> SplineView:
        return SplineView(self._record, scale, nresponse)

    def _stored(self, include_data: bool | None) -> SplineRecord:
        return replace(self._record, base=stored(self._record.base, include_data))

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary().as_html()
