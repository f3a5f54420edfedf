"""The search on a grid, against refits from scratch and against the exact search."""

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, assert_same_model, friedman, gappy_titanic, least_squares_rss

from earthpy import EarthError, bag_earth, earth
from earthpy._core.grid import search
from earthpy._core.grid.cuts import knot_ranks
from earthpy.estimators import EarthRegressor


def forward_columns(model):
    return model.model_matrix(which_terms=range(len(model.dirs))).to_numpy()


def awkward(seed, n=300):
    rng = np.random.default_rng(seed)
    a, b, c = rng.normal(size=n), rng.lognormal(size=n), rng.poisson(4, n).astype(float)
    y = np.abs(a) * np.minimum(b, 2) + np.sin(c) + 0.3 * rng.normal(size=n)
    frame = pd.DataFrame({"a": 1e5 + a, "b": b * 1e-6, "c": c, "y": y})
    return frame.assign(z=a**2 + rng.normal(size=n), w=rng.uniform(0.2, 3, n))


@pytest.mark.parametrize("seed", range(6))
def test_every_step_is_the_best_of_a_naive_refit(seed):
    frame, end = awkward(seed), 12
    left, weights = ["y", "z"][: 1 + seed % 2], frame["w"] if seed % 3 else None
    options = {"knot_grid": 9, "degree": 2, "minspan": 1, "endspan": end, "adjust_endspan": 0}
    x, y = frame[["a", "b", "c"]].to_numpy(), frame[left].to_numpy()
    grid = np.sort(x, axis=0)[knot_ranks(len(x), 9, end)]
    old, parents = np.ones((len(x), 1)), [(np.ones(len(x)), -1)]
    for nk in range(3, 11, 2):
        trials = []
        for (b, used), j in ((parent, j) for parent in parents for j in range(3)):
            line = b * (x[:, j] - x[:, j].mean()) / x[:, j].std()
            for cut in grid[:, j] if j != used else ():
                sides = (x[b != 0, j] > cut).sum(), (x[b != 0, j] <= cut).sum()
                hinge = b * np.maximum(x[:, j] - cut, 0) / x[:, j].std()
                columns = np.column_stack([old, line, hinge * (min(sides) >= end)])
                trials.append(least_squares_rss(columns, y, weights))
        model = earth(
            " + ".join(left) + " ~ a + b + c", frame, weights=weights, nk=nk, pmethod="none",
            thresh=0, auto_linpreds=False, **options,
        )  # fmt: skip
        old = forward_columns(model)
        old = old / np.abs(old).max(axis=0)
        assert_close(model.rss, least_squares_rss(old, y, weights), 1e-9)
        assert_close(model.rss, min(trials), 1e-9)
        dirs = model.dirs.to_numpy()
        parents = [
            (old[:, k], np.abs(row).argmax() if row.any() else -1)
            for k, row in enumerate(dirs)
            if np.count_nonzero(row) < 2
        ]


@pytest.mark.parametrize(
    "options", [{}, {"group_levels": True}, {"degree": 2}, {"linpreds": "age"}]
)
def test_gaps_and_levels_fit_as_well_as_in_the_exact_search(options):
    frame = gappy_titanic()
    grid, exact = (
        earth("survived ~ .", frame, na_action="model", knot_grid=k, **options) for k in (255, None)
    )
    assert grid.grsq > exact.grsq - 0.005
    assert any("missing(" in name for name in grid.coefficients.index)
    assert_close(grid.rss, least_squares_rss(grid.bx, frame["survived"]), 1e-10)


@pytest.mark.parametrize("seed", range(3))
def test_without_knots_to_choose_it_is_the_exact_search(seed):
    rng = np.random.default_rng(seed)
    frame = friedman(600, seed=seed).assign(g=rng.choice(list("abcdef"), 600))
    frame["y"] += 4 * frame["g"].isin(["b", "e"]) * frame["x3"]
    for name in ("g", "x3"):
        frame[name] = frame[name].mask(rng.random(600) < 0.01 * frame["y"])
    options = {"degree": 2, "linpreds": True, "group_levels": True, "na_action": "model"}
    assert_same_model(
        earth("y ~ .", frame, knot_grid=5, **options), earth("y ~ .", frame, **options)
    )


def test_knots_are_few_shared_and_clear_of_the_ends():
    frame = friedman(2000, noise=3)
    model = earth("y ~ .", frame, degree=2, knot_grid=7, endspan=60, nk=61, thresh=0, fast_k=0)
    assert len(model.dirs) > 40
    for name in model.namesx:
        cuts = set(model.cuts[name][model.dirs[name].abs() == 1]) - {frame[name].min()}
        assert len(cuts) <= 7
        assert cuts <= set(frame[name])
    assert (forward_columns(model) != 0).sum(axis=0).min() >= 60


