"""A scoring rule as LaTeX."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from earthpy._design.calendar import PARTS
from earthpy._design.dates import date_text
from earthpy._design.functions import COMPARISONS
from earthpy._files.export.printer import INFIX, INVERSE_TRIG, Printer
from earthpy._files.export.rule import Rule
from earthpy._files.export.tree import Tree, apply, for_reading, is_constant, rewritten
from earthpy._files.export.tree import number as constant
from earthpy._report.section import latex_text
from earthpy._support.problems import EarthValueError

_NAMED = f"exp log sin cos tan sinh cosh tanh {INVERSE_TRIG} round lgamma {' '.join(PARTS)}"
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
    "known": r"{0} \text{{ is present}}", "absent": r"{0} \text{{ is missing}}",
    "nan": r"\text{{missing}}", "inf": r"\infty",
    "plogis": r"\frac{{1}}{{1 + \exp\left(-{0:b}\right)}}",
    "days": "{0}", "clock": "{0}", "true": r"\text{{true}}", "false": r"\text{{false}}",
}  # fmt: skip
_MOST_CHARACTERS = 1_000_000
_WIDEST = 1600  # printed characters; TeX has no box wider than 16,384 points
_LINE = 74  # characters that fit across an article on A4 paper
_PAGE = 30  # lines, beyond which the page may break between them


def _name(text: str) -> str:
    return f"\\text{{{latex_text(text)}}}"


def _is_gated(tree: Tree) -> bool:
    return tree.operation == "*" and tree.args[0].operation == "indicator"


def _width(text: str) -> float:
    """Estimate the printed width of `text`, in digits."""
    text = re.sub(r"\\(left|right|text|operatorname|ensuremath|frac)\b", "", text)
    text = re.sub(r"\\(min|max)\b", "mmm", text)
    text = re.sub(r"\\[a-zA-Z]+", "+", text)
    wide = 1.4 * len(re.findall(r"[-+=<>]", text)) + 0.5 * len(re.findall(r"[A-Zmw]", text))
    return len(re.sub(r"[{} ^\\]", "", text)) + wide


def _pieces(tree: Tree, write: Callable[..., list[str]], room: float) -> list[str]:
    """Return a term's text, cut where a line may end if it is wider than `room`."""
    (whole,), operation, args = write(tree), tree.operation, tree.args
    if _width(whole) <= room:
        return [whole]
    if operation == "*":
        first, *rest = (_factor_pieces(arg, write, room) for arg in args)
        return [*first, *(piece for each in rest for piece in [rf"\cdot {each[0]}", *each[1:]])]
    if operation == "indicator" and args[0].operation == "among" and args[0].args[2:]:
        name, *levels, last = write(*args[0].args)
        return [rf"[{name} \in \{{", *(f"{level}," for level in levels), rf"{last}\}}]"]
    if operation == "/" and args[1].operation == "sum":
        top, terms = _factor_pieces(args[0], write, room), write(*args[1].args)
        *below, last = [rf"\big/ \big({terms[0]}", *map(_signed, terms[1:])]
        return [*top, *below, rf"{last}\big)"]
    return [whole]


def _factor_pieces(tree: Tree, write: Callable[..., list[str]], room: float) -> list[str]:
    if tree.operation in ("sum", "+", "-", "negate"):
        return [rf"\left({write(tree)[0]}\right)"]
    return _pieces(tree, write, room)


def _signed(term: str) -> str:
    return f"- {term[1:]}" if term[0] == "-" else f"+ {term}"


def _filled(pieces: Sequence[str], room: float) -> list[str]:
    """Join `pieces` into as few lines as have `room` for them."""
    lines = [pieces[0]]
    for piece in pieces[1:]:
        if _width(joined := f"{lines[-1]} {piece}") <= room:
            lines[-1] = joined
        else:
            lines.append(piece)
    return lines


def _with_named_terms(sums: Sequence[Tree]) -> tuple[list[Tree], dict[Tree, Tree]]:
    """Give a symbol to each product of factors that several of the `sums` have."""

    def product(term: Tree) -> Tree | None:
        is_term = term.operation == "*" and is_constant(term.args[0])
        return apply("*", *term.args[1:]) if is_term else None

    terms = (term for tree in sums if tree.operation == "sum" for term in tree.args)
    shared = [tree for tree, count in Counter(map(product, terms)).items() if tree and count > 1]
    names = {tree: Tree("column", value=("B", k)) for k, tree in enumerate(shared, 1)}

    def named(term: Tree) -> Tree:
        found = product(term)
        return apply("*", term.args[0], names[found]) if found and found in names else term

    return [apply("sum", *map(named, t.args)) if t.operation == "sum" else t for t in sums], names


