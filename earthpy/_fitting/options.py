"""The options of `earth`, checked once and then frozen."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any, Literal, TypeAlias, get_args

import numpy as np

from earthpy._core.settings import ForwardSettings
from earthpy._core.terms import Kinds, Term, degree
from earthpy._design.collation import LevelOrder
from earthpy._design.unseen import Unseen
from earthpy._fitting.glm.families import Family, read_family
from earthpy._fitting.loss.losses import LossName
from earthpy._fitting.shape import Shape
from earthpy._support import checks as check
from earthpy._support.portable import Portable
from earthpy._support.problems import EarthTypeError, EarthValueError, listing, suggestion

PruneMethod: TypeAlias = Literal["backward", "none", "exhaustive", "forward", "seqrep", "cv"]
VarmodMethod: TypeAlias = Literal[
    "none", "const", "lm", "rlm", "earth", "gam", "power", "power0",
    "x.lm", "x.rlm", "x.earth", "x.gam",
]  # fmt: skip
NaAction: TypeAlias = Literal["fail", "omit", "model"]
Extrapolate: TypeAlias = Literal["linear", "clamp", "warn"]

MAX_NK, MAX_DEGREE, MAX_GRID = 5000, 30, 4095
RIDGE = 0.02  # as if a term's typical effect on the log odds were normal, with an sd of 7


@dataclass(frozen=True, slots=True)
class Options:
    """Every option of `earth` that is not data. `earth` documents them."""

    wp: tuple[float, ...] | None = None
    na_action: NaAction = "fail"
    glm: Family | None = None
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
    scale_y: bool | None = None
    group_levels: bool = False
    cubic: bool = False
    extrapolate: Extrapolate = "linear"
    pmethod: PruneMethod = "backward"
    nprune: int | None = None
    nfold: int = 0
    ncross: int | None = None
    stratify: bool = True
    random_state: Any = None
    r_seed: int | None = None
    varmod_method: VarmodMethod = "none"
    varmod_exponent: float = 1.0
    varmod_conv: float = 1.0
    varmod_clamp: float = 0.1
    varmod_minspan: int = -3
    trace: float = 0
    n_jobs: int | None = None
    progress: bool | None = None
    cache_gb: float = 4.0
    keepxy: bool = False
    use_beta_cache: bool = True
    force_weights: bool = False
    force_xtx_prune: bool = False
    get_leverages: bool = True
    exhaustive_tol: float = 1e-10
    unseen: Unseen = "fail"
    bpairs: bool | None = None
    knot_grid: int | None = None
    loss: LossName | None = None
    tau: tuple[float, ...] | None = None
    frequency_weights: bool = False
    monotone: tuple[tuple[str | int, int], ...] | None = None
    knots: tuple[tuple[str | int, tuple[float, ...]], ...] | None = None
    keep: tuple[str | int, ...] | None = None
    interactions: tuple[tuple[str | int, ...], ...] | None = None
    level_order: LevelOrder | None = None

    @property
    def loss_name(self) -> LossName:
        """`loss`, or its default for this family."""
        is_own = self.glm and (self.glm.is_multinomial or self.monotone)
        return self.loss or ("deviance" if is_own else "squared")

    @property
    def is_by_newton(self) -> bool:
        """Whether subsets must be fitted one by one, for another loss or under constraints."""
        return self.loss_name != "squared" or bool(self.monotone)

    @property
    def grid_size(self) -> int | None:
        """The knots of the search's grid, if it has one. Given knots need one."""
        return self.knot_grid or (255 if self.knots else None)

    @property
    def quantiles(self) -> tuple[float, ...] | None:
        """`tau`, or its default if the loss is a quantile's."""
        return self.tau or ((0.5,) if self.loss == "quantile" else None)

    def family_for(self, responses: int) -> Family | None:
        """Return the family, with its default ridge. Two classes are one binomial response."""
        family = self.glm
        if family and family.is_multinomial and responses == 1:
            family = replace(family, name="binomial", link="logit")
        if (
            family
            and family.is_probability
            and family.ridge is None
            and self.loss_name != "squared"
        ):
            family = replace(family, ridge=RIDGE)
        return family

    @property
    def gcv_penalty(self) -> float:
        """`penalty`, or its default for this degree."""
        return (3.0 if self.degree > 1 else 2.0) if self.penalty is None else self.penalty

    @property
    def generator(self) -> Any:
        """The NumPy generator that `random_state` means. None is the global one, as in sklearn."""
        state = self.random_state
        return (
            np.random
            if state is None
            else np.random.RandomState(state)
            if isinstance(state, int)
            else state
        )

    @property
    def seed(self) -> int | None:
        """`random_state` as it can be kept: a generator's state moves on."""
        return self.random_state if isinstance(self.random_state, int) else None

    def slots(self, predictors: int) -> int:
        """Return `nk`, or its default for this many predictors."""
        return self.nk or min(200, max(20, 2 * predictors)) + 1

    def changed(self) -> dict[str, Any]:
        """Return the options that differ from their defaults."""
        values = {name: getattr(self, name) for name in _DEFAULTS}
        return {name: value for name, value in values.items() if value != _DEFAULTS[name]}


