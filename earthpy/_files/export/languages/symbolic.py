"""A scoring rule as a sympy expression."""

import functools
import operator
from typing import Any

from earthpy._files.export.dates import FROM_DAYS, WITHOUT_ZONE, offset_changes
from earthpy._files.export.printer import COMMON, INVERSE_TRIG
from earthpy._files.export.rule import Rule
from earthpy._files.export.tree import Tree, for_reading, is_constant, rewritten, walk
from earthpy._support.problems import EarthValueError, require_extra


def sympy_expression(rule: Rule) -> Any:
    """Return an expression in the columns' symbols; a level is the symbol "column=level"."""
    require_extra("sympy", "sympy")
    import sympy as sp

    builders: dict[str, Any] = {
        "+": sp.Add,
        "sum": sp.Add,
        "*": sp.Mul,
        "eta": lambda x: x,
        "plogis": lambda x: 1 / (1 + sp.exp(-x)),
        "min": sp.Min,
        "max": sp.Max,
        "clamp": lambda x, low, high: sp.Min(sp.Max(x, low), high),
        "mod": sp.Mod,
        "floordiv": lambda a, b: sp.floor(a / b),
        "log2": lambda x: sp.log(x, 2),
        "log10": lambda x: sp.log(x, 10),
        "log1p": lambda x: sp.log(1 + x),
        "expm1": lambda x: sp.exp(x) - 1,
        "inf": lambda: sp.oo,
        "true": lambda: sp.true,
        "false": lambda: sp.false,
        "-": operator.sub,
        "/": operator.truediv,
        "^": sp.Pow,
        "negate": operator.neg,
        "<": sp.Lt,
        ">": sp.Gt,
        "<=": sp.Le,
        ">=": sp.Ge,
        "==": sp.Eq,
        "!=": sp.Ne,
        "and": sp.And,
        "or": sp.Or,
        "not": sp.Not,
        "abs": sp.Abs,
        "ceil": sp.ceiling,
        "lgamma": sp.loggamma,
        "hinge": functools.partial(sp.Max, 0),
        "where": lambda test, yes, no: sp.Piecewise((yes, test), (no, True)),
        "pnorm": lambda x: sp.erfc(-x / sp.sqrt(2)) / 2,
        "qnorm": lambda x: sp.sqrt(2) * sp.erfinv(2 * x - 1),
    }
    builders |= {
        name: getattr(sp, name) for name in f"{COMMON} {INVERSE_TRIG} log atan2 gamma".split()
    }

    def build(tree: Tree) -> Any:
        if tree.operation in ("column", "text"):
            return sp.Symbol(tree.value)
        if is_constant(tree):
            return (
                sp.Integer(int(tree.value)) if tree.value.is_integer() else sp.Float(tree.value, 17)
            )
        if tree.operation == "among":
            name, *levels = (arg.value for arg in tree.args)
            return sp.Or(*(sp.Ne(sp.Symbol(f"{name}={level}"), 0) for level in levels))
        if tree.operation not in builders:
            what = "a missing value" if tree.operation in ("known", "nan") else tree.operation
            raise EarthValueError(f"export: sympy has no form of {what}, which this model needs.")
        return builders[tree.operation](*(built[arg] for arg in tree.args))

    def without_dates(tree: Tree) -> Tree:
        lower = FROM_DAYS.get(tree.operation)
        if tree.operation == "clock" and offset_changes(tree.args[1].value)[0]:
            raise EarthValueError(
                f"export: sympy has no form of the time zone {tree.args[1].value}. {WITHOUT_ZONE}"
            )
        return lower(*tree.args) if lower else tree

    (score,) = rewritten(rewritten(rule.scores.values(), without_dates), for_reading)
    built: dict[Tree, Any] = {}
    for tree in walk([score]):
        built[tree] = build(tree)
    return built[score]
