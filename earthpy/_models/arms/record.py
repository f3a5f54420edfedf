"""The record of a mixture, and how it is fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from earthpy._arguments.rules import read_options
from earthpy._core.terms import evaluate
from earthpy._files.audit import require
from earthpy._files.layouts import bind
from earthpy._learners.mixing import Mixture, mix
from earthpy._pipeline import refit
from earthpy._pipeline.pipeline import fit_linear
from earthpy._records.record import EarthRecord
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError


@dataclass(frozen=True, slots=True)
class ArmsRecord:
    """``mixture`` is of the selected terms of ``base``; ``seed`` makes refits repeatable."""

    base: EarthRecord
    mixture: Mixture
    rss: float
    splits: int
    keep: int
    seed: int
    is_linear: bool
    random_state: int | None = None

    def __post_init__(self) -> None:
        shape = len(self.mixture.weights), len(self.base.fit.selected)
        require(self.mixture.members.shape == self.mixture.coefficients.shape == shape, "submodels")

    @property
    def combined(self) -> EarthRecord:
        """`base` with the mixture's coefficients, to predict from."""
        fit = replace(self.base.fit, coefficients=self.mixture.combined[:, None])
        return replace(self.base, fit=fit, cv=None, variance=None)


bind("arms", ArmsRecord)


def fit_arms(
    base: EarthRecord, is_linear: bool, splits: Any, keep: Any, random_state: Any
) -> ArmsRecord:
    """Mix the subsets of the selected terms of `base`."""
    splits, keep = check.whole("splits", splits, 1), check.whole("keep", keep, 1, 10_000)
    options = read_options({"random_state": random_state})
    sample = base.data.sample
    if len(sample.y) > 1:
        raise EarthValueError(f"arms needs one response, or two classes; got {len(sample.y)}.")
    if base.fit.family or not base.fit.selection.has_least_squares:
        raise EarthValueError(
            "arms mixes least-squares fits, so needs a model without glm=, loss= or monotone=."
        )
    matrix, generator = evaluate(base.fit.terms, sample.x).T, options.generator
    mixture = mix(matrix, sample.target[0], sample.least_squares_weights, splits, keep, generator)
    errors = (sample.target[0] - matrix @ mixture.combined) ** 2
    weights = sample.least_squares_weights
    rss = float(errors.sum() if weights is None else errors @ weights)
    seed = int(generator.permutation(1000)[0])
    return ArmsRecord(base, mixture, rss, splits, keep, seed, is_linear, options.seed)


def update_arms(arms: ArmsRecord, formula: str | None, changes: Mapping[str, Any]) -> ArmsRecord:
    """Mix again. The other `changes` go to the regression, or the earth model, underneath."""
    seed = arms.base.options.seed if arms.random_state is None else arms.random_state
    mixing = {"splits": arms.splits, "keep": arms.keep, "random_state": seed}
    rest = {name: value for name, value in changes.items() if name not in mixing}
    if arms.is_linear:
        known = ("data", "x", "y", "weights", "subset", "na_action", "level_order", *mixing)
        base = fit_linear(*refit.revise(arms.base, formula, rest, known))
    else:
        base = refit.update(arms.base, formula, False, rest) if formula or rest else arms.base
    return fit_arms(
        base, arms.is_linear, **{name: changes.get(name, mixing[name]) for name in mixing}
    )
