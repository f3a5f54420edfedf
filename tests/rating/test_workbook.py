"""Workbooks, recalculated in LibreOffice, against the models' own predictions."""

import warnings

import numpy as np
import openpyxl
import pandas as pd
import pytest
from engines import recalculated, sheet_numbers
from policies import fitted, policies, quick_short

from earthpy import EarthValueError, EarthWarning, earth

LEVELS = [
    "=1+1",
    "a",
    "A",
    "a*",
    "*",
    "?",
    "~a",
    " a",
    "#N/A",
    "01",
    "1",
    'it"s',
    "_x0041_",
    "\x07",
]
LEVELS += ["line\r\nbreak", "(missing)", ">0", "TRUE", "é😀"]
NAMES = [
    "=SUM(1)",
    "a/b:c?[d]*",
    "Base",
    "base",
    "'it's'",
    "x" * 40,
    "x" * 41,
    "History",
    '"&<$A$1!{0}',
]
EXACT = {"linpreds": True, "pmethod": "none", "thresh": 0}


def awkward(rating, n=12):
    """Return new rows: far beyond the range, with gaps, and on and just beside knots and cuts."""
    rows = policies(seed=1, n=n)
    changed = [rows[:3].assign(age=age, power=power) for age, power in [(1, 900), (150, 5)]]
    changed += [rows[:2].assign(**{name: np.nan}) for name in ("age", "power", "area")]
    for axis in rating._tariff.axes:
        for point in getattr(axis, "points", [])[:12]:
            near = float(f"{axis.rated.undone(point):.12g}") + np.array([-1e-6, 0, 1e-6])
            changed.append(rows[:3].assign(**{axis.rated.name: near}))
    return pd.concat([rows, *changed, rows[:1].assign(years=0.0)], ignore_index=True)


def own_function(values):
    return np.sqrt(values)


def text_model():
    rng = np.random.default_rng(0)
    rows = pd.DataFrame(rng.integers(1, 9, (4 * len(LEVELS), len(NAMES))), columns=NAMES)
    codes = rows.index % len(LEVELS)
    rows["+level"] = pd.Categorical.from_codes(codes, LEVELS)
    rows["=y"] = rows[NAMES] @ rng.uniform(1, 2, len(NAMES)) + codes**2
    return earth("`=y` ~ .", rows, nk=99, **EXACT), rows


def kinds_of_column():
    rows = policies().dropna()
    start = pd.Timestamp("2020-03-01") + pd.to_timedelta(rows["age"] * 30.25, "D")
    rows = rows.assign(start=start, fleet=rows["power"] > 75, cars=rows.index % 3 / 2)
    y = np.abs(rows["age"] - 40) + 20 * rows["fleet"] + 30 * (rows["cars"] == 0.5)
    return earth("y ~ start + fleet + factor(cars)", rows.assign(y=y)), rows[:20]


def zoned_times(right, zone):
    times = pd.Series(pd.date_range("2023-01-01", periods=300, freq="29h", tz=zone))
    rows = pd.DataFrame({"at": times, "y": abs(times.index - 150) + 9 * abs(times.dt.hour - 12)})
    return earth(f"y ~ {right}", rows), rows[::9]


def lines_and_steps():
    """Return a model with jumps in lines: one rises, one falls, and one begins at its jump."""
    rows = policies().dropna().assign(debt=lambda rows: rows.index % 4)
    y = rows["age"] / 9 + 3 * (rows["age"] > 40) - rows["power"] / 30 + 2 * (rows["power"] > 80)
    rows["y"] = y + np.sqrt(rows["debt"]) + 3 * (rows["debt"] > 0)
    lines = ["age", "I(-power)", "sqrt(debt)"]
    model = quick_short(f"y ~ {' + '.join(lines)}", rows, steps=True, keep=lines, degree=1, terms=6)
    near = np.array([-1e-6, 0, 1e-6, 500])
    return model, rows[:12].assign(age=np.tile(40 + near, 3), power=np.repeat(81 + near, 3))


