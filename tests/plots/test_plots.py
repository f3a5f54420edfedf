"""The numbers that plots draw, read back from the artists, beside those that R draws."""

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from helpers import assert_close, friedman, recorded, some, weights_for
from matplotlib.text import Text

from earthpy import (
    EarthError,
    earth,
    evimp,
    fda,
    plot_earth_models,
    plot_learning_curve,
    plotd,
    plotmo,
    plotres,
)
from earthpy.datasets import load_dataset

R = recorded("plots")
OZONE, TITANIC = load_dataset("ozone1"), load_dataset("etitanic")


@pytest.fixture(autouse=True)
def no_global_changes():
    plt.switch_backend("agg")
    before = dict(mpl.rcParams)
    yield
    assert dict(mpl.rcParams) == before


@pytest.fixture(scope="module")
def model():
    return earth("O3 ~ .", OZONE, degree=2)


@pytest.fixture(scope="module")
def spread():
    return earth("O3 ~ temp", OZONE, nfold=4, ncross=3, varmod_method="lm", r_seed=1)


@pytest.fixture(scope="module")
def logistic():
    return earth("survived ~ .", TITANIC, degree=2, glm="binomial")


def points(ax):
    return np.asarray(ax.collections[0].get_offsets())


def assert_points(figure, want):
    x, y = points(figure.axes[0]).T
    assert_close(some(np.sort(x)), want["x"], 1e-6)
    assert_close(some(np.sort(y)), want["y"], 1e-6)


def assert_line(line, want, rtol=1e-6):
    assert_close(some(line.get_xdata()), want["x"])
    assert_close(some(line.get_ydata()), want["y"], rtol)


def test_residual_panels_are_rs(spread, logistic, trees):
    for which, want in zip((3, 5, 6, 7, 8, 9), R["which"], strict=True):
        assert_points(spread.plot(which), want)
    for versus, want in zip((2, 3, 4), R["versus"], strict=True):
        assert_points(spread.plot(versus=versus), want)
    assert_points(spread.plot(3, standardize=True), R["standardize"])
    assert_points(spread.plot(3, delever=True), R["delever"])
    assert_points(logistic.plot(3), R["logistic"])
    assert_points(earth("Volume ~ .", trees, weights=weights_for(trees)).plot(3), R["heavy"])


def test_qq_smooth_and_labels_are_rs(model):
    assert_points(model.plot(4), R["qq"])
    ax = model.plot(3).axes[0]
    assert_line(next(line for line in ax.lines if line.get_label() == "smooth"), R["smooth"], 1e-4)
    assert {text.get_text() for text in ax.texts} == {"191", "192", "225"}  # R counts from 1


def test_info_gives_the_figures_that_r_prints(spread):
    figure = spread.plot([2, 3, 5], info=True)
    notes = " ".join(text.get_text() for ax in figure.axes for text in ax.texts)
    for words in ("50% within 2.79", "95% within 9.72", "RSq 0.66", "abs 0.38", "slope 0.16"):
        assert words in notes


def test_glm_diagnostics_are_rs(logistic):
    table = logistic.plot("glm", draw=False)["Residuals vs leverage"]
    assert_close(some(table["x"]), R["glm"]["leverage"], 1e-3)  # R uses the last step's weights
    assert_close(some(table["y"]), R["glm"]["pearson"], 1e-4)


def test_selection_graph(spread):
    ax = spread.plot(1).axes[0]
    assert_close(ax.lines[0].get_ydata(), 1 - spread.gcv_per_subset / spread.gcv_per_subset[0])
    assert ax.lines[2].get_xdata()[0] == 3
    assert_close(ax.lines[3].get_ydata(), spread.cv_oof_rsq_tab.loc["all"])
    assert_close(ax.collections[0].get_segments()[0][:, 1], spread.cv_oof_rsq_tab.iloc[0].dropna())


def test_versus_variables_and_terms(model):
    tables = model.plot(versus="^v", draw=False) | model.plot(versus="b:doy", draw=False)
    assert [name.split(" vs ")[1] for name in tables] == ["vh", "vis", "h(doy-96)", "h(96-doy)"]
    assert_close(tables["Residuals vs h(96-doy)"]["x"], model.bx["h(96-doy)"])


