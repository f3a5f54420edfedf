"""Formulas, the x, y interface, and the traps that patsy sets."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import LINEAR, assert_close, assert_same_model, friedman

from earthpy import EarthError, EarthWarning, earth
from earthpy._design.parser import parse_expression
from earthpy._design.syntax import deparse


@pytest.mark.parametrize(
    "name",
    ["Sepal.Length", "class", "µg", "x.T", "C", "I", "Q", "T", "pi", "log", "np.log", "温度"],
)
def test_awkward_names_are_plain_columns(trees, name):
    frame = trees.rename(columns={"Girth": name, "Height": "x"})
    want = earth("Volume ~ Girth + I(Height^2) + log(Girth)", trees).predict()
    model = earth(f"Volume ~ {name} + I(x^2) + log({name})", frame)
    assert model.namesx[0] == name
    assert_close(model.predict(frame), want)


@pytest.mark.parametrize(
    "name", ["girth (in)", "a`b", "a+b", "if", ".", "1st", "back\\slash", "TRUE"]
)
def test_backticks_and_q(trees, name):
    frame = trees.rename(columns={"Girth": name})
    quoted = "`" + name.replace("\\", "\\\\").replace("`", "\\`") + "`"
    for right in (f"{quoted} + Height", f"Q({name!r}) + Height", "."):
        model = earth(f"Volume ~ {right}", frame)
        assert model.namesx == [quoted, "Height"]
        assert_close(model.predict(frame), earth("Volume ~ .", trees).predict())


def test_a_columns_attribute_is_not_a_column(trees):
    with pytest.raises(EarthError, match=r"no column 'Girth\.T'"):
        earth("Volume ~ Girth.T", trees)


@pytest.mark.parametrize(
    "text", ["-a^-2", "(a + b) * -c/2", "!a %in% c(1, 2) | b <= 1e-08", "f(x, k = 'a\"')"]
)
def test_text_and_tree_round_trip(text):
    tree = parse_expression(text)
    assert parse_expression(deparse(tree)) == tree


def test_five_thousand_columns():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.random((60, 5000))).add_prefix("v")
    written_out = "y ~ " + " + ".join(frame.columns)
    frame["y"] = 9 * frame["v4321"] + rng.normal(size=60) / 100
    for formula in ("y ~ .", written_out):
        model = pickle.loads(pickle.dumps(earth(formula, frame)))
        assert len(model.namesx) == 5000
        assert_close(model.predict(frame[["v4321"]]), model.predict())


def test_long_sums_inside_interactions():
    frame = friedman(50, 700)
    assert len(earth("y ~ (. - x0):x0", frame, nk=3).namesx) == 699


def test_python_spellings_and_the_callers_functions(trees):
    def cube_root(values):
        return values ** (1 / 3)

    shift = 3.0
    model = earth(
        "cube_root(Volume) ~ np.log(Girth + shift) + I(Height**2) + Girth.clip(0, 12)", trees
    )
    plain = pd.DataFrame(
        {
            "a": np.log(trees["Girth"] + shift),
            "b": trees["Height"] ** 2,
            "c": trees["Girth"].clip(0, 12),
        }
    )
    shift = 99.0  # the model keeps the value that it was fitted with
    for clone in (model, copy.deepcopy(model), pickle.loads(pickle.dumps(model))):
        assert_close(
            clone.predict(trees.assign(shift=5)), earth(plain, cube_root(trees["Volume"])).predict()
        )


@pytest.mark.parametrize(
    "right",
    [
        "C(sibsp) + age",
        "C(pclass, Treatment('3rd')) + center(age)",
        "C(pclass, Sum) * standardize(age)",
        "C(sex, levels=['male', 'female']) + bs(age, df=5)",
        "cr(age, df=4) + C(pclass, Helmert)",
    ],
)
def test_patsys_own_functions_span_what_patsy_builds(titanic, right):
    import patsy

    x = np.asarray(patsy.dmatrix(right, titanic))
    want = x @ np.linalg.lstsq(x, titanic["survived"], rcond=1e-10)[0]
    model = pickle.loads(pickle.dumps(earth(f"survived ~ {right}", titanic, nk=41, **LINEAR)))
    assert_close(model.predict(titanic[5:8]), want[5:8], 1e-6)


@pytest.mark.parametrize(
    "right",
    ["poly(age, 3)", "scale(age)", "I(age - mean(age))", "I(age / np.max(age))", "cut(age, 4)",
     "as.numeric(pclass)", "as.numeric(factor(sibsp))", "factor(sibsp) + sex:pclass",
     "cut(age, quantile(age), include.lowest = TRUE)"],
)  # fmt: skip
def test_one_row_predicts_as_it_does_in_company(titanic, right):
    model = earth(f"survived ~ {right}", titanic, **LINEAR)
    assert len(model.selected_terms) > 1
    assert_close(model.predict(titanic.iloc[700].to_dict()), model.predict().iloc[700])


def test_variables_may_come_from_the_caller(trees):
    volume, sizes = trees["Volume"].to_numpy(), trees[["Girth", "Height"]].to_numpy()
    model = earth("volume ~ sizes")
    assert model.namesx == ["sizes1", "sizes2"]
    assert_close(model.predict({"sizes": sizes}), earth(sizes, volume).predict(sizes))


def test_new_data_never_borrows_from_the_caller(trees):
    model, Height = earth("Volume ~ .", trees), trees["Height"]  # noqa: F841
    with pytest.raises(EarthError, match="newdata has no column 'Height'"):
        model.predict(trees[["Girth"]])


def test_x_y_takes_frames_arrays_and_lists(titanic, trees):
    by_formula = earth("survived ~ .", titanic)
    assert_same_model(earth(titanic.drop(columns="survived"), titanic["survived"]), by_formula)
    x, y = trees.to_numpy()[:, :2], trees["Volume"].to_numpy()
    model = earth(x=x.tolist(), y=y.tolist())
    assert model.namesx == ["x1", "x2"]
    assert isinstance(model.predict(x), np.ndarray)
    assert_close(model.predict(x), earth("Volume ~ .", trees).predict())
    assert_close(model.predict([10, 80]), [17.60359], 1e-6)  # as in R's help
    assert earth(x[:, 0], np.column_stack([y, -y])).predict([9, 10, 11]).shape == (3, 2)


def test_response_on_the_right_is_dropped_with_a_warning(trees):
    with pytest.warns(EarthWarning, match="also stands on the right"):
        assert earth("Volume ~ Girth + Volume", trees).namesx == ["Girth"]


def test_intercept_only_formula(trees):
    model = earth("Volume ~ 1", trees)
    assert_close(model.predict(trees[:2]), [trees["Volume"].mean()] * 2)
    assert "0 of 0" in str(model.summary())


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        ("Volume ~ Grith", "no column 'Grith'. Did you mean 'Girth'"),
        ("Volume ~ . - Hieght", "Did you mean 'Height'"),
        ("Volume ~ log(Grith)", "Did you mean 'Girth'"),
        ("Volume Girth", "needs a ~"),
        ("~ Girth", "response is missing"),
        ("Volume ~ Girth +", "ends too soon"),
        ("Volume ~ log(Girth", r"or \) is expected"),
        ("Volume ~ Girth Height", r"backticks(.|\n)*\n {19}\^"),
        ("Volume ~ lg(Girth)", "no function 'lg'. Did you mean 'log'"),
        ("Volume ~ Girth * 2", r"wrap .* in I"),
        ("Volume ~ Girth > 2", r"wrap .* in I"),
        ("Volume ~ mean(Girth)", "one value for each of 31 rows"),
        ("Volume ~ poly(Girth, 40)", r"poly\(Girth, 40\): degree must be less"),
        ("Volume ~ log(Girth - 8.3)", r"'log\(Girth - 8.3\)' has an infinite value in row 0"),
        ("Volume ~ " + "(" * 500 + "Girth" + ")" * 500, "nest more than"),
    ],
)
def test_errors_point_at_the_fault(trees, formula, words):
    with pytest.raises(EarthError, match=words):
        earth(formula, trees)


def test_huge_expansions_are_refused():
    with pytest.raises(EarthError, match="limit of 100,000 terms"):
        earth("y ~ .^3", friedman(20, 500))
