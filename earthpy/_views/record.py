"""The views that this package's models share, all of which read their data through a record."""

import copy
import itertools
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd

from earthpy._arguments.options import Options
from earthpy._core.arrays import Floats, Ints, read_only
from earthpy._core.parts import Whole
from earthpy._core.terms import MISSING, Term, degree, evaluate
from earthpy._design.newdata import read_newdata
from earthpy._design.scales import log_shifts
from earthpy._design.syntax import deparse
from earthpy._design.table import Table
from earthpy._learners.earth.settings import ask_allowed
from earthpy._losses.loss import Fitted
from earthpy._records import prediction
from earthpy._records.intervals import interval_columns
from earthpy._records.record import AnyRecord, EarthRecord
from earthpy._records.residuals import score_residuals
from earthpy._rows.sample import Sample
from earthpy._support import checks as check
from earthpy._support.portable import Portable
from earthpy._support.problems import EarthValueError
from earthpy._views.base import RESIDUALS, View, response_number
from earthpy._views.capabilities import HasBasis, HasLeverages, Refits
from earthpy._views.linear import Terms, joins


def _interacting(term: Term) -> Term:
    return tuple(hinge for hinge in term if hinge.direction != MISSING)


class RecordView(View):
    """The data and predictions of any model's ``record``."""

    scales: ClassVar[tuple[str, ...]] = ("response", "link", "earth")

    def __init__(self, record: AnyRecord) -> None:
        record = record.for_plots
        self.record, sample = record, record.data.sample
        self.coded, self.classes = record.predictors.coded_inputs, record.response.classes
        self.offset, self.weights = sample.offset, sample.least_squares_weights
        self.caption = str(record.call.formula)
        self.models_gaps = record.options.na_action == "model"
        self._whole_dates = record.predictors  # which `by_calendar_part` leaves as they are
        self.date_of = {
            deparse(call): name for call, name in record.predictors.calendar_parts.items()
        }
        if record.preview:
            self.note = f"From a sample of {len(sample):,} of the {record.fit.n:,} rows"

    def _choose_response(self, scale: str | None, nresponse: int | str | None) -> None:
        """Look at one of the record's own responses, on one of the `scales`."""
        response, sample, fit = self.record.response, self.record.data.sample, self.record.fit
        has_one_score = not fit.loss.has_least_squares
        by_score = has_one_score and nresponse is None and "link" in self.scales
        self.scale = check.choice(
            "type", scale or ("link" if by_score else "response"), self.scales
        )
        self.scale = "link" if has_one_score and self.scale == "earth" else self.scale
        names = response.names_on(self.scale)
        family, self.number = fit.family, response_number(nresponse, names)
        self.sum_number = 0 if has_one_score else self.number  # of the linear predictor behind it
        is_comparable = not (response.survival or (family and self.scale == "link"))
        self.observed = sample.observed[self.number] if is_comparable else None
        self.is_probability = bool(family and family.is_probability and self.scale == "response")
        self.label, self.responses = names[self.number], names
        self.has_quantiles = self.record.response.copies > 1
        self.emphasis = float(fit.wp[self.sum_number])
        if family:
            unit = "probability" if family.is_probability else "mean"
            notes = {"response": f"{unit}, response scale", "link": f"{family.link} link scale"}
            self.label += f" ({notes.get(self.scale, 'least-squares fit')})"
            self.label = fit.loss.axis_names.get(self.scale, self.label)
            if self.scale != "earth":
                self.weights = sample.prior_weights

    @property
    def columns(self) -> list[int]:
        """The columns of x that predictions and intervals read."""
        return self.record.fit.columns

    @property
    def used(self) -> list[str]:
        """The variables that the fit reads."""
        return self.used_variables(self.record.fit.columns)

    def used_variables(self, columns: list[int]) -> list[str]:
        """Return the variables that these `columns` of x read, in the data's order."""
        inputs = self.record.predictors.inputs_of(columns)
        return [name for name in self.variables if name in inputs]

    def predict(self, frame: pd.DataFrame | None) -> Floats:
        """Predict `frame`, or the training rows."""
        rows = self.rows(frame)
        return self.record.fit.predict(rows.x, rows.offset, self.scale)[self.number]

    def predict_quantiles(self, frame: pd.DataFrame) -> Floats:
        """Predict all the responses."""
        rows = self.rows(frame)
        return self.record.fit.predict(rows.x, rows.offset, self.scale)

    def by_calendar_part(self) -> Self:
        """Return a copy whose record reads the parts of dates as columns."""
        if not self.date_of:
            return self
        view = copy.copy(self)
        for name in list(vars(view)):
            if isinstance(getattr(type(view), name, None), cached_property):
                delattr(view, name)
        view.record, view.frame = self._parted, self.with_parts(self.frame)
        view.coded = view.record.predictors.coded_inputs
        return view

    @cached_property
    def _parted(self) -> Any:
        return replace(self.record, predictors=self._whole_dates.with_parts_as_inputs())

    def with_parts(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return `frame` with the parts of its dates, unless it has its own."""
        if not self.date_of:
            return frame
        table = read_newdata(frame, self._whole_dates, False).table
        parts = self._whole_dates.parts_of(table)
        return table.with_variables({k: v for k, v in parts.items() if k not in frame}).frame

    def gap_singles(self) -> list[str]:
        """Return the variables of the terms that only say that one is missing."""
        terms = (term for term in self.record.fit.terms if len(term) == 1)
        columns = [term[0].column for term in terms if term[0].direction == MISSING]
        return self._whole_dates.inputs_of(sorted(columns))

    def target(self) -> Floats:
        """Return the response on its own scale."""
        if self.observed is None and not self.record.fit.loss.has_least_squares:
            return self.response()
        return self.record.data.sample.y[self.number] if self.observed is None else self.observed

    def on_scale(self, eta: Floats) -> Floats:
        """Return the response in view, given all the linear predictors."""
        return (self.record.fit.loss.mean(eta) if self.scale == "response" else eta)[self.number]

    def response(self) -> Floats:
        """Return `observed`, which the caller needs."""
        if self.record.response.survival:
            raise EarthValueError(
                "This needs an observed value to set beside each prediction, which a censored time "
                "is not. Use plot_risk_groups, plot_schoenfeld, plotres or validate."
            )
        if self.observed is None and self.record.response.is_ordered:
            raise EarthValueError(
                "This needs observed values, and the latent score has none. Choose a class with "
                "nresponse=."
            )
        if self.observed is None and not np.isnan(self.record.data.sample.y).any():
            raise EarthValueError(
                "This needs observed values, and there are none on this scale. For a GLM, pass "
                "type='response'."
            )
        return super().response()

    def residuals(self, kind: str) -> Floats:
        """Return the response less its prediction, or on a latent score the loss's own."""
        if self.observed is None and not self.record.fit.loss.has_least_squares:
            kind = check.choice("type", kind, RESIDUALS)
            return score_residuals(self.record.data.sample, self.record.fit, kind)[0]
        return super().residuals(kind)

    def fitted(self) -> Floats:
        """Return the training rows' predictions."""
        return self.predict(None)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The inputs, on the training rows."""
        table, call = self.record.data.table, self.record.call
        inputs = list(self.record.predictors.inputs)
        if matrices := [name for name in inputs if name in table.matrices]:
            raise EarthValueError(f"{matrices[0]!r} is a matrix; fit its columns to plot them.")
        extra = [call.offset_column] if call.offset_column not in (None, *inputs) else []
        return table.frame[inputs + extra]

    @property
    def variables(self) -> list[str]:
        """The inputs of the predictors; an offset's are not among them."""
        predictors = self.record.predictors
        names = predictors.inputs_of(range(len(predictors.names)))
        return list(
            dict.fromkeys(k for name in names for k in (self.date_of.get(name, name), name))
        )

    @property
    def all_columns(self) -> pd.DataFrame:
        """The caller's columns, on the training rows."""
        return self.record.data.table.frame

    @property
    def needed(self) -> list[str]:
        """The inputs of `columns`, and of the offsets."""
        predictors, offset = self._whole_dates, self.record.call.offset_column
        return list(
            dict.fromkeys(
                [
                    *predictors.inputs_of(self.columns),
                    *predictors.offset_inputs,
                    *filter(None, [offset]),
                ]
            )
        )

    @property
    def row_labels(self) -> pd.Index:
        """The labels of the training rows."""
        return self.record.data.index

    def knots(self, name: str) -> Floats:
        """Return the knots of a variable that the formula leaves as it is."""
        names = self.record.predictors.names
        hinges = (h for term in self.record.fit.terms for h in term if names[h.column] == name)
        return np.unique([knot for hinge in hinges for knot in (hinge.cut, *hinge.detail)])

    def log_shifts(self) -> dict[str, float]:
        """Return the variables of which the formula takes a log."""
        return log_shifts(self.record.predictors)

    def losses(self, predicted: Floats) -> Floats:
        """Return each row's loss for a unit of its weight, given predictions on this scale."""
        sample, loss = self.record.data.sample, self.record.fit.loss
        weights = sample.row_weights
        shape = len(self.responses), len(sample)
        if loss.is_profiled and self.scale == "link":  # other scores call for other thresholds
            loss = loss.tuned(Whole(Fitted(sample.observed, predicted[None], weights)))
        measure = loss.values_of_means if self.scale == "response" else loss.values
        each = measure(sample.observed, np.broadcast_to(predicted, shape), weights)
        return each[self.number] / np.where(weights, weights, 1.0)

    def _inputs(self, term: Term) -> list[str]:
        found = self.record.predictors.inputs_of(hinge.column for hinge in term)
        return sorted(found, key=self.record.predictors.inputs.index)

    def pairs_in(self, terms: list[Term]) -> list[tuple[str, str]]:
        """Return the pairs of variables that share one of the `terms`."""
        found = {
            pair
            for term in terms
            for pair in itertools.combinations(self._inputs(_interacting(term)), 2)
        }
        return sorted(found, key=lambda pair: tuple(map(self.record.predictors.inputs.index, pair)))

    def rows(self, frame: pd.DataFrame | None) -> prediction.CodedRows:
        """Read `frame`. An offset that was given as an array is held at its median."""
        record, offset = self.record, None
        if frame is not None and record.call.has_unnamed_offset:
            offset = np.full(len(frame), self._median_offset)
        is_parted = record.predictors is not self._whole_dates
        if frame is not None and (is_parted or any(name in frame for name in self.date_of)):
            record, frame = self._parted, self.with_parts(frame)
        return prediction.rows_for(record, frame, self.columns, offset)

    @cached_property
    def _median_offset(self) -> float:
        in_formula = self.record.predictors.offset(Table(self.frame))
        total: Any = self.record.data.sample.offset
        return float(np.median(total if in_formula is None else total - in_formula))

    def response_of(self, frame: pd.DataFrame) -> Floats:
        """Return the response of new rows."""
        if self.record.call.has_unnamed_offset:
            raise EarthValueError("New rows need their own offset: fit with it as a column's name.")
        return prediction.observed(self.record, Table(frame))[self.number]

    def trials_of(self, frame: pd.DataFrame) -> Floats | None:
        """Return the trials of new rows, if the response is a binomial pair."""
        response = self.record.response
        return response.matrix(Table(frame)).sum(axis=0) if response.is_pair else None

    def class_codes(self) -> Floats:
        """Return each row's class."""
        y = self.record.data.sample.y
        return y[0] if len(y) == 1 else y.argmax(axis=0).astype(float)

    def sample_without(self, without: Collection[str]) -> Sample:
        """Return the training rows, with the columns that read these variables set to zero."""
        sample, predictors = self.record.data.sample, self.record.predictors
        if not without:
            return sample
        gone = [bool({*predictors.inputs_of([j])} & {*without}) for j in range(len(sample.x))]
        return replace(sample, x=read_only(np.where(np.array(gone)[:, None], 0.0, sample.x)))

    def options_apart(self, apart: Collection[str]) -> Options:
        """Return the model's options, with the variables `apart` kept from interacting."""
        options, predictors = self.record.options, self.record.predictors
        if not apart:
            return options

        def allowed(degree: int, pred: int, parents: Any, namesx: Any, first: bool) -> bool:
            if joins(predictors.inputs_of([pred, *np.flatnonzero(parents)]), apart):
                return False
            return ask_allowed(options.allowed, degree, pred, parents, namesx, first)

        return replace(options, allowed=Portable(allowed))


class RelearningView(RecordView, Refits):
    """A model that its record can fit again."""

    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Learn again."""
        if self.record.preview:
            raise EarthValueError("This refits the model, whose rows stayed in the Dask frame.")
        sample, scale = self.sample_without(without), "link" if self.family else self.scale
        fit = self.record.relearn(sample, train, self.options_apart(apart))
        return fit.predict(sample.x, sample.offset, scale)[self.number]


class SelectedView(RecordView, HasBasis, HasLeverages):
    """A model that rests on the terms that the record selected."""

    record: EarthRecord

    @property
    def columns(self) -> list[int]:
        """The columns of x that predictions and intervals read."""
        return (
            interval_columns(self.record, "cint")
            if self.record.variance
            else self.record.fit.columns
        )

    def singles(self) -> list[str]:
        """Return the variables of additive terms and, as R does, every factor that is used."""
        block_of, chosen = self.record.predictors.block_of, set()
        for term in self.record.fit.terms:
            for hinge in _interacting(term):
                if degree(term) == 1 or any(v.levels for v in block_of[hinge.column].variables):
                    chosen.update(self._inputs((hinge,)))
        return [name for name in self.variables if name in chosen]

    def pairs(self) -> list[tuple[str, str]]:
        """Return the pairs of variables that share a selected term."""
        return self.pairs_in(self.record.fit.terms)

    def leverages(self) -> Floats:
        """Return the leverages of least squares on the terms."""
        return self.record.fit.leverages(self.record.data.sample)

    def basis(self) -> pd.DataFrame:
        """Return the selected terms, without the intercept."""
        values = evaluate(self.record.fit.terms[1:], self.record.data.sample.x)
        return pd.DataFrame(values.T, columns=self.record.term_names[1:], copy=False)

    def weighted_terms(self, coefficients: Floats, is_plain: bool = True) -> Terms:
        """Return the terms with these `coefficients`."""
        record, terms = self.record, self.record.fit.terms
        owners = [frozenset(self._inputs(term)) for term in terms]
        matrix = evaluate(terms, record.data.sample.x).T
        return Terms(matrix, record.term_names, owners, coefficients, is_plain)
