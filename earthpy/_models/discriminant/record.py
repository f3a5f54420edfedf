"""The record of a discriminant model, and how it is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._arguments.options import Options
from earthpy._arguments.request import Request
from earthpy._core.arrays import Floats, Ints
from earthpy._design.collect import collected
from earthpy._design.formula import Formula, with_responses
from earthpy._design.response import Response
from earthpy._design.table import Table
from earthpy._files.layouts import bind
from earthpy._models.discriminant import scoring
from earthpy._models.discriminant.scoring import GroupNormals
from earthpy._models.discriminant.search import (
    LINEAR_OPTIONS,
    SEARCH_ARGUMENTS,
    ScoringPlan,
    confusion_counts,
    find_variates,
    read_search,
    refuse_meaningless,
)
from earthpy._pipeline.pipeline import fit_prepared
from earthpy._pipeline.refit import revise
from earthpy._records.absent import given_rows
from earthpy._records.record import EarthRecord
from earthpy._rows.prepare import prepare
from earthpy._rows.sample import Sample
from earthpy._support.problems import EarthValueError


@dataclass(frozen=True, slots=True)
class DiscriminantRecord:
    """``base`` is the regression on the scores, and ``response`` reads the true classes."""

    kind: str
    formula: Formula
    base: EarthRecord
    response: Response
    classes: tuple[Any, ...]
    scoring: GroupNormals
    counts: Ints  # the training rows by predicted and true class
    deviance: float
    search: ScoringPlan | None = None

    @property
    def caption(self) -> str:
        """The title of its plots."""
        return f"{self.kind}: {self.formula}"

    @property
    def arguments(self) -> ScoringPlan:
        """`search`; for a file of version 1, which lacks it, what the model shows of it."""
        if self.search:
            return self.search
        fit, options, found = self.base.fit, self.base.options, len(self.scoring.values)
        return ScoringPlan(
            "linear" if options == options.as_linear else "earth",
            found if found < min(len(fit.wp), len(fit.selected) - 1) else None,
            subclasses=tuple(np.bincount(self.scoring.owners).tolist() * (self.kind == "mda")),
        )


bind("analysis", ScoringPlan)
bind("scoring", GroupNormals)
bind("discriminant", DiscriminantRecord)


def class_values(response: Response, y: Floats) -> np.ndarray:
    """Return each row's class, given the response's columns."""
    if response.classes is None:
        return np.asarray(y[0])
    codes = y.argmax(axis=0) if len(y) > 1 else (y[0] > 0).astype(int)
    return np.array([*response.classes, None], object)[np.where(np.isnan(y[0]), -1, codes)]


def for_fitted_rows(
    search: ScoringPlan, request: Request, response: Response, sample: Sample, rows: Ints | None,
    options: Options,
) -> ScoringPlan:  # fmt: skip
    """Match ``start`` to the `sample`, which may leave out or repeat some of the given rows."""
    if (start := search.start) is None or rows is None:
        return search
    given = given_rows(request, response, rows)
    drops_rows = options.frequency_weights or not sample.follows_r
    if drops_rows and given and start.shape == given.is_absent.shape:
        start = start[~given.is_absent]
    originals = np.cumsum(np.diff(rows, prepend=-1) != 0) - 1
    if options.frequency_weights and start.shape == (originals[-1] + 1,):
        start = start[originals]
    return replace(search, start=start)


def fit_discriminant(
    kind: str, search: ScoringPlan, request: Request, options: Options, scope: Mapping[str, Any]
) -> DiscriminantRecord:
    """Find the variates, and keep their regression as an earth model of the scores."""
    if search.method != "earth":
        options = options.as_linear
    prepared = prepare(request, options, scope, may_follow_r=search.method == "earth")
    response, sample = prepared.response, prepared.sample
    if sample.offset is not None or (len(sample.y) > 1 and response.classes is None):
        raise EarthValueError(f"{kind} needs one column of classes as its response, and no offset.")
    values = class_values(response, sample.y)
    present = pd.unique(values).tolist()
    levels = response.classes or [int(v) if v % 1 == 0 else v for v in sorted(present)]
    classes = tuple(level for level in levels if level in present)
    if not 2 <= len(classes) <= max(2, len(values) // 2):
        raise EarthValueError(
            f"{kind} needs two or more classes, with several rows each; "
            f"the response has {len(classes)} in {len(values)} rows."
        )
    codes = pd.Index(classes).get_indexer(values)
    asked = for_fitted_rows(search, request, response, sample, prepared.rows, options)
    try:
        solution = find_variates(asked, sample, codes, options, prepared.predictors.names)
    except scoring.NoVariatesError:
        cure = ", or loosen penalty, thresh, nk or nprune" if search.method == "earth" else ""
        raise EarthValueError(
            "No predictor helps to tell the classes apart, so there is no discriminant space. "
            f"Check the formula{cure}."
        ) from None

    scores = np.full((len(solution.sample.y), len(request.table)), np.nan)
    scores[:, slice(None) if prepared.rows is None else prepared.rows] = solution.sample.y
    columns = {f"Theta{k + 1}": values for k, values in enumerate(scores)}
    formula, table, thetas = with_responses(request.formula, request.table, columns)
    base = fit_prepared(
        replace(request, formula=formula, table=table),
        replace(prepared, response=thetas, sample=solution.sample),
        options,
        solution.fit.forward,
    )
    return DiscriminantRecord(
        kind, request.formula, base, response, classes, solution.scoring,
        confusion_counts(solution, codes), scoring.deviance(solution, codes),
        replace(search, random_state=Options(random_state=search.random_state).seed),
    )  # fmt: skip


def update_discriminant(
    record: DiscriminantRecord, formula: str | None, changes: Mapping[str, Any]
) -> DiscriminantRecord:
    """Analyse again, with the classes back in the place of the scores."""
    searching, before, base = SEARCH_ARGUMENTS[record.kind], record.arguments, record.base
    refuse_meaningless(record.kind, changes)
    if changes.get("start") is not None:
        changes = collected(changes, for_earlier_rows=not changes.keys() & {"data", "x"})
    search = read_search({name: v for name, v in changes.items() if name in searching}, before)
    if (
        search.start is not None
        and "start" not in changes
        and changes.keys() & {"data", "x", "subset"}
    ):
        raise EarthValueError("start belongs to the old rows; pass it again, or start=None.")
    if training := base.training:
        table = training.request.table
        table = Table(table.frame.drop(columns=list(base.response.inputs)), table.matrices)
        base = replace(
            base, training=replace(training, request=replace(training.request, table=table))
        )
    if (search.method == "earth") != (before.method == "earth"):
        kept = {name: getattr(base.options, name) for name in LINEAR_OPTIONS}
        base = replace(base, options=Options(**kept))
    base = replace(base, call=replace(base.call, formula=record.formula), response=record.response)
    rest = {name: value for name, value in changes.items() if name not in searching}
    revised = revise(base, formula, rest, (*search.arguments, "data", *searching))
    return fit_discriminant(record.kind, search, *revised)
