"""The fitted spline model."""

from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.gcv import explained
from earthpy._design.unseen import Unseen
from earthpy._models.base import Model
from earthpy._models.given_rows import per_given_row
from earthpy._models.labels import labelled_predictions
from earthpy._models.splines.plot import component_panels
from earthpy._models.splines.record import SplineRecord, update_splines
from earthpy._models.splines.smooths import SplineFit
from earthpy._models.splines.view import SplineView
from earthpy._plots import canvas
from earthpy._plots.canvas import Ends, Texts
from earthpy._records.prediction import for_new_rows, rows_for
from earthpy._report.section import Section
from earthpy._report.summary import Summary
from earthpy._support import checks as check
from earthpy._support.numbers import format_number
from earthpy._support.problems import EarthValueError
from earthpy._uncertainty.variance import normal_quantile


class SplineModel(
    Model[SplineRecord], kind="splines", record=SplineRecord, maker="earthpy.splines.gam(...)"
):
    """A fitted spline model. Get one from `gam`.

    Bands and intervals are pointwise and normal, and take the smoothness as known, as mgcv's do.
    """

    _why_no_errors = "see summary() for standard errors, and predict(interval=) for limits."

    @property
    def _fit(self) -> SplineFit:
        return self._record.fit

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
    @per_given_row
    def leverages(self) -> pd.Series:
        """Series: the diagonal of the smoother matrix."""
        return pd.Series(self._view(None, None).leverages(), self._record.data.index)

    @property
    def rsq(self) -> float:
        """Float: RSq on the training rows."""
        return explained(self._fit.rss, float(self._fit.tss[0]))

    @property
    def gcv(self) -> float:
        """Float: n RSS / (n - edf)^2."""
        return self._fit.n * self._fit.variance**2 / (self._fit.rss or 1)

    @per_given_row
    def predict(
        self,
        newdata: Any = None,
        *,
        type: str = "response",
        interval: str = "none",
        level: float = 0.95,
        offset: Any = None,
        unseen: Unseen | None = None,
    ) -> Any:
        """Predict, with or without intervals.

        Parameters
        ----------
        newdata, level, offset, unseen
            As in `EarthModel.predict`.
        type : {"response", "terms"}
            "terms" gives each component, the intercept included.
        interval : {"none", "pint", "cint"}
            Prediction limits, for a row of weight 1, or confidence limits.

        Returns
        -------
        Series, DataFrame or array
        """
        fit, base = self._fit, self._record
        interval = check.abbreviated("interval", interval, ("none", "pint", "cint"))
        rows = rows_for(for_new_rows(base, None, unseen), newdata, fit.columns, offset)
        if check.abbreviated("type", type, ("response", "terms")) == "terms":
            if interval != "none":
                raise EarthValueError("For a component's band, use plot(draw=False).")
            pairs = zip(fit.components, fit.places, strict=True)
            parts = {c.label: c.basis(rows.x) @ fit.coefficients[at] for c, at in pairs}
            return pd.DataFrame(parts, rows.labels)
        values = fit.predict(rows.x, rows.offset)[0]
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
        self,
        *,
        level: float = 0.95,
        main: Texts = None,
        xlab: Texts = None,
        ylab: Texts = None,
        xlim: Ends = None,
        ylim: Ends = None,
        ax: Any = None,
        fig: Any = None,
        draw: bool = True,
    ) -> Any:
        """Plot each smooth and varying coefficient with its band, and each two-way interaction.

        Parameters
        ----------
        level : float
            The bands' pointwise coverage.
        main, xlab, ylab, xlim, ylim
            As in `plotres`.
        ax, fig, draw
            As in `plotmo`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
        """
        quantile = normal_quantile(check.number("level", level, 0, 1, strict=True))
        panels = component_panels(self._fit, self._record, quantile)
        panels = canvas.dressed(panels, main, xlab, ylab, xlim, ylim)
        return canvas.render(panels, ax, fig, draw, self._record.formula)

    def update(self, formula: str | None = None, **changes: Any) -> "SplineModel":
        """Return a new model, from this one's call with some arguments changed.

        Parameters
        ----------
        formula : str, optional
            As in `EarthModel.update`.
        **changes
            Any arguments of `gam`.

        Returns
        -------
        SplineModel
        """
        return SplineModel(update_splines(self._record, formula, changes))

    def _view(self, scale: str | None, nresponse: int | str | None) -> SplineView:
        return SplineView(self._record, scale, nresponse)
