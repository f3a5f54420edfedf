"""Exported rules are run, and must give what predict gives."""

import ctypes
import math
import shutil
import sqlite3
import subprocess

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, gappy_titanic

from earthpy import EarthError, earth
from earthpy.datasets import load_dataset

AGE, CLASS, Y = "a\"ge */ '; -- {0} \\ é", "cl'ass\n??/", 'y" %s'
EVERYTHING = {"pmethod": "none", "thresh": 0, "nk": 41}


def hostile():
    frame = load_dataset("etitanic").assign(adult=lambda d: d["age"] > 18)
    levels = ["O'Brien\"); DROP TABLE data; --", '*/ "2" \\n {} 漢', "3rd\\"]
    frame["pclass"] = frame["pclass"].cat.rename_categories(levels)
    return frame.rename(columns={"age": AGE, "pclass": CLASS, "survived": Y})


def quoted(name):
    return "`" + name.replace("\\", "\\\\") + "`"


MODELS = {
    "hostile": (
        hostile,
        f"{quoted(Y)} ~ .",
        {"degree": 2, "glm": "binomial", "nk": 31, "pmethod": "none"},
    ),
    "several": (hostile, f"{quoted(CLASS)} ~ .", {}),
    "offset": (
        "Insurance",
        "Claims ~ District + Group + Age + offset(log(Holders))",
        {"glm": "poisson"},
    ),
    "extended": (
        gappy_titanic,
        "survived ~ .",
        {
            "degree": 2,
            "na_action": "model",
            "group_levels": True,
            "cubic": True,
            "extrapolate": "clamp",
        },
    ),
    "cubic": ("ozone1", "O3 ~ .", {"degree": 2, "cubic": True, "extrapolate": "clamp"}),
    "named offset": ("trees", "Volume ~ Girth", {"offset": "Height"}),
    "transforms": (
        "etitanic",
        "survived ~ poly(age, 3) + scale(sibsp) + cut(age, c(0, 9, 30, Inf))"
        " + factor(parch):sex + I(-age^2 / 9 - (sibsp - 2))"
        " + I(age %% 7 > 2 & pclass != '1st')"
        " + ifelse(sibsp %in% 1:2, log10(age), -pmin(age, 9)) + center(np.sqrt(age))"
        " + as.numeric(pclass) + I(age / mean(age)) + standardize(abs(age - 40))",
        EVERYTHING | {"linpreds": True, "nk": 81, "penalty": -1},
    ),
    "cloglog": (
        "etitanic",
        "survived ~ age + sex",
        {"glm": {"family": "binomial", "link": "cloglog"}},
    ),
    "gamma": ("ozone1", "O3 ~ dpg + temp", {"glm": "Gamma", "degree": 2}),
}


@pytest.fixture(scope="module", params=MODELS)
def case(request):
    data, formula, options = MODELS[request.param]
    frame = data() if callable(data) else load_dataset(data)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("earthpy._fitting.pipeline.warn", lambda message: None)
        model = earth(formula, frame, **options)
    rows = frame.sample(25, random_state=0).reset_index(drop=True)
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("category"), object))
    return model, rows, np.asarray(model.predict(rows, type="response")).reshape(25, -1)


def run_sql(model, rows):
    connection = sqlite3.connect(":memory:")
    try:
        for name, function in {
            "exp": math.exp,
            "ln": math.log,
            "sqrt": math.sqrt,
            "floor": math.floor,
            "power": math.pow,
        }.items():
            try:
                connection.execute(f"SELECT {name}({'1, 1' if name == 'power' else 1})")
            except sqlite3.OperationalError:  # built without its maths functions
                connection.create_function(name, -1, function)
        rows.to_sql('my "rows"', connection, index=False)
        return np.array(
            connection.execute(model.export("sql", table='my "rows"')).fetchall(), float
        )
    finally:
        connection.close()


def run_python(model, rows):
    module = {}
    exec(model.export("python"), module)
    scores = module["predict"](rows)
    return pd.DataFrame(scores).to_numpy()


def test_sql(case):
    assert_close(run_sql(*case[:2]), case[2], 1e-9)


def test_python(case):
    assert_close(run_python(*case[:2]), case[2], 1e-9)