_DEFAULTS = {field.name: field.default for field in fields(Options)}
OPTION_NAMES = tuple(_DEFAULTS)


def _sequence(value: Any) -> list[Any]:
    return np.ravel(np.array(list(value) if isinstance(value, set) else value, object)).tolist()


def _wp(name: str, value: Any) -> tuple[float, ...]:
    weights = tuple(check.number(name, item, 0) for item in _sequence(value))
    if not any(weights):
        raise EarthValueError(f"wp needs at least one positive weight; got {value!r}.")
    return weights


def _tau(name: str, value: Any) -> tuple[float, ...]:
    tau = tuple(check.number(name, item, 0, 1, strict=True) for item in _sequence(value))
    if not tau or list(tau) != sorted(set(tau)):
        raise EarthValueError(f"tau must be one or more numbers in rising order; got {value!r}.")
    return tau


def _key(name: str, value: Any) -> str | int:
    return value if isinstance(value, str) else check.whole(f"A variable in {name}", value, 0)


def _by_variable(name: str, value: Any, example: str) -> list[tuple[str | int, Any]]:
    if not isinstance(value, Mapping):
        raise EarthTypeError(f"{name} must be a dict, such as {example}; got {value!r}.")
    return [(_key(name, key), item) for key, item in value.items()]


def _monotone(name: str, value: Any) -> tuple[tuple[str | int, int], ...] | None:
    pairs = _by_variable(name, value, '{"age": 1, "price": -1}')
    signs = [(key, check.whole(f"monotone[{key!r}]", sign, -1, 1)) for key, sign in pairs]
    return tuple(pair for pair in signs if pair[1]) or None


def _knots(name: str, value: Any) -> tuple[tuple[str | int, tuple[float, ...]], ...] | None:
    def read(key: str | int, cuts: Any) -> tuple[float, ...]:
        check.whole(f"The number of knots[{key!r}]", len(_sequence(cuts)), 0, MAX_GRID)
        return tuple(sorted({check.number(f"knots[{key!r}]", cut) for cut in _sequence(cuts)}))

    pairs = _by_variable(name, value, '{"income": [20000, 50000]}')
    return tuple((key, read(key, cuts)) for key, cuts in pairs) or None


def _interactions(name: str, value: Any) -> tuple[tuple[str | int, ...], ...]:
    is_list = isinstance(value, list | tuple)
    if not (is_list and all(isinstance(group, list | tuple | set) for group in value)):
        raise EarthTypeError(
            f'interactions must be a list of groups, such as [["age", "sex"]]; got {value!r}.'
        )
    return tuple(tuple(_key(name, key) for key in _sequence(group)) for group in value)


def _linpreds(name: str, value: Any) -> bool | tuple[str | int, ...]:
    if value is None or isinstance(value, bool | np.bool_):
        return bool(value)
    return tuple(
        item if isinstance(item, str) else bool(item) if isinstance(item, bool | np.bool_)
        else check.whole(name, item, 0)
        for item in _sequence(value)
    )  # fmt: skip


def _allowed(name: str, value: Any) -> Portable:
    if not callable(value) or not 3 <= _arity(value) <= 5:
        raise EarthTypeError(
            "allowed must be a function of (degree, pred, parents), optionally followed by "
            f"namesx and first; got {value!r}."
        )
    return Portable(value)


def _arity(function: Callable[..., Any]) -> int:
    parameters = inspect.signature(function).parameters.values()
    if any(p.kind is p.VAR_POSITIONAL for p in parameters):
        return 5
    # A parameter with a default is the user's own, unless it has one of R's names.
    return sum(
        p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
        and (p.default is p.empty or p.name in ("namesx", "first"))
        for p in parameters
    )


def _penalty(name: str, value: Any) -> float:
    penalty = check.number(name, value, -1)
    if -1 < penalty < 0:
        raise EarthValueError(f"penalty must be at least 0, or -1 for none; got {value!r}.")
    return penalty


def _random_state(name: str, value: Any) -> Any:
    is_generator = isinstance(value, np.random.RandomState | np.random.Generator)
    return value if is_generator else check.whole(name, value, 0, 2**32 - 1)


