"""A bag as a `View`."""

from collections.abc import Collection, Sequence

import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._core.terms import Term
from earthpy._learners.bagging import fit_members, out_of_bag
from earthpy._models.bagging.record import BagRecord
from earthpy._records.prediction import mean_prediction
from earthpy._views.capabilities import HasHeldOut, Refits
from earthpy._views.record import RecordView


class BagView(RecordView, Refits, HasHeldOut):
    """A bag, on the response's scale."""

    scales = ("response",)

    def __init__(self, bag: BagRecord, scale: str | None, nresponse: int | str | None) -> None:
        super().__init__(bag.base)
        self._choose_response(scale, nresponse)
        self.bag, self.caption = bag, f"Bagged {self.caption}"
        self.offset = None if bag.base.fit.family else self.offset

    @property
    def columns(self) -> list[int]:
        """The columns of x that some member reads."""
        return self.bag.columns

    @property
    def every_term(self) -> Sequence[Term]:
        """The terms that predictions read."""
        return [term for fit in self.bag.fits for term in fit.terms]

    def singles(self) -> list[str]:
        """Return every variable that is used."""
        return self.record.predictors.inputs_of(self.columns)

    def pairs(self) -> list[tuple[str, str]]:
        """Return the pairs that interact in at least half of the members."""
        each = [self.pairs_in(fit.terms) for fit in self.bag.fits]
        pairs = self.pairs_in(list(self.every_term))
        return [pair for pair in pairs if 2 * sum(pair in own for own in each) >= len(each)]

    def predict(self, frame: pd.DataFrame | None) -> Floats:
        """Predict `frame`, or the training rows."""
        rows = self.rows(frame)
        return mean_prediction(self.bag.fits, rows.x, rows.offset)[self.number]

    def conformal(self, frame: pd.DataFrame, level: float) -> tuple[Floats, Floats]:
        """Return the conformal limits."""
        limits = self.bag.limits(self.predict(frame), level)
        return limits["lwr"], limits["upr"]

    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Bag again."""
        sample, names = self.sample_without(without), self.record.predictors.names
        part = sample if train is None else sample.take(train)
        fits = fit_members(part, self.options_apart(apart), names, self.bag.plan)
        return mean_prediction(fits, sample.x, sample.offset)[self.number]

    def out_of_fold(self) -> Floats | None:
        """Return the out-of-bag predictions, which only the training rows have."""
        if self.is_supplied:
            return None
        return out_of_bag(self.bag.fits, self.record.data.sample, self.bag.plan)[self.number]
