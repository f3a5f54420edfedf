"""The numbers that one fit sees."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, TypeAlias, cast

import numpy as np

from earthpy._core.arrays import Floats, Ints, read_only
from earthpy._core.grid.rows import Outline, Part
from earthpy._core.parts import Parts, Whole
from earthpy._core.terms import Kinds
from earthpy._rows.shape import Shape


@dataclass(frozen=True, slots=True)
class Sample:
    """``x`` is (predictors, n), ``y`` is (responses, n), and the rest are (n,).

    For a binomial pair, ``y`` is the share of successes in ``trials``. Only a sample that
    ``follows_r`` has rows of zero weight, and is fitted by rules that depend on the weights' unit.
    Where one number does not tell what happened in a row, ``outcome`` (any, n) has the whole of it.
    """

    x: Floats
    y: Floats
    weights: Floats | None = None
    offset: Floats | None = None
    trials: Floats | None = None
    kinds: Kinds = Kinds()
    forced: bool = False  # weights count even when they are all equal
    shape: Shape = Shape()
    follows_r: bool = True
    outcome: Floats | None = None

    def __len__(self) -> int:
        return self.y.shape[1]

    @property
    def observed(self) -> Floats:
        """What the loss reads."""
        return self.y if self.outcome is None else self.outcome

    @property
    def parts(self) -> Parts["Sample"]:
        """Itself, as the only part."""
        return Whole(self)

    @property
    def responses(self) -> int:
        """The number of responses."""
        return len(self.y)

    @property
    def ends(self) -> Floats:
        """Some values of each predictor, among them its least and greatest."""
        return self.x

    @property
    def outline(self) -> Outline:
        """What the grid search needs first."""
        return Outline.of(self.as_part(), self.kinds.factors)

    def as_part(self) -> Part:
        """Return the least-squares problem, as the grid search reads it."""
        return Part(read_only(self.x), self.target, self.prior_weights, self.forced)

    def take(self, rows: Ints) -> "Sample":
        """Return the `rows` at these positions."""
        vectors = (self.weights, self.offset, self.trials)
        weights, offset, trials = (v if v is None else v[rows] for v in vectors)
        x, y = read_only(self.x.take(rows, axis=1)), self.y.take(rows, axis=1)
        outcome = None if self.outcome is None else self.outcome.take(rows, axis=1)
        return replace(
            self, x=x, y=y, weights=weights, offset=offset, trials=trials, outcome=outcome
        )

    def with_columns(self, kept: list[int]) -> "Sample":
        """Return only these predictors."""
        kinds = (frozenset(k for k, j in enumerate(kept) if j in columns) for columns in self.kinds)
        return replace(
            self, x=self.x[kept], kinds=Kinds(*kinds), shape=self.shape.with_columns(kept)
        )

    @property
    def target(self) -> Floats:
        """What least squares fits: the responses less any offset."""
        return self.y if self.offset is None else self.y - self.offset

    @property
    def prior_weights(self) -> Floats | None:
        """The case weights times the trials."""
        if self.trials is None or self.weights is None:
            return self.weights if self.trials is None else self.trials
        return self.weights * self.trials

    @property
    def row_weights(self) -> Floats:
        """The prior weights, or ones."""
        weights = self.prior_weights
        return np.ones(len(self)) if weights is None else weights

    @property
    def least_squares_weights(self) -> Floats | None:
        """The prior weights as the search uses them: none if all equal."""
        return self._usable(self.prior_weights)

    @property
    def case_weights(self) -> Floats | None:
        """The same without the trials, which is what R scores a fold with."""
        return self._usable(self.weights)

    def _usable(self, weights: Floats | None) -> Floats | None:
        if weights is None or (weights.min() == weights.max() and not self.forced):
            return None
        return np.maximum(weights, weights.mean() / 1e8) if self.follows_r else weights


@dataclass(frozen=True, slots=True, kw_only=True)
class LabelledSample(Sample):
    """A part whose rows carry the ``labels`` (repeats, n) of their folds wherever they go."""

    labels: np.ndarray

    def take(self, rows: Ints) -> "LabelledSample":
        """Return the `rows` at these positions."""
        return replace(cast(LabelledSample, Sample.take(self, rows)), labels=self.labels[:, rows])


@dataclass(frozen=True)
class Scattered:
    """A sample whose rows lie in `parts`, where only sums over them can be had."""

    parts: Parts[Sample]
    kinds: Kinds
    responses: int
    shape: Shape = Shape()
    follows_r: ClassVar[bool] = False

    @cached_property
    def outline(self) -> Outline:
        """What the grid search needs first."""
        return self.parts.each(Sample.as_part).total(Outline.of, self.kinds.factors)

    def __len__(self) -> int:
        return self.outline.n

    @property
    def ends(self) -> Floats:
        """Each predictor's least and greatest value."""
        return np.column_stack([self.outline.x.low, self.outline.x.high])


AnySample: TypeAlias = Sample | Scattered


def sample_of(parts: Parts[Sample], kinds: Kinds, responses: int) -> AnySample:
    """Return the sample that has these `parts`."""
    return parts.part if isinstance(parts, Whole) else Scattered(parts, kinds, responses)
