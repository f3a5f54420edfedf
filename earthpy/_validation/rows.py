"""Read the models and the new rows, and keep the rows that every model can score."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from earthpy._core.arrays import Bools, Floats
from earthpy._design.newdata import read_newdata
from earthpy._design.rows import row_numbers, row_values
from earthpy._design.survival import is_structured, survival_frame
from earthpy._design.table import Table, as_table
from earthpy._design.unseen import Unseen
from earthpy._losses.comparison import Scored
from earthpy._losses.loss import Loss
from earthpy._models.base import Model
from earthpy._models.terms import MadeOfTerms
from earthpy._records.prediction import for_new_rows, observed, rows_for
from earthpy._records.record import AnyRecord
from earthpy._report.compose import new_row_weights
from earthpy._support.problems import EarthTypeError, EarthValueError, listing, warn
from earthpy._validation.horizon import with_outlooks


class RowArguments(NamedTuple):
    """The arguments of `validate` that describe the rows, as they were given."""

    y: Any
    weights: Any
    offset: Any
    exposure: Any
    horizon: Any


class Entrant(NamedTuple):
    """A model's predictions of all the new rows. Bare predictions have nothing else."""

    mean: Floats
    record: AnyRecord | None = None
    table: Table | None = None  # the new rows, as it reads them
    x: Floats | None = None
    offset: Floats | None = None


@dataclass(frozen=True)
class NewRows:
    """The ``table`` and ``weights`` of all the rows, and each model's view of the ``kept`` ones."""

    table: Table
    weights: Floats  # with any trials
    is_weighted: bool
    kept: Bools
    entrants: dict[str, Entrant]
    scored: dict[str, Scored]
    loss: Loss  # that judges every model
    left_out: dict[str, int]  # how many rows, for each reason
    notes: list[str]


def named(models: Any) -> dict[str, Any]:
    """Return one model, a list or a dict of them, by name."""
    if isinstance(models, list | tuple):
        models = {f"model {k}": model for k, model in enumerate(models, 1)}
    elif not isinstance(models, Mapping):
        models = {"model": models}
    by_name = {str(name): model for name, model in models.items()}
    if len(by_name) < len(models):
        raise EarthValueError(f"model: the names must differ as text; got {listing(list(models))}.")
    return by_name


def read_rows(
    models: dict[str, Any], newdata: Any, given: RowArguments, unseen: Unseen | None
) -> NewRows:
    """Predict `newdata` by each of the `models`, and set aside the rows that cannot be scored."""
    records = {
        name: for_new_rows(record, None, unseen)
        for name, model in models.items()
        if (record := _record_of(name, model))
    }
    if not records:
        raise EarthValueError("model must hold at least one fitted model, whose loss is the judge.")
    takers = [name for name, record in records.items() if "offset" in record.call.given]
    ours = {
        name: _predicted(
            models[name], record, newdata, given.offset if name in (takers or records) else None
        )
        for name, record in records.items()
    }
    judge = next(iter(records))
    record, table = records[judge], ours[judge].table
    assert table is not None
    y, trials = _shared_response(ours, given.y)
    entrants = {
        name: ours.get(name) or Entrant(_given_predictions(name, model, table, ours[judge].mean))
        for name, model in models.items()
    }
    chosen, notes = _choose_weights(records, table, given.weights)
    weights, exposure = new_row_weights(table, chosen), _exposure(ours, table, given.exposure)
    notes += _notes(records, given, weights, exposure)
    means = np.vstack([entrant.mean for entrant in entrants.values()])
    kept, left_out = _usable(y, means, weights, trials, exposure)
    family, y = record.fit.family, y[:, kept]
    are_shares = bool(family and family.is_probability) or bool(
        record.response.classes and np.isin(y, (0, 1)).all()
    )
    weights = weights * np.where(np.isnan(trials), 1.0, trials)
    names = record.response.names_on("response")
    scored = {
        name: Scored(y, entrant.mean[:, kept], weights[kept], exposure[kept], names, are_shares)
        for name, entrant in entrants.items()
    }
    if record.response.survival or given.horizon is not None:
        scored, more = with_outlooks(scored, records, table, given.horizon, given.exposure)
        notes += more
    loss, is_weighted = record.fit.loss, chosen is not None
    return NewRows(table, weights, is_weighted, kept, entrants, scored, loss, left_out, notes)


