"""The operators, constants and functions that every formula may use."""

import functools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from earthpy._design import calendar, transforms
from earthpy._design.values import Coded, holds_numbers, is_logical, is_text, level_label, logical

CONSTANTS: dict[str, Any] = {
    "TRUE": True, "T": True, "True": True, "FALSE": False, "F": False, "False": False,
    "NULL": None, "None": None, "NA": np.nan, "NaN": np.nan, "Inf": np.inf, "pi": np.pi,
}  # fmt: skip


def numeric(x: Any) -> Any:
    """Return `x` for arithmetic: truth values count as 0 and 1, and factors are refused."""
    if is_logical(x):
        return np.append(x.categories.to_numpy(float), np.nan)[x.codes]
    if isinstance(x, pd.Categorical | str) or is_text(x):
        raise TypeError("it needs numbers, not a factor or text")
    return np.asarray(x, float)[()]


def _on_numbers(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *args: function(*map(numeric, args))


def _truth(values: Any, missing: Any) -> Any:
    return logical(values, missing) if np.ndim(values) else bool(values)


def _comparison(compare: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def apply(a: Any, b: Any) -> Any:
        a, b = _as_compared_with(a, b), _as_compared_with(b, a)
        missing = pd.isna(a) | pd.isna(b)
        for factor in (a, b):
            if isinstance(factor, pd.Categorical) and factor.ordered:
                ranks = {level_label(v): k for k, v in enumerate(factor.categories)}
                a, b = (v.codes if np.ndim(v) else ranks[level_label(v)] for v in (a, b))
                return _truth(compare(a, b), missing)
        try:
            return _truth(compare(numeric(a), numeric(b)), missing)
        except TypeError:
            if compare not in (operator.eq, operator.ne) and any(map(holds_numbers, (a, b))):
                raise TypeError(
                    "a factor of numbers has no order; make it a plain column"
                ) from None
            return _truth(compare(_labels(a), _labels(b)), missing)

    return apply


def _as_compared_with(constant: Any, x: Any) -> Any:
    """Beside truth values, read "True" as one: that is how a Dask frame shows them."""
    if is_logical(x) and isinstance(constant, str):
        return {"False": False, "True": True}.get(constant, constant)
    if is_logical(x) and is_text(constant):
        return np.array([{"False": "FALSE", "True": "TRUE"}.get(v, v) for v in constant], object)
    return constant


def _labels(x: Any) -> Any:
    if not np.ndim(x):
        return level_label(x)
    codes, labels = Coded.of(x)
    return np.array([*labels, ""], object)[codes]


def _as_text(x: Any) -> Any:
    return np.where(pd.isna(x), np.nan, np.asarray(_labels(x), object))


def _connective(decisive: bool) -> Callable[[Any, Any], Any]:
    """Return & or |. A missing operand does not matter when the other is `decisive`."""

    def apply(a: Any, b: Any) -> Any:
        a, b = numeric(a), numeric(b)
        settled = (((a != 0) == decisive) & ~np.isnan(a)) | (((b != 0) == decisive) & ~np.isnan(b))
        return _truth(settled == decisive, ~settled & np.isnan(a + b))

    return apply


def _is_in(x: Any, choices: Any) -> Any:
    choices = _as_compared_with(choices, x)
    if is_logical(x) and not (isinstance(choices, str) or is_text(choices)):
        x, choices = numeric(x), numeric(choices)
    return _truth(np.isin(_labels(x), _labels(np.atleast_1d(choices))), False)


def _sequence(start: float, stop: float) -> Any:
    if abs(stop - start) > 1e7:
        raise ValueError("the range is too long")
    return start + np.copysign(np.arange(int(abs(stop - start)) + 1), stop - start)


COMPARISONS = {
    "<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge,
    "==": operator.eq, "!=": operator.ne,
}  # fmt: skip
_ARITHMETIC = {
    "+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power,
    "%%": np.mod, "%/%": np.floor_divide, ":": _sequence,
}  # fmt: skip
BINARY: dict[str, Callable[..., Any]] = {
    **{name: _on_numbers(function) for name, function in _ARITHMETIC.items()},  # type: ignore[arg-type]
    **{name: _comparison(function) for name, function in COMPARISONS.items()},
    "&": _connective(False),
    "|": _connective(True),
    "%in%": _is_in,
}
UNARY: dict[str, Callable[..., Any]] = {
    "(": lambda x: x,
    "+": numeric,
    "-": _on_numbers(np.negative),
    "!": lambda x: BINARY["=="](numeric(x), 0.0),
}


def _log(x: Any, base: float | None = None) -> Any:
    if base in (2, 10):
        return (np.log2 if base == 2 else np.log10)(numeric(x))
    return np.log(numeric(x)) / (1.0 if base is None else np.log(base))


def _special(name: str) -> Callable[..., Any]:
    def apply(x: Any) -> Any:
        import scipy.special

        return getattr(scipy.special, name)(numeric(x))

    return apply


def _if_else(test: Any, yes: Any, no: Any) -> Any:
    test = numeric(test)
    try:
        chosen = np.where(test != 0, numeric(yes), numeric(no))
    except TypeError:
        chosen = np.where(test != 0, _as_text(yes), _as_text(no))
    chosen[np.isnan(test)] = np.nan
    both_logical = all(isinstance(v, bool) or is_logical(v) for v in (yes, no))
    return _truth(chosen != 0, np.isnan(chosen)) if both_logical else chosen


def _as_numeric(x: Any) -> Any:
    if isinstance(x, pd.Categorical) and not is_logical(x):
        return np.where(x.codes < 0, np.nan, x.codes + 1.0)
    return pd.to_numeric(x).astype(float) if is_text(x) else numeric(x)


def _concatenate(*items: Any) -> Any:
    text = any(isinstance(item, str) or is_text(item) for item in items)
    return np.concatenate([np.array(item, object if text else float, ndmin=1) for item in items])


def _summary(function: Callable[..., Any], **fixed: Any) -> Callable[..., Any]:
    def apply(x: Any, *more: Any, na_rm: bool = False) -> Any:
        return function(_concatenate(*map(numeric, (x, *more))), **fixed)

    return apply


def _quantile(x: Any, probs: Any = (0, 0.25, 0.5, 0.75, 1), na_rm: bool = False) -> Any:
    return np.nanquantile(numeric(x), probs)


_MATHS = {
    "abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "expm1": np.expm1, "log1p": np.log1p,
    "log2": np.log2, "log10": np.log10, "sign": np.sign, "floor": np.floor, "ceiling": np.ceil,
    "trunc": np.trunc, "sin": np.sin, "cos": np.cos, "tan": np.tan, "asin": np.arcsin,
    "acos": np.arccos, "atan": np.arctan, "atan2": np.arctan2, "sinh": np.sinh, "cosh": np.cosh,
    "tanh": np.tanh, "asinh": np.arcsinh, "acosh": np.arccosh, "atanh": np.arctanh,
}  # fmt: skip
_SPECIAL = {
    "gamma": "gamma", "lgamma": "gammaln", "plogis": "expit", "qlogis": "logit",
    "pnorm": "ndtr", "qnorm": "ndtri",
}  # fmt: skip
FUNCTIONS: dict[str, Any] = {
    **{name: _on_numbers(function) for name, function in _MATHS.items()},
    **{name: _special(function) for name, function in _SPECIAL.items()},
    **{name: functools.partial(calendar.part_values, name) for name in calendar.PARTS},
    "I": lambda x: x,
    "c": _concatenate,
    "log": _log,
    "round": lambda x, digits=0: np.round(numeric(x), int(digits)),
    "pmin": lambda *args: functools.reduce(np.minimum, map(numeric, args)),
    "pmax": lambda *args: functools.reduce(np.maximum, map(numeric, args)),
    "ifelse": _if_else,
    "is.na": lambda x: _truth(pd.isna(x), False),
    "as.numeric": _as_numeric,
    "as.double": _as_numeric,
    "as.integer": lambda x: np.trunc(_as_numeric(x)),
    "as.logical": lambda x: BINARY["!="](numeric(x), 0.0),
    "as.character": _as_text,
    "mean": _summary(np.nanmean),
    "median": _summary(np.nanmedian),
    "min": _summary(np.nanmin),
    "max": _summary(np.nanmax),
    "sum": _summary(np.nansum),
    "sd": _summary(np.nanstd, ddof=1),
    "var": _summary(np.nanvar, ddof=1),
    "quantile": _quantile,
}
STATEFUL: dict[str, Callable[..., Any]] = {
    "poly": transforms.poly,
    "scale": transforms.scale,
    "factor": transforms.factor,
    "as.factor": transforms.keep_factor,
    "ordered": transforms.ordered,
    "as.ordered": transforms.ordered,
    "relevel": transforms.relevel,
    "cut": transforms.cut,
}
