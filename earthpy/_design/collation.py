"""The order of a text column's levels, whose first is the baseline."""

import unicodedata
from typing import Any, Literal, TypeAlias

import pandas as pd

from earthpy._design.values import as_factor, level_label
from earthpy._support.problems import warn

LevelOrder: TypeAlias = Literal["code", "r"]
_SYMBOLS = "\t\n _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$"  # in the order of Unicode's collation


def _r_key(level: Any) -> tuple[Any, ...]:
    """Sort as R does in English: by the letters, then by accents, then with lower case first."""
    text = unicodedata.normalize("NFD", level_label(level))
    letters = [char for char in text.casefold() if not unicodedata.combining(char)]
    ranks = [(0, _SYMBOLS.index(char)) if char in _SYMBOLS else (1, ord(char)) for char in letters]
    return ranks, text.casefold(), text.swapcase()


def text_factor(text: Any, name: str, order: LevelOrder | None) -> pd.Categorical:
    """Return `text` as a factor. With no `order` it goes by code, and warns if R's would differ."""
    factor = as_factor(text)
    if order == "r":
        return factor.reorder_categories(sorted(factor.categories, key=_r_key))
    levels = factor.categories
    if order is None and len(levels) and (first := min(levels, key=_r_key)) != levels[0]:
        warn(
            f"The first level of {name} is {levels[0]!r}, where R usually has {first!r}, so "
            "the models may differ. Pass level_order='r' for R's order or 'code' for this "
            "one, or make the column a Categorical."
        )
    return factor
