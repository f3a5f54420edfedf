"""Choose a language and the responses to export."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias, get_args

from earthpy._files.export import languages
from earthpy._files.export.languages.sql import Dialect
from earthpy._files.export.languages.sql_source import Keep, checked_source
from earthpy._files.export.printer import TooLongError
from earthpy._files.export.rule import Rule, RuleBuilder
from earthpy._files.export.tree import walk
from earthpy._records.record import AnyRecord
from earthpy._support import checks as check
from earthpy._support.problems import EarthValueError, listing, warn
from earthpy._views.base import response_number

Language: TypeAlias = Literal["sql", "python", "r", "c", "onnx", "spreadsheet", "latex", "sympy"]
_WITH_TABLES = ("sql", "python", "r", "c", "onnx")


def export(
    record: AnyRecord,
    language: str,
    scale: str,
    nresponse: int | str | None,
    table: str,
    columns: Sequence[str] | None,
    digits: int,
    dialect: str,
    schema: str | None,
    keep: Keep,
    classes: Sequence[str] = (),
    time: float | None = None,
) -> Any:
    """Return the scoring rule; `EarthModel.export` documents the arguments."""
    language = check.choice("language", str(language).lower(), get_args(Language))
    check.choice("dialect", dialect, get_args(Dialect))
    for_sql = {
        "dialect": dialect != "standard",
        "schema": schema is not None,
        "keep": keep is not None,
    }
    for name, is_given in for_sql.items():
        if is_given and language != "sql":
            raise EarthValueError(f"{name} is for language='sql'; got {language!r}.")
    source = checked_source(table, schema, keep)
    given = {
        "table": (table != "data", "sql"),
        "columns": (columns is not None, "spreadsheet"),
        "digits": (digits != 4, "latex"),
    }
    for name, (is_given, user) in given.items():
        if is_given and language != user:
            warn(f"export: {name} is for language={user!r}, and is ignored for {language!r}.")
    names = classes or record.response.names_on(scale)
    responses = (
        list(range(len(names))) if nresponse is None else [response_number(nresponse, names)]
    )
    if len(responses) > 1 and language in ("spreadsheet", "sympy"):
        raise EarthValueError(
            f"{language} takes one response: pass nresponse, one of {listing(names)}."
        )
    if classes and record.response.is_ordered:  # an estimator sorts them, and the model does not
        classes = list(map(str, record.response.classes or ()))
        responses = [classes.index(names[r]) for r in responses]
    builder = RuleBuilder(record, scale, responses, record.fit.members, classes, time)
    rule = builder.long_rule() if language in _WITH_TABLES and builder.is_long else builder.rule()
    if language == "onnx":
        return languages.onnx_model(rule, record.predictors)
    parts = walk(rule.row_trees)
    texts = (tree.value for tree in parts if isinstance(tree.value, str))
    if odd := [text for text in (*texts, *names, table) if "\0" in text]:
        raise EarthValueError(
            f"export: {odd[0]!r} holds a NUL character, which source code cannot."
        )
    if language == "sql":
        return languages.sql(rule, source, dialect, record.predictors.inputs)
    if language in _WITH_TABLES:
        return getattr(languages, language)(rule)
    assert isinstance(rule, Rule)
    if language == "spreadsheet":
        everything = [*record.predictors.inputs, *rule.inputs]
        headings = list(dict.fromkeys(everything)) if columns is None else list(map(str, columns))
        try:
            return languages.spreadsheet(rule, headings)
        except TooLongError:
            if not builder.has_vector_rule:
                raise
        return languages.spreadsheet(builder.vector_rule(), headings)
    if language == "latex":
        return languages.latex(rule, check.whole("digits", digits, 1, 17))
    return languages.sympy_expression(rule)
