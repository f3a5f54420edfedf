"""What a model of a time to an event has, whichever learner found its terms."""

from typing import Any, TypeVar

import numpy as np
import pandas as pd

from earthpy._design.collect import collected
from earthpy._losses.loss import Fitted
from earthpy._models.base import Model
from earthpy._plots import canvas, survival
from earthpy._plots.canvas import Ends, Texts
from earthpy._records import over_time
from earthpy._records.over_time import CURVES, OVER_TIME, baseline_of, survival_of
from earthpy._records.prediction import complete_rows, observed, rows_for
from earthpy._records.record import AnyRecord
from earthpy._report.compose import new_row_weights
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError

R = TypeVar("R")
_SCALES = {"risk": "response", "lp": "link"}  # as R's coxph calls them


def read_type(
    record: AnyRecord, type: str, usual: tuple[str, ...], times: Any, interval: str
) -> str:
    """Check the `type` of a prediction: one of the `usual`, or one that only a Cox model has."""
    if record.response.survival:
        usual = (*(word for word in usual if word != "class"), *_SCALES, *OVER_TIME)
    elif isinstance(type, str) and type in (*_SCALES, *OVER_TIME):
        survival_of(record, f"type={type!r}")
    type = check.abbreviated("type", type, usual)
    if times is not None and type not in CURVES:
        survival_of(record, "times")
        raise EarthValueError(f"times goes with type='survival' or 'cumhaz'; got type={type!r}.")
    if type in OVER_TIME and interval != "none":
        raise EarthValueError(f"type={type!r} has no intervals; those of type='risk' do.")
    return _SCALES.get(type, type)


def labelled_over_time(record: AnyRecord, newdata: Any, offset: Any, type: str, times: Any) -> Any:
    """Return curves, with a column for each time, or the median times."""
    rows = rows_for(record, newdata, record.fit.columns, offset)
    values, asked = over_time.over_time(record, rows, type, times)
    if rows.labels is None:
        return values.T if type in CURVES else values[0]
    if type not in CURVES:
        return pd.Series(values[0], rows.labels, name="median")
    columns = pd.Index(asked if times is None else times if np.ndim(times) else [times])
    return pd.DataFrame(values.T, rows.labels, columns.rename("time"))