def _nonzero(rule: Callable[[str, Any], float]) -> Callable[[str, Any], float]:
    def checked(name: str, value: Any) -> float:
        if (result := rule(name, value)) == 0:
            raise EarthValueError(f"{name} must be positive or negative, not 0.")
        return result

    return checked


_RULES: dict[str, Callable[[str, Any], Any]] = {
    "wp": _wp,
    "na_action": lambda name, value: check.choice(
        name, value.removeprefix("na.") if isinstance(value, str) else value, get_args(NaAction)
    ),
    "glm": lambda _, value: read_family(value),
    "loss": partial(check.choice, choices=get_args(LossName)),
    "tau": _tau,
    "monotone": _monotone,
    "knots": _knots,
    "keep": lambda name, value: tuple(_key(name, key) for key in _sequence(value)) or None,
    "interactions": _interactions,
    "degree": partial(check.whole, low=1, high=MAX_DEGREE),
    "nk": partial(check.whole, low=1, high=MAX_NK),
    "penalty": _penalty,
    "thresh": partial(check.number, low=0, high=1),
    "minspan": partial(check.whole, low=-(2**31), high=2**31),
    "endspan": partial(check.whole, low=0, high=2**31),
    "adjust_endspan": partial(check.number, low=0, high=10),
    "newvar_penalty": partial(check.number, low=0, high=100),
    "fast_k": partial(check.whole, low=0),
    "fast_beta": partial(check.number, low=0),
    "fast_h": partial(check.whole, low=1),
    "knot_grid": partial(check.whole, low=1, high=MAX_GRID),
    "extrapolate": partial(check.choice, choices=get_args(Extrapolate)),
    "unseen": partial(check.choice, choices=get_args(Unseen)),
    "level_order": partial(check.choice, choices=get_args(LevelOrder)),
    "linpreds": _linpreds,
    "allowed": _allowed,
    "pmethod": partial(check.abbreviated, choices=get_args(PruneMethod)),
    "nprune": partial(check.whole, low=1),
    "nfold": partial(check.whole, low=0),
    "ncross": partial(check.whole, low=1),
    "random_state": _random_state,
    "r_seed": partial(check.whole, low=1 - 2**31, high=2**31 - 1),
    "varmod_method": partial(check.abbreviated, choices=get_args(VarmodMethod)),
    "varmod_exponent": partial(check.number, low=0.1, high=5),
    "varmod_conv": _nonzero(partial(check.number, low=-50, high=100)),
    "varmod_clamp": partial(check.number, low=0, high=1),
    "varmod_minspan": check.whole,
    "trace": lambda name, value: check.number(name, 1 if value is True else value or 0, -1),
    "n_jobs": _nonzero(partial(check.whole, high=1024)),
    "cache_gb": partial(check.number, low=0),
    "keepxy": lambda name, value: check.flag(name, True if value == 2 else value),
    "exhaustive_tol": partial(check.number, low=0),
}


def read_options(given: Mapping[str, Any], base: Options | None = None) -> Options:
    """Return `base`, or the defaults, with the `given` options checked and put in."""
    checked = {}
    for name, value in given.items():
        if name == "varmod_method" and value is None:
            value = "none"
        is_default = value is _DEFAULTS[name]
        checked[name] = value if is_default else _RULES.get(name, check.flag)(name, value)
    options = replace(base or Options(), **checked)
    if options.r_seed is not None and options.random_state is not None:
        raise EarthValueError("Give r_seed or random_state, not both: each chooses the folds.")
    if options.varmod_exponent != 1 and options.varmod_method.startswith(("x.", "power")):
        raise EarthValueError(
            f"varmod_exponent does not apply to varmod_method={options.varmod_method!r}; "
            "leave it at 1, or use 'lm'."
        )
    if options.varmod_method.startswith("x.") and (
        options.group_levels or options.na_action == "model"
    ):
        raise EarthValueError(
            f"varmod_method={options.varmod_method!r} cannot regress on grouped levels or missing "
            f"values; use {options.varmod_method[2:]!r}."
        )
    _check_loss(options)
    _check_monotone(options)
    return options