def _record_of(name: str, model: Any) -> AnyRecord | None:
    """Return the record of a model or an estimator, or None for bare predictions."""
    inner = getattr(model, "model_", model) if hasattr(model, "get_params") else model
    if isinstance(inner, MadeOfTerms):
        return inner._base
    if isinstance(model, str | list | np.ndarray | pd.Series | pd.DataFrame):
        return None
    is_unfitted = hasattr(model, "na_action") and inner is model and not isinstance(model, Model)
    raise EarthTypeError(
        f"validate needs a fitted earth, short, boosted or bagged model, or an estimator of one; "
        f"{name!r} is of type {type(model).__name__}. "
        + (
            "Call its fit first."
            if is_unfitted
            else "To compare another kind, put its predictions in a dict beside one of those."
        )
    )


def _predicted(model: Any, record: AnyRecord, newdata: Any, offset: Any) -> Entrant:
    table, is_expanded, _ = read_newdata(newdata, record.predictors, record.call.formula.positional)
    if is_expanded:
        raise EarthValueError("newdata must hold the model's variables, not their coded columns.")
    if not len(table):
        raise EarthValueError("newdata has no rows.")
    with np.errstate(all="ignore"):  # a row without a finite prediction is counted later
        rows = rows_for(record, newdata, record.fit.columns, offset)
        mean = record.fit.predict(rows.x, rows.offset, "response")
    if hasattr(model, "predict_proba") and len(mean) > 1:  # as the classifier scales them
        mean = np.clip(mean, 1e-300, 1)
        mean /= mean.sum(axis=0)
    return Entrant(mean, record, table, rows.x, rows.offset)


def _response(entrant: Entrant, y: Any) -> tuple[Floats, Floats]:
    """Return the responses as the model sees them, and the trials."""
    record, table = entrant.record, entrant.table
    assert record is not None
    assert table is not None
    inputs = record.response.inputs
    if y is not None:
        values = row_values(survival_frame(y) if is_structured(y) else y, table, "y")
        columns = pd.DataFrame(values)
        if len(inputs) == 1 and columns.shape[1] > 1:
            table = Table(table.frame, {inputs[0]: columns})
        elif columns.shape[1] != len(inputs):
            raise EarthValueError(
                f"y needs a column for each of {listing(inputs)}; got {columns.shape[1]}."
            )
        else:
            table = as_table({n: columns.iloc[:, k] for k, n in enumerate(inputs)}, "y")
    elif absent := [name for name in inputs if name not in table.names]:
        raise EarthValueError(
            f"newdata has no column {absent[0]!r} for the response. Add it, or pass y=."
        )
    if not record.response.is_pair:
        return observed(record, table), np.ones(len(table))
    if ((counts := record.response.matrix(table)) < 0).any():
        raise EarthValueError("newdata has negative counts of successes or failures.")
    return observed(record, table), counts.sum(axis=0)


def _shared_response(entrants: dict[str, Entrant], y: Any) -> tuple[Floats, Floats]:
    """Return the first model's `_response`, which every other must predict too."""
    (judge, first), *others = entrants.items()
    found = _response(first, y)
    for name, entrant in others:
        theirs = _response(entrant, y)
        if not (
            theirs[0].shape == found[0].shape
            and np.allclose(np.vstack(theirs), np.vstack(found), 1e-12, 0, equal_nan=True)
            and _levels(entrant) == _levels(first)
        ):
            raise EarthValueError(
                f"The models {judge!r} and {name!r} do not predict the same thing, so they cannot "
                "be compared. Validate each by itself, or give one's predictions on the other's "
                "scale."
            )
    return found


def _levels(entrant: Entrant) -> dict[str, str]:
    """Return what tells apart a model's copies of one response, such as its quantiles."""
    record = entrant.record
    return record.fit.loss.facts() if record and record.response.copies > 1 else {}


