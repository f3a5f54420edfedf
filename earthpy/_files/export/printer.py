"""Print a tree, given a language's template for each operation."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from earthpy._files.export.tree import Tree
from earthpy._support.problems import EarthValueError

# How tightly the infix operations bind. Everything else prints as a closed unit.
_BINDING = {"or": 1, "and": 2, "not": 3, "+": 5, "-": 5, "*": 6, "/": 6, "negate": 7}
_BINDING |= dict.fromkeys(("<", ">", "<=", ">=", "==", "!=", "same", "present"), 4)
COMMON = "sqrt exp floor sin cos tan sinh cosh tanh"
INVERSE_TRIG = "asin acos atan asinh acosh atanh"
INFIX = {
    name: f"{{0}} {name} {{1}}" for name in ("+", "-", "*", "/", "<", ">", "<=", ">=", "==", "!=")
}
INFIX["negate"] = "-{0}"


def functions(names: str, prefix: str = "", upper: bool = False) -> dict[str, str]:
    """Return templates for functions of one argument that keep their names."""
    return {name: f"{prefix}{name.upper() if upper else name}({{0}})" for name in names.split()}


@dataclass(frozen=True)
class Printer:
    """``closed`` lists the operations that this language writes as functions, not as infix."""

    language: str
    templates: Mapping[str, str]
    column: Callable[[Tree], str]
    text: Callable[[str], str]
    number: Callable[[float], str] = repr
    closed: tuple[str, ...] = ()
    brackets: tuple[str, str] = ("(", ")")

    def __call__(self, tree: Tree, between: str = " ") -> str:
        """Return the text of `tree`; `between` comes before each item of its outermost sum."""
        if tree.operation == "column":
            return self.column(tree)
        if tree.operation in ("number", "text"):
            return self.text(tree.value) if isinstance(tree.value, str) else self.number(tree.value)
        if tree.operation not in self.templates:
            raise EarthValueError(
                f"export: {self.language} has no form of {tree.operation}, which this model needs. "
                "Choose another language, or type='link' if it is the inverse link."
            )
        if tree.operation == "+":
            return self._sum(tree, between)
        template, args = (
            self.templates[tree.operation],
            [self._operand(tree, k) for k in range(len(tree.args))],
        )
        if tree.operation not in ("*", "and", "or"):
            return template.format(*args)
        opening, separator, closing = template.replace("{1}", "{0}").split("{0}")
        return opening + separator.join(args) + closing

    def _sum(self, tree: Tree, between: str) -> str:
        parts = [self._operand(tree, 0)]
        for k, arg in enumerate(tree.args[1:], 1):
            first = arg.args[0] if arg.operation == "*" else arg
            negative = first.operation == "number" and float(first.value) < 0
            parts.append(f"- {self(arg)[1:]}" if negative else f"+ {self._operand(tree, k)}")
        return between.join(parts)

    def _binding(self, tree: Tree) -> int:
        if tree.operation == "number":
            return _BINDING["negate"] if float(tree.value) < 0 else 99
        return 99 if tree.operation in self.closed else _BINDING.get(tree.operation, 99)

    def _operand(self, tree: Tree, k: int) -> str:
        """Bracket an operand where it needs it, and wherever languages' rules could differ."""
        arg, outer = tree.args[k], self._binding(tree)
        inner = self._binding(arg)
        loose = inner < outer or (inner == outer and k > 0)
        signed = inner == _BINDING["negate"] and (k > 0 or tree.operation == "negate")
        logical = outer <= 4 and inner <= 4
        needs = outer < 99 and (loose or signed or logical)
        return self(arg).join(self.brackets) if needs else self(arg)


def quoted(text: str, mark: str) -> str:
    """Put `text` between marks, doubling any inside it."""
    return mark + text.replace(mark, 2 * mark) + mark
