"""R's functions that learn from the training data.

Each takes a ``state`` dict first: empty when fitting, when it is filled with plain data, and read
back when predicting. That is the idea of patsy's stateful transforms.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from earthpy._core.arrays import Floats
from earthpy._core.parts import Examples, Parts, Whole
from earthpy._design.algebra import MAX_TERMS
from earthpy._design.values import as_factor, as_numbers, factor_of, level_codes, level_label
from earthpy._support.memory import require

State = dict[str, Any]


def check_width(rows: int, width: float, argument: str) -> None:
    """Refuse an `argument` that asks for too many columns, before any is made."""
    if width > MAX_TERMS:
        raise ValueError(f"{argument} passes the limit of {MAX_TERMS:,} columns")
    what = f"With {argument}={width:g}, its argument"
    require(24 * rows * width, what, f"Lower {argument}.")


def poly(state: State, x: Any, degree: float = 1, raw: bool = False) -> Floats:
    """Return orthogonal polynomials of `x`, by their three-term recurrence, or `raw` powers."""
    x = as_numbers(x, "its argument")
    if degree < 1 or degree % 1:
        raise ValueError("degree must be a whole number, 1 or more")
    check_width(len(x), degree, "degree")
    if raw:
        return np.column_stack([x**power for power in range(1, int(degree) + 1)])
    if not state:
        state.update(learn_poly(Whole(x), degree))
    columns = _recurrence(x - state["mean"], state, int(degree))
    return np.column_stack(columns[1:]) / np.sqrt(state["norm"][2:])


def _recurrence(x: Floats, state: State, degree: int) -> list[Floats]:
    """Return the unscaled polynomials of the centred `x`, from the constant up to `degree`."""
    alpha, norm = state["alpha"], state["norm"]
    columns: list[Floats] = [np.zeros(len(x)), np.ones(len(x))]
    for k in range(degree):
        columns.append((x - alpha[k]) * columns[-1] - norm[k + 1] / norm[k] * columns[-2])
    return columns[1:]


def learn_poly(parts: Parts[Floats], degree: float = 1, raw: bool = False) -> State:
    """Return the state of `poly`, for an x that lies in `parts`."""
    if raw or degree < 1 or degree % 1 or degree > MAX_TERMS:  # `poly` needs none, or refuses
        return {}
    total, count, some = parts.total(_first_look, int(degree) + 1)
    if degree >= len(np.unique(some.values)):
        raise ValueError("degree must be less than the number of distinct values")
    state: State = {"mean": total / count, "alpha": [], "norm": [1.0]}
    for k in range(int(degree) + 1):
        moment, norm = parts.total(_poly_sums, state, k)
        state = state | {"alpha": [*state["alpha"], moment / norm], "norm": [*state["norm"], norm]}
    return state | {"alpha": state["alpha"][:-1]}


def _first_look(x: Floats, distinct: int) -> tuple[float, int, Examples]:
    x = x[np.isfinite(x)]
    return float(x.sum()), len(x), Examples(np.unique(x)[:distinct])


def _poly_sums(x: Floats, state: State, degree: int) -> tuple[Any, float]:
    x = x[np.isfinite(x)] - state["mean"]
    squares = _recurrence(x, state, degree)[-1] ** 2
    return float((x * squares).sum()), float(squares.sum())


def scale(state: State, x: Any, center: Any = True, scale: Any = True) -> Floats:
    """Return `x` less its mean, over its standard deviation."""
    x = as_numbers(x, "its argument")
    if not state:
        state.update(learn_scale(Whole(x), center, scale))
    return np.asarray((x - state["shift"]) / state["spread"])


def learn_scale(parts: Parts[Floats], center: Any = True, scale: Any = True) -> State:
    """Return the state of `scale`, for an x that lies in `parts`."""
    total, count = parts.total(_power_sum, 0.0, 1)
    shift = total / count if center is True else center
    spread = np.sqrt(parts.total(_power_sum, shift, 2)[0] / (count - 1))
    return {"shift": np.asarray(shift, float), "spread": spread if scale is True else scale or 1}


def _power_sum(x: Floats, shift: Any, power: int) -> tuple[Any, Any]:
    return np.nansum((x - shift) ** power, axis=0), np.isfinite(x).sum(axis=0)


def factor(
    state: State, x: Any, levels: Any = None, labels: Any = None, ordered: bool | None = None
) -> pd.Categorical:
    """Return `x` as a factor. Values outside any given `levels` are missing."""
    if levels is not None or not state:
        x = as_factor(x)
    if levels is None:
        if not state:
            state["levels"] = [level_label(v) for v in x.remove_unused_categories().categories]
        names = state["levels"]
    else:
        names = [level_label(level) for level in np.atleast_1d(levels)]
        x = x.remove_categories(
            [level for level in x.categories if level_label(level) not in names]
        )
    codes = level_codes(x, names, "its argument")
    if labels is not None:
        names = [level_label(label) for label in np.atleast_1d(labels)]
    ordered = bool(getattr(x, "ordered", False) if ordered is None else ordered)
    return factor_of(codes, names, ordered)


def ordered(state: State, x: Any, levels: Any = None, labels: Any = None) -> pd.Categorical:
    """Return `x` as an ordered factor."""
    return factor(state, x, levels, labels, ordered=True)


def keep_factor(state: State, x: Any) -> pd.Categorical:
    """Return `x` as a factor, unchanged if it is one and was one when fitting."""
    return x if isinstance(x, pd.Categorical) and not state else factor(state, x)


def relevel(state: State, x: Any, ref: Any) -> pd.Categorical:
    """Return the factor `x` with `ref`, a level or its number from 1, as its first level."""
    x = keep_factor(state, x)
    levels = x.categories.tolist()
    labels = [level_label(level) for level in levels]
    if isinstance(ref, str) and ref not in labels:
        raise ValueError(f"{ref!r} is not one of the levels")
    order = list(range(len(levels)))
    order.insert(0, order.pop(labels.index(ref) if isinstance(ref, str) else int(ref) - 1))
    codes = np.append(np.argsort(order), -1)[x.codes]
    return factor_of(codes, [levels[k] for k in order], bool(x.ordered))


def cut(
    state: State,
    x: Any,
    breaks: Any,
    labels: Any = None,
    include_lowest: bool = False,
    right: bool = True,
) -> Any:
    """Return the interval that holds each `x`; `breaks` are the edges, or a number of intervals."""
    x = as_numbers(x, "its argument")
    if not state:
        if np.size(breaks) == 1:
            check_width(0, float(np.ravel(breaks)[0]), "breaks")
            low, high = np.nanmin(x), np.nanmax(x)
            breaks = np.linspace(low, high, int(breaks) + 1)
            breaks[[0, -1]] += np.array([-1, 1]) * (high - low) / 1000
        state["breaks"] = np.sort(breaks)
        pd.cut(x, state["breaks"], labels=False)  # which refuses a matrix, or breaks that repeat
    edges = np.asarray(state["breaks"])
    codes = edges.searchsorted(x, "left" if right else "right") - 1
    codes[codes == len(edges) - 1] = -1  # beyond the last edge, as NaN also is
    if include_lowest:
        codes = np.where(x == edges[0 if right else -1], 0 if right else len(edges) - 2, codes)
    if labels is False:
        return np.where(codes < 0, np.nan, codes + 1.0)
    if labels is None:
        labels = _interval_names(tuple(edges.tolist()), bool(right), bool(include_lowest))
    return factor_of(codes, labels)


@lru_cache(64)
def _interval_names(edges: tuple[float, ...], right: bool, closed: bool) -> list[str]:
    for digits in range(3, 18):
        texts = [f"{edge + 0.0:.{digits}g}".replace("inf", "Inf") for edge in edges]
        if len(set(texts)) == len(texts):
            break
    last = len(texts) - 2
    return [
        ("[" if not right or (closed and k == 0) else "(")
        + f"{texts[k]},{texts[k + 1]}"
        + ("]" if right or (closed and k == last) else ")")
        for k in range(last + 1)
    ]
