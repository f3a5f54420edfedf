"""What steers the forward pass."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from earthpy._core.extremes import Bulks
from earthpy._core.terms import Kinds, Term

# R takes a column for new if the model leaves this sum of squares of it, in the data's own units.
LEAST_NEW = 0.01


class Resumed(NamedTuple):
    """A model to carry on from, whose residuals are the responses. Gains are in their units.

    Such a pass is not R's, and has none of its quirks. It stops at a step that gains less than
    ``least_gain``, or than ``thresh`` of all that the model has explained. No more counts as
    explained than ``most_explained`` times what is left, where a few rows may decide it.
    """

    terms: tuple[Term, ...]  # the intercept first
    null_loss: float  # of the intercept alone
    loss: float  # of the terms
    least_gain: float | None  # None for R's rule, when the responses are the data's own
    knot_charge: float = 0.0  # by which a pair of hinges must beat the straight line
    most_explained: float | None = None
    most_left: float = math.inf  # known from outside, if the responses hold the fit too


class Offer(NamedTuple):
    """A candidate for a step. A judge has ``gain`` and ``charge`` as shares of the total."""

    parent: Term
    column: int
    cut: float | None  # None for the linear candidate
    paired: bool  # the knot comes with a new linear column
    gain: float
    charge: float = 0.0  # by which it must beat the others


# Given the model's terms, the offers and a way to their terms, it returns the best with its gain.
Judge: TypeAlias = Callable[[list[Term], list[Offer], Callable[[Offer], list[Term]]], Offer | None]


@dataclass(frozen=True, slots=True)
class ForwardSettings:
    """R's forward options, with the defaults that depend on the data filled in."""

    degree: int = 1
    nk: int = 21
    penalty: float = 2.0
    thresh: float = 0.001
    minspan: int = 0
    endspan: int = 0
    adjust_endspan: float = 2.0
    newvar_penalty: float = 0.0
    fast_k: int | None = None
    fast_beta: float = 1.0
    fast_h: int = 1
    linpreds: frozenset[int] = frozenset()
    auto_linpreds: bool = True
    allowed: Callable[[Term, int], bool] | None = None  # (parent, predictor)
    kinds: Kinds = Kinds()
    cache_bytes: int = 8 << 30
    n_jobs: int | None = None
    knot_grid: int | None = None
    resumed: Resumed | None = None
    judge: Judge | None = None  # of a resumed pass whose fits are constrained
    knots: tuple[tuple[int, tuple[float, ...]], ...] = ()  # on a grid: some predictors' only knots
    follows_r: bool = True  # whose margin between weighted gains depends on the unit of y
    least_new: float = LEAST_NEW  # or 0, for tests that have no unit
    bulks: Bulks = field(default_factory=dict)  # none in R's model
