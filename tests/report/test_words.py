"""Terms in words: what they say, and that a reader gets the term's values from them."""

import numpy as np
import pandas as pd
import pytest
from reader import term_value

from earthpy import earth
from earthpy._core.terms import ABOVE, AT_MOST, LEVELS, LINEAR, MISSING, RAMP, Hinge, evaluate
from earthpy._sums.words import AND, Wording

RANDOM, N = np.random.default_rng(0), 120
ODD = ["a or b", "c, d", "missing", "not e", 'f "AND" g', "h AND i", ""]
FRAME = pd.DataFrame({
    "y": RANDOM.normal(size=N),
    "age": RANDOM.integers(18, 70, N),
    "pay": RANDOM.integers(1, 90, N) * 1000.0,
    "debt": np.where(np.arange(N) % 5, RANDOM.uniform(0, 9, N), np.nan),
    "region": RANDOM.choice(["East", "North", "South", "West", "Wild"], N),
    "shop": RANDOM.choice(np.array(["p", "q", "r", None]), N),
    "odd": RANDOM.choice(ODD, N),
    "grade": pd.Categorical(RANDOM.choice(["lo", "mid", "up"], N), ordered=True),
    "smoker": RANDOM.random(N) < 0.5,
    "flag": RANDOM.integers(0, 2, N),
    "cyl": RANDOM.choice([4, 6, 8], N),
    "day": pd.Timestamp("2020-01-01") + pd.to_timedelta(RANDOM.integers(0, 99, N), "D"),
    "wait": pd.to_timedelta(RANDOM.integers(0, 9, N), "D"),
})  # fmt: skip
MEAN, SD = FRAME["age"].mean(), FRAME["age"].std()


def ramp(start, end, column=0, gated=False):
    return Hinge(column, RAMP, float(start), (float(end),), gated)


def levels(*codes, gated=False):
    return Hinge(0, LEVELS, 0.0, tuple(map(float, codes)), gated)


def step(direction, cut, gated=False):
    return Hinge(0, direction, float(cut), (), gated)


def read(right, term, group_levels=True):
    """Return a term's words, having checked that they give its values."""
    options = {"na_action": "model", "group_levels": group_levels, "level_order": "code"}
    record = earth(f"y ~ {right}", FRAME, nk=1, **options)._record
    wording = Wording(record.predictors, {0} if right == "flag" else ())
    words = AND.join(phrase.text for phrase in wording.phrases(term))
    got = term_value(words, FRAME, " ".join(wording.legend([term])))
    np.testing.assert_allclose(got, evaluate([term], record.data.sample.x)[0], 1e-6, 1e-4)
    return words


