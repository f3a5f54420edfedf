"""A scoring rule as SQL.

NULL stands for NaN. Engines raise errors where NumPy gives NaN or an infinity, and some let NaN
compare as the largest number, so every function is kept to its domain and NaN is turned to NULL.
"""

from typing import Literal, TypeAlias

from earthpy._files.export.arithmetic import WITH_FMOD
from earthpy._files.export.printer import INFIX, Definition, Printer, functions, quoted
from earthpy._files.export.rule import Rule
from earthpy._files.export.tree import TRUE, Tree, is_constant
from earthpy._support.problems import EarthValueError, listing

Dialect: TypeAlias = Literal["standard", "sqlite", "duckdb", "postgresql"]
_MOST_VARIABLES = 1500  # PostgreSQL has 1,664 columns in a row, and SQLite 2,000
_CAST_INFINITY = "CAST('Infinity' AS DOUBLE PRECISION)"
_INFINITIES = {
    "standard": f"COALESCE(NULLIF({_CAST_INFINITY}, 0), POWER(1e308, 2))",  # SQLite casts it to 0
    "sqlite": "9e999",
    "duckdb": _CAST_INFINITY,
    "postgresql": _CAST_INFINITY,
}


def _templates(dialect: str) -> dict[str, str]:
    inf = _INFINITIES[dialect]

    def inside(name: str, test: str, rest: str = "") -> str:
        return f"CASE WHEN {test} THEN {name.upper()}({{0}}){rest} END"

    own = INFIX | functions("abs floor atan sinh cosh tanh asinh", upper=True) | {
        "==": "{0} = {1}", "!=": "{0} <> {1}", "same": "{0} = {1}", "among": "{0} = {1}",
        "among many": "{0} IN ({1})", "and": "{0} AND {1}", "or": "{0} OR {1}", "not": "NOT {0}",
        "true": "(1 = 1)", "false": "(1 = 0)", "known": "{0} IS NOT NULL", "inf": inf,
        "nan": "CAST(NULL AS DOUBLE PRECISION)", "double": "CAST({0} AS DOUBLE PRECISION)",
        "where": "CASE WHEN {0} THEN {1} ELSE {2} END", "guard": "CASE WHEN {1} THEN {0} END",
        "hinge": "CASE WHEN {0} <= 0 THEN 0e0 ELSE {0} END",
        "clamp": "CASE WHEN {0} < {1} THEN {1} WHEN {0} > {2} THEN {2} ELSE {0} END",
        "min": "CASE WHEN {0} <= {1} THEN {0} WHEN {0} > {1} THEN {1} END",
        "max": "CASE WHEN {0} >= {1} THEN {0} WHEN {0} < {1} THEN {1} END",
        "plogis": "CASE WHEN {0} < -700 THEN 0e0 WHEN {0} > 700 THEN 1e0 "
        "ELSE 1e0 / (1e0 + EXP(-{0:b})) END",
        "ceil": "CEILING({0})", "atan2": "ATAN2({0}, {1})",
        "^": f"CASE WHEN {{0}} = 1 OR {{1}} = 0 THEN 1e0 WHEN {{0}} = 0 AND {{1}} < 0 THEN {inf} "
        "WHEN {0} >= 0 OR {1} = FLOOR({1}) THEN POWER({0}, {1}) END",
        "divide": f"CASE WHEN {{1}} <> 0 THEN {{0:b}} / {{1:b}} "
        f"WHEN {{1}} = 0 AND {{0}} <> 0 THEN SIGN({{0}}) * {inf} END",
        "exp": f"CASE WHEN {{0}} < -708 THEN 0e0 WHEN {{0}} > 709.78 THEN {inf} "
        "ELSE EXP({0}) END",
        "log": inside("ln", "{0} > 0", f" WHEN {{0}} = 0 THEN -{inf}"),
        "sqrt": inside("sqrt", "{0} >= 0"), "acosh": inside("acosh", "{0} >= 1"),
        "atanh": inside("atanh", "ABS({0}) < 1", f" WHEN ABS({{0}}) = 1 THEN {{0:b}} * {inf}"),
        **{name: inside(name, "ABS({0}) <= 1") for name in ("asin", "acos")},
        **{name: inside(name, "ABS({0}) < 1e308") for name in ("sin", "cos", "tan")},
        "fmod": "CASE WHEN {1} <> 0 AND ABS({0}) < 1e308 THEN MOD({0}, {1}) END",
    }  # fmt: skip
    if dialect in ("duckdb", "postgresql"):
        own["log10"] = inside("log10", "{0} > 0", f" WHEN {{0}} = 0 THEN -{inf}")
    if dialect != "sqlite":  # which has no NaN
        own["settle"] = "NULLIF({0}, 'NaN')"
    return own


