"""A bootstrap's odds and rate ratios, and their forest plot."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from matplotlib.figure import Figure
from scipy.special import expit, logit

from earthpy import EarthError, RatioTable, bag_earth, earth, load

WHOLE = {"linpreds": True, "pmethod": "none", "thresh": 0, "penalty": -1}


@cache
def rows(n=500):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.lognormal(size=n), "g": rng.choice(["p", "q", "r"], n)})
    frame["two"], frame["years"] = rng.choice([2.5, 7], n, p=[0.9, 0.1]), rng.uniform(1, 3, n)
    frame["rare"] = rng.choice([0, 1, 2], n, p=[0.84, 0.14, 0.02])
    eta = frame.eval("0.6 * log(x) + 0.7 * (g == 'q') - 0.4 * (g == 'r') + 0.1 * two - 0.3 * rare")
    frame["flag"], frame["count"] = (
        1 * (rng.random(n) < expit(eta)),
        rng.poisson(np.exp(eta) * frame["years"]),
    )
    frame["kind"] = np.array(["low", "mid", "top"])[np.digitize(rng.logistic(2 * eta), [0, 2])]
    return frame


@cache
def linear():
    model = earth("flag ~ log(x) + g + two + rare", rows(), glm="binomial", **WHOLE)
    return model.bootstrap(99, random_state=0)


def test_a_linear_model_has_the_odds_ratios_of_statsmodels():
    table, (low, high) = linear().ratios(), rows()["x"].quantile([0.25, 0.75])
    assert table[["variable", "value", "base"]].to_numpy().tolist() == [
        ["x", high, low], ["g", "q", "p"], ["g", "r", "p"], ["two", 7, 2.5], ["rare", 1, 0]
    ]  # fmt: skip
    glm = smf.glm("flag ~ np.log(x) + g + two + rare", rows(), family=sm.families.Binomial()).fit()
    names, spans = (
        ["np.log(x)", "g[T.q]", "g[T.r]", "two", "rare"],
        [np.log(high / low), 1, 1, 4.5, 1],
    )
    np.testing.assert_allclose(table["ratio"], np.exp(glm.params[names] * spans), rtol=1e-6)
    wald = glm.conf_int(0.1).loc[names].mul(spans, axis=0).to_numpy()
    errors = (np.log(table[["lwr", "upr"]].to_numpy()) - wald).T / (
        glm.bse[names] * spans
    ).to_numpy()
    assert np.abs(errors).max() < 0.7  # over three standard errors of a percentile of 99 refits
    assert (table["given"] == "").all()
    assert table.attrs["measure"] == "Odds ratio"


def test_rate_ratios_are_claims_over_exposure_for_any_base_and_for_gaps():
    frame = rows().assign(g=rows()["g"].mask(rows().index % 5 == 0))
    formula = "count ~ relevel(factor(g), 'q') + offset(log(years))"
    model = earth(formula, frame, glm="poisson", na_action="model", **WHOLE)
    boot, sums = model.bootstrap(19, random_state=0), frame.fillna("(missing)").groupby("g").sum()
    rates = sums["count"] / sums["years"]
    for base, asked in (("q", None), ("r", {"g": "r"})):
        table = boot.ratios(base=asked)
        assert set(table["base"]) == {base}
        want = (rates / rates[base]).drop(base).to_dict()
        assert table.set_index("value")["ratio"].to_dict() == pytest.approx(want)
    assert table.attrs["measure"] == "Rate ratio"


def test_interactions_are_held_where_asked():
    model = earth("flag ~ x * g", rows(), glm="binomial", **WHOLE)
    boot = model.bootstrap(9, random_state=0)
    got = boot.ratios("x", at={"g": "r"}, base={"x": (1, 3)}, level=0.5)
    want = boot.contrast({"x": 3, "g": "r"}, {"x": 1, "g": "r"}, type="link", level=0.5)
    np.testing.assert_allclose(got[["ratio", "lwr", "upr"]], np.exp(want))
    assert got["given"].tolist() == ["g = r"]


@pytest.mark.parametrize("is_bag", [False, True])
def test_classes_and_bags_have_the_odds_of_their_probabilities(is_bag):
    if is_bag:
        model = bag_earth("flag ~ x + g", rows(), glm="binomial", n_models=2, random_state=0, nk=5)
    else:
        model = earth("kind ~ x + g", rows(), glm="multinomial", nk=5)
    boot = model.bootstrap(3, random_state=0)
    got = boot.ratios("x", at={"g": "p"}, base={"x": (1, 3)}, level=0.5, nresponse=0)
    chances = model.predict(pd.DataFrame({"x": [1, 3], "g": "p"}), type="response")
    low, high = logit(np.reshape(chances.to_numpy(), (2, -1))[:, 0])
    assert got["ratio"].item() == pytest.approx(np.exp(high - low))


def test_a_saved_bootstrap_takes_rows(tmp_path):
    linear().save(tmp_path / "boot.json")
    loaded = load(tmp_path / "boot.json")
    with pytest.raises(EarthError, match="Pass the rows"):
        loaded.ratios()
    pd.testing.assert_frame_equal(loaded.ratios(data=rows()), linear().ratios())


@pytest.mark.parametrize("glm", [None, {"family": "binomial", "link": "probit"}])
def test_a_link_without_ratios_is_refused(glm):
    with pytest.raises(EarthError, match=r"logit or log link.*contrast"):
        earth("flag ~ x", rows(), glm=glm, nk=3).bootstrap(2, random_state=0).ratios()


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"base": {"g": "z"}}, "base: 'g' has no level 'z'"),
        ({"base": {"x": 3}}, r"\(from, to\)"),
        ({"base": {"x": ("a", "b")}}, r"\(from, to\)"),
        ({"base": {"xx": 3}}, "base: the model has no variable"),
        ({"base": "p"}, "base must be a dict"),
        ({"at": {"g": "z"}}, "at: 'g' has no level"),
        ({"level": 0.999}, "replicates"),
    ],
)
def test_bad_arguments_are_named(bad, message):
    with pytest.raises(EarthError, match=message):
        linear().ratios(**bad)


def test_the_forest_plot_shows_the_table_on_a_log_axis():
    table = linear().ratios()
    ax = table.plot(ax=Figure().subplots())
    assert ax.get_xscale() == "log"
    assert ax.get_yticklabels()[1].get_text() == "g: q vs p"
    assert "1" in ax.xaxis.get_major_formatter().format_ticks(ax.get_xticks())
    np.testing.assert_allclose(ax.lines[1].get_xdata(), table["ratio"])
    ends = np.array(ax.collections[0].get_segments())[..., 0]
    np.testing.assert_allclose(ends, table[["lwr", "upr"]])
    assert table.plot(most=4, draw=False)["Ratios"]["variable"].tolist() == [
        "x",
        "g",
        "two",
        "rare",
    ]


def test_a_sorted_and_filtered_table_still_draws_a_forest():
    table = linear().ratios().query("variable != 'x'").sort_values("ratio").round(2)
    ax = table.plot(ax=Figure().subplots())
    np.testing.assert_allclose(ax.lines[1].get_xdata(), table["ratio"])
    assert ax.get_xlabel() == "Odds ratio, with 90% limits"
    assert not isinstance(table[["ratio", "lwr"]], RatioTable)


def test_a_wild_limit_ends_in_an_arrow():
    table = linear().ratios().assign(upr=[np.inf, 3, 3, 3, 3])
    ax = table.plot(ax=Figure().subplots())
    assert ax.get_xlim()[1] < 100
    assert ax.lines[-1].get_ydata().tolist() == [0]
