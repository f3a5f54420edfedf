"""The bootstrap's table of how stable each term is."""

import re

import numpy as np
import pandas as pd
import pytest
from chosen import above, at_most, chosen_earth, ramp
from helpers import friedman

from earthpy import EarthError, bag_earth, earth, load, short_earth
from earthpy._core.terms import evaluate
from earthpy.datasets import load_dataset

FRAME = friedman(200, 5)


def test_the_shares_are_those_of_the_refits():
    weights = np.random.default_rng(0).exponential(size=200) ** 2
    model = earth("y ~ .", FRAME, degree=2, weights=weights)
    boot = model.bootstrap(12, random_state=0)
    table, record = boot.terms, boot._record
    x = record.base.data.sample.x
    assert set(table.index) == set(model.coefficients.index[1:])
    for name, term in list(zip(record.base.term_names, record.base.fit.terms, strict=True))[1:]:
        same, like = [], []
        for fit in record.fits:
            same.append({h.column for h in term} in [{h.column for h in t} for t in fit.terms])
            both = np.cov(evaluate([term, *fit.terms[1:]], x), aweights=weights)
            like.append((both[0, 1:] ** 2 >= 0.81 * both[0, 0] * np.diag(both)[1:]).any())
        assert table.loc[name].tolist() == pytest.approx([np.mean(same), np.mean(like)])
    assert 0 < table["like_term"].mean() < 1


def test_a_mirrored_step_is_alike_and_a_far_one_is_not(tmp_path):
    def terms(x):
        if len(np.unique(x[0])) == len(FRAME):
            return [(above(0, 0.5),), (above(1, 0.1),), (ramp(2, 0, 1), above(3, 0.5))]
        return [(at_most(0, 0.505),), (above(1, 0.9),), (ramp(2, 0, 1),)]

    boot = chosen_earth("y ~ .", FRAME, terms).bootstrap(3, random_state=0)
    assert boot.terms.to_numpy().tolist() == [[1, 1], [1, 0], [0, 0]]
    assert ["(x1>0.1)", "100%", "0%"] in map(str.split, str(boot.summary()).splitlines())
    boot.save(tmp_path / "boot.json")
    pd.testing.assert_frame_equal(load(tmp_path / "boot.json").terms, boot.terms)


def test_a_long_model_has_the_table_but_not_in_its_summary():
    terms = [(above(j, cut),) for j in range(5) for cut in np.arange(1, 12) / 12]
    boot = chosen_earth("y ~ .", FRAME, terms).bootstrap(2, random_state=0)
    assert boot.terms["like_term"].tolist() == [1] * 55
    assert "like term" not in str(boot.summary())


def test_a_bag_has_no_such_table():
    boot = bag_earth("y ~ x3", FRAME, n_models=2, random_state=0).bootstrap(2, random_state=0)
    with pytest.raises(EarthError, match="Use inclusion"):
        _ = boot.terms


@pytest.mark.filterwarnings("ignore:Boosting was still gaining")
def test_a_short_models_terms_are_summarised_in_its_words(tmp_path):
    quick = {"terms": 3, "degree": 1, "max_stages": 10, "random_state": 0, "n_jobs": 1}
    model = short_earth("survived ~ sex + age + pclass", load_dataset("etitanic")[::4], **quick)
    boot = model.bootstrap(2, random_state=0)
    boot.save(tmp_path / "boot.json")
    text = str(load(tmp_path / "boot.json").summary())
    assert "sex is" in text
    assert "ramp(" not in text
    for name, words in model.terms["words"][1:].items():
        shares = " +".join(f"{share:.0%}" for share in boot.terms.loc[name])
        assert re.search(f"{re.escape(words)} +{shares}", text)
