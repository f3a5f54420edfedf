"""What plotmo adds to R's curves: log axes, missing values and bands of quantiles."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from earthpy import EarthError, earth, plotmo


@cache
def rows(n=300):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": 10 ** rng.uniform(0, 4, n), "z": rng.normal(size=n)})
    frame["g"], frame["k"] = rng.choice(["p", "q"], n), np.floor(frame["x"] - 1)
    frame["y"] = np.log(frame["x"]) + frame["z"] + (frame["g"] == "q") + rng.normal(0, 0.3, n)
    return frame


def panel(model, name, **options):
    return plotmo(model, degree1=name, degree2=False, fig=Figure(), **options).axes[0]


def ticks(axis):
    return axis.get_major_formatter().format_ticks(axis.get_majorticklocs())


@pytest.mark.parametrize(
    ("term", "name", "first"),
    [
        ("log(x)", "x", "1"),
        ("np.log10(x / 7)", "x", "1"),
        ("log1p(k)", "k", "0"),
        ("log(2*k + 6)", "k", "0"),
    ],
)
def test_a_line_in_a_log_is_drawn_straight(term, name, first):
    model = earth(f"y ~ {term}", rows(), linpreds=True)
    ax = panel(model, name, pt_col=True, smooth_col=True, nrug="density")
    x, y = ax.transData.transform(ax.lines[0].get_xydata()).T
    np.testing.assert_allclose(np.diff(x), np.diff(x)[0])
    np.testing.assert_allclose(np.diff(y), np.diff(y)[0])
    assert ticks(ax.xaxis)[0] == first
    assert "1000" in ticks(ax.xaxis)
    assert ticks(pickle.loads(pickle.dumps(ax)).xaxis) == ticks(ax.xaxis)


def test_tables_keep_even_rows_unless_logs_are_asked_for():
    model, ends = earth("y ~ log(x)", rows(), linpreds=True), rows()["x"].agg(["min", "max"])
    even = plotmo(model, draw=False)["x"]
    pd.testing.assert_frame_equal(even, plotmo(model, logx=False, draw=False)["x"])
    assert np.isin(np.linspace(*ends, 50)[[0, 10, 30, -1]], even.index).all()
    table = plotmo(model, logx=True, draw=False)["x"]
    np.testing.assert_allclose(table.index, np.geomspace(*ends, 50))
    np.testing.assert_array_equal(panel(model, "x").lines[0].get_xydata(), table.reset_index())


def test_log_axes_can_be_chosen():
    logged, plain = earth("y ~ log(x) + z", rows()), earth("y ~ x + z + k", rows())
    assert panel(logged, "x").get_xscale() == panel(plain, "x", logx="x").get_xscale() == "log"
    assert ticks(panel(plain, "k", logx="k").xaxis)[0] == "0"
    for ax in (panel(logged, "x", logx=False), panel(logged, "x", xlim=(0, 9)), panel(plain, "x")):
        assert ax.get_xscale() == "linear"
    with pytest.raises(EarthError, match="logx: 'z'"):
        panel(plain, "z", logx="z")
    with pytest.raises(EarthError, match="xlim must be above 0"):
        panel(logged, "x", logx=True, xlim=(0, 9))


def test_pairs_have_log_axes():
    model = earth("y ~ log(x) + z + g", rows())

    def pair(names, **options):
        return plotmo(model, degree1=False, degree2=names, fig=Figure(), **options).axes[0]

    assert pair(["x", "g"]).get_xscale() == "log"
    for kind in ("image", "contour"):
        ax = pair(["z", "x"], type2=kind, ngrid2=4)
        assert (ax.get_xscale(), ax.get_yscale()) == ("linear", "log")
        assert ax.get_ylim()[0] > 0
    ax = pair(["x", "z"], xlim=(1, 5000))
    np.testing.assert_allclose(np.exp(ax.get_xticks()), [float(t) for t in ticks(ax.xaxis)])
    np.testing.assert_allclose(np.exp(ax.get_xlim()), (1, 5000))


TAUS = ["y_0.1", "y_0.25", "y_0.5", "y_0.75", "y_0.9"]


@cache
def gappy():
    frame = rows().assign(idle=np.cos(np.arange(300)))
    masks = {name: frame.index % 7 == k for k, name in enumerate(["z", "g", "idle"])}
    frame["y"] += 9 * masks["z"] - 4 * masks["g"] + 6 * masks["idle"]
    return frame.assign(**{name: frame[name].mask(mask) for name, mask in masks.items()})


@cache
def quantile_model():
    tau = [0.1, 0.25, 0.5, 0.75, 0.9]
    return earth("y ~ z + g", gappy(), loss="quantile", tau=tau, na_action="model", nk=7)


def marked_missing(ax):
    (marks,) = [each for each in ax.collections if each.get_label() == "missing"]
    return marks.get_offsets()[:, 1].tolist()


def test_several_quantiles_are_nested_bands():
    model = quantile_model()
    table = plotmo(model, draw=False, grid_levels={"g": "p"})["z"]
    want = model.predict(pd.DataFrame({"z": table.index, "g": "p"})).to_numpy()
    np.testing.assert_allclose(table[TAUS], want)
    ax = panel(model, "z", grid_levels={"g": "p"})
    np.testing.assert_allclose([line.get_ydata() for line in ax.lines], want.T)
    assert [line.get_linewidth() for line in ax.lines] == [0.8, 0.8, 2, 0.8, 0.8]
    for k, band in enumerate(ax.collections[:2]):
        assert set(band.get_paths()[0].vertices[:, 1]) == {*table[TAUS[k]], *table[TAUS[~k]]}
    assert ax.get_ylabel() == "y"
    assert "0.1 to 0.9, and 0.25 to 0.75. Bold line: the 0.5" in ax.figure.get_supxlabel()


@pytest.mark.parametrize("options", [{}, {"center": True}, {"pmethod": "apartdep"}])
def test_the_fit_of_several_quantiles_is_still_the_first(options):
    every, first = (
        plotmo(quantile_model(), draw=False, degree2=["z", "g"], nresponse=k, **options)
        for k in (None, 0)
    )
    assert list(every) == list(first) == ["z", "g", "z:g"]
    for name, table in first.items():
        pd.testing.assert_frame_equal(every[name][["fit"]], table)


def test_an_interaction_shows_the_middle_quantile():
    options = {"degree1": False, "degree2": ["z", "g"]}
    ax, want = (
        plotmo(quantile_model(), nresponse=k, fig=Figure(), **options).axes[0] for k in (None, 2)
    )
    assert ax.get_ylabel() == "y_0.5"
    x, y = ax.lines[0].get_data()
    np.testing.assert_allclose(y, np.interp(x, *want.lines[0].get_data()), atol=0.05)


@pytest.mark.parametrize("name", ["z", "g"])
def test_a_missing_value_is_marked_beside_the_curve(name):
    model = earth("y ~ z + g", gappy(), na_action="model")
    held = {"z": 0.5, "g": "p"}
    (want,) = np.exp(model.predict(held | {name: np.nan}))
    options = {"grid_levels": held, "inverse_func": np.exp}
    table = plotmo(model, degree1=name, draw=False, **options)[name]
    assert table.attrs["missing"] == {"fit": pytest.approx(want)}
    assert list(table) == ["fit"]
    assert not table.index.hasnans
    for ylim in (None, "free"):
        ax = panel(model, name, ylim=ylim, **options)
        assert marked_missing(ax) == [pytest.approx(want)]
        assert ax.get_ylim()[0] < want < ax.get_ylim()[1]
        assert (len(ax.lines), len(ax.figure.axes)) == (1, 1)


def test_each_quantile_of_a_missing_value_is_marked():
    want = quantile_model().predict({"z": np.nan, "g": "q"}).to_numpy().ravel()
    ax = panel(quantile_model(), "z", grid_levels={"g": "q"}, pt_col=True)
    np.testing.assert_allclose(marked_missing(ax), want)


def test_a_variable_that_matters_only_by_being_missing_comes_last():
    model = earth("y ~ idle + log(x) + z", gappy(), na_action="model", penalty=9)
    names = list(plotmo(model, draw=False))
    assert "idle" not in names
    assert [ax.get_xlabel() for ax in plotmo(model, fig=Figure()).axes] == [*names, "idle"]
    assert len(plotmo(model, main=names, fig=Figure()).axes) == len(names)
