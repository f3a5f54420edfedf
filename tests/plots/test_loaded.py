"""A model that was saved without its rows takes them as data=."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import earthpy
from earthpy import EarthError, effects, plot_calibration, plotd, plotmo, plotres
from earthpy.splines import compare, gam

pytestmark = pytest.mark.filterwarnings("ignore:Boosting was still gaining")
RANDOM = np.random.default_rng(0)
ROWS = pd.DataFrame({"a": RANDOM.uniform(0, 9, 150), "g": RANDOM.choice(["p", "q"], 150)})
ROWS["y"] = (ROWS["a"] - 4).abs() + (ROWS["g"] == "p") + RANDOM.normal(0, 0.8, 150)
ROWS["k"], ROWS["n"] = (ROWS["y"] > 2.5) * 1, RANDOM.integers(1, 4, 150)
SEEDED = {"random_state": 0}
MODELS = {
    "earth": lambda: earthpy.earth("y ~ a + g", ROWS, degree=2, offset="n"),
    "glm": lambda: earthpy.earth("k ~ a + g", ROWS, glm="binomial"),
    "pair": lambda: earthpy.earth("cbind(k, n) ~ a + g", ROWS, glm="binomial"),
    "bag": lambda: earthpy.bag_earth("y ~ a + g", ROWS, n_models=3, **SEEDED),
    "boosted": lambda: earthpy.boost_earth("y ~ a + g", ROWS, degree=2, max_stages=5, **SEEDED),
    "gam": lambda: gam("y ~ s(a) + g", ROWS),
    "arms": lambda: earthpy.arms("y ~ a + g", ROWS, splits=3, **SEEDED),
    "fda": lambda: earthpy.fda("k ~ a + g", ROWS, method="earth"),
    "bootstrap": lambda: earthpy.earth("y ~ a", ROWS).bootstrap(19, **SEEDED),
}


@pytest.fixture(scope="module")
def models(tmp_path_factory):
    @cache
    def both(name):
        path, model = tmp_path_factory.mktemp("loaded") / "m.json", MODELS[name]()
        model.save(path)
        return model, earthpy.load(path)

    return both


def assert_same_tables(got, want):
    assert list(got) == list(want)
    for name, table in want.items():
        pd.testing.assert_frame_equal(got[name], table)


@pytest.mark.parametrize("name", MODELS)
def test_plotmo_takes_the_rows_that_it_asks_for(models, name):
    model, loaded = models(name)
    with pytest.raises(EarthError, match="Pass the rows to use"):
        plotmo(loaded)
    for rows in (ROWS, ROWS.drop(columns=["y", "k"])):
        assert_same_tables(plotmo(loaded, rows, draw=False), plotmo(model, draw=False))
    with pytest.raises(EarthError, match="needs the response"):
        plotmo(loaded, rows, pt_col=True)


@pytest.mark.parametrize("name", ["earth", "pair", "bag", "boosted", "gam", "arms"])
def test_residuals_and_effects(models, name):
    model, loaded = models(name)
    assert_same_tables(
        plotres(loaded, data=ROWS, which=3, draw=False), plotres(model, which=3, draw=False)
    )
    got, want = effects.marginal(loaded, data=ROWS), effects.marginal(model)
    pd.testing.assert_frame_equal(got.points, want.points)


@pytest.mark.parametrize("name", ["glm", "fda"])
@pytest.mark.parametrize("plot", [plotd, plot_calibration])
def test_plots_of_classes(models, name, plot):
    model, loaded = models(name)
    got = plot(loaded, data=ROWS[["a", "g"]], y=ROWS["k"], draw=False)
    assert_same_tables(got, plot(model, draw=False))


def test_refits(models):
    model, loaded = models("earth")
    got, want = earthpy.importance(loaded, data=ROWS, **SEEDED), earthpy.importance(model, **SEEDED)
    pd.testing.assert_frame_equal(got, want)
    assert models("fda")[1].plot(ROWS, draw=False)
    table = compare([model, loaded], nfold=2, data=ROWS, **SEEDED)
    assert table["mse"].nunique() == 1


def test_rows_are_asked_for_only_where_they_can_be_passed(models):
    loaded = models("boosted")[1]
    for call in (loaded.segments, loaded.plot, lambda: loaded.residuals):
        with pytest.raises(EarthError, match=r"saved without\. Save it with include_data=True"):
            call()
    for call in (loaded.predict, loaded.update):
        with pytest.raises(EarthError, match="Pass the rows to use"):
            call()


def test_gaps_and_lost_weights_are_spoken_of(tmp_path):
    earthpy.earth("y ~ a", ROWS, weights="n").save(tmp_path / "m.json")
    rows = ROWS.assign(a=ROWS["a"].mask(ROWS.index < 2))
    with pytest.warns(UserWarning, match="2 of 150 rows|count equally") as heard:
        (table,) = plotres(
            earthpy.load(tmp_path / "m.json"), data=rows, which=3, draw=False
        ).values()
    assert (len(heard), list(table.index)) == (2, list(range(2, 150)))
