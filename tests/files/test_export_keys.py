"""Exported SQL reads a table in a schema, and passes its keys through."""

from contextlib import closing
from functools import cache

import numpy as np
import pandas as pd
import pytest
from engines import DATABASES, in_one_expression, in_tables, quoted

from earthpy import EarthError, earth
from earthpy.datasets import load_dataset
from earthpy.estimators import EarthClassifier

SCHEMA, KEY = 'a.b"; DROP TABLE data; --', "i\"d' */ é"
# Keys that repeat, that are missing, and that have names which the query uses inside itself.
ROWS = pd.DataFrame(
    {
        KEY: pd.Series(["it's", None, "it's", None, "b", "b"], dtype=object),
        "n": [2**60 + 1, 7, 7, 7, 1, 1],
        "key0": range(6),
        "earthpy_0": range(10, 16),
        "survived": [1, 0, 0, 1, 1, 1],
        "age": [30.0, 4.0, np.nan, 60.0, 9.0, 9.0],
        "sibsp": [0, 3, 1, 1, 2, 2],
    }
)


@cache
def models():
    """Return each export, and what it must give."""
    frame, x = load_dataset("etitanic"), ["age", "sibsp"]
    plain = earth("survived ~ age + sibsp", frame)
    classes = EarthClassifier(glm="multinomial").fit(frame[x], frame["pclass"])
    chances = np.insert(classes.predict_proba(ROWS[x].dropna()), 2, np.nan, axis=0)
    return [(plain.export, np.array(plain.predict(ROWS))[:, None]), (classes.export, chances)]


@pytest.mark.parametrize("database", DATABASES)
def test_each_row_comes_back_once_with_its_keys(database):
    connect, mark = DATABASES[database]
    keep = {name: "actual" if name == "survived" else name for name in ROWS}
    values = ROWS.astype(object).where(ROWS.notna(), None).to_numpy().tolist()
    types = ["TEXT", *["BIGINT"] * 4, "DOUBLE PRECISION", "BIGINT"]
    columns = ", ".join(f"{quoted(k)} {kind}" for k, kind in zip(ROWS, types, strict=True))
    with closing(connect()) as connection:
        if database == "sqlite":
            connection.execute(f"ATTACH ':memory:' AS {quoted(SCHEMA)}")
        else:
            connection.execute("BEGIN")  # and never commit
            connection.execute(f"CREATE SCHEMA {quoted(SCHEMA)}")
        connection.execute(f"CREATE TEMP TABLE data ({columns})")  # which must not be read
        connection.execute(f"CREATE TABLE {quoted(SCHEMA)}.data ({columns})")
        for row in values:
            slots = ", ".join([mark] * len(row))
            connection.execute(f"INSERT INTO {quoted(SCHEMA)}.data VALUES ({slots})", row)
        for export, want in models():
            for form in (in_one_expression, in_tables):
                for dialect in ("standard", database):
                    query = form(export)("sql", schema=SCHEMA, keep=keep, dialect=dialect)
                    cursor = connection.execute(query)
                    got = sorted(cursor.fetchall(), key=lambda row: row[2])
                    assert [each[0] for each in cursor.description[:7]] == list(keep.values())
                    assert [list(row[:7]) for row in got] == values
                    np.testing.assert_allclose(np.array([r[7:] for r in got], float), want, 1e-9)


def test_one_name_or_any_list_of_names_is_kept():
    export = models()[0][0]
    assert export("sql", keep="id") == export("sql", keep=pd.Index(["id"])) != export("sql")
    assert export("sql", keep=[]) == export("sql")
    assert '"Survived"' in export("sql", keep=["Survived"], dialect="postgresql")


@pytest.mark.parametrize(
    ("language", "options", "words"),
    [
        ("sql", {"keep": ["survived"]}, r"keep=\{'survived': 'kept_survived'\}"),
        ("sql", {"keep": ["Survived"]}, "two columns named 'Survived'"),
        ("sql", {"keep": {"a": "id", "b": "id"}}, "two columns named 'id'"),
        ("sql", {"keep": ["id", "id"]}, "keep names 'id' twice"),
        ("sql", {"keep": True}, "keep takes names as text"),
        ("sql", {"keep": ["a\0"]}, "keep takes names as text"),
        ("sql", {"schema": ""}, "schema takes names as text"),
        ("python", {"keep": ["id"]}, "keep is for language='sql'"),
        ("r", {"schema": "s"}, "schema is for language='sql'"),
    ],
)
def test_bad_names_are_refused(language, options, words):
    with pytest.raises(EarthError, match=words):
        models()[0][0](language, **options)
