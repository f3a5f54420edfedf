"""Exported rules are run, and must give what predict gives."""

import sqlite3
from contextlib import closing
from functools import cache
from unittest import mock

import numpy as np
import pandas as pd
import pytest
from engines import (
    ENGINES,
    OTHER_ERROR,
    compile_latex,
    in_tables,
    run_duckdb,
    run_python,
    run_sqlite,
)
from helpers import LINEAR, assert_close, gappy_titanic

from earthpy import EarthError, EarthWarning, bag_earth, boost_earth, earth
from earthpy.datasets import load_dataset
from earthpy.estimators import EarthClassifier, EarthRegressor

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
    "multinomial": (hostile, f"{quoted(CLASS)} ~ .", {"glm": "multinomial"}),
    "quantiles": ("ozone1", "O3 ~ temp + ibh", {"loss": "quantile", "tau": [0.4, 0.5, 0.6]}),
    "gamma": ("ozone1", "O3 ~ dpg + temp", {"glm": "Gamma", "degree": 2}),
}


@cache
def case(name):
    data, formula, options = MODELS[name]
    frame = data() if callable(data) else load_dataset(data)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("earthpy._learners.earth.selection.warn", lambda message: None)
        model = earth(formula, frame, **options)
    rows = frame.sample(25, random_state=0).reset_index(drop=True)
    rows = rows.astype(dict.fromkeys(rows.select_dtypes("category"), object))
    return model, rows, np.asarray(model.predict(rows, type="response")).reshape(25, -1)


def edge_cases():
    """Return (export, rows, what it must give) for rules that engines are apt to fail on."""
    random, titanic = np.random.RandomState(0), load_dataset("etitanic")
    rows = titanic[::60].assign(age=np.resize([0, 1e5, -1e5, 30], 18), sibsp=1e4)
    many = pd.DataFrame({"f": pd.Categorical([f"z{k % 300}" for k in range(900)])})
    many["y"] = 30 * (many["f"] == "z1") + random.normal(size=900)
    models = [
        (
            earth("survived ~ I(age > 9) + sex", titanic.assign(sex=titanic["sex"] == "male")),
            rows.assign(sex=True),
        ),
        (earth("survived ~ log(age) + sex", titanic, nk=5), rows),
        (earth("survived ~ age", titanic, glm={"family": "binomial", "link": "cloglog"}), rows),
        (
            bag_earth(
                "survived ~ age + sibsp",
                titanic,
                glm="binomial",
                extrapolate="linear",
                n_models=3,
                random_state=0,
            ),
            rows,
        ),
        (earth("y ~ f", many, nk=3), many[:5]),
        (earth("survived ~ age", titanic, nprune=1), rows),
    ]
    return [
        (model.export, own, model.predict(own, type="response").to_numpy()[:, None])
        for model, own in models
    ]


@cache
def boosted_cases():
    frame, found = gappy_titanic(), []
    rows = frame[:25].astype({"pclass": object, "sex": object})
    few = {"knots": {"age": [10, 30]}}  # so that the rules fit in a spreadsheet's cell
    for formula in ("survived ~ age + pclass + sex", "factor(pmin(sibsp, 2)) ~ age + pclass"):
        with pytest.warns(UserWarning, match="still gaining"):
            model = boost_earth(
                formula, frame, na_action="model", max_stages=1, random_state=0, **few
            )
        found.append((model.export, rows, pd.DataFrame(model.predict(rows)).to_numpy()))
    return found


def estimator_cases():
    titanic = load_dataset("etitanic")
    x, found = titanic[["age", "sex"]], []
    rows = x[::90].astype({"sex": str}).replace({"sex": {"male": "other"}})
    for y, options in [("survived", {}), ("pclass", {}), ("pclass", {"n_models": 2, "nk": 5})]:
        own = EarthClassifier(**options).fit(x, titanic[y])
        found.append((own.export, rows, own.predict_proba(rows)))
    own = EarthRegressor(glm="poisson").fit(x, titanic["sibsp"])
    return [*found, (own.export, rows, own.predict(rows)[:, None])]


@pytest.mark.filterwarnings("ignore:Column 'sex' has the level 'other'")
@pytest.mark.parametrize("engine", ENGINES)
def test_rules_give_what_predict_gives(engine, tmp_path):
    cases = [(case(name)[0].export, *case(name)[1:]) for name in MODELS]
    cases += edge_cases() + estimator_cases() + boosted_cases()
    results = ENGINES[engine][0]([own[:2] for own in cases], tmp_path)
    for k, (got, (_, _, want)) in enumerate(zip(results, cases, strict=True)):
        if engine == "libreoffice":  # which has one response, and an error for log(0)
            want = (
                np.where(got == OTHER_ERROR, got, want[:, :1])
                if k == len(MODELS) + 1
                else want[:, :1]
            )
        np.testing.assert_allclose(got, want, 1e-9, 1e-11, err_msg=f"case {k}")


