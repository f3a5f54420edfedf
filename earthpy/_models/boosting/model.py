"""The fitted boosted model."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._core.gcv import explained
from earthpy._explain.contributions import part_sizes
from earthpy._learners.boosting.fit import Boosted
from earthpy._models.base import SplitsUp
from earthpy._models.boosting.record import BoostRecord, update_boost
from earthpy._models.boosting.view import BoostView
from earthpy._models.ensemble import Ensemble
from earthpy._models.labels import by_response
from earthpy._plots import canvas
from earthpy._plots.canvas import Ends, Texts
from earthpy._plots.parts import part_panels
from earthpy._report.section import Section
from earthpy._report.summary import Summary
from earthpy._sums.contributions import Decomposition
from earthpy._sums.naming import term_names
from earthpy._support import checks as check
from earthpy._support.numbers import format_number
from earthpy._uncertainty.conformal import held_out_limits
from earthpy._views.base import warn_if_unchosen

_MOST_LISTED = 15


class BoostedModel(
    Ensemble[BoostRecord],
    SplitsUp[BoostRecord],
    kind="boost",
    record=BoostRecord,
    maker="earthpy.boost_earth(...)",
):
    """One sum of products of ramps, found by boosting. Get one from `boost_earth`."""

    _scales = ("response", "link")

    @property
    def _members(self) -> Sequence[Boosted]:
        return [self._record.fit]

    @property
    def _sum_of_terms(self) -> Boosted:
        return self._record.fit

    @property
    def _parts(self) -> Decomposition:
        return self._record.decomposition

    @property
    def degree(self) -> int:
        """Int: the most variables in one term."""
        return self._record.fit.degree

    @property
    def n_stages(self) -> int:
        """Int: the stages that were added up."""
        return self._record.fit.stages

    @property
    def theta(self) -> float | None:
        """Float or None: the negative binomial's theta, as given or estimated."""
        family = self._record.fit.family
        return None if family is None else family.theta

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

    @property
    def held_out(self) -> pd.DataFrame:
        """DataFrame, by degree: the inner folds' mean loss, and the share explained.

        A degree that fell far behind was given up, and is not listed. The stages and the degree
        were chosen on these rows, so it flatters a little.
        """
        fit = self._record.fit
        rows = {degree: (loss, explained(loss, fit.null_loss)) for degree, loss in fit.by_degree}
        return pd.DataFrame(rows, ["loss", "ratio"]).T.rename_axis("degree")

    def summary(self) -> Summary:
        """Summarise the held-out loss and the largest parts.

        Returns
        -------
        Summary
        """
        fit, parts, words = self._record.fit, self.parts, self._record.fit.loss.words
        facts = [
            ["Rows:", str(self._base.fit.n), "Loss:", fit.loss.label],
            ["Variables:", str((parts["degree"] == 1).sum()), "Stages:", str(fit.stages)],
            ["Degree:", str(fit.degree), "Terms:", str(len(fit.terms))],
        ]
        tried = [
            [f"Degree {degree}", format_number(mean, 4), f"{ratio:.4f}"]
            for degree, mean, ratio in self.held_out.itertuples()
        ]
        rows = [
            [name, format_number(sd, 3), f"{share:.1%}"]
            for name, _, sd, share in parts.head(_MOST_LISTED).itertuples()
        ]
        if len(rest := parts["share"][_MOST_LISTED:]):
            rows.append([f"{len(rest):,} others", "", f"{rest.sum():.1%}"])
        scale = f", on the {fit.family.link} scale" if fit.family else ""
        sections = [
            Section("Boosted earth", None, facts),
            Section("Held out", ["", "Mean loss", words.share], tried),
            Section(f"Largest parts{scale}", ["", "sd", "share"], rows),
        ]
        return Summary(sections, [str(self._base.call.formula)])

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
        panels = part_panels(view, self._record.decomposition, most)
        panels = canvas.dressed(panels, main, xlab, ylab, xlim, ylim)
        return canvas.render(
            panels, ax, fig, draw, view.caption if caption is None else caption, (4.2, 3.1)
        )

    def update(self, formula: str | None = None, **changes: Any) -> "BoostedModel":
        """Return a new model, from this one's call with some arguments changed.

        Parameters
        ----------
        formula : str, optional
            As in `EarthModel.update`.
        **changes
            Any arguments of `boost_earth`. The seed stays, unless `random_state` is one.

        Returns
        -------
        BoostedModel
        """
        return BoostedModel(update_boost(self._record, formula, changes))

    def _limits(self, predicted: Floats, level: float) -> dict[str, Floats]:
        return held_out_limits(self._record.spread, self._record.calibration, predicted, level)

    def _view(self, scale: str | None, nresponse: int | str | None) -> BoostView:
        return BoostView(self._record, scale, nresponse)

    def _stored(self, include_data: bool | None) -> BoostRecord:
        record = super()._stored(include_data)
        if include_data is False:
            return replace(record, held_out=None, centring=self._record.decomposition.centring)
        return record