def test_bands_are_the_intervals(spread):
    table = spread.plot(3, level=0.9, draw=False)["Residuals vs fitted"]
    band = spread.predict(interval="pint", level=0.9)
    assert_close(table["pint"], band["upr"] - band["fit"])
    curve = plotmo(spread, level=0.9, draw=False)["temp"]
    assert_close(
        curve[["fit", "lwr", "upr"]],
        spread.predict(curve.reset_index(), interval="pint", level=0.9),
    )
    drawn = plotmo(spread, level=0.9).axes[0].collections[0].get_paths()[0].vertices[:, 1]
    assert_close([drawn.min(), drawn.max()], [curve["lwr"].min(), curve["upr"].max()])


def test_plotmo_curves_are_rs(model, logistic, trees):
    logged = earth("log(Volume) ~ log(Girth) + Height", trees)
    for figure, name in [
        (plotmo(model, degree2=False), "plotmo"),
        (plotmo(model, degree2=False, pmethod="partdep"), "partdep"),
        (
            plotmo(
                logistic, degree1="age", degree2=0, grid_levels={"sex": "female", "pclass": "1st"}
            ),
            "slice",
        ),
        (plotmo(logged, inverse_func=np.exp), "logged"),
    ]:
        for ax, want in zip(figure.axes, R[name], strict=True):
            assert_line(ax.lines[0], want)


def test_plotmo_picks_rs_panels_and_says_the_scale(logistic):
    tables = plotmo(logistic, draw=False)
    assert list(tables) == ["pclass", "sex", "age", "pclass:sex", "pclass:sibsp", "sex:age"]
    ax = plotmo(logistic, degree1=[0], degree2=False).axes[0]
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["1st", "2nd", "3rd"]
    assert "response scale" in ax.get_ylabel()
    typical = pd.DataFrame({"pclass": ["1st", "2nd", "3rd"], "sex": "male", "age": 28, "sibsp": 0})
    assert_close(ax.lines[0].get_ydata()[::3], logistic.predict(typical, type="response"))


@pytest.mark.parametrize("type2", ["persp", "contour", "image"])
def test_surfaces(model, type2):
    options = {"degree1": False, "degree2": ["temp", "dpg"], "type2": type2}
    table = plotmo(model, draw=False, **options)["temp:dpg"].reset_index()
    assert_close(
        table["fit"], model.predict(table.assign(**OZONE.drop(columns=["temp", "dpg"]).median()))
    )
    drawn = plotmo(model, clip=False, **options).axes[0].collections[0]
    if type2 == "image":
        assert_close(drawn.get_array().T, table["fit"])
    elif type2 == "contour":
        assert_close([drawn.zmin, drawn.zmax], table["fit"].agg(["min", "max"]))
    else:
        assert_close(drawn.get_array().mean(), table["fit"].mean(), 0.05)  # of the facets' means


def test_approximate_partial_dependence_is_near(model):
    exact, rough = (plotmo(model, pmethod=m, draw=False)["ibt"] for m in ("partdep", "apartdep"))
    assert 0 < (exact - rough).abs().max().item() < 1.5


def test_plotmo_stays_on_original_variables():
    cars = load_dataset("mtcars").assign(day=pd.date_range("2020-01-01", periods=32, tz="UTC"))
    model = earth("mpg ~ poly(wt, 2) + factor(carb) + day + offset(hp / 99)", cars, pmethod="none")
    tables = plotmo(model, all1=True, draw=False)
    assert list(tables) == ["wt", "carb", "day"]
    assert list(tables["carb"].index) == [1, 2, 3, 4, 6, 8]
    assert tables["day"].index[-1] == cars["day"].iloc[-1]
    plotmo(
        model, all1=True, all2=True, pt_col=cars["am"], smooth_col=True, nrug="density"
    ).canvas.draw()


