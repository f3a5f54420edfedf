"""A scoring rule as a spreadsheet formula."""

import itertools
import math
import re
from collections.abc import Callable, Sequence

from earthpy._design.calendar import PARTS
from earthpy._design.dates import DAY, Zone
from earthpy._files.export.arithmetic import LOWERINGS, is_short
from earthpy._files.export.dates import WITHOUT_ZONE, offset_changes, zone_key
from earthpy._files.export.printer import INFIX, Printer, each_level, functions, quoted
from earthpy._files.export.rule import Rule
from earthpy._files.export.tree import NOTES, TRUE, Tree, apply, is_constant, rewritten, walk, where
from earthpy._support.problems import EarthValueError, listing

_MOST_CHARACTERS, _MOST_NESTED = 8192, 64
_EPOCH = 25_569  # a sheet's number for the first day of 1970


def _cell(position: int) -> str:
    rest, letter = divmod(position, 26)
    return (_cell(rest - 1) if rest else "") + chr(ord("A") + letter)


_TEMPLATES = (
    INFIX
    | functions("exp sin cos tan sinh cosh tanh atan asinh abs gamma", upper=True)
    | {
        "==": "{0} = {1}", "!=": "{0} <> {1}", "same": "EXACT({0}, {1})",
        "among": "EXACT({0}, {1})", "and": "AND({0}, {1})", "or": "OR({0}, {1})", "not": "NOT({0})",
        "given": "IF({0}, {1}, FALSE())", "true": "TRUE()", "false": "FALSE()", "nan": "NA()",
        "total": "SUMPRODUCT({0})",
        "known": "IFNA(0 * {0:b} = 0, FALSE())",
        "where": "IF({0}, {1}, {2})", "hinge": "MAX(0, {0})",
        "clamp": "MAX({1}, MIN({2}, {0}))", "min": "MIN({0}, {1})", "max": "MAX({0}, {1})",
        "floor": "INT({0})", "ceil": "(-INT(-{0:b}))", "atan2": "ATAN2({1}, {0})",
        "pnorm": "NORMSDIST({0})", "lgamma": "GAMMALN({0})", "^": "POWER({0}, {1})",
        "log": "LN({0})", "log10": "LOG10({0})", "sqrt": "SQRT({0})", "qnorm": "NORMSINV({0})",
        "year": "YEAR({0})", "month": "MONTH({0})", "mday": "DAY({0})",
        "wday": "WEEKDAY({0})", "yday": "(INT({0}) - DATE(YEAR({0}), 1, 0))", "hour": "HOUR({0})",
    }
    | functions("asin acos acosh atanh", upper=True)
)  # fmt: skip
# Where a function has no value. Only #N/A counts as missing; other errors spoil the result.
_OUTSIDE = {
    **dict.fromkeys(("log", "log10", "sqrt"), "{0} < 0"),
    **dict.fromkeys(("asin", "acos", "atanh"), "ABS({0}) > 1"),
    "acosh": "{0} < 1",
    "qnorm": "ABS({0} - 0.5) > 0.5",
    "^": "AND({0} < 0, {1} <> INT({1}))",
    "/": "AND({0} = 0, {1} = 0)",
}
_LOWERINGS: dict[str, Callable[..., Tree]] = {
    "among": each_level,
    "clock": lambda date, zone: date,  # a cell shows the clock's time
    "floordiv": lambda a, b: apply("floor", apply("/", a, b)),
    "mod": lambda a, b: apply("-", a, apply("*", b, apply("floor", apply("/", a, b)))),
    "round": lambda x: apply("round", x),  # a sheet's rounds halves away from zero
    "near": lambda x, level, reach: (
        apply("==", x, level) if is_short(level) else LOWERINGS["near"](x, level, reach)
    ),
}


def _exactness(tree: Tree, found: dict[Tree, int]) -> int:
    """Return 2 for the data's own values, 1 for what is computed from them exactly, else 0."""
    operation, args = tree.operation, tree.args
    if not args or operation in ("floor", "ceil", "floordiv", "days", *PARTS):
        return 2
    if operation in ("negate", "abs", "min", "max", "where", "sum", *NOTES):
        return min(found[arg] for arg in args if arg.kind != "test") if tree.kind != "test" else 2
    if operation in ("log10", "log2", "sqrt"):  # exact wherever the result is a round number
        return found[args[0]] // 2
    steps = [arg.value for arg in args[operation in ("/", "mod") :] if is_short(arg)]
    if operation in ("*", "/"):
        steps = [step for step in steps if math.frexp(abs(step))[0] == 0.5]
    is_exact = operation in ("+", "-", "*", "/", "mod") and steps
    return min(1, *(found[arg] for arg in args)) if is_exact else 0


def _check_edges(trees: list[Tree]) -> None:
    """Refuse a jump that a sheet, which first rounds to 15 digits, could get wrong."""
    found: dict[Tree, int] = {}
    for tree in walk(trees):
        found[tree] = _exactness(tree, found)
        if tree.operation != "edge":
            continue
        text, name = tree.value
        jump = tree.args[0]
        while jump.operation in ("where", "guard", "double"):  # to the test of trunc or sign
            jump = jump.args[0]
        first, *others = jump.args or [jump]
        if name in ("%%", "%/%"):
            is_safe = found[first] and all(map(is_short, others))
        else:
            sizes = sorted(found[arg] for arg in jump.args or [jump])
            is_safe = sizes[0] == 2 or (sizes[0] and (not others or any(map(is_short, jump.args))))
        if not is_safe and name != "round":
            raise EarthValueError(
                "export: a spreadsheet rounds to 15 digits before it compares or floors, so "
                f"{text} could fall on the other side of an edge. Fit it as a column instead."
            )


