"""A scoring rule as LaTeX."""

from earthpy._files.export.printer import INFIX, INVERSE_TRIG, Printer
from earthpy._files.export.rule import ETA, Rule
from earthpy._files.export.tree import Tree
from earthpy._report.section import latex_text


def latex(rule: Rule, digits: int) -> str:
    """Return an align* environment, which needs the amsmath package."""

    def number(value: float) -> str:
        mantissa, _, power = f"{value:.{digits}g}".partition("e")
        return (
            f"{{{mantissa} \\times 10^{{{int(power)}}}}}".replace("{-", "-{", value < 0)
            if power
            else mantissa
        )

    def name(text: object) -> str:
        return f"\\text{{{latex_text(str(text))}}}"

    named = f"exp log sin cos tan sinh cosh tanh {INVERSE_TRIG} round lgamma"
    calls = {f: f"\\operatorname{{{{{f}}}}}\\left({{0}}\\right)" for f in named.split()}
    templates = INFIX | calls | {
        "*": r"{0} \cdot {1}", "/": r"\frac{{{0}}}{{{1}}}", "^": r"\left({0}\right)^{{{1}}}",
        "<=": r"{0} \le {1}", ">=": r"{0} \ge {1}", "==": "{0} = {1}", "!=": r"{0} \ne {1}",
        "same": "{0} = {1}", "and": r"{0} \land {1}", "or": r"{0} \lor {1}", "not": r"\lnot {0}",
        "where": r"\begin{{cases}} {1} & {0} \\ {2} & \text{{otherwise}} \end{{cases}}",
        "indicator": r"\left[{0}\right]", "hinge": r"\left({0}\right)_+", "sqrt": r"\sqrt{{{0}}}",
        "abs": r"\left|{0}\right|", "floor": r"\lfloor {0} \rfloor", "ceil": r"\lceil {0} \rceil",
        "pnorm": r"\Phi\left({0}\right)", "qnorm": r"\Phi^{{-1}}\left({0}\right)", "eta": r"\eta",
        "gamma": r"\Gamma\left({0}\right)", "atan2": r"\operatorname{{atan2}}\left({0}, {1}\right)",
        "present": r"{0} \text{{ is present}}",
    }  # fmt: skip

    def bracketed(tree: Tree) -> Tree:
        """Write a test that gives 1 or 0 as Iverson's bracket."""
        args = tuple(map(bracketed, tree.args))
        if (
            tree.operation == "where"
            and args[2] == Tree("number")
            and args[1].operation == "number"
        ):
            test = Tree("indicator", args[:1])
            return test if args[1].value == 1 else Tree("*", (args[1], test))
        return Tree(tree.operation, args, tree.value, tree.kind)

    write = Printer(
        "LaTeX",
        templates,
        lambda tree: name(tree.value),
        lambda text: name(f"\u201c{text}\u201d"),
        number,
        ("/",),
        (r"\left(", r"\right)"),
    )
    lines = []
    for response, linear in rule.linear.items():
        if rule.link != ETA:
            lines.append(f"{name(response)} &= {write(rule.link)}")
        terms = write(bracketed(linear), " \\\\\n  &\\quad ")
        lines.append(f"{name(response) if rule.link == ETA else write(ETA)} &= {terms}")
    return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"
