"""A validation's scores are scikit-learn's, and its tables are those of naive loops."""

import re
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from helpers import assert_close, rates, three_classes
from scipy import stats
from sklearn import metrics

from earthpy import EarthError, EarthWarning, earth, load, validate
from earthpy.datasets import load_dataset

RATE = "y ~ a + b + z + offset(log(t))"
TRAIN = rates(800, theta=3).eval("size = y + t").assign(w=np.tile([0.5, 1, 2, 3.5], 200))
NEW = rates(300, 1, theta=3).eval("size = y + t").assign(w=np.tile([0.3, 1, 2.5], 100))


@pytest.fixture(scope="module")
def counts():
    return earth(RATE, TRAIN, glm="poisson", loss="deviance")


def scores_of(*args, **options):
    return validate(*args, **options).scores.iloc[0]


def gini_of_pairs(rate, amount, exposure):
    """Each pair of rows adds the amount of one times the exposure of the other, by their order."""
    rate = np.round(np.asarray(rate), 10)
    order = np.sign(rate[:, None] - rate)
    return np.asarray(amount) @ order @ np.asarray(exposure) / amount.sum() / exposure.sum()


@pytest.mark.parametrize(
    ("left", "glm", "power"),
    [
        ("y", None, 0),
        ("y", "poisson", 1),
        ("y", "quasipoisson", 1),
        ("y", {"family": "tweedie", "var_power": 1.4}, 1.4),
        ("size", {"family": "Gamma", "link": "log"}, 2),
        ("size", {"family": "inverse.gaussian", "link": "log"}, 3),
    ],
)
def test_amounts_with_weights_and_an_offset(left, glm, power):
    options = {"glm": glm, "loss": "deviance"} if glm else {}
    model = earth(f"{left} ~ a + b + offset(log(t))", TRAIN, **options)
    got = scores_of(model, NEW, weights="w")
    y, w, mean = NEW[left], NEW["w"], model.predict(NEW, type="response")
    exposure = NEW["t"] if glm else 1  # without a log link, an offset is no exposure
    gini = gini_of_pairs(mean / exposure, w * y, w * exposure)
    want = {
        "deviance": metrics.mean_tweedie_deviance(y, mean, sample_weight=w, power=power),
        "gini": gini,
        "normalized_gini": gini / gini_of_pairs(y / exposure, w * y, w * exposure),
        "balance": w @ mean / (w @ y),
        "rmse": metrics.mean_squared_error(y, mean, sample_weight=w) ** 0.5,
        "mae": metrics.mean_absolute_error(y, mean, sample_weight=w),
    }
    assert got.to_dict() == pytest.approx(want)


def test_the_negative_binomials_deviance_is_at_the_fitted_theta():
    model = earth(RATE, TRAIN, glm="negative.binomial", loss="deviance")
    y, theta = NEW["y"], model.theta
    best, fitted = (
        stats.nbinom.logpmf(y, theta, theta / (theta + mean))
        for mean in (y, model.predict(NEW, type="response"))
    )
    assert scores_of(model, NEW)["deviance"] == pytest.approx(2 * np.mean(best - fitted))


def test_quantiles_and_huber():
    model = earth("size ~ a + b", TRAIN, loss="quantile", tau=[0.2, 0.9])
    got, y, w = validate(model, NEW, weights="w").scores, NEW["size"], NEW["w"]
    for tau, (name, curve) in zip((0.2, 0.9), model.predict(NEW).items(), strict=True):
        want = metrics.mean_pinball_loss(y, curve, sample_weight=w, alpha=tau)
        assert got.loc[("model", name), "deviance"] == pytest.approx(want)
        assert got.loc[("model", name), "below"] == pytest.approx(np.average(y <= curve, weights=w))
    model = earth("size ~ a + b", TRAIN, loss="huber")
    limit, sizes = 1.345 * model.loss_stats["scale"].item(), (y - model.predict(NEW)).abs()
    want = np.where(sizes < limit, sizes**2, 2 * limit * sizes - limit**2).mean()
    assert scores_of(model, NEW)["deviance"] == pytest.approx(want)


def test_two_classes_with_weights_and_ties(titanic):
    model = earth("survived ~ pclass + sex + sibsp", titanic[::2], glm="binomial")
    new = titanic[1::2].assign(w=lambda rows: 0.5 + rows["parch"])
    y, w, p = new["survived"], new["w"], model.predict(new, type="response")
    auc = metrics.roc_auc_score(y, p, sample_weight=w)
    false, true, _ = metrics.roc_curve(y, p, sample_weight=w)
    want = {
        "deviance": 2 * metrics.log_loss(y, p, sample_weight=w),
        "gini": 2 * auc - 1,
        "normalized_gini": 2 * auc - 1,
        "balance": w @ p / (w @ y),
        "auc": auc,
        "ks": np.abs(true - false).max(),
        "brier": metrics.brier_score_loss(y, p, sample_weight=w),
    }
    assert scores_of(model, new, weights="w").to_dict() == pytest.approx(want)
    survivors = validate(model, new[y == 1], weights="w")
    assert survivors.scores[["gini", "auc", "ks"]].isna().all(axis=None)
    assert "both in and outside a class" in survivors.notes[0]


