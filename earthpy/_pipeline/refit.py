"""Fit a model again with something changed."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._arguments.options import OPTION_NAMES, Options
from earthpy._arguments.request import (
    ROW_ARGUMENTS,
    Request,
    in_memory,
    read_dask_request,
    read_rows,
    stays_on_dask,
)
from earthpy._arguments.rules import read_options
from earthpy._core.gcv import effective_parameters
from earthpy._design.evaluate import caller_scope
from earthpy._design.formula import gather_variables, other_columns, read_xy
from earthpy._design.parser import parse_formula
from earthpy._design.survival import is_survival
from earthpy._design.syntax import DOT, walk
from earthpy._design.table import Table, as_table
from earthpy._learners.earth.passes import fit_sample
from earthpy._learners.earth.settings import forward_settings
from earthpy._pipeline.pipeline import fit_prepared, fit_request
from earthpy._records.record import AnyRecord, EarthRecord
from earthpy._rows.prepare import Prepared, prepare
from earthpy._rows.responses import with_implied_family
from earthpy._support import checks as check
from earthpy._support.problems import EarthTypeError, EarthValueError, listing, suggestion, warn
from earthpy._support.repeat import repeat

ARGUMENTS = (*OPTION_NAMES, *ROW_ARGUMENTS, "data", "x", "y")
# Changing only these leaves the forward pass as it was.
_LATER_STAGES = frozenset(
    [
        "glm",
        "cubic",
        "extrapolate",
        "unseen",
        "pmethod",
        "nprune",
        "nfold",
        "ncross",
        "stratify",
        "random_state",
        "r_seed",
        "folds",
        "trace",
        "n_jobs",
        "progress",
        "cache_gb",
        "keepxy",
        "use_beta_cache",
        "force_xtx_prune",
        "get_leverages",
        "exhaustive_tol",
        *(n for n in OPTION_NAMES if n.startswith("varmod_")),
    ]
)


def revise(
    record: AnyRecord,
    formula: str | None,
    changes: Mapping[str, Any],
    known: Collection[str],
    may_stay_on_dask: bool = False,
) -> tuple[Request, Options, Mapping[str, Any]]:
    """Return the request, options and scope of `record` with `changes`, which must be `known`."""
    check.refuse_unknown("update", changes, known)
    given = {name: value for name, value in changes.items() if name in OPTION_NAMES}
    for one, other in (("r_seed", "random_state"), ("random_state", "r_seed")):
        if one in given:
            given.setdefault(other, None)
    if changes.get("folds") is not None:
        given = {"nfold": 0, "ncross": None} | given
    options = read_options(given, record.options)
    borrowed = {name: held.value for name, held in record.predictors.memory.borrowed.items()}
    scope = {**caller_scope(), **borrowed}
    on_dask = may_stay_on_dask and stays_on_dask(changes.get("data"), options.knot_grid)
    request = _revised_request(record, formula, changes, scope, on_dask)
    return request, with_implied_family(options, request.formula), scope


def update(
    record: EarthRecord, formula: str | None, ponly: bool, changes: Mapping[str, Any]
) -> EarthRecord:
    """Return `record` with `changes` to its call, reusing the forward pass where that is exact."""
    request, options, scope = revise(record, formula, changes, ARGUMENTS, may_stay_on_dask=True)
    same_rows = formula is None and changes.keys() <= _LATER_STAGES
    if "glm" in changes and (record.options.is_by_newton or options.is_by_newton):
        same_rows = False  # the family chooses the terms
    if same_rows:
        old, omitted = record.data, record.call.omitted
        prepared = Prepared(record.predictors, record.response, old.sample, old.rows, omitted)
        prepared = prepare(request, options, scope) if "glm" in changes else prepared
        if prepared.response.is_pair == record.response.is_pair:
            return fit_prepared(request, prepared, options, record.fit.forward)
    return fit_request(request, options, scope, record if ponly else None)


def _carried(record: AnyRecord, name: str) -> Any:
    """Return a row argument of the old call."""
    value = getattr((record.preview or record.data).request, name)
    if record.preview and not isinstance(value, str):
        raise EarthValueError(f"The model's {name} stayed in the Dask frame; pass {name}= again.")
    return value


def _revised_request(
    record: AnyRecord,
    text: str | None,
    changes: Mapping[str, Any],
    scope: Mapping[str, Any],
    on_dask: bool,
) -> Request:
    formula, table = record.call.formula, None
    if not on_dask:
        changes, scope = _changes_in_memory(record, text, changes, scope)
    if "x" in changes or "y" in changes:
        if "data" in changes:
            raise EarthTypeError("update takes data, or x and y, but not both.")
        x, y = changes.get("x"), changes.get("y")
        if x is None or y is None:
            old = record.data.request.table.frame
            x = old[list(record.predictors.inputs)] if x is None else x
            y = old[list(record.response.inputs)] if y is None else y
        new, table = read_xy(x, y)
        if "y" not in changes and is_survival(formula.left):
            new = replace(new, left=formula.left)
        formula = new if "x" in changes else replace(new, positional=formula.positional)
    elif "data" in changes:
        table = as_table(
            changes["data"]._meta if on_dask else changes["data"], "data", snapshot=True
        )
        if DOT in walk(formula.right):
            formula = replace(formula, dot=other_columns(formula.left, table.names))
    if text is not None:
        formula = formula.revised(text)

    rows = {name: changes[name] for name in ROW_ARGUMENTS if name in changes}
    if changes.get("nfold"):
        rows.setdefault("folds", None)
    carried = {name: _carried(record, name) for name in record.call.given if name not in rows}
    if on_dask:
        return read_dask_request(formula, changes["data"], carried | rows, scope)
    if table is not None and carried and record.has_rows:
        _warn_if_other_rows(carried, record.data.request.table, table)
    table = gather_variables(formula, record.data.request.table if table is None else table, scope)
    return Request(formula, table, **read_rows(rows, table, scope), **carried)


def _changes_in_memory(
    record: AnyRecord, text: str | None, changes: Mapping[str, Any], scope: Mapping[str, Any]
) -> tuple[Mapping[str, Any], Mapping[str, Any]]:
    given = {name: changes[name] for name in ("data", "x", "y", *ROW_ARGUMENTS) if name in changes}
    has_rows = "data" in given or given.keys() >= {"x", "y"}
    if not (has_rows or record.has_rows):
        raise record.lacks_rows(takes_rows=True)
    formula = record.call.formula
    nodes = [formula.left, formula.right] if "x" not in given else []
    if text is not None:
        nodes += parse_formula("." + text if text.lstrip().startswith("~") else text)
    given, scope = in_memory(given, nodes, scope, None if has_rows else record.data.request.table)
    return {**changes, **given}, scope


def _warn_if_other_rows(carried: Mapping[str, Any], old: Table, new: Table) -> None:
    """Row arguments that hold values belong to the `old` rows; most columns tell if these are."""
    shared = [name for name in old.frame if old.names[name] == new.names.get(name) == 1]
    for name, value in carried.items():
        if isinstance(value, str) or hasattr(value, "get_n_splits"):
            continue
        before = old.frame
        is_mask = name != "subset" or np.asarray(value).dtype.kind not in "iuf"
        if isinstance(value, pd.Series | pd.DataFrame) and is_mask and before.index.is_unique:
            before = before.reindex(new.frame.index)
        same = sum(before[column].array.equals(new.frame[column].array) for column in shared)
        if not same or 2 * same < len(shared):
            warn(
                f"update keeps the {name} of the old rows, but these seem to be other rows, or in "
                f"another order. Pass {name}= again, or give it as a column's name."
            )


def drop_each(record: EarthRecord, scope: Sequence[str] | None) -> pd.DataFrame:
    """Refit from scratch, on the same rows, without each term of the formula in turn."""
    blocks = {block.label: block for block in record.predictors.blocks}
    if scope is None:
        # As in R, a term stays while an interaction contains it.
        sets = {label: {v.label for v in block.variables} for label, block in blocks.items()}
        wider = [variables for variables in sets.values() if len(variables) > 1]
        scope = [
            label for label, inner in sets.items() if not any(inner < other for other in wider)
        ]
    for label in scope:
        if label not in blocks:
            hint = suggestion(label, blocks) or f" Its terms are {listing(list(blocks))}."
            raise EarthValueError(f"scope: the formula has no term {label!r}.{hint}")
    tasks = ((record, blocks[label].start, blocks[label].stop) for label in scope)
    rows = repeat(_without, tasks, len(scope), "drop1", record.options.progress)
    fit = record.fit
    full = effective_parameters(len(fit.selected), fit.penalty)
    whole = float("nan"), fit.selection.score
    table = [whole, *((full - df, score) for df, score in rows)]
    return pd.DataFrame(table, ["<none>", *scope], ["df", fit.words.columns.score])


def _without(record: EarthRecord, start: int, stop: int) -> tuple[float, float]:
    options, names, sample = record.options, record.predictors.names, record.data.sample
    kept = [j for j in range(len(names)) if not start <= j < stop]
    linear = forward_settings(options, names, sample.kinds).linpreds
    selection = record.fit.selection
    options = replace(
        selection.refit_options(options),
        progress=False,
        linpreds=tuple(k for k, j in enumerate(kept) if j in linear),
    )
    fit = fit_sample(sample := sample.with_columns(kept), options, [names[j] for j in kept])
    score = selection.score_of(selection.error_of(fit, sample), fit.terms)
    return effective_parameters(len(fit.selected), fit.penalty), score


def fold_models(record: EarthRecord) -> list[EarthRecord]:
    """Return each fold's fit as a model of its own. Their rows are gathered only when read."""
    assert record.cv is not None
    pmethod = "backward" if record.options.pmethod == "cv" else record.options.pmethod
    options = replace(
        record.options, pmethod=pmethod, nprune=None, nfold=0, ncross=None, varmod_method="none"
    )
    given = tuple(name for name in record.call.given if name not in ("subset", "folds"))
    call = replace(record.call, given=(*given, "subset"), omitted=0, first_weights=())
    return [
        EarthRecord(call, options, record.predictors, record.response, fit, parent=(record, number))
        for number, fit in enumerate(record.cv.fits)
    ]
