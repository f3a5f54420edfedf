"""Rating tables, against the model's own predictions and sums worked out with pandas."""

import pickle

import numpy as np
import pandas as pd
import pytest
from policies import FREQUENCY, fitted, policies

from earthpy import EarthTypeError, EarthValueError, EarthWarning, bag_earth, earth, load
from earthpy.datasets import load_dataset

approx = pytest.approx
BASE = {"age": 40.0, "power": 80.0, "area": "north"}


def rate(model, **values):
    return model.predict(pd.DataFrame([BASE | values | {"years": 1.0}]), type="response").item()


@pytest.mark.parametrize("kind", ["earth", "short", "boosted"])
def test_a_relativity_is_a_ratio_of_predictions_to_the_base_levels(kind):
    model = fitted(kind)
    rating = model.rating_table(base=BASE)
    assert rating.base_levels == BASE
    assert rating.base_value == approx(rate(model)) == approx(np.exp(rating.intercept))
    for name in BASE:
        table = rating[name].drop("(missing)", errors="ignore")
        want = [rate(model, **{name: value}) / rate(model) for value in table.index]
        assert table["relativity"].tolist() == approx(want)
        assert table["effect"].tolist() == approx(np.log(want), abs=1e-12)
    assert rating["power"].loc["(missing)", "relativity"] == approx(
        rate(model, power=np.nan) / rate(model)
    )


def test_a_pair_holds_what_its_two_variables_leave():
    model = fitted("earth")
    pair = model.rating_table(base=BASE)["age:area"]["relativity"]
    assert np.ptp(pair) > 0.1
    for (age, area), got in pair.items():
        if "(missing)" not in (age, area):
            apart = rate(model, age=age) * rate(model, area=area) / rate(model)
            assert got == approx(rate(model, age=age, area=area) / apart)


def test_a_reader_of_the_tables_gets_the_prediction():
    rows = policies().dropna()
    model = earth(FREQUENCY, rows, glm="poisson", loss="deviance")
    rating = model.rating_table()
    link = rating.intercept + rating["area"]["effect"][rows["area"]].to_numpy()
    for name in ("age", "power"):
        link += np.interp(rows[name], rating[name].index, rating[name]["effect"])
    np.testing.assert_allclose(np.exp(link) * rows["years"], model.predict(rows, type="response"))


def test_bands_count_their_rows_and_exposure():
    rows, table = policies(), fitted("steps").rating_table()["power"]
    cuts = [float(label.rstrip("]").split()[-1]) for label in table.index[:-2]]
    assert table.index[0] == f"<= {cuts[0]:g}"
    years = rows["years"].groupby(pd.cut(rows["power"], [-np.inf, *cuts, np.inf]), observed=False)
    missing = rows["years"][rows["power"].isna()]
    assert table["rows"].tolist() == [*years.size(), len(missing)]
    assert table["exposure"].tolist() == approx([*years.sum(), missing.sum()])


@pytest.mark.parametrize("kind", ["earth", "short", "boosted"])
def test_the_usual_base_is_a_usual_policy(kind):
    rows, base = policies(), fitted(kind).rating_table().base_levels
    assert base["area"] == rows.groupby("area")["years"].sum().idxmax()
    for name in ("age", "power"):
        known = rows.dropna(subset=name)
        assert np.average(known[name] < base[name], weights=known["years"]) <= 0.55
        assert np.average(known[name] <= base[name], weights=known["years"]) >= 0.45


def test_the_base_of_a_plain_line_is_a_round_number_and_not_its_end():
    x = np.random.default_rng(0).lognormal(8, 1, 200)
    rating = earth("y ~ log(x)", {"x": x, "y": np.log(x)}, linpreds=True).rating_table()
    assert rating.base_levels == {"x": 3000}
    assert rating["x"].index.tolist() == approx([x.min(), 3000, x.max()])
    assert "x: interpolated in log(x), continued beyond" in str(rating)


