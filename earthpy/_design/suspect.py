"""Catch text columns that were not meant to be factors. A Categorical is always trusted."""

import re
from collections.abc import Sequence

from earthpy._support.problems import EarthValueError, listing, warn

_NUMBER = re.compile(
    r"\(?[-+\u2212]?[$€£¥]?\s?[-+\u2212]?[.,]?\d[\d\s.,'\u2019_]*(?:[eE][-+]?\d+)?\s?[%$€£¥]?\)?-?"
)
_MEASURE = re.compile(r"[-+]?\d[\d.,]*\s?([^\W\d]|°)[\w/°]{0,5}")
_CODE = re.compile(r"-?\d+")
_DATE = re.compile(r"\d{1,4}([-/.])(?:\d{1,2}|[A-Za-z]{3})\1\d{2,4}(?:[ T].*)?")
_BLANK = re.compile(r"[-\u2013\u2014?.*]*|n\.?/?a\.?|nan|null|none|missing|#.*", re.IGNORECASE)
_DOSES, _FEW, _MANY = 8, 20, 100  # a few texts such as "5 mg" are an ordinary factor


def check_text(levels: Sequence[str], rows: int, name: str) -> None:
    """Refuse, or warn about, a text column whose `levels` look like numbers, dates or names."""
    words = [level.strip() for level in levels]
    keep = f"To keep it as a factor, write factor({name}) or use astype('category')."
    if 2 * sum(bool(_DATE.fullmatch(word)) for word in words) > len(words):
        raise EarthValueError(
            f"Column {name!r} holds dates as text, such as {levels[0]!r}. "
            f"Convert it with pandas.to_datetime. {keep}"
        )
    numbers = [word for word in words if _NUMBER.fullmatch(word)]
    others = [word for word in words if not _NUMBER.fullmatch(word)]
    blanks = [word for word in others if _BLANK.fullmatch(word)]
    if 2 * len(numbers) > len(words) - len(blanks):
        dressed = [word for word in numbers if not _CODE.fullmatch(word)]
        problem = (
            f"Column {name!r} holds numbers as text, such as {listing(dressed or numbers, 3)}"
            + (f", beside {listing(others, 3)}" if others else "")
        )
        cure = "Convert it with pandas.to_numeric, or read_csv's decimal, thousands and na_values."
        if dressed or blanks or len(words) > _FEW:
            raise EarthValueError(f"{problem}. {cure} {keep}")
        warn(f"{problem}, and is treated as a factor, as in R. {cure} {keep}")
    units = {re.sub(r"^[-+\d.,\s]+", "", word) for word in words if _MEASURE.fullmatch(word)}
    if len(words) > _DOSES and len(units) == 1 and all(map(_MEASURE.fullmatch, words)):
        raise EarthValueError(
            f"Column {name!r} holds numbers as text, such as {listing(words, 3)}. "
            f"Remove the unit and convert it with pandas.to_numeric. {keep}"
        )
    if len(words) > _MANY or (len(words) > _FEW and 2 * len(words) > rows):
        raise EarthValueError(
            f"Column {name!r} has {len(words)} different texts in {rows} rows, like an identifier, "
            f"and would become {len(words) - 1} columns. Leave it out (y ~ . - {name}). {keep}"
        )
    seen: dict[str, str] = {}
    for level, word in zip(levels, words, strict=True):
        twin = seen.setdefault(word.casefold() if len(word) > 2 else word, level)
        if twin != level:
            warn(
                f"Column {name!r} has the separate levels {twin!r} and {level!r}, which differ "
                f"only in case or spaces. Tidy it with .str.strip().str.lower(). {keep}"
            )
            break
