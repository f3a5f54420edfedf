"""Everything that a call to `earth` produced, as plain records."""

from abc import ABC, abstractmethod
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import Generic, Self, TypeAlias, TypeVar

import pandas as pd

from earthpy._arguments.options import Options
from earthpy._arguments.request import Request
from earthpy._core.arrays import Floats, Ints
from earthpy._core.parts import Whole
from earthpy._design.formula import Formula
from earthpy._design.predictors import Predictors
from earthpy._design.response import Response
from earthpy._design.table import Table
from earthpy._held_out.folds import Folds
from earthpy._held_out.predictions import HeldOut
from earthpy._learners.earth.cross_validation import CrossValidation, rsq_by_size
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.selection import refit_sample
from earthpy._losses.loss import Fitted
from earthpy._rows.sample import Sample
from earthpy._sums.contributions import Centring, Decomposition
from earthpy._sums.naming import term_names
from earthpy._sums.sum_of_terms import Predictor, under_fit
from earthpy._support.problems import EarthValueError
from earthpy._survival.scores import SurvivalStatistics
from earthpy._uncertainty.conformal import Calibration, calibrate_folds
from earthpy._uncertainty.glm_limits import Uncertainty, uncertainty_of
from earthpy._uncertainty.variance import Variance, VarianceRows

F = TypeVar("F", bound=Predictor, covariant=True)


@dataclass(frozen=True, slots=True)
class Training:
    """All that has an entry for each training row."""

    request: Request
    sample: Sample
    rows: Ints | None  # the sample's positions in the request's table; None for all
    folds: Folds | None = None
    out_of_fold: Floats | None = None  # (repeats, responses, n)
    variance: VarianceRows | None = None

    @property
    def index(self) -> pd.Index:
        """The caller's labels for the rows that were fitted."""
        index = self.request.table.frame.index
        return index if self.rows is None else index.take(self.rows)

    @property
    def table(self) -> Table:
        """The caller's columns, on the rows that were fitted."""
        return self.request.table if self.rows is None else self.request.table.take(self.rows)

    def fold(self, number: int) -> "Training":
        """Return the rows that one fold trained on."""
        assert self.folds is not None
        train = self.folds.split(number).train
        rows = train if self.rows is None else self.rows[train]
        return Training(
            replace(self.request, subset=rows, folds=None), self.sample.take(train), rows
        )


@dataclass(frozen=True, slots=True)
class RequestNotes:
    """What reports and predictions need to know of the call, without its rows."""

    formula: Formula
    given: tuple[str, ...] = ()  # the row arguments that were passed
    offset_column: str | None = None
    omitted: int = 0
    first_weights: tuple[float, ...] = ()
    indicators: frozenset[int] = frozenset()  # see `indicator_columns`

    @property
    def has_unnamed_offset(self) -> bool:
        """Whether an offset was given as values, which new rows cannot supply by a column."""
        return "offset" in self.given and self.offset_column is None


@dataclass(frozen=True, slots=True)
class RowStatistics:
    """What reports work out from the training rows, kept when a model is saved without them."""

    deviance_quartiles: Floats | None = None
    rsq_by_size: tuple[Floats, Floats] | None = None
    calibration: Calibration | None = None
    uncertainty: Uncertainty | None = None
    centring: Centring | None = None
    survival: SurvivalStatistics | None = None


@dataclass(frozen=True)
class Design:
    """All that a model keeps of its call: enough to code any frame as it coded its own."""

    call: RequestNotes
    options: Options
    predictors: Predictors
    response: Response