def _number(tree: Tree) -> str:
    """With an exponent, a number is floating point and not a decimal of limited digits."""
    top, bottom = tree.value.as_integer_ratio()
    if tree.operation == "exact" and abs(top) < 2**53 and 1 < bottom < 2**1000:
        # SQLite can misread the last of 17 digits, but not a whole number.
        return f"(CAST({top} AS DOUBLE PRECISION) / POWER(2, {bottom.bit_length() - 1}))"
    return repr(tree.value) + "e0" * ("e" not in repr(tree.value))


def sql(rule: Rule, table: str, dialect: str) -> str:
    """Return a SELECT with one column for each response."""
    templates, folded = _templates(dialect), [name.lower() for name in rule.inputs]
    twins = [name for name in rule.inputs if folded.count(name.lower()) > 1]
    if twins and dialect != "postgresql":
        raise EarthValueError(
            f"export: SQLite and DuckDB cannot tell the columns {listing(twins)} apart. "
            "Rename one, or pass dialect='postgresql'."
        )

    def column(tree: Tree) -> str:
        name = f"t.{quoted(tree.value, chr(34))}"  # SQLite reads a bare unknown name as text
        if tree.kind == "logical":  # PostgreSQL casts a boolean only to an integer
            return f"CAST({name} AS INTEGER)"
        cast = f"CAST({name} AS DOUBLE PRECISION)"
        return name if tree.kind == "text" else templates.get("settle", "{0}").format(cast)

    def special(tree: Tree) -> str | None:
        constant = tree.args[-1].value if tree.args and is_constant(tree.args[-1]) else None
        if tree.operation == "/" and not constant:
            return templates["divide"]
        if tree.operation == "^" and constant and constant > 0 and constant.is_integer():
            return "POWER({0}, {1})"
        return "EXP({0})" if tree.operation == "exp" and _is_bounded(tree.args[0]) else None

    write = Printer(
        "SQL", templates, column, lambda text: quoted(text, "'"), _number,
        lowerings=WITH_FMOD if dialect in ("sqlite", "duckdb") else {}, special=special,
        variable=lambda k: f"earthpy_{k}", between="\n      ",
    )  # fmt: skip
    valid, *scores = write(rule.valid, *rule.scores.values())
    outputs = [
        (f"  {score}" if rule.valid is TRUE else f"  CASE WHEN {valid} THEN\n      {score}\n  END")
        + f" AS {quoted(name, chr(34))}"
        for name, score in zip(rule.scores, scores, strict=True)
    ]
    steps, source = _steps(write.definitions, quoted(table, '"'))
    return steps + "SELECT\n" + ",\n".join(outputs) + f"\nFROM {source} AS t"


def _is_bounded(tree: Tree) -> bool:
    """Tell whether an exponent is already kept from overflowing."""
    tree = tree.args[0] if tree.operation == "negate" else tree
    return tree.operation == "clamp" and all(abs(end.value) <= 700 for end in tree.args[1:])


def _steps(definitions: list[Definition], source: str) -> tuple[str, str]:
    """Return a WITH that adds the variables to the table's columns, and its last step's name."""
    if len(definitions) > _MOST_VARIABLES:
        raise EarthValueError(
            f"export: SQL would need {len(definitions):,} intermediate columns, and takes about "
            f"{_MOST_VARIABLES:,}. Lower nprune or n_models, or choose another language."
        )
    steps, count = [], max((own.code.level + 1 for own in definitions), default=0)
    # Planners copy a step into each of its uses, which in a long chain multiplies without end.
    fence = "MATERIALIZED " * (count > 3)
    for level in range(count):
        own = [f"    {d.code.text} AS {d.name}" for d in definitions if d.code.level == level]
        select = ",\n".join(["  SELECT t.*", *own])
        steps.append(f"earthpy_step_{level} AS {fence}(\n{select}\n  FROM {source} AS t\n)")
        source = f"earthpy_step_{level}"
    return ("WITH " + ", ".join(steps) + "\n" if steps else ""), source
