"""The tree of an R expression, and its text as R would write it in a column name."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

from earthpy._support.numbers import format_number


@dataclass(frozen=True, slots=True)
class Name:
    """A column or a variable. A `quoted` one is never a constant such as TRUE, nor the dot."""

    id: str
    quoted: bool = False


@dataclass(frozen=True, slots=True)
class Constant:
    """A number or a string."""

    value: float | str


@dataclass(frozen=True, slots=True)
class Call:
    """A function call; ``keywords`` has a name or None for each argument."""

    function: str
    args: tuple["Node", ...]
    keywords: tuple[str | None, ...]


@dataclass(frozen=True, slots=True)
class Operation:
    """A unary or binary operator, or "(" for brackets."""

    operator: str
    args: tuple["Node", ...]


@dataclass(frozen=True, slots=True)
class Sum:
    """Items joined by + and -. It is flat, so that thousands of terms need no recursion."""

    signs: str  # one for each item; the first is "+"
    args: tuple["Node", ...]


Node: TypeAlias = Name | Constant | Call | Operation | Sum

DOT = Name(".")
NAME_PATTERN = r"(?:[^\W\d]|\.(?!\d)|[^\x00-\x7f\s])(?:[\w.]|[^\x00-\x7f\s])*"
_PLAIN_NAME = re.compile(r"(?:[^\W\d_]|\.(?!\d))[\w.]*")
_RESERVED = frozenset(
    "if else repeat while function for next break in TRUE FALSE NULL Inf NaN NA .".split()  # noqa: SIM905
)
_TIGHT = frozenset(["/", "^", ":", "%%", "%/%"])


def walk(node: Node) -> Iterator[Node]:
    """Yield `node` and everything inside it."""
    yield node
    for arg in getattr(node, "args", ()):
        yield from walk(arg)


@lru_cache(256)  # an expression's text is needed at each level of each evaluation
def _number_text(value: float) -> str:
    return format_number(value, 15)


def deparse(node: Node, exact: bool = False) -> str:
    """Return the text of `node` as R writes it; `exact` keeps every digit of its numbers."""
    parts = [deparse(arg, exact) for arg in getattr(node, "args", ())]
    match node:
        case Name(name, quoted):
            plain = not quoted or (_PLAIN_NAME.fullmatch(name) and name not in _RESERVED)
            return name if plain else "`" + name.replace("\\", "\\\\").replace("`", "\\`") + "`"
        case Constant(str(text)):
            return json.dumps(text, ensure_ascii=False)
        case Constant(value):
            return repr(value).replace("inf", "Inf") if exact else _number_text(float(value))
        case Call(function, _, keywords):
            pairs = zip(keywords, parts, strict=True)
            return f"{function}({', '.join(f'{k} = {arg}' if k else arg for k, arg in pairs)})"
        case Operation("("):
            return f"({parts[0]})"
        case Operation(operator, (_,)):
            return operator + parts[0]
        case Operation(operator):
            return (operator if operator in _TIGHT else f" {operator} ").join(parts)
        case Sum(signs):
            return " ".join(f"{sign} {part}" for sign, part in zip(signs, parts, strict=True))[2:]
