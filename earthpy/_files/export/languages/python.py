"""A scoring rule as Python."""

from earthpy._files.export.printer import COMMON, INFIX, INVERSE_TRIG, Printer, functions
from earthpy._files.export.rule import Rule


def python(rule: Rule) -> str:
    """Return a module whose ``predict(data)`` needs only NumPy."""
    names = rule.identifiers
    arcs = {name: f"np.arc{name[1:]}({{0}})" for name in INVERSE_TRIG.split()}
    templates = (
        INFIX
        | functions(f"{COMMON} abs log ceil round", "np.")
        | arcs
        | {
            "same": "{0} == {1}",
            "and": "{0} & {1}",
            "or": "{0} | {1}",
            "not": "np.logical_not({0})",
            "present": "present({0})",
            "nan": "np.nan",
            "where": "np.where({0}, {1}, {2})",
            "eta": "eta",
            "hinge": "np.maximum(0.0, {0})",
            "^": "np.power({0}, {1})",
            "atan2": "np.arctan2({0}, {1})",
            "pnorm": "0.5 * each(math.erfc, -({0}) / math.sqrt(2))",
            "gamma": "each(math.gamma, {0})",
            "lgamma": "each(math.lgamma, {0})",
        }
    )
    write = Printer(
        "Python",
        templates | {"pnorm": f"({templates['pnorm']})"},
        lambda tree: names[str(tree.value)],
        ascii,
        closed=("not", "present"),
    )
    lines = [
        "def predict(data):",
        '    """Score a DataFrame, or a dict of columns or of single values."""',
    ]
    for name, tree in rule.inputs.items():
        dtype = "object" if tree.kind == "text" else "float"
        lines.append(f"    {names[name]} = np.asarray(data[{name!a}], {dtype})")
    lines += [f"    valid = {write(rule.valid) if rule.valid else 'True'}", "    scores = {}"]
    for name, linear in rule.linear.items():
        lines += ["    eta = (", "        " + write(linear, "\n        "), "    )"]
        lines.append(f"    scores[{name!a}] = np.where(valid, {write(rule.link)}, np.nan)[()]")
    lines.append(
        "    return scores" + (f"[{next(iter(rule.linear))!a}]" if len(rule.linear) == 1 else "")
    )
    body = "\n".join(lines)
    helpers = ["import numpy as np"]
    if "each(" in body:
        helpers = [
            "import math\n\nimport numpy as np",
            "def each(function, x):\n    return np.vectorize(function, otypes=[float])(x)",
        ]
    helpers.append(
        "def present(x):\n    if x.dtype == object:\n"
        "        return np.vectorize(lambda value: isinstance(value, str), otypes=[bool])(x)\n"
        "    return ~np.isnan(x)"
    )
    return "\n\n\n".join([*helpers, body]) + "\n"
