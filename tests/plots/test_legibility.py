"""R's graphical arguments, and what a plot must say to be read."""

import itertools

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from earthpy import (
    EarthError,
    boost_earth,
    earth,
    effects,
    evimp,
    fda,
    importance,
    plot_calibration,
    plot_earth_models,
    plot_learning_curve,
    plotd,
    plotmo,
    plotres,
    short_earth,
)
from earthpy._plots.lettering import wrapped
from earthpy.datasets import load_dataset
from earthpy.splines import gam


def method_of(make):
    return lambda model, **options: make(model).plot(**options)


TREES = "Volume ~ Girth", load_dataset("trees")
PLOTS = {
    **{own.__name__: own for own in (plotmo, plotres, plotd, plot_calibration)},
    "models": plot_earth_models,
    "learning": plot_learning_curve,
    "evimp": method_of(evimp),
    "importance": method_of(importance),
    "effect": method_of(effects.component_residual),
    "ares": method_of(lambda model: effects.ares(model, "age", frames=2)),
    "bootstrap": method_of(lambda model: model.bootstrap(3, random_state=0)),
    "varmod": method_of(lambda _: earth(*TREES, varmod_method="lm", ncross=2, r_seed=1).varmod),
    "boosted": method_of(lambda _: boost_earth(*TREES, random_state=0)),
    "lengths": lambda _, **options: short_earth(*TREES, terms=2).plot_lengths(**options),
    "splines": method_of(lambda _: gam("Volume ~ s(Girth)", TREES[1])),
    "fda": method_of(lambda _: fda("Species ~ .", load_dataset("iris"))),
}


@pytest.mark.parametrize("plot", PLOTS.values(), ids=PLOTS)
def test_rs_graphical_arguments_reach_the_panels(plot, titanic):
    model = earth("survived ~ age", titanic, glm="binomial")
    figure = plot(model, main=r"$\bad{$", xlab="across", ylab="up", xlim=(0, 2), ylim=[-1, 3])
    figure.canvas.draw()
    ax = figure.axes[0]
    assert (ax.get_title(), ax.get_xlabel(), ax.get_ylabel()) == (r"$\bad{$", "across", "up")
    assert (ax.get_xlim(), ax.get_ylim()) == ((0, 2), (-1, 3))
    with pytest.raises(EarthError, match="xlim must be"):
        plot(model, xlim=1)


def test_each_panel_may_have_its_own_title(trees):
    model = earth("Volume ~ .", trees)
    assert [ax.get_title() for ax in plotmo(model, main=["a", "b"]).axes] == ["a", "b"]
    assert plotmo(model, xlab=trees.columns[:2].str.upper()).axes[1].get_xlabel() == "HEIGHT"
    with pytest.raises(EarthError, match="3 texts for 2 panels"):
        plotmo(model, main=["a", "b", "c"])


@pytest.fixture(scope="module")
def sales():
    generator = np.random.default_rng(0)
    frame = pd.DataFrame(
        {"year": np.arange(300) % 21 + 1990, "kind": ["new", "used", "used"] * 100}
    )
    frame["y"] = (frame.year - 2000).abs() * (1 + (frame.kind == "new")) + generator.normal(
        size=300
    )
    return earth("y ~ .", frame, degree=2, varmod_method="const", ncross=3, r_seed=1)


def test_a_pair_with_a_factor_is_a_line_for_each_level(sales):
    (ax,) = plotmo(sales, degree1=False).axes
    names = [text.get_text() for text in ax.get_legend().get_texts()]
    assert names == ["new", "used"]
    for name, line in zip(names, ax.lines, strict=True):
        want = sales.predict({"year": line.get_xdata(), "kind": [name] * 20})
        np.testing.assert_allclose(line.get_ydata(), want)
    own = plt.figure().add_subplot(projection="3d")
    assert plotmo(sales, degree1=False, ax=own).collections


def test_plotmo_names_its_bands_and_values_and_parts_its_years(sales):
    figure = plotmo(sales, all1=True, level=0.9)
    figure.canvas.draw()
    note = figure.get_supxlabel()
    assert "90% prediction limits" in note
    assert "90% limits for the mean" in note
    assert "year = 2000, kind = used" in note
    boxes = [text.get_window_extent().padded(3) for text in figure.axes[0].get_xticklabels()]
    assert not any(a.overlaps(b) for a, b in itertools.pairwise(boxes))


def test_the_selection_plots_legend_is_clear_of_the_curves(sales):
    figure = sales.plot()
    figure.canvas.draw()
    ax = figure.axes[0]
    assert ax.get_legend().get_window_extent().y1 < ax.xaxis.label.get_window_extent().y0 + 2


def test_a_separated_class_does_not_flatten_the_others():
    x = np.random.default_rng(0).normal(size=300) * np.repeat([0.001, 1, 1], 100)
    frame = pd.DataFrame({"x": x + np.repeat([-6, 0, 2], 100), "y": np.repeat(list("abc"), 100)})
    model = earth("y ~ x", frame, glm="multinomial")
    peaks = plotd(model, draw=False)["Distribution"].groupby("class")["density"].max()
    (ax,) = plotd(model).axes
    assert peaks["a"] > 100 * peaks["b"] > 10 * ax.get_ylim()[1]
    assert ax.get_legend().get_texts()[0].get_text() == "a, peak cut"


