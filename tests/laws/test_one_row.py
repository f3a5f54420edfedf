"""One row in a dict gives what a frame of it gives, and what it gets among other rows."""

import datetime
import decimal
import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from cases import PREDICTORS, every_case, model_of, table

from earthpy import EarthError, bag_earth, earth, fda, mda

ODD_VALUES = [
    None, np.nan, pd.NA, pd.NaT, np.inf, True, np.False_, 3, 2**70, np.float32(0.1), np.int8(2),
    decimal.Decimal("1.5"), "p", "new", "True", "3", np.str_("r"), datetime.date(2020, 1, 2),
    pd.Timedelta(1, "D"), 1j,
]  # fmt: skip


def outcome(model, rows, **options):
    """Return the prediction or the error's text, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = model.predict(rows, **options)
        except EarthError as error:
            result = repr(error)
    return result, [str(warning.message) for warning in caught]


def assert_as_frame(model, row, **options):
    want, warned = outcome(model, pd.DataFrame([row]), **options)
    for given in (row, {name: [value] for name, value in row.items()}):
        got, warnings_given = outcome(model, given, **options)
        assert (type(got), warnings_given) == (type(want), warned), row
        if isinstance(want, str):
            assert got == want
        elif isinstance(want, pd.Series):
            pd.testing.assert_series_equal(got, want, check_exact=True, check_index_type=True)
        else:
            pd.testing.assert_frame_equal(got, want, check_exact=True, check_index_type=True)


@every_case(lambda case: case.maker not in (fda, mda))
def test_a_dict_is_a_frame_of_one_row(case):
    model, rows = model_of(case.fitted()), table(1, 3)[PREDICTORS]
    first, *others = rows.to_dict("records")
    for row in (first, first | {"a": None}, first | {"g": "new"}):
        assert_as_frame(model, row)
    alone = [outcome(model, row)[0] for row in (first, *others)]
    np.testing.assert_allclose(pd.concat(alone), outcome(model, rows)[0], rtol=1e-12)


def mixed(n=200):
    """Columns of every kind, each of which matters."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame({"a": rng.uniform(1, 9, n), "k": rng.integers(1, 5, n)})
    frame["g"], frame["flag"] = rng.choice(["p", "q", "r"], n), rng.random(n) < 0.5
    frame["o"] = pd.Categorical(rng.choice(["p", "q", "r"], n), ["r", "p", "q"], ordered=True)
    frame["c"] = pd.Categorical(rng.integers(1, 4, n))
    frame["span"] = pd.to_timedelta(rng.integers(0, 9, n), "D")
    codes = frame.apply(lambda column: pd.factorize(column, sort=True)[0] / column.nunique())
    return frame.assign(y=(codes**2).sum(axis=1) + rng.normal(0, 0.01, n))


@pytest.mark.parametrize(
    ("right", "options"),
    [
        (".", {"unseen": "typical"}),
        ("a + g + flag", {"na_action": "model", "group_levels": True, "unseen": "missing"}),
        ("log(a) + factor(k) + a:g", {"extrapolate": "warn"}),
        ("np.log(k) + I(g == 'q')", {"offset": "a"}),
    ],
)
def test_any_value_in_any_column(right, options):
    frame = mixed()
    model = earth(f"y ~ {right}", frame, thresh=0, **options)
    row = frame.drop(columns="y").iloc[:1].to_dict("records")[0]
    for name in row if right == "." else ("a", "k", "g"):
        assert_as_frame(model, {key: value for key, value in row.items() if key != name})
        for value in ODD_VALUES:
            assert_as_frame(model, row | {name: value})


@pytest.mark.parametrize("zone", [None, "America/New_York"])
def test_any_form_of_a_date(zone):
    dates = pd.Series(pd.date_range("2020-01-01", periods=200, freq="31h", tz=zone))
    y = np.arange(200) / 20 + dates.dt.hour / 9 + dates.dt.day_of_week**2 / 9 + dates.dt.month
    model = earth("y ~ t + hour(t) + wday(t, label=TRUE) + month(t)", {"t": dates, "y": y})
    date = pd.Timestamp("2020-03-31 23:30:07")
    elsewhere = date.tz_localize("Asia/Tokyo")
    for value in (
        date, date.to_pydatetime(), date.date(), date.to_datetime64(), date + pd.Timedelta(1, "ns"),
        elsewhere, elsewhere.to_pydatetime(), str(date), elsewhere.isoformat(), "2020-03-31",
        "2020-03-31T08:15", "2020-02-30", "1950-01-01", "soon", None, 3.0,
    ):  # fmt: skip
        assert_as_frame(model, {"t": value})


@pytest.mark.parametrize(
    "options",
    [{"glm": "ordinal"}, {"glm": "multinomial"}, {"loss": "quantile", "tau": [0.4, 0.5]},
     {"glm": {"family": "poisson", "link": "sqrt"}}, {"glm": "Gamma"}],
    ids=str,
)  # fmt: skip
@pytest.mark.filterwarnings("ignore::earthpy.EarthWarning")
def test_a_bag_at_one_row_is_the_mean_of_its_members(options):
    left = {"ordinal": "rank", "multinomial": "grade", "Gamma": "size"}.get(
        str(options.get("glm")), "count"
    )
    model = bag_earth(f"{left} ~ a + b", table(n=120), n_models=3, nk=5, random_state=0, **options)
    rows = pd.DataFrame({"a": [-50, 5, 50, np.nan], "b": [9, 0.5, -9, 0]})
    for extrapolate in ("linear", "clamp"):
        alone = [outcome(model, row, extrapolate=extrapolate) for row in rows.to_dict("records")]
        together, warned = outcome(model, rows, extrapolate=extrapolate)
        np.testing.assert_allclose(pd.concat([one for one, _ in alone]), together, rtol=1e-12)
        assert any(warnings_given for _, warnings_given in alone) == bool(warned)


def test_predicting_changes_neither_the_pickle_nor_later_labels():
    model = bag_earth("grade ~ a + g", table(), n_models=2, random_state=0)
    before, row = pickle.dumps(model), {"a": 1.0, "g": "q"}
    first = model.predict(row, extrapolate="clamp")
    first.columns.name = first.index.name = "changed"
    second = model.predict(row)
    assert second.columns.name is second.index.name is None
    assert pickle.dumps(model) == before
