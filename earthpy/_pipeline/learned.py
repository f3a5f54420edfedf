"""From a request and any `Learner` to a whole model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, TypeAlias, cast

import numpy as np

from earthpy._arguments.idle import warn_if_controlled
from earthpy._arguments.options import OPTION_NAMES, Options
from earthpy._arguments.request import Request, read_request
from earthpy._arguments.rules import read_options
from earthpy._core.arrays import Floats
from earthpy._design.collect import is_dask
from earthpy._held_out.choice import given_folds
from earthpy._held_out.folds import Folds, listed_folds
from earthpy._held_out.predictions import fit_folds, mean_of_known, predict_held_out
from earthpy._learners.boosting.fit import Boosting
from earthpy._learners.boosting.folds import fewer_folds
from earthpy._learners.learner import Learner, Task
from earthpy._learners.short.fit import Short, Shortening
from earthpy._learners.short.search import MOST_FACTORS
from earthpy._losses.families import read_family
from earthpy._pipeline.pipeline import counted_passes, describe_call
from earthpy._pipeline.refit import revise
from earthpy._records.learned import LearnedRecord
from earthpy._records.record import RowStatistics
from earthpy._rows.draws import Draws
from earthpy._rows.prepare import Prepared, prepare
from earthpy._rows.read_shape import as_saved, read_monotone
from earthpy._rows.responses import check_offset, with_implied_family
from earthpy._rows.sample import Sample
from earthpy._sums.sum_of_terms import Predictor
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError, warn
from earthpy._uncertainty.conformal import SPREAD_METHODS, calibrate_held_out, has_conformal_limits

_MANY_COLLECTED = 1_000_000
_Record: TypeAlias = LearnedRecord[Any]


def arguments_of(kind: type[Learner]) -> tuple[str, ...]:
    """Return the arguments of a learner's function, but for the formula."""
    return (
        *kind.options,
        *kind.rules,
        "weights",
        "subset",
        "offset",
        "x",
        "y",
        "data",
        "varmod_method",
    )


def fit_call(
    kind: type[Learner], arguments: Mapping[str, Any], scope: Mapping[str, Any]
) -> _Record:
    """Check the `arguments` of a call to a learner's function, and fit its model."""
    options = read_options(_options_among(arguments, kind))
    learner = kind.of(options.draw_seed(), arguments)
    data = arguments["data"]
    request = read_request(arguments["formula"], data, arguments, scope, kind.takes_draws)
    if kind.takes_draws and is_dask(data) and len(request.table) > _MANY_COLLECTED:
        warn(
            f"The Dask frame's {len(request.table):,} rows were collected. Pass knot_grid=255 to "
            "leave them where they are, which is also much faster."
        )
    return _fit(learner, request, options, scope, arguments.get("varmod_method", "const"))


def update(record: _Record, formula: str | None, changes: Mapping[str, Any]) -> _Record:
    """Learn again. The seed stays, unless there is a new ``random_state``."""
    kind, method = type(record.learner), record.spread.method if record.spread else "const"
    check.refuse_unknown("update", changes, arguments_of(kind))
    rest = {k: value for k, value in changes.items() if k not in (*kind.rules, "varmod_method")}
    rest |= _options_among(rest, kind)
    if "glm" in rest and record.options.loss == "deviance" and not kind.follows_earth:
        rest.setdefault("loss", None)
    request, options, scope = revise(record, formula, rest, rest, kind.takes_draws)
    seed = options.draw_seed() if "random_state" in changes else record.learner.seed
    learner = kind.of(seed, record.learner.settings | dict(changes))
    return _fit(learner, request, options, scope, changes.get("varmod_method", method))


def shortened(record: _Record, settings: Mapping[str, Any]) -> LearnedRecord[Short]:
    """Return a short formula, which the boosted model of a `record` teaches."""
    if record.preview:
        raise EarthValueError(
            "shorten needs the training rows, which stayed in the Dask frame. Call short_earth on "
            "that frame, with the same knot_grid."
        )
    boosting, method = record.learner.settings, record.spread.method if record.spread else "const"
    degree = settings["degree"] or (boosting["degree"] and min(boosting["degree"], MOST_FACTORS))
    learner = Shortening.of(record.learner.seed, boosting | dict(settings) | {"degree": degree})
    task = record.task()._replace(responses=record.response.names)
    fit, held_out = learner.learn(task, record.fit, cast(Boosting, record.learner))
    taught = replace(record, fit=fit, learner=learner, digest=RowStatistics())
    return _calibrated(taught, held_out, method)


def at_length(record: LearnedRecord[Short], terms: int) -> LearnedRecord[Short]:
    """Return another of the formulas that were found. Only with its rows can it be calibrated."""
    fit, method = record.fit.at_length(terms), record.spread.method if record.spread else "const"
    learner = replace(cast(Shortening, record.learner), terms=max(1, terms))
    record = replace(record, fit=fit, learner=learner, digest=RowStatistics())
    if not record.has_rows:
        return replace(record, spread=None, calibration=None)
    return _calibrated(record, fit.held_out(record.data.sample, record.splits), method)


