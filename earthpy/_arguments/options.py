"""The options of `earth`, frozen, and the defaults that follow from one another."""

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from earthpy._design.collation import LevelOrder
from earthpy._design.unseen import Unseen
from earthpy._losses.families import Family
from earthpy._losses.loss import Loss, LossOptions
from earthpy._losses.registry import kind_of_loss, make_loss
from earthpy._support.portable import Portable

PruneMethod: TypeAlias = Literal["backward", "none", "exhaustive", "forward", "seqrep", "cv"]
VarmodMethod: TypeAlias = Literal[
    "none", "const", "lm", "rlm", "earth", "gam", "power", "power0",
    "x.lm", "x.rlm", "x.earth", "x.gam",
]  # fmt: skip
NaAction: TypeAlias = Literal["fail", "omit", "model"]
Extrapolate: TypeAlias = Literal["linear", "clamp", "warn"]
Signs: TypeAlias = int | tuple[tuple[Any, int], ...]  # for every response, or for some by name


@dataclass(frozen=True)
class RunOptions:
    """How work is run: its chance, threads, memory and reports."""

    random_state: Any = None
    r_seed: int | None = None
    trace: float = 0
    n_jobs: int | None = None
    progress: bool | None = None
    cache_gb: float = 4.0

    @property
    def generator(self) -> Any:
        """The NumPy generator that `random_state` means. None is the global one, as in sklearn."""
        state = self.random_state
        if isinstance(state, int):
            return np.random.RandomState(state)
        return np.random if state is None else state

    def draw_seed(self) -> int:
        """Return a seed from `generator`, for work that must be repeatable by itself."""
        return int.from_bytes(self.generator.bytes(4))

    @property
    def seed(self) -> int | None:
        """`random_state` as it can be kept: a generator's state moves on."""
        return self.random_state if isinstance(self.random_state, int) else None


@dataclass(frozen=True)
class ShapeOptions:
    """What the user knows of the model's form."""

    monotone: tuple[tuple[str | int, Signs], ...] | None = None
    knots: tuple[tuple[str | int, tuple[float, ...]], ...] | None = None
    keep: tuple[str | int, ...] | None = None
    interactions: tuple[tuple[str | int, ...], ...] | None = None


@dataclass(frozen=True)
class FitOptions(RunOptions, ShapeOptions):
    """What is minimised, and within which shape."""

    wp: tuple[float, ...] | None = None
    glm: Family | None = None
    bpairs: bool | None = None
    loss: str | None = None
    tau: tuple[float, ...] | None = None
    scale_y: bool | None = None

    @property
    def loss_kind(self) -> type[Loss]:
        """The loss that chooses the terms: `loss`, or its default for this family."""
        default = "deviance" if self.glm and self.monotone else "squared"
        return kind_of_loss(self.loss or default, self.glm)

    @property
    def is_by_newton(self) -> bool:
        """Whether subsets must be fitted one by one, for another loss or under constraints."""
        return not self.loss_kind.is_quadratic or bool(self.monotone)

    @property
    def quantiles(self) -> tuple[float, ...] | None:
        """`tau`, or the loss's default."""
        return self.tau or self.loss_kind.default_tau

    def family_for(self, responses: int) -> Family | None:
        """Return the family, with the defaults that the loss gives it."""
        return self.glm and self.loss_kind.completed(self.glm, responses)

    def loss_with(self, family: Family | None) -> Loss:
        """Return what the last coefficients minimise under this `family`, not yet tuned."""
        return make_loss(self.loss_kind.name, family, self.quantiles)


@dataclass(frozen=True)
class SearchOptions(FitOptions):
    """How earth finds its terms and prunes them."""

    degree: int = 1
    nk: int | None = None
    penalty: float | None = None
    thresh: float = 0.001
    minspan: int = 0
    endspan: int = 0
    adjust_endspan: float = 2.0
    newvar_penalty: float = 0.0
    fast_k: int | None = None
    fast_beta: float = 1.0
    fast_h: int = 1
    linpreds: bool | tuple[str | int, ...] = False
    auto_linpreds: bool = True
    allowed: Portable | None = None
    knot_grid: int | None = None
    cubic: bool = False
    extrapolate: Extrapolate = "linear"
    pmethod: PruneMethod = "backward"
    nprune: int | None = None
    force_weights: bool = False
    force_xtx_prune: bool = False

    @property
    def grid_size(self) -> int | None:
        """The knots of the search's grid, if it has one. Given knots need one."""
        return self.knot_grid or (255 if self.knots else None)

    @property
    def gcv_penalty(self) -> float:
        """`penalty`, or its default for this degree."""
        return (3.0 if self.degree > 1 else 2.0) if self.penalty is None else self.penalty

    def slots(self, predictors: int) -> int:
        """Return `nk`, or its default for this many predictors."""
        return self.nk or min(200, max(20, 2 * predictors)) + 1


@dataclass(frozen=True)
class FoldOptions(RunOptions):
    """Random folds."""

    nfold: int = 0
    ncross: int | None = None
    stratify: bool = True


@dataclass(frozen=True)
class VarianceOptions(RunOptions):
    """The variance model."""

    varmod_method: VarmodMethod = "none"
    varmod_exponent: float = 1.0
    varmod_conv: float = 1.0
    varmod_clamp: float = 0.1
    varmod_minspan: int = -3


@dataclass(frozen=True)
class Options(SearchOptions, FoldOptions, VarianceOptions):
    """Every option of `earth` that is not data. A stage should ask only for the group it reads."""

    na_action: NaAction = "fail"
    group_levels: bool = False
    keepxy: bool = False
    use_beta_cache: bool = True
    get_leverages: bool = True
    exhaustive_tol: float = 1e-10
    unseen: Unseen = "fail"
    frequency_weights: bool = False
    level_order: LevelOrder | None = None

    @property
    def for_loss(self) -> LossOptions:
        """The options that a loss may refuse."""
        return LossOptions(
            self.loss, self.glm, self.tau, self.wp, self.scale_y, self.varmod_method,
            bool(self.monotone),
        )  # fmt: skip

    @property
    def is_r_model(self) -> bool:
        """Whether the fit is one that R has. Only then does it keep R's quirks."""
        new = (self.grid_size, self.keep, self.group_levels, self.cubic, self.fast_h > 1)
        is_extended = any(new) or self.interactions is not None or self.na_action == "model"
        return not (is_extended or self.is_by_newton)

    @property
    def as_linear(self) -> "Options":
        """The same, for a plain regression that keeps a straight line in every predictor."""
        return replace(self, linpreds=True, pmethod="none", penalty=0.0)

    def changed(self) -> dict[str, Any]:
        """Return the options that differ from their defaults."""
        values = {name: getattr(self, name) for name in DEFAULTS}
        return {name: value for name, value in values.items() if value != DEFAULTS[name]}


# In the order in which a summary prints a call.
_NAMES = """wp na_action glm degree nk penalty thresh minspan endspan adjust_endspan newvar_penalty
fast_k fast_beta fast_h linpreds auto_linpreds allowed scale_y group_levels cubic
extrapolate pmethod nprune nfold ncross stratify random_state r_seed varmod_method
varmod_exponent varmod_conv varmod_clamp varmod_minspan trace n_jobs progress cache_gb
keepxy use_beta_cache force_weights force_xtx_prune get_leverages exhaustive_tol unseen
bpairs knot_grid loss tau frequency_weights monotone knots keep interactions level_order"""
OPTION_NAMES = tuple(_NAMES.split())
DEFAULTS = {name: getattr(Options, name) for name in OPTION_NAMES}
