"""Parse R's formula syntax. Python's spellings (``**``, ``%``, ``//``, lists) are read too.

patsy's parser hands everything between its operators to Python, which reads ``^`` as XOR and
cannot read backticks or dotted names, so expressions are parsed here.
"""

import re
from typing import NamedTuple, NoReturn

from earthpy._design.syntax import NAME_PATTERN, Call, Constant, Name, Node, Operation, Sum
from earthpy._support.problems import EarthValueError

_TOKEN = re.compile(
    r"\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?L?)"
    rf"|(?P<name>{NAME_PATTERN}(?:\${NAME_PATTERN})*)"
    r"|(?P<quoted>`(?:[^`\\]|\\.)*`)"
    r"""|(?P<string>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')"""
    r"|(?P<operator>%in%|%/%|%%|\*\*|//|&&|\|\||[<>=!]=|[-+*/^:%<>!&|~()\[\],=])"
    r"|(?P<other>\S))"
)
_SYNONYMS = {"**": "^", "%": "%%", "//": "%/%", "&&": "&", "||": "|"}
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f"}
_NOT, _SUM, _SIGN = 3, 5, 9
_BINDING = {
    "|": 1, "&": 2, "<": 4, ">": 4, "<=": 4, ">=": 4, "==": 4, "!=": 4, "+": _SUM, "-": _SUM,
    "*": 6, "/": 6, "%%": 7, "%/%": 7, "%in%": 7, ":": 8, "^": 10,
}  # fmt: skip
_MAX_DEPTH = 60
MAX_LENGTH = 1_000_000


class _Token(NamedTuple):
    kind: str
    text: str
    position: int


def parse_formula(text: str) -> tuple[Node, Node]:
    """Return the two sides of a formula."""
    parser = _FormulaParser(text)
    if parser.peek() == "~":
        parser.fail("The response is missing; write it before the ~")
    left = parser.expression()
    parser.expect("~", "A formula needs a ~ between the response and the predictors")
    return left, parser.last_expression()


def parse_expression(text: str) -> Node:
    """Return the tree of one expression."""
    return _FormulaParser(text).last_expression()


def _unquote(text: str) -> str:
    def unescape(match: re.Match[str]) -> str:
        return chr(int(match[2], 16)) if match[2] else _ESCAPES.get(match[1], match[1])

    return re.sub(r"\\(u([0-9a-fA-F]{4})|.)", unescape, text[1:-1])


class _FormulaParser:
    """Precedence climbing over R's operators."""

    def __init__(self, text: str) -> None:
        if len(text) > MAX_LENGTH:
            raise EarthValueError(
                f"formula has {len(text):,} characters; the limit is {MAX_LENGTH:,}. "
                "Use . for all other columns."
            )
        self.text = text
        self.tokens = [
            _Token(str(m.lastgroup), _SYNONYMS.get(word, word), m.end() - len(word))
            for m in _TOKEN.finditer(text.rstrip())
            for word in [m[str(m.lastgroup)]]
        ]
        self.tokens.append(_Token("end", "", len(text.rstrip())))
        self.at = self.depth = 0

    def peek(self) -> str:
        return self.tokens[self.at].text

    def take(self) -> _Token:
        self.at += 1
        return self.tokens[self.at - 1]

    def fail(self, message: str) -> NoReturn:
        position = self.tokens[self.at].position
        start = max(0, position - 60)
        excerpt = re.sub(r"\s", " ", self.text[start : position + 30])
        raise EarthValueError(
            f"formula: {message}.\n    {excerpt}\n    {' ' * (position - start)}^"
        )

    def expect(self, text: str, message: str) -> None:
        if self.peek() != text:
            hint = " (a name with spaces or symbols needs `backticks`)" if self.peek() else ""
            self.fail(message + hint)
        self.take()

    def last_expression(self) -> Node:
        node = self.expression()
        self.expect("", f"An operator is expected before {self.peek()!r}")
        return node

    def descend(self) -> None:
        self.depth += 1
        if self.depth > _MAX_DEPTH:
            self.fail(f"Expressions nest more than {_MAX_DEPTH} deep; compute this one as a column")

    def expression(self, floor: int = 0) -> Node:
        """Parse operators that bind tighter than `floor`."""
        depth = self.depth
        self.descend()
        left = self.operand()
        while (binding := _BINDING.get(self.peek(), 0)) > floor:
            if binding == _SUM:
                signs, items = ["+"], [left]
                while self.peek() in ("+", "-"):
                    signs.append(self.take().text)
                    items.append(self.expression(_SUM))
                left = Sum("".join(signs), tuple(items))
            else:
                self.descend()
                operator = self.take().text
                left = Operation(operator, (left, self.expression(binding - (operator == "^"))))
        self.depth = depth
        return left

    def operand(self) -> Node:
        kind, text, _ = self.take()
        if kind == "number":
            return Constant(float(text.rstrip("L")))
        if kind == "string":
            return Constant(_unquote(text))
        if kind == "quoted":
            return Name(_unquote(text), quoted=True)
        if kind == "name" and self.peek() != "(":
            return Name(text)
        if kind == "name":
            self.take()
            match call := self.arguments(text, ")"):
                case Call("Q", (Constant(str(name)),)):
                    return Name(name, quoted=True)
            return call
        if text in ("-", "+", "!"):
            return Operation(text, (self.expression(_NOT if text == "!" else _SIGN),))
        if text == "[":
            return self.arguments("c", "]")
        if text == "(":
            inner = self.expression()
            self.expect(")", "A ) is expected here")
            return Operation("(", (inner,))
        self.at -= 1
        self.fail(f"{text!r} is not expected here" if text else "It ends too soon")

    def arguments(self, function: str, close: str) -> Call:
        args: list[Node] = []
        keywords: list[str | None] = []
        while self.peek() != close:
            if args:
                self.expect(",", f"A comma or {close} is expected here")
            keyword = None
            if self.tokens[self.at].kind == "name" and self.tokens[self.at + 1].text == "=":
                keyword = self.take().text
                self.take()
            keywords.append(keyword)
            args.append(self.expression())
        self.take()
        return Call(function, tuple(args), tuple(keywords))