def test_other_kinds_of_model(spread, iris):
    from sklearn.linear_model import LinearRegression, LogisticRegression

    curve = plotmo(spread.varmod, draw=False)["temp"]
    assert_close(curve["fit"], spread.predict(curve.reset_index(), interval="se"))
    flowers = fda("Species ~ Petal.Width", iris)
    curve = plotmo(flowers, nresponse="virginica", draw=False)["Petal.Width"]
    assert_close(curve["fit"], flowers.predict(curve.reset_index(), type="posterior")["virginica"])

    ols = smf.ols("O3 ~ np.log(temp) + C(wind)", OZONE).fit()
    curve = plotmo(ols, level=0.9, draw=False)["temp"]
    want = ols.get_prediction(curve.reset_index().assign(wind=OZONE["wind"].mode()[0]))
    assert_close(curve[["lwr", "upr"]], want.conf_int(obs=True, alpha=0.1))
    table = plotres(ols, which=3, standardize=True, draw=False)["Residuals vs fitted"].dropna()
    assert_close(table["y"], ols.get_influence().resid_studentized_internal[table.index])

    x = OZONE[["temp", "ibh"]].to_numpy()
    line = LinearRegression().fit(x, OZONE["O3"])
    curve = plotmo(line, x, draw=False)["x1"]
    assert_close(np.polyfit(curve.index, curve["fit"], 1)[0], line.coef_[0])
    classifier = LogisticRegression().fit(TITANIC[["age"]], TITANIC["sex"])
    counts = plotd(classifier, TITANIC, y="sex", hist=True, draw=False)["Distribution"]
    assert (
        counts.groupby("class")["count"].sum().to_dict() == TITANIC["sex"].value_counts().to_dict()
    )


def test_plotd_densities_are_rs(logistic):
    lines = plotd(logistic).axes[0].lines
    # R bins the predictions more coarsely before smoothing.
    for line, want in zip(lines, R["density"][1:], strict=True):
        assert_close(some(line.get_xdata()), want["x"], 1e-6)
        np.testing.assert_allclose(some(line.get_ydata()), want["y"], atol=0.01)


def test_plotd_counts_and_error_regions(logistic, iris):
    table = plotd(logistic, type="class", draw=False)["Distribution"]
    assert list(table["count"]) == list(
        pd.crosstab(TITANIC["survived"], logistic.predict(type="class")).stack()
    )
    x, y = plotd(logistic, err_col=True).axes[0].collections[0].get_paths()[0].vertices.T
    area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    assert area == pytest.approx(
        (logistic.fitted()[TITANIC["survived"] == 1] < 0.5).mean(), abs=0.02
    )
    several = plotd(earth("Species ~ .", iris), hist=True, draw=False)["Distribution"]
    assert (several.groupby("class")["count"].sum() == 50).all()


def test_variance_plot(spread):
    ax = spread.varmod.plot(1).axes[0]
    assert_close(points(ax)[:, 1], spread.varmod.abs_resids)
    assert_close(np.polyfit(*ax.lines[0].get_data(), 1)[::-1], spread.varmod.residmod.params)
    assert_close(ax.lines[1].get_ydata()[0] * np.sqrt(np.pi / 2), spread.varmod.min_sd)
    assert len(spread.update(varmod_method="x.earth").varmod.plot(draw=False)) == 4


def test_importance_comparison_and_discriminant_plots(model, spread, iris):
    ax = evimp(model).plot().axes[0]
    assert_close(ax.lines[0].get_xdata(), evimp(model)["gcv"])
    assert [tick.get_text() for tick in ax.get_yticklabels()] == list(evimp(model).index)
    grsq, cumulative = plot_earth_models([model, spread]).axes
    assert_close([grsq.lines[k].get_ydata()[0] for k in (1, 3)], [model.grsq, spread.grsq])
    assert_close(cumulative.lines[1].get_xdata(), np.sort(spread.residuals.abs()))
    flowers = fda("Species ~ .", iris)
    ax = flowers.plot().axes[0]
    assert_close(points(ax), flowers.predict(type="variates")[:50])
    assert_close(ax.collections[1].get_offsets(), flowers.means.iloc[0])


def test_learning_curve_refits_on_growing_samples(model):
    table = plot_learning_curve(model, sizes=[60, 220], nfold=3, draw=False)["Learning curve"]
    order = np.random.RandomState(0).permutation(330)
    test = OZONE.iloc[order[::3]]
    refit = model.update(data=OZONE.drop(index=test.index))
    held_out = 1 - ((test["O3"] - refit.predict(test)) ** 2).mean() / np.var(test["O3"])
    assert_close(table.loc[0, 220], [refit.rsq, refit.grsq, held_out])
    line = plot_learning_curve(model, sizes=[60, 220], nfold=3).axes[0].lines[0]
    assert_close(line.get_ydata(), table.groupby("rows")["heldout_rsq"].median())


def test_thinning_keeps_the_outliers():
    frame = friedman(30000)
    frame.loc[12345, "y"] += 40
    model = earth("y ~ .", frame)
    for table in model.plot([3, 4], draw=False).values():
        assert len(table) < 3200
        assert set(model.residuals.abs().nlargest(20).index) <= set(table.index)


