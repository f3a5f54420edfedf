"""The fitted boosted model."""

import pandas as pd

from earthpy._core.gcv import explained
from earthpy._learners.boosting.fit import Boosted
from earthpy._models.learned import SumModel
from earthpy._models.short.model import ShortModel
from earthpy._pipeline.learned import shortened
from earthpy._records.learned import LearnedRecord
from earthpy._report.section import Section
from earthpy._support.numbers import format_number


class BoostedModel(
    SumModel[Boosted], kind="boost", record=LearnedRecord, maker="earthpy.boost_earth(...)"
):
    """One sum of products of ramps, found by boosting. Get one from `boost_earth`."""

    @property
    def degree(self) -> int:
        """Int: the most variables in one term."""
        return self._record.fit.degree

    @property
    def n_stages(self) -> int:
        """Int: the stages that were added up."""
        return self._record.fit.stages

    @property
    def held_out(self) -> pd.DataFrame:
        """DataFrame, by degree: the inner folds' mean loss, and the share explained.

        A degree that fell far behind was given up, and is not listed. The stages and the degree
        were chosen on these rows, so it flatters a little.
        """
        fit = self._record.fit
        rows = {degree: (loss, explained(loss, fit.null_loss)) for degree, loss in fit.by_degree}
        return pd.DataFrame(rows, ["loss", "ratio"]).T.rename_axis("degree")

    def shorten(
        self,
        terms: int = 20,
        *,
        steps: bool = False,
        degree: int | None = None,
        round_knots: bool = True,
    ) -> ShortModel:
        """Find a few terms that predict nearly as this model does. It needs the training rows.

        Parameters
        ----------
        terms, steps, degree, round_knots
            As in `short_earth`. All else is as in this model's call.

        Returns
        -------
        ShortModel
        """
        settings = {"terms": terms, "steps": steps, "degree": degree, "round_knots": round_knots}
        return ShortModel(shortened(self._record, settings))

    def _sections(self) -> list[Section]:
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
        held_out = Section("Held out", ["", "Mean loss", words.share], tried)
        return [Section("Boosted earth", None, facts), held_out, *super()._sections()]
