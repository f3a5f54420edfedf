"""The fitted short formula."""

from dataclasses import replace
from typing import Any, Self

import numpy as np
import pandas as pd

from earthpy._core.terms import used_columns
from earthpy._learners.short.fit import Short
from earthpy._models.learned import SumModel
from earthpy._pipeline import learned
from earthpy._plots import canvas
from earthpy._plots.canvas import Ends, Texts
from earthpy._plots.lengths import length_panel
from earthpy._records.learned import LearnedRecord
from earthpy._report import short_page
from earthpy._report.section import Section


class ShortModel(
    SumModel[Short], kind="short", record=LearnedRecord, maker="earthpy.short_earth(...)"
):
    """A few terms, which print as the whole model.

    Get one from `short_earth` or `BoostedModel.shorten`.
    """

    def __init__(self, record: LearnedRecord[Short]) -> None:
        super().__init__(record)
        if record.has_rows:
            self._record = _with_indicators(record)

    @property
    def degree(self) -> int:
        """Int: the most variables in one term."""
        return self._record.fit.degree

    @property
    def terms(self) -> pd.DataFrame:
        """DataFrame: each term's ``variables``, ``words``, ``coefficient`` and ``share`` of rows.

        The intercept is first, and the rest are grouped by variable, as in the summary. The labels
        are those of `coefficients`. Several classes or responses each have a column, such as
        ``coefficient_setosa``. The share is that of the training rows, by weight, on which the
        term is not 0.
        """
        fit, names = self._record.fit, self._base.response.names
        listed = short_page.listed_terms(self._record)
        places = [term.place for term in listed]
        headings = [f"coefficient_{name}" for name in names] if names[1:] else ["coefficient"]
        columns = {
            "variables": [", ".join(term.variables) for term in listed],
            "words": [term.words for term in listed],
            **dict(zip(headings, fit.coefficients[places].T, strict=True)),
            "share": fit.formula.shares[places],
        }
        return pd.DataFrame(columns, self.coefficients.index[places])

    @property
    def lengths(self) -> pd.DataFrame:
        """DataFrame, by the number of terms besides the intercept: how each length did held out.

        ``loss`` is the inner folds' mean loss. ``over_boosted`` is its ratio to the boosted
        model's on the same rows, and ``error`` is that ratio's standard error. ``explained`` is
        the share of the intercept's loss that the terms remove. ``chosen`` marks this model's.
        """
        return short_page.length_table(self._record.fit)

    def at_length(self, terms: int) -> Self:
        """Return the best formula of another length, with no new search.

        Parameters
        ----------
        terms : int
            One of the `lengths`. It becomes the most that `update` and `bootstrap` allow. Without
            the training rows, another length has no conformal intervals or `contributions`.

        Returns
        -------
        ShortModel
        """
        record = learned.at_length(self._record, terms)
        if not record.has_rows and record.fit.terms == self._record.fit.terms:
            record = replace(self._record, learner=record.learner)  # which keeps its intervals
        return type(self)(record)

    def plot_lengths(
        self,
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
        """Plot the held-out loss against the number of terms, beside the boosted model's.

        The band is one standard error of the difference between the two.

        Parameters
        ----------
        main, xlab, ylab, xlim, ylim
            As in `plotres`.
        caption, ax, fig, draw
            As in `plotmo`.

        Returns
        -------
        Figure, Axes or dict of DataFrame
            What was drawn on; or `lengths`, under "Lengths".
        """
        fit = self._record.fit
        panel = length_panel(self.lengths, fit.boosted_loss, fit.boosted_terms)
        panels = canvas.dressed([panel], main, xlab, ylab, xlim, ylim)
        return canvas.render(panels, ax, fig, draw, caption or "")

    def _sections(self) -> list[Section]:
        return short_page.sections(self._record)

    def _notes(self) -> list[str]:
        return [*short_page.notes(self._record), *super()._notes()]


def _with_indicators(record: LearnedRecord[Short]) -> LearnedRecord[Short]:
    """Note the columns of 0 and 1, so that they still read as yes and no without the rows."""
    x = record.data.sample.x
    used = used_columns(term for formula in record.fit.formulas for term in formula.products)
    found = frozenset(j for j in used if np.isin(x[j][~np.isnan(x[j])], (0, 1)).all())
    return replace(record, call=replace(record.call, indicators=found))
