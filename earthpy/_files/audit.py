"""Check what a file describes before any of it runs."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from dataclasses import astuple
from typing import Any

import numpy as np

from earthpy._core.terms import DIRECTIONS, LINEAR, RAMP, Term
from earthpy._design import functions
from earthpy._design.evaluate import PATSY_CONTRASTS, PATSY_TRANSFORMS
from earthpy._design.survival import ENTRY, EXIT
from earthpy._design.syntax import Call, Name, Node, walk
from earthpy._learners.earth.fit import Fit
from earthpy._losses.registry import LOSSES
from earthpy._records.learned import LearnedRecord
from earthpy._records.record import AnyRecord, Design, EarthRecord, Record
from earthpy._sums.sum_of_terms import Predictor
from earthpy._uncertainty.variance import Variance

_OURS = {
    *functions.FUNCTIONS, *functions.STATEFUL, *PATSY_TRANSFORMS, *PATSY_CONTRASTS,
    "C", "cbind", "offset", "Surv", "strata", "len", "float", "int", "pow",
}  # fmt: skip
# Besides NumPy's ufuncs. All only compute: none opens a file or calls what it is given.
_NUMPY = {
    "where", "clip", "round", "around", "mean", "median", "std", "var", "min", "max", "sum",
    "quantile", "percentile", "nan_to_num", "isin", "interp", "sinc", "digitize",
    "nanmean", "nanmedian", "nanstd", "nanvar", "nanmin", "nanmax", "nansum", "nanquantile", "ptp",
}  # fmt: skip
_METHODS = {
    "abs", "between", "clip", "eq", "fillna", "ge", "gt", "isin", "isna", "isnull", "le", "lt",
    "max", "mean", "median", "min", "ne", "notna", "notnull", "pow", "quantile", "round", "std",
    "sum", "var",
}  # fmt: skip


def foreign_names(nodes: Iterable[Node], columns: Collection[str]) -> list[str]:
    """Return the functions and NumPy attributes in `nodes` that are not on the allowed list."""
    found: dict[str, Any] = {}
    for part in (part for node in nodes for part in walk(node)):
        if not isinstance(part, Call | Name):
            continue
        name = part.function if isinstance(part, Call) else part.id
        owner, _, last = name.rpartition(".")
        member = vars(np).get(last) if owner in ("np", "numpy") else None
        if isinstance(part, Name):
            allowed = (
                name in columns
                or isinstance(member, float)
                or name.split(".")[0] not in ("np", "numpy")
            )
        elif owner in columns and name not in _OURS:
            allowed = last in _METHODS
        else:
            allowed = (
                name in _OURS
                or isinstance(member, np.ufunc)
                or (member is not None and last in _NUMPY)
            )
        if not allowed:
            found[name] = None
    return list(found)


class Audited(ABC):
    """A record of the layers above, which checks itself when it is read."""

    __slots__ = ()

    @abstractmethod
    def audit(self) -> None:
        """Check that its parts agree."""


def require(condition: Any, what: str) -> None:
    """Raise unless `condition` holds."""
    if not condition:
        raise ValueError(f"its {what} do not agree with the rest")


def check_terms(terms: Sequence[Term], columns: int) -> None:
    """Check terms' columns, which kernels use without looking at the bounds."""
    hinges = [hinge for term in terms for hinge in term]
    require(all(0 <= h.column < columns and h.direction in DIRECTIONS for h in hinges), "terms")
    require(all(len(h.detail) in (0, 2) for h in hinges if h.direction <= LINEAR), "side knots")
    require(all(len(h.detail) == 1 for h in hinges if h.direction == RAMP), "ramps")
    require(not any(h.detail for h in hinges if h.is_step), "steps")


def check_fit(fit: Fit, columns: int, responses: int) -> None:
    """Check that the parts of one fit have matching sizes."""
    count, size, triangle = len(fit.forward.terms), len(fit.selected), fit.forward.triangle
    check_terms(fit.forward.terms, columns)
    require(
        fit.selected[0] == 0 and (np.diff(fit.selected) > 0).all() and fit.selected[-1] < count,
        "selected terms",
    )
    require(
        fit.coefficients.shape == fit.final_coefficients.shape == (size, responses), "coefficients"
    )
    require(
        triangle.r.shape == (count, count) and triangle.z.shape == (count, responses), "factors"
    )
    vectors = (triangle.rss, fit.rss_per_response, fit.tss_per_response, fit.wp)
    require(all(vector.shape == (responses,) for vector in vectors), "sums of squares")
    subsets = fit.path.subsets
    require(
        subsets.shape == (len(fit.path.rss),) * 2 and 0 <= subsets.min() <= subsets.max() < count,
        "subsets",
    )
    if fit.cubic:
        check_terms(fit.cubic.terms, columns)
        final = fit.cubic.triangle
        shapes = len(fit.cubic.terms), final.r.shape, final.z.shape, final.rss.shape
        require(shapes == (size, (size, size), (size, responses), (responses,)), "cubic terms")
    require(fit.limits is None or fit.limits.shape == (len(fit.columns), 2), "ranges")
    if path := fit.by_loss:
        require(path.name in LOSSES, "losses")
        sizes = path.coefficients.shape, path.losses.shape, path.final.shape
        expected = (len(subsets), count, responses), (len(subsets),), (responses,)
        require(sizes == expected and path.null.shape == (responses,), "losses")
    require(bool(fit.glm) == (fit.family is not None), "GLM records")