def test_a_notebook_gets_an_effects_plot(sales):
    effect, before = effects.component_residual(sales, "year"), plt.get_fignums()
    assert effect._repr_png_().startswith(b"\x89PNG")
    assert plt.get_fignums() == before


LONG = [
    f"{size}_Story_{era}_All_Styles" for size in ("One", "Two") for era in ("Old", "Mid", "New")
]


@pytest.fixture(scope="module")
def houses():
    generator, codes = np.random.default_rng(0), np.arange(600) % 6
    year, noise = generator.integers(1900, 2010, 600), generator.normal(size=(2, 600))
    columns = {"kind": np.array(LONG)[codes], "year": year, "size": codes + noise[0] / 2}
    return pd.DataFrame(columns | {"y": codes * (year - 1900) / 50 + noise[1]})


@pytest.mark.parametrize("width", [4, 9, 14, 24])
def test_wrapping_adds_and_loses_nothing(width):
    for name in ("Residential_Medium_Density", "Lot_Area + a-b/c:d", "x" * 30, "a  b"):
        lines = wrapped(name, width, 30).splitlines()
        assert max(map(len, lines)) <= width
        assert "".join(lines).replace(" ", "") == name.replace(" ", "")
    assert wrapped("Residential_Medium_Density", 20) == "Residential_Medium_\nDensity"
    assert wrapped("Year_Built + Lot_Area", 18) == "Year_Built +\nLot_Area"
    assert wrapped("One_Story_1945_and_Older", 17, 1) == "One_Stor…nd_Older"


def test_long_levels_are_shown_whole(houses):
    model = earth("y ~ kind + year", houses, degree=2)
    ticks = plotmo(model, degree1="kind", degree2=False).axes[0].get_xticklabels()
    assert [text.get_text().replace("\n", "") for text in ticks] == sorted(LONG)
    figure = plotmo(model, degree1=False, type2="persp")
    assert [text.get_text() for text in figure.axes[0].get_xticklabels()] == list("123456")
    own = plotmo(model, degree1=False, ax=plt.figure().add_subplot(projection="3d"))
    for key in (figure.get_supxlabel(), own.texts[0].get_text()):
        assert all(f"{k} {name}" in " ".join(key.split()) for k, name in enumerate(sorted(LONG), 1))


def test_a_legend_stays_inside_a_figure_that_makes_no_room(sales):
    figure, ax = plt.subplots()
    sales.plot(which=1, ax=ax)
    figure.canvas.draw()
    assert ax.get_legend().get_window_extent().y0 >= ax.get_window_extent().y0


def test_six_classes_each_get_a_row(houses):
    model = earth("kind ~ size", houses, glm="multinomial")
    (ax,), table = plotd(model).axes, plotd(model, draw=False)["Distribution"]
    assert [text.get_text().replace("\n", "") for text in ax.get_yticklabels()] == sorted(LONG)
    for k, (line, (_, own)) in enumerate(zip(ax.lines, table.groupby("class"), strict=True)):
        assert np.abs(line.get_ydata() - k).max() < 0.5
        assert np.corrcoef(line.get_ydata(), own["density"])[0, 1] == pytest.approx(-1)


def test_legends_of_long_names_hide_nothing(houses):
    model = earth("y ~ kind + year", houses, degree=2)
    for figure in (
        plotd(earth("kind ~ size", houses, glm="multinomial"), type="class"),
        effects.marginal(model, "year", by="kind").plot(),
        plotmo(model, degree1=False),
    ):
        figure.canvas.draw()
        box = figure.axes[0].get_legend().get_window_extent()
        assert 0 <= box.y0 < box.y1 < figure.axes[0].xaxis.label.get_window_extent().y0 + 2


def test_every_line_of_a_residual_plot_has_its_key(sales):
    (ax,) = sales.plot(which=3).axes
    texts = [text.get_text() for text in ax.get_legend().get_texts()]
    assert texts == ["smooth", "out-of-fold less fitted"]


@pytest.mark.parametrize("type2", ["auto", "persp"])
def test_labels_reach_plotmos_interactions(titanic, type2):
    model, text = earth("survived ~ age + sex", titanic, degree=2), r"$\bad{$"
    figure = plotmo(model, type2=type2, xlab="across", ylab=text)
    figure.canvas.draw()
    pair = figure.axes[-1]
    assert (pair.get_zlabel() if type2 == "persp" else pair.get_ylabel()) == text
    assert pair.get_xlabel() != "across"
    (alone,) = plotmo(model, degree1=False, type2=type2, xlab="across", ylab="up", xlim=(0, 9)).axes
    assert (alone.get_xlabel(), alone.get_ylabel(), alone.get_xlim()) == ("across", "up", (0, 9))
