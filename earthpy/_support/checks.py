"""Checks of single arguments. Each error names the argument, the rule and the value."""

import math
import numbers
from collections.abc import Collection, Iterable
from typing import TypeVar, cast

import numpy as np

from earthpy._support.problems import EarthTypeError, EarthValueError, listing, suggestion

Word = TypeVar("Word", bound=str)


def number(
    name: str,
    value: object,
    low: float = -math.inf,
    high: float = math.inf,
    *,
    strict: bool = False,
) -> float:
    """Return `value` as a finite float from `low` to `high`, or between them if `strict`."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise EarthTypeError(f"{name} must be a number; got {value!r}.")
    result = float(value)
    inside = low < result < high if strict else low <= result <= high
    if not (inside and math.isfinite(result)):
        words = ("above", "below") if strict else ("at least", "at most")
        limits = [f"{w} {v:g}" for w, v in zip(words, (low, high), strict=True) if math.isfinite(v)]
        raise EarthValueError(f"{name} must be {' and '.join(limits) or 'finite'}; got {value!r}.")
    return result


def whole(name: str, value: object, low: float = -math.inf, high: float = math.inf) -> int:
    """Return `value` as an int from `low` to `high`. A whole float will do, as in R."""
    result = number(name, value, low, high)
    if result != int(result):
        raise EarthValueError(f"{name} must be a whole number; got {value!r}.")
    return int(result)


def flag(name: str, value: object) -> bool:
    """Return `value` as a bool."""
    if not isinstance(value, int | np.bool_ | np.integer) or value not in (0, 1):
        raise EarthTypeError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def choice(name: str, value: object, choices: Collection[str]) -> str:
    """Return `value`, which must be one of `choices`."""
    if isinstance(value, str) and value in choices:
        return value
    hint = suggestion(value, choices) if isinstance(value, str) else ""
    raise EarthValueError(
        f"{name} must be one of {listing(list(choices), 20)}; got {value!r}.{hint}"
    )


def completed(value: Word, words: Collection[str]) -> Word:
    """Return the one of `words` that `value` alone begins, or else `value`."""
    begun = _begun(value, words)
    return cast(Word, begun[0]) if len(begun) == 1 else value


def abbreviated(name: str, value: Word, choices: Collection[str]) -> Word:
    """Return the one of `choices` that `value` is, or alone begins, as R's arguments allow."""
    if len(begun := _begun(value, choices)) > 1 and value not in begun:
        raise EarthValueError(f"{name}={value!r} could mean any of {listing(begun)}; spell it out.")
    return cast(Word, choice(name, completed(value, choices), choices))


def _begun(value: object, words: Collection[str]) -> list[str]:
    return [word for word in words if isinstance(value, str) and value and word.startswith(value)]


# The names that statsmodels and py-earth use, with the option and the words that answer them.
_FOREIGN = {
    "family": ("glm", "glm="),
    "missing": ("na_action", "na_action='omit' or 'fail'"),
    "max_terms": ("nk", "nk="),
    "max_degree": ("degree", "degree="),
    "allow_missing": ("na_action", "na_action='model'"),
    "smooth": ("cubic", "cubic=True"),
    "enable_pruning": ("pmethod", "pmethod='backward' or 'none'"),
}


def refuse_unknown(
    function: str,
    names: Iterable[str],
    known: Collection[str],
    error: type[Exception] = EarthTypeError,
) -> None:
    """Refuse any of `names` that is not `known`, answering others' spellings with ours."""
    for name in names:
        if name in known:
            continue
        ours = name.lower().replace(".", "_").rstrip("_")
        hint = f" In earthpy it is spelled {ours!r}." if ours in known else suggestion(ours, known)
        if name in _FOREIGN and _FOREIGN[name][0] in known:
            hint = f" In earthpy, use {_FOREIGN[name][1]}."
        raise error(f"{function} has no option {name!r}.{hint}")