@pytest.mark.parametrize("kind", ["earth", "steps"])
def test_added_knots_are_rows_and_change_no_prediction(kind):
    model, rows = fitted(kind), policies(seed=1)
    rating = model.rating_table(knots={"age": range(10, 100), "power": 77})
    np.testing.assert_allclose(rating.predict(rows), model.predict(rows, type="response"))
    for name in (name for name in rating if name.startswith("age")):
        counts = rating[name]["rows"].groupby(level="age", sort=False).sum()
        label = 33 if kind == "earth" else "(32, 33]"
        assert counts[label] == (policies()["age"] == 33).sum()


def test_a_knot_that_is_there_already_is_not_added_twice():
    x = np.arange(1.0, 100)
    model = earth("y ~ I(x / 7)", {"x": x, "y": np.abs(x - 45)})
    knots = model.rating_table()["x"].index
    assert model.rating_table(knots={"x": knots})["x"].index.equals(knots)


@pytest.mark.parametrize("as_frequencies", [False, True])
def test_weights_multiply_the_exposure(as_frequencies):
    rows = policies().dropna().assign(w=lambda rows: 1 + rows.index % 3)
    options = {"weights": "w", "frequency_weights": as_frequencies}
    model = earth(FREQUENCY, rows, glm="poisson", loss="deviance", **options)
    for rating in (model.rating_table(), model.rating_table(data=rows)):
        table, areas = rating["area"], rows.assign(total=rows.w * rows.years).groupby("area")
        assert table["exposure"].to_dict() == approx(areas["total"].sum().to_dict())
        counts = areas["w"].sum() if as_frequencies else areas.size()
        assert table["rows"].to_dict() == counts.to_dict()
    with pytest.raises(EarthValueError, match="the weights, 'w', must be 0 or more"):
        model.rating_table(data=rows.assign(w=-1))


def test_other_rows_and_exposure_are_counted():
    new = policies(seed=1, n=50).assign(cars=2.0)
    rating = fitted("earth").rating_table(data=new, exposure="cars")
    want = 2 * new["area"].value_counts()
    assert rating["area"]["exposure"][want.index].tolist() == want.tolist()
    assert "50 rows of data, with 'cars' for exposure" in str(rating)


def test_a_model_without_its_rows_has_tables_without_counts(tmp_path):
    fitted("short").save(tmp_path / "model", include_data=False)
    model, rows = load(tmp_path / "model"), policies(seed=1)
    assert model.rating_table()["area"].columns.tolist() == ["effect", "relativity"]
    np.testing.assert_allclose(model.rating_table().predict(rows), model.predict(rows))
    with pytest.raises(EarthValueError, match="pass data="):
        model.rating_table(exposure="years")


def test_tables_are_copies_and_survive_a_pickle():
    rating, rows = fitted("short").rating_table(), policies(seed=1).iloc[::-1]
    before = rating.predict(rows)
    table = rating["area"]
    table.loc[:, "effect"] = 5.0
    pd.testing.assert_series_equal(pickle.loads(pickle.dumps(rating)).predict(rows), before)
    assert before.index.equals(rows.index)


def test_an_unseen_level_is_treated_as_the_model_treats_it():
    model, new = fitted("short"), policies(seed=1, n=5).assign(area="moon")
    with pytest.raises(EarthValueError, match="moon"):
        model.rating_table().predict(new)
    for unseen in ("typical", "missing"):
        with pytest.warns(EarthWarning, match="moon"):
            got, want = (
                model.rating_table(unseen=unseen).predict(new),
                model.predict(new, unseen=unseen),
            )
        np.testing.assert_allclose(got, want)


def test_the_link_names_the_ratio(titanic):
    def columns(glm):
        return earth("survived ~ sex", titanic, glm=glm).rating_table()["sex"].columns.tolist()

    assert columns("binomial") == ["rows", "effect", "odds_ratio"]
    assert columns(None) == columns({"family": "binomial", "link": "probit"}) == ["rows", "effect"]
    odds = titanic.groupby("sex", observed=True)["survived"].agg(lambda y: y.sum() / (1 - y).sum())
    rating = earth("survived ~ sex", titanic, glm="binomial").rating_table()
    assert rating["sex"]["odds_ratio"].tolist() == approx((odds / odds["male"]).tolist())


