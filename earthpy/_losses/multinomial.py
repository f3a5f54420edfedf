"""The deviance of classes whose probabilities sum to 1."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._design.response import Response
from earthpy._losses.deviance import Deviance
from earthpy._losses.families import EPS, Family
from earthpy._losses.loss import LossOptions, Point
from earthpy._support.problems import EarthValueError


@dataclass(frozen=True)
class Multinomial(Deviance):
    """Each class has a score, and the softmax makes probabilities of them.

    Adding to every score changes nothing, so each term's coefficients are held to a sum of zero.
    """

    @classmethod
    def refusals(cls, options: LossOptions) -> Iterator[str]:
        """Refuse what would treat the classes as separate responses."""
        if options.loss not in (None, cls.name):
            yield (
                "glm='multinomial' is always chosen by deviance, since one likelihood ties its "
                "classes together; leave loss out."
            )
        if options.wp:
            yield (
                "wp does not apply to glm='multinomial', whose classes share one likelihood; "
                "weight the rows instead."
            )
        yield from super().refusals(options)

    @classmethod
    def completed(cls, family: Family, responses: int) -> Family:
        """Make two classes one binomial response."""
        family = replace(family, name="binomial", link="logit") if responses == 1 else family
        return super().completed(family, responses)

    @classmethod
    def check_offset(cls, options: LossOptions) -> None:
        """Refuse it."""
        raise EarthValueError(
            "glm='multinomial' takes no offset: adding it to every class changes nothing."
        )

    def accept(self, y: Floats, response: Response) -> tuple[Floats, Response]:
        """Take classes, or their shares."""
        sums = y.sum(axis=0) if len(y) > 1 else 1.0
        if y.min() < 0 or y.max() > 1 or not np.allclose(sums, 1, rtol=0, atol=1e-8):
            name = response.variables[0].name
            raise EarthValueError(
                f"glm='multinomial' needs a response of classes, such as factor({name}), or "
                "columns of shares that sum to 1. For counts, give their shares, with the totals "
                "as weights."
            )
        return y, response

    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return the deviance, and each class's curvature as if the others were held."""
        eta = eta - eta.max(axis=0)
        total = (odds := np.exp(eta)).sum(axis=0)
        mean, values = odds / total, 2 * weights * y * (np.log(total) - eta)
        return Point(values, weights * (y - mean), weights * mean * (1 - mean), mean)

    def constant(self, y: Floats) -> Floats:
        """Return the saturated model's part."""
        return 2 * y * np.log(np.where(y > 0, y, 1))

    def directions(self, responses: int) -> Floats:
        """Return the difference of each pair of classes."""
        return np.array([a - b for a, b in itertools.combinations(np.eye(responses), 2)])

    def curvatures_along(self, point: Point, weights: Floats) -> Floats:
        """Return the product of each pair's probabilities."""
        assert point.shares is not None
        return np.array([weights * p * q for p, q in itertools.combinations(point.shares, 2)])

    def free_responses(self, responses: int) -> int:
        """Leave out the class that the others imply."""
        return responses - 1

    def anchor(self, hessian: Floats, strength: float) -> None:
        """Hold the sum of each term's coefficients."""
        np.einsum("krks->krs", hessian)[:] += strength / hessian.shape[1]

    def anchored(self, coefficients: Floats) -> Floats:
        """Make that sum zero."""
        return coefficients - coefficients.mean(axis=1, keepdims=True)

    def dispersion(self, squared_slopes: Floats, curvatures: Floats) -> float:
        """Pool the classes."""
        return float(squared_slopes.sum() / curvatures.sum())

    def start(self, mean: Floats) -> Floats:
        """Return the centred logs of the shares."""
        logs = np.log(np.where(mean > 0, mean, 1e-10))
        return logs - logs.mean()

    @property
    def plain_glm(self) -> None:
        """None, since no class can be fitted by itself."""

    def mean(self, eta: Floats) -> Floats:
        """Return the softmax. As in R, a probability is never quite 0 or 1."""
        with np.errstate(invalid="ignore"):
            odds = np.exp(eta - eta.max(axis=0))
        return np.clip(odds / odds.sum(axis=0), EPS, 1 - EPS)

    def mean_slopes(self, eta: Floats, response: int) -> Mapping[int, Floats]:
        """Return the softmax's slopes."""
        p = self.mean(eta)
        return {r: p[response] * ((r == response) - p[r]) for r in range(len(p))}

    def rising_sums(self, response: int, responses: int) -> Floats:
        """Return a class's score less each other's: its probability is 1 / sum(exp(-these))."""
        return np.eye(responses)[response] - np.delete(np.eye(responses), response, axis=0)

    def link_of(self, eta: Floats, response: int) -> Floats:
        """Return a class's log odds against all the others."""
        return np.asarray(eta[response] - np.logaddexp.reduce(np.delete(eta, response, axis=0)))

    def pivot(self, eta: Floats, response: int) -> Floats:
        """Take the log odds against the other classes, each counting by its share of them."""
        others = np.delete(eta, response, axis=0)
        odds = np.exp(others - others.max(axis=0))
        return np.insert(-odds / odds.sum(axis=0), response, 1.0, axis=0)

    def mean_limits(self, eta: Floats, half_widths: Floats) -> tuple[Floats, Floats]:
        """Map the limits of the log odds."""
        from scipy.special import expit, logit

        log_odds = logit(self.mean(eta))
        return expit(log_odds - half_widths), expit(log_odds + half_widths)

    def statsmodels_family(self) -> None:
        """Return None, since a class's probability is no function of one sum of terms."""

    def by_response(
        self, table: pd.DataFrame, response: Response, shared: Sequence[str] = ()
    ) -> pd.DataFrame:
        """Add the classes up into one row."""
        rules = dict.fromkeys(table, "sum") | dict.fromkeys(shared, "first")
        return table.groupby(np.array([response.variables[0].name] * len(table))).agg(rules)

    def values_of_means(self, y: Floats, mean: Floats, weights: Floats) -> Floats:
        """Return each class's share of each row's deviance."""
        with np.errstate(all="ignore"):
            return weights * (2 * y * np.log(np.where(y > 0, y, 1) / mean))

    @property
    def scored_family(self) -> Family:
        """The binomial, for each class against the rest."""
        return Family("binomial", "logit")
