"""What the model of any `Learner` has, with no more code."""

import math
from abc import abstractmethod
from typing import Any, ClassVar, Self, TypeVar, cast

import pandas as pd

from earthpy._arguments.options import Extrapolate
from earthpy._design.unseen import Unseen
from earthpy._explain.contributions import part_sizes
from earthpy._explain.gradient import gradient
from earthpy._models.base import SplitsUp
from earthpy._models.given_rows import per_given_row
from earthpy._models.labels import by_response, labelled_predictions
from earthpy._models.survival import FollowsUp, labelled_over_time, read_type
from earthpy._models.terms import MadeOfTerms
from earthpy._pipeline import learned
from earthpy._plots import canvas
from earthpy._plots.canvas import Ends, Texts
from earthpy._plots.parts import part_panels
from earthpy._records import prediction
from earthpy._records.learned import LearnedRecord
from earthpy._records.over_time import OVER_TIME
from earthpy._report.compose import holdout_summary
from earthpy._report.outcomes import outcome_notes, outcome_sections
from earthpy._report.section import Section
from earthpy._report.summary import Summary
from earthpy._sums.naming import term_names
from earthpy._sums.ranges import warn_if_any_member_is_out
from earthpy._sums.sum_of_terms import PlainSum, Predictor
from earthpy._support import checks as check
from earthpy._support.numbers import format_number
from earthpy._support.problems import EarthValueError
from earthpy._views.base import View, response_number, warn_if_unchosen
from earthpy._views.learned import learned_view
from earthpy._views.record import RecordView

_MOST_LISTED = 15
F = TypeVar("F", bound=Predictor)
S = TypeVar("S", bound=PlainSum)


class LearnedModel(MadeOfTerms[LearnedRecord[F]]):
    """What a learner found."""

    _scales: ClassVar[tuple[str, ...]] = ("response",)

    @per_given_row
    def predict(
        self,
        newdata: Any = None,
        *,
        type: str = "response",
        interval: str = "none",
        level: float = 0.95,
        thresh: float = 0.5,
        offset: Any = None,
        extrapolate: Extrapolate | None = None,
        unseen: Unseen | None = None,
        lazy: bool = False,
        times: Any = None,
    ) -> Any:
        """Predict, by default on the response's scale.

        Parameters
        ----------
        newdata, level, thresh, offset, extrapolate, unseen, lazy, times
            As in `EarthModel.predict`.
        type : {"response", "class", "link"}
            A bag has no "link". A Cox model also has those of `EarthModel.predict`.
        interval : {"none", "conformal"}
            Conformal limits come from the residuals of rows that were held out.

        Returns
        -------
        Series, DataFrame or array
        """
        interval = check.abbreviated("interval", interval, ("none", "conformal"))
        type = read_type(self._record, type, (*self._scales, "class"), times, interval)
        if type == "class" and interval != "none":
            raise EarthValueError("type='class' has no intervals; pass type='response'.")
        record = prediction.for_new_rows(self._record, extrapolate, unseen)
        if check.flag("lazy", lazy):
            asked = {"type": type, "interval": interval, "level": level, "thresh": thresh}
            return self._predict_lazily(
                record.without_rows(), newdata, offset, asked | {"times": times}
            )
        if type in OVER_TIME:
            return labelled_over_time(record, newdata, offset, type, times)
        rows = prediction.rows_for(record, newdata, record.fit.columns, offset)
        warn_if_any_member_is_out(record.fit, rows.x, rows.offset)
        values = record.fit.predict(rows.x, rows.offset, "response" if type == "class" else type)
        if interval == "conformal":
            level = check.number("level", level, 0, 1, strict=True)
            return pd.DataFrame(record.limits(values[0], level), rows.labels)
        return labelled_predictions(
            record, values, rows.labels, thresh if type == "class" else None, type
        )

    @per_given_row
    def gradient(
        self,
        newdata: Any = None,
        *,
        type: str = "response",
        nresponse: int | str | None = None,
        offset: Any = None,
    ) -> pd.DataFrame:
        """Return the slope of the prediction in each numeric variable, at each row.

        Parameters
        ----------
        newdata, nresponse, offset
            As in `EarthModel.gradient`.
        type : {"response", "link"}
            The scale, as in `predict`.

        Returns
        -------
        DataFrame
        """
        scale = check.abbreviated("type", type, self._scales)
        names = self._base.response.names_on(scale)
        number = response_number(nresponse, names)
        warn_if_unchosen(nresponse, names)
        return gradient(self._base, newdata, offset, scale, number)

    def update(self, formula: str | None = None, **changes: Any) -> Self:
        """Return a new model, from this one's call with some arguments changed.

        Parameters
        ----------
        formula : str, optional
            As in `EarthModel.update`.
        **changes
            Any arguments of its function. The seed stays, unless `random_state` is one.

        Returns
        -------
        A model of the same kind
        """
        return type(self)(learned.update(self._record, formula, changes))

    def summary(self, *, newdata: Any = None, offset: Any = None, weights: Any = None) -> Summary:
        """Summarise the model, and how it did on the rows that it held out.

        Parameters
        ----------
        newdata, offset, weights
            As in `EarthModel.summary`. The intervals that it checks are the conformal ones.

        Returns
        -------
        Summary
        """
        if self._is_asked_about(newdata, weights):
            return holdout_summary(
                self._record, newdata, offset, weights, "statsmodels", "conformal"
            )
        sections = [*self._sections(), *outcome_sections(self._record)]
        return Summary(sections, [*outcome_notes(self._record), *self._notes()])

    def _view(self, scale: str | None, nresponse: int | str | None) -> View:
        return learned_view(self._record, scale, nresponse)

    def _notes(self) -> list[str]:
        return [str(self._record.call.formula)]

    @abstractmethod
    def _sections(self) -> list[Section]:
        """Return the tables of the summary."""


