"""Optimal scoring (Hastie, Tibshirani and Buja 1994), and its mixture form (1996).

Groups get numeric scores, a regression predicts the scores, and the eigenvectors of the product
of scores and predictions turn those predictions into discriminant variates.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from earthpy._core.arrays import Floats, Ints
from earthpy._learners.earth.fit import Fit
from earthpy._rows.sample import Sample


class NoVariatesError(Exception):
    """No predictor helps to tell the classes apart."""


@dataclass(frozen=True, slots=True)
class GroupNormals:
    """Groups (classes, or their subclasses) as unit normals in the space of the variates."""

    values: Floats  # (dimensions,) squared canonical correlations
    rotation: Floats  # (scores, dimensions): from predicted scores to variates
    means: Floats  # (groups, dimensions)
    owners: Ints  # (groups,) each group's class
    shares: Floats  # (groups,) each group's share of its class
    prior: Floats  # (classes,)

    def log_densities(self, variates: Floats) -> Floats:
        """Return (n, groups): each group's density times its share, in the given dimensions."""
        means = self.means[:, : variates.shape[1]]
        with np.errstate(divide="ignore"):
            return np.asarray(variates @ means.T - (means**2).sum(axis=1) / 2 + np.log(self.shares))

    def posterior(self, variates: Floats, prior: Floats) -> Floats:
        """Return the classes' probabilities, (n, classes)."""
        with np.errstate(divide="ignore"):
            groups = _softmax(self.log_densities(variates) + np.log(prior[self.owners]))
        return np.asarray(groups @ np.eye(len(prior))[self.owners])


class Separation(NamedTuple):
    """A scoring, with the regression behind it and what that regression saw."""

    scoring: GroupNormals
    fit: Fit
    sample: Sample
    variates: Floats


def _softmax(logs: Floats) -> Floats:
    terms = np.exp(logs - logs.max(axis=1, keepdims=True))
    return np.asarray(terms / terms.sum(axis=1, keepdims=True))


def _starting_scores(mass: Floats, theta: Floats | None) -> Floats:
    """Return scores that have mean 0 and are orthonormal under the groups' `mass`."""
    size = len(mass)
    if theta is None:  # Helmert contrasts, as in R; the result does not depend on the choice
        theta = np.diag(np.arange(1.0, size), -1)[:, :-1] - np.triu(np.ones((size, size - 1)))
    root = np.sqrt(mass)[:, None]
    return np.asarray(np.linalg.qr(np.column_stack([np.ones(size), theta]) * root)[0][:, 1:] / root)


def score_groups(
    sample: Sample,
    membership: Floats,
    owners: Ints,
    regress: Callable[[Sample], Fit],
    dimension: int | None,
    eps: float,
    theta: Floats | None = None,
) -> Separation:
    """Find the variates that best separate groups with this `membership` (n, groups)."""
    weights = np.ones(len(sample)) if sample.weights is None else sample.weights
    weights = weights / weights.sum()
    mass = np.maximum(weights @ membership, 1e-12)
    theta = _starting_scores(mass, theta)
    sample = replace(sample, y=np.ascontiguousarray((membership @ theta).T))
    fit = regress(sample)
    predicted = fit.predict(sample.x, None)
    _, values, vectors = np.linalg.svd(predicted * weights @ sample.y.T)
    count = min(int((values > eps).sum()), dimension or len(values))
    if not count:
        raise NoVariatesError
    values, vectors = np.minimum(values[:count], 1 - 1e-12), vectors[:count].T
    prior = np.asarray(np.bincount(owners, mass), float)
    rotation = vectors / np.sqrt(values * (1 - values))
    means = theta @ vectors * np.sqrt(values / (1 - values))
    scoring = GroupNormals(values, rotation, means, owners, mass / prior[owners], prior)
    return Separation(scoring, fit, sample, predicted.T @ rotation)


def deviance(solution: Separation, codes: Ints) -> float:
    """Return minus twice the log of the posterior of the true classes."""
    scoring = solution.scoring
    chances = scoring.posterior(solution.variates, scoring.prior)[np.arange(len(codes)), codes]
    return float(-2 * np.log(np.maximum(chances, 1e-300)).sum())


def responsibilities(solution: Separation, codes: Ints) -> Floats:
    """Return each row's probabilities (n, groups) over the subclasses of its own class."""
    logs = solution.scoring.log_densities(solution.variates)
    return _softmax(np.where(solution.scoring.owners == codes[:, None], logs, -np.inf))


def kmeans_start(x: Floats, codes: Ints, owners: Ints, rng: Any) -> Floats:
    """Split each class by k-means; return the membership (n, groups)."""
    from scipy.cluster.vq import kmeans, vq

    membership = np.zeros((len(codes), len(owners)))
    for code in np.unique(owners):
        rows, groups = (codes == code).nonzero()[0], (owners == code).nonzero()[0]
        points = x[:, rows].T
        distinct = np.unique(points, axis=0)
        centres = distinct[rng.permutation(len(distinct))[: len(groups)]]
        membership[rows, groups[vq(points, kmeans(points, centres)[0])[0]]] = 1
    return membership
