"""A short model's page is the whole model, and says what shortness cost."""

import re
import shutil
import subprocess
from dataclasses import replace
from functools import cache
from xml.etree import ElementTree as ET

import numpy as np
import pandas as pd
import pytest
from reader import predict_from, tables_of, term_value

from earthpy import ShortModel, load, short_earth

pytestmark = pytest.mark.filterwarnings("ignore:Boosting was still gaining")


def table(seed, n=400):
    rng = np.random.default_rng(seed)
    age, pay, days = rng.integers(18, 80, n), rng.lognormal(10, 1, n), rng.integers(0, 700, n)
    town, flag = rng.choice([f"Town number {k}" for k in range(16)], n), rng.integers(0, 2, n)
    debt = np.where(rng.random(n) < 0.2, np.nan, rng.uniform(0, 9, n))
    signal = np.clip((age - 30) / 20, 0, 1) * (1 + flag) + np.clip(np.log(pay) - 9.5, 0, 1)
    signal += (pd.Series(town).str[-1].astype(int) % 2 + (days > 400)).to_numpy()
    signal += np.nan_to_num(debt / 6, nan=-1) - 2.5
    return pd.DataFrame({
        "age": age, "pay": pay, "town": town, "flag": flag, "debt": debt,
        "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(days, "D"),
        "year": 2000 + age / 10, "exposure": (exposure := rng.uniform(1, 3, n)),
        "y": signal + rng.normal(0, 0.2, n),
        "count": rng.poisson(exposure * np.exp(signal / 2)),
        "size": rng.gamma(50, (6 + signal) / 50),
        "answer": np.where(rng.logistic(2 * signal) > 0, "yes", "no"),
        "grade": np.array(list("ABCDEFG"))[np.digitize(signal, np.arange(-1.5, 1.5, 0.5))],
    })  # fmt: skip


FRAME, NEW = table(0), table(1, 200)
ALL = "age + log(pay) + town + flag + debt + day"
QUICK = {"folds": [(np.arange(250), np.arange(250, 400))], "max_stages": 30, "random_state": 0}
CALLS = {
    "ramps": (f"y ~ {ALL}", {}),
    "steps": (f"y ~ {ALL}", {"steps": True}),
    "exact steps": (f"y ~ {ALL}", {"steps": True, "round_knots": False}),
    "dummies": ("y ~ scale(age) + town + sqrt(pay)", {"group_levels": False, "round_knots": False}),
    "lines": (
        "y ~ year + debt + day + flag",
        {"keep": ["year", "debt", "day", "flag"], "terms": 6},
    ),
    "tiny": ("I(y / 1e12) ~ age + debt", {}),
    "vast": ("I(y * 1e15) ~ age + debt", {}),
    "two responses": ("cbind(y, big = 1e6 * size) ~ age + debt", {}),
    "offset": ("count ~ age + debt + offset(log(exposure))", {"glm": "poisson"}),
    "binomial": ("answer ~ age + debt + offset(exposure - 2)", {}),
    "classes": ("grade ~ age + debt + flag", {}),
    "quantiles": ("y ~ age + debt", {"loss": "quantile", "tau": [0.4, 0.6]}),
    **{
        link: ("answer ~ age + debt", {"glm": {"family": "binomial", "link": link}})
        for link in ("probit", "cauchit", "cloglog", "loglog")
    },
    **{
        link: ("size ~ age + debt", {"glm": {"family": "Gamma", "link": link}})
        for link in ("sqrt", "inverse", "1/mu^2")
    },
}


@cache
def fitted(name):
    formula, options = CALLS[name]
    size = {"terms": 10, "degree": 2} if ALL in formula else {"terms": 3, "degree": 1}
    return short_earth(formula, FRAME, na_action="model", **size | QUICK | options)


@pytest.mark.parametrize("name", CALLS)
def test_a_readers_arithmetic_gives_the_predictions(name):
    model, rows = fitted(name), pd.concat([FRAME, NEW])
    assert max(map(len, str(model).splitlines())) <= 100
    got, rounding = predict_from(str(model), rows)
    want = np.asarray(model.predict(rows)).reshape(got.shape)
    assert (np.abs(got - want).max(axis=0) < 2e-3 * np.ptp(want, axis=0)).all()
    if name in ("ramps", "steps", "exact steps"):  # whose knots are printed whole
        assert (np.abs(got - want) <= rounding).all()