def test_c(case, tmp_path):
    model, rows, want = case
    if not shutil.which("cc"):
        pytest.skip("no C compiler")
    from earthpy._files.export.rule import scoring_rule

    (tmp_path / "rule.c").write_text(model.export("c"))
    command = [
        "cc",
        "-std=c11",
        "-Wall",
        "-Werror",
        "-shared",
        "-fPIC",
        "rule.c",
        "-o",
        "rule.so",
        "-lm",
    ]
    subprocess.run(command, cwd=tmp_path, check=True)
    library, inputs = (
        ctypes.CDLL(str(tmp_path / "rule.so")),
        list(scoring_rule(model._record, "link", [0]).inputs),
    )

    def in_c(name):
        if rows[name].dtype.kind in "fiub":
            return [ctypes.c_double(value) for value in rows[name]]
        return [
            v.encode() if isinstance(v, str) else None if pd.isna(v) else ctypes.c_double(v)
            for v in rows[name]
        ]

    for k, column in enumerate(want.T):
        function = library["predict" + f"_{k}" * (want.shape[1] > 1)]
        function.restype = ctypes.c_double
        got = [function(*arguments) for arguments in zip(*map(in_c, inputs), strict=True)]
        assert_close(got, column, 1e-9)


def test_sympy(case):
    model, rows, want = case
    if rows.isna().any(axis=None):
        with pytest.raises(EarthError, match="sympy has no form of a missing value"):
            model.export("sympy")
        return
    expression = model.export("sympy", nresponse=0)
    for k in range(4):
        row = rows.iloc[k]
        values = dict(row.items()) | {f"{name}={value}": 1 for name, value in row.items()}
        known = {symbol: float(values.get(symbol.name, 0)) for symbol in expression.free_symbols}
        assert float(expression.xreplace(known)) == pytest.approx(want[k, 0], rel=1e-9)


def test_spreadsheet(case):
    """A sheet's functions, written out in Python."""
    import re

    model, rows, want = case
    formula = model.export("spreadsheet", nresponse=0, columns=list(rows))
    pieces = re.split(r'("(?:[^"]|"")*")', formula[1:])
    pieces[::2] = [p.replace(" = ", " == ").replace("<>", "!=") for p in pieces[::2]]
    pieces[1::2] = [repr(p[1:-1].replace('""', '"')) for p in pieces[1::2]]
    sheet = {
        "IF": lambda c, a, b: a if c else b,
        "AND": lambda *a: all(a),
        "OR": lambda *a: any(a),
        "NOT": lambda a: not a,
        "EXACT": lambda a, b: a == b,
        "ISBLANK": pd.isna,
        "MAX": max,
        "NA": lambda: math.nan,
        "EXP": math.exp,
        "LN": math.log,
        "POWER": math.pow,
        "SQRT": math.sqrt,
        "INT": math.floor,
        "ABS": abs,
    }
    cells = [{f"{chr(65 + j)}2": v for j, v in enumerate(row)} for row in rows.to_numpy(object)]
    assert_close([eval("".join(pieces), sheet, row) for row in cells], want[:, 0], 1e-9)


def test_r_text_and_latex_escape_names():
    model = earth(MODELS["hostile"][1], hostile(), degree=2, glm="binomial")
    code, latex = model.export("r"), model.export("latex")
    assert code.isascii()
    assert r'data[["a\U{22}ge */ ' in code
    assert r"\{0\} \textbackslash{}" in latex
    assert r"\%s" in latex
    assert latex.count("{") - latex.count(r"\{") == latex.count("}") - latex.count(r"\}")


def test_latex_reads_as_the_model(trees):
    assert earth("Volume ~ .", trees).export("latex", digits=3).splitlines()[1:3] == [
        r"\text{Volume} &= 29.1 \\",
        r"  &\quad - 3.42 \cdot \left(14.2 - \text{Girth}\right)_+ \\",
    ]


@pytest.mark.parametrize("run", [run_sql, run_python])
def test_missing_values_and_unseen_levels_give_no_prediction(titanic, run):
    rows = pd.DataFrame({"age": [30, np.nan, 30, 30], "sex": ["male", "male", "Male", None]})
    scores = run(earth("survived ~ age + sex", titanic), rows)
    assert list(np.isnan(scores.ravel())) == [False, True, True, True]


def test_what_cannot_be_expressed_is_refused_by_name(titanic):
    def own(values):
        return values

    frame = titanic.assign(day=pd.to_datetime(titanic["age"], unit="D"))
    probit = {"family": "binomial", "link": "probit"}
    for formula, options, language, words in [
        ("survived ~ own(age)", {}, "c", "your own function own"),
        ("survived ~ bs(age, df=4)", {}, "python", r"bs\(age, df = 4\)"),
        ("survived ~ day", {}, "r", "day is a date"),
        ("survived ~ age", {"glm": probit}, "sql", "SQL has no form of pnorm"),
        ("survived ~ round(age)", {}, "spreadsheet", "no form of round"),
        ("survived ~ age", {"offset": frame["sibsp"]}, "sql", "offset was given as an array"),
        ("pclass ~ age", {}, "sympy", "nresponse"),
        ("survived ~ age", {}, "pyton", "Did you mean 'python'"),
    ]:
        with pytest.raises(EarthError, match=words):
            earth(formula, frame, **options).export(language)
