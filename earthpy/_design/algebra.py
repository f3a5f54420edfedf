"""Expand a formula's right side into terms, in R's order.

patsy does the algebra of ``:``, ``*``, ``/`` and ``^`` on stand-in names. Its parser recurses once
per operator, so the outermost sum is done here and inner sums are bracketed as balanced trees.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from earthpy._design.syntax import DOT, Call, Constant, Name, Node, Operation, Sum, deparse
from earthpy._support.problems import EarthValueError

MAX_TERMS = 100_000
_PATSY_OPERATORS = {":": ":", "%in%": ":", "*": "*", "/": "/"}


@dataclass(frozen=True, slots=True)
class RightSide:
    """Terms are tuples of positions in ``variables``, which stand in order of first mention."""

    variables: tuple[Node, ...]
    terms: tuple[tuple[int, ...], ...]
    offsets: tuple[Node, ...]
    intercept: bool

    @property
    def used(self) -> list[int]:
        """The variables that some term still holds."""
        return sorted({number for term in self.terms for number in term})

    @property
    def nodes(self) -> list[Node]:
        """Every expression that gets evaluated."""
        return [*(self.variables[number] for number in self.used), *self.offsets]


def expand(right: Node, dot: Sequence[str]) -> RightSide:
    """Expand `right`, with ``.`` standing for the columns in `dot`."""
    expander = _Expander(dot)
    terms = expander.add_up(right)
    return RightSide(
        tuple(expander.variables),
        tuple(sorted(terms, key=len)),
        tuple(expander.offsets),
        expander.intercept,
    )


def _balanced(items: Sequence[str]) -> str:
    if len(items) < 2:
        return "".join(items) or "0"
    half = len(items) // 2
    return f"({_balanced(items[:half])} + {_balanced(items[half:])})"


class _Expander:
    def __init__(self, dot: Sequence[str]) -> None:
        self.dot = [Name(name, quoted=True) for name in dot]
        self.variables: list[Node] = []
        self.numbers: dict[str, int] = {}
        self.offsets: list[Node] = []
        self.intercept = True

    def number(self, node: Node) -> int:
        key = deparse(Name(node.id, quoted=True) if isinstance(node, Name) else node)
        if key not in self.numbers:
            self.numbers[key] = len(self.variables)
            self.variables.append(node)
        return self.numbers[key]

    def add_up(self, node: Node, positive: bool = True) -> dict[tuple[int, ...], None]:
        """Return the terms of `node`, as an ordered set."""
        match node:
            case Sum(signs, items):
                terms: dict[tuple[int, ...], None] = {}
                for sign, item in zip(signs, items, strict=True):
                    for term in self.add_up(item, positive == (sign == "+")):
                        if sign == "+":
                            terms[term] = None
                        else:
                            terms.pop(term, None)
                return terms
            case Operation("(" | "+", (inner,)):
                return self.add_up(inner, positive)
            case Operation("-", (inner,)):
                self.add_up(inner, not positive)
            case Constant(0 | 1 as value):
                self.intercept = bool(value) == positive
            case Call("offset", (inner,)):
                if inner not in self.offsets:
                    self.offsets.append(inner)
            case Name() | Call():
                return dict.fromkeys(
                    (self.number(v),) for v in (self.dot if node == DOT else [node])
                )
            case _:
                return dict.fromkeys(self.cross(node))
        return {}

    def cross(self, node: Node) -> list[tuple[int, ...]]:
        from patsy import ModelDesc, PatsyError

        try:
            terms = ModelDesc.from_formula(self.stand_in(node)[0]).rhs_termlist
        except PatsyError as error:
            raise EarthValueError(
                f"formula: cannot expand {deparse(node)}: {error.message}"
            ) from None
        return [tuple(sorted(int(f.code[1:]) for f in t.factors)) for t in terms if t.factors]

    def stand_in(self, node: Node) -> tuple[str, int]:
        """Return patsy's text for `node`, and a bound on its number of terms."""
        match node:
            case Operation("^", (base, Constant(float(power)))) if power >= 1 and power % 1 == 0:
                text, size = self.stand_in(base)
                order = min(int(power), max(size, 1))
                # patsy visits every ordered product, not only the distinct ones.
                self.check_size(node, size ** min(order, 30) // 20)
                text = f"({text} ** {order})"
                size = sum(math.comb(size, k) for k in range(1, order + 1))
            case Operation(operator, (left, right)) if operator in _PATSY_OPERATORS:
                (a, m), (b, n) = self.stand_in(left), self.stand_in(right)
                text = f"({a} {_PATSY_OPERATORS[operator]} {b})"
                size = {"*": m * n + m + n, "/": m + n}.get(operator, m * n)
            case Name() | Call() | Sum() | Operation("(", _):
                terms = [":".join(f"v{v}" for v in term) for term in self.add_up(node)]
                text, size = f"({_balanced(terms)})", len(terms)
            case _:
                raise EarthValueError(
                    f"formula: {deparse(node)} is not a term. "
                    "For arithmetic or a comparison, wrap the whole expression in I(...)."
                )
        self.check_size(node, size)
        return text, size

    def check_size(self, node: Node, size: int) -> None:
        if size > MAX_TERMS:
            raise EarthValueError(
                f"formula: {deparse(node)[:80]} expands past the limit of {MAX_TERMS:,} terms. "
                "Use degree=2 or more, and earth finds the interactions itself."
            )
