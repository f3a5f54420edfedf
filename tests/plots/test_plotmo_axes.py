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
