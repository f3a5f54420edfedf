"""Steps in segments, slopes, parts and plots."""

import numpy as np
import pandas as pd
import pytest
from chosen import above, at_most, chosen_earth, ramp
from helpers import assert_close

from earthpy import effects, plotmo

RNG = np.random.default_rng(0)
FRAME = pd.DataFrame({"a": RNG.integers(1, 41, 400) * 1.0, "b": RNG.uniform(0, 10, 400)})
FRAME["y"] = FRAME.eval(
    "1 + 2 * (a > 1) + 3 * (a > 25) - 4 * (a <= 10) + b.clip(0, 4) + 5 * (b > 4)"
)
TERMS = [(above(0, 1),), (above(0, 25),), (at_most(0, 10),), (ramp(1, 0, 4),), (above(1, 4),)]


@pytest.fixture(scope="module")
def model():
    return chosen_earth("y ~ a + b", FRAME, TERMS)


def assert_stretches_of_a(table, ends):
    assert table["end"].tolist() == ends
    assert table["slope"].tolist() == [0, 0, 0, 0]
    assert table["jump"].tolist() == pytest.approx([0, 2, 4, 3])
    assert table["rows"].tolist() == np.histogram(FRAME["a"], [0, 1.5, 10.5, 25.5, 41])[0].tolist()


def test_segments_tell_jumps_from_slopes(model):
    table = model.segments()
    assert_stretches_of_a(table[:4], [1, 10, 25, 40])
    assert table[4:][["slope", "jump"]].to_numpy() == pytest.approx(np.array([[1, 0], [0, 5]]))
    assert "jump" not in chosen_earth("y ~ a + b", FRAME, TERMS[3:4]).segments()


@pytest.mark.parametrize("kind", ["log", "falling", "date"])
def test_segments_find_jumps_in_the_data_s_own_units(kind):
    frame, ends = FRAME, [1, 10, 25, 40]
    if kind == "date":
        frame = FRAME.assign(a=pd.Timestamp("2021-03-01 07:20") + pd.to_timedelta(FRAME["a"], "D"))
        ends = np.unique(frame["a"])[[0, 9, 24, 39]].astype("M8[us]").tolist()

    def terms(x):
        rows = [FRAME["a"].tolist().index(cut) for cut in (1, 10, 25)]
        cuts = x[0, rows] if kind != "falling" else np.nextafter(x[0, rows], -np.inf)
        return [*((above(0, cut),) for cut in cuts), *TERMS[3:]]

    column = {"log": "log(a)", "falling": "I(1 / a)", "date": "a"}[kind]
    assert_stretches_of_a(chosen_earth(f"y ~ {column} + b", frame, terms).segments()[:4], ends)


def test_a_step_has_no_slope_but_has_a_part(model):
    slopes, parts = model.gradient(FRAME), model.contributions(FRAME)
    assert (slopes["a"] == 0).all()
    assert_close(slopes["b"], (FRAME["b"] < 4) * 1.0)
    truth = FRAME.eval("2 * (a > 1) + 3 * (a > 25) - 4 * (a <= 10)")
    assert_close(parts["a"], truth - truth.mean())


def assert_upright(x, y):
    moves = np.abs(np.diff(y)) > 1e-6
    assert np.asarray(x)[1:][moves] == pytest.approx([1, 10, 25])
    assert np.diff(x)[moves].max() < 1e-9


def test_plots_draw_a_step_upright(model):
    logged = chosen_earth("y ~ log(a)", FRAME, [(above(0, np.log(cut)),) for cut in (1, 10, 25)])
    for fitted in (model, logged):
        for tables in (plotmo(fitted, draw=False), fitted.plot(draw=False)):
            table = tables["a" if "a" in tables else "log(a)"]
            assert_upright(table.index, table["fit"])
        curve = effects.component_residual(fitted, "a").curves.query("curve == 'component'")
        assert_upright(curve["x"], curve["y"])


def test_a_bootstrap_lists_the_cuts_as_knots():
    boot = chosen_earth("y ~ a + b", FRAME, TERMS).bootstrap(19, random_state=0)
    assert boot.knots.query("replicate == 0 and variable == 'a'")["knot"].tolist() == [1, 10, 25]
    assert boot.segments()["jump"].tolist() == pytest.approx([0, 2, 4, 3, 0, 5])
