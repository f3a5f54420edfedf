"""The search for discriminant variates, on arrays: once for fda, and by EM for mda."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, get_args

import numpy as np

from earthpy._arguments.options import OPTION_NAMES, Options, PruneMethod
from earthpy._arguments.rules import read_options
from earthpy._core.arrays import Floats, Ints
from earthpy._learners.earth.fit import Fit
from earthpy._learners.earth.passes import fit_sample, select_terms, straight_lines
from earthpy._losses.classes import count_pairs
from earthpy._models.discriminant import scoring
from earthpy._models.earth.api import earth
from earthpy._rows.sample import Sample
from earthpy._support import checks as check
from earthpy._support.problems import EarthTypeError, EarthValueError

# The arguments of `earth` that optimal scoring has no meaning for, and why.
_REASONS = {
    ("glm", "loss", "tau"): (
        "the variates are eigenvectors of a least-squares projection of the class scores, and no "
        "other loss gives one. Use earth(glm='multinomial') to fit classes by their likelihood"
    ),
    ("monotone",): (
        "a variate's sign is arbitrary, and it mixes all the class scores, so it has no direction "
        "to keep. For two classes, use earth(glm='binomial', monotone=...)"
    ),
    ("wp", "scale_y"): (
        "the class scores must stay orthonormal, or the result would depend on which were chosen "
        "to start from. To favour a class, use weights, or predict(prior=...)"
    ),
    ("bpairs",): (
        "each row has one class, not successes in trials. Give the successes and the failures a "
        "row each, with their counts as weights and frequency_weights=True"
    ),
    ("offset",): "the class scores have no fixed scale or sign on which to add one. Leave it out",
    tuple(name for name in OPTION_NAMES if name.startswith("varmod_")): (
        "the model gives every class unit variance among the variates, so there is no spread to "
        "fit. predict(type='posterior') gives the uncertainty"
    ),
    ("nfold", "ncross", "stratify", "r_seed", "folds"): (
        "the class scores are learnt from all the rows' classes, so no fold of their regression "
        "is held out. Cross-validate the whole analysis, with earthpy.splines.compare"
    ),
}
_REFUSED = {name: reason for names, reason in _REASONS.items() for name in names}
LINEAR_OPTIONS = ("na_action", "unseen", "level_order", "frequency_weights", "keepxy", "n_jobs")
_EARTH_OPTIONS = tuple(name for name in OPTION_NAMES if name not in _REFUSED)
SEARCH_ARGUMENTS = {
    "fda": ("method", "dimension", "eps", "theta"),
    "mda": ("method", "dimension", "eps", "subclasses", "iter", "tries", "start", "random_state"),
}


@dataclass(frozen=True, slots=True)
class ScoringPlan:
    """The arguments of `fda` and `mda` that `earth` lacks. fda has no ``subclasses``."""

    method: str = "linear"
    dimension: int | None = None
    eps: float = 1e-12
    theta: Floats | None = None
    subclasses: tuple[int, ...] = ()
    iter: int = 5
    tries: int = 5
    start: Ints | None = None
    random_state: Any = None

    @property
    def arguments(self) -> tuple[str, ...]:
        """The arguments of `earth` that the regression takes."""
        options = _EARTH_OPTIONS if self.method == "earth" else LINEAR_OPTIONS
        return (*options, "x", "y", "weights", "subset")


_RULES: dict[str, Any] = {
    "method": lambda name, value: check.choice(
        name, "earth" if value is earth else value, ("linear", "polyreg", "earth")
    ),
    "dimension": lambda name, value: None if value is None else check.whole(name, value, 1),
    "eps": partial(check.number, low=0, high=1),
    "theta": lambda _, v: None if v is None else np.array(v, float).reshape(len(v), -1),
    "subclasses": lambda name, v: tuple(check.whole(name, k, 1) for k in np.ravel(v).tolist()),
    "iter": partial(check.whole, low=1),
    "tries": partial(check.whole, low=1),
    "start": lambda _, value: None if value is None else np.array(value).astype(np.int64),
    "random_state": lambda name, value: read_options({name: value}).random_state,
}


def read_search(given: Mapping[str, Any], base: ScoringPlan) -> ScoringPlan:
    """Return `base` with the `given` arguments checked and put in."""
    return replace(base, **{name: _RULES[name](name, value) for name, value in given.items()})


def refuse_meaningless(kind: str, given: Mapping[str, Any]) -> None:
    """Refuse any argument of `earth` that has no meaning for class scores, and say why."""
    for name in given:
        if name in _REFUSED:
            raise EarthTypeError(f"{kind} cannot take {name}: {_REFUSED[name]}.")
    if check.completed(given.get("pmethod", ""), get_args(PruneMethod)) == "cv":
        raise EarthValueError(
            f"{kind} cannot prune with pmethod='cv', so use 'backward': {_REFUSED['folds']}."
        )


def find_variates(
    search: ScoringPlan, sample: Sample, codes: Ints, options: Options, names: Sequence[str]
) -> scoring.Separation:
    """Separate the classes, all of which are among the rows' `codes`."""
    count = int(codes.max()) + 1

    def regress(scores: Sample) -> Fit:
        if search.method == "earth":
            return fit_sample(scores, options, names)
        return select_terms(straight_lines(scores), scores, options)

    def solve(membership: Floats, owners: Ints) -> scoring.Separation:
        return scoring.score_groups(
            sample, membership, owners, regress, search.dimension, search.eps, search.theta
        )

    if search.theta is not None and len(search.theta) != count:
        raise EarthValueError(
            f"theta needs a row for each of {count} classes; got {len(search.theta)}."
        )
    if not search.subclasses:
        return solve(np.eye(count)[codes], np.arange(count))
    if len(search.subclasses) not in (1, count):
        raise EarthValueError(
            f"subclasses needs 1 or {count} numbers; got {len(search.subclasses)}."
        )
    check.whole("subclasses", max(search.subclasses), 1, len(codes))
    owners = np.repeat(np.arange(count), search.subclasses)
    # A class with fewer distinct rows than subclasses leaves some of them empty.
    starts = _starts(search, sample.x, codes, owners)
    solutions = (solve(m[:, m.any(axis=0)], owners[m.any(axis=0)]) for m in starts)
    solution = min(solutions, key=lambda s: -np.trace(confusion_counts(s, codes)))
    for _ in range(search.iter - 1):
        before = scoring.deviance(solution, codes)
        solution = solve(scoring.responsibilities(solution, codes), solution.scoring.owners)
        if abs(scoring.deviance(solution, codes) - before) <= 1e-8 * before:
            break
    return solution


def _starts(search: ScoringPlan, x: Floats, codes: Ints, owners: Ints) -> list[Floats]:
    if (within := search.start) is None:
        rng = Options(random_state=search.random_state).generator
        return [scoring.kmeans_start(x, codes, owners, rng) for _ in range(search.tries)]
    sizes = np.bincount(owners)[codes]
    if within.shape != codes.shape or not ((within >= 0) & (within < sizes)).all():
        raise EarthValueError(
            f"start needs a subclass, counted from 0, for each of {len(codes)} rows."
        )
    return [np.eye(len(owners))[owners.searchsorted(codes) + within]]


def confusion_counts(solution: scoring.Separation, codes: Ints) -> Ints:
    """Count the training rows by predicted and true class."""
    found = solution.scoring
    return count_pairs(
        found.posterior(solution.variates, found.prior).argmax(axis=1), codes, len(found.prior)
    )
