"""A scoring rule as LaTeX."""

import re

from earthpy._files.export.printer import INFIX, INVERSE_TRIG, Printer
from earthpy._files.export.rule import Rule
from earthpy._files.export.tree import Tree, apply, for_reading, is_constant, rewritten
from earthpy._report.section import latex_text
from earthpy._support.problems import EarthValueError

_NAMED = f"exp log sin cos tan sinh cosh tanh {INVERSE_TRIG} round lgamma"
_TEMPLATES = INFIX | {
    f: f"\\operatorname{{{{{f}}}}}\\left({{0}}\\right)" for f in _NAMED.split()
} | {
    "*": r"{0} \cdot {1}", "/": r"\frac{{{0}}}{{{1}}}", "^": r"\left({0}\right)^{{{1}}}",
    "<=": r"{0} \le {1}", ">=": r"{0} \ge {1}", "==": "{0} = {1}", "!=": r"{0} \ne {1}",
    "same": "{0} = {1}", "among": "{0} = {1}", "among many": r"{0} \in \{{{1}\}}",
    "and": r"{0} \land {1}", "or": r"{0} \lor {1}", "not": r"\lnot {0}",
    "where": r"\begin{{cases}} {1} & {0} \\ {2} & \text{{otherwise}} \end{{cases}}",
    "indicator": r"\left[{0}\right]", "hinge": r"\left({0}\right)_+", "sqrt": r"\sqrt{{{0}}}",
    "abs": r"\left|{0}\right|", "floor": r"\lfloor {0} \rfloor", "ceil": r"\lceil {0} \rceil",
    "pnorm": r"\Phi\left({0}\right)", "qnorm": r"\Phi^{{-1}}\left({0}\right)",
    "gamma": r"\Gamma\left({0}\right)", "atan2": r"\operatorname{{atan2}}\left({0}, {1}\right)",
    "min": r"\min\left({0}, {1}\right)", "max": r"\max\left({0}, {1}\right)",
    "clamp": r"\min\left(\max\left({0}, {1}\right), {2}\right)",
    "mod": r"\left({0:b} \bmod {1:b}\right)", "floordiv": r"\lfloor {0:b} / {1:b} \rfloor",
    "log2": r"\log_2\left({0}\right)", "log10": r"\log_{{10}}\left({0}\right)",
    "log1p": r"\log\left(1 + {0:b}\right)", "expm1": r"\left(\exp\left({0}\right) - 1\right)",
    "known": r"{0} \text{{ is present}}", "nan": r"\text{{missing}}", "inf": r"\infty",
    "plogis": r"\frac{{1}}{{1 + \exp\left(-{0:b}\right)}}",
    "true": r"\text{{true}}", "false": r"\text{{false}}",
}  # fmt: skip
_MOST_CHARACTERS = 1_000_000
_WIDEST = 1600  # printed characters; TeX has no box wider than 16,384 points


def _name(text: str) -> str:
    return f"\\text{{{latex_text(text)}}}"


def latex(rule: Rule, digits: int) -> str:
    """Return an align* environment, which needs the amsmath package."""
    etas: dict[Tree, Tree] = {}

    def number(tree: Tree) -> str:
        mantissa, _, power = f"{abs(tree.value):.{digits}g}".partition("e")
        text = f"{{{mantissa} \\times 10^{{{int(power)}}}}}" if power else mantissa
        return "-" * (tree.value < 0) + text

    def change(tree: Tree) -> Tree:
        tree = for_reading(tree)
        if tree.operation == "eta":
            return etas.setdefault(tree.args[0], Tree("column", value=len(etas) + 1))
        if tree.operation != "where" or tree.args[2].value != 0 or not is_constant(tree.args[1]):
            return tree
        test = apply("indicator", tree.args[0])  # Iverson's bracket
        return test if tree.args[1].value == 1 else apply("*", tree.args[1], test)

    def symbol(tree: Tree) -> str:
        if isinstance(tree.value, str):
            return _name(tree.value)
        return r"\eta" + f"_{{{tree.value}}}" * (len(etas) > 1)

    write = Printer(
        "LaTeX", _TEMPLATES, symbol, lambda text: _name(f"\u201c{text}\u201d"), number, ("/",),
        (r"\left(", r"\right)"), group=_MOST_CHARACTERS, limit=_MOST_CHARACTERS,
    )  # fmt: skip
    scores = rewritten(rule.scores.values(), change)
    sides = [*zip(map(_name, rule.scores), scores, strict=True)]
    lines = []
    for left, tree in [*sides, *((symbol(eta), linear) for linear, eta in etas.items())]:
        first, *rest = write(*(tree.args if tree.operation == "sum" else [tree]))
        lines.append(f"{left} &= {first}")
        lines += [f"  &\\quad - {t[1:]}" if t[0] == "-" else f"  &\\quad + {t}" for t in rest]
    if max(len(re.sub(r"\\[a-z]+|[{} ]", "", line)) for line in lines) > _WIDEST:
        raise EarthValueError(
            f"export: one term has over {_WIDEST:,} characters, which is wider than TeX can set. "
            "Compute its longest expression as a column, and fit that."
        )
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"
