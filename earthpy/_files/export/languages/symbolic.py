"""A scoring rule as a sympy expression."""

import functools
import operator
from typing import Any

from earthpy._files.export.printer import COMMON, INVERSE_TRIG
from earthpy._files.export.rule import Rule
from earthpy._files.export.tree import Tree
from earthpy._support.problems import EarthValueError, require_extra


def sympy_expression(rule: Rule) -> Any:
    """Return an expression in the columns' symbols; a level is the symbol "column=level"."""
    require_extra("sympy", "sympy")
    import sympy as sp

    builders: dict[str, Any] = {
        "+": sp.Add,
        "*": sp.Mul,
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
        operations = [arg.operation for arg in tree.args]
        if tree.operation == "column":
            return sp.Symbol(str(tree.value))
        if tree.operation == "number":
            return (
                sp.Integer(int(tree.value))
                if float(tree.value).is_integer()
                else sp.Float(tree.value, 17)
            )
        if tree.operation == "same" and operations == ["column", "text"]:
            return sp.Ne(sp.Symbol(f"{tree.args[0].value}={tree.args[1].value}"), 0)
        if tree.operation not in builders:
            what = "a missing value" if tree.operation == "present" else tree.operation
            raise EarthValueError(f"export: sympy has no form of {what}, which this model needs.")
        return builders[tree.operation](*map(build, tree.args))

    return build(rule.whole(next(iter(rule.linear)), guarded=False))
