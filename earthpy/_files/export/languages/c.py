"""A scoring rule as C."""

from earthpy._files.export.printer import COMMON, INFIX, INVERSE_TRIG, Printer, functions
from earthpy._files.export.rule import Rule


def _c_text(text: str) -> str:
    """Octal escapes leave nothing that could end a string or a comment, or form a trigraph."""
    safe = set(range(32, 127)) - set(b'"\\?*/')
    return (
        '"'
        + "".join(chr(byte) if byte in safe else f"\\{byte:03o}" for byte in text.encode())
        + '"'
    )


def c(rule: Rule) -> str:
    """Return C11 with one function for each response."""
    names = rule.identifiers
    templates = (
        INFIX
        | functions(f"{COMMON} {INVERSE_TRIG} log ceil lgamma hinge")
        | {
            "same": "same({0}, {1})",
            "and": "{0} && {1}",
            "or": "{0} || {1}",
            "not": "!({0})",
            "nan": "NAN",
            "present": "PRESENT({0})",
            "where": "({0} ? {1} : {2})",
            "^": "pow({0}, {1})",
            "abs": "fabs({0})",
            "atan2": "atan2({0}, {1})",
            "round": "rint({0})",
            "gamma": "tgamma({0})",
            "eta": "eta",
            "pnorm": "(0.5 * erfc(-({0}) / sqrt(2.0)))",
        }
    )
    write = Printer(
        "C",
        templates,
        lambda tree: names[str(tree.value)],
        _c_text,
        closed=("same", "not", "present"),
    )
    types = {"text": "const char *", "number": "double ", "truth": "double "}
    parameters = [
        f"\n    {types[tree.kind]}{names[name]} /* {_c_text(name)} */"
        for name, tree in rule.inputs.items()
    ]
    parts = [
        "#include <math.h>\n#include <string.h>",
        "/* A missing number is NAN, and missing text is NULL. Text is UTF-8. */\n"
        "#define PRESENT(x) _Generic((x), double: (x) == (x), default: (x) != 0)",
        "static inline double hinge(double x) { return x <= 0 ? 0 : x; }\n"
        "static inline int same(const char *a, const char *b) { return a && b && !strcmp(a, b); }",
    ]
    for k, (name, linear) in enumerate(rule.linear.items()):
        guard = f"    if (!({write(rule.valid)}))\n        return NAN;\n" if rule.valid else ""
        parts.append(
            f"/* Predicts {_c_text(name)}. */\ndouble predict{f'_{k}' * (len(rule.linear) > 1)}"
            f"({','.join(parameters) or 'void'})\n{{\n{guard}"
            f"    const double eta = {write(linear, chr(10) + ' ' * 8)};\n"
            f"    return {write(rule.link)};\n}}"
        )
    return "\n\n".join(parts) + "\n"
