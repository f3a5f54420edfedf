"""Check the options of `earth`, one by one and together."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, get_args

import numpy as np

from earthpy._arguments.idle import warn_of_idle_options
from earthpy._arguments.knots import Knot, read_knot
from earthpy._arguments.options import (
    DEFAULTS,
    Extrapolate,
    NaAction,
    Options,
    PruneMethod,
    Signs,
    VarmodMethod,
)
from earthpy._design.collation import LevelOrder
from earthpy._design.unseen import Unseen
from earthpy._losses.families import read_family
from earthpy._losses.registry import LOSSES
from earthpy._support import checks as check
from earthpy._support.portable import Portable
from earthpy._support.problems import EarthTypeError, EarthValueError

MAX_NK, MAX_DEGREE, MAX_GRID = 5000, 30, 4095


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


def _monotone(name: str, value: Any) -> tuple[tuple[str | int, Signs], ...] | None:
    def read(key: str | int, given: Any) -> Signs:
        where = f"monotone[{key!r}]"
        if not isinstance(given, Mapping):
            return check.whole(where, given, -1, 1)
        signs = ((k, check.whole(f"{where}[{k!r}]", sign, -1, 1)) for k, sign in given.items())
        return tuple(pair for pair in signs if pair[1])

    pairs = _by_variable(name, value, '{"age": 1, "price": -1}')
    return tuple((key, signs) for key, given in pairs if (signs := read(key, given))) or None


def _knots(name: str, value: Any) -> tuple[tuple[str | int, tuple[Knot, ...]], ...] | None:
    def read(key: str | int, cuts: Any) -> tuple[Knot, ...]:
        if isinstance(cuts, np.ndarray):  # as objects, its dates could turn into nanoseconds
            cuts = list(cuts.ravel())
        check.whole(f"The number of knots[{key!r}]", len(_sequence(cuts)), 0, MAX_GRID)
        return tuple(read_knot(f"knots[{key!r}]", cut) for cut in _sequence(cuts))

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
    if not callable(value) or not 3 <= arity(value) <= 5:
        raise EarthTypeError(
            "allowed must be a function of (degree, pred, parents), optionally followed by "
            f"namesx and first; got {value!r}."
        )
    return Portable(value)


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
    "loss": lambda name, value: check.choice(name, value, tuple(LOSSES)),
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
        is_default = value is DEFAULTS[name]
        checked[name] = value if is_default else _RULES.get(name, check.flag)(name, value)
    options = replace(base or Options(), **checked)
    if "loss" in given and "tau" not in given and not options.loss_kind.default_tau:
        options = replace(options, tau=None)  # the levels went with the loss that is replaced
    if options.r_seed is not None and options.random_state is not None:
        raise EarthValueError("Give r_seed or random_state, not both: each chooses the folds.")
    if options.varmod_exponent != 1 and options.varmod_method.startswith(("x.", "power")):
        raise EarthValueError(
            f"varmod_exponent does not apply to varmod_method={options.varmod_method!r}: "
            "it is a power of the fitted values, which that method estimates or does not read. "
            "Leave it at 1, or use 'lm'."
        )
    if options.varmod_method.startswith("x.") and (
        options.group_levels or options.na_action == "model"
    ):
        raise EarthValueError(
            f"varmod_method={options.varmod_method!r} cannot regress on grouped levels or missing "
            f"values, which have no place on a line; use {options.varmod_method[2:]!r}."
        )
    if refusal := next(options.loss_kind.refusals(options.for_loss), None):
        raise EarthValueError(refusal)
    if options.monotone and options.cubic:
        raise EarthValueError(
            "monotone does not work with cubic=True: a rounded hinge's slope bends between the "
            "knots, so its sign at the knots proves nothing. Leave one of them out."
        )
    warn_of_idle_options(options, given)
    return options


def arity(function: Callable[..., Any]) -> int:
    parameters = inspect.signature(function).parameters.values()
    if any(p.kind is p.VAR_POSITIONAL for p in parameters):
        return 5
    # A parameter with a default is the user's own, unless it has one of R's names.
    return sum(
        p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)
        and (p.default is p.empty or p.name in ("namesx", "first"))
        for p in parameters
    )
