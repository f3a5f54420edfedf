"""The inner folds of boosting, which choose its degree and when it stops."""

import math

import numpy as np

from earthpy._core.arrays import Ints
from earthpy._held_out.folds import Folds, Split, listed_folds
from earthpy._rows.sample import Sample

_ENOUGH = 3000  # held-out rows
_MOST_FOLDS = 10  # in one repeat


def inner_folds(sample: Sample, is_classes: bool, seed: int, groups: Ints | None) -> list[Split]:
    """Deal the rows, or whole `groups`, into folds, and keep as many as hold out enough rows."""
    n = len(sample)
    groups = np.arange(n) if groups is None else groups
    _, firsts, groups, sizes = np.unique_all(groups)
    order = np.random.RandomState(seed).permutation(len(firsts))
    order = order[np.argsort(-sizes[order], kind="stable")]  # so that each fold has large ones
    if is_classes:
        order = order[np.lexsort(sample.y[:, firsts[order]])]
    count = min(4, len(firsts)) if n < 100_000 else min(10, len(firsts))
    folds = (order.argsort() % count)[groups]
    used = min(count, math.ceil(_ENOUGH * count / n))
    return [Split((folds != k).nonzero()[0], (folds == k).nonzero()[0]) for k in range(used)]


def fewer_folds(given: Folds, sample: Sample, is_classes: bool, seed: int) -> Folds:
    """Return the `given` folds, or a few that share out their groups if they have many."""
    is_plain = given.groups.min() >= 0 and (
        given.train is None or all(sum(map(len, split)) == len(sample) for split in given.splits())
    )
    if not is_plain or given.groups.max() < _MOST_FOLDS:
        return given
    each = (inner_folds(sample, is_classes, seed, groups) for groups in given.groups)
    return listed_folds((split for splits in each for split in splits), len(sample))
