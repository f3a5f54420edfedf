"""`fda` and `mda`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._design.evaluate import caller_scope
from earthpy._design.formula import with_responses
from earthpy._fitting.fit import Fit, fit_sample, select_terms, straight_lines
from earthpy._fitting.options import OPTION_NAMES, read_options
from earthpy._fitting.pipeline import fit_prepared
from earthpy._fitting.request import prepare, read_request
from earthpy._fitting.sample import Sample
from earthpy._models.discriminant import scoring
from earthpy._models.discriminant.model import DiscriminantModel
from earthpy._models.discriminant.record import DiscriminantRecord, class_values, count_pairs
from earthpy._models.earth.api import earth
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError

_DATA_ARGUMENTS = ("x", "y", "weights", "subset")
_NOT_FOR_SCORES = ("glm", "wp", "scale_y", "varmod_", "nfold", "ncross", "stratify", "r_seed")
_EARTH_OPTIONS = tuple(name for name in OPTION_NAMES if not name.startswith(_NOT_FOR_SCORES))


def fda(
    formula: Any = None,
    data: Any = None,
    *,
    method: Any = "linear",
    weights: Any = None,
    dimension: int | None = None,
    theta: Any = None,
    eps: float = 1e-12,
    **options: Any,
) -> DiscriminantModel:
    """Fit a flexible discriminant analysis: a regression on optimal scores for the classes.

    Parameters
    ----------
    formula, data, weights
        As in `earth`, with the classes as the response.
    method : "linear", "earth" or earth
        The regression. The linear one, R's polyreg, gives linear discriminant analysis.
    dimension : int, optional
        The most discriminant variates to keep.
    theta : array (classes, scores), optional
        The class scores to start from.
    eps : float
        Variates whose squared correlation is below this are dropped.
    **options
        x, y, subset, na_action, and the forward and pruning options of `earth`. R's keep_fitted
        is accepted, and has no effect.

    Returns
    -------
    DiscriminantModel
    """
    problem = _Problem("fda", formula, data, method, dimension, eps, options | {"weights": weights})
    count = len(problem.classes)
    if theta is not None:
        theta = np.asarray(theta, float).reshape(len(theta), -1)
        if len(theta) != count:
            raise EarthValueError(
                f"theta needs a row for each of {count} classes; got {len(theta)}."
            )
    return problem.model(problem.solve(np.eye(count)[problem.codes], np.arange(count), theta))


def mda(
    formula: Any = None,
    data: Any = None,
    *,
    method: Any = "linear",
    subclasses: int | Sequence[int] = 3,
    dimension: int | None = None,
    iter: int = 5,
    tries: int = 5,
    start: Any = None,
    random_state: Any = None,
    eps: float = 1e-12,
    **options: Any,
) -> DiscriminantModel:
    """Fit a mixture discriminant analysis, in which each class is a mixture of normals.

    Parameters
    ----------
    formula, data, method, dimension, eps, **options
        As in `fda`; `options` also takes case weights.
    subclasses : int or sequence of int
        The normals in every class, or in each.
    iter : int
        The most EM iterations.
    tries : int
        Random k-means starts. The one that classifies the training rows best is kept.
    start : array, optional
        Each fitted row's subclass within its class, from 0, in place of random starts.
    random_state : int, RandomState or Generator, optional
        Makes the starts repeatable.

    Returns
    -------
    DiscriminantModel
    """
    problem = _Problem("mda", formula, data, method, dimension, eps, options)
    codes, x, count = problem.codes, problem.prepared.sample.x, len(problem.classes)
    sizes = [check.whole("subclasses", size, 1) for size in np.ravel(subclasses).tolist()]
    if len(sizes) not in (1, count):
        raise EarthValueError(f"subclasses needs 1 or {count} numbers; got {len(sizes)}.")
    owners = np.repeat(np.arange(count), sizes)
    if start is None:
        rng = read_options({"random_state": random_state}).generator
        starts = [
            scoring.kmeans_start(x, codes, owners, rng)
            for _ in range(check.whole("tries", tries, 1))
        ]
    else:
        within = np.asarray(start)
        if (
            within.shape != codes.shape
            or not ((within >= 0) & (within < np.bincount(owners)[codes])).all()
        ):
            raise EarthValueError(
                f"start needs a subclass, counted from 0, for each of {len(codes)} rows."
            )
        starts = [np.eye(len(owners))[owners.searchsorted(codes) + within.astype(int)]]

    # A class with fewer distinct rows than subclasses leaves some of them empty.
    solutions = (problem.solve(m[:, m.any(axis=0)], owners[m.any(axis=0)]) for m in starts)
    solution = min(solutions, key=lambda s: -np.trace(problem.counts(s)))
    for _ in range(check.whole("iter", iter, 1) - 1):
        before = scoring.deviance(solution, codes)
        solution = problem.solve(scoring.responsibilities(solution, codes), solution.scoring.owners)
        if abs(scoring.deviance(solution, codes) - before) <= 1e-8 * before:
            break
    return problem.model(solution)


class _Problem:
    """The data and the regression that both analyses share."""

    def __init__(
        self, kind: str, formula: Any, data: Any, method: Any, dimension: int | None, eps: float,
        given: Mapping[str, Any],
    ) -> None:  # fmt: skip
        name = "earth" if method is earth else method
        self.linear = check.choice("method", name, ("linear", "polyreg", "earth")) != "earth"
        known = ("na_action", "keepxy", "n_jobs") if self.linear else _EARTH_OPTIONS
        given = {name: value for name, value in given.items() if name != "keep_fitted"}
        check.refuse_unknown(f"{kind} with method={name!r}", given, (*known, *_DATA_ARGUMENTS))
        self.options = read_options({k: v for k, v in given.items() if k not in _DATA_ARGUMENTS})
        if self.options.pmethod == "cv":
            raise EarthValueError(f"{kind} cannot prune with pmethod='cv'; use 'backward'.")
        if self.linear:
            self.options = replace(self.options, linpreds=True, pmethod="none", penalty=0.0)
        self.kind, self.eps = kind, check.number("eps", eps, 0, 1)
        self.dimension = None if dimension is None else check.whole("dimension", dimension, 1)

        scope = caller_scope()
        self.request = read_request(formula, data, given, scope)
        self.prepared = prepare(self.request, self.options, scope)
        response, sample = self.prepared.response, self.prepared.sample
        if sample.offset is not None or (len(sample.y) > 1 and response.classes is None):
            raise EarthValueError(
                f"{kind} needs one column of classes as its response, and no offset."
            )
        values = class_values(response, sample.y)
        present = pd.unique(values).tolist()
        levels = response.classes or [int(v) if v % 1 == 0 else v for v in sorted(present)]
        self.classes = tuple(level for level in levels if level in present)
        if not 2 <= len(self.classes) <= max(2, len(values) // 2):
            raise EarthValueError(
                f"{kind} needs two or more classes, with several rows each; "
                f"the response has {len(self.classes)} in {len(values)} rows."
            )
        self.codes: Ints = pd.Index(self.classes).get_indexer(values)

    def regress(self, sample: Sample) -> Fit:
        if not self.linear:
            return fit_sample(sample, self.options, self.prepared.predictors.names)
        return select_terms(straight_lines(sample), sample, self.options)

    def solve(
        self, membership: Floats, owners: Ints, theta: Floats | None = None
    ) -> scoring.Solution:
        sample = self.prepared.sample
        return scoring.score_groups(
            sample, membership, owners, self.regress, self.dimension, self.eps, theta
        )

    def counts(self, solution: scoring.Solution) -> Ints:
        predicted = solution.scoring.posterior(solution.variates, solution.scoring.prior).argmax(
            axis=1
        )
        return count_pairs(predicted, self.codes, len(self.classes))

    def model(self, solution: scoring.Solution) -> DiscriminantModel:
        """Wrap the final regression as an earth model whose responses are the scores."""
        request, prepared = self.request, self.prepared
        scores = np.full((len(solution.sample.y), len(request.table)), np.nan)
        scores[:, slice(None) if prepared.rows is None else prepared.rows] = solution.sample.y
        columns = {f"Theta{k + 1}": values for k, values in enumerate(scores)}
        formula, table, response = with_responses(request.formula, request.table, columns)
        fitted = fit_prepared(
            replace(request, formula=formula, table=table),
            replace(prepared, response=response, sample=solution.sample),
            self.options,
            solution.fit.forward,
        )
        record = DiscriminantRecord(
            self.kind, request.formula, fitted, prepared.response, self.classes, solution.scoring,
            self.counts(solution), scoring.deviance(solution, self.codes),
        )  # fmt: skip
        return DiscriminantModel(record)