def test_names_print_as_typed(titanic):
    name, level = r"_cost $\bad{$ 5%", "_a$b_c^$"
    titanic["sex"] = titanic["sex"].cat.rename_categories({"male": level})
    frame = titanic.rename(columns={"age": name, "survived": "$y_$"}).set_axis(
        [f"${k}_$" for k in range(1046)]
    )
    model, by_sex = earth("`$y_$` ~ .", frame, degree=2), earth("sex ~ .", frame)
    for figure, word in [
        (plotmo(model), name),
        (plotmo(model, type2="image"), level),
        (model.plot(versus=""), name),
        (plotd(by_sex), level),
        (evimp(model).plot(), level),
        (plot_earth_models({name: model}), name),
    ]:
        figure.canvas.draw()  # mathtext would fail on these
        assert any(word in text.get_text() for text in figure.findobj(Text))


def test_plots_return_what_they_drew_on(model):
    figure, axes = plt.subplots(1, 2)
    assert model.plot(3, ax=axes[0]) is axes[0]
    assert model.plot([2, 4], ax=axes) is axes
    other = mpl.figure.Figure()
    assert plotmo(model, fig=other) is other
    assert len(other.axes) == 9
    assert plt.get_fignums() == [figure.number]


@pytest.mark.parametrize("formula", ["O3 ~ I(doy %% 2)", "O3 ~ I(temp > 60)"])
def test_degenerate_models_still_plot(formula):
    model = earth(formula, OZONE)
    for figure in (model.plot(range(1, 10), info=True), plotmo(model), evimp(model).plot()):
        figure.canvas.draw()
    assert_close(points(model.plot(3).axes[0])[:, 1], model.residuals)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: m.plot(10), "which must be"),
        (lambda m: m.plot(versus="tmep"), "Did you mean 'temp'"),
        (lambda m: m.plot(level=0.9), "needs a variance model"),
        (lambda m: m.plot("glm"), "fitted with glm="),
        (lambda m: m.plot(ax=plt.gca()), "1 Axes for 4 panels"),
        (lambda m: plotmo(m, grid_levels={"tmp": 3}), "Did you mean 'temp'"),
        (lambda m: plotmo(m, degree1=False, degree2=[0], ax=plt.gca()), "projection='3d'"),
        (lambda m: plotmo(object()), "predict method"),
        (plotd, "response of classes"),
    ],
)
def test_errors(model, call, words):
    with pytest.raises(EarthError, match=words):
        call(model)


def test_a_notebook_shows_each_figure_once(monkeypatch):
    import nbclient
    import nbformat

    monkeypatch.delenv("MPLBACKEND", raising=False)
    cells = [
        "from earthpy import *; from earthpy.datasets import load_dataset\n"
        "m = earth('Volume ~ .', load_dataset('trees')); m.plot()",
        "figure = plotmo(m)",
        "figure",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    nbclient.execute(notebook, kernel_name="python3")
    shown = [sum("image/png" in out.get("data", {}) for out in c.outputs) for c in notebook.cells]
    assert shown == [1, 1, 1]


@pytest.mark.parametrize(
    ("formula", "other"),
    [("y ~ x + z", [0, 1]), ("y ~ x + z", np.linspace(0, 1, 8)), ("y ~ log(x) + z", [0, 1])],
    ids=["lines", "surface", "transformed"],
)
@pytest.mark.parametrize("pmethod", ["plotmo", "partdep"])
def test_panels_reach_a_peak_between_their_even_points(formula, other, pmethod):
    x, z = (grid.ravel() for grid in np.meshgrid(np.arange(1.0, 81), other))
    frame = pd.DataFrame({"x": x, "z": z, "y": (1 + z) * np.maximum(0, 1 - abs(x - 32) / 2)})
    options = {"minspan": 1, "endspan": 1, "nk": 61, "thresh": 0, "fast_k": 0}
    model = earth(formula, frame, degree=2, **options)
    tables = plotmo(model, all1=True, pmethod=pmethod, draw=False)
    assert model.predict(frame).max() > 1.9
    assert tables["x:z"]["fit"].max() == pytest.approx(model.predict(frame).max(), rel=0.005)
    assert tables["x"]["fit"].idxmax() == 32
