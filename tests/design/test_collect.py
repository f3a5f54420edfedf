"""A call's Dask arguments are computed together, so that each row keeps its partners."""

import datetime
import decimal

import dask
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from helpers import assert_close
from sklearn.linear_model import LinearRegression
from sklearn.pipeline import make_pipeline
from unsteady import merged, relabelled, reordered

from earthpy import (
    EarthError,
    EarthWarning,
    earth,
    effects,
    expand_bpairs,
    importance,
    mda,
    plotmo,
    plotres,
)
from earthpy.estimators import ConformalRegressor, EarthClassifier, EarthRegressor, EarthTransformer


def make(n=200):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"a": rng.uniform(0, 10, n), "b": rng.normal(size=n)})
    frame = frame.assign(t=rng.normal(size=n), w=rng.uniform(0.1, 5, n), k=np.arange(n) % 4)
    return frame.assign(y=(frame.a - 4).abs() + frame.b + frame.t + rng.normal(0, 0.3, n))


FRAME, INPUTS = make(), ["a", "b"]
APART = "another order each time"


@pytest.fixture(autouse=True)
def _in_turn():
    with dask.config.set(scheduler="synchronous"):
        yield


def with_variables(d):
    bent, scale = (d.a - 4).abs(), d.w  # noqa: F841
    return earth("y ~ bent + d$b", d[["y"]], weights="2 * scale").rss


def folded(d):
    model = earth("y ~ a + b", d, weights=d.w, offset=d.t, subset=d.a > 1, folds=d.k)
    return np.sort(model.cv_rsq_tab.to_numpy(), axis=None)


def limits(d):
    model = earth("w ~ a", FRAME, glm="Gamma", weights="w")
    return model.predict(d, type="response", interval="pint", weights=d.w).sum()


def estimated(d):
    rows = d[INPUTS], d.y, d.w, d.t
    return (model := EarthRegressor().fit(*rows)).score(*rows), model.predict(
        rows[0], d.t
    ) @ np.ones(200)


LINE = LinearRegression().fit(FRAME[INPUTS], FRAME.y)
CALLS = {
    "x and y": lambda d: earth(d[INPUTS], d.y).rss,
    "a dict": lambda d: earth("y ~ a", {"a": d.a, "y": d.y}).rss,
    "row arguments": folded,
    "variables": with_variables,
    "update": lambda d: earth("y ~ a", FRAME).update(data=d, weights=d.w).rss,
    "update x and y": lambda d: earth(FRAME[INPUTS], FRAME.t).update(x=d[INPUTS], y=d.y).rss,
    "predict": lambda d: earth("y ~ a", FRAME, offset="t").predict(d, offset=d.t).std(),
    "limits": limits,
    "model_matrix": lambda d: earth("y ~ a", FRAME).model_matrix(d, subset=d.a > 5).sum(),
    "mda": lambda d: np.trace(mda("I(y > 3) ~ a + b", d, subclasses=2, start=d.k % 2).confusion()),
    "pairs": lambda d: expand_bpairs(d[["a"]], d[["k"]].assign(n=1)).a.sum(),
    "regressor": estimated,
    "classifier": lambda d: EarthClassifier().fit(d[INPUTS], d.y > 3).score(d[INPUTS], d.y > 3),
    "transformer": lambda d: EarthTransformer().fit(d[INPUTS], d.y).model_.rss,
    "conformal": lambda d: ConformalRegressor(LINE).fit(d[INPUTS], d.y).score(d[INPUTS], d.y),
    "importance": lambda d: importance(LINE, data=d[INPUTS], y=d.y).to_numpy(),
    "plotres": lambda d: (
        plotres(LINE, d[INPUTS], y=d.y, which=3, draw=False).popitem()[1].std(numeric_only=True)
    ),
}


@pytest.mark.parametrize("name", CALLS)
def test_rows_keep_their_partners(name):
    assert_close(CALLS[name](relabelled(FRAME)), CALLS[name](FRAME), 1e-7)


def test_a_merge_is_run_once_even_where_dask_would_run_it_for_each_argument():
    lazy = merged(FRAME)
    with dask.config.set(scheduler="threads", num_workers=2):
        fits = [earth(lazy[INPUTS], lazy.map_partitions(lambda part: part.y)) for _ in range(3)]
    assert_close([model.rss for model in fits], [earth(FRAME[INPUTS], FRAME.y).rss] * 3)


