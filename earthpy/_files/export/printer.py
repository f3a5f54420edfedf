"""Print trees, given a language's template for each operation.

A long expression that is needed twice, or nests deeply, becomes a variable, so that the text grows
only in step with the model. An operation without a template is first written with simpler ones.
"""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from string import Formatter
from typing import Any, NamedTuple

from earthpy._files.export.arithmetic import LOWERINGS
from earthpy._files.export.tree import Tree, apply, is_constant, rewritten, walk
from earthpy._support.problems import EarthValueError

# How tightly the infix operations bind. Everything else prints as a closed unit.
_BINDING = {"or": 1, "and": 2, "not": 3, "+": 5, "-": 5, "sum": 5, "*": 6, "/": 6, "negate": 7}
_BINDING |= dict.fromkeys(("<", ">", "<=", ">=", "==", "!=", "same", "among", "known"), 4)
_CLOSED, _LONG, _DEEP = 99, 100, 12
COMMON = "sqrt exp floor sin cos tan sinh cosh tanh"
INVERSE_TRIG = "asin acos atan asinh acosh atanh"
INFIX = {
    name: f"{{0}} {name} {{1}}" for name in ("+", "-", "*", "/", "<", ">", "<=", ">=", "==", "!=")
}
INFIX["negate"] = "-{0}"


def functions(names: str, prefix: str = "", upper: bool = False) -> dict[str, str]:
    """Return templates for functions of one argument that keep their names."""
    return {name: f"{prefix}{name.upper() if upper else name}({{0}})" for name in names.split()}


def quoted(text: str, mark: str) -> str:
    """Put `text` between marks, doubling any inside it."""
    return mark + text.replace(mark, 2 * mark) + mark


class TooLongError(EarthValueError):
    """The text of a rule passes a language's limit."""


class Code(NamedTuple):
    """Printed text. It reads variables up to this ``level`` of definition."""

    text: str
    binding: int = _CLOSED
    depth: int = 0
    level: int = 0


class Definition(NamedTuple):
    """A variable, and what it stands for."""

    name: str
    code: Code
    is_test: bool


class _Operand(NamedTuple):
    text: str
    closed: str

    def __format__(self, spec: str) -> str:
        return self.closed if spec else self.text


