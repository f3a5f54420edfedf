"""Prediction limits from the order statistics of held-out residuals."""

import math
from dataclasses import dataclass

import numpy as np

from earthpy._core.arrays import Floats
from earthpy._core.parts import Parts, Span, Whole
from earthpy._core.ranks import order_statistics
from earthpy._held_out.predictions import HeldOut, mean_of_known
from earthpy._support.problems import EarthValueError, warn
from earthpy._uncertainty.variance import Variance, spread_of

SPREAD_METHODS = ("const", "lm", "rlm", "earth", "gam")  # those of `calibrate_held_out`
_KEPT = 1000


@dataclass(frozen=True, slots=True)
class Calibration:
    """The signed, scaled residuals at some ``ranks`` from 1 to n: all of them, when n is small."""

    ranks: Floats
    scores: Floats

    def limits(self, predicted: Floats, scale: Floats | float, level: float) -> dict[str, Floats]:
        """Return fit, lwr and upr. A new residual is as likely to take any rank from 1 to n + 1."""
        n = len(self.ranks) and int(self.ranks[-1])
        rank = math.floor((n + 1) * (1 - level) / 2 + 1e-9)
        if rank < 1:
            raise EarthValueError(
                f"A conformal interval with level={level:g} needs at least "
                f"{math.ceil(2 / (1 - level) - 1 - 1e-9):,} held-out rows, and there are {n:,}. "
                "Lower level, or use interval='pint'."
            )
        low, high = np.interp([rank, n + 1 - rank], self.ranks, self.scores)
        return {"fit": predicted, "lwr": predicted + low * scale, "upr": predicted + high * scale}


def scaled(residuals: Floats, sd: Floats | float) -> Floats:
    """Return the scores of held-out `residuals`. An exact fit has an `sd` of zero."""
    return residuals / np.maximum(sd, np.finfo(float).tiny)


def calibrate_folds(held_out: Parts[HeldOut], variance: Variance | None) -> Calibration:
    """Calibrate on the out-of-fold residuals of the rows that have weight."""
    return _order_statistics(held_out.each(_scores, variance))


def _scores(rows: HeldOut, variance: Variance | None) -> Floats:
    # The mean over repeats is nearer the whole model than one fold's prediction is.
    sample, predicted = rows.sample, mean_of_known(rows.predicted[:, 0])
    scores = scaled(sample.y - predicted, variance.sd(sample.x, predicted) if variance else 1.0)
    return scores if sample.weights is None else np.where(sample.weights > 0, scores, np.nan)


def has_conformal_limits(responses: int, family: object, method: str) -> bool:
    """Tell whether held-out residuals can give limits, and warn if a `method` was asked in vain."""
    if responses == 1 and not family:
        return True
    if method != "const":
        warn("varmod_method has no effect: limits need one response and no glm. Leave it out.")
    return False


def calibrate_held_out(y: Floats, predicted: Floats, method: str) -> tuple[Variance, Calibration]:
    """Model the errors of any model from its held-out predictions, and calibrate on them."""
    spread = spread_of(y, predicted, method)
    return spread, calibrate(scaled(y - predicted, spread.sd(predicted[None], predicted)))


def held_out_limits(
    spread: Variance | None, calibration: Calibration | None, predicted: Floats, level: float
) -> dict[str, Floats]:
    """Return fit, lwr and upr from what `calibrate_held_out` gave, if it was called."""
    if spread is None or calibration is None:
        raise EarthValueError("interval='conformal' needs a model of one response, without glm=.")
    return calibration.limits(predicted, spread.sd(predicted[None], predicted), level)


def calibrate(scores: Floats) -> Calibration:
    """Keep the order statistics of `scores`, in which NaN marks an untested row."""
    return _order_statistics(Whole(np.append(scores, np.nan)[None]))  # there may be none


def _order_statistics(scores: Parts[Floats]) -> Calibration:
    span = scores.total(Span.of)
    n = int(span.count[0])
    outer = (
        np.geomspace(1, max(1, n / 2), _KEPT).round() if n > 2 * _KEPT else np.arange(1.0, n + 1)
    )
    ranks = np.union1d(outer, n + 1 - outer)
    return Calibration(ranks, order_statistics(scores, span, [ranks.astype(np.int64) - 1])[0])