def cases():
    """Yield a name, a model, new rows, and options that its tables and its `predict` share."""
    rows, new = policies(), policies(seed=1, n=30)
    whole = rows.dropna().assign(
        grade=lambda rows: pd.qcut(rows.claims / rows.years, 3, list("abc"))
    )
    for kind in ("earth", "boosted"):
        yield kind, fitted(kind), awkward(fitted(kind).rating_table()), {}
    yield (
        "clamped",
        fitted("earth"),
        awkward(fitted("earth").rating_table()),
        {"extrapolate": "clamp"},
    )
    for unseen in ("typical", "missing"):
        yield (
            unseen,
            fitted("short"),
            new.assign(area=["moon", None, "city"] * 10),
            {"unseen": unseen},
        )
    for name, steps in (("scales", False), ("scales of steps", True)):
        formula = "claims ~ I(-age) + log(power) + offset(log(years))"
        model = quick_short(formula, rows, glm="poisson", steps=steps)
        yield name, model, awkward(model.rating_table()), {}
    yield "lines and steps", *lines_and_steps(), {}
    right = "I(power / age) + cut(age, c(0, 25, 40, 99)) + I(area == 'city')"
    model = earth(f"claims ~ {right}", rows, glm="poisson", loss="deviance", na_action="model")
    yield "expressions", model, new, {}
    yield "own function", earth("claims ~ own_function(age)", rows), new, {}
    yield "offset column", earth("claims ~ age", rows, offset="years"), new, {}
    model = earth("lapsed ~ age", rows, offset=rows["years"] / 9, glm="binomial")
    yield "offset values", model, new, {"offset": new["years"] / 9}
    for link in ("probit", "cauchit", "cloglog", "loglog"):
        yield link, earth("lapsed ~ age", rows, glm={"family": "binomial", "link": link}), new, {}
    for link in ("sqrt", "inverse", "1/mu^2"):
        model = earth("I(years + age / 9) ~ age", rows, glm={"family": "Gamma", "link": link})
        yield link, model, new, {}
    model = earth("grade ~ age + area", whole, glm="multinomial", degree=2)
    yield "classes", model, new, {"nresponse": 1}
    far = {"nresponse": 1, "base": {"age": -1e4}}
    yield "extreme classes", model, new.assign(age=new["age"] / 2), far
    yield "extreme", fitted("earth"), new, {"base": {"age": -1e4}}
    yield "ordered classes", earth("grade ~ age + area", whole, glm="ordinal"), new, {}
    yield "hazards", earth("Surv(years, claims > 0) ~ age", rows, keep="age"), new, {}
    model = earth("claims ~ age", rows, loss="quantile", tau=[0.2, 0.5, 0.8])
    yield "quantiles", model, new.assign(age=np.linspace(-900, 900, 30)), {"nresponse": 2}
    yield "no terms", earth("claims ~ age", rows, nprune=1), new, {}
    yield "text", *text_model(), {}
    yield "kinds of column", *kinds_of_column(), {}
    yield "zoned times", *zoned_times("at + hour(at)", "Europe/Paris"), {}
    yield "counted times", *zoned_times("as.numeric(at)", "+05:30"), {}


def find(sheet, label, heading):
    """Return the cell in the row with this `label`, under the first of these headings."""
    row = next(cell.row for cell in sheet["A"] if cell.value == label)
    return sheet.cell(row, next(cell.column for cell in sheet[2] if cell.value == heading))


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """Return each workbook after one run of LibreOffice, with what its first column should hold."""
    folder, wanted = tmp_path_factory.mktemp("workbooks"), {}

    def path(name, want):
        wanted[name] = np.asarray(want, float)
        return folder / f"{list(wanted).index(name)}.xlsx"

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", EarthWarning)
        for name, model, rows, options in cases():
            rules = {k: v for k, v in options.items() if k not in ("nresponse", "base")}
            want = np.asarray(model.predict(rows, type="response", **rules)).reshape(len(rows), -1)
            offset = options.pop("offset", None)
            want = want[:, options.get("nresponse", 0)]
            model.rating_table(**options).to_excel(path(name, want), rows, offset=offset)
            if name in ("scales of steps", "kinds of column", "own function"):
                rating = model.rating_table()
                rating.to_excel(path(f"base of {name}", [rating.base_value]))
        card = fitted("risk").scorecard()
        card.to_excel(path("card", card.predict(rows := awkward(card))), rows)
        wanted["card"] = np.array([wanted["card"], card.predict(rows, type="response")])

    # The points of a variable called "base" have the heading of the base points.
    rows, shifted = policies(seed=1, n=30), "lapsed ~ base + offset(years / 9)"
    card = earth(shifted, policies().assign(base=policies()["area"]), glm="binomial").scorecard(
        good=1
    )
    rows["base"] = rows["area"]
    card.to_excel(path("card with an offset", card.predict(rows)), rows)

    base = {"age": 40, "area": "north"}
    rating = fitted("earth").rating_table(base=base, knots={"age": [20, 22, 24]})
    rows = rows[:6].assign(age=[22, 21, 22, 30, 21, 24], area=["south"] * 2 + ["city"] * 4)
    changes = 3 * np.array([1.5 * 2, 1.5 * 2**0.5, 2 * 4, 1, (2 * 4) ** 0.5, 1])
    rating.to_excel(edited := path("edited", rating.predict(rows) * changes), rows)
    book = openpyxl.load_workbook(edited)
    book["Base"]["B2"].value *= 3
    find(book["area"], "south", "relativity").value *= 1.5
    find(book["age"], 22, "relativity").value *= 2
    find(book["age x area"], 22, "city").value *= 4
    book.save(edited)

    rating.to_excel(typed := path("typed", [np.nan] * 5), rows[:5])
    book = openpyxl.load_workbook(typed)
    headings = [cell.value for cell in book["Calculator"][1]]
    slips = [("area", "City"), ("area", "c*"), ("age", "old"), ("years", None), ("years", -1)]
    for row, (name, value) in enumerate(slips, 2):
        book["Calculator"].cell(row, 1 + headings.index(name)).value = value
    book.save(typed)

    opened = recalculated([folder / f"{k}.xlsx" for k in range(len(wanted))])
    return dict(zip(wanted, zip(opened, wanted.values(), strict=True), strict=True))


