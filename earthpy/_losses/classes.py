"""How well predicted probabilities fit the true classes."""

import math
from dataclasses import dataclass

import numpy as np

from earthpy._core.arrays import Floats, Ints

Z95 = 1.959964  # standard errors in 95% limits


def count_pairs(predicted: Ints, true: Ints, classes: int) -> Ints:
    """Count rows by predicted and true class."""
    return np.bincount(predicted * classes + true, minlength=classes**2).reshape(classes, classes)


def class_codes(values: Floats, thresh: float = 0.5) -> Ints:
    """Return the largest of several responses in each row, or whether one is above `thresh`."""
    return values.argmax(axis=0) if len(values) > 1 else (values[0] > thresh).astype(int)


def class_scores(
    y: Floats, mean: Floats, weights: Floats, are_probabilities: bool
) -> dict[str, float]:
    """Return the accuracy, the AUC, and for probabilities the log loss, of one response or classes.

    With several classes, the AUC is the mean of each one's against the rest, and the
    probabilities are first scaled to sum to 1.
    """
    true = class_codes(y)
    scores = {"Accuracy": float(np.average(class_codes(mean) == true, weights=weights))}
    if are_probabilities and len(y) > 1:
        mean = mean / mean.sum(axis=0)
    each = [
        Ranked.of(p, weights * is_class, weights * (1 - is_class)).auc
        for p, is_class in zip(mean, y, strict=True)
    ]
    known = [auc for auc in each if not math.isnan(auc)]
    scores["AUC"] = float(np.mean(known)) if known else math.nan
    if are_probabilities:
        both = mean if len(y) > 1 else np.vstack([1 - mean, mean])
        with np.errstate(all="ignore"):
            scores["Log loss"] = float(
                np.average(-np.log(both[true, np.arange(len(true))]), weights=weights)
            )
    return scores


_MOST_RANKED = 65_536


@dataclass(frozen=True, slots=True)
class Ranked:
    """The successes and failures at each of the rising `levels` of probability."""

    levels: Floats
    successes: Floats
    failures: Floats

    @classmethod
    def of(cls, predicted: Floats, successes: Floats, failures: Floats) -> "Ranked":
        """Tally some rows."""
        levels, rank = np.unique(predicted, return_inverse=True)
        return cls(levels, np.bincount(rank, successes) * 1.0, np.bincount(rank, failures) * 1.0)

    def __add__(self, other: "Ranked") -> "Ranked":
        levels = np.append(self.levels, other.levels)
        if len(levels) > _MOST_RANKED:  # then log odds within 1/512 tie, which bounds the size
            with np.errstate(all="ignore"):
                levels = 1 / (1 + np.exp(-np.round(512 * np.log(levels / (1 - levels))) / 512))
        counts = (
            np.append(self.successes, other.successes),
            np.append(self.failures, other.failures),
        )
        return Ranked.of(levels, *counts)

    @property
    def auc(self) -> float:
        """The chance that a success is ranked above a failure, ties counting half."""
        pairs, below = self.successes.sum() * self.failures.sum(), self.failures.cumsum()
        return float(self.successes @ (below - self.failures / 2) / pairs) if pairs else math.nan

    @property
    def ks(self) -> float:
        """Kolmogorov and Smirnov's statistic: the widest gap between the two running shares."""
        successes, failures = self.successes.cumsum(), self.failures.cumsum()
        if not successes[-1] * failures[-1]:
            return math.nan
        return float(np.abs(successes / successes[-1] - failures / failures[-1]).max())


def wilson_limits(y: Floats, weights: Floats, groups: Ints) -> tuple[Floats, Floats]:
    """Return Wilson's 95% limits for the weighted mean of the shares `y` in each group."""
    total = np.bincount(groups, weights)
    share = np.clip(np.bincount(groups, weights * y) / total, 0, 1)
    # Shares have their weights as trials. Weighted single trials count for fewer than they are.
    n = total if (y % 1).any() else total**2 / np.bincount(groups, weights**2)
    middle = share + Z95**2 / n / 2
    half = Z95 * np.sqrt((share * (1 - share) + Z95**2 / n / 4) / n)
    lwr, upr = (np.clip((middle + side * half) / (1 + Z95**2 / n), 0, 1) for side in (-1, 1))
    return lwr, upr
