"""A spline model as a `View`."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._models.splines.record import SplineRecord
from earthpy._models.splines.smooths import Component
from earthpy._views.capabilities import HasIntervals, HasLeverages, HasTerms, Refits
from earthpy._views.linear import Terms, joins
from earthpy._views.record import RecordView


class SplineView(RecordView, HasTerms, Refits, HasLeverages, HasIntervals):
    """A spline model, for plots and explanations."""

    def __init__(
        self, splines: SplineRecord, scale: str | None, nresponse: int | str | None
    ) -> None:
        super().__init__(splines)
        self._choose_response(scale, nresponse)
        self.splines, self.caption = splines, splines.formula

    def _owners(self, component: Component) -> list[str]:
        return self.record.predictors.inputs_of(component.reads)

    def pairs(self) -> list[tuple[str, str]]:
        """Return the pairs of variables that share a component."""
        found = (self._owners(component) for component in self.splines.fit.components)
        return list(dict.fromkeys((names[0], names[1]) for names in found if len(names) == 2))

    def half_widths(self, frame: pd.DataFrame | None, level: float) -> tuple[Floats, Floats]:
        """Return half the intervals."""
        return self.splines.half_widths(self.rows(frame), level)

    def leverages(self) -> Floats:
        """Return the diagonal of the smoother matrix."""
        spread = self.splines.fit.spread(self.terms().matrix)
        return spread if self.weights is None else spread * self.weights

    def error_sd(self) -> Floats:
        """Return the residual standard deviation."""
        weights = np.ones(self.splines.fit.n) if self.weights is None else self.weights
        return np.sqrt(self.splines.fit.variance / weights)

    def terms(self) -> Terms:
        """Return the basis functions, each under its component's name."""
        fit = self.splines.fit
        each = [component for component in fit.components for _ in range(component.width)]
        owners = [frozenset(self._owners(component)) for component in each]
        design = fit.design(self.record.data.sample.x)
        return Terms(design, [c.label for c in each], owners, fit.coefficients, is_plain=False)

    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Learn the bases and the smoothness again."""
        sample = self.record.data.sample
        left = [
            component
            for component in self.splines.asked
            if not ({*(owners := self._owners(component))} & {*without} or joins(owners, apart))
        ]
        fit = replace(self.splines, asked=tuple(left)).relearn(sample, train, self.splines.options)
        return fit.predict(sample.x, sample.offset)[0]