def test_every_calculator_gives_what_its_model_predicts(books):
    for name, (book, want) in books.items():
        columns = book["Calculator"].iter_cols(1, len(np.atleast_2d(want)), 2, values_only=True)
        got = np.array(list(map(sheet_numbers, columns)))
        np.testing.assert_allclose(got, np.atleast_2d(want), rtol=1e-9, atol=1e-15, err_msg=name)


def test_the_cases_have_each_kind_of_table(books):
    def cells(name):
        return {str(cell) for sheet in books[name][0] for row in sheet.values for cell in row}

    assert {"(missing)", "age x area", "years"} <= cells("earth")
    assert {"up to", "below"} <= cells("scales of steps")
    assert "log(power)" in cells("scales")
    assert {"just above 40", "just below 81", "just above 0"} <= cells("lines and steps")
    assert {"I(power/age)", "(25,40]", "power"} <= cells("expressions")
    assert {"log of the base value"} <= cells("extreme")
    assert {"log of the base score (b)"} <= cells("extreme classes")
    assert {"at (UTC)", "at"} <= set(next(books["zoned times"][0]["Calculator"].values))
    assert {"start", "fleet", "cars"} <= set(books["kinds of column"][0].sheetnames)


def test_users_text_stays_text(books):
    book = books["text"][0]
    names = [name.casefold() for name in book.sheetnames]
    assert len(set(names)) == len(names) == 3 + len(NAMES)
    assert max(map(len, names)) == 31
    assert {*NAMES, "+level"} <= {cell.value for cell in book["Calculator"][1]}
    shown = [cell.value for cell in book["+level"]["A"][2:]]
    plain = [k for k, level in enumerate(LEVELS) if level.isprintable() and "_x" not in level]
    assert [shown[k] for k in plain] == [LEVELS[k] for k in plain]
    assert book["Base"]["A1"].value == "Rating table of =y"


def test_the_sheets_hold_the_tables(tmp_path):
    rating = fitted("steps").rating_table()
    rating.to_excel(tmp_path / "rates.xlsx")
    for name in ("age", "area"):
        sheet = pd.read_excel(tmp_path / "rates.xlsx", name, header=1, index_col=0)
        columns = ["rows", "exposure", "relativity"]
        pd.testing.assert_frame_equal(sheet[columns], rating[name][columns])


def test_what_a_sheet_cannot_work_out_is_named(tmp_path):
    rating = earth("claims ~ own_function(age)", policies()).rating_table()
    with pytest.warns(EarthWarning, match=r"cannot work out own_function\(age\)"):
        rating.to_excel(tmp_path / "rates.xlsx")


def test_bad_arguments_write_nothing(tmp_path):
    rating, path = fitted("earth").rating_table(), tmp_path / "rates.xlsx"
    for arguments, options, message in [
        ([tmp_path / "rates.csv"], {}, "must end in .xlsx"),
        ([path], {"offset": [0.0]}, "offset goes with newdata"),
        ([path, policies()[:0]], {}, "newdata must have from 1"),
        ([path, policies().drop(columns="age")], {}, "no column 'age'"),
    ]:
        with pytest.raises(EarthValueError, match=message):
            rating.to_excel(*arguments, **options)
    assert not list(tmp_path.iterdir())


def test_without_openpyxl_the_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: None)
    with pytest.raises(ImportError, match="excel extra"):
        fitted("earth").rating_table().to_excel(tmp_path / "rates.xlsx")