def _days(name: str, zone: Zone) -> str:
    """Return the template for days since 1970 in UTC, of a cell on the clock of a `zone`."""
    key = zone_key(name, zone)
    changes, offsets = offset_changes(key)
    if changes and changes[-1] > 0:
        raise EarthValueError(
            f"export: a spreadsheet has no time zones, and the clocks of {key} change, so it "
            f"cannot count the days of {name!r}. {WITHOUT_ZONE}"
        )
    # A cell's fraction of a day is not exact, and a time at a step must stay on its side.
    seconds = f"ROUND(({{0}} - {_EPOCH}) * {DAY}, 3)"
    days = f"(({seconds} - {offsets[-1]:g}) / {DAY})" if offsets[-1] else f"({seconds} / {DAY})"
    return f"IF({{0}} < {_EPOCH + changes[-1] // DAY + 2}, NA(), {days})" if changes else days


def _is_never_zero(tree: Tree) -> bool:
    """Tell whether a divisor is another constant, or 1 plus a total of exponentials."""
    if is_constant(tree):
        return bool(tree.value)
    return tree.operation == "+" and tree.args[1].operation == "total"


def _is_blank_test(tree: Tree) -> bool:
    return tree.operation == "known" and tree.args[0].operation == "column"


def _tight(formula: str) -> str:
    """Leave out the spaces, but for those in text."""
    return re.sub(r'("[^"]*")| ', r"\1", formula)


def _tested_once(score: Tree, filled: dict[Tree, Tree]) -> Tree:
    """Drop the tests for a blank cell that stand behind one already.

    Such a cell becomes a twin of its column, which is noted in `filled`.
    """

    def behind(test: Tree, tree: Tree) -> Tree:
        (cell,) = test.args
        twin = filled.setdefault(cell, Tree("column", value=cell.value, kind=cell.kind))

        def change(part: Tree) -> Tree:
            is_repeat = part.operation == "known" and part.args[0] is twin
            return twin if part is cell else TRUE if is_repeat else part

        return rewritten([tree], change)[0]

    def change(tree: Tree) -> Tree:
        if tree.operation not in ("where", "given"):
            return tree
        test, inside, *others = tree.args
        if (
            others
            and not others[0].args
            and test.operation == "given"
            and _is_blank_test(test.args[0])
        ):
            return where(test.args[0], where(test.args[1], inside, others[0]), others[0])
        if not _is_blank_test(test):
            return tree
        return apply(tree.operation, test, behind(test, inside), *others)

    return rewritten([score], change)[0]


def spreadsheet(rule: Rule, columns: Sequence[str]) -> str:
    """Return a formula for row 2 of a sheet whose columns, from A, are `columns`."""
    if absent := [name for name in rule.inputs if name not in columns]:
        raise EarthValueError(f"columns lacks {listing(absent)}, which the model reads.")
    (score,) = rule.scores.values()
    _check_edges([rule.valid, score])
    parts = walk([rule.valid, score])
    tests_results = any(part.operation == "known" and part.args[0].args for part in parts)

    filled: dict[Tree, Tree] = {}
    score = _tested_once(score, filled)

    def cell(tree: Tree) -> str:
        return f"{_cell(list(columns).index(tree.value))}2"

    def column(tree: Tree) -> str:
        value = f"(1 * {cell(tree)})" if tree.kind == "logical" else cell(tree)  # FALSE <> 0
        is_safe = tree in rule.needed or tree.kind == "text" or tree in filled.values()
        return value if is_safe else f"IF(ISBLANK({cell(tree)}), NA(), {value})"

    def special(tree: Tree) -> str | None:
        operation = tree.operation
        if _is_blank_test(tree):
            return f"NOT(ISBLANK({cell(tree.args[0])}))"
        if operation == "where" and _is_blank_test(tree.args[0]):
            return f"IF(ISBLANK({cell(tree.args[0].args[0])}), {{2}}, {{1}})"
        if operation == "days":
            return _days(tree.args[0].value, rule.zones.get(tree.args[0].value))
        if operation == "vector":
            return "{{" + ", ".join(f"{{{k}}}" for k in range(len(tree.args))) + "}}"
        is_plain = (
            operation in ("^", "/") and is_short(tree.args[1]) and tree.args[1].value % 1 == 0
        )
        is_plain |= operation == "/" and _is_never_zero(tree.args[1])
        if operation in _OUTSIDE and tests_results and not is_plain:
            inside = "{0:b} / {1:b}" if operation == "/" else _TEMPLATES[operation]
            return f"IF({_OUTSIDE[operation]}, NA(), {inside})"
        return None

    def text(level: str) -> str:
        if not 0 < len(level) <= 255:
            raise EarthValueError(f"export: a spreadsheet cannot test for the level {level!r}.")
        return quoted(level, '"')

    write = Printer(
        "a spreadsheet", _TEMPLATES, column, text,
        lambda tree: repr(tree.value).upper().removesuffix(".0"),
        ("same", "among", "and", "or", "not", "known"), lowerings=_LOWERINGS, special=special,
        group=250, limit=_MOST_CHARACTERS - 1, size=lambda text: len(_tight(text)),
    )  # fmt: skip
    formula = "=" + write(apply("guard", score, rule.valid))[0]
    formula = formula if len(formula) <= _MOST_CHARACTERS else _tight(formula)
    brackets = re.sub(r'"[^"]*"|[^()]', "", formula)
    if max(itertools.accumulate(1 if b == "(" else -1 for b in brackets), default=0) > _MOST_NESTED:
        raise EarthValueError(
            f"export: the formula nests over {_MOST_NESTED} deep, the most for a spreadsheet. "
            "Compute its deepest expression as a column, and fit that."
        )
    return formula
