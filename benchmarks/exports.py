"""Time a long model's export in each engine that is installed, and check it against predict.

PostgreSQL is used if EARTHPY_POSTGRES holds a connection string, with its JIT as the server has it.
Times include all that an engine does first: parsing, planning and compiling.
"""

import ctypes
import importlib.util
import os
import shutil
import sqlite3
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd
from harness import print_header, print_row

from earthpy import boost_earth

SIZES = (5, 1000)


def in_python(code: str, rows: pd.DataFrame, folder: Path) -> Any:
    """Import the module, and call it."""
    exec(code, module := {})
    return pd.DataFrame(module["predict"](rows))


def in_r(code: str, rows: pd.DataFrame, folder: Path) -> Any:
    """Call the function three times, since R compiles it on the second."""
    (folder / "rule.R").write_text(code)
    rows.to_csv(folder / "rows.csv", index=False)
    script = (
        "source('rule.R'); rows <- read.csv('rows.csv'); for (i in 1:2) predict_earth(rows[1, ]);"
        "writeBin(as.numeric(t(predict_earth(rows))), 'scores')"
    )
    subprocess.run(["Rscript", "-e", script], cwd=folder, check=True)
    return np.fromfile(folder / "scores")


def in_c(code: str, rows: pd.DataFrame, folder: Path) -> Any:
    """Compile with -O2, and call the function on each row."""
    (folder / "rule.c").write_text(code)
    command = ["cc", "-O2", "-shared", "-fPIC", "rule.c", "-o", "rule.so", "-lm"]
    subprocess.run(command, cwd=folder, check=True)
    predict = ctypes.CDLL(str(folder / "rule.so")).predict
    predict.restype = ctypes.c_double
    values = rows[[name for name in rows if f'/* "{name}" */' in code]].to_numpy()
    return [predict(*map(ctypes.c_double, row)) for row in values]


def in_onnx(code: bytes, rows: pd.DataFrame, folder: Path) -> Any:
    """Load the model in onnxruntime, and run it."""
    import onnxruntime

    session = onnxruntime.InferenceSession(code)
    feed = {each.name: rows[[each.name]].to_numpy() for each in session.get_inputs()}
    return session.run(None, feed)[0]


def in_database(connect: Callable[[], Any], code: str, rows: pd.DataFrame, folder: Path) -> Any:
    """Fill a temporary table, and run the query."""
    columns = ", ".join(f"{name} DOUBLE PRECISION" for name in rows)
    with closing(connect()) as connection:
        connection.execute(f"CREATE TEMP TABLE data ({columns})")
        values = ", ".join(str(tuple(row)) for row in rows.to_numpy().tolist())
        connection.execute(f"INSERT INTO data VALUES {values}")
        return connection.execute(code).fetchall()


def engines() -> dict[str, tuple[str, Callable[..., Any]]]:
    """Return the language and the runner of each engine that is here."""
    found: dict[str, tuple[str, Callable[..., Any]]] = {"Python": ("python", in_python)}
    if shutil.which("Rscript"):
        found["R"] = "r", in_r
    if shutil.which("cc"):
        found["C"] = "c", in_c
    if importlib.util.find_spec("onnxruntime"):
        found["onnxruntime"] = "onnx", in_onnx
    found["SQLite"] = "sql", partial(in_database, partial(sqlite3.connect, ":memory:"))
    found["DuckDB"] = "sql", partial(in_database, duckdb.connect)
    if address := os.environ.get("EARTHPY_POSTGRES"):
        import psycopg

        found["PostgreSQL"] = "sql", partial(in_database, partial(psycopg.connect, address))
    return found


def main() -> None:
    """Print the table."""
    warnings.filterwarnings("ignore", "Boosting was still gaining")
    random = np.random.default_rng(0)
    x = pd.DataFrame(random.normal(size=(2000, 40))).add_prefix("v")
    y = np.sin(x).sum(axis=1) + x["v0"] * x["v1"] + 0.3 * random.normal(size=len(x))
    model = boost_earth(x, y, degree=3, max_stages=400, random_state=0)
    terms = f"{len(model.coefficients):,} terms in"
    print_header(terms, *(f"{n:,} rows (s)" for n in SIZES), "Largest error")
    for engine, (language, run) in engines().items():
        code, seconds = model.export(language), []
        for n in SIZES:
            with tempfile.TemporaryDirectory() as folder:
                start = time.perf_counter()
                scores = run(code, x[:n], Path(folder))
                seconds.append(f"{time.perf_counter() - start:.1f}")
        error = np.abs(np.ravel(scores) - np.ravel(model.predict(x[:n]))).max()
        print_row(engine, *seconds, f"{error:.0e}")


if __name__ == "__main__":
    main()
