"""A scoring rule as Python."""

from earthpy._files.export.printer import COMMON, INFIX, INVERSE_TRIG, Printer, functions
from earthpy._files.export.rule import Rule
from earthpy._files.export.tree import TRUE, Tree

_TEMPLATES = (
    INFIX
    | functions(f"{COMMON} abs log log2 log10 log1p expm1 ceil round", "np.")
    | {name: f"np.arc{name[1:]}({{0}})" for name in INVERSE_TRIG.split()}
    | {
        "same": "{0} == {1}", "among": "{0} == {1}", "among many": "np.isin({0}, [{1}])",
        "and": "{0} & {1}", "or": "{0} | {1}", "not": "np.logical_not({0})",
        "true": "True", "false": "False", "nan": "np.nan", "inf": "np.inf",
        "known": "~np.isnan({0})", "where": "np.where({0}, {1}, {2})",
        "hinge": "np.maximum(0.0, {0})", "clamp": "np.clip({0}, {1}, {2})",
        "min": "np.minimum({0}, {1})", "max": "np.maximum({0}, {1})", "^": "np.power({0}, {1})",
        "mod": "np.mod({0}, {1})", "floordiv": "np.floor_divide({0}, {1})",
        "atan2": "np.arctan2({0}, {1})", "pnorm": "(0.5 * each(math.erfc, -{0:b} / math.sqrt(2)))",
        "gamma": "each(math.gamma, {0})", "lgamma": "each(math.lgamma, {0})",
    }
)  # fmt: skip
_READ = '''\
def read(values, convert):
    """Return floats with NaN, or strings with None, for whatever is missing."""
    if convert is float and np.asarray(values).dtype.kind in "fiub":
        return np.asarray(values, float)

    def one(value):
        try:
            if value is not None and value == value:
                return convert(value)
        except TypeError:  # pandas' NA
            pass
        return np.nan if convert is float else None

    kind = float if convert is float else object
    return np.vectorize(one, otypes=[kind])(np.asarray(values, object))'''
_EACH = """\
def each(function, x):
    def one(value):
        try:
            return function(value)
        except OverflowError:
            return math.inf
        except ValueError:  # at a pole
            return math.nan if value and function is math.gamma else math.inf

    return np.vectorize(one, otypes=[float])(x)"""


def _special(tree: Tree) -> str | None:
    is_text = tree.operation == "known" and tree.args[0].kind == "text"
    return "np.not_equal({0}, None)" if is_text else None


def python(rule: Rule) -> str:
    """Return a module whose ``predict(data)`` needs only NumPy."""
    names = rule.identifiers
    write = Printer(
        "Python", _TEMPLATES, lambda tree: names[tree.value], ascii, closed=("not",),
        special=_special, variable=lambda k: f"v{k}", between="\n        ",
    )  # fmt: skip
    valid, *scores = write(rule.valid, *rule.scores.values())
    lines = [
        '@np.errstate(all="ignore")',
        "def predict(data):",
        '    """Score a DataFrame, or a dict of columns or of single values."""',
    ]
    for name, tree in rule.inputs.items():
        kind = "str" if tree.kind == "text" else "float"
        lines.append(f"    {names[name]} = read(data[{name!a}], {kind})")
    lines += [f"    {own.name} = ({own.code.text})" for own in write.definitions]
    if rule.valid is TRUE and not rule.inputs:
        valid = "np.ones(np.shape(data[next(iter(data))]), bool)"
    lines += [f"    valid = ({valid})", "    scores = {}"]
    for name, score in zip(rule.scores, scores, strict=True):
        lines += ["    score = (", f"        {score}", "    )"]
        lines.append(f"    scores[{name!a}] = np.where(valid, score, np.nan)[()]")
    only = f"[{next(iter(rule.scores))!a}]" if len(scores) == 1 else ""
    body = "\n".join([*lines, f"    return scores{only}"])
    head = (
        ["import math\n\nimport numpy as np", _EACH]
        if "each(math." in body
        else ["import numpy as np"]
    )
    return "\n\n\n".join([*head, _READ, body]) + "\n"