def test_labels_are_kept_and_followed():
    frame = FRAME.sample(frac=1, random_state=0)
    want = earth("y ~ a + b", frame, weights="w")
    for lazy in (dd.from_pandas(frame, 3, sort=False), reordered(frame)):
        model = earth("y ~ a + b", lazy, weights=FRAME.w)
        assert_close(model.rss, want.rss)
        assert_close(model.predict(lazy)[frame.index], want.predict(frame))
        assert_close(want.update(weights=lazy.w).rss, want.rss)


def test_steady_rows_are_paired_by_position():
    lazy, want = dd.from_pandas(FRAME, 3), earth(FRAME[INPUTS], FRAME.y).rss
    assert_close(earth(lazy[INPUTS], FRAME.y.to_numpy()).rss, want)
    assert_close(EarthRegressor().fit(lazy[INPUTS].values, lazy.y.values).model_.rss, want)


@pytest.mark.parametrize("scatter", [relabelled, merged])
@pytest.mark.parametrize(
    "call",
    [
        lambda d: earth("y ~ a", d, weights=FRAME.w.to_numpy()),
        lambda d: earth("y ~ a", d, weights=d.w.compute()),
        lambda d: earth("y ~ a", d, subset=range(100)),
        lambda d: earth("y ~ a + FRAME$b", d),
        lambda d: earth("y ~ a", d).update(weights=d.w),
        lambda d: earth("y ~ a", d).bootstrap(20, groups=d.k),
        lambda d: effects.marginal(earth("y ~ a", d), by=d.k),
        lambda d: EarthRegressor().fit(d[INPUTS].values, d.y.values),
        lambda d: make_pipeline(EarthTransformer(), LinearRegression()).fit(d[INPUTS], d.y),
    ],
)
def test_rows_that_chance_would_pair_are_refused(call, scatter):
    with pytest.raises(EarthError, match=APART):
        call(scatter(FRAME))


def test_a_plot_of_a_foreign_model_takes_a_dask_frame():
    got, want = (plotmo(LINE, d, y="y", draw=False) for d in (relabelled(FRAME), FRAME))
    assert_close(got["a"], want["a"])


GAPPED = FRAME.assign(flag=(FRAME.b > 0).astype(object).where(FRAME.index % 9 > 0, None))


@pytest.mark.parametrize("term", ["flag", "I(flag & a > 2)", "I(flag == 'True')", "factor(flag)"])
def test_truth_values_with_gaps_are_the_same_on_dask(term):
    lazy, formula = dd.from_pandas(GAPPED, 2), f"y ~ a + {term}"
    want = earth(formula, GAPPED, na_action="model")
    assert "flag" in want.format()
    for model in (want, earth(formula, lazy, na_action="model")):
        assert model.format() == want.format()
        for got in (model.predict(lazy), model.predict(lazy, lazy=True).compute()):
            assert_close(got, want.predict(GAPPED))


def test_a_model_of_the_texts_true_and_false_predicts_dask_and_truth_values():
    texts = FRAME.assign(flag=(FRAME.b > 0).astype(str))
    model = earth("y ~ a + flag", texts)
    for rows in (dd.from_pandas(texts, 2), FRAME.assign(flag=FRAME.b > 0)):
        assert_close(model.predict(rows), model.predict(texts))


@pytest.mark.parametrize(
    "convert",
    [
        float,
        lambda a: decimal.Decimal(f"{a:.2f}"),
        lambda a: datetime.date(2020, 1, 1) + datetime.timedelta(int(30 * a)),
        lambda a: datetime.timedelta(hours=round(9 * a)),
    ],
)
def test_other_objects_that_dask_turns_into_text_are_predicted_and_never_fitted_as_text(convert):
    frame = FRAME.assign(a=pd.Series([*map(convert, FRAME.a[:-1]), None], dtype=object))
    model, lazy = earth("y ~ a", frame[:-1]), dd.from_pandas(frame, 2)
    for got in (model.predict(lazy), model.predict(lazy, lazy=True).compute()):
        np.testing.assert_allclose(got, model.predict(frame))
    with pytest.raises((EarthError, EarthWarning), match=r"Column 'a' .* as text"):
        earth("y ~ a", lazy.dropna())
