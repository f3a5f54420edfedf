"""A scoring rule as C."""

from earthpy._files.export.arithmetic import WITH_FMOD
from earthpy._files.export.printer import (
    COMMON,
    INFIX,
    INVERSE_TRIG,
    Printer,
    each_level,
    functions,
)
from earthpy._files.export.rule import Rule
from earthpy._files.export.tree import Tree


def _c_text(text: str) -> str:
    """Octal escapes leave nothing that could end a string or a comment, or form a trigraph."""
    safe = set(range(32, 127)) - set(b'"\\?*/')
    return (
        '"'
        + "".join(chr(byte) if byte in safe else f"\\{byte:03o}" for byte in text.encode())
        + '"'
    )


_TEMPLATES = (
    INFIX
    | functions(f"{COMMON} {INVERSE_TRIG} log log2 log10 log1p expm1 ceil lgamma hinge")
    | {
        "same": "same({0}, {1})", "among": "same({0}, {1})", "and": "{0} && {1}",
        "or": "{0} || {1}", "not": "!({0})", "true": "1", "false": "0", "nan": "NAN",
        "inf": "HUGE_VAL", "known": "!isnan({0})", "where": "({0} ? {1} : {2})",
        "min": "least({0}, {1})", "max": "most({0}, {1})", "clamp": "least(most({0}, {1}), {2})",
        "^": "pow({0}, {1})", "abs": "fabs({0})", "atan2": "atan2({0}, {1})", "round": "rint({0})",
        "fmod": "fmod({0}, {1})", "gamma": "tgamma({0})",
        "pnorm": "(0.5 * erfc(-{0:b} / sqrt(2.0)))",
    }
)  # fmt: skip
_HEAD = """\
#include <math.h>
#include <string.h>

/* A missing number is NAN, and missing text is NULL. Text is UTF-8. */
static inline double hinge(double x) { return x <= 0 ? 0 : x; }
static inline double least(double a, double b) { return a < b || isnan(a) ? a : b; }
static inline double most(double a, double b) { return a > b || isnan(a) ? a : b; }
static inline int same(const char *a, const char *b) { return a && b && !strcmp(a, b); }"""


def _special(tree: Tree) -> str | None:
    return "({0} != 0)" if tree.operation == "known" and tree.args[0].kind == "text" else None


def c(rule: Rule) -> str:
    """Return C11 with one function for each response."""
    names, parts = rule.identifiers, [_HEAD]
    parameters = [
        f"\n    {'const char *' if tree.kind == 'text' else 'double '}{names[name]} "
        f"/* {_c_text(name)} */"
        for name, tree in rule.inputs.items()
    ]
    for k, (name, tree) in enumerate(rule.scores.items()):
        write = Printer(
            "C", _TEMPLATES, lambda own: names[own.value], _c_text,
            closed=("same", "among", "not", "known"), lowerings=WITH_FMOD | {"among": each_level},
            special=_special, variable=lambda k: f"v{k}", between="\n        ",
        )  # fmt: skip
        valid, score = write(rule.valid, tree)
        lines = [
            f"const {'int' if own.is_test else 'double'} {own.name} = {own.code.text};"
            for own in write.definitions
        ]
        lines += [f"if (!({valid}))", "    return NAN;", f"return {score};"]
        parts.append(
            f"/* Predicts {_c_text(name)}. */\ndouble predict{f'_{k}' * (len(rule.scores) > 1)}"
            f"({','.join(parameters) or 'void'})\n{{\n    " + "\n    ".join(lines) + "\n}"
        )
    return "\n\n".join(parts) + "\n"
