"""The order of a text column's levels, whose first is the baseline."""

import unicodedata
from collections.abc import Iterable
from typing import Any, Literal, TypeAlias

import pandas as pd

from earthpy._design.values import Coded, factor_of, level_codes, level_label
from earthpy._support.problems import warn

LevelOrder: TypeAlias = Literal["code", "r"]
_SYMBOLS = "\t\n _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$"  # in the order of Unicode's collation
_RANKS = {symbol: k - len(_SYMBOLS) for k, symbol in enumerate(_SYMBOLS)}  # before every letter


def _r_key(level: Any) -> tuple[Any, ...]:
    """Sort as R does in English: by the letters, then by accents, then with lower case first."""
    text = unicodedata.normalize("NFD", level_label(level))
    letters = [char for char in text.casefold() if not unicodedata.combining(char)]
    return [_RANKS.get(char) or ord(char) for char in letters], text.casefold(), text.swapcase()


def text_levels(texts: Iterable[str], name: str, order: LevelOrder | None) -> list[str]:
    """Sort distinct `texts`. With no `order` they go by code, with a warning if R's differs."""
    levels = sorted(texts)
    if order == "r":
        return sorted(levels, key=_r_key)
    if order is None and levels and (first := min(levels, key=_r_key)) != levels[0]:
        warn(
            f"The first level of {name} is {levels[0]!r}, where R usually has {first!r}, so "
            "the models may differ. Pass level_order='r' for R's order or 'code' for this "
            "one, or make the column a Categorical."
        )
    return levels


def text_factor(text: Any, name: str, order: LevelOrder | None) -> pd.Categorical:
    """Return `text` as a factor of its `text_levels`."""
    coded = Coded.of(text)
    levels = text_levels(coded.labels, name, order)
    return factor_of(level_codes(coded, levels, name), levels)
