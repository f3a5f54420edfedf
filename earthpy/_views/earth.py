"""An earth model, or its variance model, as a `View`."""

import itertools
from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints, read_only
from earthpy._core.terms import MISSING, Term, degree, evaluate
from earthpy._design.table import Table
from earthpy._fitting import prediction
from earthpy._fitting.glm import inverse_link
from earthpy._fitting.options import Options, ask_allowed
from earthpy._fitting.pipeline import refit_sample
from earthpy._fitting.record import EarthRecord
from earthpy._fitting.sample import Sample
from earthpy._fitting.variance.irls import SD_PER_ABS
from earthpy._support import checks as check
from earthpy._support.portable import Portable
from earthpy._support.problems import EarthValueError
from earthpy._views.base import View, response_number
from earthpy._views.linear import Terms, joins


def _interacting(term: Term) -> Term:
    return tuple(hinge for hinge in term if hinge.direction != MISSING)


class EarthView(View):
    """One response of an earth model, on the "response", "link" or "earth" scale."""

    def __init__(self, record: EarthRecord, scale: str | None, nresponse: int | str | None) -> None:
        self.record, self.fit = record, record.fit
        self.scale = check.choice("type", scale or "response", ("response", "link", "earth"))
        names, sample, family = record.response.names, record.data.sample, self.fit.family
        self.number = response_number(nresponse, names)
        self.observed = None if family and self.scale == "link" else sample.y[self.number]
        self.coded, self.classes = record.predictors.coded_inputs, record.response.classes
        self.is_probability = bool(family and family.is_binomial and self.scale == "response")
        self.label, self.caption = names[self.number], str(record.call.formula)
        self.offset, self.weights = sample.offset, sample.least_squares_weights
        if family and self.scale != "earth":
            self.family, self.weights = family.build(), sample.prior_weights
        if family:
            unit = "probability" if family.is_binomial else "mean"
            notes = {"response": f"{unit}, response scale", "link": f"{family.link} link scale"}
            self.label += f" ({notes.get(self.scale, 'least-squares fit')})"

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
        return predictors.inputs_of(range(len(predictors.names)))

    @cached_property
    def columns(self) -> list[int]:
        """The columns of x that predictions and intervals read."""
        return (
            prediction.interval_columns(self.record, "cint")
            if self.record.variance
            else self.fit.columns
        )

    @property
    def needed(self) -> list[str]:
        """The inputs of `columns`, and of the offsets."""
        predictors, offset = self.record.predictors, self.record.call.offset_column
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

    def _inputs(self, term: Term) -> list[str]:
        found = self.record.predictors.inputs_of(hinge.column for hinge in term)
        return sorted(found, key=self.record.predictors.inputs.index)

    def singles(self) -> list[str]:
        """Return the variables of additive terms and, as R does, every factor that is used."""
        block_of, chosen = self.record.predictors.block_of, set()
        for term in self.fit.terms:
            for hinge in _interacting(term):
                if degree(term) == 1 or any(v.levels for v in block_of[hinge.column].variables):
                    chosen.update(self._inputs((hinge,)))
        return [name for name in self.variables if name in chosen]

    def pairs(self) -> list[tuple[str, str]]:
        """Return the pairs of variables that share a selected term."""
        return self.pairs_in(self.fit.terms)

    def pairs_in(self, terms: list[Term]) -> list[tuple[str, str]]:
        """Return the pairs of variables that share one of the `terms`."""
        found = {
            pair
            for term in terms
            for pair in itertools.combinations(self._inputs(_interacting(term)), 2)
        }
        return sorted(found, key=lambda pair: tuple(map(self.record.predictors.inputs.index, pair)))

    def rows(self, frame: pd.DataFrame | None) -> prediction.Rows:
        """Read `frame`. An offset that was given as an array is held at its median."""
        record, offset = self.record, None
        if frame is not None and "offset" in record.call.given and not record.call.offset_column:
            offset = np.full(len(frame), self._median_offset)
        return prediction.rows_for(record, frame, self.columns, offset)

    @cached_property
    def _median_offset(self) -> float:
        in_formula = self.record.predictors.offset(Table(self.frame))
        total: Any = self.record.data.sample.offset
        return float(np.median(total if in_formula is None else total - in_formula))

    def predict(self, frame: pd.DataFrame | None) -> Floats:
        """Predict `frame`, or the training rows."""
        rows = self.rows(frame)
        return self.fit.predict(rows.x, rows.offset, self.scale)[self.number]

    def fitted(self) -> Floats:
        """Return the training rows' predictions."""
        return self.predict(None)

    def residuals(self, kind: str) -> Floats:
        """Return any kind of residual that is a single column."""
        kinds = ("response", "earth", "deviance", "pearson", "working")
        return prediction.residuals(self.record, check.choice("type", kind, kinds))[self.number]

    def class_codes(self) -> Floats:
        """Return each row's class."""
        y = self.record.data.sample.y
        return y[0] if len(y) == 1 else y.argmax(axis=0).astype(float)

    def _variance(self, purpose: str) -> None:
        prediction.variance_of(self.record, purpose)
        if self.fit.glm and self.scale != "earth":
            raise EarthValueError(f"{purpose} is for the least-squares fit; pass type='earth'.")

    def half_widths(self, frame: pd.DataFrame | None, level: float) -> tuple[Floats, Floats]:
        """Return half the variance model's intervals."""
        self._variance("level")
        rows = self.rows(frame)
        wide, narrow = (prediction.intervals(self.record, rows, k, level) for k in ("pint", "cint"))
        return wide["upr"] - wide["fit"], narrow["upr"] - narrow["fit"]

    def conformal(self, frame: pd.DataFrame, level: float) -> tuple[Floats, Floats]:
        """Return the conformal limits."""
        if self.fit.glm and self.scale != "earth":
            raise EarthValueError("level is for the least-squares fit; pass type='earth'.")
        limits = prediction.intervals(self.record, self.rows(frame), "conformal", level)
        return limits["lwr"], limits["upr"]

    def leverages(self) -> Floats:
        """Return the leverages of the least-squares fit."""
        return self.fit.leverages(self.record.data.sample)

    def error_sd(self) -> Floats:
        """Return the variance model's sd."""
        self._variance("standardize")
        return prediction.intervals(self.record, self.rows(None), "se", 0.5)["se"]

    def glm_diagnostics(self) -> tuple[Floats, Floats, float]:
        """Return the GLM's linear predictor, leverages and dispersion."""
        fit, sample = self.fit, self.record.data.sample
        if fit.family is None:
            return super().glm_diagnostics()
        link = fit.predict(sample.x, sample.offset, "link")[self.number]
        weights = fit.family.build().weights(inverse_link(fit.family, link))
        weights = weights if sample.prior_weights is None else weights * sample.prior_weights
        free = fit.glm[self.number].df_null + 1 - len(fit.selected)
        dispersion = (
            1.0 if fit.family.has_unit_scale else (self.residuals("pearson") ** 2).sum() / free
        )
        return link, fit.leverages(sample, weights), float(dispersion)

    @property
    def all_columns(self) -> pd.DataFrame:
        """The caller's columns, on the training rows."""
        return self.record.data.table.frame

    def target(self) -> Floats:
        """Return the response."""
        return self.record.data.sample.y[self.number]

    def terms(self) -> Terms | None:
        """Return the selected terms."""
        fit = self.fit
        coefficients = fit.final_coefficients if self.family else fit.coefficients
        matrix = evaluate(fit.terms, self.record.data.sample.x).T
        owners = [frozenset(self._inputs(term)) for term in fit.terms]
        return Terms(matrix, self.record.term_names, owners, coefficients[:, self.number])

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

    def refit(
        self, train: Ints | None = None, without: Collection[str] = (), apart: Collection[str] = ()
    ) -> Floats:
        """Run both passes again."""
        sample = self.sample_without(without)
        part = sample if train is None else sample.take(train)
        fit = refit_sample(part, self.options_apart(apart), self.record.predictors.names)
        return fit.predict(sample.x, sample.offset, "link" if self.family else "earth")[self.number]

    def basis(self) -> pd.DataFrame:
        """Return the selected terms, without the intercept."""
        values = evaluate(self.fit.terms[1:], self.record.data.sample.x)
        return pd.DataFrame(values.T, columns=self.record.term_names[1:], copy=False)

    def out_of_fold(self) -> Floats | None:
        """Return the mean over repeats, when the plot is of the least-squares fit."""
        values = self.record.data.out_of_fold
        if values is None or (self.fit.glm and self.scale != "earth"):
            return None
        return values[:, self.number].mean(axis=0)


class VarianceView(EarthView):
    """A variance model's "se" or "abs.residual"."""

    def __init__(self, record: EarthRecord, kind: str | None) -> None:
        super().__init__(record, "earth", None)
        self.kind = check.choice("type", kind or "se", ("se", "abs.residual"))
        assert record.data.variance is not None
        self.observed = record.data.variance.abs_resids * (SD_PER_ABS if self.kind == "se" else 1)
        what = "sd" if self.kind == "se" else "absolute residual"
        self.label, self.classes = f"{what} of {record.response.names[0]}", None
        self.caption = f'Variance model "{record.options.varmod_method}" of {self.caption}'

    def singles(self) -> list[str]:
        """Return the variables that the spread depends on."""
        own = prediction.variance_of(self.record, "plotmo").columns
        return self.record.predictors.inputs_of(own) if own else super().singles()

    def predict(self, frame: pd.DataFrame | None) -> Floats:
        """Predict the spread."""
        return prediction.intervals(self.record, self.rows(frame), self.kind, 0.5)[self.kind]

    def residuals(self, kind: str) -> Floats:
        """Return the residuals of the residual model."""
        return View.residuals(self, kind)

    def out_of_fold(self) -> None:
        """Return None: the folds do not predict the spread."""
