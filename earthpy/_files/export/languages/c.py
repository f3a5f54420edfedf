"""A scoring rule as C."""

import math
from collections.abc import Callable

from earthpy._files.export.arithmetic import WITH_FMOD
from earthpy._files.export.dates import FROM_DAYS
from earthpy._files.export.printer import (
    COMMON,
    INFIX,
    INVERSE_TRIG,
    Printer,
    each_level,
    functions,
)
from earthpy._files.export.rule import LongRule, Rule
from earthpy._files.export.tables import TermTables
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
        "known text": "({0} != 0)", "fmod": "fmod({0}, {1})", "gamma": "tgamma({0})",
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
_AMONG = "among({0}, (const char *const[]){{{1}, 0}})"
_LOOPS = """\
static inline int among(const char *a, const char *const *levels)
{
    while (*levels && !same(a, *levels))
        levels++;
    return *levels != 0;
}

static inline double factor(const struct factor *f, const double *x)
{
    double value = x[f->input];
    if (isnan(value))
        return f->gap;
    if (f->levels)
        return f->levels[(int)value] - '0';
    value = (value - f->cut) / f->width;
    value = value > f->low ? value : f->low;
    return value < f->high ? value : f->high;
}

static void add_terms(int member, const double *x, double *link)
{
    for (int t = starts[member]; t < starts[member + 1]; t++) {
        double product = 1;
        for (int k = 0; k < FACTORS; k++)
            product *= factor(&factors[terms[t].factors[k]], x);
        for (int k = 0; k < LINKS; k++)
            link[k] += terms[t].coefficients[k] * product;
    }
}"""


def _printer(column: Callable[[Tree], str], letter: str, has_lists: bool = False) -> Printer:
    return Printer(
        "C", _TEMPLATES | {"among many": _AMONG}, column, _c_text,
        closed=("same", "among", "not", "known"),
        lowerings=WITH_FMOD | FROM_DAYS | ({} if has_lists else {"among": each_level}),
        variable=lambda k: f"{letter}{k}", between="\n        ",
    )  # fmt: skip


def _defined(write: Printer) -> list[str]:
    return [
        f"const {'int' if each.is_test else 'double'} {each.name} = {each.code.text};"
        for each in write.definitions
    ]


def _function(head: str, lines: list[str]) -> str:
    return head + "\n{\n    " + "\n    ".join(lines) + "\n}"


def c(rule: Rule | LongRule) -> str:
    """Return C11 with one function for each response."""
    names, parts = rule.identifiers, [_HEAD]
    parameters = [
        f"\n    {'const char *' if tree.kind == 'text' else 'double '}{names[name]} "
        f"/* {_c_text(name)} */" + " /* days since 1970 in UTC */" * (tree.kind == "date")
        for name, tree in rule.inputs.items()
    ]
    if isinstance(rule, LongRule):
        head = f"static void average({','.join(['double *mean', *parameters])})"
        parts += [_tables(rule.tables), _LOOPS, _function(head, _loop(rule))]
    for k, (name, tree) in enumerate(rule.scores.items()):
        if isinstance(rule, LongRule):
            write = _printer(lambda leaf: f"mean[{leaf.value}]", "v")
            (score,) = write(tree)
            lines = [
                f"double mean[{len(rule.means)}] = {{0}};",
                f"average({', '.join(['mean', *names.values()])});",
                *_defined(write),
            ]
        else:
            write = _printer(lambda leaf: names[leaf.value], "v")
            valid, score = write(rule.valid, tree)
            lines = [*_defined(write), f"if (!({valid}))", "    return NAN;"]
        head = (
            f"/* Predicts {_c_text(name)}. */\ndouble predict{f'_{k}' * (len(rule.scores) > 1)}"
            f"({','.join(parameters) or 'void'})"
        )
        parts.append(_function(head, [*lines, f"return {score};"]))
    return "\n\n".join(parts) + "\n"


def _loop(rule: LongRule) -> list[str]:
    names = rule.identifiers
    write = _printer(lambda tree: names[tree.value], "v", has_lists=True)
    of_links = _printer(lambda tree: f"link[{tree.value}]", "w")
    values, means = write(*rule.row_trees), of_links(*rule.means)
    return [
        *_defined(write),
        "const double x[] = {",
        *(f"    {value}," for value in values),
        "};",
        "for (int member = 0; member < MEMBERS; member++) {",
        "    double link[LINKS] = {0};",
        "    add_terms(member, x, link);",
        *(f"    {line}" for line in _defined(of_links)),
        *(f"    mean[{k}] += ({mean}) / MEMBERS;" for k, mean in enumerate(means)),
        "}",
    ]


def _numbers(*values: float) -> str:
    return ", ".join(
        "NAN" if math.isnan(value) else repr(value).replace("inf", "HUGE_VAL") for value in values
    )


def _tables(tables: TermTables) -> str:
    terms = zip(tables.terms, tables.coefficients, strict=True)
    return "\n".join(
        [
            f"enum {{ MEMBERS = {len(tables.starts) - 1}, FACTORS = {len(tables.terms[0])}, "
            f"LINKS = {len(tables.coefficients[0])} }};",
            "static const struct factor {",
            "    int input;",
            "    double cut, width, low, high, gap;",
            "    const char *levels;",
            "} factors[] = {",
            *(
                f"    {{{_numbers(*f[:6])}, {_c_text(f.levels) if f.levels else 0}}},"
                for f in tables.factors
            ),
            "};",
            "static const struct { int factors[FACTORS]; double coefficients[LINKS]; } terms[] = {",
            *(f"    {{{{{_numbers(*factors)}}}, {{{_numbers(*row)}}}}}," for factors, row in terms),
            "};",
            f"static const int starts[] = {{{_numbers(*tables.starts)}}};",
        ]
    )
