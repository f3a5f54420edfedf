"""Run exported rules in real engines.

Each runner takes a list of (export, rows), where ``export(language, **options)`` gives a rule, and
returns an array (rows, responses) for each. PostgreSQL, R, LibreOffice and LaTeX are used where
they are found; with EARTHPY_ALL_ENGINES set, one that is missing fails the tests.
"""

import ctypes
import json
import os
import re
import shutil
import sqlite3
import subprocess
from contextlib import closing
from functools import partial

import numpy as np
import pandas as pd
import pytest

TABLE = 'my "rows"'
OTHER_ERROR = -1.2345e300  # stands for a sheet's errors other than #N/A


def need(found, what):
    if not found:
        (pytest.fail if os.environ.get("EARTHPY_ALL_ENGINES") else pytest.skip)(f"needs {what}")
    return found


def _in_form(export, most_factors):
    def written(*args, **options):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr("earthpy._files.export.rule.MOST_FACTORS", most_factors)
            return export(*args, **options)

    return written


# These make an `export` write one form, whatever the length of its model.
in_tables = partial(_in_form, most_factors=0)
in_one_expression = partial(_in_form, most_factors=np.inf)


def plain(rows):
    """Return each column's kind, and the rows as Python's values with None for a gap."""
    values = {
        k: [None if pd.isna(v) else v for v in own.astype(object).tolist()]
        for k, own in rows.items()
    }
    kinds = {k: type(next((v for v in own if v is not None), 0.0)) for k, own in values.items()}
    return kinds, list(zip(*values.values(), strict=True))


def quoted(name):
    return '"' + name.replace('"', '""') + '"'


def in_database(connection, mark, jobs, dialect):
    types, found = {bool: "BOOLEAN", int: "INTEGER", float: "DOUBLE PRECISION", str: "TEXT"}, []
    for export, rows in jobs:
        kinds, values = plain(rows)
        columns = ", ".join(f"{quoted(name)} {types[kind]}" for name, kind in kinds.items())
        connection.execute(f"CREATE TEMP TABLE {quoted(TABLE)} ({columns})")
        slots = ", ".join([f"({', '.join([mark] * len(kinds))})"] * len(values))
        connection.execute(
            f"INSERT INTO {quoted(TABLE)} VALUES {slots}", [v for row in values for v in row]
        )
        query = export("sql", table=TABLE, dialect=dialect)
        found.append(np.array(connection.execute(query).fetchall(), float))
        connection.execute(f"DROP TABLE {quoted(TABLE)}")
    return found


def connect_sqlite():
    connection = sqlite3.connect(":memory:")
    built = {option for (option,) in connection.execute("PRAGMA compile_options")}
    need("ENABLE_MATH_FUNCTIONS" in built, "SQLite's maths functions")
    return connection


def connect_duckdb():
    import duckdb

    return duckdb.connect(config={"threads": 1})


def connect_postgresql():
    address = need(os.environ.get("EARTHPY_POSTGRES"), "a server's address in EARTHPY_POSTGRES")
    import psycopg

    return psycopg.connect(address, autocommit=True, options="-c jit=off")


# How to connect to each database, and its mark for a parameter.
DATABASES = {
    "sqlite": (connect_sqlite, "?"),
    "duckdb": (connect_duckdb, "?"),
    "postgresql": (connect_postgresql, "%s"),
}


def _run_sql(database, jobs, folder, dialect="standard"):
    connect, mark = DATABASES[database]
    with closing(connect()) as connection:
        return in_database(connection, mark, jobs, dialect)


run_sqlite, run_duckdb, run_postgresql = (partial(_run_sql, name) for name in DATABASES)


def run_python(jobs, folder):
    found = []
    for export, rows in jobs:
        exec(export("python"), module := {})
        found.append(pd.DataFrame(module["predict"](rows)).to_numpy())
    return found


def run_c(jobs, folder):
    need(shutil.which("cc"), "a C compiler")
    found = []
    for k, (export, rows) in enumerate(jobs):
        (folder / f"{k}.c").write_text(source := export("c"))
        flags = ["-std=c11", "-Wall", "-Werror", "-shared", "-fPIC"]
        subprocess.run(["cc", *flags, f"{k}.c", "-o", f"{k}.so", "-lm"], cwd=folder, check=True)
        library, columns = ctypes.CDLL(str(folder / f"{k}.so")), []
        for name, parameters in re.findall(
            r"^double (predict\w*)\((.*?)\)\n\{", source, re.S | re.M
        ):
            arguments = []
            for kind, octal in re.findall(r'(char|double) \*?x\d+ /\* "(.*)" \*/', parameters):
                own = rows[octal.encode().decode("unicode_escape").encode("latin-1").decode()]
                arguments.append(
                    [None if pd.isna(v) else v.encode() for v in own]
                    if kind == "char"
                    else [ctypes.c_double(np.nan if pd.isna(v) else float(v)) for v in own]
                )
            function = getattr(library, name)
            function.restype = ctypes.c_double
            columns.append([function(*(own[i] for own in arguments)) for i in range(len(rows))])
        found.append(np.transpose(columns))
    return found


