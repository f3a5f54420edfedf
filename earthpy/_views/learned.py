"""The model of any `Learner` as a `View`."""

from collections.abc import Collection
from functools import cached_property
from typing import Any, cast

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._learners.bagging import Bagging
from earthpy._records.learned import LearnedRecord
from earthpy._sums.sum_of_terms import SumOfTerms
from earthpy._support.problems import EarthValueError
from earthpy._views.base import View
from earthpy._views.capabilities import HasHeldOut, HasLoss
from earthpy._views.linear import joins
from earthpy._views.record import RelearningView

_MOST_SINGLES, _MOST_PAIRS = 12, 4


class _LearnedView(RelearningView, HasHeldOut):
    """One response, with the limits that held-out rows give."""

    record: LearnedRecord[Any]

    def __init__(
        self, record: LearnedRecord[Any], scale: str | None, nresponse: int | str | None
    ) -> None:
        super().__init__(record)
        self._choose_response(scale, nresponse)
        self.caption = f"{record.learner.title} {self.caption}"

    def conformal(self, frame: pd.DataFrame, level: float) -> tuple[Floats, Floats]:
        """Return the conformal limits."""
        limits = self.record.limits(self.predict(frame), level)
        return limits["lwr"], limits["upr"]


class SumView(_LearnedView, HasLoss):
    """One sum of terms, on the "response" or "link" scale."""

    scales = ("response", "link")

    def __init__(
        self, record: LearnedRecord[Any], scale: str | None, nresponse: int | str | None
    ) -> None:
        super().__init__(record, scale, nresponse)
        self.family = record.fit.loss.statsmodels_family()

    @cached_property
    def _owners(self) -> list[list[str]]:
        inputs_of = self.record.predictors.inputs_of
        return [inputs_of(sorted(columns)) for columns in self.record.decomposition.columns]

    def _largest(self, count: int, most: int) -> list[list[str]]:
        ranked = (self._owners[k] for k in self.record.decomposition.ranking(self.sum_number))
        return [names for names in ranked if len(names) == count][:most]

    def singles(self) -> list[str]:
        """Return the variables of the largest parts."""
        chosen = {name for (name,) in self._largest(1, _MOST_SINGLES)}
        return [name for name in self.variables if name in chosen]

    def pairs(self) -> list[tuple[str, str]]:
        """Return the pairs of the largest parts."""
        return list(dict.fromkeys((a, b) for a, b in self._largest(2, _MOST_PAIRS)))

    def out_of_fold(self) -> Floats | None:
        """Return the inner folds' predictions."""
        held_out = self.record.held_out
        return None if held_out is None or self.is_supplied else self.on_scale(held_out)

    @cached_property
    def _parts(self) -> Floats:
        everything = np.arange(len(self._owners))
        return self.record.decomposition.values(self.record.data.sample.x, everything)

    def refit_terms(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Leave out the parts that hold those variables, which averages over them."""
        sample, gone = self.record.data.sample, set(without)
        kept = [
            gone.isdisjoint(names) and not (apart and joins(names, apart)) for names in self._owners
        ]
        if any(kept):
            eta = np.array(kept, float) @ self._parts + self.record.decomposition.constant[:, None]
        else:
            eta = self.record.task().regress([()]).sums(sample.x)
        return self.on_scale(eta if sample.offset is None else eta + sample.offset)

    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Learn again."""
        if apart:
            kind = self.record.learner.title.lower()
            raise EarthValueError(f"A {kind} model cannot be refitted with variables kept apart.")
        return super().refit(train, without)


class BagView(_LearnedView):
    """A bag, on the response's scale."""

    scales = ("response",)

    def __init__(
        self, record: LearnedRecord[Any], scale: str | None, nresponse: int | str | None
    ) -> None:
        super().__init__(record, scale, nresponse)
        self.offset = None if record.fit.family else self.offset

    def singles(self) -> list[str]:
        """Return every variable that is used."""
        return self.record.predictors.inputs_of(self.columns)

    def pairs(self) -> list[tuple[str, str]]:
        """Return the pairs that interact in at least half of the members."""
        each = [self.pairs_in(fit.terms) for fit in self.record.fit.members]
        pairs = self.pairs_in(self.record.fit.terms)
        return [pair for pair in pairs if 2 * sum(pair in found for found in each) >= len(each)]

    def out_of_fold(self) -> Floats | None:
        """Return the out-of-bag predictions, which only the training rows have."""
        if self.is_supplied:
            return None
        bagging, sample = cast(Bagging, self.record.learner), self.record.data.sample
        return bagging.out_of_bag(self.record.fit.members, sample)[self.number]


def learned_view(
    record: LearnedRecord[Any], scale: str | None, nresponse: int | str | None
) -> View:
    """Return one response of a sum or of a bag, on one scale."""
    return (SumView if isinstance(record.fit, SumOfTerms) else BagView)(record, scale, nresponse)
