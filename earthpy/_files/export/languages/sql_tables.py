"""The tables of a long rule as SQL, and the join that multiplies each term's factors."""

import math
from collections.abc import Iterable, Sequence

from earthpy._files.export.tables import TermTables

_NUMBERS = ("cut", "width", "low", "high", "gap")
# Planners do not merge such a subquery into its reader, which would compute it for each use.
_FENCE = "LIMIT 9000000000000000000 OFFSET 0"


def _literal(value: float | str) -> str:
    """Return a cell. NULL is both a missing value and an absent limit."""
    if not isinstance(value, float):
        return repr(value)
    return repr(value) + "e0" * ("e" not in repr(value)) if math.isfinite(value) else "NULL"


def _values(name: str, columns: Sequence[str], rows: Iterable[Sequence[float | str]]) -> str:
    lines = ",\n".join(f"  ({', '.join(map(_literal, row))})" for row in rows)
    return f"{name} ({', '.join(columns)}) AS MATERIALIZED (VALUES\n{lines}\n)"


def term_tables(tables: TermTables, prefix: str) -> list[str]:
    """Return the steps of a WITH, of which the last has each term beside its factors."""
    places = range(len(tables.terms[0]))
    coefficients = [f"c{k}" for k in range(len(tables.coefficients[0]))]
    terms = (
        (member, *tables.terms[t], *tables.coefficients[t])
        for member, (start, stop) in enumerate(zip(tables.starts, tables.starts[1:], strict=False))
        for t in range(start, stop)
    )
    columns = ["t.member", *(f"CAST(t.{c} AS DOUBLE PRECISION) AS {c}" for c in coefficients)]
    for k in places:
        columns += [f"t.factor{k}", f"f{k}.input AS input{k}", f"f{k}.levels AS levels{k}"]
        columns += [f"CAST(f{k}.{name} AS DOUBLE PRECISION) AS {name}{k}" for name in _NUMBERS]
    # With inner joins, SQLite chooses to run through every combination of factors.
    joins = "".join(
        f"\n  LEFT JOIN {prefix}factors AS f{k} ON f{k}.id = t.factor{k}" for k in places
    )
    select = "  SELECT " + ",\n    ".join(columns) + f"\n  FROM {prefix}terms AS t{joins}"
    return [
        _values(
            f"{prefix}factors",
            ["id", "input", *_NUMBERS, "levels"],
            ((k, *factor) for k, factor in enumerate(tables.factors)),
        ),
        _values(
            f"{prefix}terms", ["member", *(f"factor{k}" for k in places), *coefficients], terms
        ),
        f"{prefix}model AS MATERIALIZED (\n{select}\n)",
    ]


def _picked(selector: str, inputs: Sequence[int]) -> str:
    """Return the input whose number is in `selector`, found by halving."""
    if not (half := len(inputs) // 2):
        return f"r.x{inputs[0]}"
    return (
        f"CASE WHEN {selector} < {inputs[half]} THEN {_picked(selector, inputs[:half])} "
        f"ELSE {_picked(selector, inputs[half:])} END"
    )


def products(tables: TermTables, prefix: str, rows: str) -> str:
    """Return a subquery with the product and the coefficients of each term, on each of `rows`."""
    # Most terms are padded with factors of 1, which cost as much as any, so the short go apart.
    most = len(tables.terms[0])
    longer = [sum(any(term[k:]) for term in tables.terms) for k in range(most + 1)]
    short = min(range(most, 0, -1), key=lambda k: k * len(tables.terms) + (most - k) * longer[k])
    if short == most:
        return _products(tables, prefix, rows, tables.terms, "")
    groups = {
        f" WHERE m.factor{short} = 0": [term[:short] for term in tables.terms if not term[short]],
        f" WHERE m.factor{short} > 0": [term for term in tables.terms if term[short]],
    }
    each = (_products(tables, prefix, rows, terms, test) for test, terms in groups.items())
    return "(" + " UNION ALL ".join(f"SELECT * FROM {part} AS t" for part in each) + ")"


def _products(
    tables: TermTables, prefix: str, rows: str, terms: Sequence[Sequence[int]], test: str
) -> str:
    kept = ["member", *(f"c{k}" for k in range(len(tables.coefficients[0])))]
    columns, product = ["r.n", *(f"m.{name}" for name in kept)], []
    for k, numbers in enumerate(zip(*terms, strict=True)):
        factors = [tables.factors[number] for number in set(numbers)]
        x = _picked(f"m.input{k}", sorted({factor.input for factor in factors}))
        columns += [f"({x} - m.cut{k}) / m.width{k} AS u{k}", f"m.low{k}, m.high{k}, m.gap{k}"]
        cases = f"WHEN u{k} < low{k} THEN low{k} WHEN u{k} > high{k} THEN high{k} ELSE u{k}"
        if any(factor.levels for factor in factors):
            columns.append(f"m.levels{k}")
            digit = f"SUBSTR(levels{k}, CAST(u{k} AS INTEGER) + 1, 1)"
            cases = f"WHEN levels{k} <> '' THEN CAST({digit} AS INTEGER) {cases}"
        product.append(f"COALESCE(CASE {cases} END, gap{k})")
    return "\n".join(
        [
            f"(\n    SELECT n, {', '.join(kept)},",
            "      " + "\n      * ".join(product) + " AS product",
            "    FROM (\n      SELECT " + ",\n        ".join(columns),
            f"      FROM {rows} AS r CROSS JOIN {prefix}model AS m{test} {_FENCE}",
            f"    ) AS t {_FENCE}\n  )",
        ]
    )