def _given_predictions(name: str, values: Any, table: Table, like: Floats) -> Floats:
    what = f"model[{name!r}]"
    columns = pd.DataFrame(row_values(values, table, what))
    if columns.shape[1] != len(like):
        raise EarthValueError(
            f"{what} needs {len(like)} columns of predictions, in the order of the model's "
            f"responses; got {columns.shape[1]}."
        )
    return np.array([row_numbers(column.to_numpy(), table, what) for _, column in columns.items()])


def _choose_weights(
    records: dict[str, AnyRecord], table: Table, given: Any
) -> tuple[Any, list[str]]:
    """Return the weights that were `given`, or else the column that the fits had, and any note."""
    weighted = [record for record in records.values() if "weights" in record.call.given]
    if given is not None or not weighted:
        return None if given is False else given, []
    columns = {record.weights_column for record in weighted}
    if len(columns) == 1 and (column := columns.pop()) in table.names:
        return column, [f"The rows are weighted by {column!r}, as in the fit."]
    note = (
        "The fit had weights, and these rows have none. Give them with weights=, or pass "
        "weights=False to count every row alike."
    )
    warn(note)
    return None, [note]


def _exposure(entrants: dict[str, Entrant], table: Table, given: Any) -> Floats:
    """Return the exposure that was `given`, or else that of the models' offsets, or ones."""
    exposure = row_numbers(given, table, "exposure")
    if exposure is not None:
        if (exposure < 0).any() or np.isinf(exposure).any():
            raise EarthValueError("exposure must be finite and not negative.")
        return exposure
    implied = [
        found
        for _, record, _, _, offset in entrants.values()
        if record and offset is not None and (found := record.fit.loss.exposure(offset)) is not None
    ]
    if any(not np.allclose(other, implied[0], 1e-9, 0, equal_nan=True) for other in implied[1:]):
        raise EarthValueError("The models' offsets imply different exposures; pass exposure=.")
    return implied[0] if implied else np.ones(len(table))


def _notes(
    records: dict[str, AnyRecord], given: RowArguments, weights: Floats, exposure: Floats
) -> list[str]:
    """Return what a reader must know of how the models were judged."""
    notes, (judge, first) = [], next(iter(records.items()))
    losses = [record.fit.loss for record in records.values()]
    # A family's label says all that its deviance depends on; a ridge only steers the fit.
    kinds = {(loss.label, *(() if loss.family else loss.facts().items())) for loss in losses}
    if len(kinds) > 1:
        notes.append(
            f"The models' own losses differ, and cannot be compared. Each deviance here is by that "
            f"of {judge!r}: {first.fit.loss.label}."
        )
    is_twice = given.exposure is not None and np.ptp(weights[weights > 0]) > 0
    if is_twice and np.array_equal(weights, exposure, equal_nan=True):
        notes.append(
            "weights and exposure are the same, so the exposure counts twice. A response that is "
            "already a rate needs only weights=, and a total needs only exposure=."
        )
        warn(notes[-1])
    return notes


def _usable(
    y: Floats, means: Floats, weights: Floats, trials: Floats, exposure: Floats
) -> tuple[Bools, dict[str, int]]:
    """Tell which rows can be scored, and count the others under the first reason that applies."""
    reasons = {
        "zero weight": weights == 0,
        "no trials": trials == 0,
        "missing weight": np.isnan(weights),
        "missing or infinite response": ~np.isfinite(y).all(axis=0) | ~np.isfinite(trials),
        "missing or zero exposure": ~(exposure > 0) | np.isinf(exposure),
        "missing or infinite prediction": ~np.isfinite(means).all(axis=0),
    }
    kept, counts = np.ones(len(weights), bool), {}
    for reason, applies in reasons.items():
        if count := int((kept & applies).sum()):
            counts[reason] = count
        kept &= ~applies
    if not kept.any():
        raise EarthValueError(f"No row of newdata can be scored: {reasons_text(counts)}.")
    if counts.keys() - {"zero weight", "no trials"}:  # those would add nothing anyway
        warn(f"{(~kept).sum():,} rows of newdata are not scored: {reasons_text(counts)}.")
    return kept, counts


def reasons_text(counts: dict[str, int]) -> str:
    """Say how many rows were left out for each reason."""
    return ", ".join(f"{count:,} with {reason}" for reason, count in counts.items())