def _check_loss(options: Options) -> None:
    loss, family = options.loss_name, options.glm
    is_multinomial = bool(family and family.is_multinomial)
    if options.tau and loss != "quantile":
        fault = "tau needs loss='quantile'."
    elif loss == "deviance" and not family:
        fault = "loss='deviance' needs a family: pass glm='poisson', say."
    elif is_multinomial and loss != "deviance":
        fault = "glm='multinomial' is always chosen by deviance; leave loss out."
    elif family and loss in ("quantile", "huber"):
        fault = f"loss={loss!r} does not go with glm=. Leave one out, or use loss='deviance'."
    elif family and family.ridge and loss != "deviance":
        fault = "glm: ridge needs loss='deviance'."
    elif is_multinomial and options.wp:
        fault = "wp does not apply to glm='multinomial'; weight the rows instead."
    elif options.scale_y and loss != "squared":
        fault = f"scale_y does not apply to loss={loss!r}; weight the responses with wp."
    elif loss == "quantile" and options.varmod_method != "none":
        fault = "varmod_method does not apply to loss='quantile'; for limits, use tau=[0.05, 0.95]."
    else:
        return
    raise EarthValueError(fault)


def _check_monotone(options: Options) -> None:
    clashes = {
        "cubic=True": options.cubic,
        "scale_y=True": options.scale_y,
        f"pmethod={options.pmethod!r}": options.pmethod in ("forward", "seqrep", "exhaustive"),
        "glm='multinomial'": options.glm and options.glm.is_multinomial,
        "a glm and loss='squared'": options.glm and options.loss == "squared",
    }
    if options.monotone and (clash := next((k for k, own in clashes.items() if own), None)):
        raise EarthValueError(f"monotone does not work with {clash}; leave one of them out.")


def forward_settings(
    options: Options, names: Sequence[str], kinds: Kinds, shape: Shape = Shape()
) -> ForwardSettings:
    """Return what the forward pass needs, for predictors with these `names`."""
    if options.degree == 1 and options.interactions:
        raise EarthValueError("interactions needs degree=2 or more, or no term is a product.")
    ask = _ask(options.allowed, names) if options.allowed else None

    def allowed(parent: Term, column: int) -> bool:
        return shape.joins(parent, column) and (ask is None or ask(parent, column))

    return ForwardSettings(
        degree=options.degree,
        nk=options.slots(len(names)),
        penalty=options.gcv_penalty,
        thresh=options.thresh,
        minspan=options.minspan,
        endspan=options.endspan,
        adjust_endspan=options.adjust_endspan,
        newvar_penalty=options.newvar_penalty,
        fast_k=options.fast_k,
        fast_beta=options.fast_beta,
        fast_h=options.fast_h,
        kinds=kinds,
        linpreds=_linear_columns(options.linpreds, names),
        auto_linpreds=options.auto_linpreds,
        allowed=ask if shape.groups is None else allowed,
        cache_bytes=int(options.cache_gb * 1e9),
        n_jobs=options.n_jobs,
        knot_grid=options.grid_size,
        knots=shape.knots,
    )


def _linear_columns(linpreds: bool | tuple[str | int, ...], names: Sequence[str]) -> frozenset[int]:
    if isinstance(linpreds, bool):
        return frozenset(range(len(names) * linpreds))
    if linpreds and all(isinstance(item, bool) for item in linpreds):
        if len(linpreds) != len(names):
            raise EarthValueError(
                f"linpreds has {len(linpreds)} flags for {len(names)} predictors."
            )
        return frozenset(j for j, flag in enumerate(linpreds) if flag)
    columns: set[int] = set()
    for item in linpreds:
        if isinstance(item, int):
            columns.add(check.whole("A position in linpreds", item, 0, len(names) - 1))
            continue
        found = {j for j, name in enumerate(names) if _matches(item, name)}
        if not found:
            hint = suggestion(item, names) or f" They are {listing(names)}."
            raise EarthValueError(f"linpreds: {item!r} matches no predictor.{hint}")
        columns |= found
    return frozenset(columns)


def _matches(pattern: str, name: str) -> bool:
    try:
        return pattern in name or bool(re.search(pattern, name))
    except re.error:
        return False


def ask_allowed(allowed: Portable | None, *arguments: Any) -> bool:
    """Call the user's `allowed`, if any, with as many of R's five `arguments` as it takes."""
    if allowed is None:
        return True
    answer = allowed.value(*arguments[: _arity(allowed.value)])
    return check.flag("The value that allowed returns", answer)


def _ask(allowed: Portable, names: Sequence[str]) -> Callable[[Term, int], bool]:
    """Adapt the user's `allowed` to the search, which knows terms and not rows of ``dirs``."""
    first, namesx = True, np.array(names, object)

    def ask(parent: Term, column: int) -> bool:
        nonlocal first
        parents = np.zeros(len(names), int)
        for hinge in parent:
            parents[hinge.column] = hinge.direction
        answer = ask_allowed(allowed, degree(parent) + 1, column, parents, namesx, first)
        first = False
        return answer

    return ask
