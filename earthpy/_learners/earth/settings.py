"""The options as the forward pass takes them, with the user's `allowed` adapted to it."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from earthpy._arguments.options import SearchOptions
from earthpy._arguments.rules import arity
from earthpy._core.settings import ForwardSettings
from earthpy._core.terms import Kinds, Term, degree
from earthpy._rows.shape import Shape
from earthpy._support import checks as check
from earthpy._support.portable import Portable
from earthpy._support.problems import EarthValueError, listing, suggestion


def forward_settings(
    options: SearchOptions, names: Sequence[str], kinds: Kinds, shape: Shape = Shape()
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
    answer = allowed.value(*arguments[: arity(allowed.value)])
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