def test_a_skewed_predictor_has_knots_in_its_tail():
    rng = np.random.default_rng(0)
    x = rng.lognormal(0, 2, 40_000)
    knot = np.quantile(x, 0.999)
    model = earth(x, np.minimum(x, knot) + rng.normal(size=len(x)), knot_grid=255)
    assert model.rsq > 0.998


def test_threads_cache_and_the_size_of_a_pass_change_nothing(monkeypatch):
    frame = friedman(70_000)
    want = earth("y ~ .", frame, degree=2, knot_grid=63, n_jobs=1)
    assert want.update(data=frame, n_jobs=3).coefficients.equals(want.coefficients)
    monkeypatch.setattr(search, "_PASS_BYTES", 60_000)
    assert_same_model(want.update(data=frame, cache_gb=0), want, 1e-12)


@pytest.mark.parametrize("seed", range(18))
def test_the_order_of_the_rows_settles_no_tie(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.choice([200, 1000, 5000]))
    frame = pd.DataFrame(
        {
            "a": rng.normal(size=n) + rng.choice([0, 2000]), "k": rng.poisson(1.5, n),
            "b": rng.lognormal(size=n) * (rng.random(n) < 0.3), "f": rng.choice(list("pq"), n),
            "g": rng.choice(list("pqrs"), n), "w": rng.integers(0, 3, n),
        }
    )  # fmt: skip
    signal = frame.eval("abs(a - a.mean()) * k + (f == 'p') * (g == 'q') * 3 + b * (g == 'r')")
    frame = frame.assign(y=signal + rng.normal(size=n), twin=frame["k"] * 0.3)
    frame["b"] = frame["b"].mask(rng.random(n) < rng.choice([0, 0.2]))
    options = {
        "degree": 1 + seed % 3, "knot_grid": int(rng.choice([3, 255])), "na_action": "model",
        "thresh": rng.choice([0, 0.001]), "nk": 31, "group_levels": seed % 2 == 0,
        "weights": rng.choice([None, "w"]),
    }  # fmt: skip
    formula = rng.choice(["y", "y", "g"]) + " ~ a + k + b + f + twin"
    formula += " + g" * formula.startswith("y")
    shuffled = frame.sample(frac=1, random_state=seed)
    assert_same_model(earth(formula, shuffled, **options), earth(formula, frame, **options), 1e-8)


def test_an_exact_fit_and_degenerate_data():
    x = np.arange(100.0)
    model = earth(x, 3 + 2 * np.maximum(x - 40, 0), knot_grid=255, minspan=1, thresh=0)
    assert (model.rss, list(model.coefficients.index)) == (0, ["(Intercept)", "h(x-40)"])
    for x, y in (([1, 2, 3], [0.1] * 3), ([1, 1, 1], [1, 2, 4]), ([1, 2], [1, 3])):
        assert_close(earth(x, y, knot_grid=9).coefficients, [np.mean(y)])
    assert_close(earth("y ~ 1", {"y": [1, 2, 6]}, knot_grid=9).coefficients, [3])


def test_other_options_and_models_take_it(ozone):
    plain = earth("O3 ~ .", ozone, knot_grid=15, degree=2, allowed=lambda d, j, _: j != 3, fast_h=3)
    assert not plain.dirs["temp"].any()
    assert earth("O3 ~ .", ozone, knot_grid=15, cubic=True, minspan=-3, glm="poisson").grsq > 0.7
    assert bag_earth("O3 ~ .", ozone, n_models=5, knot_grid=15, random_state=0).oob_rsq > 0.6
    x, y = ozone.drop(columns="O3"), ozone["O3"]
    assert_same_model(EarthRegressor(knot_grid=15).fit(x, y).model_, earth(x, y, knot_grid=15))


@pytest.mark.parametrize("value", [0, -1, 2.5, 5000, "many", True])
def test_a_bad_grid_is_refused(ozone, value):
    with pytest.raises(EarthError, match="knot_grid"):
        earth("O3 ~ .", ozone, knot_grid=value)


def test_one_heavy_row_does_not_level_the_other_weights():
    rng = np.random.default_rng(0)
    x, w = rng.uniform(size=300), np.append(1e12, rng.uniform(0.1, 10, 299))
    y = 2 * x + rng.normal(size=300)
    model = earth(x[:, None], y, weights=w, knot_grid=7, keep=[0], nk=1)
    assert_close(np.ravel(model.coefficients), np.polyfit(x, y, 1, w=np.sqrt(w))[::-1], 1e-6)
