"""A scoring rule as a spreadsheet formula."""

from collections.abc import Sequence

from earthpy._files.export.printer import COMMON, INFIX, INVERSE_TRIG, Printer, functions, quoted
from earthpy._files.export.rule import Rule
from earthpy._files.export.tree import Tree
from earthpy._support.problems import EarthValueError, listing

_MOST_SPREADSHEET_CHARACTERS = 8192


def _cell(position: int) -> str:
    rest, letter = divmod(position, 26)
    return (_cell(rest - 1) if rest else "") + chr(ord("A") + letter)


def spreadsheet(rule: Rule, columns: Sequence[str]) -> str:
    """Return a formula for row 2 of a sheet whose columns, from A, are `columns`."""
    if absent := [name for name in rule.inputs if name not in columns]:
        raise EarthValueError(f"columns lacks {listing(absent)}, which the model reads.")
    templates = (
        INFIX
        | functions(f"{COMMON} {INVERSE_TRIG} abs gamma", upper=True)
        | {
            "==": "{0} = {1}",
            "!=": "{0} <> {1}",
            "same": "EXACT({0}, {1})",
            "and": "AND({0}, {1})",
            "or": "OR({0}, {1})",
            "not": "NOT({0})",
            "present": "NOT(ISBLANK({0}))",
            "nan": "NA()",
            "where": "IF({0}, {1}, {2})",
            "hinge": "MAX(0, {0})",
            "^": "POWER({0}, {1})",
            "log": "LN({0})",
            "floor": "INT({0})",
            "ceil": "(-INT(-({0})))",
            "atan2": "ATAN2({1}, {0})",
            "pnorm": "NORMSDIST({0})",
            "qnorm": "NORMSINV({0})",
            "lgamma": "GAMMALN({0})",
        }
    )

    def cell(tree: Tree) -> str:
        return f"{_cell(list(columns).index(str(tree.value)))}2"

    def truth_safe(tree: Tree) -> Tree:
        """In a sheet FALSE <> 0, so a cell is multiplied by 1 before it is compared."""
        args = tuple(map(truth_safe, tree.args))
        if tree.operation == "!=" and args[0].operation == "column":
            args = (Tree("*", (Tree("number", value=1.0), args[0])), args[1])
        return Tree(tree.operation, args, tree.value, tree.kind)

    closed = ("same", "and", "or", "not", "present")
    write = Printer(
        "a spreadsheet",
        templates,
        cell,
        lambda text: quoted(text, '"'),
        lambda v: repr(v).upper().removesuffix(".0"),
        closed,
    )
    formula = "=" + write(truth_safe(rule.whole(next(iter(rule.linear)))))
    if len(formula) > _MOST_SPREADSHEET_CHARACTERS:
        raise EarthValueError(
            f"export: the formula has {len(formula):,} characters, and a spreadsheet takes "
            f"{_MOST_SPREADSHEET_CHARACTERS:,}. Lower nprune, or choose another language."
        )
    return formula
