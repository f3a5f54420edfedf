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
    strata: tuple[Node, ...] = ()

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
    expander.bound(right)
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
            terms = ModelDesc.from_formula(self.stand_in(node)).rhs_termlist
        except PatsyError as error:
            raise EarthValueError(
                f"formula: cannot expand {deparse(node)}: {error.message}"
            ) from None
        return [tuple(sorted(int(f.code[1:]) for f in t.factors)) for t in terms if t.factors]

    def stand_in(self, node: Node) -> str:
        """Return patsy's text for `node`."""
        match node:
            case Operation("^", (base, Constant(float(power)))) if power >= 1 and power % 1 == 0:
                return f"({self.stand_in(base)} ** {min(int(power), max(self.bound(base), 1))})"
            case Operation(operator, (left, right)) if operator in _PATSY_OPERATORS:
                return (
                    f"({self.stand_in(left)} {_PATSY_OPERATORS[operator]} {self.stand_in(right)})"
                )
            case Name() | Call() | Sum() | Operation("(", _):
                terms = [":".join(f"v{v}" for v in term) for term in self.add_up(node)]
                return f"({_balanced(terms)})"
            case _:
                raise EarthValueError(
                    f"formula: {deparse(node)} is not a term. "
                    "For arithmetic or a comparison, wrap the whole expression in I(...)."
                )

    def bound(self, node: Node) -> int:
        """Return the most terms that `node` can give, and refuse too many before making any."""
        size = work = len(self.dot) if node == DOT else 1
        match node:
            case Sum(signs, items):
                sizes = list(map(self.bound, items))
                size = sum(count for sign, count in zip(signs, sizes, strict=True) if sign == "+")
                work = sum(sizes) // 2  # terms may repeat, or be taken away again
            case Operation("^", (base, Constant(float(power)))) if power >= 1 and power % 1 == 0:
                count = self.bound(base)
                order = min(int(power), count, 30)
                size = sum(math.comb(count, k) for k in range(1, order + 1))
                # patsy visits every ordered product, not only the distinct ones.
                work = max(size, count**order // 20)
            case Operation(operator, (left, right)) if operator in _PATSY_OPERATORS:
                m, n = self.bound(left), self.bound(right)
                size = work = {"*": m * n + m + n, "/": m + n}.get(operator, m * n)
            case Operation(_, (inner,)):
                size = work = self.bound(inner)
        self.check_size(node, work)
        return size

    def check_size(self, node: Node, size: int) -> None:
        if size > MAX_TERMS:
            raise EarthValueError(
                f"formula: {deparse(node)[:80]} expands past the limit of {MAX_TERMS:,} terms. "
                "Leave the interactions out: earth(..., degree=2) finds them itself."
            )
