"""What a fit minimises, as a function of each row's linear predictors.

Arrays are (responses, n), though ``y`` has more rows in some `Form`s. A loss is on the scale of a
deviance or a sum of squares, and its derivatives are halved: for least squares the slope is the
residual, and the curvature 1.

A new loss must give a ``name``, `Loss.at` and a line in `registry`. Every other method has the
answer that suits a smooth loss of separate numeric responses.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats, Ints
from earthpy._core.parts import Parts
from earthpy._design.response import Form, Response
from earthpy._losses.classes import class_codes
from earthpy._losses.comparison import Comparison, Scored
from earthpy._losses.families import Family
from earthpy._losses.words import Words


class Point(NamedTuple):
    """Weighted ``values`` less `Loss.constant`, the downhill ``slopes``, and the ``curvatures``."""

    values: Floats
    slopes: Floats
    curvatures: Floats
    shares: Floats | None = None  # of classes; each pair has the curvature -w p q
    # Where the loss's own parameters follow the fit: from terms' values to `Loss.taken_curvature`.
    coupling: Callable[[Floats], Any] | None = None


class Fitted(NamedTuple):
    """Some rows under a model. ``weights`` is (n,)."""

    y: Floats
    eta: Floats
    weights: Floats


class LossOptions(NamedTuple):
    """The options of `earth` that a loss may refuse."""

    loss: str | None
    glm: Family | None
    tau: tuple[float, ...] | None
    wp: tuple[float, ...] | None
    scale_y: bool | None
    varmod_method: str
    is_monotone: bool


class Loss(ABC):
    """A loss, with any ``tuning`` that it takes from the residuals."""

    name: ClassVar[str]
    words: ClassVar[Words] = Words("Loss", "Charged loss", "LossRatio", "GLossRatio")
    default_tau: ClassVar[tuple[float, ...] | None] = None  # None if it takes no tau
    is_quadratic: ClassVar[bool] = False  # so one least-squares search is exact, and GCV applies
    is_smooth: ClassVar[bool] = True  # the curvature does not hang on the row's own residual
    weighs_residuals: ClassVar[bool] = False  # its tuning is of them times the roots of the weights
    thresh_divisor: ClassVar[float] = 1.0  # the search goes on to gains of `thresh` over this
    spare_rows: ClassVar[int] = 0  # added to the `telling_rows` in the charge for a term
    strip: ClassVar[int] = 12288  # the most rows that Newton's method gives to `at` at once
    form: ClassVar[Form] = "plain"  # of the responses that it reads
    has_least_squares: ClassVar[bool] = True  # so that a linear predictor can be subtracted from y
    is_profiled: ClassVar[bool] = False  # it is `tuned` anew to every set of coefficients
    axis_names: ClassVar[Mapping[str, str]] = {}  # of its predictions by scale, if not the usual
    why_whole: ClassVar[str] = ""  # why it needs all the rows together, if it does
    family: Family | None = None

    # The options and responses that it accepts.

    @classmethod
    def of(
        cls, family: Family | None, tau: tuple[float, ...] | None, tuning: tuple[float, ...]
    ) -> Self:
        """Return the loss, from what the options or a saved model hold of it."""
        return cls()

    @classmethod
    def refusals(cls, options: LossOptions) -> Iterator[str]:
        """Yield a message for each of the `options` that makes no sense with this loss."""
        if options.tau and not cls.default_tau:
            yield "tau needs loss='quantile': any other loss fits a centre, which has no level."
        if options.glm:
            yield from cls._refusals_of_family(options.glm, options)
        if options.scale_y and not cls.is_quadratic:
            yield (
                f"scale_y does not apply to loss={cls.name!r}, since it makes sums of squares "
                "alike, and this is none; weight the responses with wp."
            )

    @classmethod
    def _refusals_of_family(cls, family: Family, options: LossOptions) -> Iterator[str]:
        yield (
            f"loss={cls.name!r} does not go with glm=, since a family brings its deviance as the "
            "loss. Leave one out, or use loss='deviance'."
        )

    @classmethod
    def completed(cls, family: Family, responses: int) -> Family:
        """Return `family` with the defaults that it has when this loss chooses the terms."""
        return family

    @classmethod
    def check_offset(cls, options: LossOptions) -> None:
        """Refuse an offset, or warn of it, if it would not do what is meant."""
        return

    @classmethod
    def quickest_order(cls, y: Floats) -> Ints | None:
        """Return an order of the rows in which its sums are quicker, if there is one."""
        return None

    def accept(self, y: Floats, response: Response) -> tuple[Floats, Response]:
        """Return the responses as they are fitted, or refuse them."""
        return y, response

    # Values and derivatives.

    @abstractmethod
    def at(self, y: Floats, eta: Floats, weights: Floats) -> Point:
        """Return what Newton's method needs. NumPy's warnings are the caller's to silence."""

    def constant(self, y: Floats) -> Floats | float:
        """Return the unweighted part of each value that `at` leaves out."""
        return 0.0

    def values(self, y: Floats, eta: Floats, weights: Floats) -> Floats:
        """Return each row's weighted loss."""
        with np.errstate(all="ignore"):
            return self.at(y, eta, weights).values + weights * self.constant(y)

    def noise(self, y: Floats, eta: Floats, weights: Floats) -> Floats:
        """Return the size of each row's loss, by which a gain is judged to be large or small."""
        return self.values(y, eta, weights)

    def apart(self, y: Floats, sizes: Sequence[int]) -> Floats:
        """Return `y` such that no run of rows, of these `sizes`, has a say in another's values."""
        return y

    def taken_curvature(self, coupling: Any) -> Floats:
        """Return the terms' curvature that its own parameters take, from a summed coupling."""
        return np.asarray(coupling)

    def directions(self, responses: int) -> Floats:
        """Return directions d (any, responses) such that a row's Hessian is a sum of c d d'."""
        return np.eye(responses)

    def curvatures_along(self, point: Point, weights: Floats) -> Floats:
        """Return each row's c for each of the `directions`."""
        return point.curvatures

    def free_responses(self, responses: int) -> int:
        """Return how many of a term's coefficients can change the loss."""
        return responses

    def free_parameters(self, terms: int) -> int:
        """Return how many numbers a model of so many `terms` estimates, for each response."""
        return terms

    def telling_rows(self, n: int, mean: Floats) -> float:
        """Return how many of `n` rows tell the fit anything, given the responses' `mean`."""
        return n

    def saturated(self, y: Floats, weights: Floats) -> float:
        """Return the log likelihood at which the loss is 0, for a model of no plain `form`."""
        return 0.0

    def anchor(self, hessian: Floats, strength: float) -> None:
        """Give `hessian` (terms, responses, terms, responses) a curvature wherever it has none.

        This holds still any combination of the coefficients that does not change the loss.
        """
        return

    def anchored(self, coefficients: Floats) -> Floats:
        """Return `coefficients` (terms, responses) without the part that `anchor` holds still."""
        return coefficients

    def dispersion(self, squared_slopes: Floats, curvatures: Floats) -> float:
        """Return what a useless coefficient gains on average, from each response's two sums."""
        return float(np.mean(squared_slopes / curvatures))

    @property
    def ridge(self) -> float:
        """The penalty on the square of a term's typical effect."""
        return 0.0

    # Its start, and the parameters that it has of its own.

    def start(self, mean: Floats) -> Floats:
        """Return an intercept for each response's `mean`."""
        return mean

    def suited_to(self, y: Parts[Floats]) -> Self:
        """Return the loss, ready for any wild values among the responses `y`."""
        return self

    def spreads(self, deviations: Floats) -> Floats:
        """Return how widely the responses spread, given their standard `deviations`."""
        return deviations

    def with_scales(self, scales: tuple[float, ...]) -> Self:
        """Return the loss tuned to residuals of these `scales`, if its tuning is a scale."""
        return self

    @property
    def tuning(self) -> tuple[float, ...]:
        """The numbers that `tuned` sets."""
        return ()

    def tuned(self, rows: Parts[Fitted]) -> Self:
        """Return the loss as it suits the residuals of these `rows`."""
        return self

    def with_tuning(self, tuning: tuple[float, ...]) -> Self:
        """Return it with this `tuning`, if it `is_profiled`."""
        return self

    def absorbing(self, intercept: Floats) -> Self | None:
        """Return it with parameters that stand in for an `intercept`, if it has such."""
        return None

    def distance(self, other: Self) -> float:
        """Return how far the tuning is from the `other`'s, in logs."""
        return float(np.abs(np.log(np.divide(self.tuning, other.tuning))).max())

    @property
    def has_uneven_rows(self) -> bool:
        """Whether some rows may hold nearly all the loss, and yet the others matter as much."""
        return False

    def slight_curvature(self, y: Floats) -> float:
        """Return the curvature of the least telling rows of `y`, where rows are uneven in that."""
        return np.inf

    # How a fit is finished.

    def sharpenings(self) -> Sequence[Self]:
        """Return losses ever nearer to `values`, if `at` rounds off a corner of those."""
        return ()

    @property
    def plain_glm(self) -> Family | None:
        """The family, if the least loss is that of an ordinary GLM of each response."""
        return None

    def polished(
        self, basis: Callable[[], Floats], target: Floats, weights: Floats, coefficients: Floats
    ) -> Floats:
        """Improve on Newton's `coefficients` for a few rows, whose terms' values `basis` gives."""
        return coefficients

    def finished(self) -> Self:
        """Return the loss without what `suited_to` added for the sake of the search."""
        return self

    def correction(self, training: Fitted, held_out: Fitted) -> Floats:
        """Return what to add to the intercepts of a fit that was stopped short of its minimum."""
        totals = self.balance_totals(training)
        return np.zeros(len(training.eta)) if totals is None else self.balancing(totals)

    def balance_totals(self, rows: Fitted) -> Floats | None:
        """Return the sums (any, responses) that `balancing` needs, if it has a rule for that."""
        return None

    def balancing(self, totals: Floats) -> Floats:
        """Return what to add to the intercepts, given the `balance_totals` of all the rows."""
        return np.zeros(totals.shape[1])

    def imitation(self, taught: Fitted) -> "tuple[Loss, Floats, Floats] | None":
        """Return a loss, responses and weights, whose least is at the `taught` linear predictors.

        None means least squares on those, with this loss's curvature for weights.
        """
        return None

    # What a prediction means.

    @property
    def is_sorted(self) -> bool:
        """Whether each row's sums of terms are put in rising order to be its linear predictors."""
        return False

    def mean(self, eta: Floats) -> Floats:
        """Return the predictions on the response's scale: the inverse of the link."""
        return eta

    def mean_by_column(self, losses: Sequence[Self]) -> Callable[[Floats], Floats]:
        """Return `mean` for an `eta` with a column from each of these `losses` of its own kind."""
        return self.mean

    def mean_slopes(self, eta: Floats, response: int) -> Mapping[int, Floats | float]:
        """Return the slope of one response's `mean` in each linear predictor that it reads."""
        return {response: 1.0}

    def rising_sums(self, response: int, responses: int) -> Floats:
        """Return weighted sums (any, responses) of `eta` whose rise makes one `mean` rise."""
        return np.eye(responses)[response][None]

    def link_of(self, eta: Floats, response: int) -> Floats:
        """Return the one quantity on which a response's `mean` depends: its linear predictor."""
        return np.asarray(eta[response])

    def pivot(self, eta: Floats, response: int) -> Floats:
        """Return the slopes, in `eta`, of the quantity whose limits give those of one `mean`."""
        return np.eye(len(eta))[response][:, None] + np.zeros(eta.shape)

    def mean_limits(self, eta: Floats, half_widths: Floats) -> tuple[Floats, Floats]:
        """Return the limits of the `mean`, given those of each response's `pivot`."""
        return eta - half_widths, eta + half_widths

    def statsmodels_family(self) -> Any:
        """Return a new statsmodels family that describes each response by itself, or None."""
        return None

    # What reports say of it.

    @property
    def label(self) -> str:
        """Its name, with any family's."""
        return self.name

    def facts(self) -> dict[str, str]:
        """Return its settings and parameters, for a summary."""
        return {}

    def parameters(self) -> dict[str, tuple[float, ...]]:
        """Return the parameters of which each response has one, as columns for a table."""
        return {}

    def by_response(
        self, table: pd.DataFrame, response: Response, shared: Sequence[str] = ()
    ) -> pd.DataFrame:
        """Label a `table` with a row for each response. Its `shared` columns are not amounts."""
        return table.set_axis(list(response.names))

    def values_of_means(self, y: Floats, mean: Floats, weights: Floats) -> Floats:
        """Do as `values`, for predictions on the response's scale."""
        return self.values(y, mean, weights)

    def scores(self, y: Floats, mean: Floats, weights: Floats) -> dict[str, float]:
        """Return what the predictions of new rows are judged by, over all the responses."""
        return {"Loss": float(self.values(y, mean, weights).sum())}

    def fold_scores(
        self, trained: Parts[Fitted], tested: Parts[Fitted], everything: Parts[Fitted]
    ) -> dict[str, float]:
        """Return what a fold is judged by in place of R's statistics, which need least squares."""
        return {}

    @property
    def scored_family(self) -> Family | None:
        """The binomial or Poisson family, if any, by which R's statistics judge held-out rows."""
        return None

    def estimator_score(self, y: Any, predicted: Floats, weights: Any) -> float:
        """Return a scikit-learn regressor's score, of arrays as scikit-learn has them."""
        from sklearn.metrics import r2_score

        return float(r2_score(y, predicted, sample_weight=weights))

    # What `validate` asks of it.

    def exposure(self, offset: Floats) -> Floats | None:
        """Return the exposure that an `offset` stands for, if it multiplies the mean."""
        return None

    def amount_variances(self, y: Floats, mean: Floats, weights: Floats) -> Floats:
        """Return an estimate of the variance of each weighted response, good for sums of rows."""
        return (weights * (y - mean)) ** 2

    def comparisons(self, rows: Scored) -> dict[str, Comparison]:
        """Return what happened and what was predicted, by response, for lift and Lorenz curves."""
        weights, exposure = rows.weights, rows.exposure
        return {
            name: Comparison(
                y, mean, mean / exposure, weights, exposure,
                None if rows.are_shares else self.amount_variances(y, mean, weights),
            )
            for name, y, mean in zip(rows.names, rows.y, rows.mean, strict=True)
        }  # fmt: skip

    def calibrations(self, rows: Scored) -> dict[str, Comparison]:
        """Return amounts whose actual and expected sums agree in any group, if the fit is true."""
        return self.comparisons(rows)

    def validation_scores(self, rows: Scored) -> dict[str, dict[str, float]]:
        """Return the scores of each of the `comparisons`. A weight counts as repeats."""
        values = self.values_of_means(rows.y, rows.mean, np.ones(len(rows.weights)))
        means = np.average(values, axis=1, weights=rows.weights).tolist()
        each = zip(self.comparisons(rows).items(), means, strict=True)
        return {name: {"deviance": mean} | found.scores() for (name, found), mean in each}

    def overall_scores(self, rows: Scored, each: dict[str, dict[str, float]]) -> dict[str, float]:
        """Return the scores of several responses together, given those of `each`."""
        table = pd.DataFrame(each).T
        scores = {"deviance": float(table["deviance"].sum(skipna=False))}
        if rows.are_shares:
            scores |= table[["gini", "normalized_gini", "auc", "ks"]].mean().to_dict()
            scores["brier"] = float(table["brier"].sum())
        if rows.are_shares and np.allclose(rows.y.sum(axis=0), 1):
            right = rows.y[class_codes(rows.mean), np.arange(len(rows.weights))]
            scores["accuracy"] = float(np.average(right, weights=rows.weights))
        return scores
