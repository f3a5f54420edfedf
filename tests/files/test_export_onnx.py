"""What only ONNX has: its interface, its own forms of functions, and its loops."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import onnx
import pandas as pd
import pytest
from chosen import above, chosen_earth, people, ramp, twenty_term_model
from engines import in_one_expression, in_tables, onnx_scores, onnx_session, run_onnx
from helpers import LINEAR
from scipy.special import ndtr

from earthpy import EarthError, earth
from earthpy._files.export.languages.onnx_model import onnx_model
from earthpy._files.export.rule import Rule
from earthpy._files.export.tree import TRUE, apply, column

FORMS = [in_one_expression, in_tables]


@cache
def classes():
    rows = people(300, classes=3)
    return twenty_term_model("kind", rows, glm="multinomial"), rows


def assert_agrees(model, rows):
    want = np.asarray(model.predict(rows, type="response")).reshape(len(rows), -1)
    for got in run_onnx([(form(model.export), rows) for form in FORMS], None):
        np.testing.assert_allclose(got, want, 1e-12, 1e-13)


@pytest.mark.parametrize("form", FORMS)
def test_the_interface(form):
    model, rows = classes()
    data = form(model.export)("onnx")
    proto, session = onnx.load_from_string(data), onnx_session(data)
    assert data == form(model.export)("onnx")
    assert (proto.ir_version, [each.version for each in proto.opset_import]) == (8, [15, 2])
    assert [(v.name, v.type, v.shape) for v in session.get_inputs() + session.get_outputs()] == [
        ("age", "tensor(double)", ["n", 1]),
        ("annual_income", "tensor(double)", ["n", 1]),
        ("hours_per_week", "tensor(double)", ["n", 1]),
        ("occupation", "tensor(string)", ["n", 1]),
        ("prediction", "tensor(double)", ["n", 3]),
    ]
    notes, want = session.get_modelmeta().custom_metadata_map, model.predict(rows, type="response")
    assert (json.loads(notes["responses"]), notes["missing_text"]) == (list(want), "")
    for n in (0, 1, 2, 2048, 2049, 4099):  # about the ends of the blocks
        chosen = np.arange(n) % len(rows)
        got = onnx_scores(session, rows.iloc[chosen])
        assert got.shape == (n, 3)
        np.testing.assert_allclose(got, want.iloc[chosen], 1e-10)


def test_columns_may_have_the_names_that_the_graph_uses(trees):
    frame = trees.set_axis(["prediction", "_0", "y"], axis=1).assign(unused=1.0)
    model = earth("y ~ .", frame)
    session = onnx_session(model.export("onnx"))
    names = [each.name for each in session.get_inputs() + session.get_outputs()]
    assert names == ["prediction", "_0", "prediction_"]
    assert_agrees(model, frame)


@pytest.mark.parametrize("grouped", [False, True])
def test_empty_text_may_be_a_level(grouped):
    frame = pd.DataFrame({"f": ["", "a", None, "<NA>"] * 20, "y": [1.0, 5, 20, -9] * 20})
    frame["y"] += np.sin(np.arange(80)) / 9
    model = earth("y ~ f", frame, na_action="model", group_levels=grouped, unseen="missing")
    assert model.predict(frame[:4]).round().tolist() == [1, 5, 20, -9]
    assert_agrees(model, frame)


def test_constants_that_single_precision_would_lose():
    frame = pd.DataFrame({"x": np.arange(1.0, 21), "y": np.sin(np.arange(20))})
    assert_agrees(earth("y ~ I(x * 1.00000001) + log(x * 1e-50 + 1e-49)", frame, **LINEAR), frame)


SIZES = np.r_[
    10.0 ** np.arange(-12, 20), np.linspace(0, 38, 400), 0.5, 2.5, np.pi / 2, 1e200, np.inf
]
POINTS = np.r_[SIZES, -SIZES, np.arange(-9, 9) * np.pi / 2, np.linspace(-1, 1, 41), np.nan]
FUNCTIONS = {
    name: getattr(np, name) for name in ("floor", "ceil", "sin", "cos", "tan", "sinh", "cosh")
}
FUNCTIONS |= {f"a{k}": getattr(np, f"arc{k}") for k in "sin cos tan tan2 sinh cosh tanh".split()}  # noqa: SIM905
FUNCTIONS |= {"pnorm": ndtr, "min": np.minimum, "max": np.maximum}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_keep_double_precision(name):
    rows = pd.DataFrame({"a": POINTS})
    if name in ("atan2", "min", "max"):
        few = [0.0, -0.0, 1e-9, 1, -1, 2.5, -7, np.inf, -np.inf, np.nan]
        rows = pd.DataFrame({"a": np.repeat(few, len(few)), "b": np.tile(few, len(few))})
    inputs = {k: column(k, "number") for k in rows}
    rule = Rule(inputs, {"y": apply(name, *inputs.values())}, TRUE, frozenset())
    got = onnx_scores(onnx_session(onnx_model(rule, classes()[0]._base.predictors)), rows)
    with np.errstate(all="ignore"):
        want = FUNCTIONS[name](*rows.to_numpy().T)
    np.testing.assert_allclose(got[:, 0], want, 2e-12, 1e-300)


def test_the_graph_does_not_grow_with_the_terms():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(100, 3)), columns=["a", "b", "y"])
    model = chosen_earth("y ~ a + b", frame, [(above(0, 0), ramp(1, 0, 1))])

    def count(graph):
        return sum(1 + sum(count(each.g) for each in node.attribute) for node in graph.node)

    counts = []
    for size in (200, 10_000):
        cuts = rng.normal(size=(size, 2))
        terms = ((), *((above(0, a), ramp(1, b, b + 1)) for a, b in cuts))
        weights = rng.normal(size=(size + 1, 1))
        fit = replace(model._record.fit, products=terms, coefficients=weights)
        data = type(model)(replace(model._record, fit=fit)).export("onnx")
        a, b = frame[["a"]].to_numpy(), frame[["b"]].to_numpy()
        want = weights[0] + ((a > cuts[:, 0]) * np.clip(b - cuts[:, 1], 0, 1)) @ weights[1:]
        np.testing.assert_allclose(onnx_scores(onnx_session(data), frame), want, 1e-9, 1e-11)
        counts.append(count(onnx.load_from_string(data).graph))
    assert counts[0] == counts[1] < 150


def test_a_column_without_a_name_is_refused(trees):
    with pytest.raises(EarthError, match="ONNX needs inputs with names"):
        earth(trees[["Girth"]].set_axis([""], axis=1), trees["Volume"]).export("onnx")


def test_the_extra_is_named(monkeypatch):
    model = classes()[0]
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(ImportError, match="its onnx extra"):
        model.export("onnx")