def _with_dates(tree: Tree, rule: Rule) -> Tree:
    """Write a number as a date, if it is compared with one, or is a knot in one."""
    operation, args = tree.operation, tree.args
    dates = [arg.args[0].value for arg in args if arg.operation == "days"]
    if len(dates) != 1 or operation not in (*COMPARISONS, "-", "+", "clamp"):
        return tree
    if operation == "+":  # a knot before 1970
        if not is_constant(args[1]):
            return tree
        operation, args = "-", (args[0], constant(-args[1].value))

    def shown(arg: Tree) -> Tree:
        return Tree("column", value=date_text(arg.value, rule.zones[dates[0]]))

    return apply(operation, *(shown(arg) if is_constant(arg) else arg for arg in args))


def latex(rule: Rule, digits: int) -> str:
    """Return an align* environment, which needs the amsmath package."""
    etas: dict[Tree, Tree] = {}

    def number(tree: Tree) -> str:
        if tree.value.is_integer() and abs(tree.value) < 1e7:  # such as a round knot
            return str(int(tree.value))
        mantissa, _, power = f"{abs(tree.value):.{digits}g}".partition("e")
        text = f"{{{mantissa} \\times 10^{{{int(power)}}}}}" if power else mantissa
        return "-" * (tree.value < 0) + text

    def change(tree: Tree) -> Tree:
        tree = _with_dates(for_reading(tree), rule)
        if tree.operation == "eta":
            return etas.setdefault(tree.args[0], Tree("column", value=len(etas) + 1))
        if tree.operation == "*":  # so that a line can end between any two factors
            first, *rest = tree.args
            flat = (f for arg in rest for f in (arg.args if _is_gated(arg) else [arg]))
            return apply("*", first, *flat)
        if tree.operation != "where":
            return tree
        test, yes, no = tree.args
        is_gate, bracket = test.operation == "known", apply("indicator", test)  # Iverson's
        if is_gate and (yes.value, no.value) == (0, 1) and is_constant(yes) and is_constant(no):
            return apply("indicator", Tree("absent", test.args, kind="test"))
        if no.value != 0 or not (is_gate or is_constant(yes)):
            return tree
        if is_constant(yes):
            return bracket if yes.value == 1 else apply("*", yes, bracket)
        # A missing value is in no set of levels, so that needs no gate.
        is_set = yes.operation == "indicator" and yes.args[0].operation == "among"
        return yes if is_set and yes.args[0].args[0] is test.args[0] else apply("*", bracket, yes)

    def symbol(tree: Tree) -> str:
        if isinstance(tree.value, str):
            return _name(tree.value)
        if isinstance(tree.value, tuple):
            return "{}_{{{}}}".format(*tree.value)
        return r"\eta" + f"_{{{tree.value}}}" * (len(etas) > 1)

    write = Printer(
        "LaTeX", _TEMPLATES, symbol, lambda text: _name(f"\u201c{text}\u201d"), number, ("/",),
        (r"\left(", r"\right)"), group=_MOST_CHARACTERS, limit=_MOST_CHARACTERS,
    )  # fmt: skip
    scores = rewritten(rule.scores.values(), change)
    lefts, sums = [*map(_name, rule.scores), *map(symbol, etas.values())], [*scores, *etas]
    names: dict[Tree, Tree] = {}
    if sum(len(tree.args) for tree in sums if tree.operation == "sum") > _PAGE:
        sums, names = _with_named_terms(sums)
    room = max(_LINE - 5 - max(map(_width, lefts)), _LINE / 2)
    lines = []
    for left, tree in zip([*lefts, *map(symbol, names.values())], [*sums, *names], strict=True):
        first, *rest = tree.args if tree.operation == "sum" else [tree]
        terms = [_pieces(first, write, room - 4)]
        for head, *tail in (_pieces(term, write, room - 4) for term in rest):
            terms.append([_signed(head), *tail])
        if names:  # its terms are short, so several share a line
            terms = [[piece for term in terms for piece in term]]
        for k, term in enumerate(terms):
            head, *tail = _filled(term, room - 2)
            lines.append(f"  &\\quad {head}" if k else f"{left} &= {head}")
            lines += [f"  &\\qquad {{}}{line}" for line in tail]
    if max(len(re.sub(r"\\[a-z]+|[{} ]", "", line)) for line in lines) > _WIDEST:
        raise EarthValueError(
            f"export: one term has over {_WIDEST:,} characters, which is wider than TeX can set. "
            "Compute its longest expression as a column, and fit that."
        )
    end = " \\displaybreak[0]" * (len(lines) > _PAGE) + " \\\\\n"
    return "\\begin{align*}\n" + end.join(lines) + "\n\\end{align*}"