def onnx_session(model):
    """Check the bytes of an ONNX model, and load them."""
    import onnx
    import onnxruntime

    onnx.checker.check_model(model, full_check=True)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"])


def onnx_scores(session, rows):
    missing, feed = session.get_modelmeta().custom_metadata_map["missing_text"], {}
    for each in session.get_inputs():
        gap, kind = (missing, object) if each.type == "tensor(string)" else (np.nan, float)
        values = [gap if pd.isna(value) else value for value in rows[each.name]]
        feed[each.name] = np.array(values, kind).reshape(-1, 1)
    (scores,) = session.run(None, feed)
    return scores


def run_onnx(jobs, folder):
    return [onnx_scores(onnx_session(export("onnx")), rows) for export, rows in jobs]


def run_r(jobs, folder):
    need(shutil.which("Rscript"), "R")
    lines = []
    for k, (export, rows) in enumerate(jobs):
        (folder / f"{k}.R").write_text(export("r"))
        kinds, values = plain(rows)

        def literal(value):
            if isinstance(value, float):
                return value.hex()
            return (
                "NA"
                if value is None
                else json.dumps(value, ensure_ascii=False)
                if isinstance(value, str)
                else str(value).upper()
            )

        columns = [f"c({', '.join(map(literal, own))})" for own in zip(*values, strict=True)]
        columns = [
            f"factor({text})" if isinstance(rows[name].dtype, pd.CategoricalDtype) else text
            for name, text in zip(kinds, columns, strict=True)
        ]
        names = ", ".join(map(literal, kinds))
        lines += [
            f"rows <- setNames(data.frame({', '.join(columns)}), c({names}))",
            f'source("{k}.R"); writeBin(as.numeric(t(predict_earth(rows))), "{k}.bin")',
        ]
    (folder / "all.R").write_text("\n".join(lines), "utf-8")
    command = ["Rscript", "-e", 'source("all.R", encoding = "UTF-8")']
    subprocess.run(command, cwd=folder, check=True, env=os.environ | {"LC_ALL": "C.UTF-8"})
    return [np.fromfile(folder / f"{k}.bin").reshape(len(job[1]), -1) for k, job in enumerate(jobs)]


def recalculated(paths):
    """Open workbooks of one folder in LibreOffice, and return them with their formulas' values."""
    office, folder = need(shutil.which("soffice"), "LibreOffice"), paths[0].parent
    import openpyxl

    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", "out", *paths]
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return [openpyxl.load_workbook(folder / "out" / path.name, data_only=True) for path in paths]


def sheet_numbers(cells):
    """Return the values of some cells as numbers, with NaN for #N/A."""
    return np.array(
        [np.nan if v == "#N/A" else OTHER_ERROR if isinstance(v, str) else v for v in cells], float
    )


def run_spreadsheet(jobs, folder):
    need(shutil.which("soffice"), "LibreOffice")
    import openpyxl
    from openpyxl.formula.translate import Translator

    book = openpyxl.Workbook()
    for export, rows in jobs:
        sheet, formula = book.create_sheet(), export("spreadsheet", columns=list(rows), nresponse=0)
        sheet.append(["heading"])
        translator = Translator(formula.replace("IFNA(", "_xlfn.IFNA("), "A2")  # its name in a file
        for i, row in enumerate(plain(rows)[1]):
            sheet.append([*row, translator.translate_formula(row_delta=i)])
    book.save(folder / "rules.xlsx")
    sheets = recalculated([folder / "rules.xlsx"])[0].worksheets[1:]
    cells = ([row[-1] for row in list(sheet.values)[1:]] for sheet in sheets)
    return [sheet_numbers(own)[:, None] for own in cells]


def compile_latex(parts, folder):
    need(shutil.which("pdflatex"), "pdflatex")
    head = r"\documentclass{article}\usepackage{amsmath,booktabs}\begin{document}"
    (folder / "all.tex").write_text(
        "\n\n\\clearpage\n".join([head, *parts, r"\end{document}"]), "utf-8"
    )
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-800:]


# Each engine's runner, and the arguments of the export that it runs.
ENGINES = {
    "python": (run_python, {"language": "python"}),
    "c": (run_c, {"language": "c"}),
    "onnx": (run_onnx, {"language": "onnx"}),
    "r": (run_r, {"language": "r"}),
    "libreoffice": (run_spreadsheet, {"language": "spreadsheet", "nresponse": 0}),
    **{
        f"{name}-{dialect}": (
            partial(run, dialect=dialect),
            {"language": "sql", "dialect": dialect},
        )
        for name, run in (
            ("sqlite", run_sqlite),
            ("duckdb", run_duckdb),
            ("postgresql", run_postgresql),
        )
        for dialect in ("standard", name)
    },
}