def test_the_page_is_in_the_datas_own_words():
    words = " AND ".join(fitted("ramps").terms["words"])
    for said in (
        r"flag is (yes|no)",
        r"pay \w+ from [\d,]+ to [\d,]+ on the scale of log\(pay\)",
        r"day \w+ from 202\d-\d\d-\d\d",
        r"town is (not )?(Town number \d+, ){6}Town number \d+ or Town number \d+",
    ):
        assert re.search(said, words)
    assert "Probability that answer is yes = " in str(fitted("binomial"))


def test_the_table_of_terms_is_that_of_the_page():
    model = fitted("ramps")
    terms, ((_, rows),) = model.terms, tables_of(str(model))
    assert terms["words"].tolist() == [row[0] for row in rows]
    assert terms.index[0] == "(Intercept)"
    assert terms["coefficient"].to_dict() == model.coefficients.to_dict()
    legend = " ".join(str(model).split())
    shares = [(term_value(words, FRAME, legend) > 1e-12).mean() for words in terms["words"]]
    np.testing.assert_allclose(terms["share"], shares)
    leads = terms["variables"].str.split(", ").str[0]
    assert (leads != leads.shift()).sum() == leads.nunique()  # each group is in one piece
    assert list(fitted("classes").terms)[2:4] == ["coefficient_A", "coefficient_B"]


def test_the_page_needs_no_rows(tmp_path):
    model = fitted("ramps")
    model.save(tmp_path / "model.json")
    loaded = load(tmp_path / "model.json")
    assert str(loaded) == str(model)
    assert str(loaded.at_length(6)) == str(model.at_length(6))


def verdict(*losses, error=0.01):
    """Return the page of a model of one term, as if its lengths had these held-out losses."""
    record = fitted("tiny").at_length(1)._record
    pairs = zip(record.fit.formulas, (9.0, *losses), strict=False)
    formulas = tuple(each._replace(held_out=loss, error=error) for each, loss in pairs)
    fit = replace(record.fit, formulas=formulas, boosted_loss=1.0, null_loss=9.0)
    return " ".join(str(ShortModel(replace(record, fit=fit))).split())


def test_a_large_cost_is_said_plainly():
    assert "3.0% below the boosted model's, give or take 1.0%. The sum" in verdict(0.97)
    assert "large cost" not in verdict(1.08) + verdict(1.3, error=0.2)
    assert "30.0% above" in verdict(1.3, 1.2)
    assert "no formula this short will do" in verdict(1.3, 1.2)
    assert "4 times the boosted model's. That is a large cost; at_length(2)" in verdict(4, 1.05)
    assert "loss is the same as the boosted" in verdict(1.0)
    assert "all but exact" in verdict(1e-9)


@cache
def awkward():
    name, level = "<b>a & $b_1$</b> " + "long" * 30, r"<script>\input{x}%" + "\n#"
    frame = pd.DataFrame({name: FRAME["age"], "g": np.where(FRAME["flag"], level, "</td>")})
    frame["<i>" * 40] = FRAME["grade"].map(lambda grade: f"<u>{min(grade, 'C')}" * 12)
    return short_earth(f"`{'<i>' * 40}` ~ .", frame, terms=4, **QUICK)


def test_users_text_stays_text():
    model = awkward()
    assert max(map(len, str(model).splitlines())) <= 100
    page = ET.fromstring(model._repr_html_().replace("<br>", ""))
    assert {part.tag for part in page.iter()} == {"div", "table", "caption", "tr", "th", "td"}
    _, *rows = page.findall("table")[1].findall("tr")
    assert [row[1].text for row in rows] == model.terms["words"].tolist()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_compiles_and_fits_the_page(tmp_path):
    def compiled(*models):
        body = "\n".join(model.summary().as_latex() for model in models)
        start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        (tmp_path / "page.tex").write_text(f"{start}\n{body}\n\\end{{document}}")
        command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "page.tex"]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout

    assert b"Overfull \\hbox" not in compiled(fitted("ramps"), fitted("classes"))
    assert b"page.pdf" in compiled(awkward())


def test_a_long_name_is_not_broken_inside_a_word():
    frame = FRAME.rename(columns={"age": "age_of_the_main_driver"})
    page = str(short_earth("y ~ age_of_the_main_driver", frame, terms=1, **QUICK))
    assert re.search(r"^age_of_the_ma\.\.\. +age_of_the_main_driver \w+ from", page, re.MULTILINE)
