"""A scoring rule as SQL."""

from earthpy._files.export.printer import COMMON, INFIX, INVERSE_TRIG, Printer, functions, quoted
from earthpy._files.export.rule import Rule
from earthpy._files.export.tree import Tree


def sql(rule: Rule, table: str) -> str:
    """Return a SELECT with one column for each response, in standard SQL."""

    def column(tree: Tree) -> str:
        name = f"t.{quoted(str(tree.value), chr(34))}"  # SQLite reads a bare unknown name as text
        return name if tree.kind == "text" else f"CAST({name} AS DOUBLE PRECISION)"

    templates = (
        INFIX
        | functions(f"{COMMON} {INVERSE_TRIG} abs", upper=True)
        | {
            "==": "{0} = {1}",
            "!=": "{0} <> {1}",
            "same": "{0} = {1}",
            "and": "{0} AND {1}",
            "or": "{0} OR {1}",
            "not": "NOT {0}",
            "present": "{0} IS NOT NULL",
            "nan": "NULL",
            "where": "CASE WHEN {0} THEN {1} ELSE {2} END",
            "hinge": "CASE WHEN {0} <= 0 THEN 0e0 ELSE {0} END",
            "^": "POWER({0}, {1})",
            "log": "LN({0})",
            "ceil": "CEILING({0})",
            "atan2": "ATAN2({0}, {1})",
        }
    )
    # With an exponent, a number is floating point and not a decimal of limited digits.
    write = Printer(
        "SQL",
        templates,
        column,
        lambda text: quoted(text, "'"),
        lambda v: repr(v) + "e0" * ("e" not in repr(v)),
    )
    outputs = []
    for name, linear in rule.linear.items():
        before, _, after = Printer(
            "SQL", templates | {"eta": "\0"}, column, write.text, write.number
        )(rule.link).partition("\0")
        value = f"{before}(\n      {write(linear, chr(10) + ' ' * 6)}\n    ){after}"
        value = f"CASE WHEN {write(rule.valid)} THEN\n    {value}\n  END" if rule.valid else value
        outputs.append(f"  {value} AS {quoted(name, chr(34))}")
    return "SELECT\n" + ",\n".join(outputs) + f"\nFROM {quoted(table, chr(34))} AS t"