CASES = [
    ("age", [ramp(25, 40)], "age rises from 25 to 40"),
    ("pay", [ramp(30_000, 2000)], "pay falls from 30,000 to 2000"),
    ("age", [ramp(100 / 3, 40)], "age rises from 33.3333 to 40"),
    ("age", [ramp(39.99999991, 40.0000001)], "age rises from 39.99999991 to 40.0000001"),
    ("age", [ramp(20, 30), ramp(60, 45)], "age is 30 to 45 (fading to 0 at 20 and 60)"),
    ("I(-age)", [ramp(-60, -30), ramp(-20, -30)], "age is 30 (fading to 0 at 20 and 60)"),
    (
        "sqrt(age)",
        [ramp(4, 5), ramp(8, 6)],
        "age is 25 to 36 (fading to 0 at 16 and 64 on the scale of sqrt(age))",
    ),
    ("age", [ramp(20, 50), ramp(60, 45)], "age rises from 20 to 50 AND age falls from 60 to 45"),
    ("age", [step(ABOVE, 25)], "age > 25"),
    ("age", [step(AT_MOST, 25 - 4e-15)], "age <= 24.999999999999996"),
    ("age", [step(ABOVE, 25), step(AT_MOST, 40)], "25 < age <= 40"),
    ("age", [step(ABOVE, 25), step(ABOVE, 40)], "age > 40"),
    ("age", [step(LINEAR, 18)], "each unit of age"),
    ("debt", [step(1, 2, gated=True)], "each unit of debt above 2"),
    ("debt", [step(AT_MOST, 2, gated=True)], "debt <= 2"),
    ("debt", [step(MISSING, 0)], "debt is missing"),
    ("region", [levels(0, 1)], "region is East or North"),
    ("region", [levels(0, 1, 3, 4)], "region is not South"),
    ("shop", [levels(0, 1, gated=True)], "shop is not r"),
    ("odd", [levels(0, 1, 2)], 'odd is "", "a or b" or "c, d"'),
    ("odd", [levels(4, 5, 6)], 'odd is "h AND i", "missing" or "not e"'),
    ("factor(cyl)", [levels(1)], "cyl is 6"),
    ("smoker", [ramp(0, 1)], "smoker is yes"),
    ("flag", [ramp(1, 0)], "flag is no"),
    ("flag", [step(ABOVE, 0.5)], "flag is yes"),
    ("day", [ramp(18_270, 18_300.5)], "day rises from 2020-01-09 to 2020-02-08 12:00"),
    ("day", [step(ABOVE, 18_270)], "day > 2020-01-09"),
    ("day", [step(LINEAR, 0)], "each day of day, counted from 1970-01-01"),
    ("wait", [step(ABOVE, 2)], "wait > 2 days"),
    (
        "log(pay)",
        [ramp(*np.log([5000, 40_000]))],
        "pay rises from 5000 to 40,000 on the scale of log(pay)",
    ),
    ("np.sqrt(age + 1)", [ramp(7, 5)], "age falls from 48 to 24 on the scale of np.sqrt(age + 1)"),
    ("sqrt(age)", [ramp(-1, 7)], "sqrt(age) rises from -1 to 7"),
    ("log(pay)", [step(ABOVE, np.log(7000))], "pay > 7000"),
    ("log(pay, 2)", [step(ABOVE, 13)], "pay > 8192"),
    ("log(pay)", [step(LINEAR, 0)], "each unit of log(pay)"),
    ("I(pay / 1000)", [step(LINEAR, 0)], "each 1000 of pay"),
    ("I(100 - 2 * age)", [step(ABOVE, 20), step(AT_MOST, 50)], "25 <= age < 40"),
    ("I(-age)", [ramp(-40, -25)], "age falls from 40 to 25"),
    ("I(age - mean(age))", [ramp(25 - MEAN, 40 - MEAN)], "age rises from 25 to 40"),
    ("center(age)", [ramp(25 - MEAN, 40 - MEAN)], "age rises from 25 to 40"),
    ("scale(age)", [step(ABOVE, (25.5 - MEAN) / SD)], "age > 25.5"),
    ("abs(age - 40)", [ramp(2, 9)], "abs(age - 40) rises from 2 to 9"),
    ("I(pay / age)", [step(ABOVE, 900)], "I(pay/age) > 900"),
    ("region + age", [levels(2), ramp(25, 40, 1)], "region is South AND age rises from 25 to 40"),
]


@pytest.mark.parametrize(("right", "term", "want"), CASES, ids=[case[2] for case in CASES])
def test_words(right, term, want):
    assert read(right, tuple(term)) == want


@pytest.mark.parametrize("right", ["scale(age)", "standardize(age)", "I(age^0.5 - 6)"])
def test_a_scale_is_undone(right):
    if "^" not in right:
        assert read(right, (step(LINEAR, 0),)).endswith(f"counted from {MEAN:.7g}")
    assert read(right, (step(ABOVE, 0.123),)).startswith("age > ")


def test_dummies_and_contrasts_read_as_levels():
    assert read("region", (ramp(0, 1, 1),), False) == "region is South"
    assert read("region", (ramp(1, 0, 0), ramp(1, 0, 1)), False) == "region is not North or South"
    assert read("region", (Hinge(3, LINEAR, 0.0),), False) == "region is Wild"
    assert read("grade", (ramp(-0.1, 0.1),), False) == "grade (lo: 0; mid: 0.5; up: 1)"


def test_the_legend_says_only_what_is_needed():
    wording = Wording(earth("y ~ age + pay", FRAME, nk=1)._record.predictors)
    assert wording.legend([()]) == []
    (only,) = wording.legend([(step(ABOVE, 25), step(AT_MOST, 40))])
    assert only.startswith("A statement")
    assert wording.legend([(ramp(25, 40), ramp(1, 2, 1))])[1:] == ["AND multiplies."]


@pytest.mark.parametrize("right", ["log(debt)", "I(3 - sqrt(debt))", "scale(debt)"])
def test_a_row_at_a_transformed_cut_stays_on_its_side(right):
    cuts = earth(f"y ~ {right}", FRAME, nk=1, na_action="model")._record.data.sample.x[0, 1:5]
    for cut in cuts:
        assert "debt" in read(right, (step(ABOVE, cut, gated=True),)).split()


@pytest.mark.parametrize(
    ("right", "lacks"), [("poly(age, 2)", True), ("abs(scale(age))", True), ("scale(age)", False)]
)
def test_the_legend_says_where_the_page_is_not_enough(right, lacks):
    wording = Wording(earth(f"y ~ {right}", FRAME, nk=1)._record.predictors)
    assert ("lacks the constants" in wording.legend([(ramp(0, 1),)])[-1]) == lacks
