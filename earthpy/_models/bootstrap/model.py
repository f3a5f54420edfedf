"""The public face of a bootstrap."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from earthpy._design.collect import collected
from earthpy._explain.gradient import gradient
from earthpy._explain.segments import stretches
from earthpy._models.base import Summarised
from earthpy._models.bootstrap.likeness import LIKE
from earthpy._models.bootstrap.plot import knot_panels
from earthpy._models.bootstrap.ratios import ratio_name, ratio_table
from earthpy._models.bootstrap.record import BootRecord, ends
from earthpy._models.bootstrap.tables import inclusion_table, knot_table, shown_terms, term_table
from earthpy._models.bootstrap.view import BootView, boot_view
from earthpy._models.given_rows import per_given_row
from earthpy._models.labels import labelled_limits
from earthpy._plots import canvas
from earthpy._plots.canvas import Ends, Texts
from earthpy._plots.forest import RatioTable
from earthpy._records import prediction
from earthpy._report.section import Section
from earthpy._report.summary import Summary
from earthpy._sums.ranges import warn_if_out_of_range
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError
from earthpy._views.base import response_number, warn_if_unchosen
from earthpy._views.choose import as_view

_MOST_LISTED = 25


class Bootstrap(
    Summarised[BootRecord], kind="bootstrap", record=BootRecord, maker="model.bootstrap()"
):
    """A model's refits to resampled rows. Get one from `EarthModel.bootstrap` and its like.

    Its limits are percentiles over the refits, so they include the choice of terms and knots.
    They hold for one row or stretch at a time. `plotmo` draws the band for the mean.
    """

    @property
    def n_resamples(self) -> int:
        """Int: the number of refits."""
        return len(self._record.fits)

    @property
    def inclusion(self) -> pd.DataFrame:
        """DataFrame: the share of the refits that use each variable and each interaction."""
        return inclusion_table(self._record)

    @property
    def terms(self) -> pd.DataFrame:
        """DataFrame: how stable each of the model's terms is, the intercept apart.

        ``same_variables`` is the share of the refits with a term in just the same variables.
        ``like_term`` is the share with any term whose values on the training rows correlate with
        this one's at 0.9 or more in size. For a model of over 50 terms, that is computed on each
        use, and needs those rows.
        """
        return term_table(self._record)

    @property
    def knots(self) -> pd.DataFrame:
        """DataFrame: each refit's knots, in the units of the formula's own columns."""
        return knot_table(self._record)

    def _rows(self, newdata: Any, offset: Any) -> prediction.CodedRows:
        return prediction.rows_for(self._base, newdata, self._record.columns, offset)

    @per_given_row
    def predict(
        self, newdata: Any = None, *, level: float = 0.9, type: str = "response", offset: Any = None
    ) -> pd.DataFrame:
        """Predict the mean, or under another loss the quantile or centre, with limits.

        Parameters
        ----------
        newdata, offset
            As in `EarthModel.predict`, but every variable that some refit uses is needed.
        level : float
            The limits' coverage.
        type : {"response", "link"}
            The scale.

        Returns
        -------
        DataFrame
            The model's own fit, lwr and upr; under each response, if there are several.
        """
        rows = self._rows(newdata, offset)
        fits = self._base.fit, *self._record.fits
        warn_if_out_of_range(
            [member for fit in fits for member in fit.members], rows.x, rows.offset
        )
        scale = check.abbreviated("type", type, BootView.scales)
        limits = self._record.limits(rows, scale, level)
        return labelled_limits(limits, rows.labels, self._base.response.names_on(scale))

    def contrast(
        self, first: Any, second: Any, *, level: float = 0.9, type: str = "response",
        offset: tuple[Any, Any] = (None, None),
    ) -> pd.DataFrame:  # fmt: skip
        """Estimate the prediction for `first` less that for `second`, with limits.

        Parameters
        ----------
        first, second : DataFrame, dict or Series
            Equally many rows, which are paired by position; or one row to set against all.
        level, type
            As in `predict`. On a log link, the contrast is the log of a ratio.
        offset : pair, optional
            The offsets of both, as in `predict`.

        Returns
        -------
        DataFrame
            As in `predict`.
        """
        if not isinstance(offset, tuple | list) or len(offset) != 2:
            raise EarthValueError("offset must be a pair: that of first, and that of second.")
        boot, scale = self._record, check.abbreviated("type", type, BootView.scales)
        given = {"first": first, "second": second, "offset": dict(enumerate(offset))}
        first, second, offsets = collected(given, by_position=True).values()
        a, b = map(self._rows, (first, second), offsets.values())
        counts = a.x.shape[1], b.x.shape[1]
        if counts[0] != counts[1] and 1 not in counts:
            raise EarthValueError(f"first and second need equally many rows, or one; got {counts}.")
        one, other = (boot.base.fit.predict(rows.x, rows.offset, scale) for rows in (a, b))
        lwr, upr = ends(boot.draws(a, scale) - boot.draws(b, scale), level)
        labels = a.labels if counts[1] == 1 or counts[0] == counts[1] else b.labels
        limits = {"fit": one - other, "lwr": lwr, "upr": upr}
        return labelled_limits(limits, labels, self._base.response.names_on(scale))

    @per_given_row
    def gradient(
        self, newdata: Any = None, *, level: float = 0.9, type: str = "link",
        nresponse: int | str | None = None, offset: Any = None,
    ) -> pd.DataFrame:  # fmt: skip
        """Return the slope in each numeric variable at each row, with limits.

        Parameters
        ----------
        newdata, nresponse, offset
            As in `EarthModel.gradient`.
        level : float
            The limits' coverage.
        type : {"link", "response"}
            The scale.

        Returns
        -------
        DataFrame
            The columns fit, lwr and upr under each variable.
        """
        scale = check.abbreviated("type", type, BootView.scales)
        names = self._base.response.names_on(scale)
        warn_if_unchosen(nresponse, names)
        asked = newdata, offset, scale, response_number(nresponse, names)
        slopes = gradient(self._base, *asked)
        unwarned = prediction.for_new_rows(self._base, "linear", None)
        draws = np.array(
            [gradient(replace(unwarned, fit=fit), *asked) for fit in self._record.fits]
        )
        lwr, upr = ends(draws, level)
        limits = {"fit": slopes.to_numpy().T, "lwr": lwr.T, "upr": upr.T}
        each = {
            name: pd.DataFrame({k: v[j] for k, v in limits.items()}, slopes.index)
            for j, name in enumerate(slopes)
        }
        return pd.concat(each, axis=1) if each else slopes

    def segments(
        self, at: Mapping[str, Any] | None = None, *, level: float = 0.9,
        nresponse: int | str | None = None,
    ) -> pd.DataFrame:  # fmt: skip
        """List the model's stretches between knots, with limits for the mean slope along each.

        Parameters
        ----------
        at, nresponse
            As in `EarthModel.segments`.
        level : float
            The limits' coverage.

        Returns
        -------
        DataFrame
            That of `EarthModel.segments`, with lwr and upr. A refit's steps within a stretch count
            towards its mean slope there.
        """
        if self._base.fit.family and len(self._base.fit.members) > 1:
            raise EarthValueError(
                "segments gives slopes on the link's scale, which a bag of GLMs lacks. Use "
                "gradient(type='response')."
            )
        view = self._view("link", nresponse)
        warn_if_unchosen(nresponse, view.responses)
        found = stretches(view, self._base.fit.terms, at)
        lwr, upr = ends(found.slopes(view.draws).reshape(self.n_resamples, -1), level)
        slope, jumps = found.slopes(view.predict), found.jumps(view.predict)
        return found.with_slopes(slope=slope, lwr=lwr, upr=upr, **jumps)

    def ratios(
        self, variables: str | Sequence[str] | None = None, *, at: Mapping[str, Any] | None = None,
        base: Mapping[str, Any] | None = None, level: float = 0.9,
        nresponse: int | str | None = None, data: Any = None,
    ) -> RatioTable:  # fmt: skip
        """Estimate each variable's odds ratios under a logit link, or rate ratios under a log.

        A number's upper quartile is set against its lower. If they are equal, the 10% and 90%
        points are taken, or failing that those of 5%, of 1%, or the extremes. A factor's levels are
        set against its base level, and so are a number's if it has just two values. A variable with
        gaps also has a row for a missing value, against the same base. A multinomial class's odds
        are against all the other classes.

        Parameters
        ----------
        variables : str or list of str, optional
            By name or regular expression; by default all that the model or some refit uses.
        at : dict, optional
            Where to hold the other variables, which matters where they interact. By default they
            are at their medians or commonest levels.
        base : dict, optional
            A factor's base level, in place of the formula's first; or for a number, the two values
            (from, to), in place of the quartiles.
        level : float
            The limits' coverage.
        nresponse : int or str, optional
            Which response or class; by default the first.
        data : DataFrame, optional
            Rows that give the quartiles and levels, for a bootstrap saved without its own.

        Returns
        -------
        RatioTable
            For each ``variable`` and ``value``: the model's own ``ratio`` to the ``base``, ``lwr``
            and ``upr``, and the values of the variables that it interacts with, as ``given``. All
            is in the data's own units. ``attrs["measure"]`` names the ratio, and ``plot()`` draws
            a forest plot.
        """
        ratio_name(self._base.fit)
        view = cast(BootView, as_view(self, data, None, None, nresponse, needs_response=False))
        warn_if_unchosen(nresponse, view.responses)
        return ratio_table(view, variables, at, base, level)

    def plot(
        self,
        variables: str | Sequence[str] | None = None,
        *,
        main: Texts = None,
        xlab: Texts = None,
        ylab: Texts = None,
        xlim: Ends = None,
        ylim: Ends = None,
        caption: str | None = None,
        ax: Any = None,
        fig: Any = None,
        draw: bool = True,
    ) -> Any:
        """Plot where the refits put their knots, beside the model's own.

        Parameters
        ----------
        variables : str or list of str, optional
            By name or regular expression; by default those that have knots in the model.
        main, xlab, ylab, xlim, ylim
            As in `plotres`.
        caption, ax, fig, draw
            As in `plotmo`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
            What was drawn on; or for each variable, the share of refits with a knot in each bin.
        """
        caption = f"Knots of {self._base.call.formula}" if caption is None else caption
        panels = canvas.dressed(knot_panels(self._record, variables), main, xlab, ylab, xlim, ylim)
        return canvas.render(panels, ax, fig, draw, caption)

    def summary(self) -> Summary:
        """Summarise how often the refits chose each variable and interaction.

        For a model of at most 50 terms, it also shows `terms`; a short model's are in words.

        Returns
        -------
        Summary
        """
        boot, table = self._record, self.inclusion
        low, high = np.quantile(
            [len(fit.terms) for fit in boot.fits], [0.05, 0.95], method="nearest"
        )
        unit = f"{boot.clusters} groups" if boot.clusters else f"{boot.base.fit.n} rows"
        facts = [
            [
                "Refits:",
                str(self.n_resamples),
                "Terms in the model:",
                str(len(boot.base.fit.terms)),
            ],
            ["Resampled:", unit, "In 90% of the refits:", f"{low} to {high}"],
        ]
        shown = table.sort_values("share", ascending=False, kind="stable").head(_MOST_LISTED)
        rows = [
            [name, f"{share:.0%}", "yes" if used else "no"]
            for name, _, share, used in shown.itertuples()
        ]
        sections = [
            Section("Bootstrap", None, facts),
            Section("", ["", "chosen", "in the model"], rows),
        ]
        more = [f"inclusion lists {len(table) - len(shown)} more."] * (len(table) > len(shown))
        if boot.alike is not None and len(boot.alike):
            shares = shown_terms(boot).itertuples()
            rows = [[name, f"{same:.0%}", f"{like:.0%}"] for name, same, like in shares]
            sections.append(Section("", ["", "same variables", "like term"], rows))
            more.append(f"A like term correlates with the model's at {LIKE} or more in size.")
        return Summary(sections, [str(boot.base.call.formula), *more])

    def _view(self, scale: str | None, nresponse: int | str | None) -> BootView:
        return boot_view(self._record, scale, nresponse)
