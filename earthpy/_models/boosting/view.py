"""A boosted model as a `View`."""

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._core.terms import Term
from earthpy._learners.boosting.fit import boost
from earthpy._learners.earth.selection import refit_sample
from earthpy._models.boosting.record import BoostRecord, own_folds
from earthpy._support.problems import EarthValueError
from earthpy._uncertainty.conformal import held_out_limits
from earthpy._views.capabilities import HasHeldOut, HasLoss, Refits
from earthpy._views.linear import joins
from earthpy._views.record import RecordView

_MOST_SINGLES, _MOST_PAIRS = 12, 4


class BoostView(RecordView, Refits, HasHeldOut, HasLoss):
    """One response, on the "response" or "link" scale."""

    scales = ("response", "link")

    def __init__(self, model: BoostRecord, scale: str | None, nresponse: int | str | None) -> None:
        super().__init__(model.base)
        self._choose_response(scale, nresponse)
        self.model, self.fit, self.caption = model, model.fit, f"Boosted {self.caption}"
        self.family = self.fit.loss.statsmodels_family()

    @property
    def columns(self) -> list[int]:
        """The columns of x that the terms read."""
        return self.fit.columns

    @property
    def used(self) -> list[str]:
        """The variables of the terms."""
        return self.used_variables(self.fit.columns)

    @cached_property
    def _owners(self) -> list[list[str]]:
        inputs_of = self.record.predictors.inputs_of
        return [inputs_of(sorted(own)) for own in self.model.decomposition.columns]

    def _largest(self, count: int, most: int) -> list[list[str]]:
        ranked = (self._owners[k] for k in self.model.decomposition.ranking(self.number))
        return [own for own in ranked if len(own) == count][:most]

    @property
    def every_term(self) -> Sequence[Term]:
        """The terms that predictions read."""
        return self.fit.terms

    def singles(self) -> list[str]:
        """Return the variables of the largest parts."""
        chosen = {name for (name,) in self._largest(1, _MOST_SINGLES)}
        return [name for name in self.variables if name in chosen]

    def pairs(self) -> list[tuple[str, str]]:
        """Return the pairs of the largest parts."""
        return list(dict.fromkeys((a, b) for a, b in self._largest(2, _MOST_PAIRS)))

    def predict(self, frame: pd.DataFrame | None) -> Floats:
        """Predict `frame`, or the training rows."""
        rows = self.rows(frame)
        return self.fit.predict(rows.x, rows.offset, self.scale)[self.number]

    def target(self) -> Floats:
        """Return the response."""
        return self.record.data.sample.y[self.number]

    def _on_scale(self, eta: Floats) -> Floats:
        return (self.fit.loss.mean(eta) if self.scale == "response" else eta)[self.number]

    def conformal(self, frame: pd.DataFrame, level: float) -> tuple[Floats, Floats]:
        """Return the conformal limits."""
        limits = held_out_limits(
            self.model.spread, self.model.calibration, self.predict(frame), level
        )
        return limits["lwr"], limits["upr"]

    def out_of_fold(self) -> Floats | None:
        """Return the inner folds' predictions."""
        return None if self.model.held_out is None else self._on_scale(self.model.held_out)

    def losses(self, predicted: Floats) -> Floats:
        """Return each row's loss."""
        return self.losses_by(self.fit.loss, predicted)

    @cached_property
    def _parts(self) -> Floats:
        everything = np.arange(len(self._owners))
        return self.model.decomposition.values(self.record.data.sample.x, everything)

    def refit_terms(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Leave out the parts that hold those variables, which averages over them."""
        sample, gone = self.record.data.sample, set(without)
        kept = [gone.isdisjoint(own) and not (apart and joins(own, apart)) for own in self._owners]
        if not any(kept):
            return self._on_scale(self.record.fit.predict(sample.x, sample.offset, "link"))
        eta = np.array(kept, float) @ self._parts + self.model.decomposition.constant[:, None]
        return self._on_scale(eta if sample.offset is None else eta + sample.offset)

    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Boost again."""
        if apart:
            raise EarthValueError("A boosted model cannot be refitted with variables kept apart.")
        sample, base, plan = self.sample_without(without), self.record, self.model.plan
        part = sample if train is None else sample.take(train)
        null = refit_sample(part, base.options, base.predictors.names)
        fit = boost(part, null, base.options, plan, own_folds(part, base, plan))[0]
        return fit.predict(sample.x, sample.offset, "link" if self.family else self.scale)[
            self.number
        ]