def test_the_report_names_the_class_and_notes_only_losses_that_differ(titanic):
    options = [{"glm": "binomial"}, {"glm": "binomial", "loss": "deviance"}, {}]
    plain, ridged, squared = (earth("sex ~ age + parch", titanic, **each) for each in options)
    report = validate([plain, ridged], titanic)
    assert re.search(r"Class predicted: +male", str(report))
    assert not report.notes
    assert "own losses differ" in validate([plain, squared], titanic).notes[0]


def test_a_pair_is_ranked_as_its_trials_are(titanic):
    model = earth("survived ~ pclass + sex", titanic, glm="binomial")
    cells = titanic.groupby(["pclass", "sex"], observed=True)["survived"]
    cells = cells.agg(lived="sum", n="size").reset_index().eval("died = n - lived")
    pair = earth("cbind(lived, died) ~ pclass + sex", cells, glm="binomial", penalty=-1)
    given = {"model": model, "pair": np.asarray(pair.predict(titanic, type="response"))}
    want = validate(given, titanic).scores.loc["pair"]
    assert_close(scores_of(pair, cells).drop("deviance"), want.drop("deviance"))


def test_several_classes():
    train, new = three_classes(400), three_classes(200, 1)
    model = earth("y ~ .", train, glm="multinomial")
    p, y = model.predict(new, type="response"), new["y"]
    got = validate({"model": model, "inflated": 1.5 * p}, new).scores.xs("(All)", level=1)
    assert got["deviance"].tolist() == pytest.approx([2 * metrics.log_loss(y, p)] * 2)
    assert got.loc["model", "auc"] == pytest.approx(metrics.roc_auc_score(y, p, multi_class="ovr"))
    assert got.loc["model", "accuracy"] == metrics.accuracy_score(y, p.idxmax(axis=1))


