"""What users of R, statsmodels and py-earth type out of habit."""

import pytest

from earthpy import EarthError, bag_earth, boost_earth, earth, fda, plotmo
from earthpy.datasets import load_dataset

OZONE = load_dataset("ozone1")


def test_unique_abbreviations_mean_the_whole_word():
    short = earth("O3 ~ temp + ibh", OZONE, glm="pois", pmethod="forw")
    whole = earth("O3 ~ temp + ibh", OZONE, glm="poisson", pmethod="forward")
    assert str(short.summary()) == str(whole.summary())
    assert short.predict(type="resp").equals(whole.predict(type="response"))
    assert short.predict(interval="ci").equals(whole.predict(interval="cint"))
    assert short.resid(type="pear").equals(whole.resid(type="pearson"))
    assert short.format(style="pm") == whole.format(style="pmax")
    drawn = plotmo(short, type="li", pmethod="apart", draw=False)["temp"]
    assert drawn.equals(plotmo(whole, type="link", pmethod="apartdep", draw=False)["temp"])
    model = fda("Species ~ .", load_dataset("iris"))
    assert model.predict(type="post").equals(model.predict(type="posterior"))


def test_a_whole_word_wins_and_an_unclear_one_is_refused():
    model = earth("O3 ~ temp", OZONE, varmod_method="power", r_seed=1, ncross=3)
    assert model.varmod.method == "power"
    with pytest.raises(EarthError, match="'quasibinomial', 'quasipoisson'"):
        earth("O3 ~ temp", OZONE, glm="quasi")
    with pytest.raises(EarthError, match="pmethod must be one of"):
        earth("O3 ~ temp", OZONE, pmethod="")


def test_a_trace_of_minus_one_prints_nothing(capsys):
    earth("O3 ~ temp", OZONE, trace=-1)
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        ("family", "glm="),
        ("missing", "na_action='omit'"),
        ("max_terms", "nk="),
        ("max_degree", "degree="),
        ("allow_missing", "na_action='model'"),
        ("smooth", "cubic=True"),
        ("enable_pruning", "pmethod="),
    ],
)
def test_others_options_are_answered_with_ours(theirs, ours):
    for fit in (earth, bag_earth):
        with pytest.raises(TypeError, match=f"{theirs}.*use {ours}"):
            fit("O3 ~ temp", OZONE, **{theirs: 1})


def test_an_option_is_not_offered_where_it_does_not_exist():
    with pytest.raises(TypeError) as caught:
        boost_earth("O3 ~ temp", OZONE, smooth=True)
    assert "cubic" not in str(caught.value)