@cache
def table_cases():
    """Return what only tables do otherwise: members, sets of many levels, and awkward rows."""
    random = np.random.default_rng(0)
    frame = pd.DataFrame({"x": random.normal(size=400), "f": [f"l{k % 40}" for k in range(400)]})
    frame["y"] = np.sin(2 * frame["x"]) + np.arange(400) % 40 % 3 + random.normal(0, 0.2, 400)
    frame["k"] = pd.qcut(frame["y"], 3, labels=list("pqr"))
    rows = frame.loc[[*range(45), 3, 3, 0], ["x", "f"]].reset_index(drop=True)
    rows.loc[[5, 6], "x"], rows.loc[7, "f"], rows.loc[8, "f"] = (np.nan, 50), None, "new"
    bag = {"n_models": 3, "random_state": 0, "group_levels": True, "unseen": "missing"}
    models = [
        bag_earth("y ~ x + f", frame, cubic=True, **bag),
        bag_earth("k ~ x + f", frame, glm="multinomial", nk=7, **bag),
        earth("y ~ x + f", frame, group_levels=True, unseen="typical", degree=2),
    ]
    return [(m.export, rows, pd.DataFrame(m.predict(rows)).to_numpy()) for m in models]


@pytest.mark.filterwarnings("ignore:Column '(sex|f)' has the level")
@pytest.mark.parametrize(
    "engine", ["python", "c", "r", "onnx", *(e for e in ENGINES if "standard" in e)]
)
def test_tables_give_what_predict_gives(engine, tmp_path):
    cases = [(case(name)[0].export, *case(name)[1:]) for name in MODELS]
    cases += edge_cases() + estimator_cases() + boosted_cases() + table_cases()
    results = ENGINES[engine][0]([(in_tables(export), rows) for export, rows, _ in cases], tmp_path)
    for k, (got, (_, _, want)) in enumerate(zip(results, cases, strict=True)):
        np.testing.assert_allclose(got, want, 1e-9, 1e-11, err_msg=f"case {k}")


@cache
def long_model():
    random = np.random.default_rng(0)
    frame = pd.DataFrame(random.normal(size=(500, 40))).add_prefix("v")
    frame["y"] = np.sin(frame).sum(axis=1)
    unthinned = mock.patch("earthpy._learners.boosting.thinning._MOST_COST", 0)
    with unthinned, pytest.warns(UserWarning, match="still gaining"):
        return boost_earth("y ~ .", frame, degree=2, max_stages=70, random_state=0), frame


@pytest.mark.parametrize("engine", ["python", "r", "c", "sqlite-standard"])
def test_a_long_model_is_written_as_tables(engine, tmp_path):
    (model, frame), (run, options) = long_model(), ENGINES[engine]
    code = [line for line in model.export(**options).splitlines() if "v39" in line or "*" in line]
    assert len(code) < 100 < len(model._base.fit.members[0].terms) / 4
    rows = frame[: 500 if engine in ("python", "r") else 20]  # those two work in blocks of rows
    assert_close(run([(model.export, rows)], tmp_path)[0], model.predict(rows))


def test_python_tables_take_single_values_and_no_rows():
    model, frame = long_model()
    exec(model.export("python"), module := {})
    assert module["predict"](dict(frame.iloc[0])) == pytest.approx(model.predict(frame[:1]).item())
    assert module["predict"](frame[:0]).shape == (0,)


@pytest.mark.parametrize("form", [lambda export: export, in_tables])
def test_sqlite_computes_each_link_once(form):
    frame = load_dataset("etitanic")
    model = earth("pclass ~ age + sibsp + parch", frame, glm="multinomial", degree=2)
    with closing(sqlite3.connect(":memory:")) as database:
        frame[:50].to_sql("data", database)

        def steps(type):
            ticks = []
            database.set_progress_handler(lambda: ticks.append(1), 100)
            database.execute(form(model.export)("sql", type=type)).fetchall()
            return len(ticks)

        assert steps("response") < 2.5 * steps("link")


@pytest.mark.parametrize("run", [run_sqlite, run_duckdb])
def test_a_column_may_have_the_name_of_a_step(titanic, run, tmp_path):
    frame = titanic.rename(columns={"age": "earthpy_0", "sibsp": "n", "parch": "x1"})
    model = earth("survived ~ earthpy_0 + n + x1", frame, glm="binomial", nprune=4)
    for got in run([(model.export, frame[:9]), (in_tables(model.export), frame[:9])], tmp_path):
        assert_close(got, model.predict(frame[:9], type="response"))