def test_lift_and_lorenz_go_by_the_rate_and_share_out_the_exposure(counts):
    report = validate(counts, NEW, weights="w", bins=5)
    rows = NEW.assign(mean=counts.predict(NEW, type="response"))
    rows = rows.assign(rate=(rows["mean"] / rows["t"]).round(10))
    sums = rows[["t", "y", "mean"]].mul(rows["w"], axis=0).groupby(rows["rate"]).sum()
    shares = sums.cumsum() / sums.sum()
    assert_close(report.lorenz, np.vstack([[0, 0], shares[["t", "y"]]]))
    binned = sums.groupby(5 * (shares["t"] - sums["t"] / sums["t"].sum() / 2) // 1).sum()
    for table in (report.lift, report.calibration):
        assert_close(table["exposure"], binned["t"])
        assert_close(table["actual"], binned["y"] / binned["t"])
        assert_close(table["predicted"], binned["mean"] / binned["t"])
    assert np.average(report.lift["lift"], weights=binned["t"]) == pytest.approx(1)


def test_actual_against_expected_has_every_row_once(counts):
    new = NEW.assign(office=np.tile(["x", "y", "y", None, "z", "y", "x", "y", "y", "v"], 30))
    table = validate(counts, new, weights="w", by="office", max_levels=2).actual_expected
    offices = new["office"].replace(["z", "v"], "(Other)").fillna("(Missing)")
    expected = new["w"] * counts.predict(new, type="response")
    got = table.loc["office"].sort_index()
    assert_close(got["expected_total"], expected.groupby(offices).sum())
    assert_close(got["actual_total"], (new["w"] * new["y"]).groupby(offices).sum())
    assert_close(got["ratio"], got["actual_total"] / got["expected_total"])
    assert (table["rows"].groupby("variable").sum() == len(new)).all()


def test_the_limits_of_a_true_model_cover_its_rates():
    rows = rates(20_000, 2)
    model = earth(RATE, rows[:500], glm="poisson", loss="deviance")
    rows["y"] = np.random.default_rng(0).poisson(model.predict(rows, type="response"))
    rows["part"] = np.arange(len(rows)) % 400
    table = validate(model, rows, by="part", max_levels=400).actual_expected.loc["part"]
    assert 0.92 < table["expected"].between(table["lwr"], table["upr"]).mean() < 0.98


def test_a_double_lift_goes_by_the_ratio_of_the_models(counts):
    ours = counts.predict(NEW.assign(t=1), type="response")
    new = NEW.assign(t=1, old=ours * np.exp(np.random.default_rng(0).normal(size=300)))
    got = validate({"ours": counts, "old": "old"}, new, bins=4).double_lift.loc["old"]
    want = new.assign(ours=ours).groupby(pd.qcut(new["old"] / ours, 4), observed=True)
    assert_close(got[["reference", "predicted", "actual"]], want[["ours", "old", "y"]].mean())


def test_drift_is_the_population_stability_index():
    credit = load_dataset("credit_data").assign(x=np.random.default_rng(0).normal(size=4454))
    train = credit[:2000]
    model = earth("Amount ~ x + Home + Income", train, na_action="model")
    new = credit[2000:].query("Age > 30").eval("x = x + 0.7")
    got = validate(model, new).drift

    def psi(old, new):
        p, q = (pd.Series(each).value_counts(normalize=True, dropna=False) for each in (old, new))
        return ((q - p) * np.log(q / p)).sum()

    edges = np.quantile(train["x"], np.arange(1, 10) / 10, method="lower")
    assert got.loc["x", "psi"] == pytest.approx(
        psi(edges.searchsorted(train["x"]), edges.searchsorted(new["x"]))
    )
    assert got.loc["Home", "psi"] == pytest.approx(psi(train["Home"], new["Home"]))
    assert got.loc["x", "outside"] == (~new["x"].between(*train["x"].agg(["min", "max"]))).mean()
    assert got.loc["Income", "missing"] == pytest.approx(new["Income"].isna().mean())
    assert validate(model, train).drift["psi"].max() < 1e-12


def test_the_fits_column_of_weights_is_the_default():
    model = earth("size ~ a + b", TRAIN, weights="w")
    errors = (NEW["size"] - model.predict(NEW)) ** 2
    report = validate(model, NEW)
    assert report.scores["deviance"].item() == pytest.approx(np.average(errors, weights=NEW["w"]))
    assert report.notes == ["The rows are weighted by 'w', as in the fit."]
    assert scores_of(model, NEW, weights=False)["deviance"] == pytest.approx(errors.mean())
    with pytest.warns(EarthWarning, match="The fit had weights, and these rows have none"):
        assert scores_of(model, NEW.drop(columns="w"))["deviance"] == pytest.approx(errors.mean())


def test_rows_that_cannot_be_scored_are_counted(counts):
    new = NEW.assign(y=NEW["y"].mask(NEW.index < 3), t=NEW["t"].mask(NEW.index == 9, 0))
    with pytest.warns(EarthWarning, match="4 rows of newdata are not scored"):
        report = validate(counts, new)
    assert report.left_out.tolist() == [3, 1]
    assert_close(report.scores, validate(counts, NEW.drop([0, 1, 2, 9])).scores)


def test_a_saved_model_has_the_same_scores_and_says_why_it_has_no_drift(counts, tmp_path):
    counts.save(tmp_path / "model.json")
    report = validate(load(tmp_path / "model.json"), NEW)
    assert_close(report.scores, validate(counts, NEW).scores)
    assert report.drift.empty
    assert "include_data=True" in report.notes[0]


def test_dates_are_labelled_by_their_own_clocks(counts):
    days = pd.date_range("2024-01-01", periods=300, tz="Asia/Tokyo")
    table = validate(counts, NEW.assign(day=days, t=1), by="day").actual_expected
    assert table.loc["day"].index[0] == "2024-01-01 to 2024-01-30"


def test_the_page_needs_nothing_else_and_names_stay_text(tmp_path):
    name = "<script>$x^$"
    rows = TRAIN.assign(**{name: np.tile(["<b>", "&"], 400)})
    model = earth(f"y ~ `{name}`", rows, glm="poisson")
    report = validate({name: model, "<i>": rows["size"]}, rows)
    report.to_html(tmp_path / "page.html", title=name)
    page, tags, parser = (tmp_path / "page.html").read_text("utf-8"), [], HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append(tag)
    parser.feed(page)
    assert not {"script", "b", "i"} & set(tags)
    assert tags.count("img") == 4
    assert set(re.findall(r'(?:src|href)="(.{5})', page)) == {"data:"}
    assert report._repr_html_() in page
    assert f"{report.scores['deviance'].iloc[0]:#.6g}" in page


def test_the_plots_draw_the_tables(counts):
    report = validate(counts, NEW)
    (ax,) = report.plot("lorenz").axes
    assert_close(ax.lines[0].get_xydata(), report.lorenz)
    assert_close(report.plot(variables="a", draw=False)["a"], report.actual_expected.loc["a"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"newdata": NEW.drop(columns="y")}, "no column 'y'"),
        ({"newdata": NEW.assign(y=-1)}, "needs values of 0 or more"),
        ({"weights": -NEW["w"]}, "weights must be finite"),
        ({"exposure": "tt"}, "'tt'"),
        ({"by": "zz"}, "'zz'"),
        ({"bins": 0}, "bins"),
    ],
)
def test_refusals(counts, options, words):
    with pytest.raises(EarthError, match=words):
        validate(counts, **{"newdata": NEW} | options)


def test_models_of_different_things_are_not_compared(counts):
    with pytest.raises(EarthError, match="do not predict the same thing"):
        validate([counts, earth("log(size) ~ a", TRAIN)], NEW)
