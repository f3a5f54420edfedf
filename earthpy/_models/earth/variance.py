"""The public face of a variance model."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any, Literal, get_args

import pandas as pd

from earthpy._core.parts import Whole
from earthpy._files.saving import Pickled
from earthpy._models.given_rows import per_given_row
from earthpy._plots import canvas
from earthpy._plots.canvas import Ends, Texts
from earthpy._plots.variance import variance_panels
from earthpy._records.intervals import Interval, interval_columns, intervals, variance_of
from earthpy._records.prediction import rows_for
from earthpy._records.record import EarthRecord
from earthpy._report import r_layout, statsmodels_layout, tables
from earthpy._report.compose import Layout, holdout_summary, is_r_layout
from earthpy._report.summary import Summary
from earthpy._support import checks as check
from earthpy._support.problems import warn
from earthpy._uncertainty.regressions import regression_for
from earthpy._uncertainty.variance import Variance, VarianceRows, errors_of, regressor_names
from earthpy._views.earth import VarianceView


def labelled_intervals(
    record: EarthRecord, newdata: Any, interval: str, level: float, offset: Any
) -> Any:
    """Return the limits as a frame, or the one column that `interval` names."""
    rows = rows_for(record, newdata, interval_columns(record, interval), offset)
    columns = intervals(record, rows, interval, level)
    if len(columns) > 1:
        return pd.DataFrame(columns, rows.labels)
    values = columns[interval]
    return values if rows.labels is None else pd.Series(values, rows.labels, name=interval)


class VarianceModel(Pickled[EarthRecord], kind="varmod", record=EarthRecord, maker="model.varmod"):
    """How the spread of an earth model's errors varies. Get one from ``model.varmod``.

    It is a regression of the absolute residuals, inflated for leverage and for the variance of
    the model itself, on the fitted values or on the predictors.
    """

    @property
    def _variance(self) -> Variance:
        return variance_of(self._record, "varmod")

    @property
    def _rows(self) -> VarianceRows:
        rows = self._record.data.variance
        assert rows is not None
        return rows

    @property
    def method(self) -> str:
        """Str: the ``varmod_method``."""
        return self._variance.method

    @property
    def exponent(self) -> float:
        """Float: the ``varmod_exponent``."""
        return self._variance.exponent

    @property
    def min_sd(self) -> float:
        """Float: the least standard deviation that is ever predicted."""
        return self._variance.min_sd

    @property
    def converged(self) -> bool:
        """Bool: whether the reweighting settled."""
        return self._variance.converged

    @property
    def iters(self) -> int:
        """Int: the number of reweighting passes."""
        return len(self._variance.passes)

    @property
    def iter_rsq(self) -> float:
        """Float: the weighted RSq of the last pass."""
        return self._variance.rsq

    @property
    def iter_stderr(self) -> pd.Series:
        """Series: the standard errors of the last pass, on the scale of absolute residuals."""
        curve = self._variance.curve
        return pd.Series(curve.stderr, list(curve.names), name="iter_stderr", copy=True)

    @property
    @per_given_row
    def abs_resids(self) -> pd.Series:
        """Series: the inflated absolute residuals that were regressed."""
        return pd.Series(
            self._rows.abs_resids, self._record.data.index, name="abs_resids", copy=True
        )

    @property
    @per_given_row
    def model_var(self) -> pd.Series:
        """Series: the variance of each row's out-of-fold predictions."""
        return pd.Series(self._rows.model_var, self._record.data.index, name="model_var", copy=True)

    @cached_property
    def residmod(self) -> Any:
        """Statsmodels results: the last pass. RLM for the rlm methods, else WLS.

        The earth methods regress on the chosen hinges, gam has extra rows that hold its penalty,
        and the power methods are linearised at their solution.
        """
        record, rows, sample = self._record, self._rows, self._record.data.sample
        errors = errors_of(sample, rows.model_var, record.fit, self.method, self.exponent)
        parts = Whole(errors._replace(weights=rows.weights))
        names = regressor_names(record.options, record.predictors.names, record.response.names[0])
        return regression_for(record.options, parts, names, labelled=True)(parts).results

    def coef(self) -> pd.Series:
        """Return the coefficients of the standard deviation.

        Returns
        -------
        Series
        """
        return tables.variance_coefficients(self._variance)["coefficients"]

    @per_given_row
    def predict(
        self,
        newdata: Any = None,
        *,
        type: Interval = "pint",
        level: float = 0.95,
        offset: Any = None,
    ) -> Any:
        """Predict intervals or standard deviations.

        Parameters
        ----------
        newdata, level, offset
            As in `EarthModel.predict`.
        type : {"pint", "cint", "se", "abs.residual", "conformal"}
            The `interval` of `EarthModel.predict`.

        Returns
        -------
        DataFrame, Series or array
        """
        type = check.abbreviated("type", type, get_args(Interval)[1:])
        level = check.number("level", level, 0, 1, strict=True)
        if self._record.fit.glm:
            warn(
                "A variance model is of the least-squares fit, not of the GLM. "
                "model.predict(type='earth', interval=...) gives the same without this warning."
            )
        return labelled_intervals(self._record, newdata, type, level, offset)

    def summary(
        self,
        *,
        layout: Layout = "statsmodels",
        level: float = 0.95,
        style: Literal["standard", "unit"] = "standard",
        digits: int = 4,
        newdata: Any = None,
        offset: Any = None,
    ) -> Summary:
        """Summarise the variance model.

        Parameters
        ----------
        layout, digits, newdata, offset
            As in `EarthModel.summary`.
        level : float
            The level of the intervals whose widths are shown.
        style : {"standard", "unit"}
            "unit" shows the coefficients as multiples of the first slope.

        Returns
        -------
        Summary
        """
        if newdata is not None:
            return holdout_summary(self._record, newdata, offset, None, layout, "pint")
        digits = check.whole("digits", digits, 1, 17)
        level = check.number("level", level, 0, 1, strict=True)
        unit = check.abbreviated("style", style, ("standard", "unit")) == "unit"
        text = (
            r_layout.variance_text(self._variance, digits, level, unit)
            if is_r_layout(layout)
            else None
        )
        return Summary(
            statsmodels_layout.variance_sections(self._variance, digits, level, unit), text=text
        )

    def plot(
        self,
        which: int | Sequence[int] | None = None,
        *,
        info: bool = False,
        main: Texts = None,
        xlab: Texts = None,
        ylab: Texts = None,
        xlim: Ends = None,
        ylim: Ends = None,
        caption: str | None = None,
        trace: float = 0,
        ax: Any = None,
        fig: Any = None,
        draw: bool = True,
    ) -> Any:
        """Plot the absolute residuals with the variance model.

        Parameters
        ----------
        which : int or list of int, optional
            By R's codes: 1 against the fitted values, 2 against the first predictor, 3 the
            variance model's own residuals, 4 its selection graph (the earth methods only).
        info : bool
            Add smooths, and the notes of `plotres`.
        main, xlab, ylab, xlim, ylim
            As in `plotres`.
        caption, trace, ax, fig, draw
            As in `plotmo`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
        """
        view = self._view(None, None)
        caption = view.caption if caption is None else caption
        panels = variance_panels(self._record.for_plots, which, bool(info))
        panels = canvas.dressed(panels, main, xlab, ylab, xlim, ylim)
        return canvas.render(panels, ax, fig, draw, caption, size=(4.1, 3.1), note=view.note)

    def _view(self, kind: str | None, nresponse: object) -> VarianceView:
        return VarianceView(self._record, kind)

    def __repr__(self) -> str:
        return r_layout.variance_text(self._variance, 3)