@dataclass
class Printer:
    """Prints in one language.

    In a template, ``{0:b}`` is an operand with any brackets that it needs to stand beside an
    operator. ``closed`` lists the operations that the language writes as functions, not as infix.
    ``special`` gives another template for a particular tree. Without ``variable`` nothing is named,
    and text beyond ``limit`` is refused.
    """

    language: str
    templates: Mapping[str, str]
    column: Callable[[Tree], str]
    text: Callable[[str], str]
    number: Callable[[Tree], str] = lambda tree: repr(tree.value)
    closed: tuple[str, ...] = ()
    brackets: tuple[str, str] = ("(", ")")
    lowerings: Mapping[str, Callable[..., Tree]] = field(default_factory=dict)
    special: Callable[[Tree], str | None] = lambda tree: None
    variable: Callable[[int], str] | None = None
    is_costly: Callable[[Tree], bool] = lambda tree: False  # so that it is named, however short
    between: str = " "  # comes before each term of a sum
    group: int = 50  # the most items of a sum or a list of tests without brackets
    limit: float = float("inf")
    size: Callable[[str], int] = len  # of text, at its shortest
    definitions: list[Definition] = field(default_factory=list)

    def __call__(self, *trees: Tree) -> list[str]:
        """Return the text of the `trees`, which may need the ``definitions``."""
        roots = rewritten(trees, self._lowered)
        parts = list(walk(roots))
        uses = Counter([*roots, *(arg for tree in parts for arg in tree.args)])
        codes: dict[Tree, Code] = {}
        for tree in parts:
            code = codes[tree] = self._code(tree, codes)
            if len(code.text) > self.limit and self.size(code.text) > self.limit:
                raise TooLongError(
                    f"export: the rule has over {self.limit:,.0f} characters, the most for "
                    f"{self.language}. Choose 'sql', 'python', 'r' or 'c'."
                )
            is_dear = len(code.text) > _LONG or self.is_costly(tree)
            if (uses[tree] > 1 and is_dear) or code.depth > _DEEP:
                self._name(tree, codes)
        return [codes[tree].text for tree in roots]

    def _lowered(self, tree: Tree) -> Tree:
        lower = self.lowerings.get(tree.operation)
        if lower is None and tree.operation not in self.templates:
            lower = LOWERINGS.get(tree.operation)
        if lower is None or (simpler := lower(*tree.args)) is tree:
            return tree
        return simpler if simpler in tree.args else rewritten([simpler], self._lowered)[0]

    def _name(self, tree: Tree, codes: dict[Tree, Code]) -> None:
        if self.variable and (code := codes[tree]).depth:
            name = self.variable(len(self.definitions))
            self.definitions.append(Definition(name, code, tree.kind == "test"))
            codes[tree] = Code(name, level=code.level + 1)

    def _code(self, tree: Tree, codes: dict[Tree, Code]) -> Code:
        operation, template = tree.operation, self.special(tree)
        if operation == "known" and tree.args[0].kind == "text":
            template = self.templates.get("known text", template)
        if is_constant(tree):
            text = self.number(tree)
            return Code(text, _BINDING["negate"] if text.startswith("-") else _CLOSED)
        if operation in ("column", "text"):
            return Code(self.column(tree) if operation == "column" else self.text(tree.value))
        binding = (
            _CLOSED if template or operation in self.closed else _BINDING.get(operation, _CLOSED)
        )
        template = template or self.templates.get("+" if operation == "sum" else operation)
        if template is None:
            raise EarthValueError(
                f"export: {self.language} has no form of {operation}, which this model needs. "
                "Choose another language, or type='link' if it is the inverse link."
            )
        places = (place for _, place, *_ in Formatter().parse(template) if place)
        for place, count in Counter(places).items():
            if count > 1 and len(codes[arg := tree.args[int(place)]].text) > _LONG:
                self._name(arg, codes)
        args = [codes[arg] for arg in tree.args]
        operands = [
            self._operand(arg, binding, k > 0 or operation == "negate")
            for k, arg in enumerate(args)
        ]
        if operation == "sum":
            text = self._sum(tree, args, operands)
        elif operation in ("*", "and", "or"):
            text = self._list(template, [operand.text for operand in operands], binding)
        elif operation == "among" and tree.args[2:]:
            text = self.templates["among many"].format(
                operands[0], ", ".join(a.text for a in args[1:])
            )
        else:
            text = template.format(*operands)
        depth = max((arg.depth + 1 for arg in args), default=0)
        return Code(text, binding, depth, max((arg.level for arg in args), default=0))

    def _operand(self, code: Code, outer: int, is_later: bool) -> _Operand:
        """Bracket an operand where it needs it, and wherever languages' rules could differ."""
        inner, closed = code.binding, code.text
        if inner < _CLOSED:
            closed = closed.join(self.brackets)
        loose = inner < outer or (inner == outer and is_later)
        signed = inner == _BINDING["negate"] and is_later
        needs = outer < _CLOSED and (loose or signed or (outer <= 4 and inner <= 4))
        return _Operand(closed if needs else code.text, closed)

    def _sum(self, tree: Tree, args: Sequence[Code], operands: Sequence[_Operand]) -> str:
        parts, between = [], self.between if tree.args[0].operation != "where" else " "
        for start in range(0, len(args), self.group):
            signed = [operands[start].text]
            for k in range(start + 1, min(start + self.group, len(args))):
                is_negative = tree.args[k].operation in ("*", "number") and args[k].text[0] == "-"
                signed.append(f"- {args[k].text[1:]}" if is_negative else f"+ {operands[k].text}")
            parts.append(between.join(signed))
        return (
            f"{between}+ ".join(part.join(self.brackets) for part in parts)
            if parts[1:]
            else parts[0]
        )

    def _list(self, template: str, items: list[str], binding: int) -> str:
        opening, separator, closing = template.replace("{1}", "{0}").split("{0}")
        ends: Any = self.brackets if binding < _CLOSED else (opening, closing)
        while len(items) > self.group:
            groups = (items[k : k + self.group] for k in range(0, len(items), self.group))
            items = [separator.join(group).join(ends) for group in groups]
        return opening + separator.join(items) + closing


def each_level(x: Tree, *levels: Tree) -> Tree:
    """Lower "among", for a language without lists, to tests of one level each."""
    return apply("or", *(apply("among", x, level) for level in levels))
