"""Exports of steps, and of formulas of twenty terms, are run against predict."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from chosen import above, at_most, chosen_earth, people, ramp, twenty_term_model
from engines import ENGINES, compile_latex, in_tables
from helpers import assert_close

from earthpy import EarthError, load

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame({"a": RNG.integers(1, 40, 200) / 10, "b": RNG.lognormal(size=200)})
FRAME["y"] = RNG.normal(size=200)


def at_rows(x):
    """Return a step at several rows' own values, in each column."""
    cuts = [(j, cut) for j, values in enumerate(x) for cut in np.unique(values)[3:-3][:35:5]]
    return [((above, at_most)[k % 2](*cut),) for k, cut in enumerate(cuts)]


@cache
def cases():
    """Return each model, its rows, and whether a spreadsheet can hold it."""
    plain = chosen_earth("y ~ a + b", FRAME, at_rows)
    ends = [(above(0, 2),), (at_most(0, 3.9), ramp(1, 0, 1)), (ramp(0, -1, 5),), (above(1, 1),)]
    free = chosen_earth("y ~ a + b", FRAME, ends)
    clamped = type(free)(replace(free._record, fit=free._record.fit.clamped(True)))
    far = pd.DataFrame({"a": [-5, 0, 2, 3.9, 4.5, 9, np.nan], "b": 0.7})
    rows = people()
    unseen = rows[:60].replace({"occupation": {"Sales": "Astronaut"}})
    return [
        (plain, pd.concat([FRAME, far])[["a", "b"]], True),
        (free, far, True),
        (clamped, far, True),
        (chosen_earth("y ~ log(a) + exp(-b)", FRAME, at_rows), FRAME, True),
        (chosen_earth("y ~ log10(b) + sin(a)", FRAME, at_rows), FRAME, True),
        (chosen_earth("y ~ I(a / b) + scale(a) + I(b^1.5)", FRAME, at_rows), FRAME, False),
        (chosen_earth("y ~ poly(a, 3) + sqrt(b)", FRAME, at_rows), FRAME, False),
        (twenty_term_model("y", rows, unseen="missing"), unseen, True),
        (twenty_term_model("y", rows, unseen="typical"), unseen, True),
        (twenty_term_model("y", rows), rows[:60], True),
        (twenty_term_model("kind", rows, glm="multinomial"), rows[:60], True),
    ]


@pytest.mark.filterwarnings("ignore:.*Astronaut")
@pytest.mark.parametrize("engine", ENGINES)
def test_rows_at_a_cut_fall_on_the_side_that_predict_gives(engine, tmp_path):
    is_sheet = engine == "libreoffice"
    chosen = [(model, rows) for model, rows, fits in cases() if fits or not is_sheet]
    forms = [lambda export: export, in_tables][: 1 if is_sheet else 2]
    jobs = [(form(model.export), rows) for form in forms for model, rows in chosen]
    for (model, rows), got in zip(
        chosen * len(forms), ENGINES[engine][0](jobs, tmp_path), strict=True
    ):
        want = np.asarray(model.predict(rows, type="response")).reshape(len(rows), -1)
        np.testing.assert_allclose(got, want[:, : 1 if is_sheet else None], 1e-9, 1e-9)


def test_a_spreadsheet_refuses_a_step_that_its_rounding_could_move():
    with pytest.raises(EarthError, match=r"the step in .* Fit it as a column"):
        cases()[5][0].export("spreadsheet")


def test_sympy_has_steps():
    pytest.importorskip("sympy")
    model = cases()[1][0]
    expression = model.export("sympy")
    for a in (2, 2.1, 4):
        assert_close(float(expression.subs({"a": a, "b": 1})), model.predict({"a": a, "b": 1})[0])


def test_latex_of_twenty_terms_fits_its_pages(tmp_path):
    many = twenty_term_model("kind", people(classes=8), glm="multinomial")
    texts = [model.export("latex") for model in (cases()[-2][0], many)]
    compile_latex(texts, tmp_path)
    assert not re.findall("Overfull.*", (tmp_path / "all.log").read_text(errors="replace"))
    assert texts[1].count(r"\text{age} \text{ is missing}") == 1


def test_a_saved_step_opens_unless_it_is_damaged(tmp_path):
    model, rows, _ = cases()[1]
    model.save(tmp_path / "model.json")
    np.testing.assert_array_equal(load(tmp_path / "model.json").predict(rows), model.predict(rows))
    damaged = chosen_earth("y ~ a", FRAME, [(above(0, 2)._replace(detail=(3.0,)),)])
    with pytest.raises(EarthError, match="its steps do not agree"):
        damaged.save(tmp_path / "damaged.json")