class FollowsUp(Model[R]):
    """A model that is Cox's, if its response is ``Surv()``. Otherwise these fields are None."""

    @property
    def baseline_hazard(self) -> pd.DataFrame | None:
        """DataFrame or None: by event ``time``, the ``cumhaz`` and ``survival`` at a risk of 1.

        It has a ``stratum`` column if there are strata. Each ends when its follow-up does.
        """
        if (parts := self._base.response.survival) is None:
            return None
        baseline = baseline_of(self._base)
        table = pd.DataFrame({"time": baseline.times, "cumhaz": baseline.hazards}, copy=True)
        if parts.strata:
            strata, codes = np.unique(baseline.strata, return_inverse=True)
            table.insert(
                0, "stratum", np.array(list(map(parts.stratum_name, strata)), object)[codes]
            )
        return table.assign(survival=np.exp(-baseline.hazards))

    @property
    def hazard_ratios(self) -> pd.Series | None:
        """Series or None: the factor by which one unit of each term multiplies the hazard."""
        if self._base.response.survival is None:
            return None
        return np.exp(self.coefficients.iloc[1:]).rename("hazard_ratio")  # type: ignore[attr-defined]

    @property
    def concordance(self) -> float | None:
        """Float or None: Harrell's C on the training rows, which flatters; see `cv_scores`."""
        statistics = self._base.survival_statistics
        return statistics.concordance if statistics else None

    def cv_scores(self, horizon: Any = None) -> pd.DataFrame:
        """Score a Cox model's folds on the rows that each held out.

        An earth model needs ``nfold`` or ``folds``. A short or boosted model has its inner folds,
        which also chose its size, so they flatter a little.

        Parameters
        ----------
        horizon : number, optional
            As in `validate`.

        Returns
        -------
        DataFrame
            A row for each fold, and their "mean". The columns are as in `validate`.
        """
        survival_of(self._base, "cv_scores")
        table = pd.DataFrame(over_time.fold_scores(self._base, over_time.read_horizon(horizon)))
        table.index = pd.Index([f"fold{k + 1}" for k in range(len(table))])
        table.loc["mean"] = table.mean(skipna=False)
        return table

    def plot_survival(
        self, newdata: Any, *, offset: Any = None, main: Texts = None, xlab: Texts = None,
        ylab: Texts = None, xlim: Ends = None, ylim: Ends = None, caption: str | None = None,
        ax: Any = None, fig: Any = None, draw: bool = True,
    ) -> Any:  # fmt: skip
        """Plot a Cox model's survival curve for each of a few rows.

        Parameters
        ----------
        newdata, offset
            As in `predict`. The index names the curves.
        main, xlab, ylab, xlim, ylim
            As in `plotres`.
        caption, ax, fig, draw
            As in `plotmo`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
            What was drawn on; or under "Survival", a row for each time and a column for each curve.
        """
        record, parts = self._base, survival_of(self._base, "plot_survival")
        rows = rows_for(record, newdata, record.fit.columns, offset)
        if not 0 < (count := rows.x.shape[1]) <= survival.MOST_CURVES:
            raise EarthValueError(
                f"plot_survival draws from 1 to {survival.MOST_CURVES} rows; got {count:,}. Pass "
                "a few, or use plot_risk_groups."
            )
        values, times = over_time.over_time(record, rows, "survival", None)
        ends = baseline_of(record).ends(over_time.strata_of(record, rows.table))
        values = np.vstack([np.ones(count), np.where(times[:, None] <= ends, values, np.nan)])
        curves = pd.DataFrame(values, pd.Index([0.0, *times], name="time"), rows.labels)
        panels = [survival.curve_panel(curves, parts.stop.name)]
        return self._render(
            canvas.dressed(panels, main, xlab, ylab, xlim, ylim), caption, ax, fig, draw
        )

    def plot_risk_groups(
        self, newdata: Any = None, *, groups: int = 3, offset: Any = None, weights: Any = None,
        main: Texts = None, xlab: Texts = None, ylab: Texts = None, xlim: Ends = None,
        ylim: Ends = None, caption: str | None = None, ax: Any = None, fig: Any = None,
        draw: bool = True,
    ) -> Any:  # fmt: skip
        """Plot the predicted survival of groups of rising risk beside their Kaplan-Meier curves.

        Parameters
        ----------
        newdata : DataFrame, optional
            Rows with their times and events; by default the training rows, which flatter.
        groups : int
            How many, of equal weight. Equal risks are never split, so there can be fewer.
        offset, weights
            Those of `newdata`, as in `summary`.
        main, xlab, ylab, xlim, ylim
            As in `plotres`.
        caption, ax, fig, draw
            As in `plotmo`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
            What was drawn on; or under "Risk groups", by group and time, the ``predicted`` and
            ``actual`` survival, the latter's 95% ``lwr`` and ``upr``, and the group's ``rows``.
        """
        parts, count = (
            survival_of(self._base, "plot_risk_groups"),
            check.whole("groups", groups, 1, 7),
        )
        rows = self._followed(newdata, offset, weights)
        cuts = np.quantile(
            rows.eta[0], np.arange(1, count) / count, weights=rows.weights, method="inverted_cdf"
        )
        numbers = np.unique(cuts.searchsorted(rows.eta[0]), return_inverse=True)[1]
        table = survival.group_table(rows, baseline_of(self._base), numbers)
        panels = [survival.group_panel(table, parts.stop.name)]
        return self._render(
            canvas.dressed(panels, main, xlab, ylab, xlim, ylim), caption, ax, fig, draw
        )

    def plot_schoenfeld(
        self, most: int = 6, *, main: Texts = None, xlab: Texts = None, ylab: Texts = None,
        xlim: Ends = None, ylim: Ends = None, caption: str | None = None, ax: Any = None,
        fig: Any = None, draw: bool = True,
    ) -> Any:  # fmt: skip
        """Plot scaled Schoenfeld residuals, to check that the hazards are proportional.

        Each of the largest `contributions` has a panel. Its trend is the factor by which the part
        should count at each time. Where the 95% band leaves 1, the effect changes over time: use
        ``strata()``, or split the follow-up with ``Surv(start, stop, event)``.

        Parameters
        ----------
        most : int
            How many parts to draw.
        main, xlab, ylab, xlim, ylim
            As in `plotres`.
        caption, ax, fig, draw
            As in `plotmo`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
            What was drawn on; or for each part, by the time of each event, the ``residual``, and
            the ``trend`` with its ``lwr`` and ``upr``.
        """
        record, parts = self._base, survival_of(self._base, "plot_schoenfeld")
        wanted = record.decomposition.ranking(0)[: check.whole("most", most, 1, canvas.MOST_PANELS)]
        if not len(wanted):
            raise EarthValueError("plot_schoenfeld has nothing to check: the model has no terms.")
        values = record.decomposition.values(record.data.sample.x, wanted, 0)[0]
        names = [record.decomposition.names[k] for k in wanted]
        panels = survival.schoenfeld_panels(record.fitted_rows, values, names, parts.stop.name)
        return self._render(
            canvas.dressed(panels, main, xlab, ylab, xlim, ylim), caption, ax, fig, draw
        )

    def _followed(self, newdata: Any, offset: Any, weights: Any) -> Fitted:
        """Return the rows that can be scored, with their follow-up."""
        record = self._base
        if not self._is_asked_about(newdata, weights):
            rows_for(record, None, [], offset)
            return record.fitted_rows
        newdata, offset, weights = collected(
            {"newdata": newdata, "offset": offset, "weights": weights}
        ).values()
        rows = rows_for(record, newdata, record.fit.columns, offset)
        assert rows.table is not None
        over_time.strata_of(record, rows.table)
        y, eta = observed(record, rows.table), record.fit.predict(rows.x, rows.offset, "link")
        given = new_row_weights(rows.table, weights)
        known = given != 0
        known[known] = complete_rows((y + 0 * given)[:, known], eta[:, known])
        return Fitted(y[:, known], eta[:, known], given[known])

    def _render(
        self, panels: list[canvas.Panel], caption: str | None, ax: Any, fig: Any, draw: bool
    ) -> Any:
        caption = str(self._base.call.formula) if caption is None else caption
        return canvas.render(panels, ax, fig, draw, caption, (4.2, 3.1))
