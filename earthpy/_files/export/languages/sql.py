"""A scoring rule as SQL.

NULL stands for NaN. Engines raise errors where NumPy gives NaN or an infinity, and some let NaN
compare as the largest number, so every function is kept to its domain and NaN is turned to NULL.
"""

from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias

from earthpy._files.export.arithmetic import WITH_FMOD
from earthpy._files.export.dates import is_part, zone_key
from earthpy._files.export.languages.sql_dates import date_lowerings, date_templates, seconds_of
from earthpy._files.export.languages.sql_source import Source
from earthpy._files.export.languages.sql_tables import products, term_tables
from earthpy._files.export.printer import INFIX, Printer, functions, quoted
from earthpy._files.export.rule import LongRule, Rule
from earthpy._files.export.tree import TRUE, Tree, is_constant, walk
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

    templates = INFIX | functions("abs floor atan sinh cosh tanh asinh", upper=True) | {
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
        templates["log10"] = inside("log10", "{0} > 0", f" WHEN {{0}} = 0 THEN -{inf}")
    if dialect != "sqlite":  # which has no NaN
        templates["settle"] = "NULLIF({0}, 'NaN')"
    return templates | date_templates(dialect)


def _number(tree: Tree) -> str:
    """With an exponent, a number is floating point and not a decimal of limited digits."""
    top, bottom = tree.value.as_integer_ratio()
    if tree.operation == "exact" and abs(top) < 2**53 and 1 < bottom < 2**1000:
        # SQLite can misread the last of 17 digits, but not a whole number.
        return f"(CAST({top} AS DOUBLE PRECISION) / POWER(2, {bottom.bit_length() - 1}))"
    return repr(tree.value) + "e0" * ("e" not in repr(tree.value))


def sql(rule: Rule | LongRule, source: Source, dialect: str, others: Sequence[str]) -> str:
    """Return a SELECT of the kept columns and each response. The table may have `others` too."""
    folded = [name.lower() for name in rule.inputs]
    twins = [name for name in rule.inputs if folded.count(name.lower()) > 1]
    if twins and dialect != "postgresql":
        raise EarthValueError(
            f"export: SQLite and DuckDB cannot tell the columns {listing(twins)} apart. "
            "Rename one, or pass dialect='postgresql'."
        )
    source.check_outputs(list(rule.scores), is_case_sensitive=dialect == "postgresql")
    query = _Query(source, dialect, [*folded, *map(str.lower, [*others, *source.keep])])
    query.read_dates(rule)
    return _expressions(rule, query) if isinstance(rule, Rule) else _joins(rule, query)


class _Query:
    """The ``steps`` of a WITH. Each reads the ``source`` before it as t."""

    def __init__(self, source: Source, dialect: str, columns: Sequence[str]) -> None:
        self.source = self._table = source.text
        self.keys = [f"t.{quoted(name, chr(34))}" for name in source.keep]
        self._key_names = list(source.keep.values())
        self.steps: list[str] = []
        self._dates: dict[str, str] = {}  # the name that each has, as seconds
        self._dialect, self._templates = dialect, _templates(dialect)
        self.settled = self._templates.get("settle", "{0}").format
        self.prefix = "earthpy_"  # of the names that it makes up
        while any(name.startswith(self.prefix) for name in (source.table.lower(), *columns)):
            self.prefix += "_"

    def read_dates(self, rule: Rule | LongRule) -> None:
        """Add the steps that turn each column of dates into seconds since 1970, once for a row."""
        read = {name: f"t.{quoted(name, chr(34))}" for name in rule.inputs}
        first, second = [], []
        for name, zone in rule.zones.items():
            fields, combined = seconds_of(read.pop(name), zone_key(name, zone), self._dialect)
            date = self._dates[name] = f"{self.prefix}date{len(self._dates)}"
            names = [f"{date}_{k}" for k in range(len(fields))] if combined else [date]
            first += [f"{text} AS {k}" for text, k in zip(fields, names, strict=True)]
            second.append(f"{combined(*names)} AS {date}" if combined else date)
        kept = list(dict.fromkeys([*read.values(), *self.keys]))
        if first:
            self.add("dates", [*kept, *first])
        if len(first) > len(second):
            self.add("instants", [*kept, *second])

    def column(self, tree: Tree) -> str:
        """Return the text that reads a user's column."""
        if tree.kind == "date":
            return f"t.{self._dates[tree.value]}"
        name = f"t.{quoted(tree.value, chr(34))}"  # SQLite reads a bare unknown name as text
        if tree.kind == "logical":  # PostgreSQL casts a boolean only to an integer
            return f"CAST({name} AS INTEGER)"
        return name if tree.kind == "text" else self.settled(f"CAST({name} AS DOUBLE PRECISION)")

    def _special(self, tree: Tree) -> str | None:
        constant = tree.args[-1].value if tree.args and is_constant(tree.args[-1]) else None
        if tree.operation == "/" and not constant:
            return self._templates["divide"]
        if tree.operation == "^" and constant and constant > 0 and constant.is_integer():
            return "POWER({0}, {1})"
        return "EXP({0})" if tree.operation == "exp" and _is_bounded(tree.args[0]) else None

    def write(self, trees: Sequence[Tree], column: Callable[[Tree], str], once: bool) -> list[str]:
        """Return the text of `trees`, after adding the steps that compute their variables.

        Planners copy a step into each of its uses, unless it is to be computed `once`.
        """
        write = Printer(
            "SQL", self._templates, column, lambda text: quoted(text, "'"), _number,
            lowerings=date_lowerings(self._dialect)
            | (WITH_FMOD if self._dialect in ("sqlite", "duckdb") else {}),
            is_costly=is_part,
            special=self._special, variable=lambda k: f"{self.prefix}{k}", between="\n      ",
        )  # fmt: skip
        texts, definitions = write(*trees), write.definitions
        _check_width(len(definitions))
        count = max((each.code.level + 1 for each in definitions), default=0)
        # In a long chain, the copies would multiply without end.
        once = once or count > 3
        read = [f"t.{quoted(t.value, chr(34))}" for t in walk(trees) if t.operation == "column"]
        for level in range(count):
            added = [f"{d.code.text} AS {d.name}" for d in definitions if d.code.level == level]
            is_copy = once and self.source == self._table  # so it takes only what is read
            kept = [", ".join(dict.fromkeys(read + self.keys))] if is_copy and read else ["t.*"]
            self.add(f"step_{len(self.steps)}", [*kept, *added], once=once)
        return texts

    def add(self, name: str, columns: Sequence[str], rest: str = "", once: bool = True) -> None:
        """Add a step that selects `columns`, and ends with the `rest`."""
        _check_width(len(columns) - 1)
        select = "  SELECT " + ",\n    ".join(columns) + f"\n  FROM {self.source} AS t{rest}"
        self.source = self.prefix + name
        self.steps.append(f"{self.source} AS {'MATERIALIZED ' * once}(\n{select}\n)")

    def select(self, scores: Sequence[str], names: Sequence[str]) -> str:
        """Return the whole query."""
        pairs = zip([*self.keys, *scores], [*self._key_names, *names], strict=True)
        outputs = (f"  {value} AS {quoted(name, chr(34))}" for value, name in pairs)
        steps = "WITH " + ", ".join(self.steps) + "\n" if self.steps else ""
        return steps + "SELECT\n" + ",\n".join(outputs) + f"\nFROM {self.source} AS t"


def _expressions(rule: Rule, query: _Query) -> str:
    links = sum(tree.operation == "eta" for tree in walk(rule.scores.values()))
    valid, *scores = query.write(rule.row_trees, query.column, links * len(rule.scores) > 1)
    if rule.valid is not TRUE:
        scores = [f"CASE WHEN {valid} THEN\n      {score}\n  END" for score in scores]
    return query.select(scores, list(rule.scores))


def _joins(rule: LongRule, query: _Query) -> str:
    """Give each row a number, join it to all the terms, and add them up by that number."""

    def whole(aggregate: str, value: str) -> str:  # an aggregate would skip a NULL
        return query.settled(f"CASE WHEN COUNT({value}) = COUNT(*) THEN {aggregate}({value}) END")

    query.steps += term_tables(rule.tables, query.prefix)
    values = query.write(rule.row_trees, query.column, once=True)
    inputs = [f"CAST({value} AS DOUBLE PRECISION) AS x{k}" for k, value in enumerate(values)]
    keys = [f"{key} AS key{k}" for k, key in enumerate(query.keys)]
    query.add("rows", ["ROW_NUMBER() OVER () AS n", *keys, *inputs])
    rows = query.source
    query.source = products(rule.tables, query.prefix, rows)
    count = len(rule.tables.coefficients[0])
    links = [f"{whole('SUM', f't.c{k} * t.product')} AS link{k}" for k in range(count)]
    rest = "\n  WHERE t.product <> 0 OR t.product IS NULL\n  GROUP BY t.n, t.member"
    query.add("links", ["t.n", *links], rest)
    means = query.write(rule.means, lambda tree: f"t.link{tree.value}", once=True)
    query.add("members", ["t.n", *(f"{mean} AS mean{k}" for k, mean in enumerate(means))])
    averages = [f"{whole('AVG', f't.mean{k}')} AS mean{k}" for k in range(len(means))]
    query.add("means", ["t.n", *averages], "\n  GROUP BY t.n")
    scores = query.write(list(rule.scores.values()), lambda tree: f"t.mean{tree.value}", once=True)
    # Keys come back by the row's number, since they may repeat, be NULL, or have no equality.
    query.keys = [f"r.key{k}" for k in range(len(keys))]
    join = f"\nJOIN {rows} AS r ON r.n = t.n" if keys else ""
    return query.select(scores, list(rule.scores)) + join + "\nORDER BY t.n"


def _is_bounded(tree: Tree) -> bool:
    """Tell whether an exponent is already kept from overflowing."""
    tree = tree.args[0] if tree.operation == "negate" else tree
    return tree.operation == "clamp" and all(abs(end.value) <= 700 for end in tree.args[1:])


def _check_width(count: int) -> None:
    if count > _MOST_VARIABLES:
        raise EarthValueError(
            f"export: SQL would need {count:,} intermediate columns, and takes about "
            f"{_MOST_VARIABLES:,}. Fit fewer predictors, or choose another language."
        )
