"""Uncertainty from refits."""

import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from helpers import assert_close, rates, spreading, three_classes

from earthpy import EarthError, earth, load, plotmo
from earthpy._learners.earth import selection


def kinked(n=300, seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.random((n, 3)), columns=["a", "b", "z"])
    frame["mean"] = 4 * np.maximum(frame["a"] - 0.5, 0) + frame["b"]
    return frame.assign(y=frame["mean"] + rng.normal(0, 0.3, n))


@pytest.fixture(scope="module")
def boot():
    return earth("y ~ a + b + z", kinked()).bootstrap(100, random_state=0)


def test_with_nothing_to_search_it_gives_the_sandwich_s_limits():
    frame = spreading(1000)
    model = earth("y ~ x", frame, linpreds=True, pmethod="none")
    boot, want = model.bootstrap(1000, random_state=0), smf.ols("y ~ x", frame).fit(cov_type="HC0")
    new = pd.DataFrame({"x": [0.0, 0.5, 1.0]})
    got, limits = boot.predict(new), want.get_prediction(new).conf_int(alpha=0.1)
    assert_close(got["upr"] - got["lwr"], np.diff(limits), 0.1)
    assert_close(got["fit"], model.predict(new))
    slope, width = boot.gradient(new)["x"], np.diff(want.conf_int(0.1).loc["x"])
    assert_close(slope["upr"] - slope["lwr"], width.repeat(3), 0.1)
    assert_close(boot.contrast({"x": 1.0}, {"x": 0.0}), slope[:1])
    assert_close(boot.segments()[["slope", "lwr", "upr"]], slope[:1])


def test_clusters_are_resampled_whole():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"x": rng.random(80), "e": rng.normal(size=80), "school": range(80)})
    frame = frame.loc[frame.index.repeat(16)].reset_index(drop=True).eval("y = 3 * x + e")
    model = earth("y ~ x", frame, linpreds=True, pmethod="none", subset=frame["school"] > 3)
    kept = frame[frame["school"] > 3]
    want = smf.ols("y ~ x", kept).fit(cov_type="cluster", cov_kwds={"groups": kept["school"]})
    got = model.bootstrap(500, groups="school", random_state=0).segments()
    assert_close(got["upr"] - got["lwr"], np.diff(want.conf_int(0.1).loc["x"]), 0.12)


def test_bands_cover_a_kinked_mean():
    new, shares = kinked(100, 99), []
    for seed in range(12):
        limits = (
            earth("y ~ a + b + z", kinked(seed=seed)).bootstrap(60, random_state=0).predict(new)
        )
        shares.append(new["mean"].between(limits["lwr"], limits["upr"]).mean())
    assert 0.87 < np.mean(shares) < 0.97


def test_what_was_chosen(boot):
    table = boot.inclusion
    assert list(table["share"][["a", "b"]]) == [1, 1]
    assert table["share"]["z"] < 1
    panel = boot.plot("a", draw=False)["a"]
    assert abs(panel["start"][panel["share"].idxmax()] - 0.5) < 0.1
    assert set(boot.knots["replicate"]) == set(range(100))
    assert boot.plot().axes
    assert "100" in str(boot)


def test_interactions_are_counted(titanic):
    boot = earth("survived ~ sex + pclass + age", titanic, degree=2).bootstrap(20, random_state=0)
    assert boot.inclusion.loc["sex:pclass"].tolist() == [2, 1.0, True]


def test_plotmo_draws_the_band(boot):
    table = plotmo(boot, draw=False)["a"]
    rows = pd.DataFrame({"a": table.index}).assign(**kinked()[["b", "z"]].median())
    assert_close(table[["fit", "cint_lwr", "cint_upr"]], boot.predict(rows))
    assert plotmo(boot, level=0.5).axes


@pytest.mark.parametrize(
    ("formula", "frame", "options"),
    [
        (
            "y ~ a + b + offset(log(t))",
            rates(400, theta=3),
            {"glm": "negative.binomial", "loss": "deviance"},
        ),
        ("y ~ a + b + offset(log(t))", rates(400), {"glm": "poisson", "loss": "squared"}),
        ("y ~ a + b", three_classes(400), {"glm": "multinomial"}),
        ("y ~ x", spreading(200), {"loss": "quantile", "tau": [0.3, 0.7], "nk": 5}),
        ("y ~ x", spreading(200), {"loss": "huber", "nk": 5, "monotone": {"x": 1}}),
    ],
)
def test_every_family_and_loss_and_its_file(formula, frame, options, tmp_path):
    model = earth(formula, frame, **options)
    boot = model.bootstrap(12, random_state=0)
    boot.save(tmp_path / "boot.json")
    for scale in ("response", "link"):
        got = boot.predict(frame, level=0.8, type=scale)
        fit, lwr, upr = (got.to_numpy()[:, k::3] for k in range(3))
        assert_close(fit, model.predict(frame, type=scale))
        assert ((lwr <= fit) & (fit <= upr) & (lwr < upr)).mean() > 0.7
        for again in (load(tmp_path / "boot.json"), pickle.loads(pickle.dumps(boot))):
            assert again.predict(frame, level=0.8, type=scale).equals(got)
    assert len(boot.segments(level=0.8, nresponse=0)) == len(model.segments(nresponse=0))


def test_copies_of_a_row_share_a_fold(monkeypatch):
    model, seen = earth("y ~ a", kinked(), pmethod="cv", nfold=3, random_state=0), []
    run = selection.cross_validate

    def spy(sample, folds, *rest):
        seen.append(pd.Series(folds.groups[0]).groupby(sample.x[0]).nunique().max())
        return run(sample, folds, *rest)

    monkeypatch.setattr(selection, "cross_validate", spy)
    model.bootstrap(3, random_state=0)
    assert seen == [1, 1, 1]


def test_joblib_changes_nothing_and_progress_shows(boot, capsys):
    with joblib.parallel_config("threading", n_jobs=2):
        again = earth("y ~ a + b + z", kinked()).bootstrap(100, random_state=0, progress=True)
    assert again.predict().equals(boot.predict())
    assert "Bootstrap" in capsys.readouterr().err


def test_refusals(boot):
    model, frame = earth("y ~ a", kinked()), kinked()
    for call, words in (
        (lambda: model.bootstrap(1), "n_resamples"),
        (lambda: model.bootstrap(groups=np.zeros(300)), "two different labels"),
        (lambda: model.bootstrap(groups=frame["a"].mask(frame.index == 4)), "no label for row"),
        (lambda: boot.predict(level=0.999), "at least 1999 replicates"),
        (lambda: boot.contrast(frame[:2], frame[:3]), "equally many rows"),
    ):
        with pytest.raises(EarthError, match=words):
            call()