def check_predictor(fit: Predictor, design: Design) -> None:
    """Check what any learner found against the `design` that it reads."""
    columns, responses = len(design.predictors.names), len(design.response.names)
    for member in fit.members:
        if isinstance(member, Fit):
            check_fit(member, columns, responses)
            continue
        check_terms(member.terms, columns)
        shapes = member.coefficients.shape, member.wp.shape, np.shape(member.limits)  # type: ignore[arg-type]
        wanted = (len(member.terms), responses), (responses,), (len(member.columns), 2)
        require(shapes == wanted and member.terms[0] == (), "coefficients")


def check_part(part: object) -> None:
    """Check one object of a file."""
    if isinstance(part, Audited):
        part.audit()
    if isinstance(part, Record):
        _check_record(part)
    if isinstance(part, LearnedRecord):
        check_variance(part.spread, 1)
    if isinstance(part, EarthRecord):
        for fit in part.cv.fits if part.cv else ():
            check_predictor(fit, part)
        check_variance(part.variance, len(part.predictors.names))


def _check_record(record: AnyRecord) -> None:
    """Check that the parts of any model have matching sizes."""
    require(record.options.loss in (None, *LOSSES), "losses")
    _check_outcomes(record)
    columns, responses = len(record.predictors.names), len(record.response.names)
    blocks = record.predictors.blocks
    require([0, *(b.stop for b in blocks)] == [*(b.start for b in blocks), columns], "blocks")
    check_predictor(record.fit, record)
    if errors := record.digest.uncertainty:
        shape = (len(record.fit.terms), responses)
        found = errors.covariance.shape, errors.dispersions.shape
        require(found == (shape * 2, shape[1:]), "errors")
    for training in filter(None, (record.training, record.preview)):
        sample = training.sample
        n = record.fit.n if training is record.training else len(sample)
        require(
            sample.x.shape == (columns, n) and sample.y.shape == (responses, n), "training rows"
        )
        known = sample.shape
        named = [*(each.column for each in known.monotone), *known.keep, *dict(known.knots)]
        require(all(0 <= j < columns for j in named), "constraints")
        contrasts = (row for each in known.monotone for row in each.contrasts)
        require(all(len(row) == responses for row in contrasts), "constraints")
        vectors = (sample.weights, sample.offset, sample.trials, training.rows)
        require(all(vector is None or vector.shape == (n,) for vector in vectors), "training rows")


def _check_outcomes(record: AnyRecord) -> None:
    """Check thresholds, a baseline, and the numbered times, which kernels use as places."""
    response, classes = record.response, len(record.response.names_on("response"))
    for loss in (member.loss for member in record.fit.members):
        require(loss.form == response.form, "losses")
        if response.is_ordered:
            require(
                len(loss.tuning) == classes - 1 and (np.diff(loss.tuning) > 0).all(), "thresholds"
            )
    if statistics := record.digest.survival:
        strata, times, hazards = astuple(statistics.baseline)
        require(strata.ndim == 1 and strata.shape == times.shape == hazards.shape, "hazards")
    for sample in (training.sample for training in (record.training, record.preview) if training):
        rows = {"plain": len(sample.y), "ordered": classes, "timed": ENTRY + 1}[response.form]
        require(sample.observed.shape == (rows, len(sample)), "training rows")
        if response.survival:
            exits, entries = sample.observed[[EXIT, ENTRY]]
            require(((entries >= 0) & (entries <= exits) & (exits < 2**31)).all(), "times")


def check_variance(variance: Variance | None, columns: int) -> None:
    """Check a variance model's terms."""
    if variance is None:
        return
    curve = variance.curve
    regressors = columns if variance.method.startswith("x.") else int(variance.method != "const")
    check_terms(curve.terms, regressors)
    width = len(curve.terms) + sum(smoother.size for _, smoother in curve.smoothers)
    require(
        curve.coefficients.shape == (len(curve.names),)
        and (curve.power or width == len(curve.names)),
        "variance terms",
    )
    if variance.selection:
        check_fit(variance.selection, regressors, 1)