class SumModel(LearnedModel[S], SplitsUp[LearnedRecord[S]], FollowsUp[LearnedRecord[S]]):
    """One sum of terms."""

    _scales = ("response", "link")

    @property
    def coefficients(self) -> Any:
        """Series or DataFrame: by term. ``ramp(x,a,b)`` goes from 0 at x = a to 1 at x = b."""
        fit, predictors = self._record.fit, self._base.predictors
        names = term_names(fit.terms, predictors.names, grouped=predictors.grouped)
        return by_response(fit.coefficients.T.copy(), names, self._base.response.names)

    @property
    def parts(self) -> pd.DataFrame:
        """DataFrame: each of the `contributions`' degree, standard deviation and share."""
        return part_sizes(self._record.decomposition)

    def plot(
        self,
        most: int = 8,
        *,
        nresponse: int | str | None = None,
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
        """Plot the sizes of the `contributions`, and the largest of one or two variables.

        The curves share their vertical range. `plotres` shows the residuals.

        Parameters
        ----------
        most : int
            How many parts to draw.
        main, xlab, ylab, xlim, ylim
            As in `plotres`.
        nresponse, caption, ax, fig, draw
            As in `plotmo`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
            What was drawn on; or the "Sizes", and each part's table under its name.
        """
        view = self._view("link", nresponse)
        warn_if_unchosen(nresponse, view.responses)
        most = check.whole("most", most, 0, canvas.MOST_PANELS - 1)
        panels = part_panels(cast(RecordView, view), self._record.decomposition, most)
        panels = canvas.dressed(panels, main, xlab, ylab, xlim, ylim)
        return canvas.render(
            panels, ax, fig, draw, view.caption if caption is None else caption, (4.2, 3.1)
        )

    def _sections(self) -> list[Section]:
        family, parts = self._record.fit.family, self.parts
        rows = [
            [name, format_number(sd, 3), f"{share:.1%}"]
            for name, _, sd, share in parts.head(_MOST_LISTED).itertuples()
        ]
        if len(rest := parts["share"][_MOST_LISTED:]):
            rows.append([f"{len(rest):,} others", "", f"{rest.sum():.1%}"])
        scale = f", on the {family.link} scale" if family else ""
        headings = ["", "sd", "share"]
        if self._base.response.survival:
            headings.append("hazard ratio per sd")
            ratios = [format_number(math.exp(sd), 3) for sd in parts["sd"][:_MOST_LISTED]]
            rows = [[*row, ratio] for row, ratio in zip(rows, [*ratios, ""], strict=False)]
        return [Section(f"Largest parts{scale}", headings, rows)]
