"""Each row's own reasons. The laws hold them to the contributions, for every model and loss."""

import itertools
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from chosen import above, chosen_earth, ramp

from earthpy import EarthError, earth, load
from earthpy.datasets import load_dataset

# Every combination once, so the variables are independent.
GRID = pd.DataFrame(itertools.product([1.0, 2, 4], repeat=3), columns=["b", "a", "c"])
GRID["y"] = GRID.eval("a * b * c + 3 * a") + np.random.default_rng(0).normal(size=27)


def all_effects(model, rows, **options):
    """Gather the reasons of both directions under their names."""
    found = [{} for _ in range(len(rows))]
    for direction in ("up", "down"):
        table = model.reasons(rows, most=8, direction=direction, **options).to_numpy()
        for each, row in zip(found, table, strict=True):
            each |= {k: v for k, v in zip(row[::2], row[1::2], strict=True) if pd.notna(k)}
    return pd.DataFrame(found).fillna(0.0)


def test_shared_interactions_are_shapley_values():
    terms = [
        (above(0, 1.5),),
        (ramp(0, 1, 4), above(1, 2)),
        (above(0, 2), above(1, 1), above(2, 1)),
    ]
    model = chosen_earth("y ~ a + b + log(c)", GRID, terms)
    rows, got = GRID.iloc[[5, 22]], all_effects(model, GRID.iloc[[5, 22]], by_variable=True)
    for k, (_, row) in enumerate(rows.iterrows()):
        want = dict.fromkeys("abc", 0.0)
        for order in itertools.permutations("abc"):
            means = [model.predict(GRID.assign(**row[list(order[:n])])).mean() for n in range(4)]
            for name, gain in zip(order, np.diff(means), strict=True):
                want[name] += gain / 6
        assert got.iloc[k].to_dict() == pytest.approx(want)


def test_a_ratio_stays_one_variable_and_a_columns_transforms_are_merged():
    terms = [(ramp(0, 1, 4),), (above(1, 0.5),), (above(2, 1),)]
    model = chosen_earth("y ~ a + log(a) + I(b/c)", GRID, terms)
    got, parts = all_effects(model, GRID, by_variable=True), model.contributions()
    assert set(got) == {"a", "I(b/c)"}
    np.testing.assert_allclose(got["a"], parts["a"] + parts["log(a)"])


def test_equal_effects_go_by_name():
    frame = pd.DataFrame({"b": [0.0, 0, 1, 1] * 4, "a": [0.0, 1] * 8})
    frame["y"] = frame["a"] * frame["b"] + np.repeat([0.25, -0.25], 8)
    model = chosen_earth("y ~ b + a", frame, [(above(0, 0.5), above(1, 0.5))])
    row = model.reasons(by_variable=True).iloc[3]
    assert row["effect_1"] == row["effect_2"]
    assert (row["reason_1"], row["reason_2"]) == ("a", "b")


def test_an_inverse_link_is_read_by_the_mean():
    model = earth("Volume ~ Girth", load_dataset("trees"), glm="Gamma")
    means, got = model.predict(type="response").to_numpy(), model.reasons(most=1)
    assert got["reason_1"].iloc[means.argmax()] == "Girth"
    assert got.iloc[means.argmin()].isna().all()


def test_a_saved_model_needs_neither_rows_nor_offsets(tmp_path):
    model = earth("y ~ a + b + offset(c)", GRID)
    model.save(tmp_path / "model.json")
    got = load(tmp_path / "model.json").reasons(GRID[["a", "b"]])
    pd.testing.assert_frame_equal(got, model.reasons())
    assert list(got) == [f"{word}_{k}" for k in (1, 2, 3, 4) for word in ("reason", "effect")]


def test_rows_and_models_without_reasons():
    model = chosen_earth("y ~ a + b", GRID, [(ramp(0, 1, 4),), (ramp(1, 1, 4),)])
    got = model.reasons(pd.DataFrame({"a": [4, 4], "b": [4, np.nan]}))
    assert got.notna().sum(axis=1).tolist() == [4, 0]
    assert model.reasons(GRID[:0]).shape == (0, 8)
    for by_variable in (False, True):
        assert earth("y ~ a", GRID, nk=1).reasons(by_variable=by_variable).isna().all(axis=None)


def test_rows_of_no_weight_keep_their_place():
    model = chosen_earth("y ~ a", GRID, [(ramp(0, 1, 4),)], weights=np.arange(27) % 3)
    pd.testing.assert_frame_equal(model.reasons(), model.reasons(GRID))


def test_the_table_of_all_parts_is_never_held():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(30_000, 21))).add_prefix("x")
    terms = [(above(j, j / 99 - k / 77), above(k, j / 55)) for k in range(20) for j in range(k)]
    model = chosen_earth("x20 ~ .", frame[:600], terms)
    model.reasons(frame[:1])
    tracemalloc.start()
    got = model.reasons(frame)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 210 * len(frame) / 2
    pd.testing.assert_frame_equal(got[-3:], model.reasons(frame[-3:]))


@pytest.mark.parametrize("bad", [{"most": 0}, {"direction": "left"}, {"by_variable": "yes"}])
def test_bad_arguments_are_named(bad):
    with pytest.raises(EarthError, match=next(iter(bad))):
        earth("y ~ a", GRID).reasons(**bad)