def test_a_thousand_levels_or_terms_are_not_too_deep_for_sqlite(tmp_path):
    frame = pd.DataFrame(
        {"f": pd.Categorical(np.arange(3000) % 1000), "y": np.sin(np.arange(3000))}
    )
    models = [
        earth("y ~ f", frame, nk=3),
        earth("y ~ as.numeric(f)", frame, **LINEAR),
    ]
    for model, got in zip(
        models, run_sqlite([(m.export, frame[:9]) for m in models], tmp_path), strict=True
    ):
        assert_close(got, model.predict(frame[:9]))


@pytest.mark.parametrize("language", ["sql", "python", "r", "c"])
@pytest.mark.parametrize("wrap", ["pmax({}, x)", "sign({} - x)", "trunc(x + {})", "({} %% 0.7)"])
def test_size_grows_in_step_with_the_formula(language, wrap):
    x, sizes = np.arange(1.0, 41), []
    for depth in (6, 12):
        term = "x"
        for _ in range(depth):
            term = wrap.format(term)
        model = earth(f"y ~ I({term} + x)", {"x": x, "y": x**2}, nk=3)
        sizes.append(len(model.export(language)))
    assert sizes[1] < 2.5 * sizes[0]


@pytest.mark.parametrize("name", MODELS)
def test_sympy(name):
    model, rows, want = case(name)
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


def test_latex_compiles_whatever_the_names(trees, tmp_path):
    names = ["girth ≥ 8 µm²", "Größe\n\nα漢 «ą»"]
    model = earth("Volume ~ .", trees.set_axis([*names, "Volume"], axis=1))
    assert r"girth \ensuremath{\ge} 8" in model.export("latex")
    assert r"Gr\"{o}ße  \ensuremath{\alpha}{[}U+6F22{]}" in model.export("latex")
    models = [model, *(case(name)[0] for name in MODELS)]
    parts = [text for own in models for text in (own.export("latex"), own.summary().as_latex())]
    compile_latex([*parts, bag_earth("Volume ~ .", trees, glm="poisson").export("latex")], tmp_path)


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


@pytest.mark.parametrize("run", [run_sqlite, run_python])
def test_missing_values_and_unseen_levels_give_no_prediction(titanic, run, tmp_path):
    rows = pd.DataFrame({"age": [30, np.nan, 30, 30], "sex": ["male", "male", "Male", None]})
    (scores,) = run([(earth("survived ~ age + sex", titanic).export, rows)], tmp_path)
    assert list(np.isnan(scores.ravel())) == [False, True, True, True]


def test_what_cannot_be_expressed_is_refused_by_name(titanic):
    def own(values):
        return values

    frame = titanic.assign(day=pd.to_timedelta(titanic["age"], unit="D"))
    probit = {"family": "binomial", "link": "probit"}
    for formula, options, language, words in [
        ("survived ~ own(age)", {}, "c", "your own function own"),
        ("survived ~ bs(age, df=4)", {}, "python", r"bs\(age, df = 4\)"),
        ("survived ~ day", {}, "r", "day is a duration"),
        ("survived ~ age", {"glm": probit}, "sql", "SQL has no form of pnorm"),
        ("survived ~ lgamma(age)", {}, "onnx", "ONNX has no form of lgamma"),
        ("survived ~ round(age)", {}, "spreadsheet", "no form of round"),
        (
            "survived ~ I(age %% 0.1)",
            LINEAR,
            "spreadsheet",
            "age%%0.1 could fall",
        ),
        ("survived ~ age", {"offset": frame["sibsp"]}, "sql", "offset was given as an array"),
        ("pclass ~ age", {}, "sympy", "nresponse"),
        ("survived ~ age", {}, "pyton", "Did you mean 'python'"),
    ]:
        with pytest.raises(EarthError, match=words):
            earth(formula, frame, **options).export(language)


@pytest.mark.parametrize(
    ("language", "options"),
    [("sql", {"columns": ["id", "Girth"]}), ("python", {"digits": 3}), ("c", {"table": "t"})],
)
def test_an_argument_of_another_language_warns(trees, language, options):
    model = earth("Volume ~ Girth", trees)
    with pytest.warns(EarthWarning, match=f"{next(iter(options))} is for language="):
        assert model.export(language, **options) == model.export(language)


def test_a_rule_too_long_for_a_sheet_advises_other_languages():
    with pytest.raises(EarthError, match=r"spreadsheet\. Choose 'sql', 'python', 'r' or 'c'\.$"):
        long_model()[0].export("spreadsheet")


def test_a_spreadsheets_refusal_of_a_boosted_model_names_no_option_of_earth():
    with pytest.raises(EarthError, match="the most for a spreadsheet") as refusal:
        long_model()[0].export("spreadsheet")
    assert "nprune" not in str(refusal.value)
