"""The record of a bootstrap, and how its replicates are fitted."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._arguments.dask_refusals import refusal
from earthpy._arguments.options import Options
from earthpy._arguments.rules import read_options
from earthpy._core.arrays import Floats, Ints
from earthpy._design.rows import row_values
from earthpy._files.audit import Audited, check_predictor, require
from earthpy._files.layouts import bind
from earthpy._learners.earth.passes import side_by_side
from earthpy._models.bootstrap.likeness import like_shares
from earthpy._records.prediction import CodedRows
from earthpy._records.record import AnyRecord
from earthpy._sums.sum_of_terms import Predictor, columns_of
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError, warn
from earthpy._support.repeat import repeat

_STRIP = 2_000_000  # predictions held at once
_MOST_TERMS = 50  # besides the intercept, for a summary to list them


@dataclass(frozen=True, slots=True)
class BootRecord(Audited):
    """``base`` is the model, and ``clusters`` the number of groups if those were resampled.

    A short model's ``alike`` is its `like_shares`, kept because they need the training rows.
    """

    base: AnyRecord
    fits: tuple[Predictor, ...]
    clusters: int | None = None
    alike: Floats | None = None

    def audit(self) -> None:
        """Check the terms and their coefficients."""
        for fit in self.fits:
            check_predictor(fit, self.base)
        require(self.alike is None or self.alike.shape == (len(self.base.fit.terms) - 1,), "shares")

    @property
    def columns(self) -> list[int]:
        """The columns of x that the model or some replicate reads."""
        return columns_of([self.base.fit, *self.fits])

    def draws(self, rows: CodedRows, scale: str, some: slice = slice(None)) -> Floats:
        """Return the replicates' predictions (replicates, responses, n) of `some` rows."""
        x = np.ascontiguousarray(rows.x[:, some])
        offset = None if rows.offset is None else rows.offset[some]
        return np.array([fit.predict(x, offset, scale) for fit in self.fits])

    def limits(self, rows: CodedRows, scale: str, level: float) -> dict[str, Floats]:
        """Return the model's fit, and the replicates' lwr and upr, each (responses, n)."""
        size = max(1, _STRIP // len(self.fits))
        strips = (slice(k, k + size) for k in range(0, max(1, rows.x.shape[1]), size))
        lwr, upr = np.concatenate(
            [ends(self.draws(rows, scale, strip), level) for strip in strips], axis=2
        )
        return {"fit": self.base.fit.predict(rows.x, rows.offset, scale), "lwr": lwr, "upr": upr}


bind("bootstrap", BootRecord)


def ends(draws: Floats, level: float) -> Floats:
    """Return the limits that leave out equal shares of the replicates, along the first axis."""
    level = check.number("level", level, 0, 1, strict=True)
    if (len(draws) + 1) * (1 - level) / 2 < 1 - 1e-9:
        raise EarthValueError(
            f"level={level:g} needs at least {np.ceil(2 / (1 - level) - 1 - 1e-9):.0f} replicates, "
            f"and there are {len(draws)}. Lower level, or bootstrap more."
        )
    return np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0)


def _clusters(record: AnyRecord, groups: Any) -> Ints:
    """Return each training row's cluster."""
    data = record.data
    labels = np.asarray(row_values(groups, data.request.table, "groups"))
    if labels.ndim != 1:
        raise EarthValueError(f"groups needs one label for each row; got shape {labels.shape}.")
    codes = pd.factorize(labels if data.rows is None else labels[data.rows])[0]
    if codes.min() < 0:
        raise EarthValueError(f"groups has no label for row {data.index[codes.argmin()]!r}.")
    if codes.max() < 1:
        raise EarthValueError("groups needs at least two different labels.")
    return codes


def _for_resamples(options: Options) -> Options:
    """Return the refits' options.

    A resample holds the data's noise as well as its own, so a useless term gains about twice as
    much. The GCV's small charge would then keep many, and widen the limits; it is tripled.
    """
    options, penalty = replace(options, r_seed=None, progress=False), options.gcv_penalty
    if not options.loss_kind.is_quadratic or penalty == -1:
        return options
    return replace(options, penalty=3 * (2 + penalty) - 2)


def _replicate(
    record: AnyRecord, options: Options, codes: Ints, seed: int
) -> Predictor | EarthValueError:
    """Draw as many clusters as there are, with replacement, and fit their rows."""
    random, count = np.random.Generator(np.random.PCG64(seed)), int(codes.max()) + 1
    times = np.bincount((random.random(count) * count).astype(np.int64), minlength=count)
    sample, rows = record.data.sample, np.arange(len(codes)).repeat(times[codes])
    try:
        if not sample.row_weights[rows].any():
            raise EarthValueError("No row with weight was drawn.")
        return record.relearn(sample, rows, replace(options, random_state=seed), codes[rows])
    except EarthValueError as error:
        return error


def resample(
    record: AnyRecord, count: int, groups: Any, random_state: Any, progress: bool | None
) -> BootRecord:
    """Refit `record` to `count` resamples."""
    if record.preview:
        raise refusal(
            "bootstrap",
            "a resample is one draw from all the rows, which no partition can make by itself",
            "Fit a sample in memory, or use the folds' models in cv_list.",
        )
    count, sample = check.whole("n_resamples", count, 2, 100_000), record.data.sample
    asked = read_options({"random_state": random_state, "progress": progress})
    codes = np.arange(len(sample)) if groups is None else _clusters(record, groups)
    threads, options = side_by_side(sample, _for_resamples(record.options))
    seeds = np.frombuffer(asked.generator.bytes(4 * count), "<u4").tolist()
    tasks = ((record, options, codes, seed) for seed in seeds)
    shown = record.options.progress if progress is None else asked.progress
    results = repeat(_replicate, tasks, count, "Bootstrap", shown, threads)
    fits = tuple(result for result in results if isinstance(result, Predictor))
    if errors := [result for result in results if not isinstance(result, Predictor)]:
        text = f"{len(errors)} of {count} resamples could not be fitted"
        if 2 * len(errors) >= count:
            raise EarthValueError(f"{text}. {errors[0]}")
        warn(f"{text}, and are left out. {errors[0]}")
    is_short = len(record.fit.members) == 1 and len(record.fit.terms) <= _MOST_TERMS + 1
    alike = like_shares(record.fit, fits, sample) if is_short else None
    return BootRecord(record, fits, None if groups is None else int(codes.max()) + 1, alike)