@dataclass(frozen=True)
class Record(Design, ABC, Generic[F]):
    """A design, what a learner found, and any rows. A subclass adds the learner's own details."""

    fit: F
    _: KW_ONLY
    training: Training | None = None
    preview: Training | None = None  # a random sample of rows that stayed on Dask, for plots
    digest: RowStatistics = RowStatistics()

    @abstractmethod
    def relearn(
        self, sample: Sample, rows: Ints | None, options: Options, groups: Ints | None = None
    ) -> Predictor:
        """Fit some `rows` of a training `sample` quietly. Those of one group share a fold."""

    @property
    def has_rows(self) -> bool:
        """Whether `data` is available."""
        return self.training is not None

    @property
    def data(self) -> Training:
        """The training rows."""
        if self.training is None:
            raise self.lacks_rows()
        return self.training

    def lacks_rows(self, takes_rows: bool = False) -> EarthValueError:
        """Return the error for a call that needs rows. Only one that `takes_rows` asks for them."""
        if self.preview is None:
            why, cure = "the model was saved without", "Save it with include_data=True to keep them"
        else:
            why = "stayed in the Dask frame"
            cure = "predict(frame, lazy=True) gives the fitted values of them all"
        offer = " Pass the rows to use." * takes_rows
        return EarthValueError(f"This needs the training rows, which {why}.{offer} {cure}.")

    def without_rows(self) -> Self:
        """Return the model with nothing that has an entry for each training row."""
        return replace(
            self, training=None, digest=replace(self.digest, survival=self.survival_statistics)
        )

    @property
    def weights_column(self) -> str | None:
        """The name that was given as ``weights``, which is kept with the training rows."""
        weights = self.for_plots.data.request.weights if self.for_plots.has_rows else None
        return weights if isinstance(weights, str) else None

    @property
    def fitted_rows(self) -> Fitted:
        """The training rows with their linear predictors."""
        return under_fit(self.data.sample, self.fit)

    @property
    def held_out_links(self) -> Floats | None:
        """Each training row's linear predictors by a learner's inner folds, if it keeps them."""
        return None

    @cached_property
    def survival_statistics(self) -> SurvivalStatistics | None:
        """A Cox model's baseline hazard, and what its summary says."""
        if self.digest.survival or not (self.response.survival and self.has_rows):
            return self.digest.survival
        (y, eta, weights), held_out = self.fitted_rows, self.held_out_links
        return SurvivalStatistics.of(y, eta[0], weights, None if held_out is None else held_out[0])

    @property
    def for_plots(self) -> Self:
        """The model with its `preview`, if it has one, in place of the training rows."""
        return replace(self, training=self.preview) if self.preview else self

    @cached_property
    def decomposition(self) -> Decomposition:
        """The parts of the prediction. A model from Dask centres them on its sample."""
        source = self.digest.centring or self.for_plots.data.sample
        return Decomposition(self.fit.members[0], self.predictors, source)


AnyRecord: TypeAlias = Record[Predictor]
R = TypeVar("R", bound=AnyRecord)


@dataclass(frozen=True)
class EarthRecord(Record[Fit]):
    """R's model. ``oof_rsq`` is kept when it chose the size."""

    cv: CrossValidation | None = None
    oof_rsq: Floats | None = None
    variance: Variance | None = None
    parent: "tuple[EarthRecord, int] | None" = None  # for a fold's model: the whole, and its number

    @property
    def has_rows(self) -> bool:
        """Whether `data` is available."""
        return self.training is not None or (self.parent is not None and self.parent[0].has_rows)

    @cached_property
    def rsq_by_size(self) -> tuple[Floats, Floats]:
        """The folds' out-of-fold and in-fold RSq at each size."""
        if self.digest.rsq_by_size:
            return self.digest.rsq_by_size
        assert self.cv is not None
        assert self.data.folds is not None
        return rsq_by_size(self.cv, self.data.sample, self.data.folds, len(self.fit.forward.terms))

    @cached_property
    def calibration(self) -> Calibration | None:
        """The scaled out-of-fold residuals, if there are folds and one response."""
        if not self.has_rows or self.data.out_of_fold is None or len(self.data.sample.observed) > 1:
            return self.digest.calibration
        held_out = HeldOut(self.data.sample, self.data.out_of_fold)
        return calibrate_folds(Whole(held_out), self.variance)

    @cached_property
    def uncertainty(self) -> Uncertainty | None:
        """What a GLM's intervals need."""
        if self.digest.uncertainty or not (self.fit.glm and self.has_rows):
            return self.digest.uncertainty
        return uncertainty_of(self.fit, self.data.sample)

    @property
    def data(self) -> Training:
        """The training rows; a fold's are some of the whole's."""
        return (
            super().data
            if self.training or not self.parent
            else self.parent[0].data.fold(self.parent[1])
        )

    def relearn(
        self, sample: Sample, rows: Ints | None, options: Options, groups: Ints | None = None
    ) -> Fit:
        """Run both passes again."""
        part = sample if rows is None else sample.take(rows)
        return refit_sample(part, options, self.predictors.names, groups)

    @cached_property
    def forward_names(self) -> list[str]:
        """The names of all the forward pass's terms."""
        return term_names(
            self.fit.all_terms, self.predictors.names, self.call.indicators, self.predictors.grouped
        )

    @property
    def term_names(self) -> list[str]:
        """The names of the selected terms."""
        return [self.forward_names[k] for k in self.fit.selected]