def _calibrated(
    record: _Record, held_out: Floats | None, method: str, drawn: Sample | None = None
) -> _Record:
    """Return the model with these held-out predictions, and any conformal limits from them.

    They are of the training rows, or of some that were `drawn` and are not kept.
    """
    assert held_out is not None
    y, spread, calibration = (record.data.sample if drawn is None else drawn).y, None, None
    if has_conformal_limits(len(y), record.options.glm, method):
        tested = ~np.isnan(held_out[0])
        spread, calibration = calibrate_held_out(y[0, tested], held_out[0, tested], method)
    kept = held_out if drawn is None else None
    return replace(record, spread=spread, calibration=calibration, held_out=kept)


def _options_among(arguments: Mapping[str, Any], kind: type[Learner]) -> dict[str, Any]:
    """Return the options. Unless it is earth's, a family's default link keeps its mean in range."""
    given = {k: value for k, value in arguments.items() if k in kind.options and k in OPTION_NAMES}
    if given.get("glm") is not None and not kind.follows_earth:
        given["glm"] = read_family(given["glm"], stays_in_range=True)
    return given


def _by_deviance(options: Options, learner: Learner) -> Options:
    if options.glm is None:
        return options
    if options.loss == "squared" or options.glm.ridge is not None:
        raise EarthValueError(
            f"{learner.name}_earth fits a glm by its deviance, with a ridge of its own; leave out "
            f"{'loss' if options.loss == 'squared' else 'ridge'}."
        )
    if not options.monotone:  # which has warned already
        warn_if_controlled(options.glm, f"{learner.name}_earth")
    return replace(options, loss="deviance")


def _fit(
    learner: Learner, request: Request, options: Options, scope: Mapping[str, Any], method: str
) -> _Record:
    """Code the rows, learn, and calibrate on the rows that were held out."""
    method = check.abbreviated("varmod_method", method, SPREAD_METHODS)
    options = with_implied_family(options, request.formula)
    if not learner.follows_earth:  # so there is no model of R's for the levels to match
        options = _by_deviance(replace(options, level_order="code"), learner)
    with counted_passes(options.progress) as on_pass:
        prepared = prepare(request, options, scope, may_follow_r=False, on_pass=on_pass)
        if not (learner.follows_earth or options.glm or options.loss):
            prepared, options = _as_classes(prepared, options)
        task, folds = _task(request, prepared, options, learner.seed)
        fit, held_out = learner.learn(task)
    held_out = _cross_validated(learner, task) if held_out is None else held_out
    call, rows = describe_call(request, prepared)
    design = call, as_saved(options, task.sample.shape), prepared.predictors, prepared.response
    if prepared.on_dask:
        record = LearnedRecord(*design, fit, learner, preview=rows)
        return _calibrated(record, held_out, method, task.sample)
    record = LearnedRecord(*design, fit, learner, training=replace(rows, folds=folds))
    return _calibrated(record, held_out, method)


def _as_classes(prepared: Prepared, options: Options) -> tuple[Prepared, Options]:
    """Give a response of classes the family that suits it."""
    sample, response = prepared.sample, prepared.response
    if not (response.is_discrete and response.variables[0].levels):
        return prepared, options
    family = "multinomial" if sample.responses > 1 else "binomial"
    options = read_options({"glm": family, "loss": "deviance"}, options)  # checks the rest
    check_offset(options, sample.offset is not None)
    if sample.shape.has_contrasts:  # what makes a class rise depends on the loss
        monotone = read_monotone(options, prepared.predictors, response, prepared.all_rows)
        sample = replace(sample, shape=replace(sample.shape, monotone=monotone))
    return replace(prepared, sample=sample), options


def _task(
    request: Request, prepared: Prepared, options: Options, seed: int
) -> tuple[Task, Folds | None]:
    """Return what is to be learnt, and any folds of the user's for rows that are in memory."""
    sample, response, predictors = prepared.sample, prepared.response, prepared.predictors
    task = Task(sample, options, predictors.names, response.is_discrete)
    task = task._replace(responses=response.names, predictors=predictors)
    if prepared.on_dask:
        # Conformal limits need an even draw, and only a model without a family has those.
        rows = replace(prepared.on_dask.sample, shape=sample.shape)
        draws = Draws(rows, seed, favour_rare=options.glm is not None)
        task = task.on_draw(draws.draw(0)[0].sample, seed)
        return task._replace(draws=None if draws.are_whole else draws), None
    if request.folds is None:
        return task, None
    folds = given_folds(request.folds, request.table, sample, prepared.rows)
    folds = fewer_folds(folds, sample, response.is_discrete, seed)
    return task._replace(given=list(folds.splits())), folds


def _cross_validated(learner: Learner, task: Task) -> Floats:
    """Return the held-out linear predictors of a learner that has none of its own."""
    sample, folds = task.sample, listed_folds(task.folds(learner.seed), len(task.sample))

    def learn(rows: Sample, number: int) -> Predictor:
        return learner.learn(task._replace(sample=rows, given=(), responses=())).fit

    fits = fit_folds(learn, sample, folds, "Cross-validation", task.options.progress)
    return predict_held_out(sample, folds, fits).total(lambda rows: mean_of_known(rows.predicted))
