"""Catch text columns that were not meant to be factors. A Categorical is always trusted."""

import re
import unicodedata
from collections.abc import Sequence

from earthpy._support.problems import EarthValueError, listing, warn

_DIGIT = re.compile(r"\d")
_NUMBER = re.compile(
    r"\(?[-+\u2212]?[$€£¥]?\s?[-+\u2212]?[.,]?\d[\d\s.,'\u2019_]*(?:[eE][-+]?\d+)?\s?[%$€£¥]?\)?-?"
)
_MEASURE = re.compile(r"[-+]?\d[\d.,]*\s?([^\W\d]|°)[\w/°]{0,5}")
_CODE = re.compile(r"-?\d+")
_DATE = re.compile(r"\d{1,4}([-/.])(?:\d{1,2}|[A-Za-z]{3})\1\d{2,4}(?:[ T].*)?")
_MONTH = (
    "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    "(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
)
_DAY = r"\d\d?(?:st|nd|rd|th)?"
_YEAR = r"(?:19|20)\d\d"
_CLOCK = r"\d\d?:[0-5]\d(?::\d\d.*|\s?[ap]m)?"
# A month, a quarter or an hour can be a level on purpose, so these only warn.
_LIKE_A_DATE = re.compile(
    rf"(?:[a-z]{{3,9}},? )?(?:{_DAY}\W*{_MONTH}(?:\W*\d{{2,4}})?|{_MONTH}\W*{_DAY}(?:\W*\d{{2,4}})?"
    rf"|{_YEAR}\W*{_MONTH}(?:\W*{_DAY})?)(?:\W+{_CLOCK}.*)?"
    rf"|{_YEAR}(?:[-/m](?:0?[1-9]|1[0-2])|\W?(?:q[1-4]|w\d\d?))|(?:q[1-4]\W?|\d\d?[-/]){_YEAR}"
    rf"|{_YEAR}年.*|(?:-?\d+ days?,? \+?)?{_CLOCK}",
    re.IGNORECASE,
)
# Cyrillic and Greek letters, dashes and quotes that print as Latin ones do.
_LOOKS = str.maketrans(
    "\u0430\u0435\u043e\u0440\u0441\u0443\u0445\u0456\u03bf\u0410\u0412\u0415\u041a\u041c\u041d\u041e"
    "\u0420\u0421\u0422\u0425\u2010\u2012\u2013\u2014\u2212\u2018\u2019\u02bc\u201c\u201d",
    "aeopcyxioABEKMHOPCTX-----'''\"\"",
)
_BLANK = re.compile(r"[-\u2013\u2014?.*]*|n\.?/?a\.?|nan|null|none|missing|#.*", re.IGNORECASE)
_DOSES, _FEW, _MANY = 8, 20, 100  # a few texts such as "5 mg" are an ordinary factor


def appearance(level: str) -> str:
    """Return the same text for levels that a reader would take for one."""
    if not level.isascii():
        letters = unicodedata.normalize("NFKC", level)
        level = "".join(c for c in letters if unicodedata.category(c) != "Cf").translate(_LOOKS)
    word = " ".join(level.split())
    return word.casefold() if len(word) > 2 else word


def check_text(levels: Sequence[str], rows: int, name: str) -> None:
    """Refuse, or warn about, a text column whose `levels` look like numbers, dates or names."""
    words = [level.strip() for level in levels]
    keep = f"To keep it as a factor, write factor({name}) or use astype('category')."
    with_digits = list(filter(_DIGIT.search, words))  # no other can be a number or a date
    if 2 * sum(bool(_DATE.fullmatch(word)) for word in with_digits) > len(words):
        raise EarthValueError(
            f"Column {name!r} holds dates as text, such as {levels[0]!r}. "
            f"Convert it with pandas.to_datetime. {keep}"
        )
    numbers = list(filter(_NUMBER.fullmatch, with_digits))
    others = [word for word in words if not _NUMBER.fullmatch(word)] if numbers else []
    blanks = [word for word in others if _BLANK.fullmatch(word)]
    if numbers and 2 * len(numbers) > len(words) - len(blanks):
        dressed = [word for word in numbers if not _CODE.fullmatch(word)]
        problem = (
            f"Column {name!r} holds numbers as text, such as {listing(dressed or numbers, 3)}"
            + (f", beside {listing(others, 3)}" if others else "")
        )
        cure = "Convert it with pandas.to_numeric, or read_csv's decimal, thousands and na_values."
        if dressed or blanks or len(words) > _FEW:
            raise EarthValueError(f"{problem}. {cure} {keep}")
        warn(f"{problem}, and is treated as a factor, as in R. {cure} {keep}")
    units = {re.sub(r"^[-+\d.,\s]+", "", word) for word in with_digits if _MEASURE.fullmatch(word)}
    if len(words) > _DOSES and len(units) == 1 and all(map(_MEASURE.fullmatch, words)):
        raise EarthValueError(
            f"Column {name!r} holds numbers as text, such as {listing(words, 3)}. "
            f"Remove the unit and convert it with pandas.to_numeric. {keep}"
        )
    if len(words) > _MANY or (len(words) > _FEW and 2 * len(words) > rows):
        raise EarthValueError(
            f"Column {name!r} has {len(words)} different texts in {rows} rows, like an identifier, "
            f"and would become {len(words) - 1} columns. Leave it out (y ~ . - {name}), or "
            f"convert any dates with pandas.to_datetime. {keep}"
        )
    if 2 * sum(bool(_LIKE_A_DATE.fullmatch(word)) for word in with_digits) > len(words):
        warn(
            f"Column {name!r} seems to hold dates or times as text, such as {levels[0]!r}, and is "
            f"treated as a factor. Convert it with pandas.to_datetime. {keep}"
        )
    seen: dict[str, str] = {}
    for level in levels:
        if (twin := seen.setdefault(appearance(level), level)) != level:
            warn(
                f"Column {name!r} has the separate levels {twin!a} and {level!a}, which differ "
                "only in case, spaces or the coding of letters. Tidy it with "
                f".str.normalize('NFKC').str.strip().str.lower(), or replace one. {keep}"
            )
            break