def test_ordered_factors_have_their_levels_and_not_their_contrasts():
    cells = load_dataset("motorins")
    formula = "Claims ~ Kilometres + Zone + Bonus + offset(log(Insured))"
    model = earth(formula, cells, glm="poisson", loss="deviance", degree=2)
    rating = model.rating_table()
    assert rating["Kilometres"].index.tolist() == list("12345")
    np.testing.assert_allclose(rating.predict(cells), model.predict(cells, type="response"))
    assert "times the exposure" in " ".join(str(rating).split())


def test_times_are_on_the_clock_of_their_zone():
    days = pd.date_range("2023-01-01", periods=300, tz="Europe/Paris")
    model = earth("y ~ day", {"day": days, "y": np.abs(np.arange(300) - 150)})
    rating = model.rating_table(base={"day": "2023-07-01"})
    assert rating.base_levels == {"day": pd.Timestamp("2023-07-01", tz="Europe/Paris")}
    assert rating["day"].index.isin(days).all()
    assert "2023-07-01 (base)" in str(rating)


def test_many_levels_print_as_their_few_groups():
    zones, x = np.repeat(np.arange(60), 5), np.tile(np.arange(5.0), 60)
    rows = {"zone": pd.Categorical([f"z{k:02}" for k in zones]), "x": x}
    rows["y"] = (zones >= 50) * (1 + x) + x
    rating = earth("y ~ zone + x", rows, group_levels=True, degree=2).rating_table()
    page = " ".join(str(rating).split())
    assert len(rating["zone"]) == 60
    assert "z50, z51 and 8 more 50 3 " in page
    assert page.count("z00 (base), z01 and 48 more") == 2


def test_users_text_stays_text_on_the_page():
    rows = pd.DataFrame({"<i>g": ["<b>x", "y"] * 10, "y": [0.0, 1.0] * 10})
    page = earth("y ~ .", rows).rating_table()._repr_html_()
    assert "&lt;b&gt;x" in page
    assert "<b>" not in page
    assert "<i>" not in page


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("y ~ a + b + c", {"degree": 3}, "has 3 variables.*Fit with degree=2"),
        ("y ~ a + b", {"cubic": True}, "Fit with cubic=False"),
        ("y ~ poly(a, 2)", {"linpreds": True}, "Put 'a' in the formula as it is"),
        ("y ~ a + I(a^2)", {"linpreds": True}, "'a' enters the model in 2 ways"),
        ("y ~ a:b", {}, "product of a and b"),
    ],
)
def test_what_no_table_gives_is_refused_with_the_cure(formula, options, message):
    a, b, c = np.random.default_rng(0).uniform(0, 2, (3, 200))
    y = 3 * a * b * c + 4 * np.abs(a * b - 1) + 6 * (a - 1) ** 2
    with pytest.raises(EarthValueError, match=message):
        earth(formula, {"a": a, "b": b, "c": c, "y": y}, **options).rating_table()


def test_a_bag_with_a_link_is_refused(titanic):
    with pytest.raises(EarthValueError, match="bag averages"):
        bag_earth("survived ~ sex", titanic, glm="binomial", n_models=2).rating_table()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"base": "north"}, EarthTypeError, "base must be a dict"),
        ({"base": {"aera": "north"}}, EarthValueError, "Did you mean 'area'"),
        ({"base": {"area": "moon"}}, EarthValueError, r"base\['area'\].*'moon'"),
        ({"base": {"age": "old"}}, EarthTypeError, r"base\['age'\] must be a number"),
        ({"base": {"age": None}}, EarthValueError, "not missing"),
        ({"knots": [20, 30]}, EarthTypeError, "knots must be a dict"),
        ({"knots": {"area": [1]}}, EarthValueError, "a factor has a row for each level"),
        ({"knots": {"age": [20, np.inf]}}, EarthValueError, r"knots\['age'\]"),
        ({"exposure": "nothing"}, EarthValueError, "nothing.*pass data="),
        ({"exposure": "-years"}, EarthValueError, "exposure must be 0 or more"),
    ],
)
def test_bad_arguments_are_named(options, error, message):
    with pytest.raises(error, match=message):
        fitted("earth").rating_table(**options)


def test_an_unknown_table_is_named():
    with pytest.raises(EarthValueError, match="Did you mean 'age'"):
        fitted("earth").rating_table()["aeg"]
